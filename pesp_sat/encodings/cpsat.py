"""CP-SAT models of a connected graph: one on event times, one on a basis of cycles."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np
from ortools.sat.python import cp_model

from pesp_sat.tables.graph import Pair, TableGraph, Times
from pesp_sat.tables.table import Table

Expression = cp_model.LinearExpr
Solution = Callable[[Expression], int]


class _Segment(NamedTuple):
    """The durations `first .. last`, on which the cost is `base + slope * duration`."""

    first: int
    last: int
    base: int
    slope: int


class _Duration(NamedTuple):
    """An expression, its range, and its value in the hinted timetable."""

    expression: Expression
    low: int
    high: int
    hint: int


class Model(ABC):
    """A duration and its cost for each table. Subclasses make the durations fit together.

    Every variable is hinted from `hint`, a feasible timetable. The objective leaves out the
    graph's offset. `proceed` is asked now and then; if it says no, TimeoutError is raised.
    """

    def __init__(self, graph: TableGraph, hint: Times, proceed: Callable[[], bool]) -> None:
        self.model = cp_model.CpModel()
        self._graph = graph
        self._hint = hint if graph.mirrors else hint - hint[0]
        self._proceed = proceed
        self._costs: list[Expression] = []
        self._durations = {pair: self._duration(pair, t) for pair, t in graph.tables.items()}
        self._connect()
        self.model.minimize(cp_model.LinearExpr.sum(self._costs))

    @abstractmethod
    def times(self, value: Solution) -> Times:
        """The timetable of a solution."""

    @abstractmethod
    def _connect(self) -> None: ...

    def _variable(self, low: int, high: int, hint: int) -> cp_model.IntVar:
        if not self._proceed():
            raise TimeoutError
        variable = self.model.new_int_var(low, high, "")
        self.model.add_hint(variable, hint)
        return variable

    def _duration(self, pair: Pair, table: Table) -> _Duration:
        segments = _segments(table)
        low, high = segments[0].first, segments[-1].last
        hint = low + int(self._hint[pair[1]] - self._hint[pair[0]] - low) % table.period
        if _convex(segments):
            duration = self._variable(low, high, hint)
            self._price_convex(duration, segments, table, hint)
            return _Duration(duration, low, high, hint)

        # Choose a segment and a place on it: the relaxation is the table's convex hull.
        choices, parts = [], []
        for first, last, base, slope in segments:
            hinted = first <= hint <= last
            chosen = self._variable(0, 1, hinted)
            part: Expression = first * chosen
            if last > first:
                beyond = self._variable(0, last - first, hint - first if hinted else 0)
                self.model.add(beyond <= (last - first) * chosen)
                part = part + beyond
            choices.append(chosen)
            parts.append(part)
            self._costs.append(base * chosen + slope * part)
        self.model.add_exactly_one(choices)
        duration = self._variable(low, high, hint)
        self.model.add(duration == cp_model.LinearExpr.sum(parts))
        return _Duration(duration, low, high, hint)

    def _price_convex(
        self, duration: cp_model.IntVar, segments: list[_Segment], table: Table, hint: int
    ) -> None:
        lines = [segment.base + segment.slope * duration for segment in segments]
        if len(lines) == 1:
            self._costs.append(lines[0])
            return
        cost = self._variable(0, table.shape.most, table.at(hint))
        for line in lines:
            self.model.add(cost >= line)
        self._costs.append(cost)

    def _require_multiple(self, terms: list[tuple[int, _Duration]], period: int) -> None:
        """The signed durations add up to a multiple of the period, within what they can reach."""
        low = sum(d.low if sign > 0 else -d.high for sign, d in terms)
        high = sum(d.high if sign > 0 else -d.low for sign, d in terms)
        hint = sum(sign * d.hint for sign, d in terms) // period
        multiple = self._variable(-(-low // period), high // period, hint)
        total = cp_model.LinearExpr.sum([sign * d.expression for sign, d in terms])
        self.model.add(total == period * multiple)


class TimeModel(Model):
    """A time per event, and a period offset per table."""

    def _connect(self) -> None:
        periods = self._graph.event_periods
        self._times = []
        for event, hint in enumerate((self._hint % periods).tolist()):
            high = int(periods[event]) - 1 if event or self._graph.mirrors else 0
            self._times.append(_Duration(self._variable(0, high, hint), 0, high, hint))
        for (first, second), duration in self._durations.items():
            terms = [(1, duration), (1, self._times[first]), (-1, self._times[second])]
            self._require_multiple(terms, self._graph.tables[first, second].period)
        for first, second, total, period in self._graph.mirrors:
            constant = _Duration(cp_model.LinearExpr.constant(total), total, total, total)
            terms = [(1, self._times[first]), (1, self._times[second]), (-1, constant)]
            self._require_multiple(terms, period)

    def times(self, value: Solution) -> Times:
        return np.array([value(time.expression) for time in self._times], np.int64)


class CycleModel(Model):
    """No times, but a period offset for each fundamental cycle of the narrowest spanning tree.

    Without times it cannot express mirrors.
    """

    def _connect(self) -> None:
        linked: nx.Graph[int] = nx.Graph()
        for pair, duration in self._durations.items():
            period = self._graph.tables[pair].period
            linked.add_edge(
                *pair, weight=duration.high - duration.low + self._graph.period - period
            )
        tree = nx.minimum_spanning_tree(linked)
        self._steps: dict[int, tuple[int, int, _Duration]] = {}  # parent, sign, duration from it
        depth = {0: 0}
        for parent, event in nx.bfs_edges(tree, 0):
            sign = 1 if parent < event else -1
            self._steps[event] = parent, sign, self._elapsed(min(parent, event), max(parent, event))
            depth[event] = depth[parent] + 1

        for pair, duration in self._durations.items():
            if tree.has_edge(*pair):
                continue
            terms, (first, second) = [(1, duration)], pair
            while first != second:
                if depth[first] >= depth[second]:
                    first, sign, step = self._steps[first]
                    terms.append((sign, step))
                else:
                    second, sign, step = self._steps[second]
                    terms.append((-sign, step))
            self._require_multiple(terms, self._graph.tables[pair].period)

    def _elapsed(self, first: int, second: int) -> _Duration:
        """The time between two events modulo the graph's period, which may exceed their table's."""
        duration, period = self._durations[first, second], self._graph.tables[first, second].period
        most = self._graph.period // period - 1
        if not most:
            return duration
        hint = int(self._hint[second] - self._hint[first] - duration.hint) // period % (most + 1)
        return _Duration(
            duration.expression + period * self._variable(0, most, hint),
            duration.low,
            duration.high + period * most,
            duration.hint + period * hint,
        )

    def times(self, value: Solution) -> Times:
        times = np.zeros(self._graph.size, np.int64)
        for event, (parent, sign, step) in self._steps.items():
            times[event] = times[parent] + sign * value(step.expression)
        return times


def _segments(table: Table) -> list[_Segment]:
    return [
        _Segment(
            table.lower + first, table.lower + last, cost - slope * (table.lower + first), slope
        )
        for first, last, cost, slope in table.shape.pieces
    ]


def _convex(segments: list[_Segment]) -> bool:
    """Whether the segments have no gap, and their cost is the largest of their lines."""

    def cost(segment: _Segment, duration: int) -> int:
        return segment.base + segment.slope * duration

    return all(
        left.last + 1 == right.first
        and left.slope <= cost(right, right.first) - cost(left, left.last) <= right.slope
        for left, right in pairwise(segments)
    )
