"""The methods of `insert` side by side on the five sizes, and the speed of the decoder."""

import tempfile
from pathlib import Path

from harness import header, parser, pesp_sat, row

SECONDS = {"auto": 10, "genetic": 10, "regret": 10, "random": 10, "cpsat": 60}


def compare(scratch: Path, seeds: int, limits: dict[str, int]) -> None:
    header("Size", "Seed", "Requests", *(f"`{name}`, {s} s" for name, s in limits.items()))
    for size in range(1, 6):
        for seed in range(seeds):
            plan = scratch / f"{size}-{seed}"
            pesp_sat("generate", "corridor", "--size", size, "--seed", seed, "-o", plan)
            cells = []
            for method, seconds in limits.items():
                options = "--method", method, "--time-limit", seconds, "--seed", seed
                found = pesp_sat("insert", plan, *options, exit_code=(0, 3)).result
                delay = "-" if found["mean_delay"] is None else f"{100 * found['mean_delay']:.2f}"
                left_out = f" ({len(found['unplaced'])} unplaced)" * bool(found["unplaced"])
                cells.append(delay + "\\*" * found["optimal"] + left_out)
            row(size, seed, len(found["trains"]) + len(found["unplaced"]), *cells)


def decoder_speed(scratch: Path) -> None:
    """The difference between a long run and a short one leaves out what comes before and after."""
    header("Days", "Requests", "Timetables a second", "Milliseconds each")
    for days in (1, 10):
        plan = scratch / f"days-{days}"
        pesp_sat("generate", "corridor", "--size", 5, "--days", days, "-o", plan)
        short, long = (
            pesp_sat(
                "insert", plan, "--method", "genetic", "--time-limit", s, exit_code=(0, 3)
            ).result
            for s in (6, 16)
        )
        rate = (long["timetables_built"] - short["timetables_built"]) / (
            long["seconds"] - short["seconds"]
        )
        row(days, len(long["trains"]) + len(long["unplaced"]), round(rate), f"{1000 / rate:.2f}")


def main() -> None:
    arguments = parser(__doc__, needs_data=False)
    arguments.add_argument("--seeds", type=int, default=3)
    arguments.add_argument("--methods", nargs="+", choices=SECONDS, default=SECONDS)
    given = arguments.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if "genetic" in given.methods:
            decoder_speed(Path(scratch))
        compare(Path(scratch), given.seeds, {name: SECONDS[name] for name in given.methods})


if __name__ == "__main__":
    main()
