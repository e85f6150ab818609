"""Water networks to test on, and what a contractor would check on their layers. Only `water` runs the product."""

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, dijkstra

from support import design, falling, local, world

FLAT = falling(0.002)


def source(x, y, *head):
    return [*world((x, y)).tolist(), *head]


def water(alignment, ground=FLAT, head=(140,), settings=None, **options):
    return design(alignment, ground, system="water", source=source(0, 0, *head), set=settings, **options)


def at_nodes(result):
    """By node id: each pipe that meets there, with the unit vector in which it leaves."""
    found = {name: [] for name in result.nodes.id}
    for reach in result.reaches.query("kind == 'pipe'").itertuples():
        start, end = np.array(reach.geometry.coords)
        along = np.append(end - start, reach.invert_down_m - reach.invert_up_m)
        found[reach.from_node].append((reach, along / np.linalg.norm(along)))
        found[reach.to_node].append((reach, -along / np.linalg.norm(along)))
    return found


def turns(result):
    """By the id of each node of two pipes: the turn in space, in degrees."""
    pairs = {name: arms for name, arms in at_nodes(result).items() if len(arms) == 2}
    return {name: np.degrees(np.arccos(np.clip(-one[1] @ other[1], -1, 1))) for name, (one, other) in pairs.items()}


def sizes_that_grow(result):
    through = (
        sorted((reach for reach, _ in arms), key=lambda each: each.from_node == name) + [name]
        for name, arms in at_nodes(result).items()
        if len(arms) == 2
    )
    return [name for one, other, name in through if one.to_node == other.from_node and other.od_mm > one.od_mm]


def sections_by_gates(result):
    """By reach: a number that those share between which no gate valve stands."""
    reaches, gates = result.reaches, set(map(tuple, result.valves.query("kind == 'gate'")[["node", "reach"]].values))
    number = {name: len(reaches) + index for index, name in enumerate(result.nodes.id)}
    pairs = [
        (index, number[node])
        for index, reach in enumerate(reaches.itertuples())
        for node in (reach.from_node, reach.to_node)
        if (node, reach.id) not in gates
    ]
    links = coo_array((np.ones(len(pairs)), np.array(pairs).T), shape=(len(reaches) + len(number),) * 2)
    return connected_components(links, directed=False)[1][: len(reaches)]


def farthest_from_a_hydrant(result):
    """Along the pipes, from any place on them."""
    reaches, number = result.reaches, {name: index for index, name in enumerate(result.nodes.id)}
    a, b = reaches.from_node.map(number).values, reaches.to_node.map(number).values
    links = coo_array((reaches.length_m.values, (a, b)), shape=(len(number),) * 2)
    far = dijkstra(links, False, result.valves.query("kind == 'hydrant'").node.map(number), min_only=True)
    return ((far[a] + far[b] + reaches.length_m) / 2).max()


def strays(result, drawn):
    laid = shapely.segmentize(shapely.union_all(result.reaches.geometry.values), 0.5)
    return shapely.hausdorff_distance(laid, shapely.segmentize(shapely.union_all(drawn.geometry.values), 0.5))


def assert_buildable(result):
    reaches, valves = result.reaches.query("kind == 'pipe'"), result.valves
    assert reaches.length_m.min() >= 0.5 and reaches.slope.abs().max() <= 1, reaches.describe()
    assert max(turns(result).values(), default=0) <= 135
    assert not (wrong := [*result.findings.message[result.findings.code == "clash"], *sizes_that_grow(result)]), wrong
    assert set(result.thrust_blocks.node) <= set(result.fittings.node)
    section = reaches.set_index("id").repair_section
    for kind in ("air", "washout"):
        assert set(valves.reach[valves.kind == kind].map(section)) == set(section)
    housed = set(result.nodes.id[(result.nodes.chamber != "") | (result.nodes.kind == "source")])
    assert set(valves.node) <= housed and not np.isnan(local(result.nodes)).any()
