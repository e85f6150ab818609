from pathlib import Path

import pytest

from support import codes, design, falling, lines, node_at, points, refusal, save

LINE = [(0, 0), (100, 0)]
GROUND = falling(0.02)


def flows(*arguments, **options):
    return design(*arguments, GROUND, **options).reaches.flow_ls.tolist()


def test_a_line_load_accumulates_and_is_peaked():
    assert flows(lines(LINE, load_ls=[20])) == pytest.approx([10 * 2.1, 20 * 1.9])
    assert flows(lines(LINE), total_flow=20, set={"gravity.peak_factor": 1.5}) == pytest.approx([15, 30])


def test_population_and_area():
    result = design(lines(LINE, population=[864]), GROUND)  # at 200 l a day: 2 l/s
    assert result.reaches.flow_ls.tolist() == pytest.approx([3, 6])
    assert any("200 l a day" in text for text in result.assumptions)
    assert flows(lines(LINE, area_ha=[4]), set={"loads.people_per_ha": 216}) == pytest.approx([3, 6])
    assert "people_per_ha" in refusal("area_needs_density", lines(LINE, area_ha=[4]), GROUND)


def test_point_loads_on_and_beside_the_line():
    result = design(lines(LINE), GROUND, nodes=points((0, 0), (45, 20), (95, -150), load_ls=[1, 0.25, 0.25]))
    assert result.reaches.flow_ls.tolist() == pytest.approx([3, 4.5]) and node_at(result, 50, 0).load_ls == 0.5
    assert codes(result) == ["load_far"]


def test_no_load_is_said():
    result = design(lines(LINE), GROUND)
    assert set(result.reaches.od_mm) == {200} and any("minimum sizes" in text for text in result.assumptions)
    assert result.findings[["code", "severity"]].values.tolist() == [["no_load", "warning"]]


def test_given_flows_that_meet_are_not_added_silently():
    alignment = lines([(0, 0), (50, 0)], [(20, 30), (50, 0)], [(50, 0), (90, 0)], design_flow_ls=[10, 20, None])
    result = design(alignment, GROUND)
    assert result.reaches.flow_ls.tolist() == [10, 20, 20] and codes(result) == ["flow_not_added"]


def test_field_names_mapped_in_any_case_and_cut_by_a_shapefile():
    assert flows(lines(LINE, Расход=["1,5"]), set={"fields.load_ls": "расход"}) == pytest.approx([2.25, 4.5])
    assert flows(save(lines(LINE, DESIGN_FLOW_LS=[7]), "lines.shp")) == [7, 7]
    assert flows(lines(LINE, load_ls=[9], pipe=[17]), set={"fields.load_ls": "", "fields.pipe": ""}) == [0, 0]
    assert "Расход" in refusal("no_field", lines(LINE, Расход=[1]), GROUND, set={"fields.load_ls": "Росход"})


@pytest.mark.parametrize("value", [-1, float("inf"), "lots", "1.2.3", 1e9])
def test_a_bad_load_is_refused_with_its_place(value):
    assert "feature 1: load_ls" in refusal("field_value", lines(LINE, load_ls=[value]), GROUND)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("x,y,load_ls\n410000,6180000,2.5\n", "utf-8"),
        ("Расходы\n\nX;Y;Load LS\n410 000,0;6180000;2,5\n;;\n", "cp1251"),
        ("wkt\tload_ls\nPOINT (410000 6180000)\t2.5\n", "utf-16"),
    ],
)
def test_loads_from_a_table(text, encoding):
    Path("loads.csv").write_text(text, encoding=encoding)
    assert design(lines([(0, 0), (40, 0)]), falling(0.01), nodes="loads.csv").reaches.mean_flow_ls[0] == 2.5


@pytest.mark.parametrize(("row", "code"), [("410000,,2", "cell"), ("6190000,410000,2", "load_too_far")])
def test_a_load_that_cannot_be_placed_is_refused(row, code):
    Path("loads.csv").write_text(f"x,y,load_ls\n{row}\n")
    assert "line 2" in refusal(code, lines([(0, 0), (40, 0)]), falling(0.01), nodes="loads.csv")


def test_a_house_drawn_as_a_polygon_gives_its_load():
    houses = points((5, 20), load_ls=[3.0])
    houses.geometry = houses.buffer(4)
    assert design(lines([(0, 0), (40, 0)]), falling(0.01), nodes=houses).reaches.mean_flow_ls[0] == 3


def test_pins_change_their_own_reach_and_node_and_keep_the_flows():
    drawn = lines([(0, 0), (200, 0)], load_ls=[10], id=["A"])
    free = design(drawn, falling(0.01))
    ends, node = free.reaches.geometry[2].coords, free.nodes.geometry[1]
    pins = {"network.pinned_sizes": [[*ends[0], *ends[1], 315]], "network.pinned_inverts": f"{node.x},{node.y},97.5"}
    pinned = design(drawn, falling(0.01), set=pins)
    assert pinned.reaches.od_mm.tolist() == [200, 200, 315, 315] and pinned.nodes.invert_m[1] == 97.5
    assert pinned.reaches.flow_ls.tolist() == pytest.approx(free.reaches.flow_ls.tolist())
    refusal("pin_off_line", drawn, falling(0.01), set={"network.pinned_inverts": "1,2,3"})
