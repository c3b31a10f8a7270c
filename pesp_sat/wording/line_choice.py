"""The results of line choice, as the terminal and the report say them."""

from collections.abc import Iterator

from pesp_sat.railway.words import clock_text, listed
from pesp_sat.studies.line_choice.findings import LineChoice, Service
from pesp_sat.wording.results import rounded

COLUMNS = "service", "trains", "engine time", "journey time", "mean journey", "unserved", "note"


def verdict(found: LineChoice) -> tuple[str, str]:
    """A sentence, and its tone."""
    if not found.plans_judged:
        return "The time ran out before the search began.", "open"
    if found.saving is None:
        return "For each ratio, the best service that was found.", "good"
    if found.saving <= 0:
        return "No service was found that beats today's within its engine time.", "open"
    return f"At today's engine time, journeys could take {100 * found.saving:.1f} % less.", "good"


def facts(found: LineChoice) -> Iterator[tuple[str, str | None]]:
    case, minutes = found.case, found.case.grid.minutes
    first, last = (clock_text(minutes(time)) for time in case.horizon)
    span = f"from {first} to {last}" if case.is_daily else "in each cycle"
    yield "candidates", f"{len(case.routes):,} routes, counting each direction"
    yield "kept", listed(run.route.name for run in case.kept) or None
    yield "cycle", f"{case.grid.text(case.cycle)} min"
    yield "passengers", f"{rounded(float(sum(flow.passengers for flow in case.flows)))} {span}"
    yield "totals", f"minutes {span}"
    yield "plans judged", f"{found.plans_judged:,}"


def row(found: LineChoice, name: str, service: Service) -> tuple[str | None, ...]:
    searched = service is not found.today
    notes = ["dominated"] * (service.ratio is not None and found.is_dominated(service))
    notes += ["not converged"] * (searched and not service.converged)
    return (
        *(name, f"{len(service.trains):,}", rounded(service.engine_time)),
        rounded(service.journey_time),
        None if service.mean_journey is None else f"{service.mean_journey:.2f}",
        rounded(service.unserved_passengers) if service.unserved else None,
        ", ".join(notes),
    )


def unserved(found: LineChoice, service: Service) -> str:
    pairs = listed(f"{pair.origin} to {pair.destination}" for pair in service.unserved)
    each = found.case.grid.text(found.case.unserved)
    return f"{rounded(service.unserved_passengers)} passengers, who count {each} min each: {pairs}"
