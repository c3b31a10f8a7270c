"""The rows of the tables that the studies add to a plan."""

from attrs import frozen

from pesp_sat.model import Exact
from pesp_sat.railway.plan import Direction, Minutes, Row, Way


@frozen
class Platform(Row):
    """Here and in the rows below, lengths are metres and speeds km/h."""

    station: str
    platform: str
    length: Exact | None = None
    speed: Exact | None = None


@frozen
class StationRoute(Row):
    """Between a platform and the line on one `side`. Without a `way`, it serves both."""

    station: str
    side: str
    platform: str
    way: Way | None = None
    length: Exact | None = None
    speed: Exact | None = None
    components: tuple[str, ...] = ()
    route: str | None = None


@frozen
class Movement(Row):
    station: str
    train: str
    way: Way
    time: Minutes
    side: str | None = None
    platform: str | None = None
    route: str | None = None
    occupation: str | None = None
    length: Exact | None = None
    passes: bool = False
    pinned: bool = False
    future: bool = False
    service: str | None = None


@frozen
class Assignment(Row):
    """The platform of a line's trains, or of the one that arrives or leaves at `minute`."""

    station: str
    line: str
    direction: Direction | None = None
    minute: Minutes | None = None
    platform: str | None = None
    route_in: str | None = None
    route_out: str | None = None
    pinned: bool = False
    pattern: str | None = None


@frozen
class Turnaround(Row):
    """A train that ends here leaves again as one of `to_line`, or else goes to the sidings."""

    station: str
    from_line: str
    to_line: str | None = None


@frozen
class TrainTime(Row):
    """A call of a single train, in minutes after midnight."""

    train: str
    station: str
    arrival: Minutes | None = None
    departure: Minutes | None = None
    passes: bool = False
    line: str | None = None
    direction: Direction | None = None
    moved_by: str | None = None  # so that a day's table of trains can be read back


@frozen
class ProfileStop(Row):
    """The running times of a kind of train. As in `Stop`, the run is from the row before."""

    profile: str
    station: str
    run: Minutes | None = None
    back: Minutes | None = None
    stop: Minutes | None = None


@frozen
class Request(Row):
    train: str
    earliest: Minutes
    latest: Minutes | None = None
    start: str | None = None
    end: str | None = None
    profile: str | None = None
    speed: Exact | None = None
    arrive_earliest: Minutes | None = None
    arrive_latest: Minutes | None = None
    max_delay: Exact | None = None
    braking: Minutes | None = None


@frozen
class Closure(Row):
    """Of a station, or of the track from there `towards` another."""

    station: str
    start: Minutes
    end: Minutes
    towards: str | None = None
    partial: bool = False


@frozen
class Margin(Row):
    station: str | None = None
    train: str | None = None
    reception: Minutes | None = None
    expedition: Minutes | None = None
    simultaneous: Minutes | None = None


@frozen
class Candidate(Row):
    """A station of a route that could be run. The route's properties may be in any of its rows."""

    route: str
    station: str
    max_trains: int | None = None
    priority: int | None = None
    one_way: bool = False


@frozen
class Block(Row):
    """The rows of a section are in order, from `start` to `end`."""

    start: str
    end: str
    run: Minutes
    block: str | None = None


@frozen
class DailyDemand(Row):
    """The passengers come evenly from `start` until before `end`."""

    origin: str
    destination: str
    start: Minutes
    end: Minutes
    passengers: Exact


@frozen
class Upgrade(Row):
    """Rows of one name are one work, paid once. If it is `built`, `stops` has its times."""

    upgrade: str
    start: str
    end: str
    saves: Minutes
    cost: Exact | None = None
    line: str | None = None
    excludes: str | None = None
    built: bool = False


@frozen
class Outside(Row):
    """Passengers who come by a line for something that `starts` then, or leave after it `ends`."""

    station: str
    line: str
    passengers: Exact
    starts: Minutes | None = None
    ends: Minutes | None = None
    direction: Direction | None = None
    every: Minutes | None = None
    least: Minutes | None = None
    name: str | None = None
