"""Conflicts planted in PESPlib networks, overloaded tracks, and the repair of a timetable."""

import random
import tempfile
from itertools import combinations
from pathlib import Path

from harness import header, parser, pesp_sat, row

from pesp_sat import Activity, Network, read, read_timetable, write, write_timetable


def extended(network: Network, rows: list[tuple[int, int, int, int]]) -> Network:
    """The network with more activities: source, target, lower and upper."""
    added = [Activity(n, *cells) for n, cells in enumerate(rows, len(network.activities) + 1)]
    return Network(network.period, [*network.activities, *added])


def contradictions(network: Network, chance: random.Random) -> list[tuple[int, int, int, int]]:
    """Three activities, each 2 to 4 minutes too slow for a run of 3 to 9 others."""
    onward = {a.source: a for a in network.activities if a.upper - a.lower < 10}
    rows: list[tuple[int, int, int, int]] = []
    while len(rows) < 3:
        path = [onward[chance.choice(list(onward))]]
        while len(path) < 3 * (len(rows) + 1) and path[-1].target in onward:
            path.append(onward[path[-1].target])
        if len(path) == 3 * (len(rows) + 1):
            lower = sum(activity.upper for activity in path) + 2 + len(rows)
            rows.append((int(path[0].source), int(path[-1].target), lower, lower + 1))
    return rows


def track(events: list[int], headway: int) -> list[tuple[int, int, int, int]]:
    return [(*pair, headway, 60 - headway) for pair in combinations(events, 2)]


def main() -> None:
    pesplib, chance = parser(__doc__).parse_args().data / "pesplib", random.Random(0)
    r1l1, r4l4, bl1 = (read(pesplib / f"{name}.txt") for name in ("R1L1", "R4L4", "BL1"))
    # Far enough apart to lie on different lines.
    spread = [int(event.id) for event in r1l1.events[::100]]
    networks = {
        "R4L4, three conflicts planted": extended(r4l4, contradictions(r4l4, chance)),
        "BL1, three conflicts planted": extended(bl1, contradictions(bl1, chance)),
        "21 trains at 3 min": extended(Network(60), track(list(range(1, 22)), 3)),
        "31 trains at 2 min": extended(Network(60), track(list(range(1, 32)), 2)),
        "21 at 3 min in R1L1": extended(r1l1, track(spread[:21], 3)),
        "31 at 2 min in R1L1": extended(r1l1, track(spread[:31], 2)),
    }
    with tempfile.TemporaryDirectory() as name:
        file, wider, proof, times = (Path(name) / n for n in ("n.txt", "w.txt", "c.json", "t.tim"))
        header(
            "Network",
            "Conflicts (rules)",
            "Minimal",
            "Relaxation",
            "explain, s",
            "solve, s",
            "verify, s",
        )
        for title, network in networks.items():
            write(network, file)
            run = pesp_sat("explain", file, "--relaxed", wider, "--certificate", proof, exit_code=1)
            conflicts = run.result["conflicts"]
            pesp_sat("solve", wider, "--feasible")
            row(
                title,
                ", ".join(f"{c['kind']} ({len(c['rules'])})" for c in conflicts),
                "yes" if all(conflict["minimal"] for conflict in conflicts) else "no",
                f"{run.result['relaxation_total']} min, {run.result['relaxation_status']}",
                f"{run.seconds:.1f}",
                f"{pesp_sat('solve', file, exit_code=1).seconds:.1f}",
                f"{pesp_sat('verify', file, proof).seconds:.1f}",
            )

        header("Task", "Outcome", "Seconds")
        write(extended(Network(60), track(list(range(1, 21)), 3)), file)
        run = pesp_sat("solve", file)
        row("solve 20 trains at 3 min", run.result["status"], f"{run.seconds:.1f}")
        for network in (r1l1, bl1):
            source = pesplib / f"{network.name}.txt"
            pesp_sat("solve", source, "--time-limit", 5, "-o", times)
            good = dict(read_timetable(times, network))
            moved = {
                e: (good[e] + chance.randint(10, 50)) % 60 for e in chance.sample(list(good), 5)
            }
            write_timetable(good | moved, times)
            run = pesp_sat("check", source, times, "--repair", wider)
            outcome = f"{run.result['moved_events']} moved, {run.result['repair_status']}"
            row(f"repair {network.name}, five events displaced", outcome, f"{run.seconds:.1f}")


if __name__ == "__main__":
    main()
