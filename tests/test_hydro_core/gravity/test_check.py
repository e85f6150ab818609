"""The checker, on designs made by hand with one fault each."""

import numpy as np
import pytest

from hydro_core.catalog import builtin_catalog
from hydro_core.gravity.check import check_gravity
from hydro_core.gravity.laws import gravity_law
from hydro_core.gravity.model import Criteria, Design, Network
from hydro_core.profile import Profiles
from hydro_core.rules import builtin_rules

CATALOG, RULES = builtin_catalog("korsis"), builtin_rules("korsis")
SIZES = [pipe.od_mm for pipe in CATALOG.pipes]


def judged(*reaches, ground=(100, 100, 100), length=50.0, turn=0.0, frost=1.5, rules=RULES):
    """Reaches in a row, each (OD, invert up, invert down, l/s), under the same three ground levels."""
    od, up, down, flow = np.array(reaches, dtype=float).T
    count = len(od)
    levels = Profiles(np.arange(count + 1) * 3, np.tile([0, 0.4, 1], count), np.tile(np.array(ground, float), count))
    network = Network(np.arange(count), np.arange(count) + 1, np.full(count, length), np.full(count, turn), levels)
    design = Design(np.array([SIZES.index(size) for size in od]), up, down, flow / 1000, np.zeros(len(od), bool))
    criteria = Criteria(CATALOG, gravity_law("korsis"), rules, frost, 6.0, RULES.peak.source)
    return {finding.code: finding for finding in check_gravity(network, design, criteria)}


def test_a_sound_pipe_has_no_finding():
    assert judged((200, 98.8, 98.45, 10)) == {}


def test_korsis_example_2_passes_at_two_decimals():
    assert judged((400, 98.5, 98.05, 160)) == {}
    assert list(judged((400, 98.5, 98.05, 162))) == ["max_filling"]


@pytest.mark.parametrize(
    ("reach", "options", "code", "value", "limit"),
    [
        ((200, 98.8, 98.6, 10), {}, "min_slope", 0.004, 0.007),
        ((250, 98.8, 98.5, 4), {}, "min_slope", 0.006, 0.007),
        ((200, 98.5, 98.6, 0), {}, "adverse_slope", -0.002, 0.007),
        # Rows of the manual's tables: OD 200 at 0.005 runs 0.7 full with 18.62 l/s.
        ((200, 98.8, 98.55, 18.62), {}, "max_filling", 0.7, 0.6),
        # OD 160 at 0.1 runs half full at 4.44 m/s with 33.21 l/s.
        ((160, 98.8, 97.8, 33.21), {"length": 10, "rules": builtin_rules("sn-rk")}, "max_velocity", 4.44, 4),
        ((160, 98.8, 98.5, 1), {"length": 30}, "min_size", 160, 200),
        ((200, 98.8, 98.3, 1), {"length": 50.01}, "manhole_spacing", 50.01, 50),
        ((200, 98.8, 98.45, 1), {"ground": (100, 99.7, 100)}, "frost_cover", 1.04, 1.2),
        ((200, 99.2, 98.85, 1), {"frost": 0}, "min_cover", 0.612, 0.7),
        ((200, 98.8, 98.45, 1), {"ground": (100, 105, 100)}, "max_depth", 6.34, 6),
    ],
)
def test_reach_faults(reach, options, code, value, limit):
    finding = judged(reach, **options)[code]
    assert (finding.value, finding.limit) == (pytest.approx(value, rel=0.005), pytest.approx(limit))
    assert finding.severity == "violation" and finding.source.citation.en


def test_cover_is_judged_between_manholes_and_located():
    found = judged((200, 98.8, 98.45, 1), ground=(100, 99.7, 100))
    assert list(found) == ["frost_cover"] and found["frost_cover"].share == 0.4


def test_a_small_flow_has_no_least_velocity():
    assert judged((630, 98, 97.6, 4.9)) == {}
    assert list(judged((630, 98, 97.6, 5))) == ["min_velocity"]


def test_flow_above_capacity_is_a_finding():
    finding = judged((200, 98.8, 98.55, 40))["over_capacity"]
    assert finding.value == 40 and 23.61 < finding.limit < 24.2  # the table's flow at 0.9, just under the peak


@pytest.mark.parametrize(
    ("second", "turn", "expected"),
    [
        ((250, 98.45, 98.1, 1), 0, {}),
        ((315, 98.45, 98.1, 1), 0, {"crown_rises": 0.055}),
        ((200, 98.45, 98.1, 1), 0, {"size_falls": 176}),
        ((200, 98.47, 98.1, 1), 0, {"size_falls": 176, "invert_rises": 0.02}),
        ((250, 98.45, 98.1, 1), 90.4, {}),
        ((250, 97.95, 97.6, 1), 120, {"sharp_turn": 120}),
        ((250, 97.94, 97.5, 1), 120, {"drop_manhole": 0.51}),
        ((250, 92.4, 92, 1), 0, {"drop_manhole": 6.05, "max_drop": 6.05, "max_depth": 8}),
    ],
)
def test_junctions(second, turn, expected):
    found = judged((250, 98.8, 98.45, 1), second, turn=turn)
    assert {code: finding.value for code, finding in found.items()} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("od", "drop", "expected"),
    [
        (500, 5.9, ["drop_manhole"]),
        (630, 3.1, ["drop_manhole", "max_drop"]),
        (800, 0.6, []),
        (800, 0.7, ["drop_manhole"]),
    ],
)
def test_drops_go_by_size_and_begin_above_the_crown(od, drop, expected):
    found = judged((od, 98.2, 97.7, 0), (od, 97.7 - drop, 97.2 - drop, 0))
    assert sorted(set(found) - {"max_depth"}) == expected
