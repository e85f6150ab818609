"""The Python API."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas

from .base.errors import InputError, suggestion
from .base.progress import Listener, Progress
from .pipeline import run
from .result import Result
from .settings.options import OPTIONS, is_project, load_settings

_FRAME_NAMES = {
    "input": "lines",
    "nodes": "points",
    "terrain": "terrain",
    "finished_terrain": "finished",
    "crossings": "crossings",
}


def design(
    input: str | os.PathLike[str] | geopandas.GeoDataFrame,
    *,
    set: Mapping[str, object] | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Listener | None = None,
    **options: object,
) -> Result:
    """Size and lay a network.

    `input` is a DXF, a vector file, an EPANET model, a project file or a GeoDataFrame. `options` are those
    of the command line, with underscores: `terrain=`, `outfall=(x, y)`, `total_flow=`. `nodes`, `terrain`
    and `finished_terrain` may be GeoDataFrames too. `set` gives any setting by its key. Nothing is written
    unless `out` is given. Raises `InputError` for input that cannot be used.
    """
    return _run("design", input, set, out, progress, options)


def check(
    input: str | os.PathLike[str] | geopandas.GeoDataFrame,
    *,
    set: Mapping[str, object] | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Listener | None = None,
    **options: object,
) -> Result:
    """Judge the sizes and levels that the input gives, changing none. The arguments are those of `design`."""
    return _run("check", input, set, out, progress, options)


def _run(
    command: str,
    input: object,
    set: Mapping[str, object] | None,
    out: str | os.PathLike[str] | None,
    progress: Listener | None,
    options: Mapping[str, object],
) -> Result:
    given = {"input": input, **options}
    frames = {name: value for name in _FRAME_NAMES if _is_frame(value := given.get(name))}
    scratch = TemporaryDirectory(prefix="pipeplan-") if frames else None
    try:
        for name in options:
            if name not in OPTIONS and "." not in name:
                raise InputError("unknown_option", option=name, hint=suggestion(name, OPTIONS))
        if scratch:
            given |= {name: _saved(frame, _FRAME_NAMES[name], Path(scratch.name)) for name, frame in frames.items()}
        source = Path(given.pop("input"))  # type: ignore[arg-type]
        settings = load_settings(source, {**given, **(set or {})})
    except InputError as error:
        error.lang = str(options.get("lang"))
        raise
    result = Result(
        run(settings, Progress(progress), command), source.absolute() if is_project(source) else None, scratch
    )
    if out is not None:
        result.write(out)
    return result


def _is_frame(value: object) -> bool:
    return isinstance(value, geopandas.GeoDataFrame | geopandas.GeoSeries)


def _saved(frame: geopandas.GeoDataFrame, name: str, folder: Path) -> Path:
    """A frame goes through a file, so that it is read as files are and `project.toml` can repeat the run."""
    path = folder / f"input_{name}.gpkg"
    try:
        with warnings.catch_warnings(action="ignore"):
            frame.to_file(
                path, layer=name, engine="pyogrio", index=False, FID="pipeplan_fid", GEOMETRY_NAME="pipeplan_geom"
            )
    except (ValueError, RuntimeError, AttributeError) as error:
        raise InputError("bad_frame", reason=str(error)) from error
    return path
