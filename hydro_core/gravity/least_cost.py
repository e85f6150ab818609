"""The least-cost design, by dynamic programming down the tree.

A state is a reach, its size, and the level of one of its ends in whole centimetres (see `space`). The cost of a state
is that of the cheapest design of all that lies upstream:

    end[reach, size, down]  = min over up of  start[reach, size, up] + manhole + pipe           (`spans`)
    start[reach, size, up]  = min(joined, lifted + station)
    joined[reach, size, up] = sum over the inlets of  min over their ends that can meet it      (`junctions`)
    lifted[reach, size]     = sum over the inlets of  min over all their ends that are no larger

Reaches that are equally far from an outfall form a tier, and are worked together as one table: a row for each reach
and size, a column for each level. Where a few of them need many more levels than the rest, they get a second table.
The forward pass goes from the farthest tier to the outfalls. It keeps the costs of two tiers only, and for every state
the choice that gave its cost (see `packed`). The backward pass follows those choices up from each outfall's cheapest
end.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints, floats, ints, offsets
from ..crossings import Crossings
from ..present import present
from .costs import Costs
from .junctions import Junctions
from .model import Criteria, Design, Fixed, Network
from .packed import MOST_POINTERS, NEVER, PENALTY, cost_of, money_unit, pointer_of
from .space import Space, search_space
from .spans import Spans, start_pointers

MOST_STATES = 500_000_000
_WORTH_A_TABLE = 20_000  # states that a second table must save
_STATES_AT_ONCE = 60_000  # so that a step's tables stay in the processor's cache


def design_least_cost(
    network: Network,
    flow: Floats,
    criteria: Criteria,
    costs: Costs,
    reference: Design,
    fixed: Fixed | None = None,
    crossings: Crossings | None = None,
    *,
    may_lift: bool = True,
    drop_at_sharp_turns: bool = True,
    progress: Callable[[float], None] | None = None,
) -> Design | None:
    """The cheapest design among those that break the fewest limits; None if the search would be too large.

    `reference` is any design. With no lift stations, the search goes as deep as that one does.
    """
    fixed, crossings = fixed or Fixed.nothing(len(flow)), crossings or Crossings()
    space = search_space(network, flow, criteria, fixed, crossings, reference, may_lift, costs.additive)
    states, most_in_a_reach = space.span[space.reach].sum(), space.span.max() * space.row_count.max()
    if states > MOST_STATES or most_in_a_reach >= MOST_POINTERS // 2:
        return None
    unit = money_unit(_dearest_item(space, costs, flow, may_lift))
    spans = Spans(network, criteria, fixed, crossings, costs, space, unit)
    search = _Search(spans, Junctions(spans, drop_at_sharp_turns), flow, may_lift)
    search.forward(progress)
    return search.backward()


def _dearest_item(space: Space, costs: Costs, flow: Floats, may_lift: bool) -> float:
    deepest_up, deepest_down = ((top - space.span)[space.reach] / 100 for top in (space.top_up, space.top_down))
    pipe = costs.pipe(space.reach, space.size, deepest_up, deepest_down).max()
    return float(max(pipe, costs.lift(flow).max() * may_lift, costs.drop, costs.casing, 1e-9))


class _Starts(NamedTuple):
    """The cost of all that is upstream of a tier's reaches."""

    joined: Ints  # row by level
    lifted: Ints  # by row


class _Choices:
    """Pointers by reach. Those of a batch stay together in one table, of the narrowest type that holds them."""

    def __init__(self, reaches: int) -> None:
        self._kept: list[tuple[NDArray[Any], int] | None] = [None] * reaches

    def keep(self, reaches: Ints, pointers: Ints, first_rows: Ints, below: int) -> None:
        table = pointers.astype(np.uint16 if below <= 1 << 16 else np.uint32)
        for reach, row in zip(reaches.tolist(), first_rows.tolist(), strict=True):
            self._kept[reach] = table, row

    def at(self, reach: int, row: int, *level: int) -> int:
        table, first_row = present(self._kept[reach])
        return int(table[(first_row + row, *level)])


class _Search:
    """An end state is numbered row × width + level, with the row counted among its reach's own."""

    def __init__(self, spans: Spans, junctions: Junctions, flow: Floats, may_lift: bool) -> None:
        self.spans, self.junctions, self.space, self.fixed, self.flow = spans, junctions, spans.space, spans.fixed, flow
        self.below, count = spans.network.downstream, len(flow)
        self.may_lift = (may_lift & np.isnan(self.fixed.invert_up)) | self.fixed.lift
        self.station = np.where(self.fixed.lift, 0, spans.money(spans.costs.lift(flow) * may_lift))
        self.table = np.zeros(count, dtype=np.int64)  # which of its tier's tables a reach is in
        self.place = np.zeros(count, dtype=np.int64)  # where its rows begin in that table
        self.width = np.zeros(count, dtype=np.int64)  # of that table
        self.tiers = [self._tables(tier) for tier in _tiers(self.below)[::-1]][::-1]
        self.start_of_end = _Choices(count)  # by a reach's end state: its start; see `start_pointers`
        self.end_if_joined = _Choices(count)  # by the start state of the next reach: this one's end state
        self.end_if_free = _Choices(count)  # the same by row, if the next reach is lifted or there is none

    def _tables(self, tier: Ints) -> list[Ints]:
        """The reaches of each table, in the order of the tables that they drain to, which must be known."""
        span, rows = self.space.span[tier], self.space.row_count[tier]
        order = np.argsort(span, kind="stable")
        saved = (span.max() - span[order]) * rows[order].cumsum()
        narrow = span <= span[order[saved.argmax()]]
        tables = [tier[narrow], tier[~narrow]] if saved.max() > _WORTH_A_TABLE else [tier]
        tables = [each[np.argsort(self.table[self.below[each]], kind="stable")] for each in tables]
        for number, reaches in enumerate(tables):
            self.table[reaches], self.width[reaches] = number, self.space.span[reaches].max()
            self.place[reaches] = offsets(self.space.row_count[reaches])[:-1]
        return tables

    def forward(self, progress: Callable[[float], None] | None) -> None:
        starts, done = [self._no_costs(table) for table in self.tiers[0]], 0
        for tier, next_tier in pairwise([*self.tiers, []]):
            onward = [self._no_costs(table) for table in next_tier]
            for reaches in (batch for table in tier for batch in self._batches(table)):
                rows = slice(self.place[reaches[0]], self.place[reaches[-1]] + self.space.row_count[reaches[-1]])
                own = starts[self.table[reaches[0]]]
                ends = self._lay(reaches, own.joined[rows], own.lifted[rows])
                if onward:
                    self._arrive(reaches, ends, onward[self.table[self.below[reaches[0]]]])
                else:
                    self._discharge(reaches, ends)
                if progress and (done + len(reaches)) // 1000 > done // 1000:
                    progress(done / len(self.flow))
                done += len(reaches)
            starts = onward

    def backward(self) -> Design:
        space, fixed, width = self.space, self.fixed, self.width.tolist()
        row, up, down, lifted = ([0] * len(width) for _ in range(4))
        for reach, below in reversed(list(enumerate(self.below.tolist()))):
            if below < 0:
                state = self.end_if_free.at(reach, 0)
            elif lifted[below]:
                state = self.end_if_free.at(reach, row[below])
            else:
                state = self.end_if_joined.at(reach, row[below], up[below])
            row[reach], down[reach] = divmod(state, width[reach])
            up[reach], lifted[reach] = divmod(self.start_of_end.at(reach, row[reach], down[reach]), 2)
        return Design(
            size=space.size[space.first_row[:-1] + row],
            invert_up=floats(np.where(np.isnan(fixed.invert_up), (space.top_up - up) / 100, fixed.invert_up)),
            invert_down=floats(np.where(np.isnan(fixed.invert_down), (space.top_down - down) / 100, fixed.invert_down)),
            flow=self.flow,
            lifted=(ints(lifted) > 0) & self.may_lift,
        )

    def _no_costs(self, table: Ints) -> _Starts:
        rows = int(self.space.row_count[table].sum())
        return _Starts(np.zeros((rows, self.width[table[0]]), dtype=np.int64), np.zeros(rows, dtype=np.int64))

    def _batches(self, table: Ints) -> Iterator[Ints]:
        """Each drains to one table."""
        batch = self.place[table] * self.width[table[0]] // _STATES_AT_ONCE
        cuts = (np.flatnonzero(np.diff(batch) | np.diff(self.table[self.below[table]])) + 1).tolist()
        return (table[first:last] for first, last in pairwise([0, *cuts, len(table)]))

    def _lay(self, reaches: Ints, joined: Ints, lifted: Ints) -> Ints:
        """The cost of each end state over that of its reach's cheapest, which points to the state's own number."""
        rows, width = self.space.rows_of(reaches), joined.shape[1]
        joined[self.fixed.lift[rows.reach]] = NEVER
        by_station = (lifted + self.station[rows.reach])[:, None] + start_pointers(width, lifted=True)
        joined += start_pointers(width, lifted=False)
        np.minimum(joined, by_station, out=joined, where=self.may_lift[rows.reach, None])
        ends = self.spans.ends(rows.number, joined)

        # Where the flow cannot arrive and no station may stand, the levels part, for the checker to report.
        if (stuck := rows.least(ends) >= NEVER).any():
            ends[stuck] = self.spans.ends(rows.number[stuck], by_station[stuck])

        pointers, possible = pointer_of(ends), ends < NEVER
        self.start_of_end.keep(reaches, pointers, rows.first, 2 * width)
        ends -= pointers
        ends += (rows.local * width - rows.least(ends))[:, None] + np.arange(width)
        return np.where(possible, ends, NEVER)

    def _arrive(self, reaches: Ints, ends: Ints, onward: _Starts) -> None:
        """Add to each start state of the next reach the cheapest way in which these reaches can meet it."""
        next_rows = self.space.rows_of(self.below[reaches])
        joined, lifted = self.junctions.meet(self.space.rows_of(reaches), ends, next_rows, onward.joined.shape[1])

        pointers, end_states = pointer_of(joined), ends.shape[1] * int(self.space.row_count[reaches].max())
        self.end_if_joined.keep(reaches, pointers, next_rows.first, end_states)
        self.end_if_free.keep(reaches, pointer_of(lifted), next_rows.first, end_states)
        joined -= pointers

        into = self.place[next_rows.reach] + next_rows.local
        np.add.at(onward.lifted, into, np.minimum(cost_of(lifted), 4 * PENALTY))
        for some in _without_repeats(into):  # several of these reaches may enter one manhole
            onward.joined[into[some]] = np.minimum(onward.joined[into[some]] + joined[some], NEVER)

    def _discharge(self, reaches: Ints, ends: Ints) -> None:
        """Reaches that end in one outfall share its manhole."""
        space, to_node, rows = self.space, self.spans.network.to_node, self.space.rows_of(reaches)
        node, down = to_node[rows.reach, None], (space.top_down[rows.reach, None] - np.arange(ends.shape[1])) / 100
        manhole = self.spans.costs.manhole(node, space.size[rows.number, None], down) / np.bincount(to_node)[node]
        best = rows.least(ends + self.spans.money(manhole))[rows.first]
        self.end_if_free.keep(reaches, pointer_of(best), ints(np.arange(len(reaches))), MOST_POINTERS)


def _tiers(below: Ints) -> list[Ints]:
    """The reaches by their distance from an outfall, the farthest first."""
    distance = [0] * len(below)
    for reach, onward in reversed(list(enumerate(below.tolist()))):
        distance[reach] = distance[onward] + 1 if onward >= 0 else 0
    order = np.argsort(distance, kind="stable")
    return np.split(ints(order), np.cumsum(np.bincount(distance))[:-1])[::-1]


def _without_repeats(values: Ints) -> Iterator[Ints]:
    """All positions in `values`, in groups within which no value repeats."""
    remaining = ints(np.arange(len(values)))
    while len(group := remaining[np.unique(values[remaining], return_index=True)[1]]) < len(remaining):
        yield group
        remaining = np.setdiff1d(remaining, group, assume_unique=True)
    yield group
