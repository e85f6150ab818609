"""Lift stations and rising mains."""

import numpy as np
import openpyxl
import pytest

from drawn import opened, our_texts, overlapping_texts
from peer import assert_swmm_runs
from support import codes, design, falling, lines, node_at, points

LONG, STREET = [(0, 0), (800, 0)], [(0, 0), (150, 0)]


def test_a_station_stands_where_the_depth_cannot_be_kept():
    result = design(lines(LONG, design_flow_ls=[3]), falling(0), (800, 0), out="out")
    (station,) = result.nodes[result.nodes.kind == "lift_station"].itertuples()
    arriving, leaving = (result.reaches.set_index(end).loc[station.id] for end in ("to_node", "from_node"))
    assert codes(result) == ["lift_station"]
    # Two equal runs dig least: each falls 400 m × 0.007 from a depth of 1.2 m.
    assert (arriving.invert_down_m, leaving.invert_up_m, station.invert_m) == (96.0, 98.8, 96.0)
    assert (station.duty_flow_ls, station.duty_head_m) == (3, pytest.approx(2.8 + 0.176 + 2, abs=0.005))
    assert result.summary["saving"] is None
    assert_swmm_runs(result, "out")
    assert "Q=3.0 l/s H=5.0 m" in [text.dxf.text for text in our_texts(opened("out/profiles.dxf"))]


def test_prices_decide_between_depth_and_pumping():
    def stations(price):
        result = design(lines([(0, 0), (600, 0)]), falling(0), (600, 0), set={"prices.lift_each": price})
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
    assert pressure.flow_ls.tolist() == pytest.approx([6 * 2.42] * len(pressure))
    assert (pressure.from_node.iloc[0], pressure.to_node.iloc[-1]) == (station.id, discharge.id)
    lift = discharge.invert_m + 0.176 - station.invert_m
    assert station.duty_head_m == pytest.approx(lift + pressure.headloss_m.sum() + 2, abs=0.02)
    assert result.reaches.set_index("from_node").flow_ls[discharge.id] > 14.52
    assert result.thrust_blocks.set_index("node").fitting[node_at(result, 300, 0).id] == "bend"
    assert result.summary["length_m"] == pytest.approx(550, abs=0.02)
    assert_swmm_runs(result, "out")
    assert overlapping_texts(opened("out/plan.dxf"), "PIPES") == []
    assert "Thrust blocks (pumped)" in openpyxl.load_workbook("out/schedules.xlsx").sheetnames


def test_a_rising_mains_worksheets_have_names_that_excel_takes_in_russian():
    pumped_over_a_hill(out="out", lang="ru", only="schedules")
    assert "Гидравлический расчёт (напор.)" in openpyxl.load_workbook("out/schedules.xlsx").sheetnames
