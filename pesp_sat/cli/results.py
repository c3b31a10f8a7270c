"""What the solving commands share in reporting a result."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pesp_sat.cli.conflicts import conflict_keys
from pesp_sat.cli.output import exact_keys
from pesp_sat.cli.progress import elapsed
from pesp_sat.formats.certificate import write_certificate
from pesp_sat.model import Certificate, Id, Network, Result, Status
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.timetables import rows_of
from pesp_sat.railway.vehicles import total, vehicles_by_line
from pesp_sat.wording.results import number

_log = logging.getLogger(__name__)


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


def vehicle_keys(network: Network, times: Mapping[Id, int] | None) -> dict[str, Any]:
    counts = vehicles_by_line(network, times)
    return {
        "vehicles": total(counts),
        "vehicles_by_line": [
            {"line": line, "pattern": pattern, "vehicles": count}
            for pattern, by_line in counts.items()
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


def report_seconds(network: Network, path: Path | None, time_limit: float) -> float:
    """Time to keep back for writing a report."""
    seconds = sum(5e-5 if event.station is None else 8e-4 for event in network.events)
    return min(0.5 + seconds, time_limit / 4) if path else 0.0
