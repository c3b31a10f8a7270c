import math

import numpy as np
import pytest
from hypothesis import given

from pesp_sat import Activity, Network, bound, verify
from pesp_sat.compiled import elementary
from pesp_sat.compiled.jit import kernel
from pesp_sat.examples.network import railway
from tests.support import networks, optimum, random_dense


@given(networks(dense=True))
def test_no_bound_exceeds_the_optimum_and_each_verifies(network):
    result, best = bound(network, certify=True, iterations=12, workers=1), optimum(network)
    proved = verify(network, result.certificate)
    assert proved.valid, proved.reason
    if best is None:
        assert result.status == proved.status == "infeasible"
    else:
        assert result.lower_bound == proved.lower_bound <= best


def test_the_bound_is_close_on_small_networks():
    samples = [random_dense(seed, size=4, period=8, tight=0) for seed in range(10)]
    bounds = sum(bound(network, iterations=100, workers=1).lower_bound for network in samples)
    assert bounds >= 0.9 * sum(map(optimum, samples))


@pytest.mark.parametrize("period", [10, 60, 64, 65, 200])
def test_one_frustrated_cycle_is_bounded_closely(period):
    # The triangle needs 3 ticks of slack, at 100 each. Event 3 keeps the reduction away from it.
    ring = [Activity(n, n, (n + 1) % 3, -1, period - 2, 100) for n in range(3)]
    spokes = [
        Activity(3 + n, n, 3, 0, period - 1, costs=[1] + [0] * (period - 1)) for n in range(3)
    ]
    network = Network(period, ring + spokes)
    assert 280 <= bound(network, iterations=200, workers=1).lower_bound <= 300


def test_two_workers_give_a_bound_that_verifies():
    network = railway(12)
    result = bound(network, certify=True, iterations=15, workers=2)
    assert verify(network, result.certificate).lower_bound == result.lower_bound > 0


@kernel
def _exp_and_log(x):
    return elementary.exp(x), elementary.log(np.exp(x))


def test_exp_and_log_are_accurate():
    for x in np.linspace(-600, 600, 2001):
        assert _exp_and_log(x) == pytest.approx((math.exp(x), x), rel=1e-6, abs=0 if x else 1e-9)
