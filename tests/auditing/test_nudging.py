from hypothesis import given, settings
from hypothesis import strategies as st

from pesp_sat import check
from pesp_sat.auditing.repairs import nudge
from pesp_sat.solving.effort import Effort
from tests.solving.test_mirrors import mirrored, mirrored_timetables
from tests.support import cost_by_definition, tight_networks


@settings(max_examples=60)
@given(mirrored(tight_networks()) | tight_networks(), st.data())
def test_shifts_of_growing_reach_find_a_repair_if_there_is_one(network, data):
    everything = list(mirrored_timetables(network))
    draft = data.draw(st.sampled_from(everything))
    found = nudge(network, draft, Effort(20, 1, 0, None)).timetable
    clocks = [image for image, original in network.mirrors if image == original]  # these stay
    possible = any(
        cost_by_definition(network, times) is not None
        for times in everything
        if all(times[event] == draft[event] for event in clocks)
    )
    assert (found is not None) == possible
    assert found is None or check(network, found).feasible
