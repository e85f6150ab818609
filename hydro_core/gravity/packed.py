"""Packed costs: one integer that holds a cost and the choice that led to it.

    bits 20 to 60: the cost, in whole units of money, with penalties for broken limits
    bits  0 to 19: the pointer, a number that stands for the choice

The cost is in the high bits, so packed values compare as their costs do, and a plain `np.minimum` keeps the pointer
of the cheaper one. That spares the search an `argmin` and a gather at every step. A cost with no pointer may be added
to a packed value; two pointers must never be added.

>>> cheaper = min(pack(np.array(7.0), unit=1.0) + 3, pack(np.array(5.0), unit=1.0) + 9)
>>> int(pointer_of(cheaper)), int(cost_of(cheaper)) == int(pack(np.array(5.0), unit=1.0))
(9, True)
"""

import numpy as np

from ..arrays import Floats, Ints, floats, ints

_POINTER_BITS = 20
MOST_POINTERS = 1 << _POINTER_BITS
_POINTER = MOST_POINTERS - 1

NEVER = 1 << 61  # a state that cannot be reached; two of them still add up without overflow
PENALTY = 1 << (34 + _POINTER_BITS)  # for a broken limit
_UNITS_IN_DEAREST = 2**30  # so the dearest single item costs a sixteenth of a penalty
_PER_CM = PENALTY >> 10
_MOST_CM = 8000


def money_unit(dearest: float) -> float:
    """The unit in which to count, where no single item costs more than `dearest`."""
    return dearest / _UNITS_IN_DEAREST


def pack(amount: Floats | float, unit: float) -> Ints:
    """An amount of money as a cost with no pointer."""
    return (floats(amount) * (1 / unit) + 0.5).astype(np.int64) << _POINTER_BITS


def pointer_of(packed: Ints) -> Ints:
    return packed & _POINTER


def cost_of(packed: Ints) -> Ints:
    """Still packed, with no pointer."""
    return packed & ~_POINTER


def penalty(excess_cm: Floats, *, graded: bool = True) -> Ints:
    """For a limit that is passed by so much. If `graded`, the smaller of two breaches is the cheaper."""
    extent = np.clip(excess_cm, 0, _MOST_CM).astype(np.int64) * (_PER_CM if graded else 0)
    return ints((excess_cm > 1e-6) * (PENALTY + extent))
