"""The values that pass between the stages of a gravity design."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints, floats, ints
from ..catalog import Catalog
from ..data_files import Source
from ..present import present
from ..profile import Profiles
from ..rules import PeakTable, Rule, RuleSet
from .laws import GravityLaw, mean_velocity
from .shapes import Shape

LEVEL_TOLERANCE = 0.0005  # cover and depth are judged to the millimetre
_BY_ROLE = {"min_size_mm": "min_size_mm", "min_slope": "min_slope", "max_spacing_m": "max_length_m"}


class Role(IntEnum):
    """What a reach is, where that changes its least size, least slope and greatest length."""

    MAIN = 0
    OUTLET = 1  # from a building's wall to the first manhole
    LEAD = 2  # from a storm inlet to its manhole


@dataclass(frozen=True)
class Network:
    """Straight reaches. For a designer they form trees, and each comes after all that drain to it."""

    from_node: Ints
    to_node: Ints
    length: Floats
    turn_deg: Floats  # by how much the flow turns on entering the next reach
    ground: Profiles  # the finished ground
    branching: Bools | None = None  # in a network as built: the reaches that are not their node's main outlet
    roles: Ints | None = None
    surplus: Floats | None = None  # what the check with infiltration adds to the design flow

    @cached_property
    def role(self) -> Ints:
        return np.zeros(len(self.length), dtype=np.int64) if self.roles is None else self.roles

    @cached_property
    def node_count(self) -> int:
        return int(max(self.from_node.max(), self.to_node.max())) + 1

    @cached_property
    def downstream(self) -> Ints:
        """The reach that each reach drains to, or -1 at an outfall."""
        leaving = np.full(self.node_count, -1)
        main = np.arange(len(self.length)) if self.branching is None else np.flatnonzero(~self.branching)
        leaving[self.from_node[main]] = main
        return ints(leaving[self.to_node])


@dataclass(frozen=True)
class Criteria:
    """All that a design is held to."""

    catalog: Catalog
    law: GravityLaw
    rules: RuleSet
    frost_depth: float
    max_depth: float
    max_depth_source: Source
    in_block: bool = False
    storm: bool = False
    reduced_slopes: bool = False

    @property
    def peak(self) -> PeakTable:
        return present(self.rules.peak)

    def by_pipe(self, key: str) -> Floats:
        return floats(self.by_role(key)[Role.MAIN])

    def by_role(self, key: str) -> Floats:
        """Role by pipe."""
        if key not in self._tables:
            self._tables[key] = floats([self.rule(key, role).by_pipe(self.catalog) for role in Role])
        return self._tables[key]

    @cached_property
    def _tables(self) -> dict[str, Floats]:
        return {}

    def rule(self, key: str, role: Role = Role.MAIN) -> Rule:
        """A rule by its key. Some go by the role of the reach, and by the kind of network and of pipe."""
        if role != Role.MAIN and key in _BY_ROLE:
            key = f"{role.name.lower()}_{_BY_ROLE[key]}"
        if key == "min_size_mm":
            key = "min_size_block_mm" if self.in_block else "min_size_street_mm"
        elif key == "max_velocity_ms" and (self.catalog.metal or self.catalog.polymer):
            key = "max_velocity_metal_ms" if self.catalog.metal else "max_velocity_polymer_ms"
        elif self.reduced_slopes and (key == "min_slope" or (key == "lead_min_slope" and self.catalog.polymer)):
            key = key.replace("min_slope", "reduced_min_slope")
        return self.rules[f"storm_{key}" if self.storm and f"storm_{key}" in self.rules.rules else key]

    @cached_property
    def frost_rule(self) -> str:
        """The key of the rule that keeps a pipe from the frost."""
        at_crown = self.storm and self.rules["storm_crown_at_frost"].strictest
        return "storm_crown_at_frost" if at_crown else "frost_allowance_m"

    @cached_property
    def below_frost(self) -> Floats:
        """By pipe: the depth of invert that frost requires."""
        if self.frost_rule == "storm_crown_at_frost":
            return self.frost_depth + self.catalog.bore
        return self.frost_depth - self.by_pipe("frost_allowance_m")

    @cached_property
    def free_drop(self) -> Floats:
        """Inlet by outlet: the greatest fall between their inverts that needs no drop manhole."""
        to_crown = self.catalog.bore * self.rules["drop_over_crown"].strictest
        return floats(np.maximum(self.by_pipe("drop_manhole_from_m")[:, None], to_crown))

    @cached_property
    def least_depth(self) -> Floats:
        """By pipe, to the invert: for cover, and for frost."""
        under_cover = self.by_pipe("min_cover_m") + self.catalog.height
        return floats(np.maximum(under_cover, self.below_frost))

    @cached_property
    def size_mm(self) -> Floats:
        """Role by pipe: its size as the least-size rule counts it."""
        return floats([self.catalog.column(self.rule("min_size_mm", role).size) for role in Role])

    @cached_property
    def usable(self) -> Bools:
        """Role by pipe: those that a designer may choose; the largest where all are under the least size."""
        stock = self.catalog.column("stock") > 0
        usable = stock & (self.size_mm >= self.by_role("min_size_mm"))
        usable[~usable.any(axis=1), np.flatnonzero(stock)[-1]] = True
        return np.asarray(usable)


@dataclass(frozen=True)
class Fixed:
    """What is settled on each reach: a catalogue index or -1, inverts or NaN, a station at its head."""

    size: Ints
    invert_up: Floats
    invert_down: Floats
    lift: Bools
    highest_up: Floats | float = np.inf  # it must start no higher, to pass under a rising main that arrives

    @classmethod
    def nothing(cls, count: int) -> "Fixed":
        return cls(ints(np.full(count, -1)), np.full(count, np.nan), np.full(count, np.nan), np.zeros(count, bool))


@dataclass(frozen=True)
class Design:
    """Each reach's catalogue index, inverts and design flow, whoever chose them."""

    size: Ints
    invert_up: Floats
    invert_down: Floats
    flow: Floats
    lifted: Bools  # the reach starts at a lift station
    roughness: Floats | float = 1.0  # each reach's own Manning's n over the law's
    barrels: Floats | float = 1.0  # that share each reach's flow
    shapes: Mapping[int, Shape] = field(default_factory=dict)  # of the reaches that are not round
    simulated: tuple[Floats, Floats] | None = None  # fillings and velocities, where the flow is not taken as uniform

    def drops(self, network: Network) -> Floats:
        """From each reach's lower invert to the invert that leaves that manhole; 0 at an outfall or a station."""
        below = network.downstream
        return floats(
            np.where((below >= 0) & ~self.lifted[below], np.round(self.invert_down - self.invert_up[below], 6), 0.0)
        )


@dataclass(frozen=True)
class Hydraulics:
    """How each reach runs at its design flow. Above capacity the pipe is taken as full."""

    slope: Floats
    filling: Floats
    velocity: Floats
    capacity: Floats

    @classmethod
    def of(cls, network: Network, design: Design, criteria: Criteria) -> "Hydraulics":
        bore = criteria.catalog.bore[design.size]
        slope = floats(np.round(design.invert_up - design.invert_down, 6) / network.length)
        flow = design.flow / design.barrels
        filling = criteria.law.filling(bore, slope, flow * design.roughness)
        velocity, capacity = mean_velocity(bore, flow, filling), criteria.law.capacity(bore, slope) / design.roughness
        for reach, shape in design.shapes.items():
            filling[reach], velocity[reach], capacity[reach] = shape.running(slope[reach], flow[reach])
        return cls(slope, *(design.simulated or (filling, velocity)), capacity * design.barrels)
