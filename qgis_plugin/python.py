"""Which Python runs the engine."""

from __future__ import annotations

import json
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingException, QgsSettings

from .child import run_child
from .launch import LIBRARIES_VARIABLE
from .schema import HERE, say

CHOSEN = "pipeplan/python"  # in QGIS's settings
_PROBE_S = 120
# What QGIS sets for its own libraries, and would mislead those of another Python.
_OF_QGIS = ("PYTHONHOME", "PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH")
known_to_fit: set[str] = set()


class NoPython(QgsProcessingException):
    """No Python has the engine's libraries."""


def own_python() -> str:
    """QGIS's. On Windows and macOS `sys.executable` is QGIS itself."""
    program, prefix, version = Path(sys.executable or "."), Path(sys.exec_prefix), "{}.{}".format(*sys.version_info)
    places = [program] * program.name.lower().startswith("python") + [prefix / "python.exe"]
    if sys.platform == "darwin":
        places += [program.parent / "python", program.parent / "bin" / "python3"]
    places += [prefix / "bin" / f"python{version}", prefix / "bin" / "python3", program.parent / f"python{version}"]
    return str(next((each for each in places if each.is_file()), places[-1]))


def private_folder() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath()) / "pipeplan" / "python"


def libraries_folder() -> Path:
    """Of those that we install beside a Python rather than into it."""
    return private_folder().with_name("libraries")


def private_python() -> str:
    return str(private_folder() / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python"))


def environment(python: str) -> dict[str, str]:
    """With nothing that other plugins put on the path, or install for the user."""
    values = {**os.environ, "PYTHONUTF8": "1", "PYTHONIOENCODING": "utf-8", "PYTHONUNBUFFERED": "1"}
    values[LIBRARIES_VARIABLE] = str(libraries_folder())
    values.pop("PYTHONEXECUTABLE", None)  # OSGeo4W sets it, and any other Python would then take itself for QGIS's
    paths = values.pop("PYTHONPATH", "").split(os.pathsep)
    if python != own_python():
        return {name: value for name, value in values.items() if name not in _OF_QGIS}
    shipped = [each for each in paths if each and Path(each).is_relative_to(sys.exec_prefix)]
    return {**values, "PYTHONNOUSERSITE": "1", **({"PYTHONPATH": os.pathsep.join(shipped)} if shipped else {})}


def engine_command(python: str) -> list[str]:
    return [python, str(HERE / "launch.py")]


def missing_in(python: str, cancelled: Callable[[], bool]) -> list[str]:
    """The requirements that it does not meet. Raises `OSError` if it does not start."""
    lines: list[str] = []
    end = time.monotonic() + _PROBE_S

    def given_up() -> bool:
        if time.monotonic() > end:
            raise TimeoutError(say("no_answer"))
        return cancelled()

    run_child([*engine_command(python), "--probe"], environment(python), lines.append, given_up)
    try:
        return list(json.loads(next((each for each in reversed(lines) if each.startswith("[")), "")))
    except ValueError:
        raise OSError(lines[-1] if lines else say("no_answer")) from None


def lacks(python: str, cancelled: Callable[[], bool]) -> str:
    """What keeps a Python from running the engine, or ""."""
    try:
        missing = [] if python in known_to_fit else missing_in(python, cancelled)
    except OSError as error:
        return say("does_not_start", python=python, reason=error)
    if not missing:
        known_to_fit.add(python)
    return say("lacks", python=python, missing=", ".join(missing)) if missing else ""


def find_python(cancelled: Callable[[], bool]) -> str:
    """The one named by PIPEPLAN_PYTHON. Else the first that will do of the user's choice, QGIS's and ours."""
    forced, reasons = os.environ.get("PIPEPLAN_PYTHON"), []
    usual = [QgsSettings().value(CHOSEN, ""), own_python(), *[private_python()] * private_folder().exists()]
    for python in [forced] if forced else filter(None, usual):
        if not (reason := lacks(python, cancelled)):
            return python
        reasons.append(reason)
    raise NoPython(" ".join([*reasons, say("forced_python" if forced else "how_to_set_up")]))
