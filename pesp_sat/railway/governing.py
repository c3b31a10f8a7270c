"""Which requirements stand on the same cells of a plan, so that to loosen one loosens all."""

from collections.abc import Hashable, Sequence

from pesp_sat.model import Rule
from pesp_sat.railway.plan import Plan
from pesp_sat.railway.requirement import Requirement
from pesp_sat.railway.service_rules import Connecting, OnTheClock, Running, Turn
from pesp_sat.railway.track_rules import Capacity, Headway, SingleTrack

OnTrack = Headway | SingleTrack | Capacity


def governing_cells(plan: Plan, requirement: Requirement) -> Hashable:
    """A key that is equal for those that share them.

    A ride can be given other times for each direction, and a section a headway of its own.
    """
    if isinstance(requirement, Connecting | OnTheClock):
        return id(requirement.row)
    if isinstance(requirement, Turn):
        line = requirement.trains[0].line
        return "turn", line.line, line.pattern
    if isinstance(requirement, Running):
        leg = requirement.leg
        return id(leg.stop), leg.kind == "ride" and leg.train.direction
    if isinstance(requirement, OnTrack):
        return _line_that_sets(plan, requirement) or _section_that_sets(plan, requirement)
    return requirement


def rule_of_cells(plan: Plan, requirements: Sequence[Requirement]) -> Rule:
    """Some that share their cells, in words. The first speaks for the others."""
    first, others = requirements[0], len(requirements) - 1
    if not isinstance(first, OnTrack):
        more = f", and likewise for {others} more of this row" * bool(others)
        return Rule(first.rule.text + more, *first.place)
    apart = f"at least {first.grid.text(first.headway)} min"
    if line := _line_that_sets(plan, first):
        return Rule(f"{line[0]} keeps {apart} from other trains", *first.place)
    ends = " and ".join(_section_that_sets(plan, first))
    return Rule(f"trains between {ends} keep {apart} apart", *first.place)


def _line_that_sets(plan: Plan, requirement: OnTrack) -> tuple[str, str | None] | None:
    """If a line's own headway is the one that counts."""
    line = max((train.line for train in requirement.trains), key=lambda own: own.headway or 0)
    if not line.headway:
        return None
    of_track = plan.headway_on(plan.section(*_section_that_sets(plan, requirement)))
    return (line.line, line.pattern) if line.headway > of_track else None


def _section_that_sets(plan: Plan, requirement: OnTrack) -> tuple[str, str]:
    sections = sorted({(min(r.start, r.end), max(r.start, r.end)) for r in requirement.rides})
    return max(sections, key=lambda ends: plan.headway_on(plan.section(*ends)))
