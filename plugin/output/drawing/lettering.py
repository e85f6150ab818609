"""How much room a text takes, and the figures that drawings print."""

import math
from collections.abc import Sequence
from functools import lru_cache

from dxf_io.primitives import XY, Circle, Path, Primitive, Text, exploded

from .typeface import Typeface, our_typeface, typeface

HEIGHT = 2.5
SMALL = 1.8
_DESCENT = 0.25  # of the height
_SHIFT = {"left": 0.0, "centre": 0.5, "right": 1.0}


def text_width(text: str, height: float = HEIGHT) -> float:
    return _width(text, typeface()) * height


@lru_cache(maxsize=1 << 16)
def _width(text: str, face: Typeface) -> float:
    ours = our_typeface().advances
    return sum(face.advances.get(character) or ours.get(character, 1.12) for character in text)


def text_corners(text: Text, margin: float = 0.0) -> list[XY]:
    width = text_width(text.text, text.height)
    left, bottom = -_SHIFT[text.align] * width - margin, -_DESCENT * text.height - margin
    right, top = left + width + 2 * margin, text.height + margin
    (x0, y0), cos, sin = text.at, math.cos(math.radians(text.angle_deg)), math.sin(math.radians(text.angle_deg))
    corners = (left, bottom), (right, bottom), (right, top), (left, top)
    return [(x0 + x * cos - y * sin, y0 + x * sin + y * cos) for x, y in corners]


def heading(start: Sequence[float], end: Sequence[float]) -> float:
    return math.degrees(math.atan2(end[1] - start[1], end[0] - start[0]))


def turned(origin: XY, angle_deg: float, along: float, across: float) -> XY:
    """The point `along` a direction from `origin`, and `across` it to the left."""
    cos, sin = math.cos(math.radians(angle_deg)), math.sin(math.radians(angle_deg))
    return origin[0] + along * cos - across * sin, origin[1] + along * sin + across * cos


def fitted(choices: Sequence[str], room: float) -> tuple[str, float]:
    """The first wording, and the height, that fits. The last wording shrinks as far as it must."""
    for text in choices:
        height = min(HEIGHT, HEIGHT * room / max(text_width(text), 1e-9))
        if height >= SMALL:
            break
    return text, height


def wrapped(text: str, room: float, height: float) -> list[str]:
    """In lines that fit. A word that is too long is broken."""
    lines = [""]
    for piece in text.split():
        if text_width(joined := f"{lines[-1]} {piece}".lstrip(), height) <= room:
            lines[-1] = joined
            continue
        lines += [""] * bool(lines[-1])
        for character in piece:
            if lines[-1] and text_width(lines[-1] + character, height) > room:
                lines.append("")
            lines[-1] += character
    return lines


def extent(item: Primitive) -> list[XY]:
    """Points that enclose a primitive."""
    if isinstance(item, Path):
        return list(item.points)
    if isinstance(item, Text):
        return text_corners(item)
    if isinstance(item, Circle):
        return [(item.centre[0] + side * item.radius, item.centre[1] + side * item.radius) for side in (-1, 1)]
    return [point for part in exploded([item]) for point in extent(part)]
