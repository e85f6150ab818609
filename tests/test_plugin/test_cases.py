"""Real data made by others."""

import geopandas as gpd
import numpy as np
import pytest
import rasterio
from bodies import meetings
from scipy.ndimage import map_coordinates

import pipeplan
from by_hand import broken_limits, gravity
from drawn import assert_profiles_match, assert_sheets_are_clean, opened, overlapping_texts
from peer import assert_swmm_runs
from pipeplan.cli import main
from support import SHARED, assert_same_design, codes, drawing, needs_shared, refusal

pytestmark = needs_shared
TOWN, ODD = SHARED / "cases" / "town", SHARED / "cases" / "odd_files"
GRAVITY_ONLY = "arc_type <> 'PUMP_PIPE'"
OPTIONS = {"terrain": TOWN / "dem.tif", "outfall": (419639.83, 4576432.31), "total_flow": 60}


@pytest.fixture(scope="module")
def town():
    return pipeplan.design(TOWN / "ud_arc.gpkg", where=GRAVITY_ONLY, **OPTIONS)


def test_town_meets_every_limit_by_hand(town):
    with rasterio.open(TOWN / "dem.tif") as dem:
        cells, grid = dem.read(1).astype(float), dem.transform

    def ground(x, y):
        return map_coordinates(cells, [(y - grid.f) / grid.e - 0.5, (x - grid.c) / grid.a - 0.5], order=1)

    assert broken_limits(town, ground) == set() and codes(town, "violation") == []
    assert {"loop_opened", "separate_part"} <= set(codes(town))
    drawn = gpd.read_file(TOWN / "ud_arc.gpkg", where=GRAVITY_ONLY)
    assert town.summary["length_m"] == pytest.approx(drawn.length.sum(), abs=5) and meetings(town) == set()
    assert town.nodes.load_ls.sum() == pytest.approx(60)


def test_town_from_the_command_line(town):
    command = ["design", str(TOWN / "ud_arc.gpkg"), "--where", GRAVITY_ONLY, "--terrain", str(TOWN / "dem.tif")]
    assert main([*command, "--outfall", "419639.83,4576432.31", "--total-flow", "60", "--out", "town"]) == 0
    assert_profiles_match("town/profiles.dxf", town.reaches, town.nodes)
    assert overlapping_texts(opened("town/plan.dxf"), "PIPES", "MANHOLE_LABELS", "PIPE_LABELS") == []
    assert_sheets_are_clean("town")


def test_town_as_a_dxf_gives_the_same_design(town):
    document, space = drawing()
    for number, line in enumerate(gpd.read_file(TOWN / "ud_arc.gpkg", where=GRAVITY_ONLY).geometry[::-1]):
        space.add_lwpolyline(list(line.coords)[:: 1 if number % 2 else -1])
    document.saveas("town.dxf")
    assert_same_design(town, pipeplan.design("town.dxf", **OPTIONS))


def test_town_on_its_surveyed_rims():
    mapping = {"fields.ground_m": "top_elev", "fields.id": "node_id"}
    result = pipeplan.design(TOWN / "ud_arc.gpkg", nodes=TOWN / "ud_node.gpkg", set=mapping, **OPTIONS)
    rims = gpd.read_file(TOWN / "ud_node.gpkg").set_index("node_id").top_elev.dropna()
    np.testing.assert_allclose(result.nodes.set_index("id").ground_m[rims.index], rims, atol=0.0051)


def test_streets_with_loops_on_a_raster_with_undeclared_holes():
    result = pipeplan.design(ODD / "roads_projected.shp", terrain=ODD / "undeclared_nodata_dem.tif", total_flow=30)
    drawn = gpd.read_file(ODD / "roads_projected.shp").length.sum()
    assert gravity(result).length_m.sum() == pytest.approx(drawn, rel=5e-3)
    assert codes(result, "violation") == [] and result.nodes.ground_m.min() > 0
    assert result.summary["lift_stations"] <= 35 and meetings(result) == set()


def test_a_drawing_that_declares_inches():
    result = pipeplan.design(TOWN / "water_extension.dxf", layer="*-PN16", terrain=TOWN / "dem.tif")
    assert "units_overruled" in codes(result) and result.nodes.ground_m.between(15, 70).all()


def test_a_drawing_with_no_pipes():
    assert "--layer" in refusal("which_layer", ODD / "cp1251_with_audit_errors.dxf")


def test_a_sewer_with_portuguese_fields_outside_its_zone():
    options = {"input": ODD / "qesg" / "Trechos.shp", "nodes": ODD / "qesg" / "Nos.shp", "catalog": "pvc-kg"}
    mapping = {"fields.ground_m": "COTA_TN", "fields.pipe": ""}
    result = pipeplan.design(**options, set=mapping)
    assert "crs_distorts" in codes(result, "warning")
    assert result.summary["length_m"] == pytest.approx(gpd.read_file(options["input"]).length.sum(), abs=0.1)
    assert set(gpd.read_file(options["nodes"]).COTA_TN.round(2)) <= set(result.nodes.ground_m)
    assert "ground_m" in refusal("no_terrain", options["input"])


def test_init_makes_the_water_extension_a_project():
    start = gpd.read_file(TOWN / "water_extension.dxf").query("Layer == 'FC110-PN16'").geometry.iloc[0].coords[0]
    source = f"{start[0]},{start[1]},90"
    assert main(["init", str(TOWN / "water_extension.dxf"), "--source", source, "--out", "site.toml"]) == 0
    summary = pipeplan.design("site.toml").summary
    assert (summary["system"], summary["length_m"]) == ("water", pytest.approx(668, abs=2))


def test_swmm_runs_the_town_design():
    town = SHARED / "cases" / "town"
    options = {"terrain": town / "dem.tif", "outfall": (419639.83, 4576432.31), "total_flow": 60}
    result = pipeplan.design(town / "ud_arc.gpkg", where="arc_type <> 'PUMP_PIPE'", **options, only="model", out="out")
    report, deeper = assert_swmm_runs(result, "out")
    assert "No conduits were surcharged" in report
    assert deeper.abs().median() < 0.02


def test_the_streets_of_odd_files_become_a_design():
    odd = SHARED / "cases" / "odd_files"
    result = pipeplan.design(
        odd / "roads_projected.shp", terrain=odd / "undeclared_nodata_dem.tif", total_flow=30, only="layers"
    )
    assert codes(result, "violation") == []
    assert result.reaches.max_depth_m.max() <= 6.001
