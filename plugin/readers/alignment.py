"""The lines and points of a network, with their fields."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pyproj import CRS

from hydro_core.arrays import Bools, Floats

from ..base.frame import Frame
from . import guess
from .field_table import Table
from .layer import Parts


@dataclass(frozen=True)
class Alignment:
    """In working coordinates. `lines.feature` is the row in `line_table`; points have a row each.

    Beside our fields, `line_table` has the `label` that a line was filled in from, with its `slope`. Where its inverts
    are tied to its ends and not to the flow, `up_x` and `up_y` are the end that has `invert_up_m`.
    """

    frame: Frame
    lines: Parts
    line_table: Table
    points: Floats
    point_table: Table
    layers: tuple[str, ...]
    node_layers: tuple[str, ...]
    units: str | None
    z_unit: Callable[[], float] = float  # the metres in one unit of the lines' Z. To ask is to use the Z
    is_diagram: bool = False  # its lines show only what is joined to what

    @property
    def stretch(self) -> Floats:
        """By line: its true length over its drawn one. It is 1 but in a model."""
        return np.nan_to_num(self.line_table.numbers["stretch"], nan=1.0)

    @cached_property
    def pumped(self) -> Bools:
        """By line: whether it is marked as a rising main."""
        words = self.line_table.texts["regime"]
        meaning = {word: guess.means_pressure(word) for word in set(words)}
        return np.array([meaning[word] for word in words], dtype=bool)

    @property
    def existing(self) -> Bools:
        """By line."""
        return self.line_table.numbers["existing"] > 0

    @property
    def settled(self) -> Bools:
        """By line: whether it must stay as it is drawn, since it is there already, has levels, or is pumped."""
        levels = self.line_table.numbers["invert_up_m"], self.line_table.numbers["invert_down_m"]
        return np.asarray(self.existing | self.pumped | ~np.isnan(levels).all(axis=0))


@dataclass(frozen=True)
class Footprint:
    """Where a separate terrain file lies, in the units of its CRS."""

    crs: CRS | None
    low: Floats
    high: Floats
