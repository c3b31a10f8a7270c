"""How long the quick commands take, and what the first run pays for compiling."""

import tempfile
from pathlib import Path

from harness import header, parser, pesp_sat, row


def main() -> None:
    pesplib = parser(__doc__).parse_args().data / "pesplib"
    header("Command", "Seconds", "MB")
    with tempfile.TemporaryDirectory() as scratch:
        timetable, empty_cache = Path(scratch) / "timetable.tim", {"NUMBA_CACHE_DIR": scratch}
        brief = "solve", pesplib / "R4L4.txt", "--iterations", 1, "--workers", 2
        for title, arguments, env in (
            ("solve BL4 --feasible", ("solve", pesplib / "BL4.txt", "--feasible"), None),
            ("solve R4L4 --feasible", (*brief[:2], "--feasible", "-o", timetable), None),
            ("check R4L4", ("check", pesplib / "R4L4.txt", timetable), None),
            ("solve R4L4 --iterations 1, first run", brief, empty_cache),
            ("solve R4L4 --iterations 1, cached", brief, empty_cache),
        ):
            run = pesp_sat(*arguments, env=env)
            row(title, f"{run.seconds:.2f}", round(run.megabytes))


if __name__ == "__main__":
    main()
