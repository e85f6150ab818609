"""A pressure network that is laid and loaded, and waits for its sizes."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from hydro_core.arrays import Bools, Floats, Ints
from hydro_core.pressure.criteria import Criteria
from hydro_core.pressure.model import Network
from hydro_core.profile import Profiles

from ...site.topology.graph import Graph
from ...site.topology.strokes import Run
from ...site.utilities import Utilities


@dataclass(frozen=True)
class Laid:
    """The edges of `graph` are the links of `network`, the same way round."""

    graph: Graph
    network: Network
    criteria: Criteria
    group: Ints  # by link: links of one group share a size
    permitted: Bools  # group by catalogue pipe
    runs: list[Run]
    natural: Profiles
    natural_ground: Floats
    node_ids: list[str]
    node_kinds: list[str]
    line_ids: list[str]  # by feature of `graph`
    link_kinds: list[str]
    utilities: Utilities | None = None
    vertices: Mapping[int, Floats] = field(default_factory=dict)
