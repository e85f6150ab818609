"""The heads along one path through a network."""

import math
from collections.abc import Iterator

import numpy as np

from dxf_io.primitives import Box, Path, Primitive, Text

from ...base.i18n import word
from ...network.description import HeadDiagram
from ...network.model import Network
from ...network.notation import metres
from . import pens
from .lettering import HEIGHT, fitted

_HEADINGS_MM, _ROW_MM, _MARGIN_MM = 56.0, 8.0, 10.0
_LEAST_PITCH_MM, _MOST_PITCH_MM = 15.0, 60.0
_ROWS = ("pressure", "needed", "level", "size", "flow", "length", "node")


def draw_head_diagram(network: Network, diagram: HeadDiagram, box: Box) -> Iterator[Primitive]:
    """Heights are to scale, and sections are of equal width. On a long path only some nodes have figures."""
    works, path, nodes, lang = network.works, diagram.reaches, diagram.nodes, network.lang
    left, floor = box[0] + _HEADINGS_MM, box[1] + _ROW_MM * len(_ROWS)
    pitch = min((box[2] - left - 2 * _MARGIN_MM) / len(path), _MOST_PITCH_MM)
    x, every = left + _MARGIN_MM + pitch * np.arange(len(nodes)), math.ceil(_LEAST_PITCH_MM / pitch)
    right, level = float(x[-1]) + _MARGIN_MM, works.invert[nodes]
    (arriving, leaving), (before, needed) = diagram.available, diagram.needed
    lowest, highest = min(level.min(), (level + arriving).min()), (level + np.maximum(leaving, needed)).max()
    room = box[3] - floor - 26
    step = next(s for p in range(6) for k in (1, 2, 5) if (highest - lowest) / (s := k * 10**p) <= room / 12 - 2)
    low, high = math.floor(lowest / step) * step, (math.floor(highest / step) + 1) * step

    def y(height: float) -> float:
        return float(floor + 4 + (height - low) / (high - low) * room)

    for mark in range(low, high + 1, step):
        yield Path(pens.CONTOURS, [(left, y(mark)), (right, y(mark))])
        yield Text(pens.TEXT, metres(mark, lang), (left - 2, y(mark) - HEIGHT / 2), align="right")
    lines = (
        (pens.PIPES, 0 * level, 0 * level),
        (pens.NEEDED_HEAD, before, needed),
        (pens.HEAD_LINE, arriving, leaving),
    )
    for number, (layer, *over) in enumerate(lines):
        yield Path(layer, [(float(at), y(level[i] + each[i])) for i, at in enumerate(x) for each in over])
        start, base = box[0] + 2 + 62 * number, box[3] - 15
        yield Path(layer, [(start, base + 1.2), (start + 10, base + 1.2)])
        text, height = fitted([network.say(f"service.line_{number}")], 48)
        yield Text(pens.TEXT, text, (start + 12, base), height)
    yield Text(pens.TITLES, network.say("service.diagram"), (box[0] + 2, box[3] - 7), 3.5)

    yield Path(pens.TABLE, [(box[0], floor), (right, floor), (right, box[1]), (box[0], box[1])], closed=True)
    yield Path(pens.TABLE, [(left, box[1]), (left, y(high))])
    at_nodes = {"pressure": leaving, "needed": needed, "level": level}
    between = {
        "size": (works.column("nominal_mm"), "g"),
        "flow": (60000 * works.flow, ".1f"),
        "length": (works.length, ".2f"),
    }
    shown = range(len(nodes) - 1, -1, -every)
    yield from (Path(pens.ORDINATES, [(x[i], floor), (x[i], y(level[i] + max(leaving[i], needed[i])))]) for i in shown)
    for number, row in enumerate(_ROWS):
        top = floor - number * _ROW_MM
        base = top - (_ROW_MM + HEIGHT) / 2
        yield Path(pens.TABLE_LINES, [(box[0], top), (right, top)])
        text, height = fitted([network.say(f"service.row_{row}")], _HEADINGS_MM - 4)
        yield Text(pens.TEXT, text, (box[0] + 2, base), height)
        if row in between:
            values, spec = between[row]
            cells = [(x[i] + pitch / 2, word(values[each], lang, spec)) for i, each in enumerate(path) if every == 1]
            yield from (Path(pens.TABLE_LINES, [(x[i], top), (x[i], top - _ROW_MM)]) for i in shown)
        else:
            cells = [
                (x[i], metres(at_nodes[row][i], lang) if row in at_nodes else works.node_ids[nodes[i]]) for i in shown
            ]
        for at, cell in cells:
            yield Text(pens.TEXT, cell, (float(at), base), fitted([cell], _LEAST_PITCH_MM - 1)[1], align="centre")
