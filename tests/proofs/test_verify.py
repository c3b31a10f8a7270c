import copy
import json
from fractions import Fraction
from functools import cache
from unittest import mock

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pesp_sat import (
    Activity,
    InputError,
    Network,
    Status,
    read_certificate,
    solve,
    verify,
    write_certificate,
)
from pesp_sat.model.certificate import Branch, Split, fingerprint
from pesp_sat.solving import methods
from tests.support import networks, odd_wheel, optimum, random_dense


def certified(network, method="auto"):
    counted = {"iterations": 2000} if method == "search" else {}
    return solve(network, method=method, certify=True, workers=1, **counted).certificate


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("certificates") / "c.json"


@pytest.mark.parametrize("method", ["auto", "sat", "cpsat"])
@settings(max_examples=40)
@given(network=networks())
def test_every_answer_is_certified_in_full(path, method, network):
    write_certificate(certified(network, method), path)
    proved, best = verify(network, read_certificate(path)), optimum(network)
    assert proved.valid, proved.reason
    assert proved.status == ("infeasible" if best is None else "optimal")
    assert proved.objective == proved.lower_bound == best


@cache
def needing_drat():
    """A network whose optimum the split cannot close, with a tail for the reduction to remove."""
    tail = [Activity("a", 0, 7, 1, 1), Activity("b", 7, 1, 0, 3, 2), Activity("c", 7, 2, 1, 4, 1)]
    for seed in range(50):
        network = Network(4, [*random_dense(seed, 5, 4, tight=0).activities, *tail])
        certificate = certified(network)
        if any(part.refutation for part in certificate.bound.components):
            return network, certificate
    raise AssertionError("the split closed every sample")


@cache
def by_cases():
    network, _ = needing_drat()
    with mock.patch.object(methods, "prove_by_drat", lambda *_: None):
        return network, certified(network)


@cache
def infeasible():
    network = odd_wheel()
    return network, certified(network)


def rejection(network, certificate, /, **changes):
    proved = verify(network, attrs.evolve(certificate, **changes))
    assert (proved.valid, proved.status, proved.lower_bound) == (False, "unknown", None)
    return proved.reason


def test_claims_that_do_not_follow_are_rejected():
    network, certificate = needing_drat()
    assert verify(network, certificate).status == "optimal"
    best, bound = certificate.objective, certificate.bound
    (part,) = bound.components
    refutation = part.refutation
    assert "objective" in rejection(network, certificate, objective=best - 1)
    assert "lower bound" in rejection(network, certificate, lower_bound=best + 1)
    assert "status" in rejection(network, certificate, status=Status.INFEASIBLE)
    assert "lower bound" in rejection(network, certificate, bound=None)
    assert "leaves events out" in rejection(network, certificate, timetable={0: 0})
    for changed, reason in [
        (None, "lower bound"),
        (attrs.evolve(refutation, drat=["0"]), "DRAT"),
        (attrs.evolve(refutation, drat=["x y 0"]), "cannot be read"),
        (attrs.evolve(refutation, drat=["99999999999 0"]), "wild variable"),
        (attrs.evolve(refutation, bound=refutation.bound + 1), "DRAT"),
    ]:
        altered = attrs.evolve(bound, components=[attrs.evolve(part, refutation=changed)])
        assert reason in rejection(network, certificate, bound=altered)
    twice = attrs.evolve(bound, components=[part, part])
    assert "no component is left" in rejection(network, certificate, bound=twice)


def test_every_case_of_a_branch_needs_its_proof():
    network, certificate = by_cases()
    assert verify(network, certificate).status == "optimal"
    (part,) = certificate.bound.components
    assert isinstance(part.cases[0], Branch)
    for cases, reason in [
        (part.cases[:-1], "a case has no proof"),
        ([*part.cases, Split(1, [])], "more cases"),
        ([*part.cases[:-1], Split(1, [])], "lower bound"),
    ]:
        altered = attrs.evolve(certificate.bound, components=[attrs.evolve(part, cases=cases)])
        assert reason in rejection(network, certificate, bound=altered)


@pytest.mark.parametrize("seed", range(3))
def test_optima_too_large_for_drat_are_proved_by_cases(seed):
    network = random_dense(seed, size=8, period=20, tight=0.1)
    assert verify(network, certified(network)).status == "optimal"


def test_a_reduction_step_that_is_not_exact_is_rejected():
    network, certificate = needing_drat()
    for removal, reason in [((0, None), "3 neighbours"), ((0, 1), "does not fix")]:
        altered = attrs.evolve(certificate.bound, removals=[removal])
        assert reason in rejection(network, certificate, bound=altered)


def test_a_certificate_is_tied_to_the_content_alone():
    network, certificate = needing_drat()
    shuffled = Network(4, network.activities[::-1], network.events[::-1], name="other")
    assert verify(shuffled, certificate).status == "optimal"
    heavier = attrs.evolve(network.activities[0], weight=100)
    assert "another network" in rejection(
        Network(4, [heavier, *network.activities[1:]]), certificate
    )


def test_a_conflict_proof_is_no_use_for_a_feasible_network():
    network, certificate = infeasible()
    assert verify(network, certificate).status == "infeasible"
    roomier = Network(4, [attrs.evolve(a, upper=3) for a in network.activities])
    assert "DRAT" in rejection(roomier, certificate, network=fingerprint(roomier))
    (proof,) = certificate.conflicts
    fewer = attrs.evolve(proof, activities=proof.activities[1:])
    assert "DRAT" in rejection(network, certificate, conflicts=(fewer,))


def test_the_solver_and_the_checker_agree_on_tables_of_mixed_periods():
    network = Network(60, [Activity(1, 1, 2, 5, 5, 1, period=30), Activity(2, 1, 2, 0, 59)])
    assert verify(network, certified(network)).status == "optimal"


def test_a_gap_with_a_certificate_is_a_proved_gap():
    network, _ = needing_drat()
    proved = verify(network, solve(network, gap=0.01, certify=True).certificate)
    assert proved.lower_bound >= 0.99 * proved.objective


def places(value):
    """Every container and key in a JSON value."""
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


_REPLACEMENTS = st.one_of(
    st.integers(-3, 40),
    st.sampled_from(
        [None, [], {}, "optimal", "infeasible", "1/2", "0", 10**30, -(2**62), 2**61, 0.5]
    ),
)


@settings(max_examples=400)
@given(st.data())
def test_no_mutated_certificate_proves_a_false_claim(path, data):
    network, certificate = data.draw(st.sampled_from([needing_drat, by_cases, by_cases]))()
    # With no claims of its own, the certificate is valid for whatever its proofs give.
    write_certificate(attrs.evolve(certificate, status=Status.UNKNOWN, lower_bound=None), path)
    document = json.loads(path.read_text())
    chance = data.draw(st.randoms(use_true_random=False))
    for _ in range(data.draw(st.integers(1, 4))):
        part = document["bound"] if isinstance(document.get("bound"), dict) else document
        part = chance.choice([document, *(v for v in part.values() if v and isinstance(v, list))])
        holder, key = chance.choice(list(places(part)))
        kind = chance.randrange(4)
        if kind == 0:
            del holder[key]
        elif kind == 1 and isinstance(holder, list):
            holder.append(copy.deepcopy(holder[key]))
        elif kind == 2 and isinstance(holder[key], int):
            holder[key] += chance.choice([-1, 1, 1000, 10**6])
        else:
            holder[key] = copy.deepcopy(data.draw(_REPLACEMENTS))
    path.write_text(json.dumps(document))
    try:
        proved = verify(network, read_certificate(path))
    except InputError:
        return
    best = needing_drat()[1].objective
    assert proved.status != "infeasible"
    assert proved.lower_bound is None or proved.lower_bound <= best
    assert proved.objective is None or proved.objective >= best


def test_the_mutated_network_has_the_optimum_that_the_test_assumes():
    network, certificate = needing_drat()
    assert certificate.objective == optimum(network)


@given(st.fractions(Fraction(1, 100), 20), st.integers(1, 2**40))
def test_no_unit_or_resolution_proves_too_much(unit, resolution):
    network, certificate = by_cases()
    (part,) = certificate.bound.components
    cases = [Split(resolution, c.cycles) if isinstance(c, Split) else c for c in part.cases]
    bound = attrs.evolve(certificate.bound, unit=unit, components=[attrs.evolve(part, cases=cases)])
    altered = attrs.evolve(certificate, bound=bound, status=Status.UNKNOWN, lower_bound=None)
    assert (verify(network, altered).lower_bound or 0) <= certificate.objective


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\x80\x04pickle", "not whole, valid JSON"),
        (b"[" * 100_000, "not whole, valid JSON"),
        (b"[1, 2]", "its 'format'"),
        (b'{"format": "pesp-sat certificate", "version": 3}', "version 3"),
        (b'{"format": "pesp-sat certificate", "version": 1}', "network: expected a string"),
    ],
)
def test_files_that_are_no_certificate(path, content, cause):
    path.write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_certificate(path)


def test_a_file_past_the_size_limit_is_not_read(tmp_path):
    with (tmp_path / "huge.json").open("wb") as file:
        file.truncate(2**30)
    with pytest.raises(InputError, match="larger than the limit"):
        read_certificate(tmp_path / "huge.json")
