"""Writing a whole result folder."""

import fnmatch
import json
import shutil
import sqlite3
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from pyogrio.errors import DataLayerError, DataSourceError

from ...base.errors import InputError
from ...base.progress import Progress
from ...base.scratch import Scratch
from ...network.model import Design
from ...settings.options import Assigned, assigned, read_project
from ...settings.project_file import project_text
from ...settings.schema import DECLARED, Settings
from ..drawing.typeface import lettered_in
from ..exchange.ifc import write_ifc
from ..exchange.pipe_networks import write_landxml
from ..sheets.submittal import Submittal
from .folder import SUMMARY, checksum, earlier_files, publish, staging
from .geopackage import write_layers
from .report import write_report
from .sheet_files import write_calculation, write_plan, write_profiles, write_sheets
from .summary import summarise
from .workbook import write_schedules

PROJECT = "project.toml"


class _Output(NamedTuple):
    choice: str  # the name that `--only` takes
    file: str
    write: Callable[[Submittal, Path], None]
    weight: float  # its rough share of the time


_LAYERS = "network.gpkg"
_OUTPUTS = (
    _Output("layers", _LAYERS, lambda job, path: write_layers(job.design, path), 1),
    _Output("plan", "plan.dxf", write_plan, 12),
    _Output("profiles", "profiles.dxf", write_profiles, 3),
    _Output("sheets", "sheets.pdf", write_sheets, 6),
    _Output("sheets", "calculation.pdf", write_calculation, 3),
    _Output("schedules", "schedules.xlsx", lambda job, path: write_schedules(job.design, job.schedules, path), 2),
    _Output("report", "report.html", write_report, 2),
    _Output("ifc", "network.ifc", lambda job, path: write_ifc(job.design, path), 2),
    _Output("landxml", "network.xml", lambda job, path: write_landxml(job.design, path), 1),
)
_OF_THE_GROUND = ("ifc", "landxml")  # a mere scheme has none
_MODEL, _DESIGNED = "model.inp", "designed.inp"


@dataclass(frozen=True)
class Written:
    folder: Path
    files: list[str]
    kept: list[Path]  # files that were in the way and not ours, under their new names
    summary: dict[str, Any]


def write_results(
    design: Design, settings: Settings, folder: Path, project: Path | None, carried: Sequence[Path], progress: Progress
) -> Written:
    """`project` is the project file that was run, and `carried` are temporary inputs to leave in the folder."""
    folder = folder.absolute()
    if carried:
        settings = _with_paths(settings, lambda path: folder / path.name if path in carried else path)
    keep_project = protect_inputs(settings, folder, project, design.command)
    wanted = [
        x for x in _OUTPUTS if x.choice in settings.output.only and (design.to_scale or x.choice not in _OF_THE_GROUND)
    ]
    for network in design.principal if "model" in settings.output.only else ():
        if model := network.description.model:
            wanted.append(_Output("model", _model_file(settings, network.mark), partial(_write_text, model), 1))
        if designed := network.description.designed_model:
            wanted.append(_Output("model", _DESIGNED, partial(_write_bytes, designed), 1))
    submittal, started = Submittal(design), time.perf_counter()
    try:
        with progress.stage("write"), lettered_in(settings.drawing.font), staging(folder) as staged:
            scratch, done, total = staged.path, 0.0, sum(weight for *_, weight in wanted)
            for _, name, write, weight in wanted:
                submittal.progress = _part_of(progress, done / total, weight / total)
                write(submittal, scratch / name)
                done += weight
                progress.advance(done / total * 0.99)
            for path in carried:
                shutil.copyfile(path, scratch / path.name)
            if not keep_project:
                text = project_text(settings, folder, design.lang, design.worked_out, design.command)
                (scratch / PROJECT).write_text(text, encoding="utf-8", errors="replace")

            earlier = earlier_files(folder)
            files = {path.name: checksum(path) for path in staged.files()}
            inputs = _all_inputs(settings)
            ours = {*(each.file for each in _OUTPUTS), _MODEL, _DESIGNED, *fnmatch.filter(earlier, "model_*.inp")}
            outdated = sorted(name for name in ours if name not in files and not _is_among(folder / name, inputs))
            staying = {name: digest for name, digest in earlier.items() if name not in (*outdated, SUMMARY)}
            summary = {**summarise(design), "files": {**staying, **files}}
            summary["seconds"]["write"] = round(time.perf_counter() - started, 3)
            (scratch / SUMMARY).write_text(json.dumps(summary, ensure_ascii=False, indent=2) + "\n", "utf-8", "replace")
            kept = publish(staged, folder, outdated, earlier)
    except (OSError, sqlite3.Error, DataSourceError, DataLayerError) as error:
        raise _cannot_write(folder, error) from error
    return Written(folder, [*files, SUMMARY], kept, summary)


def check_writable(settings: Settings, folder: Path) -> None:
    """Refuse before a run what would be refused after it: a folder that is shut to us, or a result that is open."""
    earlier = earlier_files(folder)
    in_the_way = [x.file for x in _OUTPUTS if x.choice in settings.output.only or x.file in earlier]
    try:
        Scratch(next(each for each in (folder, *folder.absolute().parents) if each.exists())).close()
        for path in (folder / name for name in in_the_way):
            if path.is_file() and not _is_among(path, _all_inputs(settings)):
                path.replace(path)  # which Windows refuses while another program has it open
    except (OSError, StopIteration) as error:
        raise _cannot_write(folder, error) from error


def _cannot_write(folder: Path, error: Exception) -> InputError:
    culprit, reason = getattr(error, "filename", None), getattr(error, "strerror", None) or str(error)
    name = Path(culprit).name if culprit else ".pipeplan"
    return InputError(
        "cannot_write", folder=folder, reason=reason if name.startswith(".pipeplan") else f"{name}: {reason}"
    )


def protect_inputs(settings: Settings, folder: Path, project: Path | None, command: str) -> bool:
    """Refuse a folder in which a result would replace an input.

    Returns whether the folder's own project file is the one being run, unchanged; it is then left as it is.
    """
    if folder.exists() and not folder.is_dir():
        raise InputError("out_is_file", folder=folder)
    inputs = _all_inputs(settings)
    names = [each.file for each in _OUTPUTS if each.choice in settings.output.only]
    if "model" in settings.output.only:
        names += [_model_file(settings, each.mark) for each in settings.networks] or [_MODEL]
        names += [_DESIGNED] * (settings.from_model and command == "design")
    for name in (*names, SUMMARY, PROJECT):
        if _is_among(folder / name, inputs):
            raise InputError("would_overwrite", path=folder / name)
    if project is None or not _is_among(folder / PROJECT, [project]):
        return False
    saved = read_project(project)
    for key, declared in DECLARED.items():
        if key not in ("lang", "output.only") and declared.value_in(saved) != declared.value_in(settings):
            raise InputError("would_change_project", path=project, key=key)
    if saved.networks != settings.networks:
        raise InputError("would_change_project", path=project, key="networks")
    return True


def _model_file(settings: Settings, mark: str) -> str:
    return f"model_{mark}.inp" if len(settings.networks) > 1 else _MODEL


def _write_text(text: str, _: Submittal, path: Path) -> None:
    path.write_text(text, encoding="utf-8", errors="replace")


def _write_bytes(content: bytes, _: Submittal, path: Path) -> None:
    path.write_bytes(content)


def _with_paths(settings: Settings, new: Callable[[Path], Path]) -> Settings:
    def renamed(values: Assigned) -> tuple[tuple[str, object], ...]:
        return tuple((key, _renamed(value, new)) for key, value in values)

    members = tuple(replace(each, values=renamed(each.values)) for each in settings.networks)
    own = renamed((key, declared.value_in(settings)) for key, declared in DECLARED.items())
    return replace(assigned(settings, own), networks=members)


def _renamed(value: object, new: Callable[[Path], Path]) -> object:
    if isinstance(value, tuple):
        return tuple(_renamed(each, new) for each in value)
    return new(value) if isinstance(value, Path) else value


def _paths(value: object) -> list[Path]:
    return [each for each in (value if isinstance(value, tuple) else [value]) if isinstance(each, Path)]


def _all_inputs(settings: Settings) -> list[Path]:
    values = [declared.value_in(settings) for declared in DECLARED.values()]
    values += [value for member in settings.networks for _, value in member.values]
    given = (path for value in values for path in _paths(value))
    return [path / _LAYERS if path.is_dir() else path for path in given]


def _is_among(path: Path, others: Iterable[Path]) -> bool:
    return path.exists() and any(other.exists() and path.samefile(other) for other in others)


def _part_of(progress: Progress, begin: float, span: float) -> Callable[[float], None]:
    return lambda share: progress.advance((begin + span * share) * 0.99)
