"""What a check reports, as data. Its wording belongs to the application."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Bools, Ints, floats
from .data_files import Source

Severity = Literal["violation", "warning", "note"]


@dataclass(frozen=True)
class Finding:
    """A value judged against a limit on `reach`, at `share` of its length.

    With `at_node` it concerns the node at that end. Sizes are in mm, flows in l/s, the rest in SI.
    """

    code: str
    severity: Severity
    reach: int
    share: float
    at_node: bool
    value: float
    limit: float
    source: Source
    case: int = 0  # the load case in which it occurs


def flagged(
    code: str,
    broken: Bools,
    value: ArrayLike,
    limit: ArrayLike,
    source: Source,
    share: ArrayLike = 0.5,
    *,
    severity: Severity = "violation",
    at_node: bool = False,
    reach: Ints | None = None,
    case: ArrayLike = 0,
) -> Iterator[Finding]:
    """A finding for each item that is `broken`. Items are reaches, unless `reach` gives one for each."""
    values, limits, shares, cases = (np.broadcast_to(floats(x), broken.shape) for x in (value, limit, share, case))
    for i in np.flatnonzero(broken).tolist():
        numbers = float(values[i]), float(limits[i])
        yield Finding(
            code,
            severity,
            i if reach is None else int(reach[i]),
            float(shares[i]),
            at_node,
            *numbers,
            source,
            int(cases[i]),
        )
