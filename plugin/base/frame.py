"""Coordinates. All work is done in metres on a plane; a frame converts to and from it."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from pyproj import CRS, Proj, Transformer
from pyproj.exceptions import CRSError, ProjError

from hydro_core.arrays import Floats, floats

from .errors import InputError
from .i18n import coordinates
from .notes import Notes
from .units import METRES_PER

_NOTABLE_DISTORTION = 0.005


@dataclass(frozen=True)
class Frame:
    own: CRS | None  # the input's CRS
    plane: CRS | None  # the CRS that the work is done in: `own`, unless that does not keep lengths
    stretch: float = 1.0  # units of `own`, or metres if there is none, to one unit of the input
    unscaled_layers: bool = False  # layers keep the input's units, although it has no CRS
    scale: float = 1.0  # of an input that is drawn on paper; it is part of `stretch`

    def from_crs(self, xy: Floats, crs: CRS | None) -> Floats:
        """Working coordinates of points in `crs`. None stands for the input's CRS."""
        return transformed(xy, crs or self.own, self.plane) * metres_per_unit(self.plane)

    def to_crs(self, xy: Floats, crs: CRS | None) -> Floats:
        return transformed(xy / metres_per_unit(self.plane), self.plane, crs or self.own)

    def from_input(self, xy: Floats) -> Floats:
        return self.from_crs(xy * self.stretch, None)

    @property
    def output_crs(self) -> CRS | None:
        return self.plane if self.own and self.own.is_geographic else self.own

    def to_layers(self, xy: Floats) -> Floats:
        return self.to_drawing(xy) if self.unscaled_layers else self.to_crs(xy, self.output_crs)

    def to_drawing(self, xy: Floats) -> Floats:
        return self.to_crs(xy, self.output_crs) / self.stretch

    @property
    def drawing_unit(self) -> float:
        """Metres to one unit of the plan."""
        return metres_per_unit(self.output_crs) * self.stretch

    @property
    def z_unit(self) -> float:
        """Metres to one unit of a drawing's Z. A plan that is drawn to scale has its levels in metres."""
        return self.drawing_unit if self.scale == 1 else 1.0

    def place(self, xy: Floats) -> str:
        """A working point as the user's own file has it."""
        x, y = self.to_crs(floats([xy]), None)[0] / self.stretch
        return coordinates(x, y, 7 if self.own and self.own.is_geographic else 2)


def parse_crs(code: str) -> CRS:
    try:
        crs = CRS.from_user_input(int(code) if code.isdigit() else code).to_2d()
    except CRSError as error:
        raise InputError("bad_crs", code=code) from error
    if not (crs.is_projected or crs.is_geographic):
        raise InputError("bad_crs", code=code)
    return crs


def metres_per_unit(crs: CRS | None) -> float:
    return 1.0 if crs is None or crs.is_geographic else float(crs.axis_info[0].unit_conversion_factor)


def is_feet(metres: float) -> bool:
    return abs(metres - METRES_PER["ft"]) < 1e-4


def make_frame(own: CRS | None, units: str | None, xy: Floats, notes: Notes, scale: float = 1.0) -> Frame:
    """The frame for an input whose vertices `xy` are in `units` at 1:`scale`, or in the units of its CRS."""
    if own is None:
        return Frame(None, None, METRES_PER[units or "m"] * scale, scale=scale)
    stretch = METRES_PER[units] * scale / metres_per_unit(own) if units and not own.is_geographic else 1.0
    centre = floats([(xy.min(axis=0) + xy.max(axis=0)) / 2 * stretch])
    if own.is_geographic and (np.abs(xy).max(axis=0) > (360, 90)).any():
        raise InputError("not_degrees", crs=own.name, place=coordinates(*xy[0]))
    lon, lat = transformed(centre, own, CRS.from_epsg(4326))[0]
    if own.is_geographic or is_world_map(own):
        if not np.isfinite([lon, lat]).all():
            raise InputError("outside_crs", crs=own.name, place=coordinates(*xy[0]))
        plane = CRS.from_epsg((32600 if lat >= 0 else 32700) + int((lon + 180) % 360 // 6) + 1)
        notes.assume("projected", own=own.name, plane=plane.name)
        return Frame(own, plane, stretch)
    scale = Proj(own).get_factors(lon, lat).meridional_scale if np.isfinite([lon, lat]).all() else np.inf
    if not abs(scale - 1) < _NOTABLE_DISTORTION:
        notes.remark("warning", "crs_distorts", crs=own.name)
    return Frame(own, own, stretch, scale=scale)


def is_world_map(crs: CRS) -> bool:
    operation = (crs.source_crs if crs.is_bound and crs.source_crs else crs).coordinate_operation
    method = operation.method_name if operation else ""
    return method.startswith(("Popular Visualisation", "Mercator", "Equidistant Cylindrical"))


def transformed(xy: Floats, source: CRS | None, target: CRS | None) -> Floats:
    if source is None or target is None or source is target or not len(xy):
        return xy
    transformer = _transformer(source, target)
    if transformer is None:
        return xy
    return floats(np.column_stack(transformer.transform(xy[:, 0].tolist(), xy[:, 1].tolist())))


@cache
def _transformer(source: CRS, target: CRS) -> Transformer | None:
    try:
        return None if source == target else Transformer.from_crs(source, target, always_xy=True)
    except ProjError as error:
        raise InputError("no_transform", source=source.name, target=target.name) from error
