"""What a schedule is made of."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np


class Column(NamedTuple):
    heading: str  # a key in `texts/schedules.toml`
    values: Sequence[Any] | np.ndarray[Any, Any]
    decimals: int | None = None
    width: float = 11


class Schedule(NamedTuple):
    columns: list[Column]
    statuses: Sequence[str] = ()  # by row
    on_sheets: int = 99  # how many of its columns are printed
    is_specification: bool = False
