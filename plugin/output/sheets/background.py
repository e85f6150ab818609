"""What lies under the network on a plan: the user's own drawing, the site, and contours."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely
from contourpy import contour_generator

from dxf_io.backdrop import read_backdrop
from dxf_io.document import DxfError, is_drawing
from dxf_io.primitives import XY, Box, Circle, Layer, Path, Primitive, Text, moved, rotated
from hydro_core.arrays import Floats, floats, ints
from hydro_core.present import present

from ...base.errors import InputError
from ...base.i18n import word
from ...base.notes import Notes
from ...network.model import Design
from ...site.topology.graph import Graph
from ..drawing import pens
from ..drawing.lettering import SMALL, turned
from ..drawing.passing import hole_name
from ..drawing.placement import Board, Label
from ..drawing.projection import Projection
from ..drawing.symbols import BOREHOLE

_CELL_MM = 5.0
_INTERVALS_M = (0.25, 0.5, 1, 2, 5, 10, 20, 50)
_LEAST_SPACING_MM = 9.0  # between contours, on ground of the median slope


def users_drawing(design: Design, shown: Projection) -> list[Path | Text]:
    source = design.settings.input.file
    if source is None or not is_drawing(source):
        return []
    try:
        return [rotated(each, shown.turn_deg) for each in read_backdrop(source, shown.unit, pens.BACKGROUND)]
    except (DxfError, OSError) as error:
        raise InputError("bad_dxf", path=source, reason=str(error)) from error


def site_features(design: Design, shown: Projection) -> Iterator[Path | Circle]:
    """As they were understood. Green areas are left to the user's drawing, if that has them."""
    site = design.leading.surroundings
    for each in site.features:
        if each.kind in ("building", "fence", "pole", "railway", "tram") or (
            each.kind == "green" and not each.is_drawn
        ):
            pen = {"building": pens.BUILDINGS, "green": pens.BACKGROUND}.get(each.kind, pens.SITE)
            yield from _outlines(shown, each.shape, pen)
    yield from _outlines(shown, site.kerbs, pens.SITE)
    if design.utilities and design.utilities.kind:
        lines = shapely.line_merge(shapely.multilinestrings(design.utilities.xy))
        yield from _outlines(shown, lines, pens.UTILITIES)


def _outlines(shown: Projection, shape: shapely.Geometry, pen: Layer) -> Iterator[Path | Circle]:
    parts = shapely.get_parts(shape)
    for part in shapely.get_parts(np.where(shapely.area(parts) > 0, shapely.boundary(parts), parts)):
        if points := shown.points(shapely.get_coordinates(part)):
            yield Path(pen, points) if len(points) > 1 else Circle(pen, points[0], 0.5)


def borehole_places(design: Design, shown: Projection) -> list[XY]:
    return shown.points(floats([each.xy for each in design.leading.surroundings.soils.holes]).reshape(-1, 2))


def boreholes(design: Design, shown: Projection, board: Board) -> Iterator[Primitive]:
    for hole, (x, y) in zip(design.leading.surroundings.soils.holes, borehole_places(design, shown), strict=True):
        yield from (moved(part, x, y) for part in BOREHOLE)
        name, places = hole_name(design.say("drawing.borehole"), hole), ((0, 2.9), (0, -4.6), (7, -1), (-7, -1))
        names = (Label([Text(pens.SOILS, name, (x + dx, y + dy), 2.0, align="centre")]) for dx, dy in places)
        yield from label.texts if (label := board.place(names)) else ()


def contours(design: Design, shown: Projection, tiles: list[Box]) -> Iterator[Path | Text]:
    """Those of a terrain that is not already part of the user's drawing."""
    surface = design.surface
    if surface is None or (surface.is_in(design.settings.input.file) and is_drawing(design.settings.input.file)):
        return
    axes = [
        [np.linspace(low, high, math.ceil((high - low) / _CELL_MM) + 1) for low, high in (tile[::2], tile[1::2])]
        for tile in tiles
    ]
    try:
        grids = _levels(design, shown, axes)
    except InputError:  # contours are only a backdrop, and a terrain may not reach beyond the lines
        return
    steps = np.concatenate([np.hypot(*np.gradient(grid)).ravel() for grid in grids])
    if np.isnan(steps).all():
        return
    least = float(np.nanmedian(steps)) / _CELL_MM * _LEAST_SPACING_MM
    interval = next((each for each in _INTERVALS_M if each >= least), _INTERVALS_M[-1])
    for (x, y), grid in zip(axes, grids, strict=True):
        if np.isnan(grid).all():
            continue
        generator = contour_generator(x, y, np.ma.masked_invalid(grid))
        for step in range(math.ceil(np.nanmin(grid) / interval), math.floor(np.nanmax(grid) / interval) + 1):
            for line in generator.lines(step * interval):
                yield from _contour(
                    np.asarray(line, float), word(step * interval, design.lang, "g") if step % 2 == 0 else ""
                )


def _levels(design: Design, shown: Projection, axes: list[list[Floats]]) -> list[Floats]:
    """The terrain on each tile's grid, sampled along its rows as it is along a route."""
    surface, frame = present(design.surface), design.frame
    ends = shown.to_drawing(floats([(x[end], row) for x, y in axes for row in y for end in (0, -1)]))
    first = ints(np.arange(0, len(ends), 2))
    rows = Graph(frame.from_crs(ends * frame.stretch, frame.output_crs), first, first + 1, first)
    coarse = replace(design.settings, terrain=replace(design.settings.terrain, step_m=50.0))
    profiles, done, grids = surface.profiles(rows, frame, coarse, Notes())[0], 0, []
    for x, y in axes:
        shares = np.linspace(0, 1, len(x))
        grids.append(floats([np.interp(shares, *profiles.of(done + row)) for row in range(len(y))]))
        done += len(y)
    return grids


def _contour(line: Floats, label: str) -> Iterator[Path | Text]:
    shape = shapely.simplify(shapely.linestrings(line), 0.08, preserve_topology=False)
    if shape.length < 8:
        return
    points: list[XY] = list(shape.coords)
    yield Path(pens.CONTOURS, points)
    if label and shape.length > 50:
        (x0, y0), (x1, y1) = (shape.interpolate(shape.length / 2 + along).coords[0] for along in (-3, 3))
        angle = (math.degrees(math.atan2(y1 - y0, x1 - x0)) + 90) % 180 - 90
        yield Text(pens.CONTOURS, label, turned(((x0 + x1) / 2, (y0 + y1) / 2), angle, 0, 0.6), SMALL, angle, "centre")
