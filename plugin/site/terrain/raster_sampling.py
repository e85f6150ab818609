"""Ground from a raster: bilinear between cell centres, read only where the route runs."""

import numpy as np

from hydro_core.arrays import Floats, Ints, floats, ints, runs
from hydro_core.profile import Profiles

from ...base.errors import InputError
from ...base.frame import Frame
from ...readers.alignment import Footprint
from ...readers.fields import LEVEL_RANGE
from ...readers.vector import known_crs
from ...readers.zeros import zero_is_missing
from ..topology.graph import Graph
from .raster_file import RasterFile, Window

_TILE = 1024
_SAMPLES_PER_CELL = 4  # keeps the profile within 1% of a cell's twist from the true surface
_FINEST_STEP_M = 0.25
_BATCH_M = 200_000  # of route sampled at a time


def footprint(raster: RasterFile) -> Footprint:
    x0, dx, rx, y0, ry, dy = raster.transform
    corners = floats(
        [(x0 + c * dx + r * rx, y0 + c * ry + r * dy) for c in (0, raster.width) for r in (0, raster.height)]
    )
    return Footprint(known_crs(raster.crs_wkt), corners.min(axis=0), corners.max(axis=0))


def raster_profiles(raster: RasterFile, graph: Graph, frame: Frame, step: float, unit: float) -> Profiles:
    """Levels along every edge, NaN where the raster has none. `unit` is the metres in one unit of level."""
    if raster.is_picture:
        raise InputError("picture", path=raster.path)
    crs = known_crs(raster.crs_wkt)
    x0, dx, rx, y0, ry, dy = raster.transform
    to_cells = np.linalg.inv([[dx, ry], [rx, dy]])

    def cells(xy: Floats) -> Floats:
        """Column and row, counted so that cell centres are whole numbers."""
        world = np.nan_to_num(frame.to_crs(xy, crs), nan=1e15, posinf=1e15, neginf=-1e15)
        return floats(np.clip((world - (x0, y0)) @ to_cells - 0.5, -1e9, 1e9))

    at_node = cells(graph.xy)
    batch = np.cumsum(graph.length) // _BATCH_M
    samples = []
    for edges in np.split(np.arange(len(batch)), np.flatnonzero(np.diff(batch)) + 1):
        which, share = _stations(at_node[graph.a[edges]], at_node[graph.b[edges]], graph.length[edges], step)
        edge = ints(edges[which])
        samples.append((edge, share, _bilinear(raster, cells(graph.at(edge, share)), unit)))
    return Profiles.from_samples(*(np.concatenate(column) for column in zip(*samples, strict=True)))


def _stations(start: Floats, end: Floats, length: Floats, step: float) -> tuple[Ints, Floats]:
    """Even steps along each edge, and its crossings of the lines through cell centres, where the surface kinks."""
    by_cells = np.minimum(np.hypot(*(end - start).T) * _SAMPLES_PER_CELL, length / _FINEST_STEP_M)
    steps = ints(np.maximum(np.ceil(np.maximum(length / step, by_cells) - 1e-6), 1))
    edge, position = runs(steps + 1)
    edges, shares = [edge], [position / steps[edge]]
    for begin, finish in zip(start.T, end.T, strict=True):
        first = np.floor(np.minimum(begin, finish) + 1e-6) + 1
        count = np.maximum(np.ceil(np.maximum(begin, finish) - 1e-6) - first, 0)
        edge, position = runs(np.where(count <= 2 * steps, count, 0))
        edges.append(edge)
        shares.append((first[edge] + position - begin[edge]) / (finish - begin)[edge])
    edge, share = np.concatenate(edges), np.round(np.concatenate(shares), 7)
    distinct = np.unique(2 * edge + share, return_index=True)[1]
    return edge[distinct], floats(share[distinct])


def _bilinear(raster: RasterFile, cells: Floats, unit: float) -> Floats:
    size = np.array([raster.width, raster.height])
    inside = np.flatnonzero(((cells >= -0.5 - 1e-6) & (cells <= size - 0.5 + 1e-6)).all(axis=1))
    at = np.clip(cells[inside], 0, size - 1)  # the outer half of an edge cell takes the level at its centre
    low = ints(np.floor(at))
    high = np.minimum(low + 1, size - 1)
    corners = np.empty((4, len(at)))
    tile = low[:, 1] // _TILE * (raster.width // _TILE + 1) + low[:, 0] // _TILE
    order = np.argsort(tile, kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(tile[order])) + 1) if len(at) else ():
        origin = low[group].min(axis=0)
        width, height = (high[group].max(axis=0) - origin + 1).tolist()
        block = _read(raster, (int(origin[0]), int(origin[1]), width, height), (height, width), unit)
        (c0, r0), (c1, r1) = (low[group] - origin).T, (high[group] - origin).T
        corners[:, group] = block[r0, c0], block[r0, c1], block[r1, c0], block[r1, c1]
    if (corners == 0).any():
        whole = (0, 0, raster.width, raster.height)
        thinned = (min(raster.height, 256), min(raster.width, 256))
        if zero_is_missing(corners if np.nan_to_num(corners).any() else _read(raster, whole, thinned, unit)):
            corners[corners == 0] = np.nan
    u, v = (at - low).T
    weights = np.array([(1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v])
    levels = np.full(len(cells), np.nan)
    # A cell with no level spoils only the places that it would count in.
    weights[np.isnan(corners) & (weights < 1e-6)] = 0
    levels[inside] = (weights * np.where(weights > 0, corners, 0)).sum(axis=0) / weights.sum(axis=0)
    return levels


def _read(raster: RasterFile, window: Window, shape: tuple[int, int], unit: float) -> Floats:
    try:
        block = raster.read(window, shape) * unit
    except (OSError, RuntimeError) as error:
        raise InputError("bad_terrain", path=raster.path, reason=str(error.__cause__ or error)) from error
    # -9999, -32768 and -3.4e38 are no data, whatever the file declares.
    return floats(np.where((block >= LEVEL_RANGE[0]) & (block <= LEVEL_RANGE[1]), block, np.nan))
