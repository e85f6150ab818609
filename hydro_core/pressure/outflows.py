"""The draws that go by pressure, as unknowns of the solver.

Each is like a link from its node to a fixed level. One that is at a bound, and pressed against it, is held there for a
step: the active-set method.
"""

import numpy as np

from ..arrays import Floats, floats
from .linear import sum_by
from .system import Outlets

_LEAST_PRESSURE = 1e-4  # m; below this a draw's curve is taken as straight


class Outflows:
    """Arrays have a row for each case, and a column for each outlet."""

    def __init__(self, outlets: Outlets, share: Floats, node_count: int) -> None:
        """`share` is that of the peak's consumption in each case."""
        self.outlets, self.node_count, consumes = outlets, node_count, np.isfinite(outlets.full)
        self.counted = np.where(consumes, outlets.full, 0) * share[:, None]  # in the demands already
        self.coefficient = np.maximum(outlets.coefficient * np.where(consumes, share[:, None], 1), 1e-30)
        self.low, self.high = np.where(outlets.sucks, -np.inf, 0), np.where(consumes, self.counted, np.inf)
        self.drawn = floats(np.where(consumes, self.counted, self.coefficient * 10**outlets.exponent))
        self.conductance = self.misfit = np.zeros(self.drawn.shape)

    def linearise(self, head: Floats) -> None:
        """About the draw or, where that grows faster than the pressure, about the pressure, lest a step overshoot."""
        exponent, pressure = self.outlets.exponent, head[:, self.outlets.node] - self.outlets.level
        by_pressure = np.clip(self.coefficient * _power(pressure, exponent), self.low, self.high)
        self.drawn = floats(np.where(exponent > 1, by_pressure, self.drawn))
        needed = _power(self.drawn / self.coefficient, 1 / exponent)
        held = ((self.drawn <= self.low) & (pressure <= needed)) | ((self.drawn >= self.high) & (pressure >= needed))
        held |= self.high == 0
        slope = exponent * self.coefficient * np.maximum(np.abs(needed), _LEAST_PRESSURE) ** (exponent - 1)
        self.conductance, self.misfit = slope * ~held, (pressure - needed) * ~held

    def beyond_demand(self, stepping: bool = False) -> Floats:
        """By node. When `stepping`, as it would be if the heads stayed."""
        return self.by_node(self.drawn - self.counted + stepping * self.conductance * self.misfit)

    def by_node(self, values: Floats) -> Floats:
        return sum_by(self.outlets.node, values, self.node_count)

    def step(self, rise: Floats) -> None:
        drawn = self.drawn + self.conductance * (self.misfit + rise[:, self.outlets.node])
        self.drawn = floats(np.clip(drawn, self.low, self.high))


def _power(value: Floats, exponent: Floats) -> Floats:
    return floats(np.sign(value) * np.abs(value) ** exponent)
