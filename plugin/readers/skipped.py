"""A part of a file that its reader left out before it made any layer."""

from collections.abc import Sequence
from typing import NamedTuple


class Skipped(NamedTuple):
    what: str  # its text is `terms.unused_<what>`
    name: str
    numbers: Sequence[int] = ()  # of rows or columns
    matters: bool = False  # it could have changed the design
