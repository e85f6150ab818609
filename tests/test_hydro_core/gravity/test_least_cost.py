import itertools
from dataclasses import replace

import numpy as np
import pytest

import li_matthew
from hydro_core.catalog import builtin_catalog
from hydro_core.crossings import Crossings
from hydro_core.gravity.check import check_gravity
from hydro_core.gravity.costs import Prices, Trench, UnitCosts
from hydro_core.gravity.laws import gravity_law, mean_velocity
from hydro_core.gravity.least_cost import design_least_cost
from hydro_core.gravity.model import Criteria, Network
from hydro_core.gravity.routing import Routing
from hydro_core.gravity.shallowest import design_shallowest
from hydro_core.profile import Profiles
from hydro_core.rules import builtin_rules
from support import SHARED, needs_shared

KORSIS = builtin_catalog("korsis")
CATALOG = replace(KORSIS, pipes=KORSIS.pipes[1:4])


def random_problem(seed):
    """A tree with so little depth to spare that all of its designs can be listed, and tight limits on drops."""
    random = np.random.default_rng(seed)
    to_node = np.array([[1, 2, 3], [2, 2, 3]][seed % 2])
    length, rim = random.uniform(8, 22, 3).round(2), np.zeros(4)
    for reach in (2, 1, 0):
        rim[reach] = rim[to_node[reach]] + length[reach] * random.uniform(-0.002, 0.014)
    rim = (rim + 50).round(2)
    share = np.tile([0, 0.3, 0.8, 1], 3)
    level = (
        np.repeat(rim[:3], 4) * (1 - share)
        + np.repeat(rim[to_node], 4) * share
        + random.normal(0, 0.015, 12) * (share % 1 > 0)
    )
    network = Network(
        np.arange(3), to_node, length, random.choice([0, 0, 0, 120], 3), Profiles(np.arange(0, 13, 4), share, level)
    )
    flow = np.sort(random.uniform(0.002, 0.034, 3))
    rules = builtin_rules("korsis")
    for key, value in (
        ("drop_manhole_from_m", 0.06),
        ("drop_over_crown", seed % 5 == 0),
        ("max_drop_m", 0.2 if seed % 5 == 0 else 0.12),
        ("deep_manhole_mm", 1500),
        ("max_velocity_polymer_ms", random.choice([1.35, 4])),
        ("deep_manhole_from_m", 1.33),
    ):
        rules = rules.overriding(key, value, KORSIS.source)
    criteria = Criteria(CATALOG, gravity_law("korsis"), rules, 1.5, 1.42, KORSIS.source)
    prices = Prices(
        random.choice([900, 30000]), 25000, 15000, random.choice([300, 20000]), 4000, random.choice([15000, 3e6]), 100
    )
    costs = UnitCosts(prices, Trench(side_slope=random.choice([0, 1])), network, criteria, rim[:3], rim[to_node], rim)
    crossings = Crossings()
    if seed % 3 == 0:
        reach, over = int(random.integers(3)), random.random() < 0.5
        top = rim[reach] - (1.53 if over else 0.86)
        crossings = Crossings(
            np.array([reach]),
            np.array([0.4]),
            np.array([top]),
            np.array([top - 0.05]),
            np.array([0.2]),
            np.array([seed % 2]),
        )
    return network, flow, criteria, costs, crossings


def layings(reach, network, flow, criteria, costs, crossings):
    """Every size and pair of inverts in cm that suits a reach on its own, with the cost of it and its upper manhole."""
    share, ground = network.ground.of(reach)
    levels = (np.arange(round(100 * rim) - 150, round(100 * rim) - 110) for rim in ground[[0, -1]])
    size, up, down = np.array(list(itertools.product(range(3), *levels))).T
    bore, slope = CATALOG.bore[size], (up - down) / 100 / network.length[reach]
    depth = ground - (up[:, None] + (down - up)[:, None] * share) / 100
    filling = criteria.law.filling(bore, slope, flow[reach])
    velocity = mean_velocity(bore, flow[reach], filling).round(2)

    def limit(key):
        return criteria.by_pipe(key)[size]

    sound = (
        (depth.min(axis=1) >= 1.2 - 4e-4) & (depth.max(axis=1) <= 1.42 + 4e-4) & (slope >= limit("min_slope") - 1e-9)
    )
    sound &= (filling.round(2) <= limit("max_filling")) & (velocity <= limit("max_velocity_ms"))
    sound &= slope >= 0.007 - 1e-9 if flow[reach] < 0.005 else velocity >= limit("min_velocity_ms")
    cost = costs.pipe(reach, size, up / 100, down / 100) + costs.manhole(reach, size, up / 100)
    if reach in crossings.reach:
        axis, radius = (up + (down - up) * 0.4) / 100 + bore / 2, CATALOG.od[size] / 2
        over = axis - radius >= crossings.top + 0.2 - 1e-8
        sound &= over | (axis + radius <= crossings.bottom - 0.2 + 1e-8)
        cost += costs.casing * (over & (crossings.casing_side == 1))
    if network.downstream[reach] < 0:
        cost += costs.manhole(3, size, down / 100)
    return size[sound], up[sound], down[sound], cost[sound]


def free_drop_cm(criteria, next_size):
    return np.maximum(6, 100 * CATALOG.bore[next_size] * criteria.rules["drop_over_crown"].strictest) + 1e-6


def brute_force(network, flow, criteria, costs, crossings):
    """The least cost over every laying of every reach and every set of lift stations."""
    options = [layings(reach, network, flow, criteria, costs, crossings) for reach in range(3)]
    best = np.inf
    for lifted in itertools.product([False, True], repeat=3):
        joins = []
        for reach, below in enumerate(network.downstream[:2]):
            size, _, down, _ = (column[:, None] for column in options[reach])
            next_size, up, *_ = options[below]
            drop, rise = down - up, 100 * (CATALOG.bore[next_size] - CATALOG.bore[size])
            is_drop = drop > free_drop_cm(criteria, next_size)
            sound = (drop >= rise - 1e-6) & (drop <= 100 * criteria.rules["max_drop_m"].strictest + 1e-6)
            sound &= is_drop | (network.turn_deg[reach] <= 90)
            joins.append(
                np.where(
                    (next_size >= size) & (sound | lifted[below]), costs.drop * is_drop * (not lifted[below]), np.inf
                )
            )
        first = (options[0][3][:, None] + joins[0]).min(axis=0, initial=np.inf)
        in_row = network.downstream[0] == 1
        second = ((options[1][3] + (first if in_row else 0))[:, None] + joins[1]).min(axis=0, initial=np.inf)
        total = options[2][3] + second + (0 if in_row else first)
        best = min(best, total.min(initial=np.inf) + costs.lift(flow)[list(lifted)].sum())
    return best


class Unknown:
    """The same costs, but not known to be additive."""

    additive = False

    def __init__(self, costs):
        self.costs = costs

    def __getattr__(self, name):
        return getattr(self.costs, name)


@pytest.mark.parametrize("seed", range(100))
def test_the_optimiser_equals_brute_force(seed):
    network, flow, criteria, costs, crossings = problem = random_problem(seed)
    expected, reference = brute_force(*problem), design_shallowest(network, flow, criteria).design
    for priced in (costs, Unknown(costs)):
        design = design_least_cost(network, flow, criteria, priced, reference, None, crossings)
        laid = design.size, design.invert_up, design.invert_down, CATALOG
        broken = [f.code for f in check_gravity(network, design, criteria) if f.severity == "violation"]
        clear = (crossings.passing(*laid)[0] >= 0.2 - 1e-8).all()
        assert (not broken and clear) == np.isfinite(expected), broken
        drops = 100 * design.drops(network) > free_drop_cm(criteria, design.size[network.downstream])
        extras = costs.drop * drops.sum() + costs.lift(flow)[design.lifted].sum()
        total = li_matthew.total_cost(network, design, costs) + extras + costs.casing * crossings.cased(*laid).sum()
        assert np.isinf(expected) or total == pytest.approx(expected, rel=1e-6)


@needs_shared
def test_li_and_matthew():
    network, flow, criteria, costs = li_matthew.problem(SHARED / "cases" / "li_matthew")
    design = design_least_cost(
        network, flow, criteria, costs, design_shallowest(network, flow, criteria).design, may_lift=False
    )
    assert [f for f in check_gravity(network, design, criteria) if f.severity == "violation"] == []
    assert li_matthew.total_cost(network, design, costs) == pytest.approx(1_433_946, rel=0.01)


@pytest.mark.parametrize("seed", range(60))
def test_the_bound_on_depth_cuts_off_no_cheaper_design(seed, monkeypatch):
    random, count = np.random.default_rng(seed), 60
    to_node = np.array([random.integers(reach + 1, min(reach + 6, count) + 1) for reach in range(count)])
    length, rim = random.uniform(10, 50, count).round(2), np.full(count + 1, 100.0)
    for reach in reversed(range(count)):
        rim[reach] = rim[to_node[reach]] + round(length[reach] * random.normal(0.012, [0.004, 0.02, 0.06][seed % 3]), 2)
    share = np.tile([0, 0.15, 0.5, 0.9, 1], count)
    level = np.repeat(rim[:-1], 5) * (1 - share) + np.repeat(rim[to_node], 5) * share
    level += random.normal(0, random.choice([0.01, 0.15]), len(share)) * (share % 1 > 0)
    ground = Profiles(np.arange(0, len(share) + 1, 5), share, level)
    network = Network(np.arange(count), to_node, length, random.choice([0, 120], count, p=[0.9, 0.1]), ground)
    flow = Routing.of_tree(network.from_node, to_node).gathered(
        random.exponential(random.choice([0.0003, 0.003]), count + 1)
    )
    rules = builtin_rules(["korsis", "sn-rk"][seed % 2])
    criteria = Criteria(KORSIS, gravity_law("korsis"), rules, 1.5, 6, KORSIS.source)
    prices = Prices(900, 25000, 15000, random.choice([2e4, 3e5]), 0, random.choice([2e5, 4e6]), 0)
    costs = UnitCosts(prices, Trench(), network, criteria, rim[:-1], rim[to_node], rim)
    reference = design_shallowest(network, flow, criteria).design

    def cost():
        design = design_least_cost(network, flow, criteria, costs, reference)
        found = [each.code for each in check_gravity(network, design, criteria)]
        extras = costs.drop * found.count("drop_manhole") + costs.lift(flow)[design.lifted].sum()
        return len(found) - found.count("drop_manhole"), li_matthew.total_cost(network, design, costs) + extras

    monkeypatch.setattr("hydro_core.gravity.least_cost._WORTH_A_TABLE", 0)
    bounded = cost()
    monkeypatch.undo()
    monkeypatch.setattr("hydro_core.gravity.space.useful_depth", lambda *arguments: arguments[-2])
    assert bounded == pytest.approx(cost(), rel=1e-7)
