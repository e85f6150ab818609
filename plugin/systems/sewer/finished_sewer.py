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

    discharges: tuple[tuple[int, int], ...] = ()  # the nodes at the two ends of each rising main that returns to it

    @cached_property
    def equipment(self) -> Equipment:
        works, manholes = self.works, self.manholes
        columns = (works.graph.xy, works.invert, works.ground, manholes.diameter_mm, manholes.risers)
        shafts = [
            Structure("manhole", node, (x, y), floor, rim, diameter, risers, self.stations.get(node))
            for node, ((x, y), floor, rim, diameter, risers) in enumerate(
                zip(*(x.tolist() for x in columns), strict=True)
            )
        ]
        return Equipment(shafts, casings=works.casings())

    @cached_property
    def turn_at(self) -> dict[int, float]:
        """By how much the line turns at each manhole that one pipe enters and one leaves."""
        graph = self.works.graph
        through = (graph.degree[graph.b] == 2) & (self.network.downstream >= 0)
        return dict(zip(graph.b[through].tolist(), self.network.turn_deg[through].tolist(), strict=True))
