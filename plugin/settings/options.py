"""Settings from a project file, overridden by command-line options or their Python twins."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from itertools import combinations
from pathlib import Path

from ..base.errors import InputError, suggestion
from ..base.notes import Notes, Remark
from ..base.text_files import existing, read_toml
from ..base.version import FORMAT_VERSION
from . import marks
from .schema import DECLARED, Member, Settings

Assigned = Iterable[tuple[str, object]]  # values in the order given, by option name or by setting key
NETWORKS = "networks"
# What all the networks of a site have in common.
_SITE_WIDE = "lang terrain.* crossings.* site.* title.* notes.* ifc.* output.* drawing.* prices.currency"


@dataclass(frozen=True)
class Option:
    """A shorthand for a setting: `--total-flow` on the command line, `total_flow=` in Python."""

    key: str
    metavar: str
    repeatable: bool = False

    @property
    def text_key(self) -> str:
        return DECLARED[self.key].text_key if self.key in DECLARED else f"cli.{self.key}"


OPTIONS = {
    "system": Option("system", "NAME"),
    "layer": Option("input.layers", "NAME", repeatable=True),
    "network": Option(NETWORKS, "MARK=LAYER", repeatable=True),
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
    "site": Option("site.files", "FILE", repeatable=True),
    "site_layer": Option("site.layers", "NAME", repeatable=True),
    "boreholes": Option("site.boreholes", "FILE"),
    "borehole_layer": Option("site.borehole_layers", "NAME", repeatable=True),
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
    "paper": Option("drawing.paper", "auto|A3..A0"),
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
        declared = DECLARED.get(key) or DECLARED.get(key.partition(".")[2])
        if declared and len({declared.kind(key, each, Path.cwd()) for each in values}) > 1:
            notes.remark("warning", "option_repeated", key=key, values=values, taken=values[-1])
    return notes.remarks


def _by_key(options: Assigned) -> Iterator[tuple[str, object]]:
    for name, value in options:
        is_section = isinstance(value, Mapping) and any(f"{name}.{each}" in DECLARED for each in value)
        yield from _flattened({OPTIONS[name].key if name in OPTIONS and not is_section else name: value}, "")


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
    """A copy with `values`, given by dotted key or as nested tables. Relative paths start from `base`.

    A key that starts with a network's mark, as "K1.catalog" does, is that network's own.
    """
    given = dict(_flattened(values, ""))
    members = {marks.plain(each.mark): each for each in settings.networks}
    for mark, own in _listed_networks(given.pop(NETWORKS, ()), base):
        members[marks.plain(mark)] = _changed_member(members.get(marks.plain(mark), Member(mark)), own, base)
    for key, raw in given.items():
        if mark := next((each for each in members if key not in DECLARED and _own_key(key, each)), ""):
            members[mark] = _changed_member(members[mark], {_own_key(key, mark): raw}, base)
        else:
            settings = assigned(settings, [(key, _parsed(key, raw, base))])
    return replace(settings, networks=tuple(members.values()))


def assigned(settings: Settings, values: Assigned) -> Settings:
    """A copy with values that are parsed already."""
    for key, value in values:
        section, _, name = key.rpartition(".")
        if section:
            name, value = section, replace(getattr(settings, section), **{name: value})
        settings = replace(settings, **{name: value})  # type: ignore[arg-type]
    return settings


def _parsed(key: str, raw: object, base: Path) -> object:
    if key not in DECLARED and marks.system_of(mark := key.partition(".")[0]):
        raise InputError("no_such_network", key=key, mark=mark)
    if key not in DECLARED:
        raise InputError("unknown_setting", key=key, hint=_hint(key))
    return DECLARED[key].kind(key, raw, base)


def _own_key(key: str, mark: str) -> str:
    """What follows the mark in a key, or ""."""
    cuts = (at for at, sign in enumerate(key) if sign == ".")
    found = [key[at + 1 :] for at in cuts if marks.plain(key[:at]) == mark]
    return found[0] if found and not found[0][:1].isdigit() else ""


def _listed_networks(raw: object, base: Path) -> list[tuple[str, dict[str, object]]]:
    """Each mark with its settings: from "MARK=LAYER", from tables that have a `mark`, or from a table by mark."""
    found = []
    items = raw.items() if isinstance(raw, Mapping) else raw if isinstance(raw, list | tuple) else [raw]
    for item in items:
        mark: object = None
        own: object = None
        if isinstance(item, str):
            mark, _, own = item.partition("=")
        elif isinstance(item, Mapping):
            mark, own = item.get("mark"), {key: value for key, value in item.items() if key != "mark"}
        elif isinstance(item, list | tuple) and len(item) == 2:
            mark, own = item
        if not isinstance(mark, str) or not marks.WELL_FORMED.fullmatch(mark := mark.strip()) or own in (None, ""):
            raise InputError("network_form", value=str(item))
        found.append((mark, dict(own) if isinstance(own, Mapping) else _lines_of(own, base)))
    for (first, one), (second, other) in combinations(found, 2):
        if marks.plain(first) == marks.plain(second):
            raise InputError("same_mark", first=first, second=second, one=_where(one), other=_where(other))
    return found


def _lines_of(given: object, base: Path) -> dict[str, object]:
    """A file of a network's own, or its layers with commas between."""
    if isinstance(given, str) and not (Path(given).suffix and (base / given).is_file()):
        return {"input.layers": [each.strip() for each in given.split(",")]}
    return {"input.layers" if isinstance(given, list | tuple) else "input.file": given}


def _where(own: Mapping[str, object]) -> object:
    values = dict(_by_key(own.items()))
    return values.get("input.layers") or Path(str(values.get("input.file", "—"))).name


def _changed_member(member: Member, own: Mapping[str, object], base: Path) -> Member:
    values = dict(member.values)
    for key, raw in _by_key(own.items()):
        if key == NETWORKS or any(fnmatchcase(key, each) for each in _SITE_WIDE.split()):
            raise InputError("site_wide", key=key, mark=member.mark)
        values[key] = _parsed(key, raw, base)
    return replace(member, values=tuple(values.items()))


def _flattened(values: Mapping[str, object], prefix: str) -> Iterator[tuple[str, object]]:
    for key, value in values.items():
        if isinstance(value, Mapping) and f"{prefix}{key}" != NETWORKS:
            yield from _flattened(value, f"{prefix}{key}.")
        elif value is not None:
            yield f"{prefix}{key}", value


def _hint(key: str) -> object:
    name = key.rpartition(".")[2]
    elsewhere = [known for known in DECLARED if known.endswith(f".{name}")]
    return suggestion(elsewhere[0] if elsewhere else key, DECLARED)
