"""Evaluations, simulations and comparisons in words."""

from collections.abc import Iterator

from pesp_sat.model import Network
from pesp_sat.passengers.comparison import Comparison
from pesp_sat.passengers.findings import PUNCTUAL_MINUTES, Estimate, Evaluation, Simulation
from pesp_sat.wording.results import counted, percent, time_unit

Facts = Iterator[tuple[str, str | None]]

COMPONENT_NAMES = {
    "through": "staying on",
    "arriving": "getting off",
    "transfer": "changing",
    "departing": "waiting to board",
    "knock_on": "knock-on delay",
    "spreading": "gaps between trains",
    "penalty": "transfer penalty",
}


def figure(value: float) -> str:
    """With as many decimals as matter."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:,.2f}".rstrip("0").removesuffix(".")


def evaluation_facts(network: Network, found: Evaluation) -> Facts:
    unit, count = time_unit(network), found.passengers or 1

    def total(time: float) -> str:
        return f"{figure(time)} passenger-{unit}, {figure(time / count)} each"

    estimate = " (an estimate, by Lill's law)" * found.demand_estimated
    yield "passengers", f"{figure(found.passengers)} in a period{estimate}"
    stranded = sum(pair.passengers for pair in found.unreachable)
    pairs = counted(len(found.unreachable), "pair")
    yield "no route", f"{figure(stranded)} more passengers, in {pairs}" if stranded else None
    yield "travel time", total(float(found.travel_time))
    yield "lower bound", total(float(found.lower_bound))
    yield "expected time", total(found.expected_time)
    yield (
        "transfers",
        f"{figure(found.transfers)}, of which {percent(found.missed_transfer_rate)} are missed",
    )
    yield "vehicles", None if found.vehicles is None else str(found.vehicles)
    least, planned, _ = found.train_time
    yield "train time", f"{figure(planned)} {unit}, {figure(planned - least)} above the least"
    yield "violations", f"{found.violations:,}" if found.violations else None


def simulation_facts(network: Network, simulation: Simulation) -> Facts:
    def said(estimate: Estimate, factor: float, unit: str) -> str:
        mean, low, high = (None if v is None else f"{max(v * factor, 0):,.2f}" for v in estimate)
        return f"{mean} {unit}" + (f" ({low} to {high})" if low else "")

    yield f"within {PUNCTUAL_MINUTES} min", said(simulation.punctuality, 100, "% of arrivals")
    yield "mean delay", said(simulation.mean_delay, 1, time_unit(network))
    yield "missed transfers", said(simulation.missed_transfer_rate, 100, "%")
    yield "mean journey", said(simulation.mean_journey_time, 1, time_unit(network))


def comparison_facts(network: Network, comparison: Comparison) -> Facts:
    totals = comparison.totals
    for name in ("travel_time", "expected_time"):
        change = totals[name]
        way = "less" if change.saved > 0 else "more"
        by = f"{figure(abs(change.saved))} passenger-{time_unit(network)} {way}"
        share = percent(abs(change.saved) / (change.other or 1))
        yield name.replace("_", " "), f"{by} ({share})" if change.saved else "the same"
    missed, vehicles = totals["missed_transfer_rate"], totals["vehicles"]
    yield "missed transfers", f"{percent(missed.this)} against {percent(missed.other)}"
    yield "vehicles", f"{vehicles.this:.0f} against {vehicles.other:.0f}"
    gaining, losing = (f"{count:,.0f}" for count in comparison.gaining_and_losing)
    yield "passengers", f"{gaining} are quicker, and {losing} slower"
