"""What the commands that only write files say of them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pesp_sat.cli.output import file_keys, print_json, print_summary
from pesp_sat.model import Network
from pesp_sat.railway.day.whole import Day
from pesp_sat.railway.network import PlanNetwork, in_units
from pesp_sat.railway.words import clock_text, listed
from pesp_sat.wording.results import counted, describe_network


def print_written(
    network: Network, files: list[Path], as_json: bool, day: Day | None = None
) -> None:
    plan = network.plan if isinstance(network, PlanNetwork) else None
    if as_json:
        keys: dict[str, Any] = {
            "events": len(network.events),
            "activities": len(network.activities),
            "period": in_units(network, network.period),
            **file_keys(*files),
        }
        if plan:
            keys["lines"] = len(plan.routes)
            keys["irregular_trips"] = [
                {"trip": row.trip, "route": row.route, "departure": clock_text(row.departure or 0)}
                for row in plan.irregular
            ]
        if day:
            keys["trains"] = len(day.runs)
            keys |= {f"{what}_trains": names for what, names in _changes(day).items()}
        print_json(keys)
        return
    irregular = plan.irregular if plan else ()
    trips = f"{counted(len(irregular), 'trip')} of no line: {listed(row.trip for row in irregular)}"
    changes = _changes(day) if day else {}
    print_summary(
        [
            ("network", describe_network(network)),
            ("irregular", trips if irregular else None),
            ("trains", f"{len(day.runs):,} in the day" if day else None),
            *(
                (what, f"{len(names):,}: {listed(names)}")
                for what, names in changes.items()
                if names
            ),
            *(("written", file) for file in files),
        ]
    )


def _changes(day: Day) -> Mapping[str, list[str]]:
    changes = {"cancelled": day.cancelled, "moved": day.moved, "dropped": day.dropped}
    return {what: [day.name_of(run) for run in runs] for what, runs in changes.items()}
