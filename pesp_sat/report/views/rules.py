"""Where a rule holds and where it is written, for the tables that list rules."""

from pesp_sat.model import Activity
from pesp_sat.model.rules import cite, rule_of
from pesp_sat.report.blocks import Link
from pesp_sat.report.style import shortened
from pesp_sat.report.subject import Subject

MOST_ROWS = 2000


def stations_of(subject: Subject, activity: Activity) -> list[Link]:
    ends = (subject.scene.whereabouts.get(e) for e in (activity.source, activity.target))
    stations = dict.fromkeys(journey.station_of(n) for journey, n in filter(None, ends))
    return list(map(subject.scene.station_link, stations))


def source_of(activity: Activity) -> str:
    place = cite(rule_of(activity), " ").strip().removeprefix("(").removesuffix(")")
    file, comma, within = place.partition(", ")
    return shortened(file, 32) + comma + within
