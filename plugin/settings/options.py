"""Settings from a project file, overridden by command-line options or their Python twins."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from ..base.errors import InputError, suggestion
from ..base.notes import Notes, Remark
from ..base.text_files import existing, read_toml
from ..base.version import FORMAT_VERSION
from .schema import DECLARED, Settings

Assigned = Iterable[tuple[str, object]]  # values in the order given, by option name or by setting key


@dataclass(frozen=True)
class Option:
    """A shorthand for a setting: `--total-flow` on the command line, `total_flow=` in Python."""

    key: str
    metavar: str
    repeatable: bool = False


OPTIONS = {
    "system": Option("system", "NAME"),
    "layer": Option("input.layers", "NAME", repeatable=True),
    "where": Option("input.where", "SQL"),
    "nodes": Option("input.nodes", "FILE", repeatable=True),
    "node_layer": Option("input.node_layers", "NAME", repeatable=True),
    "terrain": Option("terrain.file", "FILE", repeatable=True),
    "terrain_layer": Option("terrain.layers", "NAME", repeatable=True),
    "terrain_field": Option("terrain.field", "NAME"),
    "finished_terrain": Option("terrain.finished_file", "FILE", repeatable=True),
    "finished_layer": Option("terrain.finished_layers", "NAME", repeatable=True),
    "finished_field": Option("terrain.finished_field", "NAME"),
    "crossings": Option("crossings.files", "FILE", repeatable=True),
    "crossing_layer": Option("crossings.layers", "NAME", repeatable=True),
    "crs": Option("input.crs", "CODE"),
    "units": Option("input.units", "UNIT"),
    "outfall": Option("network.outfalls", "X,Y", repeatable=True),
    "source": Option("network.sources", "X,Y,HEAD_M", repeatable=True),
    "total_flow": Option("loads.total_flow_ls", "L_S"),
    "main_pressure": Option("service.main_pressure_mpa", "MPA"),
    "main": Option("service.main", "DIR"),
    "catalog": Option("catalog", "NAME|FILE"),
    "rules": Option("rules", "NAME|FILE"),
    "law": Option("law", "NAME"),
    "paper": Option("drawing.paper", "A3..A0"),
    "profile": Option("drawing.profiles", "NODE,NODE", repeatable=True),
    "only": Option("output.only", "LIST"),
    "lang": Option("lang", "en|ru"),
}


def is_project(path: Path) -> bool:
    return path.suffix.lower() == ".toml"


def load_settings(source: Path | None, options: Assigned) -> Settings:
    """Settings for `source`, a project file or the alignment. Of `options` for one setting, the last counts."""
    settings = Settings()
    if source is not None and is_project(source):
        settings = read_project(source)
    elif source is not None:
        settings = changed(settings, {"input.file": source}, Path.cwd())
    return changed(settings, dict(_by_key(options)), Path.cwd())


def repeated_options(options: Assigned) -> list[Remark]:
    """A warning for each setting that `options` give more than one value."""
    notes, given = Notes(), dict[str, list[object]]()
    for key, value in _by_key(options):
        given.setdefault(key, []).append(value)
    for key, values in given.items():
        if len({DECLARED[key].kind(key, each, Path.cwd()) for each in values}) > 1:
            notes.remark("warning", "option_repeated", key=key, values=values, taken=values[-1])
    return notes.remarks


def _by_key(options: Assigned) -> Iterator[tuple[str, object]]:
    for name, value in options:
        yield from _flattened({OPTIONS[name].key if name in OPTIONS else name: value}, "")


def read_project(path: Path) -> Settings:
    table = read_toml(existing(path))
    version = table.pop("format_version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise InputError(
            "in_file", path=path, problem=InputError("version", version=version, known=FORMAT_VERSION).message
        )
    try:
        return changed(Settings(), table, path.absolute().parent)
    except InputError as error:
        raise InputError("in_file", path=path, problem=error.message) from error


def changed(settings: Settings, values: Mapping[str, object], base: Path) -> Settings:
    """A copy with `values`, given by dotted key or as nested tables. Relative paths start from `base`."""
    for key, raw in _flattened(values, ""):
        if key not in DECLARED:
            raise InputError("unknown_setting", key=key, hint=_hint(key))
        value = DECLARED[key].kind(key, raw, base)
        section, _, name = key.rpartition(".")
        if section:
            name, value = section, replace(getattr(settings, section), **{name: value})
        settings = replace(settings, **{name: value})  # type: ignore[arg-type]
    return settings


def _flattened(values: Mapping[str, object], prefix: str) -> Iterator[tuple[str, object]]:
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        elif value is not None:
            yield f"{prefix}{key}", value


def _hint(key: str) -> object:
    name = key.rpartition(".")[2]
    elsewhere = [known for known in DECLARED if known.endswith(f".{name}")]
    return suggestion(elsewhere[0] if elsewhere else key, DECLARED)
