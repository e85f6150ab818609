"""Storm sewers."""

import math

import ezdxf
import geopandas
import numpy as np
import pytest
import shapely

from drawn import opened, overlapping_texts
from peer import assert_swmm_runs
from pipeplan.cli import main
from support import CRS, codes, design, falling, lines, world

STREET = [(0, 0), (150, 0)]
RAIN = {"storm.q20_ls_ha": 70, "storm.n": 0.6, "storm.period_years": 2, "storm.sealed": 0.5}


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
