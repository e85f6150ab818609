"""The manholes that a design needs."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, floats, ints
from .model import Criteria, Design, Network, Role

# SP 32.13330.2018, 6.4.
_BEND_UP_TO_MM, _RISER_UP_TO_MM = 300, 500
_WEIR_UP_TO_M, _ONE_GRID_UP_TO_M = 1.0, 3.0
_FLOW_PER_METRE = 0.3  # m³/s on a metre of a riser's circumference


@dataclass(frozen=True)
class Manholes:
    """By node. `invert` is that of the pipe that leaves or, at an outfall or a lift station, of the lowest."""

    invert: Floats
    depth: Floats
    drop: Floats  # the greatest drop from an incoming invert
    risers: Ints  # how many pipes enter by a drop
    diameter_mm: Floats  # 0 at a building's wall
    drop_types: dict[int, str]  # by each reach that enters by a drop

    @property
    def has_riser(self) -> Bools:
        return self.risers > 0


def size_manholes(
    network: Network, design: Design, criteria: Criteria, ground: Floats, highest_floor: Floats | float = np.inf
) -> Manholes:
    """`ground` is the rim level of each node. `highest_floor` holds where no pipe leaves by gravity."""
    count = len(ground)
    lowest_inlet = np.full(count, highest_floor)
    np.minimum.at(lowest_inlet, network.to_node, design.invert_down)
    invert = lowest_inlet.copy()
    invert[network.from_node] = np.inf
    np.minimum.at(invert, network.from_node, design.invert_up)
    stations = network.from_node[design.lifted]
    invert[stations] = np.minimum(invert, lowest_inlet)[stations]
    invert = np.where(np.isfinite(invert), invert, ground)  # a model may have a node with no pipe
    depth = floats(np.round(ground - invert, 6))

    drops = np.round(design.invert_down - invert[network.to_node], 6) * ~np.isin(network.to_node, stations)
    drop = np.zeros(count)
    np.maximum.at(drop, network.to_node, drops)
    leaving = np.where(network.downstream >= 0, design.size[network.downstream], design.size)
    high = np.flatnonzero(drops > criteria.free_drop[design.size, leaving] + 1e-6)
    types = {
        reach: drop_type(
            criteria.catalog.pipes[design.size[reach]].nominal_mm, design.flow[reach], drops[reach], criteria.storm
        )
        for reach in high.tolist()
    }
    risers = ints(np.bincount(network.to_node[high], minlength=count))
    return Manholes(invert, depth, drop, risers, _diameters(network, design, criteria, depth), types)


def drop_type(size_mm: float, flow: float, height: float, storm: bool) -> str:
    """How a drop is built: SP 32.13330.2018, 6.4. A flow too great for a riser of the pipe's size takes a wall.

    >>> [drop_type(*each) for each in ((200, 0.01, 2, False), (400, 0.1, 2, False), (800, 0.5, 2, True))]
    ['riser_with_bend', 'riser', 'one_grid']
    """
    if size_mm <= _RISER_UP_TO_MM:
        if flow > _FLOW_PER_METRE * np.pi * size_mm / 1000:
            return "wall"
        return "riser_with_bend" if size_mm <= _BEND_UP_TO_MM else "riser"
    if not storm or height <= _WEIR_UP_TO_M:
        return "weir"
    return "one_grid" if height <= _ONE_GRID_UP_TO_M else "two_grids"


def _diameters(network: Network, design: Design, criteria: Criteria, depth: Floats) -> Floats:
    largest: Ints = ints(np.zeros(len(depth)))
    for node in (network.from_node, network.to_node):
        np.maximum.at(largest, node, design.size)
    deep = depth > criteria.by_pipe("deep_manhole_from_m")[largest]
    for_depth = np.where(deep, criteria.by_pipe("deep_manhole_mm")[largest], 0)
    diameter = np.maximum(criteria.by_pipe("manhole_mm")[largest], for_depth)
    inlets = network.from_node[network.role == Role.LEAD]
    diameter[inlets] = criteria.by_pipe("inlet_mm")[largest[inlets]]
    diameter[network.from_node[network.role == Role.OUTLET]] = 0
    return floats(diameter)
