"""The CP-SAT model of some of a station's trains: a Boolean for each option."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import combinations

from ortools.sat.python import cp_model

from pesp_sat.budget import Budget
from pesp_sat.solving.cpsat_solver import finds_solution, new_solver
from pesp_sat.studies.platforming.choices import Choices, Chosen, Hold, Option, bits
from pesp_sat.studies.platforming.goals import Cost, Goals
from pesp_sat.studies.platforming.score import SCORES, Scorer

# For each hold of a move, the options that have it, by their numbers.
_Variants = dict[Hold, list[int]]


class Model:
    """`options` are those of the occupations that are free. `chosen` is the best so far."""

    def __init__(
        self,
        choices: Choices,
        goals: Goals,
        options: Mapping[int, Sequence[Option]],
        chosen: Chosen,
        same_platform: bool,
    ) -> None:
        self._choices, self._goals, self._free = choices, goals, list(options)
        self.chosen = list(chosen)
        self._model = cp_model.CpModel()
        self._entries = [(n, option) for n, own in options.items() for option in (*own, None)]
        self._taken = [self._model.new_bool_var("") for _ in self._entries]
        self._of: dict[int, list[int]] = {n: [] for n in options}
        for entry, (n, _) in enumerate(self._entries):
            self._of[n].append(entry)
        for entries in self._of.values():
            self._model.add_exactly_one(self._taken[entry] for entry in entries)
        for clique in dict.fromkeys(self._cliques()):
            self._model.add_at_most_one(self._taken[entry] for entry in clique)
        if same_platform:
            self._keep_services_together()

    def _cliques(self) -> Iterator[frozenset[int]]:
        """The options that would hold one resource at one moment."""
        period, separation = self._choices.period, self._choices.separation
        changes: dict[int, list[tuple[int, bool, int]]] = {}
        for entry, (_, option) in enumerate(self._entries):
            for hold in option.holds if option else ():
                start = hold.start % period if period else hold.start
                end = start + hold.end - hold.start + separation
                own = [(start, True, entry), (end, False, entry)]
                if period and end > period:
                    own += [(start - period, True, entry), (end - period, False, entry)]
                for resource in bits(hold.resources):
                    changes.setdefault(resource, []).extend(own)
        for own in changes.values():
            holding: set[int] = set()
            growing = False
            for _, begins, entry in sorted(own):
                if growing and not begins and len({self._entries[e][0] for e in holding}) > 1:
                    yield frozenset(holding)
                (holding.add if begins else holding.discard)(entry)
                growing = begins

    def _keep_services_together(self) -> None:
        used: dict[Hashable, dict[str, cp_model.IntVar]] = {}
        for (n, option), taken in zip(self._entries, self._taken, strict=True):
            if option:
                platforms = used.setdefault(self._choices.yard.occupations[n].service, {})
                if (platform := option.placement.platform) not in platforms:
                    platforms[platform] = self._model.new_bool_var("")
                self._model.add_implication(taken, platforms[platform])
        for platforms in used.values():
            self._model.add_at_most_one(platforms.values())

    def minimise_cost(self, budget: Budget, seed: int) -> Cost:
        """Goal by goal. Returns a cost that nothing undercuts."""
        bound = [0] * self._goals.count
        proved = True
        for goal in range(self._goals.count):
            total, reached = self._total(goal), self._goals.cost(self.chosen, self._free)[goal]
            if reached and not budget.over:
                with budget.share(0.8 if self._has_cost_after(goal) else 1) as share:
                    least = self._minimise(total, reached, share, seed)
                reached = self._goals.cost(self.chosen, self._free)[goal]
                bound[goal] = least if proved else 0
            proved = proved and bound[goal] == reached
            self._model.add(total == reached if proved else total <= reached)
        return tuple(bound)

    def _has_cost_after(self, goal: int) -> bool:
        prices = (self._goals.price(*entry) for entry in self._entries)
        return any(own > goal and price for own, price in prices)

    def minimise_warnings(self, scorer: Scorer, budget: Budget, seed: int) -> bool:
        """At no more cost. Returns whether the score is proved best."""
        for goal, reached in enumerate(self._goals.cost(self.chosen, self._free)):
            self._model.add(self._total(goal) <= reached)
        before, reached = self.chosen, -scorer.score(self.chosen, self._free)
        least = self._minimise(self._penalty(scorer), reached, budget, seed)
        if scorer.score(self.chosen, self._free) <= -reached:
            self.chosen = before
        return least >= -scorer.score(self.chosen, self._free)

    def _total(self, goal: int) -> cp_model.LinearExprT:
        prices = (self._goals.price(*entry) for entry in self._entries)
        terms = [(t, p) for t, (g, p) in zip(self._taken, prices, strict=True) if g == goal and p]
        return cp_model.LinearExpr.weighted_sum([t for t, _ in terms], [p for _, p in terms])

    def _penalty(self, scorer: Scorer) -> cp_model.LinearExprT:
        """Of all pairs of moves with a free train in them."""
        moves = {n: self._variants(n) for n in self._free}
        prices = [self._own_penalty(scorer, *entry) for entry in self._entries]
        terms: list[cp_model.LinearExprT] = [cp_model.LinearExpr.weighted_sum(self._taken, prices)]
        for n in self._free:
            for m in self._choices.neighbours[n]:
                if m > n and m in moves:
                    terms += (self._pair(scorer, a, b) for a in moves[n] for b in moves[m])
        return sum(terms)

    def _variants(self, n: int) -> list[_Variants]:
        moves: dict[int | None, _Variants] = {}
        for entry in self._of[n]:
            option = self._entries[entry][1]
            for hold in option.holds[1:] if option else ():
                moves.setdefault(hold.move, {}).setdefault(hold, []).append(entry)
        return list(moves.values())

    def _own_penalty(self, scorer: Scorer, n: int, option: Option | None) -> int:
        """What an option costs by itself, and against the trains that are not free."""
        if option is None:
            return 0
        fixed = (self.chosen[m] for m in self._choices.neighbours[n] if m not in self._of)
        others = [hold for other in fixed if other for hold in other.holds[1:]]
        pairs = [
            *combinations(option.holds[1:], 2),
            *((a, b) for a in option.holds for b in others),
        ]
        return sum(self._price(scorer, a, b) for a, b in pairs if a.resources & b.resources)

    def _price(self, scorer: Scorer, one: Hold, other: Hold) -> int:
        return -SCORES[scorer.kind(self._choices.gap(one, other), True) or "safe"]

    def _pair(self, scorer: Scorer, one: _Variants, other: _Variants) -> cp_model.LinearExprT:
        """A Boolean for "a minor warning or worse", and one for the rest of a major warning."""
        minor, major = -SCORES["minor warning"], -SCORES["major warning"]
        flags: dict[int, cp_model.IntVar] = {}
        for hold, entries in one.items():
            prices = [
                (self._price(scorer, hold, rival), own)
                for rival, own in other.items()
                if hold.resources & rival.resources
            ]
            for level in (minor, major):
                if rivals := [e for price, own in prices if level <= price <= major for e in own]:
                    if level not in flags:
                        flags[level] = self._model.new_bool_var("")
                    both = [self._taken[entry] for entry in (*entries, *rivals)]
                    self._model.add(cp_model.LinearExpr.sum(both) <= 1 + flags[level])
        return sum((level - minor * (level == major)) * flag for level, flag in flags.items())

    def _minimise(
        self, total: cp_model.LinearExprT, reached: int, budget: Budget, seed: int
    ) -> int:
        """Takes over a solution that is no worse, and returns the bound."""
        self._model.clear_hints()
        for (n, option), taken in zip(self._entries, self._taken, strict=True):
            self._model.add_hint(taken, self.chosen[n] is option)
        self._model.minimize(total)
        solver = new_solver(budget, seed)
        _tune(solver)
        if not finds_solution(solver, self._model, budget):
            return 0
        if round(solver.objective_value) <= reached:
            self.chosen = list(self.chosen)
            for (n, option), taken in zip(self._entries, self._taken, strict=True):
                if solver.boolean_value(taken):
                    self.chosen[n] = option
        return max(0, math.ceil(solver.best_objective_bound - 1e-6))


def _tune(solver: cp_model.CpSolver) -> None:
    """The cliques make a tight relaxation, which CP-SAT does not use on so few workers."""
    solver.parameters.linearization_level = 2
    if solver.parameters.num_workers > 1:
        solver.parameters.subsolvers.extend(["max_lp", "core"])
        solver.parameters.num_full_subsolvers = 2
