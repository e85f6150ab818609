"""Room for a manhole at every node of a sewer's route."""

from dataclasses import dataclass, field, replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from hydro_core.arrays import Bools, Floats, Ints, first_in_group, floats, ints

from .graph import Graph, project

WALL_M = 0.1  # of a shaft
SPARE_M = 0.02  # left between two bodies, for the rounding of lengths
_GENTLE_DEG = 30.0  # a sharper turn is a corner that the user meant
_NUDGES, _FARTHEST_M = 4, 1.5
_SAME_PLACE_M = 3.0


@dataclass(frozen=True)
class Room:
    """Outside sizes, in m. An earlier design may have found some shafts to be wider than the `usual`."""

    usual: float
    pipe: float  # of the sewer's own pipes
    wide: Floats = field(default_factory=lambda: np.empty((0, 3)))  # x, y and diameter

    def diameters(self, xy: Floats) -> Floats:
        found = np.full(len(xy), self.usual)
        for near, diameter in zip(
            KDTree(xy).query_ball_point(self.wide[:, :2], _SAME_PLACE_M), self.wide[:, 2], strict=True
        ):
            found[near] = np.maximum(found[near], diameter)
        return floats(found)


def merge_close(graph: Graph, held: Bools, room: Room) -> tuple[Graph, Ints, Ints]:
    """Make one node of two whose shafts would overlap along an edge, unless both are `held`.

    The one that stays is the held one, else the junction, else the end, else the sharper turn. Returns the graph, the
    old number of each of its edges, and the new number of each old node.
    """
    edge, became = ints(np.arange(len(graph.a))), ints(np.arange(len(graph.xy)))
    radius = room.diameters(graph.xy) / 2
    while True:
        short = (graph.length < radius[graph.a] + radius[graph.b] + SPARE_M) & ~(held[graph.a] & held[graph.b])
        short &= (graph.degree[graph.a] > 1) | (graph.degree[graph.b] > 1)
        if not short.any():
            break
        rank = np.argsort(
            np.lexsort((np.round(graph.turn_deg, 3), graph.degree == 1, graph.degree * (graph.degree > 2), held))
        )
        onto, touched = np.arange(len(graph.xy)), set[int]()
        which = np.flatnonzero(short)
        pairs = np.sort([graph.a[which], graph.b[which]], axis=0)
        for a, b in pairs.T[np.lexsort((*pairs, np.round(graph.length[which], 6)))].tolist():
            if not {a, b} & touched:
                gone, kept = sorted((a, b), key=rank.__getitem__)
                onto[gone] = kept
                touched |= {a, b}
        a, b = onto[graph.a], onto[graph.b]
        distinct = np.sort(first_in_group(np.minimum(a, b) * len(onto) + np.maximum(a, b), graph.length))
        distinct = distinct[(a != b)[distinct]]
        if not len(distinct):
            break
        graph, edge, became = (
            Graph(graph.xy, a[distinct], b[distinct], graph.feature[distinct]),
            edge[distinct],
            onto[became],
        )
    if len(nodes := np.unique(became)) == len(became):
        return graph, edge, became
    a, b, became = (ints(np.searchsorted(nodes, each)) for each in (graph.a, graph.b, became))
    return Graph(graph.xy[nodes], a, b, graph.feature), edge, became


def step_aside(graph: Graph, held: Bools, room: Room, others: Floats, their_od: Floats) -> Graph:
    """Move each gentle bend whose shaft would stand on another edge, or on one of the `others`, just clear of it."""
    drawn, radius = graph.xy, room.diameters(graph.xy) / 2
    movable = np.flatnonzero(~held & (graph.degree == 2) & (graph.turn_deg < _GENTLE_DEG))
    half = np.append(np.full(len(graph.a), room.pipe), their_od) / 2
    a, b = (np.append(end, np.full(len(others), -1)) for end in (graph.a, graph.b))
    for _ in range(_NUDGES if len(movable) else 0):
        lines = np.concatenate([graph.xy[np.column_stack([graph.a, graph.b])], others])
        which, line = near_lines(graph.xy[movable], lines, radius[movable] + half.max() + SPARE_M)
        node = movable[which]
        node, line = (each[(a[line] != node) & (b[line] != node)] for each in (node, line))
        share, gap = project(graph.xy[node], lines[line, 0], lines[line, 1])
        lacking = radius[node] + half[line] + SPARE_M - gap
        worst = first_in_group(node, -lacking)
        if not len(worst := worst[lacking[worst] > 0]):
            break
        node, line = node[worst], line[worst]
        along = lines[line, 1] - lines[line, 0]
        away = graph.xy[node] - lines[line, 0] - along * share[worst, None]
        away = np.where(gap[worst, None] > 1e-4, away, _across(along))
        xy = graph.xy.copy()
        xy[node] += away / np.hypot(*away.T)[:, None] * (lacking[worst, None] + SPARE_M)
        graph = replace(graph, xy=np.where(np.hypot(*(xy - drawn).T)[:, None] <= _FARTHEST_M, xy, graph.xy))
    return graph


def _across(along: Floats) -> Floats:
    """Square to each direction, and the same whichever way that points."""
    x, y = np.round(along, 6).T
    x = np.where((x == 0) & (y == 0), 1, x)  # a shaft is a line of no length
    return floats(np.column_stack([-y, x]) * np.where((x > 0) | ((x == 0) & (y > 0)), 1, -1)[:, None])


def near_lines(xy: Floats, lines: Floats, distance: Floats) -> tuple[Ints, Ints]:
    """Pairs of a point and a segment that may lie within the point's `distance`."""
    boxes = shapely.box(*(xy - distance[:, None]).T, *(xy + distance[:, None]).T)
    point, line = shapely.STRtree(shapely.linestrings(lines)).query(boxes)
    return ints(point), ints(line)
