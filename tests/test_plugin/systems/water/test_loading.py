"""Draws along a line, fires, outages, and what SP 31 takes from the population."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from mains import farthest_from_a_hydrant, water
from scipy.integrate import quad

from peer import run_epanet
from support import codes, falling, lines, node_at, points, refusal

RING = [(0, 0), (500, 0), (500, 300), (0, 300), (0, 0)]
GRID = [[(x, -300), (x, 0), (x, 300)] for x in (0, 400, 800)] + [[(0, y), (400, y), (800, y)] for y in (-300, 0, 300)]


def plastic(bore, flow):
    """Shevelev's formula (28)."""
    return 0.000685 * (flow / (np.pi * bore**2 / 4)) ** 1.774 / bore**1.226


def test_a_draw_loses_the_integral_of_its_gradient():
    main = lines([(0, 0), (600, 0)], pipe=["110x4.2 SDR 26"], load_ls=[8])
    result = water(
        main, falling(0.01), nodes=points((600, 0), load_ls=[3]), law="shevelev-plastic", out="out", only="model"
    )
    lost = quad(lambda x: plastic(0.1016, 0.011 - 0.008 * x / 600), 0, 600)[0]
    assert 140 - node_at(result, 600, 0).head_m == pytest.approx(lost, rel=2e-4)
    assert (result.reaches.flow_ls.max(), result.reaches.draw_ls.sum()) == pytest.approx((11, 8))
    assert run_epanet("out/model.inp")[0].min() == pytest.approx(140 - lost, abs=0.006)


@pytest.mark.parametrize("seed", range(8))
def test_heads_do_not_depend_on_how_a_ring_is_cut(seed):
    random = np.random.default_rng(seed)
    sides, loads = np.array(list(itertools.pairwise(RING)), float), random.uniform(0, 9, 4)
    options = {"ground": falling(0.004), "law": random.choice(["dobromyslov", "hazen-williams", "shevelev-worn"])}
    whole = water(lines(*sides, load_ls=loads, od_mm=[110] * 4), **options)
    pieces, shares = [], []
    for (start, end), load in zip(sides, loads, strict=True):
        cuts = np.unique([0, 1, *np.round(random.uniform(0.05, 0.95, random.integers(1, 9)), 2)])
        for first, last in itertools.pairwise(cuts):
            pieces.append([start + (end - start) * each for each in (first, last)][:: random.choice([1, -1])])
            shares.append(load * (last - first))
    cut = water(lines(*pieces, load_ls=shares, od_mm=[110] * len(pieces)), **options)
    for corner in RING:
        assert node_at(cut, *corner).head_m == pytest.approx(node_at(whole, *corner).head_m, abs=0.01)
    assert cut.reaches.velocity_ms.max() == pytest.approx(whole.reaches.velocity_ms.max(), abs=0.003)


def test_the_least_pressure_may_lie_between_two_nodes():
    """The grade line flattens towards a dead end, while the ground falls on."""
    ground, main = falling(0.04), lines([(0, 0), (800, 0)], load_ls=[14])
    fixed = water(main.assign(od_mm=90), ground, head=(111,), law="shevelev-plastic")
    x = np.arange(801.0)
    pressure = 11 + 0.04 * x - [quad(lambda s: plastic(0.0856, 0.014 * (1 - s / 800)), 0, each)[0] for each in x]
    (found,) = fixed.findings.query("code == 'pressure_along'").value
    assert found == pytest.approx(pressure.min(), abs=0.1) and fixed.nodes.pressure_m.min() > 10
    assert codes(water(main, ground, head=(111,)), "violation") == []


@pytest.mark.parametrize("spacing", [None, 90])
def test_hydrants_are_placed_for_a_fire_flow(spacing):
    result = water(
        lines(*GRID), total_flow=5, settings={"pressure": {"fire_flow_ls": 10, "hydrant_spacing_m": spacing or "auto"}}
    )
    hydrants = result.valves.query("kind == 'hydrant'")
    assert farthest_from_a_hydrant(result) <= (spacing or 150) * 0.75 and len(hydrants) < 4200 / (spacing or 150) * 1.5
    assert (result.nodes.set_index("id").diameter_mm[hydrants.node] >= 1500).all()
    assert hydrants.reach.map(result.reaches.set_index("id").repair_section).value_counts().max() <= 5
    assert result.fittings.kind.tolist().count("hydrant_stand") == len(hydrants)


def test_given_hydrants_are_kept_and_want_a_fire_flow():
    hydrants = points((500, 100), (200, 300), kind=["hydrant"] * 2)
    assert "no_fire_flow" in codes(water(lines(RING), nodes=hydrants), "warning")
    result = water(lines(RING), nodes=hydrants, settings={"pressure.fire_flow_ls": 10})
    assert result.valves.kind.tolist().count("hydrant") == 2 and "no_fire_flow" not in codes(result)


@pytest.mark.parametrize("spacing", [400, 110], ids=["all pairs", "the worst pairs"])
def test_two_fires_at_once_are_as_bad_as_epanet_finds(spacing):
    settings = {"pressure": {"fire_flow_ls": 15, "fires": 2, "hydrant_spacing_m": spacing}}
    result = water(
        lines(*GRID, od_mm=[160] * 6),
        falling(-0.01),
        total_flow=20,
        settings=settings,
        law="hazen-williams",
        out="out",
        only="model",
    )
    far = result.valves.query("kind == 'hydrant'").cx[410_350:, :].node
    pairs = itertools.combinations(far, 2)
    lowest = min(run_epanet("out/model.inp", dict.fromkeys(pair, 15))[1].drop("1").min() for pair in pairs)
    assert result.nodes.fire_pressure_m.min() == pytest.approx(lowest, abs=0.05)


def test_one_link_out_is_checked_and_on_request_sized_for():
    def run(outage):
        options = {"total_flow": 45, "law": "hazen-williams", "out": outage, "only": "model"}
        return water(lines(*GRID), head=(122,), settings={"pressure.outage": outage}, **options)

    def lowest(result, folder):
        return min(
            run_epanet(f"{folder}/model.inp", share=0.7, shut=each)[1].drop("1").min() for each in result.reaches.id
        )

    checked, sized, off = map(run, ("check", "design", "off"))
    assert checked.reaches["pipe"].tolist() == off.reaches["pipe"].tolist() and off.summary["worst_outage"] is None
    (found,) = checked.findings.query("code == 'outage_pressure' and severity == 'warning'").value
    assert found == pytest.approx(lowest(checked, "check"), abs=1) and found < 10
    assert "outage_pressure" not in codes(sized) and lowest(sized, "design") > 9.8


@pytest.mark.parametrize(("people", "beta", "fire"), [(500, 2.5, 5), (4000, 1.5, 10)])
def test_a_population_gives_the_peak_and_proposes_a_fire(people, beta, fire):
    main, mean = lines([(0, 0), (150, 0)], population=[people], load_ls=[2]), people * 200 / 86400
    result = water(main)
    assert result.reaches.flow_ls.max() == pytest.approx(2 + mean * 1.2 * 1.3 * beta)
    assert result.findings.set_index("code").value["fire_flow_proposed"] == fire
    taken = water(main, settings={"pressure.fire_flow_ls": "table", "pressure.peak_factor": 2})
    assert taken.summary["worst_fire"]["flow_ls"] == fire and taken.reaches.flow_ls.max() == pytest.approx(4 + 2 * mean)
    assert set(codes(water(main, rules="sp31-2012"))) & {"no_peak", "fire_flow_proposed"} == {"no_peak"}


def test_a_fire_by_the_table_needs_people():
    options = {"system": "water", "nodes": points((0, 0), head_m=[140]), "set": {"pressure.fire_flow_ls": "table"}}
    assert "l/s" in refusal("no_fire_table", lines(RING), falling(0), **options)


@pytest.mark.parametrize(
    ("rules", "floors", "needed"), [("sp31", 1, 10), ("sp31", 5, 35), ("sp31-2012", 5, 26), ("own.toml", 3, 20)]
)
def test_the_pressure_for_taller_buildings(rules, floors, needed):
    Path("own.toml").write_text('extends = "sp31"\npressure_per_floor_m = 5')
    result = water(lines([(0, 0), (100, 0)]), falling(0), head=(), rules=rules, settings={"pressure.floors": floors})
    assert result.summary["sources"][0]["head_m"] == 100 + needed


@pytest.mark.parametrize(
    ("catalog", "rules", "expected"),
    [
        ("pvc-u", "sp31", 1.5 * 0.63),
        ("pe100", "sp31", 1.3 * 0.45),
        ("shevelev-steel", "sp31", 1.25 * 0.45),
        ("shevelev-cast-iron", "sp31", 1.5),
        ("pe100", "sp31-2012", 1.5),
    ],
)
def test_the_test_pressure_goes_by_material(catalog, rules, expected):
    """42 m over the pipe are 0.41 MPa, which is rounded up to 0.45."""
    result = water(lines([(0, 0), (100, 0)]), catalog=catalog, rules=rules)
    assert result.reaches.test_pressure_mpa.tolist() == pytest.approx([expected] * len(result.reaches))


def test_hammer_is_bounded_by_joukowsky():
    def run(flow):
        return water(lines([(0, 0), (150, 0)], pipe=["110x2.7 SDR 41"]), nodes=points((150, 0), load_ls=[flow]))

    speed, velocity = 1425 / (1 + 2030 * 104.6 / 3000 / 2.7) ** 0.5, 0.012 / (np.pi * 0.1046**2 / 4)
    (found,) = run(12).findings.query("code == 'water_hammer'").itertuples()
    assert (
        found.value == pytest.approx(0.00981 * 42.3 + speed * velocity / 1000, abs=0.002) and "bound" in found.message
    )
    assert codes(run(3), "warning") == []


def test_a_long_dead_end_over_100_mm_draws_a_warning():
    for length, od, warned in ((400, 160, True), (400, 110, False), (150, 160, False)):
        result = water(lines(RING, [(500, 0), (500, -length + 1)], od_mm=[160, od]))
        assert ("dead_end" in codes(result, "warning")) == warned
