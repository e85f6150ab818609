"""A reviewer's recalculation of the output layers, from the handbooks. Imports nothing of the product."""

import math

import numpy as np
from scipy.optimize import brentq

# KORSIS manual, tables 2 to 6, by OD: least slope, least velocity, greatest filling. Then SP 32's spacing.
MANUAL = {
    160: (0.007, 0.7, 0.6, 35),
    200: (0.005, 0.7, 0.6, 50),
    250: (1 / 250, 0.7, 0.6, 50),
    315: (1 / 315, 0.8, 0.6, 50),
    400: (1 / 400, 0.8, 0.7, 50),
    500: (1 / 500, 0.9, 0.75, 75),
    630: (1.1 / 630, 1.0, 0.75, 75),
    800: (1.1 / 800, 1.0, 0.75, 100),
    1000: (1.3 / 1000, 1.15, 0.8, 150),
    1200: (1.3 / 1200, 1.15, 0.8, 150),
}
# Where SP 32 is the stricter: its least slopes (5.5.1) and table 2.
LIMITS = MANUAL | {
    160: (0.008, *MANUAL[160][1:]),
    200: (0.007, *MANUAL[200][1:]),
    1000: (1.3 / 1000, 1.2, 0.8, 150),
    1200: (1.3 / 1200, 1.2, 0.8, 150),
}


def korsis(bore, slope, filling):
    """Flow in l/s and velocity, by iterating Darcy's formula as the manual prints it, with the factor 1.064."""
    half = math.acos(1 - 2 * filling)
    area = bore**2 / 4 * (half - math.sin(half) * math.cos(half))
    radius = area / (bore * half)
    k = np.interp(filling, np.arange(1, 11) / 10, [1, 1, 1, 1.07, 1.13, 1.19, 1.24, 1.25, 1.25, 1.25])
    velocity = 1.0
    for _ in range(20):
        friction = 1.064 * k * 0.3164 / (velocity * 4 * radius / 1.03e-6) ** 0.25
        velocity = math.sqrt(slope * 4 * radius * 2 * 9.81 / friction)
    return 1000 * area * velocity, velocity


def running(bore, slope, flow_ls):
    """Filling and velocity."""
    if flow_ls == 0:
        return 0.0, 0.0
    if slope <= 0 or korsis(bore, slope, 0.935)[0] < flow_ls:
        return 1.0, flow_ls / 1000 / (math.pi * bore**2 / 4)
    filling = brentq(lambda h: korsis(bore, slope, h)[0] - flow_ls, 1e-5, 0.935)
    return filling, korsis(bore, slope, filling)[1]


def gravity(result):
    return result.reaches[result.reaches.regime == "gravity"]


def broken_limits(result, ground, slack=0.01):
    """(code, element) for each limit that a KORSIS design with default settings breaks.

    `ground` gives levels at arrays of world x and y. `slack` is the error allowed in those levels.
    """
    broken, sewers = set(), gravity(result)
    leaving = {reach.from_node: reach for reach in sewers.itertuples()}
    assert len(leaving) == len(sewers), "two reaches leave one manhole"
    stations = set(result.nodes.id[result.nodes.kind == "lift_station"])
    for reach in leaving.values():
        least_slope, least_velocity, fullest, spacing = LIMITS[reach.od_mm]
        start, end = np.array(reach.geometry.coords)
        assert abs(math.dist(start, end) - reach.length_m) < 0.0051
        slope = (reach.invert_up_m - reach.invert_down_m) / reach.length_m
        filling, velocity = running(reach.bore_mm / 1000, slope, reach.flow_ls)
        assert np.allclose([slope, filling, velocity], [reach.slope, reach.filling, reach.velocity_ms], atol=1e-4)
        share = np.linspace(0, 1, 201)
        depth = ground(*(start + np.outer(share, end - start)).T) - (reach.invert_up_m - slope * reach.length_m * share)
        small = round(reach.flow_ls, 6) < 5
        faults = {
            "adverse_slope": slope <= 0,
            "min_slope": 0 < slope < max(least_slope, 0.007 * small) - 1e-9,
            "min_velocity": not small and round(velocity, 2) < least_velocity,
            "max_velocity": round(velocity, 2) > 8,
            "max_filling": round(filling, 2) > fullest,
            "min_cover": depth.min() - (reach.od_mm + reach.bore_mm) / 2000 < 0.7 - slack,
            "frost_cover": depth.min() < (1.2 if reach.od_mm <= 500 else 1.0) - slack,
            "max_depth": depth.max() > 6 + slack,
            "min_size": reach.od_mm < 200,
            "manhole_spacing": reach.length_m > spacing,
        }
        broken |= {(code, reach.id) for code, fault in faults.items() if fault}
        if (below := leaving.get(reach.to_node)) is not None and reach.to_node not in stations:
            drop = round(reach.invert_down_m - below.invert_up_m, 6)
            free = max(0.5 * (reach.od_mm <= 600), below.bore_mm / 1000)
            onward = np.array(below.geometry.coords[1]) - end
            cosine = onward @ (end - start) / np.linalg.norm(onward) / np.linalg.norm(end - start)
            faults = {
                "size_falls": below.bore_mm < reach.bore_mm,
                "crown_rises": (below.bore_mm - reach.bore_mm) / 1000 - drop > 1e-6,
                "sharp_turn": cosine < math.cos(math.radians(90.5)) and drop <= free + 1e-6,
                "max_drop": drop > (6 if reach.od_mm <= 500 else 3),
            }
            broken |= {(code, reach.to_node) for code, fault in faults.items() if fault}
    return broken
