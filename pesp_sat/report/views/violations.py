"""The violations of a timetable, and the moves of its repair."""

from collections.abc import Iterator

from pesp_sat.auditing.pins import name_of
from pesp_sat.model import Status
from pesp_sat.report.blocks import Block, Cell, Heading, Link, Page, Text, at_most
from pesp_sat.report.subject import Subject
from pesp_sat.report.views.diagrams import Diagram
from pesp_sat.report.views.rules import MOST_ROWS, source_of, stations_of
from pesp_sat.wording.results import counted, describe_fault


def pages(subject: Subject, drawn: list[Diagram]) -> Iterator[Page]:
    if subject.audit and subject.audit.faults:
        yield Page(
            "violations",
            "Violations",
            "Violations" + " before the repair" * bool(subject.before),
            list(_violations(subject, drawn)),
        )
    if subject.repair and subject.repair.moves:
        yield Page("repair", "Repair", "Repair", list(_moves(subject, drawn)))


def _violations(subject: Subject, drawn: list[Diagram]) -> Iterator[Block]:
    assert subject.audit
    rows: list[tuple[Cell, ...]] = []
    for n, fault in enumerate(subject.audit.faults):
        text, activity = describe_fault(subject.network, fault), fault.activity
        # The diagram of the line at fault, rather than one that only crosses it.
        lines = {
            subject.scene.whereabouts[e][0].line
            for e in (activity.source, activity.target)
            if e in subject.scene.whereabouts
        }
        marked = sorted(
            (d for d in drawn if n in d.marks), key=lambda d: lines.isdisjoint(d.corridor.lines)
        )
        rows.append(
            (
                Link(text, marked[0].href_of_mark(n)) if marked else text,
                activity.kind,
                subject.scene.cell(fault.size),
                stations_of(subject, activity),
                source_of(activity),
            )
        )
    yield Text(
        "Worst first. A heading sorts the list"
        + ", and a link opens the place in a diagram" * bool(drawn)
        + "."
    )
    yield from at_most(rows, ("Violation", "Kind", "By minutes", "Where", "Written in"), MOST_ROWS)


def _moves(subject: Subject, drawn: list[Diagram]) -> Iterator[Block]:
    assert subject.repair
    scene, moves = subject.scene, subject.repair.moves
    proved = (
        "That is proved least."
        if subject.repair.status is Status.OPTIMAL
        else "That is not proved least."
    )
    total = scene.text(sum(abs(move.by) for move in moves))
    yield Text(
        f"The repair moves {counted(len(moves), 'time')} by {total} min in all. {proved}"
        + " The diagrams show the trains as they were with a dotted line." * bool(drawn)
    )
    yield Heading("Before and after")
    rows = []
    for move in moves:
        href = next(filter(None, (diagram.href_of_event(move.event) for diagram in drawn)), None)
        name = name_of(move.event)
        rows.append(
            (Link(name, href) if href else name, *map(scene.cell, (move.old, move.new, move.by)))
        )
    yield from at_most(rows, ("Event", "Before", "After", "Later by"), MOST_ROWS)
