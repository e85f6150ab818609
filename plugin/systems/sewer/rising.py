"""The rising mains of a sewer, designed as force mains."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from hydro_core.arrays import Floats, Ints, floats, ints
from hydro_core.profile import Profiles

from ...base.i18n import Message
from ...base.notes import Notes
from ...readers.field_table import with_blank_rows
from ...site.loads import Inflows
from ...site.terrain.ground import Ground, ground_beside
from ...site.topology.graph import Graph
from ...site.utilities import Utilities
from ..water.drawn import Drawn
from ..water.finished_mains import Mains, design_drawn
from .brief import Brief
from .finished_sewer import Sewer
from .main_paths import paths_beside
from .task import Task


def design_rising_mains(
    sewer: Sewer, task: Task, brief: Brief, notes: Notes, progress: Callable[[float], None]
) -> tuple[Sewer, Mains]:
    """The sewer with its stations' duties, and the mains. Nodes that the two share have the same id."""
    works, pumping, survey = sewer.works, brief.pumping, brief.survey
    graph, ground, nodes, reaches = _laid_out(sewer, task, brief)
    count, flow = len(graph.xy), task.flows(sewer.design).design[reaches]
    shared = np.isin(nodes, task.nodes)
    in_sewer = np.minimum(np.searchsorted(task.nodes, nodes), len(task.nodes) - 1)
    starts, ends = np.isin(np.arange(count), graph.a), np.isin(np.arange(count), graph.b)
    is_source = starts & (shared | ~ends)
    pumped = np.maximum(np.bincount(graph.a, flow, count) - np.bincount(graph.b, flow, count), 0)

    crown = np.full(len(works.node_ids), np.nan)
    crown[works.graph.a] = works.invert_up + works.catalog.bore[works.size]
    on_route = np.where(nodes >= 0, task.whole.route_node[nodes], -1)
    given_invert = np.where((on_route >= 0) & ~shared, survey.route.invert[on_route], np.nan)
    route = replace(
        survey.route,
        graph=graph,
        outfalls=ints(np.flatnonzero(~starts)),
        sources=ints(np.flatnonzero(is_source)),
        node_id=[
            works.node_ids[i] if own else survey.route.node_id[node] if node >= 0 else ""
            for i, own, node in zip(in_sewer, shared, on_route, strict=True)
        ],
        invert=floats(np.where(shared & ~starts, task.arrival[nodes], given_invert)),
        hydrants=ints([]),
        devices=dict.fromkeys(survey.route.devices, ints([])),
        lift=np.full(count, np.nan),
        pressure=np.full(count, np.nan),
        existing=np.full(count, np.nan),
        head=floats(np.where(shared & ~starts, crown[in_sewer], np.nan)),
    )
    table = with_blank_rows(brief.table, [Message("terms.rising_main")] * len(task.mains))
    least_flow = np.full(len(table.texts["id"]), np.inf)
    np.minimum.at(least_flow, graph.feature, flow)
    utilities = Utilities.joined([survey.utilities, works.as_utilities("sewer")])
    alignment = replace(survey.alignment, line_table=table)
    part = replace(survey, alignment=alignment, route=route, ground=ground, utilities=utilities).with_casings()
    inflows = Inflows.of_nodes(floats(pumped), len(least_flow))
    drawn = Drawn(part, pumping.criteria, pumping.settings, notes, inflows, pumping.widest(least_flow))
    mains = design_drawn(drawn, False, notes, progress)

    in_mains = {name: node for node, name in enumerate(mains.works.node_ids)}
    stations = dict(sewer.stations)
    for node in in_sewer[shared & is_source].tolist():
        own = in_mains[works.node_ids[node]]
        head = mains.head[own] - works.invert[node] + task.settings.gravity.lift_allowance_m
        stations[node] = stations[node]._replace(head=round(float(max(head, 0)), 2))
    for node in np.flatnonzero(~starts & (ground.at_node < ground.at_node[is_source].min())).tolist():
        notes.remark("warning", "rising_main_falls", graph.xy[node])
    for node in np.flatnonzero(shared & ~starts & (task.arrival[nodes] < works.invert[in_sewer])).tolist():
        level, floor = task.arrival[nodes[node]], works.invert[in_sewer[node]]
        notes.remark("violation", "main_under_floor", graph.xy[node], value=level, limit=floor)
    _remark_on_shared_mains(mains, pumping.velocity, notes)
    return replace(sewer, stations=stations, discharges=tuple(_discharges(sewer, mains))), mains


def _laid_out(sewer: Sewer, task: Task, brief: Brief) -> tuple[Graph, Ground, Ints, Ints]:
    """The user's mains as drawn, and ours beside the sewer, each as an input line of its own after the others.

    Also, for each node and each edge, its number in the whole layout; -1 for a bend of ours.
    """
    layout, nodes = task.whole.only(~task.gravity)
    graph, reaches, survey = layout.graph, ints(np.flatnonzero(~task.gravity)), brief.survey
    ground = Ground(layout.natural, layout.network.ground, layout.natural_ground, layout.ground)
    if not task.mains:
        return graph, ground, nodes, reaches

    xy: list[Floats] = [graph.xy]
    edges, count = [], len(graph.xy)
    paths = paths_beside(sewer, list(task.mains.values()))
    for index, (reach, path) in enumerate(zip(task.mains, paths, strict=True)):
        own = int(np.searchsorted(reaches, reach))
        chain = [graph.a[own], *range(count, count + len(path) - 2), graph.b[own]]
        edges += [(a, b, brief.pumped_line + 1 + index, reach) for a, b in pairwise(chain)]
        xy.append(path[1:-1])
        count += len(path) - 2
    a, b, line, whole_reach = ints(edges).T
    drawn, bends = ints(np.flatnonzero(graph.feature != brief.pumped_line)), np.full(count - len(nodes), np.nan)
    ours, rims = Graph(np.concatenate(xy), a, b, line), np.append(layout.ground, bends)
    surfaces = survey.surface, survey.finished
    beside = ground_beside(
        ours, rims, survey.route.graph, survey.ground, surfaces, survey.alignment.frame, task.settings
    )
    natural, finished = (
        Profiles.joined(theirs.cut(drawn, np.zeros(len(drawn)), np.ones(len(drawn))), own)
        for theirs, own in ((ground.natural, beside.natural), (ground.finished, beside.finished))
    )
    natural_at_node = np.append(layout.natural_ground, beside.natural_at_node[len(nodes) :])
    columns = (np.append(theirs[drawn], own) for theirs, own in ((graph.a, a), (graph.b, b), (graph.feature, line)))
    return (
        Graph(ours.xy, *columns),
        Ground(natural, finished, natural_at_node, beside.at_node),
        ints(np.append(nodes, np.full(len(bends), -1))),
        np.append(reaches[drawn], whole_reach),
    )


def _remark_on_shared_mains(mains: Mains, least: float, notes: Notes) -> None:
    """The velocity that each station gives a main that it shares, when it runs alone."""
    works = mains.works
    leaving = {node: reach for reach, node in enumerate(works.graph.a.tolist())}
    for station in np.flatnonzero(np.array(works.node_kinds) == "source").tolist():
        own, way = float(mains.supply[station]), [leaving.get(station, -1)]
        while way[-1] >= 0 and len(way) <= len(leaving):
            way.append(leaving.get(int(works.graph.b[way[-1]]), -1))
        if shared := [reach for reach in way[:-1] if works.flow[reach] > own * (1 + 1e-6)]:
            reach = max(shared, key=lambda each: works.catalog.bore[works.size[each]])
            velocity = float(own / (np.pi * works.catalog.bore[works.size[reach]] ** 2 / 4))
            slow = round(velocity, 2) < least
            notes.remark(
                "warning" if slow else "note",
                "station_alone_slow" if slow else "station_alone",
                works.graph.xy[station],
                value=velocity,
                limit=least,
                station=works.node_ids[station],
                flow=1000 * own,
                reach=works.reach_ids[reach],
            )


def _discharges(sewer: Sewer, mains: Mains) -> Iterator[tuple[int, int]]:
    """The sewer's node at each station of a rising main, and the one at which that main discharges."""
    in_sewer = {name: node for node, name in enumerate(sewer.works.node_ids)}
    nodes = list(zip(mains.works.node_ids, mains.works.node_kinds, mains.operation.system.part.tolist(), strict=True))
    outlet = {part: name for name, kind, part in nodes if kind == "outfall"}
    for name, kind, part in nodes:
        if kind == "source" and name in in_sewer and outlet[part] in in_sewer:
            yield in_sewer[name], in_sewer[outlet[part]]
