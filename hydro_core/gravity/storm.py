"""Design flows of a storm sewer: SP 32.13330.2018, appendix Ж. Areas are in ha and times in minutes.

The tables were read in the SP itself, and the form of its formulas in SN RK 4.01-03-2013, 5.4, which also has β.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Bools, Floats, Ints, first_in_group, floats, ints
from .flows import Flows, Pumps, carried
from .routing import Routing

# Table Ж.7: z of a sealed surface by A, for n under 0.65; it is 0.01 more from there.
_SEALED_Z = {300: 0.32, 400: 0.30, 500: 0.29, 600: 0.28, 700: 0.27, 800: 0.26, 1000: 0.25, 1200: 0.24, 1500: 0.23}
_LAWN_Z = 0.038  # table Ж.6
_SEALED_C, _LAWN_C = 0.95, 0.10  # SN RK, table 5.10
_BETA = {0.4: 0.80, 0.5: 0.75, 0.6: 0.70, 0.7: 0.65}  # SN RK, table 5.12, by n
_BY_AREA = {500: 0.95, 1000: 0.90, 2000: 0.85, 4000: 0.80, 6000: 0.70, 8000: 0.60, 10000: 0.55}  # table Ж.5
_SHORT_RAIN = {5: 0.8, 7: 0.9, 10: 1.0}  # the note to Ж.6
_LITRES_PER_MM_H = 10_000 / 3600  # a second, on a hectare
_MOST_PARTS = 400  # of a catchment that are told apart by their time of arrival


def _table(at: Floats | float, table: dict[int, float] | dict[float, float]) -> Floats:
    return floats(np.interp(at, list(table), list(table.values())))


class Rain(Protocol):
    def coefficient(self, sealed: Floats) -> Floats:
        """Of a surface that is sealed by this share, and otherwise lawn."""

    def flow(self, area: Floats, coefficient: Floats, minutes: Floats) -> Floats:
        """In m³/s."""


def parameter_a(q20: float, n: float, rains_a_year: float, gamma: float, period_years: float) -> float:
    """(Ж.2) A = q20·20^n·(1 + lg P/lg m)^γ, with q20 in l/s on a hectare.

    >>> round(parameter_a(80, 0.71, 150, 1.54, 1))
    671
    """
    return float(q20 * 20**n * (1 + math.log10(period_years) / math.log10(rains_a_year)) ** gamma)


def storage_factor(n: float, ground_slope: Floats) -> Floats:
    """β, for the room in the pipes that fills as the rain goes on: SN RK, table 5.12, and its note 1 on slopes."""
    slope = np.round(ground_slope, 4)
    return floats(np.where(slope > 0.03, 1.0, _table(n, _BETA) * np.where(slope >= 0.01, 1.15, 1.0)))


@dataclass(frozen=True)
class LimitingIntensities:
    """(Ж.1) Q = z·A^1.2·F/t^(1.2n − 0.1), lessened for a short rain and for a large area."""

    a: float
    n: float

    def coefficient(self, sealed: Floats) -> Floats:
        return sealed * (_table(self.a, _SEALED_Z) + 0.01 * (self.n >= 0.65)) + (1 - sealed) * _LAWN_Z

    def factor(self, area: Floats, minutes: Floats) -> Floats:
        # A catchment just over 500 ha gives no less than its own part of just under that.
        by_area = np.maximum(_table(area, _BY_AREA), 500 / np.maximum(area, 500))
        return floats(_table(minutes, _SHORT_RAIN) * by_area)

    def flow(self, area: Floats, coefficient: Floats, minutes: Floats) -> Floats:
        factor = self.factor(area, minutes)
        return floats(factor * coefficient * self.a**1.2 * area / minutes ** (1.2 * self.n - 0.1) / 1000)


@dataclass(frozen=True)
class Rational:
    """Q = C·i·F. The curve of (minutes, mm/h) is straight between its points on log scales.

    It is level before its first point, and runs on beyond its last.
    """

    curve: tuple[tuple[float, ...], ...]

    @classmethod
    def of_power_law(cls, a: float, n: float) -> "Rational":
        """For the intensity A/t^n in l/s on a hectare."""
        return cls(tuple((minutes, a / minutes**n / _LITRES_PER_MM_H) for minutes in (1.0, 100.0)))

    def coefficient(self, sealed: Floats) -> Floats:
        return sealed * _SEALED_C + (1 - sealed) * _LAWN_C

    def flow(self, area: Floats, coefficient: Floats, minutes: Floats) -> Floats:
        (x, y), at = np.log(self.curve).T, np.log(minutes)
        beyond = (y[-1] - y[-2]) / (x[-1] - x[-2]) * np.maximum(at - x[-1], 0) if len(x) > 1 else 0
        return floats(coefficient * np.exp(np.interp(at, x, y) + beyond) * _LITRES_PER_MM_H * area / 1000)


@dataclass(frozen=True)
class Storm:
    """What enters at each node. `steady` flows, in m³/s, are added as they are."""

    routing: Routing
    rain: Rain
    inlet_minutes: float
    length: Floats  # by reach
    given: Floats  # by reach
    area: Floats
    sealed_area: Floats
    steady: Floats
    beta: Floats | float = 1.0

    def flows(self, velocity: Floats, pumps: Pumps | None = None) -> Flows:
        """Ж.4: a reach takes the whole catchment, or the part of it that gives the greatest flow.

        A rain of some duration brings in all the area whose runoff reaches the lower end of the reach within that time.
        Each time of arrival is tried as the duration.
        """
        routing, pumps = self.routing, pumps or Pumps.none(len(velocity))
        step = 0.017 * self.length / np.where(velocity > 0.01, velocity, 1.0) * ~pumps.lifted
        reach, (travel, area, running, held_back) = self._within_each_time(step, pumps.lifted)
        minutes, some = self.inlet_minutes + travel, np.maximum(area, 1e-30)
        flow = self.rain.flow(area, held_back / some, minutes)
        best = first_in_group(reach, -flow)
        own_steady = routing.gathered(self.steady, pumps.lifted)
        return Flows.with_only(
            **carried(routing, flow[best] + own_steady, self.given, pumps, 0 * step)._asdict(),
            mean=routing.gathered(self.steady),
            own_mean=own_steady,
            area_ha=routing.gathered(self.area),
            design_area_ha=area[best],
            runoff=np.where(area > 0, running / some, self.rain.coefficient(floats(0)))[best],
            beta=np.where(running > 0, held_back / np.maximum(running, 1e-30), 1.0)[best],
            minutes=minutes[best],
        )

    def _within_each_time(self, step: Floats, ends: Bools) -> tuple[Ints, Floats]:
        """Columns by reach and time of travel: that time, and the sums of F, z·F and β·z·F that arrive within it."""
        running = self.area * self.rain.coefficient(self.sealed_area / np.maximum(self.area, 1e-30))
        entering = np.column_stack([0 * running, self.area, running, running * self.beta])
        arriving: list[list[Floats]] = [[row[None]] if row[1] else [] for row in entering]
        nothing, sums, reaches = np.zeros((1, 4)), [], []
        for reach, start, end, share in self.routing.steps:
            parts = nothing
            if arriving[start] and share:
                parts = _in_order(arriving[start]) * (1, share, share, share) + (step[reach], 0, 0, 0)
                if not ends[reach]:
                    arriving[end].append(parts)
            sums.append(np.column_stack([parts[:, 0], parts[:, 1:].cumsum(axis=0)]))
            reaches.append(reach)
        return ints(np.repeat(reaches, [len(each) for each in sums])), np.concatenate(sums).T


def _in_order(inflows: list[Floats]) -> Floats:
    """Rows by their time, in the first column. If they are very many, near ones are pooled at their mean time."""
    parts = np.concatenate(inflows)
    parts = parts[np.argsort(parts[:, 0], kind="stable")]
    if len(parts) <= _MOST_PARTS:
        return parts
    pool = ints(parts[:, 0] / max(parts[-1, 0], 1e-9) * (_MOST_PARTS // 2))
    first = np.flatnonzero(np.diff(pool, prepend=-1))
    parts[:, 0] *= parts[:, 3]
    pooled = np.add.reduceat(parts, first)
    pooled[:, 0] /= pooled[:, 3]
    return floats(pooled)
