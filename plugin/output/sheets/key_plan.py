"""A small plan of the whole network, which shows what a sheet holds (GOST 21.704, 3.15)."""

from collections.abc import Iterator, Mapping

import numpy as np
import shapely
from numpy.typing import NDArray

from dxf_io.primitives import XY, Box, Path, Primitive, Text
from hydro_core.arrays import Floats, floats

from ..drawing import pens
from ..drawing.lettering import SMALL, text_width
from .paper import rectangle

_MOST_STROKES = 400  # on the small plan that every sheet repeats


class KeyPlan:
    """In the coordinates of the plan, on which `tiles` are the sheets."""

    def __init__(self, lines: NDArray[np.object_], tiles: list[Box]) -> None:
        self.tiles, self.low, self.high = tiles, floats(tiles)[:, :2].min(axis=0), floats(tiles)[:, 2:].max(axis=0)
        merged = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines)))
        merged = merged[np.argsort(-shapely.length(merged), kind="stable")]
        self.strokes = [
            floats(each.coords) for each in shapely.simplify(merged, float((self.high - self.low).max()) / 600)
        ]

    def draw(
        self,
        box: Box,
        numbers: Mapping[int, int],
        own_tile: int | None = None,
        own_lines: NDArray[np.object_] | None = None,
    ) -> Iterator[Primitive]:
        """`numbers` are the sheets of the tiles to show. The sheet's own tile is hatched, or its own lines are bold."""
        room = floats(box[2:]) - box[:2]
        scale = float((room / (self.high - self.low)).min())
        shift = box[:2] + (room - (self.high - self.low) * scale) / 2 - self.low * scale

        def placed(xy: Floats) -> list[XY]:
            return [(x, y) for x, y in (xy * scale + shift).tolist()]

        whole = own_tile is None and own_lines is None
        for stroke in self.strokes[: None if whole else _MOST_STROKES]:
            yield Path(pens.PROFILE_PIPES if whole else pens.KEY_PLAN, placed(stroke))
        for line in () if own_lines is None else own_lines:
            yield Path(pens.PIPES, placed(floats(line.coords)))
        for index, number in numbers.items():
            (left, bottom), (right, top) = placed(floats(self.tiles[index]).reshape(2, 2))
            yield rectangle(pens.TABLE if index == own_tile else pens.ORDINATES, (left, bottom, right, top))
            if index == own_tile:
                yield from _hatch((left, bottom, right, top))
            elif (height := min(2.5, (top - bottom) / 2.2)) >= SMALL * 0.7 and text_width(
                str(number), height
            ) < right - left - 1:
                yield Text(pens.TEXT, str(number), (left + 0.5, top - height - 0.5), height)


def _hatch(box: Box) -> Iterator[Path]:
    left, bottom, right, top = box
    for x in np.arange(left - (top - bottom), right, 1.2).tolist():
        stroke = shapely.clip_by_rect(shapely.LineString([(x, bottom), (x + top - bottom, top)]), *box)
        if not stroke.is_empty:
            yield Path(pens.TABLE_LINES, list(stroke.coords))
