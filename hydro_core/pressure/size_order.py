"""Sizes in an order that an engineer would choose.

Between junctions a size never grows along the flow. Along a run, no short stretch is larger or smaller than both of
its neighbours. Sizes that the user fixed bind nothing.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints, floats, ints

SHORT_STRETCH_M = 100.0


@dataclass(frozen=True)
class Chain:
    """The groups of links along the runs, run after run. Each has one place, and its links point along its run."""

    group: Ints
    length: Floats
    first_link: Ints
    last_link: Ints
    continues: Bools  # the run of the place before
    through: Bools  # and does so at a node with no branch


@dataclass(frozen=True)
class SizeOrder:
    chain: Chain
    nominal: Floats  # group by option

    @cached_property
    def _linked(self) -> Bools:
        """By place: it continues the place before, and both are free."""
        free = (self.nominal[:, 0] < self.nominal[:, -1])[self.chain.group]
        return np.asarray(self.chain.continues & free & np.roll(free, 1))

    def holds(self, choices: Ints, flow: Floats) -> Bools:
        """By choice, for the flows at the peak."""
        size = self._sizes(choices)
        return np.asarray((self._least(size, flow) == size).all(axis=1))

    def raised(self, choice: Ints, flow: Floats) -> Ints:
        """The least choice from this one up that is in order."""
        group, choice = self.chain.group, choice.copy()
        while ((least := self._least(size := self._sizes(choice), flow)) > size).any():
            choice[group] = np.maximum(choice[group], (self.nominal[group] < least[0][:, None]).sum(axis=1))
        return choice

    def stretches(self, choice: Ints) -> list[tuple[int, ...]]:
        """The groups of each stretch of one size that has several, which may be able to change only together."""
        size = self._sizes(choice)[0]
        begins = np.flatnonzero(~self._linked | (size != np.roll(size, 1)))
        return [tuple(each.tolist()) for each in np.split(self.chain.group, begins[1:]) if len(each) > 1]

    def _sizes(self, choices: Ints) -> Floats:
        return floats(self.nominal[self.chain.group, np.atleast_2d(choices)[:, self.chain.group]])

    def _least(self, size: Floats, flow: Floats) -> Floats:
        """Choice by place: the size that its neighbours ask of it."""
        chain, linked, back = self.chain, self._linked, flow < -1e-9
        back_here, back_before = back[chain.first_link], np.roll(back[chain.last_link], 1)
        onward, backward = (linked & chain.through & (back_here == way) & (back_before == way) for way in (False, True))

        place = np.arange(size.shape[1])
        begins = ~linked | (size != np.roll(size, 1, axis=1))
        first = np.maximum.accumulate(place * begins, axis=1)
        last = ints(np.minimum.accumulate(np.where(np.roll(begins, -1, axis=1), place, len(place))[:, ::-1], axis=1))
        last, after_last = last[:, ::-1], (last[:, ::-1] + 1) % len(place)
        travelled = np.cumsum(chain.length)
        short = travelled[last] - (travelled - chain.length)[first] < SHORT_STRETCH_M
        short &= linked[first] & linked[after_last]
        before, after = (np.take_along_axis(size, each, axis=1) for each in (first - 1, after_last))
        stands_out = short & (size > np.maximum(before, after))

        # A stretch that stands out is carried on towards where its water comes from.
        from_before = ~back_here[first]
        asks_of_before = size * (onward | (stands_out & from_before & (place == first)))
        asks_of_after = size * (np.roll(backward, -1) | (stands_out & ~from_before & (place == last)))
        asked = np.maximum(np.roll(asks_of_before, -1, axis=1), np.roll(asks_of_after, 1, axis=1))
        least = np.maximum(np.maximum(size, asked), np.minimum(before, after) * short)
        return floats(np.minimum(least, self.nominal[chain.group, -1]))
