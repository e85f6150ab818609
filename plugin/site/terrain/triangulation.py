"""Triangles from contours, break lines and spot heights."""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import Delaunay

from hydro_core.arrays import Bools, Floats, Ints, floats, ints, runs

_LONGEST_SEGMENT_M = 10.0
_MOST_PIECES = 200
_ROUNDS = 6


def triangulate(xyz: Floats, segments: Ints) -> Floats:
    """Triangles (n, 3, xyz) over the points, with `segments`, pairs of points, among their sides.

    Raises scipy's QhullError if the points span no area.
    """
    origin = np.array([*xyz[:, :2].min(axis=0), 0.0])
    xyz, segments = _distinct(*_densified(xyz - origin, segments))
    mesh = Delaunay(xyz[:, :2])
    for _ in range(_ROUNDS):
        # A triangle across a contour would ignore it; halving the segments that are crossed brings them in.
        crossed = ~np.isin(_keys(segments, len(xyz)), _keys(_sides(mesh), len(xyz)))
        if not crossed.any():
            break
        start, end = segments[crossed].T
        middle = len(xyz) + np.arange(len(start))
        halves = [segments[~crossed], np.column_stack([start, middle]), np.column_stack([middle, end])]
        xyz, segments = _distinct(np.concatenate([xyz, (xyz[start] + xyz[end]) / 2]), np.concatenate(halves))
        mesh = Delaunay(xyz[:, :2])
    if len(segments) and len(spines := _spines(xyz, segments, mesh)):
        xyz = np.concatenate([xyz, spines])
        mesh = Delaunay(xyz[:, :2])
    return floats(xyz[mesh.simplices] + origin)


def _densified(xyz: Floats, segments: Ints) -> tuple[Floats, Ints]:
    start, step = xyz[segments[:, 0]], xyz[segments[:, 1]] - xyz[segments[:, 0]]
    pieces = ints(np.clip(np.ceil(np.hypot(*step[:, :2].T) / _LONGEST_SEGMENT_M), 1, _MOST_PIECES))
    segment, position = runs(pieces + 1)
    points = start[segment] + step[segment] * (position / pieces[segment])[:, None]
    first = len(xyz) + np.flatnonzero(position < pieces[segment])
    return np.concatenate([xyz, points]), ints(np.column_stack([first, first + 1]))


def _distinct(xyz: Floats, segments: Ints) -> tuple[Floats, Ints]:
    """One point to a place, the lowest, in an order that does not depend on the file's."""
    order = np.argsort(xyz[:, 2], kind="stable")
    place = np.round(xyz[order, 0], 3) + 1j * np.round(xyz[order, 1], 3)
    _, first, number = np.unique(place, return_index=True, return_inverse=True)
    segments = ints(number[np.argsort(order)][segments])
    return xyz[order[first]], segments[segments[:, 0] != segments[:, 1]]


def _sides(mesh: Delaunay) -> Ints:
    """(triangle, corner, 2): the side opposite each corner."""
    return ints(mesh.simplices[:, [[1, 2], [2, 0], [0, 1]]])


def _keys(pairs: Ints, count: int) -> Ints:
    return ints(pairs.min(axis=-1) * count + pairs.max(axis=-1))


def _spines(xyz: Floats, segments: Ints, mesh: Delaunay) -> Floats:
    """Points along ridges and valleys, where a contour doubles back and its triangles would lie flat.

    Each is levelled as by hand: between its own contour and the next, in proportion to the distances
    along the spine. Inside a closed summit there is no next contour, and it stays flat.
    """
    sides, corners = _sides(mesh), xyz[mesh.simplices]
    flat: Bools = np.asarray(np.ptp(corners[:, :, 2], axis=1) == 0)
    is_open = ~np.isin(_keys(sides, len(xyz)), _keys(segments, len(xyz))) & (mesh.neighbors >= 0)
    triangle, corner = np.nonzero(is_open & flat[:, None])
    beyond = mesh.neighbors[triangle, corner]
    mouths = np.unique(beyond[~flat[beyond]])
    if not len(mouths):
        return np.empty((0, 3))
    centre = corners[:, :, :2].mean(axis=1)
    steps = np.hypot(*(centre[triangle] - centre[beyond]).T) + 1e-9
    inward = csr_matrix((steps, (beyond, triangle)), shape=(len(flat), len(flat)))
    distance, outward, mouth = dijkstra(inward, indices=mouths, min_only=True, return_predecessors=True)
    to_tip = np.zeros(len(flat))
    reached = np.flatnonzero(outward >= 0)
    for inner in reached[np.argsort(-distance[reached])].tolist():
        outer = outward[inner]
        to_tip[outer] = max(to_tip[outer], to_tip[inner] + distance[inner] - distance[outer])

    once = (mouth[triangle] >= 0) & (~flat[beyond] | (triangle < beyond))
    triangle, ends = triangle[once], xyz[sides[triangle[once], corner[once]]]
    middle, exit_corners = ends.mean(axis=1), corners[mouth[triangle]]
    target = exit_corners[np.arange(len(middle)), np.abs(exit_corners[:, :, 2] - middle[:, 2:]).argmax(axis=1)]
    to_own = np.maximum(np.hypot(*(ends[:, 0, :2] - ends[:, 1, :2]).T) / 2, to_tip[triangle])
    to_next = np.maximum(distance[triangle], np.hypot(*(target - middle)[:, :2].T))
    middle[:, 2] += (target[:, 2] - middle[:, 2]) * to_own / (to_own + to_next)
    return floats(middle)
