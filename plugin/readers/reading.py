"""Reading the alignment, from whatever holds it."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np

from hydro_core.arrays import Floats, offsets
from hydro_core.present import present

from ..base.errors import InputError
from ..base.frame import Frame, is_feet, make_frame, metres_per_unit, parse_crs
from ..base.i18n import Message
from ..base.notes import Notes
from ..base.units import METRES_PER
from ..settings import marks
from ..settings.schema import Settings
from . import fields, guess
from .alignment import Alignment, Footprint
from .choosing import line_layers, no_lines
from .drafting.leaders import Leader
from .drafting.rims import run_to_centres, without_symbols
from .drafting.tidying import placed_labels, tidied
from .drawing_units import choose_units, level_unit, remark_on_written_scale
from .field_table import Table, finite, read_fields, shared_fields
from .field_values import FieldReader
from .inp.model_map import map_unit
from .label_values import LabelReader
from .layer import Kind, Layer, Parts
from .linked_rows import easting_first, has_ends, remark_on_lengths, with_lines
from .points import apply_keyed, apply_tags, find_node_layers, read_points
from .sources import Source, Sources
from .z_inverts import with_inverts_from_z
from .zeros import blank_zeros

MAX_LENGTH_M = 20e6
MAX_SEGMENT_M = 2e6
MAX_VERTICES = 2_000_000


@dataclass(frozen=True)
class Lines:
    """A network's lines, which are read before its points. `parts` are in working coordinates."""

    source: Source
    layers: list[Layer]
    frame: Frame
    units: str | None
    reader: FieldReader
    parts: Parts
    table: Table
    drawn: Parts  # as the source has them
    leaders: list[Leader]
    symbols: Floats
    is_diagram: bool = False


class Share(Protocol):
    """What tells one network's points from those of the others."""

    @property
    def other_lines(self) -> Collection[str]: ...

    def own(self, points: Floats, table: Table) -> tuple[Floats, Table]: ...


def read_alignment(settings: Settings, sources: Sources, terrain: Footprint | None, notes: Notes) -> Alignment:
    lines = read_lines(settings, sources, terrain, notes)
    _remark_on_marks(lines)
    return with_points(lines, sources)


def read_lines(
    settings: Settings, sources: Sources, terrain: Footprint | None, notes: Notes, like: Frame | None = None
) -> Lines:
    """They are brought onto the plane of the frame that they are to be `like`."""
    source = sources[settings.input_file]
    notes.facts |= {"drawn", "drawing"} if source.is_drawing else {"drawn"}
    layers, settings = _line_layers(source, sources, settings, terrain, notes)
    drawn = [finite(layer, layer.parts.of_kind(Kind.LINE, Kind.RING)) for layer in layers]
    if (count := sum(len(parts.xyz) for parts in drawn)) > MAX_VERTICES:
        raise InputError("too_many_vertices", count=count, limit=MAX_VERTICES)
    frame, units = _frame(settings, source, layers[0], Parts.joined(drawn), terrain, notes)
    frame = replace(frame, plane=like.plane) if like and like.plane and frame.own else frame
    is_diagram = False
    if layers[0].lengths is not None:
        frame, is_diagram = _model_frame(layers[0], frame, settings, notes)
        drawn = [drawn[0].straightened()] if is_diagram else drawn
    reader = FieldReader(settings, notes, is_feet(frame.drawing_unit) and not settings.from_model)
    line_table = _line_table(layers, reader)
    _check_lines(lines := _in_frame(layers, drawn, frame, settings), line_table)
    leaders, symbols = list[Leader](), source.symbols
    if source.is_drawing:
        tidy = [tidied(layer, source, frame.drawing_unit, notes, of_utility=False) for layer in layers]
        drawn, leaders = [layer.parts for layer, _ in tidy], [each for _, own in tidy for each in own]
        symbols = np.column_stack([frame.from_input(symbols[:, :2]), symbols[:, 2] * frame.drawing_unit])
        lines = _to_manholes(_in_frame(layers, drawn, frame, settings), symbols, notes)
    else:
        for row in np.setdiff1d(np.arange(len(line_table.texts["id"])), lines.feature).tolist():
            notes.remark("warning", "no_geometry", place=line_table.place(row))
    if units and (frame.scale != 1 or (source.is_drawing and not settings.input.units)):
        key = "units" if frame.scale == 1 else "scale"
        notes.assume(key, scale=frame.scale, units=Message(f"terms.unit_{units}"), length=lines.lengths.sum())
    if "linked" in notes.facts:
        remark_on_lengths(layers[0], lines.lengths, reader)

    return Lines(
        source, layers, frame, units, reader, lines, line_table, Parts.joined(drawn), leaders, symbols, is_diagram
    )


def with_points(read: Lines, sources: Sources, share: Share | None = None) -> Alignment:
    source, layers, frame, reader = read.source, read.layers, read.frame, read.reader
    settings, notes, lines, line_table = reader.settings, reader.notes, read.parts, read.table
    nodes, keyed = find_node_layers(source, layers, sources, settings, notes)
    if not settings.networks:
        fields.check_mapping(settings.fields, [*layers, *(layer for _, layer in nodes), *keyed])
    points, point_table = read_points(nodes, source, frame, lines, reader)
    if share:
        apply_keyed(keyed, (point_table, line_table), reader, share.other_lines)
        points, point_table = share.own(points, point_table)
    if any(each.is_drawing for each, _ in nodes):
        points, point_table = apply_tags(points, point_table, lines, line_table)
    if keyed and not share:
        apply_keyed(keyed, (point_table, line_table), reader)
    blank_zeros([line_table, point_table], notes, has_terrain=bool(settings.terrain.file or settings.terrain.layers))

    line_table = _with_own_columns(line_table, lines, layers)
    if source.is_drawing and settings.input.labels:
        own = {layer.name.casefold() for layer in (*layers, *(layer for each, layer in nodes if each is source))}
        placed = placed_labels(
            source, read.drawn, read.leaders, partial(_is_ours, own, settings), settings.chosen_system
        )
        labels = LabelReader(placed, source, frame, settings, notes)
        lines, line_table = labels.on_lines(lines, line_table, read.symbols)
        points, point_table = labels.on_points(points, point_table)
    z_unit = None
    if np.nan_to_num(lines.xyz[:, 2]).any():
        notes.facts.add("line_z")
        z_unit = partial(_z_unit, layers[0], lines, frame, reader)
    if settings.input.z == "invert" and z_unit and settings.chosen_system != "service":
        lines, line_table = with_inverts_from_z(lines, line_table, z_unit())
        notes.assume("z_inverts")
    for fact, name in (("population", "population"), ("area", "area_ha")):
        if any((table.numbers[name] > 0).any() for table in (line_table, point_table)):
            notes.facts |= {fact, "population"} if settings.loads.people_per_ha else {fact}
    notes.facts |= {"curves"} if lines.curved.any() else set()
    notes.facts |= {"z_read"} if settings.input.z or settings.chosen_system == "service" else set()
    names = tuple(layer.name for layer in layers), tuple(layer.name for _, layer in nodes)
    return Alignment(
        frame, lines, line_table, points, point_table, *names, read.units, z_unit or float, read.is_diagram
    )


def _remark_on_marks(read: Lines) -> None:
    """On lines that say that they are several networks, in a run of one."""
    columns = [(layer, fields.column_for(layer, "network", read.reader.settings.fields)) for layer in read.layers]
    said = {marks.plain(cell).removesuffix("N") for layer, column in columns for cell in fields.texts(layer, column)}
    if len(known := sorted(filter(marks.system_of, said))) > 1:
        read.reader.notes.remark("warning", "several_networks", marks=known, first=known[0], layer=read.layers[0].name)


def _line_layers(
    source: Source, sources: Sources, settings: Settings, terrain: Footprint | None, notes: Notes
) -> tuple[list[Layer], Settings]:
    """With a table of pipes come settings that name its points, and the order of their coordinates."""
    reader, given = FieldReader(settings, notes), settings.input
    names = source.matching(given.layers) or source.shown
    if not source.is_drawing and not any(source.layer(name).has(Kind.LINE) for name in names):
        tables = [layer for name in names if has_ends(layer := source.layer(name, given.where), reader)]
        if len(tables) > 1:
            raise InputError("which_layer", path=source.path, layers=[layer.name for layer in tables])
        if tables:
            return _linked(tables[0], source, sources, terrain, reader)
    names = line_layers(source, settings, notes)
    if layers := [layer for name in names if (layer := source.layer(name, given.where)).has(Kind.LINE)]:
        return layers, settings
    raise (
        InputError("nothing_selected", path=source.path, where=given.where) if given.where else no_lines(source, names)
    )


def _linked(
    table: Layer, source: Source, sources: Sources, terrain: Footprint | None, reader: FieldReader
) -> tuple[list[Layer], Settings]:
    settings = reader.settings
    given = replace(settings.input, nodes=settings.input.nodes or (source.path,))
    if not any(sources[path].layer(name).has(Kind.POINT) for path in given.nodes for name in sources[path].names):
        raise InputError("ends_need_points", layer=table.name)
    found = find_node_layers(source, [table], sources, replace(settings, input=given), Notes())[0]
    turned = [easting_first(layer, (terrain.low, terrain.high) if terrain else None, reader) for _, layer in found]
    given = replace(given, axes=next((axes for _, axes in turned if axes), given.axes))
    reader.notes.facts.add("linked")
    return [with_lines(table, [layer for layer, _ in turned], reader)], replace(settings, input=given)


def _in_frame(layers: list[Layer], drawn: list[Parts], frame: Frame, settings: Settings) -> Parts:
    """The lines of all layers in working coordinates, each with the number of its row in their joint table."""
    pieces = []
    for layer, parts, row in zip(layers, drawn, offsets([len(layer.labels) for layer in layers]), strict=False):
        own = settings.input.crs or layer.crs is None or layer.crs == frame.own
        xy = frame.from_input(parts.xyz[:, :2]) if own else frame.from_crs(parts.xyz[:, :2], layer.crs)
        pieces.append(replace(parts, xyz=np.column_stack([xy, parts.xyz[:, 2]]), feature=parts.feature + row))
    return Parts.joined(pieces)


def _line_table(layers: list[Layer], reader: FieldReader) -> Table:
    for layer in layers:
        layer.take("lines", Kind.LINE, Kind.RING)
    table = read_fields(layers, (*shared_fields(reader.settings), *fields.LINE_ONLY, "kind"), reader)
    # A layer's name, or a line's kind, may say that it is a rising main as well as the field made for that.
    layer_names = [layer.name for layer in layers for _ in layer.labels]
    for row, words in enumerate(zip(table.texts["regime"], table.texts["kind"], layer_names, strict=True)):
        table.texts["regime"][row] = words[0] or words[1] or words[2]
    return table


def _to_manholes(lines: Parts, symbols: Floats, notes: Notes) -> Parts:
    if not len(symbols):
        return lines
    lines, outlines = without_symbols(lines)
    if outlines:
        notes.assume("outlines", count=outlines)
    lines, moved = run_to_centres(lines, symbols)
    if moved:
        notes.assume("to_centres", count=moved)
    return lines


def _with_own_columns(table: Table, lines: Parts, layers: list[Layer]) -> Table:
    """The columns that no field fills; see `Alignment`."""
    count = len(table.texts["id"])
    up = np.full((count, 2), np.nan)
    if layers[0].inverts_as_drawn:
        up[lines.feature[::-1]] = lines.xyz[lines.start[-2::-1], :2]
    stretch = np.full(count, np.nan)
    if (own := layers[0].lengths) is not None:
        stretch = np.where(own > 0, own / np.maximum(np.bincount(lines.feature, lines.lengths, count), 1e-9), np.nan)
    numbers = {**table.numbers, "slope": np.full(count, np.nan), "up_x": up[:, 0], "up_y": up[:, 1], "stretch": stretch}
    return replace(table, numbers=numbers, texts={**table.texts, "label": [""] * count})


def _is_ours(names: set[str], settings: Settings, layer: str) -> bool:
    """Whether a layer of texts is one of the network's own."""
    named = guess.named_like_system(layer, settings.chosen_system) and not guess.named_like_existing(layer)
    return named or any(layer.casefold().startswith(name) and (len(name) > 1 or name == layer) for name in names)


def _z_unit(layer: Layer, lines: Parts, frame: Frame, reader: FieldReader) -> float:
    reader.notes.facts.add("z_read")
    if layer.metres or not (reader.settings.terrain.z_units or layer.in_drawing):
        return reader.level_unit(layer, "Z")
    if reader.settings.terrain.z_units:
        return METRES_PER[reader.settings.terrain.z_units]
    z = lines.xyz[:, 2]
    return level_unit(frame, frame.drawing_unit, z[z != 0], float(np.ptp(lines.xyz[:, :2], axis=0).max()))


def _frame(
    settings: Settings, source: Source, layer: Layer, lines: Parts, terrain: Footprint | None, notes: Notes
) -> tuple[Frame, str | None]:
    xy = lines.xyz[:, :2]
    crs = parse_crs(settings.input.crs) if settings.input.crs else layer.crs
    if crs is None and terrain and terrain.crs:
        crs = terrain.crs
        if crs.is_geographic and (source.is_drawing or np.abs(xy).max() > 360):
            raise InputError("crs_needed", path=source.path, crs=crs.name)
        notes.assume("crs_from_terrain", crs=crs.name)

    def on_terrain(units: str) -> bool:
        if terrain is None or (terrain.crs is not None and terrain.crs != crs):
            return False
        at = xy * METRES_PER[units] / metres_per_unit(crs)
        return bool(((at >= terrain.low) & (at <= terrain.high)).all(axis=1).mean() > 0.5)

    units, scale = settings.input.units, settings.input.scale
    if crs and crs.is_geographic:
        return make_frame(crs, units, xy, notes), units
    notes.facts.add("plane")
    if layer.crs and not settings.input.crs:  # a map is not drawn on paper
        scale = 1.0
    else:
        notes.facts.add("no_crs")
    if scale != 1:
        units = units or "mm"
    elif units is None and layer.metres and layer.crs is None:
        units = "m"
    elif units is None and source.is_drawing:
        units = choose_units(source, lines.lengths, on_terrain, notes)
        remark_on_written_scale(source, xy, notes)
    elif units is None and crs is None and layer.lengths is None:
        notes.assume("no_crs")
    return make_frame(crs, units, xy, notes, scale), units


def _model_frame(layer: Layer, frame: Frame, settings: Settings, notes: Notes) -> tuple[Frame, bool]:
    """In the unit that the links' own lengths show, unless that is given; and whether the map is a diagram."""
    is_given, own = bool(frame.own or settings.input.units), present(layer.lengths)
    drawn = replace(layer.parts, xyz=np.insert(frame.from_input(layer.parts.xyz[:, :2]), 2, 0, axis=1)).lengths
    unit, to_scale = map_unit(drawn, own, 1.0 if is_given else None)
    is_diagram = not (to_scale and layer.is_mapped)
    notes.assume("swmm_diagram" if is_diagram else "swmm_lengths")
    return frame if is_given else replace(frame, stretch=unit, unscaled_layers=True), is_diagram


def _check_lines(lines: Parts, table: Table) -> None:
    for vertex in np.flatnonzero(~np.isfinite(lines.xyz[:, :2]).all(axis=1))[:1]:
        raise InputError("bad_coordinates", place=table.place(lines.feature[lines.part[vertex]]))
    lengths = lines.lengths
    if lengths.sum() > MAX_LENGTH_M or lengths.max() > MAX_SEGMENT_M:
        longest = table.place(lines.feature[lengths.argmax()])
        limits = {"one": MAX_SEGMENT_M / 1000, "all": MAX_LENGTH_M / 1000}
        raise InputError("too_long", km=lengths.sum() / 1000, place=longest, **limits)
