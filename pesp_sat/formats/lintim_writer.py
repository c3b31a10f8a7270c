"""Write a network as a LinTim data set: basis/Config.cnf and the folder timetabling/."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from pathlib import Path

from pesp_sat.formats import activities as common
from pesp_sat.formats.cells import cell
from pesp_sat.formats.config import read_config
from pesp_sat.formats.event_times import timetable_text
from pesp_sat.formats.folder import CONFIGS_BESIDE
from pesp_sat.model import Event, Exact, Id, InputError, Network
from pesp_sat.model.errors import warn
from pesp_sat.model.numbers import spell

_EVENTS = "# event_id; type; stop-id; line-id; passengers; line-direction; line-freq-repetition"
_ACTIVITIES = "# activity_index; type; from_event; to_event; lower_bound; upper_bound; passengers"
_LATER_CONFIGS = ("State-Config.cnf", "Private-Config.cnf", "After-Config.cnf")
_SETTINGS = ("setting-name", "ptn_name", "period_length", "time_units_per_minute")


def lintim_files(
    network: Network, timetable: Mapping[Id, int] | None, folder: Path
) -> dict[Path, str]:
    """The text of each file."""
    common.require_plain(network, "a LinTim folder")
    events = common.numbering([e.id for e in network.events], "events", gaps_allowed=True)
    event_rows = []
    for event in network.events:
        *labels, direction = event_cells(event)
        repetition = 1 if event.repetition is None else event.repetition
        event_rows.append(
            (events[event.id], *labels, spell(event.passengers), direction, repetition)
        )
    place = folder / "timetabling"
    files = {
        place / "Events-periodic.giv": table_text(_EVENTS, event_rows),
        place / "Activities-periodic.giv": table_text(_ACTIVITIES, activity_rows(network, events)),
    }
    files |= timetable_file(place / "Timetable-periodic.tim", timetable, events)
    config = folder / "basis" / "Config.cnf"
    if _may_replace(config, network):
        files[config] = _config(network)
    return files


def event_cells(event: Event) -> tuple[str, str, str, str]:
    """Type, stop, line and direction. LinTim requires them, so missing ones get neutral values."""
    station, line = (cell(0 if label is None else label) for label in (event.station, event.line))
    direction = {None: ">", "out": ">", "back": "<"}.get(event.direction) or str(event.direction)
    shown = direction if direction in ("<", ">") else cell(direction)
    return cell(event.kind or "departure"), station, line, shown


def activity_rows(network: Network, events: dict[Id, int]) -> Iterator[tuple[object, ...]]:
    ids = common.numbering([a.id for a in network.activities], "activities", gaps_allowed=True)
    for a in network.activities:
        kind = cell(a.kind or ("drive" if network.constrains(a) else "change"))
        yield ids[a.id], kind, events[a.source], events[a.target], a.lower, a.upper, spell(a.weight)


def setting_rows(network: Network) -> list[tuple[str, object]]:
    return [
        ("ptn_name", cell(network.name or "network")),
        ("period_length", network.period),
        ("time_units_per_minute", spell(Fraction(60) / network.tick_seconds)),
    ]


def timetable_file(
    path: Path, timetable: Mapping[Id, int] | None, events: dict[Id, int]
) -> dict[Path, str]:
    if timetable is not None:
        return {path: timetable_text({events[event]: time for event, time in timetable.items()})}
    if path.exists():
        warn("this timetable is left as it was, and may not fit the new network", path)
    return {}


def table_text(header: str, rows: Iterable[tuple[object, ...]]) -> str:
    return "".join(f"{line}\n" for line in (header, *("; ".join(map(str, row)) for row in rows)))


def _may_replace(config: Path, network: Network) -> bool:
    """A data set's own settings are kept, provided that they fit the network."""
    settings = read_config(config)
    is_ours = all(key in _SETTINGS or setting.path != config for key, setting in settings.items())
    if is_ours:  # the new file is overruled by those that it includes last
        settings = {}
        for name in _LATER_CONFIGS:
            settings |= read_config(config.with_name(name), including=(config.resolve(),))
    for name in CONFIGS_BESIDE:
        settings |= read_config(config.parent.with_name("timetabling") / name)
    needed: dict[str, Exact] = {
        "period_length": network.period,
        "time_units_per_minute": Fraction(60) / network.tick_seconds,
    }
    for key, value in needed.items():
        setting, may_lack = settings.get(key), is_ours or (key != "period_length" and value == 1)
        if setting.positive(key) != value if setting else not may_lack:
            raise InputError(
                f"these settings lack {key} {spell(value)}, which the network needs, and are not "
                "overwritten; write to another folder",
                setting.path if setting else config,
            )
    return is_ours


def _config(network: Network) -> str:
    rows = [
        ("include_if_exists", '"../../Global-Config.cnf"'),
        *setting_rows(network),
        *(("include_if_exists", f'"{name}"') for name in _LATER_CONFIGS),
    ]
    return table_text("setting-name; setting-value", rows)
