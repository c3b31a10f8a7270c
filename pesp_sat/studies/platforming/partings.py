"""Rules for the timetable that part two trains in a station. Times are its ticks."""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from pesp_sat.railway.grid import Grid
from pesp_sat.railway.plan import Minutes
from pesp_sat.railway.trains import Times
from pesp_sat.railway.words import listed
from pesp_sat.studies.platforming.choices import Choices, Chosen, Hold, milliseconds
from pesp_sat.studies.platforming.obstacles import Clash
from pesp_sat.studies.platforming.periodic import least_turn
from pesp_sat.studies.platforming.yard import Move, Occupation


class Bounds(NamedTuple):
    """The time from one event to another, modulo the period, lies from `lower` to `upper`."""

    source: str
    target: str
    lower: int
    upper: int
    period: int


class Parting(NamedTuple):
    """If it is `necessary`, all times that let every train be placed keep it."""

    text: str
    bounds: tuple[Bounds, ...]
    necessary: bool = False


class _Side(NamedTuple):
    """A hold, with the moves that its start and its end go with."""

    occupation: Occupation
    hold: Hold
    first: Move
    last: Move


def parting(choices: Choices, grid: Grid, n: int, clash: Clash, shortest: bool) -> Parting | None:
    """None if no times could do it. With `shortest`, stays are taken to shrink as far as they may.

    Neither hold may begin shortly before the other ends. Each of these two bans covers half the
    ways in which they can overlap, so the engine is free to choose their order.
    """
    occupations, tick = choices.yard.occupations, milliseconds(grid.minutes(1))
    one, other = _side(occupations[n], clash.own), _side(occupations[clash.other], clash.theirs)
    shared = listed(choices.names_in(one.hold.resources & other.hold.resources))
    where = f"{shared} at {choices.yard.name}"
    if one.first.event == other.first.event:  # repeats are evenly spaced, so only less time helps
        gap = choices.gap(one.hold, other.hold)
        if one.hold is other.hold:
            gap = (choices.period or 0) - (one.hold.end - one.hold.start)
        bounds = _shorter_stay(grid, one, -((gap - choices.separation) // tick))
        return bounds and Parting(
            f"{one.occupation.name} leaves {where} in time for the next", (bounds,)
        )

    held = sum(side.hold.end - side.hold.start + choices.separation for side in (one, other))
    spare = sum(milliseconds(_spare(side)) for side in (one, other))
    held -= spare * shortest
    width = -(-held // (2 * tick))
    bans = tuple(_bans(grid, (one, other), choices.separation, width))
    if any(ban.upper < ban.lower for ban in bans):
        return None
    names = sorted({side.occupation.name for side in (one, other)})
    text = f"{' and '.join(names)} use{'s' * (len(names) == 1)} {where} at different times"
    no_choice = len(choices.platform_bits) == 1 and all(len(own) < 2 for own in choices.options)
    # Where intervals differ within one stay, its repeats are not all alike.
    alike = all(
        len({m.of and m.of.every for m in own}) == 1 and len(own) == 2
        for own in (one.occupation.moves, other.occupation.moves)
    )
    necessary = no_choice and alike and (shortest or not spare) and width * tick <= held
    return Parting(text, tuple(sorted(bans)), necessary)


def hurrying(choices: Choices, grid: Grid, n: int, hold: Hold) -> Parting | None:
    """The train gives up most of the time for which it need not stay."""
    side = _side(choices.yard.occupations[n], hold)
    by = 3 * grid.ticks(_spare(side)) // 4
    bounds = _shorter_stay(grid, side, by) if by else None
    return bounds and Parting(
        f"{side.occupation.name} stays at {choices.yard.name} for at most "
        f"{grid.text(bounds.upper)} min",
        (bounds,),
    )


def guards(choices: Choices, grid: Grid, chosen: Chosen, times: Times) -> Iterator[Parting]:
    """Rules that the times keep, and that let the trains that are placed stay where they are."""
    for n, one in enumerate(chosen):
        for m, other in enumerate(chosen[:n]) if one else ():
            for a, b in product(one.holds, other.holds) if one and other else ():
                if not a.resources & b.resources:
                    continue
                rule = parting(choices, grid, n, Clash(a, m, b), shortest=True)
                if rule:
                    yield Parting(rule.text, tuple(_as_kept(own, times) for own in rule.bounds))


def _as_kept(bounds: Bounds, times: Times) -> Bounds:
    """A rule holds for all repeats, though some may now be on other platforms."""
    above = (times[bounds.target] - times[bounds.source] - bounds.lower) % bounds.period
    return bounds._replace(upper=max(bounds.upper, bounds.lower + above))


def _side(occupation: Occupation, hold: Hold) -> _Side:
    moves = occupation.moves
    first, last = (moves[end if hold.move is None else hold.move] for end in (0, -1))
    return _Side(occupation, hold, first, last)


def _bans(grid: Grid, sides: tuple[_Side, _Side], separation: int, width: int) -> Iterator[Bounds]:
    for leader, follower in (sides, sides[::-1]):
        (source, every, at), (target, other, then) = _event(leader, -1), _event(follower, 0)
        period = math.gcd(every, other)
        needed = separation + (leader.hold.end - at) - (follower.hold.start - then)
        lower = -(-needed // milliseconds(grid.minutes(1))) % period
        yield Bounds(source, target, lower, lower + period - 1 - width, period)


def _event(side: _Side, end: int) -> tuple[str, int, int]:
    """Its id, interval and time in milliseconds. An assumed move goes with a real one."""
    move = (side.first, side.last)[end]
    assert move.event and move.of
    real = next(m for m in side.occupation.moves if m.event == move.event and not m.assumed)
    return move.event, move.of.every, milliseconds((real if move.assumed else move).time)


def _shorter_stay(grid: Grid, side: _Side, by: int) -> Bounds | None:
    (source, every, _), (target, other, _) = _event(side, 0), _event(side, -1)
    stay, period = grid.ticks(side.last.time - side.first.time), math.gcd(every, other)
    least = stay - grid.ticks(_spare(side))
    if stay - by < least or stay - by >= least + period:
        return None
    return Bounds(source, target, least, stay - by, period)


def _spare(side: _Side) -> Minutes:
    if side.hold.move is not None:
        return 0
    return max(0, side.last.time - side.first.time - shortest_stay(side.occupation))


def shortest_stay(occupation: Occupation) -> Minutes:
    """That the plan allows. Of a split or a join, 0."""
    arrival, departure = occupation.moves[0], occupation.moves[-1]
    if len(occupation.moves) > 2 or arrival.of is None:
        return 0
    if arrival.assumed or departure.assumed:
        return departure.time - arrival.time
    if arrival.event == arrival.of.last_event:
        return least_turn(arrival)
    return next(call for call in arrival.of.calls if call.arrival == arrival.event).stop.dwell[0]
