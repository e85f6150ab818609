"""Cheaper ways to drain a route than the ground suggests, found on a `Sketch`.

There are two moves. A loop's opening is shifted along the loop. And a slope that stations would climb one after another
is made to drain back to one station at its foot, whose main runs to the crest.
"""

from dataclasses import replace

import numpy as np

from hydro_core.arrays import ints

from ...site.topology.drainage import Climb, Ways
from .brief import Brief
from .sketch import Sketch

_ROUNDS = 8
_WORK, _WORK_A_NODE = 3_000_000, 10  # pipes that may be laid on the sketch, in all and for each node
_LEAST_GAIN = 0.001  # of what a station costs: the sketch cannot judge less
_SURE_GAIN = 3  # and is not wrong by more
_CRESTS_TRIED = 6
_LONGEST_MAIN_M = 3000.0

Changes = list[tuple[int, int, int, float]]


def reroute(brief: Brief, ways: Ways) -> list[Ways]:
    """Those worth designing in full, `ways` itself among them, with the most promising last."""
    if not (ways.lower or brief.may_lift):
        return [ways]
    search = _Search(brief, ways)
    found = [(search.sketch.cost, ways)]
    if brief.may_lift and search.add_climbs():
        found.append((search.sketch.cost, search.ways()))
    if ways.lower:
        search, changed = _Search(brief, ways) if len(found) > 1 else search, False
        for _ in range(_ROUNDS):
            shifted = search.shift_openings()
            if not ((brief.may_lift and search.add_climbs()) or shifted):
                break
            changed = True
        found += [(search.sketch.cost, search.ways())] * changed
    found.sort(key=lambda each: -each[0])
    hopeless = found[-1][0] + _SURE_GAIN * brief.settings.prices.lift_each if brief.may_lift else np.inf
    return [each for cost, each in found if cost <= hopeless]


class _Search:
    def __init__(self, brief: Brief, ways: Ways) -> None:
        self.start, self.sketch, route = ways, Sketch(brief, ways), brief.survey.route
        self.settled: list[bool] = ways.settled.tolist()
        self.heads = {*route.buildings.tolist(), *route.inlets.tolist()}
        self.climbs: dict[int, Climb] = {}
        self.spare = dict.fromkeys(ways.lower, False)  # whether it is the top of a climb
        self.most_work = _WORK + _WORK_A_NODE * self.sketch.nodes
        self.least_gain = _LEAST_GAIN * brief.settings.prices.lift_each
        # Things are taken by their place, so that the order in which the lines were drawn does not matter.
        self.place: list[list[float]] = np.round(ways.graph.xy, 3).tolist()

    def ways(self) -> Ways:
        sketch = self.sketch
        return replace(
            self.start,
            outlet=ints(sketch.edge[: sketch.nodes]),
            lower={edge: sketch.below[sketch.nodes + edge] for edge in self.spare},
            climbs=dict(self.climbs),
            hill_tops=frozenset(edge for edge, is_top in self.spare.items() if is_top),
        )

    def shift_openings(self) -> bool:
        sketch, shifted = self.sketch, False
        for edge in sorted(self.spare, key=lambda edge: sorted(self.place[end[edge]] for end in (sketch.a, sketch.b))):
            if self.settled[edge] or self.spare[edge] or sketch.work > self.most_work:
                continue
            one, other = sorted((sketch.a[edge], sketch.b[edge]), key=self.place.__getitem__)
            gain, changes, opened = max(self._shifted(edge, one, other), self._shifted(edge, other, one))
            if gain > self.least_gain:
                sketch.drain(changes)
                self.spare[opened] = self.spare.pop(edge)
                shifted = True
        return shifted

    def _shifted(self, edge: int, upper: int, lower: int) -> tuple[int, Changes, int]:
        """Turn `upper`, and then each node below it, to drain by the spare edge. The best gain, and its new opening."""
        sketch, cost, barred = self.sketch, self.sketch.cost, set(self.sketch.way_down(lower))
        best: tuple[int, Changes, int] = 0, [], edge
        done: Changes = []
        undo: Changes = []
        while upper not in barred and self._may_turn(upper):
            opened, onward = sketch.edge[upper], sketch.below[upper]
            step = [(sketch.nodes + edge, edge, -1, 0.0), (upper, edge, lower, 0.0), self._as_spare(opened)]
            done, undo = done + step, sketch.drain(step) + undo
            if cost - sketch.cost > best[0]:
                best = cost - sketch.cost, done, opened
            edge, upper, lower = opened, onward, upper
        sketch.drain(undo)
        return best

    def _may_turn(self, node: int) -> bool:
        sketch = self.sketch
        fixed = node in self.climbs or node in self.heads or node in sketch.lifts
        return sketch.below[node] >= 0 and not fixed and not self.settled[sketch.edge[node]]

    def _as_spare(self, edge: int) -> tuple[int, int, int, float]:
        sketch = self.sketch
        lower = min(sketch.a[edge], sketch.b[edge], key=lambda node: (sketch.level[node], self.place[node]))
        return sketch.nodes + edge, edge, lower, 0.0

    def add_climbs(self) -> bool:
        """From the top of the network down, since a climb changes the depths below it."""
        sketch, added = self.sketch, False
        lifted = [node for node in range(sketch.nodes) if sketch.laid[node][3] and node not in self.climbs]
        if sketch.stations < 2:
            return False
        for node in sorted(lifted, key=lambda node: (-len(sketch.way_down(node)), self.place[node])):
            if not sketch.laid[node][3] or node in self.climbs or sketch.work > self.most_work:
                continue
            tried = [(self._gain(changes := self._climb(path)), changes, path) for path in self._slopes(node)]
            gain, changes, path = max(tried, default=(0, [], []), key=lambda each: each[0])
            if gain > self.least_gain:
                self.spare[sketch.edge[path[-2]]] = True
                self.climbs[path[0]] = Climb(path[-1], self.start.graph.xy[path])
                sketch.drain(changes)
                added = True
        return added

    def _slopes(self, station: int) -> list[list[int]]:
        """The ways from the hollow above a station to each crest below it."""
        sketch, level = self.sketch, self.sketch.level
        crests = {each.crest for each in self.climbs.values()}
        upward = [station]
        while inlets := [each for each in sketch.above[upward[-1]] if each < sketch.nodes and self._may_turn(each)]:
            deepest = max(inlets, key=lambda node: (sketch.laid[node][1], self.place[node]))
            if sketch.laid[deepest][1] <= sketch.least + sketch.dip[sketch.edge[deepest]] + 1e-3:
                break
            upward.append(deepest)
        if not (feet := [node for node in upward if node not in crests and self._may_turn(node)]):
            return []
        path, length = [min(feet, key=lambda node: (level[node], self.place[node]))], 0.0
        slopes: list[list[int]] = []
        highest, stations = level[path[0]], 0
        while self._may_turn(node := path[-1]) and length < _LONGEST_MAIN_M and len(slopes) < _CRESTS_TRIED:
            length, stations = length + sketch.length[sketch.edge[node]], stations + sketch.laid[node][3]
            path.append(top := sketch.below[node])
            goes_on = self._may_turn(top) and level[sketch.below[top]] > level[top]
            pumped_on = sketch.below[top] >= 0 and (top in self.climbs or sketch.pumped[sketch.edge[top]])
            if stations and level[top] > highest and not goes_on and not pumped_on:
                slopes.append([*path])
            highest = max(highest, level[top])
        return slopes

    def _climb(self, path: list[int]) -> Changes:
        sketch = self.sketch
        edges = [sketch.edge[node] for node in path[:-1]]
        back = [(upper, edge, lower, 0.0) for lower, upper, edge in zip(path, path[1:-1], edges, strict=False)]
        main = path[0], edges[0], path[-1], sum(sketch.length[edge] for edge in edges)
        return [main, *back, (sketch.nodes + edges[-1], edges[-1], path[-2], 0.0)]

    def _gain(self, changes: Changes) -> int:
        """Nothing, unless they spare a station."""
        sketch, cost, stations = self.sketch, self.sketch.cost, self.sketch.stations
        undo = sketch.drain(changes)
        gain = (cost - sketch.cost) * (sketch.stations < stations)
        sketch.drain(undo)
        return gain
