"""Lift stations, rising mains, storm sewers, crossings and SWMM."""

import math

import ezdxf
import geopandas
import numpy as np
import openpyxl
import pytest
import shapely

import pipeplan
from drawn import opened, our_texts, overlapping_texts
from peer import run_swmm
from pipeplan.cli import main
from support import CRS, SHARED, codes, design, falling, lines, needs_shared, node_at, points, save, world

LONG, STREET = [(0, 0), (800, 0)], [(0, 0), (150, 0)]
RAIN = {"storm.q20_ls_ha": 70, "storm.n": 0.6, "storm.period_years": 2, "storm.sealed": 0.5}


def assert_swmm_runs(result, folder):
    report, error, links = run_swmm(f"{folder}/model.inp")
    assert "No nodes were flooded" in report and "No nodes were surcharged" in report
    assert abs(error) < 1
    pipes = result.reaches[result.reaches.regime == "gravity"].set_index("id")
    np.testing.assert_allclose(links.flow[pipes.index], pipes.flow_ls, rtol=0.02, atol=0.02)
    return report, links.depth[pipes.index] / pipes.bore_mm * 1000 - pipes.filling


def test_a_station_stands_where_the_depth_cannot_be_kept():
    result = design(lines(LONG, design_flow_ls=[3]), falling(0), (800, 0), out="out")
    (station,) = result.nodes[result.nodes.kind == "lift_station"].itertuples()
    arriving, leaving = (result.reaches.set_index(end).loc[station.id] for end in ("to_node", "from_node"))
    assert codes(result) == ["lift_station"]
    # Two equal runs dig least: each falls 400 m × 0.007 from a depth of 1.2 m.
    assert (arriving.invert_down_m, leaving.invert_up_m, station.invert_m) == (96.0, 98.8, 96.0)
    assert (station.duty_flow_ls, station.duty_head_m) == (3, pytest.approx(2.8 + 0.176 + 2, abs=0.005))
    assert result.summary["saving"] is None
    assert_swmm_runs(result, "out")
    assert "Q=3.0 l/s H=5.0 m" in [text.dxf.text for text in our_texts(opened("out/profiles.dxf"))]


def test_prices_decide_between_depth_and_pumping():
    def stations(price):
        result = design(lines([(0, 0), (600, 0)]), falling(0), (600, 0), set={"prices.lift_each": price})
        return result.summary["lift_stations"]

    assert (stations(4e6), stations(2e5)) == (0, 2)


@pytest.mark.parametrize("method", ["least_cost", "shallowest"])
def test_a_station_stands_where_the_user_puts_it(method):
    nodes = points((100, 0), kind=["lift_station"])
    result = design(lines(STREET), falling(0), (150, 0), nodes=nodes, set={"gravity.method": method})
    assert result.reaches.invert_up_m.tolist() == [98.8, 98.45, 98.8]
    assert node_at(result, 100, 0).kind == "lift_station"


def test_an_outfall_level_is_met_or_its_shortfall_is_stated():
    outfall = points((150, 0), invert_m=[98.0], kind=["outfall"])
    met = design(lines(STREET), falling(0), nodes=outfall)
    assert (met.nodes.invert_m.iloc[-1], codes(met)) == (98, ["lift_station"])
    short = design(lines(STREET), falling(0), nodes=outfall, set={"gravity.lift_stations": "given"})
    assert short.findings.set_index("code").value["level_too_high"] == pytest.approx(98 - (98.8 - 150 * 0.007))


def pumped_over_a_hill(**options):
    paths = [(0, 0), (100, 0)], [(100, 0), (300, 0), (300, 150)], [(300, 150), (400, 150)]
    alignment = lines(*paths, regime=[None, "pressure", None], load_ls=[6, 0, 1])
    return design(
        alignment, lambda x, y: np.interp(x + y, [0, 100, 450, 600], [101, 100, 112, 110]), (400, 150), **options
    )


def test_a_rising_main_is_sized_and_anchored_in_the_same_design():
    result = pumped_over_a_hill(out="out")
    station, discharge = node_at(result, 100, 0), node_at(result, 300, 150)
    pressure = result.reaches[result.reaches.regime == "pressure"]
    assert codes(result, "violation") == [] and result.nodes.id.is_unique
    assert pressure.length_m.sum() == pytest.approx(350, abs=0.02)
    assert pressure.flow_ls.tolist() == pytest.approx([6 * 2.42] * len(pressure))
    assert (pressure.from_node.iloc[0], pressure.to_node.iloc[-1]) == (station.id, discharge.id)
    lift = discharge.invert_m + 0.176 - station.invert_m
    assert station.duty_head_m == pytest.approx(lift + pressure.headloss_m.sum() + 2, abs=0.02)
    assert result.reaches.set_index("from_node").flow_ls[discharge.id] > 14.52
    assert result.thrust_blocks.set_index("node").fitting[node_at(result, 300, 0).id] == "bend"
    assert result.summary["length_m"] == pytest.approx(550, abs=0.02)
    assert_swmm_runs(result, "out")
    assert overlapping_texts(opened("out/plan.dxf"), "PIPES") == []
    assert "Thrust blocks (pumped)" in openpyxl.load_workbook("out/schedules.xlsx").sheetnames


def test_a_rising_mains_worksheets_have_names_that_excel_takes_in_russian():
    pumped_over_a_hill(out="out", lang="ru", only="schedules")
    assert "Гидравлический расчёт (напор.)" in openpyxl.load_workbook("out/schedules.xlsx").sheetnames


def by_the_norm(area, minutes, beta=0.7):
    a = 70 * 20**0.6 * (1 + math.log10(2) / math.log10(150)) ** 1.54
    z = 0.5 * np.interp(a, [500, 600], [0.29, 0.28]) + 0.5 * 0.038
    return np.interp(minutes, [5, 7, 10], [0.8, 0.9, 1]) * beta * z * a**1.2 * area / minutes ** (1.2 * 0.6 - 0.1)


@pytest.mark.parametrize("method", ["least_cost", "shallowest"])
def test_storm_flows_follow_from_the_designed_velocities(method):
    alignment = lines([(0, 0), (600, 0)], area_ha=[6])
    result = design(
        alignment, falling(0.008), (600, 0), system="storm", set={**RAIN, "gravity.method": method}, out="out"
    )
    reaches = result.reaches
    minutes = 5 + 0.017 * (reaches.length_m / reaches.velocity_ms).cumsum()
    np.testing.assert_allclose(reaches.flow_ls, by_the_norm(reaches.length_m.cumsum() / 100, minutes), rtol=1e-4)
    assert codes(result) == []
    assert reaches.od_mm.min() == 250 and 0.6 < reaches.filling.max() < 0.95
    assert_swmm_runs(result, "out")


def test_the_rational_method_reads_its_curve():
    settings = {"storm.idf": "5,120 20,60 60,30", "storm.sealed": 1}
    (reach,) = design(
        lines([(0, 0), (50, 0)], area_ha=[0.5]), falling(0.01), system="storm", set=settings
    ).reaches.itertuples()
    minutes = 5 + 0.017 * 50 / reach.velocity_ms
    assert reach.flow_ls == pytest.approx(0.95 * 120 * (minutes / 5) ** -0.5 * 0.5 / 0.36, rel=1e-4)


def test_catchment_polygons_are_measured():
    outer, hole = world([(0, 10), (100, 10), (100, 110), (0, 110)]), world([(10, 20), (60, 20), (60, 60), (10, 60)])
    polygons = geopandas.GeoDataFrame(
        {"sealed": [1.0, 0.0], "area_ha": [None, 2]},
        geometry=[shapely.Polygon(outer, [hole]), shapely.Polygon(outer + (60, 0))],
        crs=CRS,
    )
    result = design(lines(STREET), falling(0.01), nodes=polygons, system="storm")
    assert result.reaches.area_ha.tolist() == pytest.approx([0, 0.8, 2.8])
    assert codes(result, "warning") == ["usual_rain"]

    document = ezdxf.new()
    document.modelspace().add_lwpolyline(outer, close=True, dxfattribs={"layer": "AREAS"})
    document.saveas("areas.dxf")
    drawn = design(lines(STREET), falling(0.01), nodes="areas.dxf", node_layer="AREAS", system="storm")
    assert drawn.reaches.area_ha.max() == pytest.approx(1)


def test_storm_demo():
    assert main(["demo", "storm", "--out", "out"]) == 0
    assert overlapping_texts(opened("out/plan.dxf"), "PIPES") == []


def utility(x, **fields):
    return lines([(x, -20), (x, 0), (x, 20)], **{name: [value] for name, value in fields.items()})


def pipe_at(result, x):
    """The levels of the pipe's underside and of its top."""
    reach = result.reaches[result.reaches.intersects(utility(x).geometry[0])].iloc[0]
    share = reach.geometry.project(shapely.Point(world((x, 0))), normalized=True)
    axis = reach.invert_up_m + share * (reach.invert_down_m - reach.invert_up_m) + reach.bore_mm / 2000
    return axis - reach.od_mm / 2000, axis + reach.od_mm / 2000


@pytest.mark.parametrize("method", ["least_cost", "shallowest"])
@pytest.mark.parametrize(("kind", "gap"), [("кабель", 0.5), ("gas", 0.2), ("water", 0.4)])
def test_a_sewer_ducks_under_a_utility_in_its_way(method, kind, gap):
    result = design(
        lines(STREET),
        falling(0.02),
        crossings=utility(70, kind=kind, depth_m=1.0, od_mm=100),
        set={"gravity.method": method},
        out="out",
    )
    assert 98.6 - 1.1 - pipe_at(result, 70)[1] == pytest.approx(gap + 0.005, abs=0.0051)
    assert codes(result) == ["crossing"] or codes(result) == ["crossing", "drop_manhole"]
    assert len(opened("out/profiles.dxf").query('*[layer=="PIPEPLAN_CROSSINGS"]')) == 2
    assert overlapping_texts(opened("out/profiles.dxf")) == []


def test_over_or_under_whichever_is_cheaper():
    flat = {"alignment": lines([(0, 0), (250, 0)], design_flow_ls=[20]), "ground": falling(0), "outfall": (250, 0)}
    free = design(**flat)
    top = pipe_at(free, 120)[0] - 0.15
    result = design(**flat, crossings=utility(120, kind="heat", top_m=top, od_mm=1200))
    assert pipe_at(result, 120)[0] >= top + 0.2 - 1e-6
    assert result.reaches.od_mm.max() > free.reaches.od_mm.max()
    assert result.summary["saving"] > 0


def test_a_sewer_over_water_needs_a_casing_and_no_way_past_is_a_violation():
    water = utility(70, kind="В1", depth_m=3, od_mm=200)
    assert codes(design(lines(STREET), falling(0.02), crossings=water)) == ["crossing_casing"]
    under = design(lines(STREET), falling(0.02), crossings=water, set={"prices.casing_each": 3e6})
    assert pipe_at(under, 70)[1] <= 98.6 - 3.2 - 0.4 + 1e-6
    wall = design(lines(STREET), falling(0.02), crossings=utility(70, kind="pipe", depth_m=0.5, od_mm=7000))
    assert codes(wall, "violation") in (["crossing_gap"], ["max_depth"])
    assert codes(design(lines(STREET), falling(0.02), crossings=utility(70, kind="gas"))) == ["crossing_unknown"]


def test_a_water_main_keeps_clear_of_a_sewer_that_we_designed():
    sewer = design(lines([(70, -130), (70, 20)]), falling(0.002), (70, 20), out="sewer")
    options = {"system": "water", "source": [*world((0, 0)), 140], "crossings": "sewer", "out": "water"}
    result = design(lines(STREET), falling(0.002), **options)
    crossed = sewer.reaches.iloc[-1]
    underside = crossed.invert_up_m - 0.6 * (crossed.invert_up_m - crossed.invert_down_m) - 0.012
    assert underside - pipe_at(result, 70)[1] == pytest.approx(0.41, abs=0.011)
    assert codes(result, "violation") == [] and codes(result, "warning") == ["crossing_casing"]
    assert node_at(result, 70, 0).washout
    assert pipeplan.design("water/project.toml").reaches.invert_up_m.tolist() == result.reaches.invert_up_m.tolist()


@needs_shared
def test_swmm_runs_the_town_design():
    town = SHARED / "cases" / "town"
    options = {"terrain": town / "dem.tif", "outfall": (419639.83, 4576432.31), "total_flow": 60}
    result = pipeplan.design(town / "ud_arc.gpkg", where="arc_type <> 'PUMP_PIPE'", **options, only="model", out="out")
    report, deeper = assert_swmm_runs(result, "out")
    assert "No conduits were surcharged" in report
    assert deeper.abs().median() < 0.02


@needs_shared
def test_the_streets_of_odd_files_become_a_design():
    odd = SHARED / "cases" / "odd_files"
    result = pipeplan.design(
        odd / "roads_projected.shp", terrain=odd / "undeclared_nodata_dem.tif", total_flow=30, only="layers"
    )
    assert codes(result, "violation") == []
    assert result.reaches.max_depth_m.max() <= 6.001


def test_saved_utilities_may_be_in_another_crs():
    moved = save(utility(70, kind="cable", top_m=97.6).to_crs(4326), "cables.gpkg")
    assert pipe_at(design(lines(STREET), falling(0.02), crossings=moved), 70)[1] == pytest.approx(97.095, abs=0.006)
