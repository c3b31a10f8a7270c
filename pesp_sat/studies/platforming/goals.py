"""What is asked of an assignment, and what each choice costs."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from attrs import frozen

from pesp_sat.model import InputError
from pesp_sat.railway.plan import DAY, Minutes
from pesp_sat.studies.platforming.choices import Chosen, Option
from pesp_sat.studies.platforming.yard import Yard

MAX_WEIGHT = 10**6
USUAL_THRESHOLDS = 1, 2, 3

# One number for each goal, the most important first.
Cost = tuple[int, ...]


class Weights(NamedTuple):
    unplaced: int
    unplaced_future: int
    moved: int
    moved_future: int


@frozen(kw_only=True)
class Rules:
    """`thresholds` are the longest gaps of a major warning, a minor one, and a safe pair."""

    margin: Minutes = 0
    thresholds: Sequence[Minutes] = USUAL_THRESHOLDS
    nearest: bool = False
    same_platform: bool = False
    weights: Weights | None = None

    def __attrs_post_init__(self) -> None:
        if not 0 <= self.margin <= DAY:
            raise InputError(f"the margin must be from 0 to {DAY} minutes")
        ordered = [0, *self.thresholds, 60]
        if len(self.thresholds) != 3 or sorted(ordered) != ordered:
            raise InputError(
                "the thresholds must be three rising times within an hour, as in 1,2,3"
            )
        if self.weights and not (
            min(self.weights) >= 0 and min(self.weights[:2]) > 0 and max(self.weights) <= MAX_WEIGHT
        ):
            raise InputError(f"the weights must be from 0 to {MAX_WEIGHT:,}, the first two above 0")


class Goals:
    """Place the pinned trains, then today's, then future ones; then move today's, then those.

    With weights, all but the first are one goal.
    """

    PLACING = 3  # of the goals, without weights

    def __init__(self, yard: Yard, rules: Rules) -> None:
        self._occupations, self._rules = yard.occupations, rules
        self._positions = {name: n for n, name in enumerate(yard.layout.platforms)}
        self.count = 2 if rules.weights else 5

    def price(self, n: int, option: Option | None) -> tuple[int, int]:
        """The goal that the choice counts for, and how much."""
        occupation, weights = self._occupations[n], self._rules.weights
        if option is None:
            if occupation.pinned:
                return 0, 1
            return (1, weights[occupation.future]) if weights else (1 + occupation.future, 1)
        distance = 0
        if occupation.current is not None:
            now, then = (
                self._positions[p] for p in (occupation.current, option.placement.platform)
            )
            distance = abs(now - then) if self._rules.nearest else int(now != then)
        if weights:
            return 1, distance * weights[2 + occupation.future]
        return self.PLACING + occupation.future, distance

    def cost(self, chosen: Chosen, of: Iterable[int] | None = None) -> Cost:
        totals = [0] * self.count
        for n in range(len(chosen)) if of is None else of:
            goal, price = self.price(n, chosen[n])
            totals[goal] += price
        return tuple(totals)


def added(costs: Iterable[Cost]) -> Cost:
    return tuple(map(sum, zip(*costs, strict=True)))
