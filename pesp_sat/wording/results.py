"""Networks, results, violations and relaxations in words."""

from collections.abc import Mapping

from pesp_sat.auditing.findings import Fault
from pesp_sat.auditing.widening import Widening
from pesp_sat.model import Activity, Exact, Id, Network, Result, Status
from pesp_sat.model.clock import span
from pesp_sat.model.numbers import spell
from pesp_sat.model.rules import cite, rule_of
from pesp_sat.passengers.objectives import Objective
from pesp_sat.railway.network import PlanNetwork, in_words
from pesp_sat.railway.plan import Plan
from pesp_sat.railway.vehicles import vehicles_by_line

MEANINGS = {
    Status.OPTIMAL: "no timetable is better",
    Status.FEASIBLE: "a better timetable may exist",
    Status.INFEASIBLE: "no timetable keeps every rule",
    Status.UNKNOWN: "no timetable was found in time, but one may exist",
}

_LINES_SHOWN = 8
# Either bound of a headway keeps two trains apart.
_SIDES = {
    "headway": ("less headway", "less headway in reverse order"),
    **dict.fromkeys(("fixed", "lock", "allowance"), ("earlier", "later")),
}


def number(value: Exact | None) -> str:
    """A number for people. One that is rounded says so."""
    if value is None:
        return "-"
    text = spell(value, thousands=True)
    return text if len(text) <= 30 and "/" not in text else f"about {float(value):,.6f}"


def percent(fraction: float | None) -> str:
    if fraction is None:
        return "-"
    return "under 0.01 %" if 0 < fraction < 1e-4 else f"{100 * fraction:.2f} %"


def rounded(value: float) -> str:
    """To whole numbers from 100 up, and else to two decimals or two digits."""
    if abs(value) < 0.1:
        return f"{value:.2g}"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.2f}".rstrip("0").removesuffix(".")


def counted(count: int, singular: str, plural: str | None = None) -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def describe_network(network: Network) -> str:
    if isinstance(network, PlanNetwork):
        plan, step = network.plan, network.grid.step
        if not plan.stops and (tables := _study_tables(plan)):
            return tables
        patterns = f", {len(plan.pattern_names)} patterns" * (len(plan.pattern_names) > 1)
        return (
            f"{counted(len(plan.routes), 'line')}, {counted(len(plan.station_names), 'station')}"
            f"{patterns}, period {in_words(network, network.period)} in steps of {number(step)} s"
        )
    return (
        f"{counted(len(network.events), 'event')}, "
        f"{counted(len(network.activities), 'activity', 'activities')}, period {network.period}"
    )


def _study_tables(plan: Plan) -> str:
    stations = {row.station for row in plan.movements} | {row.station for row in plan.stations}
    counts = {
        "station": len(stations),
        "movement": len(plan.movements),
        "fixed train": len({row.train for row in plan.trains}),
        "request": len(plan.requests),
        "candidate route": len({row.route for row in plan.candidates}),
    }
    return ", ".join(counted(count, what) for what, count in counts.items() if count)


def time_unit(network: Network) -> str:
    return "minutes" if isinstance(network, PlanNetwork) or network.tick_seconds == 60 else "ticks"


def objective_name(network: Network, objective: Objective = "slack") -> str:
    if objective != "slack":
        estimate = "" if network.background.has_demand() else ", for an estimate of demand"
        return f"passenger-{time_unit(network)} of {objective.replace('-', ' ')}{estimate}"
    if not isinstance(network, PlanNetwork):
        return "weighted slack"
    return "weighted " * network.plan.is_weighted + "minutes added to rides, dwells and connections"


def describe_objective(
    network: Network, value: Exact | None, objective: Objective = "slack"
) -> str | None:
    return None if value is None else f"{number(value)} ({objective_name(network, objective)})"


def describe_bound(result: Result) -> str | None:
    if result.lower_bound is None:
        return None
    if result.lower_bound == result.certified_lower_bound:
        return f"{number(result.lower_bound)} (certified)"
    if result.certified_lower_bound is None:
        return f"{number(result.lower_bound)} (uncertified)"
    certified = number(result.certified_lower_bound)
    return f"{number(result.lower_bound)} (uncertified; {certified} is certified)"


def describe_vehicles(network: Network, times: Mapping[Id, int] | None) -> str | None:
    parts = []
    for pattern, by_line in vehicles_by_line(network, times).items():
        each = ", ".join(f"{line}: {count}" for line, count in by_line.items())
        parts.append(
            f"{sum(by_line.values())}{f' in {pattern}' if pattern else ''}"
            + f" ({each})" * (1 < len(by_line) <= _LINES_SHOWN)
        )
    return "; ".join(parts) or None


def describe_activity(network: Network, activity: Activity) -> str:
    if isinstance(network, PlanNetwork):
        return cite(rule_of(activity))
    bounds = span(network, activity.lower, activity.upper)
    return f"activity {activity.id}, {bounds}: {cite(rule_of(activity))}"


def describe_fault(network: Network, fault: Fault) -> str:
    """Without its file and row."""
    activity, way = fault.activity, "short" if fault.change > 0 else "long"
    size = in_words(network, fault.size)
    return fault.message or f"activity {activity.id} is {size} too {way}: {rule_of(activity).text}"


def describe_widening(network: Network, widening: Widening) -> str:
    activity = widening.activities[0]
    is_plan = isinstance(network, PlanNetwork)
    rule = cite(widening.rule) if is_plan else describe_activity(network, activity)
    if activity.kind == "symmetry":
        return f"give up, as it misses by {in_words(network, widening.ticks)}: {rule}"
    names = _SIDES.get(activity.kind or "", ("less", "more"))
    sides = zip((widening.less, widening.more), names, strict=True)
    allow = " and ".join(f"{in_words(network, ticks)} {side}" for ticks, side in sides if ticks)
    return f"allow {allow}{':' if is_plan else ' for'} {rule}"
