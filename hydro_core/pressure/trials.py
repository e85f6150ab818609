"""Trying sizes on the true hydraulics, and counting the work that it takes.

A choice is an option for each group of a `Problem`. Its margins are what is left of each limit, in metres of head:
first the nodes' heads, then the links' velocities. A choice serves a case if none of its margins is below zero.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints, ints
from .forest import Forest, ForestSizer, Grower
from .problem import Problem
from .solver import Solver, State

# Work is counted in links solved for one iteration; these are what the other steps take in that measure.
_WORK = 100e6
_PER_SOLVE, _PER_FRONT, _PER_FOREST_LINK = 5000, 800, 25
_MARGIN = 1e-4  # m of head kept in hand, so that another program finds the design feasible too
_HOPELESS_SLACK = 2.0  # m that a node may lose against the best head it can get, if even that is too little
_HOPELESS_SPEED = 1.5  # the same for a link, as a factor on the least velocity that it can get
_PER_VELOCITY = 10.0  # m of head that weigh as much as 1 m/s
_FAR = 1e4  # a margin that tells nothing more; below zero, that of a choice with no solution


class Trials:
    """`problem` is the one given, with its limits eased to what `fallback`, its largest pipes, can achieve."""

    def __init__(self, problem: Problem, effort: float, progress: Callable[[float], None] | None) -> None:
        self.solver, self.grower = Solver(problem.system), Grower(problem.system)
        self.shortest = self.grower.grow(problem.system.length, problem.system.length, adding=True)
        self.problem, self.fallback = self._attainable(problem)
        self.active = [0]  # the cases that have bound a design so far
        self._sizer = ForestSizer(self.problem)
        self._budget, self._progress, self._overhead = effort * _WORK, progress, 0.0
        self._warm: State | None = None  # the last solution of the active cases

    def spent(self) -> float:
        """The share of the budget."""
        solving = self.solver.iterations * len(self.problem.group)
        share = (solving + self._sizer.fronts_built * _PER_FRONT + self._overhead) / self._budget
        if self._progress:
            self._progress(min(share, 1.0))
        return share

    def activate(self, case: int) -> None:
        self.active, self._warm = [*self.active, case], None

    def margins(self, choices: Ints, cases: list[int], start: State | None) -> tuple[Floats, State]:
        """Choice by case by limit, and the solution with a row for each choice and case."""
        problem = self.problem
        bore = np.repeat(problem.bores(np.atleast_2d(choices)), len(cases), axis=0)
        loading = problem.loading.rows(cases * (len(bore) // len(cases)))
        state = self.solver.attempt(bore, loading, start)
        self._overhead += _PER_SOLVE
        by_case = (-1, len(cases))
        head = state.head.reshape(*by_case, state.head.shape[1]) - problem.least_head[cases]
        velocity = (problem.max_velocity - problem.velocities(state.flow, bore, loading)).reshape(
            *by_case, bore.shape[1]
        )
        margins = np.fmin(np.concatenate([head, _PER_VELOCITY * velocity], axis=2), _FAR)
        unsolved = np.array([error is not None for error in state.errors])
        margins[unsolved.reshape(by_case)] = -_FAR
        return margins, state

    def run(self, choice: Ints) -> tuple[Floats, State]:
        """One choice's margins, active case by limit."""
        margins, self._warm = self.margins(choice, self.active, self._warm)
        return margins[0], self._warm

    def worst_case(self, choice: Ints) -> int | None:
        """Of all cases; None if the choice serves every one."""
        start = self._warm.rows(ints([0])) if self._warm else None
        margins, _ = self.margins(choice, list(range(len(self.problem.loading))), start)
        least = margins[0].min(axis=1)
        return int(least.argmin()) if least.min() < 0 else None

    def size_forest(
        self, forest: Forest, flow: Floats, least_head: Floats, low: Ints, high: Ints, *, remember: bool = False
    ) -> tuple[Ints, float, float]:
        """The cheapest choice from `low` to `high` for these flows, its cost, and the head that it still lacks."""
        self._overhead += _PER_SOLVE + _PER_FOREST_LINK * len(flow)
        return self._sizer.size(forest, flow, least_head, low, high, remember=remember)

    def _attainable(self, problem: Problem) -> tuple[Problem, Ints]:
        """Between two sources large pipes can do harm, so they are also tried on a forest alone."""
        wanted, largest = problem.least_head + _MARGIN, problem.count - 1
        forest_links = [link for link in self.shortest.link if link >= 0]
        in_forest = np.isin(np.arange(len(largest)), problem.group[forest_links])
        tried = []
        for choice in (largest, largest * in_forest):
            state = self.solver.solve(problem.bores(choice), problem.loading)
            head = np.nan_to_num(state.head, nan=np.inf)
            velocity = problem.velocities(np.nan_to_num(state.flow), problem.bores(choice), problem.loading).max(axis=0)
            eased = replace(
                problem,
                least_head=np.where(head < wanted, head - _HOPELESS_SLACK, wanted),
                max_velocity=np.where(
                    velocity > problem.max_velocity, _HOPELESS_SPEED * velocity, problem.max_velocity
                ),
            )
            shortfall = np.maximum(wanted - head, 0).sum() + np.maximum(velocity - problem.max_velocity, 0).sum()
            tried.append((shortfall, eased, choice))
            if not shortfall or in_forest.all():
                break
        _, eased, choice = min(tried, key=lambda each: each[0])
        return eased, choice
