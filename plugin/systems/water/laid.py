"""A pressure network that is laid and loaded, and waits for its sizes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from hydro_core.arrays import Bools, Floats
from hydro_core.pressure.criteria import Criteria
from hydro_core.pressure.design import Freedom
from hydro_core.pressure.model import Network
from hydro_core.profile import Profiles

from ...site.topology.graph import Graph
from ...site.topology.strokes import Run
from ...site.utilities import Utilities
from .devices import Device
from .repair import Stop


@dataclass(frozen=True)
class Laid:
    """The edges of `graph` are the links of `network`, the same way round."""

    graph: Graph
    network: Network
    criteria: Criteria
    freedom: Freedom
    runs: list[Run]
    natural: Profiles
    natural_ground: Floats
    node_ids: list[str]
    node_kinds: list[str]
    line_ids: list[str]  # by feature of `graph`
    link_kinds: list[str]
    utilities: Utilities | None = None
    vertices: Mapping[int, Floats] = field(default_factory=dict)
    stops: Sequence[Stop] = ()
    devices: Mapping[int, Device] = field(default_factory=dict)  # by link
    old_reaches: Bools | None = None
    old_nodes: Bools | None = None
    hydrant_spacing: float | None = None  # at which we placed them
    with_bores: Callable[[Mapping[int, float]], bytes] | None = None  # the user's model, given new bores by link

    def having(self, *kinds: str) -> Bools:
        """By node: whether a stop of one of these kinds stands there."""
        return np.isin(np.arange(len(self.node_ids)), [each.node for each in self.stops if each.kind in kinds])
