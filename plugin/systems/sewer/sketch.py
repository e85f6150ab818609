"""A rough design of a sewer, which is brought up to date in a moment when a node is made to drain another way.

Each pipe is as shallow as it can be, at the least slope of its flow, and a station lifts it wherever it would go too
deep. That is near enough to the true design to tell a cheap way of draining from a dear one.
"""

import math
from bisect import bisect_left

import numpy as np

from hydro_core.arrays import Floats, floats, ints
from hydro_core.gravity.falls import allowed_falls
from hydro_core.gravity.model import Network, Role
from hydro_core.profile import Profiles
from hydro_core.tree import flow_order

from ...settings.basis import prices_of
from ...site.topology.drainage import Ways
from .brief import Brief

_LOADS = np.geomspace(1e-4, 100, 60)  # in m³/s, or in ha a hundred times as much
_UNITS = 1e9  # loads are whole numbers, so that their sums do not depend on the order
_RAIN_MINUTES = 15.0

Laid = tuple[
    int, float, int, int
]  # the load that a pipe carries, its depth at the lower end, its cost and its stations
_NOTHING: Laid = 0, 0.0, 0, 0


class Sketch:
    """Items are the nodes, each with the pipe that leaves it, and after them the edges, for when they are spare."""

    def __init__(self, brief: Brief, ways: Ways) -> None:
        graph, criteria, ground = ways.graph, brief.criteria, ways.ground
        self.nodes, self.work = len(graph.xy), 0
        self.a: list[int] = graph.a.tolist()
        self.b: list[int] = graph.b.tolist()
        self.length: list[float] = np.round(graph.length, 2).tolist()
        self.level: list[float] = np.round(ways.level, 3).tolist()
        off_chord = ground.above(ground.first, ground.last)
        self.bump: list[float] = np.round(off_chord.highest()[0], 3).tolist()
        self.dip: list[float] = np.round(-off_chord.lowest()[0], 3).tolist()
        self.pumped: list[bool] = (~brief.by_gravity[graph.feature]).tolist()

        self.least, self.greatest = float(criteria.least_depth[criteria.usable[Role.MAIN]].min()), criteria.max_depth
        fixed = np.append(brief.survey.route.invert, np.full(self.nodes - ways.route_nodes, np.nan))
        self.shallowest: list[float] = np.nan_to_num(ways.level - fixed, nan=self.least).tolist()
        self.deepest: list[float] = np.nan_to_num(ways.level - fixed, nan=self.greatest).tolist()
        self.lifts = set(brief.survey.route.lift_stations.tolist())
        load = brief.anywhere(brief.areas[0], graph) / 100 if criteria.storm else brief.anywhere(brief.inflows, graph)
        self.load: list[int] = ints(np.round(load * _UNITS)).tolist()
        self.loads, self.rates = (_LOADS[:-1] * _UNITS).tolist(), _rates(brief)
        self.shaft_per_m, self.main_per_m = brief.settings.prices.manhole_per_m, main_per_metre(brief)

        upper = np.flatnonzero(ways.outlet >= 0)
        below = np.full(self.nodes, -1)
        below[upper] = (graph.a + graph.b)[ways.outlet[upper]] - upper
        self.edge: list[int] = [*ways.outlet.tolist(), *range(len(self.a))]
        self.below: list[int] = [*below.tolist(), *(ways.lower.get(edge, -1) for edge in range(len(self.a)))]
        self.main = [0.0] * len(self.below)  # the length of a rising main of ours, at its foot
        self.above: list[set[int]] = [set() for _ in range(self.nodes)]
        self.laid = [_NOTHING] * len(self.below)
        self.cost = self.stations = 0
        for item in [*(self.nodes + edge for edge in ways.lower), *flow_order(ints(below), 0.0 * below).tolist()]:
            if self.below[item] >= 0:
                self.above[self.below[item]].add(item)
                self._refresh(item)

    def drain(self, changes: list[tuple[int, int, int, float]]) -> list[tuple[int, int, int, float]]:
        """Give each item its edge, the node below it, and its main. Returns the changes that would undo these."""
        undo = [(item, self.edge[item], self.below[item], self.main[item]) for item, *_ in reversed(changes)]
        for item, edge, below, main in changes:
            if self.below[item] >= 0:
                self.above[self.below[item]].discard(item)
            self.edge[item], self.below[item], self.main[item] = edge, below, main
            if below >= 0:
                self.above[below].add(item)
        starts = [*(item for item, *_ in changes), *(below for _, _, below, _ in (*changes, *undo) if below >= 0)]
        for item in self._in_flow_order(starts):
            self._refresh(item)
        return undo

    def way_down(self, item: int) -> list[int]:
        """The item, and each node below it."""
        way = [item]
        while (item := self.below[item]) >= 0:
            way.append(item)
        return way

    def _in_flow_order(self, starts: list[int]) -> list[int]:
        """The starts and all below them."""
        seen: set[int] = set()
        stretches = []
        for item in starts:
            stretch = []
            while item >= 0 and item not in seen:
                seen.add(item)
                stretch.append(item)
                item = self.below[item]
            stretches.append(stretch)
        self.work += len(seen)
        return [item for stretch in reversed(stretches) for item in stretch]

    def _refresh(self, item: int) -> None:
        old, new = self.laid[item], self._lay(item) if self.below[item] >= 0 else _NOTHING
        self.laid[item] = new
        self.cost += new[2] - old[2]
        self.stations += new[3] - old[3]

    def _lay(self, item: int) -> Laid:
        edge, lower, least = self.edge[item], self.below[item], self.least
        upper, load, depth = self.a[edge] + self.b[edge] - lower, 0, least
        if item < self.nodes:
            upper, load, depth = item, self.load[item], self.shallowest[item]
            for inlet in self.above[item]:
                arriving = self.laid[inlet]
                load += arriving[0]
                if arriving[1] > depth:
                    depth = arriving[1]
        slope, pipe_per_m, trench_per_m2, station = self.rates[bisect_left(self.loads, load)]
        if self.main[item]:
            return load, least, round(station + self.main_per_m * self.main[item] + self.shaft_per_m * depth), 1
        if self.pumped[edge]:
            return load, least, 0, 0

        length, bump, dip = self.length[edge], self.bump[edge], self.dip[edge]
        cost, stations = self.shaft_per_m * depth, 0
        depth = least if item in self.lifts else depth
        climb = slope * length + self.level[lower] - self.level[upper]
        end = max(depth + climb, least + dip if depth < least + dip else least)
        if depth + climb > self.deepest[lower] or (depth + end) / 2 + bump > self.greatest:
            stations = max(math.ceil((climb + bump + dip) / max(self.greatest - least, 0.1)), 1)
            depth, end = least, least + max(climb / stations, 0)
        cost += length * (pipe_per_m + trench_per_m2 * (depth + end) / 2) + stations * station
        return load, round(end, 4), round(cost), stations


def main_per_metre(brief: Brief) -> float:
    """About what a metre of a rising main costs, in its trench."""
    criteria, trench = brief.pumping.criteria, brief.settings.trench
    section = (criteria.catalog.od[0] + 2 * trench.clearance_m) * (criteria.least_depth[0] + trench.bedding_m)
    return float((criteria.catalog.pipes[0].price_per_m or 0) + section * brief.settings.prices.excavation_per_m3)


def _rates(brief: Brief) -> list[tuple[float, float, float, float]]:
    """For each of `_LOADS`: the slope, and the costs of a metre of pipe, a square metre of profile and a station."""
    criteria, settings, count = brief.criteria, brief.settings, len(_LOADS)
    flow: Floats = _LOADS * (settings.gravity.peak_factor or criteria.peak.at(_LOADS))
    if criteria.storm:
        rain = brief.runoff.rain
        flow = rain.flow(100 * _LOADS, rain.coefficient(floats(settings.storm.sealed)), floats(_RAIN_MINUTES))
    every, ones = ints(np.arange(count)), np.ones(count)
    pipes = Network(every, every + count, ones, ones, Profiles.straight(ones, ones))
    slopes = np.where(
        criteria.usable[Role.MAIN], allowed_falls(pipes, flow, criteria, rounded=True).least_slope, np.inf
    )
    size = (slopes <= 1.1 * slopes.min(axis=1, keepdims=True)).argmax(axis=1)
    prices, catalog = prices_of(settings), criteria.catalog
    columns = (
        slopes[every, size],
        np.nan_to_num(catalog.column("price_per_m"))[size],
        prices.excavation * (catalog.od[size] + 2 * settings.trench.clearance_m),
        prices.lift(np.maximum(flow, brief.pumping.least_flow)),
    )
    return list(zip(*(each.tolist() for each in columns), strict=True))
