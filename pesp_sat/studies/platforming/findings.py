"""What platforming found. Times are minutes: after midnight, or from the start of the period."""

from __future__ import annotations

from collections import Counter

from attrs import field, frozen

from pesp_sat.auditing.repairs import Move
from pesp_sat.model import Status, Timetable
from pesp_sat.railway.plan import Minutes
from pesp_sat.studies.platforming.score import SCORES, Kind
from pesp_sat.studies.platforming.yard import Yard


@frozen
class Passage:
    """A train holds a route from `start` to `end`."""

    way: str
    route: str
    start: Minutes
    end: Minutes


@frozen
class Berth:
    """A train holds a platform from `start` to `end`. It has a route, or None, for each move."""

    platform: str
    start: Minutes
    end: Minutes
    passages: tuple[Passage | None, ...]


@frozen(kw_only=True)
class Visit:
    """One occupation, with its current berth and its new one."""

    station: str
    train: str
    arrival: Minutes | None
    departure: Minutes | None
    future: bool
    pinned: bool
    current: Berth | None
    new: Berth | None

    @property
    def moved(self) -> bool:
        return bool(self.current and self.new and self.current.platform != self.new.platform)


@frozen(kw_only=True)
class Pair:
    """Two visits that come close on `resources`: the first lets go at `end`, and `gap` follows."""

    kind: Kind
    visits: tuple[Visit, Visit]
    ways: tuple[str, ...]  # of the two routes; none for a platform
    resources: tuple[str, ...]
    end: Minutes
    gap: Minutes


@frozen(kw_only=True)
class Blocker:
    """On this platform, the unplaced train would come too close to another at about `time`."""

    platform: str
    visit: Visit
    resources: tuple[str, ...]
    time: Minutes
    gap: Minutes


@frozen(kw_only=True)
class Unplaced:
    """Shifting all its times by `shift` would place the train on `platform`, with all else kept."""

    visit: Visit
    reason: str
    blockers: tuple[Blocker, ...] = ()
    shift: Minutes | None = None
    platform: str | None = None


@frozen(kw_only=True, eq=False)
class StationPlatforms:
    """`misfits` say where a current platform is too short, or has no route."""

    yard: Yard = field(repr=False)
    visits: tuple[Visit, ...] = field(repr=False)
    current_pairs: tuple[Pair, ...] = field(repr=False)
    misfits: tuple[str, ...] = ()
    pairs: tuple[Pair, ...] = field(default=(), repr=False)
    unplaced: tuple[Unplaced, ...] = ()
    moved_tracks: int = 0
    optimal: bool = False
    robustness_optimal: bool = False
    unplaced_bound: int = 0
    moved_bound: int = 0

    @property
    def name(self) -> str:
        return self.yard.name

    @property
    def moved(self) -> int:
        return sum(visit.moved for visit in self.visits)

    @property
    def has_current(self) -> bool:
        return any(visit.current for visit in self.visits)

    @property
    def robustness(self) -> int:
        return sum(SCORES[pair.kind] for pair in self.pairs)

    @property
    def current_robustness(self) -> int:
        return sum(SCORES[pair.kind] for pair in self.current_pairs)


@frozen(kw_only=True)
class Retiming:
    """The timetable that the platforms are for, and why it still leaves trains unplaced.

    If `hopeless`, it is proved that every timetable leaves some.
    """

    timetable: Timetable = field(repr=False)
    moves: tuple[Move, ...] = ()
    rules: tuple[str, ...] = ()
    reasons: tuple[str, ...] = ()
    hopeless: bool = False


@frozen(kw_only=True, eq=False)
class Platforming:
    """`left_out` are the stations whose platforms are not known. An audit has nothing `new`."""

    stations: tuple[StationPlatforms, ...] = field(repr=False)
    left_out: tuple[str, ...] = field(default=(), repr=False)
    audit_only: bool = False
    nearest: bool = False
    weighted: bool = False
    retiming: Retiming | None = None

    @property
    def optimal(self) -> bool:
        """Whether it is proved that no assignment places more, or as many and moves fewer."""
        open_ended = self.audit_only or (self.retiming and self.unplaced)
        return not open_ended and all(station.optimal for station in self.stations)

    @property
    def status(self) -> Status:
        """Whether all trains can be placed."""
        if self.audit_only or self.unplaced:
            return Status.INFEASIBLE if self.unplaced_bound else Status.UNKNOWN
        return Status.OPTIMAL if self.optimal else Status.FEASIBLE

    @property
    def occupations(self) -> int:
        return sum(len(station.visits) for station in self.stations)

    @property
    def unplaced(self) -> list[Unplaced]:
        return [train for station in self.stations for train in station.unplaced]

    @property
    def unplaced_bound(self) -> int:
        """So many are proved to stay unplaced."""
        if self.retiming:  # a station's bound holds only for the times that it was given
            return int(self.retiming.hopeless and bool(self.unplaced))
        return sum(station.unplaced_bound for station in self.stations)

    @property
    def moved(self) -> int:
        return sum(station.moved for station in self.stations)

    @property
    def moved_tracks(self) -> int:
        return sum(station.moved_tracks for station in self.stations)

    @property
    def moved_bound(self) -> int:
        """No best assignment moves fewer trains; with `nearest`, by fewer tracks."""
        return sum(station.moved_bound for station in self.stations)

    @property
    def gap(self) -> float | None:
        """Of the trains unplaced, or once their number is proved, of those moved."""
        if self.audit_only:
            return None
        moved = self.moved_tracks if self.nearest else self.moved
        for found, least in ((len(self.unplaced), self.unplaced_bound), (moved, self.moved_bound)):
            if found > least:
                return 1 - least / found
        return 0.0

    @property
    def robustness(self) -> int:
        return sum(station.robustness for station in self.stations)

    @property
    def robustness_optimal(self) -> bool:
        return all(station.robustness_optimal for station in self.stations)

    @property
    def has_current(self) -> bool:
        return any(station.has_current for station in self.stations)

    @property
    def current_robustness(self) -> int:
        return sum(station.current_robustness for station in self.stations)

    @property
    def current_faults(self) -> int:
        """Conflicts and misfits."""
        classes = self.classes(current=True)
        misfits = sum(len(station.misfits) for station in self.stations)
        return classes["platform conflict"] + classes["route conflict"] + misfits

    def classes(self, current: bool = False) -> Counter[Kind]:
        """How many pairs each class has."""
        pairs = (s.current_pairs if current else s.pairs for s in self.stations)
        return Counter(pair.kind for own in pairs for pair in own)
