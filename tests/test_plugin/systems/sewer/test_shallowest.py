"""The classic method, on cases that can be worked by hand."""

import numpy as np
import pytest

import support
from support import codes, falling, lines, node_at, points, refusal

STREET = [(0, 0), (150, 0)]


def design(*arguments, set=None, **options):
    return support.design(*arguments, set={"gravity.method": "shallowest", **(set or {})}, **options)


def one_line(slope, flow_ls, path=STREET, **options):
    return design(lines(path, design_flow_ls=[flow_ls]), falling(slope), path[-1], **options)


def test_follows_the_ground_at_frost_depth():
    result = one_line(0.02, 10)
    assert result.reaches.invert_up_m.tolist() == [98.8, 97.8, 96.8]
    assert result.reaches.slope.tolist() == pytest.approx([0.02] * 3)
    assert result.nodes.depth_m.tolist() == [1.2] * 4
    assert codes(result) == []


def test_cover_governs_where_there_is_no_frost():
    # 0.7 m over a pipe whose outside stands 0.188 m above its invert
    assert one_line(0.02, 10, set={"ground.frost_depth_m": 0}).nodes.depth_m.tolist() == [0.89] * 4
    assert one_line(0.02, 10, set={"ground.min_cover_m": 2}).nodes.depth_m.tolist() == [2.19] * 4


@pytest.mark.parametrize(("flow_ls", "slope"), [(0, 0.007), (4.9, 0.007), (10, 0.007)])
def test_flat_ground_gives_the_least_slope(flow_ls, slope):
    reaches = one_line(0, flow_ls).reaches
    assert reaches.slope.tolist() == pytest.approx([slope] * 3) and set(reaches.od_mm) == {200}


def test_korsis_example_1():
    reach = one_line(0.0045, 25, [(0, 0), (44.44, 0)]).reaches.iloc[0]
    assert (reach.od_mm, round(reach.slope, 4), round(reach.filling, 2), round(reach.velocity_ms, 2)) == (
        250,
        0.0045,
        0.6,
        1.09,
    )


def test_korsis_example_2():
    result = one_line(0.009, 160)
    reach = result.reaches.iloc[0]
    assert (reach.od_mm, round(reach.slope, 4), round(reach.filling, 2), round(reach.velocity_ms, 1)) == (
        400,
        0.009,
        0.7,
        2.3,
    )
    assert codes(result) == ["shaft_too_shallow"]  # at 1.2 m, a channel of 0.37 m leaves no room for a ring


@pytest.mark.parametrize(("flow_ls", "od"), [(22.6, 200), (23.2, 250)])
def test_smallest_size_that_carries_the_flow(flow_ls, od):
    # By the manual's table, OD 200 at 0.01 carries 22.65 l/s at its greatest filling.
    assert set(one_line(0.01, flow_ls).reaches.od_mm) == {od}


def test_least_velocity_sets_the_slope_of_concrete():
    reach = one_line(0, 40, catalog="concrete").reaches.iloc[0]
    assert reach.bore_mm == 300 and 0.8 <= reach.velocity_ms < 0.82 and reach.filling <= 0.7


def test_crowns_match_and_sizes_never_fall():
    def ground(x, y):
        return np.interp(x, [-100, 100, 900], [102, 100, 60]) + 0 * y

    alignment = lines([(0, 0), (50, 0)], [(50, 0), (100, 0)], [(100, 0), (150, 0)], design_flow_ls=[5, 60, 60])
    reaches = design(alignment, ground, (150, 0)).reaches
    assert reaches.od_mm.tolist() == [200, 315, 315]
    assert reaches.invert_down_m[0] - reaches.invert_up_m[1] == pytest.approx(0.10)  # 271 − 176 mm, rounded up
    assert reaches.invert_down_m[1] == reaches.invert_up_m[2]


def test_a_pipe_comes_back_up_after_a_hill_without_growing():
    def ground(x, y):
        return np.interp(x, [0, 50, 100, 500], [100, 99, 101, 89]) + 0 * y

    result = design(lines([(0, 0), (400, 0)], design_flow_ls=[14]), ground, (400, 0))
    assert result.nodes.depth_m.max() > 3 and result.nodes.depth_m.iloc[-1] == pytest.approx(1.2, abs=0.011)
    assert set(result.reaches.od_mm) == {200}


def test_a_dip_between_manholes_is_passed_under():
    def ground(x, y):
        return 100 - 0.01 * x - np.interp(x, [62.5, 72.5, 82.5], [0, 0.8, 0]) + 0 * y

    result = design(lines(STREET), ground, (150, 0))
    reach = result.reaches.iloc[1]
    under_dip = reach.invert_up_m - reach.slope * 22.5
    assert 1.2 <= ground(72.5, 0) - under_dip < 1.22 and codes(result, "violation") == []


def test_steep_ground_gets_drops():
    result = one_line(0.12, 60, rules="sn-rk")  # whose greatest velocity is 4 m/s in any plastic
    assert result.reaches.velocity_ms.between(3.9, 4.005).all()
    assert result.nodes.drop_manhole.sum() >= 2 and codes(result) == ["drop_manhole"]


def test_very_steep_ground_gets_more_manholes_to_stay_shallow():
    result = one_line(0.3, 150, rules="sn-rk")
    assert len(result.reaches) > 6 and codes(result, "violation") == []


def test_spacing_follows_the_size():
    assert one_line(0.004, 200, [(0, 0), (300, 0)]).reaches.length_m.tolist() == [75] * 4
    block = one_line(0.02, 1, set={"gravity.network": "block"}).reaches
    assert set(block.od_mm) == {160} and block.length_m.tolist() == [30] * 5


def test_depth_that_cannot_be_kept_is_a_violation_on_a_finished_design():
    result = one_line(-0.01, 1, [(0, 0), (400, 0)])
    deepest = result.findings.sort_values("value").iloc[-1]
    assert codes(result) == ["max_depth"] and (deepest.value, deepest.limit) == (pytest.approx(1.2 + 4 + 2.8), 6)
    assert "gravity.max_depth_m" in deepest.source and deepest.geometry.equals(result.nodes.geometry.iloc[-1])
    assert result.reaches.status.tolist() == ["ok"] * 5 + ["violation"] * 3


def test_flow_beyond_the_catalogue_is_a_violation():
    result = one_line(0.002, 9000)
    assert set(result.reaches.od_mm) == {1200} and {"max_filling", "over_capacity"} <= set(codes(result, "violation"))
    assert np.isfinite(result.reaches[["filling", "velocity_ms"]].values).all()


def test_a_sharp_junction_gets_a_drop_or_is_reported():
    alignment = lines(STREET, [(80, 30), (50, 0)])
    dropped = design(alignment, lambda x, y: 100 - 0.01 * x + 0.03 * y, (150, 0))
    assert codes(dropped) == ["drop_manhole"] and node_at(dropped, 50, 0).drop_m == 0.51
    reported = design(alignment, terrain="dem.tif", outfall=(150, 0), set={"gravity.sharp_turns": "report"})
    assert codes(reported) == ["sharp_turn"] and reported.findings.value[0] == 135


@pytest.mark.parametrize("field", [{"od_mm": [315]}, {"bore_mm": [271]}, {"pipe": ["korsis 315"]}, {"pipe": ["315"]}])
def test_a_fixed_size_is_kept_and_carried_downstream(field):
    alignment = lines(
        [(0, 0), (50, 0)], [(50, 0), (100, 0)], [(100, 0), (150, 0)], **{k: [None, *v, None] for k, v in field.items()}
    )
    assert design(alignment, falling(0.01)).reaches.od_mm.tolist() == [200, 315, 315]


def test_a_fixed_size_that_is_too_small_is_kept_and_reported():
    result = design(lines(STREET, od_mm=[200], design_flow_ls=[200]), falling(0.01))
    assert set(result.reaches.od_mm) == {200} and "over_capacity" in codes(result, "violation")


def test_a_fixed_size_holds_back_the_sizes_above_it():
    alignment = lines([(0, 0), (50, 0)], [(50, 0), (100, 0)], od_mm=[None, 200], design_flow_ls=[20, 20])
    result = design(alignment, falling(0), (100, 0))
    assert result.reaches.od_mm.tolist() == [200, 200] and codes(result, "violation") == []


def test_sizes_that_the_catalogue_lacks():
    result = design(lines(STREET, bore_mm=[300]), falling(0.01))
    assert set(result.reaches.bore_mm) == {300} and codes(result) == ["size_not_in_catalog"]
    assert "160, 200, 250" in refusal("no_size", lines(STREET, od_mm=[225]), falling(0.01))
    assert "KORSIS 250" in refusal("no_pipe", lines(STREET, pipe=["KORSYS 250"]), falling(0.01))
    refusal("sizes_disagree", lines(STREET, pipe=["KORSIS 250"], od_mm=[315]), falling(0.01))


@pytest.mark.parametrize("path", [STREET, STREET[::-1]])
def test_fixed_inverts_give_one_grade_along_the_flow(path):
    result = design(lines(path, invert_up_m=[97.555], invert_down_m=[96.0]), falling(0.01))
    assert result.nodes.invert_m.tolist() == [97.555, 97.04, 96.52, 96.0] and codes(result) == []


def test_fixed_node_inverts():
    nodes = points((60, 0), (150, 0), invert_m=[96.5, 95.0], kind=["manhole", "outfall"])
    result = design(lines(STREET), falling(0.01), nodes=nodes)
    assert (node_at(result, 60, 0).invert_m, node_at(result, 150, 0).invert_m) == (96.5, 95)
    assert result.reaches.invert_down_m.iloc[-1] == 95 and codes(result, "violation") == []


def test_an_outfall_level_out_of_reach_is_kept_and_explained():
    result = design(lines(STREET), falling(0), nodes=points((150, 0), invert_m=[98.0], kind=["outfall"]))
    shortfall = result.findings.set_index("code").value["level_too_high"]
    assert result.nodes.invert_m.iloc[-1] == 98 and codes(result, "violation") == ["min_slope"]
    assert shortfall == pytest.approx(98 - (98.8 - 150 * 0.007))


def test_a_shallow_fixed_invert_is_reported_not_moved():
    result = design(lines(STREET, invert_up_m=[99.5]), falling(0.01))
    assert result.reaches.invert_up_m[0] == 99.5 and codes(result, "violation") == ["frost_cover", "min_cover"]
    assert result.nodes.depth_m.tolist() == [0.5, 1.2, 1.2, 1.2]


def test_excavation_and_cost_by_hand():
    summary = one_line(0.02, 10).summary
    volume = 150 * (0.2 + 2 * 0.3) * (1.2 + 0.012 + 0.1)
    assert summary["excavation_m3"] == pytest.approx(volume, abs=0.01)
    assert summary["cost"] == pytest.approx(150 * 1100 + 900 * volume + 4 * (25000 + 15000 * 1.2), abs=1)
