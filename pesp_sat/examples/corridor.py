"""Invented lines with traffic and requests, of the sizes that Tormos and others published."""

import math
import random
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import attrs

from pesp_sat.model import InputError
from pesp_sat.model.numbers import exact
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import DAY, Plan, Section, Settings, Station
from pesp_sat.railway.study_rows import Margin, ProfileStop, Request, TrainTime


class Size(NamedTuple):
    """Legs lead from station to station, and are a mean over the trains."""

    km: float
    single: int
    double: int
    stations: int
    fixed: int
    fixed_legs: float
    new: int
    new_legs: float
    first_hour: int = 0


# The last is Madrid to Jaen. Its stations and legs are not published, and are our choice.
SIZES = (
    Size(96, 16, 0, 13, 47, 12, 16, 11.25),
    Size(129, 21, 0, 15, 27, 11.2, 30, 9.9),
    Size(256, 38, 0, 28, 81, 14.4, 16, 9.9),
    Size(401, 37, 1, 24, 0, 0, 35, 14.3),
    Size(369.4, 23, 30, 36, 103, 12, 59, 12, first_hour=12),
)
_SPEEDS = {"regional": 80, "express": 110, "freight": 60}
_MIX = "regional", "regional", "express", "freight"
_HALF_WINDOW = 15
_DRAWS_A_TRAIN = 100


def corridor(size: int, days: int = 1, seed: int = 0) -> Plan:
    """Each request's window is round a path that was free, so all can be placed."""
    shape, chance = SIZES[size - 1], random.Random(seed)
    line = _line(shape, chance)
    fixed = _laid(line, shape, "F", shape.fixed, shape.fixed_legs, days, chance)
    plan = attrs.evolve(line, trains=tuple(call for _, calls in fixed for call in calls))
    requests = (
        attrs.evolve(row, earliest=max(start - _HALF_WINDOW, 0), latest=start + _HALF_WINDOW)
        for row, calls in _laid(plan, shape, "N", shape.new, shape.new_legs, days, chance)
        for start in [calls[0].departure or 0]
    )
    return attrs.evolve(plan, requests=tuple(requests))


def _line(shape: Size, chance: random.Random) -> Plan:
    count = shape.single + shape.double
    ranks = {round(n * count / (shape.stations - 1)): n for n in range(shape.stations)}
    names = [f"{'Station' if n in ranks else 'Halt'} {n + 1}" for n in range(count + 1)]
    drawn = [chance.uniform(0.5, 1.5) for _ in range(count)]
    lengths = [exact(Fraction(round(10 * km * shape.km / sum(drawn)), 10)) for km in drawn]

    def station(n: int) -> Station:
        if n not in ranks:
            return Station(names[n], kind="halt")
        return Station(
            names[n], kind="station", tracks=4 if n in (0, count) else 2 + (ranks[n] % 5 == 0)
        )

    def stop(profile: str, n: int) -> int:
        if profile == "express":
            return 2 * (n in ranks and ranks[n] % 4 == 0)
        return int(profile == "regional")

    return Plan(
        stations=tuple(map(station, range(count + 1))),
        sections=tuple(
            Section(*ends, tracks=1 + (n < shape.double), km=km)
            for n, (ends, km) in enumerate(zip(pairwise(names), lengths, strict=True))
        ),
        profiles=tuple(
            ProfileStop(
                profile,
                name,
                run=math.ceil(Fraction(60 * lengths[n - 1], speed)) if n else None,
                stop=stop(profile, n) or None,
            )
            for profile, speed in _SPEEDS.items()
            for n, name in enumerate(names)
        ),
        margins=(Margin(reception=2, expedition=1, simultaneous=1),),
        settings=Settings(headway=3, braking=1, max_delay=1),
        name="corridor",
    )


def _laid(
    plan: Plan, shape: Size, prefix: str, count: int, legs: float, days: int, chance: random.Random
) -> list[tuple[Request, list[TrainTime]]]:
    """Trains that the decoder has placed one after another, in the order of their starts."""
    from pesp_sat.studies.insertion.building import build
    from pesp_sat.studies.insertion.decoder import decoded_in_turn

    laid: list[tuple[Request, list[TrainTime]]] = []
    wanted = count * days
    for _ in range(_DRAWS_A_TRAIN):
        if len(laid) == wanted:
            break
        drawn = tuple(_drawn(plan, shape, len(laid), wanted, legs, days, chance))
        trains = (*plan.trains, *(call for _, calls in laid for call in calls))
        network = PlanNetwork(attrs.evolve(plan, trains=trains, requests=drawn))
        for n, path in decoded_in_turn(build(network, {}).case).items():
            name = f"{prefix} laid {len(laid)}"
            calls = [
                TrainTime(name, c.location, c.arrival, c.departure, passes=not c.platform)
                for c in path.calls
            ]
            laid.append((drawn[n], calls))
    if len(laid) < wanted:
        raise InputError("the trains did not fit on the line; try another seed")
    laid.sort(key=lambda train: train[1][0].departure or 0)
    return [
        (attrs.evolve(row, train=name), [attrs.evolve(call, train=name) for call in calls])
        for n, (row, calls) in enumerate(laid, 1)
        for name in [f"{prefix}{n}"]
    ]


def _drawn(
    plan: Plan, shape: Size, first: int, last: int, legs: float, days: int, chance: random.Random
) -> Iterator[Request]:
    stations = [row.station for row in plan.stations if row.kind == "station"]
    most = len(stations) - 1
    spread = min(most - legs, legs / 2)
    for n in range(first, last):
        length = min(math.floor(legs + chance.uniform(-spread, spread) + chance.random()), most)
        origin = chance.randint(0, most - length)
        start, end = (stations[origin], stations[origin + length])[:: 1 if n % 2 else -1]
        time = DAY * (n // 2 % days) + chance.randrange(60 * shape.first_hour, DAY)
        yield Request(f"drawn {n}", time, start=start, end=end, profile=chance.choice(_MIX))
