"""The pages of insertion: the result with its running maps, and each new train's times."""

from collections.abc import Iterator

from pesp_sat.railway.plan import Minutes
from pesp_sat.railway.words import clock_text, minutes_text
from pesp_sat.report.blocks import (
    Block,
    Cell,
    Chart,
    Heading,
    Items,
    Link,
    Number,
    Page,
    Table,
    Verdict,
    at_most,
    cut_at,
    labelled,
)
from pesp_sat.report.views.running_map import corridors, running_map
from pesp_sat.studies.insertion.findings import Insertion, NewTrain
from pesp_sat.wording import insertion as words

_MOST_MAPS, _MOST_ROWS = 12, 1000
_CAPTION = (
    "The bar on the left shows single or double track. Stations have solid lines, and halts and "
    "junctions dotted ones. The arrows move along the time."
)


def pages(found: Insertion) -> Iterator[Page]:
    yield Page("insertion", "New trains", "New trains", list(_overview(found)))
    for n, train in enumerate(found.trains[:_MOST_ROWS], 1):
        rows = [
            (
                call.station,
                _clock(call.arrival),
                _clock(call.departure),
                _minutes(call.wait or None),
            )
            for call in train.calls
        ]
        table = Table(("Location", "Arrival", "Departure", "Waits"), rows, sortable=False)
        yield Page(f"train-{n}", "Times", train.train, [table])


def _overview(found: Insertion) -> Iterator[Block]:
    yield Verdict(*words.verdict(found))
    yield labelled(words.facts(found))
    for title, texts in (
        ("Unplaced", words.unplaced(found)),
        ("Faults", [fault.text for fault in found.faults]),
    ):
        yield from (Heading(title), Items(texts[:_MOST_ROWS])) if texts else ()
        yield from cut_at(_MOST_ROWS, len(texts))
    ways = corridors(found)
    for corridor in ways[:_MOST_MAPS]:
        name = f"Running map, {corridor[0]} to {corridor[-1]}"
        yield from (Heading(name), Chart(running_map(found, corridor), name, _CAPTION, 800))
    yield from cut_at(_MOST_MAPS, len(ways))
    if found.trains:
        yield Heading("Trains")
        columns = "Train", "From", "Departure", "To", "Arrival", "Minutes", "Solo", "Delay", "Waits"
        yield from at_most([_row(*own) for own in enumerate(found.trains, 1)], columns, _MOST_ROWS)
    if conflicts := found.fixed_conflicts:
        yield Heading("Conflicts among the fixed trains")
        yield from at_most([(f.rule, f.text) for f in conflicts], ("Rule", "Conflict"), _MOST_ROWS)


def _row(n: int, train: NewTrain) -> tuple[Cell, ...]:
    first, last, delay = train.calls[0], train.calls[-1], words.percent(train.delay)
    return (
        *(Link(train.train, f"#train-{n}"), first.station, _clock(first.departure)),
        *(last.station, _clock(last.arrival), _minutes(train.journey), _minutes(train.solo)),
        Number(delay, float(train.delay or 0)) if delay else None,
        words.waits(train),
    )


def _clock(time: Minutes | None) -> Cell:
    return None if time is None else Number(clock_text(time), float(time))


def _minutes(minutes: Minutes | None) -> Cell:
    return None if minutes is None else Number(minutes_text(minutes), float(minutes))
