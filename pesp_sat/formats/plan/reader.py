"""Read a plan, and report all its mistakes at once."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs

from pesp_sat.formats.plan.columns import simplified
from pesp_sat.formats.plan.locating import read_sheets
from pesp_sat.formats.plan.records import OTHER_UNIT, read_cell, read_records
from pesp_sat.formats.plan.schema import SETTING_KINDS, TABLES, Setting
from pesp_sat.formats.plan.study_tables import STANDALONE_TABLES
from pesp_sat.formats.plan.values import is_minutes
from pesp_sat.formats.sheets import Sheet
from pesp_sat.railway.mistakes import Mistakes
from pesp_sat.railway.plan import DAY, Place, Plan, Settings
from pesp_sat.railway.validation import validated

_MINUTES_OR_HOURS = re.compile(r"[(\[] *(in )?(min\w*|h|hrs?|hours?)\.? *[)\]]", re.IGNORECASE)


def read_plan(path: Path, mistakes: Mistakes) -> Plan:
    """The plan is fit for use only if `mistakes` stays empty. Raises them if it has no trains."""
    sheets = read_sheets(path, mistakes)
    tables: dict[str, Any] = {
        name: sheet and read_records(TABLES[name], sheet, mistakes)
        for name, sheet in sheets.items()
    }
    settings = _settings(tables.pop("settings", None) or [], mistakes)
    if not any(tables.get(name) for name in ("stops", *STANDALONE_TABLES)):
        _miss_trains(path, sheets, mistakes)
        mistakes.raise_any()
    name = path.resolve().parent.name if path.stem.casefold() == "stops" else path.resolve().stem
    rows = {table: tuple(records or ()) for table, records in tables.items()}
    return validated(_past_midnight(Plan(**rows, settings=settings, name=name)), mistakes)


def _miss_trains(path: Path, sheets: Mapping[str, Sheet | None], mistakes: Mistakes) -> None:
    name = next((name for name in ("stops", *STANDALONE_TABLES) if name in sheets), None)
    if name is None:
        cause = "the table 'stops' is missing, which lists each line's stations"
        mistakes.add(cause, Place(str(path)))
    elif (sheet := sheets[name]) and not mistakes:
        hint = "; a row is 'line, station, run_min'" * (name == "stops")
        mistakes.add(f"there are no {name}{hint}", Place(sheet.file))


def _settings(rows: Iterable[Setting], mistakes: Mistakes) -> Settings:
    names = {simplified(name): name for name in SETTING_KINDS}
    values: dict[str, Any] = {}
    places: dict[str, Place] = {}
    for row in rows:
        name = names.get(simplified(row.setting))
        if name is None:
            mistakes.unknown("setting", row.setting, SETTING_KINDS, row.place)
        elif unit := _wanted_unit(name, row.setting):
            mistakes.add(f"the setting {row.setting!r} must be in {unit}", row.place)
        elif row.value is not None:
            value = read_cell(name, SETTING_KINDS[name], row.value, row.place, mistakes)
            if values.setdefault(name, value) != value:
                mistakes.add(f"{name} is set otherwise in row {places[name].row}", row.place)
            places.setdefault(name, row.place)
    return Settings(**values, places=places)


def _wanted_unit(name: str, as_written: str) -> str | None:
    """The setting's unit, if the user has named another."""
    if name == "step":
        return "seconds" if _MINUTES_OR_HOURS.search(as_written) else None
    return "minutes" if is_minutes(SETTING_KINDS[name]) and OTHER_UNIT.search(as_written) else None


def _past_midnight(plan: Plan) -> Plan:
    """Hours that end before they begin end on the next day."""
    return attrs.evolve(
        plan,
        hours=tuple(attrs.evolve(h, last=h.last + DAY * (h.last < h.first)) for h in plan.hours),
        patterns=tuple(
            attrs.evolve(p, end=p.end + DAY * (p.end <= p.start)) for p in plan.patterns
        ),
    )
