"""The reaches and nodes of a finished network of any kind."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from hydro_core.arrays import Bools, Floats, Ints, floats, ints
from hydro_core.catalog import Catalog, Pipe
from hydro_core.crossings import Crossings
from hydro_core.graphs import edges_at
from hydro_core.profile import Profiles

from ..site.topology.graph import Graph
from ..site.topology.strokes import Run
from ..site.utilities import Utilities
from .equipment import XYZ

CASING_BEYOND_M = 2.0  # on each side of the other pipe: SP 32.13330.2018, 6.1.3


@dataclass(frozen=True)
class Pipework:
    """Each reach is an edge of `graph` that runs with the flow, from its "up" end `a` to its "down" end `b`."""

    graph: Graph
    catalog: Catalog
    runs: list[Run]  # what the profiles show

    reach_ids: list[str]
    line_ids: list[str]  # the id of the input line
    reach_kinds: list[str]  # pipe or, in a model, pump, valve, weir, orifice or outlet
    length: Floats
    size: Ints
    invert_up: Floats
    invert_down: Floats
    flow: Floats
    velocity: Floats
    finished: Profiles
    natural: Profiles

    node_ids: list[str]
    node_kinds: list[str]
    ground: Floats
    natural_ground: Floats
    invert: Floats
    load: Floats

    crossings: Crossings = field(default_factory=Crossings)
    vertices: Mapping[int, Floats] = field(default_factory=dict)  # of a model's link that is not straight
    copies: Ints | int = 1  # by reach: how many alike it stands for
    in_trench: bool = True  # False in a building, and in a model, which has no ground between its nodes
    old_reaches: Bools | None = None  # see `existing`
    old_nodes: Bools | None = None
    is_diagram: bool = False  # its plan shows only what is joined to what

    @cached_property
    def is_pipe(self) -> Bools:
        return np.array([kind == "pipe" for kind in self.reach_kinds], dtype=bool)

    @cached_property
    def existing(self) -> Bools:
        """By reach: it is there already, and is checked but not ordered."""
        return np.zeros(len(self.size), dtype=bool) if self.old_reaches is None else self.old_reaches

    @cached_property
    def existing_node(self) -> Bools:
        return np.zeros(len(self.node_ids), dtype=bool) if self.old_nodes is None else self.old_nodes

    @cached_property
    def slope(self) -> Floats:
        return floats(
            np.round(self.invert_up - self.invert_down, 6)
            / np.where(self.is_pipe & (self.length > 0), self.length, np.nan)
        )

    @cached_property
    def depth(self) -> Floats:
        return floats(np.round(self.ground - self.invert, 6))

    @cached_property
    def exits(self) -> list[list[tuple[int, int]]]:
        """By node: each of its reaches, with the node at the other end."""
        return edges_at(self.graph.a, self.graph.b, len(self.node_ids))

    @property
    def cased_crossings(self) -> Ints:
        """Those of new pipes at which water passes under a sewer."""
        cased = self.crossings.cased(self.size, self.invert_up, self.invert_down, self.catalog)
        return ints(np.flatnonzero(cased & ~self.existing[self.crossings.reach]))

    def as_utilities(self, conveys: str, mark: str = "") -> Utilities:
        """For another network to keep clear of."""
        top = np.column_stack([self.invert_up, self.invert_down]) + self.catalog.height[self.size, None]
        xy, count = self.graph.xy[np.column_stack([self.graph.a, self.graph.b])], len(top)
        kinds, unknown = ["water" if conveys == "water" else "sewer"] * count, np.full(count, np.nan)
        od, own = self.catalog.od[self.size], np.ones(count, bool)
        return Utilities(xy, top, unknown, od, kinds, own, [conveys] * count, [mark] * count, unknown)

    def axis_at(self, reach: int, share: float) -> XYZ:
        x, y = self.graph.at(ints([reach]), floats([share]))[0].tolist()
        invert = self.invert_up[reach] * (1 - share) + self.invert_down[reach] * share
        return x, y, float(invert + self.catalog.bore[self.size[reach]] / 2)

    def axis_at_node(self, node: int, reach: int) -> XYZ:
        return self.axis_at(reach, float(self.graph.a[reach] != node))

    def pipe(self, reach: int) -> Pipe:
        return self.catalog.pipes[int(self.size[reach])]

    def column(self, name: str) -> Floats:
        """One number of each reach's catalogue pipe."""
        return floats(np.where(self.is_pipe, self.catalog.column(name)[self.size], np.nan))

    def lengths_by_size(self) -> dict[int, float]:
        """Of the pipes to be laid."""
        new, length = ~self.existing & self.is_pipe, self.length * self.copies
        sizes = np.unique(self.size[new]).tolist()
        return {size: float(length[(self.size == size) & new].sum()) for size in sizes}

    def path(self, reach: int) -> Floats:
        ends = self.graph.xy[[self.graph.a[reach], self.graph.b[reach]]]
        return floats(np.insert(ends, 1, self.vertices[reach], axis=0)) if reach in self.vertices else ends

    def invert_at(self, reach: int, node: int) -> float:
        return float((self.invert_up if self.graph.a[reach] == node else self.invert_down)[reach])
