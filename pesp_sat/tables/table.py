"""The cost of the time between two events, as a few linear pieces.

A headway or a ride is one piece, however long the period is, and tables that differ only by a
rotation share their pieces.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# A table spelled out, with an entry for each duration.
Costs = NDArray[np.int64]

# Above any sum of costs, and small enough that two of them add up without overflow.
FORBIDDEN = 1 << 61

_REMEMBERED = 1 << 12


class Piece(NamedTuple):
    """The slacks from `first` to `last`, which cost `cost + slope * (slack - first)`."""

    first: int
    last: int
    cost: int
    slope: int

    def at(self, slack: int) -> int:
        return self.cost + self.slope * (slack - self.first)


class Shape:
    """Costs by slack, from 0 to `period - 1`. A slack that no piece covers is forbidden.

    The pieces ascend from slack 0, so a forbidden range never reaches round the end.
    """

    def __init__(self, period: int, pieces: tuple[Piece, ...]) -> None:
        self.period, self.pieces = period, pieces
        self.width = sum(piece.last - piece.first + 1 for piece in pieces)
        ends = [cost for piece in pieces for cost in (piece.cost, piece.at(piece.last))]
        self.least, self.most = min(ends, default=FORBIDDEN), max(ends, default=FORBIDDEN)

    def costs(self) -> Costs:
        costs = np.full(self.period, FORBIDDEN)
        for first, last, cost, slope in self.pieces:
            costs[first : last + 1] = cost + slope * np.arange(last - first + 1) if slope else cost
        return costs

    def at(self, slack: int) -> int:
        after = bisect_right(self.pieces, (slack, self.period))
        allowed = after and slack <= self.pieces[after - 1].last
        return self.pieces[after - 1].at(slack) if allowed else FORBIDDEN

    def gaps(self) -> list[tuple[int, int]]:
        """The first and last slack of each forbidden range."""
        starts = [0, *(piece.last + 1 for piece in self.pieces)]
        ends = [*(piece.first for piece in self.pieces), self.period]
        return [(start, end - 1) for start, end in zip(starts, ends, strict=True) if start < end]

    @cached_property
    def reversed(self) -> Table:
        end = self.period - 1
        pieces = (
            Piece(end - own.last, end - own.first, own.at(own.last), -own.slope)
            for own in reversed(self.pieces)
        )
        return Table.of_pieces(self.period, pieces).rotated(-1)

    @cached_property
    def lowered(self) -> Shape:
        pieces = (piece._replace(cost=piece.cost - self.least) for piece in self.pieces)
        return _shared(self.period, tuple(pieces))

    @cached_property
    def without_costs(self) -> Table:
        free = (piece._replace(cost=0, slope=0) for piece in self.pieces)
        return Table.of_pieces(self.period, free)


_shared = lru_cache(_REMEMBERED)(Shape)


class Table(NamedTuple):
    """The cost of each duration modulo a period. A duration of `lower` has the slack 0."""

    shape: Shape
    lower: int

    @staticmethod
    def linear(period: int, lower: int, durations: int, weight: int = 0) -> Table:
        """So many durations from `lower` on are allowed, each dearer by the weight."""
        return Table(_linear(period, durations, weight), lower % period)

    @staticmethod
    def of(costs: Costs) -> Table:
        steps, allowed = np.diff(costs), costs < FORBIDDEN
        bends = np.ones(len(costs), np.bool_)
        bends[1:-1] = steps[1:] != steps[:-1]
        lasts = np.flatnonzero(bends & allowed)
        # Up to a bend, the costs are a line from the bend before; or else it stands alone.
        before = np.concatenate(([-1], lasts[:-1]))
        firsts = np.where(allowed[before + 1], before + 1, lasts)
        slopes = (costs[lasts] - costs[firsts]) // np.maximum(lasts - firsts, 1)
        columns = (column.tolist() for column in (firsts, lasts, costs[firsts], slopes))
        return Table.of_pieces(len(costs), map(Piece, *columns))

    @staticmethod
    def of_pieces(period: int, by_duration: Iterable[Piece]) -> Table:
        """Of ascending pieces. Slack 0 is put behind the widest gap, or else the highest jump."""
        pieces = _joined(by_duration)
        if not pieces:
            return Table(_shared(period, ()), 0)

        def break_before(number: int) -> tuple[int, int]:
            previous, piece = pieces[number - 1], pieces[number]
            gap = (piece.first - previous.last - 1) % period
            return gap, abs(piece.cost - previous.at(previous.last))

        head = max(range(len(pieces)), key=break_before)
        lower = pieces[head].first
        by_slack = (
            Piece((first - lower) % period, (last - lower) % period, cost, slope)
            for first, last, cost, slope in (*pieces[head:], *pieces[:head])
        )
        return Table(_shared(period, tuple(_joined(by_slack))), lower)

    @property
    def period(self) -> int:
        return self.shape.period

    @property
    def width(self) -> int:
        """How many durations it allows."""
        return self.shape.width

    @property
    def constrains(self) -> bool:
        return self.shape.width < self.shape.period

    def costs(self, period: int | None = None) -> Costs:
        """By duration; over a multiple of the table's period, if that is given."""
        by_slack, cut = self.shape.costs(), self.period - self.lower
        return np.concatenate(
            (by_slack[cut:], by_slack[:cut]) * ((period or 0) // self.period or 1)
        )

    def at(self, duration: int) -> int:
        return self.shape.at((duration - self.lower) % self.period)

    def rotated(self, by: int) -> Table:
        """The table in which a duration d costs what `d + by` does here."""
        return Table(self.shape, (self.lower - by) % self.shape.period)

    def reversed(self) -> Table:
        """The table of (j, i), given that of (i, j)."""
        return self.shape.reversed.rotated(self.lower)

    def lowered(self) -> Table:
        """Less its least cost."""
        return Table(self.shape.lowered, self.lower) if self.shape.least else self

    def without_costs(self) -> Table:
        return self.shape.without_costs.rotated(-self.lower)


def in_parallel(first: Table, second: Table) -> Table:
    """The sum of two tables on the same pair of events."""
    return _in_parallel(first.shape, second.rotated(first.lower)).rotated(-first.lower)


def in_series(first: Table, second: Table) -> Table:
    """For each duration, the least cost of one in each table that add up to it."""
    return _in_series(first.shape, second.shape).rotated(-first.lower - second.lower)


@lru_cache(_REMEMBERED)
def _linear(period: int, durations: int, weight: int) -> Shape:
    return _shared(period, (Piece(0, durations - 1, 0, weight if durations > 1 else 0),))


@lru_cache(_REMEMBERED)
def _in_parallel(first: Shape, second: Table) -> Table:
    period = math.lcm(first.period, second.period)
    ones, others = _laid_out(Table(first, 0), period), _laid_out(second, period)
    sums, one, other = [], next(ones, None), next(others, None)
    while one and other:
        low, high = max(one.first, other.first), min(one.last, other.last)
        if low <= high:
            sums.append(Piece(low, high, one.at(low) + other.at(low), one.slope + other.slope))
        if one.last < other.last:
            one = next(ones, None)
        else:
            other = next(others, None)
    return Table.of_pieces(period, sums)


@lru_cache(_REMEMBERED)
def _in_series(one: Shape, other: Shape) -> Table:
    # The sum repeats with either period, so it repeats with their greatest common divisor.
    period = math.gcd(one.period, other.period)
    narrow, wide = (
        shape.costs().reshape(-1, period).min(axis=0)
        for shape in sorted((one, other), key=lambda shape: shape.width)
    )
    allowed = np.flatnonzero(narrow < FORBIDDEN)
    twice = np.concatenate((wide, wide))
    rotations: Costs = np.ndarray((period + 1, period), twice.dtype, twice, 0, twice.strides * 2)
    sums = rotations[period - allowed] + narrow[allowed, None]
    return Table.of(sums.min(axis=0, initial=FORBIDDEN))


def _laid_out(table: Table, period: int) -> Iterator[Piece]:
    """The pieces by duration, from 0 to the end of a multiple of the table's period."""
    for start in range(table.lower - table.period, period, table.period):
        for piece in table.shape.pieces:
            first, last = max(start + piece.first, 0), min(start + piece.last, period - 1)
            if first <= last:
                yield Piece(first, last, piece.at(first - start), piece.slope)


def _joined(pieces: Iterable[Piece]) -> list[Piece]:
    """With neighbours that lie on one line made one."""
    joined: list[Piece] = []
    for piece in pieces:
        if joined and (before := joined[-1]).last + 1 == piece.first:
            step = piece.cost - before.at(before.last)
            if all(own.first == own.last or own.slope == step for own in (before, piece)):
                joined[-1] = Piece(before.first, piece.last, before.cost, step)
                continue
        joined.append(piece if piece.first < piece.last else piece._replace(slope=0))
    return joined
