"""Long runs on PESPlib and TimPassLib. A timetable below the best known is kept in `records/`."""

import csv
import tempfile
from pathlib import Path
from statistics import geometric_mean

from harness import best_known, header, parser, pesp_sat, row, solve_and_check

from pesp_sat import read, read_timetable
from pesp_sat.formats.pesplib import solution_text

RECORDS = Path(__file__).parent / "records"


def instances(data: Path) -> dict[str, tuple[Path, Path, int]]:
    """Each one's network, the place of its record, and its best known value."""
    found = {
        name: (data / f"pesplib/{name}.txt", RECORDS / f"pesplib/{name}.txt", best)
        for name, best in best_known(data).items()
    }
    with (data / "timpasslib/best_known.csv").open() as file:
        for own in csv.DictReader(file):
            name, best = own["instance"], int(own["best_total_perceived_travel_time"])
            found[name] = data / "timpasslib" / name, RECORDS / f"timpasslib/{name}.csv", best
    return found


def keep(network_path: Path, timetable_path: Path, record: Path) -> None:
    """PESPlib lists the durations of activities, and TimPassLib the times of events."""
    network = read(network_path)
    timetable = read_timetable(timetable_path, network)
    rows = "".join(f"{event}; {time}\n" for event, time in timetable.items())
    record.parent.mkdir(parents=True, exist_ok=True)
    record.write_text(solution_text(network, timetable) if record.suffix == ".txt" else rows)


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--seconds", type=float, default=300)
    arguments.add_argument("--seed", type=int, default=0)
    arguments.add_argument("--instances", nargs="+")
    given = arguments.parse_args()
    options = "--time-limit", given.seconds, "--workers", 2, "--seed", given.seed

    header("Instance", "Objective", "Best known", "Ratio", "Lower bound")
    known, ratios = instances(given.data), []
    with tempfile.TemporaryDirectory() as scratch:
        for name in given.instances or known:
            network, record, best = known[name]
            result = solve_and_check(network, Path(scratch), *options).result
            found = result["objective"]
            ratios.append(found / best)
            row(name, found, best, f"{found / best:.5f}", result["certified_lower_bound"])
            to_beat = (
                pesp_sat("check", network, record).result["objective"] if record.exists() else best
            )
            if found < to_beat:
                keep(network, Path(scratch, "timetable.tim"), record)
    below = sum(ratio < 1 for ratio in ratios)
    print(f"\nGeometric mean {geometric_mean(ratios):.5f}; {below} of {len(ratios)} below")


if __name__ == "__main__":
    main()
