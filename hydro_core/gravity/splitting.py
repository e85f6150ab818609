"""Steady flow down an existing sewer: which way each link runs, and what each outlet of a node takes.

The water at a node rises until its outlets together pass what comes. Each has a rating, its flow by that level, as if
nothing stood in the way below.
"""

import heapq
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import groupby

import numpy as np

from ..arrays import Bools, Floats, Ints, floats
from ..graphs import edges_at
from .laws import GRAVITY
from .routing import Routing
from .shapes import FILLINGS

LEAST_SLOPE = 1e-4  # of a pipe that runs by its own fall
_HIGHEST_M = 1000.0  # over the sills, to which a level is sought
_TRICKLE = 1e-9  # m³/s


@dataclass(frozen=True)
class Outlet:
    rating: Callable[[float], float]  # never falls as the level rises
    sill: float
    full: float = math.inf  # what a pipe carries at its roof
    bursts: bool = False  # a pump that is switched on and off, and gives its full rate to the pipes below meanwhile


@dataclass(frozen=True)
class Divider:
    link: int  # the one that takes the diverted flow
    diverted: Callable[[float], float] | None  # by the inflow; None for all that the other outlet cannot take when full


@dataclass(frozen=True)
class Routed:
    flow: Floats  # by link
    pumped: Floats  # the part of it that comes from pumps
    share: Floats  # of what leaves its upper node
    inflow: Floats  # by node


@dataclass(frozen=True)
class Conduit:
    """`carried` and `area` go by `FILLINGS`: its uniform flow at its slope, or else at the least, and its wet area."""

    up: float
    down: float
    length: float
    height: float
    carried: Floats
    area: Floats
    falls_free: bool  # at its lower end
    most: float = math.inf

    @property
    def outlet(self) -> Outlet:
        sill = max(self.up, self.down)
        return Outlet(self.rating, sill, self._uniform(sill + self.height))

    def rating(self, level: float) -> float:
        return min(max(self._uniform(level), self._drawn_down(level) if self.falls_free else 0.0), self.most)

    @cached_property
    def _slope(self) -> float:
        return (self.up - self.down) / self.length

    @cached_property
    def _conveyance(self) -> Floats:
        return floats(self.carried / math.sqrt(max(self._slope, LEAST_SLOPE)))

    def _uniform(self, level: float) -> float:
        """Above its roof, the head drives it. One that does not fall is taken to be half as deep at its end."""
        over = max(level - max(self.up, self.down), 0.0)
        depth = min(over, self.height)
        falls = self._slope >= LEAST_SLOPE
        surface = self._slope + (over - depth) / self.length if falls else (over - depth / 2) / self.length
        conveyance = min(float(np.interp(depth / self.height, FILLINGS, self._conveyance)), self._conveyance[-1])
        return float(conveyance * math.sqrt(surface))

    def _drawn_down(self, level: float) -> float:
        """With the critical depth at its end, by the energy equation in one step. A steep pipe carries more."""
        filling = min((level - self.up) / self.height, 1.0)
        ends = slice(1, int(np.searchsorted(FILLINGS, filling)))
        if level <= self.down or not len(at_end := FILLINGS[ends]):
            return 0.0
        conveyance = np.minimum(np.interp((filling + at_end) / 2, FILLINGS, self._conveyance), self._conveyance[-1])
        speeding_up = (self.area[ends] ** -2 - np.interp(filling, FILLINGS, self.area) ** -2) / (2 * GRAVITY)
        fall = np.maximum(level - self.down - at_end * self.height, 0)
        driven = np.sqrt(fall / (self.length / conveyance**2 + speeding_up))
        return float(np.minimum(driven, self._critical[ends]).max())

    @cached_property
    def _critical(self) -> Floats:
        width = np.maximum(np.gradient(self.area, FILLINGS * self.height), 1e-12)
        return floats(np.sqrt(GRAVITY * self.area**3 / width))


class Splitter:
    """`outlet` is asked only of the links that matter: those that are not `plain`, or leave a node with others."""

    def __init__(
        self,
        a: Ints,
        b: Ints,
        outlet: Callable[[int], Outlet],
        plain: Bools,
        is_pump: Bools,
        dividers: Mapping[int, Divider],
    ) -> None:
        self.outlet, self.dividers, self.b = cache(outlet), dividers, b.tolist()
        self.plain, self.is_pump = plain.tolist(), is_pump.tolist()
        steps = groupby(Routing.of_tree(a, b).steps, lambda step: step[1])
        self.leaving = {node: [step[0] for step in own] for node, own in steps}  # each node after those that feed it

    def route(self, entering: Floats) -> Routed:
        """`entering` goes by node, and may be negative."""
        held, from_pumps = entering.tolist(), [0.0] * len(entering)
        flow, pumped, share = ([0.0] * len(self.b) for _ in range(3))
        for node, links in self.leaving.items():
            inflow = max(held[node], 0.0)
            if len(links) == 1 and self.plain[links[0]]:
                flows, shares = [inflow], [1.0]
            else:
                flows = self._divided(node, links, max(inflow, _TRICKLE))
                shares = [each / sum(flows) if any(flows) else 1 / len(links) for each in flows]
                flows = [each * (inflow > 0) for each in flows]
            for link, own, part in zip(links, flows, shares, strict=True):
                flow[link], share[link] = own, part
                pumped[link] = own if self.is_pump[link] else min(from_pumps[node] * part, own)
                held[self.b[link]] += own
                from_pumps[self.b[link]] += pumped[link]
        return Routed(np.round(flow, 12), floats(pumped), floats(share), floats(held))

    def passes(self, node: int, level: float) -> float:
        return sum(self.outlet(link).rating(level) for link in self.leaving[node])

    def _divided(self, node: int, links: list[int], inflow: float) -> list[float]:
        divider = self.dividers.get(node)
        if divider is None or divider.link not in links or len(links) != 2:
            return self._by_level(node, links, inflow)
        onward = self.outlet(links[links[0] == divider.link])
        if divider.diverted is None:
            diverted = max(inflow - onward.full, 0.0)
        else:
            diverted = min(max(divider.diverted(inflow), 0.0), inflow)
        return [diverted if link == divider.link else inflow - diverted for link in links]

    def _by_level(self, node: int, links: list[int], inflow: float) -> list[float]:
        outlets = [self.outlet(link) for link in links]
        low = min(each.sill for each in outlets)
        high = max(each.sill for each in outlets) + _HIGHEST_M
        while high - low > 1e-7:
            middle = (low + high) / 2
            low, high = (middle, high) if self.passes(node, middle) < inflow else (low, middle)
        flows = [each.rating(high) for each in outlets]
        if sum(flows) <= inflow or any(each.bursts and own for each, own in zip(outlets, flows, strict=True)):
            return flows
        return [each * inflow / sum(flows) for each in flows]


def directions(
    a: Ints, b: Ints, sill: Floats, falls_back: Bools, fixed: Bools, ends: Floats, rank: Floats
) -> tuple[Bools, Bools]:
    """By link: whether it runs from `b` to `a`, and whether it is the main outlet of the node that it leaves.

    A node drains by the way whose highest `sill` is the lowest, to one of the `ends`: by node, a level or NaN.
    Of equal ways it takes that which turns the fewest links, and then the link of least `rank`. A link that is on no
    such way stays as it is drawn, unless it `falls_back` to a node that spills lower. A `fixed` link is never turned.
    """
    exits, count = edges_at(a, b, len(ends)), len(ends)
    spill, turned, main = np.full(count, np.inf), np.zeros(len(a), bool), np.zeros(len(a), bool)
    waiting = [(-math.inf, 0, 0.0, 0.0, node, -1) for node in np.flatnonzero(~np.isnan(ends)).tolist()]
    while waiting:
        level, turns, _, _, node, link = heapq.heappop(waiting)
        if spill[node] < np.inf:
            continue
        spill[node] = level = ends[node] if link < 0 else level
        if link >= 0:
            main[link], turned[link] = True, b[link] == node
        for onward, other in exits[node]:
            if spill[other] == np.inf and not (fixed[onward] and b[onward] == other):
                way = max(level, float(sill[onward])), turns + int(b[onward] == other)
                heapq.heappush(waiting, (*way, float(sill[onward]), float(rank[onward]), other, onward))
    turned |= ~main & ~fixed & falls_back & (spill[a] < spill[b])
    return turned, main


def entering_at_nodes(a: Ints, b: Ints, leaving: Floats, arriving: Floats, count: int) -> Floats:
    """What must enter at each node for its links to carry these flows. Peaks do not add up, so it may be negative."""
    starts = np.isin(np.arange(count), a)
    return floats((np.bincount(a, leaving, count) - np.bincount(b, arriving, count)) * starts)
