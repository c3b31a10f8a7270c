"""What a certificate holds. docs/certificates.md gives its meaning and its file format."""

import hashlib
import json

from attrs import field, frozen

from pesp_sat.model.conflict import ConflictProof
from pesp_sat.model.network import Id, Network
from pesp_sat.model.numbers import Exact
from pesp_sat.model.status import Status
from pesp_sat.model.timetable import Timetable


@frozen
class Cycle:
    """A closed walk, and for each of its steps the share of that table's allowed durations."""

    events: list[int]
    shares: list[list[int]]


@frozen
class Split:
    """Shares of the costs for some cycles, in `1 / resolution` of a unit."""

    resolution: int
    cycles: list[Cycle]


@frozen
class Branch:
    """Two cases: the table between the events has one of these durations, or it has not."""

    first: int
    second: int
    durations: list[int]


@frozen
class Refutation:
    """A DRAT proof that a component cannot cost less than `bound` units."""

    bound: int
    drat: list[str]


@frozen
class ComponentProof:
    """The bound of the component whose least event is `event`. Its events are numbered from 0.

    `cases` is a tree in preorder, with splits as its leaves. Most often it is a single split.
    It counts durations in cells of so many ticks.
    """

    event: int
    cases: list[Branch | Split]
    refutation: Refutation | None
    cell: int = 1


@frozen(kw_only=True)
class BoundProof:
    """A lower bound. Events are numbered by their place in `events`, from 0.

    With `activities` it is the bound of a relaxation, which has only these and those with costs.
    """

    events: list[Id]
    activities: list[Id] | None = None
    unit: Exact
    removals: list[tuple[int, int | None]]
    components: list[ComponentProof]


@frozen(kw_only=True)
class Certificate:
    """Claims about one network, with their proofs. Nothing in it counts until `verify` says so.

    With the fingerprint of a `demand`, the objective and the bound are its travel time.
    """

    network: str
    status: Status
    objective: Exact | None = None
    lower_bound: Exact | None = None
    demand: str | None = field(default=None, repr=False)
    timetable: Timetable | None = field(default=None, repr=False)
    bound: BoundProof | None = field(default=None, repr=False)
    conflicts: tuple[ConflictProof, ...] = field(default=(), repr=False)


def fingerprint(network: Network) -> str:
    """A hash of the problem: not of names, labels, the order of rows or the way it was saved."""
    events = [json.dumps([event.id, network.period_of(event)]) for event in network.events]
    activities = [
        json.dumps(
            [a.id, a.source, a.target, a.lower, a.upper, network.period_of(a)]
            + [str(value) for value in (a.weight, *(a.costs or ()))]
        )
        for a in network.activities
    ]
    mirrors = [json.dumps(["mirror", *pair]) for pair in network.mirrors]
    lines = [str(network.period), *sorted(events), *sorted(activities), *sorted(mirrors)]
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()
