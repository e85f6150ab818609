"""A finished gravity network, designed or as built."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from hydro_core.arrays import Bools, Floats
from hydro_core.gravity.flows import Flows
from hydro_core.gravity.manholes import Manholes
from hydro_core.gravity.model import Criteria, Design, Hydraulics, Network
from hydro_core.gravity.storm import Rain

from ...base.i18n import Message
from ...network.equipment import Drop, Duty, Equipment, Structure
from ...network.pipework import Pipework


@dataclass(frozen=True)
class Sewer:
    works: Pipework
    network: Network
    criteria: Criteria
    design: Design
    flows: Flows
    hydraulics: Hydraulics
    manholes: Manholes
    stations: Mapping[int, Duty] = field(default_factory=dict)  # by node
    shortfall: Floats = field(default_factory=lambda: np.zeros(0))  # by reach: how much too high a fixed invert is
    unjudged: Mapping[str, Bools] = field(default_factory=dict)  # by a finding's code: reaches that it cannot apply to
    rain: Rain | None = None
    saving: float | None = None  # against the shallowest design, where that meets the rules as well
    advice: Mapping[int, Message] = field(default_factory=dict)  # by a station that we added: what would avoid it
    discharges: tuple[tuple[int, int], ...] = ()  # the nodes at the two ends of each rising main that returns to it

    @cached_property
    def equipment(self) -> Equipment:
        works, manholes, nodes = self.works, self.manholes, range(len(self.works.ground))
        old_drops = [reach for reach in manholes.drop_types if works.existing[reach]]
        to_build = manholes.risers - np.bincount(works.graph.b[old_drops], minlength=len(nodes))
        columns = works.invert, works.ground, manholes.diameter_mm, to_build
        shafts = map(
            Structure,
            ("inlet" if kind == "inlet" else "manhole" for kind in works.node_kinds),
            nodes,
            map(tuple, works.graph.xy.tolist()),
            *(each.tolist() for each in columns),
            map(self.stations.get, nodes),
            works.existing_node.tolist(),
            [()] * len(nodes),
            self._new_drops(),
            self._benches().tolist(),
        )
        return Equipment([each for each in shafts if each.diameter_mm])

    @cached_property
    def delivering(self) -> Bools:
        """The reaches by which the flow leaves the new pipes for good; if none is new, those at the outfalls."""
        graph, counted = self.works.graph, ~self.works.existing | self.works.existing.all()
        onward, leaving = self.network.downstream.copy(), dict(zip(graph.a.tolist(), itertools.count()))
        for well, outlet in self.discharges:
            onward[graph.b == well] = leaving.get(outlet, -1)
        onward = np.append(onward, -1)  # so that -1 leads to itself
        feeds_new = np.append(counted, False)[onward]
        for _ in range(len(onward).bit_length()):
            feeds_new, onward = feeds_new | feeds_new[onward], onward[onward]
        return np.asarray(counted & ~feeds_new[:-1])

    def _new_drops(self) -> list[tuple[Drop, ...]]:
        works, found = self.works, [tuple[Drop, ...]()] * len(self.works.ground)
        for reach, kind in sorted(self.manholes.drop_types.items()):
            node, size = works.graph.b[reach], works.pipe(reach).nominal_mm
            if not works.existing[reach]:
                found[node] += (Drop(kind, size, round(float(works.invert_down[reach] - works.invert[node]), 2)),)
        return found

    def _benches(self) -> Floats:
        """By node: as high as the largest pipe, or half so in a storm sewer (SP 32.13330.2018, 6.3.3, 6.3.5)."""
        graph, heights = self.works.graph, np.zeros(len(self.works.ground))
        np.maximum.at(heights, np.append(graph.a, graph.b), np.tile(self.works.catalog.height[self.works.size], 2))
        return np.ceil(100 * heights / (1 + self.criteria.storm) - 1e-6) / 100

    @cached_property
    def drop_types(self) -> list[list[str]]:
        """By node: how its drops are built."""
        found: list[list[str]] = [[] for _ in self.works.ground]
        for reach, kind in sorted(self.manholes.drop_types.items()):
            if kind not in (own := found[self.works.graph.b[reach]]):
                own.append(kind)
        return found

    @cached_property
    def turn_at(self) -> dict[int, float]:
        """By how much the line turns at each manhole that one pipe enters and one leaves."""
        graph = self.works.graph
        through = (graph.degree[graph.b] == 2) & (self.network.downstream >= 0)
        return dict(zip(graph.b[through].tolist(), self.network.turn_deg[through].tolist(), strict=True))
