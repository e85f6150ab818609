"""The load cases of a network: the peak, the peak with fires, other hours, and a share of it with one link out."""

import math
from itertools import combinations

import numpy as np

from ..arrays import Floats, Ints, ints
from ..graphs import bridges
from .criteria import Criteria
from .model import Cases, Network
from .solver import Loading, Solver

_MOST_COMBINATIONS = 500
_MOST_OUTAGE_LINKS = 3_000_000  # cases times links
_FEWEST_OUTAGES = 10


def load_cases(network: Network, solver: Solver, bore: Floats, criteria: Criteria, with_outages: bool) -> Cases:
    burning = [(), *_fires(network, solver, bore, criteria)]
    out, untried = _outages(network, solver, bore) if with_outages else (ints([]), 0)
    hours = len(network.other_hours)  # whose demands are drawn in full, whatever the pressure
    share = np.repeat([1, 0, criteria.limit("outage_share")], [len(burning), hours, len(out)])
    demand = share[:, None] * network.demand
    for case, hydrants in enumerate(burning):
        demand[case, list(hydrants)] += criteria.fire_flow
    for case, own in enumerate(network.other_hours.values(), len(burning)):
        demand[case] = own
    loading = Loading(demand, share, ints([-1] * (len(burning) + hours) + [*out]))
    return Cases(loading, burning + [()] * (hours + len(out)), untried)


def _fires(network: Network, solver: Solver, bore: Floats, criteria: Criteria) -> list[tuple[int, ...]]:
    """Every choice of hydrants or, if those are too many, the worst choice for each node and each link.

    That is the hydrants whose single fires lower its head, or raise its flow, the most.
    """
    hydrants = network.hydrants[~network.system.dry[network.hydrants]]
    if not (criteria.fire_flow and len(hydrants)):
        return []
    at_once = min(criteria.fires, len(hydrants))
    singles: list[tuple[int, ...]] = [(each,) for each in hydrants.tolist()]
    if at_once == 1:
        return singles
    if math.comb(len(hydrants), at_once) <= _MOST_COMBINATIONS:
        return list(combinations(hydrants.tolist(), at_once))
    demand = np.tile(network.demand, (len(hydrants), 1))
    demand[np.arange(len(hydrants)), hydrants] += criteria.fire_flow
    state = solver.solve(bore, demand)
    harm = np.round(np.nan_to_num(np.hstack([-state.head, 1000 * state.flow, -1000 * state.flow])), 4)
    worst = np.sort(np.argsort(-harm, axis=0, kind="stable")[:at_once], axis=0)
    return [tuple(each) for each in hydrants[np.unique(worst, axis=1)].T.tolist()]


def _outages(network: Network, solver: Solver, bore: Floats) -> tuple[Ints, int]:
    """The pipes to shut in turn, and how many more there would be. Those that carry most come first.

    A link between junctions or devices is worst shut at one of its ends, since its own consumers are then fed the long
    way round. One with no other way round it is no case: it cuts its consumers off.
    """
    system, is_open = network.system, ~solver.closed
    on_ring = is_open.copy()
    on_ring[is_open] = ~bridges(system.a[is_open], system.b[is_open], network.is_source)
    on_rings = np.bincount(np.append(system.a[on_ring], system.b[on_ring]), minlength=system.node_count)
    ends = np.bincount(np.append(system.a, system.b), minlength=system.node_count) != 2
    ends |= network.is_source | (on_rings != 2)
    ends[system.a[~network.is_pipe]] = ends[system.b[~network.is_pipe]] = True
    links = np.flatnonzero(on_ring & network.is_pipe & ~solver.switching & (ends[system.a] | ends[system.b]))
    most = max(_MOST_OUTAGE_LINKS // len(bore), _FEWEST_OUTAGES)
    if len(links) <= most:
        return ints(links), 0
    flow = np.abs(solver.solve(bore, network.demand).flow[0, links])
    return ints(np.sort(links[np.argsort(-flow, kind="stable")[:most]])), len(links) - most
