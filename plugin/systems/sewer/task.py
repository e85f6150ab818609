"""One layout of manholes, with its loads, and the designs that each method makes of it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydro_core.arrays import Bools, Floats, Ints, floats
from hydro_core.crossings import Crossings, check_crossings
from hydro_core.findings import Finding
from hydro_core.gravity.check import check_gravity
from hydro_core.gravity.costs import UnitCosts
from hydro_core.gravity.falls import allowed_falls
from hydro_core.gravity.flows import Flows, Pumps, Sewage
from hydro_core.gravity.least_cost import design_least_cost
from hydro_core.gravity.model import Criteria, Design, Fixed, Hydraulics, Network, Role
from hydro_core.gravity.shallowest import Outcome, design_shallowest
from hydro_core.gravity.storm import Storm

from ...settings.basis import prices_of, trench_of
from ...settings.schema import Settings
from ...site.surroundings import Surroundings
from ...site.topology.layout import Layout

_ROUNDS = 12
_FREE_ROUNDS = 2
_FLOW_CODES = ("min_velocity", "max_velocity", "max_filling", "over_capacity", "min_slope", "infiltration")

Method = Callable[[Network, Floats, Fixed], Design]


@dataclass(frozen=True)
class Task:
    """`layout` is the gravity part of `whole`, which also has the rising mains."""

    whole: Layout
    gravity: Bools  # by reach of `whole`
    layout: Layout
    nodes: Ints  # by node of `layout`: its number in `whole`
    mains: Mapping[int, Floats]  # by a reach of `whole` that stands for a main of ours: the way that it follows
    load: Floats  # by node of `whole`
    duty: Sewage | Storm  # of `whole`
    pumps: Pumps  # of `whole`: those that are there whatever the levels
    criteria: Criteria
    fixed: Fixed
    crossings: Crossings
    old_reaches: Bools
    old_nodes: Bools
    arrival: Floats  # by node of `whole`: the invert at which a rising main ends there, or infinity
    settings: Settings
    site: Surroundings

    def flows(self, design: Design | None = None) -> Flows:
        """Of `whole`. They depend on a design's stations and, in a storm, on its velocities."""
        lifted = self.pumps.lifted.copy()
        if design:
            lifted[self.gravity] |= design.lifted
        pumps = replace(self.pumps, lifted=lifted)
        if isinstance(self.duty, Storm):
            return settled_flows(self.duty, pumps, self.layout.network, design, self.criteria, self.gravity)
        if (key := lifted.tobytes()) not in self._known_flows:
            self._known_flows[key] = self.duty.flows(pumps)
        return self._known_flows[key]

    @cached_property
    def _known_flows(self) -> dict[bytes, Flows]:
        return {}

    def network(self, design: Design | None = None) -> Network:
        """With what leaks in, which the design's stations take up."""
        if isinstance(self.duty, Storm) or self.duty.infiltration is None:
            return self.layout.network
        return replace(self.layout.network, surplus=self.flows(design).surplus[self.gravity])

    def shallowest(self, progress: Callable[[float], None] | None = None) -> Outcome:
        outcomes, drop = {}, self.settings.gravity.sharp_turns == "drop"

        def method(network: Network, flow: Floats, fixed: Fixed) -> Design:
            outcome = design_shallowest(
                network, flow, self.criteria, fixed, self.crossings, drop_at_sharp_turns=drop, progress=progress
            )
            outcomes[id(outcome.design.size)] = outcome
            return outcome.design

        design = self._consistent(method, None)
        return replace(outcomes[id(design.size)], design=design)

    def least_cost(self, reference: Design, progress: Callable[[float], None]) -> Design:
        """With the sizes of `reference` itself if the search would be too large."""
        given = self.settings.gravity

        def method(network: Network, flow: Floats, fixed: Fixed) -> Design:
            found = design_least_cost(
                network,
                flow,
                self.criteria,
                self._costs,
                reference,
                fixed,
                self.crossings,
                may_lift=given.lift_stations == "auto",
                drop_at_sharp_turns=given.sharp_turns == "drop",
                progress=progress,
            )
            return found or reference

        return self._consistent(method, reference)

    def violations(self, design: Design) -> list[Finding]:
        """The greatest depth is one of digging, so it does not bear on a pipe that is there already."""
        laid = design.size, design.invert_up, design.invert_down, self.criteria.catalog
        found = [
            *check_gravity(self.network(design), design, self.criteria),
            *(each for _, each in check_crossings(self.crossings, *laid)),
        ]
        return [
            each
            for each in found
            if each.severity == "violation" and not (each.code == "max_depth" and self.old_reaches[each.reach])
        ]

    def least_falls(self, design: Design) -> Floats:
        """By reach, in m, for its size and flow in the design."""
        falls = allowed_falls(self.network(design), design.flow, self.criteria, rounded=True)
        return floats(np.maximum(falls.least, falls.carrying)[np.arange(len(design.size)), design.size] / 100)

    def shortfall(self, design: Design) -> Floats:
        """By reach: how much lower a fixed invert would have to be for the flow to get there."""
        fixed, below = self.fixed, self.layout.network.downstream
        if np.isnan(fixed.invert_up).all() and np.isnan(fixed.invert_down).all():
            return np.zeros(len(below))
        lacking = self.least_falls(design) - (design.invert_up - design.invert_down)
        short = np.where(np.isnan(fixed.invert_down) | self.old_reaches, 0, lacking)
        bore, joined = self.criteria.catalog.bore[design.size], (below >= 0) & ~design.lifted[below]
        rise = design.invert_up[below] + np.maximum(bore[below] - bore, 0) - design.invert_down
        np.maximum.at(short, below[joined], (rise * (~np.isnan(fixed.invert_up[below]) & ~self.old_reaches))[joined])
        return floats(np.maximum(np.round(short, 6), 0))

    def _consistent(self, method: Method, start: Design | None) -> Design:
        """Design until the design serves the flows that it gives rise to.

        After the first rounds its stations are kept, and only the flows of reaches that fail are moved, a little past
        the true ones, so that they settle.
        """
        flow, fixed, tried = self.flows(start).design[self.gravity], self.fixed, []
        storm, design = isinstance(self.duty, Storm), start
        for attempt in range(_ROUNDS):
            design = method(self.network(design), flow, fixed)
            if not storm and (design.lifted == self.fixed.lift).all() and not attempt:
                return design
            true = self.flows(design).design[self.gravity]
            design = replace(design, flow=true)
            unfit = [each.reach for each in self.violations(design) if each.code in _FLOW_CODES]
            tried.append(((len(unfit), design.lifted.sum(), -attempt), design))
            settled = np.allclose(true, flow, rtol=0.01 if not unfit else 1e-9)
            if settled or (not unfit and attempt >= (_FREE_ROUNDS if storm else 1)):
                break
            if attempt + 1 >= _FREE_ROUNDS:
                fixed, new_stations = replace(fixed, lift=design.lifted), (design.lifted != fixed.lift).any()
            if storm and attempt >= _FREE_ROUNDS and not new_stations:
                moved = true + np.sign(true - flow) * 0.002 * attempt * true
                true = floats(np.where(np.isin(np.arange(len(flow)), unfit), moved, flow))
            flow = true
        return min(tried, key=lambda each: each[0])[1]

    @cached_property
    def _costs(self) -> UnitCosts:
        layout, section = self.layout, trench_of(self.settings)
        natural, network = layout.natural, layout.network
        above_chord = natural.mean() - (natural.first + natural.last) / 2
        ends = natural.first + above_chord, natural.last + above_chord
        share = np.ones(len(layout.ground))
        share[network.from_node[network.role == Role.LEAD]] = self.criteria.rules["inlet_mm"].strictest / 1000
        share[network.from_node[network.role == Role.OUTLET]] = share[self.old_nodes] = 0
        built = None if (share == 1).all() else share
        prices, earth = prices_of(self.settings), self.site.earth_by_halves(layout.graph, self.settings.trench)
        return UnitCosts(prices, section, network, self.criteria, *ends, layout.ground, built, earth)


def settled_flows(
    storm: Storm, pumps: Pumps, network: Network, design: Design | None, criteria: Criteria, known: Bools
) -> Flows:
    """`design` gives the velocities of the `known` reaches. The rest are taken to run at 1 m/s."""
    velocity = np.ones(len(known))
    flows = storm.flows(velocity, pumps)
    if not design:
        return flows
    for _ in range(30):
        velocity[known] = Hydraulics.of(network, replace(design, flow=flows.design[known]), criteria).velocity
        flows, before = storm.flows(velocity, pumps), flows
        if np.allclose(flows.design, before.design, rtol=1e-6, atol=0):
            break
    return flows
