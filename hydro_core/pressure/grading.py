"""Smoothing a pressure pipe's levels, so that its sockets take the changes of grade.

It is a linear programme in the nodes' inverts. The pipe stays under its ceiling, and each reach keeps the direction of
its fall. The cost is the trench's area in profile, with a penalty on each of: a change of grade beyond what one socket
takes, and beyond what several take; extra depth beyond the leeway; a steep reach; a level run that is not level; and
a gap that is lacking. Levels are in centimetres, so grades are in per cent.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array, csr_array, diags_array, hstack, vstack

from ..arrays import Bools, Floats, Ints, floats, ints
from ..profile import Profiles
from .laying import with_least_slope

# Penalties are in cm·m of trench for each unit beyond the limit.
_ONE_SOCKET, _SEVERAL_SOCKETS = (3.3, 100.0), (9.0, 1000.0)  # a change of grade, and its penalty
_STEEP_PER_CENT, _PER_STEEP_CM, _PER_UNLEVEL_CM, _PER_LACKING_CM, _TOO_DEEP = 10.0, 100.0, 300.0, 1e5, 10.0


@dataclass(frozen=True)
class Shape:
    """What is wanted of the levels."""

    in_line: Ints  # rows of the reach before a node, the node, and the reach after it
    level: Bools  # by reach
    gaps: coo_array  # each row, times the inverts, must reach its `least_gap`
    least_gap: Floats
    leeway: float
    min_slope: float


@dataclass(frozen=True)
class _Limits:
    """matrix · levels ≤ bound, or else the excess costs its penalty."""

    matrix: coo_array
    bound: Floats
    penalty: Floats | None = None


def smoothed(a: Ints, b: Ints, length: Floats, ceiling: Profiles, fixed: Floats, rough: Floats, shape: Shape) -> Floats:
    """Levels in whole centimetres. `rough` ones give the directions of fall; what they break may stay broken."""
    count, start, hull = len(rough), 100 * rough, ceiling.lower_hull()
    way = np.sign(np.round(start[a] - start[b], 6))
    falls = _rows(count, (a, way), (b, -way))
    under = _rows(count, (a[hull.reach], 1 - hull.share), (b[hull.reach], hull.share))
    least_fall = np.minimum(np.ceil(100 * shape.min_slope * length - 1e-9), falls @ start)
    trench = floats(np.bincount(np.append(a, b), np.tile(length, 2) / 2, count))
    steepest = np.where(shape.level, 0, _STEEP_PER_CENT * length + 100 * np.abs(ceiling.first - ceiling.last))
    limits = [
        _Limits(under, np.maximum(100 * hull.level, under @ start)),
        _Limits(-falls, -least_fall),
        _Limits(falls, steepest, np.where(shape.level, _PER_UNLEVEL_CM, _PER_STEEP_CM)),
        _Limits(_rows(count, (np.arange(count), -np.ones(count))), 100 * shape.leeway - start, _TOO_DEEP * trench),
        _Limits(-shape.gaps, -100 * shape.least_gap - 1, np.full(len(shape.least_gap), _PER_LACKING_CM)),
    ]
    before, node, after = shape.in_line.reshape(-1, 3).T
    steps = [((a + b)[each] - node, 1 / length[each]) for each in (before, after)]
    kinks = _rows(count, *steps, (node, -steps[0][1] - steps[1][1]))
    bounds = np.column_stack([np.nan_to_num(100 * fixed, nan=-np.inf), np.nan_to_num(100 * fixed, nan=np.inf)])

    # A change of grade that needs a bend after all may as well be a sharp one.
    level, gentle = start, np.ones(len(node))
    for _ in range(2):
        turns = [
            _Limits(side * kinks, np.full(len(node), most), penalty * gentle)
            for most, penalty in (_ONE_SOCKET, _SEVERAL_SOCKETS)
            for side in (1, -1)
        ]
        if (found := _solved(-trench, limits + turns, bounds)) is None:
            break
        level, gentle = found, floats(np.abs(kinks @ found) < _SEVERAL_SOCKETS[0] + 1)
        if gentle.all():
            break
    return with_least_slope(
        a, b, length, np.where(np.isnan(fixed), np.floor(level + 1e-4) / 100, fixed), fixed, shape.min_slope
    )


def _rows(count: int, *terms: tuple[Ints, Floats]) -> csr_array:
    """A matrix with a row for each item, from terms of a node and its factor."""
    rows = np.tile(np.arange(len(terms[0][0])), len(terms))
    nodes, factors = (np.concatenate(each) for each in zip(*terms, strict=True))
    return csr_array((factors, (rows, ints(nodes))), shape=(len(terms[0][0]), count))


def _solved(cost: Floats, limits: list[_Limits], bounds: Floats) -> Floats | None:
    penalty = np.concatenate(
        [np.full(len(each.bound), np.nan) if each.penalty is None else each.penalty for each in limits]
    )
    soft = np.flatnonzero(~np.isnan(penalty))
    excess = diags_array(-np.ones(len(penalty))).tocsc()[:, soft]
    result = linprog(
        np.append(cost, penalty[soft]),
        hstack([vstack([each.matrix for each in limits]), excess]),
        np.concatenate([each.bound for each in limits]),
        bounds=np.vstack([bounds, np.tile([0, np.inf], (len(soft), 1))]),
    )
    return floats(result.x[: len(cost)]) if result.success else None
