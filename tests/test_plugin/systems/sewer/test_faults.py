"""The sewer and storm rows of the outside folder of faults."""

import geopandas as gpd
import numpy as np
import pytest
from bodies import meetings

import pipeplan
from by_hand import gravity
from support import SHARED, assert_same_design, codes, needs_shared

pytestmark = needs_shared
FOLDER = SHARED / "faults" / "design"
RAIN = {"storm.q20_ls_ha": 70, "storm.n": 0.71}


def run(name, **options):
    files = {"nodes": FOLDER / name / "nodes.geojson", "terrain": FOLDER / name / "ground.geojson"}
    files = {key: path for key, path in files.items() if path.exists()}
    return pipeplan.design(FOLDER / name / "lines.geojson", **{**files, **options})


def storm(name, **options):
    return run(name, system="storm", set=RAIN, **options)


@pytest.mark.parametrize("method", ["least_cost", "shallowest"])
def test_own_pipes_keep_their_gap(method):
    result = run("own-pipes-collide", set={"gravity.method": method})
    assert meetings(result) == set() and set(codes(result)) <= {"crossing", "drop_manhole"}
    assert result.findings.value[result.findings.code == "crossing"].min() >= 0.2


def test_a_lane_upstream_does_not_lower_a_car_parks_flow():
    with_lane, alone = (storm(name).reaches.flow_ls.iloc[-1] for name in ("storm-car-park", "storm-car-park-alone"))
    assert with_lane >= alone > 186 / 0.65 - 1


@pytest.mark.parametrize("rules", ["korsis", "sn-rk"])
def test_a_flat_outfall_does_not_change_beta(rules):
    assert storm("storm-beta", rules=rules).reaches.flow_ls.iloc[-1] == pytest.approx(238, rel=0.01)


def test_a_polygon_drains_along_its_street():
    assert_same_design(storm("storm-polygon"), storm("storm-polygon-as-line"))


def test_a_rising_main_arrives_above_the_floor_and_keeps_clean():
    result = run("rising-main-under-manhole")
    main, nodes = result.reaches[result.reaches.regime == "pressure"], result.nodes.set_index("id")
    below = gravity(result).set_index("from_node").loc[main.to_node.iloc[-1]]
    assert main.invert_down_m.iloc[-1] > nodes.invert_m[main.to_node.iloc[-1]]
    assert main.velocity_ms.min() >= 1 and below.flow_ls > main.flow_ls.max() and codes(result, "violation") == []


@pytest.mark.parametrize("rules", ["korsis", "korsis-manual"])
def test_no_station_by_rounding(rules):
    result = run("station-by-rounding", rules=rules, set={"gravity.network": "block"})
    assert codes(result) == [] and result.reaches.invert_down_m.iloc[-1] == 98.09
    if rules == "korsis-manual":  # which allows 0.007 at 160 mm
        assert result.reaches.length_m.tolist() == [35, 35, 30]


def test_one_station_and_a_main_for_one_hill():
    result = run("stations-in-a-row")
    (station,) = result.nodes[result.nodes.kind == "lift_station"].itertuples()
    main = result.reaches[result.reaches.regime == "pressure"]
    assert station.ground_m == 100 and result.nodes.set_index("id").ground_m[main.to_node.iloc[-1]] == 115
    assert (gravity(result).to_node == station.id).sum() == 2
    assert codes(result, "violation") == [] and codes(result, "warning") == ["lift_station"] and not meetings(result)


def test_no_drop_over_3_m_in_a_large_pipe():
    result = run("big-drop", catalog="concrete")
    assert 0 < result.nodes.drop_m.max() <= 3 and codes(result, "violation") == []
    assert set(result.nodes.drop_type[result.nodes.drop_manhole]) == {"weir"}


def test_house_outlets_to_the_citys_manhole():
    nodes = gpd.read_file(FOLDER / "yard-house-outlets" / "nodes.geojson")
    nodes["kind"] = np.where(nodes.load_ls > 0, "building", nodes.kind)
    nodes["existing"] = np.where(nodes.id == "CITY", "yes", None)
    result = run("yard-house-outlets", nodes=nodes, catalog="pvc-kg", set={"gravity.network": "block"})
    outlets = result.reaches[result.reaches.line_id.str.startswith("out")]
    assert codes(result, "violation") == [] and outlets.od_mm.tolist() == [110, 110] and outlets.slope.min() > 0.0199
    assert result.nodes.set_index("id").diameter_mm[outlets.from_node].tolist() == [0, 0]
    assert result.nodes.id[result.nodes.existing].tolist() == ["CITY"]
