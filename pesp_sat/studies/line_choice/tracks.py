"""The sections and blocks of a plan, in both directions."""

from itertools import pairwise

from pesp_sat.railway.grid import Grid
from pesp_sat.railway.mistakes import Mistakes
from pesp_sat.railway.plan import Minutes, Plan
from pesp_sat.studies.line_choice.case import (
    Block,
    Link,
)


class Tracks:
    """`runs` has the least running time of each link for which one is known."""

    def __init__(self, plan: Plan, grid: Grid, mistakes: Mistakes) -> None:
        self._plan, self._grid = plan, grid
        self._blocks: dict[tuple[str, str], list[tuple[str | None, int]]] = {}
        for row in plan.blocks:
            if row.start == row.end or not row.run:
                mistakes.add("a block needs two different stations, and a run above 0", row.place)
            if (row.end, row.start) in self._blocks and plan.section(
                row.start, row.end
            ).tracks == 1:
                mistakes.add("on single track, list the blocks in one direction only", row.place)
            own = self._blocks.setdefault((row.start, row.end), [])
            own.append((row.block, max(grid.ticks(row.run), 1)))
        self.runs: dict[tuple[str, str], int] = {}
        for stops in plan.routes.values():
            for before, stop in pairwise(stops):
                self._offer(before.station, stop.station, stop.run("out")[0])
                self._offer(stop.station, before.station, stop.run("back")[0])
        pairs = [*self.runs, *self._blocks, *((row.start, row.end) for row in plan.sections)]
        self.links = {ends: self._link(*ends) for pair in pairs for ends in (pair, pair[::-1])}
        for ends, link in self.links.items():
            if stated := plan.section(*ends).run:
                self.runs[ends] = grid.ticks(stated)
            if link.blocks:
                self.runs[ends] = max(self.least_run(*ends), grid.ticks(stated or 0))

    def least_run(self, start: str, end: str) -> int:
        return max(sum(block.run for block in self.links[start, end].blocks), 1)

    def _offer(self, start: str, end: str, run: Minutes) -> None:
        ticks = max(self._grid.ticks(run), 1)
        self.runs[start, end] = min(ticks, self.runs.get((start, end), ticks))

    def _link(self, start: str, end: str) -> Link:
        row, forwards = self._plan.section(start, end), (start, end) in self._blocks
        single, listed = row.tracks == 1, (start, end) if forwards else (end, start)
        blocks = []
        for n, (name, run) in enumerate(self._blocks.get(listed, ()), 1):
            name = name or f"block {n} from {listed[0]} to {listed[1]}"
            blocks.append(
                Block(name + ", other track" * (not single and not forwards), forwards, run)
            )
        headway = self._grid.ticks(self._plan.headway_on(row))
        in_order = blocks if forwards else blocks[::-1]
        return Link(single, max(headway, single and not blocks), tuple(in_order))
