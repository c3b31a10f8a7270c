"""The published test vectors, through the formulas and through whole plans."""

import numpy as np
import pytest

from pesp_sat import Assumptions, evaluate, read
from pesp_sat.passengers import formulas
from tests.railway.support import write_plan


def close(value):
    return pytest.approx(value, abs=1e-6)


def evaluated(
    tmp_path, stops, times, demand, variant="recommended", simulate=0, tables=None, **assumed
):
    lines = {row.split(",")[0] for row in stops.split()}
    given = {
        "stops": "line,station,run_min,run_max,dwell_min,dwell_max\n" + "\n".join(stops.split()),
        "lines": "line,one_way\n" + "".join(f"{line},yes\n" for line in lines),
        "timetable": "line,station,arrival,departure\n" + "\n".join(times.split()),
        "demand": "origin,destination,passengers\n" + "\n".join(demand.split()),
        "settings": "setting,value\ntransfer,3",
    }
    network = read(write_plan(tmp_path, **given | (tables or {})))
    assumptions = Assumptions(variant=variant, **assumed)
    return evaluate(network, network.own_times(), assumptions=assumptions, simulate=simulate)


THROUGH = "L,A L,B,20,21,1,2 L,C,10", "L,A,,0 L,B,20.25,21.5 L,C,31.5", "A,C,100 B,C,50"
ARRIVING = "L,A L,B,20,21", "L,A,,0 L,B,20.5", "A,B,80"
TRANSFER = "L,A L,B,30,31 M,B M,C,10", "L,A,,0 L,B,30.5 M,B,,35 M,C,45", "A,C,20"


@pytest.mark.parametrize(
    ("plan", "component", "recommended", "published"),
    [
        (THROUGH, "through", 2162.063360, 2134.920800),
        (THROUGH, "departing", 6.031680, 904.751990),
        (ARRIVING, "arriving", 1649.168153, 1628.539808),
        (TRANSFER, "transfer", 747.565324, 745.979814),
    ],
)
def test_vectors_1_to_4(tmp_path, plan, component, recommended, published):
    for variant, expected in (("recommended", recommended), ("published", published)):
        assert evaluated(tmp_path, *plan, variant).components[component].expected == close(expected)
    assert plan != TRANSFER or evaluated(tmp_path, *plan).missed_transfer_rate == close(0.039638)


def test_vector_5_the_best_supplement_of_a_transfer():
    def best(supplements):
        return supplements[
            (
                supplements + formulas.transferring(supplements, 0.6, 0.06, 60, "recommended")
            ).argmin()
        ]

    assert (best(np.arange(2.82, 2.83, 2e-7)), best(np.arange(60.0))) == (close(2.826318), 3)


def test_vector_6_equal_means():
    for b in (0.06, 0.06 * (1 + 1e-9)):
        assert formulas.late_chance(0.1, 0.06, b) == close(0.503668)
        assert formulas.lateness(0.1, 0.06, b) == close(0.041553)
    assert (formulas.late_chance(0, 0, 0), formulas.lateness(0, 0, 0)) == (0, 0)


def test_vectors_7_to_9_knock_on():
    assert 300 * formulas.knock_on(2, 3, 1) == close(346.556555)
    assert 300 * formulas.knock_on(-1, 3, 1) == close(927.590958)
    # The cost is flat at its least, so the place is found where its slope changes sign.
    gaps = np.arange(42.147, 42.149, 2e-7)
    slope = 300 / 3 * formulas.knock_on(gaps, 3, 1) - 100 * formulas.knock_on(54 - gaps, 1, 3)
    assert gaps[np.abs(slope).argmin()] == close(42.147918)


def test_vector_10_spreading_at_both_ends(tmp_path):
    starts = {"L": 3, "M": 15, "N": 24}
    stops = " ".join(f"{line},A {line},B,10" for line in starts)
    times = " ".join(f"{line},A,,{t} {line},B,{t + 10}" for line, t in starts.items())
    found = evaluated(tmp_path, stops, times, "A,B,4", random_share=0.25)
    assert found.components["spreading"].expected == close(2 * 14.55)
    assert formulas.waiting(12**2 + 9**2 + 39**2, 60) - formulas.waiting(3 * 20**2, 60) == close(
        4.55
    )


def near(estimate, value):
    """Within twice the confidence interval, which must itself be narrow."""
    return abs(estimate.mean - value) < estimate.high - estimate.low < 0.15 * value


def test_simulation_agrees_on_lateness_and_missed_transfers(tmp_path):
    alone = evaluated(tmp_path / "a", *ARRIVING, simulate=2000)
    assert near(alone.simulation.mean_delay, alone.expected_time / 80 - 20.5)
    changing = evaluated(tmp_path / "b", *TRANSFER, simulate=4000)
    assert near(changing.simulation.missed_transfer_rate, changing.missed_transfer_rate)
    assert near(changing.simulation.mean_journey_time, changing.expected_time / 20)


def test_simulation_agrees_on_knock_on_delay(tmp_path):
    plan = "L,A L,B,20 M,A M,B,20", "L,A,,0 L,B,20 M,A,,4 M,B,24", "A,B,1"
    headway = {"settings": "setting,value\nheadway,3"}
    free = evaluated(tmp_path / "a", *plan, simulate=3000, delay_fraction=0.1).simulation
    held = evaluated(
        tmp_path / "b", *plan, simulate=3000, delay_fraction=0.1, tables=headway
    ).simulation
    # Half of all arrivals are the follower's.
    added = 2 * (held.mean_delay.mean - free.mean_delay.mean)
    assert added == pytest.approx(formulas.knock_on(1, 2, 2), rel=0.05)


def test_knock_on_is_summed_over_every_pair_of_trains(tmp_path):
    tables = {
        "lines": "line,every,one_way\nL,20,yes\nM,30,yes",
        "settings": "setting,value\nheadway,3",
    }
    plan = "L,A L,B,10 M,A M,B,10 M,C,5", "L,A,,0 L,B,10 M,A,,4 M,B,14,14 M,C,19", "A,C,60"
    found = evaluated(tmp_path, *plan, tables=tables, delay_fraction=0.3)
    followers, leaders = (4, 34), (0, 20, 40, 4, 34)
    to_b = sum(
        formulas.knock_on((f - t) % 60 - 3, 3, 3) for f in followers for t in leaders if f != t
    )
    to_c = 2 * formulas.knock_on(27, 1.5, 1.5)
    assert found.components["knock_on"].expected == close(30 * 2 * (to_b + to_c))


def test_holding_a_connection_trades_missed_transfers_for_delay(tmp_path):
    never, holding = (
        evaluated(tmp_path, *TRANSFER, simulate=300, delay_fraction=0.1, max_hold=hold).simulation
        for hold in (0, 10)
    )
    assert holding.missed_transfer_rate.high < never.missed_transfer_rate.low / 10
    assert holding.mean_delay.low > never.mean_delay.high
    assert never == evaluated(tmp_path, *TRANSFER, simulate=300, delay_fraction=0.1).simulation


def test_a_short_turn_carries_delay_into_the_next_run(tmp_path):
    def delay(leaves):
        times = "line,direction,station,arrival,departure\nL,out,A,,0\nL,out,B,20\n"
        times += f"L,back,B,,{leaves}\nL,back,A,{leaves + 20}"
        tables = {"lines": "line,turn_min\nL,2", "timetable": times}
        return evaluated(
            tmp_path, "L,A L,B,20", "", "A,B,1", tables=tables, simulate=300
        ).simulation.mean_delay

    assert near(delay(30), 0.4)
    assert near(delay(22), 0.6)  # 0.4 out, and twice that on the way back
