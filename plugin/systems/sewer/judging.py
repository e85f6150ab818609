"""Judging a sewer as built. Its flow may split, and its pipes may rise."""

from dataclasses import replace

import numpy as np

from hydro_core.arrays import Bools, first_in_group, floats, ints
from hydro_core.gravity.manholes import size_manholes
from hydro_core.gravity.model import Criteria, Design, Hydraulics, Network
from hydro_core.gravity.routing import Routing

from ...base.i18n import Message
from ...base.notes import Notes
from ...network.pipework import Pipework
from ...settings.schema import Settings
from ...site.topology.graph import Graph
from ...site.topology.layout import turns
from ...site.topology.strokes import Run, strokes
from .built import Built
from .finished_sewer import Sewer
from .flowing import Flowing
from .roles import node_kinds
from .swmm_review import remark_on_model

_BY_FLOW = ("min_velocity", "max_velocity", "max_filling", "over_capacity", "infiltration")
_BY_SLOPE = ("min_slope", "reduced_slope", "adverse_slope", "min_size", "manhole_spacing")
_BY_DEPTH = ("min_cover", "frost_cover", "max_depth")
_AT_NODES = ("size_falls", "crown_rises", "invert_rises", "sharp_turn", "max_drop", "drop_manhole")


def judge_built(built: Built, criteria: Criteria, settings: Settings, notes: Notes) -> Sewer:
    graph, count, criteria = built.graph, len(built.length), replace(criteria, catalog=built.catalog)
    is_pipe = np.array([kind == "pipe" for kind in built.reach_kinds], dtype=bool)
    plain = is_pipe & ~np.isin(np.arange(count), list(built.other_shapes))
    model, to_scale = built.model, not built.model or built.model.to_scale
    main = np.isin(
        np.arange(count), first_in_group(graph.a, ~is_pipe, built.invert_up, -built.catalog.bore[built.size])
    )
    turn = turns(graph, main) * to_scale
    network = Network(graph.a, graph.b, np.maximum(built.length, 0.01), turn, built.finished, ~main, built.roles)
    design = Design(
        built.size, built.invert_up, built.invert_down, np.zeros(count), built.is_station[graph.a], built.roughness
    )
    design = replace(design, barrels=model.barrels, shapes=model.shapes) if model else design
    flowing = Flowing(built, network, design, criteria, settings, notes)
    flows, routing, rain = flowing.flows, flowing.routing, flowing.rain
    network = replace(network, surplus=flows.surplus) if flowing.leaks else network
    design = replace(design, flow=flows.design, simulated=model.running if model else None)
    run = Hydraulics.of(network, design, criteria)
    run = Hydraulics(
        run.slope, *(floats(np.where(plain, each, np.nan)) for each in (run.filling, run.velocity, run.capacity))
    )
    manholes = size_manholes(network, design, criteria, built.ground)

    ends = ~np.isin(np.arange(len(graph.xy)), graph.a)
    _remark(built, routing, ends, notes)
    if model:
        remark_on_model(built, flowing, bool((flows.design > run.capacity).any()), criteria.storm, notes)
    works = Pipework(
        graph=graph,
        catalog=built.catalog,
        runs=[_with_flow(run, graph) for run in strokes(graph, ints(np.flatnonzero(ends)), is_pipe)],
        reach_ids=built.reach_ids,
        line_ids=built.line_ids,
        reach_kinds=built.reach_kinds,
        length=built.length,
        size=built.size,
        invert_up=built.invert_up,
        invert_down=built.invert_down,
        flow=design.flow,
        velocity=run.velocity,
        finished=built.finished,
        natural=built.natural,
        node_ids=built.node_ids,
        node_kinds=node_kinds(graph, network.role, ends, built.is_station),
        ground=built.ground,
        natural_ground=built.natural_ground,
        invert=manholes.invert,
        load=built.load + built.steady,
        crossings=built.crossings,
        vertices=built.vertices,
        in_trench=bool(built.catalog.name),
        old_reaches=built.old_reaches,
        old_nodes=built.old_nodes,
        copies=ints(model.barrels) if model else 1,
        is_diagram=not to_scale,
    )
    pumped = np.array([built.other_shapes.get(reach) == "FORCE_MAIN" for reach in range(count)], dtype=bool) | ~is_pipe
    unjudged = {
        **dict.fromkeys(_BY_FLOW, ~plain),
        **dict.fromkeys(_BY_SLOPE, pumped),
        **dict.fromkeys(_BY_DEPTH, ~is_pipe | built.no_rim),
        **dict.fromkeys(_AT_NODES, pumped | pumped[network.downstream]),
    }
    if model and model.simulation:  # which tells of surcharge itself
        unjudged["over_capacity"] = np.ones(count, dtype=bool)
    return Sewer(works, network, criteria, design, flows, run, manholes, unjudged=unjudged, rain=rain)


def _with_flow(run: Run, graph: Graph) -> Run:
    along = (graph.a[run.reaches] == run.nodes[:-1]).mean() >= 0.5
    return run if along else Run(run.reaches[::-1], run.nodes[::-1])


def _remark(built: Built, routing: Routing, ends: Bools, notes: Notes) -> None:
    graph, ids = built.graph, np.array(built.reach_ids, dtype=object)
    for node in np.flatnonzero(np.bincount(graph.a, minlength=len(ends)) > 1).tolist():
        leaving = graph.a == node
        shares = [f"{name} ({share:.0%})" for name, share in zip(ids[leaving], routing.share[leaving], strict=True)]
        notes.remark(
            "note" if built.model and built.model.simulation else "warning",
            "flow_splits",
            graph.xy[node],
            shares=shares,
        )
    for node in np.flatnonzero(ends & ~built.is_outfall & ~built.is_station & built.is_outfall.any()).tolist():
        notes.remark("warning", "no_outlet", graph.xy[node])
    for reach in np.flatnonzero(routing.circling).tolist():
        notes.on_reach(reach, "warning", "flow_circles")
    for reach, shape in built.other_shapes.items():
        notes.on_reach(reach, "warning", "section_not_checked", shape=shape)
    for reach, kind in enumerate(built.reach_kinds):
        if kind != "pipe":
            notes.on_reach(reach, "note", "device_not_checked", kind=Message(f"terms.{kind}"))
