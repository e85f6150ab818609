"""A SWMM model with its flows: as a sewer to be judged, or as lines to be designed."""

from dataclasses import dataclass, replace

import numpy as np

from hydro_core.arrays import Floats, floats, ints
from hydro_core.catalog import Catalog, Pipe
from hydro_core.gravity.laws import gravity_law
from hydro_core.gravity.model import Criteria
from hydro_core.gravity.routing import Routing
from hydro_core.profile import Profiles

from ...base.errors import InputError
from ...base.frame import Frame
from ...base.notes import Notes
from ...readers.inp.kept_links import kept_links
from ...readers.inp.swmm_engine import Simulation, simulate
from ...readers.inp.swmm_layers import Duty, swmm_layers
from ...readers.inp.swmm_reader import SewerModel, read_swmm
from ...readers.layer import Layer
from ...settings.basis import DEFAULT_MANNING_N, plain_catalog
from ...settings.schema import Settings
from ...site.fixed import bare_pipe, pipe_of_bore
from ...site.model_plan import place_model
from ...site.topology.graph import Graph
from ..job import Job
from .built import Built, Modelled
from .swmm_review import recommend_swmm, state_model


@dataclass(frozen=True)
class Loaded:
    model: SewerModel
    simulation: Simulation | None
    load: Floats  # by node, to be peaked
    steady: Floats


def load_model(job: Job, notes: Notes) -> Loaded:
    """A model that varies its inflows tells its own peak, so its means are peaked only if the user gives a factor."""
    settings, is_storm = job.settings, job.settings.chosen_system == "storm"
    time = "peak" if settings.model.time is None else settings.model.time
    with job.progress.stage("read"):
        model = read_swmm(settings.input_file, notes, time)
        run = simulate(model, job.progress.advance) if settings.model.flows == "swmm" else None
    inflows = model.inflows
    is_peaked = not inflows.varies or settings.gravity.peak_factor is not None
    state_model(model, run, time, is_peaked or is_storm, notes)
    notes.facts |= set() if is_peaked and not run else {"own_peaks"}
    if run:
        if settings.loads.total_flow_ls:
            raise InputError("flow_with_swmm")
        return Loaded(model, run, 0 * inflows.level, 0 * inflows.level)
    if not is_storm and model.area_ha.any():
        notes.remark("warning", "subcatchments_ignored", value=model.area_ha.sum())
    if not is_storm and not (inflows.level.any() or inflows.taken.any() or settings.loads.total_flow_ls):
        notes.remark("warning", "no_flow")
    return Loaded(model, None, inflows.level * is_peaked, inflows.taken + inflows.level * (not is_peaked))


def as_layers(loaded: Loaded, settings: Settings, notes: Notes) -> dict[str, Layer]:
    model, run = loaded.model, loaded.simulation
    kept = kept_links(settings.model.keep, model.links, model.links_in("CONDUITS"))
    for link in np.flatnonzero(kept).tolist():
        if model.sections[link].name:
            raise InputError("kept_not_round", name=model.link_ids[link], shape=model.sections[link].name)
    if run is None:
        recommend_swmm(model, notes, [])
    elif run.flooded.any() or run.hours_full[~model.is_pumped].any():
        notes.remark("warning", "peaks_held_back")
    area = model.area_ha * (run is None and settings.chosen_system == "storm")
    duty = Duty(loaded.load, loaded.steady, _by_main_outlets(model, run.flow) if run else None)
    if (loaded.steady < 0).any():
        notes.pass_over("withdrawals", nodes=[model.node_ids[node] for node in np.flatnonzero(loaded.steady < 0)])
    return swmm_layers(replace(model, area_ha=area, sealed_ha=np.minimum(model.sealed_ha, area)), duty, kept, notes)


def _by_main_outlets(model: SewerModel, flow: Floats) -> Floats:
    """With what left a node by its other outlets added all the way down from its main one."""
    main, flow = model.main, flow.copy()
    diverted = floats(np.bincount(model.a[~main], flow[~main], len(model.invert)))
    flow[main] += Routing.of_tree(model.a[main], model.b[main]).gathered(diverted)
    return flow


def as_built(loaded: Loaded, criteria: Criteria, settings: Settings, notes: Notes) -> tuple[Built, Criteria, Frame]:
    """A model keeps its own Manning's n, unless a law is named. That then holds for its round pipes."""
    model = loaded.model
    count, is_outfall, is_pipe = len(model.a), model.nodes_in("OUTFALLS"), model.links_in("CONDUITS")
    graph = Graph(model.xy, model.a, model.b, ints(np.arange(count)))
    frame, graph, vertices, to_scale = place_model(graph, model.length, model.vertices, is_outfall, settings, notes)
    if not to_scale:
        notes.assume("swmm_diagram")
    own_n = settings.law is None and settings.gravity.manning_n is None
    if own_n:
        criteria = replace(criteria, law=gravity_law("manning", DEFAULT_MANNING_N))
        notes.assume("model_roughness")
    ground, bare = model.ground, np.isnan(model.rim)
    notes.assume("swmm_levels", count=int(bare.sum()))
    if (shallow := bare & model.nodes_in("JUNCTIONS")).any():
        notes.remark("warning", "no_depth", nodes=[model.node_ids[node] for node in np.flatnonzero(shallow)])
    if any(each.shape for each in model.sections):
        notes.assume("swmm_shapes")
    spread = np.bincount(model.a, model.length, len(ground)) / model.length.sum() * settings.loads.total_flow_ls / 1000
    profile, (pipes, size) = (
        Profiles.straight(ground[model.a], ground[model.b]),
        _pipes(model, criteria.catalog if settings.catalog else None),
    )
    is_open = np.array([bool(each.shape and each.shape.is_open) for each in model.sections])
    built = Built(
        graph=graph,
        catalog=plain_catalog(criteria.catalog, pipes),
        reach_ids=model.link_ids,
        line_ids=model.link_ids,
        reach_kinds=model.link_kinds,
        length=model.length,
        size=ints(size),
        invert_up=model.invert_up,
        invert_down=model.invert_down,
        finished=profile,
        natural=profile,
        given_flow=np.full(count, np.nan),
        node_ids=model.node_ids,
        is_outfall=is_outfall,
        is_station=np.isin(np.arange(len(ground)), model.a[model.links_in("PUMPS")]),
        ground=ground,
        natural_ground=ground,
        load=loaded.load + spread,
        steady=loaded.steady,
        area_ha=model.area_ha,
        sealed_ha=model.sealed_ha,
        other_shapes={
            link: model.sections[link].kind
            for link in np.flatnonzero(is_pipe & (model.is_pumped | (model.height == 0))).tolist()
        },
        roughness=model.manning_n / DEFAULT_MANNING_N if own_n else 1.0,
        no_rim=bare[model.a] | bare[model.b] | (model.height == 0) | is_open,
        vertices=vertices,
        model=Modelled(model, to_scale, loaded.simulation, floats(model.inflows.mean + spread)),
    )
    return built, criteria, frame


def _pipes(model: SewerModel, named: Catalog | None) -> tuple[list[Pipe], list[int]]:
    """Each section as a pipe whose bore is its height, and each link's. Where that is not known it is the greatest.

    A catalogue that the user `named` lends its data to the round pipes whose bores it has.
    """
    greatest = model.height.max() or 1.0
    own = [(round(1000 * (each.height or greatest), 6), each.name) for each in model.sections]
    number = {each: index for index, each in enumerate(sorted(set(own)))}
    pipes = [
        replace(bare_pipe(bore), name=name) if name else pipe_of_bore(bore, named) if named else bare_pipe(bore)
        for bore, name in number
    ]
    return pipes, [number[each] for each in own]
