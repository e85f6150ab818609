"""What a gravity design costs. Every argument broadcasts, and levels are inverts in m."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ..arrays import Floats, Ints, floats
from .model import Criteria, Network


class Costs(Protocol):
    @property
    def additive(self) -> bool:
        """Whether a pipe's cost is a part that depends on one end plus a part that depends on the other.

        The optimiser is far faster if it is.
        """

    @property
    def drop(self) -> float:
        """Of each pipe that enters a manhole by a drop."""

    @property
    def casing(self) -> float: ...

    def pipe(self, reach: Ints, size: Ints, up: Floats, down: Floats) -> Floats:
        """Of a reach with its trench."""

    def manhole(self, node: Ints, size: Ints, invert: Floats) -> Floats: ...

    def lift(self, flow: Floats) -> Floats:
        """Of a lift station, beyond that of a manhole in its place."""


@dataclass(frozen=True)
class Trench:
    clearance: float = 0.3  # on each side of the pipe
    bedding: float = 0.1
    side_slope: float = 0.0


@dataclass(frozen=True)
class Prices:
    excavation: float  # of 1 m³
    manhole_each: float  # at Ø1000; larger ones cost in proportion
    manhole_per_m: float
    drop: float
    casing: float
    lift_each: float
    lift_per_ls: float

    def shaft(self, depth: Floats, diameter_mm: Floats | float = 1000.0) -> Floats:
        return floats((self.manhole_each + self.manhole_per_m * np.maximum(depth, 0)) * (diameter_mm / 1000))

    def lift(self, flow: Floats) -> Floats:
        return self.lift_each + self.lift_per_ls * 1000 * flow


@dataclass(frozen=True)
class UnitCosts:
    """Costs from unit prices. A trench's sloping sides are measured at its two ends, which keeps it additive."""

    prices: Prices
    trench: Trench
    network: Network
    criteria: Criteria
    natural_up: Floats  # by reach: a straight ground with the natural ground's mean level
    natural_down: Floats
    rim: Floats  # by node
    shaft_share: Floats | None = None  # by node: what its shaft costs, as a share of a manhole; 0 where none is built
    additive = True

    @property
    def drop(self) -> float:
        return self.prices.drop

    @property
    def casing(self) -> float:
        return self.prices.casing

    @cached_property
    def _price(self) -> Floats:
        return floats(np.nan_to_num(self.criteria.catalog.column("price_per_m")))

    @cached_property
    def _manholes(self) -> list[Floats]:
        return [self.criteria.by_pipe(key) for key in ("manhole_mm", "deep_manhole_mm", "deep_manhole_from_m")]

    def pipe(self, reach: Ints, size: Ints, up: Floats, down: Floats) -> Floats:
        catalog, trench, length = self.criteria.catalog, self.trench, self.network.length[reach]
        under = (catalog.height - catalog.bore)[size] + trench.bedding
        width, half = catalog.od[size] + 2 * trench.clearance, self.prices.excavation * length / 2
        cost = self._price[size] * length
        for ground, invert in ((self.natural_up, up), (self.natural_down, down)):
            height = np.maximum(ground[reach] + under - invert, 0)
            cost = cost + height * (half * (width + trench.side_slope * height) if trench.side_slope else half * width)
        return floats(cost)

    def manhole(self, node: Ints, size: Ints, invert: Floats) -> Floats:
        usual, deep, deep_from = (each[size] for each in self._manholes)
        depth = self.rim[node] - invert
        diameter = np.where(depth > deep_from + 1e-6, np.maximum(usual, deep), usual) if (deep > usual).any() else usual
        return self.prices.shaft(depth, diameter if self.shaft_share is None else diameter * self.shaft_share[node])

    def lift(self, flow: Floats) -> Floats:
        return self.prices.lift(flow)
