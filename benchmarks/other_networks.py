"""LinTim's networks, and TimPassLib's multi-period ones, on two workers."""

import tempfile
from pathlib import Path

from harness import header, parser, pesp_sat, row, solve_and_check

LINTIM_PERIODS = {
    "timetabling-ip": 60,
    "match": 60,
    "visum-transform-timetable": 60,
    "evaluate-passenger-load": 600,
}


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--seconds", type=float, default=30)
    given = arguments.parse_args()
    networks = {given.data / "lintim" / "ean" / name: t for name, t in LINTIM_PERIODS.items()}
    networks |= {
        path.parent: 0 for path in sorted(given.data.glob("timpasslib/multiperiod/*/Events.csv"))
    }

    header("Network", "Status", "Slack", "Verified status", "Verified bound", "Seconds", "MB")
    with tempfile.TemporaryDirectory() as scratch:
        certificate = Path(scratch) / "certificate.json"
        options = "--time-limit", given.seconds, "--workers", 2, "--certificate", certificate
        for network, period in networks.items():
            run = solve_and_check(network, Path(scratch), *options, period=period)
            stated = ["--period", period] if period else []
            proved = pesp_sat("verify", network, certificate, *stated).result
            row(
                network.relative_to(given.data),
                run.result["status"],
                run.result["objective"],
                proved["status"],
                proved["lower_bound"],
                f"{run.seconds:.1f}",
                round(run.megabytes),
            )


if __name__ == "__main__":
    main()
