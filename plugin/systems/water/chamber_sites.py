"""Where a chamber of ours may stand: clear of utilities, casings, our other pipes and other chambers."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import shapely

from hydro_core.arrays import Bools, Floats, Ints, floats, ints
from hydro_core.crossings import Crossings

from ...network.pipework import CASING_BEYOND_M
from ...site.topology.graph import Graph, project
from ...site.utilities import Obstacles
from .track import Track

_FROM_A_NODE_M = 3.0  # to a new one, which leaves room for the fittings of both
_STEP_M = 1.0


class Site(NamedTuple):
    """A node of the track or, where that is -1, a place on a reach."""

    node: int
    reach: int
    share: float
    distance: float  # along the way that was searched


class ChamberSites:
    def __init__(self, route: Graph, others: Obstacles, crossings: Crossings, radius: float, pipe_od: float) -> None:
        """`radius` is that of a chamber's outside."""
        self.route, self.radius = route, radius
        cased = np.flatnonzero(crossings.casing_side < 0)
        reach, along = (
            crossings.reach[cased],
            (crossings.reaching(CASING_BEYOND_M) / route.length[crossings.reach])[cased],
        )
        casings = np.stack([route.at(reach, crossings.share[cased] + side * along) for side in (-1, 1)], axis=1)
        own = route.xy[np.column_stack([route.a, route.b])]
        self.lines = np.concatenate([own, others.xy, casings])
        self.half = np.concatenate([np.full(len(own), pipe_od / 2), others.width / 2, np.zeros(len(casings))])
        self.tree = shapely.STRtree(shapely.linestrings(self.lines + [[0, 0], [1e-6, 0]]))
        self.taken: dict[tuple[float, float], None] = {}

    def take(self, xy: Floats) -> None:
        self.taken[float(xy[0]), float(xy[1])] = None

    def is_taken(self, xy: Floats) -> bool:
        return (float(xy[0]), float(xy[1])) in self.taken

    def clear_nodes(self, track: Track, nodes: Iterable[int], *, sharing: bool = False) -> Bools:
        """With `sharing`, other chambers are no hindrance."""
        nodes = ints(list(nodes))
        edge = track.pieces.edge[ints([track.exits[node][0][0] for node in nodes.tolist()])]
        return self._clear(track.graph.xy[nodes], nodes, edge, sharing)

    def along(self, track: Track, nodes: list[int], reaches: list[int], low: float, high: float) -> list[Site]:
        """The clear sites on a way, from `low` to `high` metres along it."""
        chainage = np.concatenate([[0], np.cumsum(track.graph.length[reaches])]).tolist()
        found = [Site(node, -1, 0, at) for node, at in zip(nodes, chainage, strict=True) if low <= at <= high]
        found = [site for site, ok in zip(found, self.clear_nodes(track, (s.node for s in found)), strict=True) if ok]
        between = []
        for node, reach, begin, end in zip(nodes, reaches, chainage, chainage[1:], strict=False):
            first, last = max(begin + _FROM_A_NODE_M, low), min(end - _FROM_A_NODE_M, high)
            for at in np.arange(first, last + 1e-9, _STEP_M).tolist():
                share = (at - begin) / (end - begin)
                between.append(Site(-1, reach, share if track.graph.a[reach] == node else 1 - share, at))
        on, share = ints([site.reach for site in between]), floats([site.share for site in between])
        clear = self._clear(track.graph.at(on, share), 0 * on - 1, track.pieces.edge[on], False)
        return found + [site for site, ok in zip(between, clear, strict=True) if ok]

    def place_of(self, track: Track, site: Site) -> Floats:
        if site.node >= 0:
            return floats(track.graph.xy[site.node])
        return floats(track.graph.at(ints([site.reach]), floats([site.share]))[0])

    def _clear(self, xy: Floats, node: Ints, edge: Ints, sharing: bool) -> Bools:
        """Each place is on an `edge` of the route, and perhaps is a `node`."""
        clear, route = np.ones(len(xy), dtype=bool), self.route
        if not len(xy):
            return clear
        which, line = self.tree.query(shapely.points(xy), predicate="dwithin", distance=self.radius + self.half.max())
        gap = project(xy[which], self.lines[line, 0], self.lines[line, 1])[1] - self.half[line]
        ours = np.minimum(line, len(route.a) - 1)
        own = (line == ours) & ((line == edge[which]) | (route.a[ours] == node[which]) | (route.b[ours] == node[which]))
        clear[which[(gap < self.radius) & ~own]] = False
        if self.taken and not sharing:
            apart = np.hypot(*(xy[:, None] - floats(list(self.taken))).transpose(2, 0, 1)).min(axis=1)
            clear &= (apart == 0) | (apart > 2 * self.radius)
        return clear
