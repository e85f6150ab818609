import geopandas as gpd
import numpy as np
import pytest
import shapely

from support import CRS, assert_same_design, codes, design, falling, lines, local, node_at, points, refusal, world

MAIN, BRANCH = [(0, 0), (200, 0)], [(100, 80), (100, 0)]
RING = [[(0, 0), (100, 60)], [(100, 60), (200, 0)], [(0, 0), (100, -90)], [(100, -90), (200, 0)], [(200, 0), (240, 0)]]


def valley(x, y):
    return 100 - 0.02 * x + 0.01 * np.abs(y)


def outfalls(result):
    return sorted(np.round(local(result.nodes[result.nodes.kind == "outfall"]), 2).tolist())


@pytest.fixture
def clean():
    return design(lines([(0, 0), (100, 0)], [(100, 0), (200, 0)], BRANCH), valley, total_flow=9)


@pytest.mark.parametrize(
    "paths",
    [
        pytest.param([MAIN, BRANCH], id="branch ends mid-line"),
        pytest.param([MAIN, [(100, 80), (100, 0.07)]], id="falls short"),
        pytest.param([MAIN, [(100, -0.2), (100, 80)]], id="overshoots"),
        pytest.param([[(0, 0), (100, 0), (200, 0)], [(100, 80), (100.04, 0.03)]], id="misses a vertex"),
        pytest.param([[(0, 0), (30, 0.02), (30, 0.02), (70, 0), (200, 0)], BRANCH], id="idle vertices"),
        pytest.param([[(x, 0) for x in np.arange(0, 200.1, 0.125)], BRANCH], id="dense vertices"),
        pytest.param([MAIN, BRANCH, MAIN[::-1], BRANCH], id="duplicates"),
        pytest.param([MAIN, BRANCH, [(0, 0), (70, 0), (200, 0)]], id="duplicate with other vertices"),
        pytest.param([MAIN, BRANCH, [(20, 0.03), (60, 0.03)]], id="partial duplicate"),
        pytest.param([MAIN, [(100, 80), (100, 0), (160, 0)]], id="branch runs on along the main"),
        pytest.param([MAIN, BRANCH, [(100, 0), (100, 0)], [(200, 0), (200.1, 0.1)]], id="specks"),
    ],
)
def test_untidy_lines_give_the_clean_design(clean, paths):
    assert_same_design(clean, design(lines(*paths), valley, total_flow=9))


def test_multi_part_lines_share_their_load_by_length():
    frame = gpd.GeoDataFrame({"load_ls": [9]}, geometry=[shapely.MultiLineString(list(world([MAIN, BRANCH])))], crs=CRS)
    assert_same_design(design(frame, valley), design(lines(MAIN, BRANCH), valley, total_flow=9))


def test_a_duplicate_does_not_double_its_load():
    result = design(lines(MAIN, MAIN, MAIN, load_ls=[2, 2, 1]), valley)
    assert result.nodes.load_ls.sum() == pytest.approx(2) and codes(result) == ["duplicate", "duplicate_differs"]


def test_a_run_of_very_short_lines_does_not_collapse():
    result = design(lines(MAIN, *([(200 + i / 5, 0), (200.2 + i / 5, 0)] for i in range(50))), valley)
    assert result.reaches.length.sum() == pytest.approx(210, abs=0.3) and len(outfalls(result)) == 1


@pytest.mark.parametrize("crossing", [[(100, 80), (100, -60)], [(100, 80), (100, 0), (100, -60)]])
def test_lines_that_only_cross_do_not_join(crossing):
    result = design(lines(MAIN, crossing), valley)
    assert outfalls(result) == [[100, -60], [200, 0]] and "separate_part" in codes(result, "warning")


def test_lines_that_share_a_vertex_join():
    result = design(lines([(0, 0), (100, 0), (200, 0)], [(100, 80), (100, 0), (100, -60)]), valley)
    assert outfalls(result) == [[200, 0]]


def test_a_gap_beyond_the_snap_distance_is_a_finding_and_a_setting():
    alignment = lines(MAIN, [(100, 80), (100, 0.8)])
    apart = design(alignment, valley, (200, 0))
    assert apart.findings.set_index("code").value["near_miss"] == pytest.approx(0.8) and len(outfalls(apart)) == 2
    assert len(outfalls(design(alignment, valley, (200, 0), set={"network.snap_m": 1}))) == 1


def test_with_no_outfall_the_lowest_dead_end_is_assumed(clean):
    assert outfalls(clean) == [[200, 0]]
    assert any("410200.00,6180000.00" in text and "lowest dead end" in text for text in clean.assumptions)


def test_flow_runs_uphill_to_the_outfall_if_told_to():
    result = design(lines(MAIN), falling(0.002), (0.4, -3))
    assert outfalls(result) == [[0, 0]] and (result.reaches.slope > 0).all()
    assert not any("dead end" in text for text in result.assumptions)


def test_an_outfall_on_the_middle_of_a_line_gets_a_node():
    assert outfalls(design(lines(MAIN), valley, (120, 0))) == [[120, 0]]


def test_an_outfall_off_the_lines():
    assert codes(design(lines(MAIN), valley, (230, 0))) == ["outfall_moved"]
    assert "easting first" in refusal("outfall_far", lines(MAIN), valley, (5000, 0))


def test_two_outfalls_share_a_line_at_its_crest():
    result = design(lines(MAIN), lambda x, y: 100 - 0.02 * np.abs(x - 82.5) + 0 * y, [(0, 0), (200, 0)], total_flow=1)
    assert outfalls(result) == [[0, 0], [200, 0]] and result.summary["length_m"] == pytest.approx(200 - 1.5, abs=0.025)
    assert local(result.findings).tolist() == [[pytest.approx(82.5), 0]] and result.nodes.depth_m.max() < 1.22


@pytest.mark.parametrize(
    ("ground", "high"), [(falling(0.02), [0, 0]), (lambda x, y: 100 - 0.01 * x + 0.04 * y, [100, 60])]
)
def test_a_loop_is_opened_at_its_high_side_and_no_line_is_lost(ground, high):
    alignment = lines(*RING)
    result = design(alignment, ground, (240, 0))
    note = result.findings[result.findings.code == "loop_opened"]
    assert note.severity.tolist() == ["note"] and local(note).tolist() == [high]
    assert result.reaches.length.sum() == pytest.approx(alignment.length.sum() - 1.5)  # its head is set back
    assert result.reaches.from_node.is_unique and len(result.nodes) == len(result.reaches) + 1


def test_a_closed_ring_drains_to_its_lowest_node():
    result = design(lines([(0, 0), (100, 60), (200, 0), (100, -90), (0, 0)]), falling(0.02))
    assert outfalls(result) == [[200, 0]] and codes(result) == ["loop_opened"]


def test_manholes_stand_at_turns_junctions_and_even_spacing():
    result = design(lines([(0, 0), (120, 0), (150, 20)], [(40, 30), (40, 0)]), falling(0.02))
    assert local(result.nodes).round(2).tolist() == [[0, 0], [40, 30], [40, 0], [80, 0], [120, 0], [150, 20]]
    assert result.reaches.id.tolist() == ["1-3", "2-3", "3-4", "4-5", "5-6"]
    ends = result.nodes.set_index("id").geometry
    assert all(r.geometry.coords[0] == ends[r.from_node].coords[0] for r in result.reaches.itertuples())


def test_users_ids_are_kept_and_made_distinct():
    alignment = lines([(0, 0), (80, 0)], [(80, 0), (120, 0)], [(120, 0), (160, 0)], id=["A", "B", "B"])
    result = design(alignment, falling(0.02), nodes=points((80.3, 0.2), (160, 0), id=["1", "КК-7"]))
    assert result.nodes.id.tolist() == ["2", "3", "1", "4", "КК-7"]
    assert result.reaches.id.tolist() == ["A.1", "A.2", "B", "B(2)"] and codes(result) == ["same_id"]


def test_a_point_on_a_line_is_a_manhole():
    result = design(lines(MAIN), valley, nodes=points((33, 0.4), id=["X"]))
    assert node_at(result, 33, 0).id == "X"
