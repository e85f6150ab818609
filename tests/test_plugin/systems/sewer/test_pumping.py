"""Lift stations and rising mains."""

import re

import numpy as np
import openpyxl
import pytest

import pipeplan
from drawn import opened, our_texts, overlapping_texts
from peer import assert_swmm_runs
from support import codes, design, falling, lines, node_at, points

LONG, STREET = [(0, 0), (800, 0)], [(0, 0), (150, 0)]
LEAST_PUMP_LS = 1000 * np.pi * 0.0856**2 / 4  # 1 m/s in PVC-U 90


def test_a_station_stands_where_the_depth_cannot_be_kept():
    result = design(lines(LONG, design_flow_ls=[3]), falling(0), (800, 0), out="out")
    (station,) = result.nodes[result.nodes.kind == "lift_station"].itertuples()
    arriving, leaving = (result.reaches.set_index(end).loc[station.id] for end in ("to_node", "from_node"))
    assert codes(result) == ["lift_station"]
    # Two equal runs dig least: each falls 400 m × 0.007 from a depth of 1.2 m.
    assert (arriving.invert_down_m, leaving.invert_up_m, station.invert_m) == (96.0, 98.8, 96.0)
    assert (station.duty_flow_ls, station.duty_head_m) == pytest.approx((LEAST_PUMP_LS, 2.8 + 0.176 + 2), abs=0.01)
    assert station.wet_well_m3 == pytest.approx(0.3 * LEAST_PUMP_LS, abs=0.01) and station.status == "warning"
    assert result.summary["saving"] is None
    assert_swmm_runs(result, "out")
    assert "Q=5.8 l/s H=5.0 m" in [text.dxf.text for text in our_texts(opened("out/profiles.dxf"))]


def test_prices_decide_between_depth_and_pumping():
    def stations(price):
        result = design(
            lines([(0, 0), (600, 0)]), falling(0), (600, 0), set={"prices.lift_each": price, "prices.lift_per_ls": 0}
        )
        return result.summary["lift_stations"]

    assert (stations(4e6), stations(2e5)) == (0, 2)


@pytest.mark.parametrize("method", ["least_cost", "shallowest"])
def test_a_station_stands_where_the_user_puts_it(method):
    nodes = points((100, 0), kind=["lift_station"])
    result = design(lines(STREET), falling(0), (150, 0), nodes=nodes, set={"gravity.method": method})
    assert result.reaches.invert_up_m.tolist() == [98.8, 98.45, 98.8]
    assert node_at(result, 100, 0).kind == "lift_station"


def test_an_outfall_level_is_met_or_its_shortfall_is_stated():
    outfall = points((150, 0), invert_m=[98.0], kind=["outfall"])
    met = design(lines(STREET), falling(0), nodes=outfall)
    assert (met.nodes.invert_m.iloc[-1], codes(met)) == (98, ["lift_station"])
    short = design(lines(STREET), falling(0), nodes=outfall, set={"gravity.lift_stations": "given"})
    assert short.findings.set_index("code").value["level_too_high"] == pytest.approx(98 - (98.8 - 150 * 0.007))


def pumped_over_a_hill(**options):
    paths = [(0, 0), (100, 0)], [(100, 0), (300, 0), (300, 150)], [(300, 150), (400, 150)]
    alignment = lines(*paths, regime=[None, "pressure", None], load_ls=[6, 0, 1])
    return design(
        alignment, lambda x, y: np.interp(x + y, [0, 100, 450, 600], [101, 100, 112, 110]), (400, 150), **options
    )


def test_a_rising_main_is_sized_and_anchored_in_the_same_design():
    result = pumped_over_a_hill(out="out")
    station, discharge = node_at(result, 100, 0), node_at(result, 300, 150)
    pressure = result.reaches[result.reaches.regime == "pressure"]
    assert codes(result, "violation") == [] and result.nodes.id.is_unique
    assert pressure.length_m.sum() == pytest.approx(350, abs=0.02)
    assert pressure.flow_ls.tolist() == pytest.approx([6 * 2.42 + 0.15 * 0.1 * 30**0.5] * len(pressure))
    assert pressure.velocity_ms.min() >= 1 and pressure.invert_down_m.iloc[-1] == pytest.approx(
        discharge.invert_m + 0.1
    )
    assert (pressure.from_node.iloc[0], pressure.to_node.iloc[-1]) == (station.id, discharge.id)
    lift = discharge.invert_m + 0.1 + pressure.bore_mm.iloc[-1] / 1000 - station.invert_m
    assert station.duty_head_m == pytest.approx(lift + pressure.headloss_m.sum() + 2, abs=0.02)
    assert result.reaches.set_index("from_node").flow_ls[discharge.id] == pytest.approx(station.duty_flow_ls + 3 * 0.5)
    assert result.thrust_blocks.set_index("node").fitting[node_at(result, 300, 0).id] == "bend"
    assert result.summary["length_m"] == pytest.approx(550, abs=0.02)
    assert_swmm_runs(result, "out")
    assert overlapping_texts(opened("out/plan.dxf"), "PIPES") == []
    assert "Thrust blocks (pumped)" in openpyxl.load_workbook("out/schedules.xlsx").sheetnames


def test_a_rising_mains_worksheets_have_names_that_excel_takes_in_russian():
    pumped_over_a_hill(out="out", lang="ru", only="schedules")
    assert "Гидравлический расчёт (напор.)" in openpyxl.load_workbook("out/schedules.xlsx").sheetnames


def test_a_design_with_pumps_is_checked_at_the_same_flows():
    made = pumped_over_a_hill()
    judged = pipeplan.check(made.reaches, nodes=made.nodes, terrain="dem.tif")
    ours, theirs = (each.reaches.set_index("id").flow_ls for each in (made, judged))
    np.testing.assert_allclose(theirs[ours.index], ours, rtol=1e-4)


def test_each_station_is_checked_alone_on_a_shared_main():
    sewers, mains = [[(0, 0), (50, 0)], [(0, 100), (50, 100)]], [[(50, 0), (100, 50)], [(50, 100), (100, 50)]]
    alignment = lines(
        *sewers, *mains, [(100, 50), (400, 50)], regime=[None] * 2 + ["pressure"] * 3, load_ls=[1, 30, 0, 0, 0]
    )
    result = design(alignment, lambda x, y: 100 + 0.01 * np.abs(x - 50) + 0 * y, (400, 50))
    slow = result.findings[result.findings.code == "station_alone_slow"].set_index("element")
    area = np.pi * result.reaches.bore_mm.iloc[-1] ** 2 / 4e6
    assert slow.value[node_at(result, 50, 0).id] == pytest.approx(LEAST_PUMP_LS / 1000 / area, rel=0.01)


@pytest.mark.parametrize(("main_end", "found"), [(None, "frost_depth"), (108.0, "main_under_floor")])
def test_a_main_into_a_fixed_manhole(main_end, found):
    paths = [(0, 0), (100, 0)], [(100, 0), (300, 0)], [(300, 0), (400, 0)]
    levels = {"invert_down_m": [None, main_end, None], "invert_up_m": [None, None, 108.7]}
    alignment = lines(*paths, regime=[None, "pressure", None], load_ls=[6, 0, 1], **levels)
    result = design(alignment, lambda x, y: np.interp(x + 0 * y, [0, 100, 300, 400], [101, 100, 110, 109]), (400, 0))
    assert found in codes(result, "violation")
    assert result.reaches.invert_down_m.iloc[-1] == (main_end or 108.8)


@pytest.mark.parametrize("seed", range(12))
def test_what_a_warning_advises_avoids_the_station_and_less_does_not(seed):
    random = np.random.default_rng(seed)
    length, rise = round(random.uniform(720, 900), 2), random.uniform(0, 0.001)
    level = round(random.uniform(95, 97), 2) if seed % 2 else None

    def run(lower=0.0, depth=6.0):
        outfall = points((length - 50, 0), kind=["outfall"], invert_m=[level and round(level - lower, 2)])
        alignment = lines([(-50, 0), (length - 50, 0)], load_ls=[1])
        return design(
            alignment, falling(-rise), nodes=outfall, set={"gravity.max_depth_m": depth, "prices.lift_each": 1e9}
        )

    (advice,) = run().findings.query("code == 'lift_station' and severity == 'warning'").message
    depth = float(re.search(r"depth of ([\d.]+) m", advice)[1])
    lower = float(re.search(r"be ([\d.]+) m lower", advice)[1]) if level else 0.0
    assert codes(run(lower, depth)) == []
    spare = 0.015 * length / 50  # the advice allows each reach its rounding, and the head its cover
    assert "lift_station" in codes(run(lower - spare, depth) if level else run(0, depth - spare))


@pytest.mark.parametrize("seed", range(25))
def test_rounding_buys_no_station(seed):
    """The outfall is as low as 0.007 of a straight line asks, to the next centimetre, and one more."""
    length = round(np.random.default_rng(seed).uniform(60, 650), 2)
    outfall = points((length, 0), kind=["outfall"], invert_m=[98.8 - np.ceil(0.7 * length) / 100 - 0.01])
    assert codes(design(lines([(0, 0), (length, 0)], load_ls=[1]), falling(0), nodes=outfall)) == []


def test_a_loop_is_opened_where_that_spares_a_station():
    """The short way round is level, and too long for gravity. The long way falls."""
    ring = lines([(0, 0), (850, 0)], [(0, 0), (0, 60), (850, 60), (850, 0)])
    result = design(ring, lambda x, y: 100 + 0 * x + 0 * y, [(850, 0), (0, 60)], total_flow=2)
    assert codes(result) == ["loop_opened"] and result.nodes.depth_m.max() < 4.6


def test_a_main_that_comes_down_into_a_hollow_stays_under_the_frost():
    paths = lines([(0, 0), (200, 0)], [(200, 0), (600, 0)], [(600, 0), (700, 0)], regime=[None, "pressure", None])
    result = design(
        paths,
        lambda x, y: np.interp(x, [0, 200, 450, 600, 700], [100, 99, 112, 105, 104]),
        (700, 0),
        nodes=points((0, 0), load_ls=[4]),
    )
    assert codes(result, "violation") == []
