"""Rules that cannot hold together, with each loop of them drawn."""

from collections.abc import Iterator

from pesp_sat.auditing.pins import name_of
from pesp_sat.conflicts.cycles import step_along, totals
from pesp_sat.model import Conflict, Id, InputError, Status
from pesp_sat.model.conflict import CycleProof
from pesp_sat.model.network import ORIGIN
from pesp_sat.model.rules import by_rule, rule_of
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.report import style
from pesp_sat.report.blocks import (
    Block,
    Chart,
    Figure,
    Heading,
    Items,
    Link,
    Page,
    Text,
    at_most,
    cut_at,
)
from pesp_sat.report.scene import Scene
from pesp_sat.report.style import safe, scatter
from pesp_sat.report.subject import Subject
from pesp_sat.report.views.diagrams import Diagram
from pesp_sat.report.views.rules import MOST_ROWS, source_of, stations_of
from pesp_sat.wording.results import describe_widening

_MOST_CONFLICTS = 200
_ROW_PIXELS = 46


def conflict_loop(scene: Scene, conflict: Conflict) -> Figure:
    """Its events from the top down and back to the first, with each step's bounds between."""
    if not isinstance(conflict.proof, CycleProof):
        raise InputError(
            "only a cycle of rules can be drawn as a loop, and not one through given times"
        )
    by_id = {activity.id: activity for activity in conflict.activities}
    pairs = zip(conflict.proof.activities, conflict.proof.signs, strict=True)
    steps = [step_along(scene.network, by_id[id_], sign) for id_, sign in pairs]
    # Read best with time running down the page, and from the clock if a fixed time takes part.
    if 2 * sum(step.sign < 0 for step in steps) > len(steps):
        steps = [step_along(scene.network, step.activity, -step.sign) for step in steps[::-1]]
    start = next((n + 1 for n, step in enumerate(steps) if step.end == ORIGIN), 0)
    steps = steps[start:] + steps[:start]
    count, (low, high, period) = len(steps), totals(steps)

    def bounds(low: int, high: int) -> str:
        return scene.text(low) + f" to {scene.text(high)}" * (high > low) + " min"

    events = [steps[-1].end, *(step.end for step in steps)]
    names = [f"<b>{safe(_event_name(scene, event))}</b>" for event in events]
    rules = [
        f"{bounds(step.low, step.high)}: "
        + safe(step.activity.kind or f"activity {step.activity.id}")
        + ", backwards" * (step.sign < 0)
        for step in steps
    ]
    arrows = [
        (0, n + 0.5, style.wrapped(rule_of(step.activity).text)) for n, step in enumerate(steps)
    ]
    verdict = f"<b>In all {bounds(low, high)}, which is no multiple of {scene.text(period)}</b>"
    return style.figure(
        [
            scatter([(0, 0), (0, count)], "lines", line={"color": style.BLUE, "width": 2}),
            scatter(
                [(0, count), (-0.6, count), (-0.6, 0), (0, 0)],
                "lines",
                line={"color": style.ALARM, "width": 2, "dash": "dash"},
            ),
            scatter(
                arrows,
                "markers+text",
                text=[f"  {rule}" for rule in rules],
                textposition="middle right",
                textfont={"color": "#004f7c"},
                marker={
                    "symbol": ["triangle-down" if s.sign > 0 else "triangle-up" for s in steps],
                    "size": 11,
                    "color": style.BLUE,
                },
            ),
            scatter(
                ((0, n) for n in range(count + 1)),
                "markers+text",
                text=[f"  {name}" for name in names],
                textposition="middle right",
                marker={"size": 11, "color": "white", "line": {"color": style.INK, "width": 2}},
            ),
            scatter(
                [(-0.6, count + 0.8)],
                "text",
                text=[verdict],
                textposition="middle right",
                textfont={"color": "#a34400", "size": 13},
            ),
        ],
        _ROW_PIXELS * (count + 1.6) + 20,
        xaxis=style.blank_axis(-0.8, 16),
        yaxis=style.blank_axis(count + 1.2, -0.4),
    )


def _event_name(scene: Scene, event: Id) -> str:
    if isinstance(event, str) or event not in scene.whereabouts:
        return name_of(event)
    journey, n = scene.whereabouts[event]
    does = "reaches" if n % 2 else "leaves"
    return f"event {event}: {journey.line} {does} {scene.name(journey.station_of(n))}"


def pages(subject: Subject, drawn: list[Diagram]) -> Iterator[Page]:
    if not subject.conflicts:
        return
    shown = subject.conflicts[:_MOST_CONFLICTS]
    rows = [
        (
            Link(conflict.reason, f"#conflict-{n}") if n <= len(shown) else conflict.reason,
            style.count(len(conflict.rules)),
            list(
                dict.fromkeys(link for a in conflict.activities for link in stations_of(subject, a))
            ),
        )
        for n, conflict in enumerate(subject.conflicts, 1)
    ]
    yield Page(
        "conflicts",
        "Conflicts",
        "Conflicts",
        [*at_most(rows, ("Conflict", "Rules", "Where"), MOST_ROWS), *_relaxation(subject)],
    )
    for n, conflict in enumerate(shown, 1):
        yield Page(
            f"conflict-{n}", "Conflicts", f"Conflict {n}", list(_conflict(subject, conflict, drawn))
        )


def _conflict(subject: Subject, conflict: Conflict, drawn: list[Diagram]) -> Iterator[Block]:
    yield Text(f"{conflict.reason[:1].upper()}{conflict.reason[1:]}.")
    if not conflict.minimal:
        yield Text("Some of these rules may not be needed for the conflict.")
    if isinstance(conflict.proof, CycleProof) and len(conflict.proof.activities) > 1:
        caption = (
            "The loop comes back to the event that it starts from, so it must take whole periods."
        )
        yield Chart(
            conflict_loop(subject.scene, conflict),
            "The loop of rules, with their bounds",
            caption,
            560,
        )
    # A plan's rules state their bounds themselves.
    rows, is_plan = [], isinstance(subject.network, PlanNetwork)
    for rule, (activity, *_) in by_rule(conflict.activities).items():
        hrefs = (d.href_of_event(e) for e in (activity.target, activity.source) for d in drawn)
        href = next(filter(None, hrefs), None)
        rows.append(
            (
                Link(rule.text, href) if href else rule.text,
                None if is_plan else str(activity.id),
                None if is_plan else f"{activity.lower} to {activity.upper}",
                stations_of(subject, activity),
                source_of(activity),
            )
        )
    yield from at_most(rows, ("Rule", "Activity", "Bounds", "Where", "Written in"), MOST_ROWS)


def _relaxation(subject: Subject) -> Iterator[Block]:
    relaxation = subject.relaxation
    if relaxation is None:
        return
    yield Heading("What would help")
    if relaxation.total is None:
        yield Text(
            f"No change of bounds: {relaxation.advice}."
            if relaxation.advice
            else "No change was found in time."
        )
        return
    proved = "proved" if relaxation.status is Status.OPTIMAL else "not proved"
    yield Text(f"These changes come to {subject.scene.text(relaxation.total)} min, {proved} least.")
    yield Items(
        [
            describe_widening(subject.network, widening)
            for widening in relaxation.widenings[:MOST_ROWS]
        ]
    )
    yield from cut_at(MOST_ROWS, len(relaxation.widenings))
