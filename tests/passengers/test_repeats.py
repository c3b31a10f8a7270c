"""Lines whose repeats are spelled out, with only their departures synchronised."""

from itertools import accumulate, product

import attrs
import numpy as np
import pytest

from pesp_sat import Activity, Event, Network, check, read, solve
from pesp_sat.api import objective_value
from pesp_sat.search.twins import with_twins_tied
from pesp_sat.tables import tabulate


def folder_with(tmp_path, transfer):
    """Line 1 runs 1-2-3 twice in 8 ticks. Line 2 runs 3-2-4, and meets it twice."""
    trains = [(1, 1, (1, 2, 2, 3)), (1, 2, (1, 2, 2, 3)), (2, 1, (3, 2, 2, 4))]
    events = [
        ("arrival" if n % 2 else "departure", stop, line, ">", repeat)
        for line, repeat, stops in trains
        for n, stop in enumerate(stops)
    ]
    activities = [
        (kind, first + n, first + n + 1, *bounds)
        for first in (1, 5, 9)
        for n, (kind, *bounds) in enumerate([("drive", 1, 2), ("wait", 0, 1), ("drive", 2, 3)])
    ]
    activities += [("sync", 1, 5, 4, 4), ("sync", 3, 7, 4, 4)]
    changes = (2, 11), (6, 11), (10, 3), (10, 7)
    activities += [("change", *ends, transfer, transfer + 7) for ends in changes]
    for name, rows in (("Events", events), ("Activities", activities)):
        lines = ("; ".join(map(str, (n, *row))) for n, row in enumerate(rows, 1))
        (tmp_path / f"{name}.csv").write_text("\n".join(lines))
    (tmp_path / "Config.csv").write_text("period_length; 8\nean_change_penalty; 0\n")
    (tmp_path / "OD.csv").write_text("1; 4; 30\n1; 3; 5\n3; 4; 7\n1; 2; 2\n2; 3; 1\n")
    return tmp_path


@pytest.mark.parametrize("transfer", [1, 2])
def test_tied_repeats_reach_the_optimum_of_all_timetables(tmp_path, transfer):
    network = read(folder_with(tmp_path, transfer))
    runs = [list(accumulate(own, initial=0)) for own in product((1, 2), (0, 1), (2, 3))]
    timetables = (
        dict(enumerate([*one, *(4 + t for t in two), *(start + t for t in other)], 1))
        for one, two, other, start in product(runs, runs, runs[:3], range(4))
    )
    least = min(
        objective_value(network, times, "travel-time")
        for times in timetables
        if check(network, times).feasible
    )
    assert solve(network, iterations=300, workers=1).objective == least


@pytest.mark.parametrize(("second_ride", "tied"), [((3, 4), True), ((3, 5), False)])
def test_arrivals_are_tied_only_if_their_bounds_are_alike(second_ride, tied):
    activities = [Activity(1, 0, 1, 3, 4), Activity(2, 2, 3, *second_ride), Activity(3, 0, 2, 5, 5)]
    hard = tabulate(Network(10, activities, map(Event, range(4))), 1)
    hard = attrs.evolve(hard, least_periods=np.full(4, 10))
    graph = with_twins_tied(hard, [[0, 2], [1, 3]])
    assert graph.cost(np.array([0, 4, 5, 9])) == 0
    assert (graph.cost(np.array([0, 4, 5, 8])) is None) == tied
