"""The pairs of trains that come close, their classes, and the robustness score."""

from collections.abc import Iterator, Sequence
from itertools import combinations, product
from typing import Literal, NamedTuple

from pesp_sat.railway.plan import Minutes
from pesp_sat.studies.platforming.choices import Choices, Chosen, Hold, milliseconds

Kind = Literal["platform conflict", "route conflict", "major warning", "minor warning", "safe"]

SCORES: dict[Kind, int] = {
    "platform conflict": -16,
    "route conflict": -9,
    "major warning": -4,
    "minor warning": -1,
    "safe": 0,
}
_ON_ROUTES: tuple[Kind, ...] = ("route conflict", "major warning", "minor warning", "safe")


class Encounter(NamedTuple):
    """Two holds on a resource, and the numbers of their occupations."""

    kind: Kind
    gap: int
    occupations: tuple[int, int]
    holds: tuple[Hold, Hold]


class Scorer:
    def __init__(self, choices: Choices, thresholds: Sequence[Minutes]) -> None:
        self._choices = choices
        self._limits = list(zip((0, *map(milliseconds, thresholds)), _ON_ROUTES, strict=True))

    def kind(self, gap: int, on_route: bool) -> Kind | None:
        if on_route:
            return next((kind for limit, kind in self._limits if gap <= limit), None)
        return "platform conflict" if gap <= 0 else None

    def encounters(self, chosen: Chosen, of: Sequence[int] | None = None) -> Iterator[Encounter]:
        """Those in which one of the occupations takes part; by default, all."""
        choices, members = self._choices, set(range(len(chosen)) if of is None else of)
        for n in sorted(members):
            if not (one := chosen[n]):
                continue
            pairs = [(n, a, b) for a, b in combinations(one.holds, 2)]
            for m in choices.neighbours[n]:
                if (other := chosen[m]) and (m > n or m not in members):
                    pairs += ((m, a, b) for a, b in product(one.holds, other.holds))
            for m, a, b in pairs:
                if a.resources & b.resources:
                    gap = choices.gap(a, b)
                    if kind := self.kind(gap, a.move is not None):
                        yield Encounter(kind, gap, (n, m), (a, b))
            stay = one.holds[0]
            if choices.period and (gap := choices.period - (stay.end - stay.start)) <= 0:
                yield Encounter("platform conflict", gap, (n, n), (stay, stay))

    def score(self, chosen: Chosen, of: Sequence[int] | None = None) -> int:
        return sum(SCORES[encounter.kind] for encounter in self.encounters(chosen, of))
