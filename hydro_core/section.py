"""Geometry of a part-full circular pipe. Filling is water depth over bore, h/d."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, floats

_TABLE = floats(np.sin(np.linspace(0, np.pi / 2, 4097)) ** 2)
_REFINEMENTS = 4


def wetted_angle(filling: ArrayLike) -> Floats:
    """Angle at the pipe's centre over the wetted arc, in radians: θ = 2·acos(1 − 2·h/d)."""
    return floats(2 * np.arccos(1 - 2 * floats(filling)))


def flow_area(bore: ArrayLike, filling: ArrayLike) -> Floats:
    """Area of the flow in m²: ω = d²·(θ − sin θ)/8.

    KORSIS manual, table 1:

    >>> round(float(flow_area(1, 0.6)), 4)
    0.492
    """
    angle = wetted_angle(filling)
    return floats(floats(bore) ** 2 * (angle - np.sin(angle)) / 8)


def hydraulic_radius(bore: ArrayLike, filling: ArrayLike) -> Floats:
    """Area over wetted perimeter in m: R = d·(1 − sin θ / θ)/4.

    KORSIS manual, table 1:

    >>> round(float(hydraulic_radius(1, 0.8)), 4)
    0.3042
    """
    return floats(floats(bore) * (1 - np.sinc(wetted_angle(filling) / np.pi)) / 4)


def filling_where(rising: Callable[[Floats], Floats], target: ArrayLike, highest: float = 1.0) -> Floats:
    """The filling between 0 and `highest` at which a rising function of filling reaches `target`.

    A table brackets the root, closely at both ends where the function is flat. False position then closes in.
    """
    target = floats(target)
    fillings = highest * _TABLE
    values = rising(fillings)
    above = np.clip(np.searchsorted(values, target), 1, len(values) - 1)
    low, high, at_low, at_high = fillings[above - 1], fillings[above], values[above - 1], values[above]
    for _ in range(_REFINEMENTS):
        share = np.clip((target - at_low) / np.maximum(at_high - at_low, 1e-200), 0, 1)
        root = floats(low + (high - low) * share)
        value = rising(root)
        short = value < target
        low, at_low = np.where(short, root, low), np.where(short, value, at_low)
        high, at_high = np.where(short, high, root), np.where(short, at_high, value)
    return floats(np.where(target > 0, root, 0.0))
