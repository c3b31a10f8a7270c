"""A timetable's violations as a table for spreadsheets."""

import csv
import io
from pathlib import Path
from typing import Any

from pesp_sat.auditing.findings import Audit, Fault
from pesp_sat.formats.output import write_file
from pesp_sat.model.rules import rule_of

_COLUMNS = [
    "activity",
    "kind",
    "rule",
    "file",
    "row",
    "source",
    "target",
    "duration",
    "lower",
    "upper",
    "size",
    "source_time",
    "target_time",
]


def fault_record(fault: Fault) -> dict[str, Any]:
    activity, rule = fault.activity, rule_of(fault.activity)
    values = (
        *(activity.id, activity.kind, rule.text, rule.file, rule.row),
        *(activity.source, activity.target, fault.duration, activity.lower, activity.upper),
        *(fault.size, fault.source_time, fault.target_time),
    )
    return dict(zip(_COLUMNS, values, strict=True))


def write_violations(found: Audit, path: Path) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_COLUMNS)
    writer.writerows(map(_as_text, fault_record(fault).values()) for fault in found.faults)
    write_file(path, [text.getvalue()])


def _as_text(value: object) -> object:
    """Keep a spreadsheet from running a name as a formula."""
    is_formula = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if is_formula else value
