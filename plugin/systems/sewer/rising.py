"""The rising mains of a sewer, designed as force mains."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from hydro_core.arrays import floats, ints

from ...base.i18n import resolve_language, say
from ...base.notes import Notes
from ...network.equipment import Duty
from ...readers.catalog_files import catalog_and_rules
from ...settings.basis import pressure_criteria
from ...settings.schema import Settings
from ...site.loads import Inflows
from ...site.survey import Survey
from ...site.terrain.ground import Ground
from ...site.utilities import Utilities
from ..water.drawn import Drawn
from ..water.finished_mains import Mains, design_drawn
from .finished_sewer import Sewer
from .task import Task


def rising_settings(settings: Settings) -> Settings:
    """The sewer's own flows are already peaks, and its catalogue, law and rules are for gravity."""
    lang = resolve_language(settings.lang)
    mark = (settings.drawing.mark or say(lang, f"drawing.mark_{settings.chosen_system}")) + say(
        lang, "drawing.pumped_suffix"
    )
    return replace(
        settings,
        system="force-main",
        catalog=settings.pressure.catalog,
        law=None,
        rules=None,
        pressure=replace(settings.pressure, peak_factor=1.0),
        network=replace(
            settings.network, node_prefix=settings.network.node_prefix + say(lang, "drawing.pumped_prefix")
        ),
        drawing=replace(settings.drawing, mark=mark),
    )


def design_rising_mains(
    sewer: Sewer, task: Task, survey: Survey, notes: Notes, progress: Callable[[float], None]
) -> tuple[Sewer, Mains]:
    """The sewer with its stations' duties, and the mains. Nodes that the two share have the same id."""
    settings, works = rising_settings(task.settings), sewer.works
    layout, nodes = task.whole.only(~task.gravity)
    graph, count = layout.graph, len(nodes)
    shared = np.isin(nodes, task.nodes)
    in_sewer = np.minimum(np.searchsorted(task.nodes, nodes), len(task.nodes) - 1)
    flow = task.flows(sewer.design).design[~task.gravity]
    starts, ends = np.isin(np.arange(count), graph.a), np.isin(np.arange(count), graph.b)
    is_source = starts & (shared | ~ends)
    pumped = np.maximum(np.bincount(graph.a, flow, count) - np.bincount(graph.b, flow, count), 0)

    crown = np.full(len(works.node_ids), np.nan)
    crown[works.graph.a] = works.invert_up + works.catalog.bore[works.size]
    on_route, blank = layout.route_node, np.full(count, np.nan)
    route = replace(
        survey.route,
        graph=graph,
        outfalls=ints(np.flatnonzero(~starts)),
        sources=ints(np.flatnonzero(is_source)),
        node_id=[
            works.node_ids[i] if own else survey.route.node_id[node] if node >= 0 else ""
            for i, own, node in zip(in_sewer, shared, on_route, strict=True)
        ],
        invert=blank,
        head=floats(np.where(shared & ~starts, crown[in_sewer], np.nan)),
    )
    ground = Ground(layout.natural, layout.network.ground, layout.natural_ground, layout.ground)
    utilities = Utilities.joined([survey.utilities, works.as_utilities("sewer")])
    inflows = Inflows.of_nodes(floats(pumped), len(survey.alignment.line_table.texts["id"]))
    part = Survey(survey.alignment, route, ground, utilities)
    criteria = pressure_criteria(settings, *catalog_and_rules(settings))
    mains = design_drawn(Drawn(part, criteria, settings, notes, inflows), False, notes, progress)

    in_mains = {name: node for node, name in enumerate(mains.works.node_ids)}
    stations = dict(sewer.stations)
    for node in in_sewer[shared & is_source].tolist():
        own = in_mains[works.node_ids[node]]
        head = mains.head[own] - works.invert[node] + task.settings.gravity.lift_allowance_m
        stations[node] = Duty(float(mains.supply[own]), round(float(max(head, 0)), 2))
    for node in np.flatnonzero(~starts & (layout.ground < layout.ground[is_source].min())).tolist():
        notes.remark("warning", "rising_main_falls", graph.xy[node])
    return replace(sewer, stations=stations, discharges=tuple(_discharges(sewer, mains))), mains


def _discharges(sewer: Sewer, mains: Mains) -> Iterator[tuple[int, int]]:
    """The sewer's node at each station of a rising main, and the one at which that main discharges."""
    in_sewer = {name: node for node, name in enumerate(sewer.works.node_ids)}
    nodes = list(zip(mains.works.node_ids, mains.works.node_kinds, mains.operation.system.part.tolist(), strict=True))
    outlet = {part: name for name, kind, part in nodes if kind == "outfall"}
    for name, kind, part in nodes:
        if kind == "source" and name in in_sewer and outlet[part] in in_sewer:
            yield in_sewer[name], in_sewer[outlet[part]]
