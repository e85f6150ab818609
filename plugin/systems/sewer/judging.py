"""A sewer as built, from layers or a SWMM model. Its flow may split, and its pipes may rise."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from hydro_core.arrays import Bools, Floats, Ints, first_in_group, floats, ints
from hydro_core.catalog import Catalog
from hydro_core.crossings import Crossings
from hydro_core.gravity.flows import Pumps
from hydro_core.gravity.manholes import size_manholes
from hydro_core.gravity.model import Criteria, Design, Hydraulics, Network
from hydro_core.gravity.routing import Routing
from hydro_core.gravity.storm import Storm
from hydro_core.profile import Profiles

from ...base.i18n import Message
from ...base.notes import Notes
from ...network.pipework import Pipework
from ...settings.schema import Settings
from ...site.topology.graph import Graph
from ...site.topology.layout import turns
from ...site.topology.strokes import Run, strokes
from .finished_sewer import Sewer
from .roles import node_kinds
from .runoff import choose_runoff, sewage
from .task import settled_flows

_BY_FLOW = ("min_velocity", "max_velocity", "max_filling", "over_capacity", "infiltration")
_BY_SLOPE = ("min_slope", "reduced_slope", "adverse_slope", "min_size", "manhole_spacing")
_BY_DEPTH = ("min_cover", "frost_cover", "max_depth")
_AT_NODES = ("size_falls", "crown_rises", "invert_rises", "sharp_turn", "max_drop", "drop_manhole")


@dataclass(frozen=True)
class Built:
    """What the input says of a sewer. Each edge of `graph` is a reach, drawn with the flow."""

    graph: Graph
    catalog: Catalog
    reach_ids: list[str]
    line_ids: list[str]
    reach_kinds: list[str]
    length: Floats
    size: Ints
    invert_up: Floats
    invert_down: Floats
    finished: Profiles
    natural: Profiles
    given_flow: Floats
    node_ids: list[str]
    is_outfall: Bools  # as the input marks them
    is_station: Bools
    ground: Floats
    natural_ground: Floats
    load: Floats
    steady: Floats
    area_ha: Floats
    sealed_ha: Floats
    other_shapes: Mapping[int, str] = field(default_factory=dict)  # reaches that are not circular gravity pipes
    roughness: Floats | float = 1.0
    no_rim: Bools | bool = False  # by reach
    crossings: Crossings = field(default_factory=Crossings)
    vertices: Mapping[int, Floats] = field(default_factory=dict)
    # What only layers tell:
    roles: Ints | None = None
    pumps: Pumps | None = None
    leaking_length: Floats | None = None
    old_reaches: Bools | None = None
    old_nodes: Bools | None = None


def judge_built(built: Built, criteria: Criteria, settings: Settings, notes: Notes) -> Sewer:
    graph, count, criteria = built.graph, len(built.length), replace(criteria, catalog=built.catalog)
    is_pipe = np.array([kind == "pipe" for kind in built.reach_kinds], dtype=bool)
    plain = is_pipe & ~np.isin(np.arange(count), list(built.other_shapes))
    main = np.isin(
        np.arange(count), first_in_group(graph.a, ~is_pipe, built.invert_up, -built.catalog.bore[built.size])
    )
    network = Network(
        graph.a, graph.b, np.maximum(built.length, 0.01), turns(graph, main), built.finished, ~main, built.roles
    )
    design = Design(
        built.size, built.invert_up, built.invert_down, np.zeros(count), built.is_station[graph.a], built.roughness
    )

    routing = Routing(graph.a, graph.b, _shares(built, is_pipe, Hydraulics.of(network, design, criteria).capacity))
    pumps, rain = built.pumps or Pumps.none(count), None
    if criteria.storm:
        runoff = choose_runoff(settings, criteria, built.area_ha.sum(), notes)
        rain, beta = runoff.rain, runoff.beta_by_node(routing, built.finished, built.length, len(built.load))
        entering = built.area_ha, built.sealed_ha, built.load + built.steady, beta
        storm = Storm(routing, rain, settings.storm.inlet_minutes, built.length, built.given_flow, *entering)
        flows = settled_flows(storm, pumps, network, design, criteria, np.ones(count, dtype=bool))
    else:
        duty = sewage(routing, built.load, built.given_flow, built.leaking_length, criteria, settings, built.steady)
        flows = duty.flows(pumps)
        network = network if duty.infiltration is None else replace(network, surplus=flows.surplus)
    design = replace(design, flow=flows.design)
    run = Hydraulics.of(network, design, criteria)
    run = Hydraulics(
        run.slope, *(floats(np.where(plain, each, np.nan)) for each in (run.filling, run.velocity, run.capacity))
    )
    manholes = size_manholes(network, design, criteria, built.ground)

    ends = ~np.isin(np.arange(len(graph.xy)), graph.a)
    _remark(built, routing, ends, notes)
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
    )
    pumped = np.array([built.other_shapes.get(reach) == "FORCE_MAIN" for reach in range(count)], dtype=bool) | ~is_pipe
    unjudged = {
        **dict.fromkeys(_BY_FLOW, ~plain),
        **dict.fromkeys(_BY_SLOPE, pumped),
        **dict.fromkeys(_BY_DEPTH, ~is_pipe | built.no_rim),
        **dict.fromkeys(_AT_NODES, pumped | pumped[network.downstream]),
    }
    return Sewer(works, network, criteria, design, flows, run, manholes, unjudged=unjudged, rain=rain)


def _shares(built: Built, is_pipe: Bools, capacity: Floats) -> Floats:
    """Pipes share a node's flow by their capacities. With no pipe it goes to pumps, or else to weirs."""
    node = built.graph.a
    rank = np.where(is_pipe, 2, [kind == "pump" for kind in built.reach_kinds])
    highest = np.zeros(len(built.node_ids))
    np.maximum.at(highest, node, rank)
    weight = np.where(is_pipe, capacity + 1e-9, 1.0) * (rank == highest[node])
    return floats(weight / np.bincount(node, weight)[node])


def _with_flow(run: Run, graph: Graph) -> Run:
    along = (graph.a[run.reaches] == run.nodes[:-1]).mean() >= 0.5
    return run if along else Run(run.reaches[::-1], run.nodes[::-1])


def _remark(built: Built, routing: Routing, ends: Bools, notes: Notes) -> None:
    graph, ids = built.graph, np.array(built.reach_ids, dtype=object)
    for node in np.flatnonzero(np.bincount(graph.a, minlength=len(ends)) > 1).tolist():
        leaving = graph.a == node
        shares = [f"{name} ({share:.0%})" for name, share in zip(ids[leaving], routing.share[leaving], strict=True)]
        notes.remark("warning", "flow_splits", graph.xy[node], shares=shares)
    for node in np.flatnonzero(ends & ~built.is_outfall & ~built.is_station & built.is_outfall.any()).tolist():
        notes.remark("warning", "no_outlet", graph.xy[node])
    for reach in np.flatnonzero(routing.circling).tolist():
        notes.on_reach(reach, "warning", "flow_circles")
    for reach, shape in built.other_shapes.items():
        notes.on_reach(reach, "warning", "section_not_checked", shape=shape)
    for reach, kind in enumerate(built.reach_kinds):
        if kind != "pipe":
            notes.on_reach(reach, "note", "device_not_checked", kind=Message(f"terms.{kind}"))
