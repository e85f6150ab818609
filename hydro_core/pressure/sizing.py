"""The cheapest sizes that serve every load case, by iterated local search.

The state is a choice: an option for each group of links. The cheapest looped network is nearly a tree, and a tree can
be sized exactly (see `forest`). So the search

1. moves the places where loops are open, sizing each forest, until that stops paying;
2. settles that design on the true hydraulics (see `trials`): it raises sizes until every limit is met, then shrinks
   whatever can shrink;
3. kicks a few sizes and settles again, over and over, and keeps the cheapest that it has seen.

Only the active cases are solved on the way. A design that passes them is tried on all, and a case that it fails
becomes active. Effort is counted in work done, never in time, so one seed always gives one answer.
"""

from collections.abc import Callable
from itertools import compress

import numpy as np

from ..arrays import Floats, Ints, floats, ints
from .forest import Forest, forest_flows
from .problem import Problem
from .solver import Solver, State
from .trials import Trials

_TABLE_LINKS = 400_000  # the most, over all trial moves and cases, in one batch
_PATIENCE, _MOST_IDLE = 100, 1000  # kicks with no gain: for each group that can change, and in all
_FOREST_PATIENCE = 40  # forests with no gain, for each loop
_FOREST_BUDGET, _SHRINK_BUDGET = 0.6, 1.2  # shares of the budget at which those steps stop
_REPAIRS, _MOST_EXTRA_M = 60, 10.0
# The odds of the random moves. A geometric count stops at each step with its odds.
_TWO_LOOPS_AT_ONCE = 0.2
_NEAR_OR_FAR = (0.6, 0.15)  # geometric: how far along a loop its opening moves
_FEW = 0.6  # geometric: how many groups are kicked, and by how many sizes

Step = tuple[int, ...]  # groups that go down a size together


def cheapest_sizes(
    problem: Problem, *, seed: int = 0, effort: float = 1.0, progress: Callable[[float], None] | None = None
) -> Ints:
    """A choice for each group. A limit that no sizes can meet is left broken, for the checker to report."""
    return _Search(problem, seed, effort, progress).run()


def improved_sizes(problem: Problem, choice: Ints, seed: int, effort: float) -> Ints:
    """The same search, from the answer to a problem that differs a little."""
    search = _Search(problem, seed, effort, None)
    start = search.settle(choice)
    return search.trials.fallback if start is None else search.improved(start)


def enlarged_sizes(problem: Problem, choice: Ints) -> Ints:
    """`choice`, with sizes raised as cheaply as may be until every limit is met."""
    search = _Search(problem, 0, 1.0, None)
    repaired = search.settle(choice, shrink=False)
    return search.trials.fallback if repaired is None else repaired


def economic_sizes(problem: Problem, limit: Floats) -> Ints:
    """For each group, the first option whose `limit` of flow it does not pass. Sizes and flows settle in turn."""
    solver, choice = Solver(problem.system), problem.count - 1
    for _ in range(10):
        flow = np.zeros(len(choice))
        peak = solver.solve(problem.bores(choice), problem.loading.rows([0])).flow[0]
        np.fmax.at(flow, problem.group, problem.system.greatest_flow(peak))
        before, choice = choice, ints(np.minimum((floats(flow)[:, None] > limit).sum(axis=1), problem.count - 1))
        if (before == choice).all():
            break
    return choice


class _Search:
    def __init__(self, problem: Problem, seed: int, effort: float, progress: Callable[[float], None] | None) -> None:
        self.trials = Trials(problem, effort, progress)
        self.problem, self.effort, self.rng = self.trials.problem, effort, np.random.default_rng(seed)
        self.smallest, self.largest = 0 * problem.count, problem.count - 1

    def run(self) -> Ints:
        trials = self.trials
        if trials.worst_case(self.smallest) is None:
            return self.smallest
        has_loops = np.count_nonzero(~trials.solver.closed) > sum(link >= 0 for link in trials.shortest.link)
        forest = self._best_forest() if has_loops else trials.shortest
        best = self.settle(self._for_the_peak(forest)[0])
        if best is not None and not has_loops and len(trials.active) == 1:
            return best  # a tree with one binding case was sized exactly
        if best is None:
            best = self.settle(trials.fallback)
        return trials.fallback if best is None else self.improved(self._with_fewer_sizes(best, forest))

    def settle(self, choice: Ints, *, shrink: bool = True, bar: float = np.inf) -> Ints | None:
        """A design from `choice` that serves every case and costs less than `bar`, if one is found."""
        trials = self.trials
        while (repaired := self._repaired(choice, self.largest)) is not None:
            choice = self._shrunk(repaired, self.smallest) if shrink else repaired
            if self.problem.cost(choice) >= bar:
                return None
            if len(trials.active) == len(self.problem.loading) or (case := trials.worst_case(choice)) is None:
                return choice
            if case in trials.active:
                return None
            trials.activate(case)
        return None

    def _with_fewer_sizes(self, best: Ints, forest: Forest) -> Ints:
        """A forest takes short pieces of a large size, which are dear once they are put in order. Try it without."""
        problem, order = self.problem, self.problem.order
        if not order:
            return best
        flow, free = forest_flows(problem.system, forest, problem.loading.demand[0]), self.largest > 0
        for size in np.unique(order.nominal[free, best[free]])[:0:-1]:
            high = ints(np.clip((order.nominal < size).sum(axis=1) - 1, 0, self.largest))
            choice, _, lacking = self.trials.size_forest(forest, flow, problem.least_head[0], self.smallest, high)
            if lacking or (trial := self.settle(choice, bar=problem.cost(best))) is None:
                break
            best = trial
        return best

    def improved(self, start: Ints) -> Ints:
        best, current, idle, cost = start, start, 0, self.problem.cost
        patience = self.effort * min(_PATIENCE * int(np.count_nonzero(self.largest)), _MOST_IDLE)
        while idle < patience and self.trials.spent() < 1:
            idle += 1
            # Stepping to a design that is dearer, by about half a group's cost, lets the search leave a valley.
            bar = cost(current) + self.rng.exponential(0.5 * cost(best) / len(best))
            if (trial := self._kicked(current, bar)) is not None:
                current = trial
                if cost(trial) < cost(best) * (1 - 1e-12):
                    best, idle = trial, 0
        return best

    def _for_the_peak(self, forest: Forest, *, remember: bool = False) -> tuple[Ints, float, float]:
        problem = self.problem
        flow = forest_flows(problem.system, forest, problem.loading.demand[0])
        return self.trials.size_forest(
            forest, flow, problem.least_head[0], self.smallest, self.largest, remember=remember
        )

    def _for_flows(self, flow: Floats, least_head: Floats, low: Ints, high: Ints) -> Ints:
        """Sizes for the forest of the links that carry most."""
        return self.trials.size_forest(self.trials.grower.grow(-flow, flow), flow, least_head, low, high)[0]

    def _best_forest(self) -> Forest:
        """Move the places where loops are open, one at a time, while that lowers the cost."""
        trials = self.trials

        def merit(forest: Forest) -> tuple[float, float]:
            _, cost, lacking = self._for_the_peak(forest, remember=True)
            return round(lacking, 6), cost

        best, lowest, idle = trials.shortest, merit(trials.shortest), 0
        while trials.spent() < _FOREST_BUDGET:
            left_out = np.ones(len(self.problem.group))
            left_out[[link for link in best.link if link >= 0]] = 0
            spare = np.flatnonzero((left_out > 0) & ~trials.solver.closed)
            if (idle := idle + 1) > _FOREST_PATIENCE * len(spare):
                break
            forest = self._reopened(best, left_out, spare)
            if (value := merit(forest)) < lowest:
                best, lowest, idle = forest, value, 0
        return best

    def _reopened(self, forest: Forest, weight: Floats, spare: Ints) -> Forest:
        """With one or two `spare` links taken in, and another link of each one's loop left out.

        A forest grows along the links of least `weight`, which is 0 in this one and 1 outside it.
        """
        rng, system = self.rng, self.problem.system
        for link in rng.choice(spare, 1 + (rng.random() < _TWO_LOOPS_AT_ONCE)).tolist():
            ends = rng.permutation([system.a[link], system.b[link]]).tolist()
            if way := _way_up(forest, *ends):
                steps = min(rng.geometric(rng.choice(_NEAR_OR_FAR)), len(way))
                weight[link], weight[way[steps - 1]] = 0, 2
        return self.trials.grower.grow(weight, weight)

    def _repaired(self, choice: Ints, high: Ints) -> Ints | None:
        """Raise sizes for the flows of the worst case, until the active cases are served and the sizes are in order."""
        problem, extra_head = self.problem, 0.0
        for _ in range(_REPAIRS):
            margins, state = self.trials.run(choice)
            worst = int(margins.min(axis=1).argmin())
            if margins[worst].min() >= 0:
                orderly = problem.order.raised(choice, state.flow[0]) if problem.order else choice
                if (orderly == choice).all():
                    return choice
                if (orderly > high).any():
                    return None
                choice = orderly
                continue
            if state.errors[worst]:
                return None
            flow = np.nan_to_num(state.flow[worst])
            raised = self._for_flows(flow, problem.least_head[self.trials.active[worst]] + extra_head, choice, high)
            too_fast = np.zeros(len(choice), dtype=bool)
            too_fast[problem.group[margins[worst, -len(flow) :] < 0]] = True
            raised = np.maximum(raised, np.minimum(choice + too_fast, high))
            if (raised == choice).all():  # the forest is content, but the loops are not: ask it for more
                if extra_head > _MOST_EXTRA_M:
                    return None
                extra_head = 4 * extra_head + 0.05
            choice = raised
        return None

    def _shrunk(self, choice: Ints, low: Ints) -> Ints:
        """Take sizes down a step at a time, until none can go.

        Each round tries many single steps in one batch. It then takes as many as fit together, and halves that set
        until the true hydraulics agree.
        """
        trials, cost, order = self.trials, self.problem.group_cost, self.problem.order
        stuck: set[Step] = set()
        batch = max(_TABLE_LINKS // (len(self.problem.group) * len(trials.active)), 4)
        margins, state = trials.run(choice)
        while trials.spent() < _SHRINK_BUDGET:
            each_saves, left = (
                cost[np.arange(len(choice)), choice] - cost[np.arange(len(choice)), choice - 1],
                margins.ravel(),
            )
            steps = self._steps_down(choice, low, stuck, each_saves, state, batch)
            if not steps:
                break
            down = _as_rows(steps, len(choice))
            used = left - trials.margins(choice - down, trials.active, state)[0].reshape(len(steps), -1)
            share = (used / (left + 1e-9)).max(axis=1)  # of the margin that each step uses most of
            stuck.update(compress(steps, share >= 1))
            taken = _steps_that_fit(down @ each_saves, share, used, left)
            while len(taken):
                trial = choice - down[taken].any(axis=0)
                after, solved = trials.run(trial)
                if after.min() >= 0 and (not order or order.holds(trial, solved.flow[0])[0]):
                    choice, margins, state = trial, after, solved
                    break
                if len(taken) == 1:
                    stuck.add(steps[taken[0]])
                taken = taken[: len(taken) // 2]
        return choice

    def _steps_down(
        self, choice: Ints, low: Ints, stuck: set[Step], saves: Floats, state: State, most: int
    ) -> list[Step]:
        """Those that save most, of the steps that leave the sizes in order."""
        order, can = self.problem.order, choice > low
        steps: list[Step] = [(group,) for group in np.flatnonzero(can).tolist()]
        steps += [each for each in order.stretches(choice) if can[list(each)].all()] if order else []
        saving = saves.tolist()
        steps = sorted(
            (each for each in steps if each not in stuck), key=lambda step: -sum(saving[each] for each in step)
        )
        if not order:
            return steps[:most]
        found: list[Step] = []
        while steps and not found:
            some, steps = steps[:most], steps[most:]
            found = list(compress(some, order.holds(choice - _as_rows(some, len(choice)), state.flow[0])))
        return found

    def _kicked(self, choice: Ints, bar: float) -> Ints | None:
        """Force a few sizes up or down, let the rest adapt, and then release them."""
        rng, low, high = self.rng, self.smallest.copy(), self.largest.copy()
        choice = choice.copy()
        for _ in range(rng.geometric(_FEW)):
            down = rng.random() < 0.5
            if len(movable := np.flatnonzero(choice > low if down else choice < high)):
                group, steps = rng.choice(movable), rng.geometric(_FEW)
                choice[group] = np.clip(choice[group] + (-steps if down else steps), low[group], high[group])
                low[group] = high[group] = choice[group]
        if rng.random() < 0.5:  # size all the rest afresh, for the flows as they now are
            _, state = self.trials.run(choice)
            if not state.errors[0]:
                choice = self._for_flows(np.nan_to_num(state.flow[0]), self.problem.least_head[0], low, high)
        if (repaired := self._repaired(choice, high)) is None:
            return None
        return self.settle(self._shrunk(repaired, low), bar=bar)


def _as_rows(steps: list[Step], groups: int) -> Ints:
    rows = np.zeros((len(steps), groups), dtype=np.int64)
    rows[[row for row, step in enumerate(steps) for _ in step], [group for step in steps for group in step]] = 1
    return rows


def _steps_that_fit(saving: Floats, share: Floats, used: Floats, left: Floats) -> Ints:
    """Steps by their saving for the margin that they use, as long as margin is left. Their effects add up, nearly."""
    taken = []
    for step in np.argsort(-saving / np.maximum(share, 1e-6), kind="stable").tolist():
        if share[step] < 1 and (used[step] <= left).all():
            left = left - used[step]
            taken.append(step)
    return ints(taken)


def _way_up(forest: Forest, node: int, other: int) -> list[int]:
    """The links from `node` towards its source, as far as they do not also feed `other`."""
    shared = {other}
    while (other := forest.parent[other]) >= 0:
        shared.add(other)
    links = []
    while node not in shared and forest.parent[node] >= 0:
        links.append(forest.link[node])
        node = forest.parent[node]
    return links
