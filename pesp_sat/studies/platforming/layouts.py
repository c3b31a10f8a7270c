"""The platforms and routes of each station, from the plan's tables."""

import re
from collections import Counter
from collections.abc import Iterable

import attrs

from pesp_sat.railway.mistakes import Mistakes, nearest, spelling, suggesting
from pesp_sat.railway.plan import Place, Plan, Way
from pesp_sat.railway.study_rows import Platform, StationRoute
from pesp_sat.studies.platforming.yard import Layout

_WAYS: tuple[Way, ...] = ("in", "out")


def layouts_of(plan: Plan, mistakes: Mistakes) -> dict[str, Layout]:
    layouts = {station: Layout(own, {}) for station, own in _platforms(plan, mistakes).items()}
    names: Counter[tuple[str, str]] = Counter()
    for row in dict.fromkeys(plan.station_routes):
        layout = layouts.get(row.station) or Layout({}, {})
        platform = platform_named(layout, row.station, row.platform, row.place, mistakes)
        if platform is None:
            continue
        if row.length and row.speed is None:
            mistakes.add("a route with a length needs a speed, in km/h", row.place)
        name = row.route or _usual_name(row, platform)
        names[row.station, spelling(name)] += 1
        if (count := names[row.station, spelling(name)]) > 1 and not row.route:
            name = f"{name} ({count})"
        route = attrs.evolve(row, platform=platform, route=name)
        for way in _WAYS:
            if row.way in (None, way):
                layout.routes.setdefault((spelling(row.side), way, platform), []).append(route)
    return layouts


def _usual_name(row: StationRoute, platform: str) -> str:
    if row.way == "out":
        return f"{platform}>{row.side}"
    return f"{row.side}{'>' if row.way else '-'}{platform}"


def _platforms(plan: Plan, mistakes: Mistakes) -> dict[str, dict[str, Platform]]:
    listed: dict[str, dict[str, Platform]] = {}
    for row in plan.platforms:
        first = listed.setdefault(row.station, {}).setdefault(spelling(row.platform), row)
        if (first.length, first.speed) != (row.length, row.speed):
            mistakes.add(
                f"row {first.place.row} is about the same, and says otherwise; keep one", row.place
            )
    found = {station: {p.platform: p for p in own.values()} for station, own in listed.items()}
    for station in plan.stations:
        if station.platforms is not None and station.station not in found:
            names = map(str, range(1, station.platforms + 1))
            found[station.station] = {name: Platform(station.station, name) for name in names}
    return found


def platform_named(
    layout: Layout, station: str, name: str, place: Place, mistakes: Mistakes
) -> str | None:
    """As the layout spells it."""
    if name in layout.platforms:
        return name
    known = {_plain(platform): platform for platform in layout.platforms}
    if _plain(name) not in known:
        hint = _one_of(name, known.values()) if known else "; list it in the table platforms"
        mistakes.add(f"{station} has no platform {name!r}{hint}", place)
    return known.get(_plain(name))


def _plain(platform: str) -> str:
    """An export may make 2.0 or 02 of platform 2."""
    return re.sub(r"^0*(\d+)([.,]0+)?$", r"\1", spelling(platform))


def _one_of(name: str, known: Iterable[str]) -> str:
    known = list(known)
    shown = known if len(known) <= 6 else [*known[:2], "...", known[-1]]
    return suggesting(nearest(name, known, 0.7)) or f"; it has {', '.join(shown)}"
