"""Routing, and expected time on a national plan and a Netzgrafik."""

import timeit
from pathlib import Path

from harness import header, pesp_sat, row, run_parts

from pesp_sat import Assumptions, read, read_timetable
from pesp_sat.passengers.model import Passengers
from pesp_sat.passengers.reference import timed_graph
from pesp_sat.passengers.router import Router


def routing(data: Path, scratch: Path) -> None:
    """scipy gets its matrix ready-made and finds lengths only; ours also times arcs and loads."""
    folder = data / "timpasslib" / "Schweiz_Fernverkehr"
    passengers = Passengers(network := read(folder), Assumptions())
    times, trips = (
        passengers.ways.times(read_timetable(folder / "Timetable1.csv", network)),
        passengers.trips,
    )
    router, graph = Router(passengers.routes), timed_graph(passengers.ways, times, trips.penalty)
    ours, theirs = (
        1000 * min(timeit.repeat(task, number=1, repeat=20))
        for task in (
            lambda: router.route(times),
            lambda: graph.lengths(trips.origin, trips.destination),
        )
    )
    print(f"Schweiz: {ours:.1f} ms; scipy {theirs:.1f} ms; {theirs / ours:.0f} times")


def national(data: Path, scratch: Path) -> None:
    pesp_sat("generate", "national", "-o", plan := scratch / "national")
    for objective in ("slack", "expected-time"):
        pesp_sat(
            "solve",
            plan,
            "--objective",
            objective,
            "--time-limit",
            300,
            "-o",
            scratch / f"{objective}.csv",
        )
    side_by_side(
        ("For slack", "For expected time"),
        plan,
        scratch / "expected-time.csv",
        scratch / "slack.csv",
    )


def swiss(data: Path, scratch: Path) -> None:
    drawing, new = (
        data / "netzgrafik" / "netzgrafik_demo_standalone_github.json",
        scratch / "new.json",
    )
    options = "--as-drawn", "--unlock", "--allowance", 5
    pesp_sat("solve", drawing, *options, "--objective", "expected-time", "-o", new)
    side_by_side(("Drawn", "Optimised"), drawing, new, drawing, *options)


def side_by_side(
    titles: tuple[str, str], network: Path, new: Path, old: Path, *options: object
) -> None:
    found = pesp_sat("evaluate", network, new, "--against", old, "--simulate", 100, *options).result
    both = found["against"], found
    header("", *titles, "Change")
    for name, key, factor in (
        ("Travel time", "travel_time", 1),
        ("Expected time", "expected_time", 1),
        ("Missed transfers (%)", "missed_transfer_rate", 100),
        ("Vehicles", "vehicles", 1),
        ("Simulated journey (min)", "mean_journey_time", 1),
        ("Simulated missed transfers (%)", "missed_transfer_rate", 100),
    ):
        own = [
            one["simulation"][key] if name.startswith("Sim") else {"mean": one[key]} for one in both
        ]
        cells = (
            f"{factor * e['mean']:,.{2 * (factor * e['mean'] < 100)}f}"
            + (f" ± {factor * (e['high'] - e['mean']):.2f}" if "high" in e else "")
            for e in own
        )
        row(name, *cells, f"{100 * (own[1]['mean'] / own[0]['mean'] - 1):+.1f} %")
    change = found["comparison"]
    counts = (round(n) for n in (found["passengers"], change["gaining"], change["losing"]))
    print("of {:,} passengers, {:,} gain and {:,} lose".format(*counts))


if __name__ == "__main__":
    run_parts(__doc__, routing, national, swiss)
