"""Write a network in TimPassLib's multi-period layout, which keeps weights and event periods."""

import math
from collections.abc import Mapping
from pathlib import Path

from pesp_sat.formats import activities as common
from pesp_sat.formats.lintim_writer import (
    activity_rows,
    event_cells,
    setting_rows,
    table_text,
    timetable_file,
)
from pesp_sat.model import Id, InputError, Network

_EVENTS = "event_id; type; stop_id; line_id; line_direction; period"
_ACTIVITIES = "activity_index; type; from_event; to_event; lower_bound; upper_bound; weight"


def multiperiod_files(
    network: Network, timetable: Mapping[Id, int] | None, folder: Path
) -> dict[Path, str]:
    common.require_no_mirrors(network, "a multi-period folder")
    for activity in network.activities:
        ends = (network.period_of(network.event(e)) for e in (activity.source, activity.target))
        if activity.costs is not None or network.period_of(activity) != math.gcd(*ends):
            raise InputError(
                f"a multi-period folder cannot hold activity {activity.id}: it has a cost table, "
                "or a period other than the gcd of its events' periods"
            )
    events = common.numbering([e.id for e in network.events], "events", gaps_allowed=True)
    event_rows = ((events[e.id], *event_cells(e), network.period_of(e)) for e in network.events)
    files = {
        folder / "Config.csv": table_text("# config_key; value", setting_rows(network)),
        folder / "Events.csv": table_text(_EVENTS, event_rows),
        folder / "Activities.csv": table_text(_ACTIVITIES, activity_rows(network, events)),
    }
    return files | timetable_file(folder / "Timetable.csv", timetable, events)
