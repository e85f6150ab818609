"""What the pipes pass: buildings, roads, tracks and the like, and the ground that they lie in."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from hydro_core.arrays import Floats, Ints, floats, ints
from hydro_core.earthworks import Earth

from ..base.i18n import Message
from ..settings.schema import PASSED_UNDER, Trench
from .soils import Soils
from .topology.graph import Graph, Pieces, project
from .utilities import Obstacles

AT_A_WALL_M = 1.0
TRACK_WIDTH_M = 4.0  # in which no shaft may stand; our own figure


class Feature(NamedTuple):
    """In working coordinates. A road is a polygon; a track is its axis, or a polygon out to the toes of its bank."""

    kind: str  # building, road, kerb, railway, tram, fence, pole or green
    shape: shapely.Geometry
    place: Message
    name: str = ""
    kv: float = 0.0  # of a pole's line
    is_drawn: bool = False  # the user's drawing, on which our plan is made, shows it
    open_ends: shapely.Geometry | None = None  # of a road that is given by its axis: where it has no kerb


@dataclass(frozen=True)
class Surroundings:
    features: Sequence[Feature] = ()
    soils: Soils = field(default_factory=Soils)
    elsewhere: str = ""  # the surface that is neither road nor green; "" if surfaces are not known
    cased: Sequence[str] = PASSED_UNDER

    def of_kind(self, kind: str) -> list[Feature]:
        return [each for each in self.features if each.kind == kind]

    @cached_property
    def roads(self) -> shapely.Geometry:
        return _whole(self.of_kind("road"))

    @cached_property
    def kerbs(self) -> shapely.Geometry:
        ends = shapely.union_all([each.open_ends for each in self.of_kind("road")])
        edges = None if self.roads.is_empty else self.roads.boundary.difference(ends.buffer(0.01))
        return shapely.union_all([edges, *(each.shape for each in self.of_kind("kerb"))])

    @cached_property
    def tracks(self) -> Obstacles:
        xy = segments_of([each.shape for kind in ("railway", "tram") for each in self.of_kind(kind)])
        return Obstacles(xy, np.full(len(xy), TRACK_WIDTH_M))

    def surfaces(self, xy: Floats) -> list[str]:
        """By place: road, green or open."""
        within = [shapely.intersects_xy(shape, xy) for shape in (self.roads, _whole(self.of_kind("green")))]
        return list(np.select(within, ["road", "green"], self.elsewhere).tolist())

    def entries(self, graph: Graph) -> Ints:
        """The dead ends that lie at the wall of a building, or in one."""
        ends, buildings = np.flatnonzero(graph.degree == 1), [each.shape for each in self.of_kind("building")]
        at_one = shapely.STRtree(buildings).query(shapely.points(graph.xy[ends]), "dwithin", AT_A_WALL_M)[0]
        return ints(ends[np.unique(at_one)])

    def paved(self, graph: Graph) -> Pieces:
        if self.elsewhere != "road":
            return inside(graph, self.roads)
        whole = shapely.box(*graph.xy.min(axis=0) - 1, *graph.xy.max(axis=0) + 1)
        return inside(graph, whole.difference(_whole(self.of_kind("green")).difference(self.roads)))

    def earth(self, xy: Floats, paved: Floats, trench: Trench) -> Earth | None:
        """None where nothing is known of it. Sides do not stand below groundwater."""
        soils = self.soils
        if not (soils.is_known or soils.has_water or trench.shored or paved.any()):
            return None
        return self._earth(xy, paved, trench)

    def _earth(self, xy: Floats, paved: Floats, trench: Trench) -> Earth:
        soils = self.soils
        water, never = soils.water_depth(xy), np.full((5, len(xy)), np.inf)
        shored_below, *flatter_below = soils.standing(xy) if soils.is_known else never
        if soils.is_known:
            shored_below = np.minimum(np.minimum(shored_below, water), trench.sloped_to_m)
        return Earth(water, np.zeros(len(xy)) if trench.shored else shored_below, floats(flatter_below), paved)

    def earth_by_halves(self, graph: Graph, trench: Trench) -> tuple[Earth, Earth] | None:
        """By edge: in its first half, and in its second."""
        paved, count, halves = self.paved(graph), len(graph.a), []
        if self.earth(graph.xy[:1], floats([len(paved.edge)]), trench) is None:
            return None
        for low in (0.0, 0.5):
            begin, end = np.clip([paved.begin, paved.end], low, low + 0.5)
            middle, share = (
                graph.at(ints(np.arange(count)), np.full(count, low + 0.25)),
                np.bincount(paved.edge, 2 * (end - begin), count),
            )
            halves.append(self._earth(middle, floats(share), trench))
        return halves[0], halves[1]


def segments_of(shapes: Sequence[shapely.Geometry]) -> Floats:
    """Of lines and of the outlines of polygons: segment by end by coordinate."""
    parts = shapely.get_parts(shapes)
    lines = shapely.get_parts(np.where(shapely.area(parts) > 0, shapely.boundary(parts), parts))
    xy, line = shapely.get_coordinates(lines, return_index=True)
    first = np.flatnonzero((np.diff(line) == 0) & (np.diff(xy, axis=0) != 0).any(axis=1))
    return floats(np.stack([xy[first], xy[first + 1]], axis=1))


def inside(graph: Graph, area: shapely.Geometry) -> Pieces:
    """The parts of edges that lie in an area, in order."""
    if area.is_empty:
        return Pieces(ints([]), floats([]), floats([]))
    polygons = shapely.get_parts(area)
    polygon, edge = graph.tree.query(polygons, "intersects")
    return shares_of(graph, ints(edge), shapely.intersection(graph.segments[edge], polygons[polygon]))[0]


def shares_of(graph: Graph, edge: np.ndarray, shapes: np.ndarray) -> tuple[Pieces, np.ndarray]:
    """The lines among `shapes`, each of which is cut from its edge; and the number of the shape that each is from."""
    lines, which = shapely.get_parts(shapes, return_index=True)
    lines, which = lines[shapely.length(lines) > 1e-6], which[shapely.length(lines) > 1e-6]
    ends = graph.xy[graph.a[edge[which]]], graph.xy[graph.b[edge[which]]]
    shares = [project(shapely.get_coordinates(shapely.get_point(lines, at)), *ends)[0] for at in (0, -1)]
    begin, end = np.sort(shares, axis=0)
    order = np.lexsort((begin, edge[which]))
    return Pieces(ints(edge[which][order]), begin[order], end[order]), which[order]


def _whole(features: list[Feature]) -> shapely.Geometry:
    """With no seam where two polygons all but meet."""
    grown = shapely.buffer([each.shape for each in features], 0.02, join_style="mitre")
    whole = shapely.union_all(grown).buffer(-0.02, join_style="mitre")
    shapely.prepare(whole)
    return whole
