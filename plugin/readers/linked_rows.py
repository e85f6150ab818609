"""Pipes that a table gives by the ids of the points at their ends."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from hydro_core.arrays import Floats, floats

from ..base.errors import InputError, suggestion
from ..base.frame import transformed
from . import fields
from .field_values import FieldReader
from .layer import Layer, Parts
from .sources import folded

_ENDS = ("from_node", "to_node")
_LENGTH_WITHIN = 0.02, 0.5  # a share, and metres


def has_ends(layer: Layer, reader: FieldReader) -> bool:
    """Whether it has rows of pipes, and no geometry."""
    return not len(layer.parts) and all(fields.column_for(layer, end, reader.settings.fields) for end in _ENDS)


def with_lines(layer: Layer, nodes: Sequence[Layer], reader: FieldReader) -> Layer:
    """With a straight line for each row, in the CRS of the first of `nodes`. Those have easting first."""
    places = defaultdict(list)
    for each in nodes:
        points, names = (
            each.parts.as_points(),
            fields.texts(each, fields.column_for(each, "id", reader.settings.fields)),
        )
        for row, xy in zip(
            points.feature.tolist(), transformed(points.xyz[:, :2], each.crs, nodes[0].crs), strict=True
        ):
            places[folded(names[row])].append(xy)
    ends = []
    for row, pair in enumerate(zip(*(reader.texts(layer, end) for end in _ENDS), strict=True)):
        for name in pair:
            if not name or len(places.get(folded(name), ())) != 1:
                hint = suggestion(folded(name), filter(None, places))
                raise InputError("no_such_end", place=layer.place(row), name=name, hint=hint)
        ends.append([places[folded(name)][0] for name in pair])
    reader.notes.assume("linked_rows", layer=layer.name, nodes=[each.name for each in nodes])
    parts = Parts.from_geometry(np.asarray(shapely.linestrings(floats(ends).reshape(-1, 2, 2))))
    return replace(layer, parts=parts, crs=nodes[0].crs, metres=nodes[0].metres)


def easting_first(layer: Layer, terrain: tuple[Floats, Floats] | None, reader: FieldReader) -> tuple[Layer, str | None]:
    """A table of points that no route can tell the order of, and that order. `terrain` is its corners."""
    if not layer.axes:
        return layer, None
    swapped, axes = replace(layer.parts, xyz=layer.parts.xyz[:, [1, 0, 2]]), reader.settings.input.axes
    if axes is None:
        on = [terrain is not None and _share_within(each, *terrain) for each in (layer.parts, swapped)]
        axes = "north-east" if on[1] > on[0] else "east-north"
        reader.notes.assume("northing_first" if axes == "north-east" else "easting_first", layer=layer.name)
    return replace(layer, parts=swapped) if axes == "north-east" else layer, axes


def remark_on_lengths(layer: Layer, drawn: Floats, reader: FieldReader) -> None:
    """`drawn` is each row's length between its points, which is the one that counts."""
    given = reader.numbers(layer, "length_m")
    for row in np.flatnonzero(np.abs(given - drawn) > _LENGTH_WITHIN[0] * drawn + _LENGTH_WITHIN[1]).tolist():
        reader.notes.remark("warning", "length_differs", value=drawn[row], limit=given[row], place=layer.place(row))


def _share_within(points: Parts, low: Floats, high: Floats) -> float:
    return float(((points.xyz[:, :2] >= low) & (points.xyz[:, :2] <= high)).all(axis=1).mean())
