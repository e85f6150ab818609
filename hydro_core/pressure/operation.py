"""Running a sized network through its load cases."""

import math
from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats, Ints, floats, ints
from ..present import present
from .criteria import Criteria
from .fittings import Assembly, Setting, find_fittings, loss_coefficients
from .load_cases import load_cases
from .losses import heads_along
from .model import Cases, Need, Network, Operation
from .solver import Loading, Solver, State
from .system import Pump, System

_ROUNDS = 12  # in which the heads of sources and pumps settle; each zone in a row takes one


def assemblies(network: Network, size: Ints, criteria: Criteria) -> list[Assembly]:
    """The fittings, but for those inside structures: at pumps and valves, and where a pipe ends in a tank."""
    system = network.system
    if network.away is None:
        return []
    ends = np.concatenate([system.a, system.b])
    skip = network.open_ends & (np.bincount(ends, minlength=system.node_count) == 1)
    skip[ends[~np.tile(network.is_pipe, 2)]] = True
    spare_depth = network.ground - network.invert - criteria.least_depth[size][network.link_at]
    stiff = skip if network.stiff is None else skip | network.stiff
    setting = Setting(skip, stiff, floats(np.maximum(spare_depth, 0)), criteria.offset)
    od_mm = criteria.catalog.column("od_mm")[size]
    return find_fittings(system, network.away, od_mm, setting, criteria.catalog)


def with_local_losses(network: Network, size: Ints, criteria: Criteria) -> System:
    """The system with its fittings' losses. Tees are classed by the peak flows that there would be without them."""
    system = network.system
    if not criteria.by_fittings:
        return system
    made, sizes = assemblies(network, size, criteria), np.unique(criteria.catalog.column("od_mm"))

    def fitted(flow: Floats | None) -> System:
        at_a, at_b = loss_coefficients(made, system, sizes, flow)
        return replace(system, local=system.local + at_a + at_b, local_at_b=at_b)

    flow = Solver(fitted(None)).solve(network.bores(size, criteria.catalog), network.demand).flow[0]
    return fitted(np.nan_to_num(flow))


def operate(network: Network, size: Ints, criteria: Criteria, *, in_design: bool = False) -> Operation:
    """Raises `SolveError` rather than give numbers for a case that has no solution.

    An outage that has none leaves a zone unfed, and is dropped. `in_design` leaves out those that are only checked.
    """
    system, bore = with_local_losses(network, size, criteria), network.bores(size, criteria.catalog)
    if system.controls or any(pump.power for pump in system.pumps):
        system = Solver(system).settled(bore, network.demand)
        network = replace(network, system=system)
    with_outages = criteria.outage == "design" or (criteria.outage == "check" and not in_design)
    cases = load_cases(network, Solver(system), bore, criteria, with_outages)
    state: State | None = None
    for _ in range(_ROUNDS):
        solver = Solver(system)
        whole = cases.loading.out < 0
        state = solver.solve(bore, cases.loading.rows(whole), state and state.rows(ints(np.flatnonzero(whole))))
        if not whole.all():
            state = State.joined([state, solver.attempt(bore, cases.loading.rows(~whole), state.rows(ints([0])))])
            solved = np.array([error is None for error in state.errors])
            cases, state = cases.solved(solved), state.rows(ints(np.flatnonzero(solved)))
        adjusted, needs = _with_heads_needed(network, system, cases, bore, state, criteria)
        if adjusted is system:
            break
        system = adjusted
    state = present(state)

    no_demand = Loading(0 * network.demand[None], floats([0]), ints([-1]))
    still = solver.attempt(bore, no_demand)
    if still.errors[0]:  # valves that have no flow to go by may settle only from a working state, and controls never
        uncontrolled = Solver(replace(solver.system, controls=()))
        still = uncontrolled.solve(bore, no_demand, state.rows(ints([0])))
    return Operation(solver.system, cases, bore, state.flow, state.head, state.shut[0], still.head[0], needs)


def spare_along(
    network: Network, system: System, bore: Floats, flow: Floats, head: Floats, criteria: Criteria
) -> tuple[Floats, Floats, Floats]:
    """By link, at the peak: the least pressure that its consumers have to spare, its share, and what they need.

    The spare pressure is infinite where none draw along it.
    """
    at_node = criteria.pressure_for(network.floors)
    needed = floats(np.minimum(at_node[system.a], at_node[system.b]))
    if system.draw is None or criteria.force_main:
        return np.full(len(flow), np.inf), 0 * needed, needed
    along = heads_along(system, bore, np.nan_to_num(flow), np.nan_to_num(head), network.fine_profile)
    pressure, where = along.with_levels(along.level - network.fine_profile.level).lowest()
    return floats(np.where((system.draw > 0) & ~np.isnan(flow), pressure - needed, np.inf)), where, needed


def at_low_source(network: Network, criteria: Criteria) -> Bools:
    """By link: whether it starts at a source whose given head is too low for consumers there. No size mends that."""
    system = network.system
    low = ~network.floating & (system.fixed_head - network.ground < criteria.pressure_for(network.floors))
    return np.asarray(low[system.a] | low[system.b])


def _with_heads_needed(
    network: Network, system: System, cases: Cases, bore: Floats, state: State, criteria: Criteria
) -> tuple[System, list[Need]]:
    """The system with each floating source and each pump set to what its zone needs; itself if they are."""
    if not (network.floating.any() or network.boosts):
        return system, []
    least, peak = cases.least_heads(network, bore, criteria), state.head[0]
    reducing = np.isfinite(system.valves.head)
    inlets = system.a[system.valves.link[reducing]]
    least[0, inlets] = np.maximum(least[0, inlets], system.valves.head[reducing])
    lacking = least - state.head
    spare, where, _ = spare_along(network, system, bore, state.flow[0], peak, criteria)
    spare[at_low_source(network, criteria)] = np.inf
    np.maximum.at(lacking[0], np.where(where > 0.5, system.b, system.a), -spare)

    def need(node: int) -> Need:
        nodes = ints(np.flatnonzero(network.zone == network.zone[node]))
        case, worst = np.unravel_index(np.argmax(lacking[:, nodes]), (len(lacking), len(nodes)))
        head = math.ceil(100 * (peak[node] + lacking[case, nodes[worst]]) - 1e-2) / 100
        return Need(node, head, int(nodes[worst]), int(case))

    needs, fixed = [need(source) for source in np.flatnonzero(network.floating).tolist()], system.fixed_head.copy()
    fixed[[each.source for each in needs]] = [each.head for each in needs]
    pumps = []
    for pump in system.pumps:
        if pump.link in network.boosts and not system.dry[outlet := int(system.b[pump.link])]:
            if math.isnan(head := network.boosts[pump.link]):
                needs.append(need(outlet))
                head = needs[-1].head
            pump = Pump.of_lift(pump.link, math.ceil(100 * (head - peak[system.a[pump.link]]) + 0.1) / 100)
        pumps.append(pump)
    if tuple(pumps) == system.pumps and np.array_equal(fixed, system.fixed_head, equal_nan=True):
        return system, needs
    return replace(system, fixed_head=fixed, pumps=tuple(pumps)), needs
