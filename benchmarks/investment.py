"""Both methods of `invest` on a generated network of the size of Saxony-Anhalt's."""

import csv
import tempfile
from itertools import pairwise
from pathlib import Path
from typing import Any

from harness import header, parser, pesp_sat, row

SECONDS = 175


def hypervolume(found: dict[str, Any], whole_cost: float) -> float:
    """The share that the front dominates, of the box up to the whole cost and the waiting today."""
    today = found["today"]["waiting"]
    corners = pairwise([*found["front"], {"cost": whole_cost}])
    area = sum((end["cost"] - own["cost"]) * (today - own["waiting"]) for own, end in corners)
    return area / (whole_cost * today)


def main() -> None:
    parser(__doc__, needs_data=False).parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        pesp_sat("generate", "upgrades", "-o", plan := Path(scratch, "plan"))
        with (plan / "upgrades.csv").open() as file:
            whole_cost = sum(float(own["cost"]) for own in csv.DictReader(file))
        columns = (
            "Points (found)",
            "Saved at no cost",
            "Saved at most (cost)",
            "Hypervolume",
            "Beaten",
        )
        header("Tracks", "Method", *columns, "Seconds")
        for tracks, options in (("hold", ()), ("ignored", ("--ignore-tracks",))):
            runs = {
                method: pesp_sat(
                    "invest", plan, *options, "--method", method, "--time-limit", SECONDS
                )
                for method in ("auto", "evolutionary")
            }
            for (method, (found, seconds, _)), other in zip(
                runs.items(), list(runs.values())[::-1], strict=True
            ):
                front, today = found["front"], found["today"]["waiting"]
                beaten = sum(
                    any(
                        o["cost"] <= p["cost"] and o["waiting"] < p["waiting"]
                        for o in other.result["front"]
                    )
                    for p in front
                )
                row(
                    *(tracks, f"`{method}`", f"{len(front)} ({found['points_found']})"),
                    f"{1 - front[0]['waiting'] / today:.1%}",
                    f"{1 - front[-1]['waiting'] / today:.1%} ({front[-1]['cost']:.0f})",
                    *(f"{hypervolume(found, whole_cost):.3f}", beaten, f"{seconds:.0f}"),
                )


if __name__ == "__main__":
    main()
