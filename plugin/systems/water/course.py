"""The course of a pressure pipe under a drawn route: its grades, its levels and the order of its nodes."""

from dataclasses import dataclass

import numpy as np
import shapely

from hydro_core.arrays import Bools, Floats, Ints, floats, ints
from hydro_core.profile import Profiles

from ...base.notes import Notes
from ...readers.alignment import Alignment
from ...site.survey import Survey
from ...site.topology.graph import Graph
from ...site.topology.layout import node_levels
from ...site.topology.route import Route
from ...site.topology.strokes import Run, strokes
from .track import Outlet, Track


@dataclass(frozen=True)
class Course:
    """Nodes and reaches in the order of `runs`, and each reach the way its run goes. The devices' links come last."""

    graph: Graph
    runs: list[Run]
    is_pipe: Bools
    edge: Ints  # by reach: the edge of the route that it is part of
    route_node: Ints  # by node: its number on the route, or -1 for one that we added
    node_of: Ints  # by node of the track
    reach_of: Ints  # by reach of the track
    length: Floats  # 0 for a device
    finished: Profiles
    natural: Profiles
    ground: Floats
    natural_ground: Floats
    invert: Floats

    def by_node(self, on_route: Floats, otherwise: float = np.nan) -> Floats:
        return floats(np.where(self.route_node >= 0, on_route[self.route_node], otherwise))

    def among(self, route_nodes: Ints) -> Bools:
        return np.isin(self.route_node, route_nodes)

    @property
    def away(self) -> Floats:
        """Each reach's unit vector on leaving its first node, and on leaving its second."""
        a, b = self.graph.a, self.graph.b
        along = np.column_stack([self.graph.xy[b] - self.graph.xy[a], self.invert[b] - self.invert[a]])
        along /= np.linalg.norm(along, axis=1, keepdims=True)
        return floats(np.stack([along, -along], axis=1))


def course_of(track: Track, invert: Floats, survey: Survey, sources: Ints, devices: list[Outlet]) -> Course:
    ground, stretch = survey.ground, survey.alignment.stretch[track.graph.feature]
    graph, pieces, links = track.graph, track.pieces, [track.reach_of(each) for each in devices]
    runs = strokes(graph, sources, ~np.isin(np.arange(len(graph.a)), links))
    order = ints([reach for run in runs for reach in run.reaches] + links)
    tails = ints([node for run in runs for node in run.nodes[:-1]] + [each.node for each in devices])
    heads = (graph.a + graph.b)[order] - tails
    nodes = ints(list(dict.fromkeys([*(node for run in runs for node in run.nodes), *tails, *heads])))
    number, place = ints(np.argsort(nodes)), ints(np.argsort(order))
    forward = graph.a[order] == tails
    begin, end = np.where(forward, (pieces.begin[order], pieces.end[order]), (pieces.end[order], pieces.begin[order]))
    graph = Graph(graph.xy[nodes], number[tails], number[heads], graph.feature[order])
    edge, route_node = pieces.edge[order], ints(np.where(nodes < len(ground.at_node), nodes, -1))

    finished, natural = (each.cut(edge, begin, end) for each in (ground.finished, ground.natural))
    rim, is_pipe = node_levels(graph, finished, route_node, ground.at_node), ~np.isin(order, links)
    return Course(
        graph=graph,
        runs=[Run(place[run.reaches].tolist(), number[run.nodes].tolist()) for run in runs],
        is_pipe=is_pipe,
        edge=edge,
        route_node=route_node,
        node_of=number,
        reach_of=place,
        length=np.maximum(np.round(track.graph.length * stretch, 2), 0.01)[order] * is_pipe,
        finished=finished.with_ends(np.minimum(finished.first, rim[graph.a]), np.minimum(finished.last, rim[graph.b])),
        natural=natural,
        ground=rim,
        natural_ground=node_levels(graph, natural, route_node, ground.natural_at_node),
        invert=invert[nodes],
    )


def fixed_inverts(alignment: Alignment, route: Route, notes: Notes) -> Floats:
    """By node of the route. A line's `invert_up_m` is at its first vertex; with both, its nodes lie on that grade."""
    graph, lines, numbers = route.graph, alignment.lines, alignment.line_table.numbers
    up, down = numbers["invert_up_m"], numbers["invert_down_m"]
    lowest, highest = route.invert.copy(), route.invert.copy()
    by_line = np.argsort(graph.feature, kind="stable")
    for row in np.intersect1d(np.flatnonzero(~(np.isnan(up) & np.isnan(down))), graph.feature).tolist():
        first, last = lines.start[np.searchsorted(lines.feature, [row, row + 1])]
        edges = by_line[slice(*np.searchsorted(graph.feature, [row, row + 1], sorter=by_line))]
        nodes = np.union1d(graph.a[edges], graph.b[edges])
        path = shapely.linestrings(lines.xyz[first:last, :2])
        share = shapely.line_locate_point(path, shapely.points(graph.xy[nodes]), normalized=True)
        level = np.round(up[row] + (down[row] - up[row]) * share, 2)
        level[share.argmin()], level[share.argmax()] = up[row], down[row]
        lowest[nodes], highest[nodes] = np.fmin(lowest[nodes], level), np.fmax(highest[nodes], level)
    for node in np.flatnonzero(highest - lowest > 0.0105).tolist():
        notes.remark(
            "warning", "inverts_differ", graph.xy[node], value=highest[node] - lowest[node], level=lowest[node]
        )
    return lowest
