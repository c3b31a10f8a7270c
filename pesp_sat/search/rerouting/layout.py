"""A graph and its runs as the flat arrays that the kernels read."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pesp_sat.compiled.indices import starts
from pesp_sat.compiled.lanes import LANES
from pesp_sat.compiled.records import Records, record_type
from pesp_sat.search.annealer import Indices
from pesp_sat.search.trees import Tree
from pesp_sat.tables import TableGraph, Times

Floats = NDArray[np.float32]
Integers = NDArray[np.int64]

# A field `first_x` starts a stretch of x that ends where the next record's starts. Each array has
# a last record for that purpose only.
RUN = record_type("first_slot first_inner first_tie period points has_chords is_clock")
# A slot is an event's place in its run. Its leg leads there from the parent, and lasts from
# `lower` to less than `lower + width`.
SLOT = record_type(
    "event parent first_child children lower width cheapest first_slack first_outer first_mirrored"
)
# From `neighbour` to `event`, the `length` durations from `first` on are forbidden.
INTERVAL = record_type("event neighbour first length period")
# An interval as one of its events sees it. All but the numbers are shares of its period.
VIEW = np.dtype(
    [
        *record_type("event neighbour interval").descr,
        ("tick", np.float32),
        ("centre", np.float32),
        ("reach", np.float32),
        ("period", np.float32),
    ]
)

# A lattice has at least so many points to a typical headway.
_POINTS_A_HEADWAY = 2
# A lone event with so many times the usual links is a clock: no use taking it out with a train.
_CLOCK_LINKS = 10
_NO_HEADWAY = 20  # parts of the period that stand in for one


class Layout(NamedTuple):
    """Read-only, and shared by all threads. Paths are sought on times that are `step` apart."""

    period: int
    step: int
    shadow: int  # from an event to its shadow in a folded graph, else 0
    runs: Records
    slots: Records
    run_of: Indices  # by event; -1 for the one that stays at 0
    intervals: Records  # each once
    outer: Records  # views by slot: those whose neighbour is in another run
    mirrored: Records  # views by slot: those whose neighbour is a shadow of the same run
    inner: Records  # views by run: those within it, once each
    ties: Indices  # by run: those that a narrow window ties to it
    wished: Indices  # times that the user would like to stay near; or none


def build_layout(
    graph: TableGraph, runs: list[Tree], shadow: int, terms: Records, wished: Times | None
) -> Layout:
    """`terms` are those with costs."""
    sizes = [len(run.events) for run in runs]
    slots = _slots(graph, runs, sizes)
    events = slots["event"][:-1]
    run_of, slot_of = np.full((2, graph.size), -1, np.int32)
    run_of[events], slot_of[events] = np.repeat(np.arange(len(runs)), sizes), np.arange(len(events))
    run_of[shadow : 2 * shadow] = run_of[:shadow]

    intervals = _intervals(graph)
    views = _views(intervals, shadow)
    views = views[np.argsort(slot_of[views["event"]], kind="stable")]
    own, other = run_of[views["event"]], run_of[views["neighbour"]]
    is_inner = (own == other) & (views["event"] > free_events(views["neighbour"], shadow))
    is_mirrored = is_inner & (views["neighbour"] >= (shadow or graph.size))
    is_tie = (own != other) & (other >= 0) & (views["reach"] > 1 / 4)
    for name, chosen in (("first_outer", own != other), ("first_mirrored", is_mirrored)):
        slots[name] = starts(np.bincount(slot_of[views["event"][chosen]], minlength=len(events)))

    records = np.zeros(len(runs) + 1, RUN)
    records["first_slot"] = starts(sizes)
    records["first_inner"] = starts(np.bincount(own[is_inner], minlength=len(runs)))
    records["first_tie"] = starts(np.bincount(own[is_tie], minlength=len(runs)))
    periods = graph.event_periods
    if shadow:
        periods = np.lcm(periods[:shadow], periods[shadow : 2 * shadow])
    periods = records["period"][:-1] = np.lcm.reduceat(periods[events], records["first_slot"][:-1])
    step = _step(periods, typical_headway(intervals, graph.period))
    records["points"] = records["period"] // step
    is_chord = is_inner & ~on_legs(slots, views)
    records["has_chords"][own[is_chord]] = True
    links = np.bincount(np.concatenate((own, run_of[terms["event"]])), minlength=len(runs))
    records["is_clock"][:-1] = (np.array(sizes) == 1) & (
        links > _CLOCK_LINKS * links.sum() / len(events)
    )
    return Layout(
        period=graph.period,
        step=step,
        shadow=shadow,
        runs=records,
        slots=slots,
        run_of=run_of,
        intervals=intervals,
        outer=views[own != other],
        mirrored=views[is_mirrored],
        inner=views[is_inner],
        ties=other[is_tie],
        wished=(np.zeros(0) if wished is None else wished % graph.period).astype(np.int32),
    )


def typical_headway(intervals: Records, period: int) -> float:
    """In ticks: from the middle of a usual interval to its nearest allowed duration."""
    short = intervals["length"][2 * intervals["length"] < intervals["period"]]
    return float(np.median(short) + 1) / 2 if len(short) else max(period / _NO_HEADWAY, 1)


def free_events(events: Indices, shadow: int) -> Indices:
    """For each event, itself or the one that it is the shadow of; -1 for the one that stays."""
    return np.where(events < 2 * shadow, events % shadow, -1) if shadow else events


def on_legs(slots: Records, terms: Records) -> NDArray[np.bool_]:
    """Which of the terms are between an event and its parent, either way round."""
    parents = np.full(max(len(slots), terms["neighbour"].max(initial=0) + 1), -1)
    children = slots[:-1][slots["parent"][:-1] >= 0]
    parents[children["event"]] = slots["event"][children["parent"]]
    one, other = terms["event"], terms["neighbour"]
    return (parents[one] == other) | (parents[other] == one)


def whole_vectors(points: int) -> int:
    return -(-points // LANES) * LANES


def _step(periods: Integers, headway: float) -> int:
    """The finest that needs no more vectors than the coarsest which still shows a headway."""
    common, usual = int(np.gcd.reduce(periods)), int(np.quantile(periods, 0.75, method="lower"))
    coarsest = max(1, int(headway / _POINTS_A_HEADWAY))
    steps = (step for step in range(1, coarsest + 1) if common % step == 0)
    return min(steps, key=lambda step: whole_vectors(usual // step))


def _slots(graph: TableGraph, runs: list[Tree], sizes: list[int]) -> Records:
    slots = np.zeros(sum(sizes) + 1, SLOT)
    events = slots["event"][:-1] = np.concatenate([run.events for run in runs])
    parents = np.concatenate([run.parents for run in runs])
    parents = np.where(parents < 0, -1, parents + np.repeat(starts(sizes)[:-1], sizes))
    slots["parent"][:-1] = parents
    # Breadth-first order keeps the children of a slot together.
    with_children, first, count = np.unique(parents, return_index=True, return_counts=True)
    slots["first_child"][with_children[1:]] = first[1:]
    slots["children"][with_children[1:]] = count[1:]

    legs = np.flatnonzero(parents >= 0)
    tables = np.concatenate([run.tables for run in runs])[legs]
    # A leg is its table's first stretch of allowed durations, and most have no other.
    stretches = [(shape.gaps() or [(shape.period, 0)])[0][0] for shape in graph.shapes]
    lower, width = graph.lowers[tables], np.array(stretches)[graph.shape_numbers[tables]]
    forwards = events[legs] > events[parents[legs]]
    slots["lower"][legs] = (
        np.where(forwards, lower, 1 - lower - width) % graph.table_periods[tables]
    )
    slots["width"][legs], slots["cheapest"][legs] = width, np.where(forwards, 0, width - 1)
    slots["first_slack"] = starts(slots["width"][:-1])
    return slots


def _intervals(graph: TableGraph) -> Records:
    gaps = [shape.gaps() for shape in graph.shapes]
    counts = np.array([len(own) for own in gaps], np.int64)
    first, last = np.array([gap for own in gaps for gap in own], np.int64).reshape(-1, 2).T
    per_table = counts[graph.shape_numbers]
    tables = np.repeat(np.arange(len(per_table)), per_table)
    chosen = (starts(counts)[graph.shape_numbers] - starts(per_table)[:-1])[tables]
    chosen += np.arange(len(tables))

    intervals = np.zeros(len(tables), INTERVAL)
    intervals["neighbour"], intervals["event"] = graph.ends[tables].T
    intervals["period"], intervals["length"] = (
        graph.table_periods[tables],
        (last - first + 1)[chosen],
    )
    intervals["first"] = (graph.lowers[tables] + first[chosen]) % intervals["period"]
    return intervals


def _views(intervals: Records, shadow: int) -> Records:
    """Of each interval from both its events; a shadow's view becomes one of its own event."""
    forward = np.zeros(len(intervals), VIEW)
    forward["event"], forward["neighbour"] = intervals["event"], intervals["neighbour"]
    forward["interval"], period = np.arange(len(intervals)), intervals["period"]
    forward["period"], forward["tick"] = period, 1 / period
    forward["centre"] = (intervals["first"] + (intervals["length"] - 1) / 2) / period
    forward["reach"] = (intervals["length"] + 1) / 2 / period
    backward = forward.copy()
    backward["event"], backward["neighbour"] = forward["neighbour"], forward["event"]
    backward["centre"] *= -1
    views = np.concatenate((forward, backward))
    if shadow:
        views = views[views["event"] < 2 * shadow]
        of_shadow = views["event"] >= shadow
        views["event"][of_shadow] -= shadow
        views["neighbour"][of_shadow] += shadow
        views["centre"][of_shadow] *= -1
    return views
