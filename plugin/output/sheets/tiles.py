"""Cutting a plan into sheets. Coordinates are the plan's own, in paper millimetres."""

import math

import numpy as np
import shapely
from numpy.typing import NDArray

from dxf_io.primitives import XY, Box
from hydro_core.arrays import Floats, floats

from ...network.model import Design
from ..drawing.plan import units_per_mm

_CLEAR_MM = 24.0  # kept between the network and an outer edge, for its labels
_STEP_MM = 20.0
_OFFSETS = 8


def plan_lines(design: Design, scale: float) -> NDArray[np.object_]:
    """Every reach of every network."""
    lines = []
    for network in design.networks:
        works, unit = network.works, units_per_mm(design, scale)
        xy = design.frame.to_drawing(works.graph.xy) / unit
        own = shapely.linestrings(np.stack([xy[works.graph.a], xy[works.graph.b]], axis=1))
        for reach in works.vertices:
            own[reach] = shapely.linestrings(design.frame.to_drawing(works.path(reach)) / unit)
        lines.append(own)
    return np.concatenate(lines)


def cover(lines: NDArray[np.object_], size: XY) -> list[Box]:
    """Few tiles of `size` that hold the lines: level rows from the top, each shifted sideways on its own."""
    lines = np.where(shapely.length(lines) > 0, lines, shapely.get_point(lines, 0))  # a model's pump has no length
    along = shapely.get_coordinates(shapely.segmentize(lines, 4.0 if shapely.length(lines).sum() < 2e6 else _STEP_MM))
    nodes = shapely.get_coordinates(lines)
    low, high = along[:, 1].min() - 1, along[:, 1].max() + 1
    spare = math.ceil((high - low + 2 * _CLEAR_MM) / size[1]) * size[1] - (high - low)
    tops = [high + spare / 2, *np.linspace(high + _CLEAR_MM, high + size[1] - _CLEAR_MM, _OFFSETS)]
    options = [_rows(along, float(top), size) for top in tops]
    return min(options, key=lambda tiles: len(tiles) + 3 * _crowding(tiles, nodes) + _slivers(tiles, along))


def _rows(points: Floats, top: float, size: XY) -> list[Box]:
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
            left = max(float(xs[first] + xs[after - 1] - count * size[0]) / 2, limit)
            tiles += [(left + i * size[0], upper - size[1], left + (i + 1) * size[0], upper) for i in range(count)]
            limit = left + count * size[0]
            first = int(np.searchsorted(xs, limit - 2, "right"))
    return tiles


def _crowding(tiles: list[Box], nodes: Floats) -> float:
    """The share of nodes that lie so near an edge that their symbols would be cut, times the number of tiles."""
    edges = shapely.STRtree(shapely.boundary(shapely.box(*floats(tiles).T)))
    near = edges.query(shapely.points(nodes), predicate="dwithin", distance=3.0)[0]
    return len(np.unique(near)) / len(nodes) * len(tiles)


def _slivers(tiles: list[Box], points: Floats) -> float:
    """Tiles that show next to nothing, weighed so that one more tile is better than one of these."""
    held = shapely.STRtree(shapely.points(points)).query(shapely.box(*floats(tiles).T))[0]
    counts = np.bincount(held, minlength=len(tiles))
    return 1.1 * float((counts < 0.15 * counts.mean()).sum())
