"""Inverts that are drawn as the Z of the lines."""

from dataclasses import replace

import numpy as np
import shapely

from hydro_core.arrays import ints

from ..base.errors import InputError
from .cutting import cut_lines
from .field_table import Table
from .fields import LEVEL_RANGE
from .layer import Parts
from .zeros import zero_is_missing

_ON_GRADE_M = 0.005


def with_inverts_from_z(lines: Parts, table: Table, unit: float) -> tuple[Parts, Table]:
    """Each stretch of one grade becomes a line with both inverts, unless its fields give them."""
    z = lines.xyz[:, 2] * unit
    z[(z == 0) & (zero_is_missing(z) or not np.nan_to_num(z).any())] = np.nan
    for vertex in np.flatnonzero((z < LEVEL_RANGE[0]) | (z > LEVEL_RANGE[1]))[:1]:
        raise InputError("absurd_z", place=table.place(lines.feature[lines.part[vertex]]), value=z[vertex])
    given = ~(np.isnan(table.numbers["invert_up_m"]) & np.isnan(table.numbers["invert_down_m"]))
    z[given[lines.feature[lines.part]]] = np.nan
    lines = replace(lines, xyz=np.column_stack([lines.xyz[:, :2], z]))
    lines, table, _ = cut_lines(lines, table, _breaks_of_grade(lines))
    first, last = lines.xyz[lines.start[:-1]], lines.xyz[lines.start[1:] - 1]
    own = ~(np.isnan(first[:, 2]) & np.isnan(last[:, 2]))
    table.numbers["invert_up_m"][own], table.numbers["invert_down_m"][own] = (
        first[own, 2].round(3),
        last[own, 2].round(3),
    )
    table.numbers["up_x"][own], table.numbers["up_y"][own] = first[own, :2].T
    lines.xyz[:, 2] = np.nan
    return lines, table


def _breaks_of_grade(lines: Parts) -> np.ndarray:
    """By vertex: the inner ones that the line's profile cannot do without."""
    z, part = lines.xyz[:, 2], lines.part
    known = np.flatnonzero(~np.isnan(z))
    known = known[np.bincount(part[known], minlength=len(lines))[part[known]] > 1]
    cut = np.zeros(len(z), dtype=bool)
    if len(known):
        along = np.append(0, np.hypot(*np.diff(lines.xyz[:, :2], axis=0).T)).cumsum()
        index = np.unique(part[known], return_inverse=True)[1]
        # Each vertex carries its own number as a third coordinate.
        profiles = shapely.linestrings(along[known], z[known], known, indices=index)
        kept = shapely.get_coordinates(
            shapely.simplify(profiles, _ON_GRADE_M, preserve_topology=False), include_z=True
        )[:, 2]
        cut[ints(kept)] = True
    cut[lines.start[:-1]] = cut[lines.start[1:] - 1] = False
    return cut
