"""Soils and groundwater at any place: from boreholes, or as the settings give them for the whole site."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from hydro_core.arrays import Floats, floats
from hydro_core.earthworks import standing_depths

_NEAREST = 4  # boreholes, between which the groundwater is interpolated


class Stratum(NamedTuple):
    soil: str  # one of `SOILS`, or "" if it is none of them
    name: str  # as the user wrote it
    bottom: float  # a depth


class Borehole(NamedTuple):
    name: str
    xy: tuple[float, float]
    ground: float  # NaN if it is not given
    water: float  # a depth; infinite in a dry hole
    strata: Sequence[Stratum]


@dataclass(frozen=True)
class Soils:
    holes: Sequence[Borehole] = ()
    soil: str | None = None  # where there are no boreholes
    water: float = math.inf  # its depth, where no borehole has any

    @property
    def is_known(self) -> bool:
        return bool(self.holes or self.soil)

    @property
    def has_water(self) -> bool:
        return math.isfinite(self.water) or bool(self._wet)

    def water_depth(self, xy: Floats) -> Floats:
        """Under the natural ground, by inverse squared distance. There is none where the nearest borehole is dry."""
        if not self._wet or not len(xy):
            return np.full(len(xy), self.water)
        tree, depths = KDTree([each.xy for each in self._wet]), floats([each.water for each in self._wet])
        distance, near = tree.query(xy, list(range(1, min(_NEAREST, len(depths)) + 1)))
        weight = 1 / np.maximum(distance, 1e-3) ** 2
        is_dry = np.isinf([each.water for each in self.holes])[self._tree.query(xy)[1]]
        return floats(np.where(is_dry, np.inf, (weight * depths[near]).sum(axis=1) / weight.sum(axis=1)))

    def standing(self, xy: Floats) -> Floats:
        """Each of `standing_depths` by place, from the nearest borehole. The soil must be known."""
        if not self.holes:
            return floats(np.repeat(floats([standing_depths([self.soil or ""], [np.inf])]).T, len(xy), axis=1))
        by_hole = [
            standing_depths([x.soil for x in hole.strata], [x.bottom for x in hole.strata]) for hole in self.holes
        ]
        return floats(floats(by_hole)[self._tree.query(xy)[1]].T)

    @cached_property
    def _wet(self) -> list[Borehole]:
        return [each for each in self.holes if math.isfinite(each.water)]

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree([each.xy for each in self.holes])
