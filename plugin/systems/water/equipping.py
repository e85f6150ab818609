"""A route laid in its trench, with every valve and hydrant in its place."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from hydro_core.arrays import Bools, Floats, Ints, floats, ints
from hydro_core.pressure.laying import high_and_low_points

from ...site.survey import Survey
from ...site.topology.graph import Graph
from .chamber_sites import ChamberSites, Site
from .course import Course, course_of
from .devices import Devices
from .repair import Cut, Stop, stubs, vents_and_drains
from .siting import SectionLimits, Siting
from .track import Track
from .trenching import Trencher

_MOVES_M = 8.0  # by which an air valve or a washout may stand off its point, to share a chamber or to stand clear
_FARTHEST_M = 30.0  # where it can stand no nearer
_SAME_LEVEL_M = 0.1  # a chamber to be shared is no farther from that point's level
_ROUNDS = 3


@dataclass(frozen=True)
class Wanted:
    """What we are to place. Arrays go by edge of the route."""

    sections: SectionLimits | None  # None for a force main
    hydrant_spacing: float | None
    drawn_on: Bools
    existing: Bools
    entries: Ints  # nodes at which a pipe enters a building, and is drained or vented there


@dataclass(frozen=True)
class Equipped:
    course: Course
    stops: list[Stop]
    device_links: list[int]


def equip(survey: Survey, devices: Devices, trencher: Trencher, sites: ChamberSites, wanted: Wanted) -> Equipped:
    route, parted = survey.route, [each.outlet for each in devices.links]
    siting = Siting(devices.track, sites, devices.sources, wanted.existing)
    siting.keep(route.devices["valve"].tolist(), route.hydrants.tolist())
    for outlet in parted:
        link, graph = devices.track.reach_of(outlet), devices.track.graph
        for end in (graph.a, graph.b):
            sites.take(graph.xy[end[link]])
    if wanted.sections:
        siting.gate_junctions()
    track, invert = trencher.laid(siting.track)
    siting.track = track
    if wanted.hydrant_spacing:
        summits = np.flatnonzero(high_and_low_points(track.graph.a, track.graph.b, invert)[0])
        siting.place_hydrants(wanted.hydrant_spacing, summits[np.argsort(-invert[summits], kind="stable")].tolist())
    if wanted.sections:
        siting.divide(wanted.sections, wanted.drawn_on, parted)

    open_ends, moved = np.union1d(devices.sources, route.outfalls), siting.track
    for left in reversed(range(_ROUNDS)):
        if moved is not track:
            track, invert = trencher.laid(moved)
        gates = [Stop("gate", each.node, track.reach_of(each)) for each in siting.gates]
        links = [track.reach_of(each) for each in parted]
        emptying = _Emptying(track, invert, sites, gates, links, ints(open_ends), wanted)
        if not (left and emptying.new_nodes):
            break
        cuts = {(site.reach, site.share) for site in emptying.new_nodes}
        moved = track.split(ints([reach for reach, _ in sorted(cuts)]), floats([share for _, share in sorted(cuts)]))

    course = course_of(track, invert, survey, devices.sources, parted)
    hydrants = [Stop("hydrant", node, _beside(track, node, gates)) for node in dict.fromkeys(siting.hydrants)]
    stops = [
        Stop(kind, int(course.node_of[node]), int(course.reach_of[reach]))
        for kind, node, reach in (*gates, *hydrants, *emptying.stops)
    ]
    return Equipped(course, sorted(set(stops), key=lambda stop: (stop.node, stop)), course.reach_of[links].tolist())


def sections_of(graph: Graph, stops: Sequence[Stop], links: Sequence[int]) -> Cut:
    """A device has valves of its own on both sides."""
    gates = [(each.node, each.reach) for each in stops if each.kind == "gate"]
    return Cut.at(graph, gates + [(int(end[link]), link) for link in links for end in (graph.a, graph.b)])


def _beside(track: Track, node: int, gates: list[Stop]) -> int:
    """A reach that no gate parts from the node, if there is one."""
    reaches = [reach for reach, _ in track.exits[node]]
    return min(reaches, key=lambda reach: Stop("gate", node, reach) in gates)


class _Emptying:
    """The air valves and washouts. One whose chamber cannot stand at its point moves along its section."""

    def __init__(
        self,
        track: Track,
        invert: Floats,
        sites: ChamberSites,
        gates: list[Stop],
        links: list[int],
        open_ends: Ints,
        wanted: Wanted,
    ) -> None:
        self.track, self.invert, self.sites = track, invert, sites
        graph, self.cut = track.graph, sections_of(track.graph, gates, links)
        is_open = np.isin(np.arange(len(graph.xy)), open_ends)
        counted = ~stubs(graph, is_open) & ~np.isin(np.arange(len(graph.a)), links)
        self.old = wanted.existing[track.pieces.edge]
        self.stops: list[Stop] = []
        self.new_nodes: list[Site] = []
        before = dict(sites.taken)
        for stop in vents_and_drains(self.cut, invert, counted):
            if stop.node not in wanted.entries and not all(self.old[reach] for reach, _ in track.exits[stop.node]):
                if not is_open[stop.node]:
                    self.stops.append(self._placed(stop))
                elif wanted.sections:  # in the source's own structure
                    self.stops.append(stop)
        sites.taken = before

    def _placed(self, stop: Stop) -> Stop:
        track, sites, xy = self.track, self.sites, self.track.graph.xy
        if sites.is_taken(xy[stop.node]):
            return stop
        options: list[tuple[tuple[bool, float], Site, int]] = []
        for first, _ in track.exits[stop.node]:
            nodes, reaches = track.onward(stop.node, first)
            inside = list(takewhile(lambda each: self.cut.section[each] == self.cut.section[stop.reach], reaches))
            way = track, nodes[: len(inside) + 1], inside
            for site in sites.along(*way, 0, _MOVES_M) or sites.along(*way, _MOVES_M, _FARTHEST_M):
                shared = site.node >= 0 and sites.is_taken(xy[site.node])
                shared = shared and abs(self.invert[site.node] - self.invert[stop.node]) <= _SAME_LEVEL_M
                reach = inside[max(nodes.index(site.node) - 1, 0)] if site.node >= 0 and inside else stop.reach
                options.append(((not shared, site.distance + 2 * (site.node < 0)), site, reach))
        if not options:
            sites.take(xy[stop.node])
            return stop
        _, site, reach = min(options)
        sites.take(sites.place_of(track, site))
        if site.node < 0:
            self.new_nodes.append(site)
            return stop
        return Stop(stop.kind, site.node, reach)
