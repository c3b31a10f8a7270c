"""The results of the study of upgrades as tables."""

from collections.abc import Iterator

from pesp_sat.formats.sheets import Cell, Grid
from pesp_sat.model.numbers import exact
from pesp_sat.studies.investment.findings import Investment, Point, named_with_today

NAMES = "front", "works", "saved_by_station", "weights"


def investment_tables(found: Investment) -> dict[str, Grid]:
    named = found.named().items()
    with_today = named_with_today(found).items()
    columns = "point cost waiting mean_wait journey_time delayed_time vehicles upgrades"
    return {
        "front": [columns.split(), *((name, *_figures(point)) for name, point in with_today)],
        "works": [
            ("point", "upgrade", "cost", "sections"),
            *(
                (name, work.name, work.cost, ", ".join(map(" to ".join, work.sections)))
                for name, point in named
                for work in point.works
            ),
        ],
        "saved_by_station": [
            ("point", "station", "waiting_saved"),
            *(
                (name, station, exact(saved))
                for name, point in named
                for station, saved in found.saved_by_station(point).items()
            ),
        ],
        "weights": [("station", "kind", "from", "to", "passengers", "weight"), *_weights(found)],
    }


def _figures(point: Point) -> tuple[Cell, ...]:
    means = point.mean_wait, point.journey_time, point.delayed_time
    return (
        *(point.cost, point.waiting, *(None if mean is None else exact(mean) for mean in means)),
        *(point.vehicles, len(point.works)),
    )


def _weights(found: Investment) -> Iterator[tuple[Cell, ...]]:
    for wait in found.case.waits:
        ends = str(wait.source), str(wait.target)
        yield wait.station, wait.kind, *ends, wait.passengers, found.case.weight_of(wait)
