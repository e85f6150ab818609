"""What a schedule is made of."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np


class Column(NamedTuple):
    heading: str  # a key in `texts/schedules.toml`
    values: Sequence[Any] | np.ndarray[Any, Any]
    decimals: int | None = None
    width: float = 11
    title: str = ""  # instead of the heading's text


class Schedule(NamedTuple):
    columns: list[Column]
    statuses: Sequence[str] = ()  # by row
    on_sheets: int = 99  # how many of its columns are printed
    document: Literal["calculation", "set", "specification"] = "calculation"  # in which it is printed
