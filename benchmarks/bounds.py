"""The cycle bound on two workers, and what it takes to verify it."""

import tempfile
from pathlib import Path

from harness import header, parser, pesp_sat, row


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--seconds", type=float, default=60)
    arguments.add_argument("--instances", nargs="+", default=["R1L1", "R4L4", "BL1"])
    given = arguments.parse_args()

    header("Instance", "Verified bound", "Seconds", "MB", "Certificate, MB", "Seconds to verify")
    with tempfile.TemporaryDirectory() as scratch:
        certificate = Path(scratch) / "certificate.json"
        for name in given.instances:
            network = given.data / "pesplib" / f"{name}.txt"
            options = "--time-limit", given.seconds, "--workers", 2, "--certificate", certificate
            found = pesp_sat("bound", network, *options)
            proved = pesp_sat("verify", network, certificate)
            row(
                name,
                proved.result["lower_bound"],
                f"{found.seconds:.1f}",
                round(found.megabytes),
                f"{certificate.stat().st_size / 1e6:.1f}",
                f"{proved.seconds:.1f}",
            )


if __name__ == "__main__":
    main()
