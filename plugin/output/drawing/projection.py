"""From the ground to the paper of a plan."""

import math
from dataclasses import dataclass

from dxf_io.primitives import XY
from hydro_core.arrays import Floats, floats

from ...base.frame import Frame


@dataclass(frozen=True)
class Projection:
    """At 1:`scale`, and turned anticlockwise by `turn_deg` about the origin of the input's own coordinates."""

    frame: Frame
    scale: float
    turn_deg: float = 0.0

    @property
    def unit(self) -> float:
        """Units of the input to a millimetre of paper."""
        return self.scale / 1000 / self.frame.drawing_unit

    def to_paper(self, xy: Floats) -> Floats:
        """Of working coordinates."""
        return self.from_drawing(self.frame.to_drawing(xy))

    def points(self, xy: Floats) -> list[XY]:
        return [(x, y) for x, y in self.to_paper(xy).tolist()]

    def from_drawing(self, xy: Floats) -> Floats:
        return floats(xy @ rotation(self.turn_deg) / self.unit)

    def to_drawing(self, paper: Floats) -> Floats:
        return floats(paper @ rotation(-self.turn_deg) * self.unit)


def rotation(angle_deg: float) -> Floats:
    """The matrix that turns rows of points anticlockwise."""
    cos, sin = math.cos(math.radians(angle_deg)), math.sin(math.radians(angle_deg))
    return floats([[cos, sin], [-sin, cos]])
