"""The total cost as a binary number, so that a few clauses bound it."""

from collections import deque
from collections.abc import Iterator
from itertools import combinations, product

from pesp_sat.encodings.levels import Levels
from pesp_sat.encodings.order import GraphEncoding, clause_lists
from pesp_sat.tables.graph import TableGraph

Clause = list[int]


class ObjectiveEncoding:
    """A graph's timetables with their cost, the offset left out. Take `clauses` before a bound."""

    def __init__(self, graph: TableGraph) -> None:
        self.order = GraphEncoding(graph)
        self._levels = [Levels(self.order, pair, table) for pair, table in graph.tables.items()]
        self._total: dict[int, int] = {}  # the variable of each binary digit that can be 1

    def estimated_clauses(self) -> int:
        return self.order.estimated_clauses() + 2 * sum(map(Levels.estimated_clauses, self._levels))

    def clauses(self) -> Iterator[Clause]:
        yield from clause_lists(self.order.clauses())
        columns: dict[int, deque[int]] = {}
        for levels in self._levels:
            yield from clause_lists(levels.raising())
            yield from clause_lists(levels.lowering())
            yield from self._digits(levels, columns)
        yield from self._add_up(columns)

    def at_most(self, bound: int) -> Iterator[Clause]:
        """Clauses that hold if and only if the cost is at most `bound`, which is 0 or more."""
        ones = [digit for digit in range(bound.bit_length()) if bound >> digit & 1]
        for digit, variable in self._total.items():
            higher = [one for one in ones if one > digit]
            # The total exceeds the bound here if it has all the bound's higher ones as well.
            if digit not in ones and all(one in self._total for one in higher):
                yield [-variable, *(-self._total[one] for one in higher)]
        # Implied, but the adders would be slow to see it.
        for levels in self._levels:
            above = levels.variables[int((levels.costs <= bound).sum()) :]
            if above:
                yield [-above[0]]

    def _digits(self, levels: Levels, columns: dict[int, deque[int]]) -> Iterator[Clause]:
        """Define the binary digits of one table's cost, and put each in its column."""
        costs, variables = [0, *levels.costs.tolist()], levels.variables
        for digit in range(costs[-1].bit_length()):
            if not any(cost >> digit & 1 for cost in costs):
                continue
            (bit,) = self.order.new_variables(1)
            columns.setdefault(digit, deque()).append(bit)
            for level, cost in enumerate(costs):
                reached = [-variables[level - 1]] if level else []
                yield [*reached, *variables[level : level + 1], bit if cost >> digit & 1 else -bit]

    def _add_up(self, columns: dict[int, deque[int]]) -> Iterator[Clause]:
        """Adders turn up to three bits of a column into one, and a carry for the next column."""
        while columns:
            digit = min(columns)
            bits = columns.pop(digit)
            while len(bits) > 1:
                inputs = [bits.popleft() for _ in range(min(3, len(bits)))]
                parity, carry = self.order.new_variables(2)
                bits.append(parity)
                columns.setdefault(digit + 1, deque()).append(carry)
                yield from _adder(inputs, parity, carry)
            self._total[digit] = bits[0]


def _adder(inputs: list[int], parity: int, carry: int) -> Iterator[Clause]:
    for values in product((False, True), repeat=len(inputs)):
        differs = [-bit if value else bit for bit, value in zip(inputs, values, strict=True)]
        yield [*differs, parity if sum(values) % 2 else -parity]
    for first, second in combinations(inputs, 2):
        yield [-first, -second, carry]
    for others in combinations(inputs, len(inputs) - 1):
        yield [*others, -carry]


def cheaper_than(graph: TableGraph, bound: int) -> Iterator[Clause]:
    """A formula that is unsatisfiable if and only if no timetable costs less than `bound` > 0."""
    encoding = ObjectiveEncoding(graph)
    yield from encoding.clauses()
    yield from encoding.at_most(bound - 1)
