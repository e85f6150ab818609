"""The lines and points of a network, with their fields."""

from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import cached_property

import numpy as np
from pyproj import CRS

from hydro_core.arrays import Bools, Floats, offsets

from ..base.errors import InputError
from ..base.frame import Frame, make_frame, metres_per_unit, parse_crs
from ..base.notes import Notes
from ..base.units import METRES_PER
from ..settings.schema import Settings
from . import fields, guess
from .drawing_units import choose_units
from .field_table import Table, finite, read_fields, shared_fields
from .layer import Kind, Layer, Parts
from .points import apply_keyed, apply_tags, find_node_layers, read_points
from .rims import run_to_centres, without_symbols
from .sources import Source, Sources, folded

MAX_LENGTH_M = 20e6
MAX_SEGMENT_M = 2e6
MAX_VERTICES = 2_000_000


@dataclass(frozen=True)
class Alignment:
    """In working coordinates. `lines.feature` is the row in `line_table`; points have a row each."""

    frame: Frame
    lines: Parts
    line_table: Table
    points: Floats
    point_table: Table
    layers: tuple[str, ...]
    node_layers: tuple[str, ...]
    units: str | None

    @cached_property
    def pumped(self) -> Bools:
        """By line: whether it is marked as a rising main."""
        words = self.line_table.texts["regime"]
        meaning = {word: guess.means_pressure(word) for word in set(words)}
        return np.array([meaning[word] for word in words], dtype=bool)

    @property
    def existing(self) -> Bools:
        """By line."""
        return self.line_table.numbers["existing"] > 0

    @property
    def settled(self) -> Bools:
        """By line: whether it must stay as it is drawn, since it is there already, has levels, or is pumped."""
        levels = self.line_table.numbers["invert_up_m"], self.line_table.numbers["invert_down_m"]
        return np.asarray(self.existing | self.pumped | ~np.isnan(levels).all(axis=0))


@dataclass(frozen=True)
class Footprint:
    """Where a separate terrain file lies, in the units of its CRS."""

    crs: CRS | None
    low: Floats
    high: Floats


def read_alignment(settings: Settings, sources: Sources, terrain: Footprint | None, notes: Notes) -> Alignment:
    if settings.input.file is None:
        raise InputError("no_input")
    source = sources[settings.input.file]
    names = line_layers(source, settings, notes)
    layers = [source.layer(name, settings.input.where) for name in names]
    layers = [layer for layer in layers if layer.has(Kind.LINE)]
    if not layers:
        code = "nothing_selected" if settings.input.where else "no_lines"
        raise InputError(code, path=source.path, layers=names, where=settings.input.where)
    for name in source.hidden:
        wanted = any(fnmatchcase(folded(name), folded(pattern)) for pattern in settings.input.layers)
        if name not in names and (wanted or guess.named_like_pipes(name, settings.chosen_system)):
            notes.remark("note", "layer_hidden", layer=name)
    for (name, entity), count in source.unread.items():
        if folded(name) in map(folded, names):
            notes.remark("warning", "not_read", layer=name, entity=entity, count=count)

    first_row = offsets([len(layer.labels) for layer in layers])
    drawn = [finite(layer, layer.parts.of_kind(Kind.LINE, Kind.RING)) for layer in layers]
    if (count := sum(len(parts.xyz) for parts in drawn)) > MAX_VERTICES:
        raise InputError("too_many_vertices", count=count, limit=MAX_VERTICES)
    frame, units = _frame(settings, source, layers[0], Parts.joined(drawn), terrain, notes)
    pieces = []
    for layer, parts, row in zip(layers, drawn, first_row, strict=False):
        own = settings.input.crs or layer.crs is None or layer.crs == frame.own
        xy = frame.from_input(parts.xyz[:, :2]) if own else frame.from_crs(parts.xyz[:, :2], layer.crs)
        pieces.append(replace(parts, xyz=np.column_stack([xy, parts.xyz[:, 2]]), feature=parts.feature + row))
    lines = Parts.joined(pieces)
    if len(source.symbols):
        symbols = np.column_stack([frame.from_input(source.symbols[:, :2]), source.symbols[:, 2] * frame.drawing_unit])
        _check_lines(lines, read_fields(layers, (), settings.fields, notes))
        lines, outlines = without_symbols(lines)
        if outlines:
            notes.assume("outlines", count=outlines)
        lines, moved = run_to_centres(lines, symbols)
        if moved:
            notes.assume("to_centres", count=moved)
    line_table = read_fields(layers, (*shared_fields(settings), *fields.LINE_ONLY, "kind"), settings.fields, notes)
    # A layer's name, or a line's kind, may say that it is a rising main as well as the field made for that.
    layer_names = [layer.name for layer in layers for _ in layer.labels]
    for row, words in enumerate(zip(line_table.texts["regime"], line_table.texts["kind"], layer_names, strict=True)):
        line_table.texts["regime"][row] = words[0] or words[1] or words[2]
    _check_lines(lines, line_table)
    if not source.is_drawing:
        for row in np.setdiff1d(np.arange(first_row[-1]), lines.feature).tolist():
            notes.remark("warning", "no_geometry", place=line_table.place(row))

    node_source = sources[settings.input.nodes] if settings.input.nodes else source
    keyed = [
        layer
        for name in node_source.names
        if node_source.is_table and not len((layer := node_source.layer(name)).parts)
    ]
    if len(keyed) == len(node_source.names):
        if len(keyed) > 1:
            raise InputError("which_sheet", path=node_source.path, sheets=node_source.names)
        node_source, settings = source, replace(settings, input=replace(settings.input, nodes=None))
    else:
        keyed = []
    node_layers = find_node_layers(node_source, settings, notes)
    fields.check_mapping(settings.fields, [*layers, *node_layers, *keyed])
    for layer in (*layers, *node_layers, *keyed):
        fields.remark_on_unread_flows(layer, settings.fields, notes, of_lines=any(layer is each for each in layers))
    points, point_table = read_points(node_layers, node_source, source, frame, lines, settings, notes)
    if node_source.is_drawing:
        points, point_table = apply_tags(points, point_table, lines, line_table)
    if keyed:
        apply_keyed(keyed, (point_table, line_table), settings, notes)
    read = tuple(layer.name for layer in layers), tuple(layer.name for layer in node_layers)
    return Alignment(frame, lines, line_table, points, point_table, *read, units)


def line_layers(source: Source, settings: Settings, notes: Notes) -> list[str]:
    if settings.input.layers:
        return source.matching(settings.input.layers)
    if len(source.names) == 1:
        return source.names
    terrain = settings.terrain
    taken = source.matching(terrain.layers) if terrain.file in (None, source.path) else []
    taken += source.matching(terrain.finished_layers) if terrain.finished_file in (None, source.path) else []
    taken += source.matching(settings.crossings.layers) if not settings.crossings.files else []
    with_lines = [name for name in source.shown if name not in taken and source.layer(name).has(Kind.LINE)]
    rest = [
        name
        for name in with_lines
        if not guess.named_like_terrain(name) and not guess.shaped_like_terrain(source.layer(name))
    ]
    named = [name for name in with_lines if guess.named_like_pipes(name, settings.chosen_system)]
    for candidates in (with_lines, rest, named):
        if len(candidates) == 1:
            notes.assume("line_layer", layer=candidates[0])
            return candidates
    raise InputError("which_layer" if with_lines else "no_lines", path=source.path, layers=with_lines or source.names)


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

    units = settings.input.units
    if units is None and source.is_drawing and not (crs and crs.is_geographic):
        units = choose_units(source, lines.lengths, on_terrain, notes)
    elif units is None and crs is None:
        notes.assume("no_crs")
    return make_frame(crs, units, xy, notes), units


def _check_lines(lines: Parts, table: Table) -> None:
    for vertex in np.flatnonzero(~np.isfinite(lines.xyz[:, :2]).all(axis=1))[:1]:
        raise InputError("bad_coordinates", place=table.place(lines.feature[lines.part[vertex]]))
    lengths = lines.lengths
    if lengths.sum() > MAX_LENGTH_M or lengths.max() > MAX_SEGMENT_M:
        longest = table.place(lines.feature[lengths.argmax()])
        limits = {"one": MAX_SEGMENT_M / 1000, "all": MAX_LENGTH_M / 1000}
        raise InputError("too_long", km=lengths.sum() / 1000, place=longest, **limits)
