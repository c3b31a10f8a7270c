"""The results of line choice as tables."""

from pesp_sat.formats.plan.values import FLAG
from pesp_sat.formats.sheets import Cell, Grid
from pesp_sat.model.numbers import exact
from pesp_sat.studies.line_choice.findings import ChosenTrain, LineChoice, Service

NAMES = "frontier", "services", "unserved"


def line_choice_tables(found: LineChoice) -> dict[str, Grid]:
    named = found.named().items()
    columns = "service ratio trains engine_time journey_time mean_journey unserved dominated"
    of_trains = "service line route direction departure minutes load units peak_only kept stops"
    return {
        "frontier": [columns.split(), *((name, *_summary(found, own)) for name, own in named)],
        "services": [
            of_trains.split(),
            *((name, *_train(train)) for name, own in named for train in own.trains),
        ],
        "unserved": [
            ("service", "origin", "destination", "passengers"),
            *((name, *pair[:2], exact(pair[2])) for name, own in named for pair in own.unserved),
        ],
    }


def _summary(found: LineChoice, service: Service) -> tuple[Cell, ...]:
    return (
        *(service.ratio, len(service.trains), exact(service.engine_time)),
        exact(service.journey_time),
        None if service.mean_journey is None else exact(service.mean_journey),
        exact(round(service.unserved_passengers, 4)),
        FLAG.write(found.is_dominated(service)),
    )


def _train(train: ChosenTrain) -> tuple[Cell, ...]:
    return (
        *(train.name, train.route, train.direction, train.departure, train.duration),
        *(exact(train.load), train.units, FLAG.write(train.peak_only), FLAG.write(train.kept)),
        ", ".join(train.stops),
    )
