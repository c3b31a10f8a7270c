import csv

import pytest

from tests.support import ROOT, SHARED, needs_shared

RECORDS = sorted((ROOT / "benchmarks/records").glob("*/*"))


@needs_shared
@pytest.mark.parametrize("record", RECORDS, ids=lambda record: record.stem)
def test_a_kept_timetable_is_below_the_best_known_value(cli, record):
    library = SHARED / record.parent.name
    is_pesplib = library.name == "pesplib"
    with (library / ("records.csv" if is_pesplib else "best_known.csv")).open() as file:
        best = next(
            row[4 if is_pesplib else 1] for row in csv.reader(file) if row[0] == record.stem
        )
    found = cli(
        "check", library / (record.name if is_pesplib else record.stem), record, "--json"
    ).json
    assert found["feasible"]
    assert found["objective"] < int(best)
