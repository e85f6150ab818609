"""Storm sewers."""

import math

import ezdxf
import geopandas
import numpy as np
import pytest
import shapely

import pipeplan
from drawn import opened, overlapping_texts
from peer import assert_swmm_runs
from pipeplan.cli import main
from support import CRS, codes, design, falling, lines, node_at, points, world

STREET = [(0, 0), (150, 0)]
RAIN = {"storm.q20_ls_ha": 70, "storm.n": 0.6, "storm.period_years": 2, "storm.sealed": 0.5}


def by_the_norm(area, minutes):
    a = 70 * 20**0.6 * (1 + math.log10(2) / math.log10(150)) ** 1.54
    z = 0.5 * np.interp(a, [500, 600], [0.29, 0.28]) + 0.5 * 0.038
    return np.interp(minutes, [5, 7, 10], [0.8, 0.9, 1]) * z * a**1.2 * area / minutes ** (1.2 * 0.6 - 0.1)


@pytest.mark.parametrize("method", ["least_cost", "shallowest"])
def test_storm_flows_follow_from_the_designed_velocities(method):
    alignment = lines([(0, 0), (600, 0)], area_ha=[6])
    result = design(
        alignment, falling(0.008), (600, 0), system="storm", set={**RAIN, "gravity.method": method}, out="out"
    )
    reaches = result.reaches
    minutes = 5 + 0.017 * (reaches.length_m / reaches.velocity_ms).cumsum()
    np.testing.assert_allclose(reaches.flow_ls, by_the_norm(reaches.length_m.cumsum() / 100, minutes), rtol=1e-4)
    assert codes(result) == ["shaft_not_in_catalog"] * bool((result.nodes.diameter_mm == 1250).any())
    assert reaches.od_mm.min() == 315 and 0.6 < reaches.filling.max() < 0.95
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
    assert result.reaches.area_ha.tolist() == pytest.approx(
        [0.4, 0.8 + 2 * 40 / 90, 2.8]
    )  # by the length that each faces
    assert codes(result, "warning") == ["usual_rain"]

    document = ezdxf.new()
    document.modelspace().add_lwpolyline(outer, close=True, dxfattribs={"layer": "AREAS"})
    document.saveas("areas.dxf")
    drawn = design(lines(STREET), falling(0.01), nodes="areas.dxf", node_layer="AREAS", system="storm")
    assert drawn.reaches.area_ha.max() == pytest.approx(1)


def test_storm_demo():
    assert main(["demo", "storm", "--out", "out"]) == 0
    assert_swmm_runs(pipeplan.design("out/project.toml"), "out")
    assert overlapping_texts(opened("out/plan.dxf"), "PIPES") == []


def test_a_region_gives_the_rains_parameters():
    """Table Ж.1, the plains of the west and centre: n = 0.71, or 0.59 for P < 1, with 150 rains and γ = 1.54."""

    def flows(**given):
        settings = {f"storm.{key}": value for key, value in {"q20_ls_ha": 70, **given}.items()}
        result = design(lines(STREET, area_ha=[1]), falling(0.01), system="storm", set=settings)
        assert codes(result, "warning") == []
        return result.reaches.flow_ls.tolist()

    for period, n in ((2, 0.71), (0.5, 0.59)):
        assert flows(region="central-plains", period_years=period) == flows(n=n, period_years=period)


@pytest.mark.parametrize(("options", "beta"), [({"rules": "sn-rk"}, 0.7), ({"set": {**RAIN, "storm.beta": 0.8}}, 0.8)])
def test_beta_is_taken_only_on_request(options, beta):
    alignment = lines([(0, 0), (50, 0)], area_ha=[0.5])
    (reach,) = design(alignment, falling(0.005), system="storm", **{"set": RAIN, **options}).reaches.itertuples()
    assert reach.flow_ls == pytest.approx(beta * by_the_norm(0.5, 5 + 0.017 * 50 / reach.velocity_ms), rel=1e-4)


def test_the_crown_is_at_frost_depth_and_a_large_catchment_is_a_warning():
    reaches = design(lines(STREET, area_ha=[0.1]), falling(0.02), system="storm", set=RAIN).reaches
    assert 100 - (reaches.invert_up_m + reaches.bore_mm / 1000)[0] == pytest.approx(1.505, abs=0.005)
    large = design(lines(STREET, area_ha=[240]), falling(0.01), system="storm", catalog="concrete", set=RAIN).findings
    assert large[large.code == "large_catchment"][["value", "limit"]].values.tolist() == [[pytest.approx(160), 150]]


def test_an_inlet_beside_the_line_gets_a_lead():
    inlets = points((40, 6), (110, -8), kind=["inlet", "дождеприёмник"], area_ha=[0.1, 0.1])
    result = design(lines(STREET), falling(0.01), (150, 0), nodes=inlets, system="storm", set=RAIN)
    leads = result.reaches.set_index("from_node").loc[[node_at(result, 40, 6).id, node_at(result, 110, -8).id]]
    assert codes(result) == [] and (node_at(result, 40, 6).kind, node_at(result, 40, 0).kind) == ("inlet", "manhole")
    assert (leads.length_m.tolist(), leads.od_mm.tolist()) == ([6, 8], [200, 200]) and leads.slope.min() >= 0.02 - 1e-9
    assert result.reaches.area_ha.max() == pytest.approx(0.2)
