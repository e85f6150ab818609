"""Finding room for labels on a plan."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import shapely

from dxf_io.primitives import XY, Text

from .lettering import text_corners

_CELL_MM = 30.0
_MARGIN_MM = 0.3
_LEADER_GAP_MM = 2.0  # a leader may touch whatever is this near its foot


@dataclass(frozen=True)
class Label:
    texts: Sequence[Text]
    leader: Sequence[XY] = ()  # from what it points at, then along its shelf


class _Grid:
    def __init__(self) -> None:
        self._cells: defaultdict[tuple[int, int], list[shapely.Geometry]] = defaultdict(list)

    def add(self, shape: shapely.Geometry) -> None:
        for cell in self._covering(shape):
            self._cells[cell].append(shape)

    def hits(self, shape: shapely.Geometry) -> bool:
        near = [other for cell in self._covering(shape) for other in self._cells.get(cell, ())]
        return bool(near) and bool(shapely.intersects(shape, near).any())

    def count(self, shape: shapely.Geometry) -> int:
        near = {id(other): other for cell in self._covering(shape) for other in self._cells.get(cell, ())}
        return int(shapely.intersects(shape, list(near.values())).sum())

    @staticmethod
    def _covering(shape: shapely.Geometry) -> Iterator[tuple[int, int]]:
        left, bottom, right, top = (math.floor(edge / _CELL_MM) for edge in shape.bounds)
        return ((x, y) for x in range(left, right + 1) for y in range(bottom, top + 1))


class Board:
    """What is already on the plan."""

    def __init__(self, printed: shapely.Geometry | None = None) -> None:
        """No label goes outside what is `printed`."""
        self._texts, self._lines, self._printed = _Grid(), _Grid(), printed
        shapely.prepare(printed)

    def keep_clear(self, shapes: Iterable[shapely.Geometry]) -> None:
        for shape in shapes:
            self._lines.add(shape)

    def fence(self, shapes: Iterable[shapely.Geometry]) -> None:
        """Lines that neither a text nor a leader may cross."""
        for shape in shapes:
            self._texts.add(shape)

    def is_clear(self, shape: shapely.Geometry) -> bool:
        """Whether a shape touches no text."""
        return not self._texts.hits(shape)

    def is_free(self, text: Text) -> bool:
        """For a text that gives way to all others, and to lines. It takes the room if so."""
        box = shapely.polygons(text_corners(text, _MARGIN_MM))
        if free := self.is_clear(box) and not self._lines.hits(box):
            self._texts.add(box)
        return free

    def fits_in_a_line(self, text: Text) -> bool:
        """For a text that breaks one line, and may touch nothing else. It takes the room if so."""
        box = shapely.polygons(text_corners(text, 0.1))
        if fits := self.is_clear(box) and self._lines.count(box) <= 1:
            self._texts.add(box)
        return fits

    def place(self, choices: Iterable[Label], patience: int = 12, *, over_texts: bool = False) -> Label | None:
        """Take the first label that touches nothing.

        One whose leader only crosses a line is taken if the next `patience` choices are no better.
        As a last resort, `over_texts` lets a leader cross a text.
        """
        fallback = None
        for label in choices:
            if fallback is not None and (patience := patience - 1) < 0:
                break
            boxes = list(shapely.polygons([text_corners(text, _MARGIN_MM) for text in label.texts]))
            if any(map(self._is_taken, boxes)) or (
                label.leader and self._is_taken(shapely.linestrings(label.leader[1:]))
            ):
                continue
            if self._printed is not None and not shapely.intersects(self._printed, boxes).all():
                continue
            leader = _leader(label)
            if leader is not None and not over_texts and self._texts.hits(leader):
                continue
            if leader is None or not self._lines.hits(leader):
                fallback = label, boxes, leader
                break
            fallback = fallback or (label, boxes, leader)
        if fallback is None:
            return None
        label, boxes, leader = fallback
        for box in boxes:
            self._texts.add(box)
        self.keep_clear([leader] if leader is not None else [])
        return label

    def _is_taken(self, shape: shapely.Geometry) -> bool:
        return self._lines.hits(shape) or self._texts.hits(shape)


def _leader(label: Label) -> shapely.Geometry | None:
    if not label.leader:
        return None
    (x0, y0), (x1, y1) = label.leader[:2]
    share = min(_LEADER_GAP_MM / math.hypot(x1 - x0, y1 - y0), 0.9)
    return shapely.linestrings([(x0 + (x1 - x0) * share, y0 + (y1 - y0) * share), *label.leader[1:]])


def shelves(foot: XY, width: float) -> Iterator[tuple[XY, list[XY]]]:
    """Places for a shelf around `foot`, nearest first: the shelf's left end, and the leader that holds it."""
    for radius in (7, 11, 16, 22, 30, 40, 52, 66, 82, 100):
        for angle in (55, 125, -55, -125, 25, 155, -25, -155, 80, 100, -80, -100, 40, 140, -40, -140, 8, 172, -8, -172):
            x = foot[0] + radius * math.cos(math.radians(angle))
            y = foot[1] + radius * math.sin(math.radians(angle))
            far = x + width if abs(angle) < 90 else x - width
            yield (min(x, far), y), [foot, (x, y), (far, y)]
