import json
import re
import shutil
import signal
from pathlib import Path

import geopandas as gpd
import numpy as np
import openpyxl
import pyogrio
import pytest

import pipeplan
from drawn import assert_profiles_match, opened, our_texts, overlapping_texts
from pipeplan.cli import main
from support import CRS, assert_same_design, design, drawing, falling, lines, points, refusal, save, world

PATHS = [[(0, 0), (120, 20), (200, 0)], [(100, 90), (120, 20)]]
FILES = [
    "calculation.pdf",
    "model.inp",
    "network.gpkg",
    "network.ifc",
    "network.xml",
    "plan.dxf",
    "profiles.dxf",
    "project.toml",
    "report.html",
    "schedules.xlsx",
    "sheets.pdf",
    "summary.json",
]


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def run(**options):
    if not Path("lines.gpkg").exists():
        save(lines(*PATHS), "lines.gpkg")
    return design("lines.gpkg", falling(0.02), **{"total_flow": 12, "out": "out", **options})


@pytest.fixture(scope="module", params=["en", "ru"])
def demo(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("демо с пробелом")
    assert main(["demo", "--out", str(folder), "--lang", request.param]) == 0
    return folder, *(gpd.read_file(folder / "network.gpkg", layer=name) for name in ("reaches", "nodes"))


def test_layers_have_the_promised_fields():
    run()
    promised = {
        "reaches": "id from_node to_node regime length_m pipe od_mm bore_mm flow_ls velocity_ms slope filling "
        "invert_up_m invert_down_m headloss_m status",
        "nodes": "id kind ground_m invert_m depth_m load_ls head_m pressure_m",
        "thrust_blocks": "id node fitting angle_deg force_kn azimuth_deg width_m height_m volume_m3",
        "findings": "code severity element message value limit source",
    }
    for layer, fields in promised.items():
        frame = gpd.read_file("out/network.gpkg", layer=layer)
        assert set(fields.split()) <= set(frame.columns) and frame.crs == CRS
    assert sorted(contents("out")) == FILES
    summary = json.loads(Path("out/summary.json").read_text("utf-8"))
    assert (summary["format_version"], summary["reaches"], summary["nodes"], summary["violations"]) == (1, 7, 8, 0)
    assert summary["length_m"] == pytest.approx(lines(*PATHS).length.sum(), abs=0.04)
    assert list(summary["seconds"]) == ["read", "build", "design", "check", "write"]
    styled = pyogrio.read_dataframe("out/network.gpkg", layer="layer_styles")
    assert set(styled.f_table_name) == set(pyogrio.list_layers("out/network.gpkg")[:, 0]) - {"layer_styles"}


def test_profiles_show_the_layers_figures_and_close(demo):
    folder, reaches, nodes = demo
    assert_profiles_match(folder / "profiles.dxf", reaches, nodes)


def test_profiles_are_true_to_scale(demo):
    folder, reaches, _ = demo
    drawn = opened(folder / "profiles.dxf").query('LINE[layer=="PIPEPLAN_PROFILE_PIPES"]')
    steps = {
        (round((line.dxf.end - line.dxf.start).x, 2), round((line.dxf.start - line.dxf.end).y / 10, 2))
        for line in drawn
    }
    assert set(zip(reaches.length_m, reaches.headloss_m, strict=True)) <= steps


def test_plan_is_the_users_drawing_with_blocks_and_clear_labels(demo):
    folder, reaches, nodes = demo
    plan, original = opened(folder / "plan.dxf"), opened(folder / "district.dxf")
    theirs = {entity.dxf.handle: entity.dxfattribs() for entity in plan if not entity.dxf.layer.startswith("PIPEPLAN_")}
    assert theirs == {entity.dxf.handle: entity.dxfattribs() for entity in original}
    blocks = {block.get_attrib_text("ID"): block for block in plan.query('INSERT[layer=="PIPEPLAN_MANHOLES"]')}
    for node in nodes.itertuples():
        block = blocks.pop(node.id)
        assert block.dxf.insert.isclose((node.geometry.x, node.geometry.y), abs_tol=1e-6)
        shown = [float(block.get_attrib_text(tag).replace(",", ".")) for tag in ("GROUND_M", "INVERT_M", "DEPTH_M")]
        assert shown == [node.ground_m, node.invert_m, node.depth_m]
    assert blocks == {} and len(plan.query('LINE[layer=="PIPEPLAN_PIPES"]')) == len(reaches)
    assert overlapping_texts(plan, "PIPES", "MANHOLE_LABELS", "PIPE_LABELS") == []
    assert all(not 91 < text.dxf.rotation % 360 < 270 for text in our_texts(plan))


def test_workbook_holds_numbers(demo):
    folder, reaches, nodes = demo
    sheets = openpyxl.load_workbook(folder / "schedules.xlsx").worksheets
    columns = list(zip(*list(sheets[0].values)[1:], strict=True))
    assert list(columns[0]) == reaches.id.tolist()
    np.testing.assert_allclose([columns[i] for i in (3, 6, 16)], reaches[["length_m", "flow_ls", "invert_up_m"]].T)
    assert sheets[1].max_row == len(nodes) + 1
    *items, total = (row[3] for row in list(sheets[2].values)[1:])
    assert sum(items) == pytest.approx(total)


def test_the_demos_project_repeats_it_after_a_move(demo):
    folder, reaches, _ = demo
    shutil.copytree(folder, "moved")
    before = contents("moved")
    assert main(["design", "moved/project.toml"]) == 0
    assert gpd.read_file("moved/network.gpkg", layer="reaches").equals(reaches)
    after = contents("moved")
    assert sorted(after) == sorted(before) and all(
        after[name] == before[name] for name in ("district.dxf", "project.toml")
    )


def test_russian_output_has_no_english():
    result = run(lang="ru", outfall=(0, 0), set={"gravity.max_depth_m": 3, "gravity.lift_stations": "given"})
    texts = [text.dxf.text for name in ("plan", "profiles") for text in our_texts(opened(f"out/{name}.dxf"))]
    texts += [cell for sheet in openpyxl.load_workbook("out/schedules.xlsx") for cell in next(sheet.values)]
    assert len(result.findings) and "Проектная отметка земли, м" in texts
    assert [text for text in [*texts, *result.findings.message] if re.search("[a-z]{3}", text)] == []


def test_a_millimetre_plan_stays_in_millimetres_and_does_not_double():
    document, space = drawing(units=4)
    space.add_lwpolyline((world(PATHS[0]) * 1000).tolist())
    document.saveas("site.dxf")
    first = design("site.dxf", falling(0.02), out="one")
    assert opened("one/plan.dxf").query("INSERT")[0].dxf.insert.isclose(tuple(world((0, 0)) * 1000))
    assert_same_design(first, design("one/plan.dxf", falling(0.02), out="two"))
    one, two = ([len(layout) for layout in opened(f"{name}/plan.dxf").doc.layouts] for name in ("one", "two"))
    assert one == two and len(one) > 4


def test_a_project_repeats_a_run_from_frames():
    options = {
        "catalog": "pvc-kg",
        "total_flow": 40,
        "set": {"ground.frost_depth_m": 2.1, "network.node_prefix": 'К"\\'},
    }
    first = design(lines(*PATHS), falling(0.02), nodes=points((0, 0), load_ls=[3]), **options)
    folder = first.write("deep/out", only="layers")
    again = pipeplan.design(folder / "project.toml")
    assert_same_design(first, again)
    assert again.assumptions == first.assumptions
    overridden = pipeplan.design(folder / "project.toml", catalog="korsis")
    assert any("Law: KORSIS" in text for text in overridden.assumptions)


def test_outdated_results_go_and_other_files_stay():
    run()
    Path("out/notes.txt").write_text("mine")
    with Path("out/plan.dxf").open("a") as plan:
        plan.write("edited")
    run(only="layers")
    assert sorted(contents("out")) == ["network.gpkg", "notes.txt", "plan.kept.dxf", "project.toml", "summary.json"]


def test_a_strangers_file_with_one_of_our_names_is_kept():
    Path("out").mkdir()
    Path("out/plan.dxf").write_text("mine")
    run()
    assert Path("out/plan.kept.dxf").read_text() == "mine"


def test_no_input_is_replaced():
    run()
    before = contents("out")
    refusal("would_overwrite", "out/network.gpkg", terrain="dem.tif", layer="reaches", out="out")
    refusal("would_change_project", "out/project.toml", total_flow=99, out="out")
    assert contents("out") == before


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failure_while_writing_leaves_earlier_results_whole(monkeypatch, failure):
    def fail(*_):
        raise failure

    run()
    before = contents("out")
    monkeypatch.setattr("pipeplan.output.writers.deliverables.write_schedules", fail)
    for folder in ("out", "new/deeper"):
        with pytest.raises((pipeplan.InputError, KeyboardInterrupt)):
            run(total_flow=50, out=folder)
    assert contents("out") == before and not Path("new").exists()


@pytest.mark.parametrize("locked", [FILES[0], "sheets.pdf", FILES[-1]])
def test_a_locked_file_leaves_earlier_results_whole(monkeypatch, locked):
    """Windows refuses to move a file that is open in another program."""
    run()
    before, move = contents("out"), Path.replace

    def replace(source, target):
        if source == Path("out", locked).absolute():
            raise PermissionError(13, "The file is in use", str(source))
        return move(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(pipeplan.InputError, match=locked):
        run(total_flow=50)
    assert contents("out") == before


def test_ctrl_c_during_the_move_waits_for_it_to_finish(monkeypatch):
    run()
    move = Path.replace

    def replace(source, target):
        if source != target:  # which only tries whether it is locked
            signal.raise_signal(signal.SIGINT)
        return move(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(KeyboardInterrupt):
        run(total_flow=50)
    assert sorted(contents("out")) == FILES and "50.0" in Path("out/project.toml").read_text("utf-8")
