"""Where lines pass under roads and tracks, and how far a casing must run there."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from hydro_core.arrays import Floats, floats, ints

from ..settings.schema import PASSED_UNDER
from .surroundings import Feature, Surroundings, inside
from .topology.graph import Graph, Pieces
from .topology.strokes import Run, strokes

# SP 31.13330.2021, 11.53. It has no figure for a tramway, which is taken as a railway.
BEYOND_ROAD_M, BEYOND_AXIS_M, BEYOND_TOE_M = 3.0, 8.0, 5.0
_GAUGE_M = 1.52
_MOST_OBLIQUE = 3.0  # times the square distance, which is a crossing at 20°
_LEAST_ROAD_M = 2.5  # a line that is never so far from both edges together only cuts a corner


class Way:
    """A run, with distances along it."""

    def __init__(self, graph: Graph, run: Run) -> None:
        self.graph, self.run = graph, run
        self.chainage = floats(np.cumsum([0, *graph.length[run.reaches]]))

    @cached_property
    def _index(self) -> dict[int, int]:
        return {reach: index for index, reach in enumerate(self.run.reaches)}

    def distance(self, reach: int, share: float) -> float:
        index = self._index[reach]
        forward = self.graph.a[reach] == self.run.nodes[index]
        return float(self.chainage[index] + self.graph.length[reach] * (share if forward else 1 - share))

    def places(self, distances: Floats) -> Floats:
        return floats(
            np.column_stack([np.interp(distances, self.chainage, x) for x in self.graph.xy[self.run.nodes].T])
        )

    def stretches(self, pieces: Pieces) -> list[tuple[float, float]]:
        """Those of the pieces that are on it, joined where they meet."""
        own = np.flatnonzero(np.isin(pieces.edge, self.run.reaches)).tolist()
        found: list[tuple[float, float]] = []
        ends = ([self.distance(int(pieces.edge[i]), share[i]) for share in (pieces.begin, pieces.end)] for i in own)
        for begin, end in sorted(map(sorted, ends)):
            if found and begin <= found[-1][1] + 0.01:
                found[-1] = found[-1][0], max(found[-1][1], end)
            else:
                found.append((begin, end))
        return found

    def pieces(self, begin: float, end: float) -> list[tuple[int, float, float]]:
        """Each reach of a stretch, with its shares at the stretch's beginning and end."""
        found = []
        for index, reach in enumerate(self.run.reaches):
            low, high = self.chainage[index : index + 2]
            if min(high, end) - max(low, begin) > 1e-6:
                shares = (np.clip([begin, end], low, high) - low) / (high - low)
                first, last = (shares if self.graph.a[reach] == self.run.nodes[index] else 1 - shares).tolist()
                found.append((reach, first, last))
        return found


class Passage(NamedTuple):
    """Distances are along the way. A line that only runs in a road, or ends in one, does not cross it."""

    kind: str
    name: str
    way: Way
    under: tuple[float, float]
    crosses: bool
    cased: tuple[float, float] | None


def ways_of(graph: Graph) -> list[Way]:
    return [Way(graph, run) for run in strokes(graph, ints([]))]


def passages(ways: list[Way], site: Surroundings) -> Iterator[Passage]:
    graph = ways[0].graph
    for kind in PASSED_UNDER:
        if not (features := site.of_kind(kind)):
            continue
        body = site.roads if kind == "road" else shapely.union_all([_bed(each) for each in features])
        zone = shapely.union_all([each.shape.buffer(_beyond(each)) for each in features])
        under, near, edges = inside(graph, body), inside(graph, zone), body.boundary
        farthest = _MOST_OBLIQUE * max(map(_beyond, features))
        for way in ways:
            for begin, end in way.stretches(under):
                points = shapely.points(way.places(np.linspace(begin, end, 21)))
                width = 2 * shapely.distance(edges, points).max()
                crosses = begin > 0.01 and end < way.chainage[-1] - 0.01 and end - begin <= _MOST_OBLIQUE * width
                crosses = crosses and (kind != "road" or width >= _LEAST_ROAD_M)
                cased = None
                if crosses and kind in site.cased and not _joins_a_pipe_in_it(way, begin, end, under, width):
                    low, high = next(each for each in way.stretches(near) if each[0] <= (begin + end) / 2 <= each[1])
                    cased = max(low, begin - farthest), min(high, end + farthest)
                name = features[shapely.distance(points[10], [each.shape for each in features]).argmin()].name
                yield Passage(kind, name, way, (begin, end), bool(crosses), cased)


def cased_segments(graph: Graph, site: Surroundings) -> Floats:
    """Segment by end by coordinate: where casings will be, so that nothing is placed there."""
    found = [
        graph.at(ints([reach, reach]), floats(shares))
        for each in (passages(ways_of(graph), site) if site.features else ())
        for reach, *shares in (each.way.pieces(*each.cased) if each.cased else ())
    ]
    return floats(found).reshape(-1, 2, 2)


def _joins_a_pipe_in_it(way: Way, begin: float, end: float, under: Pieces, width: float) -> bool:
    """Then it is two connections to a main that lies along the road."""
    graph, nodes = way.graph, ints(way.run.nodes)[(way.chainage > begin) & (way.chainage < end)]
    joining = np.isin(graph.a[under.edge], nodes) | np.isin(graph.b[under.edge], nodes)
    joining &= ~np.isin(under.edge, way.run.reaches)
    return bool(((under.end - under.begin) * graph.length[under.edge])[joining].sum() > width)


def _bed(track: Feature) -> shapely.Geometry:
    return track.shape if track.shape.area else track.shape.buffer(_GAUGE_M / 2, cap_style="flat")


def _beyond(feature: Feature) -> float:
    return BEYOND_ROAD_M if feature.kind == "road" else BEYOND_TOE_M if feature.shape.area else BEYOND_AXIS_M
