"""Plans as drafters draw them, each against a plain twin."""

import cmath
import random
from itertools import pairwise

import numpy as np
import pytest
import shapely.ops
from ezdxf.math import Vec2
from ezdxf.render.mleader import ConnectionSide

import pipeplan
from support import EAST, NORTH, assert_same_design, codes, design, drawing, falling, lines, points, raster, refusal

GROUND, ROUTE, H = falling(0.01), [(0, 0), (120, 0), (200, 60)], 1.25


class Plan:
    """Drawn in metres from the builders' origin, and saved in `unit`s."""

    def __init__(self, unit=1.0):
        (self.document, self.space), self.unit = drawing(6 if unit == 1 else 4), unit

    def at(self, x, y, z=0):
        return (EAST + x) / self.unit, (NORTH + y) / self.unit, z

    def line(self, path, layer="К1", z=0):
        self.space.add_lwpolyline([self.at(*each)[:2] for each in path], dxfattribs={"layer": layer, "elevation": z})
        return self

    def text(self, words, at, angle=0, layer="К1"):
        given = {"layer": layer, "insert": self.at(*at), "rotation": angle}
        self.space.add_text(words, height=H / self.unit, dxfattribs=given)
        return self

    def leader(self, words, tip, layer="К1", exploded=False, under=""):
        knee = (tip[0] + 5, tip[1] + 7)
        path = [tip, knee, (knee[0] + len(words) * 0.75 * H + 1, knee[1])]
        for each in pairwise(path) if exploded else [path]:
            self.line(each, layer)
        self.text(words, (knee[0] + 0.5, knee[1] + 0.4), layer=layer)
        return self.text(under, (knee[0] + 0.5, knee[1] - 0.4 - H), layer=layer) if under else self

    def run(self, command=pipeplan.design, **options):
        self.document.saveas("plan.dxf")
        return command("plan.dxf", **{"layer": "К1", "terrain": raster(GROUND), "total_flow": 8, **options})


def twin(*paths, command=pipeplan.design, nodes=None, crossings=None, **fields):
    given = {key: value for key, value in (("nodes", nodes), ("crossings", crossings)) if value is not None}
    return command(lines(*paths, **fields), terrain=raster(GROUND), total_flow=8, **given)


def pieces(path, cuts):
    """Of a path, between pairs of chainages."""
    return [shapely.get_coordinates(shapely.ops.substring(shapely.LineString(path), *each)).tolist() for each in cuts]


@pytest.mark.parametrize("seed", range(10))
def test_marks_leaders_and_underlines_do_not_matter(seed):
    rng, plan = random.Random(seed), Plan(0.001 if seed % 3 == 0 else 1.0)
    gaps = [rng.uniform(20, 50), rng.uniform(70, 100), rng.uniform(140, 200)]
    edges = [0, *(at + side for at in gaps for side in (-2, 2)), 220]
    drawn = pieces(ROUTE, zip(edges[::2], edges[1::2], strict=True))
    rng.shuffle(drawn)
    for path in drawn:
        plan.line(path[:: rng.choice([1, -1])])
    for at in gaps:
        start, end = (complex(*each) for each in pieces(ROUTE, [(at - 1, at + 1)])[0])
        corner = start - 0.3j * H * (end - start)
        plan.text("К1", (corner.real, corner.imag), np.degrees(cmath.phase(end - start)))
    plan.leader("К1", (rng.uniform(55, 62), 0), exploded=seed % 2).leader("К1", (120, 0) if seed % 2 == 0 else (9, 0))
    plan.line([(10, -20), (14, -20)]).text("К1", (11, -19.6))
    assert_same_design(twin(ROUTE), result := plan.run())
    assert codes(result) == []


def test_a_short_pipe_with_a_text_along_it_is_a_pipe():
    stub, bent = [(50, 0), (50, 6)], [(80, 0), (80, 20), (87, 20)]
    plan = Plan().line(ROUTE).line(stub).line(bent).text("Ø200", (49.6, 1), 90).text("Ø200", (81, 20.4))
    assert plan.run().reaches.length_m.sum() == 220 + 6 + 27


def test_two_lines_that_only_face_each_other_stay_apart():
    result = Plan().line([(0, 0), (98, 0)]).line([(102, 0), (200, 0)]).run()
    assert (result.findings.code == "separate_part").sum() == 2


def test_our_own_line_as_dashes():
    plan = Plan()
    for path in pieces(ROUTE, [(at, min(at + 7, 220)) for at in range(0, 220, 9)]):
        plan.line(path)
    assert_same_design(twin(ROUTE), plan.run())


@pytest.mark.parametrize("style", ["dashes", "marks", "double", "dashed double", "mline", "label"])
@pytest.mark.parametrize("seed", range(3))
def test_a_utility_however_it_is_drawn(style, seed):
    rng, plan = random.Random(seed), Plan().line(ROUTE)
    x, shift = rng.uniform(20, 100), rng.uniform(0, 4)
    dashes = [(at + shift, at + shift + 3) for at in np.arange(0, 55, 4.5)]
    od = 0 if style in ("dashes", "marks") else 600
    for aside in (-0.3, 0.3) if "double" in style else [0] * (style != "mline"):
        path, cuts = [(x + aside, -30), (x + aside, 30)], {"marks": [(0, 27), (33, 60)]}.get(style, [(0, 60)])
        for each in pieces(path, dashes if "dash" in style else cuts):
            plan.line(each, "Водопровод", z=98.2 - x / 100)
    if style == "mline":
        ends = [plan.at(x, y, 98.2 - x / 100) for y in (-30, 30)]
        plan.space.add_mline(ends, dxfattribs={"layer": "Водопровод", "scale_factor": 0.6, "justification": 1})
    if style in ("marks", "label"):
        plan.text(*(("В1", (x + 0.6, -1)) if style == "marks" else ("В1 Ø600", (x - 0.4, 9))), 90, "Водопровод")
    main = lines([(x, -30), (x, 30)], kind=["water"], top_m=[98.2 - x / 100], od_mm=[od])
    expected, result = twin(ROUTE, crossings=main), plan.run(crossing_layer="Водопровод")
    assert_same_design(expected, result)
    assert result.findings.value.dropna().tolist() == pytest.approx(expected.findings.value.dropna().tolist(), abs=1e-3)
    assert codes(result) == codes(expected) != []


@pytest.mark.parametrize("layer", ["К1", "Подписи"])
@pytest.mark.parametrize("style", ["along", "leader", "LEADER", "MULTILEADER"])
def test_a_label_gives_the_size_of_its_run(style, layer):
    plan, branch = Plan().line(ROUTE).line([(60, 0), (60, 80)]), [(60, 0), (60, 80)]
    if style == "along":
        plan.text("К1 %%c315", (80, 0.5), layer=layer)
    elif style == "leader":
        plan.leader("Ø315", (80, 0), layer)
    elif style == "LEADER":
        plan.space.add_leader([plan.at(80, 0), plan.at(85, 30), plan.at(90, 30)], dxfattribs={"layer": layer})
        plan.text("DN315", (85.5, 30.4), layer=layer)
    else:
        callout = plan.space.add_multileader_mtext("Standard", dxfattribs={"layer": layer})
        callout.set_content("Ø315", char_height=H)
        callout.add_leader_line(ConnectionSide.left, [Vec2(plan.at(80, 0))])
        callout.build(Vec2(plan.at(90, 40)))
    plan.text("В1 Ø110", (10, 0.5), layer="Подписи")
    expected = twin([(0, 0), (60, 0)], [(60, 0), *ROUTE[1:]], branch, od_mm=[None, 315, None])
    assert_same_design(expected, result := plan.run())
    assert codes(result, "warning") == [] and any("gives for 160 m" in each for each in result.assumptions)
    assert plan.run(set={"input.labels": False}).reaches.od_mm.max() == 200


@pytest.mark.parametrize("exploded", [False, True])
def test_two_labels_part_at_the_corner(exploded):
    plan = Plan().text("Ø250", (20, 0.5)).leader("Ø315", (160, 30))
    for path in pieces(ROUTE, pairwise([0, 120, 220])) if exploded else [ROUTE]:
        plan.line(path)
    assert_same_design(twin(ROUTE[:2], ROUTE[1:], od_mm=[250, 315]), plan.run())


def test_a_size_that_the_catalogue_lacks_is_named():
    result = Plan().line(ROUTE).text("Ø333", (20, 0.5)).run()
    assert_same_design(twin(ROUTE), result)
    assert codes(result) == ["label_size"]


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize("command", [pipeplan.design, pipeplan.check])
def test_a_level_and_slopes_lay_the_line(command, backwards):
    plan = Plan().line(ROUTE[:: -1 if backwards else 1]).text("К1 Ø250 i=0.010", (30, 0.5))
    plan.leader("К1 Ø250 i=8‰", (160, 30)).leader("100,00", (0, 0), under="97,80")
    result = plan.run(command, outfall=plan.at(200, 60)[:2])
    assert result.reaches.invert_up_m.max() == 97.8 and result.reaches.invert_down_m.min() == pytest.approx(
        97.8 - 1.2 - 0.8
    )
    assert set(result.reaches.od_mm) == {250} and not {"label_slope", "entity_unread"} & set(codes(result))


def test_a_level_beside_a_corner():
    expected = twin(ROUTE, nodes=points((120, 0), invert_m=[96.1]))
    assert_same_design(expected, Plan().line(ROUTE).text("лот. 96,10", (121, -4)).run())
    stray = Plan().line(ROUTE).text("лот. 96,10", (60, -4)).run()
    assert "лот. 96,10" in stray.findings.query("code == 'entity_unread'").message.item()


@pytest.mark.parametrize("labels", ["Горизонтали", "Подписи горизонталей"])
def test_flat_contours_take_the_numbers_on_them(labels):
    plan = Plan().line(ROUTE)
    for x in (-100, 0, 100, 200, 300):
        plan.line([(x, -100), (x, -43)], "Горизонтали").line([(x, -37), (x, 20)], "Горизонтали")
        plan.line([(x, 100), (x, 20)], "Горизонтали").text(f"{100 - x / 100:g}", (x + 0.6, -41), 90, labels)
    assert_same_design(twin(ROUTE), result := plan.run(terrain="plan.dxf"))
    assert codes(result) == []
    assert codes(plan.line([(50, -100), (50, 100)], "Горизонтали").run(terrain="plan.dxf")) == ["contours_unlabelled"]


def test_flat_contours_with_no_numbers_are_refused_with_advice_that_helps():
    plan = Plan().line(ROUTE).line([(0, -90), (0, 90)], "Горизонтали")
    plan.document.saveas("plan.dxf")
    assert "--terrain-field" not in refusal("no_levels", "plan.dxf", layer="К1", terrain_layer="Горизонтали")


@pytest.mark.parametrize(
    ("old", "new"), [("К1 сущ.", "К1"), ("Sewer_existing", "Sewer_proposed"), ("Канализация", "Канализация проект")]
)
def test_the_planned_layer_goes_before_the_existing_one(old, new):
    plan = Plan().line([(0, 90), (300, 90)], old).line(ROUTE, new).line([(0, 30), (9, 30)], "Забор")
    assert_same_design(twin(ROUTE), plan.run(layer=None))


@pytest.mark.parametrize("backwards", [False, True])
def test_z_as_inverts_with_a_change_of_grade_a_drop_and_a_rise(backwards):
    path = [(0, 0, 98), (20, 0, 97.8), (40, 0, 97.6), (40, 0, 97), (80, 0, 97.1)]
    options = {"terrain": raster(GROUND), "outfall": (EAST + 80, NORTH), "set": {"input.z": "invert"}}
    result = pipeplan.check(lines(path[:: -1 if backwards else 1], od_mm=[200], load_ls=[4]), **options)
    assert sorted(result.reaches[["invert_up_m", "invert_down_m"]].values.tolist()) == [[97, 97.1], [98, 97.6]]
    assert result.nodes.load_ls.sum() == pytest.approx(4)
    designed = design(lines(path[:3][:: -1 if backwards else 1]), **{**options, "outfall": None})
    assert designed.reaches[["invert_up_m", "invert_down_m"]].values.tolist() == [[98, 97.6]]


@pytest.mark.parametrize("words", ["футляр Ø500", "Steel casing DN500", "Manhole Ø1200", "Колодец Ø1000"])
def test_the_size_of_another_thing_is_not_the_pipes(words):
    assert_same_design(twin(ROUTE), result := Plan().line(ROUTE).text(words, (20, 0.5)).run())
    assert codes(result) == ["entity_unread"]


def test_the_size_beside_a_crossing_main_is_not_ours():
    plan = Plan().line(ROUTE).line([(30, -20), (30, 20)], "В1").text("Ø400", (30.6, 2), layer="Текст")
    assert_same_design(twin(ROUTE), plan.run())


@pytest.mark.parametrize("words", ["MH2 CL 98.80 IL IN 97.00 IL OUT 96.30", "з. 98,80 лот. вх. 97,00 лот. вых. 96,30"])
def test_a_label_that_is_read_in_part_says_so(words):
    result = Plan().line(ROUTE).text(words, (121, -3)).run()
    assert_same_design(twin(ROUTE, nodes=points((120, 0), invert_m=[96.3])), result)
    assert "97" in result.findings.query("code == 'label_in_part'").message.item().partition("not read")[2]


def test_a_slope_as_a_ratio():
    result = Plan().line(ROUTE[:2]).text("Ø250 @ 1:80", (20, 0.5)).text("IL 97.80", (-1, -3)).run()
    assert result.reaches.invert_down_m.min() == pytest.approx(97.8 - 120 / 80)


def test_a_bent_outlet_with_its_length_on_it_is_a_pipe():
    result = Plan().line(ROUTE).line([(50, 0), (50, 8), (58, 8)]).text("Ø250 L=8,0", (50.2, 8.4)).run()
    assert result.reaches.length_m.sum() == 236 and result.reaches.query("length_m == 8").od_mm.tolist() == [250] * 2
    beside = Plan().line(ROUTE).line([(50, 0), (50, 12)]).text("Ø315", (50.6, 5)).run()
    assert beside.reaches.query("length_m == 12").od_mm.item() == 315 and beside.reaches.od_mm.min() == 200


def test_two_labelled_pipes_side_by_side_are_not_one():
    plan = Plan().line(ROUTE).text("Ø100", (29.6, 8), 90, "Газ").text("Ø50", (32.6, 8), 90, "Газ")
    result = (
        plan.line([(30, -20), (30, 20)], "Газ", 99).line([(31, -20), (31, 20)], "Газ", 99).run(crossing_layer="Газ")
    )
    assert result.findings.code.str.startswith("crossing").sum() == 2
