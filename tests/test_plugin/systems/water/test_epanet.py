"""EPANET files in and out, against real EPANET."""

import os

import numpy as np
import pandas as pd
import pytest

import pipeplan
from drawn import opened
from models import assert_agrees, model
from peer import LITRES_A_SECOND, epanet_warns, run_epanet
from support import SHARED, codes, needs_shared

CASES = SHARED / "cases"
BENCHMARKS = CASES / "pressure_benchmarks"
UNITS = ("CFS", "GPM", "MGD", "IMGD", "AFD", "LPS", "LPM", "MLD", "CMH", "CMD")
SMALL = """
[JUNCTIONS]
A 10 5
B 12 8
C 8 3
[RESERVOIRS]
R 55
[PIPES]
1 R A 500 200 130
2 A B 400 150 120
3 B C 300 100 110
4 A C 600 100 140
[OPTIONS]
Units LPS
"""


@needs_shared
@pytest.mark.parametrize(
    "path",
    [*(BENCHMARKS / f"{n}.inp" for n in ("Net3", "ky4", "Balerma")), CASES / "town" / "epanet_1e.inp"],
    ids=lambda p: p.stem,
)
def test_real_models(path):
    result = pipeplan.check(path, out="out", only="layers,model")
    assert sorted(result.nodes.id) == sorted(run_epanet(path)[0].index)
    assert_agrees(result, path, 0.02)
    assert_agrees(result, "out/model.inp", 0.05)


@needs_shared
@pytest.mark.parametrize(
    ("name", "prices", "unit_mm", "pressure", "target"),
    [
        ("TLN", "tln-design_problem.csv", 25.4, 30, 419_000),
        ("HAN", "han-design_problem.csv", 25.4, 30, 1.01 * 6_081_151),
        ("Balerma", "BIN_Cost.csv", 1, 20, 1.05 * 1_923_426),
    ],
)
def test_benchmark_designs(name, prices, unit_mm, pressure, target):
    catalog = pd.read_csv(BENCHMARKS / prices, names=["bore_mm", "price_per_m"], skiprows=1) * np.array([unit_mm, 1])
    catalog.round(6).to_csv("sizes.csv", index=False)
    limits = {"min_pressure_m": pressure, "max_pressure_m": 1000, "max_velocity_ms": 100, "local_losses": 0}
    result = pipeplan.design(
        BENCHMARKS / f"{name}.inp", catalog="sizes.csv", set={"pressure": limits}, out="out", only="model"
    )
    cost = np.interp(result.reaches.bore_mm, catalog.bore_mm, catalog.price_per_m) @ result.reaches.length_m
    assert result.summary["cost"] == pytest.approx(cost)
    assert round(cost) <= target
    junctions = result.nodes.id[result.nodes.kind == "junction"]
    assert run_epanet("out/model.inp")[1][junctions].min() >= pressure - 0.001


def random_model(seed):
    """A grid with a pump, a tank, valves, check valves and closed pipes, in any units and under any formula."""
    random = np.random.default_rng(seed)
    units, formula = seed % 10, ("H-W", "D-W", "C-M")[seed % 3]
    flow, length, size = 1 / LITRES_A_SECOND[units], *((1 / 0.3048, 1 / 25.4) if units < 5 else (1, 1))
    pressure = length * 0.4333 if units < 5 else 1
    roughness = {"H-W": (90, 150), "D-W": (0.01, 2), "C-M": (0.009, 0.015)}[formula]
    rows = ["[JUNCTIONS]"]
    rows += [
        f"n{i} {random.uniform(0, 15) * length} {random.choice([0, 0.05, 1, 3]) * flow} {random.choice(['', 'p'])}"
        for i in range(19)
    ]
    level = random.choice([1, 3, 5])
    rows += ["[RESERVOIRS]", f"r {5 * length}", f"s {random.uniform(45, 70) * length}", "[TANKS]"]
    rows += [f"t {50 * length} {level * length} {length} {5 * length} 10 0", "[PIPES]"]
    pairs = [(f"n{i}", f"n{i + 1}") for i in range(16) if i % 4 < 3] + [(f"n{i}", f"n{i + 4}") for i in range(12)]
    for number, (a, b) in enumerate([*pairs, ("t", "n5"), ("s", "n3"), ("n16", "n17"), ("n17", "n18"), ("n18", "n12")]):
        status = random.choice(["Open", "CV", "Closed"]) if number in (4, 7, 18, 19, 28) else "Open"
        figures = random.uniform(50, 800) * length, random.choice([80, 100, 200]) * size, random.uniform(*roughness)
        rows.append(f"p{number} {a} {b} {' '.join(map(str, figures))} {random.choice([0, 3])} {status}")
    pump = ["HEAD one", "HEAD three", "HEAD many SPEED 1.1", "POWER 8" if units < 5 else "HEAD many"][seed // 3 % 4]
    kind, setting = [
        ("PRV", random.uniform(20, 60) * pressure),
        ("TCV", 20),
        ("PRV", 15 * pressure),
        ("FCV", 9.5 * flow),
    ][seed // 2 % 4]
    rows += [
        "[PUMPS]",
        f"pump r n0 {pump}",
        "[VALVES]",
        f"valve n15 n16 {100 * size} {kind} {setting * (1 + (kind == 'FCV'))} 1",
        "[CURVES]",
    ]
    curves = {
        "one": [(15, 50)],
        "three": [(0, 70), (15, 55), (30, 20)],
        "many": [(0, 60), (10, 55), (20, 42), (35, 10)],
    }
    rows += [f"{name} {q * flow} {h * length}" for name, points in curves.items() for q, h in points]
    rows += ["[PATTERNS]", "p 0.5 1.4 2", "1 0.9 1.2", "[DEMANDS]", f"n7 {flow}", f"n7 {2 * flow} p", "[CONTROLS]"]
    rows += [
        f"LINK p1 CLOSED IF NODE t ABOVE {4 * length}",
        "LINK p2 CLOSED AT TIME 3",
        "LINK p10 CLOSED AT CLOCKTIME 2 PM",
    ]
    rows += ["[TIMES]", f"Pattern Start {seed % 4}:00", f"Start ClockTime {random.choice(['2 pm', '12 am'])}"]
    return "\n".join(
        [*rows, "[OPTIONS]", f"Units {UNITS[units]}", f"Headloss {formula}", "Demand Multiplier 0.9", "Viscosity 1.2"]
    )


@pytest.mark.parametrize("seed", [*range(60), 183, 192])
def test_random_models(seed):
    result = pipeplan.check(model(random_model(seed)), out="out", only="model")
    if "no_source" not in codes(result):  # EPANET would feed such a part through its closed pipes
        assert_agrees(result, "net.inp", 0.02)
    assert_agrees(result, "out/model.inp", 0.02)


def with_more_features(seed):
    """The same grid with one more valve, draws that go by the pressure, and a control on it, all loosely spelt."""
    random, text = np.random.default_rng(1000 + seed), random_model(seed)
    units = seed % 10
    flow, length, size = 1 / LITRES_A_SECOND[units], *((1 / 0.3048, 1 / 25.4) if units < 5 else (1, 1))
    pressure = length * 0.4333 if units < 5 else 1
    setting = {
        "PSV": random.uniform(25, 55) * pressure,
        "PBV": random.uniform(0.5, 8) * pressure,
        "GPV": "loss",
        "PCV": random.uniform(10, 100),
    }
    kind = list(setting)[seed % 4]
    rows = ["[JUNCTIONS]", f"v {5 * length}", "[VALVES]", f"more n2 v {100 * size} {kind.lower()} {setting[kind]} 4"]
    rows += ["[PIPES]", f"after v n13 {300 * length} {100 * size} {(120, 0.1, 0.012)[seed % 3]}", "[CURVES]"]
    rows += [f"loss {q * flow} {h * length}" for q, h in ((0, 0), (2, 0.5), (6, 4), (12, 15))]
    if random.random() < 0.6:
        exponent = random.choice([0.5, 0.5, 0.8, 1.15])
        rows += ["[EMITTERS]", *(f"n{i} {flow / (30 * pressure) ** exponent}" for i in random.choice(16, 3))]
        rows += ["[OPTIONS]", f"Emit Exp {exponent}", f"Backflow Allowed {random.choice(['YES', 'no'])}"]
    if random.random() < 0.3:
        rows += ["[LEAKAGE]", *(f"p{i} {random.uniform(0, 3)} {random.uniform(0, 0.05)}" for i in random.choice(24, 6))]
    if random.random() < 0.6:
        least = random.choice([0, 15])
        rows += ["[OPTIONS]", "Demand Model PDA", f"Minimum Pressure {least * pressure}"]
        rows += [f"Req Pressure {random.uniform(25, 70) * pressure}", f"Pressure Exp {random.choice([0.5, 0.7, 1])}"]
    if random.random() < 0.5:
        way, limit = random.choice(["ABOVE", "BELOW"]), random.uniform(35, 55) * pressure
        rows += ["[CONTROLS]", f"Pipe p{random.choice([5, 16])} closed IF Junction n9 {way} {limit}"]
    nodes, _, rest = text.partition("[RESERVOIRS]")
    return "\n".join([nodes, *rows[:2], "[RESERVOIRS]" + rest, *rows[2:]])


@pytest.mark.parametrize("seed", range(int(os.environ.get("PIPEPLAN_TEST_MODELS", 80))))
def test_random_models_with_every_steady_feature(seed):
    """EPANET warns where it cannot settle a valve or a pump itself."""
    result = pipeplan.check(model(with_more_features(seed)), out="out", only="model")
    if "no_source" not in codes(result) and not epanet_warns("net.inp"):
        assert_agrees(result, "net.inp", 0.02, still=False)
    assert_agrees(result, "out/model.inp", 0.02, still=False)


def test_a_pump_in_kilowatts_lifts_what_physics_says():
    pumped = SMALL.replace("R 55", "R 0").replace("1 R A 500 200 130", "") + "[PUMPS]\nP R A POWER 7.848"
    result = pipeplan.check(model(pumped), out="out")
    assert result.nodes.head_m[0] == pytest.approx(7848 / (9810 * 0.016), rel=0.001)
    assert_agrees(result, "out/model.inp", 0.01)


def test_check_keeps_the_sizes_and_design_chooses_them():
    checked, designed = pipeplan.check(model(SMALL)), pipeplan.design("net.inp", out="out")
    assert checked.reaches.bore_mm.tolist() == [200, 150, 100, 100]
    assert designed.reaches.od_mm.max() < 200
    assert designed.nodes.id.tolist() == ["A", "B", "C", "R"]
    assert designed.reaches.length_m.tolist() == [500, 400, 300, 600]
    assert codes(designed) == ["no_coordinates", "water_hammer"]
    assert_agrees(designed, "out/model.inp", 0.01)
    assert len(opened("out/plan.dxf").query('*[layer=="PIPEPLAN_PIPES"]')) == 4


def test_another_law_is_fitted_into_the_written_model():
    result = pipeplan.check(model(SMALL), law="shevelev-worn", set={"pressure.local_losses": 0.2}, out="out")
    assert result.nodes.head_m.min() < run_epanet("net.inp")[0].min() - 1
    assert_agrees(result, "out/model.inp", 0.01)


def test_a_model_to_scale_gets_blocks_and_keeps_its_coordinates():
    places = "[COORDINATES]\nR 0 0\nA 500 0\nB 500 400\nC 800 400\n[VERTICES]\n4 800 200\n"
    result = pipeplan.design(model(SMALL.replace("4 A C 600", "4 A C 560") + places))
    assert result.nodes.geometry.x.tolist() == [500, 500, 800, 0]
    assert sorted(result.thrust_blocks.node) == ["A", "B", "C"]
    assert "bends_between_nodes" in codes(result)


def test_a_closed_off_part_is_named_and_has_no_heads():
    result = pipeplan.check(model(SMALL + "[STATUS]\n3 Closed\n4 Closed\n"), out="out")
    assert result.nodes.set_index("id").head_m.isna().to_dict() == {"A": False, "B": False, "C": True, "R": False}
    assert result.findings.set_index("code").element["no_source"] == "C"
    assert result.summary["violations"] == 1


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("[OPTIONS]", "[VALVES]\nV A R 100 PRV 20\n[OPTIONS]", "line 14.*cannot hold"),
        ("[OPTIONS]", "[VALVES]\nV A B 100 GPV c\n[CURVES]\nc 1 1\n[OPTIONS]", "at least 2 points"),
        (
            "[OPTIONS]",
            "[CONTROLS]\nLINK 2 CLOSED IF NODE B ABOVE 35\nLINK 2 OPEN IF NODE B BELOW 34\n[OPTIONS]",
            "link 2 undo each other",
        ),
        ("Units LPS", "Untis LPS", 'Did you mean "UNITS"'),
        ("[OPTIONS]", "[DEMAND]\nA 5\n[OPTIONS]", "Did you mean.*DEMANDS"),
        ("[OPTIONS]", "[PUMPS]\nP R A HEAD c\n[OPTIONS]", '"c" is not defined'),
        ("Units LPS", "Units LPH", "UNITS"),
        ("2 A B", "2 A X", 'line 10: "X"'),
        ("2 A B 400 150 120", "2 A", "line 10.*missing"),
        ("400 150", "-400 150", "line 10"),
        ("C 8 3", "B 8 3", "twice"),
        ("1 R A 500 200 130", "1 A R 500 200 130 0 CV", "No water can reach"),
        ("[RESERVOIRS]\nR 55", "R 55", "no reservoir"),
    ],
)
def test_what_cannot_be_used_is_named(old, new, words):
    with pytest.raises(pipeplan.InputError, match=words):
        pipeplan.check(model(SMALL.replace(old, new)))
