"""The engine's entry point inside the plugin. `--probe` prints what this Python lacks, as JSON."""

from __future__ import annotations

import importlib
import json
import os
import re
import sys
from importlib import metadata
from pathlib import Path

HERE = Path(__file__).resolve().parent
# From the build: the versions of the pure-Python libraries, and the requirements of each extra.
LIBRARIES = json.loads((HERE / "libraries.json").read_text(encoding="utf-8"))
LIBRARIES_VARIABLE, PINNED = "PIPEPLAN_LIBRARIES", "pinned"
# By the name to import: the name to install, and the least version.
NEEDED = {
    "numpy": ("numpy", (1, 26)),
    "scipy": ("scipy", (1, 11)),
    "shapely": ("shapely", (2, 0)),
    "pyproj": ("pyproj", (3, 4)),
    "pyogrio": ("pyogrio", (0, 8)),
    "matplotlib": ("matplotlib", (3, 6)),
    "contourpy": ("contourpy", (1, 0)),
    "PIL.Image": ("pillow", (9, 0)),
    "rasterio": ("rasterio", (1, 3)),
}


def requirement(module: str) -> str:
    name, least = NEEDED[module]
    return f"{name}>={least[0]}.{least[1]}"


def pinned() -> list[str]:
    return [f"{name}=={version}" for name, version in LIBRARIES[PINNED].items()]


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)))


def _has_pinned(name: str, version: str) -> bool:
    try:
        return _numbers(metadata.version(name)) >= _numbers(version)
    except metadata.PackageNotFoundError:
        return False


def _has(module: str, least: tuple[int, ...]) -> bool:
    try:
        version = importlib.import_module(module).__version__
    except Exception:  # a library built for another numpy can fail in any way
        return False
    return _numbers(version) >= least


def missing() -> list[str]:
    if sys.version_info[:2] < (3, 11):
        return ["Python>=3.11"]
    lacking = [module for module, (_, least) in NEEDED.items() if not _has(module, least)]
    if "rasterio" in lacking and _has("osgeo.gdal", (3, 0)):
        lacking.remove("rasterio")
    unmet = [each for each in pinned() if not _has_pinned(*each.split("=="))]
    return [*map(requirement, lacking), *unmet]


def _installed_beside() -> list[Path]:
    if not (root := os.environ.get(LIBRARIES_VARIABLE)):
        return []
    return [Path(root, sys.implementation.cache_tag, name) for name in (PINNED, *LIBRARIES["extras"])]


if __name__ == "__main__":
    others = [each for each in sys.path if Path(each).resolve() != HERE]
    sys.path[:] = [*map(str, [HERE / "engine", *_installed_beside()]), *others]
    if sys.argv[1:] == ["--probe"]:
        print(json.dumps(missing()))
    else:
        sys.exit(importlib.import_module("pipeplan.cli").main())
