"""Running a model in real SWMM, which the extra `swmm` installs."""

import re
import shutil
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from hydro_core.arrays import Floats, floats

from ...base.errors import InputError
from .swmm_file import SwmmFile
from .swmm_reader import SewerModel

_STEPS_AT_ONCE = 50
_MOST_ERRORS = 5
_FILE_PLACES = {"FILES": 2, "RAINGAGES": 5, "TIMESERIES": 2, "TEMPERATURE": 1}  # of the name of a file, in a row


@dataclass(frozen=True)
class Simulation:
    """The greatest of each figure over the run, in SI units."""

    version: str
    continuity_percent: float
    hours: float
    unreported_hours: float  # at its start, which SWMM leaves out of these figures
    flow: Floats  # by link, either way
    depth: Floats
    velocity: Floats
    hours_full: Floats  # at either end
    entering: Floats  # by node: from outside the network
    hours_flooded: Floats
    flooded: Floats  # in all, in m³


def simulate(model: SewerModel, progress: Callable[[float], None]) -> Simulation:
    """It runs a copy, so that the model saves nothing beside the user's file."""
    try:
        solver, kinds = import_module("swmm.toolkit.solver"), import_module("swmm.toolkit.shared_enum")
    except ImportError:
        raise InputError("no_swmm") from None
    file, source = model.file, model.file.path.absolute().parent
    # SWMM opens files by the code page of Windows, which may lack the letters of the folder's name.
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder, chdir(folder):
        Path("model.inp").write_text(_copy(file, source), encoding="utf-8", errors="replace", newline="")
        with _running(solver, file.path):
            hours, unreported = _hours(solver, kinds)
            for step, elapsed in enumerate(iter(solver.swmm_step, 0.0)):  # strides would change its time steps
                if step % _STEPS_AT_ONCE == 0:
                    progress(min(24 * elapsed / hours, 1.0))
            links, nodes = (
                [read(solver.project_get_index(kind, name)) for name in names]
                for read, kind, names in (
                    (solver.link_get_stats, kinds.ObjectType.LINK, model.link_ids),
                    (solver.node_get_stats, kinds.ObjectType.NODE, model.node_ids),
                )
            )
            solver.swmm_end()
            error = solver.swmm_get_mass_balance()[1]

    def column(items: list[Any], name: str, unit: float = 1.0) -> Floats:
        return floats([getattr(each, name) for each in items]) * unit

    return Simulation(
        version=solver.swmm_version_info(),
        continuity_percent=error,
        hours=hours,
        unreported_hours=unreported,
        flow=np.abs(column(links, "maxFlow", file.flow)),
        depth=column(links, "maxDepth", file.metre),
        velocity=np.abs(column(links, "maxVeloc", file.metre)),
        hours_full=np.maximum(column(links, "timeFullUpstream"), column(links, "timeFullDnstream")),
        entering=column(nodes, "maxLatFlow", file.flow),
        hours_flooded=column(nodes, "timeFlooded"),
        flooded=column(nodes, "volFlooded", file.metre**3),
    )


def _hours(solver: Any, kinds: Any) -> tuple[float, float]:
    """From the start to the end, and to the start of the report."""
    times = kinds.TimeProperty.START_DATE, kinds.TimeProperty.END_DATE, kinds.TimeProperty.REPORT_DATE
    start, end, report = (datetime(*solver.simulation_get_datetime(each)[:6]) for each in times)
    return max((end - start).total_seconds(), 1) / 3600, max((report - start).total_seconds(), 0) / 3600


@contextmanager
def _running(solver: Any, path: Path) -> Iterator[None]:
    """Its errors come as plain exceptions, and their causes are in its report."""
    failure = None
    try:
        solver.swmm_open("model.inp", "model.rpt", "model.out")
        solver.swmm_start(False)
        yield
    except Exception as error:
        if type(error) is not Exception:
            raise
        failure = error
    finally:
        for step in (solver.swmm_end, solver.swmm_close):
            with suppress(Exception):
                step()
    if failure:
        said = re.findall(r"ERROR \d+.*", Path("model.rpt").read_text(errors="replace")) or [str(failure)]
        raise InputError("swmm_failed", path=path, reason=" ".join(" ".join(said[:_MOST_ERRORS]).split())) from failure


def _copy(file: SwmmFile, source: Path) -> str:
    """With its data files brought into this folder, and no other file read or written."""
    words: dict[int, dict[int, str]] = {}
    for row in file.rows("LID_USAGE", *_FILE_PLACES):
        if row.section == "LID_USAGE":
            words[row.line] = {8: "*"} if len(row) > 8 else {}
        elif row.section == "FILES" and not row.word(0).startswith("USE"):
            words[row.line] = {0: ";"}
        elif row.word((place := _FILE_PLACES[row.section]) - 1) == "FILE" or row.section == "FILES":
            data = source / row[place].replace("\\", "/")
            if not data.is_file():
                raise row.error("no_file", path=data)
            words[row.line] = {place: shutil.copyfile(data, f"data{row.line}.dat")}
    words |= {row.line: {0: ";"} for row in file.rows("OPTIONS") if row.word(0) == "TEMPDIR"}
    return file.rewritten_text(words).removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
