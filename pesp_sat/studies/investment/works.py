"""The upgrades that a plan offers, and the plan as it is once some are built."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import attrs
from attrs import frozen

from pesp_sat.model import Exact
from pesp_sat.railway.mistakes import Mistakes, spelling
from pesp_sat.railway.plan import Minutes, Plan, Stop
from pesp_sat.railway.study_rows import Upgrade
from pesp_sat.railway.words import listed, minutes_text

MOST_ON_A_SECTION = 12


class Stretch(NamedTuple):
    """The rides of a line, in both directions, between its stop `number` and the one before."""

    line: str
    number: int


@frozen(eq=False)
class Work:
    """`excludes` has the names of the works that cannot be built with it, whichever said so."""

    name: str
    cost: Exact
    saves: Mapping[Stretch, Minutes]
    excludes: frozenset[str]
    rows: tuple[Upgrade, ...]

    @property
    def is_built(self) -> bool:
        return any(row.built for row in self.rows)

    @property
    def sections(self) -> list[tuple[str, str]]:
        return list(dict.fromkeys((row.start, row.end) for row in self.rows))


def works_of(plan: Plan, mistakes: Mistakes) -> list[Work]:
    by_name: dict[str, list[Upgrade]] = {}
    for row in plan.upgrades:
        by_name.setdefault(spelling(row.upgrade), []).append(row)
    on_section: dict[frozenset[str], list[Stretch]] = defaultdict(list)
    for line, stops in plan.routes.items():
        for number, (before, stop) in enumerate(pairwise(stops), 1):
            on_section[frozenset((before.station, stop.station))].append(Stretch(line, number))
    excluded = _exclusions(by_name, mistakes)
    return [
        Work(
            rows[0].upgrade,
            _cost(rows, mistakes),
            _savings(rows, on_section, mistakes),
            frozenset(by_name[other][0].upgrade for other in excluded[key]),
            tuple(rows),
        )
        for key, rows in by_name.items()
    ]


def on_offer(works: Sequence[Work], mistakes: Mistakes) -> list[Work]:
    built = {work.name for work in works if work.is_built}
    for work in works:
        if work.is_built and (rivals := work.excludes & built):
            mistakes.add(
                f"{work.name} and {min(rivals)} are built, but exclude each other",
                work.rows[0].place,
            )
    return [work for work in works if not work.is_built and not work.excludes & built]


def _cost(rows: list[Upgrade], mistakes: Mistakes) -> Exact:
    stating = [row for row in rows if row.cost is not None]
    if not stating and rows[0].place not in mistakes.unreadable:
        mistakes.add(f"{rows[0].upgrade} has no cost", rows[0].place)
    for row in (row for row in stating if row.cost != stating[0].cost):
        mistakes.add(
            f"row {stating[0].place.row} gives {row.upgrade} another cost; it is paid once for all "
            "its sections, so give the whole",
            row.place,
        )
    return stating[0].cost or 0 if stating else 0


def _savings(
    rows: list[Upgrade], on_section: Mapping[frozenset[str], list[Stretch]], mistakes: Mistakes
) -> dict[Stretch, Minutes]:
    """A row for one line counts before a row for all."""
    found: dict[Stretch, Upgrade] = {}
    for row in sorted(rows, key=lambda row: row.line is not None):
        there = on_section.get(frozenset((row.start, row.end)), [])
        own = [stretch for stretch in there if row.line in (None, stretch.line)]
        if not own:
            who = f"{row.line} does not run" if row.line else "no line runs"
            mistakes.add(f"{who} from {row.start} straight to {row.end}; name a section", row.place)
        for stretch in own:
            earlier = found.get(stretch, row)
            if earlier.line == row.line and earlier.saves != row.saves:
                mistakes.add(f"row {earlier.place.row} is about the same section", row.place)
            found[stretch] = row
    return {stretch: row.saves for stretch, row in found.items() if row.saves}


def _exclusions(by_name: Mapping[str, list[Upgrade]], mistakes: Mistakes) -> dict[str, set[str]]:
    excluded: dict[str, set[str]] = {key: set() for key in by_name}
    for key, rows in by_name.items():
        for row in rows:
            text = row.excludes or ""
            names = [text] if spelling(text) in by_name else re.split(r"[,;]", text)
            for name in filter(None, map(str.strip, names)):
                if spelling(name) not in by_name:
                    known = (own[0].upgrade for own in by_name.values())
                    mistakes.unknown("upgrade", name, known, row.place)
                elif spelling(name) != key:
                    excluded[key].add(spelling(name))
                    excluded[spelling(name)].add(key)
    return excluded


def combinations_of(works: Sequence[Work]) -> Iterator[tuple[Work, ...]]:
    """All sets that can be built together."""
    if not works:
        yield ()
        return
    for others in combinations_of(works[1:]):
        yield others
        if not any(other.name in works[0].excludes for other in others):
            yield works[0], *others


def by_stretch(works: Sequence[Work]) -> dict[Stretch, list[Work]]:
    found: dict[Stretch, list[Work]] = defaultdict(list)
    for work in works:
        for stretch in work.saves:
            found[stretch].append(work)
    return found


def most_savings(plan: Plan, works: Sequence[Work], mistakes: Mistakes) -> dict[Stretch, Minutes]:
    """What each stretch could gain at most. That must leave some of its ride."""
    found, intervals = {}, {line.line: line.every for line in plan.lines_in(plan.pattern_names[0])}
    for stretch, own in by_stretch(works).items():
        before, stop = plan.routes[stretch.line][stretch.number - 1 : stretch.number + 1]
        ends, where = {before.station, stop.station}, f"from {before.station} to {stop.station}"
        if len(own) > MOST_ON_A_SECTION:
            mistakes.add(f"a section may have {MOST_ON_A_SECTION} upgrades", own[-1].rows[0].place)
            continue
        best = max(combinations_of(own), key=lambda some: sum(w.saves[stretch] for w in some))
        saved = found[stretch] = sum(work.saves[stretch] for work in best)
        ride = min(stop.run("out")[0], stop.run("back")[0])
        spare = max(most - least for least, most in (stop.run("out"), stop.run("back")))
        blamed = max(best, key=lambda work: work.saves[stretch])
        place = next(row.place for row in blamed.rows if {row.start, row.end} == ends)
        saving = f"{listed(work.name for work in best)} would save {minutes_text(saved)} min"
        if saved >= ride:
            mistakes.add(
                f"{saving}, but {stop.line} takes only {minutes_text(ride)} {where}", place
            )
        elif saved + spare >= (every := intervals.get(stop.line, saved + spare + 1)):
            # Times count modulo the interval, so two such rides could not be told apart.
            mistakes.add(
                f"{saving}, so the rides of {stop.line} {where} could differ by its whole interval "
                f"of {minutes_text(every)}; lower their run_max, or the saving",
                place,
            )
    return found


def savings_of(works: Collection[Work]) -> dict[Stretch, Minutes]:
    found: dict[Stretch, Minutes] = defaultdict(int)
    for work in works:
        for stretch, minutes in work.saves.items():
            found[stretch] += minutes
    return found


def quickened(plan: Plan, savings: Mapping[Stretch, Minutes]) -> Plan:
    """A train may still take as long as before."""

    def faster(stop: Stop, saved: Minutes) -> Stop:
        (least, most), (least_back, most_back) = stop.run("out"), stop.run("back")
        stop = attrs.evolve(stop, run_min=least - saved, run_max=max(most, least - saved))
        if stop.back_min is None and stop.back_max is None:
            return stop
        return attrs.evolve(
            stop, back_min=least_back - saved, back_max=max(most_back, least_back - saved)
        )

    stops = (
        faster(stop, saved) if (saved := savings.get(Stretch(line, number))) else stop
        for line, own in plan.routes.items()
        for number, stop in enumerate(own)
    )
    return attrs.evolve(plan, stops=tuple(stops))


def with_built(plan: Plan, works: Collection[Work]) -> Plan:
    names = {spelling(work.name) for work in works}
    rows = (
        attrs.evolve(r, built=True) if spelling(r.upgrade) in names else r for r in plan.upgrades
    )
    return attrs.evolve(quickened(plan, savings_of(works)), upgrades=tuple(rows))
