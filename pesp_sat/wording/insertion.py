"""The results of insertion, as the terminal and the report say them."""

from collections.abc import Iterator
from fractions import Fraction

from pesp_sat.model.numbers import magnitude
from pesp_sat.railway.words import clock_text, listed, minutes_text
from pesp_sat.studies.insertion.findings import Insertion, NewTrain, Unplaced
from pesp_sat.wording.results import counted

_MOST_OBSTACLES, _MOST_WAITS = 3, 2


def verdict(found: Insertion) -> tuple[str, str]:
    """A sentence, and its tone."""
    if found.audit_only:
        if found.faults:
            return f"The proposed paths have {counted(len(found.faults), 'fault')}.", "bad"
        return "The proposed paths keep every rule.", "good"
    if not found.unplaced:
        return "Every request has a path.", "good"
    requests = counted(len(found.unplaced), "request")
    if found.unplaced_bound == len(found.unplaced):
        return f"{requests} cannot be placed.", "bad"
    if found.unplaced_bound:
        return f"{requests} found no path, and at least {found.unplaced_bound:,} cannot.", "bad"
    return f"No path was found for {requests} within the limits.", "open"


def percent(delay: Fraction | None) -> str | None:
    return None if delay is None else f"{float(delay) * 100:.2f} %"


def unplaced(found: Insertion) -> list[str]:
    return [f"{u.train}: {reason(u)}. {advice(u)}." for u in found.unplaced]


def facts(found: Insertion) -> Iterator[tuple[str, str | None]]:
    placed, mean = len(found.trains), percent(found.mean_delay)
    yield "fixed trains", f"{sum(not path.days_later for path in found.case.fixed):,}"
    conflicts = len(found.fixed_conflicts)
    yield "conflicts among them", f"{conflicts:,}" if conflicts else None
    if found.audit_only:
        yield "proposed", f"{placed:,}"
    else:
        yield "placed", f"{placed:,} of {placed + len(found.unplaced):,}"
    yield "mean delay", mean and mean + " (proved least)" * found.optimal


def waits(train: NewTrain) -> str:
    held = [call for call in train.calls if call.wait]
    if len(held) > _MOST_WAITS:
        return f"{minutes_text(sum(call.wait for call in held))} min at {len(held)} stations"
    return ", ".join(f"{minutes_text(call.wait)} min at {call.station}" for call in held)


def reason(request: Unplaced) -> str:
    more = len(request.obstacles) - _MOST_OBSTACLES
    obstacles = "; ".join(
        [*request.obstacles[:_MOST_OBSTACLES], *[f"and {more} more"] * (more > 0)]
    )
    if not request.blockers:
        return obstacles or "no time was left to find out why"
    return f"blocked by {listed(request.blockers)}. On its best path, {obstacles}"


def advice(request: Unplaced) -> str:
    window = request.nearest
    if window is None:
        return "No other window was found"
    ends = (("not before", window.arrive_earliest), ("by", window.arrive_latest))
    arriving = " and ".join(f"{word} {clock_text(time)}" for word, time in ends if time is not None)
    return (
        f"The nearest window is {minutes_text(magnitude(window.shift))} min "
        f"{'later' if window.shift > 0 else 'earlier'}, {clock_text(window.earliest)} to "
        f"{clock_text(window.latest)}{arriving and ', arriving '}{arriving}: it would leave at "
        f"{clock_text(window.departure)} and arrive at {clock_text(window.arrival)}"
    )
