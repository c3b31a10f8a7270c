"""Rules that cannot hold together, and the three ways to prove that."""

from typing import Literal

from attrs import field, frozen

from pesp_sat.model.network import Activity, Id, Rule
from pesp_sat.model.rules import rule_of


@frozen
class CycleProof:
    """A closed walk whose durations cannot add up to a multiple of the period."""

    activities: list[Id]
    signs: list[int]  # 1 where the walk follows the activity, -1 where it goes against it


@frozen
class Group:
    """Some of an overload's events, by position. Leaving the group takes `extra` ticks more."""

    members: list[int]
    extra: int


@frozen
class OverloadProof:
    """Events that, in whatever order, need more than a period between them.

    The activities keep event j behind event i by at least `after[i] + before[j]`, plus the
    extra of each group that has i but not j.
    """

    activities: list[Id]
    period: int
    events: list[Id]
    after: list[int]
    before: list[int]
    groups: list[Group]

    @property
    def needed(self) -> int:
        """Once round the period, each event follows one and is followed; each group is left."""
        return sum(self.after) + sum(self.before) + sum(group.extra for group in self.groups)


@frozen
class DratProof:
    """A refutation of the order encoding of these activities."""

    activities: list[Id]
    drat: list[str]


ConflictKind = Literal["cycle", "overload", "other"]
ConflictProof = CycleProof | OverloadProof | DratProof


@frozen(kw_only=True)
class Conflict:
    """Activities that cannot all hold. If `minimal`, they can without any one of their rules.

    Where times were given or locked, `events` are those whose times take part.
    """

    kind: ConflictKind
    activities: tuple[Activity, ...] = field(repr=False)
    reason: str
    minimal: bool
    events: tuple[Id, ...] = ()
    proof: ConflictProof | None = field(default=None, repr=False)

    @property
    def rules(self) -> tuple[Rule, ...]:
        return tuple(dict.fromkeys(map(rule_of, self.activities)))
