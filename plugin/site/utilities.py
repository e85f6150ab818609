"""Other utilities: reading them, and finding where they cross our lines."""

import re
from dataclasses import dataclass, replace

import numpy as np
import shapely

from hydro_core.arrays import Bools, Floats, Ints, first_in_group, floats, ints
from hydro_core.crossings import Crossings
from hydro_core.profile import Profiles
from hydro_core.rules import RuleSet

from ..base.errors import InputError
from ..base.notes import Notes
from ..readers import fields
from ..readers.alignment import Alignment
from ..readers.drawing_units import level_unit, to_working
from ..readers.layer import Kind, Layer
from ..readers.sources import Sources, folded
from ..settings.schema import Settings
from .topology.graph import Graph, project

_KINDS = {
    "cable": r"cable|electr|power|tele|comm|fib|кабел|электр|связ|лэп",
    "sewer": r"sewer|storm|drain|waste|force.?main|канализ|ливн|дожд|сток|(?<![a-zа-я])[kк]-?[123](?![0-9])",
    "water": r"water|водопров|водовод|^вода|(?<![a-zа-я])[bвvw]-?[123](?![0-9])",
    "pipe": r"gas|heat|oil|pipe|other|газ|тепл|нефт|труб|проч",
}
_CONNECTION_M = 0.5  # a utility this near one of our ends is what that end joins


@dataclass(frozen=True)
class Utilities:
    """Straight pieces. Each has the level of its top at both ends or, where that is NaN, perhaps a depth to it."""

    xy: Floats  # piece by end by coordinate
    top: Floats  # piece by end
    depth: Floats
    od: Floats
    kind: list[str]
    own: Bools  # it is a pipe of the same design

    @classmethod
    def joined(cls, parts: list["Utilities"]) -> "Utilities":
        parts = [cls(np.empty((0, 2, 2)), np.empty((0, 2)), floats([]), floats([]), [], np.zeros(0, bool)), *parts]
        xy, top, depth, od, own = (
            np.concatenate([getattr(part, name) for part in parts]) for name in ("xy", "top", "depth", "od", "own")
        )
        return cls(xy, top, depth, od, [kind for part in parts for kind in part.kind], own)

    def across(self, graph: Graph, natural: Profiles, ends: Bools, rules: RuleSet, ours: str) -> Crossings:
        """`ends` are the nodes at which we may join another network. `ours` is "sewer" or "water"."""
        if not self.kind:
            return Crossings()
        piece, reach = graph.tree.query(shapely.linestrings(self.xy), predicate="dwithin", distance=1e-4)
        start, along = graph.xy[graph.a[reach]], (graph.xy[graph.b] - graph.xy[graph.a])[reach]
        other, offset = self.xy[piece, 1] - self.xy[piece, 0], self.xy[piece, 0] - start
        turn = along[:, 0] * other[:, 1] - along[:, 1] * other[:, 0]
        parallel = np.abs(turn) < 1e-9 * graph.length[reach] * np.hypot(*other.T) + 1e-30
        share = (offset[:, 0] * other[:, 1] - offset[:, 1] * other[:, 0]) / np.where(parallel, 1, turn)
        share = np.clip(np.where(parallel, project(self.xy[piece].mean(axis=1), start, start + along)[0], share), 0, 1)
        place = graph.at(reach, share)
        their_share = project(place, self.xy[piece, 0], self.xy[piece, 1])[0]
        top = self.top[piece, 0] + (self.top[piece, 1] - self.top[piece, 0]) * their_share
        ground = np.interp(2 * reach + share, 2 * natural.reach + natural.share, natural.level)
        top = np.where(np.isnan(top), ground - self.depth[piece], top)

        length = graph.length[reach]
        joins = (ends[graph.a[reach]] & (share * length < _CONNECTION_M)) | (
            ends[graph.b[reach]] & ((1 - share) * length < _CONNECTION_M)
        )
        # A utility with a vertex on our line meets it with two pieces.
        same = np.unique(
            np.column_stack([reach, np.round(share * length, 2), np.nan_to_num(np.round(top, 2))]),
            axis=0,
            return_inverse=True,
        )[1]
        kept: Ints = np.intersect1d(first_in_group(ints(same.ravel())), np.flatnonzero(~joins))
        kept = kept[np.lexsort((share[kept], reach[kept]))]
        kinds = tuple(self.kind[each] for each in piece[kept].tolist())
        mixed = [{kind, ours} == {"water", "sewer"} for kind in kinds]
        keys = [
            "water_sewer" if both else "cable" if kind in ("cable", "unknown") else "pipe"
            for kind, both in zip(kinds, mixed, strict=True)
        ]
        gaps = [rules[f"gap_{key}_m"] for key in keys]
        return Crossings(
            reach=ints(reach[kept]),
            share=floats(share[kept]),
            top=floats(top[kept]),
            bottom=floats(top - self.od[piece])[kept],
            gap=floats([rule.strictest for rule in gaps]),
            casing_side=ints(mixed) * (1 if ours == "sewer" else -1),
            kind=kinds,
            sources=tuple(rule.source for rule in gaps),
            own=tuple(self.own[piece[kept]].tolist()),
        )


def read_utilities(settings: Settings, sources: Sources, alignment: Alignment, notes: Notes) -> Utilities:
    paths, patterns, parts = settings.crossings.files, settings.crossings.layers, []
    own_file = settings.input.file
    assert own_file
    for path in paths or ([own_file] if patterns else []):
        source = sources[path / "network.gpkg" if path.is_dir() else path]
        names = (
            source.matching(patterns) if patterns else ["reaches"] if "thrust_blocks" in source.names else source.names
        )
        names = [name for name in names if source.path != own_file or name not in alignment.layers]
        if not (layers := [layer for name in names if (layer := source.layer(name)).has(Kind.LINE)]):
            raise InputError("no_lines", path=source.path, layers=names)
        for layer in layers:
            lines = replace(layer, parts=layer.parts.of_kind(Kind.LINE))
            xy, unit = to_working(lines, source, alignment.frame, alignment.lines.xyz[:, :2], source.path == own_file)
            parts.append(_pieces(lines, xy, unit, settings))
    found = Utilities.joined(parts)
    if parts:
        notes.assume("utilities", count=len(found.kind))
        if "unknown" in found.kind:
            notes.assume("utility_kind")
        if (found.od == 0).any():
            notes.assume("utility_size")
    return found


def _pieces(layer: Layer, xy: Floats, unit: float, settings: Settings) -> Utilities:
    """The top comes from `top_m`, from inverts such as our own results have, from `depth_m`, or else from Z."""
    parts, part = layer.parts, layer.parts.part

    def number(name: str) -> Floats:
        return fields.numbers(layer, fields.column_for(layer, name, settings.fields), name)[parts.feature[part]]

    steps = np.append(0, np.hypot(*np.diff(xy, axis=0).T) * (part[1:] == part[:-1])).cumsum()
    share = (steps - steps[parts.start[:-1]][part]) / np.maximum(
        steps[parts.start[1:] - 1] - steps[parts.start[:-1]], 1e-9
    )[part]
    od, bore = number("od_mm") / 1000, number("bore_mm") / 1000
    od, bore = np.nan_to_num(np.where(np.isnan(od), bore, od)), np.nan_to_num(np.where(np.isnan(bore), od, bore))
    by_inverts = number("invert_up_m") * (1 - share) + number("invert_down_m") * share + (od + bore) / 2
    top, depth, z = np.where(np.isnan(number("top_m")), by_inverts, number("top_m")), number("depth_m"), parts.xyz[:, 2]
    if np.nan_to_num(z).any():
        z = z * (level_unit(unit, z[z != 0], float(np.ptp(xy, axis=0).max())) if layer.in_drawing else 1.0)
        top = np.where(np.isnan(top) & np.isnan(depth) & (z != 0), z, top)

    column = fields.column_named(layer, "system") if fields.column_named(layer, "regime") else None
    words = fields.texts(layer, column or fields.column_for(layer, "kind", settings.fields))
    meaning = {word: _kind(word) or _kind(layer.name) or "unknown" for word in set(words)}
    first = np.flatnonzero((part[1:] == part[:-1]) & (np.diff(steps) > 0))
    ends = np.column_stack([first, first + 1])
    kinds = [meaning[words[row]] for row in parts.feature[part[first]]]
    return Utilities(xy[ends], top[ends], depth[first], od[first], kinds, np.zeros(len(first), dtype=bool))


def _kind(word: str) -> str | None:
    return next((kind for kind, pattern in _KINDS.items() if re.search(pattern, folded(word))), None)
