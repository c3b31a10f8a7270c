"""What the network formats share: the columns of an activity, and the period."""

from pathlib import Path

from pesp_sat.formats.table import Column
from pesp_sat.model import Id, InputError, Network
from pesp_sat.model.errors import warn

ACTIVITY = Column("activity", ("id", "index", "activity_id", "activity_index"))
FROM = Column("from event", ("from", "source", "tail", "tail_event_id", "from_event_id"))
TO = Column("to event", ("to", "target", "head", "head_event_id", "to_event_id"))
LOWER = Column("lower bound", ("lower", "lb", "min"))
UPPER = Column("upper bound", ("upper", "ub", "max"))
WEIGHT_NAMES = ("passengers", "customers")


def require_same_period(stated: int, given: int | None, path: Path, row: int) -> None:
    if given is not None and given != stated:
        raise InputError(
            f"the period is {stated} here, but {given} was asked for; leave out --period", path, row
        )


def require_no_mirrors(network: Network, format_name: str) -> None:
    if network.mirrors:
        raise InputError(f"{format_name} cannot hold symmetry; switch it off to write one")


def require_plain(network: Network, format_name: str) -> None:
    """Refuse a network that the format would change."""
    require_no_mirrors(network, format_name)
    for activity in network.activities:
        if activity.costs is not None:
            raise InputError(f"{format_name} cannot hold the cost table of activity {activity.id}")
        if network.period_of(activity) != network.period:
            raise InputError(
                f"{format_name} has one period for all, but activity {activity.id} repeats "
                f"every {activity.period} of {network.period} ticks; use the format multiperiod"
            )


def numbering(ids: list[Id], what: str, gaps_allowed: bool) -> dict[Id, int]:
    """The number to write for each id: itself if the format permits, else its place from 1."""
    numbers = {id_: id_ for id_ in ids if isinstance(id_, int)}
    if len(numbers) == len(ids) and (gaps_allowed or set(ids) == set(range(1, len(ids) + 1))):
        return dict(numbers.items())
    warn(f"the {what} are numbered anew from 1, in their order, as the format requires")
    return {id_: number for number, id_ in enumerate(ids, 1)}
