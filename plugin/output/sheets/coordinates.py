"""The coordinates of a plan's nodes, as a table at the foot of its sheet (GOST 21.704, 5.1.2)."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from dxf_io.primitives import Box, Path, Primitive

from ...network.model import Design
from ...network.notation import metres
from ..drawing import pens
from ..schedules.construction import point_names
from .paper import boxed, rectangle
from .plan_sheets import Tiling

_WIDTHS_MM, _ROW_MM, _LETTERS_MM, _GAP_MM = (13.0, 17.0, 17.0), 3.9, 2.0, 2.0
Row = Sequence[str]


def coordinates_by_tile(design: Design, tiling: Tiling, box: Box) -> list[list[Row]] | None:
    """Of every node, or else of all but those on a straight line. None if even those do not fit on some sheet."""
    rows, places, needed = list[Row](), [], []
    for network in design.networks:
        graph, lang = network.works.graph, design.lang
        own = zip(point_names(network), design.frame.to_layers(graph.xy).tolist(), strict=True)
        rows += [(name, metres(north, lang), metres(east, lang)) for name, (east, north) in own]
        places.append(tiling.shown.to_paper(graph.xy))
        needed.append((graph.degree != 2) | (graph.turn_deg > 0.01))
    tree, room = shapely.STRtree(shapely.points(np.vstack(places))), np.prod(_capacity(box))
    held = [np.sort(tree.query(shapely.box(*tile))) for tile in tiling.tiles]
    is_needed = np.concatenate(needed)
    held = [each if len(each) <= room else each[is_needed[each]] for each in held]
    return [[rows[node] for node in each] for each in held] if max(map(len, held)) <= room else None


def coordinates_table(design: Design, rows: Sequence[Row], box: Box) -> Iterator[Primitive]:
    deep, headings = _capacity(box)[1], design.say("sheets.coordinates").split("|")
    for column, first in enumerate(range(0, len(rows), deep)):
        edges = box[0] + column * (sum(_WIDTHS_MM) + _GAP_MM) + np.cumsum([0, *_WIDTHS_MM])
        left, *inner, right = edges.tolist()
        top = bottom = box[3]
        for row in (headings, *rows[first : first + deep]):
            yield from [Path(pens.TABLE_LINES, [(left, bottom), (right, bottom)])] * (bottom < top)
            for text, start, end in zip(row, [left, *inner], [*inner, right], strict=True):
                yield from boxed(text, (start, bottom - _ROW_MM, end, bottom), _LETTERS_MM)
            bottom -= _ROW_MM
        yield rectangle(pens.TABLE, (left, bottom, right, top))
        yield from (Path(pens.TABLE_LINES, [(x, bottom), (x, top)]) for x in inner)


def _capacity(box: Box) -> tuple[int, int]:
    """Columns, and the rows of each."""
    return max(int((box[2] - box[0] + _GAP_MM) / (sum(_WIDTHS_MM) + _GAP_MM)), 0), int((box[3] - box[1]) / _ROW_MM) - 1
