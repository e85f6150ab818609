"""Shafts that keep clear of each other, and of pipes."""

import pytest
from bodies import meetings

from support import codes, design, falling, lines, node_at, points

STREET = [(0, 0), (150, 0)]


def test_our_manhole_steps_off_a_utility():
    gas = lines([(50, -20), (50, 20)], kind=["gas"], depth_m=[0.3], od_mm=[300])
    result = design(lines(STREET), falling(0.02), crossings=gas)
    assert meetings(result, [(gas.geometry[0], 0.3)]) == set() and codes(result) == ["crossing"]


def test_two_junctions_that_are_one_get_one_manhole():
    result = design(lines(STREET, [(70, 40), (70, 0)], [(70.8, -40), (70.8, 0)]), falling(0.02), (150, 0))
    assert meetings(result) == set() and "manholes_merged" in codes(result, "note")
    assert result.reaches.to_node.value_counts().max() == 3


def test_the_users_own_points_stay_and_their_clash_is_a_violation():
    result = design(lines(STREET), falling(0.02), nodes=points((70, 0), (71.1, 0), id=["A", "B"]))
    (clash,) = result.findings[result.findings.code == "clash"].itertuples()
    assert (clash.severity, clash.value) == ("violation", pytest.approx(1.1 - 1.2))
    assert (node_at(result, 70, 0).id, node_at(result, 71.1, 0).id) == ("A", "B")


def test_wide_shafts_are_given_their_room():
    paths = STREET, [(70, 40), (70, 0)], [(71.5, -40), (71.5, 0)]
    result = design(lines(*paths, load_ls=[900, 1, 1]), falling(0.002), (150, 0), catalog="concrete")
    assert result.nodes.diameter_mm.max() >= 1500 and meetings(result) == set()


@pytest.mark.parametrize(("both", "found"), [(False, []), (True, ["clash"])])
def test_a_pipe_with_fixed_levels_is_passed_by_the_other(both, found):
    levels = {"invert_up_m": [98.5, 98.5 if both else None], "invert_down_m": [98.1, 98.1 if both else None]}
    crossing = lines([(0, 0), (40, 0)], [(20, 20), (20, -20)], **levels)
    result = design(crossing, lambda x, y: 99.8 - 0.005 * x + 0.005 * y, [(40, 0), (20, -20)])
    assert codes(result, "violation") == found and len(meetings(result)) == len(found)
