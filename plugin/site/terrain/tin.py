"""Ground from triangles: the exact section along each edge."""

import numpy as np
import shapely

from hydro_core.arrays import Floats, Ints, floats, ints
from hydro_core.profile import Profiles

from ...base.errors import InputError
from ...base.frame import Frame
from ..topology.graph import Graph

_SEAM_M = 0.002  # cracks between triangles, and overhangs at the rim, that are only rounding
_CLASH_M = 0.05


def tin_profiles(triangles: Floats, graph: Graph, frame: Frame) -> Profiles:
    """Levels along every edge, NaN where no triangle covers it. `triangles` is (n, 3, xyz)."""
    edge, enter, leave, level = _crossings(triangles, graph)
    order = np.lexsort((leave, enter, edge))
    edge, enter, leave, level = edge[order], enter[order], leave[order], level[order]
    seam = _SEAM_M / graph.length

    def level_at(rows: Ints, share: Floats) -> Floats:
        return floats(level[rows, 0] + (level[rows, 1] - level[rows, 0]) * share)

    overlaps = np.flatnonzero((edge[1:] == edge[:-1]) & (enter[1:] < leave[:-1] - 0.1 / graph.length[edge[1:]]))
    middle = (enter[overlaps + 1] + np.minimum(leave[overlaps], leave[overlaps + 1])) / 2
    apart = np.abs(level_at(overlaps, middle) - level_at(overlaps + 1, middle))
    for i in np.flatnonzero(apart > _CLASH_M)[:1]:
        place = frame.place(graph.at(edge[overlaps], middle)[i])
        raise InputError("two_surfaces", place=place, difference=apart[i])

    # Walk each edge to find the stretches that nothing covers; a last, empty crossing closes the walk.
    every = np.arange(len(graph.a))
    walk = np.concatenate([edge, every])
    begin, end = np.append(enter, np.ones(len(every))), np.append(leave, np.zeros(len(every)))
    order = np.lexsort((begin, walk))
    walk, begin = walk[order], begin[order]
    reached = np.maximum.accumulate(np.concatenate([[0], 2 * walk + end[order]]))[:-1] - 2 * walk
    reached = np.maximum(reached, 0)
    gap = begin > reached + seam[walk]
    gap_from = np.where(reached > 0, reached + seam[walk] / 4, 0)[gap]
    gap_to = np.where(begin < 1, begin - seam[walk] / 4, 1)[gap]

    rows = ints(np.tile(np.arange(len(edge)), 2))
    share = np.concatenate([enter, leave])
    levels = np.concatenate([level_at(rows, share), np.full(2 * gap.sum(), np.nan)])
    share = np.where(share < seam[edge[rows]], 0, np.where(share > 1 - seam[edge[rows]], 1, share))
    reach = np.concatenate([edge[rows], walk[gap], walk[gap]])
    share = np.round(np.concatenate([share, gap_from, gap_to]), 7)
    # Of samples at one place the lowest is kept: at a vertical step that is the safe side for cover.
    order = np.lexsort((levels, share, reach))
    distinct = order[np.unique((2 * reach + share)[order], return_index=True)[1]]
    return Profiles.from_samples(ints(reach[distinct]), share[distinct], levels[distinct])


def _crossings(triangles: Floats, graph: Graph) -> tuple[Ints, Floats, Floats, Floats]:
    """For each edge and triangle that meet: the shares between which they do, and the plane's level at both ends."""
    flat = triangles[:, :, :2]
    low, high = flat.min(axis=1) - _SEAM_M, flat.max(axis=1) + _SEAM_M
    near = np.flatnonzero(((high >= graph.xy.min(axis=0)) & (low <= graph.xy.max(axis=0))).all(axis=1))
    edge, found = shapely.STRtree(shapely.box(*low[near].T, *high[near].T)).query(graph.segments, "intersects")
    corners = triangles[near[found]]
    side = np.roll(corners, -2, axis=1)[:, :, :2] - np.roll(corners, -1, axis=1)[:, :, :2]  # opposite each corner
    area = side[:, 0, 0] * side[:, 1, 1] - side[:, 0, 1] * side[:, 1, 0]
    solid = np.abs(area) > 1e-6
    edge, corners, side, area = edge[solid], corners[solid], side[solid], area[solid]

    def weights(node: Ints) -> Floats:
        offset = graph.xy[node[edge], None] - np.roll(corners, -1, axis=1)[:, :, :2]
        return floats((side[..., 0] * offset[..., 1] - side[..., 1] * offset[..., 0]) / area[:, None])

    first, last = weights(graph.a), weights(graph.b)
    margin = 1e-5 * np.linalg.norm(side, axis=2) / np.abs(area)[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        zero_at = (first + margin) / (first - last)
    enter = np.maximum(np.where(last > first, zero_at, 0).max(axis=1), 0)
    leave = np.minimum(np.where(last < first, zero_at, 1).min(axis=1), 1)
    meets = (enter < leave) & ~((first == last) & (first + margin < 0)).any(axis=1)
    level = np.column_stack([(each * corners[:, :, 2]).sum(axis=1) for each in (first, last)])
    return ints(edge[meets]), enter[meets], leave[meets], level[meets]
