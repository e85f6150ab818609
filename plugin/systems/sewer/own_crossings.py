"""Keeping a sewer's own pipes apart where they cross."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hydro_core.arrays import Floats, floats
from hydro_core.crossings import Crossings
from hydro_core.gravity.model import Design

from ...network.clashes import Meetings, find_meetings
from .task import Task

_ROUNDS = 6


class OwnCrossings:
    """The places at which the pipes of one layout lie over each other."""

    def __init__(self, task: Task, design: Design, is_diagram: bool) -> None:
        """The pipes may grow to any size of the `design`. Those of a diagram only seem to cross."""
        self.task, self.catalog, self.rule = task, task.criteria.catalog, task.criteria.rules["gap_pipe_m"]
        self.met = find_meetings(task.layout.graph, np.full(len(design.size), self.catalog.od[design.size].max()))
        self.met = self.met.where(np.full(self.met.reach.shape[1], not is_diagram))

    def too_near(self, design: Design) -> int:
        return int((self._gaps(self.met, design) < self.rule.strictest - 0.0005).sum())

    def kept_apart(self, design: Design, method: Callable[[Task], Design]) -> Design:
        """Design again, with one of two pipes that are too near taken as a utility that the other must clear.

        The lower yields, unless its levels are fixed. If that leaves a fault, the upper is tried.
        """
        if not self.too_near(design):
            return design
        one, other = self.met.levels(design.invert_up, design.invert_down)
        free = (np.isnan(self.task.fixed.invert_up) | np.isnan(self.task.fixed.invert_down))[self.met.reach]
        faults = len(self.task.violations(design))
        tried = [(faults + self.too_near(design), design)]
        for first_yields in (one < other, one >= other):
            yields = np.where(free.all(axis=0), first_yields, free[0])
            found = self._settled(self.met.swapped(~yields), design, method)
            tried.append((len(self.task.violations(found)) + self.too_near(found), found))
            if tried[-1][0] <= faults:
                break
        return min(tried, key=lambda each: each[0])[1]

    def of(self, design: Design) -> Crossings:
        """As each of the two pipes sees them."""
        met = find_meetings(self.task.layout.graph, self.catalog.od[design.size]) if self.met.reach.size else self.met
        met = met.where(met.worst_of_each_pair(self._gaps(met, design)))
        both_ways = np.hstack([met.reach, met.reach[::-1]]), np.hstack([met.share, met.share[::-1]])
        return self._barring(Meetings(*both_ways), design)

    def _settled(self, met: Meetings, design: Design, method: Callable[[Task], Design]) -> Design:
        barred = np.zeros(met.reach.shape[1], dtype=bool)
        for _ in range(_ROUNDS):
            if not (near := self._gaps(met, design) < self.rule.strictest - 0.0005).any():
                break
            barred |= near
            crossings = self.task.crossings.including(self._barring(met.where(barred), design))
            design = method(replace(self.task, crossings=crossings))
        return design

    def _gaps(self, met: Meetings, design: Design) -> Floats:
        half = self.catalog.bore[design.size] / 2
        return met.gaps(design.invert_up + half, design.invert_down + half, self.catalog.od[design.size])

    def _barring(self, met: Meetings, design: Design) -> Crossings:
        """The second pipe of each meeting, as it lies across the first."""
        size, count = design.size[met.reach[1]], met.reach.shape[1]
        top = met.levels(design.invert_up, design.invert_down)[1] + self.catalog.height[size]
        return Crossings(
            reach=met.reach[0],
            share=met.share[0],
            top=floats(top),
            bottom=floats(top - self.catalog.od[size]),
            gap=np.full(count, self.rule.strictest),
            casing_side=0 * size,
            kind=("sewer",) * count,
            sources=(self.rule.source,) * count,
            own=(True,) * count,
        )
