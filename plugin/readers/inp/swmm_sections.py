"""The cross-sections of SWMM's conduits."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from hydro_core.arrays import Floats, floats
from hydro_core.gravity.shapes import FILLINGS, Shape

from .inp_file import Row
from .swmm_file import SwmmFile

_ROUND = ("CIRCULAR", "FORCE_MAIN")
_UNMEASURED = ("IRREGULAR", "STREET", "DUMMY")  # whose row gives no height
_OPEN = ("RECT_OPEN", "TRAPEZOIDAL", "TRIANGULAR", "PARABOLIC", "POWER")
_CLOSED = ("RECT_CLOSED", "RECT_TRIANGULAR", "RECT_ROUND", "MODBASKETHANDLE", "FILLED_CIRCULAR", "CUSTOM")
_BY_TWO_AXES = ("HORIZ_ELLIPSE", "VERT_ELLIPSE", "ARCH")
# For a height of 1, as in SWMM's xsect.c: the width, its level, and the area and hydraulic radius when full.
_STANDARD = {
    "HORSESHOE": (1.0, 0.5, 0.8293, 0.2538),
    "GOTHIC": (0.84, 0.45, 0.6554, 0.2269),
    "CATENARY": (0.9, 0.25, 0.70277, 0.23172),
    "SEMIELLIPTICAL": (1.0, 0.15, 0.785, 0.242),
    "BASKETHANDLE": (0.944, 0.44, 0.7862, 0.2464),  # where its nearly upright walls end
    "SEMICIRCULAR": (1.64, 0.15, 1.2697, 0.2946),
}
KINDS = (*_ROUND, *_UNMEASURED, *_OPEN, *_CLOSED, *_BY_TWO_AXES, *_STANDARD, "EGG")


@dataclass(frozen=True)
class CrossSection:
    kind: str
    height: float = 0.0  # 0 where it is not known
    barrels: int = 1
    shape: Shape | None = None  # None if it is round, or not known
    width: float = 0.0  # where its row gives one

    @property
    def name(self) -> str:
        """As a pipe; "" for a single round one."""
        size = "×".join(f"{1000 * each:.6g}" for each in (self.width, self.height) if each)
        own = f"{'ID' if self.kind in _ROUND else self.kind} {size}".strip()
        return f"{self.barrels} × {own}" if self.barrels > 1 else own * (self.kind not in _ROUND)


def read_section(file: SwmmFile, row: Row, manning_n: float) -> CrossSection:
    kind = row.choice(1, KINDS)
    if kind in _UNMEASURED or (kind in _BY_TWO_AXES and not row.number(3, 0.0)):  # the last is a number in a table
        return CrossSection(kind)
    height, barrels = row.positive(2) * file.metre, int(row.number(6, 1.0, low=1, high=127))
    if kind in _ROUND:
        return CrossSection(kind, height, barrels)
    if kind == "CUSTOM":
        _, up, across = file.curve(row, 3)
        width = np.interp(FILLINGS, *((np.append(0, up), np.append(0, across)) if up[0] > 0 else (up, across)))
        shape, given = Shape.of_widths(height, floats(height * width), False), 0.0
    else:
        given = 0.0 if kind in (*_STANDARD, "EGG") else row.number(3, low=0) * file.metre
        shape = _shape(kind, height, given, row.number(4, 0.0, low=0), row.number(5, 0.0, low=0), file.metre)
    if not shape.area[-1] > 0:
        raise row.error("no_section", link=row[0])
    return CrossSection(
        kind, shape.height, barrels, replace(shape, manning_n=manning_n), given * (kind != "FILLED_CIRCULAR")
    )


@lru_cache(1000)
def _shape(kind: str, height: float, width: float, third: float, fourth: float, metre: float) -> Shape:
    """`third` and `fourth` are as the file has them: slopes, an exponent, or a length in its units."""
    if kind in _STANDARD:
        across, widest_at, area, radius = _STANDARD[kind]
        return Shape.rounded(height, across * height, widest_at, area * height**2, radius * height)
    if kind == "EGG":  # arcs of a half, three and one times the radius of its roof, which is a third of its height
        up = 3 * FILLINGS
        wide = np.select([up < 0.2, up < 2], [_chord(0.5, up), _chord(3, up + 1) - 4], _chord(1, up - 1))
        return Shape.of_widths(height, wide * height / 3, False)
    if kind == "ARCH":
        return Shape.rounded(height, width, 0.28, 0.7879 * height * width, 0.2991 * height)
    if kind in _BY_TWO_AXES:  # SWMM takes the standard proportions, from the lesser axis
        least = height if kind == "HORIZ_ELLIPSE" else width
        return Shape.rounded(height, width, 0.48, 1.2692 * least**2, 0.3061 * least)
    if kind == "FILLED_CIRCULAR":  # whose `width` is the depth of the silt
        above = max(height - width, 0.0)
        return Shape.of_widths(above, _chord(height / 2, width + above * FILLINGS), False)
    depth, radius = height * FILLINGS, max(third * metre, width / 2)
    arc = radius - math.sqrt(radius**2 - width**2 / 4)  # the height of a round floor or roof
    widths = {
        "RECT_TRIANGULAR": lambda: width * np.minimum(depth / max(third * metre, 1e-9), 1),
        "RECT_ROUND": lambda: _chord(radius, np.minimum(depth, arc)),
        "MODBASKETHANDLE": lambda: _chord(radius, np.minimum(height - depth, arc)),
        "TRAPEZOIDAL": lambda: width + (third + fourth) * depth,
        "TRIANGULAR": lambda: width * FILLINGS,
        "PARABOLIC": lambda: width * np.sqrt(FILLINGS),
        "POWER": lambda: width * FILLINGS ** (1 / max(third, 1e-3)),
    }
    shape = Shape.of_widths(
        height, floats(widths[kind]() if kind in widths else np.full(len(depth), width)), kind in _OPEN
    )
    if kind == "TRAPEZOIDAL":
        return replace(shape, perimeter=width + depth * (math.hypot(1, third) + math.hypot(1, fourth)))
    return replace(shape, perimeter=width + depth * (2 - min(third, 2))) if kind == "RECT_OPEN" else shape


def _chord(radius: float, depth: Floats) -> Floats:
    return floats(2 * np.sqrt(np.maximum(depth * (2 * radius - depth), 0)))
