"""The evolutionary search of Kolonko and Engelhardt-Funke, as a baseline.

A plan's genes are the departures that can move, what each flexible ride takes beyond its least
time, and whether each work is built. A plan that breaks rules ranks below all that break fewer.
"""

from typing import NamedTuple

import numpy as np

from pesp_sat.budget import Budget
from pesp_sat.compiled.indices import at
from pesp_sat.compiled.jit import kernel
from pesp_sat.compiled.records import Records, record_type
from pesp_sat.passengers.ways import Integers
from pesp_sat.railway.geography import positions
from pesp_sat.studies.investment.case import Case
from pesp_sat.studies.investment.front import Front
from pesp_sat.studies.investment.judging import Ledger, Reals, is_allowed, slack, spans, value_of

POPULATION, _MUTATIONS = 100, 2

# How an event gets its time. `gene` and `ride` may be -1, and so is `source` for a train's start.
# A departure has the interval of its train, in which its gene is the time.
_STEP = record_type("source target lower spare gene ride interval")
# A helper is so many of the `pieces` of a step on; or the mirror image of `source`, if none.
_HELPER = record_type("source target end lower period done pieces backwards")


class _Coding(NamedTuple):
    steps: Records
    helpers: Records
    rules: Records
    first_work: int


@kernel
def _judge(
    ledger: Ledger, coding: _Coding, genes: Integers, times: Integers, scores: Reals
) -> None:
    """Write the times, and the broken rules, cost and value."""
    built, offers = genes[coding.first_work :], ledger.works_of_ride
    broken, cost = 0, 0.0
    for work in range(len(built)):
        built[work] = built[work] and is_allowed(ledger, built, work)
        cost += ledger.costs[work] * built[work]
    for step in coding.steps:
        extra = genes[at(step.gene)] if step.gene >= 0 else 0
        before = times[at(step.source)] if step.source >= 0 else 0
        if step.interval:
            extra = (extra - before - step.lower) % step.interval
            if 2 * extra > step.interval + step.spare:  # too early, and not too late
                extra = 0
        if step.ride >= 0:
            extra += ledger.rides[step.ride].spare
            for n in range(offers.firsts[step.ride], offers.firsts[step.ride + 1]):
                extra -= offers.values[n] * built[offers.items[n]]
        times[at(step.target)] = before + step.lower + min(extra, step.spare)
    for helper in coding.helpers:
        times[helper.target] = -times[helper.source]
        if helper.pieces:
            share, odd = divmod(times[helper.end] - times[helper.source], helper.pieces)
            more = (
                max(helper.done + odd - helper.pieces, 0)
                if helper.backwards
                else min(helper.done, odd)
            )
            times[helper.target] = times[helper.source] + helper.done * share + more
    for rule in coding.rules:
        broken += slack(rule, times) > rule.spare
    scores[0], scores[1], scores[2] = broken, cost, value_of(ledger, times)


class Evolutionary:
    def __init__(self, case: Case, front: Front, seed: int) -> None:
        self._case, self._front, self._chance = case, front, np.random.default_rng(seed)
        numbers, rides = case.numbers, {ride.leg: n for n, ride in enumerate(case.rides)}
        steps: list[tuple[int, ...]] = []
        genes: list[
            tuple[int, str, int]
        ] = []  # its values, its station, and the train if it departs
        for n, train in enumerate(case.widest.trains):
            every = train.every
            steps.append((-1, numbers[train.first_event], 0, every, len(genes), -1, every))
            genes.append((every, train.calls[0].station, n))
            for leg in train.legs:
                spare, ends = leg.upper - leg.lower, (numbers[leg.source], numbers[leg.target])
                gene, departs = len(genes) if spare else -1, spare > 0 and leg.kind != "ride"
                steps.append((*ends, leg.lower, spare, gene, rides.get(leg, -1), every * departs))
                if spare:
                    genes.append((every, leg.start, n) if departs else (spare + 1, leg.start, -1))
        sizes, stations, trains = zip(*genes, strict=True)
        self._trains = np.array([*trains, *[-1] * len(case.works)])
        helpers: list[tuple[int, ...]] = [
            (numbers[leg.source], numbers[id_], numbers[leg.target], 0, 0, done, *cut.cutting)
            for cut in case.widest.cuts
            for leg in [cut.leg]
            for id_, done in cut.helpers.items()
        ]
        helpers += (
            (numbers[e.mirror], numbers[e.id], *[0] * 6)
            for e in case.events
            if e.mirror not in (None, e.id)
        )
        # The legs keep their bounds by construction.
        legs = {(leg.source, leg.target) for train in case.widest.trains for leg in train.legs}
        rules = (
            (
                rule.source,
                rule.target,
                rule.lower,
                case.widest.period_of(rule),
                rule.upper - rule.lower,
            )
            for rule in case.rules
            if rule.kind not in ("ride", "dwell", "pass") or (rule.source, rule.target) not in legs
        )
        self._coding = _Coding(
            np.array(steps, _STEP), np.array(helpers, _HELPER), spans(case, rules), len(sizes)
        )
        self._sizes = np.array([*sizes, *[2] * len(case.works)])
        self._places = self._positions([*stations, *(work.rows[0].start for work in case.works)])

    def _positions(self, stations: list[str]) -> Reals:
        known = positions(self._case.plan)
        return np.array([known[station] for station in stations])

    def run(self, budget: Budget) -> None:
        """From random plans, and those that are on the front."""
        genes = self._chance.integers(self._sizes, size=(POPULATION, len(self._sizes)))
        genes = np.concatenate(
            (genes, [self._genes_of(own.times, own.built) for own in self._front.members])
        )
        scores, judged = self._judge_all(genes, budget), 0
        while not budget.over and judged < (budget.iterations or np.inf):
            children = self._children(genes)
            genes, scores = (
                np.concatenate((children, genes)),
                np.concatenate((self._judge_all(children, budget), scores)),
            )
            kept = _best_first(scores)[:POPULATION]
            genes, scores, judged = genes[kept], scores[kept], judged + POPULATION

    def _genes_of(self, times: Integers, built: np.ndarray) -> Integers:
        case, steps = self._case, self._coding.steps
        times = case.array_of(case.timetable_of(times))
        genes = np.concatenate((np.zeros(self._coding.first_work, np.int64), built))
        for source, target, lower, _, gene, ride, interval in steps[steps["gene"] >= 0].tolist():
            elapsed = times[target] - (0 if interval else times[source] + lower)
            genes[gene] = elapsed % case.periods[target]
            if ride >= 0:
                genes[gene] -= case.rides[ride].lacking(built.item)
        return genes

    def _judge_all(self, genes: Integers, budget: Budget) -> Reals:
        scores, front = np.zeros((len(genes), 3)), self._front

        def work(worker: int) -> None:
            times = np.zeros(len(self._case.events), np.int64)
            for n in range(worker, len(genes), budget.workers):
                _judge(front.ledger, self._coding, genes[n], times, scores[n])
                broken, cost, value = scores[n].tolist()
                if not broken and not ((rival := front.within(cost)) and rival.value <= value):
                    front.offer(times.copy(), genes[n, self._coding.first_work :] > 0)

        budget.in_parallel(work)
        return scores

    def _children(self, genes: Integers) -> Integers:
        """By one-point, uniform or regional crossover. Some mutations shift a whole line."""
        chance, length = self._chance, genes.shape[1]
        children = genes[chance.integers(len(genes), size=POPULATION)]
        for child, other in zip(
            children, chance.integers(len(genes), size=POPULATION), strict=True
        ):
            kind, (one, two) = chance.integers(3), chance.integers(length, size=2)
            if kind == 0:
                taken = np.arange(length) > one
            elif kind == 1:
                taken = chance.integers(2, size=length, dtype=np.bool_)
            else:
                apart = np.abs(self._places - self._places[one]).sum(axis=1)
                taken = apart < apart[two]
            np.copyto(child, genes[other], where=taken)
        rows = np.repeat(np.arange(POPULATION), chance.poisson(_MUTATIONS, POPULATION))
        first_work = self._coding.first_work
        is_work = chance.random(len(rows)) < (length > first_work) / 4
        columns = chance.integers(
            np.where(is_work, first_work, 0), np.where(is_work, length, first_work)
        )
        sizes = self._sizes[columns]
        steps = (sizes ** chance.random(len(rows))).astype(int) * chance.choice((-1, 1), len(rows))
        for row, column, step in zip(rows, columns, steps, strict=True):
            train = self._trains[column]
            moved = self._trains == train if train >= 0 and chance.random() < 0.3 else column
            children[row, moved] = (children[row, moved] + step) % self._sizes[moved]
        return children


def _best_first(scores: Reals) -> Integers:
    """By broken rules, non-dominated rank and crowding. Ties keep their order."""
    ranks, crowding = np.zeros(len(scores), np.int64), np.full(len(scores), np.inf)
    layers: dict[float, list[list[int]]] = {}
    values = scores[:, 2].tolist()
    for n in np.lexsort(scores.T[::-1]).tolist():
        own = layers.setdefault(scores[n, 0], [])
        rank = next((r for r, layer in enumerate(own) if values[layer[-1]] > values[n]), len(own))
        if rank == len(own):
            own.append([])
        own[rank].append(n)
        ranks[n] = rank
    for layer in (layer for own in layers.values() for layer in own if len(layer) > 2):
        points = scores[layer, 1:]
        crowding[layer[1:-1]] = (
            np.abs(points[2:] - points[:-2]) / np.ptp(points, axis=0).clip(1e-12)
        ).sum(axis=1)
    return np.lexsort((-crowding, ranks, scores[:, 0]))
