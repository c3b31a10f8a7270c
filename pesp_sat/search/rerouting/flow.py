"""The shifts of events that minimise a sum of hinges: the dual of a minimum-cost flow.

A hinge costs its `capacity` for each tick by which `shift[head] - shift[tail]` exceeds its
`length`. Besides, each event costs its `excess` for each tick of its own shift. The method is that
of successive shortest paths. It starts from shifts of 0, so a good timetable needs few of them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pesp_sat.compiled import heap
from pesp_sat.compiled.indices import at
from pesp_sat.compiled.jit import inlined, kernel
from pesp_sat.compiled.records import Records, record_type

Integers = NDArray[np.int64]

HINGE = np.dtype(
    [*record_type("tail head length interval").descr, ("capacity", np.int64), ("flow", np.int64)]
)
# Of events that are equally far, those found first go first, which leads to the nearest sink.
_TIE_BREAK = 2.0**-24


class Flow(NamedTuple):
    """One thread's memory. An arc is twice a hinge's number, plus 1 if it is walked backwards."""

    stop: NDArray[np.bool_]
    hinges: Records
    excess: Integers
    shifts: Integers
    first_arc: Integers  # by event
    arcs: NDArray[np.int32]
    distances: Integers
    reached_by: Integers  # an arc
    marks: Integers  # by event: twice the number of the search that reached it, plus 1 if settled
    settled: Integers  # a list of events
    heap_keys: heap.Keys
    heap_events: heap.Items


def new_flow(events: int, hinges: int, stop: NDArray[np.bool_]) -> Flow:
    excess, shifts, first_arc, distances, reached_by, marks, settled = np.zeros(
        (7, events + 2), int
    )
    return Flow(
        stop=stop,
        hinges=np.zeros(hinges, HINGE),
        excess=excess,
        shifts=shifts,
        first_arc=first_arc,
        arcs=np.zeros(2 * hinges, np.int32),
        distances=distances,
        reached_by=reached_by,
        marks=marks,
        settled=settled,
        heap_keys=np.zeros(2 * hinges + 1),
        heap_events=np.zeros(2 * hinges + 1, np.int64),
    )


@kernel
def minimise(flow: Flow, events: int, hinges: int) -> None:
    """Fill in `shifts` and the flows, for the first so many hinges."""
    _start(flow, events, hinges)
    searches = 0
    for source in range(events):
        while flow.excess[source] > 0 and not flow.stop[0]:
            searches += 1
            sink = _shift_towards_a_sink(flow, source, 2 * searches)
            if sink < 0:
                break  # rounding has left a slope that nothing stops
            _augment(flow, source, sink)


@inlined
def _start(flow: Flow, events: int, hinges: int) -> None:
    """List each event's arcs, and fill the hinges that are past their length."""
    for event in range(events + 2):
        flow.first_arc[event] = flow.shifts[event] = flow.marks[event] = 0
    for hinge in flow.hinges[:hinges]:
        hinge["flow"] = hinge["capacity"] if hinge["length"] < 0 else 0
        flow.excess[at(hinge["head"])] += hinge["flow"]
        flow.excess[at(hinge["tail"])] -= hinge["flow"]
        flow.first_arc[at(hinge["tail"] + 2)] += 1
        flow.first_arc[at(hinge["head"] + 2)] += 1
    for event in range(events):
        flow.first_arc[event + 2] += flow.first_arc[event + 1]
    for arc in range(2 * hinges):
        hinge = flow.hinges[arc >> 1]
        end = at((hinge["head"] if arc & 1 else hinge["tail"]) + 1)
        flow.arcs[at(flow.first_arc[end])] = arc
        flow.first_arc[end] += 1


@inlined
def _shift_towards_a_sink(flow: Flow, source: int, mark: int) -> int:
    """Move the source earlier, with all that it pushes, until that meets an event that resists."""
    distances, marks, keys, waiting = flow.distances, flow.marks, flow.heap_keys, flow.heap_events
    distances[source], marks[source] = 0, mark
    heap.push(keys, waiting, 0, 0.0, source)
    size, count = 1, 0
    while size:
        event = heap.pop(keys, waiting, size)
        size -= 1
        if marks[at(event)] > mark:
            continue
        if flow.excess[at(event)] < 0:
            for passed in flow.settled[:count]:
                flow.shifts[at(passed)] -= distances[at(event)] - distances[at(passed)]
            return event
        marks[at(event)], flow.settled[at(count)] = mark + 1, event
        count += 1
        for arc in flow.arcs[flow.first_arc[at(event)] : flow.first_arc[at(event + 1)]]:
            hinge = flow.hinges[at(arc >> 1)]
            room = hinge["length"] - flow.shifts[at(hinge["head"])] + flow.shifts[at(hinge["tail"])]
            other, distance = (hinge["tail"], -room) if arc & 1 else (hinge["head"], room)
            distance += distances[at(event)]
            if _spare(hinge, arc) and (marks[at(other)] < mark or distance < distances[at(other)]):
                marks[at(other)], distances[at(other)] = mark, distance
                flow.reached_by[at(other)] = arc
                heap.push(keys, waiting, size, distance + count * _TIE_BREAK, other)
                size += 1
    return -1


@inlined
def _spare(hinge: np.void, arc: int) -> int:
    return hinge["flow"] if arc & 1 else hinge["capacity"] - hinge["flow"]


@inlined
def _augment(flow: Flow, source: int, sink: int) -> None:
    amount, event = min(flow.excess[source], -flow.excess[sink]), sink
    while event != source:
        arc = flow.reached_by[at(event)]
        hinge = flow.hinges[at(arc >> 1)]
        amount, event = min(amount, _spare(hinge, arc)), hinge["head"] if arc & 1 else hinge["tail"]
    event = sink
    while event != source:
        arc = flow.reached_by[at(event)]
        hinge = flow.hinges[at(arc >> 1)]
        hinge["flow"] += -amount if arc & 1 else amount
        event = hinge["head"] if arc & 1 else hinge["tail"]
    flow.excess[source] -= amount
    flow.excess[sink] += amount
