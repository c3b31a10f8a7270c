"""From rules that cannot hold together to a minimal set of them."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from pesp_sat.conflicts import spacing
from pesp_sat.encodings.network import NetworkEncoding
from pesp_sat.encodings.order import clause_lists, guarded
from pesp_sat.model import Network, Rule
from pesp_sat.model.conflict import OverloadProof
from pesp_sat.model.rules import by_rule, rule_of
from pesp_sat.sat.solver import MAX_CLAUSES, SatSolver

# To decide whether one rule is needed. Past this the conflict stays not yet minimal.
_MAX_CONFLICTS = 50_000


class Selectors:
    """A SAT solver in which each rule can be switched on."""

    def __init__(self, network: Network) -> None:
        encoding, groups = NetworkEncoding(network), by_rule(network.activities)
        self._solver = SatSolver(clause_lists(encoding.time_clauses()))
        self._selectors = dict(zip(groups, encoding.new_variables(len(groups)), strict=True))
        for rule, activities in groups.items():
            batches = map(encoding.activity_clauses, activities)
            self._solver.add(clause_lists(guarded(b, -self._selectors[rule]) for b in batches))

    @staticmethod
    def fit(network: Network) -> bool:
        return NetworkEncoding(network).estimated_clauses() <= MAX_CLAUSES

    def hold(self, rules: list[Rule], conflicts: int | None) -> bool | None:
        return self._solver.solve([self._selectors[rule] for rule in rules], conflicts)

    def core(self, rules: list[Rule]) -> list[Rule]:
        """Those of the rules, which have just failed to hold, that the solver needed."""
        needed = set(self._solver.core())
        return [rule for rule in rules if self._selectors[rule] in needed]


def shrink(network: Network, needed: set[Rule]) -> Iterator[tuple[list[Rule], bool]]:
    """Ever fewer of an infeasible network's rules, each time with whether they are minimal.

    `needed` are rules already known to be in every conflict of this network.
    """
    rules, solver = list(by_rule(network.activities)), None
    if not needed.issuperset(rules) and not Selectors.fit(network):
        return
    while untested := [rule for rule in rules if rule not in needed]:
        solver = solver or Selectors(network)
        others = [rule for rule in rules if rule != untested[0]]
        verdict = solver.hold(others, _MAX_CONFLICTS)
        if verdict is None:
            return
        if verdict:
            needed = needed | {untested[0]}
        else:
            rules = solver.core(others)
            yield rules, False
    yield rules, True


def needed_in_overload(network: Network, proof: OverloadProof) -> set[Rule]:
    """The rules without which the rest is seen to fit, once that rule's trains run together."""
    place = {event: number for number, event in enumerate(proof.events)}
    if any(event.id not in place for event in network.events):
        return set()
    rules = {rule: number for number, rule in enumerate(by_rule(network.activities))}
    owner, source, target, lower, span, period = np.array(
        [
            (
                rules[rule_of(a)],
                place[a.source],
                place[a.target],
                a.lower,
                a.upper - a.lower,
                network.period_of(a),
            )
            for a in network.activities
        ]
    ).T
    separates = (period == proof.period) & (-lower % period > span)

    def gaps_of(chosen: NDArray[np.bool_]) -> spacing.Gaps:
        gaps = np.zeros((len(place), len(place)), np.int64)
        np.maximum.at(gaps, (source[chosen], target[chosen]), (lower % period)[chosen])
        np.maximum.at(gaps, (target[chosen], source[chosen]), (-(lower + span) % period)[chosen])
        return gaps

    order, needed = spacing.short_order(gaps_of(separates)), set()
    for rule, number in rules.items():
        others = owner != number
        gaps, first = gaps_of(separates & others), others.argmin()
        if source[first] == target[first]:
            continue
        for joined in spacing.orders_joining(order, source[first], target[first]):
            times = spacing.earliest_times(gaps, joined)
            if ((times[target] - times[source] - lower) % period <= span)[others].all():
                needed.add(rule)
                break
    return needed
