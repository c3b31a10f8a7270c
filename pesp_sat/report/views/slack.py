"""Where the objective comes from, and how its two bounds closed in."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import attrs

from pesp_sat.checking import duration
from pesp_sat.model import Activity, Network, Progress
from pesp_sat.model.rules import by_rule, rule_of
from pesp_sat.railway.journeys import DWELLS, RIDES
from pesp_sat.report import style
from pesp_sat.report.blocks import Block, Chart, Figure, Heading, Number, Page, Text, at_most
from pesp_sat.report.style import scatter
from pesp_sat.report.subject import Subject
from pesp_sat.report.views.rules import source_of
from pesp_sat.wording.results import objective_name

_MOST_BARS = 15
_MOST_ROWS = 300


class Share(NamedTuple):
    """Of one rule."""

    activity: Activity
    slack: int
    cost: float


def _priced(network: Network) -> list[Activity]:
    """Without weights, each tick of a ride or dwell counts once."""
    running = (a for a in network.activities if a.kind in (*RIDES, *DWELLS) and a.lower < a.upper)
    weighted = [a for a in network.activities if a.weight or a.costs]
    return weighted or [attrs.evolve(a, weight=1) for a in running]


def shares(subject: Subject) -> list[Share]:
    """Dearest first. A violated activity is left to the list of violations."""
    network, times = subject.network, subject.times
    priced = [a for a in _priced(network) if a.source in times and a.target in times]
    found = []
    for activities in by_rule(priced).values():
        slacks = [(a, duration(network, a, times) - a.lower) for a in activities]
        if all(slack <= a.upper - a.lower for a, slack in slacks):
            cost = sum(a.costs[slack] if a.costs else a.weight * slack for a, slack in slacks)
            found.append(Share(activities[0], sum(slack for _, slack in slacks), float(cost)))
    return sorted((share for share in found if share.cost), key=lambda share: -share.cost)


def slack_chart(subject: Subject, found: list[Share], by: str) -> Figure:
    """By "kind", "line" or "station"; or by "rule", where the network has no such labels."""
    scene, totals = subject.scene, Counter[str]()
    for activity, _, cost in found:
        journey, event = (
            scene.whereabouts.get(activity.source)
            or scene.whereabouts.get(activity.target)
            or (None, 0)
        )
        names = {"kind": activity.kind or "no kind", "rule": f"activity {activity.id}"}
        if journey:
            names |= {"line": journey.line, "station": scene.name(journey.station_of(event))}
        totals[names.get(by, "elsewhere")] += cost  # type: ignore[assignment]
    top = totals.most_common(_MOST_BARS)
    return style.bars(
        [name for name, _ in top], {"": [cost for _, cost in top]}, objective_name(subject.network)
    )


def bounds_chart(history: Sequence[Progress]) -> Figure:
    traces, finals = [], []
    for name, colour, dash, values in (
        ("best timetable", style.BLUE, "solid", [step.objective for step in history]),
        ("lower bound", style.ORANGE, "dash", [step.lower_bound for step in history]),
    ):
        points = [
            (
                round(step.seconds, 3),
                float(value),
                f"{name}: {float(value):,.10g}<br>after {step.seconds:.1f} s",
            )
            for step, value in zip(history, values, strict=True)
            if value is not None
        ]
        finals += [value for _, value, _ in points[-1:]]
        line = {"color": colour, "dash": dash, "shape": "hv"}
        traces.append(
            scatter(
                points,
                "lines+markers",
                line=line,
                marker={"size": 4},
                name=name,
                legendgroup=name,
                showlegend=True,
            )
        )
    # A first timetable may be many times dearer, and would flatten all that follows.
    low, high = min(finals, default=0), max(finals, default=0)
    spread = max(high - low, abs(high) / 10) or 1
    view = [max(low - spread, min(low, 0) - spread / 20), high + spread]
    return style.figure(
        traces,
        340,
        xaxis=style.axis("seconds", rangemode="tozero"),
        yaxis=style.axis("objective", range=view),
    )


def pages(subject: Subject) -> Iterator[Page]:
    if blocks := list(_blocks(subject)):
        yield Page("objective", "Objective", "Objective", blocks)


def _blocks(subject: Subject) -> Iterator[Block]:
    history = subject.result.history if subject.result else ()
    if any(step.objective is not None for step in history):
        yield Heading("Both bounds over time")
        caption = "The best possible timetable lies between the two lines."
        yield Chart(
            bounds_chart(history), "The best timetable and the lower bound over time", caption
        )
    if not subject.times or not _priced(subject.network):
        return
    yield Heading("Where the slack lies")
    if not (found := shares(subject)):
        yield Text("Nothing that counts takes longer than its minimum.")
        return
    for by in ("kind", "line", "station") if subject.scene.journeys else ("rule",):
        yield Chart(
            slack_chart(subject, found, by), f"Slack by {by}", f"By {by}, the largest first."
        )
    rows = [
        (
            rule_of(a).text,
            a.kind,
            subject.scene.cell(slack),
            Number(f"{cost:,.10g}", cost),
            source_of(a),
        )
        for a, slack, cost in found
    ]
    yield from at_most(rows, ("Rule", "Kind", "Minutes of slack", "Cost", "Written in"), _MOST_ROWS)
