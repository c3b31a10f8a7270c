"""Draw a plan and its timetable as a new Netzgrafik."""

import math
from itertools import count
from typing import Any

from pesp_sat.formats.netzgrafik.document import as_json
from pesp_sat.formats.netzgrafik.drawing import HOUR
from pesp_sat.model import InputError
from pesp_sat.model.errors import warn
from pesp_sat.railway.geography import positions
from pesp_sat.railway.grid import common_multiple
from pesp_sat.railway.network import PlanNetwork
from pesp_sat.railway.plan import Minutes
from pesp_sat.railway.service_rules import Connecting
from pesp_sat.railway.trains import Times, Train

Json = dict[str, Any]

_DWELL_CLASSES = [f"Haltezeit{name}" for name in ("IPV", "A", "B", "C", "D", "Uncategorized")]
_DWELL_CLASS = "HaltezeitD"
_NODE_SPACING, _RASTER = 320, 32
_TOP, _BOTTOM, _LEFT, _RIGHT = range(4)


def new_document(network: PlanNetwork, times: Times) -> Json:
    plan = network.plan
    if len(plan.pattern_names) > 1:
        raise InputError("a Netzgrafik shows one pattern; choose it with --pattern")
    if (
        plan.sections
        or plan.fixed
        or plan.coupled
        or plan.hours
        or any(row.least is not None or row.most is not None for row in plan.connections)
        or any(leg.lower < leg.most for t in network.trains for leg in t.legs)
    ):
        warn(
            "a Netzgrafik holds no tracks, fixed windows, coupling or ranges, and gets no hours of "
            "service or limits of connections; keep the plan"
        )
    return _Drawer(network, times).document()


class _Drawer:
    def __init__(self, network: PlanNetwork, times: Times) -> None:
        self._network, self._plan, self._times = network, network.plan, times
        self._ids = count(1)
        self._nodes = {name: self._node(name, *at) for name, at in _on_the_raster(network).items()}
        self._sections: list[Json] = []
        self._ports: dict[str, int] = {}  # by event
        self._categories: dict[tuple[Minutes, Minutes], int] = {}
        self._frequencies: dict[tuple[Minutes, Minutes], int] = {}

    def document(self) -> Json:
        lines: dict[str, list[Train]] = {}
        for train in self._network.trains:
            lines.setdefault(train.line.line, []).append(train)
        trainruns = [self._trainrun(both) for both in lines.values()]
        self._connect()
        penalty = as_json(self._plan.settings.transfer_penalty or 0)
        return {
            "nodes": list(self._nodes.values()),
            "trainrunSections": self._sections,
            "trainruns": trainruns,
            "resources": [
                {"id": node["resourceId"], "capacity": 2} for node in self._nodes.values()
            ],
            "metadata": {
                "trainrunCategories": [_category(n, *key) for key, n in self._categories.items()],
                "trainrunFrequencies": [
                    _frequency(n, *key) for key, n in self._frequencies.items()
                ],
                "trainrunTimeCategories": [_ALL_DAY],
                "netzgrafikColors": [],
                "analyticsSettings": {"originDestinationSettings": {"connectionPenalty": penalty}},
            },
            **{key: [] for key in ("freeFloatingTexts", "labels", "labelGroups")},
            "filterData": {"filterSettings": []},
        }

    def _node(self, name: str, x: int, y: int) -> Json:
        station, id_ = self._plan.station(name), next(self._ids)
        legs = (leg for train in self._network.trains for leg in train.legs)
        least = min(
            (leg.lower for leg in legs if leg.kind == "dwell" and leg.start == name), default=0
        )
        dwell = as_json(self._network.grid.minutes(least))
        return {
            "id": id_,
            "betriebspunktName": name,
            "fullName": station.name or name,
            "positionX": x,
            "positionY": y,
            **{key: [] for key in ("ports", "transitions", "connections", "labelIds")},
            "resourceId": id_,
            "perronkanten": station.platforms or 2,
            "connectionTime": as_json(self._plan.transfer_at(name)),
            "trainrunCategoryHaltezeiten": {
                key: {"haltezeit": dwell, "no_halt": False} for key in _DWELL_CLASSES
            },
            "symmetryAxis": None,
            "warnings": None,
        }

    def _trainrun(self, both: list[Train]) -> Json:
        out, line, id_ = both[0], both[0].line, next(self._ids)
        forward, backward = self._runs(both)
        for n, ride in enumerate(out.legs[::2]):
            section = self._section(
                id_,
                ride.start,
                ride.end,
                line.every,
                forward[2 * n : 2 * n + 2],
                backward[2 * n : 2 * n + 2],
            )
            if n:
                self._nodes[ride.start]["transitions"].append(
                    {
                        "id": next(self._ids),
                        "port1Id": self._sections[-2]["targetPortId"],
                        "port2Id": section["sourcePortId"],
                        "isNonStopTransit": out.calls[n].stop.passes,
                    }
                )
            for train in both:
                leg = train.legs[2 * n if train is out else -1 - 2 * n]
                ends = ("source", "target") if train is out else ("target", "source")
                self._ports |= {
                    leg.source: section[f"{ends[0]}PortId"],
                    leg.target: section[f"{ends[1]}PortId"],
                }
        headway = max(line.headway or 0, self._plan.settings.headway or 0)
        offset = forward[0] // HOUR * HOUR
        return {
            "id": id_,
            "name": line.line,
            "categoryId": self._categories.setdefault(
                (headway, line.turn_min or 0), len(self._categories)
            ),
            "frequencyId": self._frequencies.setdefault(
                (line.every, offset), len(self._frequencies)
            ),
            "trainrunTimeCategoryId": 0,
            "labelIds": [],
            "direction": "one_way" if line.one_way else "round_trip",
        }

    def _runs(self, both: list[Train]) -> tuple[list[Minutes], list[Minutes]]:
        """The outward times, and in the same order those of the train that best mirrors them."""
        runs = [[self._network.grid.minutes(t) for t in train.run(self._times)] for train in both]
        every = both[0].line.every
        lap = common_multiple(every, HOUR)
        if len(both) == 1:
            return runs[0], [lap * (runs[0][-1] // lap + 1) - time for time in runs[0]]
        shifts = (n * every for n in range(lap // every))
        shift = min(shifts, key=lambda shift: (runs[0][0] + runs[1][-1] + shift) % lap)
        return runs[0], [time + shift for time in runs[1][::-1]]

    def _section(
        self,
        trainrun: int,
        start: str,
        end: str,
        every: Minutes,
        out: list[Minutes],
        back: list[Minutes],
    ) -> Json:
        id_, lap = next(self._ids), common_multiple(every, HOUR)
        section: Json = {"id": id_, "trainrunId": trainrun}
        for n, (side, here, there) in enumerate((("source", start, end), ("target", end, start))):
            section |= {
                f"{side}NodeId": self._nodes[here]["id"],
                f"{side}PortId": self._port(self._nodes[here], self._nodes[there], id_),
                f"{side}Symmetry": (out[n] + back[n]) % lap == 0,
            }
        moments = {
            "sourceDeparture": out[0],
            "targetArrival": out[1],
            "targetDeparture": back[1],
            "sourceArrival": back[0],
        }
        section |= {key: _time(time % HOUR, time) for key, time in moments.items()}
        section |= {
            "travelTime": _time(out[1] - out[0], 1, lock=True),
            "backwardTravelTime": _time(back[0] - back[1], 1, lock=True),
            "numberOfStops": 0,
            "resourceId": 0,
            "specificTrainrunSectionFrequencyId": None,
            "warnings": [],
        }
        self._sections.append(section)
        return section

    def _port(self, node: Json, towards: Json, section: int) -> int:
        right, down = (towards[key] - node[key] for key in ("positionX", "positionY"))
        side = (
            (_RIGHT if right > 0 else _LEFT)
            if abs(right) >= abs(down)
            else (_BOTTOM if down > 0 else _TOP)
        )
        index, id_ = (
            sum(port["positionAlignment"] == side for port in node["ports"]),
            next(self._ids),
        )
        node["ports"].append(
            {
                "id": id_,
                "trainrunSectionId": section,
                "positionIndex": index,
                "positionAlignment": side,
            }
        )
        return id_

    def _connect(self) -> None:
        drawn = set()
        for requirement in self._network.requirements:
            if isinstance(requirement, Connecting):
                first, second = (self._ports[event] for event in requirement.window[:2])
                if first != second and frozenset((first, second)) not in drawn:
                    drawn.add(frozenset((first, second)))
                    link = {"id": next(self._ids), "port1Id": first, "port2Id": second}
                    self._nodes[requirement.row.station]["connections"].append(link)


def _on_the_raster(network: PlanNetwork) -> dict[str, tuple[int, int]]:
    """Scaled so that even the closer stations have room for their boxes."""
    found = positions(network.plan)
    rides = {(leg.start, leg.end) for train in network.trains for leg in train.legs[::2]}
    lengths = sorted(filter(None, (math.dist(found[a], found[b]) for a, b in rides)))
    scale = _NODE_SPACING / _RASTER / (lengths[len(lengths) // 10] if lengths else 1)
    left, top = (
        min((x for x, _ in found.values()), default=0),
        max((y for _, y in found.values()), default=0),
    )
    return {
        name: (round((x - left) * scale) * _RASTER, round((top - y) * scale) * _RASTER)
        for name, (x, y) in found.items()
    }


def _time(minutes: Minutes, consecutive: Minutes, lock: bool = False) -> Json:
    return {"lock": lock, "time": as_json(minutes), "consecutiveTime": as_json(consecutive)}


def _category(id_: int, headway: Minutes, turn: Minutes) -> Json:
    """It has no short name, so that each line keeps its own name."""
    return {
        "id": id_,
        "order": id_,
        "shortName": "",
        "name": f"headway {as_json(headway)} min, turn {as_json(turn)} min",
        "colorRef": "S",
        "fachCategory": _DWELL_CLASS,
        "minimalTurnaroundTime": as_json(turn),
        **dict.fromkeys(
            ("nodeHeadwayStop", "nodeHeadwayNonStop", "sectionHeadway"), as_json(headway)
        ),
    }


def _frequency(id_: int, every: Minutes, offset: Minutes) -> Json:
    name = f"{as_json(every)}{'+' * bool(offset)}"
    return {
        "id": id_,
        "order": id_,
        "frequency": as_json(every),
        "offset": as_json(offset),
        "shortName": name,
        "name": f"every {name} min",
        "linePatternRef": str(
            min((15, 20, 30, 60, 120), key=lambda usual: abs(usual - float(every)))
        ),
    }


_ALL_DAY = {
    "id": 0,
    "order": 0,
    "shortName": "7/24",
    "name": "all day",
    "dayTimeInterval": [],
    "weekday": [1, 2, 3, 4, 5, 6, 7],
    "linePatternRef": "7/24",
}
