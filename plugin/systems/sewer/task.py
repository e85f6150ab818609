"""One layout of manholes, with its loads, and the designs that each method makes of it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydro_core.arrays import Bools, Floats, Ints, floats
from hydro_core.crossings import Crossings, check_crossings
from hydro_core.findings import Finding
from hydro_core.gravity.check import check_gravity
from hydro_core.gravity.costs import Trench, UnitCosts
from hydro_core.gravity.flows import Flows
from hydro_core.gravity.least_cost import design_least_cost
from hydro_core.gravity.model import Criteria, Design, Fixed, Hydraulics, Network
from hydro_core.gravity.shallowest import Outcome, design_shallowest
from hydro_core.gravity.storm import Storm

from ...settings.basis import prices_of
from ...settings.schema import Settings
from ...site.topology.layout import Layout

_STORM_ROUNDS = 12
_FLOW_CODES = ("min_velocity", "max_velocity", "max_filling", "over_capacity", "min_slope")


@dataclass(frozen=True)
class Task:
    """`layout` is the gravity part of `whole`, which also has the rising mains."""

    whole: Layout
    gravity: Bools  # by reach of `whole`
    layout: Layout
    nodes: Ints  # by node of `layout`: its number in `whole`
    load: Floats  # by node of `whole`
    duty: Flows | Storm  # of `whole`
    criteria: Criteria
    fixed: Fixed
    crossings: Crossings
    settings: Settings

    @property
    def network(self) -> Network:
        return self.layout.network

    def flows(self, design: Design | None = None) -> Flows:
        """Of `whole`. A storm's flows depend on the velocities that they themselves have in a design."""
        if isinstance(self.duty, Flows):
            return self.duty
        return settled_flows(self.duty, self.network, design, self.criteria, self.gravity)

    def shallowest(self, progress: Callable[[float], None] | None = None) -> Outcome:
        outcomes, drop = {}, self.settings.gravity.sharp_turns == "drop"

        def method(flow: Floats) -> Design:
            outcome = design_shallowest(
                self.network,
                flow,
                self.criteria,
                self.fixed,
                self.crossings,
                drop_at_sharp_turns=drop,
                progress=progress,
            )
            outcomes[id(outcome.design.size)] = outcome
            return outcome.design

        design = self._consistent(method, None)
        return replace(outcomes[id(design.size)], design=design)

    def least_cost(self, reference: Design, progress: Callable[[float], None]) -> Design:
        """`reference` itself if the search would be too large."""
        given = self.settings.gravity

        def method(flow: Floats) -> Design:
            found = design_least_cost(
                self.network,
                flow,
                self.criteria,
                self._costs,
                reference,
                self.fixed,
                self.crossings,
                may_lift=given.lift_stations == "auto",
                drop_at_sharp_turns=given.sharp_turns == "drop",
                progress=progress,
            )
            return found or reference

        return self._consistent(method, reference)

    def violations(self, design: Design) -> list[Finding]:
        laid = design.size, design.invert_up, design.invert_down, self.criteria.catalog
        found = [
            *check_gravity(self.network, design, self.criteria),
            *(each for _, each in check_crossings(self.crossings, *laid)),
        ]
        return [each for each in found if each.severity == "violation"]

    def _consistent(self, method: Callable[[Floats], Design], start: Design | None) -> Design:
        """Design for a storm's flows until the design serves the flows that it gives rise to."""
        flow = self.flows(start).design[self.gravity]
        if isinstance(self.duty, Flows):
            return method(flow)
        tried = []
        for attempt in range(_STORM_ROUNDS):
            design = method(flow)
            true = self.flows(design).design[self.gravity]
            unfit = [each.reach for each in self.violations(replace(design, flow=true)) if each.code in _FLOW_CODES]
            tried.append((len(unfit), -attempt, replace(design, flow=true)))
            if np.allclose(true, flow, rtol=0.01 if not unfit else 1e-9) or (attempt >= 2 and not unfit):
                break
            # Later rounds move only the reaches that fail, and a little past their flows, so that they settle.
            moved = true + np.sign(true - flow) * 0.002 * attempt * true
            flow = true if attempt < 2 else floats(np.where(np.isin(np.arange(len(flow)), unfit), moved, flow))
        return min(tried, key=lambda each: each[:2])[2]

    @cached_property
    def _costs(self) -> UnitCosts:
        natural, trench = self.layout.natural, self.settings.trench
        above_chord = natural.mean() - (natural.first + natural.last) / 2
        section = Trench(trench.clearance_m, trench.bedding_m, trench.side_slope)
        ends = natural.first + above_chord, natural.last + above_chord
        return UnitCosts(prices_of(self.settings), section, self.network, self.criteria, *ends, self.layout.ground)


def settled_flows(storm: Storm, network: Network, design: Design | None, criteria: Criteria, known: Bools) -> Flows:
    """`design` gives the velocities of the `known` reaches. The rest are taken to run at 1 m/s."""
    velocity = np.ones(len(known))
    flows = storm.flows(velocity)
    for _ in range(30 if design else 0):
        assert design
        velocity[known] = Hydraulics.of(network, replace(design, flow=flows.design[known]), criteria).velocity
        flows, before = storm.flows(velocity), flows
        if np.allclose(flows.design, before.design, rtol=1e-6, atol=0):
            break
    return flows
