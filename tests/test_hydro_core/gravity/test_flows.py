"""Design flows on seeded trees."""

from dataclasses import replace

import numpy as np
import pytest

from hydro_core.gravity.flows import Pumps, Sewage
from hydro_core.gravity.routing import Routing
from hydro_core.gravity.storm import LimitingIntensities, Rational, Storm
from hydro_core.rules import builtin_rules

COUNT = 25
RAINS = [LimitingIntensities(587, 0.71), Rational.of_power_law(587, 0.71)]


def tree(seed):
    random = np.random.default_rng(seed)
    below = np.array([random.integers(reach + 1, min(reach + 5, COUNT) + 1) for reach in range(COUNT)])
    pumps = Pumps(random.random(COUNT) < 0.1 * (seed % 2), np.zeros(COUNT, bool), np.full(COUNT, 0.005))
    amounts = random.exponential(1, COUNT + 1) * (random.random(COUNT + 1) < 0.6)
    return random, Routing.of_tree(np.arange(COUNT), below), pumps, amounts


def with_more(random, amounts):
    return amounts + random.choice([0.01, 1, 20]) * (np.arange(COUNT + 1) == random.integers(COUNT))


@pytest.mark.parametrize("seed", range(200))
def test_more_load_never_lowers_a_flow_but_at_the_norms_own_step(seed):
    """Table 1 takes 3 times a mean flow under 5 l/s, and 2.5 times from there."""
    random, routing, pumps, load = tree(seed)
    more, table = with_more(random, load), builtin_rules("sp32").peak

    def flows(peak):
        return (Sewage(routing, each / 1000, np.full(COUNT, np.nan), peak).flows(pumps) for each in (load, more))

    before, after = flows(replace(table, below=2.5))
    assert (after.design >= before.design - 1e-12).all()
    before, after = flows(table)
    stepped = ((before.own_mean < 0.005) & (after.own_mean >= 0.005)).any()
    assert (after.design >= before.design - 0.0025 * stepped - 1e-12).all()


@pytest.mark.parametrize("rain", RAINS)
@pytest.mark.parametrize("seed", range(100))
def test_more_area_never_lowers_a_flow(seed, rain):
    random, routing, pumps, area = tree(seed)
    length, velocity, beta = (
        random.uniform(10, 400, COUNT),
        random.uniform(0.5, 3, COUNT),
        random.choice([0.65, 1], COUNT + 1),
    )
    sealed, more = area * random.random(COUNT + 1), with_more(random, area)
    before, after = (
        Storm(routing, rain, 5, length, np.full(COUNT, np.nan), *areas, 0 * area, beta).flows(velocity, pumps).design
        for areas in ((area, sealed), (more, sealed + (more - area) * random.random()))
    )
    assert (after >= before * (1 - 1e-9)).all()


@pytest.mark.parametrize("seed", range(20))
def test_a_reach_takes_the_greatest_flow_of_any_duration(seed):
    random, routing, _, area = tree(seed)
    length, expected = random.uniform(10, 400, COUNT), np.zeros(COUNT)
    for last in range(COUNT):
        travel = np.full(COUNT + 1, np.inf)  # from each node to the end of this reach
        travel[last] = 0.017 * length[last]
        for reach in reversed(range(last)):
            travel[reach] = travel[routing.to_node[reach]] + 0.017 * length[reach]
        by_duration = [0.95 * 587 / (5 + t) ** 0.71 * area[travel <= t].sum() for t in travel[travel < np.inf]]
        expected[last] = max(*by_duration, *expected[routing.to_node == last], 0)
    found = Storm(routing, RAINS[1], 5, length, np.full(COUNT, np.nan), area, area, 0 * area).flows(np.ones(COUNT))
    assert 1000 * found.design == pytest.approx(expected)
