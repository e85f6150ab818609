"""`check` on gravity networks."""

from pathlib import Path

import numpy as np
import pytest

import pipeplan
from by_hand import running
from pipeplan.cli import main
from support import SHARED, codes, design, falling, lines, needs_shared, points, raster, world

MODEL = """
[OPTIONS]
FLOW_UNITS CFS
[JUNCTIONS]
a 100 10
b 98 10
c 97 10
[OUTFALLS]
x 95 FREE
y 96 FREE
[CONDUITS]
one a b 150 0.013 0 0.5
two b c 150 0.013 0 1.5
box c x 150 0.013 0 0
[WEIRS]
spill c y TRANSVERSE 2 3.3
[XSECTIONS]
one CIRCULAR 1 0 0 0 1
two CIRCULAR 1 0 0 0 1
box RECT_CLOSED 2 3 0 0 1
spill RECT_OPEN 1 3 0 0
[DWF]
a FLOW 0.25
"""


def check(alignment, ground=None, **options):
    return pipeplan.check(alignment, terrain=raster(ground or falling(0.01)), **options)


def named(result, severity):
    found = result.findings[result.findings.severity == severity]
    return sorted(zip(found.code, found.element, strict=True))


def test_our_own_design_passes_unchanged():
    tree = lines([(0, 0), (300, 0), (400, 80)], [(100, 200), (150, 0)])
    made = design(tree, falling(0.004), (400, 80), total_flow=30)
    judged = pipeplan.check(made.reaches, terrain="dem.tif", total_flow=30, out="out")
    columns = ["pipe", "invert_up_m", "invert_down_m", "length_m"]
    ours, theirs = (each.reaches.set_index("id").sort_index() for each in (made, judged))
    assert ours[columns].equals(theirs[columns])
    np.testing.assert_allclose(ours.filling, theirs.filling, atol=1e-4)
    assert codes(judged, "violation") == []


def test_faults_are_named_reach_by_reach():
    paths = [[(x, 0), (x + 40, 0)] for x in (0, 40, 80, 120)]
    built = lines(
        *paths,
        id=list("abcd"),
        od_mm=[200] * 4,
        invert_up_m=[98.5, 98.1, 98.2, 97.5],
        invert_down_m=[98.1, 98.2, 97.5, 97.3],
        design_flow_ls=[6, 6, 6, 19],
    )
    result = check(built, out="out")
    assert named(result, "violation") == [
        *(
            ("adverse_slope", "b"),
            ("frost_cover", "b"),
            ("frost_cover", "c"),
            ("frost_cover", "d"),
            ("max_filling", "b"),
        ),
        *(("max_filling", "d"), ("min_slope", "d"), ("min_velocity", "b"), ("over_capacity", "b")),
    ]
    assert (result.reaches.filling[3], result.reaches.velocity_ms[3]) == pytest.approx(
        running(0.176, 0.005, 19), rel=1e-3
    )


def test_a_split_shares_its_flow_between_two_outfalls():
    paths = [(0, 0), (40, 0)], [(40, 0), (80, 0)], [(40, 0), (40, 40)]
    built = lines(
        *paths, bore_mm=[271] * 3, invert_up_m=[98, 97.6, 97.6], invert_down_m=[97.6, 96.8, 97.4], load_ls=[10, 0, 0]
    )
    result = check(built, law="manning", set={"gravity.peak_factor": 3}, out="out")
    assert sorted(result.reaches.flow_ls) == pytest.approx([10, 20, 30])  # capacity goes as the root of the slope
    assert result.nodes.kind.tolist().count("outfall") == 2
    assert "flow_splits" in codes(result, "warning")


def test_a_circle_of_flow_does_not_stop_the_run():
    ring = [(0, 0), (40, 0)], [(40, 0), (40, 40)], [(40, 40), (0, 0)]
    result = check(
        lines(*ring, od_mm=[200] * 3, invert_up_m=[98, 97.7, 97.4], invert_down_m=[97.7, 97.4, 98], load_ls=[1] * 3),
        out="out",
    )
    assert {"flow_circles", "adverse_slope"} <= set(codes(result))


def test_levels_may_come_from_the_manholes_and_direction_from_the_outfall():
    manholes = points((0, 0), (40, 0), (80, 0), invert_m=[98.5, 98.1, 97.7])
    against = lines([(40, 0), (0, 0)], [(40, 0), (80, 0)], od_mm=[200, 200])
    result = check(against, nodes=manholes, outfall=world((80, 0)).tolist())
    assert result.reaches.slope.tolist() == pytest.approx([0.01, 0.01])
    with pytest.raises(pipeplan.InputError, match="no levels to check"):
        check(against)


def test_a_swmm_model_in_feet():
    Path("net.inp").write_text(MODEL)
    result = pipeplan.check("net.inp", set={"gravity.peak_factor": 2}, out="out")
    reaches = result.reaches.set_index("id")
    assert reaches.slope[["one", "two"]].tolist() == pytest.approx([0.01, -0.5 / 150])
    assert reaches.flow_ls.tolist() == pytest.approx([14.158, 14.158, 14.158, 0], abs=1e-3)
    full = 1.486 / 0.013 * np.pi / 4 * 0.25 ** (2 / 3) * 0.1 * 28.317
    assert reaches.capacity_ls["one"] == pytest.approx(1.076 * full, rel=0.002)
    assert 0 < reaches.filling["box"] < 1
    assert ("adverse_slope", "two") in named(result, "violation")
    assert ("device_not_checked", "spill") in named(result, "note")


def test_our_swmm_model_reads_back():
    made = design(lines([(0, 0), (300, 0)], [(100, 200), (150, 0)]), falling(0.006), (300, 0), total_flow=30, out="out")
    judged = pipeplan.check("out/model.inp")
    np.testing.assert_allclose(
        judged.reaches[["flow_ls", "filling", "velocity_ms"]],
        made.reaches[["flow_ls", "filling", "velocity_ms"]],
        rtol=1e-4,
    )
    again = pipeplan.design("out/model.inp", set={"gravity.peak_factor": 1})
    assert again.summary["length_m"] == made.summary["length_m"]


@needs_shared
@pytest.mark.parametrize("options", [[], ["--system", "storm"]])
def test_town_model(options):
    assert main(["check", str(SHARED / "cases" / "town" / "swmm_1e.inp"), *options, "--out", "out"]) == 3
    found = pipeplan.check("out/project.toml").findings
    assert (found.code == "section_not_checked").sum() == 1  # the force main
