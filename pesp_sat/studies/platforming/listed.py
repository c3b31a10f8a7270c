"""Occupations from the table `movements`, for a window or a whole day."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import attrs

from pesp_sat.model.errors import warn
from pesp_sat.railway.mistakes import Mistakes, spelling
from pesp_sat.railway.plan import Minutes
from pesp_sat.railway.study_rows import Movement
from pesp_sat.studies.platforming.layouts import platform_named
from pesp_sat.studies.platforming.yard import Layout, Move, Occupation

_HOUR = 60
# Portions of one train come in, or leave, at most so many minutes apart.
_PORTIONS_APART = 30


def listed_occupations(
    rows: Sequence[Movement], layout: Layout, stay: Minutes, mistakes: Mistakes
) -> list[Occupation]:
    """The rows are those of one station."""
    groups: dict[tuple[bool, str], list[Movement]] = {}
    for row in sorted(dict.fromkeys(rows), key=lambda row: (row.time, row.way)):
        groups.setdefault((not row.occupation, spelling(row.occupation or row.train)), []).append(
            row
        )
    return [
        _occupation(visit, layout, stay, mistakes)
        for group in groups.values()
        for visit in _visits(group, mistakes)
    ]


def _visits(rows: list[Movement], mistakes: Mistakes) -> Iterator[list[Movement]]:
    """A train that comes in after it has left is on a further visit."""
    ways = [row.way for row in rows]
    backwards = f"{rows[0].train} leaves before it comes in; after midnight, write 24:05 for 00:05"
    if any(row.occupation for row in rows):
        if "in" in ways and "out" in ways and (ways[0], ways[-1]) != ("in", "out"):
            mistakes.add(backwards, rows[0 if ways[0] == "out" else -1].place)
        yield rows
        return
    if ways == ["out", "in"]:
        warn(f"{backwards}. These are read as two visits", *rows[0].place)
    starts = [0] + [
        n
        for n, (before, row) in enumerate(pairwise(rows), 1)
        if (before.way, row.way) == ("out", "in")
        or (before.way == row.way and row.time - before.time > _PORTIONS_APART)
    ]
    yield from (rows[a:b] for a, b in zip(starts, [*starts[1:], len(rows)], strict=True))


def _occupation(
    rows: list[Movement], layout: Layout, stay: Minutes, mistakes: Mistakes
) -> Occupation:
    stated = {
        platform: row
        for row in reversed(rows)
        if row.platform
        and (platform := platform_named(layout, row.station, row.platform, row.place, mistakes))
    }
    if len(stated) > 1:
        one, other = sorted((row.place for row in stated.values()), key=lambda p: p.row or 0)[:2]
        mistakes.add(f"row {one.row} gives the same occupation another platform", other)
    for row in rows:
        if row.pinned and not any(other.platform for other in rows):
            mistakes.add("a pinned train needs a platform", row.place)
    lengths = {row.train: row.length for row in rows if row.length is not None}
    moves = [
        Move(
            train=row.train,
            way=row.way,
            side=row.side or "",
            time=row.time,
            length=lengths.get(row.train, 0) if row.length is None else row.length,
            route=row.route,
            place=row.place,
        )
        for row in rows
    ]
    service = next((spelling(row.service) for row in rows if row.service), None)
    current = next(iter(stated), None)
    return Occupation(
        name=rows[0].occupation
        or "/".join({spelling(row.train): row.train for row in rows}.values()),
        moves=completed(moves, stay),
        service=service or tuple((m.way, spelling(m.side), m.time % _HOUR) for m in moves),
        passes=any(row.passes for row in rows),
        current=current,
        pinned=current is not None and any(row.pinned for row in rows),
        future=any(row.future for row in rows),
        place=(stated[current] if current else rows[0]).place,
        rows=rows,
    )


def completed(moves: list[Move], stay: Minutes) -> tuple[Move, ...]:
    """A train that only comes is taken to go back the same way after `stay`, and the reverse."""
    first, last = moves[0], moves[-1]
    if all(move.way == "in" for move in moves):
        return *moves, attrs.evolve(
            last, way="out", time=last.time + stay, route=None, assumed=True
        )
    if all(move.way == "out" for move in moves):
        return attrs.evolve(
            first, way="in", time=first.time - stay, route=None, assumed=True
        ), *moves
    return tuple(moves)
