"""The symbols of a plan: those that systems name for their nodes, and thrust blocks."""

from collections.abc import Sequence
from dataclasses import replace

from dxf_io.primitives import XY, Block, Circle, Path

from ...network.equipment import ThrustBlock
from . import pens
from .lettering import turned
from .projection import Projection

RADIUS = 1.2
_DOT_RADIUS = 0.3  # the room that a plain node takes

_RING, _DOT, _EYE = (Circle(pens.MANHOLES, (0, 0), radius) for radius in (RADIUS, 0.1, 0.6))
_DOWN, _UP = ([(-1.04, 0.6 * sign), (1.04, 0.6 * sign), (0, -1.2 * sign)] for sign in (1, -1))
_SQUARE = Path(pens.MANHOLES, [(-1.2, -1.2), (1.2, -1.2), (1.2, 1.2), (-1.2, 1.2)], closed=True)
_HALF = Path(pens.MANHOLES, [(-1.2, 0), (-0.6, -1.04), (0.6, -1.04), (1.2, 0)], filled=True)
_GRATE = Path(pens.MANHOLES, [(-1.2, -0.8), (1.2, -0.8), (1.2, 0.8), (-1.2, 0.8)], closed=True)
_BARS = [Path(pens.MANHOLES, [(x, -0.8), (x, 0.8)]) for x in (-0.4, 0.4)]
_BOW_TIE = Path(pens.MANHOLES, [(-0.9, -0.55), (-0.9, 0.55), (0.9, -0.55), (0.9, 0.55)], closed=True)
_HALF_TIE = Path(pens.MANHOLES, [(-0.9, -0.55), (-0.9, 0.55), (0, 0)], filled=True)
BOREHOLE = [Circle(pens.SOILS, (0, 0), 1.5), Circle(pens.SOILS, (0, 0), 0.4)]
_PUMP = Path(pens.MANHOLES, _UP, filled=True)

# The attributes of a symbol's DXF block. A flag shows the first three.
_LEVELS = ("MARK", "GROUND_M", "INVERT_M", "ID", "DEPTH_M")
_OF_A_SHAFT = (*_LEVELS, "DIAMETER_MM", "DROP_M")
_UNDER_PRESSURE = (*_LEVELS, "HEAD_M", "PRESSURE_M")
_INDOORS = ("ID", "PRESSURE_M", "LEVEL_M")

SYMBOLS = {
    block.name: block
    for block in (
        Block("MANHOLE", [_RING], _OF_A_SHAFT),
        Block("DROP_MANHOLE", [_RING, Path(pens.MANHOLES, _DOWN, filled=True)], _OF_A_SHAFT),
        Block("LIFT_STATION", [_SQUARE, _PUMP], _OF_A_SHAFT),
        Block("OUTFALL", [_RING, _EYE], _OF_A_SHAFT),
        Block("BUILDING", [_DOT], _OF_A_SHAFT),
        Block("INLET", [_GRATE, *_BARS], _OF_A_SHAFT),
        Block("NODE", [_DOT], _UNDER_PRESSURE),
        Block("AIR_VALVE", [_RING, Path(pens.MANHOLES, _UP, closed=True)], _UNDER_PRESSURE),
        Block("WASHOUT", [_RING, Path(pens.MANHOLES, _DOWN, closed=True)], _UNDER_PRESSURE),
        Block("HYDRANT", [_RING, _HALF], _UNDER_PRESSURE),
        Block("VALVE", [_RING, _BOW_TIE], _UNDER_PRESSURE),
        Block("REDUCING_VALVE", [_RING, _HALF_TIE, _BOW_TIE], _UNDER_PRESSURE),
        Block("PUMP", [_SQUARE, _PUMP], _UNDER_PRESSURE),
        Block("SOURCE", [_SQUARE, _RING], _UNDER_PRESSURE),
        Block("TANK", [_SQUARE], _UNDER_PRESSURE),
        Block("DISCHARGE", [_RING, _EYE], _UNDER_PRESSURE),
        Block("SERVICE_JUNCTION", [_DOT], _INDOORS),
        Block("SERVICE_SOURCE", [_SQUARE, _RING], _INDOORS),
        Block("SERVICE_TANK", [_SQUARE], _INDOORS),
        Block("SERVICE_FIXTURE", [_RING], _INDOORS),
        Block("SERVICE_BOOSTER", [_SQUARE, _PUMP], _INDOORS),
    )
}


def block_of(symbol: str, existing: bool) -> Block:
    """What is there already is drawn thin."""
    block = SYMBOLS[symbol]
    if not existing:
        return block
    return Block(f"{symbol}_EXISTING", [replace(part, layer=pens.EXISTING) for part in block.parts], block.tags)


def radius_of(symbol: str) -> float:
    return _DOT_RADIUS if SYMBOLS[symbol].parts[0] is _DOT else RADIUS


def thrust_blocks(blocks: Sequence[ThrustBlock], at: Sequence[XY], shown: Projection) -> list[Path]:
    """To scale, on the side that takes the force. One at a vertical bend lies under or round the pipe."""
    mm_per_metre, drawn = 1000 / shown.scale, []
    for block in blocks:
        near, far = block.span
        half = block.width / 2
        corners = [
            turned(
                at[block.fitting.node],
                90 - block.azimuth_deg + shown.turn_deg,
                along * mm_per_metre,
                (across + block.aside) * mm_per_metre,
            )
            for along, across in ((near, -half), (far, -half), (far, half), (near, half))
        ]
        drawn += [Path(pens.THRUST_BLOCKS, corners, filled=True), Path(pens.THRUST_BLOCKS, corners, closed=True)]
    return drawn
