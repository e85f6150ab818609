"""What a run passes on its site, by distances along it: roads and tracks, its casings, boreholes and groundwater."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import shapely

from hydro_core.arrays import Floats, floats

from ...base.i18n import Message
from ...network.equipment import Casing
from ...network.model import Network
from ...network.notation import casing_size, metres
from ...site.passages import Way
from ...site.soils import Borehole, Stratum
from ...site.topology.strokes import Run

_BESIDE_M = 25.0  # a borehole so near a run is shown on it. The nearest is shown in any case
_WATER_STEP_M = 5.0
COLUMN_MM, FIGURES_MM = 4.0, 6.0  # the widths of a column of soil, and of the levels beside it
Stretch = tuple[float, float]


class Callout(NamedTuple):
    """A note in the band over the table, with a line up to its level; NaN stands for the ground."""

    at: float
    level: float
    text: str


@dataclass(frozen=True)
class Passing:
    beds: list[tuple[str, Stretch]] = field(default_factory=list)  # of roads and tracks, with the kind of each
    casings: list[tuple[Casing, int, Stretch, Stretch]] = field(default_factory=list)  # a reach's: with its shares
    holes: list[tuple[Borehole, float]] = field(default_factory=list)
    water: Floats = field(default_factory=lambda: np.empty((0, 2)))  # distances and depths
    callouts: list[Callout] = field(default_factory=list)


class Surveyor:
    def __init__(self, network: Network) -> None:
        self.network, self.soils = network, network.surroundings.soils
        self.beds, self.casings = defaultdict(list), defaultdict(list)  # by reach
        self.axes: defaultdict[int, list[tuple[float, str]]] = defaultdict(list)
        for each in network.passages:
            for reach, *shares in each.way.pieces(*each.under):
                self.beds[reach].append((each.kind, shares))
            middle, width = sum(each.under) / 2, each.under[1] - each.under[0]
            for reach, share, _ in each.way.pieces(middle, middle + 0.01)[: each.crosses]:
                what = each.name or network.say(f"terms.site_{each.kind}").capitalize()
                key = "drawing.road_axis" if each.kind == "road" else "drawing.track_axis"
                self.axes[reach].append((share, network.say(key, what=what, width=width)))
        for casing in network.equipment.casings:
            for reach, *shares in casing.pieces:
                self.casings[reach].append((casing, shares))

    def along(self, run: Run, mm_per_metre: float) -> Passing:
        if not (self.beds or self.casings or self.soils.is_known or self.soils.has_water):
            return Passing()
        way, found, works = Way(self.network.works.graph, run), Passing(), self.network.works
        for reach in run.reaches:
            for kind, (first, last) in self.beds.get(reach, ()):
                found.beds.append((kind, (way.distance(reach, first), way.distance(reach, last))))
            found.callouts.extend(
                Callout(way.distance(reach, at), np.nan, text) for at, text in self.axes.get(reach, ())
            )
            for casing, (first, last) in self.casings.get(reach, ()):
                stretch = way.distance(reach, first), way.distance(reach, last)
                found.casings.append((casing, reach, stretch, (first, last)))
                if reach == casing.reach:
                    level = works.axis_at(reach, first)[2] - casing.od_mm / 2000
                    found.callouts.append(Callout(stretch[0], level, self._casing_text(casing, reach, first, last)))
        crossed = np.flatnonzero(np.isin(works.crossings.reach, run.reaches)).tolist()
        taken = [*way.chainage, *(each.at for each in found.callouts)]
        taken += [way.distance(int(works.crossings.reach[each]), works.crossings.share[each]) for each in crossed]
        for hole, wanted, off in self._holes(way):
            if (place := _room_for_a_column(wanted, taken, way.chainage[-1], mm_per_metre)) is not None:
                found.holes.append((hole, place))
                found.callouts.append(Callout(place, -np.inf, self._hole_text(hole, off)))
                taken += [place, place + FIGURES_MM / mm_per_metre]
        if not self.soils.has_water:
            return found
        steps = np.union1d(way.chainage, np.arange(0, way.chainage[-1], _WATER_STEP_M))
        return replace(found, water=np.column_stack([steps, self.soils.water_depth(way.places(steps))]))

    def _casing_text(self, casing: Casing, reach: int, first: float, last: float) -> str:
        """With a tie to the nearer node."""
        works, (low, high) = self.network.works, sorted((first, last))
        share, node = min((low, works.graph.a[reach]), (1 - high, works.graph.b[reach]))
        size, tie = casing_size(casing, self.network.lang), share * works.length[reach]
        key = "drawing.casing_tied" if len(casing.pieces) == 1 else "drawing.casing_long"
        return self.network.say(key, size=size, length=casing.length, tie=tie, node=self.network.node_marks[node])

    def _holes(self, way: Way) -> list[tuple[Borehole, float, float]]:
        """Each with its distance along the run, and off it."""
        if not self.soils.holes:
            soil, at = self.soils.soil, float(way.chainage[1]) / 4
            whole = Borehole("", (0, 0), np.nan, self.soils.water, [Stratum(soil or "", "", np.inf)])
            return [(whole, at, 0.0)] if soil else []
        line = shapely.linestrings(way.graph.xy[way.run.nodes])
        points = shapely.points(floats([each.xy for each in self.soils.holes]))
        off, along = shapely.distance(line, points), shapely.line_locate_point(line, points)
        return [
            (self.soils.holes[i], along[i], off[i]) for i in np.flatnonzero(off <= max(_BESIDE_M, off.min())).tolist()
        ]

    def _hole_text(self, hole: Borehole, off: float) -> str:
        if not hole.name:
            return Message(f"terms.soil_{hole.strata[0].soil}").text(self.network.lang).capitalize()
        say, mouth = self.network.say, [metres(hole.ground, self.network.lang)] * bool(np.isfinite(hole.ground))
        return ", ".join(
            [hole_name(say("drawing.borehole"), hole), *mouth, *[say("drawing.off_the_line", off=off)] * bool(off >= 1)]
        )


def _room_for_a_column(wanted: float, taken: list[float], length: float, mm_per_metre: float) -> float | None:
    """The nearest place that hides no shaft or crossing, with its figures on its right. A short run has none."""
    places = np.arange(0, length, 1 / mm_per_metre)
    beyond = (floats(taken) - places[:, None]) * mm_per_metre
    free = places[((beyond < -COLUMN_MM / 2 - 2) | (beyond > COLUMN_MM / 2 + FIGURES_MM + 2)).all(axis=1)]
    return float(free[np.abs(free - wanted).argmin()]) if len(free) else None


def hole_name(word: str, hole: Borehole) -> str:
    """A bare number gets the word for a borehole."""
    return f"{word}{hole.name}" if hole.name[0].isdigit() else hole.name
