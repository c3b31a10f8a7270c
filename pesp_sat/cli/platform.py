from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

import click

from pesp_sat.cli import options
from pesp_sat.cli.output import Exit, exit_for, print_list, print_summary
from pesp_sat.cli.progress import steps_display, stop_on_signals
from pesp_sat.cli.source import Source
from pesp_sat.cli.studies import print_outcome, seconds_to_search
from pesp_sat.formats import platform_tables as tables
from pesp_sat.formats.sheets import write_tables
from pesp_sat.model import Exact, Network
from pesp_sat.model.errors import located
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import Plan
from pesp_sat.report.writing import write_report
from pesp_sat.studies.platforming.api import assign_platforms, audit_platforms
from pesp_sat.studies.platforming.describing import duration, label
from pesp_sat.studies.platforming.findings import Pair, Platforming, Unplaced, Visit
from pesp_sat.studies.platforming.goals import USUAL_THRESHOLDS
from pesp_sat.studies.platforming.score import SCORES
from pesp_sat.wording.platforms import facts, pair_text, verdict

# Kept back from the time limit to write a file, for each movement.
_SECONDS_A_ROW = 1.5e-4
_MOVEMENTS_A_STOP = 8


def _weights(
    _context: click.Context, _option: click.Parameter, text: str | None
) -> list[int] | None:
    try:
        return None if text is None else [int(part) for part in text.split(",")]
    except ValueError:
        raise click.BadParameter("write four whole numbers, as in 8,4,2,1") from None


def _thresholds(context: click.Context, option: click.Parameter, text: str) -> list[Exact | None]:
    return [options.minutes(context, option, part.strip()) for part in text.split(",")]


@click.command("platform")
@options.plan_with()
@options.timetable
@click.option("--audit", is_flag=True, help="Only judge the current platforms.")
@click.option(
    "--station", "stations", multiple=True, metavar="NAME", help="Only this station. Repeatable."
)
@click.option(
    "--margin",
    callback=options.minutes,
    metavar="MINUTES",
    help="The least gap on a platform or a route.  [default: 0]",
)
@click.option("--nearest", is_flag=True, help="Move trains by as few tracks as possible.")
@click.option("--same-platform", is_flag=True, help="Keep a service's repeats on one platform.")
@click.option(
    "--weights",
    callback=_weights,
    metavar="A,B,C,D",
    help="Of an unplaced train, an unplaced future one, a moved one, a moved future one.",
)
@click.option(
    "--thresholds",
    callback=_thresholds,
    default=",".join(map(str, USUAL_THRESHOLDS)),
    show_default=True,
    metavar="A,B,C",
    help="The longest gaps, in minutes, of a major warning, a minor one, a safe pair.",
)
@click.option("--retime", is_flag=True, help="Change the timetable until all trains are placed.")
@options.output("OUT", "Write the result's tables, as a folder or a workbook.")
@options.report
@options.limits
@options.printing
def command(
    source: Source,
    timetable_path: Path | None,
    audit: bool,
    output: Path | None,
    report_path: Path | None,
    time_limit: float,
    as_json: bool,
    **how: Any,
) -> Exit:
    """Give every train a platform, and routes through the station.

    Places as many trains as possible, then moves as few as possible, then widens the gaps between
    them. The times are those of PLAN's table movements, or of TIMETABLE, or of PLAN's own.
    """
    for name in ("margin", "nearest", "same_platform", "weights", "retime") if audit else ():
        if how[name]:
            raise click.UsageError(f"--audit places nothing; leave out --{name.replace('_', '-')}")
    inputs = source.require_outputs([report_path], timetable_path, own=True)
    names = tables.AUDIT_NAMES if audit else (*tables.NAMES, *["timetable"] * how["retime"])
    source.require_tables(output, inputs, names)
    network = source.read(timetable_path, needs_lines=False)
    timetable = source.timetable(network, timetable_path)

    with stop_on_signals() as stop, steps_display() as show, located(source.path):
        if audit:
            found = audit_platforms(
                network, timetable, stations=how["stations"], thresholds=how["thresholds"]
            )
        else:
            seconds = seconds_to_search(
                time_limit, output, report_path, each=_writing_seconds(network)
            )
            found = assign_platforms(
                network, timetable, **how, time_limit=seconds, on_progress=show, stop=stop
            )
        assert isinstance(network, PlanNetwork)
        files = (
            write_tables(tables.platforming_tables(network, found), output, inputs)
            if output
            else []
        )
        if report_path:
            write_report(network, report_path, timetable, study=found)

    keys, summary = partial(_keys, network, found), partial(_print, network, found)
    print_outcome(keys, summary, [*files, report_path], as_json)
    if audit:
        return Exit.PROVEN_NO if found.current_faults else Exit.GOOD
    return exit_for(found.status)


def _writing_seconds(network: Network) -> float:
    plan = network.plan if isinstance(network, PlanNetwork) else Plan()
    return _SECONDS_A_ROW * (len(plan.movements) + _MOVEMENTS_A_STOP * len(plan.stops))


def _keys(network: PlanNetwork, found: Platforming) -> dict[str, Any]:
    stations, retiming = found.stations, found.retiming
    current = {
        "robustness": found.current_robustness,
        "classes": dict.fromkeys(SCORES, 0) | found.classes(current=True),
        "pairs": _pairs_keys(pair for station in stations for pair in station.current_pairs),
        "misfits": [text for station in stations for text in station.misfits],
    }
    keys: dict[str, Any] = {
        "occupations": found.occupations,
        "left_out": found.left_out,
        "current": current if found.has_current else None,
    }
    if found.audit_only:
        return keys | {
            "feasible": not found.current_faults,
            "unplaced": [],
            "moved": 0,
            "robustness": found.current_robustness,
        }
    simple = (
        "optimal moved moved_tracks robustness robustness_optimal unplaced_bound moved_bound gap"
    )
    each = "moved robustness current_robustness optimal"
    minutes = network.grid.minutes
    return keys | {
        "status": found.status.value,
        "unplaced": list(map(_unplaced_keys, found.unplaced)),
        **{name: getattr(found, name) for name in simple.split()},
        "classes": dict.fromkeys(SCORES, 0) | found.classes(),
        "pairs": _pairs_keys(pair for station in stations for pair in station.pairs),
        "stations": [
            {"station": s.name, "occupations": len(s.visits), "unplaced_count": len(s.unplaced)}
            | {name: getattr(s, name) for name in each.split()}
            for s in stations
        ],
        "assignments": [
            _visit_keys(visit)
            | {
                "current": visit.current and visit.current.platform,
                "platform": visit.new and visit.new.platform,
                "routes": [p.route for p in visit.new.passages if p] if visit.new else [],
            }
            for station in stations
            for visit in station.visits
        ],
        "retiming": retiming
        and {
            "moved_events": len(retiming.moves),
            "moves": [{"event": move.event, "by": minutes(move.by)} for move in retiming.moves],
            "rules": retiming.rules,
            "reasons": retiming.reasons,
            "hopeless": retiming.hopeless,
        },
    }


def _visit_keys(visit: Visit) -> dict[str, Any]:
    return {name: getattr(visit, name) for name in ("station", "train", "arrival", "departure")}


def _pairs_keys(pairs: Iterable[Pair]) -> list[dict[str, Any]]:
    return [
        {
            "station": pair.visits[0].station,
            "class": pair.kind,
            "trains": [visit.train for visit in pair.visits],
            "resources": pair.resources,
            "time": pair.end,
            "gap": pair.gap,
        }
        for pair in pairs
        if SCORES[pair.kind]
    ]


def _unplaced_keys(train: Unplaced) -> dict[str, Any]:
    return _visit_keys(train.visit) | {
        "future": train.visit.future,
        "pinned": train.visit.pinned,
        "reason": train.reason,
        "shift": train.shift,
        "platform": train.platform,
        "blockers": [
            {
                "platform": blocker.platform,
                "train": blocker.visit.train,
                "pinned": blocker.visit.pinned,
                "resources": blocker.resources,
                "gap": blocker.gap,
            }
            for blocker in train.blockers
        ],
    }


def _print(network: PlanNetwork, found: Platforming) -> None:
    click.echo(verdict(found)[0] + "\n")
    print_summary(facts(found))
    stations = found.stations
    if found.audit_only:
        pairs = ((s, pair) for s in stations for pair in s.current_pairs if SCORES[pair.kind])
        worst = sorted(pairs, key=lambda both: SCORES[both[1].kind])
        print_list("cannot use their platform", [text for s in stations for text in s.misfits])
        print_list("too close", [f"{s.name}, {p.kind}: {pair_text(s, p)}" for s, p in worst])
    print_list(
        "unplaced",
        [f"{s.name}, {label(s.yard, u.visit)}: {u.reason}" for s in stations for u in s.unplaced],
    )
    print_list(
        "moved",
        [
            f"{s.name}, {label(s.yard, v)}: from platform {v.current.platform} to {v.new.platform}"
            for s in stations
            for v in s.visits
            if v.moved and v.current and v.new
        ],
    )
    if retiming := found.retiming:
        print_list("the timetable now sees to it that", list(retiming.rules))
        print_list(
            "retimed",
            [
                f"{move.event}: {duration(network.grid.minutes(abs(move.by)))} "
                + ("later" if move.by > 0 else "earlier")
                for move in retiming.moves
            ],
        )
        print_list("retiming did not place all", list(retiming.reasons))
