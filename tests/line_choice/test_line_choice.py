import heapq
import shutil
from fractions import Fraction
from itertools import pairwise

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pesp_sat import charts, check, choose_lines, read
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import Demand, Line, Plan, Section, Settings, Station, Stop
from pesp_sat.railway.study_rows import Block, Candidate, DailyDemand
from pesp_sat.studies.line_choice import checker
from pesp_sat.studies.line_choice.building import build
from pesp_sat.studies.line_choice.case import Call
from pesp_sat.studies.line_choice.demand import demand_of
from pesp_sat.studies.line_choice.describing import Describer
from pesp_sat.studies.line_choice.genome import ALL_DAY, FIELDS, GATE, USE, Coding
from pesp_sat.studies.line_choice.judging import judge, new_bench
from pesp_sat.studies.line_choice.plans import plan_of
from tests.railway.support import rows_in, write_plan
from tests.support import ROOT, SHARED, needs_shared

WORKED = ROOT / "instances/line-choice/worked"
RATIOS = [option for ratio in (30, 20, 14, 0) for option in ("--ratio", ratio)]
FRONTIER = [(9, 696), (14, 585), (15, 570), (20, 504)]


def points(outcome):
    return [(own["engine_time"], own["journey_time"]) for own in outcome.json["frontier"]]


@pytest.fixture
def plan(tmp_path):
    """The worked example, with some tables replaced."""
    return lambda **tables: write_plan(shutil.copytree(WORKED, tmp_path / "plan"), **tables)


def three_trains(tmp_path, transfer, keep=""):
    return write_plan(
        tmp_path / "three",
        stops="""line,station,run_min,dwell_min
                 X,A,,\nX,B,10,1\nX,C,9,\nY,B,,\nY,D,8,\nZ,B,,\nZ,D,8,""",
        lines=f"line,every,one_way,keep\nX,30,yes,{keep}\nY,30,yes,\nZ,30,yes,",
        timetable="""line,station,arrival,departure
                     X,A,,0\nX,B,10,11\nX,C,20,\nY,B,,12\nY,D,20,\nZ,B,,25\nZ,D,3,""",
        demand="origin,destination,passengers\nA,C,30\nA,D,30\nB,D,30",
        settings=f"setting,value\ntransfer,{transfer}",
    )


@pytest.mark.parametrize(("transfer", "journey_time"), [(4, 2914), (2, 2524)])
def test_the_evaluation_example_and_the_saving_on_it(tmp_path, transfer, journey_time):
    found = choose_lines(read(three_trains(tmp_path, transfer)), ratios=[0])
    assert (found.today.engine_time, found.today.journey_time) == (36, journey_time)
    assert found.rival.engine_time <= 36
    assert found.saving == 1 - found.rival.journey_time / journey_time > 0
    assert [trace.name for trace in charts.frontier(found).data][-1] == "today"


def test_a_kept_line_runs_as_it_does_today(tmp_path):
    for service in choose_lines(read(three_trains(tmp_path, 4, "yes")), ratios=[0, 10**6]).frontier:
        assert [(t.departure, t.duration, t.kept) for t in service.trains if t.route == "X"] == [
            (0, 20, True)
        ]


@pytest.mark.parametrize("method", ["auto", "cross-entropy"])
def test_the_worked_example_gives_the_complete_frontier(cli, method):
    assert points(cli("choose-lines", WORKED, *RATIOS, "--method", method, "--json")) == FRONTIER


def test_the_frontier_needs_no_priority(cli, plan):
    candidates = "route,station,max_trains\nR,A,2\nR,B,\nR,C,"
    assert points(cli("choose-lines", plan(candidates=candidates), *RATIOS, "--json")) == FRONTIER


@pytest.mark.parametrize("output", ["out", "out.xlsx"])
def test_each_point_is_a_plan_that_the_other_commands_accept(cli, output):
    found = cli("choose-lines", WORKED, *RATIOS, "-o", output, "--json").json
    for point in found["frontier"]:
        assert cli("check", point["plan"]).code == 0
    for command in (["evaluate"], ["report", "-o", "r.html"], ["solve", "--iterations", 20]):
        assert cli(*command, found["frontier"][1]["plan"]).code == 0
    again = cli("choose-lines", found["frontier"][1]["plan"], "--ratio", 0, "--json").json["today"]
    assert (again["engine_time"], again["journey_time"]) == FRONTIER[1]


def test_both_ways_runs_a_route_as_often_back_as_out(cli, plan):
    folder = plan(candidates="route,station,max_trains\nR,A,2\nR,B,\nR,C,")
    (point,) = cli("choose-lines", folder, "--ratio", 20, "--both-ways", "--json").json["frontier"]
    assert sorted(train["direction"] for train in point["trains"]) in (
        ["back", "out"],
        ["back"] * 2 + ["out"] * 2,
    )


def test_quiet_hours_get_fewer_trains(cli, plan, tmp_path):
    folder = plan(
        daily_demand="origin,destination,from,to,passengers\nA,C,06:00,07:00,900\nA,C,07:00,12:00,60",
        settings="setting,value\nperiod,12\npeak,06:00-07:00",
    )
    (point,) = cli("choose-lines", folder, "--ratio", 10, "--json", "-o", "out").json["frontier"]
    assert sorted(train["peak_only"] for train in point["trains"]) == [False, True]
    assert point["engine_time"] == 4 * (30 + 5)
    assert [(r["first"], r["last"]) for r in rows_in(tmp_path / "out/ratio-10/hours.csv")] == [
        ("06:00", "06:59")
    ]


def test_a_train_gets_the_units_for_its_load(plan):
    network = read(plan(settings="setting,value\nperiod,12\nseats,20"))
    (service,) = choose_lines(network, ratios=[0], max_trains=1).frontier
    assert sorted((t.load, t.units, t.duration) for t in service.trains) == [(24, 2, 4), (48, 3, 5)]
    assert service.engine_time == 2 * 4 + 3 * 5


def test_demand_without_a_route_is_reported(cli, plan):
    folder = plan(candidates="route,station,one_way\nR,A,yes\nR,B,\nR,C,")
    (point,) = cli("choose-lines", folder, "--ratio", 30, "--json").json["frontier"]
    assert point["unserved"] == [{"origin": "C", "destination": "A", "passengers": 24}]
    assert "C to A" in cli("choose-lines", folder, "--ratio", 30).out


@pytest.mark.parametrize(
    ("table", "text", "row", "cause"),
    [
        ("candidates", "route,station\nR,A\nR,C", 3, "no track from A to C"),
        ("candidates", "route,station\nR,A\nR,Q", 3, "no station 'Q'"),
        ("demand", "origin,destination,passengers\nA,Q,3", 2, "no station 'Q'"),
        (
            "daily_demand",
            "origin,destination,from,to,passengers\nA,B,09:00,08:00,3",
            2,
            "not after",
        ),
        ("blocks", "from,to,run\nA,B,2\nB,C,2\nB,A,2", 4, "one direction only"),
        ("settings", "setting,value\npeak,06:00-07:00", 2, "needs the table daily_demand"),
    ],
)
def test_mistakes_are_named_with_their_row(cli, plan, table, text, row, cause):
    outcome = cli("choose-lines", plan(**{table: text}))
    assert outcome.code == 2
    assert f"{table}.csv, row {row}: " in outcome.err
    assert cause in outcome.err


@needs_shared
@pytest.mark.parametrize(("name", "lines"), [("toy", 8), ("athens", 59)])
def test_a_lintim_line_pool_is_read(cli, name, lines):
    folder = SHARED / "lintim" / name
    assert len(read(folder).plan.routes) == lines
    found = cli("choose-lines", folder, "--ratio", 5, "--iterations", 4000, "-o", "out", "--json")
    assert found.json["frontier"][0]["unserved"] == []
    assert cli("check", "out/ratio-5").code == 0
    assert "choose-lines" in cli("solve", folder).err


def test_the_generated_network_has_the_published_size_and_repeats(cli):
    assert cli("generate", "candidates", "-o", "plan").code == 0
    case = build(read("plan"), {})
    operational = sum(station.operational for station in read("plan").plan.stations)
    assert (len(case.nodes) - operational, operational, len(case.routes)) == (47, 30, 28)
    options = "--ratio", 100, "--workers", 1, "--iterations", 4000, "--json"
    assert points(cli("choose-lines", "plan", *options)) == points(
        cli("choose-lines", "plan", *options)
    )


def test_the_checker_finds_each_kind_of_fault():
    case = build(read(WORKED), {})
    out, back = (next(r for r in case.routes if r.name == name) for name in ("A-C", "C-A"))

    def faults(*trains, **changes):
        runs = [
            checker.Run(
                route,
                tuple(
                    Call(s.station, *own, True) for s, own in zip(route.stages, times, strict=True)
                ),
            )
            for route, start, wait in trains
            for times in [[(start, start), (start + 2, start + 2 + wait), (start + 4 + wait,) * 2]]
        ]
        return " ".join(checker.faults(attrs.evolve(case, **changes), runs))

    assert faults((out, 0, 1), (back, 0, 1)) == ""
    assert "too soon after" in faults((out, 0, 1), (out, 1, 1))
    assert "too soon after" in faults((out, 0, 1), (back, 5, 1))
    assert "does not stay long enough" in faults((out, 0, 0))
    assert "too much of the cycle" in faults((out, 0, 1), (back, 0, 1), utilisation=Fraction(1, 4))
    assert "B holds 3 trains" in faults((out, 0, 7), (out, 3, 1), (back, 3, 1))


@st.composite
def plans(draw):
    """A line of up to four stations with a branch, as candidates or as ordinary lines."""
    cycle, small = draw(st.sampled_from([8, 12, 20])), st.integers(1, 3)
    pairs = [*pairwise("ABCD"[: draw(st.integers(2, 4))]), ("B", "E")]
    names = sorted({name for pair in pairs for name in pair})
    maybe = st.none() | small
    ways = [way for way in ("AB", "ABC", "ABCD", "EBC", "ABE", "BCD") if set(way) <= set(names)]
    ways = draw(st.lists(st.sampled_from(ways), min_size=1, max_size=3, unique=True))
    tables = {}
    if draw(st.booleans()):
        tables["candidates"] = tuple(Candidate(way, name, 2) for way in ways for name in way)
    else:
        tables["lines"] = tuple(Line(way, cycle, headway=draw(maybe)) for way in ways)
        tables["stops"] = tuple(
            Stop(way, name, draw(st.integers(1, 9)), dwell_min=draw(st.integers(0, 2)))
            for way in ways
            for name in way
        )
    trips = st.tuples(
        st.permutations(names), st.integers(1, 50), st.integers(0, 50), st.integers(1, 40)
    )
    asked = draw(st.lists(trips, min_size=1, max_size=5))
    peak = None
    if draw(st.booleans()):
        tables["daily_demand"] = tuple(
            DailyDemand(*ends[:2], start, start + span, count) for ends, count, start, span in asked
        )
        start = asked[0][2]
        peak = draw(st.sampled_from([None, ((start, start + 25),), ((0, start + 9), (60, 70))]))
    else:
        tables["demand"] = tuple(Demand(*ends[:2], count) for ends, count, *_ in asked)
    return Plan(
        stations=tuple(
            Station(name, transfer=draw(st.integers(0, 4)), tracks=draw(maybe)) for name in names
        ),
        sections=tuple(
            Section(*ends, draw(st.integers(1, 2)), draw(maybe), run=draw(small)) for ends in pairs
        ),
        blocks=tuple(
            Block(*ends, run) for ends in pairs for run in draw(st.lists(small, max_size=2))
        ),
        settings=Settings(period=cycle, peak=peak, unserved=draw(st.sampled_from([30, 200]))),
        **tables,
    )


@st.composite
def decoded(draw):
    network = PlanNetwork(draw(plans()))
    coding = Coding(build(network, {}, both_ways=draw(st.booleans())))
    chromosome, count = coding.chromosome(), len(coding.genome.genes)
    for gene in range(count):
        chromosome[FIELDS * gene + USE] = draw(st.integers(0, 3)) > 0
        chromosome[FIELDS * gene + GATE] = draw(st.integers(0, coding.case.cycle - 1))
        chromosome[FIELDS * gene + ALL_DAY] = draw(st.booleans())
    for place in range(FIELDS * count, len(chromosome)):
        chromosome[place] = draw(st.sampled_from([0, 1, 1, 3]))
    return network, coding, chromosome


def earliest_arrival(case, runs, origin, destination, time):
    """Dijkstra over the stations, boarding every train that is really run."""
    queue, seen = [(time, time, origin)], set()
    while queue:
        arrived, ready, station = heapq.heappop(queue)
        if station == destination:
            return arrived
        if station not in seen:
            seen.add(station)
            for run in runs:
                for n, call in enumerate(run.calls):
                    if call.station != station or not call.stops:
                        continue
                    first = -((call.departure - ready) // case.cycle) * case.cycle
                    for shift in range(first, first + case.unserved, case.cycle):
                        start = run.calls[0].departure + shift
                        if not run.peak_only or any(a <= start < b for a, b in case.peak):
                            for later in (own for own in run.calls[n + 1 :] if own.stops):
                                end = later.arrival + shift
                                heapq.heappush(
                                    queue,
                                    (end, end + case.nodes[later.station].transfer, later.station),
                                )
                            break
    return None


@settings(max_examples=250)
@given(decoded())
def test_the_fast_evaluation_equals_a_plain_search(made):
    _, coding, chromosome = made
    case, service = coding.case, Describer(coding).service(chromosome)
    runs, total = [train.run for train in service.trains], 0
    for flow in case.flows:
        for time in range(*flow.span):
            arrival = earliest_arrival(case, runs, flow.origin, flow.destination, time)
            lasts = case.unserved if arrival is None else min(arrival - time, case.unserved)
            total += Fraction(flow.passengers * lasts, flow.span[1] - flow.span[0])
    assert service.journey_time == pytest.approx(float(total), abs=1e-3)
    if case.unserved > 100:  # the search's own figure cuts long journeys off by their mean
        folded = new_bench(coding, demand_of(case, unrolled=bool(case.peak)))
        assert judge(folded, chromosome)[1] == pytest.approx(float(total), rel=1e-5)


@settings(max_examples=400)
@given(decoded())
def test_whatever_is_decoded_passes_the_checker_and_is_a_feasible_plan(made):
    network, coding, chromosome = made
    service = Describer(coding).service(chromosome)
    assert list(checker.faults(coding.case, [train.run for train in service.trains])) == []
    if service.trains:
        written = PlanNetwork(plan_of(network.plan, coding.case, service.trains))
        times = written.with_helpers(written.own_times())
        assert check(written, times).feasible


def test_a_train_of_the_peak_is_charged_for_each_of_its_runs():
    flows = (DailyDemand("A", "C", 360, 480, 100),)
    plan = attrs.evolve(
        read(WORKED).plan, daily_demand=flows, settings=Settings(period=12, peak=((365, 383),))
    )
    coding = Coding(build(PlanNetwork(plan), {}))
    for gate, runs in ((5, 2), (0, 1)):
        chromosome = coding.chromosome()
        chromosome[:3] = 1, gate, 0
        assert Describer(coding).service(chromosome).engine_time == 5 * runs


def test_todays_own_trains_fit_within_todays_engine_time(cli, tmp_path):
    plan = write_plan(
        tmp_path / "plan",
        stops="line,station,run_min\nS,A\nS,B,10:20",
        lines="line,one_way\nS,yes",
        timetable="line,direction,station,arrival,departure\nS,out,A,,0\nS,out,B,10:20",
        demand="origin,destination,passengers\nA,B,100",
    )
    found = cli("choose-lines", plan, "--ratio", 1, "--iterations", 300, "--json").json
    assert found["at_todays_engine_time"]["unserved_passengers"] == 0
