"""The symbols of soils. They are explained in the legend, since GOST 21.302 was not at hand to follow."""

from collections.abc import Iterator

import numpy as np
import shapely

from dxf_io.primitives import XY, Box, Circle, Path

from . import pens

# By soil: sets of lines, each as its direction, its pitch, and the length of its dashes or 0.
_LINES: dict[str, tuple[tuple[float, float, float], ...]] = {
    "clay": ((0, 1.0, 0),),
    "loam": ((45, 1.2, 0),),
    "sandy-loam": ((45, 1.2, 1.2),),
    "sand": ((0, 1.1, 0.2),),
    "fill": ((45, 1.8, 0), (135, 1.8, 0)),
    "topsoil": ((90, 0.7, 0),),
    "peat": ((0, 1.6, 0), (90, 1.6, 0)),
    "rock": ((0, 1.8, 0), (90, 2.4, 1.8)),
}
_GAP_MM, _PEBBLES_MM = 1.0, 1.7


def hatched(soil: str, box: Box) -> Iterator[Path | Circle]:
    """A rectangle, which is left blank for a soil that has no symbol."""
    left, bottom, right, top = box
    yield Path(pens.SOILS, [(left, bottom), (right, bottom), (right, top), (left, top)], closed=True)
    for angle, pitch, dash in _LINES.get(soil, ()):
        yield from (Path(pens.SOILS, each) for each in _lines(box, angle, pitch, dash))
    for row, y in enumerate(np.arange(bottom + 0.8, top - 0.5, _PEBBLES_MM).tolist() if soil == "gravel" else ()):
        places = np.arange(left + 0.8 + row % 2 * _PEBBLES_MM / 2, right - 0.5, _PEBBLES_MM)
        yield from (Circle(pens.SOILS, (x, y), 0.4) for x in places.tolist())


def _lines(box: Box, angle: float, pitch: float, dash: float) -> Iterator[list[XY]]:
    low, high, along = complex(*box[:2]), complex(*box[2:]), np.exp(1j * np.radians(angle))
    reach, frame = abs(high - low) / 2, shapely.box(*box)
    for row, offset in enumerate(np.arange(-reach, reach, pitch).tolist()):
        ends = (low + high) / 2 + along * (1j * offset + np.array([-reach, reach]))
        line = frame.intersection(shapely.linestrings(ends.real, ends.imag))
        starts = (
            np.arange((0.3 + row % 2 * (dash + _GAP_MM) / 2), line.length, dash + _GAP_MM).tolist() if dash else [0.0]
        )
        for start in starts if line.length > 0.2 else ():
            yield [line.interpolate(at).coords[0] for at in (start, start + (dash or line.length))]
