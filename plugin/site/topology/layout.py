"""Manholes at their spacing, numbered along the flow."""

from dataclasses import dataclass, replace

import numpy as np

from hydro_core.arrays import Bools, Floats, Ints, floats, ints
from hydro_core.gravity.model import Network
from hydro_core.profile import Profiles
from hydro_core.tree import flow_order

from ...readers.alignment import Alignment
from ..terrain.ground import Ground
from .drainage import Drainage
from .graph import Graph, Pieces


@dataclass(frozen=True)
class Layout:
    """Nodes and reaches in the order of numbering. Each reach is an edge of `graph`, from `a` to `b`."""

    graph: Graph
    network: Network
    span: Ints  # by reach: the edge of the drainage that it is part of
    pieces: Pieces  # by reach: of the route's edges
    route_node: Ints  # by node: its number on the route, or -1 for one that we added
    natural: Profiles
    ground: Floats  # by node, in whole centimetres: the finished ground
    natural_ground: Floats

    def only(self, keep: Bools) -> tuple["Layout", Ints]:
        """These reaches with their own nodes, and the numbers that those nodes had."""
        graph, network, reaches = self.graph, self.network, ints(np.flatnonzero(keep))
        if keep.all():
            return self, ints(np.arange(len(graph.xy)))
        nodes = ints(np.union1d(graph.a[keep], graph.b[keep]))
        a, b = (ints(np.searchsorted(nodes, end[keep])) for end in (graph.a, graph.b))
        finished, natural = (
            each.cut(reaches, np.zeros(len(a)), np.ones(len(a))) for each in (network.ground, self.natural)
        )
        part = Network(a, b, network.length[keep], network.turn_deg[keep], finished, roles=network.role[keep])
        pieces = Pieces(self.pieces.edge[keep], self.pieces.begin[keep], self.pieces.end[keep])
        by_node = self.route_node[nodes], natural, self.ground[nodes], self.natural_ground[nodes]
        return Layout(Graph(graph.xy[nodes], a, b, graph.feature[keep]), part, self.span[keep], pieces, *by_node), nodes


@dataclass(frozen=True)
class Manholing:
    """The manholes that we put on spans, each at a `share` of its `span`."""

    span: Ints
    share: Floats
    head: Floats  # by span: the share at which it starts, which is 0 unless its head is set back


def lay_out(drainage: Drainage, ground: Ground, manholes: Manholing, roles: Ints, alignment: Alignment) -> Layout:
    """`roles` go by span, and hold for its first reach. The turns of a diagram mean nothing."""
    graph, pieces = drainage.graph.split(manholes.span, manholes.share)
    is_first = pieces.begin == 0
    pieces = replace(pieces, begin=np.where(is_first, manholes.head[pieces.edge], pieces.begin))
    set_back = np.flatnonzero(manholes.head)
    graph.xy[drainage.graph.a[set_back]] = drainage.graph.at(ints(set_back), manholes.head[set_back])
    length = np.maximum(np.round(graph.length * alignment.stretch[graph.feature], 2), 0.01)

    below, leaving = np.full(len(graph.xy), -1), np.zeros(len(graph.xy))
    below[graph.a], leaving[graph.a] = graph.b, length
    nodes = flow_order(ints(below), leaving)
    number = np.argsort(nodes)
    order = np.argsort(number[graph.a])
    graph = Graph(graph.xy[nodes], ints(number[graph.a[order]]), ints(number[graph.b[order]]), graph.feature[order])

    span = pieces.edge[order]
    drawn = drainage.pieces.within(span, pieces.begin[order], pieces.end[order])
    finished = ground.finished.cut(drawn.edge, drawn.begin, drawn.end)
    natural = finished if ground.natural is ground.finished else ground.natural.cut(drawn.edge, drawn.begin, drawn.end)
    route_node = ints(np.where(nodes < len(ground.at_node), nodes, -1))
    rim = node_levels(graph, finished, route_node, ground.at_node)
    # Cover has to hold under the printed rim as well as under the true ground.
    finished = finished.with_ends(np.minimum(finished.first, rim[graph.a]), np.minimum(finished.last, rim[graph.b]))
    network = Network(
        graph.a,
        graph.b,
        length[order],
        turns(graph) * (not alignment.is_diagram),
        finished,
        roles=roles[span] * is_first[order],
    )
    natural_rim = node_levels(graph, natural, route_node, ground.natural_at_node)
    return Layout(graph, network, span, drawn, route_node, natural, rim, natural_rim)


def node_levels(graph: Graph, profiles: Profiles, route_node: Ints, on_route: Floats) -> Floats:
    levels = np.zeros(len(graph.xy))
    levels[graph.b] = profiles.last
    levels[graph.a] = profiles.first
    # The nudge settles a level that lies on a half centimetre the same way on every route to it.
    return floats(np.round(np.where(route_node >= 0, on_route[route_node], levels) + 1e-6, 2))


def turns(graph: Graph, main: Bools | slice = slice(None)) -> Floats:
    """By how much the flow turns from each reach into the `main` one that leaves its lower node."""
    heading = np.arctan2(*(graph.xy[graph.b] - graph.xy[graph.a]).T)
    leaving = np.full(len(graph.xy), np.nan)
    leaving[graph.a[main]] = heading[main]
    return floats(np.nan_to_num(np.abs((np.degrees(leaving[graph.b] - heading) + 180) % 360 - 180)))
