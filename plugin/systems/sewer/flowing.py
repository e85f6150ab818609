"""The flows in a sewer as built.

What each outlet of a node takes depends on the peak there, and a peak on the catchment, so the two settle in turn.
"""

from dataclasses import replace

import numpy as np

from hydro_core.arrays import Floats, floats
from hydro_core.gravity.flows import Flows, Pumps
from hydro_core.gravity.model import Criteria, Design, Network
from hydro_core.gravity.routing import Routing
from hydro_core.gravity.shapes import FILLINGS
from hydro_core.gravity.splitting import LEAST_SLOPE, Conduit, Outlet, Splitter, entering_at_nodes
from hydro_core.gravity.storm import Storm
from hydro_core.present import present
from hydro_core.section import flow_area

from ...base.notes import Notes
from ...settings.schema import Settings
from .built import Built
from .runoff import choose_runoff, sewage
from .task import settled_flows

_ROUNDS = 20


class Flowing:
    def __init__(
        self, built: Built, network: Network, design: Design, criteria: Criteria, settings: Settings, notes: Notes
    ) -> None:
        self.built, self.network, self.design, self.criteria, self.settings = built, network, design, criteria, settings
        graph, model, kinds = built.graph, built.model, np.array(built.reach_kinds)
        self.is_pump, self.leaks = np.asarray(kinds == "pump"), False
        simulation = model.simulation if model else None
        self.runoff = None
        if criteria.storm and not simulation:
            self.runoff = choose_runoff(settings, criteria, built.area_ha.sum(), notes)
        self.rain = self.runoff.rain if self.runoff else None
        plain = (kinds == "pipe") & (np.isinf(model.swmm.most) if model else True)
        self.splitter = Splitter(
            graph.a, graph.b, self._outlet, plain, self.is_pump, model.swmm.dividers if model else {}
        )
        if simulation:
            weight = simulation.flow + 1e-12
            self.routing = Routing(graph.a, graph.b, weight / np.bincount(graph.a, weight)[graph.a])
            self.flows = Flows.with_only(design=simulation.flow, pumped=0 * weight, pump=0 * weight, mean=self._means())
            return

        self.routing = Routing(graph.a, graph.b, 1 / np.bincount(graph.a)[graph.a])
        for _ in range(_ROUNDS):
            self.flows = self._peaks()
            self.routed = self.splitter.route(self._entering() + (built.steady if model else 0))
            if np.allclose(self.routed.share, self.routing.share, rtol=0, atol=1e-7):
                break
            self.routing = replace(self.routing, share=self.routed.share)
        if model:
            flow, pumped, peaks = self.routed.flow, self.routed.pumped, self.flows
            steady = np.round(flow - pumped - peaks.own_mean * peaks.peak_factor, 12) * ~self.is_pump
            self.flows = replace(
                peaks, design=flow, pumped=pumped, pump=pumped * self.is_pump, mean=self._means(), steady=steady
            )

    def _means(self) -> Floats:
        """Of a model's dry-weather flows, with a pattern or not."""
        return self.routing.gathered(present(self.built.model).mean)

    def _peaks(self) -> Flows:
        """With the present shares. In a model, steady flows and the pumps' own rates are added later."""
        built, routing, count = self.built, self.routing, len(self.is_pump)
        pumps, steady = built.pumps or replace(Pumps.none(count), lifted=self.is_pump), built.steady * (not built.model)
        if self.runoff:
            beta = self.runoff.beta_by_node(routing, built.finished, built.length, len(built.load))
            entering = built.area_ha, built.sealed_ha, built.load + steady, beta
            storm = Storm(
                routing, self.runoff.rain, self.settings.storm.inlet_minutes, built.length, built.given_flow, *entering
            )
            return settled_flows(storm, pumps, self.network, self.design, self.criteria, np.ones(count, dtype=bool))
        duty = sewage(routing, built.load, built.given_flow, built.leaking_length, self.criteria, self.settings, steady)
        self.leaks = duty.infiltration is not None
        return duty.flows(pumps)

    def _entering(self) -> Floats:
        """By node, for the peaks. Where sewage parts, it is the peak of the whole that is shared."""
        flows, share, graph = self.flows, self.routing.share, self.built.graph
        leaving = flows.design
        if not self.runoff and not self.settings.gravity.peak_factor:
            of_whole = self.criteria.peak.at(flows.own_mean / np.maximum(share, 1e-30))
            leaving = floats(
                leaving - flows.own_mean * (flows.peak_factor - of_whole) * np.isnan(self.built.given_flow)
            )
        return entering_at_nodes(graph.a, graph.b, leaving, flows.design, len(graph.xy))

    def _outlet(self, reach: int) -> Outlet:
        built, design, model = self.built, self.design, self.built.model
        if model and built.reach_kinds[reach] != "pipe":
            return model.swmm.device(reach)
        up, down, length = built.invert_up[reach], built.invert_down[reach], self.network.length[reach]
        slope, height = max((up - down) / length, LEAST_SLOPE), self.criteria.catalog.bore[built.size[reach]]
        if shape := design.shapes.get(reach):
            carried, area = shape.conveyance * np.sqrt(slope), shape.area
        else:
            roughness = np.broadcast_to(design.roughness, len(built.size))[reach]
            carried, area = self.criteria.law.flow(height, slope, FILLINGS) / roughness, flow_area(height, FILLINGS)
        barrels = np.broadcast_to(design.barrels, len(built.size))[reach]
        most = model.swmm.most[reach] * barrels if model else np.inf
        return Conduit(
            up, down, length, height, carried * barrels, area * barrels, self._falls_free(reach), most
        ).outlet

    def _falls_free(self, reach: int) -> bool:
        """Into an outfall, or over the roof of the pipe that goes on."""
        built, onward = self.built, self.network.downstream[reach]
        if onward < 0:
            return bool(built.is_outfall[built.graph.b[reach]])
        return bool(built.invert_down[reach] >= built.invert_up[onward] + built.catalog.bore[built.size[onward]])
