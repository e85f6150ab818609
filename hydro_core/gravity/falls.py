"""The falls, in whole centimetres, that the rules allow each reach in each size."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, floats
from .model import Criteria, Network

_STEEPEST = 1e3  # stands for "no limit" as a slope


@dataclass(frozen=True)
class Falls:
    """Arrays of reach by catalogue pipe."""

    least: Floats  # for the least slope and the least velocity
    carrying: Floats  # for the greatest filling
    greatest: Floats  # for the greatest velocity
    least_slope: Floats  # that meets the first two, before it is rounded to a fall


def allowed_falls(network: Network, flow: Floats, criteria: Criteria, *, rounded: bool) -> Falls:
    """Falls that meet the limits exactly or, if `rounded`, once filling and velocity are rounded."""
    margin = 0.4999 * 10.0**-criteria.rules.decimals if rounded else 0.0
    law, bore, limit = criteria.law, criteria.catalog.bore, criteria.by_pipe
    # Flows repeat along a line with no load, and the inverses are the costly part.
    flows, row = np.unique(flow, return_inverse=True)
    wet = np.maximum(flows, 1e-9)[:, None]
    small = np.round(wet * 1000, 6) < limit("small_flow_ls")

    slowest = limit("min_velocity_ms") - margin
    cleansing = law.slope_for_velocity(bore, wet, np.maximum(slowest, 1e-6))
    cleansing = np.where((slowest > 0) & (flows > 0)[:, None], cleansing, 0.0)
    by_flow = np.where(small, limit("small_flow_slope"), cleansing)
    least = np.maximum(criteria.by_role("min_slope")[network.role], by_flow[row])

    fullest = limit("max_filling")
    fullest = np.where(fullest < law.peak_filling, np.minimum(fullest + margin, law.peak_filling), fullest)
    # Above the flow of a full pipe, one wave that touches the crown would leave the pipe surcharged.
    carrying = np.maximum(law.slope(bore, wet, fullest), law.slope(bore, wet, 1.0))[row]
    if network.surplus is not None:
        with_infiltration = np.maximum(flow + network.surplus, 1e-9)[:, None]
        carrying = np.maximum(carrying, law.slope(bore, with_infiltration, limit("infiltration_filling")))
    greatest = np.minimum(law.slope_for_velocity(bore, wet, limit("max_velocity_ms") + margin), _STEEPEST)

    length_cm = 100 * network.length[:, None]
    return Falls(
        least=floats(np.maximum(np.ceil(least * length_cm - 1e-7), 1)),
        carrying=floats(np.ceil(carrying * length_cm - 1e-7)),
        greatest=floats(np.floor(greatest[row] * length_cm + 1e-7)),
        least_slope=floats(np.maximum(least, carrying)),
    )
