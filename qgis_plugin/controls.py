"""The engine's messages name command-line options. Here they are made to name what the user can click."""

from __future__ import annotations

import re

from .schema import SCHEMA, language, say

# By option: the form's row, which is also the algorithms' parameter.
_ROWS = {
    "system": "SYSTEM",
    "nodes": "NODES",
    "terrain": "TERRAIN",
    "terrain-field": "TERRAIN_FIELD",
    "finished-terrain": "FINISHED",
    "crossings": "CROSSINGS",
    "site": "SITE",
    "boreholes": "BOREHOLES",
    "outfall": "OUTFALL",
    "source": "SOURCE",
    "total-flow": "TOTAL_FLOW",
    "catalog": "CATALOG",
    "out": "OUTPUT",
}
_ONLY_IN_ALGORITHMS = {"main": "MAIN", "main-pressure": "MAIN_PRESSURE", "layer": "ALIGNMENT", "node-layer": "NODES"}
_SET = re.compile(r'--set (?:"([^"=]+)=([^"]*)"|([\w.-]+)=((?:[\w/:-]|[.,](?=\w))*))')
_OPTION = re.compile(
    r'(?<![\w"-])--([a-z][a-z-]*)(?: (?:FILE|NAME|FOLDER|MPA|X,Y(?:,HEAD_M)?|layers,schedules|"?[^\s"=]+=[^\s".,]+"?))?'
)
_EXTRA = re.compile(r'pip install "pipeplan\[(\w+)\]"')
_KEY = re.compile(r"^[a-z_]+\.[a-z0-9_]+")


def in_the_panel(message: str) -> str:
    more, layers = say("all_settings").rstrip("…"), f"{say('short_DRAWING')} ▸ {say('drawing_layers').rstrip('…')}"
    names = {option: say(f"short_{row}") for option, row in _ROWS.items()}
    names |= {option: layers for option in SCHEMA["options"] if option.endswith("layer")}
    names |= {"network": say("add_network"), "where": say("selected_only")}
    labels = {each["key"]: each["label"][language()] for each in SCHEMA["settings"]}

    def labelled(key: re.Match[str]) -> str:
        return f"{say('quoted', name=f'{more} ▸ {labels[key[0]]}')} ({key[0]})" if key[0] in labels else key[0]

    message = _EXTRA.sub(
        lambda found: say("quoted", name=f"{say('libraries')} ▸ {say('install_' + found[1])}"), message
    )
    return _renamed(_KEY.sub(labelled, message), names, more)


def in_an_algorithm(message: str) -> str:
    names = {option: say(parameter) for option, parameter in (_ROWS | _ONLY_IN_ALGORITHMS).items()}
    return _renamed(message, names | {"terrain-layer": say("TERRAIN")}, say("SETTINGS").partition(",")[0])


def _renamed(message: str, names: dict[str, str], more: str) -> str:
    """`more` is where any setting can be given by its key."""

    def assignment(found: re.Match[str]) -> str:
        key, value = (each for each in found.groups() if each is not None)
        return say("quoted", name=f"{more} ▸ {key} = {value or say('no_value')}")

    def control(found: re.Match[str]) -> str:
        if found[1] == "only":
            return say("switched_off", name=say("DRAWINGS"))
        if found[1] not in names and found[1] not in SCHEMA["options"]:
            return found[0]
        return say("quoted", name=names.get(found[1]) or f"{more} ▸ {SCHEMA['options'][found[1]]}")

    return _OPTION.sub(control, _SET.sub(assignment, message))
