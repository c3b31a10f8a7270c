"""What the solving commands share in reporting a result."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pesp_sat.cli.conflicts import conflict_keys
from pesp_sat.cli.output import counted, exact_keys, number
from pesp_sat.cli.progress import elapsed
from pesp_sat.formats.certificate import write_certificate
from pesp_sat.model import Certificate, Exact, Id, Network, Result, Status
from pesp_sat.railway.network import PlanNetwork, in_words
from pesp_sat.railway.timetables import rows_of
from pesp_sat.railway.vehicles import vehicles_by_line

_log = logging.getLogger(__name__)

_LINES_SHOWN = 8


def save_certificate(
    certificate: Certificate | None, status: Status, path: Path | None
) -> Path | None:
    """Write the certificate if there is anything in it, and say where it proves less."""
    if path is None or certificate is None:
        return None
    if certificate.status is Status.UNKNOWN and certificate.lower_bound is None:
        _log.warning("no certificate was written: no proof was found within the limits")
        return None
    if certificate.status not in (status, Status.OPTIMAL):
        _log.warning(
            "no proof of '%s' was found within the limits; the certificate proves the bound %s",
            status,
            number(certificate.lower_bound),
        )
    write_certificate(certificate, path)
    return path


def describe_network(network: Network) -> str:
    if isinstance(network, PlanNetwork):
        plan, step = network.plan, network.grid.step
        patterns = f", {len(plan.pattern_names)} patterns" * (len(plan.pattern_names) > 1)
        return (
            f"{counted(len(plan.routes), 'line')}, {counted(len(plan.station_names), 'station')}"
            f"{patterns}, period {in_words(network, network.period)} in steps of {number(step)} s"
        )
    return (
        f"{counted(len(network.events), 'event')}, "
        f"{counted(len(network.activities), 'activity', 'activities')}, period {network.period}"
    )


def describe_objective(network: Network, objective: Exact | None) -> str | None:
    what = "minutes added to rides, dwells and connections"
    if not isinstance(network, PlanNetwork):
        what = "weighted slack"
    elif any(row.passengers is not None for row in network.plan.connections):
        what = f"weighted {what}"
    return None if objective is None else f"{number(objective)} ({what})"


def _vehicles(
    network: Network, times: Mapping[Id, int] | None
) -> dict[str | None, dict[str, int]] | None:
    if not isinstance(network, PlanNetwork) or times is None or not network.is_timed_by(times):
        return None
    return vehicles_by_line(network.trains, network.grid, times)


def describe_vehicles(network: Network, times: Mapping[Id, int] | None) -> str | None:
    parts = []
    for pattern, by_line in (_vehicles(network, times) or {}).items():
        each = ", ".join(f"{line}: {count}" for line, count in by_line.items())
        parts.append(
            f"{sum(by_line.values())}{f' in {pattern}' if pattern else ''}"
            + f" ({each})" * (1 < len(by_line) <= _LINES_SHOWN)
        )
    return "; ".join(parts) or None


def vehicle_keys(network: Network, times: Mapping[Id, int] | None) -> dict[str, Any]:
    """The vehicles are those of the pattern that needs the most."""
    if not isinstance(network, PlanNetwork):
        return {}
    counts = _vehicles(network, times)
    return {
        "vehicles": (counts and max(sum(by_line.values()) for by_line in counts.values())) or None,
        "vehicles_by_line": [
            {"line": line, "pattern": pattern, "vehicles": count}
            for pattern, by_line in (counts or {}).items()
            for line, count in by_line.items()
        ],
    }


def timetable_keys(network: Network, times: Mapping[Id, int] | None) -> dict[str, Any]:
    shown: object = None if times is None else dict(times)
    if isinstance(network, PlanNetwork) and times is not None:
        columns = ("line", "direction", "station", "arrival", "departure", "pattern")
        rows = rows_of(network.trains, network.grid, times)
        shown = [{column: getattr(row, column) for column in columns} for row in rows]
    return {**vehicle_keys(network, times), "timetable": shown}


def describe_bound(result: Result) -> str | None:
    if result.lower_bound is None:
        return None
    if result.lower_bound == result.certified_lower_bound:
        return f"{number(result.lower_bound)} (certified)"
    certified = number(result.certified_lower_bound)
    return f"{number(result.lower_bound)} (uncertified; {certified} is certified)"


def describe_time(result: Result) -> str:
    return f"{elapsed():.1f} s" + (" (interrupted)" if result.interrupted else "")


def result_keys(result: Result, solve_began: float) -> dict[str, Any]:
    """`solve_began` is how long the command had run by then, reading its input."""
    return {
        "status": result.status,
        **exact_keys(
            lower_bound=result.lower_bound, certified_lower_bound=result.certified_lower_bound
        ),
        "conflicts": conflict_keys(result.conflicts),
        "conflicts_complete": result.conflicts_complete,
        "seconds": round(elapsed(), 3),
        "interrupted": result.interrupted,
        "history": [
            {
                "seconds": round(solve_began + step.seconds, 3),
                "objective": step.objective,
                "lower_bound": step.lower_bound,
            }
            for step in result.history
        ],
    }
