"""Which Python runs the engine, and setting up a private one."""

from __future__ import annotations

import json
import os
import shutil
import sys
import time
from collections.abc import Callable
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingException, QgsSettings

from .child import run_child
from .launch import NEEDED, requirement
from .schema import HERE, say

CHOSEN = "pipeplan/python"  # in QGIS's settings
_PROBE_S = 120
# What QGIS sets for its own libraries, and would mislead those of another Python.
_OF_QGIS = ("PYTHONHOME", "PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH")
_fit: set[str] = set()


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


def private_python() -> str:
    return str(private_folder() / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python"))


def environment(python: str) -> dict[str, str]:
    """With nothing that other plugins put on the path, or install for the user."""
    values = {**os.environ, "PYTHONUTF8": "1", "PYTHONIOENCODING": "utf-8", "PYTHONUNBUFFERED": "1"}
    values.pop("PYTHONEXECUTABLE", None)  # OSGeo4W sets it, and any other Python would then take itself for QGIS's
    paths = values.pop("PYTHONPATH", "").split(os.pathsep)
    if python != own_python():
        return {name: value for name, value in values.items() if name not in _OF_QGIS}
    shipped = [each for each in paths if each and Path(each).is_relative_to(sys.exec_prefix)]
    return {**values, "PYTHONNOUSERSITE": "1", **({"PYTHONPATH": os.pathsep.join(shipped)} if shipped else {})}


def engine_command(python: str) -> list[str]:
    return [python, str(HERE / "launch.py")]


def lacks(python: str, cancelled: Callable[[], bool]) -> str:
    """What keeps a Python from running the engine, or ""."""
    if python in _fit:
        return ""
    lines: list[str] = []
    end = time.monotonic() + _PROBE_S

    def given_up() -> bool:
        if time.monotonic() > end:
            raise TimeoutError(say("no_answer"))
        return cancelled()

    try:
        run_child([*engine_command(python), "--probe"], environment(python), lines.append, given_up)
        missing = json.loads(next((each for each in reversed(lines) if each.startswith("[")), ""))
    except (OSError, ValueError) as error:
        return say("does_not_start", python=python, reason=lines[-1] if lines else error)
    if not missing:
        _fit.add(python)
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


def set_up(on_line: Callable[[str], None], cancelled: Callable[[], bool]) -> None:
    """A private environment in the profile. A failure leaves nothing of it."""
    base, lines = QgsSettings().value(CHOSEN, "") or own_python(), list[str]()
    if "Python>=" in lacks(base, cancelled):
        raise NoPython(say("python_too_old", python=base))
    install = ["-m", "pip", "install", "--only-binary", ":all:", "--no-input", *map(requirement, NEEDED)]

    def note(line: str) -> None:
        lines.append(line)
        on_line(line)

    _fit.discard(private_python())
    try:
        for command in ([base, "-m", "venv", "--clear", str(private_folder())], [private_python(), *install]):
            if run_child(command, environment(command[0]), note, cancelled):
                raise OSError("\n".join([each for each in lines if each.strip()][-6:]))
        if reason := lacks(private_python(), cancelled):
            raise OSError(reason)
    except BaseException as error:
        shutil.rmtree(private_folder(), ignore_errors=True)
        if isinstance(error, OSError):
            raise NoPython(say("set_up_failed", reason=error)) from None
        raise
