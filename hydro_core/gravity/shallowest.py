"""The classic design method: reach by reach down the flow, each as shallow and as small as the rules allow.

Levels are in centimetres in this module.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, floats, ints
from ..crossings import Crossings
from ..tree import inlets
from .ceiling import Ceiling, whole_cm
from .falls import Falls, allowed_falls
from .model import Criteria, Design, Fixed, Network
from .space import SLACK_CM


@dataclass(frozen=True)
class Outcome:
    design: Design
    sunk: Floats  # m by which a reach starts deeper than it might, to keep under the greatest velocity
    shortfall: Floats  # m by which a fixed invert on the reach is too high for the sewer to arrive at


class _Window(NamedTuple):
    least: float
    carrying: float
    greatest: float


class _Trial(NamedTuple):
    """One reach laid in one size."""

    size: int
    up: float
    down: float
    overfull: bool
    faults: int  # how many limits it breaks, filling among them
    steepened: bool  # it carries the flow only because it is steeper than the ground and the rules ask
    sunk: float
    shortfall: float


def design_shallowest(
    network: Network,
    flow: Floats,
    criteria: Criteria,
    fixed: Fixed | None = None,
    crossings: Crossings | None = None,
    *,
    drop_at_sharp_turns: bool = True,
    progress: Callable[[float], None] | None = None,
) -> Outcome:
    """Size and lay every reach. A limit that cannot be met is left broken, for the checker to report."""
    count = len(flow)
    fixed = fixed or Fixed.nothing(count)
    designer = _Designer(network, flow, criteria, fixed, crossings or Crossings(), drop_at_sharp_turns)
    for reach in range(count):
        designer.lay(reach)
        if progress and reach % 1000 == 0:
            progress(reach / count)
    size, up, down, *_, sunk, shortfall = (floats(column) for column in zip(*designer.laid, strict=True))
    design = Design(ints(size), np.round(up / 100, 8), np.round(down / 100, 8), flow, fixed.lift)
    return Outcome(design, sunk / 100, shortfall / 100)


class _Designer:
    def __init__(
        self,
        network: Network,
        flow: Floats,
        criteria: Criteria,
        fixed: Fixed,
        crossings: Crossings,
        drop_at_sharp_turns: bool,
    ) -> None:
        limit, catalog = criteria.by_pipe, criteria.catalog
        self.laid: list[_Trial] = []
        self.inlets = inlets(network.downstream)
        self.ground = network.ground
        hull = network.ground.lower_hull()
        self.hull: tuple[list[int], list[float], list[float]] = (
            hull.start.tolist(),
            hull.share.tolist(),
            (100 * hull.level).tolist(),
        )
        self.exact = allowed_falls(network, flow, criteria, rounded=False)
        self.rounded = allowed_falls(network, flow, criteria, rounded=True)
        self.usable: list[list[int]] = [np.flatnonzero(each).tolist() for each in criteria.usable]
        self.role: list[int] = network.role.tolist()
        self.length: list[float] = network.length.tolist()
        self.longest: list[list[float]] = (criteria.by_role("max_spacing_m") + 1e-6).tolist()
        self.max_depth = 100 * criteria.max_depth

        self.catalog, self.crossings, self.crossed = catalog, crossings, crossings.by_reach()
        self.lifted: list[bool] = fixed.lift.tolist()

        self.min_depth: list[float] = (100 * criteria.least_depth - SLACK_CM).tolist()
        self.bore: list[float] = (100 * catalog.bore).tolist()
        self.crown_rise: list[float] = (100 * limit("crown_rise_m")).tolist()
        self.free_drop: list[list[float]] = (100 * criteria.free_drop).tolist()
        self.highest_up: list[float] = np.full(len(flow), 100 * fixed.highest_up).tolist()
        self.max_turn: list[float] = limit("max_turn_deg").tolist()
        self.turn: list[float] = (np.round(network.turn_deg) * drop_at_sharp_turns).tolist()

        self.fixed_size: list[int] = fixed.size.tolist()
        self.fixed_up: list[float] = np.round(100 * fixed.invert_up, 6).tolist()
        self.fixed_down: list[float] = np.round(100 * fixed.invert_down, 6).tolist()
        # The bore of the next fixed size downstream, which a reach should not exceed.
        self.bore_cap = [math.inf] * len(flow)
        for reach, below in reversed(list(enumerate(network.downstream.tolist()))):
            if below >= 0:
                size = self.fixed_size[below]
                self.bore_cap[reach] = self.bore[size] if size >= 0 else self.bore_cap[below]

    def lay(self, reach: int) -> None:
        start, share, level = self.hull
        own = slice(start[reach], start[reach + 1])
        ground = Ceiling(share[own], level[own])
        trials: list[_Trial] = []
        for size in self._sizes(reach):
            if self.bore[size] > self.bore_cap[reach] and any(
                not trial.faults and ground.level[-1] - trial.down <= self.max_depth for trial in trials
            ):
                break
            trials.append(self._try(reach, size, ground))
            if not trials[-1].faults and not trials[-1].steepened:
                break
        self.laid.append(_choose(trials))
        if not self.lifted[reach]:
            self._match_crowns(reach)

    def _sizes(self, reach: int) -> list[int]:
        if self.fixed_size[reach] >= 0:
            return [self.fixed_size[reach]]
        largest = max((self.laid[inlet].size for inlet in self.inlets[reach]), default=0)
        usable, longest = self.usable[self.role[reach]], self.longest[self.role[reach]]
        if self.length[reach] > longest[usable[0]]:
            usable = [size for size in usable if longest[size] >= self.length[reach]] or usable
        return [size for size in usable if self.bore[size] >= self.bore[largest]] or [largest]

    def _step(self, inlet: int, size: int) -> float:
        """The least that a pipe of `size` must start below the end of `inlet`."""
        incoming = self.laid[inlet].size
        step = max(self.bore[size] - self.bore[incoming] - self.crown_rise[size], 0.0)
        if self.turn[inlet] > self.max_turn[incoming]:
            return max(step, whole_cm(self.free_drop[incoming][size]) + 1)
        return step

    def _top(self, reach: int, size: int) -> float:
        """The highest invert at which the reach may leave its manhole, given the pipes that arrive."""
        tops = [self.laid[inlet].down - self._step(inlet, size) for inlet in self.inlets[reach]]
        return math.inf if self.lifted[reach] else min(tops, default=math.inf)

    def _try(self, reach: int, size: int, ground: Ceiling) -> _Trial:
        """The pipe goes under each utility that it would otherwise come too near."""
        depth = self.min_depth[size]
        ceiling = ground.lowered(depth, depth).admitting(self.fixed_up[reach], self.fixed_down[reach])
        trial = self._under(ceiling, reach, size, ground)
        for _ in self.crossed.get(reach, ()):
            if clash := self._clash(reach, size, trial.up, trial.down):
                ceiling = ceiling.through(*clash)
                trial = self._under(ceiling, reach, size, ground)
        return trial

    def _clash(self, reach: int, size: int, up: float, down: float) -> tuple[float, float] | None:
        """The share at which a pipe is too near a utility, and the highest invert that passes under it."""
        for index in self.crossed.get(reach, ()):
            share = float(self.crossings.share[index])
            under, over = (100 * float(each) for each in self.crossings.barred(index, size, self.catalog))
            if under + 1e-6 < up + (down - up) * share < over - 1e-6:
                return share, under
        return None

    def _under(self, ceiling: Ceiling, reach: int, size: int, ground: Ceiling) -> _Trial:
        up, down = self.fixed_up[reach], self.fixed_down[reach]
        arrival = self._top(reach, size)
        top = whole_cm(min(arrival, ceiling.level[0], self.highest_up[reach])) if math.isnan(up) else up
        natural = ceiling.natural_fall(top)
        passing = _window(self.rounded, reach, size)
        flattest, steepest = _fall_range(_window(self.exact, reach, size), passing, natural)

        sunk = shortfall = 0.0
        if math.isnan(down):
            if math.isnan(up):
                fall = min(max(natural, flattest), steepest)
                up = whole_cm(min(top, ceiling.highest_up(fall)))
                sunk = top - up if natural > steepest else 0.0
                covered = ceiling.highest_down(up)
            else:
                covered = max(ceiling.highest_down(up), ground.level[-1] - self.max_depth + 1)
            down = whole_cm(min(up - flattest, max(covered, up - steepest + (up % 1 > 0))))
        else:
            if math.isnan(up):
                up = whole_cm(min(top, ceiling.highest_up_to(down), down + steepest))
            shortfall = max(max(passing.least, passing.carrying) - (up - down), 0.0)
        shortfall = max(shortfall, up - arrival if up > arrival + 1e-6 else 0.0)

        fall = up - down
        overfull = fall < passing.carrying
        faults = overfull + (fall < passing.least) + (fall > passing.greatest) + (up > arrival + 1e-6)
        free = math.isnan(self.fixed_down[reach])
        steepened = free and passing.carrying > max(flattest if overfull else passing.least, natural + 0.5)
        steepened = steepened and passing.carrying > ground.level[0] - ground.level[-1] + 0.5
        return _Trial(size, up, down, overfull, faults, steepened, sunk, shortfall)

    def _match_crowns(self, reach: int) -> None:
        """Where a reach starts a little below the pipes that arrive, bring the lowest of them down to it."""
        laid = self.laid[reach]
        gaps = {i: self.laid[i].down - self._step(i, laid.size) - laid.up for i in self.inlets[reach]}
        least = min(gaps.values(), default=0.0)
        for inlet, gap in gaps.items():
            arriving = self.laid[inlet]
            down = arriving.down - whole_cm(gap)
            if (
                1 - 1e-6 <= gap <= min(self.free_drop[arriving.size][laid.size], least + 1e-6)
                and math.isnan(self.fixed_down[inlet])
                and arriving.up - down <= self.exact.greatest[inlet, arriving.size]
                and self._greatest_depth(inlet, arriving.up, down) <= self.max_depth
                and not self._clash(inlet, arriving.size, arriving.up, down)
            ):
                self.laid[inlet] = arriving._replace(down=down)

    def _greatest_depth(self, reach: int, up: float, down: float) -> float:
        share, level = self.ground.of(reach)
        return float(np.max(100 * level - up - (down - up) * share))


def _window(falls: Falls, reach: int, size: int) -> _Window:
    at = (reach, size)
    return _Window(falls.least.item(at), falls.carrying.item(at), falls.greatest.item(at))


def _fall_range(exact: _Window, passing: _Window, natural: float) -> tuple[float, float]:
    """The least and greatest fall to lay a pipe at.

    The ground's own fall is taken wherever it passes the check, which rounds. A fall of our own
    choosing meets the limits exactly, if a whole number of centimetres does.
    """
    low, high = max(passing.least, passing.carrying), passing.greatest
    if low > high:
        # No fall serves. Keep the least slope, and spend no depth on a flow that still would not fit.
        return passing.least, max(passing.least, high)
    if low <= round(natural) <= high or max(exact.least, exact.carrying) > exact.greatest:
        return low, high
    return max(exact.least, exact.carrying), exact.greatest


def _choose(trials: list[_Trial]) -> _Trial:
    """Of trials in order of size, the smallest that breaks no limit and ends no deeper than it need."""
    sound = [trial for trial in trials if not trial.faults]
    if not sound:
        return min(trials, key=lambda t: (t.overfull, -t.size if t.overfull else t.faults, t.size))
    level = max(trial.down for trial in sound) if sound[-1].steepened else sound[-1].down
    return next(trial for trial in sound if trial.down >= level)
