"""Straight edges between nodes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from hydro_core.arrays import Floats, Ints, first_in_group, floats, ints


@dataclass(frozen=True)
class Pieces:
    """For each edge of a new graph: the old edge that it is part of, and the shares of it at its two ends."""

    edge: Ints
    begin: Floats
    end: Floats

    def within(self, edge: Ints, begin: Floats, end: Floats) -> "Pieces":
        """Pieces of these pieces, as pieces of the old edges."""
        span = (self.end - self.begin)[edge]
        return Pieces(self.edge[edge], self.begin[edge] + span * begin, self.begin[edge] + span * end)


@dataclass(frozen=True)
class Graph:
    xy: Floats
    a: Ints
    b: Ints
    feature: Ints  # the input line that each edge is part of

    @cached_property
    def length(self) -> Floats:
        return floats(np.hypot(*(self.xy[self.b] - self.xy[self.a]).T))

    @cached_property
    def degree(self) -> Ints:
        return ints(np.bincount(np.concatenate([self.a, self.b]), minlength=len(self.xy)))

    @cached_property
    def turn_deg(self) -> Floats:
        """By node: how far the line turns there, if two edges meet; else 0."""
        away = (self.xy[self.b] - self.xy[self.a]) / np.maximum(self.length, 1e-12)[:, None]
        total = np.zeros_like(self.xy)
        np.add.at(total, np.append(self.a, self.b), np.concatenate([away, -away]))
        return floats(np.degrees(2 * np.arcsin(np.minimum(np.hypot(*total.T) / 2, 1))) * (self.degree == 2))

    @cached_property
    def segments(self) -> NDArray[np.object_]:
        return np.asarray(shapely.linestrings(np.stack([self.xy[self.a], self.xy[self.b]], axis=1)))

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.segments)

    def at(self, edge: Ints, share: Floats) -> Floats:
        start = self.xy[self.a[edge]]
        return floats(start + (self.xy[self.b[edge]] - start) * share[:, None])

    def nearest(self, xy: Floats) -> tuple[Ints, Floats, Floats]:
        """For each point: the nearest edge, the share of it at the nearest place, and the distance."""
        point, edge = self.tree.query_nearest(shapely.points(xy))
        edge = ints(edge[first_in_group(point, edge)])
        return edge, *project(xy, self.xy[self.a[edge]], self.xy[self.b[edge]])

    def split(self, edge: Ints, share: Floats) -> tuple["Graph", Pieces]:
        """A graph with a new node at each place, numbered after the old nodes in the order given."""
        new = ints(len(self.xy) + np.arange(len(edge)))
        a, b, pieces = threaded(self.a, self.b, edge, share, new)
        return Graph(np.concatenate([self.xy, self.at(edge, share)]), a, b, self.feature[pieces.edge]), pieces


def project(xy: Floats, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """The share of each segment at which it comes nearest to its point, and the distance there."""
    along, offset = end - start, xy - start
    share = np.clip((offset * along).sum(axis=-1) / np.maximum((along**2).sum(axis=-1), 1e-18), 0, 1)
    return floats(share), floats(np.linalg.norm(offset - along * share[..., None], axis=-1))


def threaded(a: Ints, b: Ints, edge: Ints, share: Floats, node: Ints) -> tuple[Ints, Ints, Pieces]:
    """The edges that result when each `node` is put into its `edge` at `share`."""
    every = np.arange(len(a))
    edges = np.concatenate([every, edge, every])
    shares = np.concatenate([np.zeros(len(a)), share, np.ones(len(a))])
    order = np.lexsort((shares, edges))
    edges, shares, nodes = edges[order], shares[order], np.concatenate([a, node, b])[order]
    first = np.flatnonzero(edges[:-1] == edges[1:])
    return nodes[first], nodes[first + 1], Pieces(ints(edges[first]), shares[first], shares[first + 1])
