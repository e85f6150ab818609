"""Strength and buckling of a buried PVC-U pipe. Source: PVC guide, 4.2. Pressures and moduli are in MPa."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Bools, Floats, floats

GREATEST_OVALITY = 0.05  # as far as the buckling formula (4.23) holds
NO_TRAFFIC_MPA = 0.005
COMPACTIONS = ("normal", "raised", "dense")
# Table 4.4: each backfill's modulus at those three compactions.
BACKFILLS = {
    "coarse-sand": (8, 16, 26),
    "fine-sand": (6, 12, 18),
    "silty-sand": (5, 7.5, 10),
    "loam": (3.5, 5.5, 8),
    "hard-loam": (2.5, 5, 7.5),
    "clay": (1.2, 2.5, 3.5),
}
CONTROLS = {"careful": (0.09, 0.75), "periodic": (0.11, 1.0), "none": (0.13, 1.5)}  # Kw and Kσ

_SHORT_MODULUS, _LONG_MODULUS, _POISSON, _TENSILE, _SAFETY = 3000.0, 1500.0, 0.36, 50.0, 2.0
# Table 4.3: the ovality from laying, by ring stiffness and compaction.
_LAYING_STIFFNESS = (0.276, 0.29)
_LAYING_OVALITY = ((0.06, 0.04, 0.03), (0.04, 0.03, 0.02), (0.02, 0.02, 0.01))
# Appendix 3: the factor on the working pressure by the water's temperature.
_TEMPERATURE_FACTOR = {25: 1.0, 30: 0.88, 35: 0.78, 40: 0.70, 45: 0.64}


def temperature_factor(celsius: float) -> float:
    return float(np.interp(celsius, list(_TEMPERATURE_FACTOR), list(_TEMPERATURE_FACTOR.values())))


def traffic_load(depth: ArrayLike) -> Floats:
    """Pressure from the 785 kN vehicle NK-80 at a depth in m. The guide's chart is not available.

    The weight spreads from 3.8 × 3.5 m, or that of one wheel in eight from 0.2 × 0.8 m, widening by 0.89 m
    for each metre of depth. That figure is fitted to the one value that the guide's example gives:

    >>> round(float(traffic_load(5)), 4)
    0.012
    """
    spread = 0.89 * floats(depth)
    return floats(0.785 / np.minimum((3.8 + spread) * (3.5 + spread), 8 * (0.2 + spread) * (0.8 + spread)))


@dataclass(frozen=True)
class Burial:
    unit_weight: float = 18.0  # kN/m³ of the soil over the pipe
    backfill: str = "fine-sand"
    compaction: str = "raised"
    control: str = "periodic"
    traffic: float | None = None  # None takes `traffic_load`
    groundwater: Floats | float = 0.0  # m over the pipe
    vacuum: float = 0.0


@dataclass(frozen=True)
class Strength:
    load: Floats  # of soil and traffic
    stiffness: Floats
    rounding: Floats  # by which the pressure inside lessens the ovality
    ovality: Floats
    usage: Floats  # the left side of (4.9), at most 1
    resistance: Floats  # the left side of (4.23)
    squeeze: Floats  # its right side

    @property
    def sound(self) -> Bools:
        return (self.usage <= 1) & (self.resistance >= self.squeeze) & (self.ovality <= GREATEST_OVALITY)


def pvc_strength(od: ArrayLike, wall: ArrayLike, depth: ArrayLike, pressure: ArrayLike, burial: Burial) -> Strength:
    """`depth` is to the pipe's axis, in m. Ring stiffness takes e/d, as the guide's example does: the safe side.

    >>> pipe = pvc_strength(0.160, 0.0062, 5, 1.0, Burial(traffic=0.012))
    >>> round(float(pipe.stiffness), 2), round(float(pipe.resistance), 2)
    (0.9, 0.38)
    """
    ratio, depth, inside = floats(wall) / floats(od), floats(depth), np.maximum(pressure, 0)
    compaction = COMPACTIONS.index(burial.compaction)
    modulus, (bedding, bending) = BACKFILLS[burial.backfill][compaction], CONTROLS[burial.control]
    soil = burial.unit_weight * depth / 1000
    traffic = traffic_load(depth) if burial.traffic is None else max(burial.traffic, NO_TRAFFIC_MPA)
    load, shallow = soil + traffic, np.where(depth < 1, 0.5, 1.0)

    stiffness = 53.7 * _SHORT_MODULUS / (12 * (1 - _POISSON**2)) * ratio**3
    loaded = 1.25 * bedding * soil / (0.15 * stiffness + 0.06 * modulus)
    loaded = loaded + bedding * traffic / (0.15 * stiffness + 0.06 * shallow * modulus)
    laid = floats(_LAYING_OVALITY)[np.searchsorted(_LAYING_STIFFNESS, stiffness), compaction]
    rounding = 1 / (1 + 2 * inside / load * (loaded + laid))
    ovality = rounding * loaded + laid

    bent, stretched = 4.27 * bending * ratio * ovality, (inside - load) / (2 * _SHORT_MODULUS * ratio)
    usage = (bent * _LONG_MODULUS + stretched * _SHORT_MODULUS) * _SAFETY / _TENSILE
    water = burial.groundwater * 0.00981
    support = np.interp(water / load, (0, 4), (0.5, 0.07))
    lasting = 4.475 * _LONG_MODULUS / (1 - _POISSON**2) * ratio**3
    resistance = support * (1 - 0.7 * ovality) * np.sqrt(shallow * modulus * lasting) / 3
    return Strength(
        *np.broadcast_arrays(load, stiffness, rounding, ovality, usage, resistance, load + water + burial.vacuum)
    )
