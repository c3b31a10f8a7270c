"""The solvers against an enumeration of all timetables, which the checker judges."""

from fractions import Fraction
from itertools import combinations, permutations, product

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pesp_sat import read
from pesp_sat.budget import Budget
from pesp_sat.railway.grid import Grid
from pesp_sat.studies.insertion import checker, decoder, obstacles, running
from pesp_sat.studies.insertion.arrays import Arrays
from pesp_sat.studies.insertion.building import build
from pesp_sat.studies.insertion.case import (
    Call,
    Case,
    Closure,
    Location,
    Margins,
    Path,
    Request,
    Stage,
    Track,
)
from pesp_sat.studies.insertion.incumbent import Incumbent
from pesp_sat.studies.insertion.solo import solo_paths
from tests.support import ROOT


def all_paths(case, request):
    """Every start and every choice of waits. The checker throws out what is not allowed."""
    inner, spare = request.stages[1:-1], request.longest_journey - request.least_journey
    for start in range(request.earliest, request.latest + 1):
        for waits in product(range(spare + 1), repeat=len(inner)):
            if sum(waits) > spare:
                continue
            brakes = [0, *(bool(w) and not s.stop for w, s in zip(waits, inner, strict=True)), 0]
            times = [(None, start)]
            for n, (stage, wait) in enumerate(zip(request.stages[1:], (*waits, 0), strict=True)):
                arrival = times[-1][1] + stage.run + request.braking * sum(brakes[n : n + 2])
                times.append((arrival, arrival + stage.stop + wait))
            path = request.path([*times[:-1], (times[-1][0], None)])
            if not checker.faults(case, [path]):
                yield path


def timetables(case, options, chosen=()):
    if not options:
        yield chosen
        return
    for path in options[0]:
        if not checker.faults(case, [*chosen, path]):
            yield from timetables(case, options[1:], (*chosen, path))


def brute_force(case):
    """The most trains that can be placed, and their least sum of delays."""
    options = [own for r in case.requests if (own := list(all_paths(case, r)))]
    solo = {own[0].train: min(path.journey for path in own) for own in options}
    for count in range(len(options), -1, -1):
        sums = [
            sum(Fraction(path.journey, solo[path.train]) - 1 for path in timetable)
            for some in combinations(options, count)
            for timetable in timetables(case, some)
        ]
        if sums:
            return count, min(sums)


def solve(case, method="auto", iterations=300):
    return running.run(case, method, Budget(60, 1, iterations), 0, lambda _: None)


@st.composite
def cases(draw, most_requests=3, widest=3, most_spare=4):
    small = st.integers(0, 2)
    names = "ABCD"[: draw(st.integers(2, 4))]
    tracks = {
        frozenset(names[n : n + 2]): Track(
            single, not single and draw(st.booleans()), draw(small), draw(small)
        )
        for n in range(len(names) - 1)
        for single in [draw(st.booleans())]
    }
    locations = {}
    for n, name in enumerate(names):
        kind = draw(st.sampled_from(["station", "station", "station", "halt", "junction"]))
        count = draw(st.sampled_from([2, 2, None] if kind == "station" else [1, 2]))
        by_direction = kind != "station" and 0 < n < len(names) - 1 and draw(st.booleans())
        sides = (names[n - 1], names[n + 1]) if by_direction else None
        locations[name] = Location(name, kind, count, draw(st.sampled_from([None, 1])), sides)
    zero = draw(st.sampled_from([0, 55]))  # so that times cross from one chunk into the next

    def stages():
        ends = draw(st.permutations(range(len(names))))[:2]
        step = 1 if ends[0] < ends[1] else -1
        way = [names[n] for n in range(ends[0], ends[1] + step, step)]
        margins = Margins(draw(small), draw(small), draw(small))
        for name in way:
            inner = name in way[1:-1]
            stop = draw(small) if inner and locations[name].kind != "junction" else 0
            run = draw(st.integers(1, 4)) if name != way[0] else 0
            yield Stage(name, run, stop, bool(stop) if inner else draw(st.booleans()), margins)

    def fixed(n):
        time, calls = zero + draw(st.integers(0, 14)), []
        for stage in stages():
            time += stage.run + stage.stop
            calls.append(Call(stage.location, time - stage.stop, time, *stage[3:]))
        calls[0], calls[-1] = calls[0]._replace(arrival=None), calls[-1]._replace(departure=None)
        return Path(f"F{n}", tuple(calls))

    def request(n):
        own, start = tuple(stages()), zero + draw(st.integers(0, 9))
        least = sum(stage.run + stage.stop for stage in own)
        arrival = st.none() | st.none() | st.integers(start + least, start + least + 5)
        window = sorted(filter(None, (draw(arrival), draw(arrival))))
        return Request(
            *(f"N{n}", own, start, start + draw(st.integers(0, widest))),
            *(window if len(window) == 2 else (None, window[0] if window else None)),
            max_delay=Fraction(draw(st.integers(0, most_spare)) + 1, least),
            braking=draw(st.integers(0, 1)),
        )

    def closure():
        n, start = draw(st.integers(0, len(names) - 1)), zero + draw(st.integers(0, 18))
        towards = names[n - 1] if n and draw(st.booleans()) else None
        partial = towards is None and draw(st.booleans())
        return Closure(names[n], start, start + draw(small), partial, towards)

    return Case(
        grid=Grid(60, 1440),
        locations=locations,
        tracks=tracks,
        fixed=tuple(map(fixed, range(draw(st.integers(0, 3))))),
        requests=tuple(map(request, range(draw(st.integers(1, most_requests))))),
        closures=tuple(closure() for _ in range(draw(st.integers(0, 2)))),
    )


@pytest.fixture(scope="module")
def worked():
    return build(read(ROOT / "instances/insertion/worked"), {}).case


def test_the_checker_allows_as_many_timetables_as_were_counted_independently(worked):
    options = [list(all_paths(worked, request)) for request in worked.requests]
    alone = attrs.evolve(worked, fixed=(), requests=())
    fits = {
        (id(one), id(other))
        for ones, others in combinations(options, 2)
        for one, other in product(ones, others)
        if not checker.faults(alone, [one, other])
    }
    candidates = (
        paths
        for paths in product(*options)
        if all(pair in fits for pair in combinations(map(id, paths), 2))
    )
    assert sum(not checker.faults(worked, paths) for paths in candidates) == 21_264


def test_the_decoder_needs_start_genes_to_reach_the_optimum(worked):
    best = Incumbent(Arrays(worked), solo_paths(worked), print)
    rails = best.arrays.rails

    def decoded(genes, starts):
        tools = rails, best.arrays.desk(), decoder.new_progress(rails)
        return decoder.decode(*tools, *(np.array(own, np.int32) for own in (genes, starts))) / 3

    assert decoded([0, 0, 1, 1, 2, 2], [2, 31, 26]) == pytest.approx(5 / 72)
    lists = set(permutations([0, 0, 1, 1, 2, 2]))
    assert min(decoded(genes, [0, 24, 26]) for genes in lists) > 2 * 5 / 72


@settings(max_examples=600)
@given(cases(most_requests=1, widest=8, most_spare=7))
def test_the_solo_path_is_the_quickest_of_all(case):
    journeys = [path.journey for path in all_paths(case, case.requests[0])]
    path = solo_paths(case).get(0)
    assert (path and path.journey) == min(journeys, default=None)
    assert not checker.faults(case, [path] if path else [])
    assert bool(decoder.decoded_in_turn(case)) == bool(journeys)


@settings(max_examples=200)
@given(cases())
def test_small_cases_match_brute_force_and_are_proved(case):
    count, least = brute_force(case)
    for method in ("auto", "cpsat"):
        found = solve(case, method, iterations=2000)
        assert (len(found.trains), sum(train.delay for train in found.trains)) == (count, least)
        assert found.optimal
        assert found.unplaced_bound == len(found.unplaced) == len(case.requests) - count


@given(cases(most_requests=7, widest=12, most_spare=12), st.sampled_from(list(running._METHODS)))
def test_every_result_passes_the_checker_and_leaves_the_fixed_trains(case, method):
    found = solve(case, method, iterations=120)
    assert found.case.fixed == case.fixed
    assert not checker.faults(case, [train.path for train in found.trains])
    names = [own.train for own in (*found.trains, *found.unplaced)]
    assert sorted(names) == [request.train for request in case.requests]


@settings(max_examples=60)
@given(cases())
def test_blockers_are_minimal_and_the_window_is_the_nearest(case):
    found = solve(case)
    for unplaced in found.unplaced:
        (request,) = (own for own in case.requests if own.train == unplaced.train)
        full = attrs.evolve(case, fixed=(*case.fixed, *(t.path for t in found.trains)), requests=())

        def has_path(case, request):
            return any(all_paths(attrs.evolve(case, requests=(request,)), request))

        def without(names, base=case if unplaced.hopeless else full):
            closures = tuple(c for c in base.closures if obstacles._name(base, c) not in names)
            fixed = tuple(path for path in base.fixed if path.train not in names)
            return attrs.evolve(base, fixed=fixed, closures=closures)

        def widened(by, request=request):
            ends = ("earliest", "arrive_earliest") if by < 0 else ("latest", "arrive_latest")
            given = {end: getattr(request, end) for end in ends}
            return attrs.evolve(
                request, **{e: t if t is None else max(t + by, 0) for e, t in given.items()}
            )

        assert unplaced.obstacles
        if blockers := set(unplaced.blockers):
            assert has_path(without(blockers), request)
            if not any("closure" in name for name in blockers):  # two may have one name
                assert not any(has_path(without(blockers - {n}), request) for n in blockers)
        window, names = unplaced.nearest, ["earliest", "latest", "arrive_earliest", "arrive_latest"]
        assert has_path(full, attrs.evolve(request, **{n: getattr(window, n) for n in names}))
        less = abs(window.shift) - 1
        assert not has_path(full, widened(less)) and not has_path(full, widened(-less))
