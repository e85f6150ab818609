"""What a network takes to build, and its indicative cost."""

from dataclasses import dataclass

import numpy as np

from hydro_core.arrays import Floats, floats

from ..settings.basis import prices_of
from ..settings.schema import Settings
from ..site.surroundings import Surroundings
from .digging import Digging
from .equipment import Casing, Equipment
from .pipework import Pipework


@dataclass(frozen=True)
class Quantities:
    excavation: Floats  # m³ of trench, by reach
    concrete: float  # m³ in thrust blocks
    pipe_cost: Floats  # by reach; 0 for a pipe with no price
    shaft_cost: Floats  # by structure, with its pit
    station_cost: float
    cost: float
    digging: Digging | None = None


def measure(works: Pipework, equipment: Equipment, site: Surroundings, settings: Settings) -> Quantities:
    structures, concrete = equipment.structures, sum(block.volume for block in equipment.blocks)
    shafts = [(each.rim - each.floor, 0 if each.existing else each.diameter_mm, each.risers) for each in structures]
    pumps = floats([each.duty.flow for each in structures if each.duty and not each.existing])
    casings = sum(casing_cost(each, settings) for each in equipment.casings)
    return estimate(works, floats(shafts).reshape(-1, 3).T, pumps, casings, site, settings, concrete)


def casing_cost(casing: Casing, settings: Settings) -> float:
    prices = settings.prices
    return prices.casing_per_m * casing.length if casing.is_under_traffic else prices.casing_each


def estimate(
    works: Pipework,
    shafts: Floats,
    pump_flows: Floats,
    for_casings: float,
    site: Surroundings,
    settings: Settings,
    concrete: float = 0.0,
) -> Quantities:
    """The rows of `shafts` are their depths, diameters and drops. With no trench, only the pipes are priced."""
    pipe_cost = floats(np.nan_to_num(works.column("price_per_m")) * works.length * works.copies * ~works.existing)
    depth, diameter_mm, risers = shafts
    if not works.in_trench:
        return Quantities(0 * pipe_cost, concrete, pipe_cost, 0 * depth, 0.0, float(pipe_cost.sum()))
    unit, digging = prices_of(settings), Digging(works, site, settings)
    excavation, rates = digging.by_reach({"dug": 1.0}), unit.of_earthworks(digging.earth)
    earthworks = rates.pop("dug", 0.0) * excavation.sum() + (digging.by_reach(rates).sum() if rates else 0.0)
    shaft_cost = floats(unit.shaft(np.round(depth, 6), diameter_mm) + unit.drop * risers)
    station_cost = float(unit.lift(pump_flows).sum())
    cost = pipe_cost.sum() + shaft_cost.sum() + earthworks + station_cost
    cost += settings.prices.concrete_per_m3 * concrete + for_casings
    return Quantities(excavation, concrete, pipe_cost, shaft_cost, station_cost, float(cost), digging)
