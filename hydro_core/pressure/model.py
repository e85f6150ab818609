"""The values that pass between the stages of a pressure design."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress

import numpy as np

from ..arrays import Bools, Floats, Ints, floats, ints
from ..catalog import Catalog
from ..graphs import components, dead_ends
from ..profile import Profiles
from .criteria import Criteria
from .laws import full_area
from .solver import Loading
from .system import System

MPA_PER_METRE = 0.00981
_SAMPLES_ALONG = 33


@dataclass(frozen=True)
class Network:
    """A pressure network as laid, with its duty. Its sizes are not part of it."""

    system: System  # a floating source has some head here, but any other would do
    is_pipe: Bools  # by link; the rest are pumps and valves
    device_bore: Floats  # by link
    ground: Floats  # by node
    invert: Floats
    profile: Profiles  # the ground along each link
    surveyed: bool  # False where the levels between nodes are unknown, so that depths are not judged
    away: Floats | None  # link by end by (east, north, up); None with no true plan
    demand: Floats  # by node, at the peak
    floors: Floats
    back_head: Floats  # at an outfall that discharges against a head; else NaN
    hydrants: Ints
    open_ends: Bools  # nodes where a pipe ends in a structure: sources, tanks and outfalls
    floating: Bools  # sources whose head is to be found
    boosts: Mapping[int, float] = field(default_factory=dict)  # by pump: the head that it must give; NaN to find that
    stiff: Bools | None = None  # nodes in chambers, where a pipe is not swept round a turn
    water_depth: Floats | float = np.inf  # by link: the least, from the finished ground down to the groundwater
    other_hours: Mapping[float, Floats] = field(default_factory=dict)  # by time: demands that pass the peak's somewhere

    @cached_property
    def depth(self) -> Profiles:
        return self.profile.above(self.invert[self.system.a], self.invert[self.system.b])

    @cached_property
    def fine_profile(self) -> Profiles:
        """With samples enough to follow a grade line that a draw bends, however plain the ground."""
        ground = self.profile
        even = 2 * np.arange(len(ground))[:, None] + np.linspace(0, 1, _SAMPLES_ALONG)
        key = np.union1d(known := 2 * ground.reach + ground.share, even)
        return Profiles.from_samples(ints(key // 2), key % 2, floats(np.interp(key, known, ground.level)))

    @cached_property
    def is_source(self) -> Bools:
        return np.asarray(~np.isnan(self.system.fixed_head))

    @cached_property
    def link_at(self) -> Ints:
        """By node: one of its links."""
        link = np.zeros(len(self.ground), dtype=np.int64)
        link[self.system.a] = link[self.system.b] = np.arange(len(self.is_pipe))
        return link

    @cached_property
    def feeds_hydrants(self) -> Bools:
        """By link: whether it is on a ring, or on the way from a source to a hydrant."""
        system, kept = self.system, self.is_source.copy()
        kept[self.hydrants] = True
        return np.isin(system.part[system.a], system.part[self.hydrants]) & ~dead_ends(system.a, system.b, kept)

    @cached_property
    def zone(self) -> Ints:
        """By node: its pressure zone. Zones part at reducing valves, and at pumps whose lift is worked out."""
        system, joins = self.system, ~self.system.closed
        joins[[*self.boosts, *system.valves.link[np.isfinite(system.valves.head)]]] = False
        return components(system.a[joins], system.b[joins], system.node_count)

    def bores(self, size: Ints, catalog: Catalog) -> Floats:
        return floats(np.where(self.is_pipe, catalog.bore[size], self.device_bore))

    def crowns(self, bore: Floats) -> Floats:
        """By node: the top of the largest bore that meets there."""
        widest = np.zeros(len(self.ground))
        for node in (self.system.a, self.system.b):
            np.maximum.at(widest, node, bore * self.is_pipe)
        return self.invert + widest

    def least_heads(self, bore: Floats, criteria: Criteria) -> Floats:
        """By node, at the peak. A force main need only run full, unless its rules ask for a pressure at the ground."""
        if not criteria.force_main:
            return self.served_at(self.ground + criteria.pressure_for(self.floors), bore)
        pressure = criteria.pressure_for(self.floors)
        least = np.fmax(np.where(pressure > 0, self.ground + pressure, self.crowns(bore)), self.back_head)
        return self.served_at(least, bore)

    def served_at(self, least: Floats, bore: Floats) -> Floats:
        """These heads, but for the sources, which need at most to keep their pipes full."""
        return floats(np.where(self.is_source, np.where(self.floating, self.crowns(bore), -np.inf), least))


@dataclass(frozen=True)
class Cases:
    """The peak, then the fires, the other hours and the outages."""

    loading: Loading
    burning: list[tuple[int, ...]]  # by case: the hydrants that are drawn on
    untried: int = 0  # outages that were left out, for their number
    unfed: tuple[int, ...] = ()  # links whose outage leaves consumers behind a one-way device with no water

    @cached_property
    def fires(self) -> Ints:
        return ints(np.flatnonzero([bool(each) for each in self.burning]))

    @cached_property
    def outages(self) -> Ints:
        return ints(np.flatnonzero(self.loading.out >= 0))

    @cached_property
    def hours(self) -> Ints:
        return ints(np.setdiff1d(np.arange(1, len(self.burning)), [*self.fires, *self.outages]))

    def solved(self, kept: Bools) -> "Cases":
        unfed = (*self.unfed, *self.loading.out[~kept].tolist())
        return Cases(self.loading.rows(kept), list(compress(self.burning, kept)), self.untried, unfed)

    def least_heads(self, network: Network, bore: Floats, criteria: Criteria) -> Floats:
        """Case by node. An outage that is only checked asks for nothing."""
        least = np.full(self.loading.demand.shape, -np.inf)
        least[[0, *self.hours]] = network.least_heads(bore, criteria)
        least[self.fires] = network.served_at(network.ground + criteria.limit("fire_pressure_m"), bore)
        if criteria.outage == "design":
            least[self.outages] = network.served_at(network.ground + criteria.limit("outage_pressure_m"), bore)
        return least


@dataclass(frozen=True)
class Need:
    """The head that a floating source or a pump's outlet must have, and the node and case that dictate it."""

    source: int
    head: float
    node: int
    case: int


@dataclass(frozen=True)
class Operation:
    """How given sizes run. `flow` and `head` have a row for each case, the peak first."""

    system: System  # with the local losses, and the heads that floating sources need
    cases: Cases
    bore: Floats
    flow: Floats
    head: Floats
    shut: Bools  # by link, at the peak
    static_head: Floats  # with no demand
    needs: list[Need]

    @cached_property
    def velocity(self) -> Floats:
        """The greatest along each link."""
        return floats(self.system.greatest_flow(self.flow, self.cases.loading.share) / full_area(self.bore))

    @cached_property
    def greatest_head(self) -> Floats:
        return floats(np.fmax(np.fmax.reduce(self.head), self.static_head))

    def node_pressure(self, invert: Floats) -> Floats:
        """By node: the greatest pressure in the pipe, in MPa."""
        return (self.greatest_head - invert) * MPA_PER_METRE

    def working_pressure(self, invert: Floats) -> Floats:
        """By link: the greatest pressure in it, in MPa."""
        at_node = self.node_pressure(invert)
        return floats(np.fmax(at_node[self.system.a], at_node[self.system.b]))
