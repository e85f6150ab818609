"""The chambers of a pressure network, each sized for what stands in it."""

import math
from typing import NamedTuple

import numpy as np

from hydro_core.arrays import Floats, floats
from hydro_core.graphs import edges_at
from hydro_core.pressure import chambers

from ...network.equipment import Structure
from ...network.pipework import Pipework
from ...site.topology.shaft_room import WALL_M
from .laid import Laid

_NEAR_M = 3.0


class _Chamber(NamedTuple):
    """The room that each of its nodes needs round it, in mm."""

    radii: dict[int, float]
    centre: tuple[float, float]
    diameter_mm: float


def chambers_of(laid: Laid, works: Pipework) -> list[Structure]:
    """Two on one pipe that would touch are one. Sources, pumps and tanks have structures of their own."""
    graph, dn = laid.graph, works.catalog.dn[works.size]
    exits, hydrant = edges_at(graph.a, graph.b, len(graph.xy)), laid.having("hydrant")
    has_tee = laid.having("hydrant", "air", "washout")
    gates = {(each.node, each.reach) for each in laid.stops if each.kind == "gate"}
    housed = {link: each.kind in ("prv", "closed_valve") for link, each in laid.devices.items()}
    in_chamber = laid.having("gate", "hydrant", "air", "washout") & ~laid.network.open_ends
    for link, in_ours in housed.items():
        in_chamber[[graph.a[link], graph.b[link]]] = in_ours

    def holding(radii: dict[int, float]) -> _Chamber:
        x, y = graph.xy[list(radii)].mean(axis=0).tolist()
        radius = max(own + 1000 * math.dist((x, y), graph.xy[node]) for node, own in radii.items())
        least = chambers.HYDRANT_CHAMBER_MM * hydrant[list(radii)].any()
        return _Chamber(radii, (x, y), max(chambers.chamber_mm(radius), float(least)))

    at: dict[int, _Chamber] = {}
    for node in np.flatnonzero(in_chamber).tolist():
        arms = [(float(dn[reach]), (node, reach) in gates) for reach, _ in exits[node]]
        alone = has_tee[node] and not any(gated for _, gated in arms)  # beside a gate, an outlet is a saddle
        at[node] = holding({node: chambers.needed_radius(arms, bool(hydrant[node] or alone))})
    for node in list(at):
        for way in _ways_from(node, exits, graph.length):
            one, other = at[node], at.get(way[-1][1])
            if not other or one is other:
                continue
            touching = (one.diameter_mm + other.diameter_mm) / 2000 + 2 * WALL_M
            if (len(way) == 1 and way[0][0] in housed) or math.dist(one.centre, other.centre) < touching:
                shared = holding({each: 0.0 for _, each in way} | one.radii | other.radii)
                at |= dict.fromkeys(shared.radii, shared)

    found = []
    for node, chamber in at.items():
        first, *others = sorted(chamber.radii)
        if node == first:
            reaches = [reach for each in chamber.radii for reach, _ in exits[each]]
            wall = floats(works.catalog.height - works.catalog.bore)[works.size[reaches]].max()
            floor = works.invert[[first, *others]].min() - wall - chambers.under_pipe(dn[reaches].max()) / 1000
            floor = math.floor(100 * min(floor, works.ground[node] - chambers.LEAST_DEPTH_M) + 1e-6) / 100
            place = node, chamber.centre, floor, float(works.ground[node])
            found.append(
                Structure(
                    "chamber",
                    *place,
                    chamber.diameter_mm,
                    existing=bool(works.existing_node[node]),
                    also_holds=tuple(others),
                )
            )
    return found


def _ways_from(node: int, exits: list[list[tuple[int, int]]], length: Floats) -> list[list[tuple[int, int]]]:
    """The short ways along the pipes, each as its reaches with the nodes that they lead to."""
    ways = [[step] for step in exits[node]]
    for way in ways:
        if length[[reach for reach, _ in way]].sum() < _NEAR_M:
            ways += [[*way, step] for step in exits[way[-1][1]] if step[0] not in dict(way)]
    return ways
