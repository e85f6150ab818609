"""Where a drawing's text lies. Widths are estimates, so that no result depends on the fonts that are installed."""

import math

from ezdxf.entities import MText, MultiLeader, Text
from ezdxf.math import Vec3

from .curves import Vertices, vertices

_LETTER, _LINE = 0.75, 1.667  # a letter's width and the step between lines, in heights
_ALIGNED, _MIDDLE, _FIT = 3, 4, 5  # the horizontal alignments of a TEXT beyond left, centre and right


def text_outline(entity: Text, text: str) -> Vertices:
    """Its base point, and then its corners anticlockwise from the start of the base line."""
    given, ocs = entity.dxf, entity.ocs()
    _, base, end = entity.get_placement()
    width, way = len(text) * _LETTER * given.height * given.width, Vec3.from_deg_angle(given.rotation)
    across = 0.5 if given.halign == _MIDDLE else (0, 0, 0.5, 1)[given.valign % 4]
    along = {1: 0.5, 2: 1.0, _MIDDLE: 0.5}.get(given.halign, 0.0)
    if given.halign in (_ALIGNED, _FIT) and end is not None and not end.isclose(base):
        width, way = end.distance(base), (end - base).normalize()
    return vertices([ocs.to_wcs(each) for each in _outline(base, way, (width, given.height), (along, across))])


def mtext_outline(entity: MText, text: str) -> Vertices:
    row, side = divmod(entity.dxf.attachment_point - 1, 3)
    size, way = _size(text, entity.dxf.char_height), Vec3.from_deg_angle(entity.get_rotation())
    return vertices(_outline(Vec3(entity.dxf.insert), way, size, (side / 2, 1 - row / 2)))


def callout_outline(entity: MultiLeader, text: str) -> Vertices:
    """As for any text, and then the tip of its first arrow, if it has one."""
    context = entity.context
    if context.mtext is None:
        raise ValueError("the multileader has no text")
    way = Vec3.from_angle(math.atan2(context.mtext.text_direction.y, context.mtext.text_direction.x))
    outline = _outline(context.mtext.insert, way, _size(text, context.char_height), (0, 1))
    tips = [line.vertices[0] for leader in context.leaders for line in leader.lines if line.vertices]
    return vertices(outline + tips[:1])


def _size(text: str, height: float) -> tuple[float, float]:
    lines = text.split("\n")
    return max(map(len, lines)) * _LETTER * height, (1 + _LINE * (len(lines) - 1)) * height


def _outline(base: Vec3, way: Vec3, size: tuple[float, float], anchor: tuple[float, float]) -> list[Vec3]:
    """`anchor` is where the base point lies in the box, as shares of its width and height."""
    along, up = way * size[0], way.orthogonal() * size[1]
    start = base - along * anchor[0] - up * anchor[1]
    return [base, start, start + along, start + along + up, start + up]
