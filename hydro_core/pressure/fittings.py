"""The fitting that each node needs, made up from a catalogue's parts, and the head that it costs."""

import math
from collections import deque
from dataclasses import dataclass, field
from functools import cache
from itertools import combinations, combinations_with_replacement

import numpy as np

from ..arrays import Bools, Floats
from ..catalog import Catalog, Fitting
from .system import System

_ROOM_FOR_JOINT_M = 1.0  # of a reach, for a short cut pipe and one more socket
_MOST_BENDS = 3  # in one turn

# PVC guide, table 4.2.
_BEND_ANGLES, _BEND_LOSSES = (0, 45, 90, 135, 180), (0, 0.6, 2.0, 2.6, 4.0)  # above 90°, as two bends
_REDUCER_LOSS, _LONG_REDUCER_LOSS = 0.55, 0.85
_TEE_DRAWING, _TEE_FEEDING = (1.8, 3.6), (1.3, 2.6)  # with a branch of the main's size, and with a smaller one
_TEE_CONVERGING, _TEE_DIVERGING = 4.2, 2.2


@dataclass(frozen=True)
class Arm:
    """A pipe as it leaves a node. `away` is a unit vector: east, north and up."""

    link: int
    away: tuple[float, float, float]
    od_mm: float
    length: float


@dataclass
class Assembly:
    """All that stands at one node. The first two `arms` are the straightest pair."""

    node: int
    kind: str  # bend, vertical_bend, tee, cross, reducer or cap; or curve, which has no fitting
    arms: list[Arm]
    angle_deg: float = 0.0  # of a bend; for a tee or cross, between its first branch and the main
    parts: list[Fitting] = field(default_factory=list)
    missing: list[Fitting] = field(default_factory=list)  # what the catalogue lacks
    deflection_deg: float = 0.0  # left to the joints
    joints: int = 0  # that share it
    radius: float = 0.0  # to which the pipe itself is bent

    @property
    def room(self) -> float:
        """The length, in m, that its parts take of the first of its pipes, as far as the catalogue tells."""
        bends = sorted(each.length_mm or 0 for each in self.parts if each.kind == "bend" and self.kind != "tee")
        others = [each.length_mm or 0 for each in self.parts if each.kind != "bend"]
        return (sum(bends) + max(others, default=0)) / 1000


@dataclass(frozen=True)
class Setting:
    """What is round each node."""

    bare: Bools  # it gets nothing
    stiff: Bools  # no curve may begin in it
    spare_depth: Floats  # by which a curve through a hollow may rise
    offset: float  # by which any curve may cut its corner


def arms_at_nodes(system: System, away: Floats, od_mm: Floats) -> list[list[Arm]]:
    """`away` holds each link's direction on leaving `a` and on leaving `b`."""
    arms: list[list[Arm]] = [[] for _ in range(system.node_count)]
    links = zip(
        system.a.tolist(), system.b.tolist(), away.tolist(), od_mm.tolist(), system.length.tolist(), strict=True
    )
    for link, (a, b, directions, od, length) in enumerate(links):
        for node, (x, y, z) in zip((a, b), directions, strict=True):
            arms[node].append(Arm(link, (x, y, z), od, length))
    return arms


def find_fittings(system: System, away: Floats, od_mm: Floats, setting: Setting, catalog: Catalog) -> list[Assembly]:
    arms = arms_at_nodes(system, away, od_mm)
    maker, sweeper = _Maker(catalog), _Sweeper(catalog, setting, arms, (system.a + system.b).tolist())
    nodes = (node for node in np.flatnonzero(~setting.bare).tolist() if arms[node])
    found = (sweeper.curve(node) or maker.assembly(node, arms[node]) for node in nodes)
    return [assembly for assembly in found if assembly]


def turn_deg(one: Arm, other: Arm, *, in_plan: bool = False) -> float:
    """By how much a pipe turns from one arm into the other."""
    u, v = (arm.away[: 2 if in_plan else 3] for arm in (one, other))
    cosine = -sum(x * y for x, y in zip(u, v, strict=True)) / max(math.hypot(*u) * math.hypot(*v), 1e-12)
    return math.degrees(math.acos(max(min(cosine, 1.0), -1.0)))


class _Sweeper:
    """Turns that the sockets of whole pipes take, or the pipe itself by bending.

    A turn by θ on a radius R begins R·tan(θ/2) before its node, and cuts the corner by R·(sec(θ/2) − 1).
    """

    def __init__(self, catalog: Catalog, setting: Setting, arms: list[list[Arm]], node_sums: list[int]) -> None:
        self.catalog, self.setting, self.arms, self.node_sums = catalog, setting, arms, node_sums
        self.turn = [turn_deg(*each) if len(each) == 2 else math.inf for each in arms]

    def curve(self, node: int) -> Assembly | None:
        catalog, arms, turn = self.catalog, self.arms[node], self.turn[node]
        if not catalog.deflection_deg + 1e-6 < turn < 90 or self.setting.stiff[node] or arms[0].od_mm != arms[1].od_mm:
            return None
        half, clear = math.radians(turn) / 2, min(self._straight(node, arm) for arm in arms) / 2
        inward = [one + other for one, other in zip(arms[0].away, arms[1].away, strict=True)]

        def fits(radius: float, tangent: float) -> bool:
            cut = radius * (1 / math.cos(half) - 1)
            rise = cut * inward[2] / math.hypot(*inward)
            return tangent <= clear and cut <= self.setting.offset and rise <= self.setting.spare_depth[node] + 0.005

        if catalog.joint == "socket" and catalog.pipe_length_m and catalog.deflection_deg:
            joints = math.ceil(turn / catalog.deflection_deg - 1e-6)
            if fits(joints * catalog.pipe_length_m / (2 * half), (joints - 1) * catalog.pipe_length_m / 2):
                return Assembly(node, "curve", arms, turn, deflection_deg=turn, joints=joints)
        radius = math.ceil((catalog.bend_radius_od or 0) * arms[0].od_mm / 1000 - 1e-9)
        return (
            Assembly(node, "curve", arms, turn, radius=radius)
            if radius and fits(radius, radius * math.tan(half))
            else None
        )

    def _straight(self, node: int, arm: Arm) -> float:
        """How far the pipe runs on to the next fitting, curve or chamber."""
        total = 0.0
        for _ in self.arms:
            total, node = total + arm.length, self.node_sums[arm.link] - node
            if self.turn[node] > self.catalog.deflection_deg + 1e-6 or self.setting.stiff[node]:
                break
            arm = next(each for each in self.arms[node] if each.link != arm.link)
        return total


class _Maker:
    def __init__(self, catalog: Catalog) -> None:
        self.stock, self.play = catalog.fittings, catalog.deflection_deg + 1e-6

    def assembly(self, node: int, arms: list[Arm]) -> Assembly | None:
        if len(arms) == 1:
            made = Assembly(node, "cap", arms)
            self._take(made, Fitting("cap", arms[0].od_mm))
            return made
        main = min(combinations(arms, 2), key=lambda pair: round(turn_deg(*pair), 6))
        branches = [arm for arm in arms if arm not in main]
        size, turn = max(arm.od_mm for arm in arms), turn_deg(*main)
        if branches:
            made = Assembly(node, "tee" if len(branches) == 1 else "cross", [*main, *branches])
            made.angle_deg = 180 - turn_deg(main[0], branches[0])
            made.angle_deg = min(made.angle_deg, 180 - made.angle_deg)
            self._junction(made, size, branches)
        elif turn > self.play:
            made = Assembly(node, "bend" if turn_deg(*main, in_plan=True) > self.play else "vertical_bend", arms, turn)
        elif main[0].od_mm != main[1].od_mm:
            made = Assembly(node, "reducer", arms, turn)
        else:
            return None
        self._turn(made, turn, size, main)
        if "bend" in made.kind and not (made.parts or made.missing):  # its own socket and those beside it are enough
            made.kind = "curve" if main[0].od_mm == main[1].od_mm else "reducer"
        for arm in main:
            self._reduce(made, size, arm.od_mm)
        return made

    def _junction(self, made: Assembly, size: float, branches: list[Arm]) -> None:
        widest = max(arm.od_mm for arm in branches)
        fitting = [f for f in self.stock if (f.kind, f.od_mm) == (made.kind, size) and f.second_od_mm >= widest]
        outlet = min((f.second_od_mm for f in fitting), default=widest) if len(branches) < 3 else widest
        if len(branches) < 3:
            self._take(made, Fitting(made.kind, size, outlet))
        else:
            made.missing.append(Fitting("cross", size, outlet))
        for arm in branches:
            self._reduce(made, outlet, arm.od_mm)
            self._turn(made, min(abs(turn_deg(end, arm) - 90) for end in made.arms[:2]), arm.od_mm, (arm, arm))

    def _turn(self, made: Assembly, angle: float, od_mm: float, arms: tuple[Arm, ...]) -> None:
        """The fewest bends that leave no more than their own sockets, and one more in each of `arms`, can take."""
        bends = {f.angle_deg: f for f in self.stock if (f.kind, f.od_mm) == ("bend", od_mm)}
        further = sum(arm.length >= _ROOM_FOR_JOINT_M for arm in arms)
        angles = _bends_for(round(angle, 6), tuple(sorted(bends)), self.play, further)
        if angles is None:
            made.missing.append(Fitting("bend", od_mm, angle_deg=round(angle)))
            return
        made.parts += [bends[each] for each in angles]
        if (rest := abs(angle - sum(angles))) >= 0.05:
            made.deflection_deg += rest
            made.joints += math.ceil(rest / self.play)

    def _reduce(self, made: Assembly, large: float, small: float) -> None:
        """The shortest chain of reducers from one size to the other."""
        chains: deque[tuple[float, list[Fitting]]] = deque([(large, [])])
        while chains:
            size, chain = chains.popleft()
            if size == small:
                made.parts += chain
                return
            steps = (f for f in self.stock if (f.kind, f.od_mm) == ("reducer", size) and small <= f.second_od_mm < size)
            chains += [(step.second_od_mm, [*chain, step]) for step in steps]
        made.missing.append(Fitting("reducer", large, small))

    def _take(self, made: Assembly, wanted: Fitting) -> None:
        key = wanted.kind, wanted.od_mm, wanted.second_od_mm
        stocked = [f for f in self.stock if (f.kind, f.od_mm, f.second_od_mm) == key]
        (made.parts if stocked else made.missing).append(stocked[0] if stocked else wanted)


@cache
def _combinations(angles: tuple[float, ...]) -> list[list[tuple[float, ...]]]:
    return [list(combinations_with_replacement(angles[::-1], count)) for count in range(_MOST_BENDS + 1)]


def _bends_for(angle: float, angles: tuple[float, ...], play: float, further: int) -> tuple[float, ...] | None:
    for count, sets in enumerate(_combinations(angles)):
        best = min(sets, key=lambda each: abs(angle - sum(each)), default=None)
        if best is not None and abs(angle - sum(best)) <= play * (count + 1 + further):
            return best
    return None


def loss_coefficients(assemblies: list[Assembly], system: System, sizes: Floats, flow: Floats | None) -> Floats:
    """By end, `a` and `b`, and by link: the sum of ξ on its own velocity. `sizes` are all outside diameters, in order.

    A turn is shared by its two pipes, a reducer goes to the smaller and a tee to its branch.
    Tees count only once `flow` tells which way they run.
    """
    total, draw = np.zeros((2, len(system.a))), 0 * system.length if system.draw is None else system.draw
    for made in (each for each in assemblies if each.kind not in ("cap", "curve")):
        main, size = made.arms[:2], max(arm.od_mm for arm in made.arms)
        ends = [(int(system.a[arm.link] != made.node), arm.link) for arm in made.arms]
        for arm, end in zip(main, ends, strict=False):
            total[end] += np.interp(turn_deg(*main), _BEND_ANGLES, _BEND_LOSSES) / 2
            if steps := np.count_nonzero((sizes > arm.od_mm) & (sizes <= size)):
                total[end] += _REDUCER_LOSS if steps <= 2 else _LONG_REDUCER_LOSS
        if flow is not None and len(made.arms) > 2:
            leaving = [flow[link] * (1 - 2 * at_b) + draw[link] / 2 for at_b, link in ends]
            for arm, end, out in zip(made.arms[2:], ends[2:], leaving[2:], strict=True):
                if out >= -1e-9:
                    loss = _TEE_CONVERGING if max(leaving[:2]) < -1e-9 else _TEE_DRAWING[arm.od_mm < size]
                else:
                    loss = _TEE_DIVERGING if min(leaving[:2]) > -1e-9 else _TEE_FEEDING[arm.od_mm < size]
                total[end] += loss
    return total
