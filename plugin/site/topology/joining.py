"""Joining drawn lines: where their ends meet or nearly meet, where one ends on another, and where they overlap."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import shapely

from hydro_core.arrays import Bools, Floats, Ints, first_in_group, floats, ints

from ...readers.layer import Parts
from .graph import Graph, project, threaded

_PARALLEL = np.sin(np.radians(3))


@dataclass(frozen=True)
class Web:
    """Every drawn segment once, split wherever another joins it."""

    graph: Graph
    curved: Bools
    z: Floats  # the drawn level at both ends of each edge
    absorbed: dict[int, int]  # lines that lie wholly on others, each with one of those others
    largest_gap: float  # the farthest that any end was moved


def join_lines(lines: Parts, rank: Ints, snap: float) -> Web:
    """Join `lines`. Where several overlap, the stretch goes to the feature with the least `rank`."""
    rounded = np.round(lines.xyz[:, :2], 6)
    unique, point = np.unique(rounded[:, 0] + 1j * rounded[:, 1], return_inverse=True)
    part = lines.part
    vertex = np.flatnonzero((part[:-1] == part[1:]) & (point[:-1] != point[1:]))
    drawn = Graph(np.column_stack([unique.real, unique.imag]), point[vertex], point[vertex + 1], part[vertex])

    near, segment = _contacts(lines, ints(point), ints(vertex), drawn, max(snap, 1e-4))
    anchor = _merge_points(drawn, near, segment, max(snap, 1e-4))
    a, b = anchor[drawn.a], anchor[drawn.b]
    node, segment, share, xy = _land_on_segments(drawn, anchor[near], segment, a, b)
    a, b, pieces = threaded(a, b, segment, share, node)

    source = vertex[pieces.edge]
    feature = lines.feature[part[source]]
    z0, z1 = lines.xyz[source, 2], lines.xyz[source + 1, 2]
    z = np.column_stack([z0 + (z1 - z0) * pieces.begin, z0 + (z1 - z0) * pieces.end])
    z[a > b] = z[a > b, ::-1]
    a, b = np.minimum(a, b), np.maximum(a, b)

    real = np.flatnonzero(a != b)
    key = (a * len(xy) + b)[real]
    keep = real[first_in_group(key, rank[feature[real]])]
    owner = feature[keep][np.unique(key, return_inverse=True)[1]]
    lost = ~np.isin(feature[real], owner)
    return Web(
        Graph(xy, a[keep], b[keep], feature[keep]),
        lines.curved[source[keep]],
        z[keep],
        dict(zip(feature[real][lost].tolist(), owner[lost].tolist(), strict=True)),
        float(np.hypot(*(xy[anchor] - drawn.xy).T).max()),
    )


def _contacts(lines: Parts, point: Ints, vertex: Ints, drawn: Graph, snap: float) -> tuple[Ints, Ints]:
    """Pairs of a point and a segment near it that it may join.

    A line's end may join anything but its own neighbourhood. Another vertex may join only a segment
    that its line runs along, so that lines which merely cross stay apart.
    """
    xy, part = drawn.xy[point], lines.part
    near, segment = drawn.tree.query(shapely.points(xy), predicate="dwithin", distance=snap)
    share, _ = project(xy[near], drawn.xy[drawn.a[segment]], drawn.xy[drawn.b[segment]])

    travelled = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(xy, axis=0).T) * (part[1:] == part[:-1]))])
    apart = np.abs(travelled[vertex[segment]] + share * drawn.length[segment] - travelled[near])
    own = (part[near] == drawn.feature[segment]) & (apart <= 3 * snap) & (lines.lengths > snap)[part[near]]
    pair = point[near] * len(vertex) + segment

    is_end = np.zeros(len(xy), dtype=bool)
    is_end[lines.start[:-1]] = is_end[lines.start[1:] - 1] = True
    heading = (drawn.xy[drawn.b] - drawn.xy[drawn.a]) / drawn.length[:, None]
    may_join = is_end[near]
    for side in (vertex, vertex + 1):
        own_heading = np.full((len(xy), 2), np.nan)
        own_heading[side] = heading
        cross = own_heading[near, 0] * heading[segment, 1] - own_heading[near, 1] * heading[segment, 0]
        may_join |= np.abs(cross) < _PARALLEL
    pair = np.setdiff1d(pair[may_join], pair[own])
    return ints(pair // len(vertex)), ints(pair % len(vertex))


def _merge_points(drawn: Graph, near: Ints, segment: Ints, snap: float) -> Ints:
    """Each point's anchor: itself, or the vertex within `snap` that it moves to.

    Points where more lines meet hold still. Nothing moves twice, so a run of short lines cannot collapse.
    """
    count = len(drawn.xy)
    this, other = np.tile(near, 2), np.concatenate([drawn.a[segment], drawn.b[segment]])
    gap = np.hypot(*(drawn.xy[this] - drawn.xy[other]).T)
    close = (this != other) & (gap <= snap)
    neighbours = defaultdict(list)
    for p, q, distance in zip(this[close].tolist(), other[close].tolist(), gap[close].tolist(), strict=True):
        neighbours[p].append((round(distance, 6), q))
    distinct = np.unique(np.minimum(drawn.a, drawn.b) * count + np.maximum(drawn.a, drawn.b))
    degree = np.bincount(np.concatenate([distinct // count, distinct % count]), minlength=count)
    anchor = ints(np.arange(count))
    settled = np.ones(count, dtype=bool)
    settled[list(neighbours)] = False
    for p in sorted(neighbours, key=lambda p: (-degree[p], p)):
        anchor[p] = min((each for each in neighbours[p] if settled[each[1]]), default=(0.0, p))[1]
        settled[p] = anchor[p] == p
    return anchor


def _land_on_segments(drawn: Graph, node: Ints, segment: Ints, a: Ints, b: Ints) -> tuple[Ints, Ints, Floats, Floats]:
    """Where nodes land in the middle of segments, and the coordinates once they have moved there.

    The node moves, not the line, so that a main stays straight where a branch falls short of it.
    """
    group = node * (drawn.feature.max(initial=0) + 1) + drawn.feature[segment]
    joined = group[(node == a[segment]) | (node == b[segment])]
    free = ~np.isin(group, joined) & (a != b)[segment]
    node, segment, group = node[free], segment[free], group[free]
    start, end = drawn.xy[a[segment]], drawn.xy[b[segment]]
    share, distance = project(drawn.xy[node], start, end)
    keys = (np.round(distance, 6), np.minimum(a, b)[segment], np.maximum(a, b)[segment])
    xy = drawn.xy.copy()
    best = first_in_group(node, *keys)
    best = best[(share[best] > 0) & (share[best] < 1)]
    xy[node[best]] = np.round(start[best] + (end - start)[best] * share[best, None], 6)
    landing = first_in_group(group, *keys)
    return node[landing], segment[landing], floats(np.clip(share[landing], 1e-9, 1 - 1e-9)), xy
