"""Telling a level of zero from a missing level."""

import numpy as np

from hydro_core.arrays import Floats

_NEAR_ZERO_M = 3.0


def zero_is_missing(levels: Floats) -> bool:
    """Whether the other levels keep so far from zero that an exact 0 among them can only mean "none"."""
    others = np.unique(np.abs(levels[np.isfinite(levels) & (levels != 0)]))
    if not len(others):
        return False
    interval = float(np.median(np.diff(others))) if len(others) > 1 else 0.0
    return bool(others[0] > max(_NEAR_ZERO_M, 1.5 * interval))
