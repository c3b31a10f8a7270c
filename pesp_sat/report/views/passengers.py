"""What passengers make of the timetable, and of another one beside it."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import attrs

from pesp_sat.model import Id
from pesp_sat.passengers.comparison import Comparison
from pesp_sat.passengers.findings import ESTIMATED, Evaluation
from pesp_sat.report import style
from pesp_sat.report.blocks import (
    Block,
    Chart,
    Figure,
    Heading,
    Link,
    Links,
    Number,
    Page,
    Table,
    Text,
    at_most,
    labelled,
)
from pesp_sat.report.scene import Scene
from pesp_sat.report.style import safe
from pesp_sat.report.subject import Subject
from pesp_sat.wording.passengers import (
    COMPONENT_NAMES,
    comparison_facts,
    evaluation_facts,
    figure,
    simulation_facts,
)
from pesp_sat.wording.results import time_unit

_MATRIX_STATIONS = 60
_CELL_PIXELS = 15
_MOST_ROWS = 500
_EXTREMES = 8
# White in the middle, and two ends that all readers can tell apart.
_GAIN_OR_LOSS = [[0, style.ALARM], [0.5, "#f7f7f7"], [1, style.BLUE]]

Cells = Iterable[tuple[Id, Id, float, float | None, str | None]]  # passengers, a value, a pattern


def matrix(scene: Scene, cells: Cells, title: str, diverging: bool = False) -> Figure:
    """Between the stations with the most passengers, in the first pattern."""
    cells = [cell for cell in cells if cell[4] == scene.patterns[0]]
    busy = Counter[Id]()
    for origin, destination, passengers, _, _ in cells:
        busy.update({origin: passengers, destination: passengers})
    busiest = {station for station, _ in busy.most_common(_MATRIX_STATIONS)}
    stations = sorted(busiest, key=lambda station: style.natural(scene.name(station)))
    known = {
        (origin, destination): (count, value) for origin, destination, count, value, _ in cells
    }

    def hover(origin: Id, destination: Id) -> str:
        count, value = known.get((origin, destination), (0, None))
        said = "no route" if value is None else f"{title}: {figure(value)}"
        names = f"{safe(scene.name(origin))} to {safe(scene.name(destination))}"
        return f"<b>{names}</b><br>{said}<br>{figure(count)} passengers" if count else ""

    colours = (
        {"colorscale": _GAIN_OR_LOSS, "zmid": 0}
        if diverging
        else {"colorscale": "Cividis", "reversescale": True}
    )
    trace = {
        "type": "heatmap",
        "z": [[known.get((a, b), (0, None))[1] for b in stations] for a in stations],
        "hovertext": [[hover(a, b) for b in stations] for a in stations],
        "hoverinfo": "text",
        "hoverongaps": False,
        "xgap": 1,
        "ygap": 1,
        "colorbar": {"title": {"text": title, "side": "right"}, "thickness": 14, "len": 0.6},
    }
    names = [safe(style.shortened(scene.name(station), 20)) + " " for station in stations]
    ticks = {
        "tickvals": list(range(len(names))),
        "ticktext": names,
        "showgrid": False,
        "tickfont": {"size": 11},
    }
    return style.figure(
        [trace | colours],
        200 + max(_CELL_PIXELS * len(names), 240),
        xaxis=style.axis("to", **ticks, side="top", tickangle=-90, range=[-0.5, len(names) - 0.5]),
        yaxis=style.axis("from", **ticks, range=[len(names) - 0.5, -0.5]),
    )


def travel_times(scene: Scene, found: Evaluation) -> Figure:
    return matrix(
        scene, ((*pair[:4], pair.pattern) for pair in found.pairs), time_unit(scene.network)
    )


def pages(subject: Subject) -> Iterator[Page]:
    found, comparison = subject.evaluation, subject.comparison
    if found is None:
        return
    more = [Page("matrix", "Passengers", "Travel times", list(_matrix(subject.scene, found)))]
    more += [Page("loads", "Passengers", "Loads and transfers", list(_loads(subject.scene, found)))]
    if comparison:
        blocks = list(_comparison(subject.scene, comparison))
        more.insert(0, Page("comparison", "Passengers", "Against the other timetable", blocks))
    links = Links([Link(page.title, f"#{page.id}") for page in more])
    yield Page("passengers", "Passengers", "Passengers", [links, *_overview(subject, found)])
    label = [Text(ESTIMATED)] * found.demand_estimated
    yield from (attrs.evolve(page, blocks=[*label, *page.blocks]) for page in more)


def _number(value: float | None) -> Number | None:
    return None if value is None else Number(f"{value:,.1f}", value)


def _time(scene: Scene) -> str:
    return time_unit(scene.network).capitalize()


def _overview(subject: Subject, found: Evaluation) -> Iterator[Block]:
    network, comparison = subject.network, subject.comparison
    yield labelled(evaluation_facts(network, found))
    yield Heading("Time above the least")
    both = {"this timetable": found} | ({"the other": comparison.other} if comparison else {})
    above = {
        name: {COMPONENT_NAMES[k]: c.expected - c.least for k, c in own.components.items()}
        for name, own in both.items()
    }
    labels = [
        label for label in COMPONENT_NAMES.values() if any(own[label] for own in above.values())
    ]
    series = {name: [own[label] for label in labels] for name, own in above.items()}
    yield Chart(
        style.bars(labels, series, f"passenger-{time_unit(network)}"),
        "Expected time above the least, by component",
        "Supplements and expected delays, by what the passengers are doing.",
    )
    if found.simulation:
        yield Heading(f"{found.simulation.days:,} simulated days, with 95 % confidence intervals")
        each = [
            dict(simulation_facts(network, o.simulation)) for o in both.values() if o.simulation
        ]
        figures = [(name.capitalize(), *(own[name] for own in each)) for name in each[0]]
        yield Table(("", *map(str.capitalize, both)), figures, sortable=False)
    if found.unreachable:
        yield Heading("No route")
        rows = [
            (*map(subject.scene.name, pair[:2]), _number(pair.passengers))
            for pair in found.unreachable
        ]
        yield from at_most(rows, ("From", "To", "Passengers"), _MOST_ROWS)


def _matrix(scene: Scene, found: Evaluation) -> Iterator[Block]:
    caption = (
        f"For the pairs with demand, among at most {_MATRIX_STATIONS} of the busiest stations."
    )
    yield Chart(travel_times(scene, found), "Travel-time matrix", caption, 700)
    yield Heading("The busiest pairs")
    rows = [
        (*map(scene.name, pair[:2]), *map(_number, pair[2:5]), pair.pattern)
        for pair in sorted(found.pairs, key=lambda pair: -pair.passengers)
    ]
    yield from at_most(
        rows, ("From", "To", "Passengers", _time(scene), "Transfers", "Pattern"), _MOST_ROWS
    )


def _loads(scene: Scene, found: Evaluation) -> Iterator[Block]:
    yield Heading("The fullest rides, in a period")
    rides = [
        (
            scene.line_link(load.line),
            scene.name(load.start),
            scene.name(load.end),
            _number(load.passengers),
            load.pattern,
        )
        for load in sorted(found.loads, key=lambda load: -load.passengers)
    ]
    yield from at_most(rides, ("Line", "From", "To", "Passengers", "Pattern"), _MOST_ROWS // 10)
    if found.changes:
        yield Heading("The busiest transfers")
        rows = [
            (
                scene.station_link(c.station),
                f"{c.from_line} {c.from_direction}",
                f"{c.to_line} {c.to_direction}",
                _number(c.passengers),
                _number(c.time),
                c.pattern,
            )
            for c in found.changes
        ]
        yield from at_most(
            rows, ("Station", "From", "To", "Passengers", _time(scene), "Pattern"), _MOST_ROWS
        )


def _comparison(scene: Scene, comparison: Comparison) -> Iterator[Block]:
    unit, pairs = time_unit(scene.network), comparison.by_pair
    yield labelled(comparison_facts(scene.network, comparison))
    for title, caption, ranked in (
        (
            "By component",
            "Of expected time.",
            [(COMPONENT_NAMES[k], c.saved) for k, c in comparison.components.items()],
        ),
        (
            "By line",
            "Of the expected time spent on its trains, which also changes with its passengers.",
            [(k, c.saved) for k, c in comparison.by_line.items()],
        ),
        (
            "By station",
            "Of the travel time of those who start there.",
            [(scene.name(k), c.saved) for k, c in comparison.by_station.items()],
        ),
    ):
        if shown := _extremes(ranked):
            yield Heading(title)
            yield Chart(_savings(shown, unit), f"Time saved, {title.lower()}", caption)
    yield Heading("By pair")
    cells = ((*pair[:3], pair.time.saved, pair.pattern) for pair in pairs)
    yield Chart(
        matrix(scene, cells, f"{unit} saved", diverging=True),
        "Time saved by each pair",
        "Blue gains, and orange loses.",
        700,
    )
    rows = [
        (
            *map(scene.name, pair[:2]),
            *map(_number, (pair.passengers, *pair.time, pair.total_saved)),
            pair.pattern,
        )
        for pair in sorted(pairs, key=lambda pair: -abs(pair.total_saved))
        if pair.time.saved
    ]
    yield from at_most(
        rows,
        ("From", "To", "Passengers", _time(scene), "In the other", "Saved in all", "Pattern"),
        _MOST_ROWS,
    )


def _extremes(saved: Sequence[tuple[str, float]]) -> list[tuple[str, float]]:
    ranked = sorted((pair for pair in saved if pair[1]), key=lambda pair: -pair[1])
    return ranked if len(ranked) <= 2 * _EXTREMES else ranked[:_EXTREMES] + ranked[-_EXTREMES:]


def _savings(saved: list[tuple[str, float]], unit: str) -> Figure:
    chart = style.bars(
        [name for name, _ in saved], {"": [by for _, by in saved]}, f"passenger-{unit} saved"
    )
    chart["data"][0]["marker"]["color"] = [style.BLUE if by > 0 else style.ALARM for _, by in saved]
    return chart
