"""Least values over ranges of each row of a table of packed costs."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Bools, Ints, ints
from .packed import NEVER


def doubled(values: Ints, widest: int) -> Ints:
    """Layer j holds the least of the 2^j values that start at each place."""
    table = np.empty((max(widest, 1).bit_length(), *values.shape), dtype=np.int64)
    table[0] = values
    for layer in range(1, len(table)):
        half = 1 << (layer - 1)
        np.minimum(table[layer - 1, :, :-half], table[layer - 1, :, half:], out=table[layer, :, :-half])
        table[layer, :, -half:] = table[layer - 1, :, -half:]
    return table


def least_between(values: Ints, row: Ints, low: Ints, high: Ints) -> Ints:
    """The least of `values[row, low : high + 1]`, for ranges that are within the row and not empty."""
    table = doubled(values, int((high - low).max()) + 1)
    layer = np.frexp(high - low + 1)[1] - 1
    return ints(np.minimum(table[layer, row, low], table[layer, row, high + 1 - (1 << layer)]))


def shifted(values: Ints, row: Ints, start: Ints, width: int, *, hold_last: bool = False) -> Ints:
    """`values[row, start : start + width]`, with `NEVER` before a row and, unless its last value holds, after it."""
    count = values.shape[1]
    start = np.clip(start, -width, count)
    left, right = max(-int(start.min()), 0), max(int(start.max()) + width - count, 0)
    padded = np.empty((len(values), left + count + right), dtype=np.int64)
    padded[:, :left], padded[:, left : left + count] = NEVER, values
    padded[:, left + count :] = values[:, -1:] if hold_last else NEVER
    return windows(padded, width)[row, start + left]


def places_of(table: Bools) -> tuple[Ints, Ints]:
    """The rows and columns that are true, several times sooner than by `np.nonzero`."""
    places = np.flatnonzero(table)
    row = places // table.shape[1]
    return row, places - row * table.shape[1]


def windows(values: Ints, width: int) -> Ints:
    return sliding_window_view(values, width, axis=-1)


def least_of_groups(values: Ints, first: Ints) -> Ints:
    """The least of each run of rows that begins at `first`. `np.minimum.reduceat` is several times slower."""
    least, counts = values[first], np.diff(first, append=len(values))
    for offset in range(1, int(counts.max())):
        longer = np.flatnonzero(counts > offset)
        least[longer] = np.minimum(least[longer], values[first[longer] + offset])
    return np.minimum(least, NEVER, out=least)
