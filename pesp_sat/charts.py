"""The charts of a report, as Plotly figures. They show in a notebook, and can be changed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Literal

from plotly.graph_objects import Figure

from pesp_sat.model import Conflict, Id, InputError, Network, Result
from pesp_sat.passengers.findings import Evaluation
from pesp_sat.report.calls import boards
from pesp_sat.report.scene import Corridor, Scene
from pesp_sat.report.subject import Subject
from pesp_sat.report.views import clock, conflicts, diagrams, investment, line_choice, passengers
from pesp_sat.report.views import network_map as map_view
from pesp_sat.report.views import running_map as running_view
from pesp_sat.report.views import slack as slack_view
from pesp_sat.report.views.occupation_chart import occupation_chart
from pesp_sat.studies.insertion.findings import Insertion
from pesp_sat.studies.investment.findings import Investment
from pesp_sat.studies.line_choice.findings import LineChoice
from pesp_sat.studies.platforming.findings import Platforming
from pesp_sat.studies.requirements import require_choice

__all__ = [
    "bounds",
    "conflict_loop",
    "curve",
    "frontier",
    "network_map",
    "occupations",
    "running_map",
    "slack",
    "station_clock",
    "time_distance",
    "travel_times",
]


def time_distance(
    network: Network,
    timetable: Mapping[Id, int],
    line: Id | None = None,
    *,
    via: Sequence[Id] = (),
) -> Figure:
    """All trains along a line, or along the quickest way `via` two stations or more."""
    subject = _railway(network, timetable)
    scene = subject.scene
    if (line is None) == (not via):
        raise InputError("give either a line, or the stations to go via")
    if line is None:
        corridor = scene.corridor_via(via, scene.patterns[0])
    else:
        first = scene.by_line[scene.line_named(line)][0]
        corridor = Corridor(tuple(first.stations), first.pattern, (first.line,))
    return Figure(diagrams.Diagram(subject, corridor).figure())


def station_clock(network: Network, timetable: Mapping[Id, int], station: Id) -> Figure:
    scene = _railway(network, timetable).scene
    wanted = scene.station_named(station)
    for board in boards(scene, timetable):
        if board.station == wanted:
            return Figure(clock.station_clock(scene, board))
    raise InputError(f"no train has a time to stop at {station}")


def network_map(network: Network, timetable: Mapping[Id, int] | None = None) -> Figure:
    """With a timetable, its violations are marked."""
    return Figure(map_view.network_map(_railway(network, timetable)))


def slack(
    network: Network,
    timetable: Mapping[Id, int],
    by: Literal["kind", "line", "station", "rule"] = "kind",
) -> Figure:
    require_choice("grouping", by, ("kind", "line", "station", "rule"))
    subject = Subject(network=network, given=timetable)
    return Figure(slack_view.slack_chart(subject, slack_view.shares(subject), by))


def bounds(result: Result) -> Figure:
    """The best timetable and the lower bound over the time of a solve."""
    return Figure(slack_view.bounds_chart(result.history))


def conflict_loop(network: Network, conflict: Conflict) -> Figure:
    """A conflict of the kind "cycle", with its bounds."""
    return Figure(conflicts.conflict_loop(Scene(network), conflict))


def travel_times(network: Network, evaluation: Evaluation) -> Figure:
    """The matrix between the busiest stations."""
    return Figure(passengers.travel_times(Scene(network), evaluation))


def occupations(
    platforming: Platforming, station: str, view: Literal["current", "new", "both"] = "new"
) -> Figure:
    """The occupation chart. With patterns, a station is named as in "Central (peak)"."""
    for own in platforming.stations:
        if own.name.casefold() == station.casefold():
            return Figure(occupation_chart(own, "current" if platforming.audit_only else view))
    raise InputError(f"no platforms were assigned at {station}")


def running_map(insertion: Insertion, through: str | None = None) -> Figure:
    """Of the longest way that a new train takes, or the longest one `through` a location."""
    for corridor in running_view.corridors(insertion):
        if through is None or through.casefold() in map(str.casefold, corridor):
            return Figure(running_view.running_map(insertion, corridor))
    raise InputError(f"no new train runs through {through}" if through else "no train was placed")


def frontier(study: LineChoice) -> Figure:
    """Journey time against engine time."""
    return Figure(line_choice.frontier(study))


def curve(study: Investment) -> Figure:
    """The cost of upgrades against waiting, or the measure that stands in for it."""
    return Figure(investment.investment_curve(study))


def _railway(network: Network, timetable: Mapping[Id, int] | None) -> Subject:
    subject = Subject(network=network, given=timetable)
    if not subject.scene.journeys:
        raise InputError("this chart needs trains and stations, which the network does not have")
    return subject
