import attrs
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from pesp_sat import (
    Certificate,
    Network,
    Status,
    read_certificate,
    solve,
    verify,
    write_certificate,
)
from pesp_sat.model.certificate import fingerprint
from pesp_sat.model.conflict import CycleProof, DratProof, Group, OverloadProof
from tests.support import can_hold, corridor, tight_networks, track


def proves(network, proof):
    claim = Certificate(network=fingerprint(network), status=Status.INFEASIBLE, conflicts=(proof,))
    return verify(network, claim).valid


@settings(max_examples=300)
@given(tight_networks(), st.data())
def test_no_walk_proves_a_feasible_network_infeasible(network, data):
    assume(can_hold(network, network.activities))
    steps = st.tuples(st.sampled_from(network.activities), st.sampled_from([1, -1]))
    walk = data.draw(st.lists(steps, min_size=1, max_size=4))
    assert not proves(network, CycleProof([a.id for a, _ in walk], [sign for _, sign in walk]))


@settings(max_examples=300)
@given(st.data())
def test_no_numbers_overload_a_track_that_is_just_full(data):
    network, numbers = corridor(4, 3, 12), st.lists(st.integers(-1, 3), min_size=4, max_size=4)
    groups = st.builds(Group, st.lists(st.integers(0, 4), max_size=4), st.integers(-1, 3))
    events = data.draw(st.sampled_from([[0, 1, 2, 3], [0, 1, 2, 2]]))
    after, before = data.draw(numbers), data.draw(numbers)
    period, ids = data.draw(st.sampled_from([12, 12, 6])), list(range(6))
    proof = OverloadProof(
        ids, period, events, after, before, data.draw(st.lists(groups, max_size=2))
    )
    assert not proves(network, proof)


def test_an_overload_needs_every_headway_and_its_whole_excess():
    proof = OverloadProof(list(range(6)), 11, [0, 1, 2, 3], [3] * 4, [0] * 4, [])
    assert proves(corridor(4, 3, 11), proof)
    assert not proves(corridor(4, 3, 11), attrs.evolve(proof, activities=[0, 1, 2, 3, 4]))
    assert not proves(corridor(4, 3, 12), attrs.evolve(proof, period=12))
    assert not proves(
        corridor(4, 3, 12), attrs.evolve(proof, period=12, groups=[Group([0, 1, 2, 3], 1)])
    )


def test_a_deleted_clause_cannot_forge_a_refutation():
    free = Network(4, [attrs.evolve(corridor(2, 0, 4).activities[0], upper=3)])
    assert not proves(free, DratProof([0], ["d -2 3 0", "-3 0", "0"]))


@pytest.mark.parametrize(
    "network",
    [track([[0, 2, 5, 5], [2, 0, 5, 5], [5, 5, 0, 2], [5, 5, 2, 0]], 13), corridor(3, 25)],
)
def test_arithmetic_proofs_survive_their_file(tmp_path, network):
    certificate = solve(network, certify=True).certificate
    write_certificate(certificate, tmp_path / "c.json")
    assert read_certificate(tmp_path / "c.json") == certificate
    assert verify(network, certificate).status == "infeasible"
