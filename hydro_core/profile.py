"""Levels along many reaches at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Floats, Ints, first_in_group, floats, ints, offsets, runs


@dataclass(frozen=True)
class Profiles:
    """One polyline a reach: `level` at `share` of its length, from 0 to 1.

    Reach i owns the samples from `start[i]` up to `start[i + 1]`, and has at least its two ends.
    """

    start: Ints
    share: Floats
    level: Floats

    @classmethod
    def straight(cls, first: Floats, last: Floats) -> "Profiles":
        count = len(first)
        shares = np.tile([0.0, 1.0], count)
        return cls(offsets(np.full(count, 2)), shares, floats(np.column_stack([first, last]).ravel()))

    @classmethod
    def from_samples(cls, reach: Ints, share: Floats, level: Floats) -> "Profiles":
        """From samples in any order, which include both ends of every reach."""
        order = np.lexsort((share, reach))
        return cls(offsets(np.bincount(reach)), share[order], level[order])

    @classmethod
    def joined(cls, one: "Profiles", other: "Profiles") -> "Profiles":
        """The reaches of `one`, and then those of the `other`."""
        start = np.append(one.start, one.start[-1] + other.start[1:])
        return cls(start, np.append(one.share, other.share), np.append(one.level, other.level))

    def __len__(self) -> int:
        return len(self.start) - 1

    @cached_property
    def reach(self) -> Ints:
        """The reach of each sample."""
        return runs(np.diff(self.start))[0]

    @property
    def first(self) -> Floats:
        return self.level[self.start[:-1]]

    @property
    def last(self) -> Floats:
        return self.level[self.start[1:] - 1]

    def of(self, reach: int) -> tuple[Floats, Floats]:
        """One reach's shares and levels."""
        span = slice(self.start[reach], self.start[reach + 1])
        return self.share[span], self.level[span]

    def with_levels(self, level: Floats) -> "Profiles":
        return Profiles(self.start, self.share, level)

    def with_ends(self, first: Floats, last: Floats) -> "Profiles":
        level = self.level.copy()
        level[self.start[:-1]] = first
        level[self.start[1:] - 1] = last
        return self.with_levels(level)

    def above(self, first: Floats, last: Floats) -> "Profiles":
        """Heights over the straight line from `first` to `last` on each reach."""
        return self.with_levels(self.level - first[self.reach] - (last - first)[self.reach] * self.share)

    def lowest(self) -> tuple[Floats, Floats]:
        """Each reach's least level, and the share at which it lies."""
        least = np.minimum.reduceat(self.level, self.start[:-1])
        candidates = np.flatnonzero(self.level == least[self.reach])
        return floats(least), self.share[candidates[first_in_group(self.reach[candidates])]]

    def highest(self) -> tuple[Floats, Floats]:
        level, share = self.with_levels(-self.level).lowest()
        return -level, share

    def mean(self) -> Floats:
        """The mean level by length."""
        steps = np.diff(self.share) * (self.level[1:] + self.level[:-1]) / 2
        inside = self.reach[1:] == self.reach[:-1]
        return floats(np.bincount(self.reach[1:], steps * inside, len(self)))

    def cut(self, reach: Ints, begin: Floats, end: Floats) -> "Profiles":
        """The stretches of `reach` from share `begin` to share `end`, reversed where `end` is the lesser."""
        key = 2 * self.reach + self.share
        low = np.searchsorted(key, 2 * reach + np.minimum(begin, end) + 1e-9)
        high = np.maximum(np.searchsorted(key, 2 * reach + np.maximum(begin, end) - 1e-9), low)
        piece, position = runs(high - low + 2)
        sample = np.where((end > begin)[piece], low[piece] + position - 1, high[piece] - position)
        sample = np.clip(sample, 0, len(key) - 1)
        start = offsets(high - low + 2)
        share = (self.share[sample] - begin[piece]) / (end - begin)[piece]
        share[start[:-1]], share[start[1:] - 1] = 0.0, 1.0
        ends = (floats(np.interp(2 * reach + at, key, self.level)) for at in (begin, end))
        return Profiles(start, share, self.level[sample]).with_ends(*ends)

    def dented(self, reach: Ints, share: Floats, level: Floats) -> "Profiles":
        """Pulled down to these points, each in a narrow notch."""
        if not len(reach):
            return self
        key, at = 2 * self.reach + self.share, 2 * reach + share
        beside = 2 * reach + np.clip([share - 1e-4, share + 1e-4], 0, 1)
        keys = np.union1d(key, np.append(at, beside))
        levels = np.interp(keys, key, self.level)
        np.minimum.at(levels, np.searchsorted(keys, at), level)
        return Profiles.from_samples(ints(keys // 2), keys % 2, floats(levels))

    def lower_hull(self) -> "Profiles":
        """The samples that a straight pipe rising from below can touch."""
        return self._lower_hull

    @cached_property
    def _lower_hull(self) -> "Profiles":
        keep = ints(np.arange(len(self.share)))
        while True:
            reach, dx, dz = self.reach[keep], np.diff(self.share[keep]), np.diff(self.level[keep])
            bulges = (reach[:-2] == reach[2:]) & (dz[:-1] * dx[1:] >= dz[1:] * dx[:-1])
            if not bulges.any():
                return Profiles(offsets(np.bincount(reach)), self.share[keep], self.level[keep])
            keep = keep[np.concatenate([[True], ~bulges, [True]])]
