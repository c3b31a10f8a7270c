"""The period of a plan, and the step in which its times are counted."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache

from attrs import frozen

from pesp_sat.model import Exact
from pesp_sat.model.limits import MAX_PERIOD
from pesp_sat.model.numbers import exact, spell
from pesp_sat.railway.mistakes import Mistakes
from pesp_sat.railway.plan import DAY, Line, Minutes, Place, Plan
from pesp_sat.railway.words import listed, minutes_text, ticks_text


@frozen(cache_hash=True)
class Grid:
    step: Exact  # seconds
    period: int  # ticks

    def ticks(self, minutes: Minutes) -> int:
        return _in_steps(minutes, self.step)[0]

    def holds(self, minutes: Minutes) -> bool:
        """Whether they are a whole number of steps."""
        return not _in_steps(minutes, self.step)[1]

    def minutes(self, ticks: int) -> Minutes:
        return _minutes(self.step, ticks)

    def text(self, low: int, high: int | None = None) -> str:
        """Minutes without their unit, as in "3" or "2.5 to 4"."""
        first = _text(low, self.step)
        return first if high in (None, low) else f"{first} to {self.text(high)}"


def _in_steps(minutes: Minutes, step: Exact) -> tuple[int, int]:
    """The whole steps, and a rest that is 0 if they fit. It spares making a fraction."""
    return divmod(60 * minutes.numerator * step.denominator, minutes.denominator * step.numerator)


# Fractions are slow, and a plan has few different times.
@cache
def _minutes(step: Exact, ticks: int) -> Minutes:
    return exact(Fraction(ticks * step, 60))


_text = cache(ticks_text)


def grid_of(plan: Plan, mistakes: Mistakes) -> Grid:
    """The step is at most a minute, and otherwise the coarsest that holds every time."""
    lines = [line for pattern in plan.pattern_names for line in plan.lines_in(pattern)]
    period, stated = _period(plan, lines, mistakes), plan.settings.step
    step: Exact = stated or 60
    finest: tuple[Minutes, Place] = (period, plan.settings.place_of("step"))
    for minutes, place in _times(plan, lines):
        if not _in_steps(minutes, step)[1]:
            continue
        if stated:
            mistakes.add(
                f"{minutes_text(minutes)} min is no whole number of steps of {spell(stated)} s; "
                "change it, or the setting step",
                place,
            )
        else:
            step, finest = common_divisor(step, minutes * 60), (minutes, place)
    # No rule could tell apart the times of a line that runs in every step.
    if any(line.every * 60 == step for line in lines) and plan.settings.step is None:
        step = exact(Fraction(step, 2))
    for line in lines:
        if line.every * 60 == step:
            mistakes.add(f"the step must be shorter than the interval of {line.line}", line.place)
    if period * 60 > step * MAX_PERIOD:
        why = "" if stated else f" to hold {minutes_text(finest[0])} min"
        mistakes.add(
            f"steps of {spell(step)} s{why} are too fine: the period may have at most "
            f"{MAX_PERIOD:,}; use whole seconds, as in 2:20",
            finest[1],
        )
    return Grid(step, period * 60 // step)


def refined(grid: Grid, times: Iterable[tuple[Minutes | None, Place]], mistakes: Mistakes) -> Grid:
    """The same period, in the coarsest step that also holds a minute and these times."""
    step = common_divisor(60, grid.step)
    for minutes, place in times:
        if minutes and minutes * 60 % step:
            if minutes * 60 % 1:
                mistakes.add(f"{minutes_text(minutes)} min is no whole number of seconds", place)
            else:
                step = common_divisor(step, minutes * 60)
    return Grid(step, grid.period * grid.step // step)


def common_divisor(one: Exact, other: Exact) -> Exact:
    numerator = math.gcd(one.numerator * other.denominator, other.numerator * one.denominator)
    return exact(Fraction(numerator, one.denominator * other.denominator))


def common_multiple(first: Exact, *others: Exact) -> Exact:
    for other in others:
        first = exact(Fraction(first * other) / common_divisor(first, other))
    return first


def _period(plan: Plan, lines: list[Line], mistakes: Mistakes) -> Minutes:
    stated = plan.settings.period
    if stated is not None:
        for line in lines:
            if stated % line.every:
                mistakes.add(
                    f"{line.line} runs every {minutes_text(line.every)} min, which does not divide "
                    f"the period of {minutes_text(stated)} that the settings give",
                    line.place,
                )
        return stated
    period, causes = lines[0].every if lines else 60, lines[:1]
    for line in lines:
        longer = common_multiple(period, line.every)
        if longer > DAY:
            each = (f"{c.line} every {minutes_text(c.every)}" for c in (*causes, line))
            mistakes.add(
                f"lines that run {listed(each)} min repeat together only after a period of "
                f"{minutes_text(longer)} min, which is more than a day; choose intervals with a "
                "larger common divisor",
                line.place,
            )
        elif longer > period:
            period, causes = longer, [*causes, line]
    return period


def _times(plan: Plan, lines: list[Line]) -> Iterator[tuple[Minutes, Place]]:
    for rows, columns in (
        (plan.stops, ("run_min", "run_max", "dwell_min", "dwell_max", "back_min", "back_max")),
        (lines, ("every", "turn_min", "turn_max", "headway")),
        (plan.sections, ("headway",)),
        (plan.stations, ("transfer",)),
        (plan.connections, ("least", "most")),
        (plan.fixed, ("earliest", "latest")),
        (plan.timetable, ("arrival", "departure")),
    ):
        for row in rows:
            values = (getattr(row, column) for column in columns)
            yield from ((value, row.place) for value in values if value)
    for setting in ("period", "headway", "transfer"):
        if value := getattr(plan.settings, setting):
            yield value, plan.settings.place_of(setting)
    for minute, place in filter(None, map(plan.symmetry_of, lines)):
        # Only twice the minute takes part in a rule, so a stated step need hold no more.
        yield 2 * minute if plan.settings.step else minute, place
