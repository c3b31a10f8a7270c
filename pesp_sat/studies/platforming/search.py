"""Find the best assignment of one station, whole if it is small and else window by window."""

from collections.abc import Hashable, Iterator, Sequence

from pesp_sat.budget import Budget
from pesp_sat.studies.platforming.choices import Choices, Chosen, Option
from pesp_sat.studies.platforming.goals import Cost, Goals, Rules, added
from pesp_sat.studies.platforming.model import Model
from pesp_sat.studies.platforming.score import Scorer

# In occupations: a station that is first tried whole, and the first windows of a larger one.
_WHOLE, _FIRST_WINDOW = 300, 60
# The score couples pairs of trains, so its windows are smaller and get less time.
_SCORE_WINDOW, _SCORE_SECONDS = 24, 1.0
_WHOLE_SCORE_OPTIONS = 400


class Search:
    """`chosen` is free of conflicts from the start. No assignment costs less than `bound`."""

    def __init__(self, choices: Choices, rules: Rules, seed: int) -> None:
        self.choices, self._rules, self._seed = choices, rules, seed
        self.goals, self.scorer = Goals(choices.yard, rules), Scorer(choices, rules.thresholds)
        self._all = range(len(choices.options))
        self._repeats: dict[Hashable, list[int]] = {}
        for n, occupation in enumerate(choices.yard.occupations):
            self._repeats.setdefault(occupation.service, []).append(n)
        self.chosen: Chosen = [None] * len(self._all)
        hopeless = [n for n in self._all if not choices.options[n]]
        self.bound: Cost = self.goals.cost(self.chosen, hopeless)
        self.hopeless = len(hopeless)
        self.size = sum(map(len, choices.options))
        self.score_proved = False
        self._place_greedily()

    @property
    def cost(self) -> Cost:
        return self.goals.cost(self.chosen)

    @property
    def proved(self) -> bool:
        return self.cost == self.bound

    def _place_greedily(self) -> None:
        """First those that can stay where they are, then the others on the cheapest platform."""
        order = sorted(self._all, key=lambda n: self.goals.price(n, None)[0])
        for n in order:
            stays = (o for o in self.choices.options[n] if o == self.choices.current[n])
            self.chosen[n] = next((o for o in stays if self._fits(n, o, self.chosen)), None)
        for n in order:
            if self.chosen[n] is None:
                cheapest = sorted(self.choices.options[n], key=lambda o: self.goals.price(n, o))
                self.chosen[n] = next((o for o in cheapest if self._fits(n, o, self.chosen)), None)

    def _fits(self, n: int, option: Option, others: Chosen) -> bool:
        if self._rules.same_platform:
            repeats = (others[m] for m in self._repeats[self.choices.yard.occupations[n].service])
            if any(o and o.placement.platform != option.placement.platform for o in repeats):
                return False
        return not any(self.choices.clash(option, others[m]) for m in self.choices.neighbours[n])

    def place(self, budget: Budget) -> None:
        """Windows improve the assignment, and by themselves they bound it. They grow in turn."""
        count, size = len(self._all), _FIRST_WINDOW
        if count <= _WHOLE and not self.proved:
            with budget.share(1 if count <= size else 0.6) as share:
                self._solve_whole(share)
        while not (self.proved or budget.over):
            if size >= count:
                self._solve_whole(budget)
                continue
            with budget.share(0.4) as share:
                self._improve(list(self._windows(size, size // 2)), share)
            with budget.share(0.5) as share:
                self._raise_bound(list(self._windows(size, size)), share)
            size *= 2

    def _windows(self, size: int, stride: int) -> Iterator[range]:
        count = len(self._all)
        for start in range(0, max(1, count - size + stride), stride):
            yield range(start, min(start + size, count))

    def _solve_whole(self, budget: Budget) -> None:
        model = self._model_alone(self._all)
        self.bound = max(self.bound, model.minimise_cost(budget, self._seed))
        self.chosen = model.chosen

    def _improve(self, windows: Sequence[range], budget: Budget) -> None:
        for done, window in enumerate(windows):
            free = self._with_repeats(window)
            if any(self.goals.cost(self.chosen, free)) and not budget.over:
                with budget.share(min(1, 2 / (len(windows) - done))) as share:
                    model = self._model_among_others(free)
                    model.minimise_cost(share, self._seed)
                    self.chosen = model.chosen

    def _with_repeats(self, window: range) -> Sequence[int]:
        """A service can only change its platform as a whole."""
        if not self._rules.same_platform:
            return window
        occupations = self.choices.yard.occupations
        return sorted({m for n in window for m in self._repeats[occupations[n].service]})

    def _raise_bound(self, windows: Sequence[range], budget: Budget) -> None:
        bounds = [(0,) * self.goals.count]
        for done, window in enumerate(windows):
            if any(self.goals.cost(self.chosen, window)) and not (budget.over or self.proved):
                with budget.share(min(1, 2 / (len(windows) - done))) as share:
                    bounds.append(self._model_alone(window).minimise_cost(share, self._seed))
        self.bound = max(self.bound, added(bounds))

    def _model_alone(self, free: Sequence[int]) -> Model:
        return self._model({n: self.choices.options[n] for n in free})

    def _model_among_others(self, free: Sequence[int]) -> Model:
        return self._model(self._fitting(free))

    def _fitting(self, free: Sequence[int]) -> dict[int, list[Option]]:
        others = list(self.chosen)
        for n in free:
            others[n] = None
        return {n: [o for o in self.choices.options[n] if self._fits(n, o, others)] for n in free}

    def _model(self, options: dict[int, list[Option]]) -> Model:
        return Model(self.choices, self.goals, options, self.chosen, self._rules.same_platform)

    def make_robust(self, budget: Budget) -> None:
        """The last goal: raise the score, at no cost to the others."""
        score = self.scorer.score(self.chosen)
        self.score_proved = score == 0
        if score and sum(map(len, self._affordable(self._all).values())) <= _WHOLE_SCORE_OPTIONS:
            self.score_proved = self._raise_score(self._all, budget)
            score = self.scorer.score(self.chosen)
        changed = set(self._all)
        while changed and score and not (self.score_proved or budget.over):
            before = self.chosen
            for window in self._windows(_SCORE_WINDOW, _SCORE_WINDOW // 2):
                if not (changed.isdisjoint(window) or budget.over):
                    self._raise_score(window, budget)
            changed = {n for n in self._all if self.chosen[n] is not before[n]}
            score = self.scorer.score(self.chosen)
        self.score_proved = self.score_proved or score == 0

    def _affordable(self, free: Sequence[int]) -> dict[int, list[Option]]:
        cost = self.goals.cost(self.chosen, free)
        return {
            n: [o for o in own if (price := self.goals.price(n, o))[1] <= cost[price[0]]]
            for n, own in self._fitting(free).items()
        }

    def _raise_score(self, free: Sequence[int], budget: Budget) -> bool:
        options = self._affordable(free)
        if all(own == [self.chosen[n]] for n, own in options.items()):
            return True
        if not self.scorer.score(self.chosen, free):
            return True
        model = self._model(options)
        with budget.share(1, _SCORE_SECONDS) as share:
            proved = model.minimise_warnings(self.scorer, share, self._seed)
        self.chosen = model.chosen
        return proved
