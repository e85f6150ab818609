"""Placing gate valves and hydrants on a track."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np

from hydro_core.arrays import Bools, Floats, Ints, floats, ints
from hydro_core.graphs import bridges, dead_ends

from ...site.topology.strokes import distances, strokes
from .chamber_sites import ChamberSites, Site
from .repair import Cut, stubs
from .track import Outlet, Track

_GATE_MOVES_M = 15.0  # from a junction at which no chamber can stand
_USERS_GATE_M = 25.0  # one of the user's so near a junction stands for ours
_CHAMBER_WORTH = 0.25  # of a section's length: how much a gate gives up to stand in a chamber that is there
_HYDRANT_MOVES = 0.15  # of the spacing


@dataclass(frozen=True)
class SectionLimits:
    length: float
    feed_length: float  # of a single line with no draw along it
    hydrants: float


class Siting:
    """`track` gains the nodes that they need. Arrays go by edge of the route."""

    def __init__(self, track: Track, sites: ChamberSites, sources: Ints, existing: Bools) -> None:
        self.track, self.sites, self.sources, self.existing = track, sites, sources, existing
        self.gates: list[Outlet] = []
        self.hydrants: list[int] = []

    def keep(self, gates: Sequence[int], hydrants: Sequence[int]) -> None:
        """The user's own. A valve at a junction shuts its branch, and any other the pipe that leads on."""
        track, far, branches = self.track, self._far(), self._branches()
        for node in gates:
            onward = max(track.exits[node], key=lambda each: far[each[1]] - track.length[each[0]])[0]
            self.gates += [track.outlet(node, reach) for reach in branches[node] or [onward]]
        self.hydrants += hydrants
        for node in (*gates, *hydrants):
            self.sites.take(track.graph.xy[node])

    def gate_junctions(self) -> None:
        """Each branch gets a valve, and so do all the mains at a junction of rings but the one that feeds it.

        A section is then one link of a ring, with the junction at its end. A stub goes with its main.
        """
        track, graph, far, users = self.track, self.track.graph, self._far(), {each.node for each in self.gates}
        is_source = np.isin(np.arange(len(graph.xy)), self.sources)
        dead, stub, branches = dead_ends(graph.a, graph.b, is_source), stubs(track.graph, is_source), self._branches()
        old, wanted = self.existing[track.pieces.edge], []
        for node in np.flatnonzero(((graph.degree > 2) | is_source) & np.isfinite(far)).tolist():
            arms = [reach for reach, _ in track.exits[node]]
            feed = min(track.exits[node], key=lambda each: (round(far[each[1]] + graph.length[each[0]], 4), each))[0]
            mains = [reach for reach in arms if not dead[reach]]
            gated = [each for each in arms if dead[each] and (len(mains) > 1 or each in branches[node])]
            if not mains and feed in gated:  # the feed enters by the branch
                gated = arms
            gated = [each for each in gated + mains * (len(mains) > 2) if each != feed and not stub[each]]
            for reach in dict.fromkeys(arms if is_source[node] else gated):
                nodes, reaches = track.onward(node, reach)
                near = np.cumsum([0, *graph.length[reaches]]) <= _USERS_GATE_M
                if not old[reach] and not (users & set(ints(nodes)[near].tolist()) and node not in users):
                    wanted.append(track.outlet(node, reach))
        # Where a new pipe joins an old one in line, it too must be shut off.
        for node in np.flatnonzero(graph.degree == 2).tolist():
            new = [reach for reach, _ in track.exits[node] if not old[reach]]
            wanted += [track.outlet(node, new[0])] if len(new) == 1 and not is_source[node] else []

        wanted = [each for each in wanted if each not in self.gates]
        clear = self.sites.clear_nodes(track, (each.node for each in wanted), sharing=True)
        clear |= is_source[ints([each.node for each in wanted])]
        for outlet in (each for each, fits in zip(wanted, clear, strict=True) if fits):
            self._add_gate(outlet)
        for outlet in (each for each, fits in zip(wanted, clear, strict=True) if not fits):
            nodes, reaches = self.track.onward(outlet.node, self.track.reach_of(outlet))
            found = [
                site
                for site in self.sites.along(self.track, nodes, reaches, 0.1, _GATE_MOVES_M)
                if site.node != nodes[-1]
            ]
            if site := min(found, key=lambda each: each.distance, default=None):
                self._gate_at(site, nodes, reaches)

    def place_hydrants(self, spacing: float, summits: Sequence[int]) -> None:
        """First at summits, in chambers and at the ends of long dead ends; then so that no gap exceeds `spacing`."""
        track, graph, wet = self.track, self.track.graph, np.isfinite(self._far())
        ways = self._ways()
        served = [
            (nodes, reaches)
            for nodes, reaches in ways
            if wet[nodes[0]] and not self._is_short_end(nodes, reaches, spacing)
        ]
        on_mains = {
            node
            for nodes, reaches in served
            for node, reach in (*zip(nodes, reaches, strict=False), (nodes[-1], reaches[-1]))
            if not self.existing[track.pieces.edge[reach]]
        }
        ends = [nodes[side] for nodes, _ in served for side in (0, -1) if graph.degree[nodes[side]] == 1]
        seeds = [
            each
            for each in (*summits, *ends, *(gate.node for gate in self.gates))
            if each in on_mains and each not in self.sources
        ]
        far = self._from_hydrants(track)
        for node in dict.fromkeys(seeds):
            if far[node] > spacing / (2 + (node in summits)) and self.sites.clear_nodes(track, [node])[0]:
                self.hydrants.append(node)
                self.sites.take(graph.xy[node])
                far = np.minimum(far, distances(graph, ints([node]), 2 * spacing))

        cuts: list[Site] = []
        for nodes, reaches in served:
            chainage = np.cumsum([0, *graph.length[reaches]])
            before, after = (
                min(far[end], spacing / 2 if graph.degree[end] == 1 else spacing) for end in (nodes[0], nodes[-1])
            )
            there = [at for node, at in zip(nodes, chainage.tolist(), strict=True) if far[node] == 0]
            marks = sorted([-before, *there, chainage[-1] + after])
            placed = [site for low, high in pairwise(marks) for site in self._fill(nodes, reaches, low, high, spacing)]
            self.hydrants += [site.node for site in placed if site.node >= 0]
            cuts += [site for site in placed if site.node < 0]
            if placed:
                for end, gap in ((nodes[0], placed[0].distance), (nodes[-1], chainage[-1] - placed[-1].distance)):
                    far = np.minimum(far, gap + distances(graph, ints([end]), 2 * spacing))
        self.hydrants += range(len(graph.xy), len(graph.xy) + len(cuts))
        self.track = track.split(ints([site.reach for site in cuts]), floats([site.share for site in cuts]))

    def divide(self, limits: SectionLimits, drawn_on: Bools, parted: Sequence[Outlet]) -> None:
        """Add gates until no section is too long or has too many hydrants. `parted` are the pumps and the like."""
        hopeless: set[int] = set()
        while True:
            track, graph, far = self.track, self.track.graph, self._far()
            cut = Cut.at(graph, [(each.node, track.reach_of(each)) for each in (*self.gates, *parted)])
            is_source = np.isin(np.arange(len(graph.xy)), self.sources)
            is_feed = bridges(graph.a, graph.b, is_source) & ~drawn_on[track.pieces.edge]
            weight = (
                graph.length / np.where(is_feed, limits.feed_length, limits.length) * ~self.existing[track.pieces.edge]
            )
            hydrants = np.bincount(self.hydrants, minlength=len(cut.node)) / limits.hydrants
            load = np.maximum(np.bincount(cut.section, weight, cut.count), np.bincount(cut.part, hydrants, cut.count))
            over = np.flatnonzero(load > 1 + 1e-9).tolist()
            roots = [
                min(np.flatnonzero(cut.part == each).tolist(), key=lambda end: far[cut.node[end]]) for each in over
            ]
            roots = [root for root in roots if np.isfinite(far[cut.node[root]]) and int(cut.node[root]) not in hopeless]
            if not roots:
                return
            whole = load[cut.part[roots[0]]]
            if not self._part_off(cut, roots[0], weight, floats(hydrants), whole / math.ceil(whole)):
                hopeless.add(int(cut.node[roots[0]]))

    def _part_off(self, cut: Cut, root: int, weight: Floats, hydrants: Floats, wanted: float) -> bool:
        """One gate, beyond which lies about the `wanted` share of a whole section."""
        track, order, seen = self.track, [(root, -1, -1)], {root}
        for end, _, _ in order:
            for reach, other in cut.exits[end]:
                if other not in seen:
                    seen.add(other)
                    order.append((other, reach, end))
        beyond = {end: floats([0, hydrants[end]]) for end in seen}
        options: list[tuple[float, Site, int, int]] = []
        for end, reach, above in reversed(order[1:]):
            node, below, held = int(cut.node[above]), beyond[end][0], beyond[end][1]
            beyond[above] += (below + weight[reach], held)
            gated = cut.node[above] != above
            if self.existing[track.pieces.edge[reach]]:
                continue
            if not gated and 0 < (load := max(below + weight[reach], held)) <= 1 + 1e-9:
                worth = _CHAMBER_WORTH * self.sites.is_taken(track.graph.xy[node])
                options.append((abs(load - wanted) - worth, Site(node, -1, 0, 0), node, reach))
            if below < wanted < below + weight[reach] and held <= 1:
                at = (1 - (wanted - below) / weight[reach]) * track.graph.length[reach]
                found = self.sites.along(track, [node, int(cut.node[end])], [reach], at - 10, at + 10)
                options += [
                    (_CHAMBER_WORTH / 2 + abs(s.distance - at) / 1000, s, node, reach) for s in found if s.node < 0
                ]
        for _, site, node, reach in sorted(options):
            if site.node < 0 or self.sites.clear_nodes(track, [node])[0]:
                self._gate_at(site, [node], [reach])
                return True
        return False

    def _fill(self, nodes: list[int], reaches: list[int], low: float, high: float, spacing: float) -> list[Site]:
        """Hydrants at nearly equal steps between two that stand at these distances along a way."""
        placed, track, length = [], self.track, float(self.track.graph.length[reaches].sum())
        while high - low > spacing and low < length:
            aim = min(max(low + (high - low) / math.ceil((high - low) / spacing), 0), length)
            leeway = _HYDRANT_MOVES * spacing
            found = self.sites.along(
                track, nodes, reaches, max(aim - leeway, low + 1), max(min(aim + leeway, low + spacing), aim + 3)
            )
            found = [each for each in found if each.node not in self.sources and not self._on_old_pipe(each)]
            rest = math.ceil((high - aim) / spacing - 1e-9) * spacing
            low = aim + 1e-6 if aim < length else high

            def demerit(site: Site, aim: float = aim, rest: float = rest, leeway: float = leeway) -> tuple[bool, float]:
                shared = site.node >= 0 and self.sites.is_taken(track.graph.xy[site.node])
                return high - site.distance > rest, abs(site.distance - aim) - leeway * shared

            if found and (site := min(found, key=demerit)).node not in self.hydrants:
                placed.append(site)
                self.sites.take(self.sites.place_of(track, site))
                low = site.distance
        return placed

    def _on_old_pipe(self, site: Site) -> bool:
        reaches = [site.reach] if site.node < 0 else [reach for reach, _ in self.track.exits[site.node]]
        return bool(self.existing[self.track.pieces.edge[reaches]].all())

    def _gate_at(self, site: Site, nodes: list[int], reaches: list[int]) -> None:
        """On a way, to shut the part of it that lies beyond the site."""
        track = self.track
        if site.node >= 0:
            self._add_gate(track.outlet(site.node, reaches[nodes.index(site.node)]))
            return
        outlet = track.outlet(nodes[reaches.index(site.reach)], site.reach)
        self.track = track.split(ints([site.reach]), floats([site.share]))
        self._add_gate(outlet._replace(node=len(track.graph.xy)))

    def _add_gate(self, outlet: Outlet) -> None:
        self.gates.append(outlet)
        if outlet.node not in self.sources:
            self.sites.take(self.track.graph.xy[outlet.node])

    def _far(self) -> Floats:
        return distances(self.track.graph, self.sources)

    def _from_hydrants(self, track: Track) -> Floats:
        return distances(track.graph, ints(self.hydrants)) if self.hydrants else np.full(len(track.graph.xy), np.inf)

    def _branches(self) -> list[list[int]]:
        """By node: its reaches but for the two that are straightest."""
        graph, found = self.track.graph, list[list[int]]()
        for node, exits in enumerate(self.track.exits):
            away = {reach: graph.xy[other] - graph.xy[node] for reach, other in exits} if len(exits) > 2 else {}
            away = {reach: each / np.hypot(*each) for reach, each in away.items()}
            main = min(combinations(away, 2), key=lambda pair: round(away[pair[0]] @ away[pair[1]], 6), default=())
            found.append([reach for reach in away if reach not in main])
        return found

    def _ways(self) -> list[tuple[list[int], list[int]]]:
        """The nodes and reaches from each junction or end to the next, those nearest a source first."""
        graph, ways = self.track.graph, []
        for run in strokes(graph, self.sources):
            stops = [0, *(i for i, node in enumerate(run.nodes[1:-1], 1) if graph.degree[node] != 2), len(run.reaches)]
            ways += [(run.nodes[first : last + 1], run.reaches[first:last]) for first, last in pairwise(stops)]
        return ways

    def _is_short_end(self, nodes: list[int], reaches: list[int], spacing: float) -> bool:
        """A branch that a hydrant on its main would serve."""
        degree, ends = self.track.graph.degree, [each for each in (nodes[0], nodes[-1]) if each not in self.sources]
        return sorted(np.minimum(degree[ends], 2)) == [1, 2] and self.track.graph.length[reaches].sum() <= spacing / 2
