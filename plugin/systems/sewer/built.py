"""What the input says of a sewer that is there already: layers, or a SWMM model."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from hydro_core.arrays import Bools, Floats, Ints, floats
from hydro_core.catalog import Catalog
from hydro_core.crossings import Crossings
from hydro_core.gravity.flows import Pumps
from hydro_core.gravity.shapes import Shape
from hydro_core.profile import Profiles

from ...readers.inp.swmm_engine import Simulation
from ...readers.inp.swmm_reader import SewerModel
from ...site.topology.graph import Graph


@dataclass(frozen=True)
class Modelled:
    """What only a model tells."""

    swmm: SewerModel
    to_scale: bool
    simulation: Simulation | None
    mean: Floats  # by node: the dry-weather flow

    @property
    def barrels(self) -> Floats:
        return floats([each.barrels for each in self.swmm.sections])

    @property
    def shapes(self) -> dict[int, Shape]:
        return {link: each.shape for link, each in enumerate(self.swmm.sections) if each.shape}

    @property
    def running(self) -> tuple[Floats, Floats] | None:
        """The greatest fillings and velocities in the simulation."""
        if self.simulation is None:
            return None
        return np.minimum(self.simulation.depth / np.maximum(self.swmm.height, 1e-9), 1), self.simulation.velocity


@dataclass(frozen=True)
class Built:
    """Each edge of `graph` is a reach, drawn with the flow."""

    graph: Graph
    catalog: Catalog
    reach_ids: list[str]
    line_ids: list[str]
    reach_kinds: list[str]
    length: Floats
    size: Ints
    invert_up: Floats
    invert_down: Floats
    finished: Profiles
    natural: Profiles
    given_flow: Floats
    node_ids: list[str]
    is_outfall: Bools  # as the input marks them
    is_station: Bools
    ground: Floats
    natural_ground: Floats
    load: Floats
    steady: Floats
    area_ha: Floats
    sealed_ha: Floats
    other_shapes: Mapping[int, str] = field(default_factory=dict)  # pipes whose flow we cannot judge
    roughness: Floats | float = 1.0
    no_rim: Bools | bool = False  # by reach
    crossings: Crossings = field(default_factory=Crossings)
    vertices: Mapping[int, Floats] = field(default_factory=dict)
    model: Modelled | None = None
    # What only layers tell:
    roles: Ints | None = None
    pumps: Pumps | None = None
    leaking_length: Floats | None = None
    old_reaches: Bools | None = None
    old_nodes: Bools | None = None
