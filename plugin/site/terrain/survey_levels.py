"""The levels of vector layers: from their Z, a field, or the numbers that are written on them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from hydro_core.arrays import Floats, floats

from ...base.errors import InputError, suggestion
from ...base.frame import Frame, is_feet
from ...base.i18n import Message
from ...base.units import METRES_PER, parse_number
from ...readers import fields, guess
from ...readers.drafting.contour_levels import labelled_contours
from ...readers.drawing_units import level_unit, oriented, to_working
from ...readers.field_values import FieldReader
from ...readers.heading_units import split_heading
from ...readers.layer import Kind, Layer, Parts
from ...readers.sources import Source
from ...readers.zeros import zero_is_missing
from ..topology.graph import Graph
from .spikes import layers_agree, remark_on_clashes

_LEVEL_FIELDS = ("elevation", "elev", "z", "ground_m", "level", "height", "h", "contour", "отметка", "высота")
_DECIMAL = re.compile(r"[+-]?\d+[.,]\d+")
_DESCRIPTIONS = ("description", "desc", "code", "описание", "код")
_SAME_LEVEL_M = 0.051


@dataclass(frozen=True)
class SurveyReader:
    field: str | None
    role: str  # "terrain" or "finished": how its options start
    frame: Frame
    graph: Graph
    reader: FieldReader

    def read(self, surveys: Sequence[tuple[Source, Sequence[str]]]) -> Parts:
        """The parts of these layers that have levels, in working coordinates and metres."""
        return Parts.joined([self._of_file(source, names) for source, names in surveys])

    def _of_file(self, source: Source, names: Sequence[str]) -> Parts:
        notes, settings = self.reader.notes, self.reader.settings
        layers = [layer for name in names if len((layer := terrain_layer(source, name, self.field)).parts)]
        columns = [column for layer in layers for column in layer.fields]
        if self.field and not any(fields.column_named(layer, self.field) for layer in layers):
            raise InputError(
                "no_field", key=f"--{self.role}-field", field=self.field, hint=suggestion(self.field, columns)
            )
        pieces = [self._of_layer(source, layer) for layer in layers]
        if not settings.terrain.layers and len(pieces) > 1 and not layers_agree([each.xyz for each in pieces]):
            raise InputError("which_terrain", path=source.path, layers=[layer.name for layer in layers], role=self.role)
        parts = Parts.joined(pieces) if pieces else None
        if parts is None or not np.isfinite(parts.xyz[:, 2]).any():
            key = "level_in_field" if columns else "write_levels" if source.is_drawing else "other_terrain"
            advice = Message(f"errors.{key}", role=self.role, fields=columns)
            raise InputError("no_levels", path=source.path, layers=list(names), advice=advice)
        z = parts.xyz[:, 2]
        missing = ~(np.abs(parts.xyz) < 1e10).all(axis=1) | (z < fields.LEVEL_RANGE[0]) | (z > fields.LEVEL_RANGE[1])
        missing |= (z == 0) & zero_is_missing(z[~missing])
        spoiled = np.bincount(parts.part, missing, len(parts)) > 0
        if spoiled.all():
            raise InputError("absurd_levels", path=source.path, value=float(z[np.isfinite(z)][0]))
        if spoiled.any():
            place = self.frame.place(parts.xyz[missing][0, :2])
            notes.remark("note", "levels_skipped", count=int(spoiled.sum()), place=place, path=source.path.name)
        remark_on_clashes(parts.where(~spoiled).of_kind(Kind.POINT).xyz, self.graph, notes)
        return parts.where(~spoiled)

    def _of_layer(self, source: Source, layer: Layer) -> Parts:
        settings, notes = self.reader.settings, self.reader.notes
        self._enter(source, layer)
        same_file = source.path == settings.input.file
        crs = None if same_file and settings.input.crs else layer.crs
        layer = oriented(replace(layer, crs=crs), self.frame, self.graph.xy, settings.input.axes, notes)
        xy, plan_unit = to_working(layer, source, self.frame, self.graph.xy, same_file)
        z = self._levels(layer, plan_unit, float(np.ptp(xy, axis=0).max()))
        if described := fields.column_named(layer, *_DESCRIPTIONS):
            layer.use.columns.add(described)
            foreign = np.array([guess.names_no_ground(each) for each in fields.texts(layer, described)])
            z = np.where(foreign[layer.parts.feature[layer.parts.part]], np.nan, z)
        return replace(layer.parts, xyz=np.column_stack([xy, z]))

    def _enter(self, source: Source, layer: Layer) -> None:
        """In the account, with a word on levels that are not the layer's own."""
        drawn, notes = source.layer(layer.name), self.reader.notes
        if layer is source.written.get(layer.name):
            notes.assume("written_levels", layer=layer.name, count=len(layer.labels))
            source.understood.update(map(str, layer.labels))
            drawn.take("terrain", Kind.POINT)  # the marks that they stand beside
        elif layer is not drawn and (found := labelled_contours(source, drawn)):
            source.understood.update(found[1])
            drawn.take("terrain", Kind.LINE)
            levels = layer.fields["level"]
            notes.assume(
                "contour_labels",
                layer=layer.name,
                count=len(layer.parts),
                low=np.nanmin(levels),
                high=np.nanmax(levels),
            )
            if len(bare := np.setdiff1d(drawn.parts.of_kind(Kind.LINE).feature, layer.parts.feature)):
                notes.remark(
                    "warning", "contours_unlabelled", layer=layer.name, count=len(bare), place=drawn.place(bare[0])
                )
        else:
            drawn.take("terrain", *Kind)
            source.understood.update(_repeating_z(source, drawn))

    def _levels(self, layer: Layer, plan_unit: float, extent: float) -> Floats:
        """Each vertex's level in metres: from the field named, else from Z, else from a field with a usual name."""
        parts, notes, units = layer.parts, self.reader.notes, self.reader.settings.terrain.z_units
        reader, row = replace(self.reader, in_feet=is_feet(plan_unit)), parts.feature[parts.part]
        column = fields.column_named(layer, self.field) if self.field else None
        if column is None and guess.has_levels(layer) and not (guess.is_flat(layer) and level_column(layer)):
            z = parts.xyz[:, 2]
            layer.use.columns.update(each for each in layer.fields if _repeats(layer, each, z, row))
            if units or not layer.in_drawing:
                return floats(z * (METRES_PER[units] if units else reader.level_unit(layer, "Z")))
            unit = level_unit(self.frame, plan_unit, z[z != 0], extent)
            if plan_unit != 1:
                notes.assume("level_unit", layer=layer.name, unit=unit)
            return floats(z * unit)
        if column is None and not self.field and (column := level_column(layer)) not in (None, "level"):
            notes.assume("level_field", layer=layer.name, field=column)
        if column is None:
            return np.full(len(row), np.nan)
        layer.use.columns.add(column)
        _, stated, unknown = split_heading(column, "level")
        if unknown and not units:
            raise InputError("level_unit_unclear", layer=layer.name, field=column, unit=unknown)
        unit = stated or (METRES_PER[units] if units else reader.level_unit(layer, column))
        return floats(fields.numbers(layer, column, "level", unit)[row])


def terrain_layer(source: Source, name: str, field: str | None) -> Layer:
    """The layer itself or, if it has levels only as text, those: on its contours, or as spot heights."""
    layer, written = source.layer(name), source.written.get(name)
    if not source.is_drawing or not guess.is_flat(layer) or field or level_column(layer):
        return layer
    on_contours = layer.has(Kind.LINE) and (written is None or guess.like_contour_labels(written))
    found = labelled_contours(source, layer)
    if found and (on_contours or len(found[1]) >= 0.8 * len(written.labels if written else ())):
        return found[0]
    return layer if on_contours or written is None else written


def level_column(layer: Layer) -> str | None:
    """A field with a usual name, or else the only attribute of a drawing's blocks that holds decimals."""
    named = fields.column_named(layer, *_LEVEL_FIELDS) or next(iter(fields.usual_columns(layer, "level")), None)
    decimal = [
        each for each in layer.fields if all(_DECIMAL.fullmatch(text) for text in fields.texts(layer, each) if text)
    ]
    return named or (decimal[0] if layer.in_drawing and len(decimal) == 1 else None)


def _repeats(layer: Layer, column: str, z: Floats, row: np.ndarray) -> bool:
    """Whether a field only says what Z does."""
    cells = fields.texts(layer, column)
    values = {cell: parse_number(cell) for cell in set(cells)}
    return bool((np.abs(np.array([values[cell] for cell in cells], float)[row] - z) < _SAME_LEVEL_M).all())


def _repeating_z(source: Source, layer: Layer) -> list[str]:
    """The handles of the numbers on a layer that are the Z of something near them."""
    texts = [
        each for each in source.texts if each.layer.casefold() == layer.name.casefold() and parse_number(each.text)
    ]
    parts = (
        layer.parts.where(np.bincount(layer.parts.part, ~np.isfinite(layer.parts.xyz).all(axis=1)) == 0)
        if texts
        else None
    )
    if not parts:
        return []
    points, lines = parts.of_kind(Kind.POINT), parts.of_kind(Kind.LINE)
    shapes = np.append(shapely.points(points.xyz[:, :2]), lines.paths())
    z = np.append(points.xyz[:, 2], lines.xyz[lines.start[:-1], 2])
    at, reach = shapely.points([each.xyz[0, :2] for each in texts]), [8 * each.radius for each in texts]
    text, near = shapely.STRtree(shapes).query(at, "dwithin", reach)
    written = np.array([parse_number(each.text) for each in texts], float)[text]
    agrees = (np.abs(z[near] - written) < _SAME_LEVEL_M) | (np.abs(z[near] / 1000 - written) < _SAME_LEVEL_M)
    return [texts[each].handle for each in text[agrees].tolist()]
