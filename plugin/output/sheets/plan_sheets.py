"""The plan, and the sheets that show it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from dxf_io.primitives import Box, Path, Primitive, Text, View, exploded
from hydro_core.arrays import floats

from ...base.i18n import word
from ...network.model import Design
from ..drawing import pens
from ..drawing.lettering import HEIGHT, SMALL, extent, text_width
from ..drawing.placement import Board, Label
from ..drawing.plan import draw_plan, units_per_mm
from .background import borehole_places, boreholes, contours, site_features, users_drawing
from .paper import Paper
from .tiles import cover, plan_lines

_MARGIN_MM = 6.5  # round the window, for the match lines' notes
_GRID_MM = 100.0


@dataclass(frozen=True)
class Tiling:
    scale: float
    window: Box  # on the sheet
    lines: NDArray[np.object_]
    tiles: list[Box]

    @classmethod
    def of(cls, design: Design, paper: Paper) -> "Tiling":
        """At the scale that the user chose, or else at the largest that keeps the sheets few."""
        left, bottom, right, top = paper.over_block
        window = left + _MARGIN_MM, bottom + _MARGIN_MM, right - _MARGIN_MM, top - _MARGIN_MM
        scales = design.leading.description.scales
        chosen = scales.scheme or design.settings.drawing.plan_scale
        for scale in [chosen] if chosen else scales.usual:
            lines = plan_lines(design, scale)
            tiles = cover(lines, (window[2] - window[0], window[3] - window[1]))
            if len(tiles) <= scales.most_sheets:
                break
        return cls(scale, window, lines, tiles)


class Plan:
    """No label lies across the edge of a tile, so each sheet's are whole."""

    def __init__(self, design: Design, tiling: Tiling, progress: Callable[[float], None]) -> None:
        self.boxes = shapely.box(*floats(tiling.tiles).T)
        self.design, self.tiling, self.board = design, tiling, Board(shapely.union_all(self.boxes))
        corners = shapely.get_coordinates(self.boxes).reshape(-1, 5, 2)
        self.board.fence(shapely.linestrings(np.stack([corners[:, :-1], corners[:, 1:]], axis=2).reshape(-1, 2, 2)))
        self.board.keep_clear(shapely.Point(each).buffer(2, 2) for each in borehole_places(design, tiling.scale))
        network = draw_plan(design, tiling.scale, self.board, progress)
        site = [*site_features(design, tiling.scale), *boreholes(design, tiling.scale, self.board)]
        grid = [item for tile in tiling.tiles if design.to_scale for item in self._grid(tile)]
        self.model: list[Primitive] = [
            *self._clear(list(contours(design, tiling.scale, tiling.tiles))),
            *grid,
            *site,
            *network,
        ]
        self.neighbours = shapely.STRtree(self.boxes)
        self.pipes = shapely.STRtree(tiling.lines)

    def views(self, with_drawing: bool) -> list[View]:
        """`with_drawing` adds the user's own entities, which a DXF has already."""
        under = self._clear(users_drawing(self.design, self.tiling.scale)) if with_drawing else []
        items = list(exploded([*under, *self.model])) if with_drawing else []
        spans = floats([(*np.min(points, axis=0), *np.max(points, axis=0)) for points in map(extent, items)]).reshape(
            -1, 4
        )
        tree, window = shapely.STRtree(shapely.box(*spans.T)), self.tiling.window
        return [
            View(window, (window[0] - tile[0], window[1] - tile[1]), [items[i] for i in np.sort(tree.query(box))])
            for tile, box in zip(self.tiling.tiles, self.boxes, strict=True)
        ]

    def margins(self, index: int, first_sheet: int) -> Iterator[Primitive]:
        """The edge of the window, with a match line wherever the network runs on to another sheet."""
        tile, window = self.tiling.tiles[index], self.tiling.window
        dx, dy = window[0] - tile[0], window[1] - tile[1]
        for other in self.neighbours.query(self.boxes[index], predicate="dwithin", distance=1e-3).tolist():
            beside = self.tiling.tiles[other]
            (x0, y0), (x1, y1) = np.maximum(tile[:2], beside[:2]).tolist(), np.minimum(tile[2:], beside[2:]).tolist()
            shared = shapely.LineString([(x0, y0), (x1, y1)])
            if other == index or not len(self.pipes.query(shared, predicate="dwithin", distance=0.01)):
                continue
            yield Path(pens.MATCH_LINES, [(x0 + dx, y0 + dy), (x1 + dx, y1 + dy)])
            notes = (self.design.say(key, sheet=first_sheet + other) for key in ("sheets.match", "sheets.see"))
            note = next((each for each in notes if text_width(each) < shared.length - 2), str(first_sheet + other))
            x, y = (x0 + x1) / 2 + dx, (y0 + y1) / 2 + dy
            if x1 - x0 > y1 - y0:
                yield Text(pens.TEXT, note, (x, y + (1.8 if beside[1] > tile[1] else -1.6 - HEIGHT)), align="centre")
            else:
                yield Text(
                    pens.TEXT, note, (x + (1.6 + HEIGHT if beside[0] > tile[0] else -1.8), y), HEIGHT, 90, "centre"
                )

    def _clear(self, backdrop: list[Path | Text]) -> list[Primitive]:
        return [
            item for item in backdrop if not isinstance(item, Text) or (item.text.strip() and self.board.is_free(item))
        ]

    def _grid(self, tile: Box) -> Iterator[Primitive]:
        """Crosses at round coordinates, and the coordinates at the two that lie farthest apart."""
        unit = units_per_mm(self.design, self.tiling.scale)
        rough = _GRID_MM * unit
        step = (
            min((k * 10 ** math.floor(math.log10(rough)) for k in (1, 2, 5, 10)), key=lambda each: abs(each - rough))
            / unit
        )
        xs, ys = (
            np.arange(math.ceil((low + 3) / step), math.floor((high - 3) / step) + 1) * step
            for low, high in (tile[::2], tile[1::2])
        )
        crosses = [(x, y) for y in ys.tolist() for x in xs.tolist()]
        for x, y in crosses:
            arms = [[(x - 3, y), (x + 3, y)], [(x, y - 3), (x, y + 3)]]
            if self.board.is_clear(shapely.multilinestrings(arms)):
                yield from (Path(pens.GRID, arm) for arm in arms)
        for order in (crosses, crosses[::-1]):
            if label := self.board.place(self._coordinates(x, y, unit) for x, y in order):
                yield from label.texts

    def _coordinates(self, x: float, y: float, unit: float) -> Label:
        say, lang = self.design.say, self.design.lang
        north, east = (
            say(f"sheets.grid_{axis}", value=word(round(value * unit, 6), lang))
            for axis, value in (("north", y), ("east", x))
        )
        return Label(
            [Text(pens.GRID, north, (x + 1, y + 1), SMALL), Text(pens.GRID, east, (x + 1, y - 1 - SMALL), SMALL)]
        )


def north_arrow(design: Design, x: float, y: float) -> Iterator[Primitive]:
    """Grid north, with its foot at the point."""
    yield Path(pens.TABLE_LINES, [(x, y + 22), (x - 3.5, y), (x, y + 5)], filled=True)
    yield Path(pens.TABLE_LINES, [(x, y + 22), (x - 3.5, y), (x, y + 5), (x + 3.5, y)], closed=True)
    yield Text(pens.TEXT, design.say("sheets.north"), (x, y + 24), 5.0, align="centre")


def scale_bar(design: Design, scale: float, x: float, y: float) -> Iterator[Primitive]:
    """Fifty millimetres, so that a print at the wrong size shows."""
    for part in range(5):
        left, right = x + 10 * part, x + 10 * part + 10
        yield Path(pens.TABLE_LINES, [(left, y), (right, y), (right, y + 1.2), (left, y + 1.2)], True, part % 2 == 0)
    for at in (0, 50):
        text = design.say("sheets.metres", value=at * scale / 1000) if at else "0"
        yield Text(pens.TEXT, text, (x + at, y + 2.4), align="centre")
