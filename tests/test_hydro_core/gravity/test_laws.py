import numpy as np
import pytest

from handbooks import TABLES, assert_as_printed, numbers, printed
from hydro_core.catalog import builtin_catalog
from hydro_core.gravity.laws import gravity_law, mean_velocity
from hydro_core.section import flow_area, hydraulic_radius
from support import ROOT

KORSIS, MANNING = gravity_law("korsis"), gravity_law("manning", 0.010)


@pytest.mark.parametrize("folder", TABLES)
def test_korsis_tables(folder):
    table = printed(folder / "korsis.csv")
    od, bore, slope, filling = numbers(table, "od_mm", "bore_mm", "slope", "filling")
    tolerance = np.where(filling == 0.1, 0.015, 0.005)
    assert_as_printed(KORSIS.flow(bore / 1000, slope, filling) * 1000, table["flow_ls"], tolerance)
    assert_as_printed(KORSIS.velocity(bore / 1000, slope, filling), table["velocity_ms"], tolerance)
    assert set(zip(od, bore, strict=True)) == {(p.od_mm, p.bore_mm) for p in builtin_catalog("korsis").pipes}


@pytest.mark.parametrize("folder", TABLES)
def test_pvc_kg_table(folder):
    table = printed(folder / "manning_pvc_kg.csv")
    od, bore, slope = numbers(table, "od_mm", "bore_mm", "slope")
    assert_as_printed(MANNING.flow(bore / 1000, slope, 1) * 1000, table["flow_ls"], 0.002)
    assert_as_printed(MANNING.velocity(bore / 1000, slope, 1), table["velocity_ms"], 0.002)
    assert set(zip(od, bore, strict=True)) == {(p.od_mm, p.bore_mm) for p in builtin_catalog("pvc-kg").pipes}


def test_inverses_give_back_the_korsis_tables():
    table = printed(ROOT / "tests" / "reference" / "korsis.csv")
    columns = np.array(list(numbers(table, "bore_mm", "slope", "filling", "flow_ls")))
    bore, slope, filling, flow = columns[:, (columns[2] > 0.15) & (columns[2] < 0.85)]
    np.testing.assert_allclose(KORSIS.filling(bore / 1000, slope, flow / 1000), filling, atol=0.004)
    np.testing.assert_allclose(KORSIS.slope(bore / 1000, flow / 1000, filling), slope, rtol=0.015)


def test_section_against_korsis_table_1():
    filling = np.arange(1, 11) / 10
    area = [0.0409, 0.1118, 0.1982, 0.2934, 0.3927, 0.4920, 0.5872, 0.6736, 0.7445, 0.7854]
    # The book misprints the first radius as 0.0625; its own area over its own perimeter is 0.0635.
    radius = [0.0635, 0.1206, 0.1709, 0.2142, 0.2500, 0.2776, 0.2962, 0.3042, 0.2980, 0.2500]
    np.testing.assert_allclose(flow_area(1, filling), area, atol=5e-5)
    np.testing.assert_allclose(hydraulic_radius(1, filling), radius, atol=6e-5)


def test_korsis_example_1():
    filling = KORSIS.filling(0.216, 0.0045, 0.025)
    assert filling == pytest.approx(0.6, abs=0.005)
    assert mean_velocity(0.216, 0.025, filling) == pytest.approx(1.09, abs=0.005)


def test_korsis_example_2():
    assert KORSIS.flow(0.343, 0.009, 0.7) == pytest.approx(0.1592, rel=0.005)
    assert KORSIS.velocity(0.343, 0.009, 0.7) == pytest.approx(2.3, abs=0.05)


@pytest.mark.parametrize(
    ("slope", "flow_ls", "velocity", "tolerance"),
    # The book finds the last row by a straight line between the others, which falls 0.4% under the curve.
    [(0.0015, 423.7, 1.37, 0.005), (0.0025, 566.9, 1.83, 0.005), (0.0023, 538.3, 1.74, 0.009)],
)
def test_korsis_example_3(slope, flow_ls, velocity, tolerance):
    assert KORSIS.flow(0.678, slope, 0.8) * 1000 == pytest.approx(flow_ls, rel=tolerance)
    assert KORSIS.velocity(0.678, slope, 0.8) == pytest.approx(velocity, abs=0.005 + tolerance * velocity)


def test_printed_formula_gives_more_than_the_tables():
    ratio = gravity_law("korsis-formula").flow(0.271, 0.01, 0.5) / KORSIS.flow(0.271, 0.01, 0.5)
    assert ratio == pytest.approx(1.036, abs=0.0005)


def test_manning_peak_and_lower_root():
    # For a circle with constant n the flow peaks at h/d 0.938, at 1.076 of full, and equals full at 0.82.
    full = MANNING.flow(0.3, 0.01, 1)
    assert MANNING.peak_filling == pytest.approx(0.938, abs=0.001)
    assert MANNING.capacity(0.3, 0.01) / full == pytest.approx(1.076, abs=0.001)
    assert MANNING.filling(0.3, 0.01, full) == pytest.approx(0.82, abs=0.001)


@pytest.mark.parametrize("law", [KORSIS, MANNING])
def test_no_flow_too_much_flow_and_no_slope_give_numbers(law):
    filling = law.filling(0.2, [0.01, 0.01, 0, -0.01, 0], [0, 5, 0.01, 0.01, 0])
    assert filling.tolist() == [0, 1, 1, 1, 0]


@pytest.mark.parametrize("law", [KORSIS, MANNING])
def test_slope_for_velocity_inverts_the_law(law):
    bore, slope, filling = np.random.default_rng(1).uniform([0.1, 0.001, 0.02], [2, 0.2, 0.9], (500, 3)).T
    found = law.slope_for_velocity(bore, law.flow(bore, slope, filling), law.velocity(bore, slope, filling))
    np.testing.assert_allclose(found, slope, rtol=1e-7)
