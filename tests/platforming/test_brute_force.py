"""Small stations, in whole seconds at 10 m/s, against trying every assignment."""

from itertools import combinations, product

from hypothesis import given, settings
from hypothesis import strategies as st

from pesp_sat import assign_platforms, read
from pesp_sat.studies.platforming import checker, search
from pesp_sat.studies.platforming.yard import Placement
from tests.railway.support import write_plan

HOUR = 3600


@st.composite
def stations(draw, periodic):
    platforms = {str(n): draw(st.sampled_from([200, 400])) for n in range(draw(st.integers(1, 3)))}
    routes = [
        {"side": side, "way": way, "platform": platform, "length": length, "components": parts}
        for side, way, platform in product("WE", ("in", "out"), platforms)
        for length in draw(
            st.sampled_from([[100], [300], [300], [100, 500], [] if platform != "0" else [200]])
        )
        for parts in [" ".join(f"{side}{n}" for n in draw(st.sets(st.integers(1, 3), max_size=2)))]
    ]
    trains = []
    for n in range(draw(st.integers(2, 4))):
        time = 30 * draw(st.integers(0, 24)) + (HOUR - 360) * periodic
        come = draw(st.sampled_from("WE"))
        sides = ["WE".replace(come, "")] if periodic else draw(st.sampled_from(["W", "E", "WE"]))
        moves = [("in", come, time)]
        for side in sides:
            moves.append(("out", side, time := time + 30 * draw(st.integers(0, 10))))
        current = draw(st.sampled_from([None, *platforms]))
        trains.append(
            {
                "name": f"T{n}",
                "moves": moves,
                "length": draw(st.sampled_from([100, 100, 150, 300])),
                "current": current,
                "pinned": current is not None and draw(st.integers(0, 5)) == 0,
                "future": draw(st.integers(0, 4)) == 0,
                "service": f"T{n}" if periodic else draw(st.sampled_from("ab")),
            }
        )
    return Station(platforms, routes, trains, HOUR if periodic else None)


class Station:
    def __init__(self, platforms, routes, trains, period):
        self.platforms, self.routes, self.trains, self.period = platforms, routes, trains, period

    def __repr__(self):
        return f"Station(**{vars(self)})"

    def write(self, folder):
        here = {"station": "X"}
        tables = {
            "platforms": [
                here | {"platform": name, "length": length, "speed": 36}
                for name, length in self.platforms.items()
            ],
            "station_routes": [
                here | route | {"speed": 36, "route": f"r{n}"}
                for n, route in enumerate(self.routes)
            ],
        }
        return write_plan(
            folder, **tables, **(self.as_lines() if self.period else self.as_movements())
        )

    def as_movements(self):
        rows = [
            {"station": "X", "train": t["name"], "way": way, "side": side}
            | {"time": f"06:{time // 60:02}:{time % 60:02}", "length": t["length"]}
            | {"platform": t["current"], "service": t["service"]}
            | {flag: "yes" * t[flag] for flag in ("pinned", "future")}
            for t in self.trains
            for way, side, time in t["moves"]
        ]
        return {"movements": rows}

    def as_lines(self):
        tables = {"stops": [], "lines": [], "timetable": [], "assignments": []}
        for train in self.trains:
            line, ((_, come, arrives), (_, go, leaves)) = {"line": train["name"]}, train["moves"]
            arrives, leaves = arrives / 60, leaves / 60
            tables["lines"].append(
                line
                | {"one_way": "yes", "length": train["length"], "future": "yes" * train["future"]}
            )
            tables["stops"] += [
                line | {"station": come, "run_min": None},
                line | {"station": "X", "run_min": 5, "dwell_min": leaves - arrives},
                line | {"station": go, "run_min": 5},
            ]
            tables["timetable"] += [
                line | {"station": come, "departure": (arrives - 5) % 60},
                line | {"station": "X", "arrival": arrives % 60, "departure": leaves % 60},
                line | {"station": go, "arrival": (leaves + 5) % 60},
            ]
            tables["assignments"].append(
                line
                | {"station": "X", "platform": train["current"], "pinned": "yes" * train["pinned"]}
            )
        return tables

    def ways(self, train):
        """A platform, and the number of each move's route."""
        ins, outs = (sum(way == own for way, _, _ in train["moves"]) for own in ("in", "out"))
        for platform, length in self.platforms.items():
            if train["length"] * max(ins, outs) > length:
                continue
            if not train["pinned"] or platform == train["current"]:
                routes = [
                    [
                        n
                        for n, r in enumerate(self.routes)
                        if (r["way"], r["side"], r["platform"]) == (way, side, platform)
                    ]
                    for way, side, _ in train["moves"]
                ]
                yield from ((platform, own) for own in product(*routes))

    def uses(self, train, way, shift=0):
        platform, routes = way
        half, tail = self.platforms[platform] // 20, train["length"] // 10
        times = [time + shift for _, _, time in train["moves"]]
        yield False, {platform}, times[0] - half, times[-1] + half + tail
        for (kind, _, _), time, n in zip(train["moves"], times, routes, strict=True):
            run, parts = self.routes[n]["length"] // 10, {n, *self.routes[n]["components"].split()}
            if kind == "in":
                yield True, parts, time - half - run, time - half + tail
            else:
                yield True, parts, time + half, time + half + run + tail

    def gaps(self, ways, shifts=None):
        shifts = shifts or [0] * len(ways)
        uses = [
            u
            for own in zip(self.trains, ways, shifts, strict=True)
            if own[1]
            for u in self.uses(*own)
        ]
        laps = [-self.period, 0, self.period] if self.period else [0]
        for (on_route, one, a, b), (_, other, c, d) in combinations(uses, 2):
            if one & other:
                yield on_route, min(max(c + lap - b, a - d - lap) for lap in laps)

    def is_valid(self, ways, margin, same_platform, shifts=None):
        used = {(t["service"], way[0]) for t, way in zip(self.trains, ways, strict=True) if way}
        together = not same_platform or len(used) == len(dict(used))
        return together and all(gap > 0 and gap >= margin for _, gap in self.gaps(ways, shifts))

    def rank(self, ways, nearest, weights):
        counts = [0] * 5
        for train, way in zip(self.trains, ways, strict=True):
            if not way:
                counts[0 if train["pinned"] else 1 + train["future"]] += 1
            elif train["current"]:
                tracks = abs(int(way[0]) - int(train["current"]))
                counts[3 + train["future"]] += tracks if nearest else tracks > 0
        if weights:
            counts[1:] = [sum(w * count for w, count in zip(weights, counts[1:], strict=True))]
        penalty = sum(
            4 if gap <= 60 else gap <= 120 for on_route, gap in self.gaps(ways) if on_route
        )
        return *counts, penalty

    def all_assignments(self):
        return product(*([None, *self.ways(train)] for train in self.trains))

    def ways_in(self, found):
        visits = {visit.train.split()[0]: visit.new for visit in found.stations[0].visits}
        return [
            berth and (berth.platform, tuple(int(p.route[1:]) for p in berth.passages))
            for berth in (visits[train["name"]] for train in self.trains)
        ]


RULES = st.fixed_dictionaries(
    {
        "margin": st.sampled_from([0, 0, 1]),
        "nearest": st.booleans(),
        "same_platform": st.booleans(),
        "weights": st.sampled_from([None, None, (8, 4, 2, 1), (1, 1, 0, 0)]),
    }
)
STATIONS = st.booleans().flatmap(stations)


def solved(station, rules, folders):
    return assign_platforms(read(station.write(folders.mktemp("plan"))), **rules, workers=1)


def best_rank(station, rules):
    return min(
        station.rank(ways, rules["nearest"], rules["weights"])
        for ways in station.all_assignments()
        if station.is_valid(ways, 60 * rules["margin"], rules["same_platform"])
    )


@settings(max_examples=150)
@given(station=STATIONS, rules=RULES)
def test_no_assignment_is_better(station, rules, tmp_path_factory):
    found = solved(station, rules, tmp_path_factory)
    ways = station.ways_in(found)
    assert station.is_valid(ways, 60 * rules["margin"], rules["same_platform"])
    rank = station.rank(ways, rules["nearest"], rules["weights"])
    assert rank == best_rank(station, rules)
    assert (found.optimal, found.robustness_optimal, found.robustness) == (
        True,
        True,
        -rank[-1],
    )


def test_windows_reach_the_same_optimum(tmp_path_factory, monkeypatch):
    monkeypatch.setattr(search, "_WHOLE", 0)
    monkeypatch.setattr(search, "_FIRST_WINDOW", 2)

    @settings(max_examples=50)
    @given(station=STATIONS, rules=RULES)
    def check(station, rules):
        ways = station.ways_in(solved(station, rules, tmp_path_factory))
        assert station.rank(ways, rules["nearest"], rules["weights"]) == best_rank(station, rules)

    check()


@settings(max_examples=40)
@given(station=STATIONS, rules=RULES)
def test_the_shift_is_the_least_that_places_a_train(station, rules, tmp_path_factory):
    found = solved(station, rules, tmp_path_factory)
    ways, step = station.ways_in(found), int(60 * found.stations[0].yard.step)
    for unplaced in found.unplaced:
        n = int(unplaced.visit.train.split()[0][1:])

        def fits(shift, n=n):
            shifts = [shift * (m == n) for m in range(len(ways))]
            tried = ([*ways[:n], way, *ways[n + 1 :]] for way in station.ways(station.trains[n]))
            margin = 60 * rules["margin"]
            return any(
                station.is_valid(own, margin, rules["same_platform"], shifts) for own in tried
            )

        if unplaced.shift is None:
            assert not fits(HOUR // 2)
        else:
            shift = int(60 * unplaced.shift)
            assert fits(shift)
            assert not any(map(fits, range(step - abs(shift), abs(shift), step)))
            assert unplaced.blockers


@settings(max_examples=40)
@given(station=STATIONS, margin=st.sampled_from([0, 1]), same_platform=st.booleans())
def test_the_checker_judges_every_assignment_alike(
    station, margin, same_platform, tmp_path_factory
):
    yard = solved(station, {}, tmp_path_factory).stations[0].yard
    routes = {route.route: route for own in yard.layout.routes.values() for route in own}
    order = [int(occupation.name.split()[0][1:]) for occupation in yard.occupations]
    for ways in list(station.all_assignments())[::7]:
        placements = [
            ways[n] and Placement(ways[n][0], tuple(routes[f"r{r}"] for r in ways[n][1]))
            for n in order
        ]
        faults = list(checker.faults(yard, placements, margin, same_platform))
        assert (not faults) == station.is_valid(ways, 60 * margin, same_platform)
