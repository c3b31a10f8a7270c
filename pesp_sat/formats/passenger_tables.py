"""An evaluation, and a comparison, as tables for a spreadsheet."""

from collections.abc import Iterable, Sequence

from pesp_sat.formats.sheets import Cell, Grid
from pesp_sat.model import Id
from pesp_sat.model.numbers import exact
from pesp_sat.passengers.comparison import Change, Comparison
from pesp_sat.passengers.findings import ESTIMATED, Evaluation

_DECIMALS = 4

NAMES = "matrix", "pairs", "loads", "transfers", "components"
COMPARISON_NAMES = *NAMES, "by_component", "by_line", "by_station", "by_pair"


def evaluation_tables(found: Evaluation, comparison: Comparison | None = None) -> dict[str, Grid]:
    tables = {
        "matrix": _matrix(found),
        "pairs": _grid("origin destination passengers time transfers pattern", found.pairs),
        "loads": _grid("line direction from to passengers pattern", found.loads),
        "transfers": _grid(
            "station from_line from_direction to_line to_direction passengers time pattern",
            found.changes,
        ),
        "components": _grid(
            "component least planned expected",
            ((name, *own) for name, own in found.components.items()),
        ),
    }
    if comparison:
        for key, changes in (
            ("component", comparison.components),
            ("line", comparison.by_line),
            ("station", comparison.by_station),
        ):
            rows = ((name, *_figures(change)) for name, change in changes.items())
            tables[f"by_{key}"] = _grid(f"{key} this other saved", rows)
        tables["by_pair"] = _grid(
            "origin destination passengers this other saved total_saved pattern",
            (
                (*pair[:3], *_figures(pair.time), pair.total_saved, pair.pattern)
                for pair in comparison.by_pair
            ),
        )
    if found.demand_estimated:
        tables["note"] = [["note"], [ESTIMATED]]
    return tables


def _figures(change: Change) -> tuple[float, float, float]:
    return change.this, change.other, change.saved


def _cell(value: Id | float | None) -> Cell:
    return exact(round(value, _DECIMALS)) if isinstance(value, float) else value


def _grid(header: str, rows: Iterable[Sequence[Id | float | None]]) -> Grid:
    """A last column `pattern` is left out where there are no patterns."""
    grid: list[Sequence[Cell]] = [header.split(), *([*map(_cell, row)] for row in rows)]
    unused = grid[0][-1] == "pattern" and not any(row[-1] for row in grid[1:])
    return [row[:-1] for row in grid] if unused else grid


def _matrix(found: Evaluation) -> Grid:
    """A row for each origin, and a column for each destination, of the pairs that have demand."""
    destinations = list(dict.fromkeys(end for pair in found.pairs for end in pair[:2]))
    times: dict[tuple[Id, str | None], dict[Id, Cell]] = {}
    for pair in found.pairs:
        own = times.setdefault((pair.origin, pair.pattern), {})
        own[pair.destination] = "no route" if pair.time is None else _cell(pair.time)
    rows = (
        [f"{origin} ({pattern})" if pattern else origin, *map(own.get, destinations)]
        for (origin, pattern), own in times.items()
    )
    return [["origin", *destinations], *rows]
