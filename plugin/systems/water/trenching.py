"""The levels of a pressure pipe: under its least depth, and under whatever is in its way.

Frost keeps a main from rising, so it dips under each utility that it would come too near, and of two of our own mains
one dips under the other. A dip is a level run, with ramps that the sockets can follow.
"""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import coo_array

from hydro_core.arrays import Bools, Floats, Ints, floats, ints, runs
from hydro_core.crossings import Crossings
from hydro_core.pressure.criteria import Criteria
from hydro_core.pressure.grading import Shape, smoothed
from hydro_core.pressure.laying import grade_breaks, lay_levels
from hydro_core.profile import Profiles

from ...network.clashes import find_meetings
from ...network.pipework import CASING_BEYOND_M
from ...site.survey import Survey
from ...site.topology.graph import project
from ...site.topology.strokes import strokes
from .track import Track

_RAMP, _LONGEST_RAMP_M = 0.03, 150.0
_SAMPLE_M = 2.0
_IN_LINE_DEG = 10.0  # at a sharper turn in plan, the bend is rolled to take the change of grade too
_ROUNDS = 10
_LEVEL_RUN_M = 3.0, 40.0  # to each side: the least, and the most at a very oblique crossing
NODES_APART_M = 1.5
_OFF_A_CASING_M = 0.5


@dataclass(frozen=True)
class Depths:
    """What the levels must allow for. Arrays go by edge of the route, but for `fixed`, by its node."""

    least: Floats
    size: Ints
    fixed: Floats
    settled: Bools  # its levels are not ours to change
    crossings: Crossings
    chamber: float  # the radius of one, which must have room at the end of a level run
    leeway: float


class _Dip:
    """The pipes round a place on the route, with their distances from it."""

    def __init__(self, route: Track, edge: int, share: float, half: float, past_junctions: bool) -> None:
        self.route, self.edge, self.share, self.half = route, edge, share, half
        graph, length = route.graph, float(route.graph.length[edge])
        self.far: dict[int, float] = {}
        self.edges = {edge}
        waiting = [(share * length, int(graph.a[edge])), ((1 - share) * length, int(graph.b[edge]))]
        while waiting:
            heapq.heapify(waiting)
            distance, node = heapq.heappop(waiting)
            if node not in self.far and distance < half + _LONGEST_RAMP_M:
                self.far[node] = distance
                onward = route.exits[node] if past_junctions or len(route.exits[node]) == 2 else []
                self.edges.update(each for each, _ in onward)
                waiting += [(distance + graph.length[each], other) for each, other in onward]

    def distance(self, edge: int, share: Floats) -> Floats:
        length, (from_a, from_b) = self.route.graph.length[edge], self._ends(edge)
        direct = np.abs(share - self.share) * length if edge == self.edge else np.inf
        return floats(np.minimum(np.minimum(from_a + share * length, from_b + (1 - share) * length), direct))

    def run_ends(self) -> Iterator[tuple[int, float]]:
        for edge in sorted(self.edges):
            length, (from_a, from_b) = self.route.graph.length[edge], self._ends(edge)
            shares = [(self.half - from_a) / length, 1 - (self.half - from_b) / length]
            if edge == self.edge:
                shares = [self.share - self.half / length, self.share + self.half / length]
            yield from ((edge, share) for share in shares if 0 < share < 1)

    def _ends(self, edge: int) -> tuple[float, float]:
        graph = self.route.graph
        return self.far.get(int(graph.a[edge]), math.inf), self.far.get(int(graph.b[edge]), math.inf)


class Trencher:
    def __init__(self, survey: Survey, criteria: Criteria, depths: Depths) -> None:
        graph, ground, catalog = survey.route.graph, survey.ground, criteria.catalog
        self.route, self.sources, self.criteria, self.depths = Track.of(graph), survey.route.sources, criteria, depths
        finished, crossings = ground.finished, depths.crossings
        finished = finished.with_ends(
            np.minimum(finished.first, ground.at_node[graph.a]), np.minimum(finished.last, ground.at_node[graph.b])
        )
        self.ceiling = self.usual = finished.with_levels(finished.level - depths.least[finished.reach])
        self.under, self.over = crossings.barred(np.arange(len(crossings.reach)), depths.size[crossings.reach], catalog)
        self.utilities, self.cased = survey.utilities.xy, shapely.multilinestrings(survey.utilities.cased.xy)
        self.dipped = depths.settled[crossings.reach].copy()
        met = find_meetings(graph, catalog.od[depths.size])
        self.met = met.where(~np.asarray(depths.settled[met.reach].all(axis=0)))  # once `ordered`, the upper is first
        self.ordered = False
        self.dips: dict[object, _Dip] = {}

    def laid(self, track: Track) -> tuple[Track, Floats]:
        """The track with its changes of grade, and its inverts."""
        for left in reversed(range(_ROUNDS)):
            cut = self._with_breaks(track)
            graph, ceiling, fixed = cut.graph, cut.along(self.ceiling), cut.by_node(self.depths.fixed)
            given = graph.a, graph.b, cut.length, ceiling, fixed
            invert = lay_levels(*given, self.depths.leeway, self.criteria.limit("min_slope"))
            if not (self._dip(cut, invert) and left > _ROUNDS // 2):
                invert = smoothed(*given, invert, self._shape(cut))
                if not self._dip(cut, invert):
                    break
        return cut, invert

    def _with_breaks(self, track: Track) -> Track:
        for edge, along in (end for dip in self.dips.values() for end in dip.run_ends()):
            track = self._cut(track, *track.locate(ints([edge]), floats([along])))
        fixed, graph = track.by_node(self.depths.fixed), track.graph
        free, slope = np.isnan(fixed[graph.a]) | np.isnan(fixed[graph.b]), self.criteria.limit("min_slope")
        reach, share = grade_breaks(track.along(self.ceiling), graph.length, free, self.depths.leeway, slope)
        places, is_cased = graph.at(reach, share), self._is_cased(graph.at(reach, share))
        track = track.split(reach[~is_cased], share[~is_cased])
        for place in places[is_cased]:
            track = self._cut(track, *track.graph.nearest(place[None])[:2])
        return track

    def _is_cased(self, xy: Floats) -> Bools:
        return np.asarray(shapely.dwithin(self.cased, shapely.points(xy), _OFF_A_CASING_M - 0.05))

    def _cut(self, track: Track, reach: Ints, share: Floats) -> Track:
        """At one place, unless a node is near. A casing is straight, so a cut within one goes to its two ends."""
        place = track.graph.at(reach, share)
        if not self._is_cased(place)[0]:
            has_room = min(share[0], 1 - share[0]) * track.length[reach[0]] >= NODES_APART_M
            return track.split(reach, share) if has_room else track
        zones = shapely.get_parts(self.cased.buffer(_OFF_A_CASING_M))
        zone = zones[shapely.distance(zones, shapely.Point(place[0])).argmin()]
        for end in shapely.get_coordinates(zone.boundary.intersection(track.graph.segments[reach[0]])):
            track = self._cut(track, *track.graph.nearest(end[None])[:2])
        return track

    def _dip(self, track: Track, invert: Floats) -> bool:
        """Lower the ceiling wherever these levels come too near another pipe. Returns whether they did."""
        crossings, catalog, size = self.depths.crossings, self.criteria.catalog, self.depths.size
        ours = _levels_at(track, invert, crossings.reach, crossings.share)
        clashing = np.flatnonzero((ours > self.under) & (ours < self.over) & ~self.dipped).tolist()
        self.dipped[clashing] = True
        for each in clashing:
            place = int(crossings.reach[each]), float(crossings.share[each])
            lines, xy = self.utilities, self.route.graph.at(crossings.reach[[each]], crossings.share[[each]])
            theirs = lines[project(xy, lines[:, 0], lines[:, 1])[1].argmin()]
            half = self._half_run(place[0], theirs, crossings.top[each] - crossings.bottom[each])
            half += CASING_BEYOND_M / max(crossings.sine[each], 1 / 3) * (crossings.casing_side[each] < 0)
            self._lower(each, _Dip(self.route, *place, max(half, _LEVEL_RUN_M[0]), True), self.under[each])

        if not self.ordered:
            one, other = (_levels_at(track, invert, *each) for each in zip(*self.met, strict=True))
            settled, pair = self.depths.settled[self.met.reach], self.met.reach[0] * len(size) + self.met.reach[1]
            first, of_pair = np.unique(pair, return_index=True, return_inverse=True)[1:]
            self.met, self.ordered = (
                self.met.swapped((((one < other) | settled[1]) & ~settled[0])[first][of_pair]),
                True,
            )
        upper, lower = (_levels_at(track, invert, *each) for each in zip(*self.met, strict=True))
        highest = upper - self._least_step(catalog.height[size], catalog.bore[size])
        too_near = np.flatnonzero(lower > highest + 1e-6).tolist()
        for each in too_near:
            (over, edge), graph = self.met.reach[:, each].tolist(), self.route.graph
            half = self._half_run(edge, graph.xy[[graph.a[over], graph.b[over]]], catalog.od[size].max())
            dip = _Dip(self.route, edge, float(self.met.share[1, each]), max(half, _LEVEL_RUN_M[0]), False)
            self._lower(tuple(self.met.reach[:, each]), dip, highest[each] - 0.02)
        return bool(clashing or too_near)

    def _half_run(self, edge: int, other: Floats, its_od: float) -> float:
        """How far from a crossing a chamber on this edge stands clear of the `other` line."""
        graph = self.route.graph
        (x, y), (u, v) = graph.xy[graph.b[edge]] - graph.xy[graph.a[edge]], other[1] - other[0]
        sine = abs(x * v - y * u) / math.hypot(x, y) / math.hypot(u, v)
        return float(min((self.depths.chamber + its_od / 2) / max(sine, 1e-6) + 0.5, _LEVEL_RUN_M[1]))

    def _least_step(self, height: Floats, bore: Floats) -> Floats:
        """Between the inverts of two of our own pipes."""
        upper, lower = self.met.reach
        return floats(self.criteria.limit("gap_pipe_m") + height[lower] + (height - bore)[upper])

    def _lower(self, key: object, dip: _Dip, level: float) -> None:
        if not self.dips:
            self.ceiling = self.usual = _sampled(self.ceiling, self.route.graph.length)
        self.dips.setdefault(key, dip)
        levels, usual = self.ceiling.level.copy(), self.usual.level
        here = float(np.interp(dip.share, *self.usual.of(dip.edge)))
        ramp = max(_RAMP, (here - level) / _LONGEST_RAMP_M)
        for edge in (each for each in dip.edges if not self.depths.settled[each]):
            own = slice(self.ceiling.start[edge], self.ceiling.start[edge + 1])
            beyond = np.maximum(dip.distance(edge, self.ceiling.share[own]) - dip.half, 0)
            with_ground = np.maximum(usual[own] - here, 0) * np.minimum(beyond / dip.half, 1)
            levels[own] = np.minimum(levels[own], level + ramp * beyond + with_ground)
        self.ceiling = self.ceiling.with_levels(levels)

    def _shape(self, track: Track) -> Shape:
        graph, pieces, catalog, size = track.graph, track.pieces, self.criteria.catalog, self.depths.size
        along = (graph.xy[graph.b] - graph.xy[graph.a]) / np.maximum(graph.length, 1e-9)[:, None]
        rows = [
            row
            for run in strokes(graph, self.sources)
            for row in zip(run.reaches, run.nodes[1:], run.reaches[1:], strict=False)
        ]
        in_line = ints(rows).reshape(-1, 3)
        straight = np.abs((along[in_line[:, 0]] * along[in_line[:, 2]]).sum(axis=1)) > math.cos(
            math.radians(_IN_LINE_DEG)
        )
        level = np.zeros(len(graph.a), dtype=bool)
        for dip in self.dips.values():
            for reach in np.flatnonzero(np.isin(pieces.edge, list(dip.edges))).tolist():
                ends = dip.distance(int(pieces.edge[reach]), floats([pieces.begin[reach], pieces.end[reach]]))
                level[reach] |= ends.max() < dip.half + NODES_APART_M
        upper, lower = (_at(track, *each) for each in zip(*self.met, strict=True))
        step, slope = self._least_step(catalog.height[size], catalog.bore[size]), self.criteria.limit("min_slope")
        return Shape(in_line[straight], level, coo_array(upper - lower), step, self.depths.leeway, slope)


def _at(track: Track, edge: Ints, share: Floats) -> coo_array:
    """The matrix that takes levels by node to levels at these places on the route."""
    reach, along = track.locate(edge, share)
    cells = np.tile(np.arange(len(reach)), 2), np.append(track.graph.a[reach], track.graph.b[reach])
    return coo_array((np.append(1 - along, along), cells), shape=(len(reach), len(track.graph.xy)))


def _levels_at(track: Track, invert: Floats, edge: Ints, share: Floats) -> Floats:
    return floats(_at(track, edge, share).tocsr() @ invert)


def _sampled(profiles: Profiles, length: Floats) -> Profiles:
    """With samples close enough to follow a dip."""
    steps = ints(np.ceil(length / _SAMPLE_M))
    reach, step = runs(steps + 1)
    known = 2 * profiles.reach + profiles.share
    key = np.union1d(known, 2 * reach + step / steps[reach])
    return Profiles.from_samples(ints(key // 2), key % 2, floats(np.interp(key, known, profiles.level)))
