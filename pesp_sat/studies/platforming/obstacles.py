"""What keeps a train off each platform, and how far its times would have to shift."""

from collections.abc import Iterator
from typing import NamedTuple

from pesp_sat.studies.platforming.choices import Choices, Chosen, Hold, Option, milliseconds


class Clash(NamedTuple):
    own: Hold
    other: int  # the occupation
    theirs: Hold


class Prospect(NamedTuple):
    """An option, what is in its way, and the least shift that clears it while all else stays."""

    option: Option
    clashes: list[Clash]
    shift: int | None


def prospects(choices: Choices, chosen: Chosen, n: int, same_platform: bool) -> list[Prospect]:
    """The most promising first."""
    occupations, options = choices.yard.occupations, choices.options[n]
    placed = [(m, option) for m, option in enumerate(chosen) if option and m != n]
    if same_platform:
        taken = {
            o.placement.platform
            for m, o in placed
            if occupations[m].service == occupations[n].service
        }
        options = [o for o in options if not taken or o.placement.platform in taken]
    found = [
        Prospect(
            option,
            [
                Clash(own, m, theirs)
                for m in choices.neighbours[n]
                if (other := chosen[m])
                for own, theirs in choices.clashes(option, other)
            ],
            _least_shift(choices, option, [other for _, other in placed]),
        )
        for option in options
    ]
    return sorted(found, key=lambda p: (p.shift is None, abs(p.shift or 0), len(p.clashes)))


def _least_shift(choices: Choices, option: Option, others: list[Option]) -> int | None:
    """In whole steps. Of two that are equal, the later time."""
    step, period = max(1, milliseconds(choices.yard.step)), choices.period
    barred = list(_barred_shifts(choices, option, others))
    later = _first_free(barred, step)
    earlier = -_first_free([(-high, -low) for low, high in barred], step)
    shift = later if later <= -earlier else earlier
    return None if period and 2 * abs(shift) > period else shift


def _barred_shifts(
    choices: Choices, option: Option, others: list[Option]
) -> Iterator[tuple[int, int]]:
    """Open intervals."""
    period, separation = choices.period, choices.separation
    for other in others:
        for own in option.holds if option.resources & other.resources else ():
            for theirs in other.holds:
                if own.resources & theirs.resources:
                    nearest = choices.laps(own, theirs)
                    low = theirs.start + nearest - own.end - separation
                    high = theirs.end + nearest - own.start + separation
                    yield low, high
                    if period:
                        yield from ((low + lap, high + lap) for lap in (-period, period))


def _first_free(barred: list[tuple[int, int]], step: int) -> int:
    shift = 0
    for low, high in sorted(barred):
        if low < shift < high:
            shift = -(-high // step) * step
    return shift
