"""The size of a valve chamber, from what stands in it: SP 31.13330.2021, 11.61. Sizes are in mm.

The clearances are the norm's. The lengths of valves and flanged fittings are our own assumptions.
"""

import math
from collections.abc import Sequence

_LEAST_MM, _STEP_MM = 1000, 500
HYDRANT_CHAMBER_MM = 1500  # the hydrant stands under the hatch, off the centre
LEAST_DEPTH_M = 2.0  # a working height of 1.5 m, and 0.5 m over the slab (15.27)
_OUTLETS = (50, 80, 100, 150, 200, 250, 300, 400, 500)
_DISCHARGE_COEFFICIENT = 0.6


def valve_length(dn: float) -> float:
    return 0.4 * dn + 150


def tee_half_length(dn: float) -> float:
    return 0.8 * dn + 100


def needed_radius(arms: Sequence[tuple[float, bool]], has_tee: bool) -> float:
    """From the node to the wall. Each arm is its DN, and whether it has a gate valve.

    A tee of DN 100 with a valve: 180 + 190 mm to the last flange, and 300 from its rim to the wall.

    >>> round(needed_radius([(100, False), (100, False), (100, True)], True))
    680
    """
    widest, radius = max(dn for dn, _ in arms), 0.0
    for dn, gated in arms:
        valve = valve_length(dn) * gated
        to_flange = tee_half_length(widest) + valve if has_tee or len(arms) > 2 else valve / 2
        flange = 1.12 * dn + 115
        beside_pipe = dn / 2 + (300 if dn <= 400 else 500 if dn <= 600 else 700)
        radius = max(radius, math.hypot(to_flange + (300 if dn <= 400 else 500), flange / 2), beside_pipe)
    return radius


def chamber_mm(radius: float) -> float:
    """The diameter of rings that gives this radius.

    >>> chamber_mm(680), chamber_mm(300)
    (1500.0, 1000.0)
    """
    return float(max(math.ceil(2 * radius / _STEP_MM - 1e-9) * _STEP_MM, _LEAST_MM))


def under_pipe(dn: float) -> float:
    """From the bottom of the pipe to the floor."""
    return 250 if dn <= 400 else 300 if dn <= 600 else 350


def outlet_dn(volume_m3: float, fall_m: float, hours: float, main_dn: float) -> float:
    """The least outlet that empties a section in time, as a tank through an orifice: t = 2V/(μ·A·√(2gH)).

    >>> outlet_dn(8, 3, 2, 100), outlet_dn(200, 2, 2, 500)
    (50, 150)
    """
    area = 2 * volume_m3 / (_DISCHARGE_COEFFICIENT * 3600 * hours * math.sqrt(2 * 9.81 * fall_m))
    return min(next((dn for dn in _OUTLETS if math.pi * dn**2 / 4e6 >= area), main_dn), main_dn)
