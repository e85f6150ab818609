"""Other utilities that cross a pipe, and the gap that it must leave them."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Bools, Floats, Ints, floats, ints
from .catalog import Catalog
from .data_files import Source
from .findings import Finding, Severity

_TOLERANCE = 0.0005


@dataclass(frozen=True)
class Crossings:
    """Each lies across `reach` at `share` of its length, from `bottom` to `top`. Unknown levels are NaN."""

    reach: Ints = field(default_factory=lambda: ints([]))
    share: Floats = field(default_factory=lambda: floats([]))
    top: Floats = field(default_factory=lambda: floats([]))
    bottom: Floats = field(default_factory=lambda: floats([]))
    gap: Floats = field(default_factory=lambda: floats([]))  # the least, outside to outside
    casing_side: Ints = field(default_factory=lambda: ints([]))  # 1 or -1 if passing over, or under, needs a casing
    kind: tuple[str, ...] = ()
    sources: tuple[Source, ...] = ()  # of each gap
    own: tuple[bool, ...] = ()  # it is another pipe of the same design
    marks: tuple[str, ...] = ()  # of another network of the design; else ""
    supposed_top: Floats = field(default_factory=lambda: floats([]))  # at a usual depth, where `top` is unknown
    supposed_bottom: Floats = field(default_factory=lambda: floats([]))
    sine: Floats = field(default_factory=lambda: floats([]))  # of the angle between the two in plan

    def __post_init__(self) -> None:
        count = len(self.reach)
        blanks = {
            "marks": ("",) * count,
            "supposed_top": self.top,
            "supposed_bottom": self.bottom,
            "sine": np.ones(count),
        }
        for name, blank in blanks.items():
            if not len(getattr(self, name)):
                object.__setattr__(self, name, blank)

    def including(self, other: "Crossings") -> "Crossings":
        """In order along the reaches."""
        order = np.lexsort((np.append(self.share, other.share), np.append(self.reach, other.reach)))
        columns: dict[str, Any] = {}
        for each in fields(self):
            ours, theirs = getattr(self, each.name), getattr(other, each.name)
            if isinstance(ours, tuple):
                both = ours + theirs
                columns[each.name] = tuple(both[index] for index in order.tolist())
            else:
                columns[each.name] = np.append(ours, theirs)[order]
        return Crossings(**columns)

    def reaching(self, beyond: float) -> Floats:
        """How far along our pipe it is to a place that lies so far `beyond` the other's side; as at 20° at most."""
        return floats((beyond + np.nan_to_num(self.top - self.bottom) / 2) / np.maximum(self.sine, 1 / 3))

    def where(self, keep: Bools) -> "Crossings":
        columns: dict[str, Any] = {each.name: getattr(self, each.name) for each in fields(self)}
        for name, column in columns.items():
            columns[name] = tuple(compress(column, keep)) if isinstance(column, tuple) else column[keep]
        return Crossings(**columns)

    def by_reach(self) -> dict[int, list[int]]:
        """Those whose levels are known."""
        found: dict[int, list[int]] = {}
        for index in np.flatnonzero(~np.isnan(self.top)).tolist():
            found.setdefault(int(self.reach[index]), []).append(index)
        return found

    def barred(self, which: ArrayLike, size: ArrayLike, catalog: Catalog) -> tuple[Floats, Floats]:
        """The inverts between which a pipe comes too near."""
        at, height, bore = ints(which), catalog.height[ints(size)], catalog.bore[ints(size)]
        return self.bottom[at] - self.gap[at] - height, self.top[at] + self.gap[at] + height - bore

    def passing(self, size: Ints, invert_up: Floats, invert_down: Floats, catalog: Catalog) -> tuple[Floats, Bools]:
        """The clear gap that each is left, and whether our pipe is the upper one."""
        invert = invert_up[self.reach] + (invert_down - invert_up)[self.reach] * self.share
        low, high = self.barred(np.arange(len(invert)), size[self.reach], catalog)
        return floats(self.gap + np.maximum(low - invert, invert - high)), invert > (low + high) / 2

    def cased(self, size: Ints, invert_up: Floats, invert_down: Floats, catalog: Catalog) -> Bools:
        gap, over = self.passing(size, invert_up, invert_down, catalog)
        return np.asarray((np.where(over, 1, -1) == self.casing_side) & ~np.isnan(gap))


def check_crossings(
    crossings: Crossings, size: Ints, invert_up: Floats, invert_down: Floats, catalog: Catalog
) -> Iterator[tuple[int, Finding]]:
    """One finding for each crossing, with its number."""
    gap = np.round(crossings.passing(size, invert_up, invert_down, catalog)[0], 6).tolist()
    cased = crossings.cased(size, invert_up, invert_down, catalog)
    for i, source in enumerate(crossings.sources):
        verdict: tuple[str, Severity] = ("crossing", "note")
        if np.isnan(gap[i]):
            verdict = "crossing_unknown", "warning"
        elif gap[i] < crossings.gap[i] - _TOLERANCE:
            verdict = "crossing_gap", "violation"
        elif cased[i]:
            verdict = "crossing_casing", "warning"
        place = int(crossings.reach[i]), float(crossings.share[i])
        yield i, Finding(*verdict, *place, False, gap[i], float(crossings.gap[i]), source)
