import math

import numpy as np
import pytest
from scipy.optimize import brentq

from handbooks import TABLES, assert_as_printed, numbers, printed
from hydro_core.catalog import builtin_catalog
from hydro_core.pressure.laws import LAW_NAMES, full_area, pressure_law, viscosity_at
from hydro_core.pressure.shevelev import limiting_flow
from hydro_core.pressure.strength import Burial, pvc_strength, temperature_factor
from hydro_core.pressure.thrust import axial_thrust, bend_thrust

CATALOGS = {
    "asbestos_cement": "shevelev-asbestos",
    "cast_iron": "shevelev-cast-iron",
    "glass": "shevelev-glass",
    "plastic": "shevelev-plastic",
    "reinforced_concrete": "shevelev-concrete",
    "steel_gas_pipe": "shevelev-gas-pipe",
    "steel_welded": "shevelev-steel",
}


def rows_of(table, column, value):
    return {
        name: [x for x, key in zip(cells, table[column], strict=True) if key == value] for name, cells in table.items()
    }


@pytest.mark.parametrize("folder", TABLES)
@pytest.mark.parametrize("material", CATALOGS)
def test_shevelev_tables(folder, material):
    table, catalog = (
        rows_of(printed(folder / "shevelev.csv"), "material", material),
        builtin_catalog(CATALOGS[material]),
    )
    size, bore, flow = numbers(table, "size_mm", "bore_mm", "flow_ls")
    assert_as_printed(
        1000 * pressure_law(catalog.law).gradient(bore / 1000, flow / 1000), table["gradient_mm_m"], 0.004
    )
    assert_as_printed(flow / 1000 / full_area(bore / 1000), table["velocity_ms"], 0.004)
    assert set(zip(size, bore, strict=True)) <= {(pipe.nominal_mm, pipe.bore_mm) for pipe in catalog.pipes}


@pytest.mark.parametrize("folder", TABLES)
def test_dobromyslov_tables(folder):
    table = printed(folder / "dobromyslov_pvc.csv")
    od, wall, flow = numbers(table, "od_mm", "wall_mm", "flow_ls")
    bore = np.round(od - 2 * wall, 1)
    assert_as_printed(
        1000 * pressure_law("dobromyslov").gradient(bore / 1000, flow / 1000), table["gradient_mm_m"], 0.003
    )
    assert set(zip(od, bore, strict=True)) <= {(pipe.od_mm, pipe.bore_mm) for pipe in builtin_catalog("pvc-u").pipes}


@pytest.mark.parametrize("folder", TABLES)
@pytest.mark.parametrize(("rows", "name"), [("weston", "weston"), ("hazen_williams", "hazen-williams")])
def test_service_tables(folder, rows, name):
    table = rows_of(printed(folder / "service_pipes.csv"), "law", rows)
    bore, head, length = numbers(table, "bore_mm", "head_m", "length_m")
    for law in (pressure_law(name), pressure_law("service")):
        low, high = np.zeros(len(bore)), np.ones(len(bore))
        for _ in range(50):
            middle = (low + high) / 2
            slow = law.gradient(bore / 1000, middle) < head / length
            low, high = np.where(slow, middle, low), np.where(slow, high, middle)
        assert_as_printed(1000 * low, table["flow_ls"], 0.003)


@pytest.mark.parametrize(
    ("catalog", "law", "size", "length", "flow_ls", "factor", "loss"),
    [
        ("shevelev-gas-pipe", None, 50, 150, 3, 1, 14.96),
        ("shevelev-steel", None, 600, 5000, 179, 1, 4.05),
        ("shevelev-cast-iron", pressure_law("shevelev-new-iron"), 500, 4000, 260, 1, 16.58),
        ("shevelev-asbestos", None, 250, 2000, 65, 1, 17.76),
        ("shevelev-asbestos", None, 350, 1000, 130, 1.20, 8.24),  # the book's factor for the thicker class VT12
        ("shevelev-concrete", None, 1000, 5000, 1180, 1, 11.4),
        ("shevelev-concrete", pressure_law("shevelev-concrete", roughness=60e-6), 1000, 5000, 1180, 1, 10.4),
        ("shevelev-plastic", None, 140, 500, 15.5, 1, 10.05),
        ("shevelev-glass", None, 122, 500, 10, 1, 8.00),
    ],
    ids=[f"example {number}" for number in range(1, 10)],
)
def test_shevelev_examples(catalog, law, size, length, flow_ls, factor, loss):
    catalog = builtin_catalog(catalog)
    (pipe,) = (pipe for pipe in catalog.pipes if pipe.nominal_mm == size)
    gradient = (law or pressure_law(catalog.law)).gradient(pipe.bore_mm / 1000, flow_ls / 1000)
    assert factor * gradient * length == pytest.approx(loss, rel=0.006)


def test_new_steel_by_hand():
    flow = 1.0 * full_area(0.7)
    by_hand = 0.0159 / 0.7**0.226 * (1 + 0.684) ** 0.226 / 0.7 / (2 * 9.81)
    assert pressure_law("shevelev-new-steel").gradient(0.7, flow) == pytest.approx(by_hand)


def test_the_formula_for_limiting_flows_gives_table_12():
    iron = limiting_flow([0.102, 0.1272, 0.1524, 0.2026], [0.1272, 0.1524, 0.2026, 0.253], "cast-iron", 1.0)
    assert 1000 * iron == pytest.approx([8.4, 13.3, 22.4, 40.6], rel=0.02)
    assert 1000 * limiting_flow([0.09, 0.1022], [0.1022, 0.1146], "pvc", 0.75) == pytest.approx([7.6, 10.2], rel=0.02)


def test_pvc_guide_hydraulic_example():
    assert 1000 * pressure_law("dobromyslov").gradient(0.1982, 0.020) == pytest.approx(2.0427, rel=0.001)


def test_pvc_guide_strength_example():
    pipe = pvc_strength(0.160, 0.0062, 5, 1.0, Burial(traffic=0.012))
    printed_figures = {"load": 0.102, "stiffness": 0.898, "rounding": 0.586, "ovality": 0.0294, "resistance": 0.379}
    assert {name: float(getattr(pipe, name)) for name in printed_figures} == pytest.approx(printed_figures, rel=0.003)
    assert pipe.usage == pytest.approx(0.75, abs=0.012)  # the guide rounds each strain to two digits
    assert pipe.sound


def test_pvc_guide_thrust_example_and_tables():
    assert bend_thrust(0.110, 1.5e6, 90) == pytest.approx(20090, rel=0.004)
    per_bar = [axial_thrust(od / 1000, 1e5) / 1000 for od in (90, 110, 160, 225, 315, 400, 500)]
    assert per_bar == pytest.approx([0.64, 0.95, 2.00, 4.00, 7.80, 12.60, 19.60], rel=0.007)
    factors = [bend_thrust(1, 1, angle) / axial_thrust(1, 1) for angle in (11, 22, 30, 45, 60, 90)]
    assert factors == pytest.approx([0.19, 0.38, 0.52, 0.77, 1.00, 1.41], abs=0.005)


def test_temperature_tables():
    assert [viscosity_at(t) * 1e6 for t in (0, 10, 20, 40)] == pytest.approx([1.78, 1.31, 1.01, 0.66])
    assert [temperature_factor(t) for t in (5, 25, 30, 45)] == [1, 1, 0.88, 0.64]


@pytest.mark.parametrize(("velocity", "roughness"), [(0.1, 1e-6), (1, 2e-5), (3, 2e-3)])
def test_colebrook_is_solved(velocity, roughness):
    reynolds = velocity * 0.2 / 1.31e-6
    factor = brentq(lambda f: f**-0.5 + 2 * math.log10(roughness / 0.74 + 2.51 / (reynolds * f**0.5)), 1e-3, 1)
    gradient = pressure_law("darcy-weisbach", roughness=roughness).gradient(0.2, velocity * full_area(0.2))
    assert gradient == pytest.approx(factor / 0.2 * velocity**2 / 19.62, rel=1e-6)


@pytest.mark.parametrize("name", ["dobromyslov", "weston", "darcy-weisbach"])
def test_slow_flow_is_poiseuille(name):
    gradient = pressure_law(name).gradient(0.04, 0.001 * full_area(0.04))
    assert gradient == pytest.approx(32 * 1.31e-6 * 0.001 / (9.81 * 0.04**2), rel=0.002)


@pytest.mark.parametrize("name", LAW_NAMES)
@pytest.mark.parametrize("bore", [0.013, 0.1, 1.0])
def test_every_law_rises_from_zero(name, bore):
    gradient = pressure_law(name).gradient(bore, np.append(0, np.geomspace(1e-7, 10, 400)) * full_area(bore))
    assert gradient[0] == 0
    assert (np.diff(gradient) > 0).all()
