"""The pages of platforming: an overview, and each station with its occupation charts."""

from collections.abc import Iterator, Sequence

from pesp_sat.report import style
from pesp_sat.report.blocks import (
    Block,
    Cell,
    Chart,
    Heading,
    Items,
    Link,
    Number,
    Page,
    Table,
    Verdict,
    at_most,
    labelled,
)
from pesp_sat.report.views.occupation_chart import View, occupation_chart
from pesp_sat.studies.platforming.describing import duration, label
from pesp_sat.studies.platforming.findings import Pair, Platforming, StationPlatforms
from pesp_sat.studies.platforming.score import SCORES
from pesp_sat.wording.platforms import facts, verdict

_SECTION = "Platforms"
_MOST_ROWS = 300
_TITLES: dict[View, str] = {"new": "New", "current": "Current", "both": "Current and new"}
_CAPTION = "The arrows move along the time. Hover for details. A bold outline marks a moved train."


def pages(found: Platforming) -> Iterator[Page]:
    yield Page("platforms", _SECTION, "Platforms", list(_overview(found)))
    for n, station in enumerate(found.stations, 1):
        blocks = list(_station(station, found.audit_only))
        yield Page(f"platforms-{n}", _SECTION, f"Platforms at {station.name}", blocks)


def _overview(found: Platforming) -> Iterator[Block]:
    yield Verdict(*verdict(found))
    yield labelled(facts(found))
    if retiming := found.retiming:
        for title, texts in (
            ("Why retiming did not place all", retiming.reasons),
            ("The timetable now sees to it that", retiming.rules),
        ):
            yield from (Heading(title), Items(texts)) if texts else ()
    yield Heading("Stations")
    ranked = sorted(
        enumerate(found.stations, 1), key=lambda s: (-len(s[1].unplaced), s[1].current_robustness)
    )
    solved = not found.audit_only
    yield Table(
        ("Station", "Platforms", "Occupations", "Unplaced", "Moved", "Current score", "New score"),
        [
            (
                Link(station.name, f"#platforms-{n}"),
                style.count(len(station.yard.layout.platforms)),
                style.count(len(station.visits)),
                style.count(len(station.unplaced) if solved else None),
                style.count(station.moved if solved and station.has_current else None),
                style.count(station.current_robustness if station.has_current else None),
                style.count(station.robustness if solved else None),
            )
            for n, station in ranked
        ],
    )


def _station(station: StationPlatforms, audit_only: bool) -> Iterator[Block]:
    views: list[View] = ["current"] if audit_only else ["new"]
    if station.has_current and not audit_only and any(v.current != v.new for v in station.visits):
        views += ["current", "both"]
    if station.unplaced:
        yield Heading("Unplaced")
        yield Items([f"{label(station.yard, u.visit)}: {u.reason}." for u in station.unplaced])
    if station.misfits:
        yield from (
            Heading("Trains that cannot use their current platform"),
            Items(station.misfits),
        )
    for view in views:
        yield Heading(_TITLES[view])
        name = f"Occupation chart of {station.name}, {_TITLES[view].lower()}"
        yield Chart(occupation_chart(station, view), name, _CAPTION, least_width=800)
    moved = [
        (label(station.yard, visit), visit.current.platform, visit.new.platform)
        for visit in station.visits
        if visit.moved and visit.current and visit.new
    ]
    if moved:
        yield from (Heading("Moved"), *at_most(moved, ("Train", "From", "To"), _MOST_ROWS))
    for plan, pairs in (("new", station.pairs), ("current", station.current_pairs)):
        if plan in views and (rows := _pair_rows(station, pairs)):
            yield Heading(f"Too close in the {plan} plan")
            yield from at_most(rows, ("Class", "First", "Then", "Gap", "On"), _MOST_ROWS)


def _pair_rows(station: StationPlatforms, pairs: Sequence[Pair]) -> list[tuple[Cell, ...]]:
    return [
        (
            pair.kind,
            *(label(station.yard, visit) for visit in pair.visits),
            Number(duration(pair.gap), float(pair.gap)),
            ", ".join(pair.resources),
        )
        for pair in sorted(pairs, key=lambda pair: (SCORES[pair.kind], pair.end))
        if SCORES[pair.kind]
    ]
