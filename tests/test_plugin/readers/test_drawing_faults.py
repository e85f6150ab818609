"""The rows of `drawings/` in the outside folder of faults, each against its clean twin."""

import ezdxf.bbox
import geopandas as gpd
import numpy as np
import pytest

import pipeplan
from support import SHARED, assert_same_design, codes, drawing, needs_shared, refusal

pytestmark = needs_shared
design, check = pipeplan.design, pipeplan.check


@pytest.fixture
def case(monkeypatch):
    return lambda name: monkeypatch.chdir(SHARED / "faults" / "drawings" / name)


def plain(tmp_path, *path):
    """A sewer on the ground that most of the cases have: 150 at x = 1000, falling by 0.01."""
    document, space = drawing()
    space.add_lwpolyline(path, dxfattribs={"layer": "К1"})
    for x in range(950, 1400, 50):
        space.add_lwpolyline([(x, 1800), (x, 2200)], dxfattribs={"layer": "Горизонтали", "elevation": 160 - x / 100})
    document.saveas(tmp_path / "plain.dxf")
    return tmp_path / "plain.dxf"


@pytest.fixture
def straight(tmp_path):
    return plain(tmp_path, (1000, 2000), (1200, 2000))


def test_repeated_nodes_and_terrain(case):
    case("repeated-nodes")
    result = design("route.gpkg", terrain=["west.tif", "east.tif"], nodes=["houses.gpkg", "school.gpkg"])
    assert_same_design(design("route.gpkg", terrain="dem.tif", nodes="all.gpkg"), result)
    assert result.reaches.flow_ls.max() == pytest.approx(86.6, abs=0.05)


def test_flow_unit(case):
    case("flow-unit")
    result = design("ru.gpkg", terrain="dem.tif", set={"fields.load_ls": "Расход, тыс. м³/сут"})
    assert result.nodes.load_ls.sum() == pytest.approx(28.9, abs=0.05)
    assert result.reaches["pipe"].tolist() == design("ls.gpkg", terrain="dem.tif").reaches["pipe"].tolist()


def test_unread_inverts(case):
    case("unread-inverts")
    result = check("pipes.gpkg", nodes="mh.gpkg", total_flow=5)
    twin = gpd.read_file("pipes.gpkg").rename(columns={"INV_UP": "invert_up_m", "INV_DN": "invert_down_m"})
    assert_same_design(check(twin, nodes="mh.gpkg", total_flow=5), result)
    assert result.reaches.slope.min() == pytest.approx(0.001) and "min_slope" in codes(result, "violation")


def test_crossing_missed(case):
    case("crossing-missed")
    solid, dashed = (
        design(f"{x}.dxf", layer="К1", total_flow=10, crossing_layer="Водопровод") for x in ("solid", "dashed")
    )
    assert_same_design(solid, dashed)
    assert codes(solid) == codes(dashed) != []


def test_feet_levels(case):
    case("feet-levels")
    options = {"terrain": "contours.gpkg", "total_flow": 5}
    assert codes(design("route.gpkg", **options)) == ["levels_in_feet"]
    result = design("route.gpkg", **options, set={"terrain.z_units": "ft"})
    assert np.ptp(result.nodes.ground_m) / result.reaches.length_m.sum() == pytest.approx(0.003, abs=5e-5)


def test_zero_levels(case):
    case("zero-levels")
    assert "0 counts as not surveyed" in refusal("terrain_gap", "pipes.shp", nodes="mh.shp")
    blank = gpd.read_file("high.shp").replace({"ground_m": {0: None}})
    assert_same_design(design("pipes.shp", nodes=blank), result := design("pipes.shp", nodes="high.shp"))
    assert codes(result) == ["level_zero"] and sorted(result.nodes.ground_m) == [149, 149.5, 150]


def test_label_leaders(case, straight):
    case("label-leaders")
    pinned = design(straight, total_flow=10, set={"network.pinned_sizes": "1000,2000,1200,2000,315"})
    assert_same_design(pinned, result := design("plan.dxf", total_flow=10))
    assert result.reaches.length_m.sum() == 200 and codes(result) == ["label_slope"]


def test_equal_parts(case, straight):
    case("equal-parts")
    assert_same_design(design(straight, total_flow=40), result := design("plan.dxf", total_flow=40))
    assert result.reaches.flow_ls.max() == pytest.approx(70.7, abs=0.05) and codes(result) == []


def test_existing_layer(case):
    case("existing-layer")
    assert_same_design(
        design("plan.dxf", layer="НК_проект", total_flow=10), result := design("plan.dxf", total_flow=10)
    )
    assert result.reaches.length_m.sum() == 250


def test_paper_scale(case, straight):
    case("paper-scale")
    assert "scale_written" in codes(design("plan.dxf", total_flow=10), "warning")
    result = design("plan.dxf", total_flow=10, set={"input.scale": 500})
    assert_same_design(design(straight, total_flow=10), result, geometry=False)
    written = result.write(straight.parent / "out", ["plan"])
    pipes = ezdxf.readfile(written / "plan.dxf").modelspace().query('*[layer=="PIPEPLAN_PIPES"]')
    assert ezdxf.bbox.extents(pipes).size.x == pytest.approx(400, abs=5) and codes(result) == []


def test_flat_contours(case, tmp_path):
    case("flat-contours")
    twin = ezdxf.readfile("plan.dxf")
    for contour in twin.modelspace().query('LWPOLYLINE[layer=="Горизонтали"]'):
        contour.dxf.elevation = 160 - contour[1][0] / 100
    twin.saveas(tmp_path / "twin.dxf")
    for options in ({"terrain_layer": "Горизонтали"}, {}):
        assert_same_design(
            design(tmp_path / "twin.dxf", total_flow=10), result := design("plan.dxf", total_flow=10, **options)
        )
        assert (result.nodes.ground_m.max(), result.nodes.ground_m.min()) == (150, 148)


def test_z_inverts(case):
    case("z-inverts")
    with pytest.raises(pipeplan.InputError, match=r"input\.z=invert"):
        check("pipes.gpkg", terrain="dem.tif", total_flow=10)
    pipes = gpd.read_file("pipes.gpkg")
    twin = pipes.assign(
        **{f"invert_{x}_m": [line.coords[i][2] for line in pipes.geometry] for x, i in (("up", 0), ("down", -1))}
    )
    result = check("pipes.gpkg", terrain="dem.tif", total_flow=10, set={"input.z": "invert"})
    assert_same_design(check(twin, terrain="dem.tif", total_flow=10), result)
    assert result.reaches.slope.tolist() == pytest.approx([0.01, 0.01])


def test_mif_neutral(case):
    case("mif-neutral")
    twin = gpd.read_file("a.mif", encoding="cp1251")
    result = design("a.mif", terrain="dem.tif", total_flow=5)
    assert_same_design(design(twin, terrain="dem.tif", total_flow=5), result)
    assert result.reaches.length_m.sum() == 200


def test_rim_coverage(case):
    case("rim-coverage")
    said = refusal("terrain_gap", "pipes.gpkg", nodes="mh.gpkg")
    assert "feature 1) doubles back" in said and "max_gap_m" not in said
    result = design("edge.gpkg", terrain="dem.tif", nodes="outfall.gpkg")
    assert result.nodes.query("kind == 'outfall'").ground_m.item() == gpd.read_file("outfall.gpkg").ground_m.item()
    assert "max_gap_m" not in refusal("terrain_gap", "edge.gpkg", terrain="dem.tif")


def test_swmm_stray_cr(case):
    case("swmm-stray-cr")
    assert_same_design(check("clean.inp"), check("m.inp"))
