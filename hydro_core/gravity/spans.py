"""The step of the least-cost search that lays a reach: from the cost of each start to the cost of each end.

    end[down] = min over up of  start[up] + manhole(up) + pipe(up, down)

On a plain reach the pipe's cost is a part for `up` plus a part for `down`, and the starts that suit an end are one
range of levels, bounded by the least and greatest fall and by the hollows and crests of the ground. So each end is a
range minimum. A special reach, with a fixed level or a crossing, tries every start with every end.

Tables are row by level, and hold packed costs. Levels are in centimetres, and count down from each end's top.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, floats, ints, runs
from ..crossings import Crossings
from ..profile import Profiles
from .costs import Costs
from .minima import least_between, places_of, shifted
from .model import Criteria, Fixed, Network
from .packed import NEVER, pack, penalty, pointer_of
from .space import SLACK_CM, Space

_STARTS_AT_ONCE = 32


def start_pointers(levels: int, *, lifted: bool) -> Ints:
    """A start is told by twice its level, plus 1 if a station lifts the flow to it."""
    return ints(2 * np.arange(levels) + lifted)


def _start_level(packed: Ints) -> Ints:
    return pointer_of(packed) >> 1


@dataclass(frozen=True)
class Spans:
    network: Network
    criteria: Criteria
    fixed: Fixed
    crossings: Crossings
    costs: Costs
    space: Space
    unit: float  # of money

    def money(self, amount: Floats | float) -> Ints:
        return pack(amount, self.unit)

    @cached_property
    def _crossed(self) -> dict[int, list[int]]:
        return self.crossings.by_reach()

    @property
    def _max_depth(self) -> float:
        return 100 * self.criteria.max_depth + SLACK_CM

    def ends(self, rows: Ints, start: Ints) -> Ints:
        """`start` is the cost of all upstream. Its pointers carry over to the ends."""
        space, costs = self.space, self.costs
        reach, size, level = space.reach[rows, None], space.size[rows, None], np.arange(start.shape[1])
        up = (space.top_up[reach] - level) / 100
        manhole = costs.manhole(self.network.from_node[reach], size, up)
        plain = np.flatnonzero(~space.special[reach[:, 0]] & costs.additive)
        if len(plain) == len(rows):
            return self._plain(rows, start, up, manhole)
        result = np.full(start.shape, NEVER)
        if len(plain):
            result[plain] = self._plain(rows[plain], start[plain], up[plain], manhole[plain])
        for index in np.setdiff1d(np.arange(len(rows)), plain).tolist():
            ends = self._special(int(rows[index]), start[index] + self.money(manhole[index]))
            result[index, : len(ends)] = ends
        return result

    def _plain(self, rows: Ints, start: Ints, up: Floats, manhole: Floats) -> Ints:
        start, end = self._split_costs(rows, start, up, manhole)
        space, levels = self.space, start.shape[1]
        between_tops = (space.top_up - space.top_down)[space.reach[rows]]
        # The start levels that give the least and the greatest fall to an end at its top.
        flattest, steepest = between_tops - space.least_fall[rows], between_tops - space.greatest_fall[rows]
        first, last = (np.arange(levels) + each[:, None] for each in (steepest, flattest))
        self._clear_ground(rows, first, last)

        # The best start that gives enough fall is nearly always within the range too. Only the rest need a search.
        down_to = np.minimum.accumulate(start, axis=1)
        best = shifted(down_to, ints(np.arange(len(rows))), flattest, levels, hold_last=True)
        found = _start_level(best)
        row, column = places_of(((found < first) | (found > last)) & (best < NEVER) & (end < NEVER))
        best[row, column] = NEVER
        first, last = np.maximum(first[row, column], 0), np.minimum(last[row, column], levels - 1)
        if (some := first <= last).any():
            needed, local = np.unique(row[some], return_inverse=True)
            best[row[some], column[some]] = least_between(start[needed], local, first[some], last[some])
        return np.minimum(np.minimum(best, NEVER) + end, NEVER)

    def _split_costs(self, rows: Ints, start: Ints, up: Floats, manhole: Floats) -> tuple[Ints, Ints]:
        """All that a start level costs, with the end at its top; and what each end level adds to that."""
        space, ground = self.space, self.network.ground
        reaches = space.reach[rows]
        reach, size = reaches[:, None], space.size[rows, None]
        down = (space.top_down[reach] - np.arange(start.shape[1])) / 100
        start = start + self.money(manhole + self.costs.pipe(reach, size, up, down[:, :1]))
        by_end = self.costs.pipe(reach, size, up[:, :1], down)
        end = self.money(by_end - by_end[:, :1])
        self._confine(start, rows, 100 * ground.first[reaches] - space.top_up[reaches])
        self._confine(end, rows, 100 * ground.last[reaches] - space.top_down[reaches])
        return start, end

    def _confine(self, costs: Ints, rows: Ints, top_depth: Floats) -> None:
        """Bar the levels that are too shallow or beyond the space, and penalise those below the greatest depth."""
        space, level = self.space, np.arange(costs.shape[1])
        first, last = space.least_depth[rows] - top_depth, space.depth_limit[space.reach[rows]] - top_depth
        last_sound = self._max_depth - top_depth
        if (last > last_sound + 1e-6).any():
            costs += penalty(level - last_sound[:, None])
        # Only the first few columns and the last few can be barred.
        head, tail = max(int(first.max()) + 1, 0), max(int(last.min()), 0)
        costs[:, :head][level[:head] < first[:, None] - 1e-6] = NEVER
        costs[:, tail:][level[tail:] > last[:, None] + 1e-6] = NEVER

    def _clear_ground(self, rows: Ints, first: Ints, last: Ints) -> None:
        """Narrow the ranges of starts, so that pipes keep their cover in hollows and their depth under crests."""
        space, levels = self.space, first.shape[1]
        bottom = levels - 1

        row, share, least = self._levels_at(space.hollows, rows, space.least_depth[rows])
        point, end, start = _starts_that_sink(share, least, levels)
        np.maximum.at(first.ravel(), row[point] * levels + end, start)

        # A crest is a hollow with the levels counted up from the bottom.
        row, share, most = self._levels_at(space.crests, rows, space.depth_limit[space.reach[rows]])
        point, end, start = _starts_that_sink(share, bottom - most, levels)
        np.minimum.at(last.ravel(), row[point] * levels + bottom - end, bottom - start)

    def _levels_at(self, ground: Profiles, rows: Ints, depth: Floats) -> tuple[Ints, Floats, Floats]:
        """For each point of `ground` between manholes: its row, its share, and the level that is `depth` under it."""
        space, reach = self.space, self.space.reach[rows]
        row, position = runs(ground.start[reach + 1] - ground.start[reach] - 2)
        sample = ground.start[reach][row] + position + 1
        share = ground.share[sample]
        top = space.top_up[reach][row] * (1 - share) + space.top_down[reach][row] * share
        return row, share, top - ground.level[sample] + depth[row]

    def _special(self, row: int, start: Ints) -> Ints:
        """Try every start with every end. A fixed level is its end's only one."""
        space = self.space
        reach = int(space.reach[row])
        given_up, given_down = 100 * self.fixed.invert_up[reach], 100 * self.fixed.invert_down[reach]
        level, free = np.arange(space.span[reach]), bool(np.isnan(given_up) and np.isnan(given_down))
        starts = np.flatnonzero(start[: len(level)] < NEVER) if np.isnan(given_up) else level[:1]
        up = floats(space.top_up[reach] - starts if np.isnan(given_up) else [given_up])[:, None]
        down = floats(space.top_down[reach] - level if np.isnan(given_down) else [given_down])
        best = np.full(len(down), NEVER)
        for first in range(0, len(starts), _STARTS_AT_ONCE):
            some, ends = slice(first, first + _STARTS_AT_ONCE), slice(None)
            if free:  # only the ends that these starts can fall to
                highest, lowest = up[some][0, 0] - space.least_fall[row], up[some][-1, 0] - space.greatest_fall[row]
                ends = slice(*np.searchsorted(-down, [-highest - 0.5, -lowest + 0.5]))
            totals = start[starts[some], None] + self._laid(row, up[some], down[ends], given_up, given_down)
            best[ends] = np.minimum(best[ends], totals.min(axis=0))
        return best

    def _laid(self, row: int, up: Floats, down: Floats, given_up: float, given_down: float) -> Ints:
        """A reach's cost by start and end. A limit that a fixed level or a crossing may defeat is only penalised."""
        space, fall = self.space, up - down
        reach, size = int(space.reach[row]), int(space.size[row])
        share, ground = space.hollows.of(reach)
        ceiling = ground - space.least_depth[row]
        # A fixed level that is too shallow is reported. Diving away from it to regain cover would help nothing.
        ceiling += np.fmax(given_up - ceiling[0], 0) * (1 - share) + np.fmax(given_down - ceiling[-1], 0) * share
        headroom = _least_height(up, down, share, ceiling)
        share, ground = space.crests.of(reach)
        depth = -_least_height(-up, -down, share, -ground)
        off_slope = np.maximum(space.least_fall[row] - fall, fall - space.greatest_fall[row])

        total = self.money(self.costs.pipe(ints(reach), ints(size), up / 100, down / 100))
        if space.depth_limit[reach] > self._max_depth:
            total += penalty(depth - self._max_depth)
        for index in self._crossed.get(reach, ()):
            total += self._passing(index, size, up - fall * self.crossings.share[index])
        if not (np.isnan(given_up) and np.isnan(given_down)):
            return np.minimum(total + 2 * (penalty(-headroom) + penalty(off_slope)), NEVER)
        barred = (headroom < -1e-6) | (off_slope > 0) | (depth > space.depth_limit[reach] + 1e-6)
        return np.where(barred, NEVER, np.minimum(total, NEVER))

    def _passing(self, crossing: int, size: int, invert: Floats) -> Ints:
        """What it costs to pass a utility at this level: a penalty if too near, and perhaps a casing."""
        under, over = (100 * each for each in self.crossings.barred(crossing, size, self.criteria.catalog))
        too_near = penalty(np.minimum(invert - under, over - invert), graded=False)
        cased = np.sign(invert - (under + over) / 2) == self.crossings.casing_side[crossing]
        return ints(too_near + self.money(self.costs.casing) * cased)


def _starts_that_sink(share: Floats, needed: Floats, levels: int) -> tuple[Ints, Ints, Ints]:
    """Points at which a pipe must be down to the level `needed`: start·(1 − share) + end·share ≥ needed.

    Returns each point with each end level that is not enough by itself, and the least start level for that end.
    """
    point, end = runs(np.clip(np.ceil(needed / share - 1e-6), 0, levels))
    return point, end, ints(np.ceil((needed[point] - end * share[point]) / (1 - share[point]) - 1e-6))


def _least_height(up: Floats, down: Floats, share: Floats, level: Floats) -> Floats:
    """The least height of the points over the pipe, for each start and end."""
    least = np.minimum(level[0] - up, level[-1] - down)
    for at, height in zip(share[1:-1].tolist(), level[1:-1].tolist(), strict=True):
        np.minimum(least, (height - up * (1 - at)) - down * at, out=least)
    return floats(least)
