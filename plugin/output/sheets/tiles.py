"""Cutting a plan into sheets. Coordinates are the plan's own, in paper millimetres."""

import math

import numpy as np
import shapely
from numpy.typing import NDArray

from dxf_io.primitives import XY, Box
from hydro_core.arrays import Floats, floats

from ...network.model import Design
from ..drawing.projection import Projection

_CLEAR_MM = 24.0  # kept between the network and an outer edge, for its labels
_STEP_MM = 20.0
_OFFSETS = 8


def plan_lines(design: Design, shown: Projection) -> NDArray[np.object_]:
    """Every reach of every network."""
    lines = []
    for network in design.networks:
        works = network.works
        xy = shown.to_paper(works.graph.xy)
        own = shapely.linestrings(np.stack([xy[works.graph.a], xy[works.graph.b]], axis=1))
        for reach in works.vertices:
            own[reach] = shapely.linestrings(shown.to_paper(works.path(reach)))
        lines.append(own)
    return np.concatenate(lines)


def points_along(lines: NDArray[np.object_], step: float = _STEP_MM) -> Floats:
    lines = np.where(shapely.length(lines) > 0, lines, shapely.get_point(lines, 0))  # a model's pump has no length
    return floats(shapely.get_coordinates(shapely.segmentize(lines, step)))


def lengthwise(points: Floats) -> float:
    """The turn, in whole degrees, that lays the longer side of the smallest rectangle round the points level."""
    sides = np.diff(shapely.get_coordinates(shapely.minimum_rotated_rectangle(shapely.multipoints(points))), axis=0)
    east, north = max(sides.tolist(), key=lambda side: math.hypot(*side), default=(1, 0))
    return float((90 - round(math.degrees(math.atan2(north, east)))) % 180 - 90)


def count_tiles(points: Floats, size: XY) -> int:
    """A quick estimate of what `cover` takes."""
    return min(len(_rows(points, top, size)) for top in _tops(points, size, 3))


def cover(lines: NDArray[np.object_], size: XY) -> list[Box]:
    """Few tiles of `size` that hold the lines: level rows from the top, each shifted sideways on its own."""
    along = points_along(lines, 4.0 if shapely.length(lines).sum() < 2e6 else _STEP_MM)
    nodes, tree = (
        shapely.points(np.unique(shapely.get_coordinates(lines), axis=0)),
        shapely.STRtree(shapely.points(along)),
    )
    neighbours = np.bincount(shapely.STRtree(nodes).query(nodes, "dwithin", _CLEAR_MM)[0])
    room = np.where(neighbours > 3, 2 * _CLEAR_MM, 3.0)  # a knot of nodes needs it for its labels
    options = [_rows(along, top, size, share) for top in _tops(along, size, _OFFSETS) for share in (0.5, 0.1, 0.9)]
    return min(options, key=lambda tiles: len(tiles) + 3 * _crowding(tiles, nodes, room) + _slivers(tiles, tree))


def _tops(points: Floats, size: XY, offsets: int) -> list[float]:
    low, high = float(points[:, 1].min()) - 1, float(points[:, 1].max()) + 1
    spare = math.ceil((high - low + 2 * _CLEAR_MM) / size[1]) * size[1] - (high - low)
    return [high + spare / 2, *np.linspace(high + _CLEAR_MM, high + size[1] - _CLEAR_MM, offsets).tolist()]


def _rows(points: Floats, top: float, size: XY, share: float = 0.5) -> list[Box]:
    """`share` is the part of the spare width that is left before the network."""
    # A line that passes near the edge of a row counts in both.
    rows = [np.floor((top - points[:, 1] + nudge) / size[1]).astype(int) for nudge in (-2, 2)]
    row, x = np.concatenate(rows), np.tile(points[:, 0], 2)
    order = np.lexsort((x, row))
    numbers, starts = np.unique(row[order], return_index=True)
    tiles = []
    for number, xs in zip(numbers.tolist(), np.split(x[order], starts[1:]), strict=True):
        upper, first, limit = top - number * size[1], 0, -math.inf
        while first < len(xs):
            count = 1  # tiles side by side, until the network leaves a gap after them
            while True:
                end = xs[first] + count * size[0] - 2 * _CLEAR_MM
                after = int(np.searchsorted(xs, end, "right"))
                if after == len(xs) or xs[after] > end + size[0] / 2:
                    break
                count += 1
            left = max(float(xs[first] - _CLEAR_MM - share * (end - xs[after - 1])), limit)
            tiles += [(left + i * size[0], upper - size[1], left + (i + 1) * size[0], upper) for i in range(count)]
            limit = left + count * size[0]
            first = int(np.searchsorted(xs, limit - 2, "right"))
    return tiles


def _crowding(tiles: list[Box], nodes: NDArray[np.object_], room: Floats) -> float:
    """The share of nodes that have less than their `room` to an edge, times the number of tiles."""
    edges = shapely.STRtree(shapely.boundary(shapely.box(*floats(tiles).T)))
    near = edges.query(nodes, predicate="dwithin", distance=room)[0]
    return len(np.unique(near)) / len(nodes) * len(tiles)


def _slivers(tiles: list[Box], points: shapely.STRtree) -> float:
    """Tiles that show next to nothing, weighed so that one more tile is better than one of these."""
    held = points.query(shapely.box(*floats(tiles).T))[0]
    counts = np.bincount(held, minlength=len(tiles))
    return 1.1 * float((counts < 0.15 * counts.mean()).sum())
