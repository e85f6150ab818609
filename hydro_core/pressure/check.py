"""The checker of pressure networks. It sees finished sizes, levels and heads, whoever chose them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Bools, Floats, Ints
from ..data_files import Source, Wording
from ..findings import Finding, flagged
from .criteria import Criteria
from .model import Network, Operation
from .operation import at_low_source, spare_along
from .strength import GREATEST_OVALITY, Strength

_TOLERANCE = 0.0005  # heads, depths and velocities are judged to the third decimal
_STRENGTH = Source(Wording("PVC-U design guide, 4.2", "Рекомендации по трубам из НПВХ, п. 4.2"), "printed")


def check_pressure(network: Network, size: Ints, operation: Operation, criteria: Criteria) -> list[Finding]:
    """Every limit that is broken. Parts with no source have no heads, so only their pipes and depths are judged."""
    judge = _Judge(network, size, operation, criteria)
    return [*judge.pressures(), *judge.velocities(), *judge.pipes(), *judge.depths()]


def worst_strength(network: Network, size: Ints, operation: Operation, criteria: Criteria) -> Strength | None:
    """By link, at its least and at its greatest depth: the worse of each figure. None unless the pipes are PVC."""
    pressure = np.nan_to_num(operation.working_pressure(network.invert))
    one, other = (
        criteria.strength(size, depth[0], pressure, network.water_depth)
        for depth in (network.depth.lowest(), network.depth.highest())
    )
    if one is None or other is None:
        return None
    first = one.resistance / one.squeeze < other.resistance / other.squeeze
    load, rounding, resistance, squeeze = (
        np.where(first, getattr(one, name), getattr(other, name))
        for name in ("load", "rounding", "resistance", "squeeze")
    )
    ovality, usage = np.maximum(one.ovality, other.ovality), np.maximum(one.usage, other.usage)
    return Strength(load, one.stiffness, rounding, ovality, usage, resistance, squeeze)


@dataclass(frozen=True)
class _Judge:
    network: Network
    size: Ints
    run: Operation
    criteria: Criteria

    def pressures(self) -> Iterator[Finding]:
        network, criteria, head = self.network, self.criteria, self.run.head
        served, pressure = ~network.is_source, head - network.ground
        least = criteria.pressure_for(network.floors)
        judged = served & ((least > 0) | (not criteria.force_main))
        low, tall = judged & (pressure[0] < least - _TOLERANCE), network.floors > 1
        for which, key in ((~tall, "min_pressure_m"), (tall, "fixture_pressure_m")):
            yield from self._at_nodes("min_pressure", low & which, pressure[0], least, key)
        system = self.run.system
        spare, where, wanted = spare_along(network, system, self.run.bore, self.run.flow[0], head[0], criteria)
        at_nodes = np.where(served, pressure[0], np.inf)
        at_ends = np.minimum(np.minimum(at_nodes[system.a], at_nodes[system.b]) - wanted, 0)
        between, source = spare < at_ends - 10 * _TOLERANCE, self._rule("min_pressure_m")[1]
        beyond_help, lowest = at_low_source(network, criteria), spare + wanted
        yield from flagged("pressure_along", between & ~beyond_help, lowest, wanted, source, where)
        yield from flagged("low_at_source", between & beyond_help, lowest, wanted, source, where, severity="warning")
        if criteria.force_main:
            full = np.fmax(network.crowns(self.run.bore), network.back_head)
            yield from self._at_nodes("head_too_low", head[0] < full - _TOLERANCE, head[0], full, "min_pressure_m")
        greatest, most = self.run.greatest_head - network.ground, criteria.limit("max_pressure_m")
        too_high = (served | network.floating) & (greatest > most + _TOLERANCE)
        yield from self._at_nodes("max_pressure", too_high, greatest, most, "max_pressure_m")
        if len(fires := self.run.cases.fires):
            lowest, needed = pressure[fires].min(axis=0), criteria.limit("fire_pressure_m")
            starved, case = served & (lowest < needed - _TOLERANCE), fires[pressure[fires].argmin(axis=0)]
            yield from self._at_nodes("fire_pressure", starved, lowest, needed, "fire_pressure_m", case)

    def velocities(self) -> Iterator[Finding]:
        velocity, pipes = self.run.velocity, self.network.is_pipe
        most, source = self._rule("max_velocity_ms")
        too_fast = pipes & (velocity > most + _TOLERANCE)
        yield from flagged("max_velocity", too_fast[0], velocity[0], most, source)
        if len(fires := self.run.cases.fires):
            in_fire, case = too_fast[fires].any(axis=0) & ~too_fast[0], fires[velocity[fires].argmax(axis=0)]
            yield from flagged("fire_velocity", in_fire, velocity[fires].max(axis=0), most, source, case=case)
        if self.criteria.force_main:
            least, source = self._rule("force_main_velocity_ms")
            too_slow = pipes & (velocity[0] > 1e-6) & (np.round(velocity[0], 2) < least)
            yield from flagged("min_velocity", too_slow, velocity[0], least, source, severity="warning")

    def pipes(self) -> Iterator[Finding]:
        network, criteria, pipes = self.network, self.criteria, self.network.is_pipe
        pressure, rating = self.run.working_pressure(network.invert), criteria.rating[self.size]
        yield from flagged(
            "pressure_class", pipes & (pressure > rating + 1e-9), pressure, rating, criteria.catalog.source
        )
        nominal, (least, source) = criteria.catalog.column("nominal_mm")[self.size], self._rule("hydrant_main_mm")
        yield from flagged("hydrant_main", pipes & network.feeds_hydrants & (nominal < least), nominal, least, source)
        if wall := worst_strength(network, self.size, self.run, criteria):
            yield from flagged("strength", pipes & (wall.usage > 1), wall.usage, 1, _STRENGTH)
            yield from flagged(
                "buckling", pipes & (wall.squeeze > wall.resistance), wall.squeeze, wall.resistance, _STRENGTH
            )
            oval = pipes & (wall.ovality > GREATEST_OVALITY)
            yield from flagged("ovality", oval, 100 * wall.ovality, 100 * GREATEST_OVALITY, _STRENGTH)

    def depths(self) -> Iterator[Finding]:
        network, criteria, system = self.network, self.criteria, self.network.system
        if not network.surveyed:
            return
        depth, where = network.depth.lowest()
        below, source = self._rule("below_frost_m")
        bottom, needed = (
            depth + (criteria.catalog.height - criteria.catalog.bore)[self.size],
            criteria.frost_depth + below,
        )
        yield from flagged("frost_depth", bottom < needed - _TOLERANCE, bottom, needed, source, where)
        cover, (needed, source) = depth - criteria.catalog.height[self.size], self._rule("min_cover_m")
        yield from flagged("min_cover", cover < needed - _TOLERANCE, cover, needed, source, where)
        slope, (least, source) = (
            np.abs(network.invert[system.a] - network.invert[system.b]) / np.maximum(system.length, 1e-9),
            self._rule("min_slope"),
        )
        yield from flagged(
            "flat_main", network.is_pipe & (slope < least - 1e-9), slope, least, source, severity="warning"
        )

    def _rule(self, key: str) -> tuple[Floats, Source]:
        return self.criteria.by_pipe(key)[self.size], self.criteria.rules[key].source

    def _at_nodes(
        self, code: str, broken: Bools, value: Floats, limit: ArrayLike, key: str, case: ArrayLike = 0
    ) -> Iterator[Finding]:
        link = self.network.link_at
        share = self.network.system.b[link] == np.arange(len(link))
        source = self.criteria.rules[key].source
        return flagged(code, broken, value, limit, source, share, at_node=True, reach=link, case=case)
