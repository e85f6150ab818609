"""Distances in plan, casings and covers."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import shapely
from mains import water
from shapely import LineString, Point, box

import pipeplan
from drawn import opened, our_texts
from support import (
    codes,
    design,
    drawing,
    falling,
    found,
    lines,
    local,
    node_at,
    points,
    raster,
    refusal,
    save,
    shapes,
    world,
)

STREET, GROUND = [(0, 0), (140, 0)], falling(0.01)
ROAD = box(66, -50, 74, 50)


def sewer(site, route=STREET, **options):
    return design(lines(route), GROUND, route[-1], site=site, **options)


def main(site, route=STREET, **options):
    return water(lines(route, od_mm=[110]), site=site, **options)


def one(kind, shape, **fields):
    return shapes(shape, kind=[kind], **{name: [value] for name, value in fields.items()})


def spans(result):
    return [np.round(local(result.casings.iloc[[row]])[:, 0], 2).tolist() for row in range(len(result.casings))]


def texts_of(result, name):
    return [each.dxf.text for each in our_texts(opened(result.write("out", name) / f"{name}.dxf"))]


def sheet(result, title):
    return list(openpyxl.load_workbook(result.write("out", "schedules") / "schedules.xlsx")[title].values)


@pytest.mark.parametrize(
    ("kind", "fields", "by_gravity", "under_pressure"),
    [
        ("building", {}, 3, 5),
        ("fence", {}, 1.5, 3),
        ("railway", {}, 4, 4),
        ("tram", {}, 2.8, 2.8),
        ("road", {}, 1.5, 2),
        ("pole", {}, 1, 1),
        ("pole", {"kv": 10}, 2, 2),
        ("pole", {"kv": 110}, 3, 3),
    ],
)
def test_the_least_distances(kind, fields, by_gravity, under_pressure):
    def at(y):
        shape = box(20, y, 120, y + 10) if kind in ("building", "road") else LineString([(20, y), (120, y)])
        return one(kind, Point(50, y) if kind == "pole" else shape, **fields)

    for run, least, half in ((sewer, by_gravity, 0.1), (main, under_pressure, 0.055)):
        assert "clearance" not in codes(run(at(least + half)))
        (finding,) = found(run(at(least + half - 0.3)), "clearance").itertuples()
        assert (finding.severity, finding.limit, finding.value) == ("warning", least, pytest.approx(least - 0.3))
        assert "second-hand" in finding.message and "replaced" in finding.source


@pytest.mark.parametrize("seed", range(4))
def test_a_stretch_is_reported_once_at_its_nearest_however_the_lines_are_cut(seed):
    random = np.random.default_rng(seed)
    fence = LineString([(10, 1.5), (80, 0.6), (130, 1.5)]).segmentize(random.uniform(0.5, 30))
    pieces = [LineString(pair[:: random.choice([-1, 1])]) for pair in pairwise(fence.coords)]
    cuts = [0, *sorted(random.uniform(5, 135, 3)), 140]
    route = lines(*([(a, 0), (b, 0)] for a, b in pairwise(cuts)))
    result = design(route, GROUND, (140, 0), site=shapes(*pieces, kind=["fence"] * len(pieces)))
    told = found(result, "clearance")
    assert told.value.tolist() == [0.5] and local(told)[0] == pytest.approx((80, 0), abs=0.2)
    assert "too near for 121.1 m" in told.message.iloc[0]  # 120, and √(1.6² - 1.5²) at each end


def test_what_is_crossed_or_entered_is_not_too_near():
    site = shapes(ROAD, LineString([(20, -30), (50, 30)]), box(-12, -6, 0, 6), kind=["road", "fence", "building"])
    assert "clearance" not in codes(sewer(site, nodes=points((0, 0), kind=["building"])))
    assert found(sewer(one("fence", LineString([(0, -4), (140, 4)]))), "clearance").value.tolist() == [0]
    assert found(sewer(one("building", box(50, -5, 60, 5))), "clearance").value.tolist() == [0]


@pytest.mark.parametrize(("kind", "least"), [("кабель", 0.5), ("heating", 1), ("водопровод", 1.5), ("storm", 0.4)])
def test_utilities_that_run_alongside(kind, least):
    beside = lines([(40, least), (60, least)], kind=[kind], depth_m=[1], od_mm=[100])
    assert found(sewer(None, crossings=beside), "clearance")[["value", "limit"]].values.tolist() == [
        [pytest.approx(least - 0.15), least]
    ]


def test_gas_is_named_as_unchecked_until_a_rule_file_gives_it():
    gas = lines([(40, 1), (60, 1)], kind=["gas"], depth_m=[1])
    assert any("gas main, so it is not checked" in each for each in sewer(None, crossings=gas).assumptions)
    Path("own.toml").write_text('extends = "korsis"\nclearance_gas_m = 2\nclearance_building_m = 1\n')
    result = sewer(one("building", box(80, 2, 90, 9)), crossings=gas, rules="own.toml")
    assert (
        found(result, "clearance").limit.tolist() == [2]
        and "second-hand" not in found(result, "clearance").message.iloc[0]
    )


@pytest.mark.parametrize(
    ("catalog", "od", "least"), [("pe100", 315, 1.5), ("shevelev-cast-iron", 274, 3), ("shevelev-asbestos", None, 5)]
)
def test_water_keeps_off_a_sewer_by_its_material(catalog, od, least):
    drawn = lines(STREET, od_mm=[od])
    result = water(drawn, catalog=catalog, crossings=lines([(40, 1.2), (60, 1.2)], kind=["sewer"], depth_m=[2]))
    assert found(result, "clearance").limit.tolist() == [least]


@pytest.mark.parametrize("run", [sewer, main])
@pytest.mark.parametrize(
    ("site", "span"),
    [
        (one("road", ROAD), [63, 77]),
        (one("road", LineString([(70, -50), (70, 50)]), width_m=8), [63, 77]),
        (shapes(box(66, -50, 70, 50), box(70, -50, 74, 50), kind=["road"] * 2), [63, 77]),
        (
            one("road", LineString([(20, -50), (120, 50)]), width_m=8),
            [round(70 - 7 * 2**0.5, 2), round(70 + 7 * 2**0.5, 2)],
        ),
        (shapes(*(LineString([(x, -50), (x, 50)]) for x in (68, 72)), kind=["railway"] * 2), [60, 80]),
    ],
)
def test_a_casing_runs_as_far_as_the_norm_asks_with_nothing_in_it(run, site, span):
    result = run(site)
    (casing,) = result.casings.itertuples()
    assert [sorted(each) for each in spans(result)] == [span] and "casing_short" not in codes(result)
    assert 200 <= casing.bore_mm - result.reaches.od_mm.max() < 300 and casing.reach in set(result.reaches.id)
    shafts = result.nodes[result.nodes.diameter_mm > 0]
    assert (shafts.distance(casing.geometry) >= shafts.diameter_mm / 2000 + 0.099).all()
    assert not result.fittings.intersects(casing.geometry.buffer(0.1)).any()


def test_a_casing_is_drawn_and_ordered():
    result = sewer(one("road", ROAD, id="Mill Lane"))
    assert "Casing Ø426×7" in texts_of(result, "plan")
    profile = texts_of(result, "profiles")
    assert "Mill Lane, 8.0 m across" in profile and any(each.startswith("Casing Ø426×7 L=14.00") for each in profile)
    (row,) = (row for row in sheet(result, "Specification") if "for casings" in str(row[1]))
    assert row[5:8] == ("m", 14, pytest.approx(72.33, abs=0.02))  # the mass of 426×7 in GOST 10704
    assert len(sewer(one("road", ROAD), set={"site.cased": "railway"}).casings) == 0


def test_a_pipe_that_runs_along_a_road_or_ends_in_it_has_no_casing():
    assert (
        len(sewer(one("road", box(10, -4, 130, 4))).casings)
        == len(sewer(one("road", box(135, -9, 150, 9))).casings)
        == 0
    )


def test_a_casing_stops_at_the_users_own_manhole_and_says_so():
    result = sewer(one("road", ROAD), nodes=points((75, 0), id=["A"]))
    assert spans(result) == [[63, 74.4]]
    assert found(result, "casing_short")[["value", "limit"]].values.tolist() == [[11.4, 14]]


def test_a_main_changes_grade_and_has_its_hydrants_outside_a_casing():
    crest = lambda x, y: 100 - 0.04 * np.abs(x - 70) + 0 * y  # noqa: E731
    result = water(
        lines(STREET),
        crest,
        site=one("road", ROAD),
        settings={"pressure.fire_flow_ls": 10, "pressure.hydrant_spacing_m": 70},
    )
    assert [sorted(each) for each in spans(result)] == [[63, 77]] and codes(result, "violation") == []
    assert not (np.abs(local(result.nodes)[:, 0] - 70) < 7).any()


def test_a_main_enters_a_building_with_no_cap_and_no_chamber():
    result = water(lines(STREET), falling(0.01), site=one("building", box(140, -6, 152, 6)))
    assert node_at(result, 140, 0)[["kind", "diameter_mm"]].tolist() == ["entry", 0]
    assert "cap" not in set(result.fittings.kind) and "clearance" not in codes(result)


def test_a_utility_of_unknown_depth_is_drawn_at_a_usual_one():
    result = sewer(None, crossings=lines([(50, -9), (50, 9)], kind=["cable"]))
    assert "top at 98.80" in found(result, "crossing_unknown").message.iloc[0]
    assert "cable, ~98.80, trial pit" in texts_of(result, "profiles") and any(
        "cable 0.7 m" in x for x in result.assumptions
    )


def test_covers_follow_the_surface():
    island = box(-10, -4, 80, 4).difference(box(30, -3, 40, 3))
    result = sewer(
        shapes(island, box(100, -5, 110, 5), kind=["road", "green"]),
        nodes=points((35, 0), (70, 0), (105, 0), id=[*"ABC"]),
    )
    covers = [node_at(result, x, 0)[["surface", "cover_class", "cover_rise_m"]].tolist() for x in (0, 35, 105)]
    assert covers == [["road", "C250", 0], ["open", "A15", 0.2], ["green", "A15", 0.06]]
    ordered = {row[1]: row[6] for row in sheet(result, "Specification")}
    assert (ordered["Cast-iron cover Т (С250)"], ordered["Cast-iron cover Л (А15)"]) == (2, 3)
    assert set(sewer(None, set={"site.surface": "road"}).nodes.cover_class) == {"C250"}


@pytest.mark.parametrize(("units", "scale"), [(6, 1), (4, 1000)])
def test_a_drawing_gives_what_layers_give(units, scale):
    document, space = drawing(units)

    def draw(layer, path):
        space.add_lwpolyline(world(path) * scale, dxfattribs={"layer": layer})

    draw("К1", STREET)
    draw("Проезды", box(60, -50, 130, 50).exterior.coords)
    draw("Проезды", box(68, -42, 122, 42).exterior.coords)
    draw("Дорога", [(20, -50), (20, 50)])
    wall = box(85, 2, 105, 12).exterior.coords
    for pair in pairwise(wall):
        draw("Здания", pair)
    document.saveas("site.dxf")
    drawn = pipeplan.design(
        "site.dxf", terrain=raster(GROUND), site_layer=["Проезды", "Дорога", "Здания"], set={"site.road_width_m": 6}
    )
    ring = box(60, -50, 130, 50).difference(box(68, -42, 122, 42))
    twin = sewer(shapes(ring, box(17, -50, 23, 50), box(85, 2, 105, 12), kind=["road", "road", "building"]))
    assert spans(drawn) == spans(twin) == [[14, 26], [57, 71], [119, 133]]
    assert drawn.summary["cost"] == pytest.approx(twin.summary["cost"]) and codes(drawn, "warning") == ["clearance"]


def test_surroundings_that_cannot_be_understood_are_named():
    axis = one("road", LineString([(70, -50), (70, 50)]))
    assert "road_without_width" in codes(sewer(axis)) and spans(sewer(axis, set={"site.road_width_m": 8})) == [[63, 77]]
    assert (
        "pond" in found(sewer(shapes(ROAD, box(0, 20, 9, 29), kind=["road", "pond"])), "site_unknown").message.iloc[0]
    )
    assert "pond" in refusal("site_kind", lines(STREET), GROUND, site=save(one("pond", ROAD), "odd.gpkg"))
    assert "km" in refusal(
        "site_elsewhere", lines(STREET), GROUND, site=one("road", shapely.affinity.translate(ROAD, 9000))
    )


def test_a_closed_axis_is_a_ring_road():
    ring = one("road", LineString(box(40, -30, 100, 30).exterior.coords))
    assert spans(sewer(ring, set={"site.road_width_m": 6})) == [[34, 46], [94, 106]]


def test_a_poles_voltage_may_be_in_words():
    for site in (one("Опора ЛЭП 110 кВ", Point(50, 1.5)), one("pole", Point(50, 1.5), kv="110 кВ")):
        assert found(sewer(site), "clearance").limit.tolist() == [3]


def test_an_oblique_casing_ends_two_metres_square_from_the_sewer():
    result = main(
        None,
        crossings=lines([(70 - 30 * 3**0.5, -30), (70 + 30 * 3**0.5, 30)], kind=["sewer"], depth_m=[1], od_mm=[200]),
    )
    assert result.casings.length_m.tolist() == [pytest.approx(2 * 2.1 / 0.5)]


def test_shafts_keep_off_tracks_and_those_that_cannot_are_named():
    slanting = sewer(one("railway", LineString([(0, -18), (140, 18)])))
    assert "no_casing" in codes(slanting) and "shaft_in_the_way" not in codes(slanting)
    assert "shaft_in_the_way" in codes(sewer(one("building", box(40, -5, 60, 5)), nodes=points((50, 0), id=["A"])))
