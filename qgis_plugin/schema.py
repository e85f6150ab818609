"""The texts, settings and catalogues that the build takes from the engine."""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication

HERE = Path(__file__).parent
SCHEMA: dict[str, Any] = json.loads((HERE / "schema.json").read_text(encoding="utf-8"))
SYSTEMS = ("sewer", "storm", "water", "force-main")
_SHARED = (
    "network",
    "ground",
    "site",
    "crossings",
    "trench",
    "shafts",
    "prices",
    "drawing",
    "title",
    "notes",
    "ifc",
    "terrain",
    "fields",
    "field_units",
    "input",
)
_OF_RISING_MAINS = ("pressure", "thrust", "strength")
_SECTIONS = {
    "sewer": ("loads", "gravity", *_SHARED, *_OF_RISING_MAINS),
    "storm": ("storm", "gravity", *_SHARED, *_OF_RISING_MAINS),
    "water": ("loads", "pressure", "thrust", "strength", *_SHARED),
    "force-main": ("loads", "pressure", "thrust", "strength", *_SHARED),
    "service": ("service", "title", "fields", "field_units"),
}


@cache  # QGIS takes a new one only when it starts
def language() -> str:
    return "ru" if QgsApplication.locale().lower().startswith("ru") else "en"


def say(key: str, /, **values: object) -> str:
    return str(SCHEMA["texts"][key][language()]).format(**values)


def figure(value: float | None, places: int, sign: str = "") -> str:
    """With spaces between the thousands. `sign` is "+" to show that too."""
    text = "" if value is None else f"{value:{sign},.{places}f}".replace(",", "\u00a0").replace("-", "−")
    return text.replace(".", ",") if language() == "ru" else text


def settings_of(system: str) -> list[dict[str, Any]]:
    """Those that matter to a system and that are not a layer or a place, most important sections first."""
    sections = ("", *_SECTIONS[system])
    own = [each for each in SCHEMA["settings"] if each["key"].rpartition(".")[0] in sections]
    return sorted(own, key=lambda each: sections.index(each["key"].rpartition(".")[0]))


def catalogs_of(system: str) -> list[str]:
    """The usual one first."""
    regime = "gravity" if system in ("sewer", "storm") else "pressure"
    names = [name for name, each in SCHEMA["catalogs"].items() if each["regime"] == regime]
    return sorted(names, key=lambda name: name != SCHEMA["usual_catalog"][system])
