"""Platforming of a generated country, and of its largest station for a whole day."""

import tempfile
from pathlib import Path

from harness import header, pesp_sat, row

CASES = (
    ("530 stations, 06:00 to 09:00", (), ()),
    ("the same, `--margin 1 --nearest`", (), ("--margin", 1, "--nearest")),
    ("the same, `--same-platform`", (), ("--same-platform",)),
    ("the largest, 06:00 to 24:00", ("--stations", 1, "--hours", 18), ("--time-limit", 120)),
)


def main() -> None:
    header(
        "Case",
        "Occupations",
        "Proved best",
        "Unplaced (bound)",
        "Moved (bound)",
        "Gap",
        "Score",
        "Seconds",
    )
    for name, size, options in CASES:
        with tempfile.TemporaryDirectory() as scratch:
            pesp_sat("generate", "stations", *size, "-o", plan := Path(scratch, "plan"))
            found, seconds, _ = pesp_sat("platform", plan, *options, exit_code=1)
        moved = found["moved_tracks" if "--nearest" in options else "moved"]
        row(
            name,
            found["occupations"],
            "yes" if found["optimal"] else "no",
            f"{len(found['unplaced']):,} ({found['unplaced_bound']:,})",
            f"{moved:,} ({found['moved_bound']:,})",
            f"{found['gap']:.1%}",
            f"{found['current']['robustness']:,} to {found['robustness']:,}",
            f"{seconds:.0f}",
        )


if __name__ == "__main__":
    main()
