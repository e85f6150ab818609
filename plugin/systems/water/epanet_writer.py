"""`model.inp`: the network at its peak demand, for EPANET."""

from collections.abc import Iterator

import numpy as np

from hydro_core.arrays import Floats, floats
from hydro_core.pressure.laws import EPANET_GRAVITY, EPANET_VISCOSITY, full_area, gradient_epanet_hazen_williams
from hydro_core.pressure.losses import equivalent_flows
from hydro_core.pressure.system import Curve, Pump, System

from ...base.frame import Frame
from ...network.model import Context
from ..model_text import Rows, comment, model_text, safe_ids
from .finished_mains import Mains

_PEAK_ERROR_M = 0.005  # in all pipes together


def epanet_model(mains: Mains, context: Context) -> str:
    return model_text(context.say("terms.model_title"), [*_sections(mains, context.frame), ("END", [])])


def _sections(mains: Mains, frame: Frame) -> Iterator[tuple[str, Rows]]:
    """Parts with no source are left out, and tanks stand as reservoirs at their levels."""
    works, system, bore = mains.works, mains.operation.system, mains.operation.bore
    nodes, links = safe_ids(works.node_ids, "N"), safe_ids(works.reach_ids, "L")
    wet, is_source = ~system.dry, ~np.isnan(system.fixed_head)
    kept = np.flatnonzero(wet[system.a] & wet[system.b]).tolist()
    linked = np.isin(np.arange(len(nodes)), [system.a[kept], system.b[kept]])
    back = np.where(system.one_way != 0, system.one_way < 0, works.graph.a != system.a) & works.is_pipe
    ends = np.where(back, (system.b, system.a), (system.a, system.b)).T.tolist()
    # EPANET has no draw along a pipe. Each pipe gets the even flow that loses as much, and its nodes share the rest.
    flow = equivalent_flows(system, bore, mains.operation.flow[0])
    moved = np.nan_to_num(flow - mains.operation.flow[0])
    demand = works.load + np.bincount(system.b, moved, len(nodes)) - np.bincount(system.a, moved, len(nodes))
    formula, roughness = _roughness(system, bore, flow, _usual_flow(mains))
    local = system.local * EPANET_GRAVITY / system.law.gravity

    def link(i: int, *values: object) -> list[object]:
        return [links[i], *(nodes[node] for node in ends[i]), *values, *comment(links[i], works.reach_ids[i])]

    def node(i: int, *values: object) -> list[object]:
        return [nodes[i], *values, *comment(nodes[i], works.node_ids[i])]

    yield (
        "JUNCTIONS",
        (node(i, works.ground[i], 1000 * demand[i]) for i in np.flatnonzero(linked & ~is_source).tolist()),
    )
    yield "RESERVOIRS", (node(i, system.fixed_head[i]) for i in np.flatnonzero(linked & is_source).tolist())
    status = np.select([system.closed, system.one_way != 0], ["Closed", "CV"], "Open")
    pipes = (i for i in kept if works.is_pipe[i])
    yield "PIPES", (link(i, system.length[i], 1000 * bore[i], roughness[i], local[i], status[i]) for i in pipes)
    curves = {pump.link: _curve(pump, mains.operation.flow[0, pump.link]) for pump in system.pumps if pump.link in kept}
    yield "PUMPS", [link(i, "HEAD", links[i]) for i in curves]
    curves = curves | {each.link: each.curve for each in system.resistors if each.link in kept}
    yield "CURVES", ([links[i], 1000 * flow, head] for i, curve in curves.items() for flow, head in curve)
    settings = _valve_settings(system, works.ground, links)
    valves = (i for i in kept if works.reach_kinds[i] == "valve")
    yield "VALVES", (link(i, 1000 * bore[i], *settings.get(i, ("TCV", local[i])), local[i]) for i in valves)
    shut = system.closed | (mains.operation.shut & (system.one_way != 0) & (np.array(works.reach_kinds) == "valve"))
    yield "STATUS", ([links[i], "Closed"] for i in kept if shut[i] and not works.is_pipe[i])
    viscosity = system.law.viscosity / EPANET_VISCOSITY
    yield (
        "OPTIONS",
        (["Units LPS"], ["Headloss", formula], ["Viscosity", viscosity], ["Trials 200"], ["Accuracy 0.00001"]),
    )
    yield "TIMES", [["Duration 0"]]
    xy = frame.to_layers(works.graph.xy)
    yield "COORDINATES", ([nodes[i], *xy[i]] for i in np.flatnonzero(linked))
    between = {i: frame.to_layers(mains.laid.vertices[i]) for i in kept if i in works.vertices}
    yield "VERTICES", ([links[i], *point] for i, points in between.items() for point in points[:: -1 if back[i] else 1])


def _curve(pump: Pump, flow: float) -> Curve:
    """Constant power goes as its duty point, since EPANET 2.3.5 overrates kilowatts by a third."""
    flow = flow if flow > 1e-6 else pump.usual_flow
    return pump.curve or ((flow, float(pump.lift(floats(flow))[0])),)


def _valve_settings(system: System, ground: Floats, links: list[str]) -> dict[int, tuple[str, float | str]]:
    found: dict[int, tuple[str, float | str]] = {}
    for each in system.resistors:
        found[each.link] = ("GPV", links[each.link]) if each.curve else ("PBV", each.drop)
    valves = system.valves
    for i, head, flow, sustained in zip(valves.link.tolist(), valves.head, valves.flow, valves.sustained, strict=True):
        if np.isfinite(flow):
            found[i] = "FCV", 1000 * flow
        else:
            found[i] = (
                ("PRV", head - ground[system.b[i]]) if np.isfinite(head) else ("PSV", sustained - ground[system.a[i]])
            )
    return found


def _usual_flow(mains: Mains) -> Floats:
    """By link: its flow in the worst fire or the worst outage, or at the peak, whichever is the greatest."""
    cases = mains.operation.cases
    worst = [each[0] for each in map(mains.worst, (cases.fires, cases.outages)) if each]
    return floats(np.abs(mains.operation.flow[[0, *worst]]).max(axis=0))


def _roughness(system: System, bore: Floats, flow: Floats, usual: Floats) -> tuple[str, Floats]:
    """A model's own formula; else Hazen-Williams, with each pipe's C fitted to give our loss at the peak's `flow`.

    Where the peak loses next to nothing, C is fitted at the `usual` flow, for the sake of the other cases.
    """
    law = system.law
    if law.name.startswith("epanet-") and system.friction_factor == 1:
        return law.name[7:].upper(), floats(law.roughness * (1000 if law.name == "epanet-d-w" else 1))

    def resistance(flows: Floats) -> Floats:
        """Our gradient over that of a pipe with C = 1."""
        velocity = np.nan_to_num(np.abs(flows)) / full_area(bore)
        velocity = np.where(velocity > 1e-3, velocity, 1.0)  # a still pipe has no loss to match
        ours = system.friction_factor * law.formula(bore, velocity, law.roughness)
        return floats(ours / gradient_epanet_hazen_williams(bore, velocity, 1.0))

    at_peak, gradient = resistance(flow), np.nan_to_num(law.gradient(bore, np.abs(flow)))
    play = _PEAK_ERROR_M / system.length.sum() / np.maximum(gradient, 1e-12)
    return "H-W", floats(np.clip(resistance(usual), at_peak * (1 - play), at_peak * (1 + play)) ** (-1 / 1.852))
