"""Trenches and pits: what a metre of trench takes, by soil and depth. The optimiser and the schedules both ask here.

Depths go down from the natural ground, and every argument broadcasts.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints, floats

# The run of a side per metre of depth, down to 3 m (SNiP 12-04-2002, read second-hand). Gravel and made ground are
# taken as sand. Any other soil is shored.
SIDE_SLOPES = {"clay": 0.25, "loam": 0.5, "sandy-loam": 0.67, "sand": 1.0, "gravel": 1.0, "fill": 1.0}
SOILS = (*SIDE_SLOPES, "topsoil", "peat", "rock")
_SLOPES = sorted(set(SIDE_SLOPES.values()))


@dataclass(frozen=True)
class Trench:
    clearance: float = 0.3  # on each side of the pipe
    bedding: float = 0.1
    side_slope: float = 0.0  # where it is not 0, it stands for that of any soil
    surround: float = 0.3  # of sand over the pipe
    paving_beyond: float = 0.2  # by which paving is restored beyond each edge


@dataclass(frozen=True)
class Earth:
    """The ground at many places. A depth is infinite where there is no such thing."""

    water: Floats
    shored_below: Floats  # a deeper trench has upright, shored walls
    flatter_below: Floats  # slope by place: a deeper trench needs at least that slope
    paved: Floats  # the share of each place that is

    def at(self, place: Ints) -> "Earth":
        return Earth(self.water[place], self.shored_below[place], self.flatter_below[:, place], self.paved[place])


def standing_depths(soils: Sequence[str], bottoms: Sequence[float]) -> list[float]:
    """For these layers: the depth below which sides must be shored, and then those for `Earth.flatter_below`.

    The weakest soil that is cut decides. Topsoil is stripped, and the last layer goes on down.

    >>> standing_depths(["topsoil", "loam", "sand", "peat"], [0.3, 2.0, 4.0, 5.0])
    [4.0, 0.0, 0.0, 2.0, 2.0]
    """
    layers = [(soil, bottom) for soil, bottom in zip(soils, bottoms, strict=True) if soil != "topsoil"] or [("", 0.0)]
    tops = [0.0, *(bottom for _, bottom in layers)]
    needs = [(top, SIDE_SLOPES.get(soil, np.inf)) for top, (soil, _) in zip(tops, layers, strict=False)]
    return [min((top for top, need in needs if need >= slope), default=np.inf) for slope in (np.inf, *_SLOPES)]


class Amounts(NamedTuple):
    """In m³, but for `shoring` and `paving`, which are in m²."""

    dug: Floats
    wet: Floats  # the part of that under groundwater
    shoring: Floats
    bedding: Floats
    surround: Floats
    surplus: Floats  # what the sand and the works displace
    paving: Floats


@dataclass(frozen=True)
class Cut:
    """A metre of trench that is `height` deep, with the `Amounts` as its attributes. Each is found when asked for.

    >>> cut = Cut(Trench(0.25, 0.1, side_slope=0.5), od=np.array(0.5), height=np.array(2.0))
    >>> float(cut.dug), round(float(cut.bedding), 3), round(float(cut.surround), 3)
    (4.0, 0.105, 1.004)
    """

    trench: Trench
    od: Floats
    height: Floats
    earth: Earth | None = None
    is_paved: bool = False

    @cached_property
    def width(self) -> Floats:
        return self.od + 2 * self.trench.clearance

    @cached_property
    def is_shored(self) -> Floats:
        """1 or 0. In a road, a trench is shored wherever the soil would have it sloped."""
        if self.earth is None:
            return floats(0.0)
        limit = self.earth.shored_below
        return floats(self.height > (np.where(np.isfinite(limit), 0, limit) if self.is_paved else limit))

    @cached_property
    def slope(self) -> Floats:
        slope = floats(self.trench.side_slope)
        if self.earth is None:
            return slope
        if not self.trench.side_slope:
            for each, below in zip(_SLOPES, self.earth.flatter_below, strict=True):
                slope = np.where(self.height > below, each, slope)
        return floats(slope * (1 - self.is_shored))

    @cached_property
    def under_water(self) -> Floats:
        return np.maximum(self.height - (np.inf if self.earth is None else self.earth.water), 0)

    @property
    def dug(self) -> Floats:
        return self._up_to(self.height)

    @property
    def wet(self) -> Floats:
        return self._up_to(self.under_water)

    @property
    def shoring(self) -> Floats:
        return 2 * self.height * self.is_shored

    @property
    def bedding(self) -> Floats:
        return self._up_to(np.minimum(self.height, self.trench.bedding))

    @property
    def surplus(self) -> Floats:
        return self._up_to(np.minimum(self.height, self.trench.bedding + self.od + self.trench.surround))

    @property
    def surround(self) -> Floats:
        return np.maximum(self.surplus - self.bedding - np.pi * self.od**2 / 4, 0)

    @property
    def paving(self) -> Floats:
        return (self.width + 2 * self.slope * self.height + 2 * self.trench.paving_beyond) * self.is_paved

    def _up_to(self, height: Floats) -> Floats:
        return height * (self.width + self.slope * height if self.slope.any() else self.width)


def per_metre(trench: Trench, od: Floats, height: Floats, earth: Earth | None, rates: Mapping[str, float]) -> Floats:
    """The sum of a metre's amounts, each times its rate. Where a place is partly paved, each part counts its share."""

    def total(is_paved: bool) -> Floats:
        cut = Cut(trench, od, height, earth, is_paved)
        first, *others = [rate * getattr(cut, name) for name, rate in rates.items()] or [0 * height]
        return floats(sum(others, first))

    if earth is None or not earth.paved.any():
        return total(False)
    return total(False) * (1 - earth.paved) + total(True) * earth.paved


def pit(cut: Cut) -> Amounts:
    """A square pit for a shaft whose outside diameter is the `od` of the cut, on its bedding. It is still empty."""

    def up_to(height: Floats) -> Floats:
        spread = 2 * cut.slope * height
        return height * (cut.width**2 + cut.width * spread + spread**2 / 3)

    bedding, walls = up_to(np.minimum(cut.height, cut.trench.bedding)), 4 * cut.width * cut.height * cut.is_shored
    return Amounts(up_to(cut.height), up_to(cut.under_water), walls, bedding, 0 * bedding, bedding, cut.paving**2)
