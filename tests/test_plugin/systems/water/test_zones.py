"""Pumps, reducing valves and tanks as points, and mains that are there already."""

import numpy as np
import openpyxl
import pytest
from mains import source, water

from drawn import assert_sheets_are_clean
from peer import run_epanet
from support import codes, design, falling, lines, node_at, points, refusal

STREET = [(0, 0), (800, 0)]


def zoned(slope, kind, head=(135,), out="out", only="model", settings=None, **fields):
    device = points((400, 0), kind=[kind], **{name: [value] for name, value in fields.items()})
    result = water(lines(STREET), falling(slope), head, settings, nodes=device, total_flow=8, out=out, only=only)
    heads = result.nodes.set_index("id").head_m
    np.testing.assert_allclose(run_epanet(f"{out}/model.inp")[0][heads.index], heads, atol=0.011, rtol=0)
    return result


@pytest.mark.parametrize(
    ("fields", "outlet"), [({"head_m": 105}, 105), ({"outlet_pressure_m": 22}, 102), ({"head_m": 22}, 102), ({}, 119.5)]
)
def test_a_reducing_valve_makes_a_lower_zone(fields, outlet):
    assert codes(water(lines(STREET), falling(0.05), (135,), total_flow=8), "violation") == ["max_pressure"]
    result = zoned(0.05, "prv", **fields)
    assert node_at(result, 401, 0).head_m == pytest.approx(outlet, abs=0.001) and codes(result, "violation") == []
    assert node_at(result, 800, 0).static_pressure_m == pytest.approx(outlet - 60, abs=0.01)
    assert result.valves.kind.tolist().count("prv") == 1 and node_at(result, 400, 0).diameter_mm >= 1500


def test_a_pump_adds_its_lift_or_reaches_its_head_or_is_told_what_it_needs():
    def lift(result):
        return node_at(result, 401, 0).head_m - node_at(result, 400, 0).head_m

    assert lift(zoned(-0.05, "pump", lift_m=30)) == pytest.approx(30, abs=0.001)
    assert node_at(zoned(-0.05, "насос", head_m=160), 401, 0).head_m == pytest.approx(160, abs=0.015)
    found = zoned(-0.05, "pump")
    assert node_at(found, 800, 0).pressure_m == pytest.approx(10.015, abs=0.016) and codes(found, "violation") == []
    assert found.findings.set_index("code").value["pump_duty"] == pytest.approx(lift(found))


def test_a_source_with_no_head_serves_only_its_own_zone():
    result = zoned(-0.05, "pump", head=())
    assert node_at(result, 400, 0).pressure_m == pytest.approx(10, abs=0.02) and codes(result, "violation") == []


def test_a_tank_on_the_way_breaks_the_pressure_and_one_at_the_end_floats():
    result = zoned(0.05, "tank", head_m=100)
    assert node_at(result, 401, 0).head_m == pytest.approx(100) and result.summary["sources"][0]["flow_ls"] == 8
    tower = water(lines(STREET), nodes=points((800, 0), kind=["tank"], head_m=[139]), total_flow=20)
    assert node_at(tower, 800, 0).kind == "tank" and all(each["flow_ls"] > 0 for each in tower.summary["sources"])


def test_a_ring_is_zoned_with_a_shut_valve():
    ring = lines([(0, 0), (800, 0), (800, 200), (0, 200), (0, 0)])
    options = {"system": "water", "source": source(0, 0, 135), "total_flow": 8}
    assert "closed_valve" in refusal(
        "device_bypassed", ring, falling(0.05), nodes=points((400, 0), kind=["prv"]), **options
    )
    devices = points((400, 0), (400, 200), kind=["prv", "closed_valve"])
    result = water(ring, falling(0.05), (135,), nodes=devices, total_flow=8, out="out", lang="ru")
    assert not list(result.findings.query("severity == 'violation'").message) and result.reaches.closed.sum() == 1
    assert result.nodes.load_ls.sum() == pytest.approx(8)
    assert_sheets_are_clean("out")


@pytest.mark.parametrize(
    ("code", "device"),
    [
        ("device_place", points((400, 0), kind=["prv"])),
        ("device_duty", points((200, 0), kind=["pump"], lift_m=[20], head_m=[150])),
    ],
)
def test_refusals(code, device):
    streets = lines(STREET, [(400, 0), (400, 100)])
    assert refusal(code, streets, falling(0), system="water", source=source(0, 0, 140), nodes=device)


def test_existing_mains_are_kept_and_not_ordered():
    old, new = [(0, 0), (200, 0), (201, 0.6), (400, 100)], [(100, 0), (100, -300)]
    result = water(lines(old, new, existing=["yes", "no"], bore_mm=[156, None], load_ls=[0, 12]), out="out")
    kept = result.reaches[result.reaches.existing]
    assert set(kept.bore_mm) == {156} and node_at(result, 201, 0.6).existing and kept.excavation_m3.sum() == 0
    assert set(result.thrust_blocks.fitting) == {"tee", "cap"} and len(result.thrust_blocks) == 2
    assert set(result.valves.node) == {
        node_at(result, 100, 0).id,
        *result.nodes.id[result.nodes.air_valve | result.nodes.washout],
    }
    rows = openpyxl.load_workbook("out/schedules.xlsx")["Specification"].iter_rows(min_row=2, values_only=True)
    assert [row[6] for row in rows if row[5] == "m"] == [300]
    options = {"system": "water", "source": source(0, 0, 140)}
    assert "od_mm" in refusal("existing_size", lines(old, existing=["yes"]), falling(0), **options)


RING = [(0, 0), (400, 0), (400, 200), (0, 200), (0, 0)]


def fed(path, ground, head, *devices, **options):
    """From a source at the origin. A device is a place, a kind and its outlet's pressure."""
    places, kinds, pressures = zip(((0, 0), "source", None), *devices, strict=True)
    nodes = points(*places, kind=kinds, head_m=[head] + [None] * len(devices), outlet_pressure_m=pressures)
    return design(lines(path), ground, system="water", nodes=nodes, **options)


def test_a_zone_behind_two_reducing_valves_is_tried_with_one_feed_out():
    valves = ((200, 0), "prv", None), ((200, 200), "prv", None)
    result = fed(RING, falling(0.1, 150), 185, *valves, total_flow=40, set={"pressure.outage": "design"})
    assert result.summary["worst_outage"]["pressure_m"] >= 10 and "outage_unfed" in codes(result, "note")


def test_a_reducing_valve_that_water_goes_round_is_named():
    assert "prv_bypassed" in codes(fed(RING, falling(0), 150, ((200, 0), "prv", 20), total_flow=10), "warning")


@pytest.mark.parametrize(("kind", "aside"), [("prv", 2), ("valve", 2), ("hydrant", 14)])
def test_a_device_beside_a_line_goes_square_on_to_it(kind, aside):
    result = fed([(0, 0), (600, 0)], falling(0), 150, ((170, aside), kind, None), total_flow=5)
    moved = result.findings.query("code == 'point_moved'")
    assert moved.value.tolist() == pytest.approx([aside]) and node_at(result, 170, 0).id == moved.element.iloc[0]


def test_consumers_next_to_a_source_count():
    main, ground = [(0, 0), (700, 0)], falling(0.05, 200)
    assert "low_at_source" in codes(fed(main, ground, 201, total_flow=3), "warning")
    assert node_at(fed(main, ground, None, total_flow=3), 0, 0).head_m == pytest.approx(200 + 10, abs=0.011)


def test_the_class_follows_the_head_that_is_found():
    pumps = ((500, 0), "pump", None), ((700, 0), "pump", None)
    result = fed([(0, 0), (850, 0)], falling(-0.06), None, *pumps, total_flow=10, set={"pressure.fire_flow_ls": 10})
    pipes = result.reaches.query("kind == 'pipe'")
    assert pipes.working_pressure_mpa.max() < 0.63 and set(pipes.class_mpa) == {0.63}
    assert sum("pump" in each for each in result.findings.query("code.str.startswith('head_needed')").message) == 2
