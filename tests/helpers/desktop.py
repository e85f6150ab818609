"""Real QGIS with a new profile, driven by a script from `test_qgis/inside/`."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from support import ROOT, program

_SETTINGS = """[locale]\noverrideFlag=true\nuserLocale={lang}
[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n[qgis]\ncheckVersion=false
[app]\nnews-feed\\items\\httpsfeedqgisorg\\disabled=true\n"""


def system_environment(**more):
    """As on the desktop, where the tests' own Python is not on the path."""
    own = {
        name: value
        for name, value in os.environ.items()
        if name not in ("VIRTUAL_ENV", "PYTHONPATH", "PIPEPLAN_PYTHON")
    }
    return {
        **own,
        "PATH": f"/usr/bin{os.pathsep}{own['PATH']}",
        "QGIS_CUSTOM_CONFIG_PATH": str(Path("home").absolute()),
        **more,
    }


def in_qgis(script, plugin, lang="en_US", environment=(), **given):
    """Returns what the script's `scenario` returns. It gets `given`, and fails by raising."""
    profile = Path("home/profiles/default/QGIS")
    profile.mkdir(parents=True, exist_ok=True)
    (profile / "QGIS3.ini").write_text(_SETTINGS.format(lang=lang))
    inside = ROOT / "tests" / "test_qgis" / "inside"
    Path("start.py").write_text(
        f"import sys\nsys.dont_write_bytecode = True\nsys.path.insert(0, {str(inside)!r})\n"
        f"import driver\ndriver.start({script!r}, {str(plugin)!r}, {given!r})\n"
    )
    command = [
        program("xvfb-run"),
        "-a",
        "-s",
        "-screen 0 1500x950x24",
        os.environ.get("PIPEPLAN_TEST_QGIS") or program("qgis"),
        "--nologo",
        "--noversioncheck",
    ]
    command += ["--profiles-path", str(Path("home").absolute()), "--code", str(Path("start.py").absolute())]
    Path("user").mkdir(exist_ok=True)  # whose documents take the files of a project that is not saved
    Path("outcome.json").unlink(missing_ok=True)
    variables = system_environment(**{"HOME": str(Path("user").absolute()), **dict(environment)})
    done = subprocess.run(command, env=variables, capture_output=True, text=True, timeout=900)
    if shots := os.environ.get("PIPEPLAN_TEST_SCREENSHOTS"):
        for picture in Path().glob("*.png"):
            shutil.copy(picture, shots)
    assert Path("outcome.json").exists(), "".join(x.read_text() for x in Path().glob("crash.txt")) + done.stderr[-1500:]
    outcome = json.loads(Path("outcome.json").read_text())
    assert not outcome["errors"], "\n".join(outcome["errors"])
    return outcome["value"]


def built(folder, *options):
    """The plugin's ZIP."""
    subprocess.run([sys.executable, ROOT / "qgis_plugin" / "build.py", "--out", folder, *options], check=True)
    return Path(folder, "pipeplan.zip").absolute()
