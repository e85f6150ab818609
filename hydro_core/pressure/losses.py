"""The head that pipes lose, also where water is drawn along them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import Floats, floats
from ..profile import Profiles
from .laws import full_area
from .system import System

Losses = Callable[[Floats], tuple[Floats, Floats]]  # from flows to the head lost along each link, and its derivative
_GAUSS = np.sqrt(0.6)  # the outer points of the three-point rule, whose weights are 5, 8 and 5


def pipe_losses(system: System, bore: Floats, share: Floats | float = 1.0) -> Losses:
    """By friction and fittings. `share` is that of the peak's draw, for each row of flows."""
    if system.draw is not None:
        return _with_draw(system, bore, floats(np.multiply.outer(share, system.draw)))
    law, area = system.law, full_area(bore)
    length = system.length * system.friction_factor
    local = system.local / (2 * law.gravity * area**2) if system.local.any() else None
    resistance = length * law.formula(bore, 1 / area, law.roughness) if law.exponent else None

    def losses(flow: Floats) -> tuple[Floats, Floats]:
        size = np.abs(flow) + 1e-14
        if resistance is not None and law.exponent:
            per_flow = resistance * size ** (law.exponent - 1)
            slope = law.exponent * per_flow
        else:
            gradient = law.formula(bore, size / area, law.roughness)
            per_flow = length * gradient / size
            power = (law.formula(bore, 1.0001 * size / area, law.roughness) / gradient - 1) * 1e4
            slope = np.clip(power, 1, 3) * per_flow  # clipped, since Shevelev's worn pipe has a small step
        if local is not None:
            per_flow, slope = per_flow + local * size, slope + 2 * local * size
        loss, slope = floats(per_flow * flow), floats(slope)
        for each in system.resistors:
            own = ..., each.link
            loss[own], slope[own] = each.loss(flow[own], loss[own], slope[own])
        return loss, slope

    return losses


def _with_draw(system: System, bore: Floats, draw: Floats) -> Losses:
    """The gradient is averaged over the flows along the link, so that it does not matter where a line is cut.

    With Q at the middle, they run from Q + q/2 to Q − q/2. Where water enters at both ends, the stretches that carry
    opposite flows cancel, and only the flows from q/2 − |Q| to q/2 + |Q| count, over their share of the length.
    """
    law, area = system.law, full_area(bore)
    length, half = system.length * system.friction_factor, draw / 2 + 1e-14
    at_b = system.local_at_b / (2 * law.gravity * area**2)
    at_a = system.local / (2 * law.gravity * area**2) - at_b

    def losses(flow: Floats) -> tuple[Floats, Floats]:
        size = np.abs(flow)
        middle = np.maximum(size, half)
        step = np.maximum(_GAUSS * np.minimum(size, half), 1e-4 * middle)
        low, mid, high = (law.formula(bore, (middle + side * step) / area, law.roughness) for side in (-1, 0, 1))
        mean = (5 * (low + high) + 8 * mid) / 18
        one_way = np.clip((high - low) / (2 * step), mean / middle, 3 * mean / middle)
        both_ways = (mid + (low + high - 2 * mid) / (2 * _GAUSS**2)) / half
        entering, leaving = flow + draw / 2, flow - draw / 2
        per_a, per_b = at_a * np.abs(entering), at_b * np.abs(leaving)
        loss = length * mean * flow / middle + per_a * entering + per_b * leaving
        return floats(loss), floats(length * np.where(size < half, both_ways, one_way) + 2 * (per_a + per_b))

    return losses


def mean_gradient(system: System, bore: Floats, flow: Floats) -> Floats:
    """By link: the friction in m/m, in the direction of the flow at its middle."""
    if system.draw is None:
        return system.law.gradient(bore, np.abs(flow))
    bare = replace(system, length=np.ones(len(flow)), local=np.zeros(len(flow)), local_at_b=0.0, friction_factor=1.0)
    return pipe_losses(bare, bore)(np.abs(flow))[0]


def equivalent_flows(system: System, bore: Floats, flow: Floats) -> Floats:
    """By link: the even flow that loses as much head as the true one, which the draw lessens along the way."""
    if system.draw is None:
        return flow
    lost, even = pipe_losses(system, bore)(flow)[0], pipe_losses(replace(system, draw=None), bore)
    found = np.copysign(system.greatest_flow(flow), lost)
    for _ in range(40):  # Newton's method comes down from above, at worst by halves
        loss, slope = even(found)
        found = found - (loss - lost) / np.maximum(slope, 1e-12)
    return floats(np.where(system.draw > 0, found, flow))


def heads_along(system: System, bore: Floats, flow: Floats, head: Floats, at: Profiles) -> Profiles:
    """At the samples of `at`. A draw bends the grade line; the cubic that has its slopes at both ends is taken."""
    reach, share = at.reach, at.share
    level = head[system.a][reach] * (1 - share) + head[system.b][reach] * share
    if system.draw is None:
        return at.with_levels(level)
    first, last = (
        np.sign(each) * system.law.gradient(bore, np.abs(each))
        for each in (flow + system.draw / 2, flow - system.draw / 2)
    )
    mean, length = np.sign(flow) * mean_gradient(system, bore, flow), system.length * system.friction_factor
    bend = (length * (mean - first))[reach] * (1 - share) + (length * (last - mean))[reach] * share
    return at.with_levels(level + share * (1 - share) * bend)
