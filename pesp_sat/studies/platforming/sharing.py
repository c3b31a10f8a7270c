"""Share the workers and the time between the stations."""

import threading
from collections.abc import Callable, Sequence

from pesp_sat.budget import Budget
from pesp_sat.studies.platforming.search import Search

Report = Callable[[str], object]

_LEAST_SECONDS = 1.0


def place_all(searches: Sequence[Search], budget: Budget, report: Report) -> None:
    """Those that are not proved in their share of the time get what the others left."""
    while (waiting := [search for search in searches if not search.proved]) and not budget.over:
        _each(waiting, Search.place, budget, lambda done: report(f"placing trains: {done}"))


def make_all_robust(searches: Sequence[Search], budget: Budget, report: Report) -> None:
    _each(searches, Search.make_robust, budget, lambda done: report(f"widening gaps: {done}"))


def _each(
    searches: Sequence[Search],
    work: Callable[[Search, Budget], None],
    budget: Budget,
    report: Report,
) -> None:
    """The smallest first: they are done at once, and leave their time to the large ones."""
    queue, lock = sorted(searches, key=lambda search: -search.size), threading.Lock()
    threads = min(budget.workers, len(queue))
    done = 0

    def take_turns(thread: int) -> None:
        nonlocal done
        while thread < threads and not budget.over:
            with lock:
                if not queue:
                    return
                rest, search = sum(s.size for s in queue) + 1, queue.pop()
            share = max(
                threads * (search.size + 1) / rest, _LEAST_SECONDS / (budget.seconds_left or 1)
            )
            with budget.share(min(1, share)) as own:
                own.workers = budget.workers // threads
                work(search, own)
            with lock:
                done += 1
                report(f"{done:,} of {len(searches):,} stations")

    budget.in_parallel(take_turns)
