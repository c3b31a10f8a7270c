"""The pages of line choice: the frontier, and the trains of each of its points."""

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
    Link,
    Number,
    Page,
    Table,
    Verdict,
    at_most,
    labelled,
)
from pesp_sat.report.views.curve import Point, curve
from pesp_sat.studies.line_choice.findings import ChosenTrain, LineChoice, Service
from pesp_sat.wording import line_choice as words
from pesp_sat.wording.results import rounded

_MOST_ROWS = 1000
_CAPTION = "Further left and further down is better. Click a point for its trains."


def pages(found: LineChoice) -> Iterator[Page]:
    named = list(enumerate(found.named().items(), 1))
    rows = [
        (Link(name, f"#service-{n}"), *map(style.as_number, words.row(found, name, own)[1:]))
        for n, (name, own) in named
    ]
    overview: list[Block] = [
        Verdict(*words.verdict(found)),
        labelled(words.facts(found)),
        Chart(frontier(found), "Journey time against engine time", _CAPTION),
        Table([column.capitalize() for column in words.COLUMNS], rows),
    ]
    yield Page("frontier", "Frontier", "Frontier", overview)
    for n, (name, own) in named:
        yield Page(f"service-{n}", "Services", name.capitalize(), list(_service(found, name, own)))


def frontier(found: LineChoice) -> Figure:
    def point(n: int, name: str, own: Service) -> Point:
        cells = list(zip(words.COLUMNS, words.row(found, name, own), strict=True))[1:]
        about = [f"{column}: {cell}" for column, cell in cells if cell]
        made = Point(own.engine_time, own.journey_time, name, about, f"service-{n}")
        if own.ratio is None:
            return made._replace(kind="today" if own is found.today else "special")
        return made._replace(kind="dominated") if found.is_dominated(own) else made

    points = [point(n, *own) for n, own in enumerate(found.named().items(), 1)]
    return curve(points, "Engine time, in minutes", "Journey time, in minutes", "frontier")


def _service(found: LineChoice, name: str, service: Service) -> Iterator[Block]:
    cells = zip(words.COLUMNS, words.row(found, name, service), strict=True)
    yield Facts([(column.capitalize(), cell or None) for column, cell in cells][1:])
    yield Heading("Trains of a cycle")
    columns = "Route", "Leaves at minute", "Minutes", "Peak load", "Units", "Runs", "Stops"
    yield from at_most([_train(found, train) for train in service.trains], columns, _MOST_ROWS)
    if service.unserved:
        yield Heading("Unserved")
        rows = [(*pair[:2], Number(rounded(pair[2]), pair[2])) for pair in service.unserved]
        yield from at_most(rows, ("Origin", "Destination", "Passengers"), _MOST_ROWS)


def _train(found: LineChoice, train: ChosenTrain) -> tuple[Cell, ...]:
    return (
        train.route,
        *(Number(minutes_text(time), float(time)) for time in (train.departure, train.duration)),
        Number(f"{train.load:,.0f}", train.load),
        style.count(train.units if found.case.seats else None),
        "in the peak" if train.peak_only else "as today" if train.kept else None,
        ", ".join(train.stops),
    )
