"""Several networks on one site."""

import json
import tomllib
from pathlib import Path

import ezdxf
import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely
from bodies import meetings, too_near_in_plan, unreported, unreported_in_plan

import pipeplan
from drawn import assert_sheets_are_clean, opened, our_texts
from pipeplan.base.i18n import topic_texts
from pipeplan.cli import main
from support import (
    SHARED,
    assert_same_design,
    codes,
    design,
    falling,
    found,
    lines,
    needs_shared,
    node_at,
    points,
    refusal,
    save,
    shapes,
    world,
)

GROUND = falling(0.01)
STREET = {"K1": [(0, 0), (150, 0)], "K2": [(0, 10), (150, 10)], "V1": [(0, -10), (150, -10)]}
ENDS = points((150, 0), (150, 10), (0, -10), kind=["outfall", "outfall", "source"], head_m=[None, None, 140])


def site_file(routes):
    for mark, route in routes.items():
        save(lines(route) if isinstance(route, list) else route, "site.gpkg", layer=mark)
    return "site.gpkg"


def together(routes, ground=GROUND, **options):
    return design(site_file(routes), ground, network={mark: mark for mark in routes}, **options)


def refused(code, routes=STREET, **options):
    return refusal(code, site_file(routes), GROUND, **{"network": {mark: mark for mark in routes}, **options})


def loads(result):
    return result.nodes.groupby("network").load_ls.sum().round(4).to_dict()


def of(result, mark):
    return result.reaches[result.reaches.network == mark]


@pytest.mark.parametrize(("mark", "system"), [("K1", "sewer"), ("К2", "storm"), ("B1", "water")])
def test_one_network_gives_what_a_plain_run_gives(mark, system):
    options = {"total_flow": 8} | ({"source": [*world((0, 0)), 140]} if system == "water" else {})
    plain = design(site_file({"A": STREET["K1"]}), GROUND, system=system, **options)
    marked = design("site.gpkg", GROUND, network=f"{mark}=A", **options)
    assert_same_design(plain, marked)
    assert marked.summary["cost"] == plain.summary["cost"] and set(marked.reaches.network) == {mark}
    assert codes(marked) == codes(plain) and (marked.write("out", "model") / "model.inp").exists()


def test_networks_that_keep_apart_are_as_they_are_alone():
    result = together(STREET, nodes=ENDS, total_flow=8, set={"storm.total_area_ha": 1})
    alone = {
        "K1": design("site.gpkg", GROUND, layer="K1", total_flow=8),
        "K2": design("site.gpkg", GROUND, layer="K2", system="storm", set={"storm.total_area_ha": 1}),
        "V1": design("site.gpkg", GROUND, layer="V1", system="water", total_flow=8, source=[*world((0, -10)), 140]),
    }
    for (mark, own), figures in zip(alone.items(), result.summary["networks"], strict=True):
        columns = ["pipe", "invert_up_m", "invert_down_m", "flow_ls"]
        assert of(result, mark)[columns].values.tolist() == own.reaches[columns].values.tolist()
        assert (figures["mark"], figures["cost"]) == (mark, own.summary["cost"])
    for key in ("cost", "length_m", "reaches", "nodes", "excavation_m3"):
        assert result.summary[key] == pytest.approx(sum(each.summary[key] for each in alone.values()), abs=0.03)
    assert result.nodes.id.is_unique and result.reaches.id.is_unique and "setting_unused" not in codes(result)


def test_people_load_the_water_and_the_sewer_and_an_area_the_storm_drain():
    houses = points((50, 30), (90, -30), (70, 40), population=[432, 864, None], area_ha=[None, None, 2])
    result = together(STREET, nodes=[ENDS, houses], set={"pressure.peak_factor": 1})
    assert loads(result) == {"K1": 3, "K2": 0, "V1": 3}  # 1296 people at 200 l a day
    assert of(result, "K2").area_ha.max() == 2 and "field_unread" not in codes(result)


def test_a_point_goes_by_its_field_then_its_layer_then_the_nearest_line_that_can_have_it():
    marked = points((50, 9), (60, 9), load_ls=[1, 2], network=["В1", "k1"])
    save(points((70, -9), load_ls=[4]), "loads.gpkg", layer="Расходы К1")
    near = points(
        (75, 1), (150, -9), (30, 0), kind=["hydrant", "outfall", ""], id=["H", "", "M"], load_ls=[None, None, 8]
    )
    result = together(STREET, nodes=[ENDS, marked, "loads.gpkg", near], set={"network.node_snap_m": 0.5})
    assert loads(result) == {"K1": 14, "K2": 0, "V1": 1}
    assert node_at(result, 30, 0)[["id", "network"]].tolist() == ["M", "K1"]
    assert node_at(result, 75, -10)[["kind", "network"]].tolist() == ["hydrant", "V1"]


def test_an_id_that_two_networks_use_stays_distinct():
    named = points((60, 0), (60, 10), (90, 0), id=["7", "7", "8"])
    result = together(STREET, nodes=[ENDS, named])
    assert [node_at(result, *at).id for at in ((60, 0), (60, 10), (90, 0))] == ["K1.7", "K2.7", "8"]


def test_rows_with_no_place_find_their_line_in_any_network():
    Path("loads.csv").write_text("id,load_ls\nS,3\nW,5\n")
    routes = {"K1": lines(STREET["K1"], id=["S"]), "V1": lines(STREET["V1"], id=["W"])}
    assert loads(together(routes, nodes=[ENDS.iloc[[0, 2]], "loads.csv"])) == {"K1": 3, "V1": 5}


def test_one_layer_is_parted_by_its_network_field_and_so_a_result_can_be_checked():
    save(lines(*STREET.values(), network=list(STREET)), "all.gpkg", layer="pipes")
    result = design(
        "all.gpkg", GROUND, network=dict.fromkeys(STREET, "pipes"), nodes=ENDS, total_flow=8, out="out", only="layers"
    )
    assert result.reaches.groupby("network").length_m.sum().round(1).to_dict() == dict.fromkeys(STREET, 150)
    checked = pipeplan.check("out/network.gpkg", network=dict.fromkeys(STREET, "reaches"), node_layer="nodes")
    assert sorted(checked.reaches.invert_up_m) == sorted(result.reaches.invert_up_m)
    assert "several_networks" in codes(design("all.gpkg", GROUND))
    assert "other_network" in codes(design("all.gpkg", GROUND, network={"K1": "pipes", "K2": "pipes"}))


def test_a_rising_main_that_touches_its_sewer_is_designed_with_it():
    routes = {"K1": lines([(0, 0), (100, 0)], [(200, 0), (300, 0)]), "K1N": lines([(100, 0), (200, 0)])}
    result = together(routes, outfall=(300, 0), total_flow=10, set={"K1N.catalog": "pe100"})
    assert result.summary["lift_stations"] == 1 and codes(result, "violation") == []
    assert set(of(result, "K1N").regime) == {"pressure"} and "SDR" in of(result, "K1N")["pipe"].iloc[0]


CROSSED = {"K1": [(0, 0), (140, 0)], "K2": [(70, 70), (70, -70)]}


def test_the_network_that_loses_least_gives_way():
    """Both would lie at one depth. The one that is crossed near its outfall stays low for less of its way."""
    ground = lambda x, y: 100 - 0.008 * x + 0.008 * y  # noqa: E731
    for routes, yields in (
        ({"K1": [(0, 0), (80, 0)], "K2": [(70, 20), (70, -380)]}, "K1"),
        ({"K1": [(50, 0), (450, 0)], "K2": [(70, 70), (70, -10)]}, "K2"),
    ):
        result = together(routes, ground, total_flow=2, set={"storm.total_area_ha": 0.2, "ground.min_cover_m": 1.5})
        (stays,) = set(routes) - {yields}
        assert (
            meetings(result) == set()
            and of(result, stays).max_depth_m.max() < 1.95 < of(result, yields).max_depth_m.max()
        )


def test_a_later_network_that_cannot_move_has_the_earlier_one_moved():
    fixed = lines(CROSSED["K2"], invert_up_m=[98.5], invert_down_m=[97.5])
    result = together({**CROSSED, "K2": fixed}, set={"storm.total_area_ha": 0.2})
    assert "clash" not in codes(result) and meetings(result) == set()
    assert any("in the order K2, K1" in each for each in result.assumptions)


def test_two_that_cannot_move_clash():
    routes = {mark: lines(route, invert_up_m=[97.9], invert_down_m=[96.7]) for mark, route in CROSSED.items()}
    assert len(found(together(routes), "clash")) == 1


def test_water_passes_under_a_sewer_in_one_casing():
    result = together({"K1": CROSSED["K1"], "V1": CROSSED["K2"]}, source=[*world((70, 70)), 140], total_flow=3)
    (casing,) = result.casings.itertuples()
    assert (casing.network, casing.reason, casing.length_m) == ("V1", "sewer", 4.2) and meetings(result) == set()
    assert len(found(result, "crossing_casing")) == 1
    texts = {each.dxf.text for each in our_texts(opened(result.write("out", "profiles") / "profiles.dxf"))}
    assert any(each.startswith("K1 Ø200, top") for each in texts) and any(each.startswith("V1 Ø") for each in texts)


@pytest.mark.parametrize("seed", range(8))
def test_no_two_bodies_are_too_near_without_a_finding(seed):
    random = np.random.default_rng(seed)

    def tree():
        trunk = np.column_stack([np.linspace(0, 240, 4), random.uniform(-25, 25, 4)])
        return lines(trunk, *([trunk[i] + random.uniform((-60, -50), (-10, 50)), trunk[i]] for i in (1, 2))), trunk

    drawn = {mark: tree() for mark in STREET}
    ends = points(
        drawn["K1"][1][-1],
        drawn["K2"][1][-1],
        drawn["V1"][1][0],
        network=list(drawn),
        kind=ENDS.kind.tolist(),
        head_m=[None, None, 140],
    )
    result = together(
        {mark: each[0] for mark, each in drawn.items()}, nodes=ends, total_flow=6, set={"storm.total_area_ha": 1}
    )
    assert unreported(result) == [] and unreported_in_plan(result) == []
    assert found(result, "clash").message.str.contains("shaft", case=False).all()  # levels can always be found


def test_the_order_in_which_networks_are_named_does_not_matter():
    routes = {**CROSSED, "V1": [(20, 50), (120, -50)]}
    options = {"source": [*world((20, 50)), 140], "total_flow": 3, "set": {"storm.total_area_ha": 0.2}}
    one, other = (
        together(dict(order), **options).reaches.sort_values("id")
        for order in (routes.items(), reversed(routes.items()))
    )
    pd.testing.assert_frame_equal(*(each[sorted(each.columns)].reset_index(drop=True) for each in (one, other)))


def test_a_setting_of_the_site_goes_to_the_networks_that_can_use_it():
    result = together(
        STREET, nodes=ENDS, catalog="pe100", total_flow=5, set={"K2.catalog": "concrete", "K1.storm.sealed": 1}
    )
    first = result.reaches.groupby("network")["pipe"].first()
    assert "KORSIS" in first["K1"] and "SDR" in first["V1"] and "KORSIS" not in first["K2"]
    assert loads(result) == {"K1": 5, "K2": 0, "V1": 5}
    assert [each.split()[0] for each in found(result, "setting_unused").message] == ["K1.storm.sealed"]


def test_refusals_name_the_place():
    assert "K1 (K1) and К1 (K2)" in refused("same_mark", network=["K1=K1", "К1=K2"])
    assert "K3" in refused("unknown_mark", network=["K3=K1"]) and "K1" in refused("network_form", network=["K1"])
    assert "terrain.step_m" in refused("site_wide", set={"K1.terrain.step_m": 2})
    assert "input.layers" in refused("beside_networks", layer="K1")
    assert "K1, K2" in refused("shared_line", network={"K1": "K1", "K2": "K1"})
    sewers = {mark: STREET[mark] for mark in ("K1", "K2")}
    assert "feature 2" in refused("point_fits_none", sewers, nodes=points((0, 0), (9, 9), kind=["", "hydrant"]))
    assert "T3" in refused("point_marked", nodes=points((0, 0), network=["T3"], load_ls=[1]))
    assert "area_ha" in refused(
        "point_fits_none", {"V1": STREET["V1"], "K1N": STREET["K1"]}, nodes=points((5, 5), area_ha=[1])
    )
    assert refused("outfall_far", nodes=ENDS, outfall=(900, 0)).startswith("K1: ")


def test_a_project_file_with_two_tables_of_one_mark_is_refused():
    Path("p.toml").write_text(
        '[[networks]]\nmark = "V1"\nlayer = "A"\n[[networks]]\nmark = "В1"\n[networks.input]\nlayers = ["B"]\n', "utf-8"
    )
    with pytest.raises(pipeplan.InputError, match=r"p.toml: .*V1 \(A\) and В1 \(B\)"):
        pipeplan.design("p.toml")


@pytest.mark.parametrize("lang", ["en", "ru"])
def test_the_demo(lang):
    assert main(["demo", "site", "--out", "demo", "--lang", lang]) == 0
    assert_sheets_are_clean("demo")
    summary = json.loads(Path("demo/summary.json").read_bytes())
    marks = [each["mark"] for each in summary["networks"]]
    assert {f"model_{mark}.inp" for mark in marks} <= set(summary["files"]) and len(marks) == 3
    for layer, _ in gpd.list_layers("demo/network.gpkg").query("name != 'layer_styles'").values:
        table = gpd.read_file("demo/network.gpkg", layer=layer)
        assert set(table.network) <= set(marks) and set(table) - {"geometry"} <= set(topic_texts("fields"))
    assert sum(title.endswith(marks[1]) for title in openpyxl.load_workbook("demo/schedules.xlsx").sheetnames) == 4
    layers = ezdxf.readfile("demo/plan.dxf").layers
    assert len({layers.get(f"PIPEPLAN_PIPES_{mark}").color for mark in ("K1", "K2", "V1")}) == 3

    result = pipeplan.design("demo/project.toml")
    assert result.summary["cost"] == summary["cost"] and meetings(result) == set()
    assert codes(result, "warning") == ["clearance", "crossing_casing", "crossing_unknown", "water_hammer"]
    if lang == "en":
        drawn = (
            gpd.read_file("demo/block.dxf").force_2d().to_frame("geometry").join(gpd.read_file("demo/block.dxf").Layer)
        )
        kinds = {"HOUSES": "building", "ROADS": "kerb", "FENCES": "fence", "POLES": "pole", "EXISTING CABLE": "cable"}
        site = [(kinds[each.Layer], each.geometry, 0) for each in drawn.itertuples() if each.Layer in kinds]
        site = [(kind, shapely.Polygon(shape) if kind == "building" else shape, 0) for kind, shape, _ in site]
        assert {name for name, _ in too_near_in_plan(result, site)} == set(found(result, "clearance").element)


def test_the_layer_of_crossings_has_each_where_it_is():
    cable = lines([(70, -20), (70, 20)], kind=["cable"], top_m=[98.1], od_mm=[100])
    result = design(lines([(0, 0), (120, 0)]), falling(0.01), crossings=cable, total_flow=2)
    (met,), reaches = result.crossings.itertuples(), result.reaches.set_index("id")
    reach = reaches.loc[met.reach]
    assert met.geometry.distance(cable.geometry[0]) < 1e-6 and (met.kind, met.top_m, met.bottom_m) == (
        "cable",
        98.1,
        98,
    )
    assert reach.geometry.project(met.geometry) == pytest.approx(met.chainage_m, abs=0.01)
    invert = reach.invert_up_m - reach.slope * met.chainage_m
    assert met.gap_m == pytest.approx(98 - invert - (reach.od_mm + reach.bore_mm) / 2000, abs=0.002)


def test_inspect_and_init_propose_the_networks(capsys):
    assert main(["demo", "site", "--out", "demo", "--only", "layers"]) == 0
    assert main(["inspect", "demo/block.dxf"]) == main(["init", "demo/block.dxf"]) == 0
    assert '--network "K1=K1" --network "K2=K2" --network "V1=V1"' in capsys.readouterr().out
    project = tomllib.loads(Path("demo/block.toml").read_text("utf-8"))
    assert [(each["mark"], each["input"]["layers"]) for each in project["networks"]] == [
        (x, [x]) for x in ("K1", "K2", "V1")
    ]
    assert project["site"]["borehole_layers"] == ["BOREHOLES"] and len(project["site"]["layers"]) == 5
    assert len(project["crossings"]["layers"]) == 4 and len(pipeplan.design("demo/block.toml").casings) > 5


def test_a_rerun_with_fewer_networks_leaves_no_stale_model():
    together(STREET, nodes=ENDS, out="out", only="model")
    design("site.gpkg", GROUND, layer="K1", out="out", only="model")
    assert [each.name for each in Path("out").glob("*.inp")] == ["model.inp"]


@needs_shared
def test_the_towns_sewer_and_water():
    town = SHARED / "cases" / "town"
    networks = {
        "K1": {"where": "arc_type <> 'PUMP_PIPE'", "total_flow": 60},
        "V1": {"input.file": town / "ws_arc.gpkg", "total_flow": 25},
    }
    places = {"outfall": (419639.83, 4576432.31), "source": (419261.39, 4576878.71, 76)}
    result = pipeplan.design(town / "ud_arc.gpkg", network=networks, terrain=town / "dem.tif", **places)
    assert unreported(result) == [] and too_near_in_plan(result) and unreported_in_plan(result) == []
    assert set(codes(result, "violation")) <= {"clash"}


@pytest.mark.parametrize("degrees", [20, 35, 60, 90])
def test_two_sewers_that_cross_in_casings_leave_room_for_both(degrees):
    along = 90 * np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    routes = {"K1": [(0, 0), (140, 0)], "K2": [(70, 0) - along, (70, 0) + along]}
    road = shapes(
        shapely.LineString([(70, 0) + 2 * (along + (90, 0))[::-1] * (side, -side) for side in (1, -1)]),
        kind=["road"],
        width_m=[7],
    )
    result = together(routes, site=road, set={"storm.total_area_ha": 0.2, "ground.min_cover_m": 1.5})
    assert codes(result, "violation") == [] and len(result.casings) == 2


def test_a_rising_main_may_come_from_a_file_of_its_own():
    sewer = lines([(0, 0), (100, 0)], [(200, 0), (300, 0)])
    result = design(sewer, GROUND, (300, 0), network={"K1": sewer, "K1N": lines([(100, 0), (200, 0)])}, total_flow=10)
    assert result.summary["lift_stations"] == 1 and "input_idle" not in codes(result)


def test_two_networks_of_one_system_share_the_total_flow():
    assert loads(together({"K1": STREET["K1"], "K1.2": [(0, 10), (50, 10)]}, total_flow=8)) == {"K1": 6, "K1.2": 2}


def test_a_storm_result_is_checked_at_its_own_flows():
    result = design(
        lines(STREET["K2"]), GROUND, system="storm", set={"storm.total_area_ha": 1}, out="out", only="layers"
    )
    checked = pipeplan.check("out/network.gpkg", system="storm", layer="reaches", node_layer="nodes")
    assert sorted(checked.reaches.flow_ls) == pytest.approx(sorted(result.reaches.flow_ls))


def test_a_manhole_that_must_stand_in_a_casing_keeps_off_the_other_pipe():
    along = 80 * np.array([np.cos(np.radians(60)), np.sin(np.radians(60))])
    routes = {"K1": [(0, 0), (200, 0)], "K2": [(110, 0) - along, (110, 0) + along]}
    road = shapes(shapely.box(100, -140, 120, 140), kind=["road"])
    assert meetings(together(routes, site=road, set={"storm.total_area_ha": 0.2})) == set()
