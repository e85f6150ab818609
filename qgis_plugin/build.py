"""Build the plugin's ZIP, in an environment where pipeplan is installed.

python qgis_plugin/build.py --out DIR [--repository]
"""

from __future__ import annotations

import argparse
import json
import re
import sys
import zipfile
from collections.abc import Iterator
from importlib import import_module, metadata
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
# Pure Python, and not in QGIS's installers. Their optional compiled parts are left out.
_CARRIED = (
    "click",
    "defusedxml",
    "et_xmlfile",
    "ezdxf",
    "fonttools",
    "openpyxl",
    "pyparsing",
    "reportlab",
    "tqdm",
    "typing_extensions",
    "xlsxwriter",
)
_ENGINE = {"plugin": "pipeplan", "hydro_core": "hydro_core", "dxf_io": "dxf_io"}
_SOURCE_SUFFIXES = (".py", ".toml", ".css", ".js", ".svg")
_BY_THE_FORM = (
    "system",
    "catalog",
    "lang",
    "loads.total_flow_ls",
    "terrain.field",
    "service.main_pressure_mpa",
    "input.where",
    "output.only",
)
_ORIGIN = (400_000, 6_170_000)  # puts the demo's local grid into UTM zone 37


def _engine(module: str) -> Any:
    return import_module(f"plugin.{module}")


def _settings() -> Iterator[dict[str, Any]]:
    kinds, i18n = _engine("settings.kinds"), _engine("base.i18n")
    plain: tuple[object, ...] = (
        kinds.text,
        kinds.text_or_auto,
        kinds.local_losses,
        kinds.curve,
        kinds.name_pairs,
        kinds.names,
        kinds.model_time,
    )
    for key, declared in _engine("settings.schema").DECLARED.items():
        kind, default = declared.kind, declared.default
        if (
            key in _BY_THE_FORM
            or key.endswith("layers")
            or not (kind in plain or isinstance(kind, (kinds.Number, kinds.Choice, kinds.Choices, kinds.NameOrFile)))
        ):
            continue
        text = {lang: i18n.say(lang, declared.text_key) for lang in i18n.LANGUAGES}
        first = {lang: re.split(r"[.:] (?=[A-ZА-Яa-z0-9])", each)[0].rstrip(".") for lang, each in text.items()}
        shown = (
            getattr(kind, "word", kinds.AUTO) if default is None else i18n.word(default, "en") if default != () else ""
        )
        shown = shown.lower() if isinstance(default, bool) else shown
        label = {lang: each if len(each) <= 70 else ", ".join(each.split(", ")[:2]) for lang, each in first.items()}
        found = {"key": key, "text": text, "label": label, "default": shown, "is_list": kind is kinds.names}
        if isinstance(kind, kinds.Choice):
            found["choices"] = list(kind.choices)
        elif isinstance(kind, kinds.Number):
            found["range"] = [kind.low, kind.high]
        yield found


def _schema() -> dict[str, Any]:
    declared, catalogs = _engine("settings.schema"), {}
    for name in import_module("hydro_core.data_files").builtin_names("catalogs"):
        catalog = import_module("hydro_core.catalog").builtin_catalog(name)
        sizes = sorted({pipe.nominal_mm for pipe in catalog.pipes})
        catalogs[name] = {"title": vars(catalog.title), "regime": catalog.regime, "sizes": sizes}
    return {
        "texts": _engine("base.i18n").topic_texts("qgis"),
        "settings": list(_settings()),
        "catalogs": catalogs,
        "usual_catalog": declared.SYSTEMS,
        "outputs": declared.OUTPUTS,
        "colours": {
            each: "#{:02x}{:02x}{:02x}".format(*_engine("output.drawing.pens").usual_colour(each))
            for each in declared.SYSTEMS
        },
        "utilities": {
            key.removeprefix("utility_"): texts
            for key, texts in _engine("base.i18n").topic_texts("terms").items()
            if key.startswith("utility_")
        },
        "options": {name.replace("_", "-"): each.key for name, each in _engine("settings.options").OPTIONS.items()},
    }


def _example() -> dict[str, Any]:
    """The demo's drawing as three layers."""
    with TemporaryDirectory() as scratch:
        options = _engine("demo").write_district(Path(scratch) / "demo.dxf", "en")
        shapes = import_module("dxf_io.read").read_dxf(Path(scratch) / "demo.dxf").shapes

    def layer(option: str, kind: str, fields: dict[str, str]) -> dict[str, Any]:
        features = []
        for shape in (each for each in shapes if each.layer == options[option] and each.kind != "text"):
            values = {**{tag.lower(): text for tag, text in shape.attributes.items()}, "elevation": shape.xyz[0, 2]}
            points = ", ".join(f"{x} {y}" for x, y in shape.xyz[:, :2] + _ORIGIN)
            typed = (
                float(values[name]) if name in values and of == "double" else values.get(name)
                for name, of in fields.items()
            )
            features.append([f"{kind}({points})", *typed])
        listed = "".join(f"&field={name}:{of}" for name, of in fields.items())
        return {"uri": f"{kind}?crs=EPSG:32637{listed}", "features": features}

    return {
        "ALIGNMENT": layer("layer", "LineString", {"pipe": "string"}),
        "TERRAIN": layer("terrain_layer", "LineString", {"elevation": "double"}),
        "NODES": layer("node_layer", "Point", {"kind": "string", "population": "double", "load_ls": "double"}),
    }


def _libraries() -> dict[str, Any]:
    """The pins are the versions that this build was made with."""
    toml = import_module("tomllib").loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    extras = toml["project"]["optional-dependencies"]
    return {
        "pinned": {name: metadata.version(name) for name in _CARRIED},
        "extras": {name: wanted for name, wanted in extras.items() if name not in ("test", "dev")},
    }


def _metadata(address: str, email: str) -> str:
    say = _engine("base.i18n").say
    lines = {
        "name": "pipeplan",
        "version": _engine("base.version").VERSION,
        "author": "The pipeplan authors",
        "email": email,
    }
    lines |= {"qgisMinimumVersion": "3.22", "qgisMaximumVersion": "4.99", "supportsQt6": "True"}
    for key in ("description", "about"):
        lines |= {key: say("en", f"qgis.{key}"), f"{key}[ru]": say("ru", f"qgis.{key}")}
    lines |= {"homepage": address, "repository": address, "tracker": address and f"{address}/issues", "license": "MIT"}
    lines |= {"icon": "icon.svg", "hasProcessingProvider": "yes", "tags": "sewer,storm,water,pipe,profile,dxf"}
    return "[general]\n" + "".join(f"{key}={value}\n" for key, value in lines.items())


def _own_files() -> Iterator[tuple[str, Path]]:
    yield "LICENSE", ROOT / "LICENSE"
    for folder, target in {HERE.name: "", **{name: f"engine/{ours}/" for name, ours in _ENGINE.items()}}.items():
        for path in sorted((ROOT / folder).rglob("*")):
            if path.suffix in _SOURCE_SUFFIXES and path != HERE / "build.py":
                yield target + path.relative_to(ROOT / folder).as_posix(), path


def _carried_files() -> Iterator[tuple[str, Path]]:
    for name in _CARRIED:
        for file in metadata.files(name) or ():
            is_record = file.parts[0].endswith(".dist-info") and re.match("METADATA|LICEN[CS]E|COPYING", file.name)
            if is_record or (file.suffix == ".py" and file.parts[0] != ".."):
                yield f"engine/{file.as_posix()}", Path(str(file.locate()))


def build(folder: Path, address: str, email: str, *, for_repository: bool) -> Path:
    """The one for the repository has our own code alone."""
    made = {
        "metadata.txt": _metadata(address, email),
        "schema.json": json.dumps(_schema()),
        "example.json": json.dumps(_example()),
        "libraries.json": json.dumps(_libraries(), indent=1),
    }
    files = [*_own_files(), *([] if for_repository else _carried_files())]
    contents = {name: text.encode() for name, text in made.items()} | {name: path.read_bytes() for name, path in files}
    folder.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(folder / "pipeplan.zip", "w") as archive:
        for name, content in contents.items():
            entry = zipfile.ZipInfo(f"pipeplan/{name}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return folder / "pipeplan.zip"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Build the QGIS plugin.")
    parser.add_argument("--out", type=Path, default=ROOT / "dist", metavar="DIR")
    parser.add_argument("--address", default="https://example.org/pipeplan", help="the public address of the source")
    parser.add_argument("--email", default="maintainers@example.org", help="the maintainers' address")
    parser.add_argument("--repository", action="store_true", help="leave out the libraries, which Set up then installs")
    given = parser.parse_args()
    sys.path[0] = str(ROOT)
    try:
        print(build(given.out, given.address, given.email, for_repository=given.repository))
    except ImportError as error:
        sys.exit(f"{error}. Install pipeplan into this Python first: pip install {ROOT}")
