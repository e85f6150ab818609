"""The submittal set: `sheets.pdf`, and the layouts of the two drawings."""

import re
from pathlib import Path

import geopandas as gpd
import openpyxl
import pdfplumber
import pyogrio
import pytest

from drawn import assert_profiles_match, assert_sheets_are_clean, opened, our_texts, profile_tables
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


def pdf_text(path):
    with pdfplumber.open(path) as pdf:
        return ["".join(each["text"] for each in page.chars) for page in pdf.pages]


def test_no_text_overlaps_or_leaves_its_frame(demo):
    assert_sheets_are_clean(demo)


def test_profiles_show_the_layers_figures(demo):
    layers = (gpd.read_file(demo / "network.gpkg", layer=name) for name in ("reaches", "nodes"))
    assert_profiles_match(demo / "profiles.dxf", *layers)


def test_gdal_reads_both_drawings(demo):
    names = set(gpd.read_file(demo / "network.gpkg", layer="nodes").id)
    assert names <= set(pyogrio.read_dataframe(demo / "profiles.dxf", read_geometry=False).Text)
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
    first = pages[0].replace(" ", "")
    assert [each for each in result.assumptions if each.split(" (")[0].replace(" ", "") not in first] == []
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
    result = design(lines([(0, 0), (850, 0)]), falling(0.06), out="out")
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
