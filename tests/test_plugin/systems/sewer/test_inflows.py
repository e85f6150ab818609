"""The added inflows, infiltration and reduced slopes of SP 32."""

import pytest

import pipeplan
from by_hand import korsis
from support import codes, design, falling, lines

STREET = [(0, 0), (150, 0)]


def test_added_inflows_raise_the_mean():
    added = {"loads.trade_percent": 10, "loads.unaccounted_percent": 6, "loads.unorganised_percent": 4}
    last = design(lines(STREET, load_ls=[25 / 3]), falling(0.02), set=added).reaches.iloc[-1]
    assert (last.mean_flow_ls, last.flow_ls) == pytest.approx((10, 10 * 2.1))


@pytest.mark.parametrize(("a", "fails"), [(0.15, False), (5, True)])
def test_infiltration_is_checked_at_a_filling_of_095(a, fails):
    built = lines([(0, 0), (700, 0)], od_mm=[200], invert_up_m=[98], invert_down_m=[91], design_flow_ls=[18])
    design(built, falling(0.01))
    found = pipeplan.check(built, terrain="dem.tif", set={"loads.infiltration": a}).findings.set_index("code")
    assert ("infiltration" in found.index) == fails
    if fails:
        expected = 18 + a * 0.7 * 30**0.5, korsis(0.176, 0.01, 0.95)[0]
        assert (found.value["infiltration"], found.limit["infiltration"]) == pytest.approx(expected, rel=1e-3)
        free = design(built[["geometry", "design_flow_ls"]], falling(0.01), set={"loads.infiltration": a})
        assert codes(free, "violation") == []


def test_a_reduced_slope_is_the_users_choice_and_is_noted():
    alignment = lines(STREET, design_flow_ls=[10])
    assert design(alignment, falling(0)).reaches.slope.tolist() == pytest.approx([0.007] * 3)
    result = design(alignment, falling(0), set={"gravity.reduced_slopes": "yes"})
    assert result.reaches.slope.tolist() == pytest.approx([0.005] * 3)
    assert result.findings.element[result.findings.code == "reduced_slope"].tolist() == result.reaches.id.tolist()
