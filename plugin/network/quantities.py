"""What a design takes to build, and its indicative cost."""

from dataclasses import dataclass

import numpy as np

from hydro_core.arrays import Floats, floats
from hydro_core.earthworks import trench_volume

from ..settings.basis import prices_of
from ..settings.schema import Settings
from ..systems.service.finished_service import Service
from ..systems.sewer.finished_sewer import Sewer
from ..systems.water.finished_mains import Mains


@dataclass(frozen=True)
class Quantities:
    excavation: Floats  # m³ by reach
    concrete: float  # m³ in thrust blocks
    pipe_cost: Floats  # by reach; 0 for a pipe with no price
    manhole_cost: Floats  # by node
    station_cost: float
    cost: float


def measure(network: Sewer | Mains | Service, settings: Settings) -> Quantities:
    """Trenches are dug from the natural ground to the underside of the bedding, centre to centre of nodes."""
    works, trench, prices = network.works, settings.trench, settings.prices
    catalog = works.catalog
    pipe_cost = floats(np.nan_to_num(works.column("price_per_m")) * works.length * works.copies)
    if isinstance(network, Service):
        return Quantities(0 * pipe_cost, 0.0, pipe_cost, 0 * works.invert, 0.0, float(pipe_cost.sum()))
    unit = prices_of(settings)
    if isinstance(network, Sewer):
        manholes, concrete = network.manholes, 0.0
        manhole_cost = unit.shaft(works.depth, manholes.diameter_mm) + unit.drop * manholes.risers
        station_cost = float(unit.lift(floats([station.flow for station in network.stations.values()])).sum())
    else:
        manhole_cost, station_cost = unit.shaft(works.depth) * network.has_chamber, 0.0
        concrete = sum(block.volume for block in network.blocks.values())
    if not works.catalog.name or (isinstance(network, Mains) and not network.site.network.surveyed):
        # A model has no ground between its nodes.
        return Quantities(0 * pipe_cost, concrete, pipe_cost, 0 * manhole_cost, 0.0, float(pipe_cost.sum()))
    under_invert = ((catalog.od - catalog.bore) / 2)[works.size] + trench.bedding_m
    excavation = trench_volume(
        works.natural,
        works.invert_up - under_invert,
        works.invert_down - under_invert,
        works.length,
        catalog.od[works.size] + 2 * trench.clearance_m,
        trench.side_slope,
    )
    cost = pipe_cost.sum() + manhole_cost.sum() + unit.excavation * excavation.sum() + station_cost
    cost += prices.concrete_per_m3 * concrete + unit.casing * works.casings
    return Quantities(excavation, concrete, pipe_cost, floats(manhole_cost), station_cost, float(cost))
