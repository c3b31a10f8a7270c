"""A rule of a plan: how it enters the network, and what it says of a timetable that breaks it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import NamedTuple

from attrs import frozen

from pesp_sat.model import Exact, Rule
from pesp_sat.railway.grid import Grid
from pesp_sat.railway.plan import Place
from pesp_sat.railway.trains import Leg, Times, Train, likely_duration


class Window(NamedTuple):
    """What an activity asks for."""

    source: str
    target: str
    lower: int
    upper: int
    period: int
    weight: Exact = 0


def never(leg: Leg) -> Window:
    """A window that no timetable keeps: an event would have to follow itself by a tick."""
    return Window(leg.source, leg.source, 1, 1, leg.train.every)


@frozen
class Breach:
    """The window is the rule as the planner would see it; `duration` lies outside it."""

    text: str
    window: Window
    duration: int

    @property
    def change(self) -> int:
        short = self.duration < self.window.lower
        return (self.window.lower if short else self.window.upper) - self.duration


class Requirement(ABC):
    """`impossible` says why, if no times at all could keep it."""

    __slots__ = ("_rule", "grid", "impossible", "kind", "place", "trains")

    def __init__(self, kind: str, place: Place, trains: tuple[Train, ...], grid: Grid) -> None:
        self.kind, self.place, self.trains, self.grid = kind, place, trains, grid
        self.impossible: str | None = None
        self._rule: Rule | None = None

    @property
    def rule(self) -> Rule:
        """Worded only when it is needed, which it never is for most pairs of trains."""
        self._rule = self._rule or Rule(self.wording(), *self.place)
        return self._rule

    @abstractmethod
    def wording(self) -> str:
        """What it asks for, as a sentence."""

    @abstractmethod
    def windows(self) -> Iterable[Window]:
        """Given the plan's other rules, these hold if and only if the requirement does."""

    @abstractmethod
    def breach(self, times: Times) -> Breach | None:
        """Judged from the times themselves, not from the windows. KeyError if one is missing."""


class Gap(Requirement):
    """A requirement on the time between two events."""

    __slots__ = ("window",)

    window: Window

    def windows(self) -> Iterable[Window]:
        return [self.window]

    def breach(self, times: Times) -> Breach | None:
        elapsed = times[self.window.target] - times[self.window.source]
        duration = self.reading(elapsed)
        if self.window.lower <= duration <= self.window.upper:
            return None
        return Breach(self.complaint(duration, duration), self.window, duration)

    def reading(self, elapsed: int) -> int:
        """The duration that a planner would see in this difference of times."""
        return likely_duration(elapsed, self.window.lower, self.window.upper, self.window.period)

    @abstractmethod
    def complaint(self, low: int, high: int) -> str:
        """What is wrong with durations from `low` to `high`, which are all out of bounds."""

    def verdict(self, duration: int) -> str:
        """The second half of a complaint."""
        if duration < self.window.lower:
            return needed(self.grid, self.window.lower)
        most = self.window.upper
        return f"at most {self.grid.text(most)} {_verb(self.grid, most)} allowed"


def needed(grid: Grid, ticks: int) -> str:
    return f"{grid.text(ticks)} {_verb(grid, ticks)} needed"


def _verb(grid: Grid, ticks: int) -> str:
    return "is" if grid.minutes(ticks) == 1 else "are"
