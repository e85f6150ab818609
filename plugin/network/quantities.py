"""What a network takes to build, and its indicative cost."""

from dataclasses import dataclass

import numpy as np

from hydro_core.arrays import Floats, floats
from hydro_core.earthworks import trench_volume

from ..settings.basis import prices_of
from ..settings.schema import Settings
from .equipment import Equipment
from .pipework import Pipework


@dataclass(frozen=True)
class Quantities:
    excavation: Floats  # m³ by reach
    concrete: float  # m³ in thrust blocks
    pipe_cost: Floats  # by reach; 0 for a pipe with no price
    shaft_cost: Floats  # by structure
    station_cost: float
    cost: float


def measure(works: Pipework, equipment: Equipment, settings: Settings) -> Quantities:
    structures, concrete = equipment.structures, sum(block.volume for block in equipment.blocks)
    shafts = [(each.rim - each.floor, 0 if each.existing else each.diameter_mm, each.risers) for each in structures]
    pumps = floats([each.duty.flow for each in structures if each.duty and not each.existing])
    return estimate(works, floats(shafts).reshape(-1, 3).T, pumps, len(equipment.casings), settings, concrete)


def estimate(
    works: Pipework, shafts: Floats, pump_flows: Floats, casings: int, settings: Settings, concrete: float = 0.0
) -> Quantities:
    """The rows of `shafts` are their depths, diameters and drops. With no trench, only the pipes are priced."""
    pipe_cost = floats(np.nan_to_num(works.column("price_per_m")) * works.length * works.copies * ~works.existing)
    depth, diameter_mm, risers = shafts
    if not works.in_trench:
        return Quantities(0 * pipe_cost, concrete, pipe_cost, 0 * depth, 0.0, float(pipe_cost.sum()))

    unit, excavation = prices_of(settings), _excavation(works, settings) * ~works.existing
    shaft_cost = floats(unit.shaft(np.round(depth, 6), diameter_mm) + unit.drop * risers)
    station_cost = float(unit.lift(pump_flows).sum())
    cost = pipe_cost.sum() + shaft_cost.sum() + unit.excavation * excavation.sum() + station_cost
    cost += settings.prices.concrete_per_m3 * concrete + unit.casing * casings
    return Quantities(excavation, concrete, pipe_cost, shaft_cost, station_cost, float(cost))


def _excavation(works: Pipework, settings: Settings) -> Floats:
    """Trenches are dug from the natural ground to the underside of the bedding, centre to centre of nodes."""
    catalog, trench = works.catalog, settings.trench
    under_invert = ((catalog.od - catalog.bore) / 2)[works.size] + trench.bedding_m
    return trench_volume(
        works.natural,
        works.invert_up - under_invert,
        works.invert_down - under_invert,
        works.length,
        catalog.od[works.size] + 2 * trench.clearance_m,
        trench.side_slope,
    )
