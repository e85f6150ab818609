"""A finished gravity network, designed or as built."""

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
from ...network.equipment import Duty, Equipment, Structure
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
        )
        return Equipment([each for each in shafts if each.diameter_mm])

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
