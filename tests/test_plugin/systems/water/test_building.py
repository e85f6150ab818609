"""What a contractor gets: a route that pipes can follow, sizes in order, valves, chambers and blocks."""

import math
from itertools import pairwise

import numpy as np
import openpyxl
import pytest
import shapely
from bodies import meetings, unreported
from mains import assert_buildable, sections_by_gates, strays, turns, water

from support import codes, falling, lines, local, networks_of, node_at, points


def arc(radius, degrees, step=2.0):
    angles = np.radians(np.linspace(0, degrees, math.ceil(math.radians(degrees) * radius / step) + 1))
    curve = np.column_stack([40 + radius * np.sin(angles), radius * (1 - np.cos(angles))])
    return [(0, 0), *curve, curve[-1] + 40 * np.array([np.cos(angles[-1]), np.sin(angles[-1])])]


def thrust_kn(od_mm, mpa=0.945):
    return mpa * math.pi * od_mm**2 / 4000


def bends(result):
    return result.fittings.query("kind == 'bend'")


@pytest.mark.parametrize(
    ("catalog", "od", "radius", "most"),
    [("pvc-u", 110, 40, 0), ("pvc-u", 315, 40, 5), ("pvc-u", 110, 6, 2), ("pe100", 110, 8, 0)],
)
def test_a_curve_is_bent_where_it_can_be_and_else_has_few_bends(catalog, od, radius, most):
    drawn = lines(arc(radius, 90), od_mm=[od])
    result = water(drawn, catalog=catalog)
    assert bool(most) <= len(bends(result)) <= most and strays(result, drawn) <= 0.5
    assert "no_room" not in codes(result)


def test_a_curve_of_many_lines_is_laid_like_one_of_a_single_line():
    path = arc(10, 90, 1.0)
    whole, pieces = water(lines(path)), water(lines(*pairwise(path)))
    assert len(bends(pieces)) <= len(bends(whole)) + 1 and pieces.reaches.length_m.min() >= 1.5


@pytest.mark.parametrize(
    "paths",
    [
        [[(0, 0), (101, 0), (100, 0.35), (200, 0.35)]],
        [[(0, 0), (104, 0), (100, 0.8), (200, 30)]],
        [[(0, 0), (200, 0), (100, 30)]],
    ],
)
def test_hairpins_are_trimmed_with_a_note(paths):
    result = water(lines(*paths), total_flow=2)
    assert_buildable(result)
    assert "trimmed" in codes(result, "note") and "doubles_back" not in codes(result)


def test_a_hairpin_that_a_point_holds_is_only_named():
    result = water(lines([(0, 0), (200, 0), (100, 30)]), nodes=points((200, 0), id=["A"]))
    assert "doubles_back" in codes(result, "warning") and node_at(result, 200, 0).id == "A"


def test_noise_in_the_terrain_buys_no_bends_or_valves():
    noise = np.random.default_rng(1).uniform(-0.2, 0.2, (160, 200))
    result = water(lines([(0, 0), (800, 0)]), lambda x, y: 100 - 0.003 * x + noise)
    assert len(bends(result)) == 0 and result.nodes.diameter_mm.gt(0).sum() == 1
    assert result.reaches.max_depth_m.max() < 3 and codes(result, "violation") == []


def test_two_of_our_mains_keep_their_gap():
    result = water(lines([(0, 0), (200, 0), (200, 80), (100, 80), (100, -80)]), falling(0), total_flow=3)
    assert meetings(result) == set() and codes(result, "violation") == []
    assert len(bends(result)) == 3


@pytest.mark.parametrize("seed", range(25))
def test_random_streets_can_be_built(seed):
    random = np.random.default_rng(seed)
    corners = np.stack(np.meshgrid(np.arange(4) * 220.0, np.arange(3) * 150.0), axis=-1) + random.uniform(
        -35, 35, (3, 4, 2)
    )
    corners[0, 0] = 0
    pairs = [
        (corners[i, j], corners[i + di, j + dj])
        for di, dj in ((0, 1), (1, 0))
        for i in range(3 - di)
        for j in range(4 - dj)
    ]
    paths = []
    for start, end in (pair for index, pair in enumerate(pairs) if index < 3 or index > 8 or random.random() < 0.6):
        shares = np.sort(random.uniform(0.1, 0.9, random.integers(0, 9)))[:, None]
        paths.append([start, *(start + (end - start) * shares + random.normal(0, 0.8, (len(shares), 2))), end])
    paths.append([corners[1, 1], corners[1, 1] + (130, 20), corners[1, 1] + (300, 60)])
    size, (p, q) = random.choice([0, 0.6, 3]), random.uniform(25, 90, 2)
    across = [[(x, -100), (x + random.uniform(-80, 80), 390)] for x in random.uniform(30, 650, 3)]
    utilities = lines(
        *across, kind=["sewer", "gas", "cable"], depth_m=random.uniform(1.2, 2.6, 3), od_mm=[400, 200, 50]
    )
    settings = {"pressure": {"fire_flow_ls": 10 * (seed % 2), "effort": 0.2, "section_m": 400}}
    result = water(
        lines(*paths),
        lambda x, y: 100 + size * (np.sin(x / p) + np.cos(y / q)),
        total_flow=random.uniform(5, 60),
        crossings=utilities,
        settings=settings,
    )

    assert_buildable(result)
    assert codes(result, "violation") == [] and result.reaches.max_depth_m.max() < 5
    assert meetings(result, list(zip(utilities.geometry, utilities.od_mm / 1000, strict=True))) == set()
    reaches = result.reaches.assign(found=sections_by_gates(result))
    assert (
        reaches.groupby("found").repair_section.nunique().max()
        == reaches.groupby("repair_section").found.nunique().max()
        == 1
    )
    assert reaches.groupby("found").length_m.sum().max() <= 400 + 1 and (reaches.slope.abs() >= 0.001 - 1e-9).all()
    assert {name for name, turn in turns(result).items() if turn > 25} <= set(bends(result).node)


def test_a_hydrant_of_the_user_on_a_utility_is_a_clash():
    cable = lines([(100, -20), (100, 20)], kind=["cable"], depth_m=[0.7])
    result = water(lines([(0, 0), (200, 0)]), nodes=points((100, 0), kind=["hydrant"]), crossings=cable)
    assert codes(result, "violation") == ["clash"] and unreported(result, [(cable.geometry[0], 0)]) == []


def test_no_short_piece_stands_out():
    """All the water passes 30 m between two junctions."""
    left, right = ([[(0, 0), (150, y), (300, 0)] for y in (90, -90)], [[(330, 0), (800, y)] for y in (0, 300)])
    ends = points((800, 0), (800, 300), load_ls=[14, 14])
    result = water(lines([(0, 0), (300, 0)], left[0], [(300, 0), (330, 0)], *right), head=(125,), nodes=ends)
    before, link, after = (
        result.reaches.od_mm[result.reaches.distance(points((x, 0)).geometry[0]).idxmin()] for x in (280, 315, 350)
    )
    assert min(before, after) <= link <= max(before, after)


def test_a_section_tells_what_it_cuts_off():
    streets = lines([(0, 0), (600, 0)], [(200, 0), (200, 300)], [(400, 0), (400, -200)], load_ls=[6, 3, 2])
    result = water(streets, out="out", only="schedules")
    rows = list(openpyxl.load_workbook("out/schedules.xlsx")["Repair sections"].iter_rows(min_row=2, values_only=True))
    assert [(row[1], row[4], row[5], row[6]) for row in rows] == [
        (600, pytest.approx(6), "2–3", pytest.approx(5)),
        (300, pytest.approx(3), "—", 0),
        (200, pytest.approx(2), "—", 0),
    ]
    assert result.findings.set_index("code").value["section_cuts_off"] == pytest.approx(5)


def test_the_layers_add_up_to_the_specification():
    streets = lines([(0, 0), (500, 0), (500, 300), (0, 300), (0, 0)], [(200, 0), (200, 300)])
    result = water(streets, total_flow=20, settings={"pressure.fire_flow_ls": 10}, out="out", only="schedules")
    rows = {
        row[0]: row
        for row in openpyxl.load_workbook("out/schedules.xlsx")["Specification"].iter_rows(min_row=2, values_only=True)
    }
    for layer in (result.fittings, result.valves):
        for (item, name), count in layer.groupby(["item", "name"]).size().items():
            assert (rows[item][1].lower(), rows[item][6]) == (name.lower(), count)
    assert {"tee", "flange_adaptor", "hydrant_stand", "bend"} <= set(result.fittings.kind)


@pytest.mark.parametrize(("od", "diameter"), [(110, 1500), (225, 2000), (400, 2500)])
def test_a_chamber_grows_with_its_valves(od, diameter):
    """Half the tee, the valve and 0.3 m reach 0.67, 0.79 and 1.03 m from the middle."""
    result = water(lines([(0, 0), (200, 0)], [(100, 0), (100, 80)], od_mm=[od, od]))
    assert node_at(result, 100, 0).diameter_mm == diameter


def test_near_valves_share_a_chamber():
    result = water(
        lines([(0, 0), (200, 0)], od_mm=[110]), nodes=points((100, 0), (101.2, 0), kind=["hydrant", "valve"])
    )
    one, other = node_at(result, 100, 0), node_at(result, 101.2, 0)
    assert (one.diameter_mm, other.diameter_mm, other.chamber) == (2500, 0, one.id) and "clash" not in codes(result)


def test_a_shut_valve_is_a_dead_end():
    result = water(lines([(0, 0), (200, 0)], od_mm=[160]), nodes=points((100, 0), kind=["задвижка"]))
    block = result.thrust_blocks.set_index("node").loc[node_at(result, 100, 0).id]
    assert (block.fitting, block.force_kn) == ("valve", pytest.approx(thrust_kn(160), rel=1e-3))
    assert result.reaches.repair_section.nunique() == 2


def test_close_bends_share_a_block_for_the_sum_of_their_forces():
    corner = lines([(0, 0), (100, 0), (101.2, 1.2), (101.2, 100)], od_mm=[160])
    result = water(corner, settings={"pressure.offset_m": 0})
    (block,) = result.thrust_blocks.query("fitting == 'bend'").itertuples()
    assert (block.force_kn, block.azimuth_deg) == pytest.approx((2**0.5 * thrust_kn(160), 135), rel=2e-3)
    body = next(each.body for each in networks_of(result)[0].equipment.blocks if each.name == block.id)
    footprint = shapely.LineString([body.start[:2], body.end[:2]]).buffer(body.width / 2, cap_style="flat")
    assert (bends(result).distance(footprint) < 1e-6).tolist() == [True, True]


def test_welded_pipe_has_blocks_at_sharp_crests_and_at_bends_in_chambers():
    def ridge(x, y):
        return 100 + np.maximum(12 - 0.4 * np.abs(x - 102.5), 0) - 0.002 * x + 0 * y

    line, corner = lines([(0, 0), (300, 0)]), lines([(0, 0), (200, 0), (200, 150)])
    result = water(line, ridge, catalog="shevelev-steel")
    assert local(result.thrust_blocks)[:, 0] == pytest.approx([102.5], abs=1) and result.thrust_blocks.upward_kn[0] > 0
    assert len(water(line, ridge, catalog="shevelev-steel", rules="sp31-2012").thrust_blocks) == 0
    housed = water(corner, catalog="shevelev-steel", nodes=points((200, 0), kind=["hydrant"]))
    assert local(housed.thrust_blocks).tolist() == [[200, 0]]
