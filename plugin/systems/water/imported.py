"""A network laid as in an EPANET model, which keeps its own nodes, lengths and levels."""

from dataclasses import fields, replace

import numpy as np

from hydro_core.arrays import Floats, ints
from hydro_core.catalog import Catalog
from hydro_core.pressure.criteria import Criteria
from hydro_core.pressure.design import Freedom
from hydro_core.pressure.model import Network
from hydro_core.pressure.system import Outlets, System
from hydro_core.profile import Profiles

from ...base.errors import InputError
from ...base.frame import Frame
from ...base.notes import Notes
from ...readers.inp.epanet_reader import Model
from ...readers.inp.kept_links import kept_links
from ...readers.inp.model_map import path_of
from ...settings.basis import choose_pressure_law
from ...settings.schema import Settings
from ...site.model_plan import place_model
from ...site.topology.graph import Graph
from ...site.topology.strokes import strokes
from .laid import Laid
from .model_sizes import free_sizes, own_sizes, pinned_pipes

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

    paths = [path_of(xy, a, b, vertices.get(link)) for link, (a, b) in enumerate(zip(system.a, system.b, strict=True))]
    pinned = pinned_pipes(paths, is_pipe, frame, criteria.catalog, settings)
    kept = kept_links(() if keep_sizes else settings.model.keep, model.links.ids, is_pipe)
    if both := [link for link in pinned if kept[link]]:
        raise InputError("kept_and_pinned", name=model.link_ids[min(both)])
    if keep_sizes:
        catalog, permitted = own_sizes(model, is_pipe, pinned, criteria.catalog, settings.catalog is not None)
    else:
        catalog, permitted = free_sizes(model, kept, pinned, criteria.catalog)
    criteria = replace(criteria, catalog=catalog)
    if not is_pipe.all():
        notes.assume("model_devices", count=int((~is_pipe).sum()))
    if kept.any():
        notes.assume("model_kept", count=int(kept.sum()), length=system.length[kept].sum())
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
        demand=model.demand,
        floors=np.full(len(xy), settings.pressure.floors),
        back_head=np.full(len(xy), np.nan),
        hydrants=ints(np.flatnonzero(hydrants)),
        open_ends=is_source,
        floating=np.zeros(len(xy), dtype=bool),
        other_hours=model.other_hours,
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
        old_reaches=kept,
        with_bores=None if keep_sizes else model.with_bores,
    )
    return laid, frame


def at_full_demand(laid: Laid) -> Laid:
    """To be sized. Else pipes that starve their consumers would pass, for the little that they then carry."""
    system = laid.network.system
    if (outlets := system.outlets) is None:
        return laid
    free = np.isinf(outlets.full)
    rest = Outlets(*(getattr(outlets, each.name)[free] for each in fields(Outlets))) if free.any() else None
    return replace(laid, network=replace(laid.network, system=replace(system, outlets=rest)))


def _with_law(system: System, catalog: Catalog, settings: Settings) -> System:
    """The model keeps its own formula and roughnesses, unless the settings give others."""
    given = settings.pressure
    if settings.law not in (None, _SAME_LAW.get(system.law.name)) or given.roughness_mm or given.hazen_c:
        named = replace(settings, law=settings.law or _SAME_LAW.get(system.law.name))
        system = replace(system, law=choose_pressure_law(catalog, named))
    return replace(system, friction_factor=1 + given.local_losses if isinstance(given.local_losses, float) else 1.0)


def _directions(graph: Graph, vertices: dict[int, Floats]) -> Floats:
    """In plan only: a model does not tell how the pipe rises and falls between its nodes."""
    away = np.zeros((len(graph.a), 2, 3))
    for link, (a, b) in enumerate(zip(graph.a.tolist(), graph.b.tolist(), strict=True)):
        path = path_of(graph.xy, a, b, vertices.get(link))
        for end, offsets in enumerate((path - path[0], path[::-1] - path[-1])):
            gaps = np.hypot(*offsets.T)
            first = int(np.argmax(gaps > 0.01))
            away[link, end, :2] = offsets[first] / gaps[first] if first else (1 - 2 * end, 0)
    return away
