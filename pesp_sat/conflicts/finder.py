"""Find conflicts that share no rule, until the rules that are left can hold."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import attrs

from pesp_sat.conflicts import reasons
from pesp_sat.conflicts.blocks import blocks, has_timetable
from pesp_sat.conflicts.cycles import violated_cycles
from pesp_sat.conflicts.overloads import find_overload
from pesp_sat.conflicts.shrinking import Selectors, needed_in_overload, shrink
from pesp_sat.model import Conflict, Id, Network, Rule
from pesp_sat.model.conflict import ConflictKind, CycleProof, DratProof, OverloadProof
from pesp_sat.model.rules import by_rule, constraints
from pesp_sat.sat.refute import refute_network

Arithmetic = CycleProof | OverloadProof
# A conflict's number with its latest form; or, last of all, None if the other rules can hold.
Update = tuple[int, Conflict] | None

# Once there is one conflict, the search for more need not go on for ever.
_MORE_CONFLICTS = 300_000


class Wanted(NamedTuple):
    """Unless `everything` is, the search ends with the first conflicts that it comes upon."""

    minimal: bool
    proofs: bool
    everything: bool


def find_conflicts(network: Network, hint: Mapping[Id, int], wanted: Wanted) -> Iterator[Update]:
    """Each conflict is reported as soon as it is known, and again whenever it gets smaller."""
    return _Finder(network, hint, wanted).run()


class _Finder:
    def __init__(self, network: Network, hint: Mapping[Id, int], wanted: Wanted) -> None:
        self._network, self._hint, self._wanted = network, hint, wanted
        self._groups = by_rule(constraints(network))
        self._blamed: set[Id] = set()
        self._count = 0

    def run(self) -> Iterator[Update]:
        """All that arithmetic finds comes first, since SAT may take long over any block."""
        fresh = blocks(self._network, constraints(self._network))
        for_sat: list[Network] = []
        complete = True
        while fresh or for_sat:
            by_sat = not fresh
            if by_sat and self._count and not self._wanted.everything:
                return
            block = min(for_sat, key=lambda b: len(b.activities)) if by_sat else fresh.pop(0)
            for_sat = [other for other in for_sat if other is not block] if by_sat else for_sat
            free = [activity for activity in block.activities if activity.id not in self._blamed]
            if len(free) < len(block.activities):
                fresh += blocks(block, free)
                continue
            conflicts = (_MORE_CONFLICTS if self._count else None) if by_sat else 0
            verdict = has_timetable(block, conflicts, self._hint)
            if verdict:
                continue
            if by_sat and verdict is None:
                complete = False
            elif by_sat:
                yield from self._by_sat(block)
                fresh.append(block)
            elif proofs := self._arithmetic(block):
                for proof in proofs:
                    if self._blamed.isdisjoint(proof.activities):
                        yield from self._settle(self._rules_of(block.only(proof.activities)), proof)
                fresh.append(block)
            else:
                for_sat.append(block)
        if complete:
            yield None

    def _arithmetic(self, block: Network) -> list[Arithmetic]:
        cycles: list[Arithmetic] = [*violated_cycles(block)]
        overload = None if cycles else find_overload(block)
        return [overload] if overload else cycles

    def _by_sat(self, block: Network) -> Iterator[Update]:
        rules = self._rules_of(block)
        yield self._count, self._conflict(rules, None, minimal=False)
        if Selectors.fit(block):
            solver = Selectors(block)
            solver.hold(rules, None)
            rules = solver.core(rules)
        yield from self._settle(rules, None)

    def _settle(self, rules: list[Rule], proof: Arithmetic | None) -> Iterator[Update]:
        """Shrink one conflict, prove it, and blame its rules."""
        conflict = self._conflict(rules, proof, minimal=False)
        yield self._count, conflict
        if self._wanted.minimal:
            own = self._network_of(rules)
            for fewer, minimal in shrink(own, _surely_needed(own, proof)):
                conflict = self._conflict(fewer, proof if fewer == rules else None, minimal)
                yield self._count, conflict
        if self._wanted.proofs and conflict.proof is None:
            for steps in refute_network(self._network.of_activities(conflict.activities)):
                drat = DratProof([activity.id for activity in conflict.activities], steps)
                yield self._count, attrs.evolve(conflict, proof=drat)
        self._blamed.update(activity.id for activity in conflict.activities)
        self._count += 1

    def _conflict(self, rules: list[Rule], proof: Arithmetic | None, minimal: bool) -> Conflict:
        own = self._network_of(rules)
        kind: ConflictKind
        if minimal:
            proof = _best_proof(own, proof)
        if isinstance(proof, CycleProof):
            own = own.only([*proof.activities, *(a.id for a in own.activities)])  # as it is walked
            kind, reason = "cycle", reasons.cycle_reason(own, proof)
        elif isinstance(proof, OverloadProof):
            kind, reason = "overload", reasons.overload_reason(own, proof)
        else:
            kind, reason = "other", reasons.general_reason(own)
        return Conflict(
            kind=kind, activities=own.activities, reason=reason, minimal=minimal, proof=proof
        )

    def _network_of(self, rules: list[Rule]) -> Network:
        return self._network.of_activities(a for rule in rules for a in self._groups[rule])

    @staticmethod
    def _rules_of(network: Network) -> list[Rule]:
        return list(by_rule(network.activities))


def _best_proof(conflict: Network, known: Arithmetic | None) -> Arithmetic | None:
    """Of a minimal conflict. Any proof within it involves all its rules."""
    proof = known or next(iter(violated_cycles(conflict)), None)
    # Three trains that overfill a track also form a cycle, but the overload says more.
    of_headways = all(activity.kind in ("headway", None) for activity in conflict.activities)
    if proof is None or (isinstance(proof, CycleProof) and of_headways):
        return find_overload(conflict) or proof
    return proof


def _surely_needed(network: Network, proof: Arithmetic | None) -> set[Rule]:
    """The rules of a conflict that are seen to be needed without asking SAT."""
    if network.mirrors:  # even a path of rules may then be a conflict
        return set()
    if isinstance(proof, OverloadProof):
        return needed_in_overload(network, proof)
    # Less one activity, a cycle is a path; unless its rules have other activities as well.
    bare_cycle = proof is not None and len(proof.activities) == len(network.activities)
    return set(by_rule(network.activities)) if bare_cycle else set()
