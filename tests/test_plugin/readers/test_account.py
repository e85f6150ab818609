"""Everything that a run is given is used or named."""

import random
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest

import pipeplan
from pipeplan.base.scratch import Scratch
from pipeplan.cli import main
from pipeplan.demo import write_demo
from pipeplan.settings import kinds
from pipeplan.settings.schema import DECLARED
from support import add_block, assert_same_design, codes, design, drawing, falling, lines, points, raster, save, world

GROUND, ROUTE = falling(0.01), [(0, 0), (200, 0)]
TELLING = [
    "Z_UP",
    "sump",
    "Глубина зал.",
    "PipeWidth",
    "Сечение",
    "Qmax",
    "Сток",
    "households",
    "Квартир всего",
    "roof_area",
]
PLAIN = ["owner", "Материал", "YEAR_BUILT", "Shape_Length", "street_no", "Примечание", "OBJECTID"]


def said(result, severity):
    return " ".join(result.findings.message[result.findings.severity == severity])


def site():
    document, space = drawing()
    space.add_lwpolyline(ROUTE, dxfattribs={"layer": "K1"})
    space.add_polyline3d([(90, -30, 95), (90, 30, 95)], dxfattribs={"layer": "Gas"})
    for x in (-50, 100, 250):
        space.add_lwpolyline([(x, -90), (x, 90)], dxfattribs={"layer": "Contours", "elevation": 100 - x / 100})
    return document, space


ENTITIES = {
    "HATCH": lambda space, on: space.add_hatch(dxfattribs=on).paths.add_polyline_path([(0, 50), (5, 50), (5, 55)]),
    "SOLID": lambda space, on: space.add_solid([(0, 50), (5, 50), (5, 55)], dxfattribs=on),
    "XLINE": lambda space, on: space.add_xline((0, 70), (1, 0), dxfattribs=on),
    "DIMENSION": lambda space, on: space.add_linear_dim((0, 60), (0, 50), (9, 50), dxfattribs=on).render(),
    "see note 4": lambda space, on: space.add_text("see note 4", dxfattribs={**on, "insert": (30, 60)}),
    "leaders": lambda space, on: space.add_leader([(150, 60), (155, 65)], dxfattribs=on),
}


@pytest.mark.parametrize("seed", range(12))
def test_unknown_fields_layers_and_files_are_each_named(seed):
    rng, telling, plain = random.Random(seed), [], []
    frames = {"pipes": lines(ROUTE, load_ls=[4]), "mh": points((0, 0), population=[300])}
    clean = design(frames["pipes"], GROUND, nodes=frames["mh"])
    for name, frame in frames.items():
        telling += (own := rng.sample(TELLING, 2))
        plain += (others := rng.sample(PLAIN, 3))
        save(frame.assign(**{column: rng.uniform(1, 90) for column in own + others}), "site.gpkg", layer=name)
    save(lines([(0, 50), (9, 50)]), "site.gpkg", layer=(fence := f"fence{rng.randrange(99)}"))
    save(points((50, 0), load_ls=[9]), "site.gpkg", layer=(school := f"school{rng.randrange(99)}"))
    tiles = [raster(GROUND), raster(GROUND, "far.tif", (1000, 0, 1100, 100))]
    rng.shuffle(tiles)
    result = pipeplan.design("site.gpkg", layer="pipes", node_layer="mh", terrain=tiles)
    assert_same_design(clean, result)
    assert [name for name in (*telling, school) if f'"{name}"' not in said(result, "warning")] == []
    assert [name for name in (*plain, fence, "far.tif") if name not in said(result, "note")] == []
    assert [name for name in plain if name in said(result, "warning")] == []
    assert (result.findings.severity == "note").sum() == 1

    waived = pipeplan.design(
        "site.gpkg", layer="pipes", node_layer="mh", terrain=tiles, set={"input.ignore": [*telling, school]}
    )
    assert codes(waived) == [] and all(name in said(waived, "note") for name in telling)


@pytest.mark.parametrize("seed", range(12))
def test_unknown_entities_are_each_named(seed):
    rng, (document, space) = random.Random(seed), site()
    document.saveas("clean.dxf")
    added = [(name, rng.choice(["K1", "Contours", "Gas", "Trees"])) for name in rng.sample(list(ENTITIES), 3)]
    for name, layer in added:
        ENTITIES[name](space, {"layer": layer})
    document.saveas("site.dxf")
    clean, result = (design(f"{x}.dxf", layer="K1", crossing_layer="Gas", total_flow=5) for x in ("clean", "site"))
    assert_same_design(clean, result)
    assert codes(clean, "warning") == [] and "input_unused" not in set(clean.findings.code)
    warnings = result.findings.query("code == 'entity_unread'").message
    for name, layer in added:
        assert "Trees" in said(result, "note") if layer == "Trees" else any(name in x and layer in x for x in warnings)


def test_what_lies_in_a_drawing_beside_the_route():
    document, space = site()
    space.add_line((50, 0), (50, 20), dxfattribs={"layer": "K1_outlets"})
    space.add_text("99.00", dxfattribs={"layer": "Contours", "insert": (100, 20)})
    add_block(document, (0, 0), "Houses", POPULATION=200)
    document.saveas("site.dxf")
    result = design(
        "site.dxf",
        layer="K1",
        nodes=points((0, 0), load_ls=[1]).translate(*-world((0, 0))).set_crs(None, allow_override=True),
    )
    advice = dict(each.split(" is not read. ") for each in result.findings.query("code == 'layer_unread'").message)
    for layer, option in (("Gas", "--crossing-layer"), ("K1_outlets", "--layer"), ("Houses", "--node-layer")):
        assert option in advice[f'The layer "{layer}" of site.dxf']
    assert codes(result) == ["layer_unread"]


def test_a_z_is_named_unless_it_is_used():
    drawn = lines([(0, 0, 98), (200, 0, 96)])
    assert "input.z=invert" in said(design(drawn, GROUND), "warning")
    assert codes(design(drawn)) == codes(design(drawn, GROUND, set={"input.z": "ground"})) == []
    rims = points((0, 0, 100), (200, 0, 98))
    assert "fields.ground_m=Z" in said(design(lines(ROUTE), GROUND, nodes=rims), "warning")
    assert_same_design(design(lines(ROUTE), GROUND), design(lines(ROUTE), nodes=rims, set={"fields.ground_m": "Z"}))


def test_a_field_of_ours_that_means_nothing_to_the_system():
    result = design(lines(ROUTE), GROUND, nodes=points((0, 0), floors=[9], area_ha=[2], load_ls=[1]))
    assert "--system" in said(result, "warning") and "loads.people_per_ha" in said(result, "warning")


def test_sheets_rows_columns_and_members():
    book, (x, y) = openpyxl.Workbook(), world((0, 0)).tolist()
    for row in (
        ["Loads, draft"],
        ["easting", "northing", "load_ls", None],
        [x, y, 2, 7],
        [x + 9, y, 1],
        ["Total", None, 3],
    ):
        book.active.append(row)
    book.create_sheet("Remarks").append(["none"])
    book.create_sheet("Old").sheet_state = "hidden"
    book.save("loads.xlsx")
    save(lines(ROUTE), "route.shp")
    with zipfile.ZipFile("route.zip", "w") as archive:
        for path in Path().glob("route.[sdpc]*"):
            archive.write(path)
        archive.writestr("levels.csv", "")
    Path("pipes.csv").write_text("name;bore_mm;od_mm;maker\nP200;190;200;Acme\n")
    note = said(design("route.zip", GROUND, nodes="loads.xlsx", catalog="pipes.csv"), "note")
    assert all(each in note for each in ("rows 1, 5", "columns 4", '"Remarks"', '"Old"', "levels.csv", '"maker"'))


def other_value(declared):
    kind = declared.kind
    if isinstance(kind, kinds.Number):
        return kind.high if declared.default == kind.low else kind.low
    if isinstance(kind, kinds.Choice):
        return next(each for each in kind.choices if kind(declared.key, each) != declared.default)
    return None


@pytest.mark.parametrize("demo", ["sewer", "storm", "water", "service"])
def test_the_settings_that_are_called_idle_have_no_effect(demo):
    from pipeplan.settings.scope import needs_of

    source, options = write_demo(Path.cwd(), "en", demo)
    usual = pipeplan.design(source, set=options)
    assert not {"setting_unused", "field_unread", "entity_unread", "layer_unread"} & set(codes(usual))
    never = {"sewer", "storm", "water", "force-main", "service", "pumping", "raster", "coordinate_table"} - {demo}
    idle = {key: other_value(each) for key, each in DECLARED.items() if any(never >= set(x) for x in needs_of(key))}
    idle = {key: value for key, value in idle.items() if value is not None and key not in options}
    result = pipeplan.design(source, set={**options, **idle})
    assert usual.reaches.equals(result.reaches) and usual.nodes.equals(result.nodes)
    assert {each.split()[0] for each in result.findings.query("code == 'setting_unused'").message} == set(idle)
    assert len(idle) > 30


def test_an_option_that_is_given_twice_says_which_it_took(capsys):
    given = ["design", save(lines(ROUTE), "route.gpkg"), "--terrain", raster(GROUND), "--only", "layers"]
    assert main([*given, "--total-flow", "5", "--total-flow", "7", "--out", "a", "--out", "b"]) == 0
    printed = capsys.readouterr()
    assert "5, 7. 7 is taken" in printed.out and "--out takes one value" in printed.err and Path("b").exists()
    assert (
        main(
            [
                *given,
                "--set",
                "gravity.max_depth_m=4",
                "--set",
                "gravity.max_depth_m=5",
                "--rules",
                "sp32",
                "--rules",
                "sp32",
            ]
        )
        == 0
    )
    assert capsys.readouterr().out.count("takes one value") == 1
    assert main(["calc", "gravity", "--bore-mm", "200", "--bore-mm", "216", "--slope", "0.01", "--filling", "0.5"]) == 0
    assert "216 is taken" in capsys.readouterr().err
    assert codes(design(lines(ROUTE), GROUND, total_flow=5, set={"loads.total_flow_ls": 6})) == ["option_repeated"]


def test_every_separate_part_with_no_outfall_is_a_warning():
    parts = lines(ROUTE, [(0, 50), (200, 50)], [(0, 100), (90, 100)])
    for outfall, count in ((None, 3), ((200, 0), 2)):
        assert (design(parts, GROUND, outfall).findings.code == "separate_part").sum() == count


def test_a_run_clears_the_scratch_folders_of_killed_runs_and_leaves_those_of_live_ones():
    Path("out").mkdir()
    code = "import pathlib, pipeplan.base.scratch as s; own = s.Scratch(pathlib.Path('out')); print(); input()"
    killed, alive = (subprocess.Popen([sys.executable, "-uc", code], stdin=-1, stdout=-1) for _ in range(2))
    with killed, alive, Scratch(Path("out")):
        killed.stdout.readline(), alive.stdout.readline()
        killed.kill(), killed.wait()
        Path(f"out/.pipeplan-{killed.pid}-1/old").mkdir(parents=True)
        design(lines(ROUTE), GROUND).write("out", "layers")
        left = {int(each.name.split("-")[1]) for each in Path("out").glob(".pipeplan-*")}
        alive.communicate(b"\n")
    assert alive.pid in left and killed.pid not in left and len(left) == 2
    assert not list(Path("out").glob(".pipeplan-*"))
