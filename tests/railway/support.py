"""Small plans, and a simulation that moves their trains tick by tick.

The simulation reads the tables itself. It knows nothing of events, activities or windows.
"""

import csv
import math
from itertools import combinations, pairwise, product

from hypothesis import strategies as st


def write_plan(folder, **tables):
    """Each table is CSV text, in which indentation is ignored, or a list of rows as dicts."""
    folder.mkdir(exist_ok=True)
    for name, table in tables.items():
        path = folder / f"{name}.csv"
        if isinstance(table, str):
            path.write_text("\n".join(line.strip() for line in table.strip().splitlines()) + "\n")
        elif table:
            with path.open("w", newline="") as file:
                writer = csv.DictWriter(file, list(dict.fromkeys(k for row in table for k in row)))
                writer.writeheader()
                writer.writerows(table)
    return folder


def rows_in(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


class World:
    """A plan in whole minutes, as lists of dicts. A run is the moments of a train's events."""

    def __init__(self, tables):
        self.tables = tables
        self.lines = {row["line"]: row for row in tables["lines"]}
        self.period = math.lcm(*(row["every"] for row in self.lines.values()))
        self.stations = {row["station"]: row for row in tables.get("stations", ())}
        self.sections = {frozenset((r["from"], r["to"])): r for r in tables.get("sections", ())}
        self.trains = [
            (name, way)
            for name, row in self.lines.items()
            for way in ("out", "back")[: 1 if row.get("one_way") == "yes" else 2]
        ]

    def stops(self, train):
        stops = [row for row in self.tables["stops"] if row["line"] == train[0]]
        return stops if train[1] == "out" else stops[::-1]

    def route(self, train):
        return [stop["station"] for stop in self.stops(train)]

    def ranges(self, train):
        """What each ride and dwell may take: less than an interval more than the least."""
        found, every = [], self.lines[train[0]]["every"]
        for before, stop in pairwise(self.stops(train)):
            row = stop if train[1] == "out" else before
            way = "back" if train[1] == "back" and "back_min" in row else "run"
            found += [
                (row[f"{way}_min"], row[f"{way}_max"]),
                (stop.get("dwell_min", 0), stop.get("dwell_max", 0)),
            ]
        return [range(low, min(high + 1, low + every)) for low, high in found[:-1]]

    def all_runs(self, train):
        for start, *durations in product(range(self.lines[train[0]]["every"]), *self.ranges(train)):
            yield [start + sum(durations[:n]) for n in range(len(durations) + 1)]

    def rows(self, runs):
        for train, run in runs.items():
            padded = ["", *(time % self.period for time in run), ""]
            for n, station in enumerate(self.route(train)):
                arrival, departure = padded[2 * n : 2 * n + 2]
                where = {"line": train[0], "direction": train[1], "station": station}
                yield where | {"arrival": arrival, "departure": departure}

    def is_sound(self, runs):
        reach = max(run[-1] for run in runs.values()) + 2 * self.period
        trips = [
            (train, self.route(train), [time + shift for time in run])
            for train, run in runs.items()
            for every in [self.lines[train[0]]["every"]]
            for shift in range(-(reach // every) * every, reach, every)
        ]
        return self._wishes_hold(runs) and not self.accident(trips, range(-reach, reach))

    def headway(self, one, other):
        section = self.sections.get(frozenset((one, other)), {})
        return section.get("headway", self.tables["settings"][0]["value"])

    def following(self, one, other):
        single = self.sections.get(frozenset((one, other)), {}).get("tracks") == 1
        return max(self.headway(one, other), single)

    def accident(self, trips, ticks):
        """The first thing that goes wrong as the trips run, or None."""
        moves = {}
        for number, (_, route, times) in enumerate(trips):
            for event, time in enumerate(times):
                moves.setdefault(time, []).append((event % 2 == 0, number, route, event // 2))
        on_track, standing, last_in, last_out = {}, {}, {}, {}
        for tick in ticks:
            # Arrivals come first, so a track that is cleared in this tick is free in it.
            for departs, number, route, n in sorted(moves.get(tick, ()), key=lambda m: m[:2]):
                here, there = route[n : n + 2]
                headway = self.headway(here, there)
                tracks = self.sections.get(frozenset((here, there)), {}).get("tracks", 2)
                queue = on_track.setdefault((here, there), [])
                latest = last_in if departs else last_out
                if tick - latest.get((here, there), -math.inf) < self.following(here, there):
                    return f"too close between {here} and {there} at {tick}"
                latest[here, there] = tick
                if departs:
                    cleared = last_out.get((there, here), -math.inf)
                    if tracks == 1 and (on_track.get((there, here)) or tick - cleared < headway):
                        return f"head-on between {here} and {there} at {tick}"
                    queue.append(number)
                    platform = standing.get(tuple(route[n - 1 : n + 2]), []) if n else []
                    if number in platform:
                        if platform[0] != number and self._keeps_order(*route[n - 1 : n + 2]):
                            return f"overtaking at {here} at {tick}"
                        platform.remove(number)
                elif number in queue:
                    if queue[0] != number and self.following(here, there) and tracks < 4:
                        return f"overtaking between {here} and {there} at {tick}"
                    queue.remove(number)
                    standing.setdefault(tuple(route[n : n + 3]), []).append(number)
            for stretch in self._stretches():
                if problem := self._blocked(stretch, on_track, standing, last_in, last_out, tick):
                    return problem
        return None

    def _keeps_order(self, before, here, after):
        allowed = self.stations.get(here, {}).get("overtaking") == "yes"
        return not allowed and self.following(before, here) and self.following(here, after)

    def _stretches(self):
        """Both ways past a halt where trains cannot cross."""
        for halt, row in self.stations.items():
            if row.get("crossing") == "no":
                one, other = (next(iter(ends - {halt})) for ends in self.sections if halt in ends)
                yield from ((one, halt, other), (other, halt, one))

    def _blocked(self, stretch, on_track, standing, last_in, last_out, tick):
        start, halt, end = stretch
        if last_in.get((start, halt)) != tick:
            return None
        against = (
            on_track.get((end, halt)) or standing.get(stretch[::-1]) or on_track.get((halt, start))
        )
        headway = max(self.headway(start, halt), self.headway(halt, end))
        if against or tick - last_out.get((halt, start), -math.inf) < headway:
            return f"no way past {halt} at {tick}"
        return None

    def _moments(self, runs, line, way, station, arrival):
        """Of all the line's trains in two periods; at its first such event at the station."""
        route, run = self.route((line, way)), runs[line, way]
        event = 2 * route.index(station, 1) - 1 if arrival else 2 * route.index(station)
        every = self.lines[line]["every"]
        return range(run[event] % every, 3 * self.period + 20, every)

    def _wishes_hold(self, runs):
        for row in self.tables.get("fixed", ()):
            times = self._moments(runs, row["line"], row["direction"], row["station"], False)
            if not any(row["earliest"] <= time <= row["latest"] for time in times):
                return False
        for row in self.tables.get("connections", ()):
            arrivals = self._moments(
                runs, row["from_line"], row["from_direction"], row["station"], True
            )
            departures = self._moments(
                runs, row["to_line"], row["to_direction"], row["station"], False
            )
            if not any(row["min"] <= b - a <= row["max"] for a, b in product(arrivals, departures)):
                return False
        for name, row in self.lines.items():
            own = [train for train in self.trains if train[0] == name]
            for first, second in zip(own, own[::-1], strict=True):
                if "turn_max" in row and self.route(first)[-1] == self.route(second)[0]:
                    waits = range(row["turn_min"], row["turn_max"] + 1)
                    if all((runs[first][-1] + w - runs[second][0]) % row["every"] for w in waits):
                        return False
            if "symmetry" in row:
                pairs = zip(runs[name, "out"], runs[name, "back"][::-1], strict=True)
                if any((a + b - 2 * row["symmetry"]) % row["every"] for a, b in pairs):
                    return False
        return True

    def size(self):
        return math.prod(
            self.lines[t[0]]["every"] * math.prod(map(len, self.ranges(t))) for t in self.trains
        )

    def sound_timetables(self):
        choices = product(*(list(self.all_runs(train)) for train in self.trains))
        return (
            runs
            for own in choices
            if self.is_sound(runs := dict(zip(self.trains, own, strict=True)))
        )


_ROUTES = ("AB", "BA", "BC", "ABC", "ABC", "CBA", "ABA", "ABCB")


@st.composite
def _line(draw, name, route, intervals, spans):
    row = {"line": name, "every": draw(st.sampled_from(intervals))}
    if draw(st.integers(0, 2)):
        row["one_way"] = "yes"
    elif draw(st.booleans()):
        row["symmetry"] = draw(st.integers(0, 2))
    if draw(st.integers(0, 4)) == 0:
        row |= {
            "turn_min": (least := draw(st.integers(0, 3))),
            "turn_max": least + draw(st.integers(0, 5)),
        }
    stops = [{"line": name, "station": route[0], "run_min": ""}]
    for n, station in enumerate(route[1:], 2):
        stop = {"line": name, "station": station}
        for leg in ("run", "back", "dwell")[: 3 if n < len(route) else 2]:
            if leg != "back" or draw(st.integers(0, 5)) == 0:
                least = draw(
                    st.sampled_from([0, 0, 1, 3] if leg == "dwell" else [1, 1, 2, 3, 5, 14])
                )
                stop |= {f"{leg}_min": least, f"{leg}_max": least + draw(st.sampled_from(spans))}
        stops.append(stop)
    return row, stops


@st.composite
def worlds(draw, intervals=(12, 12, 24, 24, 8, 12, 24, 2), spans=(0, 0, 1, 3, 9, 30), most_lines=3):
    routes = draw(st.lists(st.sampled_from(_ROUTES), min_size=2, max_size=most_lines))
    lines = [draw(_line(f"L{n}", route, intervals, spans)) for n, route in enumerate(routes)]
    used = {frozenset(pair) for route in routes for pair in pairwise(route)}
    sections = [
        {"from": a, "to": b, "tracks": draw(st.sampled_from([2, 2, 1, 4]))}
        | ({"headway": draw(st.integers(0, 3))} if draw(st.booleans()) else {})
        for a, b in ("AB", "BC")
        if {a, b} in used
    ]
    halt = all(route in ("ABC", "CBA") for route in routes) and draw(st.booleans())
    sections = [row | {"tracks": 1} if halt else row for row in sections]
    station = {
        "station": "B",
        "overtaking": draw(st.sampled_from(["no", "yes"])),
        "crossing": "no" if halt else "yes",
    }
    tables = {
        "stops": [stop for _, stops in lines for stop in stops],
        "lines": [row for row, _ in lines],
        "sections": sections,
        "stations": [station],
        "settings": [{"setting": "headway", "value": draw(st.sampled_from([1, 1, 2, 0]))}],
    }
    windows = st.tuples(st.integers(0, 7), st.integers(0, 6))
    tables["fixed"] = [
        {
            "line": f"L{n}",
            "direction": "out",
            "station": route[0],
            "earliest": low,
            "latest": low + more,
            "call": 1,
        }
        for n, route in enumerate(routes)
        if draw(st.integers(0, 3)) == 0
        for low, more in [draw(windows)]
    ]
    tables["connections"] = [
        {"station": second[0], "from_line": f"L{m}", "from_direction": "out", "to_line": f"L{n}"}
        | {"to_direction": "out", "min": low, "max": low + more, "to_call": 1}
        for (m, first), (n, second) in combinations(enumerate(routes), 2)
        if first[1:].count(second[0]) == 1 and draw(st.integers(0, 2)) == 0
        for low, more in [draw(windows)]
    ]
    return World(tables)


def times_of(network, runs):
    pairs = (
        zip(train.event_ids, runs[train.line.line, train.direction], strict=True)
        for train in network.trains
    )
    return network.with_helpers({event: time for own in pairs for event, time in own})


def varied(world, runs, chance):
    """One train gets another start, or another duration of one leg."""
    train = chance.choice(world.trains)
    run, leg = runs[train], chance.randrange(len(runs[train]))
    if leg:
        by = chance.choice(world.ranges(train)[leg - 1]) - run[leg] + run[leg - 1]
    else:
        by = chance.randrange(world.lines[train[0]]["every"]) - run[0]
    moved = slice(leg, None) if chance.random() < 0.7 or not leg else slice(0, leg)
    changed = list(run)
    changed[moved] = [time + (by if moved.start or not leg else -by) for time in run[moved]]
    return runs | {train: changed}
