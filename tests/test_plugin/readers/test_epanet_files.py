"""EPANET's own reading of its files, and what `design` makes of them, with real EPANET as the referee."""

from pathlib import Path

import pytest

import pipeplan
from models import EPANET, assert_agrees, flows_of, model
from peer import epanet_warns, run_epanet
from support import codes

THIRD = "[PIPES]|3 R B 500 150 130|"
DAY = "[PATTERNS]|1 0.2 1 2.5 1|[TIMES]|Duration 24|Pattern Timestep 6|"
MAP = "[COORDINATES]|R 0 0|A 500 0|B 1000 0|"
PUMP = "[JUNCTIONS]|C 10|D 10|[RESERVOIRS]|W 10|[PIPES]|5 D B 100 100 130|[PUMPS]|P W D HEAD c|[CURVES]|c 5 60|"


@pytest.mark.parametrize(
    ("changes", "more", "finding"),
    [
        ({"Units LPS": "Unit LPS"}, "", None),
        ({"Units LPS": "Units SI"}, "", None),
        ({"Units LPS": "units gpm|UNITS lps"}, "", None),
        ({" 130": " 0.011"}, "Headl C-M", None),
        ({}, "Demand Factor 2", None),
        ({}, "Demand Model PDA|Required Pressure 10", None),
        ({}, "Demand Model PDA|Required Pressure 45", "demand_unmet"),
        ({}, "Patt night|[PATTERNS]|night 0.3 1", "not_the_peak"),
        ({}, "Pressure kPa|[EMITTERS]|B 0.2|B 0.5", None),
        ({}, "[ROUGHNESS]|1 100", "input_unused"),
        ({}, "[COORDINATES]|R 0 0|A 500 0|B", "input_unused"),
        ({" 130": ""}, "", "pipe_defaults"),
        ({"A B 500 100 130": "A B", "B 12 5": "B 12 0.02"}, "", "pipe_defaults"),
        ({}, "[PIPES]|3 R B", "pipe_defaults"),
        ({}, THIRD + "4 R B 500 150 130|[STATUS]|3 4 Closed", None),
        ({}, "[PIPES]|x R B 500 150 130|y R B 500 150 130|z R B 500 80 130|[STATUS]|x y Closed", None),
        ({}, THIRD + "[STATUS]|3 0", "status_unread"),
        ({}, THIRD + "[STATUS]|3 Closed|3 Open", None),
        ({}, THIRD + "[CONTROLS]|LINK 3 0 AT TIME 0", None),
        ({}, THIRD + "[CONTROLS]|LINK 3 CLOSED IF NODE R ABOVE 10", "reservoir_control"),
        ({}, THIRD + "[CONTROLS]|LINK 3 CLOSED IF NODE A ABOVE 10", "control_acts"),
        ({}, "[CONTROLS]|LINK 2 CLOSED IF NODE A BELOW 1", None),
        ({"C 10|": ""}, PUMP + "[STATUS]|P Closed|[CONTROLS]|PUMP P OPEN IF JUNCTION B BELOW 35", "control_acts"),
        ({"C 10|": ""}, PUMP.replace("HEAD c", "Head c Speed 0.9 Patt 1") + "[PATTERNS]|1 1.1", None),
        ({"R 50": "R 45 3 0 6 10 0"}, "", None),
        ({"[RESERVOIRS]": "[TANKS]"}, "", None),
        ({}, "[JUNCTIONS]|a 10 1|[PIPES]|3 A a 100 100 130", None),
        ({}, "[PATTERNS]|1" + " 1" * 39 + " 2|[TIMES]|Pattern Start 39:00", "row_too_long"),
        ({}, "[PATTERNS]|1 1 2 3|[TIMES]|Pattern Timestep 30 min|Pattern Start 1", None),
    ],
)
def test_a_file_is_read_as_epanet_reads_it(changes, more, finding):
    result = pipeplan.check(model(EPANET + more, changes))
    assert_agrees(result, "net.inp", 0.002)
    assert finding is None or finding in set(result.findings.code)


def test_a_sign_between_thousands_is_refused():
    with pytest.raises(Exception, match="Error 200"):
        run_epanet(model(EPANET, {"R A 500": "R A 1,500"}))
    with pytest.raises(pipeplan.InputError, match='line 7: "1,500"'):
        pipeplan.check("net.inp")


@pytest.mark.parametrize(
    ("name", "encoding"), [("Depósito", "cp1252"), ("Резервуар", "cp1251"), ("К1", "cp1251"), ("Brünnl", "utf-8-sig")]
)
def test_a_name_keeps_its_letters_and_the_designed_file_its_bytes(name, encoding):
    text = EPANET.replace("R ", f"{name} ").replace("100 130", "100\t130 ; 100 mm").replace("|", "\r\n")
    result = pipeplan.design(model(text, encoding=encoding), out="out", only="model")
    first, second = result.reaches.bore_mm
    assert result.nodes.id[2] == name
    wanted = text.replace("500 150", f"500 {first:g}").replace("500 100", f"500 {second:g}")
    assert Path("out/designed.inp").read_bytes() == wanted.encode(encoding)


def test_a_power_pump_with_nowhere_to_deliver_is_shut_and_named():
    more = "[JUNCTIONS]|C 12|D 12|[PIPES]|3 C D 100 6 130|4 D A 100 6 130 0 Closed|[PUMPS]|P A C POWER 10"
    result = pipeplan.check(model(EPANET + more, {"Units LPS": "Units GPM", "R 50": "R 150"}))
    assert_agrees(result, "net.inp", 0.002)
    assert result.findings.set_index("code").element["pump_stalls"] == "P" and "max_pressure" not in codes(result)


def test_a_power_pump_with_no_tank_has_no_static_head():
    more = "[JUNCTIONS]|C 12 50|[PUMPS]|P A C POWER 0.2"
    result = pipeplan.check(model(EPANET + more, {"Units LPS": "Units GPM", "R 50": "R 100"}))
    assert_agrees(result, "net.inp", 0.002)
    assert "no_shutoff_head" in codes(result) and "max_pressure" not in codes(result)


def test_the_curve_that_we_write_for_a_power_works():
    text = "[JUNCTIONS]|A 0|B 0|C 0 10|[RESERVOIRS]|R 10|T 70|[PIPES]|1 R A 10 150 130|2 B C 300 150 130|"
    result = pipeplan.check(model(text + "3 C T 300 150 130|[PUMPS]|P A B POWER 5|[OPTIONS]|Units LPS"), out="out")
    assert_agrees(result, "out/model.inp", 0.002)
    assert not epanet_warns("out/model.inp")


def test_a_control_acts_in_a_fire():
    """The pump starts only when the pressure falls."""
    text = EPANET + PUMP.replace("C 10|", "") + "[STATUS]|P Closed|[CONTROLS]|LINK P OPEN IF NODE B BELOW 20"
    result = pipeplan.check(model(text), set={"pressure.fire_flow_ls": 12})
    assert flows_of(result)["P"] == 0
    assert result.nodes.fire_pressure_m[1] == pytest.approx(run_epanet("net.inp", {"B": 12})[1]["B"], abs=0.01)


def test_design_sizes_for_the_peak_and_writes_the_users_own_file():
    result = pipeplan.design(model(EPANET + DAY), out="out", only="model")
    assert flows_of(result).tolist() == pytest.approx([25, 12.5])
    assert_agrees(result, "out/designed.inp", 0.002, hours=12)
    assert run_epanet("out/designed.inp", hours=12)[1][["A", "B"]].min() >= 10
    assert flows_of(pipeplan.design("net.inp", set={"model.time": 0}))["1"] == pytest.approx(2)
    assert flows_of(pipeplan.check("net.inp", set={"model.time": "peak"}))["1"] == pytest.approx(25)
    assert "not_the_peak" in codes(pipeplan.check("net.inp"))
    with pytest.raises(pipeplan.InputError, match=r"designed\.inp"):
        pipeplan.design("out/designed.inp", out="out", only="model")


@pytest.mark.parametrize("hours", [0, 5, 6, 13, 20, 23])
def test_another_hour_has_its_patterns_and_the_controls_that_have_acted(hours):
    timed = "[CONTROLS]|LINK 3 OPEN AT TIME 20|LINK 3 CLOSED AT CLOCKTIME 9 AM|[TIMES]|Start ClockTime 3 am|"
    text = EPANET.replace("R 50", "R 50 tide") + THIRD + DAY + timed + "[PATTERNS]|tide 1 1.1 0.9"
    assert_agrees(pipeplan.check(model(text), set={"model.time": hours}), "net.inp", 0.002, hours=hours)


def test_a_consumer_that_peaks_at_night_is_served_too():
    text = EPANET.replace("A 10 5", "A 10 20").replace("B 12 5", "B 12 9 night") + DAY + "[PATTERNS]|night 2 0 0 0|"
    pipeplan.design(model(text), out="out", only="model")
    assert min(run_epanet("out/designed.inp", hours=hours)[1]["B"] for hours in (0, 6, 12, 18)) >= 10
    thin = model(text, {"500 150": "500 250", "500 100": "500 75"})
    assert run_epanet(thin)[1]["B"] < 10 < run_epanet(thin, hours=12)[1]["B"]
    assert {"pressure_at_hour", "velocity_at_hour"} <= set(codes(pipeplan.check(thin, set={"model.time": "peak"})))


def test_a_design_meets_demands_that_go_by_the_pressure_in_full():
    result = pipeplan.design(model(EPANET + "Demand Model PDA|Required Pressure 30"), out="out", only="model")
    assert run_epanet("out/designed.inp")[2].tolist() == pytest.approx([10, 5], abs=0.001)
    assert result.summary["violations"] == 0


def test_pins_and_kept_pipes_hold():
    pinned = pipeplan.design(model(EPANET + MAP), set={"network.pinned_sizes": "0,0,500,0,225"})
    assert pinned.reaches.od_mm[0] == 225 > pinned.reaches.od_mm[1] and "setting_unused" not in codes(pinned)
    kept = pipeplan.design("net.inp", set={"model.keep": "1"}, out="out")
    assert kept.reaches.existing.tolist() == [True, False] and kept.reaches.bore_mm[0] == 150
    assert "1 R A 500 150 130" in Path("out/designed.inp").read_text()
    assert_agrees(kept, "out/designed.inp", 0.002)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"model.keep": "7"}, 'names "7"'),
        ({"network.pinned_sizes": "0,0,500,0,226"}, "226 mm"),
        ({"network.pinned_sizes": "0,40,500,0,225"}, "0,40"),
        ({"network.pinned_sizes": "0,0,500,0,225", "model.keep": "1,2"}, "pinned size too"),
        ({"model.time": "noon"}, "peak"),
    ],
)
def test_a_setting_that_cannot_hold_is_refused(given, words):
    with pytest.raises(pipeplan.InputError, match=words):
        pipeplan.design(model(EPANET + MAP), set=given)


@pytest.mark.parametrize(
    "supply",
    [
        "[PIPES]|s R A 3000 300 130|",
        "[JUNCTIONS]|D 0|[PIPES]|s D A 3000 300 130|[PUMPS]|P R D HEAD c|[CURVES]|c 40 15|[STATUS]|P Closed|"
        "[CONTROLS]|LINK P OPEN IF NODE T BELOW 4|LINK P CLOSED IF NODE T ABOVE 5.5|",
    ],
)
def test_a_design_does_not_live_off_its_tank(supply):
    text = "[JUNCTIONS]|A 10 10|B 12 10|[RESERVOIRS]|R 55|[TANKS]|T 40 5 0 6 12 0|[PIPES]|1 T B 100 200 130|"
    text += "2 A B 500 200 130|[PATTERNS]|1 0.5 1 1.6 0.9|[TIMES]|Duration 96|Pattern Timestep 6|[OPTIONS]|Units LPS|"
    result = pipeplan.design(model(text + supply), out="out", only="model")
    assert min(run_epanet("out/designed.inp", hours=hours)[1][["A", "B"]].min() for hours in range(0, 96, 5)) >= 10
    assert "tanks_run_down" not in codes(result)
    starved = pipeplan.check(model(text + supply, {"3000 300": "3000 80"}), set={"model.time": "peak"})
    assert "tanks_run_down" in codes(starved) and run_epanet("net.inp", hours=90)[1]["B"] < 10


def test_a_model_with_no_units_is_told_so():
    assert "usual_units" in codes(pipeplan.check(model(EPANET, {"Units LPS": ""})))
