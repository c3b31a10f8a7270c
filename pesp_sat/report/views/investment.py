"""The pages of the study of upgrades: the curve, and for each point its works and savings."""

from collections.abc import Iterator

from pesp_sat.railway.words import minutes_text
from pesp_sat.report import style
from pesp_sat.report.blocks import (
    Block,
    Cell,
    Chart,
    Facts,
    Figure,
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
from pesp_sat.report.subject import Subject
from pesp_sat.report.views import curve
from pesp_sat.report.views.network_map import plain_map
from pesp_sat.studies.investment.findings import Investment, Point, named_with_today
from pesp_sat.studies.investment.works import Work
from pesp_sat.wording import investment as words

_MOST_ROWS, _MOST_BARS, _MOST_PAGES = 500, 15, 200
_RED = "#C1121F"
_CAPTION = "Further left and further down is better. Click a point for its works and savings."


def pages(found: Investment) -> Iterator[Page]:
    yield Page("curve", "Curve", "Investment", list(_overview(found)))
    subject = Subject(network=found.case.widest)
    background = plain_map(subject) if found.front else {}
    for name, point in list(named_with_today(found).items())[:_MOST_PAGES]:
        blocks = _point(found, name, point, _works_map(subject, background, point))
        yield Page(_page(name), "Points", name.capitalize(), list(blocks))


def _page(name: str) -> str:
    return name.replace(" ", "-")


def _overview(found: Investment) -> Iterator[Block]:
    yield Verdict(*words.verdict(found))
    if not found.front:
        yield Items([conflict.reason for conflict in found.conflicts])
        return
    yield labelled(words.facts(found))
    if found.answers:
        yield Items([words.answer(found, answer) for answer in found.answers])
    yield Chart(investment_curve(found), f"Cost against {words.NAMES[found.measure]}", _CAPTION)
    rows = [
        (Link(name, f"#{_page(name)}"), *map(style.as_number, words.row(name, point)[1:]))
        for name, point in named_with_today(found).items()
    ]
    yield from at_most(rows, [column.capitalize() for column in words.COLUMNS], _MOST_PAGES)


def investment_curve(found: Investment) -> Figure:
    def placed(name: str, point: Point) -> curve.Point:
        cells = list(zip(words.COLUMNS, words.row(name, point), strict=True))[1:]
        about = [f"{column}: {cell}" for column, cell in cells if cell]
        own = curve.Point(
            float(point.by(found.measure)), float(point.cost), name, about, _page(name)
        )
        return own._replace(kind="today") if point is found.today else own

    points = [placed(*own) for own in named_with_today(found).items()]
    return curve.curve(points, words.NAMES[found.measure].capitalize(), "Cost", "best found")


def _point(found: Investment, name: str, point: Point, works_map: Figure) -> Iterator[Block]:
    cells = list(zip(words.COLUMNS, words.row(name, point), strict=True))[1:-1]
    wait = None if point.mean_wait is None else f"{point.mean_wait:.2f} min"
    yield Facts(
        [*((column.capitalize(), cell) for column, cell in cells), ("Mean wait of a change", wait)]
    )
    yield Chart(works_map, f"The upgrades of {name}", "Upgraded sections are red.", 720)
    if point.works:
        yield Heading("Works")
        columns = "Upgrade", "Cost", "Sections", "Minutes saved"
        yield from at_most(list(map(_work, point.works)), columns, _MOST_ROWS)
    if saved := found.saved_by_station(point):
        yield Heading(f"Waiting saved against {'today' if found.today else 'point 1'}")
        largest = sorted(saved, key=lambda station: -abs(saved[station]))[:_MOST_BARS]
        shown = [station for station in saved if station in largest]
        bars = style.bars(shown, {"saved": [saved[s] for s in shown]}, "Weighted minutes")
        yield Chart(bars, "Waiting saved by station", "The stations with the largest changes.")
        rows = [(station, Number(words.amount(own), own)) for station, own in saved.items()]
        yield Table(("Station", "Saved"), rows)


def _work(work: Work) -> tuple[Cell, ...]:
    return (
        work.name,
        Number(words.amount(work.cost), float(work.cost)),
        ", ".join(map(" to ".join, work.sections)),
        ", ".join(minutes_text(row.saves) for row in work.rows),
    )


def _works_map(subject: Subject, background: Figure, point: Point) -> Figure:
    points: list[tuple[float, float, str] | None] = []
    for work in point.works:
        text = f"<b>{style.safe(work.name)}</b><br>cost {words.amount(work.cost)}"
        for section in work.sections:
            (x, y), (to_x, to_y) = (subject.scene.positions[end] for end in section)
            points += [
                (x, y, text),
                ((x + to_x) / 2, (y + to_y) / 2, text),
                (to_x, to_y, text),
                None,
            ]
    built = style.scatter(points, "lines", line={"color": _RED, "width": 6}, name="upgraded")
    return background | {"data": [built, *background["data"]] if points else background["data"]}
