"""What not every profile shows: the hydraulic grade line, and thrust blocks."""

import math
from collections.abc import Iterator

import numpy as np

from dxf_io.primitives import Path, Primitive, Text

from ...network.model import Network
from ...network.notation import metres
from . import pens
from .lettering import fitted
from .profile_table import LEFT_OF_LINE
from .section import Section


def head_line(network: Network, section: Section) -> Iterator[Primitive]:
    """At the peak, to the profile's own scale, but perhaps lowered; see `Section.lowered_m`."""
    if section.head is None:
        return
    yield Path(pens.HEAD_LINE, list(zip(section.x.tolist(), section.head_y.tolist(), strict=True)))
    rows = np.column_stack(
        [section.head, section.x, section.column, section.head_y, section.head_base, section.depth_base]
    )
    for level, x, column, y, base, depth_base in rows.tolist():
        if y > depth_base + 8:
            yield Path(pens.ORDINATES, [(x, y), (column, base), (column, base + 8)])
        text, height = fitted([metres(level, network.lang)], 12.5)
        yield Text(pens.TEXT, text, (column + LEFT_OF_LINE, base + 1), height, 90)


def blocks(network: Network, section: Section) -> Iterator[Primitive]:
    """Each block as seen from the side, to scale and centred on the pipe's axis."""
    works, block_at = network.works, {block.fitting.node: block for block in network.equipment.blocks}
    mm_per_metre = (section.x[-1] - section.x[0]) / works.length[section.reaches].sum()
    for index, node in enumerate(section.nodes):
        if (block := block_at.get(node)) is None:
            continue
        before, after = works.graph.xy[
            [section.nodes[max(index - 1, 0)], section.nodes[min(index + 1, len(section.reaches))]]
        ]
        turn = math.radians(block.azimuth_deg) - math.atan2(*(after - before))
        half = abs(math.sin(turn)) * block.width / 2
        ends = [math.cos(turn) * along for along in block.span]
        left, right = (
            float(section.x[index] + offset * mm_per_metre) for offset in (min(ends) - half, max(ends) + half)
        )
        axis = block.fitting.centre[2]
        low, high = section.y(axis - block.height / 2), section.y(axis + block.height / 2)
        corners = [(left, low), (right, low), (right, high), (left, high)]
        yield from (Path(pens.THRUST_BLOCKS, corners, filled=True), Path(pens.THRUST_BLOCKS, corners, closed=True))
