"""A pressure network as the solver sees it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints, floats, ints
from ..graphs import components
from .laws import PressureLaw

_GREATEST_LIFT = 20_000.0  # m; a constant-power pump's curve runs straight above this, so that it can stall
_TRICKLE = 1e-7  # m³/s

Curve = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Pump:
    """A head curve of (m³/s, m) points or else a constant `power`, as flow × head in m⁴/s.

    As in EPANET, one point or three from zero flow give h = h0 − r·q^n; others are joined by straight lines.
    """

    link: int
    curve: Curve = ()
    power: float = 0.0

    @cached_property
    def _fit(self) -> tuple[float, float, float] | None:
        points = self.curve
        if len(points) == 1:
            points = ((0.0, 4 / 3 * points[0][1]), points[0], (2 * points[0][0], 0.0))
        if len(points) != 3 or points[0][0] != 0:
            return None
        (_, h0), (q1, h1), (q2, h2) = points
        n = math.log((h0 - h2) / (h0 - h1)) / math.log(q2 / q1)
        return h0, (h0 - h1) / q1**n, n

    @classmethod
    def of_lift(cls, link: int, lift: float) -> "Pump":
        """One that gives the same head at any flow. Its curve falls by a trifle, as EPANET demands."""
        lift = max(lift, 0.01)
        return cls(link, ((0.0, lift), (0.1, lift - 0.001)))

    @property
    def usual_flow(self) -> float:
        return self.power / 50 if self.power else self.curve[len(self.curve) // 2][0]

    @cached_property
    def shutoff(self) -> float:
        """The greatest head that it can lift against."""
        return self.curve[0][1] if len(self.curve) > 1 else float(self.lift(floats(0.0))[0])

    def lift(self, flow: Floats) -> tuple[Floats, Floats]:
        """The head added, and how fast it falls with the flow."""
        if self.power:
            q = np.maximum(flow, self.power / _GREATEST_LIFT)
            return floats(self.power / q * (2 - flow / q)), floats(self.power / q**2)
        if self._fit:
            h0, r, n = self._fit
            steepness = r * np.maximum(np.abs(flow), 1e-3 * self.usual_flow) ** (n - 1)
            return floats(h0 - steepness * flow), floats(n * steepness)
        head, slope = _along(self.curve, flow)
        return head, -slope


def _along(curve: Curve, flow: Floats) -> tuple[Floats, Floats]:
    """The head and its derivative, on straight lines that run on beyond the curve's ends."""
    q, h = floats(curve).T
    piece = np.clip(np.searchsorted(q, flow) - 1, 0, len(q) - 2)
    slope = (np.diff(h) / np.diff(q))[piece]
    return floats(h[piece] + slope * (flow - q[piece])), floats(slope)


@dataclass(frozen=True)
class Resistor:
    """A valve that loses head by a `curve` of (m³/s, m) points, either way.

    Or else it forces a `drop` from `a` to `b` whichever way the water goes, unless it loses more when wide open.
    """

    link: int
    curve: Curve = ()
    drop: float = 0.0

    def loss(self, flow: Floats, wide_open: Floats, its_slope: Floats) -> tuple[Floats, Floats]:
        """The head lost, and its derivative."""
        if not self.curve:
            forced = np.abs(wide_open) <= self.drop
            return floats(np.where(forced, self.drop, wide_open)), floats(its_slope * ~forced)
        size = np.maximum(np.abs(flow), _TRICKLE)  # a curve that starts above zero gets a steep ramp up to that
        loss, slope = _along(self.curve, size)
        return floats(loss * flow / size), floats(np.where(size > _TRICKLE, slope, np.abs(loss) / size))


@dataclass(frozen=True)
class Valves:
    """Regulating valves. Each holds one thing, and the other two are infinite."""

    link: Ints = field(default_factory=lambda: ints([]))
    head: Floats = field(default_factory=lambda: floats([]))  # the most after a reducing valve
    flow: Floats = field(default_factory=lambda: floats([]))  # the most through a flow valve
    sustained: Floats = field(default_factory=lambda: floats([]))  # the least head before a sustaining valve


@dataclass(frozen=True)
class Outlets:
    """Draws that go by a node's head: q = coefficient · (head − level)^exponent.

    A nozzle or a leak has no `full`, and draws besides the node's demand. A consumer's `full` is part of that demand.
    """

    node: Ints
    level: Floats
    coefficient: Floats  # at the peak
    exponent: Floats
    full: Floats  # at the peak; or infinite
    sucks: Bools  # under no pressure, water enters


@dataclass(frozen=True)
class Mode:
    """How one link is set. The figures of a regulating valve are as in `Valves`."""

    link: int
    closed: bool = False
    local: float | None = None
    pump: Pump | None = None
    resistor: Resistor | None = None
    head: float = math.inf
    flow: float = math.inf
    sustained: float = -math.inf


@dataclass(frozen=True)
class Control:
    """A link takes `mode`, and keeps it, once the head at a node is `above` a level, or else below it."""

    node: int
    level: float
    above: bool
    mode: Mode


@dataclass(frozen=True)
class System:
    """Links run from `a` to `b`. Pumps and valves are links with no length.

    A link's flow is that at its middle. Half of what is drawn along it is part of the demand at each of its nodes.
    """

    a: Ints
    b: Ints
    length: Floats
    fixed_head: Floats  # by node: NaN except at sources and tanks
    law: PressureLaw
    local: Floats  # by link: the sum of its local-loss coefficients
    closed: Bools
    one_way: Ints  # by link: 1 or -1 where water may pass only from `a` to `b` or only back; else 0
    friction_factor: float = 1.0  # above 1 where local losses are taken as a share of friction
    pumps: tuple[Pump, ...] = ()
    valves: Valves = field(default_factory=Valves)
    draw: Floats | None = None  # by link: what is drawn evenly along it, at the peak
    local_at_b: Floats | float = 0.0  # the part of `local` that stands at `b`; the rest is at `a`
    resistors: tuple[Resistor, ...] = ()
    outlets: Outlets | None = None
    controls: tuple[Control, ...] = ()
    modes: frozenset[Mode] = frozenset()  # those that were set with `with_modes`

    @classmethod
    def of_pipes(cls, a: Ints, b: Ints, length: Floats, fixed_head: Floats, law: PressureLaw) -> "System":
        return cls(a, b, length, fixed_head, law, np.zeros(len(a)), np.zeros(len(a), bool), ints(np.zeros(len(a))))

    def with_modes(self, modes: Iterable[Mode]) -> "System":
        new = {each.link: each for each in modes}
        closed, local, old = self.closed.copy(), self.local.copy(), self.valves
        valves = [each for each in zip(old.link, old.head, old.flow, old.sustained, strict=True) if each[0] not in new]
        for link, mode in new.items():
            closed[link], local[link] = mode.closed, local[link] if mode.local is None else mode.local
            if not mode.closed and np.isfinite(held := (mode.head, mode.flow, mode.sustained)).any():
                valves.append((link, *held))
        links, *figures = floats(valves).reshape(-1, 4).T
        pumps = {each.link: each for each in self.pumps} | {link: x.pump for link, x in new.items() if x.pump}
        resistors = [each for each in self.resistors if each.link not in new]
        return replace(
            self,
            closed=closed,
            local=local,
            pumps=tuple(pumps.values()),
            valves=Valves(ints(links), *figures),
            resistors=(*resistors, *(each.resistor for each in new.values() if each.resistor)),
            modes=frozenset([*(each for each in self.modes if each.link not in new), *new.values()]),
        )

    @property
    def node_count(self) -> int:
        return len(self.fixed_head)

    @cached_property
    def part(self) -> Ints:
        """By node: the part that open links join it to."""
        return components(self.a[~self.closed], self.b[~self.closed], self.node_count)

    def greatest_flow(self, flow: Floats, share: Floats | float = 1.0) -> Floats:
        """Along each link. `share` is that of the peak's draw, for each row of `flow`."""
        return floats(np.abs(flow) + (0 if self.draw is None else np.multiply.outer(share, self.draw) / 2))

    @cached_property
    def dry(self) -> Bools:
        """The nodes of parts that have no source."""
        fed = np.zeros(self.node_count, dtype=bool)
        fed[self.part[~np.isnan(self.fixed_head)]] = True
        return np.asarray(~fed[self.part])
