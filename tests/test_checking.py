import pytest
from hypothesis import given
from hypothesis import strategies as st

from pesp_sat import Activity, Network, check, read, read_timetable
from tests.support import SHARED, cost_by_definition, needs_shared, networks

RIDE = Network(60, [Activity(1, "a", "b", 70, 75, 2)])


@given(networks(), st.data())
def test_check_agrees_with_the_definition(network, data):
    times = {event.id: data.draw(st.integers(-10, 20)) for event in network.events}
    expected, found = cost_by_definition(network, times), check(network, times)
    assert found.feasible == (expected is not None)
    assert expected is None or found.objective == expected


def test_a_violation_gives_the_duration_from_the_lower_bound_upwards():
    (violation,) = check(RIDE, {"a": 55, "b": 12}).violations
    assert (violation.activity.id, violation.duration) == (1, 77)


def test_missing_and_unknown_events_never_pass():
    missing, unknown = check(RIDE, {"a": 0}), check(RIDE, {"a": 0, "b": 10, "c": 0})
    assert (missing.feasible, missing.missing_events, missing.objective) == (False, ("b",), None)
    assert (unknown.feasible, unknown.unknown_events) == (False, ("c",))


@needs_shared
@pytest.mark.parametrize(
    ("name", "period", "published"),
    [("visum-transform-timetable", 60, 16_134), ("evaluate-passenger-load", 600, 13_344_218)],
)
def test_published_lintim_slacks(name, period, published):
    folder = SHARED / "lintim" / "ean" / name
    network = read(folder, period)
    found = check(network, read_timetable(folder / "Timetable-periodic.tim", network))
    assert (found.feasible, found.objective) == (True, published)


@needs_shared
def test_published_timpasslib_timetables_are_feasible():
    paths = sorted(SHARED.glob("timpasslib/*/*Timetable*.csv"))
    assert len(paths) == 10
    for path in paths:
        network = read(path.parent)
        assert check(network, read_timetable(path, network)).feasible, path
