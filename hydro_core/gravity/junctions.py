"""The step of the least-cost search at a manhole: from the ends of an inlet to the starts of the next reach.

For a pair of sizes, the fall through the manhole decides what a meeting costs:

    under `least_step`                  barred: the crown would rise, or a sharp turn would have no drop
    up to `free_drop`                   free
    from `least_drop` to `max_drop_m`   a drop
    more                                a drop and a penalty

Levels count down from the top, so each band is one range of the inlet's end levels, which slides along with the start
level. The best end in a band is a range minimum. Levels and falls are in centimetres.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Ints, ints, runs
from .minima import doubled, least_between, least_of_groups, places_of, shifted, windows
from .packed import NEVER, PENALTY, pointer_of
from .space import Rows
from .spans import Spans


class _Pairs(NamedTuple):
    """Each row of a next reach with each row that may enter it. Those of one next row lie together."""

    row: Ints  # of the inlet, in its table of ends
    reach: Ints  # the inlet
    size: Ints
    next_size: Ints
    narrows: Bools  # the inlet is the larger
    first: Ints  # by row of a next reach: its first pair


class Junctions:
    def __init__(self, spans: Spans, drop_at_sharp_turns: bool) -> None:
        space, network, limit, fixed = spans.space, spans.network, spans.criteria.by_pipe, spans.fixed
        self.space, below = space, network.downstream
        self.drop_cost = spans.money(spans.costs.drop)
        # By size:
        self.bore, self.crown_rise = 100 * spans.criteria.catalog.bore, 100 * limit("crown_rise_m")
        self.max_drop = ints(100 * limit("max_drop_m") + 1e-6)
        self.free_drop = np.minimum(
            ints(100 * spans.criteria.free_drop + 1e-6), self.max_drop[:, None]
        )  # and next size
        self.max_turn = limit("max_turn_deg")
        # By inlet:
        self.turn = np.round(network.turn_deg) * drop_at_sharp_turns
        self.flush_level = space.top_down - space.top_up[below]  # of its end, level with the next reach's top start
        # A fixed level between two centimetres stands at the one that is safe for its own pipe's slope.
        odd_up, odd_down = 100 * fixed.invert_up - space.top_up, space.top_down - 100 * fixed.invert_down
        self.off_grid = np.nan_to_num(odd_down) + np.nan_to_num(odd_up)[below]

    def meet(self, rows: Rows, ends: Ints, next_rows: Rows, width: int) -> tuple[Ints, Ints]:
        """The inlet's best end for each next row: by start level if the two join, and anywhere if the next is lifted.

        `next_rows` are those of the reach below each inlet in turn, and have `width` levels.
        """
        pairs = self._pairs(rows, next_rows)
        least_step, least_drop = self._steps(pairs)
        flush_level, max_drop = self.flush_level[pairs.reach], self.max_drop[pairs.size]

        down_to = np.minimum.accumulate(ends, axis=1)  # the best end that is no deeper than each level
        cost = shifted(down_to, pairs.row, flush_level - least_drop, width, hold_last=True)
        if (flush_level + width > max_drop).any():
            _limit_drops(cost, ends, pairs.row, flush_level - max_drop, flush_level - least_drop)
        cost += self.drop_cost

        free_drop = self.free_drop[pairs.size, pairs.next_size]
        if len(some := np.flatnonzero(least_step <= free_drop)):
            free = self._with_no_drop(rows, ends, pairs.row[some], least_step[some], free_drop[some], width)
            if len(some) < len(cost):
                cost[some] = np.minimum(cost[some], free, out=free)
            else:
                np.minimum(cost, free, out=cost)

        cost[pairs.narrows] += PENALTY
        anywhere = down_to[pairs.row, -1] + PENALTY * pairs.narrows
        return least_of_groups(cost, pairs.first), np.minimum.reduceat(anywhere, pairs.first)

    def _pairs(self, rows: Rows, next_rows: Rows) -> _Pairs:
        """A pipe may not enter a smaller one. If all of an inlet's sizes would, its smallest does, at a penalty."""
        space = self.space
        inlet = rows.reach[rows.first][next_rows.owner]
        next_row, position = runs(space.row_count[inlet])
        row = rows.first[next_rows.owner[next_row]] + position
        size, next_size = space.size[rows.number[row]], space.size[next_rows.number[next_row]]
        narrows = self.bore[size] > self.bore[next_size]
        kept = ~narrows | (position == 0)
        row = row[kept]
        return _Pairs(
            row, rows.reach[row], size[kept], next_size[kept], narrows[kept], np.flatnonzero(position[kept] == 0)
        )

    def _steps(self, pairs: _Pairs) -> tuple[Ints, Ints]:
        """The least fall through the manhole, and the least that counts as a drop."""
        off_grid = self.off_grid[pairs.reach]
        for_crowns = self.bore[pairs.next_size] - self.bore[pairs.size] - self.crown_rise[pairs.next_size]
        step = ints(np.ceil(np.maximum(for_crowns, 0) + off_grid - 1e-6))
        drop = np.maximum(step, self.free_drop[pairs.size, pairs.next_size] + 1 + (off_grid > 1e-6))
        return np.where(self.turn[pairs.reach] > self.max_turn[pairs.size], drop, step), drop

    def _with_no_drop(self, rows: Rows, ends: Ints, row: Ints, least: Ints, most: Ints, width: int) -> Ints:
        """By pair and start level: the best end that lies from `least` to `most` above the start."""
        highest, count = int(most.max()), most - least + 1
        aligned = shifted(ends, ints(np.arange(len(ends))), self.flush_level[rows.reach] - highest, width + highest)
        minima = windows(doubled(aligned, int(count.max())), width)
        layer, first = np.frexp(count)[1] - 1, highest - most  # two overlapping runs of 2^layer ends cover the range
        best = minima[layer, row, first]
        return ints(np.minimum(best, minima[layer, row, first + count - (1 << layer)], out=best))


def _limit_drops(cost: Ints, ends: Ints, row: Ints, highest: Ints, lowest: Ints) -> None:
    """Where the cheapest end would drop too far, take the cheapest that does not, or else pay a penalty.

    For a start at its top, an end may lie from the level `highest` down to the level `lowest`.
    """
    levels = ends.shape[1]
    state = pointer_of(cost).astype(np.int32)
    level = state - state // levels * levels  # numpy's % is several times slower
    too_high = level - np.arange(cost.shape[1], dtype=np.int32) < highest.astype(np.int32)[:, None]
    pair, start = places_of(too_high & (cost < NEVER))
    cost[pair, start] += PENALTY
    first, last = highest[pair] + start, np.minimum(lowest[pair] + start, levels - 1)
    if (some := first <= last).any():
        pair, start = pair[some], start[some]
        cost[pair, start] = np.minimum(cost[pair, start], least_between(ends, row[pair], first[some], last[some]))
