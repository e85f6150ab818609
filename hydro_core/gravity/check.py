"""The checker. It sees finished sizes, levels and flows, and shares no logic with a designer."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Bools, Floats
from ..data_files import Source
from ..findings import Finding, Severity, flagged
from .model import LEVEL_TOLERANCE, Criteria, Design, Hydraulics, Network, Role


def check_gravity(network: Network, design: Design, criteria: Criteria) -> list[Finding]:
    """Every limit that the design breaks, and the drop manholes that it needs, in reach order."""
    judge = _Judge(network, design, criteria)
    found = [
        *judge.flow(),
        *judge.reduced_slopes(),
        *judge.infiltration(),
        *judge.depths(),
        *judge.pipes(),
        *judge.junctions(),
    ]
    return sorted(found, key=lambda finding: finding.reach)


@dataclass(frozen=True)
class _Judge:
    network: Network
    design: Design
    criteria: Criteria

    def flow(self) -> Iterator[Finding]:
        run = Hydraulics.of(self.network, self.design, self.criteria)
        flow_ls = self.design.flow * 1000
        small = np.round(flow_ls, 6) < self._limit("small_flow_ls")
        falling = run.slope > 0
        by_size, by_flow = self._limit("min_slope"), np.where(small, self._limit("small_flow_slope"), 0)
        least = np.maximum(by_size, by_flow)
        for key, governs in (("min_slope", by_size >= by_flow), ("small_flow_slope", by_size < by_flow)):
            too_flat = governs & falling & (run.slope < least - 1e-9)
            yield from self._report("min_slope", too_flat, run.slope, least, key)
            yield from self._report("adverse_slope", governs & ~falling, run.slope, least, key)

        velocity = np.round(run.velocity, self.criteria.rules.decimals)
        slowest, fastest = self._limit("min_velocity_ms"), self._limit("max_velocity_ms")
        too_slow = ~small & (flow_ls > 0) & (velocity < slowest - 1e-9)
        yield from self._report("min_velocity", too_slow, run.velocity, slowest, "min_velocity_ms")
        yield from self._report("max_velocity", velocity > fastest + 1e-9, run.velocity, fastest, "max_velocity_ms")

        fullest = self._limit("max_filling")
        too_full = np.round(run.filling, self.criteria.rules.decimals) > fullest + 1e-9
        surcharged = self.design.flow > run.capacity * (1 + 1e-9)
        yield from self._report("max_filling", too_full, run.filling, fullest, "max_filling")
        yield from self._report("over_capacity", surcharged, flow_ls, run.capacity * 1000, "max_filling")

    def reduced_slopes(self) -> Iterator[Finding]:
        """Reaches that meet the least slope only because it was reduced."""
        if self.criteria.reduced_slopes:
            slope = np.round(self.design.invert_up - self.design.invert_down, 6) / self.network.length
            usual = replace(self, criteria=replace(self.criteria, reduced_slopes=False))._limit("min_slope")
            reduced = (slope < usual - 1e-9) & (slope >= self._limit("min_slope") - 1e-9)
            yield from self._report("reduced_slope", reduced, slope, usual, "min_slope", severity="note")

    def infiltration(self) -> Iterator[Finding]:
        if self.network.surplus is not None:
            design, flow = self.design, self.design.flow + self.network.surplus
            slope = np.maximum(np.round(design.invert_up - design.invert_down, 6) / self.network.length, 0)
            bore, law = self.criteria.catalog.bore[design.size], self.criteria.law
            passes = law.flow(bore, slope, self._limit("infiltration_filling")) / design.roughness
            # A pipe that is over capacity even in dry weather is reported as that.
            too_full = (flow > passes * (1 + 1e-6)) & (design.flow <= law.capacity(bore, slope) / design.roughness)
            too_full &= slope > 0
            yield from self._report("infiltration", too_full, 1000 * flow, 1000 * passes, "infiltration_filling")

    def depths(self) -> Iterator[Finding]:
        criteria = self.criteria
        depth = self.network.ground.above(self.design.invert_up, self.design.invert_down)
        least, where = depth.lowest()
        cover, needed = least - criteria.catalog.height[self.design.size], self._limit("min_cover_m")
        yield from self._report("min_cover", cover < needed - LEVEL_TOLERANCE, cover, needed, "min_cover_m", where)
        frost = criteria.below_frost[self.design.size]
        freezes = least < frost - LEVEL_TOLERANCE
        yield from self._report("frost_cover", freezes, least, frost, criteria.frost_rule, where)
        greatest, where = depth.highest()
        too_deep = greatest > criteria.max_depth + LEVEL_TOLERANCE
        yield from self._report("max_depth", too_deep, greatest, criteria.max_depth, criteria.max_depth_source, where)

    def pipes(self) -> Iterator[Finding]:
        size, least = self.criteria.size_mm[self.network.role, self.design.size], self._limit("min_size_mm")
        yield from self._report("min_size", size < least, size, least, "min_size_mm")
        length, longest = self.network.length, self._limit("max_spacing_m")
        yield from self._report("manhole_spacing", length > longest + 1e-6, length, longest, "max_spacing_m")

    def junctions(self) -> Iterator[Finding]:
        """Each reach against the one that leaves its lower manhole."""
        below = self.network.downstream
        bore = self.criteria.catalog.bore[self.design.size]
        drop = self.design.drops(self.network)
        rise, most_rise = bore[below] - bore - drop, self._limit("crown_rise_m")[below]
        small_drop = self.criteria.free_drop[self.design.size, self.design.size[below]]
        greatest = self._limit("max_drop_m")
        needs_riser = drop > small_drop + 1e-6
        turn, sharpest = np.round(self.network.turn_deg), self._limit("max_turn_deg")
        crown_rises = rise > most_rise + 1e-6
        for code, broken, value, limit, key in (
            ("size_falls", bore[below] < bore, bore[below] * 1000, bore * 1000, "crown_rise_m"),
            ("crown_rises", crown_rises, rise, most_rise, "crown_rise_m"),
            ("invert_rises", ~crown_rises & (drop < -1e-6), -drop, 0.0, "crown_rise_m"),
            ("sharp_turn", (turn > sharpest) & ~needs_riser, turn, sharpest, "max_turn_deg"),
            ("max_drop", drop > greatest + 1e-6, drop, greatest, "max_drop_m"),
            ("drop_manhole", needs_riser, drop, small_drop, "drop_manhole_from_m"),
        ):
            severity: Severity = "note" if code == "drop_manhole" else "violation"
            broken = broken & (below >= 0) & (~self.design.lifted[below] | (code == "size_falls"))
            yield from self._report(code, broken, value, limit, key, 1.0, at_node=True, severity=severity)

    def _limit(self, key: str) -> Floats:
        return self.criteria.by_role(key)[self.network.role, self.design.size]

    def _report(
        self,
        code: str,
        broken: Bools,
        value: Floats,
        limit: ArrayLike,
        rule: str | Source,
        share: ArrayLike = 0.5,
        *,
        at_node: bool = False,
        severity: Severity = "violation",
    ) -> Iterator[Finding]:
        for role in Role:
            source = self.criteria.rule(rule, role).source if isinstance(rule, str) else rule
            own = broken & (self.network.role == role)
            yield from flagged(code, own, value, limit, source, share, severity=severity, at_node=at_node)
