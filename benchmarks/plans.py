"""Plans, from the tables to a checked timetable."""

import tempfile
from collections import Counter
from pathlib import Path

from harness import header, parser, pesp_sat, row, solve_and_check

from pesp_sat import read

INSTANCES = Path(__file__).parent.parent / "instances"


def main() -> None:
    data = parser(__doc__).parse_args().data
    swiss = data / "netzgrafik" / "netzgrafik_demo_standalone_github.json"
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        pesp_sat("generate", "national", "-o", national := scratch / "national")
        kinds = Counter(activity.kind for activity in read(national).activities)
        print(f"national: {kinds['ride']:,} rides, {kinds['headway']:,} headways")

        header("Plan", "Options", "Status", "Objective", "Seconds", "MB")
        for name, plan, options in (
            ("Prague", INSTANCES / "prague", ()),
            ("Single track", INSTANCES / "single-track", ()),
            ("National", national, ("--feasible",)),
            ("National", national, ("--time-limit", 60)),
        ):
            show(name, options, *solve_and_check(plan, scratch, *options))
        options = "--as-drawn", "--allowance", 3
        show("Swiss Netzgrafik", options, *pesp_sat("solve", swiss, *options))


def show(name: str, options: tuple, result: dict, seconds: float, megabytes: float) -> None:
    given = " ".join(map(str, options))
    figures = f"{result['objective']:,}", f"{seconds:.1f}", round(megabytes)
    row(name, given and f"`{given}`", result["status"], *figures)


if __name__ == "__main__":
    main()
