"""SWMM's own reading of its files, and what `design` makes of them, with real SWMM as the referee."""

import sys
from pathlib import Path

import numpy as np
import pytest

import pipeplan
from models import SWMM, SWMM_OPTIONS, UNPEAKED, flows_of, inflow, model
from peer import run_swmm
from support import SHARED, codes, design, falling, lines, needs_shared, points

DWF = "[DWF]|A FLOW 10|"
SERIES = "[DWF]|A FLOW 1|[INFLOWS]|A FLOW ts|[TIMESERIES]|ts 0:00 80|ts 9:00 80|"
RDII = (
    "[RAINGAGES]|G INTENSITY 1:00 1 TIMESERIES rain|[TIMESERIES]|rain 0:00 10|rain 1:00 10|rain 2:00 10|"
    "[HYDROGRAPHS]|U G|U ALL SHORT 0.1 1 1|[RDII]|A U 30|"
)
BY_SWMM = {"model.flows": "swmm"}


@pytest.mark.parametrize(
    ("changes", "more"),
    [
        ({"[OPTIONS]": "[OPTION]"}, DWF),
        ({"[CONDUITS]": "[Conduit]", "[JUNCTIONS]": "[JUNC]", "[XSECTIONS]": "[xsect]"}, DWF),
        ({"2 B O": "2 b o", "CIRCULAR": "circular"}, "[DWF]|a flow 10"),
        ({}, DWF + "A FLOW 12"),
        ({}, DWF + "B FLOW -1"),
        ({}, inflow("A", 5) + inflow("a", 7) + DWF),
        ({}, '[DWF]|A FLOW 1 "pe"|[PATTERNS]|PE HOURLY' + " 80" * 24),
        ({}, '[DWF]|A FLOW 2 "" d m|[PATTERNS]|d DAILY 3 3 3 3|d 3 3 3|m MONTHLY 4'),
        ({}, "[INFLOWS]|A FLOW ts FLOW 1 0.5 3 p|[TIMESERIES]|ts 0 40 9 40|[PATTERNS]|p DAILY 2 2 2 2 2 2 2"),
        ({}, SERIES),
        ({}, "[POLLUTANTS]|FLOWN MG/L 0 0 0 0|" + DWF + "A FLOWN 99"),
        (
            {"2 B O 50 0.013": "2 B O 50 0", "2 CIRCULAR 0.3 0 0 0": "2 IRREGULAR T"},
            "[TRANSECTS]|NC 0.03 0.03 0.03|X1 T 3 0 4 0 0 0 0 0|GR 1 0 0 2 1 4|" + DWF,
        ),
    ],
)
def test_a_file_is_read_as_swmm_reads_it(changes, more):
    result = pipeplan.check(model(SWMM + more, changes), set=UNPEAKED)
    assert flows_of(result).tolist() == pytest.approx(run_swmm("net.inp")[2].flow.tolist(), rel=0.01)


def test_a_pattern_is_taken_at_its_peak_or_at_the_time_given():
    text = SWMM + "[DWF]|A FLOW 10 h w|[PATTERNS]|h HOURLY 1 1.5 2 2|w WEEKEND 1 3|"
    text += "[INFLOWS]|B FLOW ts|[TIMESERIES]|ts FILE ts.dat"
    Path("ts.dat").write_text("; l/s\n01/01/2020 0:00 0\n6:00 12\n")
    assert flows_of(pipeplan.check(model(text))).tolist() == pytest.approx([30, 42])
    at_three = pipeplan.check("net.inp", set={"model.time": 3})
    assert flows_of(at_three).tolist() == pytest.approx(run_swmm(Path("net.inp").absolute())[2].flow.tolist(), rel=0.01)
    assert at_three.reaches.mean_flow_ls.tolist() == [10, 10]
    Path("ts.dat").unlink()
    assert "series_ignored" in codes(pipeplan.check("net.inp"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SWMM_OPTIONS + "[JUNCTIONS]|A 10 3|[OUTFALLS]|O 9 FREE|[WEIRS]|W A O TRANSVERSE 0 1.8", "no conduits"),
        (SWMM + "[DFW]|A FLOW 10", r"no section \[DFW"),
        (SWMM + "[DWF]|A FLOW 1,5", '"1,5"'),
        (SWMM + "[JUNCTIONS]|a 10 3", "twice"),
    ],
)
def test_what_cannot_be_used_is_named(text, words):
    with pytest.raises(pipeplan.InputError, match=words):
        pipeplan.check(model(text))


@pytest.mark.parametrize(("more", "flow"), [(inflow("A", 40), 40), (SERIES, 81)])
def test_a_design_does_not_peak_what_is_a_peak(more, flow):
    result = pipeplan.design(model(SWMM + more), out="out", only="model")
    assert result.reaches.flow_ls.tolist() == pytest.approx([flow] * len(result.reaches))
    assert run_swmm("out/designed.inp")[2].flow.tolist() == pytest.approx([flow] * len(result.reaches), rel=0.01)
    assert "no_load" not in codes(result)


def test_a_point_of_a_layer_may_have_a_steady_flow():
    nodes = points((0, 0), steady_ls=[12.0], load_ls=[5.0])
    result = design(lines([(0, 0), (30, 0)]), falling(0.02), nodes=nodes, set={"gravity.peak_factor": 2})
    without = design(
        lines([(0, 0), (30, 0)]), falling(0.02), nodes=nodes.drop(columns="steady_ls"), set={"gravity.peak_factor": 2}
    )
    assert result.reaches.flow_ls[0] == pytest.approx(without.reaches.flow_ls[0] + 12)


def test_a_design_keeps_feet():
    feet = {
        "LPS": "CFS",
        "A 10 3|B 9.5 3": "A 100 10|B 98.5 10",
        "O 9 F": "O 97 F",
        " 50 0.013": " 150 0.013",
        "0.3 0": "1 0",
    }
    result = pipeplan.design(model(SWMM + inflow("A", 1), feet | {"B 50 0|O 100 0": "B 150 0|O 300 0"}), out="out")
    assert result.reaches.length_m.sum() == pytest.approx(91.44) and result.nodes.geometry.x.max() == pytest.approx(300)
    assert result.nodes.ground_m[0] == pytest.approx(110 * 0.3048, abs=0.01)
    assert run_swmm("out/designed.inp")[2].flow.tolist() == pytest.approx([1] * len(result.reaches), rel=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_the_map_does_not_change_a_design(seed):
    """It is true, or a little off, or scrambled, or missing."""
    random, count = np.random.default_rng(seed), 9
    below = [int(random.integers(node)) for node in range(1, count)]
    length, rim = random.integers(20, 130, count - 1), [20.0]
    for node in below:
        rim.append(rim[node] + 0.012 * length[len(rim) - 1])
    rows = ["[JUNCTIONS]", *(f"n{i} {rim[i] - 2} 2" for i in range(1, count)), "n0 18 2", "[OUTFALLS]|end 17.7 FREE"]
    rows += [
        "[CONDUITS]|last n0 end 30 0.013 0 0",
        *(f"c{i} n{i + 1} n{to} {length[i]} 0.013 0 0" for i, to in enumerate(below)),
    ]
    rows += ["[XSECTIONS]|last CIRCULAR 0.2 0 0 0", *(f"c{i} CIRCULAR 0.2 0 0 0" for i in range(count - 1))]
    text = SWMM_OPTIONS + "|".join(rows) + "|" + "".join(inflow(f"n{i}", 9) for i in range(count))
    places = "[COORDINATES]|end 0 0|" + "|".join(
        f"n{i} {random.integers(4)} {random.integers(4)}" for i in range(count)
    )
    bare, scrambled = (pipeplan.design(model(text + each), out="out", only="model") for each in ("", places))
    for result in (bare, scrambled):
        assert result.reaches.groupby("line_id").length_m.sum()[:-1].tolist() == pytest.approx(length, abs=0.03)
        assert result.summary["violations"] == 0 and "diagram" in " ".join(result.assumptions)
    assert bare.summary["cost"] == pytest.approx(scrambled.summary["cost"])
    report, _, links = run_swmm("out/designed.inp")
    assert "No nodes were flooded" in report and "No nodes were surcharged" in report
    assert sorted(links.flow) == pytest.approx(sorted(scrambled.reaches.flow_ls), rel=0.02)


def test_a_length_that_is_a_little_off_the_map_is_kept():
    result = pipeplan.design(model(SWMM + DWF, {"1 A B 50": "1 A B 52"}))
    assert result.reaches.groupby("line_id").length_m.sum().tolist() == [52, 50]
    assert "diagram" not in " ".join(result.assumptions)


def test_a_design_keeps_a_pipe_and_sends_nothing_to_an_overflow():
    overflow = (
        "[OUTFALLS]|V 10.5 FREE|[WEIRS]|w B V TRANSVERSE 2 1.8|[XSECTIONS]|w RECT_OPEN 0.5 1 0 0|[COORDINATES]|V 50 3|"
    )
    result = pipeplan.design(model(SWMM + overflow + inflow("A", 40)), set={"model.keep": "2"}, out="out", only="model")
    last = result.reaches.iloc[-1]
    assert (last.id, last.existing, last.bore_mm, last.invert_up_m, last.flow_ls) == ("2", True, 300, 9.5, 40)
    assert "links_left_out" in codes(result)
    assert run_swmm("out/designed.inp")[2].flow[["2", "w"]].tolist() == pytest.approx([40, 0], abs=0.1)


def test_rain_is_left_to_swmm_itself():
    steady = pipeplan.check(model(SWMM + DWF + RDII + '[FILES]|SAVE HOTSTART "state.hsf"'))
    assert "RDII" in steady.findings.set_index("code").message["steady_only"]
    result = pipeplan.check("net.inp", set=BY_SWMM, out="out")
    assert not Path("state.hsf").exists() and "steady_only" not in codes(result)
    assert flows_of(result).tolist() == pytest.approx(run_swmm("net.inp")[2].peak.tolist(), rel=1e-3)
    assert flows_of(result)["1"] > 4 * flows_of(steady)["1"] / 2
    designed = pipeplan.design("net.inp", set=BY_SWMM)
    assert designed.reaches.groupby("line_id").flow_ls.max().tolist() == pytest.approx(flows_of(result).tolist())
    assert "steady_only" not in codes(pipeplan.check(model(SWMM + DWF)))


@pytest.mark.parametrize(("unit", "litres", "metres"), [("LPS", 1, 1), ("CFS", 28.317, 0.3048)])
def test_surcharge_and_flooding_are_judged(unit, litres, metres):
    Path("трасса").mkdir()
    Path("трасса/ряд.dat").write_text(f"0 {400 / litres}\n9 {400 / litres}\n")
    more = '[INFLOWS]|A FLOW ts|[TIMESERIES]|ts FILE "ряд.dat"'
    result = pipeplan.check(model(SWMM + more, {"LPS": unit}, "трасса/сеть.inp"), set=BY_SWMM)
    floods = result.findings.query("code == 'flooding'")
    assert "surcharged" in codes(result, "violation") and result.reaches.filling[0] == 1 and "A" in set(floods.element)
    passed = run_swmm(model(SWMM + inflow("A", 400 / litres), {"LPS": unit}))[2].flow["2"] * litres
    assert floods.value.sum() == pytest.approx((400 - passed) * 3 * 3.6, rel=0.02)
    assert result.reaches.length_m[0] == pytest.approx(50 * metres)


def test_swmms_own_errors_and_its_absence_are_told(monkeypatch):
    with pytest.raises(pipeplan.InputError, match=r"ERROR 2.*nowhere"):
        pipeplan.check(model(SWMM + "[RDII]|A nowhere 30"), set=BY_SWMM)
    assert flows_of(pipeplan.check(model(SWMM + DWF), set=BY_SWMM))["2"] == pytest.approx(10, rel=0.01)
    monkeypatch.setitem(sys.modules, "swmm.toolkit.solver", None)
    with pytest.raises(pipeplan.InputError, match=r"pipeplan\[swmm\]"):
        pipeplan.check("net.inp", set=BY_SWMM)


@needs_shared
@pytest.mark.parametrize("command", [pipeplan.check, pipeplan.design])
def test_the_town_by_swmm(command):
    result = command(
        SHARED / "cases" / "town" / "swmm_1e.inp", system="storm", set=BY_SWMM, out="out", only="layers,model"
    )
    peaks = run_swmm(SHARED / "cases" / "town" / "swmm_1e.inp")[2].peak
    ours = result.reaches.query("regime == 'gravity'").groupby("line_id").flow_ls.max()
    assert (ours >= 999 * peaks[ours.index] - 0.01).all()


def test_the_designed_file_keeps_its_outfall_and_behaves_as_the_design():
    """It has an overflow just above the old pipe's flow, and a second way down from its first node."""
    more = "[OUTFALLS]|V 9 FREE|[JUNCTIONS]|C 9.8 3|[WEIRS]|w B V TRANSVERSE 0.25 1.8|"
    more += "[CONDUITS]|3 A C 30 0.013 0.1 0|4 C B 40 0.013 0 0|"
    more += "[XSECTIONS]|w RECT_OPEN 0.5 1 0 0|3 CIRCULAR 0.2 0 0 0|4 CIRCULAR 0.2 0 0 0|"
    more += "[COORDINATES]|V 50 -9|C 18 24|" + inflow("A", 30)
    result = pipeplan.design(model(SWMM + more), catalog="korsis", out="out", only="model")
    assert result.nodes.set_index("id").invert_m["O"] == 9
    assert run_swmm("out/designed.inp")[2].flow[["2", "3", "w"]].tolist() == pytest.approx([30, 0, 0], abs=0.1)
    assert "min_size" not in codes(pipeplan.check("out/designed.inp", catalog="korsis"))


def test_a_run_that_misses_the_peak_is_told_so():
    wave = "[INFLOWS]|A FLOW ts|[TIMESERIES]|ts 0 0 1 60 2 5 9 5|[OPTIONS]|"
    assert not {"peak_not_run", "report_starts_late"} & set(codes(pipeplan.check(model(SWMM + wave), set=BY_SWMM)))
    late = pipeplan.check(model(SWMM + wave + "REPORT_START_DATE 01/01/2020|REPORT_START_TIME 2:00"), set=BY_SWMM)
    assert {"peak_not_run", "report_starts_late"} <= set(codes(late))
    assert "peak_not_run" in codes(pipeplan.check(model(SWMM + wave + "END_TIME 0:20"), set=BY_SWMM))


@needs_shared
def test_the_town_is_designed_for_rain_with_its_rising_main():
    result = pipeplan.design(SHARED / "cases" / "town" / "swmm_1e.inp", system="storm")
    assert set(result.reaches.regime) == {"gravity", "pressure"} and result.reaches.area_ha.max() > 10


def test_a_design_by_swmm_gives_the_main_outlet_what_an_overflow_took():
    weir = (
        "[OUTFALLS]|V 9 FREE|[WEIRS]|w A V TRANSVERSE 0.05 1.8|[XSECTIONS]|w RECT_OPEN 0.5 1 0 0|[COORDINATES]|V 0 9|"
    )
    result = pipeplan.design(model(SWMM + weir + inflow("A", 40)), set=BY_SWMM)
    assert run_swmm("net.inp")[2].flow["w"] > 10
    assert result.reaches.flow_ls.tolist() == pytest.approx([40] * len(result.reaches), rel=0.1)
