"""The built ZIP, in real QGIS."""

import configparser
import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import geopandas as gpd
import pdfplumber
import pytest

import pipeplan
from desktop import built, in_qgis, system_environment
from pipeplan.cli import main
from pipeplan.cli.site_demo import write_block
from support import (
    RELEASED,
    RELEASES,
    SHARED,
    design,
    falling,
    lines,
    needs_shared,
    points,
    program,
    raster,
    released_names,
    save,
)

OUR_PYTHON = {"PIPEPLAN_PYTHON": sys.executable}
downloads = pytest.mark.skipif(not os.environ.get("CI"), reason="it downloads libraries; set CI=1 to run it")


@pytest.fixture(scope="module")
def plugin(tmp_path_factory):
    return built(tmp_path_factory.mktemp("zip"))


@pytest.fixture(scope="module")
def for_repository(tmp_path_factory):
    return built(tmp_path_factory.mktemp("zip"), "--repository")


def test_the_zip_meets_the_repositorys_rules(plugin):
    with zipfile.ZipFile(plugin) as archive:
        names, metadata = archive.namelist(), configparser.ConfigParser()
        metadata.read_string(archive.read("pipeplan/metadata.txt").decode())
        assert not [name for name in names if b"\0" in archive.read(name) or not name.startswith("pipeplan/")]
    general = metadata["general"]
    required = "name qgisMinimumVersion description about version author email repository tracker homepage"
    assert all(general[key] for key in required.split())
    assert {"pipeplan/LICENSE", "pipeplan/__init__.py", f"pipeplan/{general['icon']}"} <= set(names)
    assert plugin.stat().st_size < 25e6


def test_the_zip_for_the_repository_has_our_code_alone_and_passes_its_scan(for_repository):
    """The site blocks an upload for any finding of Bandit's, of any severity, or of detect-secrets."""
    zipfile.ZipFile(for_repository).extractall("upload")
    assert {each.name for each in Path("upload/pipeplan/engine").iterdir()} == {"pipeplan", "hydro_core", "dxf_io"}
    assert not list(Path("upload").rglob(".*"))  # such as a scanner's own settings
    bandit = [sys.executable, "-m", "bandit", "-r", ".", "-f", "json", "--quiet", "--ignore-nosec"]
    report = json.loads(subprocess.run(bandit, cwd="upload", capture_output=True).stdout)
    assert report["results"] == report["errors"] == [] and report["metrics"]["_totals"]["loc"] > 10_000
    secrets = subprocess.check_output(
        [sys.executable, "-m", "detect_secrets", "scan", "--all-files", "."], cwd="upload"
    )
    assert json.loads(secrets)["results"] == {}


def test_from_an_empty_project_to_opening_it_elsewhere(plugin):
    Path("work").mkdir()
    raster(falling(0.012), "work/dem.tif")
    found = in_qgis("loop", plugin, environment=OUR_PYTHON)
    said, dearer = found["change"]
    assert said.startswith(f"Cost {dearer:+,.0f}".replace(",", "\u00a0")) and "relaid" in said


def test_a_whole_site_from_a_drawing_and_from_layers(plugin):
    drawing = write_block(Path.cwd(), "en")[0]
    save(lines([(0, 0), (150, 0)]), "sewer.gpkg")
    save(lines([(60, -50), (60, 60)]), "water.gpkg")
    save(lines([(110, -40), (110, 40)], width_m=[7.0]), "roads.gpkg")
    save(points((20, 20)).buffer(8, cap_style="square").to_frame("geometry"), "houses.gpkg")
    save(lines(*([(x, -90), (x, 90)] for x in (-50, 50, 200)), elevation=[101, 99, 96]), "ground.gpkg")
    found = in_qgis("whole_site", plugin, environment=OUR_PYTHON, drawing=str(drawing))

    water = {"layer": "V1", "catalog": "pe100", "pressure.fire_flow_ls": 15}
    of_drawing = pipeplan.design(
        drawing,
        network={"K1": "K1", "K2": "K2", "V1": water},
        node_layer="LOADS",
        terrain_layer="CONTOURS",
        crossing_layer="EXISTING*",
        site_layer=["FENCES", "HOUSES", "LAWNS", "POLES", "ROADS"],
        borehole_layer="BOREHOLES",
    )
    water = {"input.file": "water.gpkg", "total_flow": 3, "source": (410_060, 6_179_950, 135)}
    networks = {"K1": {"input.file": "sewer.gpkg", "total_flow": 4}, "V1": water}
    of_layers = pipeplan.design(
        "sewer.gpkg", network=networks, terrain="ground.gpkg", site=["roads.gpkg", "houses.gpkg"]
    )
    for name, twin in (("drawing", of_drawing), ("layers", of_layers)):
        assert all(found[name][key] == twin.reaches[key].tolist() for key in ("id", "pipe", "invert_down_m"))
    alone, sewer, main = found["layers"]["colours"]
    assert alone == sewer != main and found["layers"]["casings"] == len(of_layers.casings) > 0
    assert '"Source"' in found["layers"]["refusal"] and "--" not in found["layers"]["refusal"]


@needs_shared
def test_the_dock_gives_the_command_lines_numbers(plugin):
    town = SHARED / "cases" / "town"
    found = in_qgis("town", plugin, environment=OUR_PYTHON, town=str(town))
    for system, options in (
        ("sewer", [str(town / "ud_arc.gpkg"), "--outfall", "419639.83,4576432.31", "--total-flow", "60"]),
        ("water", [str(town / "ws_arc.gpkg"), "--source", "419261.39,4576878.71,76", "--total-flow", "25"]),
    ):
        assert (
            main(
                [
                    "design",
                    *options,
                    "--system",
                    system,
                    "--terrain",
                    str(town / "dem.tif"),
                    "--only",
                    "layers",
                    "--out",
                    system,
                ]
            )
            == 0
        )
        assert found[system] == gpd.read_file(f"{system}/network.gpkg", layer="reaches")[list(found[system])].to_dict(
            "list"
        )
    assert found["blocks"] == len(gpd.read_file("water/network.gpkg", layer="thrust_blocks"))


@pytest.mark.parametrize(
    ("lang", "result", "refusal"), [("en_US", "violations: 0", "must be"), ("ru_RU", "нарушений: 0", "нужно число")]
)
def test_the_example_from_loading_to_unloading(plugin, lang, result, refusal):
    found = in_qgis("example", plugin, lang, OUR_PYTHON, lang_name=lang[:2])
    assert result in found["result"]
    assert found["opened"][:3] == ["sheets.pdf", "report.html", "calculation.pdf"] and len(found["opened"]) == 8
    assert "gravity.max_depth_m" in found["refusal"] and refusal in found["refusal"]


def test_nothing_of_the_users_is_lost(plugin):
    """OSGeo4W's PYTHONEXECUTABLE would make our Python take itself for the system's, which lacks our libraries."""
    Path("work").mkdir()
    save(lines([(0, 0, 100), (90, 0, 98)]), "work/street.gpkg")
    assert in_qgis("losses", plugin, environment=OUR_PYTHON | {"PYTHONEXECUTABLE": "/usr/bin/python3"})


def test_the_algorithms_take_any_layer(plugin):
    drawn = lines([(0, 0), (120, 0)], [(60, 40), (60, 0)], load_ls=[8, None])
    twin = design(drawn, falling(0.02), nodes=points((120, 0), kind=["outfall"], id=["end"])).reaches
    Path("sections.csv").write_text('from,to,length_m,rise_m,flow_ls,devices\nA,B,27,2,0.4,"tap, meter 20"\n')
    found = in_qgis("algorithms", plugin, environment=OUR_PYTHON)
    assert len(found["help"]) == 8 and min(found["help"].values()) > 100 and found["form"] == ["Kind", "ValueMap"]
    for terrain in ("raster", "contours", "points"):
        assert found[terrain] == twin[["to_node", "invert_down_m", "flow_ls"]].T.values.tolist()
    assert (found["selected"], found["model"], found["checked"]) == (120, 160, [0, 0])
    assert found["loaded"] == ["Findings", "Thrust blocks", "Nodes", "Reaches"]
    assert found["in_main_thread"] == [True] * 3 and "--" not in found["refusal"]
    assert found["service"] == [[20], [20]]  # the guide's first example of sizing
    assert "ground levels" in found["refusal"] and "Traceback" not in found["refusal"] and not Path("refused").exists()
    with pdfplumber.open(found["sheets"]) as pdf:
        assert round(pdf.pages[0].width * 25.4 / 72) == 594 and "14-НК" in pdf.pages[0].extract_text()


@pytest.mark.parametrize("release", RELEASES)
def test_a_released_project_opens_with_its_form_and_pins_and_no_parameter_is_gone(plugin, release):
    shutil.copytree(RELEASED / release / "qgis", ".", dirs_exist_ok=True)
    found = in_qgis("released", plugin, environment=OUR_PYTHON, save=False)
    form = found["form"]
    assert set(released_names(release)["algorithms"]) - set(found["algorithms"]) == set() and found["broken"] == []
    assert (form["catalog"], form["texts"]["GROUND_FROST_DEPTH_M"]) == ("pvc-kg", "1.8")
    assert form["settings"] == {"gravity.max_depth_m": "5"} and found["pins"] == [["invert", 99.2], ["size", 315]]
    assert 315 in found["sizes"] and 99.2 in found["inverts"] and found["profile"] > 1


def test_qgis_process(plugin):
    zipfile.ZipFile(plugin).extractall("home/profiles/default/python/plugins")
    twin = design(save(lines([(0, 0), (150, 20)]), "lines.gpkg"), falling(0.02), total_flow=30)
    environment = system_environment(QT_QPA_PLATFORM="offscreen", **OUR_PYTHON)

    def process(*arguments):
        command = shutil.which("qgis_process.bin") or program("qgis_process")  # Debian 12's wrapper is broken
        return subprocess.run([command, *arguments], env=environment, capture_output=True, text=True)

    enabled = process("plugins", "enable", "pipeplan")
    assert enabled.returncode == 0, enabled.stderr
    given = ["--ALIGNMENT=lines.gpkg", "--TOTAL_FLOW=30", "--OUTPUT=out"]
    done = process("run", "pipeplan:design_sewer", *given, f"--TERRAIN={raster(falling(0.02))}")
    assert done.returncode == 0, done.stderr
    assert gpd.read_file("out/network.gpkg", layer="reaches").invert_down_m.equals(twin.reaches.invert_down_m)
    refused = process("run", "pipeplan:design_sewer", *given)
    assert refused.returncode and "ground levels" in refused.stderr and "Traceback" not in refused.stderr


@downloads
def test_setting_up_a_private_python_and_an_extra(for_repository):
    Path("damaged.dwg").write_bytes(b"AC1032" + bytes(2000))
    given = {"python": sys.executable, "dwg": str(Path("damaged.dwg").absolute())}
    with_pips_settings = {"HOME": str(Path.home())}
    if (found := in_qgis("set_up", for_repository, environment=with_pips_settings, **given)) is not None:
        assert "Install the DWG reader" in found["no_reader"] and "ready" in found["extra"]
        assert "damaged.dwg" in found["with_reader"] and "No reader" not in found["with_reader"]
        assert "lacks" in found["missing"] and "numpy" in found["failed"] and "does not start" in found["wrong"]
        assert "ready" in found["chosen"] and "ready" in found["set_up"] and "violations: 0" in found["result"]


@downloads
def test_the_engine_with_only_what_the_windows_installer_has(plugin):
    """numpy 1.26 has no build for Python 3.13, where the oldest that has one stands in."""
    numpy = "1.26" if sys.version_info < (3, 13) else "2.1"
    subprocess.run([sys.executable, "-m", "venv", "bare"], check=True)
    wanted = [f"numpy=={numpy}.*", "scipy", "shapely", "pyproj", "pyogrio", "matplotlib"]
    subprocess.run(["bare/bin/pip", "install", "-q", "--no-compile", "--only-binary", ":all:", *wanted], check=True)
    zipfile.ZipFile(plugin).extractall()
    launch = ["bare/bin/python", "pipeplan/launch.py"]
    assert json.loads(subprocess.check_output([*launch, "--probe"])) == [
        "rasterio>=1.3"
    ]  # GDAL's bindings are its stand-in
    assert subprocess.run(["bare/bin/python", "-I", "-c", "import ezdxf"], capture_output=True).returncode
    for system in ("sewer", "water", "service"):
        subprocess.run([*launch, "demo", system, "--out", system], check=True)
        assert main(["demo", system, "--out", "twin", "--only", "layers"]) == 0
        ours, theirs = (gpd.read_file(f"{each}/network.gpkg", layer="reaches") for each in (system, "twin"))
        assert (
            ours[["pipe", "invert_down_m"]].equals(theirs[["pipe", "invert_down_m"]])
            and Path(system, "sheets.pdf").exists()
        )
