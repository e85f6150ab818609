"""Repair sections: the parts into which gate valves cut a network, and what each needs to be emptied."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order

from hydro_core.arrays import Bools, Floats, Ints, first_in_group, ints
from hydro_core.graphs import components, dead_ends, edges_at
from hydro_core.pressure.laying import high_and_low_points

from ...site.topology.graph import Graph

STUB_M = 12.0  # a shorter branch has no valves of its own


class Stop(NamedTuple):
    """A gate, hydrant, air valve or washout. It stands at `node`, and serves the section of `reach`."""

    kind: str
    node: int
    reach: int


@dataclass(frozen=True)
class Cut:
    """A graph in which the pipe beyond each gate has an end of its own. The nodes are the first of the ends."""

    a: Ints
    b: Ints
    node: Ints  # by end

    @classmethod
    def at(cls, graph: Graph, gates: Sequence[tuple[int, int]]) -> "Cut":
        """Each gate is a node and a reach."""
        a, b, gates = graph.a.copy(), graph.b.copy(), list(dict.fromkeys(gates))
        for end, (node, reach) in enumerate(gates, len(graph.xy)):
            (a if graph.a[reach] == node else b)[reach] = end
        return cls(a, b, ints([*range(len(graph.xy)), *(node for node, _ in gates)]))

    @cached_property
    def part(self) -> Ints:
        """By end."""
        return components(self.a, self.b, len(self.node))

    @property
    def section(self) -> Ints:
        """By reach: its part."""
        return self.part[self.a]

    @property
    def count(self) -> int:
        return int(self.part.max()) + 1

    @cached_property
    def exits(self) -> list[list[tuple[int, int]]]:
        return edges_at(self.a, self.b, len(self.node))

    def cut_off(self, is_source: Bools, shut: Bools, one_way: Bools) -> list[Ints]:
        """By part: the others that lose their supply when it is shut off.

        The pipes of `shut` parts pass nothing, and those of `one_way` parts only from `a` to `b`.
        """
        gates = np.arange(len(is_source), len(self.node))
        inner, outer = self.part[gates], self.part[self.node[gates]]
        leaves = np.isin(gates, self.a)
        may_enter, may_leave = (~shut[inner] & (~one_way[inner] | side) for side in (leaves, ~leaves))
        fed = self.part[np.flatnonzero(is_source)]
        tail = np.concatenate([outer[may_enter], inner[may_leave], np.full(len(fed), self.count)])
        head = np.concatenate([inner[may_enter], outer[may_leave], fed])

        def reached(without: int) -> Ints:
            kept = head != without
            links = coo_array((np.ones(kept.sum()), (tail[kept], head[kept])), shape=(self.count + 1,) * 2)
            return ints(breadth_first_order(links.tocsr(), self.count, return_predecessors=False))

        wet = reached(-1)
        return [np.setdiff1d(wet, np.append(reached(part), part)) for part in range(self.count)]


def stubs(graph: Graph, is_open: Bools) -> Bools:
    """By reach: whether it is part of a very short branch with a dead end."""
    through = graph.degree <= 2
    ends = np.append(graph.a, graph.b)
    reach = np.tile(np.arange(len(graph.a)), 2)
    way = components(reach[through[ends]], len(graph.a) + ends[through[ends]], len(graph.a) + len(through))[
        : len(graph.a)
    ]
    blind = np.bincount(way[reach], (graph.degree == 1)[ends] & ~is_open[ends])
    branches = np.bincount(way[reach], ~through[ends])
    short = (np.bincount(way, graph.length) < STUB_M) & (blind == 1) & (branches == 1)
    return np.asarray(short[way] & dead_ends(graph.a, graph.b, is_open))


def vents_and_drains(cut: Cut, invert: Floats, counted: Bools) -> list[Stop]:
    """A washout at each low point of each section, and an air valve at its top and at each summit inside it.

    Only the `counted` reaches are looked at.
    """
    a, b, level = cut.a[counted], cut.b[counted], invert[cut.node]
    reach = np.full(len(level), -1)
    reach[a] = reach[b] = np.flatnonzero(counted)
    high, low = high_and_low_points(a, b, level)
    is_summit = high_and_low_points(cut.node[a], cut.node[b], invert)[0][cut.node]
    ends = np.flatnonzero(reach >= 0)
    tops, bottoms = (ends[first_in_group(cut.part[ends], side * level[ends])] for side in (-1, 1))
    # At a summit one valve is enough for the air that gathers, whichever section it opens on.
    summits = ends[(high & is_summit)[ends]]
    summits = summits[first_in_group(cut.node[summits], ~np.isin(summits, tops))]
    places = {"air": np.union1d(tops, summits), "washout": np.union1d(bottoms, np.flatnonzero(low))}
    return [Stop(kind, int(cut.node[end]), int(reach[end])) for kind, own in places.items() for end in own.tolist()]
