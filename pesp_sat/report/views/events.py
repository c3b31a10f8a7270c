"""The timetable of a network that has no stations to show it by."""

from collections.abc import Iterator

from pesp_sat.report import style
from pesp_sat.report.blocks import Page, at_most
from pesp_sat.report.subject import Subject

_MOST_EVENTS = 10_000


def pages(subject: Subject) -> Iterator[Page]:
    if subject.times and not subject.scene.journeys:
        rows = [
            (style.count(event) if isinstance(event, int) else event, style.count(time))
            for event, time in subject.times.items()
        ]
        yield Page(
            "timetable",
            "Timetable",
            "Timetable",
            at_most(rows, ("Event", "Time in ticks"), _MOST_EVENTS),
        )
