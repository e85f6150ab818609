"""Seeded random networks on random terrain."""

import numpy as np
import pytest
import shapely
from bodies import meetings, unreported
from scipy.interpolate import RegularGridInterpolator

from by_hand import broken_limits, gravity
from support import EAST, NORTH, assert_same_design, codes, design, lines, local, points, raster, world

BOX = (-700, -700, 700, 700)


def random_ground(random):
    """A tilted, rolling and rough raster, and the same surface as a function of world coordinates."""
    axis = np.arange(BOX[0], BOX[2], 5) + 2.5
    x, y = np.meshgrid(axis, axis, indexing="ij")
    z = 400 + random.choice([0, 0.003, 0.02, 0.15]) * np.hypot(x, y) + random.normal(0, 0.004) * x
    for _ in range(4):
        z += random.uniform(0, 0.8) * np.sin(
            x / random.uniform(15, 120) + y / random.uniform(15, 120) + random.uniform(0, 6)
        )
    z += random.normal(0, random.choice([0, 0.08]), z.shape)
    surface = RegularGridInterpolator((axis, axis), z)
    raster(lambda x, y: surface((x, y)), box=BOX)
    return lambda x, y: surface((x - EAST, y - NORTH))


def random_streets(random, loops):
    """Paths on a jittered grid that grow from the origin, some with a bend."""
    places = {(0, 0): np.zeros(2)}
    paths, links = [], set()
    while len(paths) < 30:
        old = list(places)[random.integers(len(places))]
        new = tuple(np.add(old, [(1, 0), (-1, 0), (0, 1), (0, -1)][random.integers(4)]).tolist())
        if max(map(abs, new)) > 5 or frozenset((old, new)) in links or (new in places and not loops):
            continue
        places.setdefault(new, np.multiply(new, 110) + random.uniform(-25, 25, 2))
        links.add(frozenset((old, new)))
        bend = [(places[old] + places[new]) / 2 + random.uniform(-8, 8, 2)] if random.random() < 0.3 else []
        paths.append(np.array([places[old], *bend, places[new]]))
    return paths, np.array(list(places.values()))


def random_case(seed, loops=False):
    random = np.random.default_rng(seed)
    ground = random_ground(random)
    paths, corners = random_streets(random, loops)
    loads = random.exponential(random.choice([0.2, 3, 20]), len(paths))
    nodes = points(*corners[1:6], load_ls=random.uniform(0, 4, 5))
    return random, ground, paths, loads, nodes


METHODS = {
    "shallowest": {"gravity.method": "shallowest"},
    "least_cost": {},
    "no_stations": {"gravity.lift_stations": "given"},
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(40))
def test_every_design_passes_or_names_the_limit(seed, method):
    _, ground, paths, loads, nodes = random_case(seed, loops=seed % 4 == 0)
    result = design(lines(*paths, load_ls=loads), terrain="dem.tif", outfall=(0, 0), nodes=nodes, set=METHODS[method])
    violations = result.findings[result.findings.severity == "violation"]
    named = set(zip(violations.code, violations.element, strict=True))
    assert broken_limits(result, ground) <= named <= broken_limits(result, ground, slack=-0.01)
    # With nothing fixed, only the ground can defeat the design.
    assert set(violations.code) <= (set() if method == "least_cost" else {"max_depth", "max_drop"})
    assert unreported(result) == []
    inverts = result.reaches[["invert_up_m", "invert_down_m"]].values * 100
    np.testing.assert_allclose(inverts, np.round(inverts), atol=1e-6)


@pytest.mark.parametrize("seed", range(400, 430))
def test_least_cost_is_never_worse_than_shallowest(seed):
    _, _, paths, loads, _ = random_case(seed)
    classic, best = (
        design(
            lines(*paths, load_ls=loads),
            terrain="dem.tif",
            outfall=(0, 0),
            set={**METHODS[name], "trench.side_slope": seed % 2},
        ).summary
        for name in ("shallowest", "no_stations")
    )
    assert (best["violations"], best["cost"]) <= (classic["violations"], classic["cost"])
    if not classic["violations"]:
        assert best["saving"] == pytest.approx(classic["cost"] - best["cost"], abs=0.02)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(100, 120))
def test_fixed_values_are_kept_and_what_they_break_is_named(seed, method):
    random, ground, paths, loads, _ = random_case(seed)
    chosen = random.random((3, len(paths))) < 0.15
    up = np.round([ground(*(path[-1] + (EAST, NORTH))) for path in paths] - random.uniform(0.5, 4, len(paths)), 2)
    down = np.round([ground(*(path[0] + (EAST, NORTH))) for path in paths] - random.uniform(0.5, 4, len(paths)), 2)
    values = np.where(chosen, [random.choice([160, 200, 315, 630], len(paths)), up, down], np.nan)
    names = [f"L{number}" for number in range(len(paths))]
    alignment = lines(*paths, id=names, load_ls=loads, od_mm=values[0], invert_up_m=values[1], invert_down_m=values[2])
    result = design(alignment, terrain="dem.tif", outfall=(0, 0), set=METHODS[method])
    by_line = gravity(result).groupby("line_id")
    found = np.array(
        [by_line.od_mm.max()[names], by_line.invert_up_m.first()[names], by_line.invert_down_m.last()[names]]
    )
    assert found[chosen].tolist() == values[chosen].tolist()
    assert broken_limits(result, ground) <= set(zip(result.findings.code, result.findings.element, strict=True))


@pytest.mark.parametrize("seed", range(200, 215))
def test_flow_and_length_are_conserved(seed):
    _, _, paths, loads, nodes = random_case(seed, loops=seed % 2 == 0)
    alignment = lines(*paths, load_ls=loads)
    options = {"terrain": "dem.tif", "outfall": (0, 0), "nodes": nodes, "total_flow": 7}
    result = design(alignment, set={"gravity.peak_factor": 1, **METHODS["no_stations"]}, **options)
    reaches, entering = result.reaches, result.nodes.set_index("id").load_ls
    arriving = reaches.groupby("to_node").flow_ls.sum().reindex(entering.index, fill_value=0)
    np.testing.assert_allclose(reaches.flow_ls, (arriving + entering)[reaches.from_node], atol=1e-6)
    outfall = result.nodes.id[result.nodes.kind == "outfall"].item()
    assert arriving[outfall] == pytest.approx(loads.sum() + nodes.load_ls.sum() + 7)
    set_back = alignment.length.sum() - reaches.length.sum()
    assert -0.01 < set_back < 0.01 + 5 * (result.findings.code == "loop_opened").sum()
    assert (reaches.from_node.astype(int) < reaches.to_node.astype(int)).all()

    peaked = design(alignment, **options).reaches
    below = peaked.set_index("from_node").flow_ls.reindex(peaked.to_node).values
    assert not (below < peaked.flow_ls.values).any()


@pytest.mark.parametrize("seed", range(300, 325))
def test_reversing_and_shuffling_change_nothing(seed):
    random, _, paths, loads, nodes = random_case(seed, loops=seed % 2 == 0)
    for path in paths:  # ends that miss
        path[[0, -1]] += random.uniform(-0.05, 0.05, (2, 2)) * (random.random((2, 1)) < 0.4)
    if seed % 3 == 0:  # a branch that ends mid-line, and a duplicate
        middle = (paths[3][0] + paths[3][1]) / 2
        paths += [np.array([middle + (14, 17), middle + 0.04]), paths[5]]
        loads = np.append(loads, [1, loads[5]])
    options = {"terrain": "dem.tif", "outfall": None if seed % 5 == 0 else (0, 0)}
    first = design(lines(*paths, load_ls=loads), nodes=nodes, **options)
    order = random.permutation(len(paths))
    mixed = [paths[i][:: random.choice([1, -1])] for i in order]
    second = design(lines(*mixed, load_ls=loads[order]), nodes=nodes.iloc[::-1], **options)
    assert_same_design(first, second)
    assert codes(first) == codes(second) and "separate_part" not in codes(first)


def tangle(random):
    """Lines that cross each other without a node, fork at sharp angles, and bend within a shaft's width."""
    paths = [np.array([(0.0, 0.0), (120, 0)])]
    while len(paths) < 9:
        old = paths[random.integers(len(paths))]
        start, heading = old[random.integers(1, len(old))], random.uniform(0, 2 * np.pi)
        turns = heading + random.normal(0, 0.5, 3).cumsum()
        steps = np.column_stack([np.cos(turns), np.sin(turns)]) * random.choice(
            [0.8, 25, 70], (3, 1), p=[0.2, 0.4, 0.4]
        )
        paths.append(np.vstack([start, start + steps.cumsum(axis=0)]))
    return paths


@pytest.mark.parametrize("method", ["shallowest", "least_cost"])
@pytest.mark.parametrize("seed", range(500, 530))
def test_no_two_bodies_meet_without_a_finding(seed, method):
    random = np.random.default_rng(seed)
    paths, cables = tangle(random), [random.uniform(-150, 150, (2, 2)) for _ in range(4)]
    crossings = lines(*cables, kind=["cable"] * 4, depth_m=[0.5] * 4, od_mm=[100] * 4)
    raster(lambda x, y: 100 + 0.01 * np.hypot(x, y), box=BOX)
    result = design(
        lines(*paths), terrain="dem.tif", outfall=(0, 0), total_flow=9, crossings=crossings, set=METHODS[method]
    )
    utilities = [(shapely.LineString(world(cable)), 0.1) for cable in cables]
    assert unreported(result, utilities) == []
    # Only a point of the user's own can be in the way.
    drawn = shapely.MultiPoint(world(np.vstack(paths)))
    theirs = set(result.nodes.id[result.nodes.distance(drawn) < 1.6])
    near_theirs = set(result.reaches.id[result.reaches.from_node.isin(theirs) | result.reaches.to_node.isin(theirs)])
    assert all(pair & (theirs | near_theirs) for pair in meetings(result, utilities))


@pytest.mark.parametrize("system", ["sewer", "storm"])
@pytest.mark.parametrize("seed", range(600, 615))
def test_cutting_a_line_at_a_manhole_changes_nothing(seed, system):
    """On a plane, whose levels do not depend on where a line samples the raster."""
    random = np.random.default_rng(seed)
    (paths, _), (east, north) = random_streets(random, loops=seed % 3 == 0), random.normal(0, 0.008, 2)
    raster(lambda x, y: 100 + east * x + north * y, box=BOX)
    options = {"terrain": "dem.tif", "outfall": (0, 0), "system": system}
    options["set"] = {"storm.total_area_ha": 3} if system == "storm" else {"loads.total_flow_ls": 25}
    options["set"]["network.straight_m"] = 0.001  # or a cut could bring a slight bend within the tolerance
    whole, pieces = design(lines(*paths), **options), []
    manholes = local(whole.nodes[whole.nodes.id.isin(gravity(whole).to_node)])
    for path in paths:
        first = shapely.LineString(path[:2])
        inner = (shapely.distance(first, shapely.points(manholes)) < 1e-6) & (
            np.linalg.norm(manholes[:, None] - path[:2], axis=2).min(axis=1) > 5
        )
        cut = manholes[inner][random.integers(inner.sum())] if inner.any() else None
        pieces += [path] if cut is None else [[path[0], cut], [cut, *path[1:]]]
    assert len(pieces) > len(paths)
    assert_same_design(whole, design(lines(*pieces), **options))
