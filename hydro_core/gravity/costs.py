"""What a gravity design costs. Every argument broadcasts, and levels are inverts in m."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ..arrays import Floats, Ints, floats
from ..earthworks import Earth, Trench, per_metre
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
class Prices:
    excavation: float  # of 1 m³
    manhole_each: float  # at Ø1000; larger ones cost in proportion
    manhole_per_m: float
    drop: float
    casing: float
    lift_each: float
    lift_per_ls: float
    wet: float = 0.0  # on top of the excavation, for 1 m³ under groundwater
    shoring: float = 0.0  # of 1 m²
    paving: float = 0.0
    sand: float = 0.0  # of 1 m³
    carting: float = 0.0

    def of_earthworks(self, earth: Earth | None) -> dict[str, float]:
        """By each of `earthworks.Amounts` that costs something in this ground."""
        rates = {"dug": self.excavation, "bedding": self.sand, "surround": self.sand, "surplus": self.carting}
        rates |= {"wet": self.wet, "shoring": self.shoring, "paving": self.paving} if earth else {}
        return {name: rate for name, rate in rates.items() if rate}

    def shaft(self, depth: Floats, diameter_mm: Floats | float = 1000.0) -> Floats:
        return floats((self.manhole_each + self.manhole_per_m * np.maximum(depth, 0)) * (diameter_mm / 1000))

    def lift(self, flow: Floats) -> Floats:
        return self.lift_each + self.lift_per_ls * 1000 * flow


@dataclass(frozen=True)
class UnitCosts:
    """Costs from unit prices. A trench is measured at its two ends, which keeps it additive."""

    prices: Prices
    trench: Trench
    network: Network
    criteria: Criteria
    natural_up: Floats  # by reach: a straight ground with the natural ground's mean level
    natural_down: Floats
    rim: Floats  # by node
    shaft_share: Floats | None = None  # by node: what its shaft costs, as a share of a manhole; 0 where none is built
    earth: tuple[Earth, Earth] | None = None  # by reach, near its upper and its lower end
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
        rates, cost = self.prices.of_earthworks(self.earth and self.earth[0]), self._price[size] * length
        for end, (ground, invert) in enumerate(((self.natural_up, up), (self.natural_down, down))):
            height, earth = np.maximum(ground[reach] + under - invert, 0), self.earth and self.earth[end].at(reach)
            cost = cost + length / 2 * per_metre(trench, catalog.od[size], height, earth, rates)
        return floats(cost)

    def manhole(self, node: Ints, size: Ints, invert: Floats) -> Floats:
        usual, deep, deep_from = (each[size] for each in self._manholes)
        depth = self.rim[node] - invert
        diameter = np.where(depth > deep_from + 1e-6, np.maximum(usual, deep), usual) if (deep > usual).any() else usual
        return self.prices.shaft(depth, diameter if self.shaft_share is None else diameter * self.shaft_share[node])

    def lift(self, flow: Floats) -> Floats:
        return self.prices.lift(flow)
