"""Pipes that are drawn up to the edge of a manhole's symbol."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from hydro_core.arrays import Bools, Floats, first_in_group, ints

from ..layer import Kind, Parts

_WIDEST_M = 4.0  # the radius of a symbol
_AIM = 0.3  # of the radius: by how much a line may miss the centre


def rings_of(parts: Parts) -> tuple[Bools, Floats]:
    """Which parts are closed lines, and the x, y and radius of each of those."""
    closed = (parts.with_rings().kind == Kind.RING) & (np.diff(parts.start) > 3)
    if not len(rings := parts.where(closed)):
        return closed, np.empty((0, 3))
    low, high = (each.reduceat(rings.xyz[:, :2], rings.start[:-1]) for each in (np.minimum, np.maximum))
    with np.errstate(all="ignore"):
        return closed, np.column_stack([(low + high) / 2, (high - low).max(axis=1) / 2])


def without_symbols(lines: Parts) -> tuple[Parts, int]:
    """Without the small closed outlines that stand for manholes, and how many those were."""
    closed, rings = rings_of(lines)
    closed[closed] = rings[:, 2] <= _WIDEST_M
    return (lines, 0) if closed.all() else (lines.where(~closed), int(closed.sum()))


def run_to_centres(lines: Parts, symbols: Floats) -> tuple[Parts, int]:
    """The lines with each loose end that lies on a symbol, and points at its centre, moved there; and how many."""
    symbols = symbols[(symbols[:, 2] > 0) & (symbols[:, 2] <= _WIDEST_M)]
    ends = np.append(lines.start[:-1], lines.start[1:] - 1)
    xy, heading = lines.xyz[ends, :2], lines.xyz[ends, :2] - lines.xyz[ends + np.repeat([1, -1], len(lines)), :2]
    tree = KDTree(xy)
    near = tree.query_ball_point(symbols[:, :2], 1.42 * symbols[:, 2] + 0.05)
    symbol, end = (
        np.repeat(np.arange(len(near)), [len(each) for each in near]),
        ints([i for each in near for i in each]),
    )
    inward, heading = (
        symbols[symbol, :2] - xy[end],
        heading[end] / np.maximum(np.hypot(*heading[end].T), 1e-12)[:, None],
    )
    ahead, aside = (inward * heading).sum(axis=1), np.abs(inward[:, 0] * heading[:, 1] - inward[:, 1] * heading[:, 0])
    is_loose = tree.query(xy[end], 2)[0][:, 1] > 0.01
    fits = np.flatnonzero(is_loose & (ahead > 0.01) & (aside <= _AIM * symbols[symbol, 2]))
    fits = fits[first_in_group(end[fits], ahead[fits])]
    xyz = lines.xyz.copy()
    xyz[ends[end[fits]], :2] = symbols[symbol[fits], :2]
    return replace(lines, xyz=xyz), len(fits)
