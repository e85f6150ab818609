"""The units of a file that has no CRS. A drawing's header is often wrong about them, so it is weighed."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from hydro_core.arrays import Floats

from ..base.errors import InputError
from ..base.frame import Frame, metres_per_unit
from ..base.i18n import Message
from ..base.notes import Notes
from ..base.units import METRES_PER
from .layer import Layer
from .sources import Source

_LINE_LENGTH_M = (2.0, 10_000.0)  # what a typical drawn line of a network may measure
_CLEARLY, _NEAR_M = 20.0, 500.0  # how much nearer to the route one order of axes must lie, if both are near
_SCALE = re.compile(r"(?i)(?:\b[мm]|масштаб|scale)\.?\s*1\s*:\s*([1-9]\d{1,4})\b")
_ON_PAPER_MM = 5000.0  # from the origin; a few sheets side by side
_STEEPEST_SITE = 0.5  # relief over extent


def choose_units(source: Source, lengths: Floats, on_terrain: Callable[[str], bool], notes: Notes) -> str:
    """The first likely unit that gives the lines a sane length and, if any does, puts them on the terrain."""
    declared = source.declared_units
    # Inches are what CAD templates declare by default; site plans are not drawn in them.
    order = [unit for unit in (declared if declared != "in" else None, "m", "mm", declared) if unit]
    ranked = np.sort(lengths)
    typical = ranked[np.searchsorted(np.cumsum(ranked), ranked.sum() / 2)]
    sane = [u for u in order if _LINE_LENGTH_M[0] <= typical * METRES_PER[u] <= _LINE_LENGTH_M[1]] or order
    placed = next(filter(on_terrain, sane), None)
    units = placed or sane[0]
    if declared not in (None, units):
        notes.remark("warning", "units_overruled", declared=_name(declared), units=_name(units))
    elif units in ("ft", "us-ft") and not placed:
        notes.remark("warning", "units_feet")
    return units


def to_working(layer: Layer, source: Source, frame: Frame, route: Floats, same_file: bool) -> tuple[Floats, float]:
    """A further layer's vertices in working coordinates, and the metres in one of its units of plan.

    A drawing is read in the first likely unit that brings it to the route.
    """
    xy = layer.parts.xyz[:, :2]
    if layer.crs is not None:
        return frame.from_crs(xy, frame.own if same_file and frame.own is None else layer.crs), metres_per_unit(
            layer.crs
        )
    if layer.metres:
        return frame.from_crs(xy / metres_per_unit(frame.output_crs), frame.output_crs), 1.0
    if same_file:
        return frame.from_input(xy), frame.drawing_unit
    crs_unit = metres_per_unit(frame.output_crs)
    likely = [METRES_PER[source.declared_units]] if source.declared_units else []
    likely += [frame.drawing_unit, crs_unit, 0.001] if source.is_drawing else [crs_unit, frame.drawing_unit]
    grid = frame.output_crs if source.is_drawing else None
    tried = [(frame.from_crs(xy * (unit / crs_unit), grid), unit) for unit in likely]
    return max(tried, key=lambda each: _likeness(each[0], route))


def oriented(layer: Layer, frame: Frame, route: Floats, axes: str | None, notes: Notes) -> Layer:
    """A table with easting first. Surveyors put northing first, and call it X."""
    if not layer.axes or not len(layer.parts):
        return layer
    swapped = replace(layer, parts=replace(layer.parts, xyz=layer.parts.xyz[:, [1, 0, 2]]))
    notes.facts.add("coordinate_table")
    if axes is None:
        tree, gaps = KDTree(route), []
        for each in (layer, swapped):
            xy = np.nan_to_num(frame.from_crs(each.parts.xyz[:, :2], None), nan=1e12, posinf=1e12, neginf=-1e12)
            gaps.append(min(np.median(tree.query(xy)[0]), np.median(KDTree(xy).query(route)[0])) + 0.1)
        axes = "north-east" if gaps[1] * _CLEARLY < gaps[0] else "east-north"
        if max(gaps) < _CLEARLY * min(gaps) and min(gaps) < _NEAR_M:
            if layer.axes == "unknown":
                raise InputError("axes", layer=layer.name)
            notes.remark("warning", "axes_unclear", layer=layer.name)
        elif axes == "north-east":
            notes.assume("northing_first", layer=layer.name)
    return swapped if axes == "north-east" else layer


def level_unit(frame: Frame, plan_unit: float, z: Floats, extent: float) -> float:
    """Metres in one unit of a drawing's Z. One drawn in millimetres often has its levels in metres."""
    if plan_unit < 0.02 and np.nanmax(np.abs(z)) < 9000 and np.nanmax(z) - np.nanmin(z) < _STEEPEST_SITE * extent:
        return 1.0
    return frame.z_unit if plan_unit == frame.drawing_unit else plan_unit


def remark_on_written_scale(source: Source, xy: Floats, notes: Notes) -> None:
    """A plan that would fit on a sheet in millimetres, and states a scale, may well be drawn on paper."""
    scales = {int(match[1]) for each in source.texts if (match := _SCALE.search(each.text))}
    if len(scales) == 1 and source.declared_units in (None, "mm") and np.abs(xy).max() < _ON_PAPER_MM:
        notes.remark("warning", "scale_written", scale=scales.pop())


def _likeness(xy: Floats, route: Floats) -> tuple[bool, bool]:
    """Whether a cloud of points meets the route's box, and whether it is of a like size."""
    low, high, route_low, route_high = xy.min(axis=0), xy.max(axis=0), route.min(axis=0), route.max(axis=0)
    size, route_size = float((high - low).max()), float((route_high - route_low).max())
    meets = bool((low <= route_high + 100).all() and (high >= route_low - 100).all())
    return meets, meets and route_size / 2 < size < route_size * 200


def _name(units: str | None) -> Message:
    return Message(f"terms.unit_{units}")
