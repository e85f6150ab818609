"""The course of a pressure pipe under a drawn route: its grades, its levels and the order of its nodes."""

from dataclasses import dataclass

import numpy as np
import shapely

from hydro_core.arrays import Bools, Floats, Ints, floats, ints
from hydro_core.pressure.laying import grade_breaks, lay_levels
from hydro_core.profile import Profiles

from ...base.notes import Notes
from ...readers.alignment import Alignment
from ...site.terrain.ground import Ground
from ...site.topology.graph import Graph
from ...site.topology.layout import node_levels
from ...site.topology.route import Route
from ...site.topology.strokes import Run, strokes


@dataclass(frozen=True)
class Course:
    """Nodes and reaches in the order of `runs`, and each reach the way its run goes."""

    graph: Graph
    runs: list[Run]
    edge: Ints  # by reach: the edge of the route that it is part of
    begin: Floats  # and the shares of that edge at its two ends
    end: Floats
    route_node: Ints  # by node: its number on the route, or -1 for a change of grade
    length: Floats
    finished: Profiles
    natural: Profiles
    ground: Floats
    natural_ground: Floats
    invert: Floats

    def by_node(self, on_route: Floats, otherwise: float = np.nan) -> Floats:
        return floats(np.where(self.route_node >= 0, on_route[self.route_node], otherwise))

    def among(self, route_nodes: Ints) -> Bools:
        return np.isin(self.route_node, route_nodes)

    def invert_on_route(self, edge: Ints, share: Floats) -> Floats:
        place = np.concatenate([2 * self.edge + self.begin, 2 * self.edge + self.end])
        order = np.argsort(place)
        return floats(
            np.interp(2 * edge + share, place[order], self.invert[np.concatenate([self.graph.a, self.graph.b])][order])
        )

    @property
    def away(self) -> Floats:
        """Each reach's unit vector on leaving its first node, and on leaving its second."""
        a, b = self.graph.a, self.graph.b
        along = np.column_stack([self.graph.xy[b] - self.graph.xy[a], self.invert[b] - self.invert[a]])
        along /= np.linalg.norm(along, axis=1, keepdims=True)
        return floats(np.stack([along, -along], axis=1))


def lay_course(
    route: Route,
    ground: Ground,
    fixed: Floats,
    depth: Floats,
    leeway: float,
    min_slope: float,
    dips: tuple[Ints, Floats, Floats],
) -> Course:
    """`fixed` inverts go by node of the route, and the least `depth` by its edge.

    `dips` are edges, shares and the highest inverts there.
    """
    drawn = route.graph
    free = np.isnan(fixed[drawn.a]) | np.isnan(fixed[drawn.b])
    highest = ground.finished.with_levels(ground.finished.level - depth[ground.finished.reach]).dented(*dips)
    graph, pieces = drawn.split(*grade_breaks(highest, drawn.length, free, leeway, min_slope))

    runs = strokes(graph, route.sources)
    order = ints([reach for run in runs for reach in run.reaches])
    tails, heads = (ints([node for run in runs for node in run.nodes[ends]]) for ends in (slice(-1), slice(1, None)))
    nodes = ints(list(dict.fromkeys(node for run in runs for node in run.nodes)))
    number, place = np.argsort(nodes), np.argsort(order)
    forward = graph.a[order] == tails
    begin, end = np.where(forward, (pieces.begin[order], pieces.end[order]), (pieces.end[order], pieces.begin[order]))
    graph = Graph(graph.xy[nodes], ints(number[tails]), ints(number[heads]), graph.feature[order])
    edge, route_node = pieces.edge[order], ints(np.where(nodes < len(drawn.xy), nodes, -1))

    finished, natural = (each.cut(edge, begin, end) for each in (ground.finished, ground.natural))
    rim = node_levels(graph, finished, route_node, ground.at_node)
    finished = finished.with_ends(np.minimum(finished.first, rim[graph.a]), np.minimum(finished.last, rim[graph.b]))
    length = np.maximum(np.round(graph.length, 2), 0.01)
    ceiling = highest.cut(edge, begin, end)
    ceiling = ceiling.with_ends(
        np.minimum(ceiling.first, finished.first - depth[edge]), np.minimum(ceiling.last, finished.last - depth[edge])
    )
    pinned = np.where(route_node >= 0, fixed[route_node], np.nan)
    return Course(
        graph=graph,
        runs=[Run(place[run.reaches].tolist(), number[run.nodes].tolist()) for run in runs],
        edge=edge,
        begin=begin,
        end=end,
        route_node=route_node,
        length=length,
        finished=finished,
        natural=natural,
        ground=rim,
        natural_ground=node_levels(graph, natural, route_node, ground.natural_at_node),
        invert=lay_levels(graph.a, graph.b, length, ceiling, pinned, leeway, min_slope),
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
