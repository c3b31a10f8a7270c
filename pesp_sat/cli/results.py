"""What the solving commands share in reporting a result."""

import logging
from pathlib import Path
from typing import Any

from pesp_sat.cli.conflicts import conflict_keys
from pesp_sat.cli.output import counted, exact_keys, number
from pesp_sat.cli.progress import elapsed
from pesp_sat.formats.certificate import write_certificate
from pesp_sat.model import Certificate, Network, Result, Status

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


def describe_network(network: Network) -> str:
    return (
        f"{counted(len(network.events), 'event')}, "
        f"{counted(len(network.activities), 'activity', 'activities')}, period {network.period}"
    )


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
