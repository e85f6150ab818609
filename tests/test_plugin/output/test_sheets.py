"""The submittal set: `sheets.pdf`, and the layouts of the two drawings."""

import re
from pathlib import Path

import geopandas as gpd
import openpyxl
import pdfplumber
import pyogrio
import pytest
import reportlab

from drawn import VIEWPORTS, assert_profiles_match, assert_sheets_are_clean, opened, our_texts, pdf_text, profile_tables
from pipeplan.cli import main
from support import design, falling, lines, points, refusal

PATHS = [[(0, 0), (120, 20), (200, 0)], [(100, 90), (120, 20)]]
MM = 72 / 25.4


@pytest.fixture(scope="module", params=["sewer ru", "storm en", "water ru"])
def demo(request, tmp_path_factory):
    system, lang = request.param.split()
    folder = tmp_path_factory.mktemp(system)
    assert main(["demo", system, "--out", str(folder), "--lang", lang]) == 0
    return folder


def test_no_text_overlaps_or_leaves_its_frame(demo):
    assert_sheets_are_clean(demo)


def test_profiles_show_the_layers_figures(demo):
    layers = (gpd.read_file(demo / "network.gpkg", layer=name) for name in ("reaches", "nodes"))
    assert_profiles_match(demo / "profiles.dxf", *layers)


def test_gdal_reads_both_drawings(demo):
    names = set(gpd.read_file(demo / "network.gpkg", layer="nodes")["mark"])
    assert names <= set(pyogrio.read_dataframe(demo / "profiles.dxf", read_geometry=False, ENCODING="UTF-8").Text)
    assert "PIPEPLAN_PIPES" in set(pyogrio.read_dataframe(demo / "plan.dxf", read_geometry=False).Layer)


def test_every_page_is_a_layout_of_one_drawing(demo):
    names = [name for each in ("plan", "profiles") for name in opened(demo / f"{each}.dxf").doc.layouts.names()]
    with pdfplumber.open(demo / "sheets.pdf") as pdf:
        wanted = [f"PIPEPLAN_{page.page_number:02}" for page in pdf.pages]
    assert sorted(name for name in names if name.startswith("PIPEPLAN_")) == wanted


def test_the_pdf_is_vector_with_its_own_font_and_searchable_cyrillic():
    title = {"title.code": "14-НК", "title.project": "Посёлок Южный", "title.designer": "Разработчик"}
    result = design(lines(*PATHS), falling(0.02), total_flow=12, lang="ru", out="out", set=title)
    pages = pdf_text("out/sheets.pdf")
    assert all(text in page for page in pages for text in title.values())
    basis = "".join(calculation := pdf_text("out/calculation.pdf")).replace(" ", "")
    assert [each for each in result.assumptions if each.split(" (")[0].replace(" ", "") not in basis] == []
    assert "14-НК.СО" in pages[0] and "14-НК.СО" in pages[-1] and all("14-НК.РР" in page for page in calculation)
    assert "неофициальн" not in "".join(pages) and "pipeplan" not in "".join(pages)
    assert "Проектная отметка земли" in "".join(pages) and "Спецификация" in pages[-1]
    content = Path("out/sheets.pdf").read_bytes()
    assert b"/Subtype /Image" not in content
    assert content.count(b"/BaseFont") == content.count(b"/FontFile2") > 0


@pytest.mark.parametrize(("paper", "size"), [("a3", (420, 297)), ("A1", (841, 594)), ("a0", (1189, 841))])
def test_paper_frame_and_scale_are_true(paper, size):
    """Sizes from GOST 2.301 and GOST R 21.101. A reach of 40 m is 40 mm long at 1:1000."""
    design(lines([(0, 0), (40, 0)]), falling(0.02), out="out", paper=paper, set={"drawing.plan_scale": 1000})
    with pdfplumber.open("out/sheets.pdf") as pdf:
        plan = pdf.pages[1]
        assert (plan.width / MM, plan.height / MM) == pytest.approx(size)
        shapes = {(round(each["width"] / MM, 2), round(each["height"] / MM, 2)) for each in plan.rects + plan.lines}
    assert {(size[0] - 25, size[1] - 10), (185, 55), (40, 0)} <= shapes
    view = opened("out/plan.dxf").doc.layouts.get("PIPEPLAN_02").query('VIEWPORT[layer=="PIPEPLAN_VIEWPORTS"]')[0]
    assert view.dxf.view_height == pytest.approx(view.dxf.height)


def test_a_long_steep_line_runs_on_over_sheets():
    result = design(lines([(0, 0), (850, 0)]), falling(0.06), out="out", paper="a3")
    assert_profiles_match("out/profiles.dxf", result.reaches, result.nodes)
    assert_sheets_are_clean("out")
    pages = pdf_text("out/sheets.pdf")
    joins = {
        (page, int(other)) for page, text in enumerate(pages, 1) for other in re.findall(r"Match line\D+(\d)", text)
    }
    assert len(joins) >= 6 and joins == {(other, page) for page, other in joins}


def test_a_profile_between_any_two_nodes():
    named = points((0, 0), (100, 90), (120, 20), id=["A", "B", "J"])
    design(lines(*PATHS), falling(0.02), nodes=named, out="out", profile="A,B")
    names = [name for _, name in next(profile_tables(opened("out/profiles.dxf")))["node"]]
    assert (names[0], names[-1]) == ("A", "B") and "J" in names
    refusal("no_node", lines(*PATHS), falling(0.02), nodes=named, out="out", profile="A,Z")


def test_earthworks_by_hand():
    """Level ground, a trench with upright walls 0.8 m wide, 0.1 m of bedding, and a pipe 0.2 m across."""
    given = lines([(0, 0), (30, 0)], od_mm=[200], invert_up_m=[98.0], invert_down_m=[97.7])
    design(given, falling(0), outfall=(30, 0), out="out", only="schedules")
    book = openpyxl.load_workbook("out/schedules.xlsx")
    dug, bedding, pipe = 30 * 0.8 * (2.15 + 0.012 + 0.1), 30 * 0.8 * 0.1, 30 * 0.031416
    assert list(book["Earthworks"].values)[1][1:] == pytest.approx(
        (30, 0.8, dug, bedding, pipe, 0, dug - bedding - pipe), rel=1e-3
    )
    assert list(book["Setting out"].values)[1][1:] == (6_180_000, 410_000, "2", 90, 30)


def test_users_text_stays_text():
    names = ["=1+1", "<b>x</b>", r"{\P%%c}", "007"]
    design(lines(*PATHS), falling(0.02), nodes=points(*PATHS[0], PATHS[1][0], id=names), out="out")
    cells = [row[0] for row in openpyxl.load_workbook("out/schedules.xlsx")["Manholes"].iter_rows()]
    assert set(names) <= {cell.value for cell in cells if cell.data_type == "s"}
    for name in ("plan", "profiles"):  # in a DXF TEXT, %%% is one per cent sign
        assert set(names) <= {text.dxf.text.replace("%%%", "%") for text in our_texts(opened(f"out/{name}.dxf"))}
    assert all(sum(name in page for page in pdf_text("out/sheets.pdf")) >= 3 for name in names)  # plan, profile, table


def test_a_plan_turns_to_follow_its_route():
    """At 1:500, 500 m at 37° need one long sheet if they are turned. The model stays in the input's coordinates."""
    result = design(lines([(0, 0), (400, 300)]), falling(0.01), out="out")
    assert sum("Plan of" in page for page in pdf_text("out/sheets.pdf")[1:]) == 1
    assert_sheets_are_clean("out")
    model = opened("out/plan.dxf")
    (view,) = model.doc.layouts.get("PIPEPLAN_02").query(VIEWPORTS)
    assert view.dxf.view_twist_angle == 360 - 37
    shafts = {each.get_attrib_text("ID"): each.dxf.insert for each in model.query("INSERT")}
    for node in result.nodes.itertuples():
        assert tuple(shafts[node.id].vec2) == pytest.approx((node.geometry.x, node.geometry.y), abs=1e-6)
    design(lines([(0, 0), (400, 300)]), falling(0.01), out="north", only="plan", set={"drawing.plan_turn_deg": 0})
    assert opened("north/plan.dxf").doc.layouts.get("PIPEPLAN_02").query(VIEWPORTS)[0].dxf.view_twist_angle == 0


def test_a_run_that_fits_a_sheet_is_not_cut_between_two():
    streets = [[(0, y), (200, y)] for y in (0, 60, 120)]
    design(
        lines(*streets),
        falling(0.01),
        nodes=points(*(x[1] for x in streets), kind=["outfall"] * 3),
        out="out",
        paper="a3",
    )
    assert (
        "continued on" not in "".join(pages := pdf_text("out/sheets.pdf"))
        and sum("Profile K1" in x for x in pages) == 3
    )


@pytest.mark.parametrize(("count", "on_the_plan"), [(3, True), (60, False)])
def test_coordinates_are_on_the_plan_or_it_says_where(count, on_the_plan):
    zigzag = [
        (5 * (i // 2) if i < 30 else 70 - 5 * (i // 2 - 15), 5 * ((i + 1) // 2 % 2) + 20 * (i >= 30))
        for i in range(count)
    ]
    design(lines(zigzag), falling(0.01), outfall=zigzag[-1], out="out", paper="a3")
    pages = pdf_text("out/sheets.pdf")
    assert ("6180000.00" in pages[1]) == on_the_plan
    assert on_the_plan or "6180000.00" in pages[int(re.search(r"are on sheet (\d+)", pages[1])[1]) - 1]


def test_marks_take_the_letters_of_the_standard():
    main(["demo", "site", "--out", "out", "--lang", "ru", "--only", "layers,plan"])
    nodes = gpd.read_file("out/network.gpkg", layer="nodes")
    letters = nodes["mark"].str.rstrip("0123456789")
    assert (nodes.id == nodes.network + "." + nodes["mark"].str.lstrip("ПГУТД")).all()
    assert ((letters == "Д") == (nodes.kind == "inlet")).all() and (
        (letters == "ПГ") == (nodes.kind == "hydrant")
    ).all()
    assert (letters.isin(["УП", "Т"]) == (~(nodes.diameter_mm > 0) & (nodes.kind != "source"))).all()
    assert {"Выпуск К1", "ПГ2", "Д1"} <= {text.dxf.text for text in our_texts(opened("out/plan.dxf"))}


def test_general_notes_are_the_users_to_replace():
    own = {"notes.geology": "Granite all the way.", "notes.hidden_works": "", "notes.more": ["Mind the gas, please."]}
    for given in ({}, own):
        design(lines(*PATHS), falling(0.02), out="out", only="sheets", set=given)
        first = pdf_text("out/sheets.pdf")[0]
        assert [text in first for text in ("No soil survey", "Record these works")] == [not given] * 2
        assert [text in first for text in ("Granite all the way.", "Mind the gas, please.")] == [bool(given)] * 2


def test_the_users_own_font():
    """This one has no Cyrillic, which is then set in ours."""
    font = Path(reportlab.__file__).parent / "fonts" / "Vera.ttf"
    design(lines(*PATHS), falling(0.02), out="out", lang="ru", set={"drawing.font": font})
    with pdfplumber.open("out/sheets.pdf") as pdf:
        used = {each["text"]: each["fontname"] for each in pdf.pages[1].chars}
    assert "Vera" in used["1"] and "DejaVu" in used["П"]
    assert opened("out/plan.dxf").doc.styles.get("PIPEPLAN_TEXT").dxf.font == "Vera.ttf"
    Path("odd.ttf").write_text("no font")
    for name in ("odd.ttf", "absent.ttf"):
        assert name in refusal("bad_font", lines(*PATHS), falling(0.02), out="other", set={"drawing.font": name})
    assert not Path("other").exists()


def main_figures():
    return re.search(r"Sanitary sewer K1 (.*?)Legend", pdf_text("out/sheets.pdf")[0])[1].split()


def test_the_main_figures_count_pumped_flow_once():
    """5 l/s are 432 m³ a day, and 12.5 l/s at a peak factor of 2.5."""
    nodes = points((0, 0), (60, 0), (400, 0), kind=[None, "lift_station", "outfall"], load_ls=[5, None, None])
    route = lines([(0, 0), (60, 0)], [(60, 0), (300, 0)], [(300, 0), (400, 0)], regime=[None, "pressure", None])
    result = design(route, falling(0.01), nodes=nodes, out="out")
    assert main_figures()[0] == "432" and float(main_figures()[2]) == pytest.approx(12.5, abs=0.1)
    assert (result.nodes.groupby("id")["mark"].nunique() == 1).all()


def test_the_main_figures_are_those_of_the_new_pipes():
    levels = {"od_mm": [None, 400, 400], "invert_up_m": [None, 96.2, 96], "invert_down_m": [None, 96, 95.8]}
    route = lines([(0, 0), (60, 0)], [(60, 40), (60, 0)], [(60, 0), (60, -40)], existing=[False, True, True], **levels)
    nodes = points((0, 0), (60, 40), (60, -40), kind=[None, None, "outfall"], load_ls=[5, 30, None])
    design(route, falling(0.01), nodes=nodes, out="out")
    assert main_figures()[:4] == ["432", "45.0", "12.50", "L=60"]
