"""Passing other utilities."""

import pytest
import shapely

import pipeplan
from drawn import opened, overlapping_texts
from support import codes, design, falling, lines, local, save, world

STREET = [(0, 0), (150, 0)]


def utility(x, **fields):
    return lines([(x, -20), (x, 0), (x, 20)], **{name: [value] for name, value in fields.items()})


def pipe_at(result, x):
    """The levels of the pipe's underside and of its top."""
    reach = result.reaches[result.reaches.intersects(utility(x).geometry[0])].iloc[0]
    share = reach.geometry.project(shapely.Point(world((x, 0))), normalized=True)
    axis = reach.invert_up_m + share * (reach.invert_down_m - reach.invert_up_m) + reach.bore_mm / 2000
    return axis - reach.od_mm / 2000, axis + reach.od_mm / 2000


@pytest.mark.parametrize("method", ["least_cost", "shallowest"])
@pytest.mark.parametrize(("kind", "gap"), [("кабель", 0.5), ("gas", 0.2), ("water", 0.4)])
def test_a_sewer_ducks_under_a_utility_in_its_way(method, kind, gap):
    result = design(
        lines(STREET),
        falling(0.02),
        crossings=utility(70, kind=kind, depth_m=1.0, od_mm=100),
        set={"gravity.method": method},
        out="out",
    )
    assert 98.6 - 1.1 - pipe_at(result, 70)[1] == pytest.approx(gap + 0.005, abs=0.0051)
    assert codes(result) == ["crossing"] or codes(result) == ["crossing", "drop_manhole"]
    assert len(opened("out/profiles.dxf").query('*[layer=="PIPEPLAN_CROSSINGS"]')) == 2
    assert overlapping_texts(opened("out/profiles.dxf")) == []


def test_over_or_under_whichever_is_cheaper():
    flat = {"alignment": lines([(0, 0), (250, 0)], design_flow_ls=[20]), "ground": falling(0), "outfall": (250, 0)}
    flat["rules"] = "korsis-manual"
    free = design(**flat)
    top = pipe_at(free, 120)[0] - 0.15
    result = design(**flat, crossings=utility(120, kind="heat", top_m=top, od_mm=1200))
    assert pipe_at(result, 120)[0] >= top + 0.2 - 1e-6
    assert result.reaches.od_mm.max() > free.reaches.od_mm.max()


def test_a_sewer_over_water_needs_a_casing_and_no_way_past_is_a_violation():
    water = utility(70, kind="В1", depth_m=3, od_mm=200)
    assert codes(design(lines(STREET), falling(0.02), crossings=water)) == ["crossing_casing"]
    under = design(lines(STREET), falling(0.02), crossings=water, set={"prices.casing_each": 3e6})
    assert pipe_at(under, 70)[1] <= 98.6 - 3.2 - 0.4 + 1e-6
    wall = design(lines(STREET), falling(0.02), crossings=utility(70, kind="pipe", depth_m=0.5, od_mm=7000))
    assert codes(wall, "violation") in (["crossing_gap"], ["max_depth"])
    assert codes(design(lines(STREET), falling(0.02), crossings=utility(70, kind="gas"))) == ["crossing_unknown"]


def test_a_water_main_keeps_clear_of_a_sewer_that_we_designed():
    sewer = design(lines([(70, -130), (70, 20)]), falling(0.002), (70, 20), out="sewer")
    options = {"system": "water", "source": [*world((0, 0)), 140], "crossings": "sewer", "out": "water"}
    result = design(lines(STREET), falling(0.002), **options)
    crossed = sewer.reaches.iloc[-1]
    underside = crossed.invert_up_m - 0.6 * (crossed.invert_up_m - crossed.invert_down_m) - 0.012
    assert underside - pipe_at(result, 70)[1] == pytest.approx(0.41, abs=0.011)
    assert codes(result, "violation") == [] and "crossing_casing" in codes(result, "warning")
    assert (abs(local(result.nodes[result.nodes.diameter_mm > 0])[:, 0] - 70) > 2.1 + 0.6).all()
    assert pipeplan.design("water/project.toml").reaches.invert_up_m.tolist() == result.reaches.invert_up_m.tolist()


def test_saved_utilities_may_be_in_another_crs():
    moved = save(utility(70, kind="cable", top_m=97.6).to_crs(4326), "cables.gpkg")
    assert pipe_at(design(lines(STREET), falling(0.02), crossings=moved), 70)[1] == pytest.approx(97.095, abs=0.006)
