"""One run of insertion: the solo paths, the methods in turn, and the checked result."""

from collections.abc import Callable, Sequence
from functools import partial

import attrs

from pesp_sat.budget import Budget
from pesp_sat.studies.insertion import checker, obstacles
from pesp_sat.studies.insertion.arrays import Arrays, require_within_limits
from pesp_sat.studies.insertion.case import Case, Path
from pesp_sat.studies.insertion.findings import Insertion, new_train
from pesp_sat.studies.insertion.genetic import run_genetic
from pesp_sat.studies.insertion.incumbent import Incumbent
from pesp_sat.studies.insertion.rerouting import place_in_turn, run_rerouting
from pesp_sat.studies.insertion.sampling import run_sampling
from pesp_sat.studies.insertion.solo import solo_paths

# Up to so many requests, CP-SAT tries to prove the optimum.
_MOST_TO_PROVE = 20
_FIRST_SECONDS_A_REQUEST = 0.02
# Rerouting soon settles, unless there are many requests: it gets a share for each, within limits.
_SHARE_A_REQUEST, _LEAST_SHARE, _MOST_SHARE = 0.008, 0.25, 0.85
# Kept back for each call of a request, to check and write the result.
_CLOSING_SECONDS = 1e-4


def run(
    case: Case, method: str, budget: Budget, seed: int, report: Callable[[str], object]
) -> Insertion:
    require_within_limits(case.requests)
    report("finding each train's quickest path")
    solo = solo_paths(case)
    hopeful = attrs.evolve(case, requests=tuple(case.requests[n] for n in solo))
    hopeless = [request for n, request in enumerate(case.requests) if n not in solo]
    paths: dict[int, Path] = {}
    found = Insertion(trains=(), unplaced_bound=len(hopeless), optimal=not solo, case=case)
    if solo:
        best = Incumbent(Arrays(hopeful), dict(enumerate(solo.values())), report)
        closing = _CLOSING_SECONDS * best.arrays.asked
        with budget.share(0.97, max(budget.seconds_left - closing, 0)) as share:
            if budget.iterations is not None:
                share.iterations = budget.iterations
            _METHODS[method](best, share, seed)
        paths = best.paths
        found = attrs.evolve(
            found,
            trains=tuple(
                new_train(case, path, hopeful.requests[n], best.solo[n])
                for n, path in paths.items()
            ),
            unplaced_bound=len(hopeless) + best.unplaced_bound,
            optimal=best.proved,
            timetables_built=best.built,
        )
    _require_sound(case, list(paths.values()))
    left_out = {request: False for n, request in enumerate(hopeful.requests) if n not in paths}
    if unplaced := dict.fromkeys(hopeless, True) | left_out:
        report("finding out what is in the way")
        explained = obstacles.explained(case, list(paths.values()), unplaced, budget)
        found = attrs.evolve(found, unplaced=tuple(explained))
    return found


def _require_sound(case: Case, paths: Sequence[Path]) -> None:
    for fault in checker.faults(case, paths):
        raise RuntimeError(f"a path failed its check ({fault.text}); please report this bug")


def _combined(best: Incumbent, budget: Budget, seed: int) -> None:
    """Rerouting does most. CP-SAT proves, and finds where several trains must give way at once."""
    count = len(best.solo)
    place_in_turn(best, budget, seed)
    with budget.share(0.2, _FIRST_SECONDS_A_REQUEST * count) as share:
        run_rerouting(best, share, seed)
    if best.proved or budget.over:
        return
    from pesp_sat.studies.insertion import exact

    if count <= _MOST_TO_PROVE:
        with budget.share(0.6) as share:
            exact.run_whole(best, share, seed)
    with budget.share(min(max(_SHARE_A_REQUEST * count, _LEAST_SHARE), _MOST_SHARE)) as share:
        run_rerouting(best, share, seed + 1)
    if len(best.paths) + best.unplaced_bound < count and not budget.over:
        with budget.share(0.7) as share:
            exact.prove_unplaced(best, obstacles.rivals(best), share, seed)
    exact.run_neighbourhoods(best, budget, seed)


def _cpsat(best: Incumbent, budget: Budget, seed: int) -> None:
    from pesp_sat.studies.insertion import exact

    exact.run_whole(best, budget, seed)


_METHODS: dict[str, Callable[[Incumbent, Budget, int], None]] = {
    "auto": _combined,
    "genetic": run_genetic,
    "random": partial(run_sampling, by_regret=False),
    "regret": partial(run_sampling, by_regret=True),
    "cpsat": _cpsat,
}
