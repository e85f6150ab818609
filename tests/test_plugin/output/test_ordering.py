"""What a contractor orders: the stacks of shafts, and a specification that agrees with all else."""

import re
from collections import Counter
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from drawn import assert_sheets_are_clean, opened, our_texts, pdf_text
from pipeplan.cli import main
from support import SHARED, codes, design, falling, found, lines, needs_shared, refusal

TOWN = SHARED / "cases" / "town"
RUNS = {
    "site": "demo site",
    "town sewer": "design {town}/ud_arc.gpkg --terrain {town}/dem.tif --outfall 419639.83,4576432.31 --total-flow 60",
    "town water": "design {town}/ws_arc.gpkg --terrain {town}/dem.tif --source 419261.39,4576878.71,76 --total-flow 25 "
    "--system water",
}
# The plant's list, in mm: the height of each part, to which a joint adds 10.
HEIGHTS = {"КО6": 70, "КС7.3": 290, "КС7.6": 590, "ПП10-1": 150, "1ПП15-1": 150, "1ПП20-1": 160}
HEIGHTS |= {f"КС{size}.{height}": 100 * height - 10 for size in (10, 15, 20) for height in (6, 9)}


class Folder:
    def __init__(self, name, path):
        self.name, self.path = name, path
        self.book = pd.read_excel(path / "schedules.xlsx", sheet_name=None)
        self.specification = self.book["Specification"].set_axis(
            ["item", "name", "type", "code", "supplier", "unit", "amount", "mass", "network", "standard"], axis=1
        )

    def __getattr__(self, layer):
        return gpd.read_file(self.path / "network.gpkg", layer=layer)

    def amounts(self, items):
        return self.specification.set_index("item").amount[sorted(items)].to_dict()


@pytest.fixture(scope="module", params=[pytest.param(x, marks=[needs_shared] * ("town" in x)) for x in RUNS])
def made(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("set")
    command = [each.format(town=TOWN) for each in RUNS[request.param].split()]
    assert main([*command, "--out", str(path), "--lang", "en"]) in (0, 3)
    return Folder(request.param, path)


def test_the_specification_adds_up_from_the_layers(made):
    counted = Counter([*made.fittings["item"], *made.valves["item"]])
    parts = made.parts
    counted.update(parts[parts.kind != "concrete"].groupby("item")["count"].sum().to_dict())
    counted.update(parts[parts.kind == "concrete"].groupby("item").volume_m3.sum().to_dict())
    assert made.amounts(counted) == pytest.approx(counted, abs=0.0051)
    listed = made.specification
    assert set(listed[listed.unit == "pcs"]["item"]) <= set(counted) | set(
        listed[listed.name.str.contains("station at")]["item"]
    )
    lengths = made.reaches.groupby(["network", "pipe"]).length_m.sum().to_dict()
    assert listed.set_index(["network", "type"]).amount[list(lengths)].to_dict() == pytest.approx(lengths, abs=0.011)
    assert listed[listed.name.str.contains("casing")].amount.sum() == pytest.approx(made.casings.length_m.sum())


def test_the_specification_adds_up_from_the_shaft_schedule(made):
    counted = Counter()
    for table in (each for title, each in made.book.items() if title.startswith("Shaft schedule")):
        for mark in set(table.columns) & set(HEIGHTS):
            assert table[mark].iloc[:-1].sum() == table[mark].iloc[-1]
            counted[mark] += table[mark].iloc[-1]
    listed = made.specification
    assert counted and counted == listed[listed.type.isin(HEIGHTS)].groupby("type").amount.sum().to_dict()


def test_the_specification_adds_up_from_the_scheme(made):
    """Each item number, times the count under it, times the places under its detail."""
    counted = Counter()
    for sheet in opened(made.path / "plan.dxf").doc.layouts:
        texts = [(text.dxf.layer[9:], text.dxf.text, text.dxf.insert) for text in our_texts(sheet)]
        places = [(int(n[1]), at) for _, text, at in texts if (n := re.match(r"Places \((\d+)\)", text))]
        copies = [(int(text.split()[0]), at) for _, text, at in texts if re.fullmatch(r"\d+ pcs", text)]
        for _, number, at in (each for each in texts if each[0] == "SCHEME_ITEMS"):
            below = (each for each in places if abs(each[1].x - at.x) < 38 and each[1].y < at.y)
            own = [n for n, where in copies if abs(where.x - at.x) < 0.01 and 0 < at.y - where.y < 5] or [1]
            counted[int(number)] += own[0] * max(below, key=lambda each: each[1].y)[0]
    assert counted == Counter([*made.fittings["item"], *made.valves["item"]]) == made.amounts(counted)


def test_every_stack_reaches_its_cover(made):
    parts, nodes = made.parts, made.nodes.dropna(subset="cover_rise_m").drop_duplicates("id").set_index("id")
    stacked = (parts["count"] * parts.height_m).groupby(parts.node).sum()
    assert len(stacked) == (made.nodes.diameter_mm > 0).sum()
    assert (stacked - nodes.depth_m - nodes.cover_rise_m).abs().max(skipna=False) < 0.03


def test_the_schedules_heights_are_those_of_its_parts(made):
    for table in (
        each[:-1].select_dtypes("number").fillna(0)
        for title, each in made.book.items()
        if title.startswith("Shaft schedule")
    ):
        precast = sum(table[mark] * (HEIGHTS[mark] + 10) for mark in set(table.columns) & set(HEIGHTS))
        rest = (table["Whole depth, mm"] - table["Channel, mm"] - precast - 110)[precast > 0]
        assert len(rest) and rest.between(0, 79).all()  # concrete, for which there is no support ring


def test_the_sheets_are_few_and_clean(made):
    pages = pdf_text(made.path / "sheets.pdf")
    assert len(pages) <= {"site": 10, "town sewer": 20, "town water": 30}[made.name]
    assert "(1:500)" in pages[1] and set(re.findall(r"horizontal 1:(\d+)", "\n".join(pages))) == {"1000"}
    assert set(re.findall(r"vertical 1:(\d+)", "\n".join(pages))) <= {"100", "200"}
    assert_sheets_are_clean(made.path)


def street(depth, od=200, **options):
    pipe = lines([(0, 0), (30, 0)], od_mm=[od], invert_up_m=[100 - depth], invert_down_m=[99.7 - depth])
    return design(pipe, falling(0.01), outfall=(30, 0), **options)


def first_shaft(result):
    parts = result.parts
    return parts[parts.node == parts.node[0]]


def test_a_manhole_by_hand():
    """3000 mm = channel 190 + rings 900 + 900 + 600 + slab 160 + support 80 + bed 60 + cover 110."""
    parts = first_shaft(street(3))
    assert parts[parts.kind != "concrete"].set_index("part")["count"].to_dict() == {
        **{"ПН10": 1, "КС10.9": 2, "КС10.6": 1, "ПП10-1": 1, "КО6": 1, "Т (С250)": 1},
        **{"Step iron": 8, "Steel tie across a joint of rings": 12},
    }
    assert parts[parts.kind == "concrete"].height_m.tolist() == [0.19, 0.06]


@pytest.mark.parametrize("seed", range(6))
def test_any_depth_and_pipe_is_stacked_to_its_cover(seed):
    random = np.random.default_rng(seed)
    depth, od = round(random.uniform(2.2, 7), 2), int(random.choice([200, 315, 500, 800]))
    result = street(depth, od, set={"site.surface": "green"})
    parts = first_shaft(result)
    assert (parts["count"] * parts.height_m).sum() == pytest.approx(depth + 0.06, abs=0.001)
    assert "ring" in set(parts.kind) and "Л (А15)" in set(parts.part)


def test_a_shaft_too_shallow_to_stack_is_a_finding():
    result = street(0.8)
    assert found(result, "shaft_too_shallow").value.tolist() == [0.8, 0.8]
    assert set(first_shaft(result).kind) == {"in_place", "cover"}


def test_a_polymer_manhole_is_one_item():
    result = street(3, set={"shafts.material": "polymer", "site.groundwater_m": 1})
    assert first_shaft(result).part.tolist() == ["Polymer manhole, complete, Ø1000, H=2.9 m", "Т (С250)"]
    assert found(result, "may_float").value.tolist() == pytest.approx([2, 2])


def test_a_users_own_parts():
    example = (Path(__file__).parents[3] / "docs" / "shafts.md").read_text("utf-8").split("```toml")[1].split("```")[0]
    Path("ours.toml").write_text(example, "utf-8")
    parts = first_shaft(street(3, set={"shafts.parts": "ours.toml"}))
    assert {"B10", "R10.5", "S10", "Heavy"} <= set(parts.part) and (
        parts["count"] * parts.height_m
    ).sum() == pytest.approx(3)
    assert "shaft_not_in_catalog" in codes(street(4, 1000, set={"shafts.parts": "ours.toml"}))
    Path("ours.toml").write_text(example.replace('"ring"', '"rng"'), "utf-8")
    assert "parts[2].kind" in refusal(
        "in_file", lines([(0, 0), (30, 0)]), falling(0.01), set={"shafts.parts": "ours.toml"}
    )


def test_a_catalogue_that_cannot_give_a_sound_stack_says_so():
    rows = [("B", "base", 100), ("R", "ring", 890), ("S", "slab", 150)]
    parts = [f'{{ name = "{name}", kind = "{kind}", diameter_mm = 1000, height_mm = {mm} }}' for name, kind, mm in rows]
    Path("ours.toml").write_text(text := f"format_version = 1\nparts = [{', '.join(parts)}]")
    result = street(3, set={"shafts.parts": "ours.toml"}, out="out", only="schedules")
    assert found(result, "thick_bed").value.tolist() == [0.74, 0.74]  # 3000 - 190 - 1800 - 160 - 110
    bill = pd.read_excel("out/schedules.xlsx", "Bill of quantities").set_index("Work")
    assert np.isnan(bill.loc["Of the shafts: precast concrete"].iloc[-1])
    Path("ours.toml").write_text(text.replace('"S"', '"R"'))
    assert '"R"' in refusal("in_file", lines([(0, 0), (30, 0)]), falling(0.01), set={"shafts.parts": "ours.toml"})


def test_a_low_working_height_is_told():
    """Over 2 m deep a manhole is to have 1.8 m, and at 2.1 m there is room for 1.5."""
    assert [any("working height" in x for x in street(depth).assumptions) for depth in (1.9, 2.1, 2.4)] == [
        False,
        True,
        False,
    ]
