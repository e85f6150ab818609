"""Service connections. The examples are those of the guide's chapter IX, whose gradients were read off charts."""

import itertools
import json
import math
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import pipeplan
from drawn import assert_sheets_are_clean
from pipeplan.cli import main
from support import add_block, codes, design, drawing, falling, lines, points, refusal, world

HEADER = "from;to;length_m;rise_m;flow_l_min;bore_mm;devices;in_use;dwellings;population\n"
HOUSE = """G;F;4.5;1;;20;meter=1.2, stop_valve=1.38, saddle=0.5
F;E;3.5;;;20
E;A;1.5;1.5;12;13;tap=0.8;yes
E;B;1.5;1.5;8;13;tap=0.8;
F;D;1.5;1.5;20;13;tap=2.1;yes
"""
DWELLINGS = """L;K;0.8;0.4;;40;stop_valve=0.5, saddle=0.8
K;J;3;;;40
J;I;3;;;40
I;H;9;1;;25;meter=1.8, stop_valve=1;;1
H;G;2;;;25
G;F;2;;;20
F;A;1;1;12;13;tap=0.8
G;C;1;1;20;13;tap=2.1
H;E;1;1;12;13;tap=0.8
I;2;0;;44;;;;1
J;3;0;;44;;;;1
K;4;0;;44;;;;1
"""


def table(rows, mpa=0.2, **options):
    Path("sections.csv").write_text(HEADER + rows, "utf-8")
    return pipeplan.design("sections.csv", system="service", main_pressure=mpa, **options)


def weston(bore_mm, flow_l_min):
    d = bore_mm / 1000
    v = flow_l_min / 60000 / (math.pi * d**2 / 4)
    return (0.0126 + (0.01739 - 0.1087 * d) / math.sqrt(v)) / d * v**2 / 19.6


def calc(capsys, options, status=0):
    assert main(["calc", "service", "--pressure-mpa", "0.15", *options.split(), "--json"]) == status
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("options", "flow"),
    [("20", 1.2), ("20 --devices globe_valve", 1.01), ("11 --rise-m 2 --devices tap,meter", 0.87)],
)
def test_the_three_flow_cases(capsys, options, flow):
    assert calc(capsys, f"--bore-mm 20 --length-m {options}")["flow_ls"] == pytest.approx(flow, rel=0.03)


def test_calc_chooses_the_guides_size_or_says_what_is_missing(capsys):
    options = "--length-m 27 --flow-ls 0.4 --devices tap,meter --rise-m"
    assert calc(capsys, f"{options} 2")["bore_mm"] == 20
    assert calc(capsys, f"{options} 16 --bore-mm 20", 3)["missing_head_m"] == pytest.approx(
        16 + 47 * weston(20, 24) - 15.306, abs=0.01
    )


def test_the_house():
    result = table(HOUSE)
    assert result.summary["needed_head_m"] == pytest.approx(9.39, rel=0.03)
    assert (result.summary["dictating_node"], result.summary["meters"]) == ("D", {"G-F": "20"})
    assert result.reaches.flow_ls[0] * 60 == pytest.approx(32) and codes(result, "warning") == []


def test_the_four_dwellings():
    result = table(DWELLINGS, set={"service.simultaneity": 0.9})
    assert result.summary["needed_head_m"] == pytest.approx(11.00, rel=0.03)
    assert (result.reaches.flow_ls[:4] * 60).tolist() == pytest.approx([176, 132, 88, 44])
    assert (table(DWELLINGS, set={"service.simultaneity": 0.5}).reaches.flow_ls[:4] * 60).tolist() == pytest.approx(
        [88, 88, 44, 44]
    )


def test_the_tank():
    """The guide takes a meter of 40 mm by its flow, although 1,140 m³ a month is beyond that meter in its table."""
    rows = "M;T;15;4.5;;;meter{}=0.8, gate_valve=0.5, float_valve=10, saddle=0.8, tank;;;190\n"
    result = table(rows.format(" 40").replace("4.5;;", "4.5;;40"))
    assert result.summary["needed_head_m"] == pytest.approx(17.13, rel=0.03)
    assert result.summary["tanks_m3"] == {"T": 19} and result.reaches.flow_ls[0] == pytest.approx(3800 / 3600)
    assert codes(result, "warning") == ["meter_overloaded"]
    assert table(rows.format("")).summary["meters"] == {"M-T": "50"}


@pytest.mark.parametrize("mpa", [0.09, 0.1, 0.12, 0.16, 0.3])
def test_sizes_equal_brute_force(mpa):
    rows = "M;A;30;1;;\nA;B;12;3;;\nB;C;6;2;14\nB;D;9;0;20\nA;E;25;4;12\n"
    length, flow, parent = [30, 12, 6, 9, 25], [46, 34, 14, 20, 12], [None, 0, 1, 1, 0]
    best = math.inf
    for sizes in itertools.product([13, 20, 25, 30, 40, 50], repeat=5):
        loss = [weston(*each) * run for *each, run in zip(sizes, flow, length, strict=True)]
        needed = loss[0] + max(loss[1] + max(loss[2] + 6, loss[3] + 4), loss[4] + 5)
        slow = all(q / 60 / (math.pi * d**2 / 4000) <= 3 for q, d in zip(flow, sizes, strict=True))
        if needed <= mpa * 1000 / 9.8 and slow and all(sizes[i] <= sizes[parent[i]] for i in range(1, 5)):
            best = min(best, np.dot(sizes, length))
    result = table(rows, mpa)
    assert (result.reaches.bore_mm * result.reaches.length_m).sum() == best and result.nodes.pressure_m.min() >= 0


def test_a_connection_that_cannot_be_served_says_how_much_is_missing():
    result = table("M;P;10;1;;25;meter=1\nP;T;30;24;30;20;tap=3\n")
    missing = 2 + 10 * weston(25, 30) + 27 + 30 * weston(20, 30) - 200 / 9.8
    found = result.findings.set_index("code")
    assert (found.severity.head_missing, found.value.head_missing) == ("violation", pytest.approx(missing, abs=0.01))
    assert f"{missing:.1f}" in found.message.head_missing and found.element.booster_needed == "P"


def test_a_booster():
    result = table("M;P;10;1;;25;meter=1, booster=2\nP;T;30;24;30;20;tap=3\n", set={"service.free_head_m": 5})
    p0, p1, p2, p3, p4, p5, p6 = 200 / 9.8, 1, 1 + 10 * weston(25, 30), 2, 3 + 30 * weston(20, 30), 5, 24
    (booster,) = result.summary["boosters"]
    assert booster["discharge_head_m"] == pytest.approx(p4 + p5 + p6, abs=0.01)
    assert booster["total_head_m"] == pytest.approx(p1 + p2 + p3 + p4 + p5 + p6 - p0, abs=0.01)
    assert codes(result, "violation") == [] and result.nodes.pressure_m.iloc[-1] == pytest.approx(5)


PLAIN = "M;A;10;0;;;meter\nA;B;8;0;;\nB;C;3;3;12;;tap\nA;D;6;0;;\nD;E;2;2;20;;tap\n"


def in_space():
    paths = [(0, 0, 0), (18, 0, 0)], [(18, 0, 3), (18, 0, 0)], [(10, 0, 0), (10, 6, 0), (10, 6, 2)]
    return {"input": lines(*paths, flow_l_min=[None, 12, 20], devices=["meter", "tap", "tap"])}


def with_risers_as_points():
    fields = {"length_m": [3, 2, None], "rise_m": [3, 2, None], "flow_l_min": [12, 20, None]}
    nodes = points((18, 0), (10, 6), (4, 0), devices=["tap", "tap", "meter"], **fields)
    return {"input": lines([(18, 0), (0, 0)], [(10, 0.05), (10, 6)]), "nodes": nodes}


def with_risers_as_lines():
    paths = [(0, 0), (18, 0)], [(10, 0), (10, 6)], [(18, 0), (18, 0)], [(10, 6), (10, 6)]
    fields = {"rise_m": [None, None, 3, 2], "load_ls": [None, None, 0.2, 1 / 3], "devices": ["meter", "", "tap", "tap"]}
    return {"input": lines(*paths, **fields), "source": tuple(world((0, 0)))}


def with_taps_at_their_height():
    nodes = points((18, 0, 3), (10, 6, 2), flow_l_min=[12, 20], devices=["tap", "tap"])
    return {"input": lines([(0, 0), (18, 0)], [(10, 0), (10, 6)], devices=["meter Ду20", ""]), "nodes": nodes}


def as_a_drawing():
    document, space = drawing()
    for path in ([(0, 0), (18, 0)], [(10, 0), (10, 6)]):
        space.add_lwpolyline(path, dxfattribs={"layer": "В1"})
    add_block(document, (18, 0), "Приборы", ПОДЪЕМ=3, РАСХОД_Л_МИН=12, АРМАТУРА="кран")
    add_block(document, (10, 6), "Приборы", ПОДЪЕМ=2, РАСХОД_Л_МИН=20, АРМАТУРА="кран")
    add_block(document, (4, 0), "Приборы", АРМАТУРА="счётчик")
    document.saveas("house.dxf")
    return {"input": "house.dxf"}


def as_a_workbook():
    book = openpyxl.Workbook()
    book.active.append(["Ввод в дом"])
    book.active.append(["От", "До", "Длина, м", "Подъём, м", "Расход, л/мин", None, "Арматура"])
    for row in PLAIN.splitlines():
        near, far, *rest = row.split(";")
        book.active.append([far, near, *rest])  # from the fixture to the main, as the guide lists them
    book.save("house.xlsx")
    return {"input": "house.xlsx"}


def as_a_project():
    rows = [dict(zip(HEADER.split(";"), row.split(";"), strict=False)) for row in PLAIN.splitlines()]
    tables = ("".join(f'{key} = "{cell}"\n' for key, cell in row.items() if cell) for row in rows)
    Path("house.toml").write_text("".join(f"[[service.sections]]\n{each}" for each in tables))
    return {"input": "house.toml"}


@pytest.mark.parametrize(
    "form",
    [
        in_space,
        with_risers_as_points,
        with_risers_as_lines,
        with_taps_at_their_height,
        as_a_drawing,
        as_a_workbook,
        as_a_project,
    ],
)
def test_each_form_of_input_gives_the_tables_design(form):
    plain, result = table(PLAIN, 0.15), pipeplan.design(**form(), system="service", main_pressure=0.15, out="out")
    for each in (result, pipeplan.design("out/project.toml")):
        assert each.summary["needed_head_m"] == pytest.approx(plain.summary["needed_head_m"], abs=0.02)
        assert sorted(each.reaches.bore_mm) == sorted(plain.reaches.bore_mm)
    assert_sheets_are_clean("out")


def test_pressure_from_a_network_designed_earlier():
    source = [*world((0, -100)), 130]
    street = design(lines([(0, -100), (0, 0)]), falling(0), system="water", source=source, total_flow=5)
    street.write("street", only="layers")
    end = street.nodes.iloc[-1]
    result = pipeplan.design(**in_space(), system="service", main="street")
    assert result.summary["main_head_m"] == pytest.approx(end.head_m - end.invert_m, abs=1e-3)
    assert table(PLAIN, None, main="street", source=world((1, 1)).tolist()).nodes.head_m[0] == pytest.approx(end.head_m)


@pytest.mark.parametrize(
    ("code", "rows"),
    [
        ("service_loop", PLAIN + "B;D;5\n"),
        ("service_apart", PLAIN + "X;Y;5;0;10\n"),
        ("section_needs", PLAIN + "B;X\n"),
        ("rise_too_great", "M;A;2;3;12\n"),
        ("device", "M;A;2;0;12;;tapp\n"),
        ("yes_or_no", "M;A;2;0;12;;;maybe\n"),
        ("tank", "M;A;2;0;12;;tank\n"),
        ("no_fixture", "M;A;2;0;12;;;no\n"),
    ],
)
def test_refusals(code, rows):
    Path("sections.csv").write_text(HEADER + rows, "utf-8")
    refusal(code, "sections.csv", system="service", set={"service.start": "M"})


def test_a_fixture_over_several_floors_needs_its_height():
    floors = lines([(0, 0, 0), (9, 0, 0), (9, 0, 3), (12, 0, 3)], [(9, 0, 0), (12, 0, 0)])
    refusal("which_floor", floors, system="service", nodes=points((12, 0), load_ls=[0.2]), source=(*world((0, 0)),))


def test_a_booster_is_not_advised_where_no_water_arrives():
    (booster,) = table("M;A;50;35\nA;B;40;-30;18\n").summary["boosters"]
    assert booster["node"] == "M" and booster["discharge_head_m"] > 35


def test_devices_beyond_the_guides_sizes():
    assert "device_small" in codes(table("M;T;10;5;;;float_valve, tank;;;100\n"), "warning")
    needed = table("M;T;10;5;12;20;meter 15=2.5\n", out="out", only="schedules").summary["needed_head_m"]
    assert needed == pytest.approx(7.5 + 10 * weston(20, 12), abs=0.01)


def test_the_head_table_adds_up():
    needed = table(HOUSE, out="out").summary["needed_head_m"]
    rows = [row for row in list(openpyxl.load_workbook("out/schedules.xlsx")["Heads"].values)[1:] if row[-1]]
    assert sum(row[9] or 0 for row in rows) == pytest.approx(needed, abs=1e-3) == rows[-1][10]
    assert f"<td>{rows[-1][10]:.2f}</td>" in Path("out/report.html").read_text("utf-8")


@pytest.mark.parametrize("lang", ["en", "ru"])
def test_demo(lang):
    assert main(["demo", "service", "--out", "out", "--lang", lang]) == 0
    assert_sheets_are_clean("out")
