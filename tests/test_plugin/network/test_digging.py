"""Soils, groundwater and earthworks. The figures are worked by hand for a level trench in level ground."""

import math
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from mains import water
from shapely import box

from drawn import opened, our_texts
from hydro_core.gravity.costs import UnitCosts
from support import EAST, NORTH, codes, design, falling, lines, node_at, refusal, shapes

STREET = [(0, 0), (100, 0)]
OD, WIDTH = 0.2, 0.8  # KORSIS 200 has a wall of 0.012
HEAD = "id,x,y,ground_m,groundwater_m,soil,bottom_m\n"


def trench(depth, settings=None, **options):
    """100 m of it, `depth` deep to the underside of the bedding."""
    invert = 100 - depth + 0.1 + 0.012
    ground = falling(0.01)
    return design(
        lines(STREET, od_mm=[200], invert_up_m=[invert], invert_down_m=[invert - 1]), ground, set=settings, **options
    )


def bill(result, column=3):
    book = openpyxl.load_workbook(result.write("out", "schedules") / "schedules.xlsx")
    return {row[1]: row[column] for row in list(book["Bill of earthworks"].values)[1:]}


def holes(*rows, head=HEAD):
    """Each row starts with an id and a place from the builders' origin."""
    cells = (row.split(",") for row in rows)
    placed = (
        ",".join([name, x and str(float(x) + EAST), y and str(float(y) + NORTH), *rest]) for name, x, y, *rest in cells
    )
    Path("holes.csv").write_text(head + "\n".join(placed), "utf-8")
    return "holes.csv"


@pytest.mark.parametrize(("soil", "slope"), [("sand", 1), ("sandy-loam", 0.67), ("loam", 0.5), ("clay", 0.25)])
def test_sides_slope_by_the_soil(soil, slope):
    depth, sand = 2.012, 0.1 + OD + 0.3
    amounts = bill(result := trench(depth, {"site.soil": soil}))
    dug, bed, displaced = (100 * height * (WIDTH + slope * height) for height in (depth, 0.1, sand))
    assert amounts == pytest.approx(
        {
            "Excavation in all": dug,
            "Excavation in dry soil": dug,
            "Sand bed": bed,
            "Backfill in all": dug - bed - 100 * math.pi * OD**2 / 4,
            "Backfill with sand, round and over the pipe": displaced - bed - 100 * math.pi * OD**2 / 4,
            "Backfill with the dug soil": dug - displaced,
            "Surplus soil to cart away": displaced,
        },
        rel=2e-3,
    )
    assert result.summary["excavation_m3"] == pytest.approx(dug, rel=2e-3)


@pytest.mark.parametrize(
    ("depth", "settings", "wet"),
    [
        (3.512, {"site.soil": "clay"}, 0),
        (2.012, {"site.soil": "peat"}, 0),
        (2.012, {"trench.shored": True}, 0),
        (2.012, {"site.soil": "loam", "site.groundwater_m": 1.5}, 0.512),
    ],
)
def test_a_trench_that_will_not_stand_is_shored_and_priced(depth, settings, wet):
    amounts = bill(result := trench(depth, settings))
    assert (amounts["Excavation in all"], amounts["Shoring of walls"]) == pytest.approx(
        (100 * WIDTH * depth, 200 * depth), rel=1e-3
    )
    assert amounts.get("Excavation under groundwater", 0) == pytest.approx(100 * WIDTH * wet, rel=2e-3)
    extra = 200 * depth * 1500 + 100 * WIDTH * wet * 700
    assert result.summary["cost"] - trench(depth).summary["cost"] == pytest.approx(extra, rel=1e-3)


def test_the_weakest_soil_that_is_cut_decides_and_the_nearest_borehole():
    table = holes(
        "1,0,5,100,,Почва,0.3",
        ",,,,,Глина тугопластичная,2.5",
        ",,,,,Песок,6",
        "2,100,5,99,нет,суглинок,1",
        "2,100,5,99,,clay,6",
    )
    assert bill(trench(2.012, boreholes=table))["Excavation in all"] == pytest.approx(
        100 * 2.012 * (WIDTH + 0.375 * 2.012), rel=3e-3
    )
    assert bill(trench(2.812, boreholes=table))["Excavation in all"] == pytest.approx(
        100 * 2.812 * (WIDTH + 0.75 * 2.812), rel=3e-3
    )


def test_paving_is_restored_over_a_shored_trench():
    amounts = bill(trench(2.012, {"site.soil": "sand"}, site=shapes(box(40, -20, 50, 20), kind=["road"])))
    assert amounts["Paving to take up and restore"] == pytest.approx(10 * (WIDTH + 0.4))
    assert amounts["Shoring of walls"] == pytest.approx(10 * 2 * 2.012, rel=1e-3)


def test_pits_add_what_the_trench_leaves():
    """Each is 2.2 m square and goes 0.2 m under the invert. Three manholes take four ends of trench, 1.1 m each."""
    result = trench(2.012)
    assert len(result.nodes) == 3
    assert bill(result, 4)["Excavation in all"] == pytest.approx(3 * 2.2**2 * 2.1 - 4 * 1.1 * WIDTH * 2.012, rel=3e-3)


@pytest.mark.parametrize("seed", range(4))
def test_the_optimiser_prices_the_trench_that_is_measured(seed, monkeypatch):
    random, made = np.random.default_rng(seed), []
    monkeypatch.setattr(
        "pipeplan.systems.sewer.task.UnitCosts", lambda *given: made.append(UnitCosts(*given)) or made[-1]
    )
    settings = {
        "site.soil": random.choice(["sand", "loam"]),
        "site.groundwater_m": [1, 9][seed % 2],
        "prices.sand_per_m3": 800,
        "prices.carting_per_m3": 300,
    }
    result = design(
        lines([(0, 0), (200, 0)]), falling(0.006), set=settings, site=shapes(box(-9, -5, 90, 5), kind=["road"])
    )
    works, reach = result._design.leading.works, np.arange(len(result.reaches))
    priced = made[-1].pipe(reach, works.size, works.invert_up, works.invert_down).sum()
    shafts = (25000 + 15000 * result.nodes.depth_m).sum()
    assert priced == pytest.approx(result.summary["cost"] - shafts, rel=5e-3)
    rows = list(openpyxl.load_workbook(result.write("out", "schedules") / "schedules.xlsx")["Quantities"].values)[1:]
    assert sum(row[3] or 0 for row in rows[:-1]) == pytest.approx(rows[-1][3])


def test_shafts_that_stand_in_water_are_waterproofed():
    result = trench(2.012, boreholes=holes("1,0,0,100,1,sand,6", "2,100,0,99,3,sand,6"))
    first, last = node_at(result, 0, 0), node_at(result, 100, 0)
    assert (first.water_level_m, first.waterproof_m, last.water_level_m, last.waterproof_m) == (99, 1.4, 96, 0)
    space = opened(result.write("out", "profiles") / "profiles.dxf")
    assert {"BH1, 100.00", "BH2, 99.00"} <= {each.dxf.text for each in our_texts(space)}
    assert (
        space.query('*[layer=="PIPEPLAN_GROUNDWATER"]')
        and "DOTTED" in space.doc.layers.get("PIPEPLAN_GROUNDWATER").dxf.linetype
    )


def test_groundwater_loads_a_pvc_pipe_as_the_setting_does():
    drawn = lines([(0, 0), (30, 0)], od_mm=[160], invert_up_m=[96], invert_down_m=[96])
    dry, wet = water(drawn), water(drawn, settings={"site.groundwater_m": 1})
    over_the_axis = 3 - wet.reaches.bore_mm.iloc[0] / 2000
    by_hand = water(drawn, settings={"strength.groundwater_m": over_the_axis})
    assert (
        dry.reaches.buckling_usage.max()
        < wet.reaches.buckling_usage.max()
        == pytest.approx(by_hand.reaches.buckling_usage.max())
    )


@pytest.mark.parametrize(
    ("code", "rows", "row"),
    [
        ("borehole_order", ["7,0,0,100,,loam,3", "7,0,0,100,,sand,2"], 3),
        ("borehole_order", ["7,0,0,100,,loam,98", "7,0,0,100,,sand,95"], 3),
        ("borehole_water", ["7,0,0,100,97.5,loam,6"], 2),
        ("borehole_differs", ["7,0,0,100,,loam,3", "7,50,0,100,,sand,6"], 3),
        ("borehole_layer", ["7,0,0,100,,loam,3", "7,0,0,100,,sand,"], 3),
    ],
)
def test_a_bad_borehole_is_refused_by_its_name_and_row(code, rows, row):
    said = refusal(code, lines(STREET), falling(0.01), boreholes=holes(*rows))
    assert "Borehole 7" in said and f"line {row}" in said.replace("row", "line")


def test_boreholes_in_russian_and_what_is_odd_in_them():
    russian = "Скважина,X,Y,Отметка устья,УГВ,Грунт,Глубина подошвы\n"
    assert bill(trench(2.012, boreholes=holes("1,50,5,99.5,1.5,Суглинок,6", head=russian))) == bill(
        trench(2.012, {"site.soil": "loam", "site.groundwater_m": 1.5})
    )
    odd = trench(2.012, {"site.soil": "sand"}, boreholes=holes("1,450,0,96,,мергель,6"))
    assert {"unknown_soil", "boreholes_far", "setting_unused"} <= set(codes(odd, "warning"))
    assert "bottom_m" in refusal(
        "borehole_columns", lines(STREET), falling(0.01), boreholes=holes("1,0,0,sand", head="id,x,y,soil\n")
    )


def test_the_surplus_has_the_whole_of_each_shaft():
    amounts = bill(trench(2.012, {"site.soil": "sand"}), 4)
    assert amounts["Surplus soil to cart away"] - amounts["Sand bed"] == pytest.approx(
        3 * math.pi * 0.6**2 * 2.0, rel=3e-3
    )


def test_a_borehole_whose_mouth_is_off_the_terrain_is_named():
    assert "borehole_level" in codes(trench(2.012, boreholes=holes("1,50,5,104,,sand,6")))
    assert bill(trench(2.012, {"site.soil": "Суглинок"})) == bill(trench(2.012, {"site.soil": "loam"}))
