"""Water mains and force mains from drawn lines."""

import json
import math
from pathlib import Path

import geopandas
import numpy as np
import openpyxl
import pytest
import shapely
from bodies import meetings
from mains import FLAT, assert_buildable, source, strays, water

import pipeplan
from drawn import assert_profiles_match, assert_sheets_are_clean, opened, overlapping_texts, stroke
from peer import run_epanet
from pipeplan.cli import main
from support import (
    SHARED,
    codes,
    design,
    falling,
    lines,
    local,
    needs_shared,
    node_at,
    points,
    raster,
    refusal,
    save,
)

CORNER = [(0, 0), (200, 0), (200, 150)]


def force_main(alignment, ground, head=(), **options):
    return design(alignment, ground, system="force-main", source=source(0, 0, *head), **options)


def block_at(result, x, y):
    return result.thrust_blocks.set_index("node").loc[node_at(result, x, y).id]


def thrust_kn(od_mm, mpa):
    return mpa * math.pi * od_mm**2 / 4000


def assert_epanet_agrees(result, folder):
    nodes = result.nodes.set_index("id").head_m.dropna()
    np.testing.assert_allclose(run_epanet(f"{folder}/model.inp")[0][nodes.index], nodes, atol=0.01, rtol=0)


def test_the_guides_pipe_loses_the_guides_head():
    main = lines([(0, 0), (800, 0)], pipe=["225x13.4 SDR 17"])
    result = water(main, nodes=points((800, 0), load_ls=[20]))
    assert 140 - node_at(result, 800, 0).head_m == pytest.approx(800 * 2.0427e-3, rel=0.001)
    shared = water(main, nodes=points((800, 0), load_ls=[20]), settings={"pressure.local_losses": 0.25})
    assert shared.reaches.headloss_m.sum() == pytest.approx(1.25 * 800 * 2.0427e-3, rel=0.001)


def test_fittings_lose_what_table_4_2_says():
    main = lines(CORNER, [(100, 0), (100, -100)], od_mm=[160, 110])
    result = water(main, nodes=points((200, 150), (100, -100), load_ls=[10, 5]))
    reaches = result.reaches
    local_loss = (reaches.headloss_m - reaches.gradient * reaches.length_m) / (reaches.velocity_ms**2 / 19.62)
    assert local_loss[reaches.od_mm == 160].sum() == pytest.approx(2.0, abs=0.02)
    assert local_loss[reaches.od_mm == 110].sum() == pytest.approx(3.6, abs=0.02)


def test_blocks_take_the_vector_sum_on_the_right_side():
    main = lines(CORNER, [(100, 0), (100, -100)], [(200, 150), (200, 300)], od_mm=[160, 110, 110])
    result = water(main, settings={"thrust.test_pressure_mpa": 1.5})
    for place, fitting, force, azimuth in (
        ((200, 0), "bend", thrust_kn(160, 1.5) * 2**0.5, 135),
        ((100, 0), "tee", thrust_kn(110, 1.5), 0),
        ((100, -100), "cap", thrust_kn(110, 1.5), 180),
        ((200, 150), "reducer", thrust_kn(160, 1.5) - thrust_kn(110, 1.5), 0),
        ((200, 300), "cap", thrust_kn(110, 1.5), 0),
    ):
        block = block_at(result, *place)
        assert (block.fitting, block.force_kn) == (fitting, pytest.approx(force, rel=0.002))
        assert (block.azimuth_deg - azimuth + 180) % 360 == pytest.approx(180, abs=0.1)
        assert block.width_m * block.height_m >= 1.5 * block.force_kn / 200
        assert 0.2 <= round(block.height_m - block.od_mm / 1000, 6) <= 0.4
    assert len(result.thrust_blocks) == 5

    result.write("out")
    drawn = [
        stroke(each).centroid for each in opened("out/plan.dxf").query('LWPOLYLINE[layer=="PIPEPLAN_THRUST_BLOCKS"]')
    ]
    for block, centre in zip(result.thrust_blocks.itertuples(), drawn, strict=True):
        offset = np.array([math.sin(math.radians(block.azimuth_deg)), math.cos(math.radians(block.azimuth_deg))])
        assert centre.coords[0] == pytest.approx(block.geometry.coords[0] + offset * block.thickness_m / 2, abs=1e-6)
    assert (
        len(opened("out/profiles.dxf").query('SOLID[layer=="PIPEPLAN_THRUST_BLOCKS"]')) >= 6
    )  # the tee is on two profiles, and a step of datum repeats a node


def test_the_test_pressure_follows_the_class_and_softer_soil_takes_wider_blocks():
    main = lines(CORNER, pipe=["110x4.2 SDR 26"])
    firm, soft = (block_at(water(main, settings={"thrust.soil_bearing_kpa": kpa}), 200, 0) for kpa in (200, 50))
    assert firm.force_kn == pytest.approx(20.16, abs=0.02)
    assert firm.width_m == pytest.approx(0.5 * 0.30 / 0.31, abs=0.011)
    assert soft.width_m * soft.height_m == pytest.approx(1.5 * 20.16 / 50, rel=0.02)


def test_a_gentle_turn_needs_no_bend_a_balanced_cross_needs_no_block_and_fused_pipe_none():
    for degrees, blocks in ((1.8, ["cap"]), (8, ["cap"]), (25, ["bend", "cap"])):
        main = lines([(0, 0), (100, 0), (200, 100 * math.tan(math.radians(degrees)))])
        assert water(main).thrust_blocks.fitting.tolist() == blocks
    cross = water(lines([(0, 0), (100, 0)], [(100, 0), (200, 0)], [(100, 0), (100, 10)], [(100, 0), (100, -10)]))
    assert cross.thrust_blocks.fitting.tolist() == ["cap"] * 3
    assert "cross" in " ".join(cross.findings.message[cross.findings.code == "no_fitting"])
    assert len(water(lines(CORNER), catalog="pe100").thrust_blocks) == 0


def test_a_crest_is_held_down_by_weight_and_has_an_air_valve():
    result = water(
        lines([(0, 0), (300, 0)]), lambda x, y: 100 + np.maximum(10 - 0.2 * np.abs(x - 102.5), 0) - 0.002 * x + 0 * y
    )
    crest = result.nodes.loc[result.nodes.invert_m.idxmax()]
    block = result.thrust_blocks.set_index("node").loc[crest.id]
    assert (crest.kind, block.fitting) == ("air_valve", "vertical_bend")
    assert block.upward_kn == pytest.approx(2 * thrust_kn(90, 0.945) * math.sin(math.atan(0.2)), rel=0.05)
    assert block.volume_m3 * 24 >= 1.5 * block.upward_kn
    assert result.nodes.kind.tolist().count("washout") == 1


@pytest.mark.parametrize("seed", range(10))
def test_random_ground_is_laid_below_frost_and_drains(seed):
    random = np.random.default_rng(seed)
    size, (p, q, r) = random.choice([0, 0.3, 3]), random.uniform(15, 90, 3)

    def ground(x, y):
        return 100 + size * (np.sin(x / p) + np.cos(y / q) + np.sin((x + y) / r) / 2)

    ring = [(0, 0), (800, 0), (800, 300), (300, 310), (0, 0)]
    result = water(lines(ring, [(400, 0), (420, -300)]), ground, total_flow=5, settings={"ground.frost_depth_m": 1.8})
    assert codes(result, "violation") == []
    reaches, nodes = result.reaches, result.nodes.set_index("id")
    assert (reaches.slope.abs() >= 0.001 - 1e-9).all()
    share = np.linspace(0, 1, 200)[:, None]
    start, end = local(reaches).reshape(-1, 2, 2).transpose(1, 2, 0)
    invert = reaches.invert_up_m.values + share * (reaches.invert_down_m - reaches.invert_up_m).values
    depth = ground(*(start[:, None] + share * (end - start)[:, None])) - invert
    assert depth.min() > 2.3 - 0.07 * size / 3 - 0.001  # the raster's cells round the waves off
    assert depth.max() < 2.3 + 1.2
    for name, node in nodes[nodes.kind != "source"].iterrows():
        others = [*reaches.to_node[reaches.from_node == name], *reaches.from_node[reaches.to_node == name]]
        assert node.air_valve == (nodes.invert_m[others] < node.invert_m).all()
        assert node.washout == (nodes.invert_m[others] > node.invert_m).all()


def test_the_class_follows_static_pressure_and_temperature():
    hill, limits = falling(0.1), {"pressure.max_pressure_m": 200}
    main = lines([(0, 0), (200, 0)], [(200, 0), (500, 0)], [(500, 0), (700, 0), (700, 50)])
    cold = water(main, hill, settings=limits)  # 62, 92 and 112 m over the pipe at the ends of the lines
    assert cold.reaches.class_mpa.drop_duplicates().tolist() == [0.63, 1.0, 1.25]
    assert codes(cold, "warning") == ["fitting_rating"]
    warm = water(main, hill, settings={**limits, "pressure.temperature_c": 35})
    assert warm.reaches.class_mpa.drop_duplicates().tolist() == [0.8, 1.25, 1.6]
    assert codes(water(main, hill), "violation") == ["max_pressure"]
    assert "pressure_class" in codes(water(lines([(0, 0), (700, 0)], pipe=["90x2.2 SDR 41"]), hill, settings=limits))


def test_a_weak_backfill_calls_for_a_stiffer_pipe_or_is_reported():
    clay = {"strength.backfill": "clay", "strength.compaction": "normal", "strength.vacuum_mpa": 0.05}
    chosen = water(lines(CORNER), settings=clay)
    assert codes(chosen, "violation") == []
    assert chosen.reaches.class_mpa.min() > 0.63
    assert codes(water(lines(CORNER, pipe=["90x2.2 SDR 41"]), settings=clay), "violation") == ["buckling", "ovality"]


def test_the_fire_is_served_at_each_hydrant_in_turn():
    main = lines([(0, 0), (600, 0)], [(600, 0), (600, 350)], [(600, 0), (850, 0)], [(300, 0), (300, -200)])
    hydrants = points((602, 300), (850, 0), kind=["hydrant", "ПГ"])
    result = water(main, nodes=hydrants, total_flow=5, settings={"pressure.fire_flow_ls": 25}, out="out")
    assert codes(result, "violation") == []
    assert (result.reaches.od_mm[result.reaches.od_mm < 100].index.size, result.reaches.od_mm.max()) == (2, 160)
    for place in ((600, 300), (850, 0)):
        sized = result.reaches[["pipe", "geometry"]]
        fire = pipeplan.check(
            sized,
            system="water",
            terrain="dem.tif",
            source=source(0, 0, 140),
            total_flow=5,
            nodes=points(place, load_ls=[25]),
        )
        assert node_at(fire, *place).pressure_m == pytest.approx(node_at(result, *place).fire_pressure_m, abs=0.05)
        assert codes(fire, "violation") == []
    small = water(lines([(0, 0), (850, 0)], od_mm=[90]), nodes=hydrants[1:], settings={"pressure.fire_flow_ls": 25})
    assert codes(small, "violation") == ["fire_pressure", "fire_velocity", "hydrant_main"]


def test_a_source_with_no_head_is_told_what_it_needs():
    main = lines([(0, 0), (800, 0)], [(400, 0), (400, 300)], pipe=["225x13.4 SDR 17", "110x6.6 SDR 17"])
    houses = points((800, 0), (400, 300), load_ls=[20, 0], floors=[5, 1])
    result = water(main, head=(), nodes=houses, settings={"pressure.local_losses": 0}, out="out", rules="sp31-2012")
    (found,) = result.summary["sources"]
    assert found["head_m"] == pytest.approx(98.4 + 26 + 800 * 2.0427e-3, abs=0.011)
    assert found["dictating_node"] == node_at(result, 800, 0).id
    assert result.findings.set_index("code").value["head_needed"] == found["head_m"]
    assert_epanet_agrees(result, "out")


@pytest.mark.parametrize(
    ("catalog", "flow", "size"),
    [
        ("steel", 179, 400),
        ("cast-iron", 260, 500),
        ("asbestos", 65, 250),
        ("asbestos", 130, 350),
        ("concrete", 1180, 1000),
        ("plastic", 15.5, 160),
    ],
)
def test_economic_sizes_are_those_of_shevelevs_examples(catalog, flow, size):
    options = {"catalog": f"shevelev-{catalog}", "settings": {"pressure.method": "economic"}}
    result = water(lines([(0, 0), (500, 0)], design_flow_ls=[flow]), **options, out="out", only="model")
    assert set(result.reaches.nominal_mm) == {size}
    assert result.reaches.min_cover_m.min() >= 0.7
    assert_epanet_agrees(result, "out")


def test_a_force_main_lifts_its_whole_flow_over_the_crest():
    def ridge(x, y):
        return 112 - 0.03 * np.abs(x - 402.5) + 0 * y

    result = force_main(lines([(0, 0), (600, 0)]), ridge, total_flow=20, out="out")
    crest = result.nodes.loc[result.nodes.invert_m.idxmax()]
    assert result.reaches.flow_ls.tolist() == pytest.approx([20] * len(result.reaches))
    assert result.summary["sources"][0]["dictating_node"] == crest.id
    assert crest.head_m == pytest.approx(crest.invert_m + result.reaches.bore_mm[0] / 1000, abs=0.011)
    assert (node_at(result, 600, 0).kind, codes(result, "violation")) == ("outfall", [])
    assert "cap" not in result.thrust_blocks.fitting.tolist()
    assert_epanet_agrees(result, "out")
    assert codes(force_main(lines([(0, 0), (600, 0)]), ridge, head=(105,), total_flow=20), "violation") == [
        "head_too_low"
    ]


def test_two_stations_share_a_force_main():
    stations = points((0, 0), (300, 200), kind=["lift_station"] * 2, load_ls=[12, 8])
    result = design(
        lines([(0, 0), (700, 0)], [(300, 200), (300, 0)]), falling(-0.01), (700, 0), system="force-main", nodes=stations
    )
    assert sorted(set(result.reaches.flow_ls.round(6))) == [8, 12, 20]
    assert [each["flow_ls"] for each in result.summary["sources"]] == [12, 8]


def test_an_unreachable_pressure_is_reported_without_giant_pipes():
    result = water(lines([(0, 0), (800, 0)]), falling(-0.04), total_flow=3)
    assert codes(result, "violation") == ["min_pressure"]
    assert result.reaches.od_mm.max() <= 110


def test_a_stray_part_is_named_and_has_no_numbers():
    result = water(lines(CORNER, [(400, 0), (500, 0)]), total_flow=6, out="out")
    stray = result.reaches[local(result.reaches)[::2, 0] > 300]
    assert stray.flow_ls.isna().all() and stray.status.tolist() == ["violation"]
    assert np.isnan(node_at(result, 500, 0).head_m)
    assert codes(result, "violation") == ["no_source"]
    assert result.summary["sources"][0]["flow_ls"] == 6
    assert_epanet_agrees(result, "out")


def test_fixed_levels_are_kept_and_judged():
    result = water(lines([(300, 0), (100, 0), (0, 50), (0, 0)], invert_up_m=[96.0], invert_down_m=[99.0]))
    assert (node_at(result, 300, 0).invert_m, node_at(result, 0, 0).invert_m) == (96, 99)
    assert node_at(result, 100, 0).invert_m == pytest.approx(96 + 3 * 200 / 361.8, abs=0.006)
    assert codes(result, "violation") == ["frost_depth"]


def test_the_order_and_direction_of_the_lines_do_not_matter():
    paths = [[(0, 0), (400, 0), (400, 300)], [(0, 0), (-50, 300), (400, 300)], [(400, 0), (700, -90)]]
    one, other = (
        water(lines(*each), total_flow=30, settings={"pressure.effort": 0.1})
        for each in (paths, [p[::-1] for p in paths[::-1]])
    )
    assert one.reaches.drop(columns="geometry").round(5).equals(other.reaches.drop(columns="geometry").round(5))


def test_test_sections_and_fittings_in_the_workbook():
    main = lines(
        [(0, 0), (700, 0), (700 + 100 * math.cos(math.radians(75)), 100 * math.sin(math.radians(75)))],
        pipe=["160x6.2 SDR 26"],
    )
    water(main, falling(0.01), out="out")
    book = openpyxl.load_workbook("out/schedules.xlsx")
    sections = list(book["Pressure test"].iter_rows(min_row=2, values_only=True))
    assert [row[4] for row in sections] == [350, 350, 100]
    assert [row[6:] for row in sections][-1] == pytest.approx((1.5, 1.3, 0.105))
    assert book["Fittings"]["D2"].value == "bend 45° Ø160; bend 30° Ø160"
    masses = {row[0]: row[4] for row in book["Quantities"].iter_rows(min_row=2, values_only=True)}
    assert (masses["Bend 45° Ø160"], masses["PVC-U pipe: 160x6.2 SDR 26"]) == (4.35, pytest.approx(800 * 4.49))


def test_ids_that_epanet_cannot_take_get_stand_ins():
    water(lines(CORNER), nodes=points((200, 0), (200, 150), id=["a; b\n[END]", "N1"]), total_flow=2, out="out")
    assert sorted(run_epanet("out/model.inp")[0].index) == ["1", "N1", "N2"]


@pytest.mark.parametrize(
    ("code", "options"),
    [
        ("no_source", {}),
        ("head_below_pipe", {"source": source(0, 0, 40)}),
        ("some_heads", {"source": [source(0, 0, 140), source(200, 150)]}),
        ("point_far", {"source": source(900, 0, 140)}),
        ("source_point", {"source": "1,2,3,4"}),
        ("option_for_other_system", {"outfall": (0, 0)}),
        ("catalog_regime", {"catalog": "korsis"}),
        ("law_regime", {"law": "manning", "source": source(0, 0)}),
        ("rules_regime", {"rules": "sp32"}),
        ("parameter_unused", {"set": {"pressure.hazen_c": 120}, "source": source(0, 0)}),
    ],
)
def test_refusals(code, options):
    assert refusal(code, lines(CORNER), FLAT, system="water", **options)


def test_check_needs_sizes_and_its_project_repeats_it(capsys):
    options = ["--system", "water", "--terrain", raster(FLAT), "--source", ",".join(map(str, source(0, 0, 140)))]
    assert main(["check", save(lines(CORNER), "bare.gpkg"), *options]) == 2
    assert "no size to check" in capsys.readouterr().err
    assert main(["check", save(lines(CORNER, od_mm=[90]), "main.gpkg"), *options, "--total-flow", "40"]) == 3
    assert main(["check", "main_check/project.toml"]) == 3


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("pressure --law dobromyslov --bore-mm 198.2 --flow-ls 20", {"velocity_ms": 0.6486, "gradient": 2.0427e-3}),
        ("pressure --catalog shevelev-gas-pipe --od-mm 60 --flow-ls 3 --length-m 150", {"headloss_m": 14.96}),
        ("thrust --od-mm 110 --angle-deg 90 --pressure-mpa 1.5 --height-m 0.3", {"force_kn": 20.09, "width_m": 0.502}),
        ("thrust --od-mm 225 --second-od-mm 160 --pressure-mpa 1", {"force_kn": 19.7}),
        ("strength --od-mm 160 --wall-mm 6.2 --depth-m 5 --pressure-mpa 1", {"buckling_resistance_mpa": 0.379}),
    ],
)
def test_calc(capsys, arguments, expected):
    assert main(["calc", *arguments.split(), "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert {key: answer[key] for key in expected} == pytest.approx(expected, rel=0.005)
    assert main(["calc", *arguments.split(), "--lang", "ru"]) == 0


def test_table(capsys):
    assert main(["table", "pressure", "--catalog", "shevelev-glass", "--od-mm", "122"]) == 0
    assert ["10", "1.18"] in [line.split()[:2] for line in capsys.readouterr().out.splitlines()]


def assert_drawn_cleanly(folder):
    reaches, nodes = (geopandas.read_file(f"{folder}/network.gpkg", layer=name) for name in ("reaches", "nodes"))
    assert_profiles_match(f"{folder}/profiles.dxf", reaches, nodes)
    assert_sheets_are_clean(folder)
    assert overlapping_texts(opened(f"{folder}/profiles.dxf"), "HYDRAULIC_GRADE") == []
    np.testing.assert_allclose(run_epanet(f"{folder}/model.inp")[0][nodes.id], nodes.head_m, atol=0.01, rtol=0)
    return reaches, nodes


@pytest.mark.parametrize("lang", ["en", "ru"])
def test_demo(lang):
    assert main(["demo", "water", "--out", "out", "--lang", lang]) == 0
    _, nodes = assert_drawn_cleanly("out")
    assert nodes.fire_pressure_m.min() >= 10
    assert nodes.pressure_m.min() >= 20 + 4 * 3


def test_epanet_confirms_the_worst_fire_and_the_worst_outage_of_the_demo():
    assert main(["demo", "water", "--out", "out", "--only", "model"]) == 0
    summary = json.loads(Path("out/summary.json").read_text("utf-8"))
    fire, outage = summary["worst_fire"], summary["worst_outage"]
    in_fire = run_epanet("out/model.inp", more_ls=dict.fromkeys(fire["hydrants"], fire["flow_ls"]))[1]
    in_outage = run_epanet("out/model.inp", share=0.7, shut=outage["reach"])[1]
    for pressure, worst in ((in_fire, fire), (in_outage, outage)):
        pressure = pressure.drop(summary["sources"][0]["node"])
        print(worst, pressure.min(), pressure.idxmin())
        assert pressure.min() == pytest.approx(worst["pressure_m"], abs=0.3) and worst["pressure_m"] >= 10


@needs_shared
def test_town():
    town = SHARED / "cases" / "town"
    options = ["--terrain", str(town / "dem.tif"), "--source", "419261.39,4576878.71,76", "--total-flow", "25"]
    assert main(["design", str(town / "ws_arc.gpkg"), "--system", "water", *options, "--out", "out"]) == 0
    reaches, nodes = assert_drawn_cleanly("out")
    assert shapely.length(reaches.geometry.values).sum() == pytest.approx(7250, rel=0.01)
    assert nodes.load_ls.sum() == pytest.approx(25)
    assert 10 <= nodes.pressure_m.min() < 11

    result = pipeplan.design("out/project.toml")
    assert_buildable(result)
    assert meetings(result) == set() and len(result.thrust_blocks) <= 240
    assert strays(result, geopandas.read_file(town / "ws_arc.gpkg")) <= 0.5 + 0.3  # the offset, and the snap
