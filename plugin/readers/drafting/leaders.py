"""Telling leaders and underlines from pipes.

A shelf is a straight piece with a free end, just under a text and about as long. Alone it is an underline. With an arm
that leads off at an angle it is a leader, and the arm's far end is what the text speaks of.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from hydro_core.arrays import Floats

from ..layer import Parts
from .label_words import LENGTH
from .writing import Writing, as_places, as_points

# Lengths are in heights of the text.
_TOUCH, _UNDER = 0.05, 1.0
_SHELF = 1.4, 3.0  # it is at most so many widths of its text, and so many heights more
_LONGEST_ARM, _LONGEST_SQUARE_ARM = 40.0, 12.0
_PARALLEL = np.sin(np.radians(3))


class Leader(NamedTuple):
    parts: list[int]
    texts: list[int]  # from the top
    tips: list[complex]  # none for an underline


def find_leaders(lines: Parts, writing: Writing, everything: shapely.STRtree, symbols: Floats) -> list[Leader]:
    """Among `lines`. A shelf's free end touches none of `everything`, and no symbol."""
    short = np.flatnonzero(np.diff(lines.start) <= 3)
    if not len(short) or not len(writing.texts):
        return []
    finder = _Finder(lines, writing, everything, shapely.STRtree(shapely.points(symbols[:, :2])))
    found, taken = [], set[int]()
    text, near = shapely.STRtree(finder.paths[short]).query(writing.boxes, "dwithin", _UNDER * writing.height)
    for own, part in zip(text.tolist(), short[near].tolist(), strict=True):
        for leader in finder.leaders(own, part) if part not in taken else ():
            found.append(leader)
            taken.update(leader.parts)
            break
    return found


def texts_on_shelf(writing: Writing, one: complex, other: complex, height: float) -> list[int]:
    """Those just over it and just under it, from the top."""
    shelf = shapely.LineString(as_points(np.array([one, other])))
    near = writing.tree.query(shelf, "dwithin", _UNDER * height).tolist()
    parallel = [each for each in near if abs(((other - one) / writing.way[each]).imag) < _PARALLEL * abs(other - one)]
    return sorted(parallel, key=lambda each: writing.local(each, np.array([one]))[0].imag)


class _Finder:
    def __init__(self, lines: Parts, writing: Writing, everything: shapely.STRtree, symbols: shapely.STRtree) -> None:
        self.lines, self.writing, self.everything, self.symbols = lines, writing, everything, symbols
        self.paths = lines.paths()
        self.tree = shapely.STRtree(self.paths)

    def leaders(self, text: int, part: int) -> Iterator[Leader]:
        height, drawn = float(self.writing.height[text]), self._vertices(part)
        for free, knee, *tip in (drawn, drawn[::-1]):
            if not (self._is_shelf(text, free, knee) and self._is_free(free, height)):
                continue
            if self._has_symbol(knee, height) or self._is_measured(text, part, abs(free - knee)):
                continue
            others = [each for each in self._touching(knee, height) if each != part]
            arms = {part: tip[0]} if tip else {}
            arms |= {each: far for each in others if (far := self._far_end(each, knee, height)) is not None}
            if len(arms) == len(others) + len(tip) and all(_is_arm(free, knee, far, height) for far in arms.values()):
                texts = texts_on_shelf(self.writing, free, knee, height)
                yield Leader(sorted({part, *arms}), texts, list(arms.values()))

    def _vertices(self, part: int) -> list[complex]:
        return list(as_places(self.lines.xyz[slice(*self.lines.start[part : part + 2])]).tolist())

    def _is_shelf(self, text: int, one: complex, other: complex) -> bool:
        width, height, tall = (each[text] for each in (self.writing.width, self.writing.height, self.writing.tall))
        ends = self.writing.local(text, np.array([one, other]))
        (left, right), length = sorted(ends.real), abs(other - one)
        # Of a text of several lines, all but the first may hang under the shelf.
        is_under = -_UNDER * height <= ends.imag.mean() <= tall - 0.85 * height
        fits = min(right, width) - max(left, 0) >= width / 2 and length <= _SHELF[0] * width + _SHELF[1] * height
        return bool(is_under and fits and np.ptp(ends.imag) <= _PARALLEL * length)

    def _is_measured(self, text: int, part: int, shelf: float) -> bool:
        """Whether the text gives the length of this very line, in metres or in millimetres of the drawing."""
        written = LENGTH.search(self.writing.texts[text].text)
        ratios = (
            [each / (float(written[1].replace(",", ".")) or 1) for each in (shelf, self.paths[part].length)]
            if written
            else []
        )
        return any(abs(ratio / unit - 1) < 0.02 for ratio in ratios for unit in (1, 1000))

    def _is_free(self, end: complex, height: float) -> bool:
        point = as_points(end)
        others = len(self.everything.query(point, "dwithin", _TOUCH * height)) - 1
        return others < 1 and len(self._touching(end, height)) < 2 and not self._has_symbol(end, height)

    def _has_symbol(self, place: complex, height: float) -> bool:
        return bool(len(self.symbols.query(as_points(place), "dwithin", height / 2)))

    def _touching(self, place: complex, height: float) -> list[int]:
        return list(self.tree.query(as_points(place), "dwithin", _TOUCH * height).tolist())

    def _far_end(self, part: int, knee: complex, height: float) -> complex | None:
        """Of a line of its own that may be an arm. One that merely goes on as another line is a pipe."""
        near, far, *more = sorted(self._vertices(part), key=lambda each: abs(each - knee))
        if more or abs(near - knee) > _TOUCH * height:
            return None
        beyond = [self._vertices(each) for each in self._touching(far, height) if each != part]
        goes_on = len(beyond) == 1 and min(abs(beyond[0][end] - far) for end in (0, -1)) <= _TOUCH * height
        return None if goes_on and not self._has_symbol(far, height) else far


def _is_arm(free: complex, knee: complex, tip: complex, height: float) -> bool:
    """Pipes mostly meet square, so a square arm must be short."""
    turn = abs(float(np.angle((free - knee) * (knee - tip).conjugate(), deg=True)))
    return turn > 10 and abs(tip - knee) <= height * (_LONGEST_SQUARE_ARM if abs(turn - 90) < 3 else _LONGEST_ARM)
