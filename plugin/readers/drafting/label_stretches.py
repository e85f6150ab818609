"""How far along the lines a label holds: over its run between junctions, or up to a corner before the next label."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely

from hydro_core.arrays import Bools, Floats, Ints, floats, ints
from hydro_core.graphs import components

from ..layer import Parts

_TOUCH_M = 0.05


def stretches(
    lines: Parts, at: Floats, says: Sequence[object], symbols: Floats, snap: float
) -> tuple[Parts, Bools, Ints]:
    """The lines with a vertex wherever one label gives way to another, those vertices, and each segment's label or -1.

    Labels stand `at` places on the lines, in metres, and those that `says` the same are one.
    """
    ends = lines.xyz[np.append(lines.start[:-1], lines.start[1:] - 1), :2]
    lines = _through(lines, np.concatenate([ends, symbols[:, :2]]), snap)
    runs = _runs(lines, snap)
    tree, on_run = shapely.STRtree(runs), defaultdict(list)
    for number, (point, run) in enumerate(
        zip(shapely.points(at), tree.nearest(shapely.points(at)).tolist(), strict=True)
    ):
        on_run[run].append((runs[run].project(point), number))

    # By run: the places at which a label starts, and those labels.
    corners = shapely.STRtree(shapely.points(symbols[:, :2]))
    starts = {run: _starts(runs[run], sorted(own), says, corners) for run, own in on_run.items()}
    lines = _through(lines, floats([runs[r].interpolate(x).coords[0] for r in starts for x in starts[r][0]]), _TOUCH_M)
    middles = shapely.points((lines.xyz[:, :2] + np.roll(lines.xyz[:, :2], -1, axis=0)) / 2)
    label = np.full(len(middles), -1)
    for vertex, run in enumerate(tree.nearest(middles).tolist()):
        if run in starts:
            label[vertex] = starts[run][1][
                np.searchsorted(starts[run][0], runs[run].project(middles[vertex]), "right") - 1
            ]
    label[lines.start[1:] - 1] = label[lines.start[1:] - 2]
    cut = np.append(False, label[1:] != label[:-1])
    cut[lines.start[:-1]] = False
    return lines, cut, ints(label)


def _runs(lines: Parts, snap: float) -> np.ndarray:
    """The segments, merged wherever just two meet."""
    xy, first = lines.xyz[:, :2], np.flatnonzero(np.diff(lines.part) == 0)
    points, ends = shapely.points(xy), np.append(lines.start[:-1], lines.start[1:] - 1)
    end, near = shapely.STRtree(points).query(points[ends], "dwithin", snap)
    node = components(ends[end], ints(near), len(xy))
    xy = xy[np.unique(node, return_index=True)[1][node]]
    first = first[(xy[first] != xy[first + 1]).any(axis=1)]
    segments = shapely.linestrings(np.stack([xy[first], xy[first + 1]], axis=1))
    return np.asarray(shapely.get_parts(shapely.line_merge(shapely.multilinestrings(segments))))


def _starts(
    run: shapely.LineString, labels: list[tuple[float, int]], says: Sequence[object], symbols: shapely.STRtree
) -> tuple[list[float], list[int]]:
    """Two labels part at the corner or the manhole that is nearest to midway between them, or else midway."""
    nodes = np.append(
        shapely.points(shapely.get_coordinates(run.simplify(_TOUCH_M))),
        symbols.geometries[symbols.query(run, "dwithin", _TOUCH_M)],
    )
    places, starts, own = run.project(nodes), [0.0], [labels[0][1]]
    for (before, one), (after, other) in pairwise(labels):
        if says[one] != says[other]:
            between, middle = places[(places > before) & (places < after)].tolist(), (before + after) / 2
            starts.append(min(between, key=lambda each: abs(each - middle), default=middle))
            own.append(other)
    return starts, own


def _through(lines: Parts, xy: Floats, within: float) -> Parts:
    """With a vertex at the foot of each of these points that lies on a segment, away from its ends."""
    first = np.flatnonzero(np.diff(lines.part) == 0)
    segments = shapely.linestrings(np.stack([lines.xyz[first, :2], lines.xyz[first + 1, :2]], axis=1))
    point, segment = shapely.STRtree(segments).query(points := shapely.points(xy.reshape(-1, 2)), "dwithin", within)
    along, length = shapely.line_locate_point(segments[segment], points[point]), shapely.length(segments[segment])
    inner = (along > within) & (along < length - within)
    key = np.unique(np.round(2 * segment[inner] + along[inner] / length[inner], 9))
    before, share = first[ints(key // 2)], (key % 2)[:, None]
    return lines.with_vertices(
        before + 1, lines.part[before], lines.xyz[before] * (1 - share) + lines.xyz[before + 1] * share
    )
