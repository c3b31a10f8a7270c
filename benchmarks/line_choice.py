"""Line choice on a generated network of the Israeli size, and the frontier of the Athens metro."""

import tempfile
import timeit
from pathlib import Path

from harness import header, parser, pesp_sat, row

from pesp_sat import read
from pesp_sat.studies.line_choice.building import build
from pesp_sat.studies.line_choice.demand import demand_of
from pesp_sat.studies.line_choice.genome import FIELDS, GATE, USE, Coding
from pesp_sat.studies.line_choice.judging import judge, new_bench

RATIO, NODES = 100, 10_000


def evaluation_speed(plan: Path) -> None:
    """Trains are added until the day has that many arrivals and departures."""
    case = build(read(plan), {})
    coding, cycles = Coding(case), int(case.cycles)
    chromosome, genes = coding.chromosome(), coding.genome.genes
    day = new_bench(coding, demand_of(case, unrolled=True))
    for n, gene in enumerate(sorted(range(len(genes)), key=lambda g: g - genes[g]["siblings"])):
        chromosome[FIELDS * gene + USE], chromosome[FIELDS * gene + GATE] = 1, 17 * n % case.cycle
        judge(day, chromosome)
        if 2 * day.journeys.sizes[0] * cycles >= NODES:
            break
    header("The day", "Nodes", "Decoding and evaluation, ms")
    folded = new_bench(coding, demand_of(case, unrolled=False))
    for name, bench in (("unrolled", day), ("folded into one cycle", folded)):
        seconds = timeit.timeit(lambda bench=bench: judge(bench, chromosome), number=2000) / 2000
        row(name, int(2 * day.journeys.sizes[0] * cycles), f"{1000 * seconds:.2f}")


def compare(plan: Path, seed: int) -> None:
    def run(method: str, limit: float) -> tuple[float, str, float]:
        options = "--method", method, "--time-limit", limit, "--seed", seed
        found, seconds, _ = pesp_sat("choose-lines", plan, "--ratio", RATIO, *options)
        (point,) = found["frontier"]
        hours = (point["journey_time"] + RATIO * point["engine_time"]) / 60
        return hours, f"{hours:,.0f} in {seconds:.0f} s" + "\\*" * point["converged"], seconds

    best, searched = run("auto", 120), run("cross-entropy", 120)
    drawn = run("random", best[2])
    margins = (f"{1 - best[0] / other[0]:.1%}" for other in (drawn, searched))
    row(seed, best[1], searched[1], drawn[1], *margins)


def athens(data: Path) -> None:
    options = "--max-trains", 10, "--time-limit", 180
    header("Ratio", "Trains", "Engine time", "Journey time", "Mean journey", "Unserved")
    for point in pesp_sat("choose-lines", data / "lintim/athens", *options).result["frontier"]:
        totals = (round(point[key]) for key in ("engine_time", "journey_time"))
        mean, unserved = f"{point['mean_journey']:.1f}", round(point["unserved_passengers"])
        row(point["ratio"], len(point["trains"]), *totals, mean, unserved)


def main() -> None:
    data = parser(__doc__).parse_args().data
    with tempfile.TemporaryDirectory() as scratch:
        for seed in range(3):
            pesp_sat("generate", "candidates", "--seed", seed, "-o", Path(scratch, str(seed)))
        evaluation_speed(Path(scratch, "0"))
        header(
            "Seed", "`auto`", "`cross-entropy`", "`random`", "Below random", "Below cross-entropy"
        )
        for seed in range(3):
            compare(Path(scratch, str(seed)), seed)
    athens(data)


if __name__ == "__main__":
    main()
