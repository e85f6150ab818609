"""A layer of any source, in one form."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any, Literal

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from hydro_core.arrays import Bools, Floats, Ints, floats, ints, offsets, runs

from ..base.i18n import Message


class Kind(IntEnum):
    POINT = 0
    LINE = 1
    FACE = 2  # triangles, three vertices each
    RING = 3  # the outline of a polygon


@dataclass(frozen=True)
class Parts:
    """Vertex runs: part i has the vertices from `start[i]` up to `start[i + 1]`. Z is NaN where there is none."""

    xyz: Floats
    start: Ints
    kind: Ints
    feature: Ints
    curved: Bools  # by vertex: the segment that starts here stands for part of a curve

    def __len__(self) -> int:
        return len(self.kind)

    @property
    def part(self) -> Ints:
        """The part of each vertex."""
        return runs(np.diff(self.start))[0]

    @property
    def lengths(self) -> Floats:
        part = self.part
        steps = np.hypot(*np.diff(self.xyz[:, :2], axis=0).T) * (part[1:] == part[:-1])
        return floats(np.bincount(part[1:], steps, len(self)))

    @property
    def areas(self) -> Floats:
        """What each ring or face encloses."""
        part, first = self.part, self.xyz[self.start[:-1], :2]
        x, y = (self.xyz[:, :2] - first[part]).T
        twice = np.bincount(part[1:], (x[:-1] * y[1:] - x[1:] * y[:-1]) * (part[1:] == part[:-1]), len(self))
        return floats(np.abs(twice) / 2 * np.isin(self.kind, (Kind.RING, Kind.FACE)))

    def polygons(self) -> dict[int, shapely.Geometry]:
        """By each part that encloses something."""
        parts = np.flatnonzero(self.areas > 0).tolist()
        rings = (self.xyz[self.start[part] : self.start[part + 1], :2] for part in parts)
        return {part: shapely.make_valid(shapely.Polygon(ring)) for part, ring in zip(parts, rings, strict=True)}

    def with_rings(self) -> "Parts":
        """With closed lines counted as the outlines of polygons."""
        closed = (self.xyz[self.start[:-1], :2] == self.xyz[self.start[1:] - 1, :2]).all(axis=1)
        return replace(self, kind=ints(np.where(closed & (self.kind == Kind.LINE), Kind.RING, self.kind)))

    def with_arcs(self) -> "Parts":
        """With curves marked where four or more steps are exactly alike and turn by up to 4°, as GDAL draws an arc."""
        steps = np.diff(self.xyz[:, 0] + 1j * self.xyz[:, 1])
        steps[(np.diff(self.part) != 0) | (steps == 0)] = np.nan
        with np.errstate(all="ignore"):
            turn = steps[1:] / steps[:-1]
        gentle = (
            (np.abs(np.abs(turn) - 1) < 1e-6) & (np.abs(np.angle(turn, deg=True)) < 4.001) & (np.abs(turn - 1) > 1e-3)
        )
        alike = gentle[1:] & gentle[:-1] & (np.abs(np.diff(turn)) < 1e-6)
        curved = self.curved.copy()
        curved[(np.flatnonzero(alike[1:] & alike[:-1])[:, None] + np.arange(4)).ravel()] = True
        return replace(self, curved=curved)

    def where(self, keep: Bools) -> "Parts":
        vertices = keep[self.part]
        counts = np.diff(self.start)[keep]
        return Parts(self.xyz[vertices], offsets(counts), self.kind[keep], self.feature[keep], self.curved[vertices])

    def taken(self, order: Ints) -> "Parts":
        counts = np.diff(self.start)[order]
        part, position = runs(counts)
        vertices = self.start[order][part] + position
        return Parts(self.xyz[vertices], offsets(counts), self.kind[order], self.feature[order], self.curved[vertices])

    def straightened(self) -> "Parts":
        """Each part, which must be a line, from its first vertex straight to its last."""
        ends = np.column_stack([self.start[:-1], self.start[1:] - 1]).ravel()
        return Parts(self.xyz[ends], ints(2 * np.arange(len(self) + 1)), self.kind, self.feature, self.curved[ends])

    def with_vertices(self, before: Ints, part: Ints, xyz: Floats) -> "Parts":
        """With new vertices of these parts, each put `before` the vertex of that number."""
        order = np.lexsort((part, before))
        counts = np.diff(self.start) + np.bincount(part, minlength=len(self))
        curved = np.insert(self.curved, before[order], False)
        return Parts(
            np.insert(self.xyz, before[order], xyz[order], 0), offsets(counts), self.kind, self.feature, curved
        )

    def paths(self) -> NDArray[np.object_]:
        """Each part, which must be a line, in plan."""
        return np.asarray(shapely.linestrings(self.xyz[:, :2], indices=self.part) if len(self) else [], dtype=object)

    def of_kind(self, *kinds: Kind) -> "Parts":
        return self.where(np.isin(self.kind, kinds))

    def as_points(self) -> "Parts":
        """Each part as the mean of its vertices, or a ring as its centroid."""
        counts = np.diff(self.start)
        centre = np.add.reduceat(self.xyz, self.start[:-1]) / counts[:, None] if len(self) else self.xyz
        if (round_something := (self.kind == Kind.RING) & (self.areas > 0)).any():
            rings = self.where(round_something)
            polygons = shapely.polygons(shapely.linearrings(rings.xyz[:, :2], indices=rings.part))
            centre[round_something, :2] = shapely.get_coordinates(shapely.centroid(polygons))
        ones = np.ones(len(self), dtype=np.int64)
        return Parts(centre, offsets(ones), ones * Kind.POINT, self.feature, ones == 0)

    @classmethod
    def joined(cls, pieces: Sequence["Parts"]) -> "Parts":
        return cls(
            np.concatenate([piece.xyz for piece in pieces]),
            offsets(np.concatenate([np.diff(piece.start) for piece in pieces])),
            np.concatenate([piece.kind for piece in pieces]),
            np.concatenate([piece.feature for piece in pieces]),
            np.concatenate([piece.curved for piece in pieces]),
        )

    @classmethod
    def from_geometry(cls, geometry: NDArray[np.object_]) -> "Parts":
        feature = np.arange(len(geometry))
        while (shapely.get_type_id(geometry) > 3).any():  # multi-part, perhaps nested
            geometry, index = shapely.get_parts(geometry, return_index=True)
            feature = feature[index]
        present = shapely.get_num_coordinates(geometry) > 0
        geometry, feature = geometry[present], feature[present]
        type_id = shapely.get_type_id(geometry)
        geometry = np.where(type_id == 3, shapely.get_exterior_ring(geometry), geometry)
        counts = shapely.get_num_coordinates(geometry)
        triangle = (type_id == 3) & (counts == 4)
        kind = np.select([type_id == 0, triangle, type_id == 3], [Kind.POINT, Kind.FACE, Kind.RING], Kind.LINE)
        xyz = shapely.get_coordinates(geometry, include_z=True)
        xyz = np.delete(xyz, offsets(counts)[1:][triangle] - 1, axis=0)
        return cls(xyz, offsets(counts - triangle), ints(kind), ints(feature), np.zeros(len(xyz), dtype=bool))

    @classmethod
    def holes_in(cls, geometry: NDArray[np.object_]) -> "Parts | None":
        polygons, feature = shapely.get_parts(geometry, return_index=True)
        if not shapely.get_num_interior_rings(polygons).any():
            return None
        rings, polygon = shapely.get_rings(polygons, return_index=True)
        inner = np.append(False, np.diff(polygon) == 0)
        holes = cls.from_geometry(shapely.polygons(rings[inner]))
        return replace(holes, feature=ints(feature[polygon[inner]][holes.feature]))


@dataclass
class Use:
    """What a run has taken from a layer. Whatever is not entered here is named as unread."""

    roles: set[str] = field(default_factory=set)  # "lines", "points", "terrain", "utilities", "site" or "soils"
    kinds: set[Kind] = field(default_factory=set)
    columns: set[str] = field(default_factory=set)


@dataclass(frozen=True)
class Layer:
    name: str
    parts: Parts
    fields: Mapping[str, NDArray[Any]]  # by feature
    labels: Sequence[object]  # by feature: its handle, feature id or line number
    crs: CRS | None
    label_kind: Literal["entity", "feature", "row"]
    solid: Floats | float = 1.0  # by feature: the share of a polygon that is not holes
    axes: str = ""  # "xy" or "unknown" for a table that may have northing first
    metres: bool = False  # its units are known to be those of its CRS, or metres
    cut_names: bool = False  # as in a shapefile
    level_unit: float | None = None  # the metres in one unit of its levels, if its file declares that
    widths: Floats | None = None  # by feature of a drawing: that of a double line, or 0
    inverts_as_drawn: bool = False  # `invert_up_m` is at a line's first vertex, whichever way the flow goes
    holes: Parts | None = None  # of its polygons
    lengths: Floats | None = None  # by link of a model: its own in metres, whatever its map says; 0 if it has none
    is_mapped: bool = True  # False for a model that lacks coordinates
    use: Use = field(default_factory=Use)  # shared by all copies of the layer

    def take(self, role: str, *kinds: Kind) -> Use:
        self.use.roles.add(role)
        self.use.kinds.update(kinds)
        return self.use

    @property
    def in_drawing(self) -> bool:
        return self.label_kind == "entity"

    def place(self, feature: int) -> Message:
        """Where the user finds a feature in their file."""
        return Message(f"terms.place_{self.label_kind}", layer=self.name, label=str(self.labels[feature]))

    def has(self, *kinds: Kind) -> bool:
        return bool(np.isin(self.parts.kind, kinds).any())
