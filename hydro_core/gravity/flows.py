"""Design flows: the peak of each reach's own catchment, and on top of it the pumps upstream."""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, floats
from ..rules import PeakTable
from .routing import Routing


@dataclass(frozen=True)
class Pumps:
    """By reach."""

    lifted: Bools  # all that comes to its head by gravity is pumped into it
    pressure: Bools  # a rising main, whose flow passes by any station at its head
    least: Floats  # that a pump gives, for its main to keep clean

    @classmethod
    def none(cls, count: int) -> "Pumps":
        return cls(np.zeros(count, dtype=bool), np.zeros(count, dtype=bool), np.zeros(count))


@dataclass(frozen=True)
class Flows:
    """By reach, in m³/s. "Own" flows have passed no pump. What does not apply to a kind of sewer is NaN.

    `design` exceeds what the rest would give where a flow upstream is greater.
    """

    design: Floats
    pumped: Floats  # the part of it that comes from pumps
    pump: Floats  # that of the station at the reach's head, or 0
    mean: Floats  # of all upstream
    own_mean: Floats
    peak_factor: Floats
    steady: Floats  # what is added to the peak as it is
    surplus: Floats  # what the check with infiltration adds to `design`
    area_ha: Floats  # the whole catchment
    design_area_ha: Floats  # the part of it that gives the greatest flow,
    runoff: Floats  # its mean coefficient,
    beta: Floats  # its mean storage factor,
    minutes: Floats  # and the duration of its rain

    @classmethod
    def with_only(cls, **known: Floats) -> "Flows":
        blank = np.full(len(known["design"]), np.nan)
        return cls(**{each.name: known.get(each.name, blank) for each in fields(cls)})

    def of(self, reaches: Bools) -> "Flows":
        return Flows(*(getattr(self, each.name)[reaches] for each in fields(self)))


class Carried(NamedTuple):
    design: Floats
    pumped: Floats
    pump: Floats


def carried(routing: Routing, own: Floats, given: Floats, pumps: Pumps, surplus: Floats) -> Carried:
    """Each reach's flow, from the peak of its `own` catchment: SP 32.13330.2018, 5.1.8.

    A peak factor falls as the flow grows, so a peak can fall downstream; a design flow never does. A `given` design
    flow, where not NaN, stands for all but pumps that give more. Pumps pass their inflow with its `surplus`.
    """
    free, peak = np.isnan(given).tolist(), np.where(np.isnan(given), own, given).tolist()
    lifted, pressure, least, extra = (each.tolist() for each in (pumps.lifted, pumps.pressure, pumps.least, surplus))
    greatest, in_sewers, in_mains = ([0.0] * routing.node_count for _ in range(3))  # what arrives at each node
    design, pumped, pump = ([0.0] * len(peak) for _ in range(3))
    for reach, start, end, share in routing.steps:
        passing = in_mains[start] * share if pressure[reach] else 0.0
        arriving = (in_sewers[start] + in_mains[start]) * share - passing
        flow = max(peak[reach], greatest[start] * share) if free[reach] else max(peak[reach] - arriving - passing, 0.0)
        if lifted[reach]:
            pump[reach] = arriving = max(arriving + flow + max(extra[reach], 0.0), least[reach])
            flow = 0.0
        pumped[reach] = arriving + passing
        design[reach] = pumped[reach] + flow
        greatest[end] = max(greatest[end], flow)
        (in_mains if pressure[reach] else in_sewers)[end] += pumped[reach]
    return Carried(np.round(design, 12), floats(pumped), floats(pump))


@dataclass(frozen=True)
class Sewage:
    """The loads of a sanitary sewer. `load` and `steady`, which is not peaked, go by node."""

    routing: Routing
    load: Floats
    given: Floats
    peak: PeakTable | float
    steady: Floats | None = None
    infiltration: Floats | None = None  # by reach: what leaks into it
    unorganised: float = 0.0  # the share of `load` that infiltration stands in for in its check

    def flows(self, pumps: Pumps | None = None) -> Flows:
        routing, pumps = self.routing, pumps or Pumps.none(len(self.given))
        mean = routing.gathered(self.load)
        own_mean = routing.gathered(self.load, pumps.lifted) if pumps.lifted.any() else mean
        factor = self.peak.at(own_mean) if isinstance(self.peak, PeakTable) else np.full(len(mean), float(self.peak))
        own = own_mean * factor
        surplus = np.zeros(len(mean))
        if self.infiltration is not None:
            # A pump takes in what leaks above it. What leaks into the reach below goes on by gravity.
            at_lower_ends = floats(np.bincount(routing.to_node, self.infiltration, len(self.load)))
            surplus = routing.gathered(at_lower_ends, pumps.lifted) - self.unorganised * own
        steady = 0 * own if self.steady is None else np.maximum(routing.gathered(self.steady, pumps.lifted), 0)
        flows = carried(routing, own + steady, self.given, pumps, surplus)
        if self.infiltration is not None:
            surplus = np.where(pumps.lifted, 0, surplus) + self.infiltration
        return Flows.with_only(
            **flows._asdict(), mean=mean, own_mean=own_mean, peak_factor=factor, steady=steady, surplus=surplus
        )


def infiltration(length: Floats, coefficient: float, rain_mm_day: float) -> Floats:
    """SP 32.13330.2018, 5.1.10: q = a·L·√m in l/s, with L in km and m at most 30 mm. In m³/s here.

    >>> round(1000 * float(infiltration(np.array(2000.0), 0.45, 25)), 2)
    4.5
    """
    return floats(coefficient * length / 1000 * min(rain_mm_day, 30) ** 0.5 / 1000)
