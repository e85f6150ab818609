"""A drawing's texts, each with its box. Places and directions are complex numbers, in the drawing's units."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from dxf_io.shapes import Shape
from hydro_core.arrays import Floats, floats

Places = NDArray[np.complex128]


def as_places(xy: Floats) -> Places:
    return np.asarray(xy[..., 0] + 1j * xy[..., 1])


def as_points(places: Places | complex) -> NDArray[np.object_]:
    return np.asarray(shapely.points(np.real(places), np.imag(places)))


class Writing:
    def __init__(self, texts: Sequence[Shape]) -> None:
        self.texts = texts
        corners = floats([each.xyz[1:5, :2] for each in texts]).reshape(-1, 4, 2)
        self.start, along, up = (as_places(corners[:, at]) for at in (0, 1, 3))
        self.centre = (along + up) / 2
        self.width, self.tall = np.abs(along - self.start), np.abs(up - self.start)
        self.way = (along - self.start) / np.maximum(self.width, 1e-300)
        self.height = floats([each.radius for each in texts])  # of a letter
        self.boxes = np.asarray(shapely.polygons(corners) if len(texts) else [], dtype=object)
        self.tree = shapely.STRtree(self.boxes)

    def local(self, text: int, places: Places) -> Places:
        """Along the text from its start, and up from its lowest base line."""
        return np.asarray((places - self.start[text]) * self.way[text].conjugate())
