"""A model's tanks only even out the day, so its sources must meet the mean demand without them.

Sized for the peak alone, a network would draw on its tanks as if they never ran dry, and starve its sources' mains.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hydro_core.arrays import Bools, Floats, Ints, floats, ints
from hydro_core.pressure.design import Freedom, Method, design_sizes
from hydro_core.pressure.solver import SolveError, Solver
from hydro_core.pressure.system import System

from ...base.notes import Notes
from .laid import Laid

_NOTABLE_SHARE = 0.02  # of the mean demand


class Refill:
    """The network at its mean demand, with its pumps running. `tanks` are those that share a part with a source."""

    def __init__(self, laid: Laid, system: System, demand: Floats) -> None:
        own, kinds = laid.network.system, np.array(laid.node_kinds)
        self.laid, self.demand = laid, demand
        self.system = replace(system, law=own.law, friction_factor=own.friction_factor)
        self.tanks: Bools = (kinds == "tank") & np.isin(system.part, system.part[(kinds == "source") | (demand < 0)])

    def least_sizes(self, method: Method, progress: Callable[[float], None]) -> Freedom:
        """With no pipe smaller than it must be if each tank were a junction that needs the head of its first level."""
        laid, head = self.laid, self.system.fixed_head
        needed = laid.criteria.pressure_for(laid.network.floors)
        network = replace(
            laid.network,
            system=replace(self.system, fixed_head=np.where(self.tanks, np.nan, head), controls=()),
            ground=np.where(self.tanks, head - needed, laid.network.ground),
            demand=self.demand,
            hydrants=ints([]),
            other_hours={},
        )
        try:
            size = design_sizes(network, laid.freedom, replace(laid.criteria, outage="off"), method, progress)
        except SolveError:  # no sizes would let the sources do it, which `judge` tells
            return laid.freedom
        nominal = laid.criteria.catalog.column("nominal_mm")
        return replace(laid.freedom, permitted=laid.freedom.permitted & (nominal >= nominal[size, None]))

    def judge(self, size: Ints, notes: Notes) -> None:
        system, bore = self.system, self.laid.network.bores(size, self.laid.criteria.catalog)
        flow = np.nan_to_num(Solver(system).attempt(bore, self.demand).flow[0])
        given = floats(np.bincount(system.a, flow, system.node_count) - np.bincount(system.b, flow, system.node_count))
        if (net := given[self.tanks].clip(min=0).sum()) > _NOTABLE_SHARE * (mean := self.demand.clip(min=0).sum()):
            notes.on_node(
                int(np.argmax(given * self.tanks)), "warning", "tanks_run_down", 1000 * net, None, mean=1000 * mean
            )
