"""The results of the study of upgrades, as the terminal and the report say them."""

from collections.abc import Iterator

from pesp_sat.model import Exact, Status
from pesp_sat.railway.words import listed
from pesp_sat.studies.investment.findings import Answer, Investment, Measure, Point
from pesp_sat.wording.results import counted, rounded

COLUMNS = "point", "cost", "waiting", "journey", "with delays", "vehicles", "upgrades"
NAMES: dict[Measure, str] = {
    "waiting": "waiting",
    "journey-time": "mean journey time",
    "vehicles": "vehicles",
    "delayed-time": "mean journey time with delays",
}
_MOST_NAMED = 3


def amount(value: Exact | float) -> str:
    return rounded(float(value))


def verdict(found: Investment) -> tuple[str, str]:
    """A sentence, and its tone."""
    if found.status is Status.INFEASIBLE:
        return "There is no timetable, whatever is built.", "bad"
    if not found.front:
        return "No timetable was found within the limits.", "open"
    first, last = found.front[0], found.front[-1]
    name, ends = NAMES[found.measure], [amount(own.by(found.measure)) for own in (first, last)]
    if not found.searched:
        return "The time ran out before any upgrade was tried; give a longer --time-limit.", "open"
    if first is last and found.optimal:
        return (
            f"No {'further ' * bool(first.works)}upgrade lowers the {name} below {ends[0]}.",
            "good",
        )
    if first is last:
        return f"Within the limits, nothing was found to lower the {name} below {ends[0]}.", "open"
    return (
        f"For a cost of {amount(last.cost)}, the {name} can fall from {ends[0]} to {ends[1]}.",
        "good",
    )


def facts(found: Investment) -> Iterator[tuple[str, str | None]]:
    case, model = found.case, found.delay_model
    whole = amount(sum(work.cost for work in case.works))
    yield "upgrades", f"{len(case.works):,} on offer, for {whole} in all"
    estimated = "Lill's law, so they are estimates" if case.trips.estimated else "the demand"
    yield "weights", "from " + ("the counts" if case.is_counted else estimated)
    yield "journeys", f"from {estimated}" if case.is_counted else None
    yield (
        "units",
        f"minutes; waiting is weighted, and for a period of {case.grid.text(case.grid.period)}",
    )
    if found.delay_by_formula is None:
        yield "delays", "incidents cost more than trains can regain, so delay grows along each line"
    else:
        yield (
            "delays",
            (
                f"by the formulas, {100 * model.on_time:.0f} % of rides add none, "
                f"and trains arrive {found.delay_by_formula:.1f} min late"
            ),
        )
    chosen = f" of {found.points_found:,} found" * (found.points_found > len(found.front))
    yield "points", f"{len(found.front):,}{chosen}" + " (proved best)" * found.optimal
    if found.front and found.front[0].cost:
        yield "note", "no timetable was found that needs no upgrade"


def row(name: str, point: Point) -> tuple[str, ...]:
    few = len(point.works) <= _MOST_NAMED
    return (
        *(name, amount(point.cost), amount(point.waiting)),
        *(f"{point.journey_time:.2f}", f"{point.delayed_time:.2f}", f"{point.vehicles:,}"),
        ", ".join(point.upgrades) if few else counted(len(point.works), "upgrade"),
    )


def answer(found: Investment, own: Answer) -> str:
    name, asked = NAMES[found.measure], amount(own.amount)
    question = f"a budget of {asked}" if own.question == "budget" else f"{name} of at most {asked}"
    if own.point is None:
        return f"{question}: " + (
            "there is no such point" if found.optimal else "no point was found"
        )
    label = next(label for label, point in found.named().items() if point is own.point)
    return (
        f"{question}: {label}, with {name} of {amount(own.point.by(found.measure))} for "
        f"{amount(own.point.cost)}; it builds {listed(own.point.upgrades) or 'nothing'}"
    )
