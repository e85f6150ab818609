import itertools
from dataclasses import replace

import numpy as np
import pytest

from hydro_core.pressure import linear, solver
from hydro_core.pressure.laws import LAW_NAMES, full_area, pressure_law
from hydro_core.pressure.problem import Problem
from hydro_core.pressure.sizing import cheapest_sizes
from hydro_core.pressure.solver import SolveError, Solver
from hydro_core.pressure.system import System


def grid(side, law="dobromyslov", seed=0):
    random, node = np.random.default_rng(seed), np.arange(side * side).reshape(side, side)
    a = np.concatenate([node[:, :-1].ravel(), node[:-1].ravel()])
    b = np.concatenate([node[:, 1:].ravel(), node[1:].ravel()])
    fixed = np.full(side * side, np.nan)
    fixed[[0, -1]] = 60, 57
    system = System.of_pipes(a, b, random.uniform(1, 500, len(a)), fixed, pressure_law(law))
    demand = random.uniform(0, 0.002, side * side) * (random.random(side * side) < 0.6)
    return replace(system, local=random.uniform(0, 4, len(a))), random.choice([0.05, 0.1, 0.4], len(a)), demand


def assert_balanced(system, bore, demand, flow, head):
    net = np.bincount(system.b, flow, len(head)) - np.bincount(system.a, flow, len(head))
    np.testing.assert_allclose((net - demand)[np.isnan(system.fixed_head)], 0, atol=1e-9)
    local = system.local * (flow / full_area(bore)) ** 2 / (2 * 9.81)
    loss = np.sign(flow) * (system.law.gradient(bore, flow) * system.length + local)
    np.testing.assert_allclose(head[system.a] - head[system.b], loss, atol=1e-5)


@pytest.mark.parametrize("law", LAW_NAMES)
@pytest.mark.parametrize("seed", range(3))
def test_both_of_kirchhoffs_laws_hold(law, seed):
    system, bore, demand = grid(8, law, seed)
    state = Solver(system).solve(bore, demand)
    assert_balanced(system, bore, demand, state.flow[0], state.head[0])


@pytest.mark.parametrize("widest", [1000, 0], ids=["banded", "sparse"])
def test_many_cases_at_once(monkeypatch, widest):
    monkeypatch.setattr(linear, "_WIDEST_BAND", widest)
    monkeypatch.setattr(solver, "_CELLS_AT_ONCE", 1000)
    system, bore, demand = grid(6)
    demands = demand * np.arange(7)[:, None]
    state = Solver(system).solve(bore, demands)
    for case in range(7):
        assert_balanced(system, bore, demands[case], state.flow[case], state.head[case])


@pytest.mark.parametrize("law", LAW_NAMES)
def test_still_water_is_level(law):
    system, bore, demand = grid(5, law)
    state = Solver(replace(system, fixed_head=system.fixed_head * 0 + 60)).solve(bore, 0 * demand)
    assert (state.head == 60).all()
    assert (state.flow == 0).all()


def line(one_way=0, closed=False):
    system = System.of_pipes(
        np.array([0, 1]),
        np.array([1, 2]),
        np.full(2, 100.0),
        np.array([50, np.nan, np.nan]),
        pressure_law("dobromyslov"),
    )
    return Solver(replace(system, one_way=np.array([0, one_way]), closed=np.array([False, closed])))


def test_a_part_with_no_source_has_no_numbers():
    state = line(closed=True).solve(np.full(2, 0.1), np.array([0, 0.001, 0.001]))
    assert np.isnan(state.head[0]).tolist() == [False, False, True]
    assert state.flow[0] == pytest.approx([0.001, 0])


def test_a_demand_behind_a_check_valve_is_named():
    with pytest.raises(SolveError) as caught:
        line(one_way=-1).solve(np.full(2, 0.1), np.array([0, 0.001, 0.001]))
    assert (caught.value.code, caught.value.node) == ("cut_off", 2)


def test_failure_to_converge_yields_no_numbers(monkeypatch):
    monkeypatch.setattr(solver, "_MOST_ITERATIONS", 2)
    system, bore, demand = grid(5)
    assert np.isnan(Solver(system).attempt(bore, demand).head).all()
    with pytest.raises(SolveError, match="no_convergence"):
        Solver(system).solve(bore, demand)


@pytest.mark.parametrize("seed", range(12))
def test_the_search_equals_brute_force(seed):
    """Trees for even seeds and rings for odd ones, with fires from seed 6."""
    random = np.random.default_rng(seed)
    count = 7 - seed % 2
    a = [int(random.integers(max(node - 2, 0), node)) for node in range(1, count)] + [0] * (seed % 2)
    b = [*range(1, count)] + [count - 1] * (seed % 2)
    fixed = np.append(50.0, np.full(count - 1, np.nan))
    system = System.of_pipes(np.array(a), np.array(b), random.uniform(100, 900, 6), fixed, pressure_law("dobromyslov"))
    demand = np.tile(random.uniform(0, 0.012, count), (3 if seed >= 6 else 1, 1))
    for case in range(1, len(demand)):
        demand[case, -case] += 0.015
    least = np.tile(np.append(-np.inf, random.uniform(20, 35, count - 1)), (len(demand), 1))
    bores, prices = np.array([0.08, 0.11, 0.16, 0.25]), np.array([10.0, 17, 33, 75])
    problem = Problem(
        system,
        np.arange(6),
        np.tile(bores, (6, 1)),
        np.tile(prices, (6, 1)),
        np.full(6, 4),
        demand,
        least,
        np.full(6, 2.0),
    )

    every = np.array(list(itertools.product(range(4), repeat=6)))
    feasible = np.ones(len(every), dtype=bool)
    for case in demand:
        state = Solver(system).solve(bores[every], case)
        feasible &= (state.head >= least[0]).all(axis=1) & (np.abs(state.flow) <= 2 * full_area(bores[every])).all(
            axis=1
        )
    choice = cheapest_sizes(problem, effort=0.3)
    assert feasible[np.ravel_multi_index(choice, (4,) * 6)]
    assert problem.cost(choice) == pytest.approx((prices[every] @ system.length)[feasible].min())
