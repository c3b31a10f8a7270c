"""GTFS route types by name, extended ones included."""

from collections.abc import Iterable

from pesp_sat.model import InputError
from pesp_sat.railway.mistakes import nearest, spelling, suggesting

# The first type of a mode is the one that is written.
_TYPES = {
    "tram": (0, 5, *range(900, 1000)),
    "metro": (1, *range(400, 405), *range(406, 700)),
    "rail": (2, *range(100, 200), *range(300, 400)),
    "bus": (3, *range(200, 300), *range(700, 800)),
    "ferry": (4, *range(1000, 1100), *range(1200, 1300)),
    "cableway": (6, *range(1300, 1400)),
    "funicular": (7, *range(1400, 1500)),
    "trolleybus": (11, *range(800, 900)),
    "monorail": (12, 405),
}
_OTHER_NAMES = {"subway": "metro", "underground": "metro", "train": "rail", "coach": "bus"}


def route_types(modes: Iterable[str]) -> set[int]:
    """A name stands for all types of its mode, and so does the number of a basic type."""
    return {route_type for mode in modes for route_type in _types_of(mode)}


def route_type(mode: str | None) -> int:
    return int(mode) if mode and mode.isdecimal() else _types_of(mode or "rail")[0]


def mode_name(route_type: int) -> str:
    """The name where that loses nothing, else the number."""
    return next((name for name, types in _TYPES.items() if types[0] == route_type), str(route_type))


def _types_of(mode: str) -> tuple[int, ...]:
    name = mode_name(int(mode)) if mode.isdecimal() else spelling(mode)
    if name.isdecimal():
        return (int(name),)
    if (name := _OTHER_NAMES.get(name, name)) not in _TYPES:
        hint = suggesting(nearest(name, _TYPES, 0.6)) or f"; known are {', '.join(_TYPES)}"
        raise InputError(f"there is no mode {mode!r}{hint}")
    return _TYPES[name]
