"""The sewer problem of Li and Matthew, as Haghighi and Bakhshipour (2012) print it."""

import csv

import numpy as np

from hydro_core.catalog import parse_catalog
from hydro_core.gravity.laws import gravity_law
from hydro_core.gravity.model import Criteria, Network
from hydro_core.profile import Profiles
from hydro_core.rules import parse_rules
from hydro_core.tree import flow_order

SIZES = (200, 250, 300, 350, 380, 400, 450, 500, 530, 600, 700, 800, 900, 1000, 1050, 1200, 1350, 1400, 1500, 1600)
RULES = {
    "extends": "sp32",
    "decimals": 6,
    "min_slope": 0,
    "small_flow_ls": 15.000001,
    "small_flow_slope": 0.003,
    "min_velocity_ms": {"by_size": [[0, 500, 0.7], [501, 2000, 0.8]]},
    "max_velocity_ms": 5,
    "max_filling": {"by_size": [[0, 300, 0.6], [301, 450, 0.7], [451, 900, 0.75], [901, 2000, 0.8]]},
    "min_cover_m": 1,
    "max_spacing_m": 1e5,
    "max_drop_m": 100,
}


class TableCosts:
    """c0 + c1·D² + c2·D·h + c3·h², with the coefficients by class of diameter and depth."""

    additive, drop, casing = False, 0.0, 0.0

    def __init__(self, path, network):
        rows = list(csv.reader(path.read_text().splitlines()))[1:]
        self.table = np.array([row[3:] for row in rows], dtype=float).reshape(2, 2, 2, 4)
        self.network, self.rim = network, np.zeros(network.node_count)
        self.rim[network.to_node] = network.ground.last
        self.rim[network.from_node] = network.ground.first

    def _cost(self, item, size, depth):
        d = np.array(SIZES)[size] / 1000
        shallow, deep = (
            c[..., 0] + c[..., 1] * d * d + depth * (c[..., 2] * d + c[..., 3] * depth)
            for c in np.moveaxis(self.table[item, 1 * (d > 1)], -2, 0)
        )
        return np.where(depth > 3 + (d > 1) + 1e-9, deep, shallow)

    def pipe(self, reach, size, up, down):
        ground = self.network.ground
        return (
            self._cost(0, size, (ground.first[reach] - up + ground.last[reach] - down) / 2) * self.network.length[reach]
        )

    def manhole(self, node, size, invert):
        return self._cost(1, size, self.rim[node] - invert)

    def lift(self, flow):
        return 0 * flow


def problem(folder):
    rows = list(csv.DictReader((folder / "pipes.csv").read_text().splitlines()))
    number = {row["pipe"]: i for i, row in enumerate(rows)}
    below = np.array([number.get(row["downstream_pipe"], -1) for row in rows])
    order = flow_order(below, np.ones(len(rows)))
    place = np.append(np.argsort(order), len(rows))
    up, down, length, flow = (
        np.array([float(rows[i][name]) for i in order])
        for name in ("ground_up_m", "ground_down_m", "length_m", "design_flow_lps")
    )
    network = Network(np.arange(len(rows)), place[below[order]], length, 0 * length, Profiles.straight(up, down))
    catalog, rules = parse_catalog({"pipes": [{"bore_mm": size} for size in SIZES]}, "li"), parse_rules(RULES, "li")
    criteria = Criteria(catalog, gravity_law("manning", 0.014), rules, 0, 11, catalog.source)
    return network, flow / 1000, criteria, TableCosts(folder / "cost.csv", network)


def total_cost(network, design, costs):
    reach = np.arange(len(design.size))
    pipes = costs.pipe(reach, design.size, design.invert_up, design.invert_down).sum()
    last = network.downstream < 0
    outfalls = costs.manhole(network.to_node[last], design.size[last], design.invert_down[last]).sum()
    return pipes + outfalls + costs.manhole(network.from_node, design.size, design.invert_up).sum()
