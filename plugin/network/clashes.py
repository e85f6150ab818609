"""Bodies that meet: one check for every system.

A shaft may not overlap another, nor stand on a pipe or a utility at any depth. Two of our pipes that meet in plan must
keep the crossing gap. Things that are joined at one place do not clash there.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from hydro_core.arrays import Bools, Floats, Ints, first_in_group, floats, ints, offsets
from hydro_core.rules import Rule

from ..base.i18n import Message
from ..base.notes import Remark
from ..site.topology.graph import Graph, project
from ..site.topology.shaft_room import WALL_M, near_lines
from ..site.utilities import Utilities
from .model import Network
from .review import SEVERITIES

_TOLERANCE_M = 0.0005
_ONE_PLACE_M = 0.9  # the two ends of a shorter reach are one joint
_JOINS_M = 0.5  # a utility this near the open end of a network is what that end joins


class Meetings(NamedTuple):
    """Places where two pipes lie over each other. Each array has a row for either pipe."""

    reach: Ints
    share: Floats

    def levels(self, at_a: Floats, at_b: Floats) -> Floats:
        return floats(at_a[self.reach] + (at_b - at_a)[self.reach] * self.share)

    def gaps(self, axis_a: Floats, axis_b: Floats, od: Floats) -> Floats:
        """From outside to outside."""
        one, other = self.levels(axis_a, axis_b)
        return floats(np.abs(one - other) - od[self.reach].sum(axis=0) / 2)

    def where(self, which: Bools | Ints) -> "Meetings":
        return Meetings(self.reach[:, which], self.share[:, which])

    def swapped(self, which: Bools) -> "Meetings":
        return Meetings(np.where(which, self.reach[::-1], self.reach), np.where(which, self.share[::-1], self.share))

    def worst_of_each_pair(self, gaps: Floats) -> Ints:
        return first_in_group(self.reach[0] * (self.reach.max(initial=0) + 1) + self.reach[1], gaps)


def find_meetings(graph: Graph, od: Floats) -> Meetings:
    """Where edges cross or touch in plan, and the two ends of any stretch along which they do."""
    start, end, joint = graph.xy[graph.a], graph.xy[graph.b], _joints(graph)
    half = od[:, None] / 2
    boxes = shapely.box(*(np.minimum(start, end) - half).T, *(np.maximum(start, end) + half).T)
    one, other = shapely.STRtree(boxes).query(boxes)
    one, other = one[one < other], other[one < other]
    joints = joint[np.array([graph.a, graph.b])]
    apart = (joints[:, None, one] != joints[None, :, other]).all(axis=(0, 1))
    one, other = one[apart], other[apart]

    along, across, offset = (end - start)[one], (end - start)[other], start[other] - start[one]
    turn = along[:, 0] * across[:, 1] - along[:, 1] * across[:, 0]
    crossing = (offset[:, 0] * across[:, 1] - offset[:, 1] * across[:, 0]) / np.where(
        np.abs(turn) < 1e-12, np.inf, turn
    )
    facing_ends = [project(each[other], start[one], end[one])[0] for each in (start, end)]
    share = np.concatenate([np.clip(crossing, 0, 1), *facing_ends, 0 * turn, 0 * turn + 1])
    one, other = np.tile(one, 5), np.tile(other, 5)
    their_share, distance = project(graph.at(one, share), start[other], end[other])
    found = Meetings(ints([one, other]), floats([share, their_share]))
    return found.where(distance < (od[one] + od[other]) / 2)


def _joints(graph: Graph) -> Ints:
    """By node: a number that those of one joint share."""
    short = graph.length < _ONE_PLACE_M
    links = coo_array((np.ones(short.sum()), (graph.a[short], graph.b[short])), shape=(len(graph.xy),) * 2)
    return ints(connected_components(links, directed=False)[1])


class Thing(NamedTuple):
    network: int
    kind: str  # node or reach
    number: int


class Clash(NamedTuple):
    one: Thing
    other: Thing | str  # or the kind of a utility
    xy: tuple[float, float]
    gap: float  # below zero where they overlap
    needed: float


def find_clashes(networks: Sequence[Network], utilities: Utilities | None) -> list[Clash]:
    """Two things that are both there already are not our concern."""
    if not all(each.works.in_trench and not each.works.is_diagram for each in networks):
        return []
    site = _Site(networks)
    return [*site.pipes_on_pipes(), *site.shafts_on_shafts(), *site.shafts_on_pipes(), *site.shafts_on(utilities)]


def with_clashes(networks: Sequence[Network], utilities: Utilities | None) -> list[Network]:
    """With a finding for each clash, which the first of its two things carries."""
    found = [
        replace(each, findings=[*each.findings], reach_status=[*each.reach_status], node_status=[*each.node_status])
        for each in networks
    ]

    def name(thing: Thing) -> str:
        works = networks[thing.network].works
        return (works.node_ids if thing.kind == "node" else works.reach_ids)[thing.number]

    for one, other, xy, gap, needed in find_clashes(networks, utilities):
        things = [one] if isinstance(other, str) else [one, other]
        severity = max((networks[thing.network].clash_severity for thing in things), key=SEVERITIES.index)
        if isinstance(other, str):
            what = Message("terms.clash_utility", one=name(one), utility=Message(f"terms.utility_{other}"))
        else:
            key = f"terms.clash_{one.kind}_{other.kind}"
            what = Message(key, one=name(one), other=name(other), gap=gap, overlap=-gap, needed=needed)
        rule = _gap_rule(networks[one.network], networks[things[-1].network])
        source = rule.source if needed else Message("terms.input")
        message = Message("findings.clash", what=what)
        remark = Remark("clash", severity, message, xy, name(one), one.kind, gap, needed, source)
        found[one.network].findings.append(remark)
        for thing in things:
            status = found[thing.network].node_status if thing.kind == "node" else found[thing.network].reach_status
            status[thing.number] = "violation" if status[thing.number] == "violation" else remark.severity
    return found


def _gap_rule(one: Network, other: Network) -> Rule:
    return one.rules["gap_pipe_m" if one.carries_water == other.carries_water else "gap_water_sewer_m"]


def _casing_round(network: Network, reach: int, share: float) -> float:
    """By how much a casing under a road or a track stands out round the pipe at this place."""
    for casing in (each for each in network.equipment.casings if each.is_under_traffic):
        if any(own == reach and min(shares) <= share <= max(shares) for own, *shares in casing.pieces):
            return (casing.od_mm - network.works.pipe(reach).od_mm) / 2000
    return 0.0


class _Site:
    """The reaches of all networks as one graph, and their shafts. A node that they share is one node."""

    def __init__(self, networks: Sequence[Network]) -> None:
        self.networks, works = networks, [each.works for each in networks]
        self.first_reach = offsets([len(each.size) for each in works])
        number: dict[str, int] = {}
        nodes = [ints([number.setdefault(name, len(number)) for name in each.node_ids]) for each in works]
        xy, self.open_end = np.zeros((len(number), 2)), np.zeros(len(number), dtype=bool)
        for own, each in zip(nodes, works, strict=True):
            xy[own] = each.graph.xy
            self.open_end[own] |= np.isin(each.node_kinds, ("outfall", "source"))
        a, b = np.hstack([own[[each.graph.a, each.graph.b]] for own, each in zip(nodes, works, strict=True)])
        self.graph = Graph(xy, a, b, 0 * a)
        self.joint = _joints(self.graph)
        self.od = np.concatenate([each.catalog.od[each.size] for each in works])
        self.axis = np.hstack([[each.invert_up, each.invert_down] + each.catalog.bore[each.size] / 2 for each in works])
        self.old_reach = np.concatenate([each.existing for each in works])

        shafts = [
            (index, each.node, own[each.node], each.diameter_mm, each.existing)
            for index, (own, network) in enumerate(zip(map(np.ndarray.tolist, nodes), networks, strict=True))
            for each in network.equipment.structures
        ]
        self.owner, self.own_node, self.node, diameter_mm, existing = ints(shafts).reshape(-1, 5).T
        self.radius, self.old_shaft = diameter_mm / 2000 + WALL_M, existing > 0
        structures = [
            (own, each) for own, network in zip(nodes, networks, strict=True) for each in network.equipment.structures
        ]
        self.centre = floats([each.xy for _, each in structures]).reshape(-1, 2)
        for own, shaft in structures:
            if shaft.also_holds:
                self.joint[np.isin(self.joint, self.joint[own[list(shaft.also_holds)]])] = self.joint[own[shaft.node]]

    def pipes_on_pipes(self) -> Iterator[Clash]:
        met = find_meetings(self.graph, self.od)
        met = met.where(~np.asarray(self.old_reach[met.reach].all(axis=0)))
        gaps = met.gaps(self.axis[0], self.axis[1], self.od)
        for index in met.worst_of_each_pair(gaps).tolist():
            one, other = map(self._reach, met.reach[:, index].tolist())
            pair = self.networks[one.network], self.networks[other.network]
            shares, bare = met.share[:, index].tolist(), pair[0].rules["gap_pipe_m"].strictest
            cased = sum(map(_casing_round, pair, (one.number, other.number), shares)) * (
                pair[0].family != pair[1].family
            )
            needed = max(_gap_rule(*pair).strictest, round(bare + cased, 3))
            if gaps[index] < needed - _TOLERANCE_M:
                x, y = self.graph.at(met.reach[0, [index]], met.share[0, [index]])[0].tolist()
                yield Clash(one, other, (x, y), round(float(gaps[index]), 6), needed)

    def shafts_on_shafts(self) -> Iterator[Clash]:
        pairs = KDTree(self.centre).query_pairs(2 * self.radius.max(initial=0), output_type="ndarray")
        for one, other in sorted(pairs.tolist()):
            gap = float(np.hypot(*(self.centre[one] - self.centre[other])) - self.radius[[one, other]].sum())
            if gap < -_TOLERANCE_M and self.node[one] != self.node[other] and not self.old_shaft[[one, other]].all():
                yield self._clash(one, self._shaft(other), gap)

    def shafts_on_pipes(self) -> Iterator[Clash]:
        graph = self.graph
        shaft, reach, gap = self._standing_on(graph.xy[np.column_stack([graph.a, graph.b])], self.od)
        joint = self.joint[self.node[shaft]]
        foreign = (joint != self.joint[graph.a[reach]]) & (joint != self.joint[graph.b[reach]])
        foreign &= ~(self.old_shaft[shaft] & self.old_reach[reach])
        shaft, reach, gap = shaft[foreign], reach[foreign], gap[foreign]
        for index in first_in_group(shaft, gap).tolist():
            yield self._clash(shaft[index], self._reach(reach[index]), gap[index])

    def shafts_on(self, utilities: Utilities | None) -> Iterator[Clash]:
        if utilities is None or not utilities.kind:
            return
        shaft, piece, gap = self._standing_on(utilities.xy, utilities.od)
        from_centre = gap + self.radius[shaft] + utilities.od[piece] / 2
        may_be_joined = np.isin(utilities.kind, ("sewer", "water", "unknown"))[piece] & (from_centre < _JOINS_M)
        ours = ~self.old_shaft[shaft] & ~(self.open_end[self.node[shaft]] & may_be_joined)
        shaft, piece, gap = shaft[ours], piece[ours], gap[ours]
        for index in first_in_group(shaft, gap).tolist():
            yield self._clash(shaft[index], utilities.kind[piece[index]], gap[index])

    def _standing_on(self, lines: Floats, od: Floats) -> tuple[Ints, Ints, Floats]:
        shaft, line = near_lines(self.centre, lines, self.radius + od.max() / 2)
        gap = project(self.centre[shaft], lines[line, 0], lines[line, 1])[1] - self.radius[shaft] - od[line] / 2
        hit = gap < -_TOLERANCE_M
        return shaft[hit], line[hit], gap[hit]

    def _clash(self, shaft: int, other: Thing | str, gap: float) -> Clash:
        x, y = self.centre[shaft].tolist()
        return Clash(self._shaft(shaft), other, (x, y), round(float(gap), 6), 0.0)

    def _shaft(self, index: int) -> Thing:
        return Thing(int(self.owner[index]), "node", int(self.own_node[index]))

    def _reach(self, index: int) -> Thing:
        network = int(np.searchsorted(self.first_reach, index, side="right")) - 1
        return Thing(network, "reach", int(index - self.first_reach[network]))
