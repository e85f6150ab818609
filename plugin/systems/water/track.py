"""A route with the nodes that a pressure pipe adds to it. Adding one changes no other node's number."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hydro_core.arrays import Floats, Ints, floats, ints
from hydro_core.graphs import edges_at
from hydro_core.profile import Profiles

from ...site.topology.graph import Graph, Pieces


class Outlet(NamedTuple):
    """A pipe as it leaves a node, however it is cut later: along an edge of the route, or against it."""

    node: int
    edge: int
    forward: bool


@dataclass(frozen=True)
class Track:
    """Its reaches point the way of the route's edges, and are in order along them."""

    graph: Graph
    pieces: Pieces

    @classmethod
    def of(cls, route: Graph) -> "Track":
        count = len(route.a)
        return cls(route, Pieces(ints(np.arange(count)), np.zeros(count), np.ones(count)))

    @cached_property
    def length(self) -> Floats:
        return floats(np.maximum(np.round(self.graph.length, 2), 0.01))

    @cached_property
    def exits(self) -> list[list[tuple[int, int]]]:
        """By node: each of its reaches, with the node at the other end."""
        return edges_at(self.graph.a, self.graph.b, len(self.graph.xy))

    def split(self, reach: Ints, share: Floats) -> "Track":
        """The new nodes are numbered after the old, in the order given."""
        if not len(reach):
            return self
        graph, pieces = self.graph.split(reach, share)
        return Track(graph, self.pieces.within(pieces.edge, pieces.begin, pieces.end))

    def along(self, by_edge: Profiles) -> Profiles:
        return by_edge.cut(self.pieces.edge, self.pieces.begin, self.pieces.end)

    def locate(self, edge: Ints, share: Floats) -> tuple[Ints, Floats]:
        """Places on the route, as reaches and their shares."""
        pieces = self.pieces
        reach = ints(np.searchsorted(2 * pieces.edge + pieces.begin, 2 * edge + share, "right") - 1)
        return reach, floats((share - pieces.begin[reach]) / (pieces.end - pieces.begin)[reach])

    def outlet(self, node: int, reach: int) -> Outlet:
        return Outlet(node, int(self.pieces.edge[reach]), bool(self.graph.a[reach] == node))

    def reach_of(self, outlet: Outlet) -> int:
        return next(reach for reach, _ in self.exits[outlet.node] if self.outlet(outlet.node, reach) == outlet)

    def by_node(self, on_route: Floats, otherwise: float = np.nan) -> Floats:
        return floats(np.append(on_route, np.full(len(self.graph.xy) - len(on_route), otherwise)))

    def onward(self, node: int, reach: int) -> tuple[list[int], list[int]]:
        """The nodes and reaches from `node` to the next junction or end."""
        nodes, reaches = [node], [reach]
        while True:
            nodes.append(int(self.graph.a[reaches[-1]] + self.graph.b[reaches[-1]]) - nodes[-1])
            if len(self.exits[nodes[-1]]) != 2 or nodes[-1] == node:
                return nodes, reaches
            reaches.append(next(each for each, _ in self.exits[nodes[-1]] if each != reaches[-1]))
