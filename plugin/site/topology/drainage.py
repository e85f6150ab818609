"""Which way each line flows, and where loops are opened."""

import heapq
import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from hydro_core.arrays import Floats, Ints, first_in_group, floats, ints
from hydro_core.profile import Profiles

from ...base.frame import Frame
from ...base.notes import Notes
from .graph import Graph, Pieces
from .route import Route

# The cost of draining along a line, in metres of depth. These only choose among the ways round a loop.
_CLIMB_WEIGHT = 10.0
_TYPICAL_SLOPE = 0.007
_COST_PER_METRE = 0.002
# A line that closes a loop is opened in its middle if a crest there is this high and this far from both ends.
_CREST_HEIGHT_M = 0.25
_CREST_MARGIN_M = 10.0


@dataclass(frozen=True)
class Drainage:
    """A forest whose edges run from `a` to `b` with the flow.

    The route's nodes keep their numbers. Those after them are the heads made by opening loops.
    """

    graph: Graph
    pieces: Pieces  # of the route's edges


def drain(route: Route, ground: Profiles, level: Floats, frame: Frame, notes: Notes) -> Drainage:
    """Send every line to an outfall. `level` is the ground at each node."""
    graph = route.graph
    outfalls = np.concatenate([route.outfalls, _assumed_outfalls(route, level, frame, notes)])
    edge, upper, cost = _cheapest_ways(graph, ground, outfalls)
    forward = graph.a[edge] == upper
    rows = [(edge, upper, np.where(forward, graph.b[edge], graph.a[edge]), 1.0 * ~forward, 1.0 * forward)]

    heads: list[Floats] = []
    crest, crest_at = ground.highest()
    for spare in np.setdiff1d(np.arange(len(graph.a)), edge).tolist():
        a, b = graph.a[spare], graph.b[spare]
        share = float(crest_at[spare])
        margin = min(share, 1 - share) * graph.length[spare]
        if margin > _CREST_MARGIN_M and crest[spare] > max(level[a], level[b]) + _CREST_HEIGHT_M:
            ways = [(share, 0.0, a), (share, 1.0, b)]
        elif (cost[a] > 0, level[a], cost[a]) > (cost[b] > 0, level[b], cost[b]):
            ways = [(0.0, 1.0, b)]
        else:
            ways = [(1.0, 0.0, a)]
        for begin, end, lower in ways:
            head = len(graph.xy) + len(heads)
            heads.append(graph.at(ints([spare]), floats([begin])))
            rows.append((ints([spare]), ints([head]), ints([lower]), floats([begin]), floats([end])))
        notes.remark("note", "loop_opened", heads[-1][0])

    edge, upper, lower_node, begins, ends = (np.concatenate(column) for column in zip(*rows, strict=True))
    tree = Graph(np.concatenate([graph.xy, *heads]), upper, lower_node, graph.feature[edge])
    return Drainage(tree, Pieces(edge, begins, ends))


def _assumed_outfalls(route: Route, level: Floats, frame: Frame, notes: Notes) -> Ints:
    """For each part with no outfall, its lowest dead end or, in a part that has none, its lowest node."""
    graph = route.graph
    nodes = np.flatnonzero(~np.isin(route.part, route.part[route.outfalls]))
    nodes = ints(nodes[first_in_group(route.part[nodes], graph.degree[nodes] != 1, level[nodes])])
    lengths = np.bincount(route.part[graph.a], graph.length)
    for node in nodes.tolist():
        place, length = frame.place(graph.xy[node]), lengths[route.part[node]]
        key = "outfall" if graph.degree[node] == 1 else "outfall_on_ring"
        notes.assume(key, place=place, level=level[node], length=length)
        if len(route.outfalls) or (len(lengths) > 1 and length < lengths.max()):
            notes.remark("warning", "separate_part", graph.xy[node], value=length, place=place)
    return nodes


def _cheapest_ways(graph: Graph, ground: Profiles, outfalls: Ints) -> tuple[Ints, Ints, Floats]:
    """The edge by which each node drains, that node, and every node's cost of reaching an outfall."""
    count = len(graph.xy)
    upper, lower = np.concatenate([graph.a, graph.b]), np.concatenate([graph.b, graph.a])
    length, crest = np.tile(graph.length, 2), np.tile(ground.highest()[0], 2)
    fall = np.concatenate([ground.first - ground.last, ground.last - ground.first])
    spill = _spill_levels(upper, lower, crest, outfalls, count)
    needless_climb = np.maximum(np.maximum(crest, spill[lower]) - spill[upper], 0)
    weight = _CLIMB_WEIGHT * needless_climb + np.maximum(_TYPICAL_SLOPE * length - fall, 0) + _COST_PER_METRE * length
    weight = np.maximum(np.round(weight * 1e4), 1)  # whole numbers, so that equal ways tie exactly
    best = first_in_group(upper * count + lower, weight)
    upstream = csr_matrix((weight[best], (lower[best], upper[best])), shape=(count, count))
    cost, drains_to, _ = dijkstra(upstream, indices=outfalls, min_only=True, return_predecessors=True)
    used = best[drains_to[upper[best]] == lower[best]]
    return ints(used % len(graph.a)), upper[used], cost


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
