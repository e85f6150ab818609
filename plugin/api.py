"""The Python API."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path

import geopandas

from .base.errors import InputError, suggestion
from .base.progress import Listener, Progress
from .base.scratch import Scratch
from .output.writers.deliverables import check_writable
from .pipeline import run
from .result import Result
from .settings.options import OPTIONS, is_project, load_settings, repeated_options

_FRAME_NAMES = {
    "input": "lines",
    "nodes": "points",
    "terrain": "terrain",
    "finished_terrain": "finished",
    "crossings": "crossings",
    "site": "site",
    "boreholes": "boreholes",
    "network": "lines",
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
    of the command line, with underscores: `terrain=`, `outfall=(x, y)`, `total_flow=`. Those that name files
    take GeoDataFrames too, or lists. `network={"K1": "layer", "V1": {"layer": "other", "catalog": "pe100"}}` designs
    several networks together. `set` gives any setting by its key. Nothing is written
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
    if isinstance(networks := given.get("network"), Mapping):
        given["network"] = {mark: {} if own is input else own for mark, own in networks.items()}
    framed = [name for name in _FRAME_NAMES if any(map(_is_frame, _listed(given.get(name))))]
    scratch = Scratch() if framed else None
    try:
        for name in options:
            if name not in OPTIONS and "." not in name:
                raise InputError("unknown_option", option=name, hint=suggestion(name, OPTIONS))
        if scratch:
            given |= {name: _with_files(given[name], _FRAME_NAMES[name], scratch.path) for name in framed}
        source = Path(given.pop("input"))  # type: ignore[arg-type]
        assigned = [*given.items(), *(set or {}).items()]
        settings = load_settings(source, assigned)
        if out is not None and not Path(out).is_file():
            check_writable(settings, Path(out))
    except InputError as error:
        error.lang = str(options.get("lang"))
        raise
    made = run(settings, Progress(progress), command, repeated_options(assigned))
    result = Result(made, source.absolute() if is_project(source) else None, scratch)
    if out is not None:
        result.write(out)
    return result


def _listed(value: object) -> list[object]:
    return list(value.values() if isinstance(value, Mapping) else value if isinstance(value, list | tuple) else [value])


def _with_files(value: object, name: str, folder: Path) -> object:
    """A value, or a list of them, with a file in the place of each frame."""
    if isinstance(value, Mapping):
        return {
            key: _with_files(each, f"{name}_{number}", folder) for number, (key, each) in enumerate(value.items(), 1)
        }
    files = [
        _saved(each, f"{name}{number if number > 1 else ''}", folder) if _is_frame(each) else each
        for number, each in enumerate(_listed(value), 1)
    ]
    return files if isinstance(value, list | tuple) else files[0]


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
