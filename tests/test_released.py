"""What each release saved still opens, and none of its public names is gone. See `released/freeze.py`."""

import json
import re
import shutil
from pathlib import Path

import geopandas as gpd
import pytest

import pipeplan
from pipeplan.cli import main
from public_names import product_names, result_names
from support import RELEASED, RELEASES, ROOT, codes, design, falling, lines, released_names, world

PROJECTS = [(release, path.parent.name) for release in RELEASES for path in RELEASED.glob(f"{release}/*/project.toml")]


def missing(promised, found, prefix=""):
    return {kind: gone for kind, names in found.items() if (gone := set(promised[prefix + kind]) - names)}


@pytest.mark.parametrize("release", RELEASES)
def test_no_name_of_the_product_is_gone(release):
    assert missing(released_names(release), product_names(RELEASED / "inputs" / "street.geojson")) == {}


@pytest.mark.parametrize(("release", "run"), sorted(PROJECTS))
def test_a_saved_project_runs_in_its_own_folder(release, run):
    shutil.copytree(RELEASED / "inputs", "inputs")
    folder = Path(shutil.copytree(RELEASED / release / run, f"{release}/{run}"))
    project, before = (folder / "project.toml").read_bytes(), json.loads((folder / "summary.json").read_bytes())

    assert main(["design", str(folder / "project.toml")]) == 0

    assert missing(released_names(release), result_names(folder), f"{run}: ") == {}
    after = json.loads((folder / "summary.json").read_bytes())
    assert (after["system"], after["length_m"]) == (before["system"], pytest.approx(before["length_m"], abs=0.05))
    assert (folder / "project.toml").read_bytes() == project and not list(folder.glob("*.kept*"))


@pytest.mark.parametrize("release", RELEASES)
def test_a_saved_result_serves_as_input(release):
    saved = RELEASED / release
    across = design(lines([(60, -30), (60, 30)]), falling(0, 101), (60, 30), crossings=saved / "water")
    assert {"crossing", "crossing_casing"} & set(codes(across))

    house = pipeplan.design(
        RELEASED / "inputs" / "sections.csv", system="service", main=saved / "water", source=world((0, 0)).tolist()
    )
    tapped = gpd.read_file(saved / "water" / "network.gpkg", layer="nodes").query("kind == 'source'").iloc[0]
    assert house.summary["main_head_m"] == pytest.approx(135 - tapped.invert_m)

    layers = saved / "sewer" / "network.gpkg"
    checked = pipeplan.check(layers, layer="reaches", node_layer="nodes")
    assert sorted(checked.reaches.invert_down_m) == sorted(gpd.read_file(layers, layer="reaches").invert_down_m)


def test_the_rules_in_the_docs_give_the_earlier_sewer():
    recipe = re.search("(?s)```toml\n(.*?)```", (ROOT / "docs" / "upgrading.md").read_text("utf-8"))[1]
    Path("earlier.toml").write_text(recipe, "utf-8")
    saved = RELEASED / "08fb3c9" / "sewer"
    again = pipeplan.design(saved / "project.toml", rules="earlier.toml", set={"loads.infiltration": 0})

    before = gpd.read_file(saved / "network.gpkg", layer="reaches")
    for field in ("id", "pipe", "invert_up_m", "invert_down_m", "flow_ls"):
        assert list(again.reaches[field]) == list(before[field])
