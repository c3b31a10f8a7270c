"""One run of line choice: the search, and each result judged exactly and checked."""

from collections.abc import Callable, Sequence

import attrs

from pesp_sat.budget import Budget
from pesp_sat.model import Exact
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.studies.line_choice import checker
from pesp_sat.studies.line_choice.case import Case
from pesp_sat.studies.line_choice.describing import DIGITS, Describer, service_of
from pesp_sat.studies.line_choice.findings import LineChoice
from pesp_sat.studies.line_choice.genome import Coding
from pesp_sat.studies.line_choice.search import Search
from pesp_sat.studies.line_choice.standings import Goal

# Kept back for each goal, to check it and to describe it.
_CLOSING_SECONDS = 0.05
_METHODS = {"auto": Search.combined, "cross-entropy": Search.cross_entropy, "random": Search.random}


def run(
    network: PlanNetwork,
    case: Case,
    ratios: Sequence[Exact],
    method: str,
    budget: Budget,
    seed: int,
    report: Callable[[str], object],
) -> LineChoice:
    coding, goals = Coding(case), [Goal(float(ratio)) for ratio in ratios]
    today = service_of(case, case.today) if case.today else None
    if today:
        # Today's figure is rounded, and its own trains must fit under the cap.
        goals.append(Goal(0.0, (today.engine_time + 10**-DIGITS) * 60 / float(case.grid.step)))
    search = Search(coding, goals, budget.workers, seed, report)
    with budget.share(1, max(budget.seconds_left - _CLOSING_SECONDS * len(goals), 0)) as share:
        _METHODS[method](search, share)

    describer, bests = Describer(coding), search.standings.copy()
    services = [
        attrs.evolve(describer.service(chromosome), ratio=ratio, converged=settled)
        for chromosome, ratio, settled in zip(
            bests.chromosomes, (*ratios, None), search.settled, strict=False
        )
    ]
    for service in services:
        for fault in checker.faults(case, [train.run for train in service.trains]):
            raise RuntimeError(f"a plan failed its check ({fault}); please report this bug")
    return LineChoice(
        frontier=tuple(services[: len(ratios)]),
        today=today,
        rival=services[-1] if today else None,
        plans_judged=search.standings.judged,
        case=case,
        source=network,
    )
