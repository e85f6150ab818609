"""What stands on a network has its place and its body."""

import math

import numpy as np
import pytest

from support import design, falling, lines, networks_of, points, world


def test_a_manhole_is_a_shaft_from_its_invert_to_the_ground():
    (sewer,) = networks_of(design(lines([(0, 0), (50, 0)]), falling(0.02)))
    first, last = (each.body for each in sewer.equipment.structures)
    np.testing.assert_allclose([first.start, first.end], world([(0, 0, 98.8), (0, 0, 100)]))
    assert (last.shape, last.width, last.start[2]) == ("cylinder", 1.0, 97.8)


def test_a_rising_main_is_a_network_of_its_own():
    paths = [(0, 0), (50, 0)], [(50, 0), (150, 0)], [(150, 0), (200, 0)]
    drawn = lines(*paths, regime=[None, "pressure", None], load_ls=[6, 0, 0])
    result = design(drawn, lambda x, y: np.interp(x, [0, 50, 150, 200], [101, 100, 105, 104]) + 0 * y, (200, 0))
    sewer, main = networks_of(result)
    assert (sewer.mark, sewer.length, main.belongs_to, main.length) == ("K1", 100, "K1", pytest.approx(100))
    (station,) = (each for each in sewer.equipment.structures if each.duty)
    assert station.xy == tuple(world((50, 0)))


def test_a_block_lies_outside_its_bend_and_a_hydrant_has_a_chamber():
    drawn, hydrant = lines([(0, 0), (60, 0), (60, 60)], od_mm=[110]), points((60, 30), kind=["hydrant"])
    (water,) = networks_of(design(drawn, falling(0.005), system="water", source=[*world((0, 0)), 140], nodes=hydrant))
    (block,) = (each for each in water.equipment.blocks if each.fitting.kind == "bend")
    east, north, _ = np.subtract(block.body.end, block.body.start)
    assert math.degrees(math.atan2(east, north)) == pytest.approx(135, abs=0.1)
    assert block.body.start == block.fitting.body.start and block.fitting.body.width == 0.11

    (valve,) = (each for each in water.equipment.valves if each.kind == "hydrant")
    (chamber,) = (each for each in water.equipment.structures if each.node == valve.node)
    assert valve.centre[:2] == pytest.approx(chamber.xy) and chamber.floor < valve.centre[2] < chamber.rim


def test_a_casing_reaches_two_metres_beyond_the_other_pipe():
    water = lines([(70, -20), (70, 20)], kind=["water"], depth_m=[3], od_mm=[200])
    (sewer,) = networks_of(design(lines([(0, 0), (150, 0)]), falling(0.02), crossings=water))
    (casing,) = sewer.equipment.casings
    np.testing.assert_allclose([casing.start[:2], casing.end[:2]], world([(67.9, 0), (72.1, 0)]), rtol=0, atol=1e-6)
    assert casing.body.width == 0.412  # steel 426×7 is the least with a bore of 200 + 200
