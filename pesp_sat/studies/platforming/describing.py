"""From the numbers of the search to findings in the planner's words."""

from collections.abc import Iterator
from fractions import Fraction

import attrs

from pesp_sat.model.numbers import exact, magnitude, spell
from pesp_sat.railway.mistakes import spelling
from pesp_sat.railway.plan import Minutes
from pesp_sat.railway.words import listed
from pesp_sat.studies.platforming.choices import MINUTE, Choices, Chosen, Hold, Option, too_short
from pesp_sat.studies.platforming.findings import (
    Berth,
    Blocker,
    Pair,
    Passage,
    StationPlatforms,
    Unplaced,
    Visit,
)
from pesp_sat.studies.platforming.goals import Rules
from pesp_sat.studies.platforming.obstacles import Prospect, prospects
from pesp_sat.studies.platforming.score import Scorer
from pesp_sat.studies.platforming.yard import Occupation, Yard


def minutes(milliseconds: int) -> Minutes:
    return exact(Fraction(milliseconds, MINUTE))


def duration(span: Minutes) -> str:
    """To the second, but never 0 for what is not."""
    whole, seconds = divmod(round(magnitude(span) * 60) or int(span != 0), 60)
    parts = [f"{whole} min"] * bool(whole) + [f"{seconds} s"] * bool(seconds or not whole)
    return "-" * (span < 0) + " ".join(parts)


def label(yard: Yard, visit: Visit) -> str:
    time = visit.arrival if visit.departure is None else visit.departure
    return f"{visit.train} ({'minute ' * (yard.period is not None)}{yard.clock(time or 0)})"


class Describer:
    """Without `chosen`, of the current assignment alone."""

    def __init__(self, choices: Choices, rules: Rules, chosen: Chosen | None = None) -> None:
        self._choices, self._rules, self._yard = choices, rules, choices.yard
        self._chosen = chosen or [None] * len(choices.current)
        self._scorer = Scorer(choices, rules.thresholds)
        self._visits = tuple(
            map(self._visit, self._yard.occupations, choices.current, self._chosen)
        )

    def audit(self) -> StationPlatforms:
        return StationPlatforms(
            yard=self._yard,
            visits=self._visits,
            current_pairs=tuple(self._pairs(self._choices.current)),
            misfits=tuple(self._misfits()),
        )

    def result(self) -> StationPlatforms:
        order = {name: n for n, name in enumerate(self._yard.layout.platforms)}
        both = [(v.current, v.new) for v in self._visits if v.current and v.new]
        return attrs.evolve(
            self.audit(),
            pairs=tuple(self._pairs(self._chosen)),
            unplaced=tuple(self._unplaced(n) for n, own in enumerate(self._chosen) if not own),
            moved_tracks=sum(abs(order[a.platform] - order[b.platform]) for a, b in both),
        )

    def _visit(self, occupation: Occupation, current: Option | None, new: Option | None) -> Visit:
        first, last = occupation.moves[0], occupation.moves[-1]
        berth = current and _berth(occupation, current)
        return Visit(
            station=self._yard.name,
            train=occupation.name,
            arrival=None if first.assumed else first.time,
            departure=None if last.assumed else last.time,
            future=occupation.future,
            pinned=occupation.pinned,
            current=berth,
            new=berth if new == current else new and _berth(occupation, new),
        )

    def _pairs(self, chosen: Chosen) -> Iterator[Pair]:
        for kind, gap, (n, m), (one, other) in self._scorer.encounters(chosen):
            laps = self._choices.laps(one, other)
            if other.start + laps - one.end != gap:
                n, m, one, other = m, n, other, one
            yield Pair(
                kind=kind,
                visits=(self._visits[n], self._visits[m]),
                ways=tuple(
                    self._yard.occupations[k].moves[hold.move].way
                    for k, hold in ((n, one), (m, other))
                    if hold.move is not None
                ),
                resources=self._shared(one, other),
                end=minutes(one.end),
                gap=minutes(gap),
            )

    def _shared(self, one: Hold, other: Hold) -> tuple[str, ...]:
        return tuple(self._choices.names_in(one.resources & other.resources))

    def _misfits(self) -> Iterator[str]:
        for occupation, visit in zip(self._yard.occupations, self._visits, strict=True):
            if occupation.current and (why := self._misfit(occupation, occupation.current)):
                yield f"{label(self._yard, visit)} at {self._yard.name}: {why}"

    def _misfit(self, occupation: Occupation, name: str) -> str | None:
        platform = self._yard.layout.platforms[name]
        if too_short(platform, occupation):
            has = f"platform {name} is {spell(platform.length or 0)} m long"
            return has + f", and the train {spell(occupation.length)} m" * bool(occupation.length)
        for move in occupation.moves:
            routes = self._choices.routes(move, name)
            where = f"{'from' if move.way == 'in' else 'to'} {move.side}"
            if not routes:
                return f"platform {name} has no route {where}"
            names = {spelling(route.route or "") for route in routes if route}
            if (
                names
                and move.route
                and name == occupation.current
                and spelling(move.route) not in names
            ):
                return f"{move.route} is no route of platform {name} {where}"
        return None

    def _unplaced(self, n: int) -> Unplaced:
        found = prospects(self._choices, self._chosen, n, self._rules.same_platform)
        if not found:
            return Unplaced(visit=self._visits[n], reason=self._hopeless(n))
        by_platform: dict[str, Prospect] = {}
        for prospect in found:
            by_platform.setdefault(prospect.option.placement.platform, prospect)
        best, platform = found[0], found[0].option.placement.platform
        shift = None if best.shift is None else minutes(best.shift)
        return Unplaced(
            visit=self._visits[n],
            reason=self._reason(self._visits[n], platform, list(self._blockers(best)), shift),
            blockers=tuple(b for own in by_platform.values() for b in self._blockers(own)),
            shift=shift,
            platform=None if shift is None else platform,
        )

    def _blockers(self, prospect: Prospect) -> Iterator[Blocker]:
        for own, m, theirs in prospect.clashes:
            yield Blocker(
                platform=prospect.option.placement.platform,
                visit=self._visits[m],
                resources=self._shared(own, theirs),
                time=minutes(
                    max(own.start, min(own.end, theirs.start + self._choices.laps(own, theirs)))
                ),
                gap=minutes(self._choices.gap(own, theirs)),
            )

    def _reason(
        self, visit: Visit, platform: str, blockers: list[Blocker], shift: Minutes | None
    ) -> str:
        if not blockers:
            why = "moving costs more" if self._rules.weights else "the time limit came first"
            return f"platform {platform} is free for it, but {why}"
        said = listed(
            f"{label(self._yard, b.visit)}{', also pinned,' * (visit.pinned and b.visit.pinned)} "
            f"on {listed(b.resources)}"
            for b in blockers
        )
        opening = (
            f"it is pinned to platform {platform}, and"
            if visit.pinned
            else f"for platform {platform}, it"
        )
        remedy = "no shift of its times alone would place it"
        if shift is not None:
            remedy = (
                f"it would fit {duration(magnitude(shift))} {'later' if shift > 0 else 'earlier'}"
            )
        return f"{opening} clashes with {said}; {remedy}"

    def _hopeless(self, n: int) -> str:
        """No other train's times are to blame."""
        occupation, choices = self._yard.occupations[n], self._choices
        for repeat, visit in zip(self._yard.occupations, self._visits, strict=True):
            if choices.options[n] and visit.new and repeat.service == occupation.service:
                theirs = f"{'pinned to' if repeat.pinned else 'on'} platform {visit.new.platform}"
                own = f"is pinned to {occupation.current}" if occupation.pinned else "cannot use it"
                return f"its repeat {label(self._yard, visit)} is {theirs}, but this one {own}"
        for option in choices.candidates(occupation):
            one, other = choices.self_clash(option) or option.holds[:1] * 2
            if one is other:
                held = duration(minutes(one.end - one.start))
                return (
                    f"it stays {held}, so its own repeat finds the platform taken; a longer "
                    "setting period lets them take turns"
                )
            return f"its own routes are too close on {listed(self._shared(one, other))}"
        names = [occupation.current] if occupation.pinned else self._yard.layout.platforms
        whys = (self._misfit(occupation, name) for name in filter(None, names))
        return "; ".join(list(filter(None, whys))[:4]) or "the station has no platform"


def _berth(occupation: Occupation, option: Option) -> Berth:
    stay, *on_routes = option.holds
    holds = {hold.move: hold for hold in on_routes}
    passages = (
        Passage(move.way, route.route or "", minutes(holds[n].start), minutes(holds[n].end))
        if route
        else None
        for n, (move, route) in enumerate(
            zip(occupation.moves, option.placement.routes, strict=True)
        )
    )
    return Berth(option.placement.platform, minutes(stay.start), minutes(stay.end), tuple(passages))
