"""The first page: the verdict, the main figures, and what needs attention."""

from collections.abc import Iterator

from pesp_sat.api import objective_value
from pesp_sat.auditing.pins import name_of
from pesp_sat.model import Status
from pesp_sat.model.result import relative_gap
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.report.blocks import Block, Cell, Facts, Heading, Items, Link, Page, Text, Verdict
from pesp_sat.report.subject import Subject
from pesp_sat.wording.passengers import evaluation_facts
from pesp_sat.wording.results import (
    MEANINGS,
    counted,
    describe_activity,
    describe_bound,
    describe_fault,
    describe_network,
    describe_objective,
    describe_vehicles,
    percent,
)

_SHOWN = 5


def page(subject: Subject) -> Page:
    attention = list(_attention(subject)) or [Text("Nothing.")]
    blocks = [
        _verdict(subject),
        Facts(list(_facts(subject))),
        Heading("What needs attention"),
        *attention,
    ]
    return Page("summary", "Summary", "Summary", blocks)


def _verdict(subject: Subject) -> Verdict:
    result, found = subject.result, subject.audit
    if result and result.status is Status.INFEASIBLE:
        shown = " The diagrams show a timetable that needs the least change found." * bool(
            subject.corridors
        )
        return Verdict(f"Infeasible: {MEANINGS[result.status]}.{shown}", "bad")
    if not subject.network.events:
        return Verdict("There are no trains.", "open")
    if found is None:
        searched = result and (result.seconds or subject.relaxation)
        return Verdict(
            f"Unknown: {MEANINGS[Status.UNKNOWN]}." if searched else "There is no timetable yet.",
            "open",
        )
    if found.check.feasible:
        optimal = result and result.status is Status.OPTIMAL
        return Verdict(
            "The timetable keeps every rule"
            + f", and {MEANINGS[Status.OPTIMAL]}" * bool(optimal)
            + ".",
            "good",
        )
    faults = [f"has {counted(len(found.faults), 'violation')}"] * bool(found.faults)
    faults += [f"lacks {counted(len(found.check.missing_events), 'time')}"] * bool(
        found.check.missing_events
    )
    faults += [f"has {counted(len(found.check.unknown_events), 'unknown event')}"] * bool(
        found.check.unknown_events
    )
    said = f"The timetable {' and '.join(faults) or 'misplaces a mirror image'}."
    if subject.before is not None:
        return Verdict(f"{said} The repaired one keeps every rule, and is shown here.", "open")
    return Verdict(said + " No repair was found." * bool(subject.repair), "bad")


def _facts(subject: Subject) -> Iterator[tuple[str, Cell]]:
    network, result = subject.network, subject.result
    yield "Network", describe_network(network)
    if result and result.status is Status.INFEASIBLE:
        return
    objective = result.objective if result else None
    complete = subject.before is not None or (
        subject.audit and not subject.audit.check.missing_events
    )
    if objective is None and complete:
        objective = objective_value(network, subject.times, subject.objective)
    yield "Objective", describe_objective(network, objective, subject.objective)
    if result and result.lower_bound is not None:
        yield "Lower bound", describe_bound(result)
        gap = relative_gap(objective, result.certified_lower_bound)
        how = "; --certificate spends time on a proof" * bool(
            gap and result.status is Status.OPTIMAL
        )
        yield "Certified gap", None if result.timetable is None else percent(gap) + how
    elif objective:
        yield "Certified gap", "not known; 'solve' finds it"
    yield "Vehicles", describe_vehicles(network, subject.times)
    if subject.evaluation:
        facts = dict(evaluation_facts(network, subject.evaluation))
        for name in ("passengers", "no route", "expected time", "transfers"):
            yield name.capitalize(), facts[name]
    if result and result.history:
        yield "Solved in", f"{result.seconds:.1f} s" + " (interrupted)" * result.interrupted


def _attention(subject: Subject) -> Iterator[Block]:
    network, found = subject.network, subject.audit
    if subject.conflicts:
        yield Items(
            [
                *(
                    Link(f"Conflict: {c.reason}", f"#conflict-{n}")
                    for n, c in enumerate(subject.conflicts[:_SHOWN], 1)
                ),
                *_all_of(len(subject.conflicts), "conflicts"),
            ]
        )
    if found and found.faults:
        worst = enumerate(found.faults[:_SHOWN])
        yield Items(
            [
                *(Link(describe_fault(network, f), f"#violations/{n}") for n, f in worst),
                *_all_of(len(found.faults), "violations"),
            ]
        )
    if subject.repair and subject.repair.moves:
        yield Items(
            [Link(f"The repair moves {counted(len(subject.repair.moves), 'time')}", "#repair")]
        )
    if found and (missing := found.check.missing_events):
        yield Text(f"{counted(len(missing), 'time is', 'times are')} missing, first those of:")
        yield Items([name_of(event) for event in missing[:_SHOWN]])
    yield from _caveats(subject)
    if found and found.tight and subject.before is None and not subject.conflicts:
        named = all(tight.activity.kind for tight in found.tight)
        what = "headway or connection has", "headways and connections have"
        yield Text(
            counted(len(found.tight), *(what if named else ("activity has", "activities have")))
            + " no buffer against delay"
            + ", among them" * (len(found.tight) > _SHOWN)
            + ":"
        )
        heaviest = sorted(found.tight, key=lambda tight: -tight.activity.weight)[:_SHOWN]
        yield Items([describe_activity(network, tight.activity) for tight in heaviest])


def _caveats(subject: Subject) -> Iterator[Block]:
    network = subject.network
    if not isinstance(network, PlanNetwork):
        return
    if count := len(network.plan.parallel):
        yield Text(
            f"In {counted(count, 'place')}, two lines are taken to run on parallel tracks, so no "
            "headway is checked between them."
        )
    if lines := {row.line for row in network.plan.hours}:
        yield Text(
            f"{counted(len(lines), 'line has', 'lines have')} hours of their own, but all lines "
            "are shown and counted as if they ran together. For a GTFS feed, --window narrows "
            "the day."
        )


def _all_of(count: int, page: str) -> list[Link]:
    return [Link(f"All {count:,} {page}", f"#{page}")] * (count > _SHOWN)
