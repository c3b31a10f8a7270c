"""Each method at work on one part. The heavy libraries are imported only when their turn comes."""

import logging
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Concatenate, ParamSpec

import numpy as np

from pesp_sat.budget import Budget
from pesp_sat.encodings.objective import ObjectiveEncoding
from pesp_sat.model.certificate import ComponentProof, Refutation, Split
from pesp_sat.sat.child import in_child
from pesp_sat.sat.tighten import tighten
from pesp_sat.solving.standings import Part

if TYPE_CHECKING:
    from pesp_sat.search.venue import Venue

_log = logging.getLogger(__name__)

Arguments = ParamSpec("Arguments")

_MAX_TIGHTENING_CLAUSES = 10_000_000
_QUICK_CHILDREN = 200
# A part's claim on time is its tables plus this, so that a tiny one can load what it needs.
_OVERHEAD_TABLES = 50


def each(
    parts: list[Part],
    budget: Budget,
    method: Callable[Concatenate[Part, Budget, Arguments], object],
    *args: Arguments.args,
    **kwargs: Arguments.kwargs,
) -> None:
    """Run a method on the open parts in turn. Time that one leaves goes to those after it."""
    share_out([part for part in parts if not part.closed], budget, method, *args, **kwargs)


def share_out(
    parts: list[Part],
    budget: Budget,
    method: Callable[Concatenate[Part, Budget, Arguments], object],
    *args: Arguments.args,
    **kwargs: Arguments.kwargs,
) -> None:
    """Like `each`, but on closed parts too: they may still lack a proof."""
    if budget.iterations is not None:
        # The time is then not shared out, so it must not run out before the largest part's turn.
        parts = sorted(parts, key=lambda part: -len(part.graph.tables))
    claims = [len(part.graph.tables) + _OVERHEAD_TABLES for part in parts]
    unserved = sum(claims)
    for part, claim in zip(parts, claims, strict=True):
        if budget.over:
            return
        with budget.share(claim / unserved) as own:
            own.iterations = budget.iterations
            part.budget = None if part.closed else own
            method(part, own, *args, **kwargs)
            part.budget = None
        unserved -= claim


def improve(
    part: Part, budget: Budget, generator: np.random.Generator, venue: "Venue | None"
) -> None:
    from pesp_sat.search.run import search

    seeds = [times for times in (part.times, part.hint) if times is not None]
    search(part.graph, part.trains, budget, part, generator, seeds, venue, part.hint)


def improve_quickly(part: Part, budget: Budget, generator: np.random.Generator) -> None:
    """A timetable good enough to show, and to start an exact method from."""
    budget.iterations = _QUICK_CHILDREN
    improve(part, budget, generator, None)


def tighten_by_sat(part: Part, budget: Budget) -> None:
    assert part.times is not None
    if ObjectiveEncoding(part.graph).estimated_clauses() > _MAX_TIGHTENING_CLAUSES:
        _log.warning("the objective is too large for SAT to tighten; use the method auto")
        return
    for found in in_child(budget, tighten, part.graph, part.times, part.lower):
        if isinstance(found, int):
            part.claim(found)
        else:
            part.offer(found)


def by_cpsat(part: Part, budget: Budget, generator: np.random.Generator, to_prove: bool) -> None:
    from pesp_sat.solving.cpsat import run_cpsat

    run_cpsat(part, budget, int(generator.integers(2**31)), to_prove)


def bound_by_cycles(
    part: Part, budget: Budget, generator: np.random.Generator, rounds: int, exact_tables: int
) -> None:
    """A part with more than so many tables is bounded on cells of several ticks, if that pays."""
    from pesp_sat.bounds.ascent import Ascent
    from pesp_sat.bounds.coarse import cell_for, in_cells
    from pesp_sat.bounds.proven import ProvenSplit

    cell = cell_for(part.graph) if len(part.graph.tables) > exact_tables else 1

    def report(proven: ProvenSplit) -> None:
        first = part.events[0]
        part.prove(
            proven.bound, lambda: ComponentProof(first, [proven.as_certificate()], None, cell)
        )
        if part.certified == part.cost:
            budget.stop()

    Ascent(in_cells(part.graph, cell), generator, part.most_shares).run(budget, rounds, report)


def prove_by_cases(part: Part, budget: Budget, generator: np.random.Generator) -> None:
    """Turn a solver's word into a tree of splits."""
    from pesp_sat.bounds import branching
    from pesp_sat.bounds.ascent import Ascent

    root, bound = Ascent(part.graph, generator, part.most_shares), part.lower
    if cases := branching.prove_by_cases(root, bound, part.most_shares, budget):
        part.prove(bound, partial(ComponentProof, part.events[0], cases, None))


def prove_by_drat(part: Part, budget: Budget, conflicts: int | None = None) -> None:
    """Turn a solver's word into a refutation of anything cheaper."""
    from pesp_sat.sat.refute import refute_cost

    bound = part.lower
    for steps in in_child(budget, refute_cost, part.graph, bound, conflicts):
        refutation = Refutation(bound, steps)
        part.prove(bound, partial(ComponentProof, part.events[0], [Split(1, [])], refutation))
