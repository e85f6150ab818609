"""Laying a pressure pipe under uneven ground in straight grades."""

import heapq
import math

import numpy as np

from ..arrays import Bools, Floats, Ints, floats, ints
from ..graphs import edges_at
from ..profile import Profiles

_SHORTEST_GRADE_M = 6.0  # one pipe


def grade_breaks(ground: Profiles, length: Floats, free: Bools, leeway: float, min_slope: float) -> tuple[Ints, Floats]:
    """The reaches and shares at which the `free` ones change grade, so that none lies `leeway` too deep.

    Level ground is cut as well, since the least slope alone would take a long pipe too deep.
    """
    longest = leeway / min_slope / 2 if min_slope else math.inf
    off = ground.above(ground.first, ground.last)
    uneven = off.highest()[0] - off.lowest()[0] > leeway
    found = []
    for reach in np.flatnonzero(free & (uneven | (length > longest))).tolist():
        share, level = ground.of(reach)
        x = share * length[reach]
        if np.diff(x).max() > _SHORTEST_GRADE_M:  # a grade may have to end between two samples
            steps = np.linspace(0, x[-1], math.ceil(x[-1] / 2) + 1)
            x, level = np.union1d(x, steps), np.interp(np.union1d(x, steps), x, level)
        spans = [(0.0, float(x[-1]))]
        while spans:
            begin, end = spans.pop()
            first, last = np.interp([begin, end], x, level)
            inside = (x > begin) & (x < end)
            gap = level[inside] - first - (last - first) * (x[inside] - begin) / (end - begin)
            room = np.minimum(x[inside] - begin, end - x[inside]) >= _SHORTEST_GRADE_M
            if room.any() and gap.max(initial=0) - gap.min(initial=0) > leeway:
                cut = float(x[inside][np.argmax(np.abs(gap) * room + room)])
            elif end - begin > max(longest, 2 * _SHORTEST_GRADE_M) and abs(last - first) < min_slope * (end - begin):
                pieces = math.ceil((end - begin) / longest)
                cut = begin + (end - begin) * (pieces // 2) / pieces
            else:
                continue
            found.append((reach, cut / length[reach]))
            spans += [(begin, cut), (cut, end)]
    reaches, shares = floats(sorted(found)).reshape(-1, 2).T
    return ints(reaches), shares


def lay_levels(
    a: Ints, b: Ints, length: Floats, ceiling: Profiles, fixed: Floats, leeway: float, min_slope: float
) -> Floats:
    """Each node's invert, in whole centimetres: under `ceiling` all along, and with `min_slope` on every reach.

    A summit is cut through where that takes less than `leeway` of extra depth, which spares an air valve.
    `fixed` levels, where not NaN, are kept whatever they break.
    """
    hull = ceiling.lower_hull()
    highest = np.floor(100 * np.minimum(_under(a, b, hull, len(fixed)), _facing(a, b, hull, fixed)) + 1e-6)
    highest = np.where(np.isnan(fixed), highest, np.round(100 * fixed, 6))
    neighbours, pinned = _neighbours(a, b, length, len(fixed), min_slope), np.flatnonzero(~np.isnan(fixed)).tolist()
    summits = _summits(neighbours, highest.tolist(), 100 * leeway)
    return floats(np.round(_descend(neighbours, highest.tolist(), summits + pinned, set(pinned)) / 100, 8))


def with_least_slope(a: Ints, b: Ints, length: Floats, invert: Floats, fixed: Floats, min_slope: float) -> Floats:
    """Each free node lowered as far as the least slope from a higher neighbour asks."""
    neighbours, pinned = _neighbours(a, b, length, len(fixed), min_slope), np.flatnonzero(~np.isnan(fixed)).tolist()
    level = _descend(neighbours, np.round(100 * invert, 6).tolist(), list(range(len(fixed))), set(pinned))
    return floats(np.round(level / 100, 8))


def _neighbours(a: Ints, b: Ints, length: Floats, count: int, min_slope: float) -> list[list[tuple[int, float]]]:
    """By node: each neighbour, and the least fall between the two in centimetres."""
    falls = np.ceil(100 * min_slope * length - 1e-9).tolist()
    return [[(other, falls[edge]) for edge, other in each] for each in edges_at(a, b, count)]


def _under(a: Ints, b: Ints, hull: Profiles, count: int) -> Floats:
    """Levels at which every straight pipe clears its hollows: first safely low, then raised where there is room."""
    sag = np.minimum(hull.above(hull.first, hull.last).lowest()[0], 0)
    level = np.full(count, np.inf)
    np.minimum.at(level, a, hull.first + sag)
    np.minimum.at(level, b, hull.last + sag)
    for _ in range(6):
        # The two ends share each clearance, so that they can rise in the same step.
        clearance = np.maximum(hull.above(level[a], level[b]).level, 0)
        rise = np.full(count, np.inf)
        for node, weight in ((a, 1 - hull.share), (b, hull.share)):
            bears = weight > 0
            np.minimum.at(
                rise, node[hull.reach][bears], clearance[bears] / np.where(weight[bears] < 1, 2 * weight[bears], 1)
            )
        level += rise
    return floats(level)


def _facing(a: Ints, b: Ints, hull: Profiles, fixed: Floats) -> Floats:
    """Levels from which a straight pipe clears its hollows on the way to a `fixed` level that has its own cover."""
    level = np.full(len(fixed), np.inf)
    for node, other, weight, at_other in ((a, b, 1 - hull.share, hull.last), (b, a, hull.share, hull.first)):
        far = np.where(fixed[other] <= at_other + 1e-6, fixed[other], np.nan)[hull.reach]
        bears = weight > 0.05
        np.fmin.at(level, node[hull.reach][bears], (far + (hull.level - far) / np.maximum(weight, 0.05))[bears])
    return floats(level)


def _summits(neighbours: list[list[tuple[int, float]]], highest: list[float], leeway: float) -> list[int]:
    """High points from which every node can be reached downhill within `leeway`."""
    summits, reached = [], [False] * len(highest)
    for start in sorted(range(len(highest)), key=lambda node: (-highest[node], node)):
        if reached[start]:
            continue
        summits.append(start)
        waiting = [(-highest[start], start)]
        while waiting:
            depth, node = heapq.heappop(waiting)
            if not reached[node]:
                reached[node] = True
                for other, fall in neighbours[node]:
                    if not reached[other] and -depth - fall >= highest[other] - leeway:
                        heapq.heappush(waiting, (max(depth + fall, -highest[other]), other))
    return summits


def _descend(
    neighbours: list[list[tuple[int, float]]], level: list[float], starts: list[int], pinned: set[int]
) -> Floats:
    """Settle nodes from the top down, each at least its fall below every neighbour settled before it."""
    settled = [False] * len(level)
    waiting = sorted((-level[node], node) for node in starts)
    while waiting:
        depth, node = heapq.heappop(waiting)
        if not settled[node] and -depth == level[node]:
            settled[node] = True
            for other, fall in neighbours[node]:
                if not settled[other] and other not in pinned:
                    level[other] = min(level[other], math.floor(level[node] - fall + 1e-6))
                    heapq.heappush(waiting, (-level[other], other))
    return floats(level)


def high_and_low_points(a: Ints, b: Ints, invert: Floats) -> tuple[Bools, Bools]:
    """By node: whether every pipe falls away from it, and whether every pipe rises."""
    node, far = np.concatenate([a, b]), np.concatenate([b, a])
    above, below = (
        np.bincount(node, beyond, len(invert)) > 0
        for beyond in (invert[far] > invert[node], invert[far] < invert[node])
    )
    return below & ~above, above & ~below
