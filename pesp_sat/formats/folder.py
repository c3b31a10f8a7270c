"""Where the files of a LinTim or TimPassLib network are."""

from __future__ import annotations

from pathlib import Path

from attrs import frozen

from pesp_sat.model import InputError

_NAMES = (("Events-periodic.giv", "Activities-periodic.giv"), ("Events.csv", "Activities.csv"))
# Beside the events. Each overrules those before it, and the data set's own.
CONFIGS_BESIDE = ("Config.csv", "Config.cnf", "Private-Config.cnf")


@frozen
class Folder:
    events: Path
    activities: Path
    configs: tuple[Path, ...]

    @staticmethod
    def holds_network(path: Path) -> bool:
        """Whether the path is or has a file of one, though others may be missing."""
        if not path.is_dir():
            return Folder.locate(path) is not None
        lintim, timpasslib = _NAMES
        places = list(filter(None, (path, child(path, "timetabling"))))
        # One of TimPassLib's names alone may be a planner's own table beside a plan.
        return any(child(place, name) for place in places for name in lintim) or any(
            all(child(place, name) for name in timpasslib) for place in places
        )

    @staticmethod
    def locate(path: Path) -> Folder | None:
        """The files of the folder `path`, or of the folder whose events or activities it is."""
        if path.is_dir():
            places = [path, child(path, "timetabling")]
            found = next(filter(None, (_locate_in(place) for place in places if place)), None)
            if found is None:
                raise InputError(
                    "this folder holds no network: it needs stops.csv (a plan), stop_times.txt "
                    "(GTFS), Events-periodic.giv and Activities-periodic.giv (LinTim), "
                    "Edge.giv (a line pool), or Events.csv and Activities.csv (TimPassLib)",
                    path,
                )
            return found
        for events, activities in _NAMES:
            named = path.name.casefold() in (events.casefold(), activities.casefold())
            if named and path.exists() and child(path.parent, events):
                return _locate_in(path.parent)
        return None

    @property
    def demand(self) -> Path | None:
        return self.beside("OD.csv") or self.beside("OD.giv")

    def beside(self, name: str) -> Path | None:
        """A file next to the events, or in the data set's folder `basis`."""
        place = self.events.parent
        return child(place, name) or ((basis := _basis(place)) and child(basis, name))

    def timetables(self) -> list[Path]:
        """The folder's own timetable, or every candidate if none has the usual name."""
        place = self.events.parent
        usual = child(place, "Timetable-periodic.tim") or child(place, "Timetable.csv")
        if usual:
            return [usual]
        return sorted(file for file in place.glob("*.csv") if "timetable" in file.name.casefold())


def _locate_in(place: Path) -> Folder | None:
    for names in _NAMES:
        events, activities = (child(place, name) for name in names)
        if events and activities:
            return Folder(events, activities, _configs(place))
        if events or activities:
            raise InputError(f"{names[1] if events else names[0]} is missing", place)
    return None


def _basis(place: Path) -> Path | None:
    in_data_set = place.resolve().name.casefold() == "timetabling"
    return child(place / ".." if in_data_set else place, "basis")


def _configs(place: Path) -> tuple[Path, ...]:
    basis = _basis(place)
    candidates = [
        basis and child(basis, "Config.cnf"),
        *(child(place, name) for name in CONFIGS_BESIDE),
    ]
    return tuple(file for file in candidates if file)


def child(folder: Path, name: str) -> Path | None:
    """The entry of that name in any letter case."""
    if (folder / name).exists():
        return folder / name
    try:
        return next((e for e in folder.iterdir() if e.name.casefold() == name.casefold()), None)
    except OSError:
        return None
