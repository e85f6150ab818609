"""Reading other utilities from layers."""

import re
from dataclasses import replace

import numpy as np
import shapely

from hydro_core.arrays import Floats, floats, ints
from hydro_core.graphs import components
from hydro_core.present import present

from ..base.frame import Frame, is_feet
from ..base.i18n import Message
from ..base.notes import Notes
from ..base.units import parse_number
from ..readers import fields
from ..readers.alignment import Alignment
from ..readers.choosing import no_lines
from ..readers.drafting.double_lines import with_axes
from ..readers.drafting.tidying import placed_labels, tidied, without_gaps
from ..readers.drawing_units import level_unit, to_working
from ..readers.field_table import finite, read_fields
from ..readers.field_values import FieldReader
from ..readers.layer import Kind, Layer
from ..readers.sources import Source, Sources, folded, matching_in
from ..readers.zeros import blank_zeros
from ..settings.schema import Settings
from .utilities import Utilities

_KINDS = {
    "cable": r"cable|electr|power|tele|comm|fib|кабел|электр|связ|лэп",
    "sewer": r"sewer|storm|drain|waste|force.?main|канализ|ливн|дожд|сток|(?<![a-zа-я])[kк]-?[123](?![0-9])",
    "water": r"water|водопров|водовод|^вода|(?<![a-zа-я])[bвvw]-?[123](?![0-9])",
    "pipe": r"gas|heat|oil|pipe|other|газ|тепл|нефт|труб|проч",
}
_PURPOSES = {
    "storm": r"storm|drain|ливн|дожд|водосто|(?<![a-zа-я])[kк]-?2(?![0-9])",
    "heating": r"heat|duct|тепл|канал(?!из)",
    "gas": r"gas|газ",
}
_USUAL_DEPTHS_M = {"cable": 0.7, "sewer": 2.0, "water": 2.0, "pipe": 1.0, "unknown": 1.0}  # our own figures
_FIELDS = ("od_mm", "bore_mm", "invert_up_m", "invert_down_m", "top_m", "depth_m")


def read_utilities(settings: Settings, sources: Sources, alignment: Alignment, notes: Notes) -> Utilities:
    paths, patterns, parts = settings.crossings.files, settings.crossings.layers, []
    own_file = settings.input_file
    files = [sources[path / "network.gpkg" if path.is_dir() else path] for path in paths or [own_file] * bool(patterns)]
    if paths and not all(any(each.matching([pattern], strict=False) for each in files) for pattern in patterns):
        files.append(sources[own_file])  # some layer is not theirs
    for source, names in zip(files, matching_in(files, patterns), strict=True):
        names = names or (["reaches"] if "thrust_blocks" in source.names else source.names)
        names = [name for name in names if source.path != own_file or name not in alignment.layers]
        if not (layers := [layer for name in names if (layer := source.layer(name)).has(Kind.LINE)]):
            raise no_lines(source, names, "--crossing-layer")
        parts += [_of_layer(layer, source, alignment, settings, notes) for layer in layers]
    found = Utilities.joined(parts)
    if parts:
        notes.assume("utilities", count=len(found.kind))
        if "unknown" in found.kind:
            notes.assume("utility_kind")
        if (found.od == 0).any():
            notes.assume("utility_size")
        if (unknown := np.isnan(found.top).any(axis=1) & np.isnan(found.depth)).any():
            notes.facts.add("unknown_depth")
            usual = {found.kind[each]: found.usual_depth[each] for each in np.flatnonzero(unknown).tolist()}
            depths = [Message("terms.at_depth", what=Message(f"terms.utility_{x}"), depth=usual[x]) for x in usual]
            notes.assume("usual_depths", depths=depths)
    return found


def _of_layer(layer: Layer, source: Source, alignment: Alignment, settings: Settings, notes: Notes) -> Utilities:
    layer.take("utilities", Kind.LINE)
    where = source, alignment.frame, alignment.lines.xyz[:, :2], source.path == settings.input.file
    lines = replace(layer, parts=finite(layer, layer.parts.of_kind(Kind.LINE)))
    unit, drawn_od = to_working(lines, *where)[1], np.zeros(len(lines.parts))
    if layer.in_drawing:
        lines, drawn_od = _as_meant(lines, source, unit, settings, notes)
    elif not (layer.crs and layer.crs.is_geographic) and not fields.is_result(layer):
        lines = without_gaps(lines, source, unit, notes, of_utility=True)
    reader = FieldReader(settings, notes, is_feet(unit))
    return _pieces(lines, to_working(lines, *where)[0], drawn_od, unit, alignment.frame, reader)


def _as_meant(layer: Layer, source: Source, unit: float, settings: Settings, notes: Notes) -> tuple[Layer, Floats]:
    """A drawing's lines, and the outside diameter in metres that a double line or a label gives each; else 0."""
    layer, leaders = tidied(layer, source, unit, notes, of_utility=True)
    lines, widths = layer.parts, present(layer.widths)[layer.parts.feature]
    placed = placed_labels(source, lines, leaders, lambda name: name.casefold() == layer.name.casefold(), None)
    sized = [each for each in placed if each.label.size and settings.input.labels]
    if _kind(layer.name) != "cable":  # cables do run side by side
        lines, widths = with_axes(
            lines, widths, unit, floats([(*x.xy, float(x.label.size) / 1000) for x in sized]).reshape(-1, 3)
        )
    od = floats(np.round(widths * unit, 3))
    if od.any():
        notes.assume(
            "double_lines", layer=layer.name, count=np.count_nonzero(od), widths=(1000 * np.unique(od[od > 0])).tolist()
        )
    if sized:
        notes.facts.add("drawing")
        paths = lines.paths()
        one, other = shapely.STRtree(paths).query(paths, "dwithin", 0.01 / unit)
        joined = components(ints(one), ints(other), len(paths))
        for each in sized:  # of several sizes on lines that are joined, the greatest counts
            own = joined == joined[shapely.distance(paths, shapely.Point(each.xy)).argmin()]
            od[own] = np.maximum(od[own], float(each.label.size) / 1000)
            notes.assume("utility_label", text=each.label.text, layer=layer.name)
            source.understood.update(
                () if each.label.of_node or each.label.line_inverts or each.label.unread else each.handles
            )
    return replace(layer, parts=lines, fields={}), od


def _pieces(layer: Layer, xy: Floats, drawn_od: Floats, unit: float, frame: Frame, reader: FieldReader) -> Utilities:
    """The top comes from `top_m`, from inverts such as our own results have, from `depth_m`, or else from Z."""
    parts, part = layer.parts, layer.parts.part
    table = read_fields([layer], _FIELDS, reader)
    blank_zeros([table], reader.notes, has_terrain=True)

    def number(name: str) -> Floats:
        return table.numbers[name][parts.feature[part]]

    steps = np.append(0, np.hypot(*np.diff(xy, axis=0).T) * (part[1:] == part[:-1])).cumsum()
    share = (steps - steps[parts.start[:-1]][part]) / np.maximum(
        steps[parts.start[1:] - 1] - steps[parts.start[:-1]], 1e-9
    )[part]
    od, bore = number("od_mm") / 1000, number("bore_mm") / 1000
    od = np.where(np.isnan(od) & np.isnan(bore), _nominal(layer, reader)[parts.feature[part]] / 1000, od)
    od = np.where(drawn_od[part] > 0, drawn_od[part], od)
    od, bore = np.nan_to_num(np.where(np.isnan(od), bore, od)), np.nan_to_num(np.where(np.isnan(bore), od, bore))
    by_inverts = number("invert_up_m") * (1 - share) + number("invert_down_m") * share + (od + bore) / 2
    top, depth, z = np.where(np.isnan(number("top_m")), by_inverts, number("top_m")), number("depth_m"), parts.xyz[:, 2]
    if np.nan_to_num(z[np.isnan(top) & np.isnan(depth)]).any():
        extent = float(np.ptp(xy, axis=0).max())
        z = z * (level_unit(frame, unit, z[z != 0], extent) if layer.in_drawing else reader.level_unit(layer, "Z"))
        top = np.where(np.isnan(top) & np.isnan(depth) & (z != 0), z, top)

    column = fields.column_named(layer, "system") if fields.column_named(layer, "regime") else None
    words = fields.texts(layer, column or reader.column(layer, "kind"))
    meaning = {word: _kind(word) or _kind(layer.name) or "unknown" for word in set(words)}
    first = np.flatnonzero((part[1:] == part[:-1]) & (np.diff(steps) > 0))
    ends = np.column_stack([first, first + 1])
    kinds = [meaning[words[row]] for row in parts.feature[part[first]]]
    purpose = {word: _purpose(word if _kind(word) else layer.name, kind) for word, kind in meaning.items()}
    purposes = [purpose[words[row]] for row in parts.feature[part[first]]]
    usual = floats([reader.settings.crossings.usual_depth_m or _USUAL_DEPTHS_M[kind] for kind in kinds])
    ours = np.zeros(len(first), dtype=bool)
    return Utilities(xy[ends], top[ends], depth[first], od[first], kinds, ours, purposes, [""] * len(first), usual)


def _purpose(word: str, kind: str) -> str:
    possible = {"sewer": ("storm",), "pipe": ("heating", "gas")}.get(kind, ())
    return next((each for each in possible if re.search(_PURPOSES[each], folded(word))), kind)


def _nominal(layer: Layer, reader: FieldReader) -> Floats:
    """A plain diameter, in mm, stands for the outside one."""
    if fields.is_result(layer):
        return np.full(len(layer.labels), np.nan)
    return np.array([parse_number(cell) for cell in reader.texts(layer, "pipe")], float)


def _kind(word: str) -> str | None:
    return next((kind for kind, pattern in _KINDS.items() if re.search(pattern, folded(word))), None)
