"""The plan, and the sheets that show it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from dxf_io.primitives import XY, Box, Path, Primitive, Text, View, exploded
from hydro_core.arrays import floats

from ...base.i18n import word
from ...network.model import Design
from ..drawing import pens
from ..drawing.lettering import HEIGHT, SMALL, extent, text_width, turned
from ..drawing.placement import Board, Label
from ..drawing.plan import draw_plan
from ..drawing.projection import Projection, rotation
from .background import borehole_places, boreholes, contours, site_features, users_drawing
from .paper import Paper, papers_of
from .tiles import count_tiles, cover, lengthwise, plan_lines, points_along

_MARGIN_MM = 6.5  # round the window, for the match lines' notes
_GRID_MM = 100.0
_WORTH_TURNING = 0.85  # of the paper that it takes with north up


@dataclass(frozen=True)
class Tiling:
    shown: Projection
    paper: Paper
    lines: NDArray[np.object_]
    tiles: list[Box]

    @classmethod
    def of(cls, design: Design) -> "Tiling":
        """At the scale that the user chose, or else at the largest that keeps the sheets few."""
        scales = design.leading.description.scales
        chosen = scales.scheme or design.settings.drawing.plan_scale
        for scale in [chosen] if chosen else scales.usual:
            paper, turn_deg = _thriftiest(design, scale)
            lines = plan_lines(design, shown := Projection(design.frame, scale, turn_deg))
            if len(tiles := cover(lines, _window_size(paper))) <= scales.most_sheets:
                break
        return cls(shown, paper, lines, tiles)

    @property
    def window(self) -> Box:
        """On the sheet."""
        left, bottom, right, top = self.paper.over_block
        return left + _MARGIN_MM, bottom + _MARGIN_MM, right - _MARGIN_MM, top - _MARGIN_MM


def _window_size(paper: Paper) -> XY:
    left, bottom, right, top = paper.over_block
    return right - left - 2 * _MARGIN_MM, top - bottom - 2 * _MARGIN_MM


def _thriftiest(design: Design, scale: float) -> tuple[Paper, float]:
    """The paper, and the turn of the plan on it."""
    points = points_along(plan_lines(design, Projection(design.frame, scale)))
    given = design.settings.drawing.plan_turn_deg if design.to_scale else 0.0
    options = []
    for turn in [given] if given is not None else dict.fromkeys((0.0, lengthwise(points))):
        for paper in papers_of(design):
            cost = paper.cost * count_tiles(points @ rotation(turn), _window_size(paper))
            options.append((cost / (_WORTH_TURNING if turn else 1), paper, turn))
    return min(options, key=lambda each: each[0])[1:]


class Plan:
    """No label lies across the edge of a tile, so each sheet's are whole."""

    def __init__(self, design: Design, tiling: Tiling, progress: Callable[[float], None]) -> None:
        self.boxes = shapely.box(*floats(tiling.tiles).T)
        self.design, self.tiling, self.board = design, tiling, Board(shapely.union_all(self.boxes))
        corners = shapely.get_coordinates(self.boxes).reshape(-1, 5, 2)
        self.board.fence(shapely.linestrings(np.stack([corners[:, :-1], corners[:, 1:]], axis=2).reshape(-1, 2, 2)))
        self.board.keep_clear(shapely.Point(each).buffer(2, 2) for each in borehole_places(design, tiling.shown))
        network = draw_plan(design, tiling.shown, self.board, progress)
        site = [*site_features(design, tiling.shown), *boreholes(design, tiling.shown, self.board)]
        grid = [item for tile in tiling.tiles if design.to_scale for item in self._grid(tile)]
        self.model: list[Primitive] = [
            *self._clear(list(contours(design, tiling.shown, tiling.tiles))),
            *grid,
            *site,
            *network,
        ]
        self.neighbours = shapely.STRtree(self.boxes)
        self.pipes = shapely.STRtree(tiling.lines)

    def views(self, with_drawing: bool) -> list[View]:
        """`with_drawing` adds the user's own entities, which a DXF has already."""
        under = self._clear(users_drawing(self.design, self.tiling.shown)) if with_drawing else []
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
        shown = self.tiling.shown
        rough = _GRID_MM * shown.unit
        step = min((k * 10 ** math.floor(math.log10(rough)) for k in (1, 2, 5, 10)), key=lambda each: abs(each - rough))
        inner = shapely.box(*tile).buffer(-3.5)
        corners = shown.to_drawing(shapely.get_coordinates(inner)) / step
        xs, ys = (np.arange(math.ceil(each.min()), math.floor(each.max()) + 1) * step for each in corners.T)
        places = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
        places = places[shapely.contains_xy(inner, shown.from_drawing(places))]
        crosses = list(zip(places.tolist(), shown.from_drawing(places).tolist(), strict=True))
        for _, at in crosses:
            arms = [[turned(at, shown.turn_deg + angle, along, 0) for along in (-3, 3)] for angle in (0, 90)]
            if self.board.is_clear(shapely.multilinestrings(arms)):
                yield from (Path(pens.GRID, arm) for arm in arms)
        for order in (crosses, crosses[::-1]):
            if label := self.board.place(self._coordinates(*each) for each in order):
                yield from label.texts

    def _coordinates(self, place: XY, at: XY) -> Label:
        say, lang, angle = self.design.say, self.design.lang, (self.tiling.shown.turn_deg + 89.5) % 180 - 89.5
        east, north = (word(round(value, 6), lang) for value in place)
        lines = (say("sheets.grid_north", value=north), 1), (say("sheets.grid_east", value=east), -1 - SMALL)
        return Label([Text(pens.GRID, text, turned(at, angle, 1, up), SMALL, angle) for text, up in lines])


def north_arrow(design: Design, centre: XY, turn_deg: float) -> Iterator[Primitive]:
    """Grid north."""
    tip, left, notch, right, (x, y) = (
        turned(centre, turn_deg, *each) for each in ((0, 8), (-3, -11), (0, -7), (3, -11), (0, 12.5))
    )
    yield Path(pens.TABLE_LINES, [tip, left, notch], filled=True)
    yield Path(pens.TABLE_LINES, [tip, left, notch, right], closed=True)
    yield Text(pens.TEXT, design.say("sheets.north"), (x, y - 2.5), 5.0, align="centre")


def scale_bar(design: Design, scale: float, x: float, y: float) -> Iterator[Primitive]:
    """Fifty millimetres, so that a print at the wrong size shows."""
    for part in range(5):
        left, right = x + 10 * part, x + 10 * part + 10
        yield Path(pens.TABLE_LINES, [(left, y), (right, y), (right, y + 1.2), (left, y + 1.2)], True, part % 2 == 0)
    for at in (0, 50):
        text = design.say("sheets.metres", value=at * scale / 1000) if at else "0"
        yield Text(pens.TEXT, text, (x + at, y + 2.4), align="centre")
