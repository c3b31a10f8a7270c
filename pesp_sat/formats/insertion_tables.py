"""The results of insertion as tables. That of the trains can go back into the plan."""

from collections.abc import Iterator

from pesp_sat.formats.plan.records import grid_of_records
from pesp_sat.formats.plan.study_tables import TRAINS
from pesp_sat.formats.plan.values import FLAG
from pesp_sat.formats.sheets import Cell, Grid
from pesp_sat.model.numbers import exact
from pesp_sat.railway.plan import Minutes
from pesp_sat.railway.study_rows import TrainTime
from pesp_sat.railway.words import clock_text
from pesp_sat.studies.insertion.findings import Insertion, NewTrain

NAMES, AUDIT_NAMES = ("new_trains", "times", "unplaced"), ("new_trains", "faults")
_ENDS = "earliest", "latest", "arrive_earliest", "arrive_latest"


def insertion_tables(found: Insertion) -> dict[str, Grid]:
    columns = "train from departure to arrival journey solo delay_percent waiting"
    tables: dict[str, Grid] = {"new_trains": [columns.split(), *map(_summary, found.trains)]}
    if found.audit_only:
        faults = (
            (f.rule, ", ".join(f.trains), " to ".join(f.where), found.case.clock(f.time), f.text)
            for f in found.faults
        )
        return tables | {"faults": [("rule", "trains", "where", "time", "message"), *faults]}
    columns = "train hopeless blocked_by reason"
    return tables | {
        "times": grid_of_records(TRAINS, _times(found)),
        "unplaced": [[*columns.split(), *(f"nearest_{end}" for end in _ENDS)], *_unplaced(found)],
    }


def _clock(time: Minutes | None) -> str | None:
    return None if time is None else clock_text(time)


def _summary(train: NewTrain) -> tuple[Cell, ...]:
    first, last = train.calls[0], train.calls[-1]
    return (
        *(train.train, first.station, _clock(first.departure), last.station, _clock(last.arrival)),
        *(train.journey, train.solo),
        None if train.delay is None else exact(round(100 * train.delay, 2)),
        sum(call.wait for call in train.calls),
    )


def _times(found: Insertion) -> Iterator[TrainTime]:
    """`pass` is for the calls that need no platform."""
    for train in found.trains:
        for call, own in zip(train.calls, train.path.calls, strict=True):
            yield TrainTime(train.train, *call[:3], passes=not own.platform)


def _unplaced(found: Insertion) -> Iterator[tuple[Cell, ...]]:
    for request in found.unplaced:
        yield (
            *(request.train, FLAG.write(request.hopeless)),
            *(", ".join(request.blockers), "; ".join(request.obstacles)),
            *(_clock(getattr(request.nearest, end, None)) for end in _ENDS),
        )
