"""House outlets, and what is there already."""

import openpyxl
import pytest

import pipeplan
from drawn import assert_sheets_are_clean, opened, overlapping_texts
from peer import assert_swmm_runs
from pipeplan.cli import main
from support import codes, design, falling, lines, node_at, points, refusal, world

YARD, CITY = [(0, 30), (60, 30), (60, 0)], [(20, 0), (100, 0)]
BLOCK = {"catalog": "pvc-kg", "set": {"gravity.network": "block"}}


def with_city(**changes):
    city = {"existing": "да", "od_mm": 315, "invert_up_m": 97.0, "invert_down_m": 96.6, "load_ls": 10, **changes}
    return lines(YARD, CITY, id=["yard", "city"], **{name: [None, value] for name, value in city.items()})


def specification(folder):
    sheet = openpyxl.load_workbook(f"{folder}/schedules.xlsx")["Specification"]
    return {row[1]: row[6] for row in sheet.iter_rows(min_row=2, values_only=True) if isinstance(row[6], int | float)}


@pytest.mark.parametrize("lang", ["en", "ru"])
def test_the_demo(lang):
    assert main(["demo", "yard", "--out", "out", "--lang", lang]) == 0
    result, plan = pipeplan.design("out/project.toml"), opened("out/plan.dxf")
    outlets = result.reaches.set_index("from_node").loc[result.nodes.id[result.nodes.kind == "building"]]
    assert codes(result, "warning") == [] and outlets.od_mm.tolist() == [110] * 5
    assert result.summary["existing_length_m"] == 88
    assert len(plan.query('*[layer=="PIPEPLAN_EXISTING"]')) == 2 + 3
    assert overlapping_texts(plan, "PIPES") == []
    assert_sheets_are_clean("out")
    assert_swmm_runs(result, "out")


def test_an_existing_line_is_kept_and_not_ordered():
    result = design(with_city(), falling(0.005), (100, 0), out="out", **BLOCK)
    old = result.reaches[result.reaches.existing]
    assert old[["invert_up_m", "invert_down_m"]].values.tolist() == [[97, 96.8], [96.8, 96.6]]
    assert old.excavation_m3.sum() == 0 and codes(result, "violation") == []
    # The manhole at which the yard joins is cut into the city's line, and so is new.
    assert [node_at(result, x, 0).existing for x in (20, 60, 100)] == [True, False, True]
    ordered = specification("out")
    assert not any("315" in name for name in ordered)
    assert sum(count for name, count in ordered.items() if "iron cover" in name) == (~result.nodes.existing).sum()


def test_an_existing_line_is_checked_with_the_new_flow():
    house = points((0, 30), load_ls=[35])
    assert codes(design(with_city(), falling(0.005), (100, 0), **BLOCK), "violation") == []
    found = design(with_city(), falling(0.005), (100, 0), nodes=house, **BLOCK).findings
    assert found.element[found.code == "max_filling"].tolist() == ["city.2"]


def test_what_an_existing_line_must_give():
    assert "both inverts" in refusal("existing_needs", with_city(invert_up_m=None), falling(0.005), (100, 0), **BLOCK)
    assert "yes or no" in refusal("existing_value", with_city(existing="perhaps"), falling(0.005), (100, 0), **BLOCK)
    main = lines(CITY, existing=["yes"], load_ls=[1])
    assert "no size" in refusal("existing_size", main, falling(0), system="water", source=[*world((20, 0)), 140])


@pytest.mark.parametrize(("length", "expected"), [(12, [(110, 12)]), (14, [(160, 14)]), (30, [(160, 15), (160, 15)])])
def test_an_outlet_is_no_longer_than_sp_30_allows(length, expected):
    house = points((30, 30 + length), kind=["building"], load_ls=[0.5])
    result = design(lines(YARD), falling(0.005), (60, 0), nodes=house, **BLOCK)
    own = result.reaches[result.reaches.bounds.maxy > world((0, 31))[1]]
    assert list(zip(own.od_mm, own.length_m, strict=True)) == expected and codes(result, "violation") == []


def test_a_building_in_the_middle_of_a_line_is_named():
    result = design(lines(YARD), falling(0.005), (60, 0), nodes=points((30, 30), kind=["building"]), **BLOCK)
    assert "not_at_head" in codes(result, "warning") and node_at(result, 30, 30).kind == "manhole"


def test_a_steep_outlet_is_named():
    houses = points((80, 6), (160, 6), kind=["building"] * 2, load_ls=[1, 0.3], invert_m=[96.5, None])
    result = design(lines([(0, 0), (200, 0)]), falling(0.005), (200, 0), nodes=houses)
    assert ("steep_outlet" in codes(result)) == (result.reaches.slope.max() > 0.15)
