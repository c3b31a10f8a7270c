"""Give the trains of a periodic timetable their current platforms, from the table `assignments`."""

from collections.abc import Mapping, Sequence

import attrs

from pesp_sat.model import Id
from pesp_sat.model.errors import warn
from pesp_sat.railway.mistakes import Mistakes
from pesp_sat.railway.plan import Minutes
from pesp_sat.railway.study_rows import Assignment
from pesp_sat.railway.words import minutes_text
from pesp_sat.studies.platforming.layouts import platform_named
from pesp_sat.studies.platforming.yard import Move, Occupation, Yard


def with_assignments(
    yard: Yard,
    period: Minutes,
    rows: Sequence[Assignment],
    shifts: Mapping[Id, Minutes],
    mistakes: Mistakes,
) -> Yard:
    """The rows know the times as they were before the events moved by `shifts`.

    The yard may span the plan's `period` several times, which only later minutes tell apart.
    """
    cycle = (yard.period or period) if any((row.minute or 0) >= period for row in rows) else period
    used: set[Assignment] = set()
    occupations = []
    for occupation in yard.occupations:
        moves = [move for move in occupation.moves if not move.assumed]
        own = [row for row in rows if any(_names(row, move, cycle, shifts) for move in moves)]
        used.update(own)
        occupations.append(_assigned(occupation, own, yard, mistakes) if own else occupation)
    for row in rows:
        if row not in used and not shifts:
            when = "" if row.minute is None else f" at minute {minutes_text(row.minute)}"
            warn(f"no such train of {row.line} is at {yard.name}{when}; ignored", *row.place)
    return attrs.evolve(yard, occupations=occupations)


def _names(row: Assignment, move: Move, cycle: Minutes, shifts: Mapping[Id, Minutes]) -> bool:
    trains = (portion.of for portion in move.portions or (move,) if portion.of)
    if not any(t.line.line == row.line and row.direction in (None, t.direction) for t in trains):
        return False
    before = move.time - shifts.get(move.event or "", 0)
    return row.minute is None or (before - row.minute) % cycle == 0


def _assigned(
    occupation: Occupation, rows: list[Assignment], yard: Yard, mistakes: Mistakes
) -> Occupation:
    """A row for one train overrides one for a direction, and that one a row for the line."""
    most = max(map(_precision, rows))
    first, *others = rows = [row for row in rows if _precision(row) == most]
    platform, *rivals = (
        row.platform and platform_named(yard.layout, row.station, row.platform, row.place, mistakes)
        for row in rows
    )
    for row, rival in zip(others, rivals, strict=True):
        if rival and platform and rival != platform:
            mistakes.add(
                f"row {first.place.row} gives {occupation.name} another platform; a train that "
                "turns, or runs coupled, has only one",
                row.place,
            )
    if first.pinned and not first.platform:
        mistakes.add("a pinned train needs a platform", first.place)
    routes = {"in": first.route_in, "out": first.route_out}
    return attrs.evolve(
        occupation,
        moves=tuple(attrs.evolve(move, route=routes[move.way]) for move in occupation.moves),
        current=platform,
        pinned=bool(platform) and any(row.pinned for row in rows),
        place=first.place,
    )


def _precision(row: Assignment) -> tuple[bool, bool, bool]:
    return row.minute is not None, row.direction is not None, row.pattern is not None
