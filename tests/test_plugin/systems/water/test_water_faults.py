"""The water and service rows of the outside folder of faults."""

import geopandas as gpd
import numpy as np
import pytest
from bodies import meetings
from mains import assert_buildable

import pipeplan
from support import SHARED, codes, needs_shared

pytestmark = needs_shared
FOLDER = SHARED / "faults" / "design"


def run(name, lines=None, **options):
    files = {"nodes": FOLDER / name / "nodes.geojson", "terrain": FOLDER / name / "ground.geojson"}
    files = {key: path for key, path in files.items() if path.exists()}
    return pipeplan.design(
        FOLDER / name / "lines.geojson" if lines is None else lines, system="water", **files | options
    )


def test_the_far_corner_is_served_in_a_fire():
    fire = {"pressure.fire_flow_ls": 20}
    assert run("fire-no-hydrants-proof", set=fire).nodes.fire_pressure_m.min() == pytest.approx(2.0, abs=0.15)
    result = run("fire-no-hydrants", set=fire)
    assert codes(result, "violation") == [] and result.reaches.od_mm.max() > 110
    proof = run(
        "fire-no-hydrants-proof", result.reaches[["pipe", "geometry"]].assign(load_ls=result.reaches.draw_ls), set=fire
    )
    assert proof.nodes.fire_pressure_m.min() >= 10


def test_a_dead_end_is_sized_for_all_that_it_gives_off():
    whole = gpd.read_file(FOLDER / "dead-end-half-flow" / "lines.geojson")
    for result in (run("dead-end-half-flow-split"), run("dead-end-half-flow", whole.assign(od_mm=90))):
        assert result.reaches.velocity_ms.max() == pytest.approx(3.48, abs=0.01)
        assert result.reaches.flow_ls.max() == pytest.approx(20)
        assert result.findings.value[result.findings.code.str.contains("pressure")].min() == pytest.approx(5.0, abs=0.1)
    result = run("dead-end-half-flow")
    assert set(result.reaches.od_mm) == {110} and codes(result, "violation") == []


def test_a_main_passes_under_utilities_on_a_level_run():
    path = FOLDER / "crossing-chamber-in-utility" / "u.geojson"
    result, utilities = run("crossing-chamber-in-utility", crossings=path), gpd.read_file(path)
    assert_buildable(result)
    assert meetings(result, list(zip(utilities.geometry, utilities.od_mm / 1000, strict=True))) == set()
    for line in utilities.geometry:
        (under,) = result.reaches[result.reaches.distance(line) < 2].itertuples()
        assert abs(under.slope) < 0.003
    assert result.findings.code.tolist().count("crossing_casing") == 1 and codes(result, "violation") == []
    assert result.thrust_blocks.fitting.tolist() == ["cap"]


def test_a_wide_curve_has_no_blocks():
    result = run("curve-blocks")
    assert result.thrust_blocks.fitting.tolist() == ["cap"] and "bend" not in set(result.fittings.kind)


def test_the_larger_pipe_comes_first():
    sizes = run("size-grows").reaches.od_mm
    assert (np.diff(sizes) <= 0).all() and set(sizes) == {110, 160}


def test_a_tap_on_a_through_node_is_a_branch():
    one, twin = (
        pipeplan.design(FOLDER / "service-tap-in-series" / name, system="service", main_pressure=0.16)
        for name in ("s.csv", "twin.csv")
    )
    assert one.reaches.needed_head_m.max() == pytest.approx(14.43, abs=0.006)
    assert one.reaches.bore_mm.tolist() == twin.reaches.bore_mm.tolist()
