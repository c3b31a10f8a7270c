"""Confirm an assignment from the tables alone, in exact minutes, apart from the model."""

from collections.abc import Hashable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from pesp_sat.model import Exact
from pesp_sat.railway.mistakes import spelling
from pesp_sat.railway.plan import Minutes
from pesp_sat.studies.platforming.yard import Occupation, Placement, Yard


class _Use(NamedTuple):
    start: Minutes
    end: Minutes
    train: str


def faults(
    yard: Yard, placements: Sequence[Placement | None], margin: Minutes, same_platform: bool
) -> Iterator[str]:
    """What is wrong with the trains that are placed."""
    uses: dict[str, list[_Use]] = {}
    platforms: dict[Hashable, str] = {}
    for occupation, placement in zip(yard.occupations, placements, strict=True):
        if placement is None:
            continue
        yield from _misfits(yard, occupation, placement)
        first = platforms.setdefault(occupation.service, placement.platform)
        if same_platform and first != placement.platform:
            yield f"{occupation.name} changes its platform"
        for resource, use in _uses(yard, occupation, placement):
            uses.setdefault(resource, []).append(use)
    for resource, own in uses.items():
        if period := yard.period:
            own = [_Use(s % period, s % period + e - s, train) for s, e, train in own]
            first_use = min(own)
            own.append(_Use(first_use.start + period, first_use.end + period, first_use.train))
        own.sort()
        # If any two uses are too close, so are two that follow each other.
        for before, after in pairwise(own):
            gap = after.start - before.end
            if gap <= 0 or gap < margin:
                yield f"{before.train} and {after.train} are too close on {resource}"


def _misfits(yard: Yard, occupation: Occupation, placement: Placement) -> Iterator[str]:
    name, platform = occupation.name, yard.layout.platforms[placement.platform]
    if occupation.pinned and placement.platform != occupation.current:
        yield f"{name} is not where it is pinned"
    stops_short = platform.length is not None and not occupation.passes
    if stops_short and (platform.length == 0 or _longest(occupation) > (platform.length or 0)):
        yield f"{name} is too long for its platform"
    for move, route in zip(occupation.moves, placement.routes, strict=True):
        allowed = yard.layout.routes.get((spelling(move.side), move.way, placement.platform), [])
        needless = not allowed and (move.assumed or not yard.layout.routes)
        if not (route in allowed if route else needless):
            yield f"{name} has no route {move.way}"


def _longest(occupation: Occupation) -> Exact:
    standing: Exact = 0
    longest: Exact = 0
    for move in occupation.moves:
        if move.way == "in":
            standing += move.length
        else:
            longest += max(0, move.length - standing)  # that much stood there all along
            standing = max(0, standing - move.length)
        longest = max(longest, standing)
    return longest


def _uses(yard: Yard, occupation: Occupation, placement: Placement) -> Iterator[tuple[str, _Use]]:
    platform = yard.layout.platforms[placement.platform]
    half = _minutes(platform.length, platform.speed and 2 * platform.speed)
    reached, left = [], []
    for move, route in zip(occupation.moves, placement.routes, strict=True):
        speed = (route and route.speed) or platform.speed
        run, tail = _minutes(route and route.length, speed), _minutes(move.length, speed)
        if move.way == "in":
            reached.append(move.time - half)
            use = _Use(reached[-1] - run, reached[-1] + tail, occupation.name)
        else:
            left.append(move.time + half + tail)
            use = _Use(move.time + half, left[-1] + run, occupation.name)
        if route:
            for part in set(map(spelling, route.components or [f"route {route.route}"])):
                yield f"component {part}", use
    yield f"platform {platform.platform}", _Use(min(reached), max(left), occupation.name)


@lru_cache(maxsize=1 << 12)
def _minutes(metres: Exact | None, speed: Exact | None) -> Minutes:
    return Fraction(metres) / 1000 / speed * 60 if metres and speed else 0
