"""Choosing each pipe's size and pressure class."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ..arrays import Bools, Floats, Ints, floats, ints
from ..catalog import Catalog
from .criteria import Criteria
from .laws import full_area
from .model import MPA_PER_METRE, Network, Operation
from .operation import at_low_source, operate, spare_along
from .problem import Problem
from .shevelev import limiting_flow
from .size_order import Chain, SizeOrder
from .sizing import cheapest_sizes, economic_sizes, enlarged_sizes, improved_sizes
from .system import Pump

_ROUNDS = 8
_SEARCHES = 0.55, 0.35, 0.1  # shares of the effort. Each search has the fittings that the last one called for
_LEAST_PRICED_M = 50.0  # else short links would be enlarged to gain a little head, at the price of two reducers
_UNLIMITED_LIFT_M = 100.0  # what a pump may lift, beyond the highest point, where nothing else says


@dataclass(frozen=True)
class Method:
    economic_factor: float | None = None  # None seeks the least cost
    seed: int = 0
    effort: float = 1.0


@dataclass(frozen=True)
class Freedom:
    """Links of a `group` get the same pipe, from those `permitted` to that group. A `chain` keeps them in order."""

    group: Ints
    permitted: Bools
    chain: Chain | None = None


def design_sizes(
    network: Network,
    freedom: Freedom,
    criteria: Criteria,
    method: Method,
    progress: Callable[[float], None] | None = None,
    start: Ints | None = None,
) -> Ints:
    """A catalogue index for each link. With the sizes of a like network to `start` from, there is no search.

    Classes and local losses follow from the sizes, so the search is repeated, and then the sizes are only raised, until
    all three agree.
    """
    designer, group = _Designer(network, freedom, criteria), freedom.group
    size = designer.largest[group] if start is None else start
    searches: list[float] = []  # the effort of each that is still to come
    if start is None:
        options, problem = designer.posed(size)
        if method.economic_factor is None:
            first, *searches = (method.effort * each for each in (_SEARCHES if criteria.by_fittings else (1,)))
            choice = cheapest_sizes(problem, seed=method.seed, effort=first, progress=progress)
        else:
            choice = economic_sizes(problem, _economic_limits(criteria, options, method.economic_factor))
        size = options[group, choice[group]]
    nominal = criteria.catalog.column("nominal_mm")
    heads_to_find = bool(network.floating.any() or network.boosts)
    for _ in range(_ROUNDS * (1 + heads_to_find) + len(searches)):
        (options, problem), wanted = designer.posed(size), np.zeros(len(freedom.permitted))
        np.maximum.at(wanted, group, nominal[size])
        choice = ints(np.minimum((nominal[options] < wanted[:, None]).sum(1), problem.count - 1))
        if searches:
            choice = improved_sizes(problem, choice, method.seed, searches.pop(0))
        size, before = options[group, enlarged_sizes(problem, choice)[group]], size
        if (size == before).all():
            if not heads_to_find:
                break
            designer.strong[:] = True  # the larger sizes need less head, which a lighter class may bear
            heads_to_find = False
    return size


def relative_prices(catalog: Catalog) -> Floats:
    """The catalogue's prices or, unless every pipe has one, a measure that grows with size and wall."""
    prices = catalog.column("price_per_m")
    return floats(1000 * catalog.od**1.5 * catalog.od / catalog.bore if np.isnan(prices).any() else prices)


def _economic_limits(criteria: Criteria, options: Ints, factor: float) -> Floats:
    """The greatest flow for each option. A force main takes no larger pipe until that would keep itself clean."""
    limit = _shevelev_limits(criteria.catalog, options, factor)
    if criteria.force_main:
        cleansing = criteria.limit("force_main_velocity_ms") * full_area(criteria.catalog.bore[options])
        limit[:, :-1] = np.maximum(limit[:, :-1], cleansing[:, 1:])
    return limit


def _shevelev_limits(catalog: Catalog, options: Ints, factor: float) -> Floats:
    """His table 12, scaled by (42), where the catalogue has it; else his formula (41)."""
    tabled = catalog.column("economic_flow_ls")
    if not np.isnan(tabled).all():
        below_table = np.arange(len(tabled)) < np.flatnonzero(~np.isnan(tabled))[0]
        return floats(np.where(below_table, 0, np.nan_to_num(tabled, nan=np.inf))[options] / 1000 / factor ** (1 / 3))
    bore = catalog.bore[options]
    larger = np.column_stack([bore[:, 1:], bore[:, -1]]) + 1e-6
    return limiting_flow(bore, larger, "plastic" if catalog.material == "other" else catalog.material, factor)


class _Designer:
    def __init__(self, network: Network, freedom: Freedom, criteria: Criteria) -> None:
        self.network, self.group, self.chain, self.criteria = network, freedom.group, freedom.chain, criteria
        permitted = freedom.permitted
        self.nominal, self.price = criteria.catalog.column("nominal_mm"), relative_prices(criteria.catalog)
        large_enough = self.nominal >= criteria.by_pipe("hydrant_main_mm")
        self.permitted = _narrowed(permitted, large_enough | (self._greatest(floats(network.feeds_hydrants)) == 0))
        self.largest = ints(permitted.shape[1] - 1 - np.argmax(self.permitted[:, ::-1], axis=1))
        self.strong = np.ones(permitted.shape, dtype=bool)
        self.rounds = 0
        self.for_between = np.full(len(network.ground), -np.inf)  # heads at nodes that the stretches between them need

    def posed(self, size: Ints) -> tuple[Ints, Problem]:
        """The catalogue index of each group's options, and the problem, as they are with these sizes."""
        run = operate(self.network, size, self.criteria, in_design=True)
        options = self._options(run)
        return options, self._problem(options, size, run)

    def _greatest(self, by_link: Floats) -> Floats:
        greatest = np.full(self.group.max() + 1, -np.inf)
        np.fmax.at(greatest, self.group, by_link)
        return greatest[:, None]

    def _options(self, run: Operation) -> Ints:
        """Group by option: in each size the cheapest class that bears these pressures."""
        network, criteria, catalog = self.network, self.criteria, self.criteria.catalog
        pressure = run.working_pressure(network.invert)
        strong = ~(criteria.rating < self._greatest(pressure))
        depths = -self._greatest(-network.depth.lowest()[0]), self._greatest(network.depth.highest()[0])
        water = -self._greatest(np.broadcast_to(-network.water_depth, pressure.shape))
        for depth, inside in product(depths, (self._greatest(pressure), -self._greatest(-np.nan_to_num(pressure)))):
            if strength := criteria.strength(ints(np.arange(len(catalog.pipes))), depth, inside, water):
                strong &= strength.sound | np.isnan(strength.usage)
        # Once the sizes are chosen, a class that was found too weak stays out, so that the rounds end.
        strong = self.strong = strong & (self.strong | (self.rounds < 2))
        self.rounds += 1
        rating = np.where(self.permitted, np.nan_to_num(criteria.rating), -1)
        fit = _narrowed(_narrowed(self.permitted, strong), strong | (rating == rating.max(axis=1, keepdims=True)))
        kinds, kind = np.unique(fit, axis=0, return_inverse=True)
        rows = [self._worth_having(np.flatnonzero(each).tolist()) for each in kinds]
        width = max(map(len, rows))
        return ints([row + row[-1:] * (width - len(row)) for row in rows])[kind.ravel()]

    def _worth_having(self, pipes: list[int]) -> list[int]:
        """Those that no pipe of a bore at least as large undercuts, and only one class of each size."""
        kept: list[int] = []
        for pipe in reversed(pipes):
            if kept and self.price[pipe] < self.price[kept[-1]] and self.nominal[pipe] == self.nominal[kept[-1]]:
                kept[-1] = pipe
            elif not kept or self.price[pipe] < self.price[kept[-1]] or self.price[pipe] == 0:
                kept.append(pipe)
        return kept[::-1]

    def _problem(self, options: Ints, size: Ints, run: Operation) -> Problem:
        network, criteria, catalog = self.network, self.criteria, self.criteria.catalog
        system, bore = run.system, catalog.bore[options]
        count = ints(1 + np.count_nonzero(np.diff(options, axis=1), axis=1))
        devices = self.group[~network.is_pipe]
        bore[devices], count[devices] = network.device_bore[~network.is_pipe, None], 1
        least = run.cases.least_heads(network, run.bore, criteria)
        spare = spare_along(network, system, run.bore, run.flow[0], run.head[0], criteria)[0]
        short, lower = (spare < 0) & ~at_low_source(network, criteria), np.where(run.flow[0] < 0, system.a, system.b)
        np.maximum.at(self.for_between, lower[short], (run.head[0, lower] - spare)[short])
        least[0] = np.maximum(least[0], self.for_between)

        fixed, pumps = system.fixed_head.copy(), {pump.link: pump for pump in system.pumps}
        for need in run.needs:
            highest = self._highest_head(network.zone == network.zone[need.source], least)
            fixed[need.source] = highest if network.floating[need.source] else np.nan
            for link in (link for link in network.boosts if system.b[link] == need.source):
                pumps[link] = Pump.of_lift(link, highest - run.head[0, system.a[link]])
        return Problem(
            replace(system, fixed_head=fixed, pumps=tuple(pumps.values())),
            self.group,
            bore,
            self.price[options],
            count,
            run.cases.loading,
            least,
            np.where(network.is_pipe, criteria.by_pipe("max_velocity_ms")[size], np.inf),
            _LEAST_PRICED_M * criteria.by_fittings,
            SizeOrder(self.chain, self.nominal[options]) if self.chain else None,
        )

    def _highest_head(self, nodes: Bools, least: Floats) -> float:
        """The most that a floating source or a pump may give, for the greatest pressure and for the strongest pipes."""
        network, criteria = self.network, self.criteria
        needed = float(least[:, nodes].max())
        by_rule = network.ground[nodes].min() + criteria.limit("max_pressure_m")
        by_class = network.invert[nodes].min() + np.fmax.reduce(criteria.rating) / MPA_PER_METRE
        allowed = float(np.fmin(by_rule, by_class)) - 0.01
        return min(allowed if allowed > needed else np.inf, needed + _UNLIMITED_LIFT_M)


def _narrowed(permitted: Bools, wanted: Bools) -> Bools:
    """In each row those that are `wanted` too, if there are any."""
    both = permitted & wanted
    return np.where(both.any(axis=1, keepdims=True), both, permitted)
