"""Put new times into the drawing that a plan came from, and change nothing else."""

from collections.abc import Iterator
from itertools import product

from pesp_sat.formats.netzgrafik.document import Item, as_json, patched
from pesp_sat.formats.netzgrafik.drawing import HOUR, Chain, Drawing
from pesp_sat.model import InputError
from pesp_sat.model.numbers import magnitude
from pesp_sat.railway.grid import common_multiple
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import Direction, Minutes
from pesp_sat.railway.trains import Times, Train

Shifts = list[Minutes]  # of each of a run's times, from those that are drawn


def retimed(drawing: Drawing, network: PlanNetwork, times: Times) -> str:
    fresh = Drawing(drawing.text, drawing.path)
    locked = {row.line for row in network.plan.fixed if row.kind == "lock"}
    trains = {(train.line.line, train.direction): train for train in network.trains}
    for line, chain in fresh.lines.items():
        own = [trains[line, direction] for direction in chain.directions]
        choices = product(*(list(_shifts(chain, train, network, times)) for train in own))
        best = min(choices, key=lambda both: _harm(chain, both, line in locked))
        if _harm(chain, best, line in locked)[0] and _keeps_locks(network, line, times):
            raise InputError(
                f"the new times of {line} keep its locks only on different trains of the hour, "
                "which a drawing cannot show; give a smaller --allowance",
                drawing.path,
            )
        before = [chain.times(direction) for direction in chain.directions]
        for train, shifts, drawn in zip(own, best, before, strict=True):
            _apply(chain, train, shifts, drawn, network)
    return patched(fresh.text, fresh.document)


def _keeps_locks(network: PlanNetwork, line: str, times: Times) -> bool:
    broken = (requirement for requirement, _ in network.breaches(times))
    return not any(r.kind == "lock" and r.trains[0].line.line == line for r in broken)


def _shifts(chain: Chain, train: Train, network: PlanNetwork, times: Times) -> Iterator[Shifts]:
    """For each train of the line that the drawing might show."""
    drawn, every = chain.times(train.direction), chain.every
    run = [network.grid.minutes(time) for time in train.run(times)]
    nearest = (run[0] - drawn[0]) % every
    along: Shifts = [0]
    for n in range(1, len(run)):
        longer = run[n] - run[n - 1] - drawn[n] + drawn[n - 1]
        along.append(along[-1] + (longer if longer % every else 0))
    repeats = common_multiple(every, HOUR) // every
    for lap in range(-repeats, repeats):
        yield [nearest + lap * every + shift for shift in along]


def _parts(chain: Chain, direction: Direction) -> list[Item]:
    return [step.section.part(key) for step in chain.steps_of(direction) for key in step.keys]


def _harm(chain: Chain, both: tuple[Shifts, ...], locks: bool) -> tuple[int, int, Minutes]:
    """Locked times that move, times that lose their symmetry, and the minutes moved."""
    moved_locks = sum(
        bool(locks and part.flag("lock") and shift % HOUR)
        for direction, shifts in zip(chain.directions, both, strict=True)
        for part, shift in zip(_parts(chain, direction), shifts, strict=True)
    )
    sums = zip(chain.times("out"), both[0], chain.times("back")[::-1], both[-1][::-1], strict=True)
    skewed = 0 if chain.one_way else sum(bool(sum(four) % HOUR) for four in sums)
    return moved_locks, skewed, sum(magnitude(shift) for shifts in both for shift in shifts)


def _apply(
    chain: Chain, train: Train, shifts: Shifts, drawn: list[Minutes], network: PlanNetwork
) -> None:
    parts = _parts(chain, train.direction)
    # The editor counts consecutive times from 0 up.
    counted = (parts[0].number("consecutiveTime") or 0) + shifts[0]
    laps = common_multiple(chain.every, HOUR) * (counted < 0)
    for part, shift, old in zip(parts, shifts, drawn, strict=True):
        if shift % HOUR:
            _set(part, "time", (old + shift) % HOUR)
        if (shift or laps) and (consecutive := part.number("consecutiveTime")) is not None:
            _set(part, "consecutiveTime", consecutive + shift + laps)
    for n, step in enumerate(chain.steps_of(train.direction)):
        lasts = drawn[2 * n + 1] + shifts[2 * n + 1] - drawn[2 * n] - shifts[2 * n]
        ride, minutes = train.legs[2 * n], network.grid.minutes
        stated = step.section.time(step.travel_key)
        accepted_as_drawn = (
            lasts == drawn[2 * n + 1] - drawn[2 * n] and minutes(ride.lower) != stated
        )
        changed = lasts != stated and not accepted_as_drawn
        if changed and minutes(ride.lower) <= lasts <= minutes(ride.most):
            _set(step.section.part(step.travel_key), "time", lasts)


def _set(part: Item, key: str, minutes: Minutes) -> None:
    value = as_json(minutes)
    part.data[key] = str(value) if isinstance(part.data[key], str) else value
