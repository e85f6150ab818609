"""Raster tiles that lie on one grid as a single raster, so that levels run smoothly over their seams."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydro_core.arrays import Floats, ints

from ...readers.fields import LEVEL_RANGE
from ...readers.vector import known_crs
from .raster_file import RasterFile, Window

_ON_GRID = 1e-3  # of a cell
_NO_DATA_FROM = 1e8  # over any level, even in millimetres


def by_grid(tiles: Sequence[RasterFile]) -> list[list[RasterFile]]:
    groups: list[list[RasterFile]] = []
    for tile in tiles:
        if (group := next((each for each in groups if _offset(each[0], tile) is not None), None)) is None:
            groups.append(group := [])
        group.append(tile)
    return groups


def mosaic(tiles: Sequence[RasterFile]) -> RasterFile:
    """Of one group. Where tiles overlap, the first that has a level gives it."""
    if len(tiles) == 1:
        return tiles[0]
    low = ints([_offset(tiles[0], tile) or (0, 0) for tile in tiles])
    x0, dx, _, y0, _, dy = tiles[0].transform
    transform = x0 + dx * low[:, 0].min(), dx, 0.0, y0 + dy * low[:, 1].min(), 0.0, dy
    low -= low.min(axis=0)
    high = low + [(tile.width, tile.height) for tile in tiles]

    def read(window: Window, shape: tuple[int, int]) -> Floats:
        cells, start, size = np.full(shape, np.nan), ints(window[:2]), ints(window[2:])
        for tile, own_low, own_high in zip(tiles, low, high, strict=True):
            first, last = np.maximum(own_low, start), np.minimum(own_high, start + size)
            (c0, r0), (c1, r1) = (((each - start) * shape[::-1] // size).tolist() for each in (first, last))
            if c1 > c0 and r1 > r0:
                own = tile.read((*(first - own_low).tolist(), *(last - first).tolist()), (r1 - r0, c1 - c0))
                known = cells[r0:r1, c0:c1]
                is_level = (own >= LEVEL_RANGE[0]) & (own < _NO_DATA_FROM)
                np.copyto(known, own, where=(np.isnan(known) | (known == 0)) & is_level)
        return cells

    width, height = high.max(axis=0).tolist()
    return replace(tiles[0], width=width, height=height, transform=transform, read=read)


def _offset(one: RasterFile, other: RasterFile) -> tuple[int, int] | None:
    """The column and row of the other's first cell, if they share a grid that is square to the axes."""
    (x0, dx, rx, y0, ry, dy), theirs = one.transform, other.transform
    alike = (one.unit, one.is_picture, known_crs(one.crs_wkt)) == (
        other.unit,
        other.is_picture,
        known_crs(other.crs_wkt),
    )
    if rx or ry or theirs[2] or theirs[4] or not (alike and np.allclose([dx, dy], theirs[1::4], rtol=1e-9, atol=0)):
        return None
    column, row = (theirs[0] - x0) / dx, (theirs[3] - y0) / dy
    return (round(column), round(row)) if max(abs(column - round(column)), abs(row - round(row))) < _ON_GRID else None
