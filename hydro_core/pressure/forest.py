"""The cheapest sizes on a spanning forest whose flows are known, by dynamic programming.

Each subtree is summed up by its front: the least cost for each head that it may be given.
"""

import heapq
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, floats, ints
from .laws import full_area
from .losses import pipe_losses
from .problem import Problem
from .system import System

_MOST_POINTS = 400  # on a front; a longer one is thinned
_MOST_REMEMBERED = 20_000


class Forest(NamedTuple):
    """By node: the link that feeds it and the node at its other end, or -1. `order` has feeders first."""

    link: list[int]
    parent: list[int]
    order: list[int]


class Grower:
    """Grows spanning forests from the sources."""

    def __init__(self, system: System) -> None:
        self.roots: list[int] = np.flatnonzero(~np.isnan(system.fixed_head)).tolist()
        self.exits: list[list[tuple[int, int, int]]] = [[] for _ in range(system.node_count)]
        way = system.one_way.copy()
        way[system.valves.link] = 1
        for link in np.flatnonzero(~system.closed).tolist():
            a, b = int(system.a[link]), int(system.b[link])
            for here, there, sign in ((a, b, 1), (b, a, -1)):
                if way[link] != -sign:
                    self.exits[here].append((link, there, sign))

    def grow(self, forward: Floats, backward: Floats, *, adding: bool = False) -> Forest:
        """Always along the lightest link or, if `adding`, the lightest path. Weights go by link and direction."""
        weights = {1: forward.tolist(), -1: backward.tolist()}
        forest = Forest([-1] * len(self.exits), [-1] * len(self.exits), [])
        reached = [False] * len(self.exits)
        waiting = [(-np.inf, root, -1, -1) for root in self.roots]
        while waiting:
            weight, node, link, parent = heapq.heappop(waiting)
            if not reached[node]:
                reached[node], forest.link[node], forest.parent[node] = True, link, parent
                forest.order.append(node)
                base = weight if adding and link >= 0 else 0.0
                for onward, there, sign in self.exits[node]:
                    if not reached[there]:
                        heapq.heappush(waiting, (base + weights[sign][onward], there, onward, node))
        return forest


def forest_flows(system: System, forest: Forest, demand: Floats) -> Floats:
    """The flows if the links outside the forest carried nothing."""
    carried = demand.tolist()
    for node in reversed(forest.order):
        if forest.parent[node] >= 0:
            carried[forest.parent[node]] += carried[node]
    link, flow = ints(forest.link), np.zeros(len(system.a))
    fed = np.flatnonzero(link >= 0)
    flow[link[fed]] = floats(carried)[fed] * np.where(system.b[link[fed]] == fed, 1, -1)
    return flow


@dataclass(frozen=True)
class _Front:
    """A run of links of one group with all that it feeds. `need` rises, and `cost` falls."""

    need: Floats
    cost: Floats
    option: Ints
    group: int
    drop: Floats  # by option: the head lost along the run
    below: tuple["_Front", ...]


class ForestSizer:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        system = problem.system
        self.bore, self.cost = problem.bore[problem.group].T, problem.price[problem.group].T * problem.priced_length
        self.losses = pipe_losses(system, self.bore)
        self.ceiling = np.full(len(system.a), np.inf)  # by link: the greatest head that it passes on
        self.ceiling[system.valves.link] = system.valves.head
        self.group: list[int] = problem.group.tolist()
        self.remembered: dict[tuple[int, ...], _Front] = {}
        self.fronts_built = 0

    def size(
        self, forest: Forest, flow: Floats, least_head: Floats, low: Ints, high: Ints, *, remember: bool = False
    ) -> tuple[Ints, float, float]:
        """The choice between `low` and `high`, its cost, and the head that it still lacks.

        `remember` is for a series of calls in which only the forest differs, and flows follow from it.
        """
        system = self.problem.system
        drops, allowed = self._tables(forest, flow, low, high)
        if not remember or len(self.remembered) > _MOST_REMEMBERED:
            self.remembered = {}
        children = np.bincount(ints(forest.parent) + 1, minlength=system.node_count + 1)[1:].tolist()
        top = float(np.nanmax(system.fixed_head) - np.minimum(drops.min(axis=0), 0).sum())
        below: dict[int, list[_Front]] = {}
        runs: dict[int, tuple[list[int], tuple[_Front, ...]]] = {}
        for node in reversed(forest.order):
            if (parent := forest.parent[node]) < 0:
                continue
            nodes, fed = runs.pop(node, ([], tuple(sorted(below.get(node, ()), key=lambda front: front.group))))
            nodes.append(node)
            group, above = self.group[forest.link[node]], forest.link[parent]
            if above >= 0 and children[parent] == 1 and self.group[above] == group:
                runs[parent] = nodes, fed
                continue
            links = [forest.link[each] for each in reversed(nodes)]
            key = (-1 - nodes[0], *links, *map(id, fed))
            if key not in self.remembered:
                self.remembered[key] = self._front(links, least_head[nodes[::-1]], fed, drops, allowed, top)
            below.setdefault(parent, []).append(self.remembered[key])

        choice, cost, lacking = low.copy(), 0.0, 0.0
        for root in (node for node in forest.order if forest.parent[node] < 0):
            head = float(system.fixed_head[root])
            for front in below.get(root, ()):
                cost += front.cost[_point(front, head)]
                lacking += max(front.need[0] - head, 0.0)
                if not remember:
                    _unwind(front, head, choice)
        outside = np.ones(len(flow), dtype=bool)
        outside[[link for link in forest.link if link >= 0]] = False
        return choice, cost + self.cost[low[self.problem.group[outside]], outside].sum(), lacking

    def _tables(self, forest: Forest, flow: Floats, low: Ints, high: Ints) -> tuple[Floats, Bools]:
        """Option by link: the head lost away from the source, and whether the option may be taken."""
        problem, system = self.problem, self.problem.system
        drops = self.losses(flow)[0]
        for pump in system.pumps:
            drops[:, pump.link] = -pump.lift(flow[pump.link])[0]
        drops *= np.where(ints(forest.link)[system.b] == np.arange(len(flow)), 1, -1)
        option, last = np.arange(len(self.bore))[:, None], high[problem.group]
        slow = system.greatest_flow(flow) <= problem.max_velocity * full_area(self.bore)
        return drops, (option >= low[problem.group]) & (option <= last) & (slow | (option == last))

    def _front(
        self, links: list[int], least: Floats, fed: tuple[_Front, ...], drops: Floats, allowed: Bools, top: float
    ) -> _Front:
        self.fronts_built += 1
        if len(fed) == 1:
            need, cost = fed[0].need, fed[0].cost
        else:
            need = np.unique(np.concatenate([front.need for front in fed])) if fed else floats([-np.inf])
            need = need[need >= max((front.need[0] for front in fed), default=-np.inf)]
            cost = sum((f.cost[np.searchsorted(f.need, need, "right") - 1] for f in fed), np.zeros(len(need)))
        if (ceiling := self.ceiling[links[-1]]) < np.inf:
            count = max(int(np.searchsorted(need, ceiling, "right")), 1)
            need, cost = need[:count], cost[:count]
        along = np.cumsum(drops[:, links], axis=1)
        options = np.flatnonzero(allowed[:, links].all(axis=1))
        own = (along + least).max(axis=1)[options, None]
        needs = np.maximum(need + along[options, -1:], own).ravel()
        costs = (cost + self.cost[:, links].sum(axis=1)[options, None]).ravel()
        order = np.argsort(needs, kind="stable")
        order = order[: max(int(np.searchsorted(needs[order], max(top, needs[order[0]]), "right")), 1)]
        best = np.minimum.accumulate(costs[order])
        order = order[np.concatenate([[True], best[1:] < best[:-1]])]
        order = order[np.append(needs[order[1:]] > needs[order[:-1]], True)]
        if len(order) > _MOST_POINTS:
            order = order[np.linspace(0, len(order) - 1, _MOST_POINTS).astype(int)]
        return _Front(needs[order], costs[order], options[order // len(need)], self.group[links[0]], along[:, -1], fed)


def _point(front: _Front, head: float) -> int:
    return max(int(np.searchsorted(front.need, head + 1e-9, "right")) - 1, 0)


def _unwind(front: _Front, head: float, choice: Ints) -> None:
    """Raise `choice` to the options by which `front` does with `head`."""
    waiting = [(front, head)]
    while waiting:
        front, head = waiting.pop()
        point = _point(front, head)
        option = front.option[point]
        choice[front.group] = max(choice[front.group], option)
        waiting += [(each, front.need[point] - front.drop[option]) for each in front.below]
