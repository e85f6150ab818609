"""Which way each line flows, and where loops are opened."""

import heapq
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from hydro_core.arrays import Bools, Floats, Ints, first_in_group, floats, ints, runs
from hydro_core.profile import Profiles

from ...base.frame import Frame
from ...base.notes import Notes
from ..terrain.ground import Ground
from .graph import Graph, Pieces
from .route import Route

# The cost of draining along a line, in metres of depth. These only choose among the ways round a loop.
_CLIMB_WEIGHT = 10.0
_TYPICAL_SLOPE = 0.007
_COST_PER_METRE = 0.002
_SETTLED_WEIGHT = 0.1
# A line that closes a loop is opened in its middle if a crest there is this high and this far from both ends.
_CREST_HEIGHT_M = 0.25
_CREST_MARGIN_M = 10.0


@dataclass(frozen=True)
class Drainage:
    """A forest whose edges, the spans, run from `a` to `b` with the flow. The route's nodes keep their numbers."""

    graph: Graph
    pieces: Pieces  # of the route's edges
    loose_head: Bools  # by span: it starts where another manhole stands, and takes nothing from it
    mains: Mapping[int, Floats] = field(default_factory=dict)  # by a span that we pump: the way that its main follows

    def joined(self, route_nodes: int, kept: Ints) -> "Drainage":
        """Without the nodes that only cut a route's edge in two, but for those to be `kept`."""
        graph, pieces, count = self.graph, self.pieces, len(self.graph.xy)
        through = (np.bincount(graph.a, minlength=count) == 1) & (np.bincount(graph.b, minlength=count) == 1)
        through[:route_nodes] = through[kept] = False
        leaving = np.zeros(count, dtype=np.int64)
        leaving[graph.a] = np.arange(len(graph.a))
        first = np.flatnonzero(~through[graph.a])
        last = first.copy()
        while (going := through[graph.b[last]]).any():
            last[going] = leaving[graph.b[last[going]]]
        nodes = np.union1d(np.arange(route_nodes), np.append(graph.a[first], graph.b[last]))
        a, b = (ints(np.searchsorted(nodes, each)) for each in (graph.a[first], graph.b[last]))
        return Drainage(
            Graph(graph.xy[nodes], a, b, graph.feature[first]),
            Pieces(pieces.edge[first], pieces.begin[first], pieces.end[last]),
            self.loose_head[first],
            {int(np.searchsorted(first, span)): path for span, path in self.mains.items()},
        )


class Climb(NamedTuple):
    """A rising main of ours, from the foot of a slope."""

    crest: int
    path: Floats  # of the sewer that it runs beside


@dataclass(frozen=True)
class Ways:
    """The route, cut wherever a loop may be opened, with the edge by which each node drains.

    An edge that is no node's `outlet` is spare: it starts at a manhole of its own, and drains to its `lower` node.
    """

    graph: Graph
    pieces: Pieces
    ground: Profiles
    level: Floats
    settled: Bools  # by edge: it must stay as it is drawn
    route_nodes: int
    outlet: Ints  # by node; -1 at an outfall
    lower: Mapping[int, int]  # by spare edge
    climbs: Mapping[int, Climb] = field(default_factory=dict)  # by foot, whose `outlet` is the edge up the slope
    hill_tops: frozenset[int] = frozenset()  # the edges that are spare because of a climb, and not of a loop

    def drainage(self, shortest: float, pumped_line: int) -> Drainage:
        """A spare edge is left out if it is under `shortest`, with no room for a manhole of its own.

        Each climb is one straight span, of the input line `pumped_line`.
        """
        graph, upper = self.graph, np.flatnonzero(self.outlet >= 0)
        edge = self.outlet[upper]
        forward = graph.a[edge] == upper
        columns: list[Any] = [
            edge,
            upper,
            np.where(forward, graph.b[edge], graph.a[edge]),
            1.0 * ~forward,
            1.0 * forward,
            0 * edge,
        ]
        spares = [way for each in self.lower for way in self._opened(each, shortest)]
        if spares:
            spare, begin, end, loose = (np.array(column) for column in zip(*spares, strict=True))
            heads = len(graph.xy) + np.arange(len(spare))
            more = spare, heads, np.where(end, graph.b[spare], graph.a[spare]), begin, end, loose
            columns = [np.append(*pair) for pair in zip(columns, more, strict=True)]
        edge, upper, lower, begin, end, loose = columns
        own = slice(len(edge) - len(spares), None)
        feet, crests = ints(list(self.climbs)), ints([each.crest for each in self.climbs.values()])
        pumped, feature = np.searchsorted(np.flatnonzero(self.outlet >= 0), feet), graph.feature[edge]
        lower[pumped], feature[pumped] = crests, pumped_line
        tree = Graph(np.concatenate([graph.xy, graph.at(edge[own], begin[own])]), upper, lower, feature)
        mains = {span: each.path for span, each in zip(pumped.tolist(), self.climbs.values(), strict=True)}
        whole = Drainage(tree, self.pieces.within(edge, begin, end), loose > 0, mains)
        opened = ints(list(self.lower))
        return whole.joined(self.route_nodes, np.concatenate([graph.a[opened], graph.b[opened], feet, crests]))

    def openings(self) -> Floats:
        """Where each loop is opened."""
        starts = [(edge, self._opened(edge, 0.0)[0][1]) for edge in self.lower if edge not in self.hill_tops]
        return self.graph.at(ints([edge for edge, _ in starts]), floats([share for _, share in starts]))

    @cached_property
    def _crests(self) -> tuple[Floats, Floats]:
        return self.ground.highest()

    def _opened(self, edge: int, shortest: float) -> list[tuple[int, float, float, bool]]:
        """The edge, the shares at which it starts and ends, and whether its head must be set back."""
        graph, (crest, share) = self.graph, (float(each[edge]) for each in self._crests)
        over_ends = crest - max(self.level[graph.a[edge]], self.level[graph.b[edge]])
        to_b = float(self.lower[edge] == graph.b[edge])
        if self.settled[edge]:
            return [(edge, 1 - to_b, to_b, graph.length[edge] >= shortest)]
        if min(share, 1 - share) * graph.length[edge] > _CREST_MARGIN_M and over_ends > _CREST_HEIGHT_M:
            return [(edge, share, 1 - to_b, False), (edge, share, to_b, True)]
        return [(edge, 1 - to_b, to_b, True)] if graph.length[edge] >= shortest else []


def drain(route: Route, ground: Ground, settled: Bools, spacing: float, frame: Frame, notes: Notes) -> Ways:
    """Send every line to an outfall, by the ground alone. `settled` goes by input line."""
    graph, level, count = route.graph, ground.at_node, len(route.graph.xy)
    outfalls = np.concatenate([route.outfalls, _assumed_outfalls(route, level, frame, notes)])
    has_loops = len(graph.a) > count - len(outfalls)
    reaches = np.where(settled[graph.feature] | (not has_loops), 1, reach_counts(graph.length, spacing))
    cut, position = runs(reaches - 1)
    graph, pieces = graph.split(cut, (position + 1) / reaches[cut])
    along = ground.finished.cut(pieces.edge, pieces.begin, pieces.end) if len(cut) else ground.finished
    level = np.append(level, np.zeros(len(cut)))
    level[graph.a[graph.a >= count]] = along.first[graph.a >= count]

    outlet, cost = _cheapest_ways(graph, along, outfalls, settled[graph.feature])
    lower = {}
    for spare in np.setdiff1d(np.arange(len(graph.a)), outlet).tolist():
        ends = int(graph.a[spare]), int(graph.b[spare])
        lower[spare] = min(
            ends, key=lambda node: (cost[node] > 0, round(float(level[node]), 6), cost[node], *graph.xy[node])
        )
    return Ways(graph, pieces, along, level, settled[graph.feature], count, outlet, lower)


def reach_counts(length: Floats, spacing: Floats | float) -> Ints:
    """Into how many reaches each length must be cut to keep its `spacing`."""
    return ints(np.maximum(np.ceil(np.round(length, 2) / spacing - 1e-9), 1))


def _assumed_outfalls(route: Route, level: Floats, frame: Frame, notes: Notes) -> Ints:
    """For each part with no outfall, its lowest dead end or, in a part that has none, its lowest node."""
    graph = route.graph
    nodes = np.flatnonzero(~np.isin(route.part, route.part[route.outfalls]))
    is_head = np.isin(nodes, np.append(route.buildings, route.inlets))
    nodes = ints(nodes[first_in_group(route.part[nodes], is_head, graph.degree[nodes] != 1, level[nodes])])
    lengths = np.bincount(route.part[graph.a], graph.length)
    for node in nodes.tolist():
        place, length = frame.place(graph.xy[node]), lengths[route.part[node]]
        key = "outfall" if graph.degree[node] == 1 else "outfall_on_ring"
        notes.assume(key, place=place, level=level[node], length=length)
        if len(lengths) > 1:
            notes.remark("warning", "separate_part", graph.xy[node], value=length, place=place)
    return nodes


def _cheapest_ways(graph: Graph, ground: Profiles, outfalls: Ints, settled: Bools) -> tuple[Ints, Floats]:
    """By node: the edge by which it drains, and its cost of reaching an outfall. A `settled` edge is preferred."""
    count = len(graph.xy)
    # Numbered by place, so that equal ways tie alike however the lines were cut.
    number = np.argsort(np.lexsort(np.round(graph.xy, 3).T[::-1]))
    upper, lower = number[np.concatenate([graph.a, graph.b])], number[np.concatenate([graph.b, graph.a])]
    outfalls = number[outfalls]
    length, crest = np.tile(graph.length, 2), np.tile(ground.highest()[0], 2)
    fall = np.concatenate([ground.first - ground.last, ground.last - ground.first])
    spill = _spill_levels(upper, lower, crest, outfalls, count)
    needless_climb = np.maximum(np.maximum(crest, spill[lower]) - spill[upper], 0)
    weight = _CLIMB_WEIGHT * needless_climb + np.maximum(_TYPICAL_SLOPE * length - fall, 0) + _COST_PER_METRE * length
    weight *= np.where(np.tile(settled, 2), _SETTLED_WEIGHT, 1)
    weight = np.maximum(np.round(weight * 1e4), 1)  # whole numbers, so that equal ways tie exactly
    best = first_in_group(upper * count + lower, weight)
    upstream = csr_matrix((weight[best], (lower[best], upper[best])), shape=(count, count))
    cost, drains_to, _ = dijkstra(upstream, indices=outfalls, min_only=True, return_predecessors=True)
    used = best[drains_to[upper[best]] == lower[best]]
    outlet = np.full(count, -1)
    outlet[upper[used]] = used % len(graph.a)
    return ints(outlet[number]), cost[number]


def _spill_levels(upper: Ints, lower: Ints, crest: Floats, outfalls: Ints, count: int) -> Floats:
    """For each node, the highest ground that its flow must pass under, whichever way it goes."""
    order = np.argsort(lower, kind="stable")
    start = np.searchsorted(lower[order], np.arange(count + 1)).tolist()
    above, crests = upper[order].tolist(), crest[order].tolist()
    spill = [math.inf] * count
    waiting = [(-math.inf, node) for node in sorted(outfalls.tolist())]
    while waiting:
        level, node = heapq.heappop(waiting)
        if level < spill[node]:
            spill[node] = level
            for i in range(start[node], start[node + 1]):
                if spill[above[i]] == math.inf:
                    heapq.heappush(waiting, (max(level, crests[i]), above[i]))
    # Nothing drains out of an outfall, so its level only has to be a number.
    return floats(np.maximum(spill, crest.min()))
