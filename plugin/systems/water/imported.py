"""A network laid as in an EPANET model, which keeps its own nodes, lengths and levels."""

from dataclasses import replace

import numpy as np

from hydro_core.arrays import Bools, Floats, ints
from hydro_core.catalog import Catalog
from hydro_core.pressure.criteria import Criteria
from hydro_core.pressure.design import Freedom
from hydro_core.pressure.model import Network
from hydro_core.pressure.system import System
from hydro_core.profile import Profiles

from ...base.errors import InputError
from ...base.frame import Frame
from ...base.notes import Notes
from ...readers.epanet_reader import Model
from ...settings.basis import choose_pressure_law, plain_catalog
from ...settings.schema import Settings
from ...site.fixed import SAME_SIZE_MM, bare_pipe
from ...site.model_plan import place_model
from ...site.topology.graph import Graph
from ...site.topology.strokes import strokes
from .laid import Laid

_SAME_LAW = {"epanet-h-w": "hazen-williams", "epanet-d-w": "darcy-weisbach"}


def lay_model(
    model: Model, criteria: Criteria, settings: Settings, keep_sizes: bool, notes: Notes
) -> tuple[Laid, Frame]:
    system, count = model.system, len(model.link_ids)
    is_pipe = np.array([kind == "pipe" for kind in model.link_kinds], dtype=bool)
    is_source = ~np.isnan(system.fixed_head)
    if settings.pressure.fire_flow_ls is None:
        raise InputError("no_fire_table", people=0)
    if not is_source.any():
        raise InputError("no_reservoir", path=settings.input.file)
    graph = Graph(model.xy, system.a, system.b, ints(np.arange(count)))
    frame, graph, vertices, to_scale = place_model(graph, system.length, model.vertices, is_source, settings, notes)
    xy = graph.xy

    if keep_sizes:
        catalog, permitted = _own_sizes(model, is_pipe, criteria.catalog, settings.catalog is not None)
        criteria = replace(criteria, catalog=catalog)
    else:
        permitted = np.ones((count, len(criteria.catalog.pipes)), dtype=bool)
    anchored = to_scale and (settings.catalog is not None or not keep_sizes)
    if not anchored:
        if criteria.by_fittings:
            raise InputError("no_fittings_to_count")
        notes.assume("model_without_fittings" if to_scale else "model_not_to_scale")
    elif vertices:
        notes.remark("warning", "bends_between_nodes", value=len(vertices))

    depth = np.ceil(100 * np.where(permitted, criteria.least_depth, np.inf).min(axis=1)[is_pipe].max() - 1e-6) / 100
    notes.assume("model_levels", depth=depth)
    hydrants = ~is_source & (model.demand > 0) & bool(criteria.fire_flow)
    if criteria.fire_flow:
        notes.assume("no_hydrants_in_model", count=int(hydrants.sum()))
    ground = Profiles.straight(model.elevation[system.a], model.elevation[system.b])
    network = Network(
        system=_with_law(system, criteria.catalog, settings),
        is_pipe=is_pipe,
        device_bore=model.bore,
        ground=model.elevation,
        invert=model.elevation - depth,
        profile=ground,
        surveyed=False,
        away=_directions(graph, vertices) if anchored else None,
        demand=model.demand * (settings.pressure.peak_factor or 1),
        floors=np.full(len(xy), settings.pressure.floors),
        back_head=np.full(len(xy), np.nan),
        hydrants=ints(np.flatnonzero(hydrants)),
        open_ends=is_source,
        floating=np.zeros(len(xy), dtype=bool),
    )
    laid = Laid(
        graph=graph,
        network=network,
        criteria=criteria,
        freedom=Freedom(graph.feature, permitted),
        runs=strokes(graph, ints(np.flatnonzero(is_source)), is_pipe),
        natural=ground,
        natural_ground=model.elevation,
        node_ids=model.node_ids,
        node_kinds=model.node_kinds,
        line_ids=model.link_ids,
        link_kinds=model.link_kinds,
        vertices=vertices,
    )
    return laid, frame


def _with_law(system: System, catalog: Catalog, settings: Settings) -> System:
    """The model keeps its own formula and roughnesses, unless the settings give others."""
    given = settings.pressure
    if settings.law not in (None, _SAME_LAW.get(system.law.name)) or given.roughness_mm or given.hazen_c:
        named = replace(settings, law=settings.law or _SAME_LAW.get(system.law.name))
        system = replace(system, law=choose_pressure_law(catalog, named))
    return replace(system, friction_factor=1 + given.local_losses if isinstance(given.local_losses, float) else 1.0)


def _own_sizes(model: Model, is_pipe: Bools, catalog: Catalog, named: bool) -> tuple[Catalog, Bools]:
    """Each bore as a pipe of its own. A catalogue that the user named lends its data to the bores that it has."""
    bores, which = np.unique(
        np.round(1000 * np.where(is_pipe, model.bore, model.bore[is_pipe][0]), 9), return_inverse=True
    )
    pipes = []
    for bore in bores.tolist():
        like = min(catalog.pipes, key=lambda pipe: abs(pipe.bore_mm - bore))
        same = named and abs(like.bore_mm - bore) <= SAME_SIZE_MM
        pipes.append(replace(like, bore_mm=bore, od_mm=max(like.od_mm, bore)) if same else bare_pipe(bore))
    catalog = replace(catalog, pipes=tuple(pipes)) if named else plain_catalog(catalog, pipes)
    return catalog, which[:, None] == np.arange(len(pipes))


def _directions(graph: Graph, vertices: dict[int, Floats]) -> Floats:
    """In plan only: a model does not tell how the pipe rises and falls between its nodes."""
    away = np.zeros((len(graph.a), 2, 3))
    for link, (a, b) in enumerate(zip(graph.a.tolist(), graph.b.tolist(), strict=True)):
        path = np.insert(graph.xy[[a, b]], 1, vertices.get(link, graph.xy[a]), axis=0)
        for end, offsets in enumerate((path - path[0], path[::-1] - path[-1])):
            gaps = np.hypot(*offsets.T)
            first = int(np.argmax(gaps > 0.01))
            away[link, end, :2] = offsets[first] / gaps[first] if first else (1 - 2 * end, 0)
    return away
