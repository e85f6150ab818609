import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from pipeplan.cli import main
from support import falling, lines, raster, save


@pytest.fixture
def cli(capsys):
    def call(command):
        status = main(command.split())
        return status, *capsys.readouterr()

    return call


@pytest.fixture
def site():
    save(lines([(0, 0), (400, 0)]), "a.gpkg")
    raster(falling(0.01))
    return "design a.gpkg --terrain dem.tif"


def process(*arguments, **environment):
    return subprocess.run([sys.executable, *arguments], capture_output=True, env={**os.environ, **environment})


def test_exit_status_0_and_the_default_folder(cli, site):
    status, out, err = cli(f"{site} --total-flow 12,5")
    assert (status, err) == (0, "") and "Violations: 0" in out and "lowest dead end" in out
    assert len(out.splitlines()) < 20 and Path("a_design/plan.dxf").exists()


def test_exit_status_3_still_writes(cli, site):
    status, out, _ = cli(f"{site} --outfall 410000,6180000 --out out --only layers --set gravity.lift_stations=given")
    assert status == 3 and "more than 6.00 m" in out
    assert sorted(path.name for path in Path("out").iterdir()) == ["network.gpkg", "project.toml", "summary.json"]


@pytest.mark.parametrize(
    ("more", "said"),
    [
        ("--set gravity.max_dept_m=3", 'Did you mean "gravity.max_depth_m"'),
        ("--set frost_depth_m=2", 'Did you mean "ground.frost_depth_m"'),
        ("--set gravity.max_depth_m", "KEY=VALUE"),
        ("--set gravity.peak_factor=nan", '"table" or a number'),
        ("--set gravity.manning_n=0.012", "--law manning"),
        ("--catalog korsys", 'Did you mean "korsis"'),
        ("--total-flow -5", "from 0 to"),
        ("--outfall 410000", "X,Y"),
        ("--outfall 410000 6180000", "Unexpected"),
        ("--terain x", 'Did you mean "--terrain"'),
        ("--only layres", 'Did you mean "layers"'),
        ("--out a.gpkg", "is a file"),
        ("--layer", "lacks its value"),
        ("--lang de", "en, ru"),
        ("--lang ru --nodes none.shp", "не найден"),
    ],
)
def test_exit_status_2_names_the_remedy_and_writes_nothing(cli, site, more, said):
    status, out, err = cli(f"{site} {more}")
    assert (status, out) == (2, "") and said in err and "Traceback" not in err
    assert sorted(path.name for path in Path().iterdir()) == ["a.gpkg", "dem.tif"]


def test_a_project_file_by_hand(cli, site):
    Path("p").mkdir()
    text = 'lang = "ru"\n[input]\nfile = "../a.gpkg"\n[terrain]\nfile = "../dem.tif"\n[loads]\ntotal_flow_ls = 1\n'
    Path("p/мой.toml").write_text(text, "utf-8-sig")
    status, out, _ = cli("design p/мой.toml --total-flow 10 --only layers")
    assert status == 0 and "21,0 л/с" in out
    Path("p/мой.toml").write_text("format_version = 2\n" + text, "utf-8")
    assert "Update pipeplan" in cli("design p/мой.toml")[2]


def test_progress_as_json(cli, site):
    _, _, err = cli(f"{site} --progress json")
    steps = [json.loads(line) for line in err.splitlines()]
    assert list(dict.fromkeys(step["stage"] for step in steps)) == ["read", "build", "design", "check", "write"]
    fractions = [step["fraction"] for step in steps]
    assert fractions == sorted(fractions) and fractions[-1] == 1
    assert json.loads(cli("design none.dxf --progress json")[2].splitlines()[-1])["error"] == "no_file"


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("--law korsis --bore-mm 216 --slope 0.0045 --flow-ls 25", {"filling": 0.6, "velocity_ms": 1.09}),
        ("--law manning --n 0.01 --bore-mm 188.2 --slope 0.01 --filling 1", {"flow_ls": 36.24, "velocity_ms": 1.30}),
        ("--od-mm 400 --flow-ls 159.2 --filling 0.7", {"slope": 0.009}),
        ("--catalog pvc-kg --od-mm 315 --slope 0.005 --filling 1", {"flow_ls": 86.19}),
    ],
)
def test_calc(cli, arguments, expected):
    status, out, _ = cli(f"calc gravity {arguments} --json")
    assert status == 0 and {key: json.loads(out)[key] for key in expected} == pytest.approx(expected, rel=0.005)


def test_calc_refuses_or_flags(cli):
    assert cli("calc gravity --bore-mm 216 --slope 0.01")[0] == 2
    assert cli("calc gravity --bore-mm 0.216 --slope 0.01 --filling 0.5")[0] == 2
    status, out, _ = cli("calc gravity --bore-mm 216 --slope 0.0045 --flow-ls 250")
    assert status == 3 and "above capacity" in out


def test_table(cli):
    rows = json.loads(cli("table gravity --catalog pvc-kg --slope 0.01 --filling 1 --json")[1])
    printed = [7.38, 10.34, 20.00, 36.24, 65.81, 121.89, 230.41, 417.89, 773.93]
    assert [row["flow_ls"] for row in rows] == pytest.approx(printed, rel=0.002)
    assert cli("table gravity --catalog korsis")[1].count("KORSIS 1200") == 1


@pytest.mark.parametrize("command", ["", "design", "demo", "calc", "calc gravity", "table gravity"])
def test_help_in_both_languages(cli, monkeypatch, command):
    assert "Usage:" in cli(f"{command} --help")[1]
    monkeypatch.setenv("LC_ALL", "ru_RU.UTF-8")
    status, out, _ = cli(f"{command} --help")
    assert status == 0 and "Параметры" in out and "Show" not in out


def test_calc_loads_no_gis_library():
    code = "import sys, pipeplan.cli as c; c.main(sys.argv[1:]); print(*sys.modules)"
    command = "calc gravity --bore-mm 216 --slope .01 --filling .5"
    loaded = set(process("-c", code, *command.split()).stdout.decode().split())
    assert "numpy" in loaded and not loaded & {"scipy", "shapely", "pandas", "ezdxf", "pyproj"}


@pytest.mark.parametrize("encoding", ["cp866", "ascii"])
def test_a_console_that_is_not_utf_8(site, encoding):
    done = process("-m", "pipeplan", *site.split(), "--lang", "ru", "--only", "layers", PYTHONIOENCODING=encoding)
    assert (done.returncode, done.stderr) == (0, b"") and b"KORSIS 200" in done.stdout
