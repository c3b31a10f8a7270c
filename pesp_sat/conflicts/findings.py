"""Run the search for conflicts within a budget, and keep what it has found so far."""

from collections.abc import Mapping

from pesp_sat.budget import Budget
from pesp_sat.model import Conflict, Id, Network
from pesp_sat.model.rules import constraints
from pesp_sat.sat.child import in_child

# So small a network is settled in this process, sooner than a child would start.
_INLINE_ACTIVITIES = 25
_INLINE_PERIOD = 120


class Findings:
    """Another thread may read `conflicts` and `complete` while `collect` runs."""

    def __init__(self) -> None:
        self._latest: dict[int, Conflict] = {}
        self.complete = False

    @property
    def conflicts(self) -> tuple[Conflict, ...]:
        """Shortest first."""
        return tuple(sorted(self._latest.copy().values(), key=lambda c: len(c.activities)))

    def collect(
        self,
        network: Network,
        budget: Budget,
        *,
        hint: Mapping[Id, int] | None = None,
        minimise: bool = True,
        certify: bool = False,
    ) -> None:
        from pesp_sat.conflicts.finder import find_conflicts

        hard = network.of_activities(constraints(network))
        if len(hard.activities) <= _INLINE_ACTIVITIES and hard.period <= _INLINE_PERIOD:
            updates = find_conflicts(hard, hint or {}, minimise, certify)
        else:
            updates = in_child(budget, find_conflicts, hard, dict(hint or {}), minimise, certify)
        for update in updates:
            if update is None:
                self.complete = True
            else:
                self._latest[update[0]] = update[1]
