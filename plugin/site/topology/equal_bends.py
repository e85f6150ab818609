"""Fitting a curve with equal bends. Places and directions are complex numbers."""

import cmath
import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

_SHARPEST = math.radians(92)
_INWARD = (0.0, 0.45, 0.9)  # shares of the offset by which the sides cut into the curve


def equal_bends(
    corners: list[complex], drawn: NDArray[np.complex128], offset: float, room: float
) -> Iterator[list[complex]]:
    """Places for fewer bends than the inner `corners`, on the same first and last line. The fewest come first.

    Each side touches the `drawn` points from outside, or cuts into them by part of the `offset`.

    >>> quarter = np.exp(1j * np.linspace(0, np.pi / 2, 30))
    >>> np.round(next(equal_bends([1 - 5j, 1 + 0.4j, 0.4 + 1j, -5 + 1j], quarter, 0.5, 1)), 9).tolist()
    [(1+1j)]
    """
    ways = [(end - start) / abs(end - start) for start, end in pairwise(corners)]
    turned = sum(cmath.phase(after / before) for before, after in pairwise(ways))
    for count in range(max(math.ceil(abs(turned) / _SHARPEST), 1), len(corners) - 2):
        sides = [ways[0] * cmath.rect(1, turned * step / count) for step in range(count + 1)]
        outward = [side * -1j * math.copysign(1, turned) for side in sides]
        for inward in _INWARD:
            touching = [out * (float((drawn / out).real.max()) - inward * offset) for out in outward[1:-1]]
            lines = zip([corners[0], *touching, corners[-1]], sides, strict=True)
            places = [_meeting(*one, *other) for one, other in pairwise(lines)]
            steps = [
                ((end - start) / side).real
                for (start, end), side in zip(pairwise([corners[0], *places, corners[-1]]), sides, strict=True)
            ]
            if min(steps) >= room:
                yield places


def _meeting(point: complex, way: complex, other: complex, other_way: complex) -> complex:
    return point + way * ((other - point) / other_way).imag / (way / other_way).imag
