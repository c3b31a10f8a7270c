"""Read a plan, and report all its mistakes at once."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import attrs

from pesp_sat.formats.plan.locating import read_sheets
from pesp_sat.formats.plan.records import read_cell, read_records
from pesp_sat.formats.plan.schema import SETTING_KINDS, TABLES, Setting, simplified
from pesp_sat.railway.mistakes import Mistakes
from pesp_sat.railway.plan import DAY, Place, Plan, Settings
from pesp_sat.railway.validation import validated


def read_plan(path: Path, mistakes: Mistakes) -> Plan:
    """The plan is fit for use only if `mistakes` stays empty. Raises them if it has no trains."""
    sheets = read_sheets(path, mistakes)
    tables: dict[str, Any] = {
        name: sheet and read_records(TABLES[name], sheet, mistakes)
        for name, sheet in sheets.items()
    }
    settings = _settings(tables.pop("settings", None) or [], mistakes)
    if not tables.get("stops") and not tables.get("movements"):
        stops, movements = sheets.get("stops"), sheets.get("movements")
        if "stops" not in sheets and "movements" in sheets:
            if movements and not mistakes:
                mistakes.add("there are no movements", Place(movements.file))
        elif "stops" not in sheets:
            mistakes.add(
                "the table 'stops' is missing, which lists each line's stations", Place(str(path))
            )
        elif stops and not mistakes:
            mistakes.add("there are no stops; a row is 'line, station, run_min'", Place(stops.file))
        mistakes.raise_any()
    name = path.resolve().parent.name if path.stem.casefold() == "stops" else path.resolve().stem
    rows = {table: tuple(records or ()) for table, records in tables.items()}
    return validated(_past_midnight(Plan(**rows, settings=settings, name=name)), mistakes)


def _settings(rows: Iterable[Setting], mistakes: Mistakes) -> Settings:
    names = {simplified(name): name for name in SETTING_KINDS}
    values: dict[str, Any] = {}
    places: dict[str, Place] = {}
    for row in rows:
        name = names.get(simplified(row.setting))
        if name is None:
            mistakes.unknown("setting", row.setting, SETTING_KINDS, row.place)
        elif row.value is not None:
            value = read_cell(name, SETTING_KINDS[name], row.value, row.place, mistakes)
            if values.setdefault(name, value) != value:
                mistakes.add(f"{name} is set otherwise in row {places[name].row}", row.place)
            places.setdefault(name, row.place)
    return Settings(**values, places=places)


def _past_midnight(plan: Plan) -> Plan:
    """Hours that end before they begin end on the next day."""
    return attrs.evolve(
        plan,
        hours=tuple(attrs.evolve(h, last=h.last + DAY * (h.last < h.first)) for h in plan.hours),
        patterns=tuple(
            attrs.evolve(p, end=p.end + DAY * (p.end <= p.start)) for p in plan.patterns
        ),
    )
