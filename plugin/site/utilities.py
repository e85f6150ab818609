"""Other utilities, and where they cross our lines."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from hydro_core.arrays import Bools, Floats, Ints, first_in_group, floats, ints
from hydro_core.crossings import Crossings
from hydro_core.profile import Profiles
from hydro_core.rules import RuleSet

from .topology.graph import Graph, project

_CONNECTION_M = 0.5  # a utility this near one of our ends is what that end joins
_CASING_M = 0.16  # the most by which a casing stands out round its pipe


@dataclass(frozen=True)
class Obstacles:
    """What no shaft may stand on, as segments with their widths. A shaft is a segment of no length."""

    xy: Floats = field(default_factory=lambda: np.empty((0, 2, 2)))
    width: Floats = field(default_factory=lambda: floats([]))

    def __add__(self, other: "Obstacles") -> "Obstacles":
        return Obstacles(np.concatenate([self.xy, other.xy]), np.append(self.width, other.width))


@dataclass(frozen=True)
class Utilities:
    """Straight pieces. Each has the level of its top at both ends or, where that is NaN, perhaps a depth to it."""

    xy: Floats  # piece by end by coordinate
    top: Floats  # piece by end
    depth: Floats
    od: Floats
    kind: list[str]
    own: Bools  # it is a pipe of the same design
    purpose: list[str]  # its kind, but with storm, heating and gas told apart
    marks: list[str]  # of another network of the design; else ""
    usual_depth: Floats  # at which it is drawn if its level is unknown
    cased: Obstacles = Obstacles()  # where our own pipes will be in casings, and so need more room

    @classmethod
    def joined(cls, parts: list["Utilities"]) -> "Utilities":
        none = floats([])
        parts = [cls(np.empty((0, 2, 2)), np.empty((0, 2)), none, none, [], none > 0, [], [], none), *parts]
        arrays, lists = ("xy", "top", "depth", "od", "own", "usual_depth"), ("kind", "purpose", "marks")
        columns: dict[str, Any] = {name: np.concatenate([getattr(part, name) for part in parts]) for name in arrays}
        columns |= {name: [word for part in parts for word in getattr(part, name)] for name in lists}
        return cls(**columns, cased=sum((part.cased for part in parts), Obstacles()))

    @property
    def obstacles(self) -> Obstacles:
        return Obstacles(self.xy, self.od)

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
        in_casing = shapely.STRtree(shapely.linestrings(self.cased.xy)).query(
            shapely.points(place[kept]), "dwithin", 0.01
        )
        casings = np.minimum(np.bincount(in_casing[0], minlength=len(kept)), 2)  # ours, and that of a neighbour
        supposed = np.where(np.isnan(top), ground - self.usual_depth[piece], top)
        return Crossings(
            reach=ints(reach[kept]),
            share=floats(share[kept]),
            top=floats(top[kept]),
            bottom=floats(top - self.od[piece])[kept],
            # A casing lets the gap between water and a sewer fall by more than it takes (SP 32.13330.2018, 6.1.3).
            gap=floats([rule.strictest for rule in gaps]) + _CASING_M * np.maximum(casings - ints(mixed), 0),
            casing_side=ints(mixed) * (1 if ours == "sewer" else -1),
            kind=kinds,
            sources=tuple(rule.source for rule in gaps),
            own=tuple(self.own[piece[kept]].tolist()),
            marks=tuple(self.marks[each] for each in piece[kept].tolist()),
            sine=floats(np.abs(turn) / length / np.hypot(*other.T))[kept],
            supposed_top=floats(supposed[kept]),
            supposed_bottom=floats(supposed - self.od[piece])[kept],
        )
