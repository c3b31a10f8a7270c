"""Weighted slack on PESPlib against the best known values, and the certified bound."""

import tempfile
from pathlib import Path
from statistics import geometric_mean

from harness import best_known, header, parser, row, solve_and_check


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--seconds", type=float, default=60)
    arguments.add_argument("--method", default="auto")
    arguments.add_argument("--workers", type=int, default=2)
    arguments.add_argument("--seed", type=int, default=0)
    given = arguments.parse_args()
    options = ["--time-limit", given.seconds, "--method", given.method]
    options += ["--workers", given.workers, "--seed", given.seed]

    header("Instance", "Slack", "Over best known", "Certified bound", "Of slack", "Seconds", "MB")
    ratios = []
    with tempfile.TemporaryDirectory() as scratch:
        for name, best in best_known(given.data).items():
            run = solve_and_check(given.data / "pesplib" / f"{name}.txt", Path(scratch), *options)
            slack, bound = run.result["objective"], run.result["certified_lower_bound"]
            ratios.append(slack / best)
            figures = f"{slack / best:.4f}", bound, f"{bound / slack:.0%}", f"{run.seconds:.1f}"
            row(name, slack, *figures, round(run.megabytes))
    print(f"\nGeometric mean {geometric_mean(ratios):.5f}, worst {max(ratios):.4f}")


if __name__ == "__main__":
    main()
