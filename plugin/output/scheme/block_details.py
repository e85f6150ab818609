"""One thrust block in plan and in section, to scale. The force is to the right."""

from collections.abc import Iterator

import shapely

from dxf_io.primitives import XY, Box, Circle, Path, Primitive, Text, moved

from ...network.equipment import ThrustBlock
from ...network.model import Network
from ..drawing import pens
from ..drawing.lettering import SMALL, heading, turned
from .signs import dimension

_ROOM_MM = {10: 20.0, 20: 20.0, 50: 60.0, 100: 150.0}  # by scale: the most that a block may take of the paper
_ARM_MM = 9.0


def scale_of(block: ThrustBlock) -> int:
    return next((scale for scale, room in _ROOM_MM.items() if 1000 * max(_sizes(block)) / scale <= room), 200)


def half_sizes(block: ThrustBlock) -> XY:
    """Of the paper that its two views take."""
    along, across = (1000 * each / scale_of(block) for each in _sizes(block))
    return max(along, 20) + 18, max(across, 20) / 2 + 11


def _sizes(block: ThrustBlock) -> XY:
    """Along the force and across it."""
    return max(block.span[1], 0) - min(block.span[0], 0), max(block.width + 2 * abs(block.aside), block.height)


def draw_block(network: Network, block: ThrustBlock) -> Iterator[Primitive]:
    """Round the origin."""
    per_metre, (half_width, half_height) = 1000 / scale_of(block), half_sizes(block)
    near, far = (each * per_metre for each in block.span)
    views = ("plan", block.width, block.aside, -1), ("section", block.height, 0.0, 1)
    for name, across, aside, side in views:
        low, high = (aside - across / 2) * per_metre, (aside + across / 2) * per_metre
        box, middle = (near, low, far, high), side * half_width / 2
        drawn = [*_concrete(box), *(_arms(network, block, box) if name == "plan" else _cut(block, per_metre))]
        drawn += dimension((far, low), (far, high), -5, 1000 * across)
        drawn += dimension((near, low), (far, low), -6, 1000 * block.thickness)
        yield from (moved(each, middle - (near + far) / 2, 0) for each in drawn)
        yield Text(pens.TEXT, network.say(f"sheets.view_{name}"), (middle, half_height - 4), SMALL, align="centre")


def _concrete(box: Box) -> Iterator[Primitive]:
    left, bottom, right, top = box
    yield Path(pens.SCHEME_PARTS, [(left, bottom), (right, bottom), (right, top), (left, top)], closed=True)
    for x in range(int(left - top + bottom), int(right) + 1, 2):
        start, end = max(x, left), min(x + top - bottom, right)
        if start < end:
            yield Path(pens.THRUST_BLOCKS, [(start, bottom + start - x), (end, bottom + end - x)])


def _arms(network: Network, block: ThrustBlock, box: Box) -> Iterator[Primitive]:
    """Each comes out of the concrete."""
    node, xy = block.fitting.node, network.works.graph.xy
    for _, other in network.works.exits[node]:
        angle = heading(xy[node].tolist(), xy[other].tolist()) - 90 + block.azimuth_deg
        within = shapely.clip_by_rect(shapely.LineString([(0, 0), turned((0, 0), angle, 500, 0)]), *box).length
        yield Path(pens.SCHEME_PIPES, [(0, 0), turned((0, 0), angle, max(_ARM_MM, within + 1.5), 0)])


def _cut(block: ThrustBlock, per_metre: float) -> Iterator[Primitive]:
    radius = block.fitting.od_mm / 2000 * per_metre
    yield Circle(pens.SCHEME_PARTS, (0, 0), radius)
    yield Path(pens.DIMENSIONS, [(-radius - 2, 0), (radius + 2, 0)])
