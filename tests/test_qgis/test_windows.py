"""What differs on Windows. `.ci/windows` runs these under Wine, where there is no QGIS."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from desktop import built
from pipeplan.base.i18n import say
from support import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="`.ci/windows` runs it")


@pytest.mark.skipif("PIPEPLAN_TEST_WHEELS" not in os.environ, reason="it needs a Python with no libraries, and wheels")
def test_the_plugin_finds_sets_up_and_runs_a_python():
    zipfile.ZipFile(built("zip", "--repository")).extractall()
    script, profile = ROOT / "tests" / "test_qgis" / "inside" / "without_qgis.py", Path("Профиль 1").absolute()
    wheels = {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": os.environ["PIPEPLAN_TEST_WHEELS"], "PIP_COMPILE": "0"}
    command = [sys.executable, "-X", "utf8", script, profile, say("ru", "cli.stage_write")]
    done = subprocess.run(command, env=os.environ | wheels, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr
    found = json.loads(done.stdout.splitlines()[-1])
    assert found["own"] and "не хватает: numpy" in found["bare"] and found["private"]
    assert found["summary"]["violations"] == 0 and "Сортамент" in " ".join(found["summary"]["assumptions"])
    assert found["cancelled"].startswith("Stopped") and found["left"] == []
    assert "network.gpkg" in found["locked"] and found["stage_when_locked"] == "none"
    assert "pipeplan[dwg]" in found["no_reader"] and list(profile.glob("pipeplan/libraries/*/dwg/ezdwg/*.pyd"))


def test_piped_and_redirected_output_is_utf_8():
    command = [sys.executable, "-m", "pipeplan", "demo", "yard", "--only", "layers", "--lang", "ru"]
    plain = {name: value for name, value in os.environ.items() if name not in ("PYTHONIOENCODING", "PYTHONUTF8")}
    piped = subprocess.run(command, env=plain, capture_output=True).stdout
    with Path("log.txt").open("wb") as log:
        subprocess.run(command, env=plain, stdout=log)
    assert "Сортамент" in piped.decode("utf-8") and "?" not in piped.decode("utf-8")
    assert Path("log.txt").read_bytes() == piped
