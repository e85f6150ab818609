"""Uniform flow in a conduit of any section, by Manning's formula."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, floats

# Shares of the height, closer at the floor and at the roof.
FILLINGS = floats((1 - np.cos(np.linspace(0, np.pi, 201))) / 2)
_CLEAR_OF_ROOF = 0.97  # above this filling a closed section is not trusted to keep a free surface


@dataclass(frozen=True, eq=False)
class Shape:
    """`area` and `perimeter` are those of the flow at each of `FILLINGS`."""

    height: float
    area: Floats
    perimeter: Floats
    is_open: bool
    manning_n: float = 1.0

    @classmethod
    def of_widths(cls, height: float, width: Floats, is_open: bool) -> "Shape":
        """A symmetrical one, from its width at each of `FILLINGS`.

        >>> box = Shape.of_widths(1.0, np.full(201, 2.0), is_open=False)
        >>> round(float(box.area[-1]), 6), round(float(box.perimeter[-1]), 6)
        (2.0, 6.0)
        """
        rise = height * np.diff(FILLINGS)
        area = np.append(0, np.cumsum(rise * (width[1:] + width[:-1]) / 2))
        perimeter = width[0] + np.append(0, np.cumsum(np.hypot(2 * rise, np.diff(width))))
        perimeter[-1] += width[-1] * (not is_open)
        return cls(height, floats(area), floats(perimeter), is_open)

    @classmethod
    def rounded(cls, height: float, width: float, widest_at: float, area: float, radius: float) -> "Shape":
        """A closed one of which only the main figures are known, with `area` and hydraulic `radius` when full.

        Its roof is a half ellipse, and its floor is the half superellipse that makes up the area.
        """

        def outline(power: float) -> "Shape":
            floor = (1 - np.clip(1 - FILLINGS / widest_at, 0, 1) ** power) ** (1 / power)
            roof = np.sqrt(1 - np.clip((FILLINGS - widest_at) / (1 - widest_at), 0, 1) ** 2)
            return cls.of_widths(height, width * np.minimum(floor, roof), False)

        powers = np.linspace(1.2, 6, 13)  # from a pointed floor to a nearly square one
        near = outline(float(np.interp(area, [outline(each).area[-1] for each in powers], powers)))
        return replace(
            near, area=near.area * area / near.area[-1], perimeter=near.perimeter * area / radius / near.perimeter[-1]
        )

    @cached_property
    def conveyance(self) -> Floats:
        """The flow at a slope of 1."""
        return floats(self.area * (self.area / np.maximum(self.perimeter, 1e-12)) ** (2 / 3) / self.manning_n)

    def running(self, slope: float, flow: float) -> tuple[float, float, float]:
        """The filling, the velocity, and the most that it carries with a free surface. Above that it runs full."""
        free = (1 if self.is_open else _CLEAR_OF_ROOF) >= FILLINGS
        carried = np.maximum.accumulate(self.conveyance[free]) * np.sqrt(max(slope, 0))
        filling = 1.0 if flow > carried[-1] else float(np.interp(flow, carried, FILLINGS[free])) * (flow > 0)
        return filling, flow / max(float(np.interp(filling, FILLINGS, self.area)), 1e-100), float(carried[-1])
