"""Telling a level of zero from a missing level."""

from collections.abc import Sequence

import numpy as np

from hydro_core.arrays import Floats

from ..base.notes import Notes
from .field_table import Table
from .fields import LEVELS

_NEAR_ZERO_M = 3.0


def zero_is_missing(levels: Floats) -> bool:
    """Whether the other levels keep so far from zero that an exact 0 among them can only mean "none"."""
    others = np.unique(np.abs(levels[np.isfinite(levels) & (levels != 0)]))
    if not len(others):
        return False
    interval = float(np.median(np.diff(others))) if len(others) > 1 else 0.0
    return bool(others[0] > max(_NEAR_ZERO_M, 1.5 * interval))


def blank_zeros(tables: Sequence[Table], notes: Notes, *, has_terrain: bool) -> None:
    """Clears the levels of 0 that stand for "not surveyed", as they do in a file that has no empty cells.

    Where every level is 0, only ground with no terrain beside it is believed.
    """
    columns = [(table, name, table.numbers[name]) for table in tables for name in LEVELS if name in table.numbers]
    levels = np.concatenate([column for *_, column in columns])
    among_others = bool(np.nan_to_num(levels).any())
    for table, name, column in columns:
        if not len(zeros := np.flatnonzero(column == 0)):
            continue
        place = table.place(int(zeros[0]))
        if zero_is_missing(levels) if among_others else name != "ground_m" or has_terrain:
            column[zeros] = np.nan
            notes.remark("warning", "level_zero", field=name, count=len(zeros), place=place)
            notes.facts.add("zero_levels")
        elif among_others:
            notes.assume("level_zero", field=name, count=len(zeros), place=place)
