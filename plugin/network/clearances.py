"""Distances in plan: to buildings and the like, to utilities that run alongside, and between our own networks.

A pipe must come near what it crosses, joins or enters. That is no fault if it comes at 30° or more.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from hydro_core.arrays import Bools, Floats, Ints, first_in_group, floats, ints
from hydro_core.graphs import components

from ..base.i18n import Message
from ..site.surroundings import Feature, segments_of, shares_of
from ..site.topology.graph import Graph, Pieces, project
from ..site.utilities import Utilities
from .model import Network
from .review import Findings

Shapes = NDArray[np.object_]
_LEAST_SINE = 0.499
_TOLERANCE_M = 0.005
_JOINS_M = 1.0  # an end so near to something joins it, or enters it
_POLES = ((1, "pole"), (35, "pole_35kv"), (np.inf, "pole_high"))  # up to so many kV
_WATER_TO_SEWER = {"steel": "_iron", "cast-iron": "_iron", "concrete": "_concrete", "asbestos-cement": "_concrete"}


class _Things(NamedTuple):
    """All of one kind. Lines come as their segments."""

    rule: str
    what: Message
    shapes: Shapes
    half: Floats | float = 0.0  # of their widths
    joined_by: Sequence[str] = ()  # the kinds of our nodes that may stand at them
    new: Bools | bool = False  # they are to be built, so that even our old pipes must keep off them


def judge_clearances(network: Network, before: Sequence[Network], utilities: Utilities, found: Findings) -> None:
    """Of two networks, only one is judged against the other: `before` are those for this one."""
    groups = [*_of_the_site(network), *_of_pipes(network, utilities)]
    for other in before:
        pipes = other.works.as_utilities(other.settings.conveys)
        what = Message("terms.our_network", mark=other.mark)
        groups += [
            each._replace(what=what, joined_by=(), new=~other.works.existing) for each in _of_pipes(network, pipes)
        ]
    for things in groups:
        if len(things.shapes) and f"clearance_{things.rule}_m" in network.rules.rules:
            _Judge(network, things).report(found)


def _of_the_site(network: Network) -> Iterator[_Things]:
    site = network.surroundings

    def shapes(features: list[Feature]) -> Shapes:
        return np.array([each.shape for each in features], dtype=object)

    yield _Things("building", Message("terms.near_building"), shapes(site.of_kind("building")))
    yield _Things("kerb", Message("terms.near_kerb"), _segments(np.array([site.kerbs])), joined_by=("inlet",))
    for kind in ("fence", "railway", "tram"):
        yield _Things(kind, Message(f"terms.near_{kind}"), _segments(shapes(site.of_kind(kind))))
    rule_of = [(next(rule for most, rule in _POLES if each.kv <= most), each) for each in site.of_kind("pole")]
    for _, rule in _POLES:
        yield _Things(rule, Message("terms.near_pole"), shapes([each for own, each in rule_of if own == rule]))


def _of_pipes(network: Network, pipes: Utilities) -> Iterator[_Things]:
    ours, order = network.settings.conveys, ("water", "sewer", "storm")
    for purpose in dict.fromkeys(pipes.purpose):
        rule, own = purpose, np.array(pipes.purpose) == purpose
        if purpose in order:
            pair = sorted((ours, purpose), key=order.index)
            rule = "_".join(pair) if "water" in pair else "sewer_sewer"
        if (ours, purpose) == ("water", "sewer"):
            rule += _WATER_TO_SEWER.get(network.works.catalog.material, "")
        lines = np.asarray(shapely.linestrings(pipes.xy[own]))
        joined_by = ("outfall", "source") if purpose in order else ()
        yield _Things(rule, Message(f"terms.near_{purpose}"), lines, pipes.od[own] / 2, joined_by)


def _segments(shapes: Shapes) -> Shapes:
    return np.asarray(shapely.linestrings(segments_of(shapes.tolist())))


class _Judge:
    """Its arrays go by pair of a reach and a thing that are too near."""

    def __init__(self, network: Network, things: _Things) -> None:
        works, self.things = network.works, things
        self.works, self.graph, self.rule = works, works.graph, network.rules[f"clearance_{things.rule}_m"]
        limit, half_od = self.rule.by_pipe(works.catalog)[works.size], works.catalog.od[works.size] / 2
        half, new = (np.broadcast_to(each, len(things.shapes)) for each in (things.half, things.new))
        thing, reach = self.graph.tree.query(things.shapes, "dwithin", (limit + half_od).max() + half)
        bodies = half_od[reach] + half[thing]
        clear = shapely.distance(self.graph.segments[reach], things.shapes[thing]) - bodies
        near = (np.maximum(clear, 0) < limit[reach] - _TOLERANCE_M) & (~works.existing[reach] | new[thing])
        self.reach, self.shapes, self.clear = ints(reach[near]), things.shapes[thing[near]], clear[near]
        self.limit, self.radius = limit[self.reach], limit[self.reach] + bodies[near]
        self.lines = self.graph.segments[self.reach]
        self.closest = shapely.get_coordinates(shapely.shortest_line(self.lines, self.shapes)).reshape(-1, 2, 2)

    def report(self, found: Findings) -> None:
        if not len(self.reach):
            return
        within = shapely.intersection(self.lines, shapely.buffer(self.shapes, self.radius))
        at_fault = np.flatnonzero(~self._is_excused(within))
        pieces, which = shares_of(self.graph, self.reach[at_fault], within[at_fault])
        pair, (stretch, lengths) = at_fault[which], _stretches(self.graph, pieces)
        source, graph = self.rule.source, self.graph
        caveat = Message("terms.clearance_second_hand") if source.status == "secondary" else ""
        for index in first_in_group(stretch, np.round(self.clear[pair], 3), pieces.begin - pieces.end).tolist():
            reach, own = int(pieces.edge[index]), pair[index]
            middle = graph.at(ints([reach]), floats([(pieces.begin[index] + pieces.end[index]) / 2]))[0]
            is_parallel = (
                self.shapes[own].distance(shapely.Point(middle)) < self.lines[own].distance(self.shapes[own]) + 1e-3
            )
            place = middle if is_parallel else self.closest[own, 0]
            share = float(project(place, graph.xy[graph.a[reach]], graph.xy[graph.b[reach]])[0])
            values = {"what": self.things.what, "length": lengths[stretch[index]], "caveat": caveat}
            if self.things.rule == "building" and self.lines[own].intersects(self.shapes[own]):
                values["what"] = Message("terms.near_building_under")
            least = round(max(float(self.clear[own]), 0.0), 3)
            found.on_reach("warning", "clearance", reach, least, float(self.limit[own]), share, source, **values)
        found.mark("warning", pieces.edge.tolist())

    def _is_excused(self, within: Shapes) -> Bools:
        graph, ours = self.graph, self.closest[:, 0]
        start, along = graph.xy[graph.a[self.reach]], (graph.xy[graph.b] - graph.xy[graph.a])[self.reach]
        along = along / np.hypot(*along.T)[:, None]
        if self.things.rule == "building":
            return self._leads_to(graph.xy[graph.degree == 1], start, along, within)
        if self.things.rule.startswith("pole"):
            return np.zeros(len(ours), dtype=bool)
        theirs = np.diff(shapely.get_coordinates(self.shapes).reshape(-1, 2, 2), axis=1)[:, 0]
        is_square = np.abs(_cross(along, theirs)) >= _LEAST_SINE * np.hypot(*theirs.T)
        ends = graph.xy[np.isin(self.works.node_kinds, self.things.joined_by)]
        if "inlet" not in self.things.joined_by:
            ends = ends[shapely.dwithin(shapely.points(ends), shapely.multilinestrings(self.shapes), _JOINS_M)]
        meetings = np.concatenate([ours[is_square & shapely.intersects(self.lines, self.shapes)], ends])
        at_a_meeting = shapely.dwithin(shapely.points(ours), shapely.multipoints(meetings), 2 * self.radius)
        return np.asarray((is_square & at_a_meeting) | self._leads_to(ends, start, along, within))

    def _leads_to(self, ends: Floats, start: Floats, along: Floats, within: Shapes) -> Bools:
        """Whether the pipe is near the thing only on its straight way to an end that lies at it, or in it."""
        end, pair = shapely.STRtree(self.shapes).query(shapely.points(ends), "dwithin", _JOINS_M)
        in_line = np.abs(_cross(along[pair], ends[end] - start[pair])) < 0.1
        outside = shapely.length(shapely.difference(within[pair], self.shapes[pair]))
        return np.isin(np.arange(len(start)), pair[in_line & (outside <= 2 * self.radius[pair] + _TOLERANCE_M)])


def _cross(one: Floats, other: Floats) -> Floats:
    return floats(one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0])


def _stretches(graph: Graph, pieces: Pieces) -> tuple[Ints, Floats]:
    """By piece, a number that those share which overlap or meet at a node; and by that number, their length."""
    edge, count = pieces.edge, len(pieces.edge)
    begin, end = 2 * edge + pieces.begin, 2 * edge + pieces.end
    reached = np.append(-1.0, np.maximum.accumulate(end))[:count]  # by those before it
    index, overlaps = np.arange(count), begin <= reached + 1e-6
    at_a, at_b = pieces.begin < 1e-6, pieces.end > 1 - 1e-6
    one = np.concatenate([index[overlaps], index[at_a], index[at_b]])
    other = np.concatenate([index[overlaps] - 1, count + graph.a[edge[at_a]], count + graph.b[edge[at_b]]])
    stretch = components(ints(one), ints(other), count + len(graph.xy))[:count]
    return stretch, floats(np.bincount(stretch, np.maximum(end - np.maximum(begin, reached), 0) * graph.length[edge]))
