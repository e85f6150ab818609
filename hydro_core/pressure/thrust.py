"""Thrust at fittings, and the concrete blocks that carry it to the soil. Source: PVC guide, 4.3."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product

import numpy as np

from ..arrays import Floats, floats
from .fittings import Assembly

_CLOSE_M, _LONGEST_BLOCK_M = 2.0, 4.0
CONCRETE_WEIGHT = 24e3  # N/m³
HEIGHT_OVER_OD = (0.2, 0.4)


def axial_thrust(od: float, pressure: float) -> float:
    """The force in N on a cap or on a tee's branch: (4.25) W = p·π·d²/4, with d the outside diameter.

    Table 4.5, for 225 mm at 1 bar:

    >>> round(axial_thrust(0.225, 1e5) / 1000, 1)
    4.0
    """
    return pressure * math.pi * od**2 / 4


def bend_thrust(od: float, pressure: float, angle_deg: float) -> float:
    """The force in N on a bend: (4.29) W = 2·p·A·sin(α/2). The guide's example prints 20.09 from rounded factors:

    >>> round(bend_thrust(0.110, 1.5e6, 90) / 1000, 2)
    20.16
    """
    return 2 * axial_thrust(od, pressure) * math.sin(math.radians(angle_deg) / 2)


@dataclass(frozen=True)
class Footing:
    """What a block bears on."""

    bearing: float = 200e3  # Pa
    safety: float = 1.5
    gap: float = 0.3  # from the pipe to the wall of the trench

    def area(self, force: float) -> float:
        """(4.32) The face that a force in N needs, in m².

        >>> round(Footing().area(20090) / 0.30, 2)
        0.5
        """
        return self.safety * force / self.bearing


@dataclass(frozen=True)
class Anchored:
    """Fittings at one node that need a block. `gated` are the links whose gate valves stand there."""

    assembly: Assembly
    xy: tuple[float, float]
    pressure: float
    gated: Collection[int] = ()

    @cached_property
    def forces(self) -> Floats:
        """East, north and up, in N: with all pipes under pressure, and then with each choice of valves shut.

        Behind a shut valve a pipe may be empty, or be the only one that is not. Each full pipe pushes on the node.
        """
        pushes = {
            arm.link: -axial_thrust(arm.od_mm / 1000, self.pressure) * floats(arm.away) for arm in self.assembly.arms
        }
        apart = [push for link, push in pushes.items() if link in self.gated]
        apart.append(sum((push for link, push in pushes.items() if link not in self.gated), np.zeros(3)))
        return floats(list(product((1, 0), repeat=len(apart)))[:-1]) @ floats(apart)


@dataclass(frozen=True)
class Block:
    """`width` lies across the force and `thickness` along it. Forces are in N."""

    held: tuple[Anchored, ...]  # the one with the greatest force first
    force: float
    upward: float
    azimuth_deg: float  # of the force, clockwise from north
    width: float
    height: float
    span: tuple[float, float]  # from where to where it lies along the force in plan, from the first node
    aside: float = 0.0  # of its axis, to the left of that node

    @property
    def assembly(self) -> Assembly:
        return self.held[0].assembly

    @property
    def pressure(self) -> float:
        return max(each.pressure for each in self.held)

    @property
    def thickness(self) -> float:
        return round(self.span[1] - self.span[0], 6)


def is_balanced(fitting: Anchored, deflection_deg: float) -> bool:
    """Whether it is a cross that is pushed no harder than one socket."""
    od = max(arm.od_mm for arm in fitting.assembly.arms) / 1000
    greatest = np.linalg.norm(fitting.forces, axis=1).max()
    return fitting.assembly.kind == "cross" and greatest <= bend_thrust(od, fitting.pressure, deflection_deg) + 1e-6


def thrust_blocks(fittings: Sequence[Anchored], footing: Footing) -> list[Block]:
    """Fittings at the two ends of a reach share a block if they are close, or if their blocks would touch."""
    blocks = {index: thrust_block([each], footing) for index, each in enumerate(fittings)}
    owner, at_ends = list(blocks), dict[int, list[int]]()
    for index, each in enumerate(fittings):
        for arm in each.assembly.arms:
            at_ends.setdefault(arm.link, []).append(index)
    pairs = [(math.dist(*(fittings[i].xy for i in pair)), pair) for pair in at_ends.values() if len(pair) == 2]
    for gap, pair in sorted(pairs):
        one, other = (owner[each] for each in pair)
        if one == other or gap > max(_CLOSE_M, (blocks[one].width + blocks[other].width) / 2):
            continue
        held = (*blocks[one].held, *blocks[other].held)
        if max(math.dist(p.xy, q.xy) for p, q in combinations(held, 2)) <= max(_LONGEST_BLOCK_M, gap):
            blocks[one], owner = thrust_block(held, footing), [one if each == other else each for each in owner]
            del blocks[other]
    return sorted(blocks.values(), key=lambda block: block.assembly.node)


def thrust_block(fittings: Sequence[Anchored], footing: Footing) -> Block:
    """For the greatest vector sum of their forces. Its face is never less than any one of them needs alone."""
    held = tuple(sorted(fittings, key=lambda each: -round(float(np.linalg.norm(each.forces, axis=1).max()), 3)))
    sums = floats([sum(each) for each in product(*(each.forces for each in held))])
    east, north, up = sums[np.round(np.linalg.norm(sums, axis=1), 3).argmax()].tolist()
    every = np.vstack([sums, *(each.forces for each in held)])
    od = max(arm.od_mm for each in held for arm in each.assembly.arms) / 1000
    sideways = float(np.hypot(*every[:, :2].T).max())
    sizes = (block_size(sideways, float(vertical), od, footing) for vertical in (every[:, 2].max(), every[:, 2].min()))
    width, height, thickness = max(sizes, key=math.prod)

    azimuth = round(math.degrees(math.atan2(east, north)), 6) % 360
    along = floats([math.sin(math.radians(azimuth)), math.cos(math.radians(azimuth))])
    offsets = floats([each.xy for each in held]) - held[0].xy
    ahead, left = offsets @ along, offsets @ (-along[1], along[0])
    # A block that may be pushed either way, or up or down, lies round the pipe and not behind it.
    around = (every[:, :2] @ along).min() < -0.1 * sideways or held[0].assembly.kind == "vertical_bend"
    near = float(ahead.min()) - thickness / 2 * around
    span = near, near + _up_to_cm(thickness + float(np.ptp(ahead)))
    width = max(width, _up_to_cm(float(np.ptp(left)) + od + footing.gap) * (len(held) > 1))
    return Block(
        held, math.hypot(east, north, up), up, azimuth, width, height, span, float(left.min() + left.max()) / 2
    )


def block_size(
    sideways: float, upward: float, od: float, footing: Footing, height: float | None = None
) -> tuple[float, float, float]:
    """Width, height and thickness, rounded up to centimetres.

    The face bears the sideways force, the base a downward one, and the weight holds an upward one. The block fills
    the gap to the trench wall, and is thick enough for the load to spread at 45° from the pipe to its face.
    """
    face, volume = footing.area(sideways), footing.safety * upward / CONCRETE_WEIGHT
    if height is None:
        squat = max(math.sqrt(face / 2), max(volume, 0) ** (1 / 3))
        height = _up_to_cm(min(max(squat, od + HEIGHT_OVER_OD[0]), od + HEIGHT_OVER_OD[1] - 0.0099))
    base = max(volume / height, footing.area(-upward))
    width = _up_to_cm(max(face / height, math.sqrt(base), footing.gap + 0.01, od))
    return width, height, _up_to_cm(max(footing.gap + od / 2, (width - od) / 2, base / width))


def _up_to_cm(size: float) -> float:
    return math.ceil(100 * size - 1e-6) / 100
