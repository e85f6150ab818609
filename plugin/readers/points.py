"""The points of a network: which layers hold them, where they lie, and rows that name a node or a line by its id."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import shapely

from hydro_core.arrays import Floats, floats, ints

from ..base.errors import InputError, suggestion
from ..base.frame import Frame
from ..base.notes import Notes
from ..settings.schema import Settings
from . import fields, guess
from .drawing_units import oriented, to_working
from .field_table import Table, finite, read_fields, shared_fields, table_rows
from .layer import Kind, Layer, Parts
from .sources import Source, folded

_TAG_DISTANCE_M = 10.0


def find_node_layers(source: Source, settings: Settings, notes: Notes) -> list[Layer]:
    """The layers named; else a file given for the purpose; else a drawing's blocks that have our attributes."""
    given = settings.input.node_layers
    if not given and not settings.input.nodes and settings.from_model:
        return [source.layer("nodes")]
    if not given and not settings.input.nodes and not source.is_drawing:
        return []
    names = source.matching(given) if given else source.shown
    outlines = [Kind.LINE] if given and source.is_drawing and settings.chosen_system == "storm" else []
    layers = [layer for name in names if (layer := source.layer(name)).has(*_node_kinds(layer), *outlines)]
    if not given and len(layers) > (settings.input.nodes is not None):
        telling = (*shared_fields(settings)[1:], *fields.LINE_ONLY, *fields.POINT_ONLY)
        known = [x for x in layers if any(fields.column_for(x, ours, settings.fields) for ours in telling)]
        if settings.regime == "gravity" and source.is_drawing:
            known += [x for x in layers if guess.named_like_manholes(x.name) and x.name not in {y.name for y in known}]
        if settings.input.nodes and (not known or (len(known) > 1 and not source.is_drawing)):
            raise InputError("which_node_layer", path=source.path, layers=[layer.name for layer in layers])
        layers = known
        if layers:
            notes.assume("node_layers", layers=[layer.name for layer in layers])
    if not layers and (given or settings.input.nodes):
        raise InputError("no_points", path=source.path, layers=names)
    return layers


def _node_kinds(layer: Layer) -> tuple[Kind, ...]:
    """In a GIS layer a polygon, such as a house with its population, counts as a point."""
    return (Kind.POINT,) if layer.in_drawing else (Kind.POINT, Kind.RING, Kind.FACE)


def read_points(
    layers: list[Layer],
    source: Source,
    lines_source: Source,
    frame: Frame,
    lines: Parts,
    settings: Settings,
    notes: Notes,
) -> tuple[Floats, Table]:
    wanted = (*shared_fields(settings), *fields.POINT_ONLY, *(fields.LINE_ONLY if source.is_drawing else ()))
    table = read_fields(layers, wanted, settings.fields, notes)
    xy, levels, rows, first_row = [np.empty((0, 2))], [floats([])], [ints([])], 0
    polygons: dict[int, shapely.Geometry] = {}
    shares = [floats([])]
    for layer in layers:
        layer = oriented(layer, frame, lines.xyz[:, :2], settings.input.axes, notes)
        if settings.chosen_system == "storm" and layer.in_drawing and settings.input.node_layers:
            layer = replace(layer, parts=layer.parts.with_rings())
        shapes = finite(layer, layer.parts.of_kind(Kind.POINT, Kind.RING, *_node_kinds(layer)))
        parts = shapes.as_points()
        if not layer.in_drawing:
            for row in np.setdiff1d(np.arange(len(layer.labels)), parts.feature).tolist():
                if any(table.numbers[name][first_row + row] > 0 for name in fields.LOADS):
                    raise InputError("point_without_place", place=layer.place(row))
        same_file = source is lines_source
        crs = None if same_file and settings.input.crs else layer.crs
        if not len(parts):
            raise InputError("no_points", path=source.path, layers=[layer.name])
        outlines = to_working(replace(layer, parts=shapes, crs=crs), source, frame, lines.xyz[:, :2], same_file)[0]
        placed = replace(shapes, xyz=np.column_stack([outlines, shapes.xyz[:, 2]]))
        polygons |= {sum(map(len, xy)) + part: shape for part, shape in placed.polygons().items()}
        shares.append(np.where(placed.areas > 0, placed.areas, 1.0))
        xy.append(placed.as_points().xyz[:, :2])
        levels.append(parts.xyz[:, 2])
        own = slice(first_row, first_row + len(layer.labels))
        if settings.chosen_system == "storm":  # a catchment with no area of its own is measured
            area = np.bincount(placed.feature, placed.areas, len(layer.labels)) * layer.solid / 1e4
            table.numbers["area_ha"][own] = np.where(
                np.isnan(table.numbers["area_ha"][own]) & (area > 0), area, table.numbers["area_ha"][own]
            )
        rows.append(parts.feature + first_row)
        first_row += len(layer.labels)
    owner = np.concatenate(rows)
    table = table_rows(table, owner)
    share = np.concatenate(shares)
    for name in fields.LOADS:  # the parts of a feature share its load: points equally, and polygons by area
        table.numbers[name][:] *= share / np.bincount(owner, share)[owner]
    points = np.concatenate(xy)
    table = replace(table, numbers={**table.numbers, "z": np.concatenate(levels)}, outlines=polygons)
    for point in np.flatnonzero(~np.isfinite(points).all(axis=1))[:1]:
        raise InputError("bad_coordinates", place=table.place(point))
    return points, table


def apply_tags(points: Floats, table: Table, lines: Parts, line_table: Table) -> tuple[Floats, Table]:
    """A DXF line has no attributes: a block with a line's fields gives them to the nearest line.

    Fills `line_table` in, and returns the other points.
    """
    is_tag = np.array(
        [any(words) for words in zip(table.texts["pipe"], table.texts["regime"], strict=True)], dtype=bool
    )
    for name in set(fields.LINE_ONLY) - set(fields.TEXTS):
        is_tag |= ~np.isnan(table.numbers[name])
    if is_tag.any():
        tree = shapely.STRtree(shapely.linestrings(lines.xyz[:, :2], indices=lines.part))
        tagged: dict[int, int] = {}
        for tag in np.flatnonzero(is_tag).tolist():
            near = tree.query_nearest(shapely.points(points[tag]), max_distance=_TAG_DISTANCE_M)
            if len(near) != 1:
                raise InputError("tag_no_line", place=table.place(tag), limit=_TAG_DISTANCE_M)
            row = int(lines.feature[near[0]])
            if tagged.setdefault(row, tag) != tag:
                raise InputError("two_tags", place=table.place(tag), other=table.place(tagged[row]))
            for name, column in line_table.numbers.items():
                column[row] = table.numbers[name][tag]
            for name, words in line_table.texts.items():
                words[row] = table.texts[name][tag] or words[row]
    return points[~is_tag], table_rows(table, ints(np.flatnonzero(~is_tag)))


def apply_keyed(layers: list[Layer], tables: tuple[Table, Table], settings: Settings, notes: Notes) -> None:
    """Fills in the tables of points and lines from rows with no coordinates. Loads add up; other fields replace."""
    given = read_fields(
        layers, (*shared_fields(settings), *fields.POINT_ONLY, *fields.LINE_ONLY), settings.fields, notes
    )
    known = defaultdict(list)
    for table in tables:
        for row, name in enumerate(table.texts["id"]):
            known[folded(name)].append((table, row))
    for row, name in enumerate(given.texts["id"]):
        if not name or len(owners := known[folded(name)]) != 1:
            hint = suggestion(name, (each for table in tables for each in table.texts["id"] if each))
            raise InputError("no_such_id", place=given.place(row), name=name, hint=hint)
        table, at = owners[0]
        for field in given.numbers.keys() & table.numbers.keys():
            if not np.isnan(value := given.numbers[field][row]):
                table.numbers[field][at] = value + np.nan_to_num(table.numbers[field][at]) * (field in fields.LOADS)
        for field in given.texts.keys() & table.texts.keys() - {"id"}:
            table.texts[field][at] = given.texts[field][row] or table.texts[field][at]
