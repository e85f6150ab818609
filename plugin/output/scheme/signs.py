"""The signs of a scheme, and its dimensions. Each sign lies along the direction `angle` from its place."""

import math
from collections.abc import Iterator, Sequence

from dxf_io.primitives import XY, Circle, Path, Primitive, Text

from ..drawing import pens
from ..drawing.lettering import heading, text_width, turned

FIGURES_MM = 2.2
_BOW_TIE = ((-1.7, -1.4), (-1.7, 1.4), (1.7, -1.4), (1.7, 1.4))
# By kind: outlines, each with whether it is filled.
_OUTLINES: dict[str, Sequence[tuple[Sequence[XY], bool]]] = {
    "gate": [(_BOW_TIE, False), (((0, -1.7), (0, 1.7)), False)],
    "device": [(_BOW_TIE, False), (((-1.7, -1.4), (-1.7, 1.4), (0, 0)), True)],
    "hydrant": [(((-1.8, 0), (-0.9, -1.56), (0.9, -1.56), (1.8, 0)), True)],
    "air": [(((-1.3, -1.3), (-1.3, 1.3), (1.3, 0)), False)],
    "washout": [(((1.3, -1.3), (1.3, 1.3), (-1.3, 0)), True)],
    "flange": [(((x, -1.7), (x, 1.7)), False) for x in (-0.4, 0.4)],
    "socket": [(((0, -1.3), (0, 1.3)), False)],
    "reducer": [(((-1.3, -1.6), (-1.3, 1.6), (1.3, 0.8), (1.3, -0.8)), False)],
    "block": [(((0, 0), (3.2, 2.2), (3.2, -2.2)), False), (((1.6, -1.1), (1.6, 1.1)), False)],
}
KINDS = tuple(_OUTLINES)


def sign(kind: str, at: XY, angle: float = 0.0) -> Iterator[Path | Circle]:
    pen = pens.THRUST_BLOCKS if kind == "block" else pens.SCHEME_PARTS
    if kind == "hydrant":
        yield Circle(pen, at, 1.8)
    for outline, filled in _OUTLINES[kind]:
        yield Path(pen, [turned(at, angle, *each) for each in outline], len(outline) > 2, filled)


def dimension(start: XY, end: XY, off: float, millimetres: float) -> Iterator[Primitive]:
    """From left to right or upwards, and `off` to the left of that way. Its ends are ticks."""
    angle, length, text = heading(start, end), math.dist(start, end), f"{millimetres:.0f}"
    yield Path(pens.DIMENSIONS, [turned(start, angle, -1, off), turned(start, angle, length + 1, off)])
    for along in (0, length):
        yield Path(
            pens.DIMENSIONS, [turned(start, angle, along, 0), turned(start, angle, along, off + math.copysign(1, off))]
        )
        yield Path(pens.SCHEME_PARTS, [turned(start, angle, along + side, off + side) for side in (-0.7, 0.7)])
    height = min(FIGURES_MM, max(length - 1, 3) / text_width(text, 1))
    yield Text(pens.TEXT, text, turned(start, angle, length / 2, off + 0.8), height, angle, "centre")
