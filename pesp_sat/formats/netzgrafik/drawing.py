"""The trainruns of a drawing as chains of sections, with their times."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from attrs import frozen

from pesp_sat.formats.netzgrafik.document import Item, load
from pesp_sat.railway.mistakes import spelling
from pesp_sat.railway.plan import DAY, Direction, Minutes

HOUR = 60


class Step(NamedTuple):
    """A section, run from the end `start` to the end `end`: "source" or "target"."""

    section: Item
    start: str
    end: str

    def reversed(self) -> Step:
        return Step(self.section, self.end, self.start)

    def port(self, end: str) -> tuple[str, str]:
        return self.section.reference(f"{end}NodeId"), self.section.reference(f"{end}PortId")

    @property
    def keys(self) -> tuple[str, str]:
        return f"{self.start}Departure", f"{self.end}Arrival"

    @property
    def travel_key(self) -> str:
        backward = self.start == "target" and self.section.data.get("backwardTravelTime")
        return "backwardTravelTime" if backward else "travelTime"


@frozen(eq=False)
class Chain:
    """A trainrun, or a part of one that is drawn apart. `transitions` lie between its steps."""

    trainrun: Item
    steps: list[Step]
    transitions: list[Item]
    every: Minutes
    offset: Minutes

    @property
    def one_way(self) -> bool:
        return self.trainrun.text("direction") == "one_way"

    @property
    def directions(self) -> tuple[Direction, ...]:
        return ("out",) if self.one_way else ("out", "back")

    def steps_of(self, direction: Direction) -> list[Step]:
        return self.steps if direction == "out" else [s.reversed() for s in self.steps[::-1]]

    def times(self, direction: Direction) -> list[Minutes]:
        """Each departure and arrival in turn, without wrapping round the hour."""
        steps = self.steps_of(direction)
        section, key = steps[0].section, steps[0].keys[0]
        counted = section.part(key).number("consecutiveTime")
        if (
            direction == "back"
            and steps[0].section.flag(f"{steps[0].start}Symmetry", True)
            and self.every % HOUR == 0
        ):
            counted = -self.times("out")[-1]  # in the hour that mirrors the outward run
        elif counted is None:
            counted = section.time(key) + self.offset
        times: list[Minutes] = []
        for step in steps:
            departure, arrival = map(step.section.time, step.keys)
            departure = (
                times[-1] + (departure - times[-1]) % HOUR if times else _near(departure, counted)
            )
            expected = departure + step.section.time(step.travel_key)
            times += [
                departure,
                max(_near(arrival, expected), departure + (arrival - departure) % HOUR),
            ]
        return times


def _near(minute: Minutes, expected: Minutes) -> Minutes:
    """The moment at this minute of an hour that is nearest to the expected one."""
    return expected + (minute - expected + HOUR // 2) % HOUR - HOUR // 2


class Drawing:
    """`stations` has a distinct name for each node's id, and `lines` one for each chain."""

    def __init__(self, text: str, path: Path) -> None:
        self.text, self.document, self.path = text, load(text, path), path
        self.root = Item(self.document, str(path))
        self.nodes = self.root.by_id("nodes", "node")
        self.metadata = self.root.part("metadata")
        self.categories = self.metadata.by_id("trainrunCategories", "category")
        names = (
            n.text("betriebspunktName") or n.text("fullName") or n.name for n in self.nodes.values()
        )
        self.stations = dict(
            zip(self.nodes, _distinct(list(zip(names, self.nodes, strict=True))), strict=True)
        )
        chains = list(self._chains())
        labels = [(self._label(chain.trainrun), chain.trainrun.id) for chain in chains]
        self.lines = dict(zip(_distinct(labels), chains, strict=True))

    def category(self, trainrun: Item) -> Item:
        return trainrun.linked("categoryId", self.categories)

    def _label(self, trainrun: Item) -> str:
        category, name = self.category(trainrun).text("shortName"), trainrun.text("name")
        return (category + " " * (not name[:1].isdigit()) + name).strip() or trainrun.name

    def _chains(self) -> Iterator[Chain]:
        trainruns = self.root.by_id("trainruns", "trainrun")
        frequencies = self.metadata.by_id("trainrunFrequencies", "frequency")
        leaving: dict[tuple[str, str], Step] = {}
        for section in self.root.by_id("trainrunSections", "section").values():
            section.linked("trainrunId", trainruns)
            if section.linked("sourceNodeId", self.nodes) is section.linked(
                "targetNodeId", self.nodes
            ):
                section.reject("it starts and ends at the same node")
            for step in (forward := Step(section, "source", "target"), forward.reversed()):
                if leaving.setdefault(step.port(step.start), step) is not step:
                    section.reject("another section uses the same port")
        onward = self._transitions(leaving)

        # Runs start at a free end, a source if they can. A closed ring is cut anywhere.
        starts = sorted(leaving, key=lambda port: (port in onward, leaving[port].start != "source"))
        used: set[str] = set()
        chains = []
        for port in starts:
            steps, transitions = [leaving[port]], []
            if steps[0].section.id in used:
                continue
            used.add(steps[0].section.id)
            while (link := onward.get(steps[-1].port(steps[-1].end))) and link[
                1
            ].section.id not in used:
                transitions.append(link[0])
                steps.append(link[1])
                used.add(link[1].section.id)
            trainrun = steps[0].section.linked("trainrunId", trainruns)
            frequency = trainrun.linked("frequencyId", frequencies)
            every = frequency.minutes("frequency")
            if not every or every > DAY:
                frequency.reject(f"the frequency must be above 0 and at most {DAY} minutes")
            chains.append(
                Chain(trainrun, steps, transitions, every, frequency.minutes("offset") or 0)
            )
        order = {id_: n for n, id_ in enumerate(trainruns)}
        yield from sorted(chains, key=lambda chain: order[chain.trainrun.id])

    def _transitions(
        self, leaving: dict[tuple[str, str], Step]
    ) -> dict[tuple[str, str], tuple[Item, Step]]:
        """For the port that a train comes in by: the transition, and the step that follows."""
        onward: dict[tuple[str, str], tuple[Item, Step]] = {}
        for node in self.nodes.values():
            for transition in node.items("transitions"):
                one, other = ports_of(node, transition)
                if one not in leaving or other not in leaving:
                    node.reject("a transition names a port that no section has")
                if (
                    len({leaving[port].section.reference("trainrunId") for port in (one, other)})
                    > 1
                ):
                    node.reject("a transition joins two different trainruns")
                onward |= {one: (transition, leaving[other]), other: (transition, leaving[one])}
        return onward


def ports_of(node: Item, link: Item) -> tuple[tuple[str, str], tuple[str, str]]:
    """Of a transition or a connection."""
    return (node.id, link.reference("port1Id")), (node.id, link.reference("port2Id"))


def _distinct(names_and_ids: list[tuple[str, str]]) -> Iterator[str]:
    """Namesakes are told apart by their ids, and the parts of one trainrun by a count."""
    namesakes = Counter(spelling(name) for name, _ in set(names_and_ids))
    seen: Counter[str] = Counter()
    for name, id_ in names_and_ids:
        name = f"{name} (id {id_})" if namesakes[spelling(name)] > 1 else name
        seen[name] += 1
        yield name if seen[name] == 1 else f"{name} (part {seen[name]})"
