"""The points of a network: which layers hold them, where they lie, and rows that name a node or a line by its id."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import shapely

from hydro_core.arrays import Bools, Floats, Ints, floats, ints

from ..base.errors import InputError, suggestion
from ..base.frame import Frame
from ..base.notes import Notes
from ..settings.schema import Settings
from . import fields, guess
from .choosing import layers_of_site
from .drawing_units import oriented, to_working
from .field_table import Table, finite, read_fields, shared_fields, table_rows
from .field_values import FieldReader
from .layer import Kind, Layer, Parts
from .sources import Source, Sources, folded, matching_in

BUILDING_WORDS = ("building", "здание", "дом")
_TAG_DISTANCE_M = 10.0


def find_node_layers(
    source: Source, lines: list[Layer], sources: Sources, settings: Settings, notes: Notes
) -> tuple[list[tuple[Source, Layer]], list[Layer]]:
    """The layers of points with their files, and the tables whose rows have an id and no place."""
    files, keyed = [], []
    for each in (sources[path] for path in settings.input.nodes):
        if each.is_drawing or any(len(each.layer(name).parts) for name in each.names):
            files.append(each)
        elif len(each.names) > 1:
            raise InputError("which_sheet", path=each.path, sheets=each.names)
        else:
            keyed += [each.layer(name) for name in each.names]
    paired = [source.companions[layer.name] for layer in lines if layer.name in source.companions]
    found = [(source, source.layer(name)) for name in paired] if not settings.input.node_layers else []
    named = matching_in(files or [source], settings.input.node_layers)
    for each, names in zip(files or [source], named, strict=True):
        if names or files or each.is_drawing:
            found += [(each, layer) for layer in _layers_in(each, names, bool(files), settings, notes)]
    return list({id(layer.use): (each, _with_z(layer)) for each, layer in found}.values()), keyed


def _layers_in(source: Source, given: list[str], is_for_points: bool, settings: Settings, notes: Notes) -> list[Layer]:
    """The layers named; else the one of a file given for the purpose; else those that have our fields."""
    names = given or [name for name in source.shown if is_for_points or name not in layers_of_site(source, settings)]
    outlines = [Kind.LINE] if given and source.is_drawing and settings.chosen_system == "storm" else []
    layers = [layer for name in names if (layer := source.layer(name)).has(*_node_kinds(layer), *outlines)]
    if not given and len(layers) > is_for_points:
        telling = (*shared_fields(settings)[1:], *fields.LINE_ONLY, *fields.POINT_ONLY)
        known = [x for x in layers if any(fields.column_for(x, ours, settings.fields) for ours in telling)]
        if settings.regime == "gravity" and source.is_drawing:
            known += [x for x in layers if guess.named_like_manholes(x.name) and x.name not in {y.name for y in known}]
        if is_for_points and (not known or (len(known) > 1 and not source.is_drawing)):
            raise InputError("which_node_layer", path=source.path, layers=[layer.name for layer in layers])
        layers = known
        if layers:
            notes.assume("node_layers", layers=[layer.name for layer in layers])
    if not layers and (given or is_for_points):
        raise InputError("no_points", path=source.path, layers=names, option="--node-layer" if given else "--nodes")
    return layers


def _node_kinds(layer: Layer) -> tuple[Kind, ...]:
    """In a GIS layer a polygon, such as a house with its population, counts as a point."""
    return (Kind.POINT,) if layer.in_drawing else (Kind.POINT, Kind.RING, Kind.FACE)


def read_points(
    found: list[tuple[Source, Layer]], lines_source: Source, frame: Frame, lines: Parts, reader: FieldReader
) -> tuple[Floats, Table]:
    settings, notes, layers = reader.settings, reader.notes, [layer for _, layer in found]
    wanted = (*shared_fields(settings), *fields.POINT_ONLY, "design_flow_ls")
    table = read_fields(layers, wanted, reader, [name for name in fields.LINE_ONLY if name not in wanted])
    xy, levels, rows, first_row = [np.empty((0, 2))], [floats([])], [ints([])], 0
    polygons: dict[int, shapely.Geometry] = {}
    shares = [floats([])]
    for (source, _), layer in zip(found, layers, strict=True):
        layer = oriented(layer, frame, lines.xyz[:, :2], settings.input.axes, notes)
        if settings.chosen_system == "storm" and layer.in_drawing and settings.input.node_layers:
            layer = replace(layer, parts=layer.parts.with_rings())
            layer.take("points", Kind.LINE)
        layer.take("points", Kind.RING, *_node_kinds(layer))
        shapes = finite(layer, layer.parts.of_kind(Kind.POINT, Kind.RING, *_node_kinds(layer)))
        parts = shapes.as_points()
        if not layer.in_drawing:
            for row in np.setdiff1d(np.arange(len(layer.labels)), parts.feature).tolist():
                if any(table.numbers[name][first_row + row] > 0 for name in fields.LOADS):
                    raise InputError("point_without_place", place=layer.place(row))
        same_file = source is lines_source
        crs = None if same_file and settings.input.crs else layer.crs
        if not len(parts):
            raise InputError("no_points", path=source.path, layers=[layer.name], option="--node-layer")
        outlines = to_working(replace(layer, parts=shapes, crs=crs), source, frame, lines.xyz[:, :2], same_file)[0]
        placed = replace(shapes, xyz=np.column_stack([outlines, shapes.xyz[:, 2]]))
        polygons |= {sum(map(len, xy)) + part: shape for part, shape in placed.polygons().items()}
        shares.append(np.where(placed.areas > 0, placed.areas, 1.0))
        xy.append(placed.as_points().xyz[:, :2])
        levels.append(parts.xyz[:, 2])
        own = slice(first_row, first_row + len(layer.labels))
        if settings.chosen_system == "storm":  # a catchment with no area of its own is measured
            area = np.bincount(placed.feature, placed.areas, len(layer.labels)) * layer.solid / 1e4
            # Among several networks, a polygon with people or a flow is a house, and so within some catchment.
            is_house = (table.numbers["population"][own] > 0) | (table.numbers["load_ls"][own] > 0)
            measured = np.isnan(table.numbers["area_ha"][own]) & (area > 0) & ~(is_house & (len(settings.networks) > 1))
            table.numbers["area_ha"][own] = np.where(measured, area, table.numbers["area_ha"][own])
        flows = table.numbers["design_flow_ls"][own][~are_buildings(table.texts["kind"][own])]
        if not layer.in_drawing and not np.isnan(flows).all():  # of all points, only a building has a design flow
            layer.use.columns.discard(str(fields.column_for(layer, "design_flow_ls", settings.fields)))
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
    _remark_on_twins(
        points, table, np.concatenate([ints([]), *(0 * own + at for at, own in enumerate(rows[1:]))]), notes
    )
    return points, table


def _remark_on_twins(points: Floats, table: Table, layer: Ints, notes: Notes) -> None:
    """The same load at the same place in two layers may be one load."""
    loads = np.nan_to_num([table.numbers[name] for name in fields.LOADS]).T
    _, first, same = np.unique(np.round(np.column_stack([points, loads]), 2), True, True, axis=0)
    other = first[same.ravel()]
    if len(twins := np.flatnonzero((layer != layer[other]) & loads.any(axis=1))):
        place, twin = table.place(twins[0]), table.place(other[twins[0]])
        notes.remark("warning", "load_twice", points[twins[0]], value=len(twins), place=place, other=twin)


def _with_z(layer: Layer) -> Layer:
    """A GIS point's Z is a field like any other, which the user may say is the ground or the invert."""
    if layer.in_drawing or not guess.has_levels(layer) or fields.column_named(layer, "Z"):
        return layer
    z = np.full(len(layer.labels), np.nan)
    z[layer.parts.feature] = layer.parts.xyz[layer.parts.start[:-1], 2]
    return replace(layer, fields={**layer.fields, "Z": z})


def are_buildings(kinds: Sequence[str]) -> Bools:
    return np.array([folded(kind) in BUILDING_WORDS for kind in kinds], dtype=bool)


def apply_tags(points: Floats, table: Table, lines: Parts, line_table: Table) -> tuple[Floats, Table]:
    """A DXF line has no attributes: a block with a line's fields gives them to the nearest line.

    Fills `line_table` in, and returns the other points.
    """
    is_tag = np.array(
        [any(words) for words in zip(table.texts["pipe"], table.texts["regime"], strict=True)], dtype=bool
    )
    for name in set(fields.LINE_ONLY) - set(fields.TEXTS):
        is_tag |= ~np.isnan(table.numbers[name]) & ~(are_buildings(table.texts["kind"]) & (name == "design_flow_ls"))
    is_tag &= np.array([table.place(row).key == "terms.place_entity" for row in range(len(points))], dtype=bool)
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


def apply_keyed(
    layers: list[Layer], tables: tuple[Table, Table], reader: FieldReader, elsewhere: Collection[str] = ()
) -> None:
    """Fills in the tables of points and lines from rows with no coordinates. Loads add up; other fields replace.

    `elsewhere` are the ids, folded, of the lines of other networks.
    """
    given = read_fields(layers, (*shared_fields(reader.settings), *fields.POINT_ONLY, *fields.LINE_ONLY), reader)
    for layer in layers:
        if layer.labels:
            layer.take("points")
        else:
            reader.notes.remark("warning", "no_rows", layer=layer.name)
    known = defaultdict(list)
    for table in tables:
        for row, name in enumerate(table.texts["id"]):
            known[folded(name)].append((table, row))
    for row, name in enumerate(given.texts["id"]):
        if not known[folded(name)] and folded(name) in elsewhere:
            continue
        if not name or len(owners := known[folded(name)]) != 1:
            hint = suggestion(name, (each for table in tables for each in table.texts["id"] if each))
            raise InputError("no_such_id", place=given.place(row), name=name, hint=hint)
        table, at = owners[0]
        own = fields.LINE_ONLY if table is tables[1] else fields.POINT_ONLY
        for field in {*fields.LINE_ONLY, *fields.POINT_ONLY} - {*own, "kind"}:
            if given.texts[field][row] if field in fields.TEXTS else not np.isnan(given.numbers[field][row]):
                reader.notes.remark("warning", "cell_unread", place=given.place(row), field=field, name=name)
        for field in given.numbers.keys() & table.numbers.keys():
            if not np.isnan(value := given.numbers[field][row]):
                table.numbers[field][at] = value + np.nan_to_num(table.numbers[field][at]) * (field in fields.LOADS)
        for field in given.texts.keys() & table.texts.keys() - {"id"}:
            table.texts[field][at] = given.texts[field][row] or table.texts[field][at]
