"""A timetable's violations as a table for spreadsheets."""

from pathlib import Path
from typing import Any

from pesp_sat.auditing.findings import Audit, Fault
from pesp_sat.formats.output import write_file
from pesp_sat.formats.sheets import csv_text, files_of_tables, is_workbook_name
from pesp_sat.model import Network
from pesp_sat.model.rules import cite, rule_of
from pesp_sat.railway.network import in_units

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
    "message",
]


def fault_record(network: Network, fault: Fault) -> dict[str, Any]:
    activity, rule = fault.activity, rule_of(fault.activity)
    ticks = (
        fault.duration,
        activity.lower,
        activity.upper,
        fault.size,
        fault.source_time,
        fault.target_time,
    )
    values = (
        *(activity.id, activity.kind, rule.text, rule.file, rule.row),
        *(activity.source, activity.target),
        *(None if value is None else in_units(network, value) for value in ticks),
        fault.message and cite(rule, fault.message),
    )
    return dict(zip(_COLUMNS, values, strict=True))


def write_violations(network: Network, found: Audit, path: Path) -> None:
    """As a workbook if the name ends in .xlsx, else as CSV."""
    grid = [_COLUMNS, *(list(fault_record(network, fault).values()) for fault in found.faults)]
    content = (
        files_of_tables({"violations": grid}, path)[path]
        if is_workbook_name(path)
        else csv_text(grid, path)
    )
    write_file(path, [content])
