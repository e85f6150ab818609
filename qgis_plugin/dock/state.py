"""What the form holds, as plain values: one network's own part, and the part that is the whole site's."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import Any

from ..schema import language

State = dict[str, Any]
OWN_LAYERS = ("ALIGNMENT", "NODES")
_OWN = ("system", "catalog", "selected", "pins")
_OWN_SETTINGS = ("drawing.mark", "drawing.profiles")
_COMMON_SECTIONS = ("title", "notes", "ifc", "terrain", "site", "ground", "crossings", "drawing", "prices", "input")
_COMMON_TEXTS = ("GROUND_FROST_DEPTH_M",)
_MARKS = {"sewer": "K1", "storm": "K2", "water": "V1", "force-main": "K1N"}
_IS_COMMON: dict[str, Callable[[str], bool]] = {
    "settings": lambda key: key.partition(".")[0] in _COMMON_SECTIONS and key not in _OWN_SETTINGS,
    "texts": lambda name: name in _COMMON_TEXTS,
    "layers": lambda name: name not in OWN_LAYERS,
}


def own_part(state: State) -> State:
    own = {key: state[key] for key in _OWN}
    return own | {group: {k: v for k, v in state[group].items() if not test(k)} for group, test in _IS_COMMON.items()}


def common_part(state: State) -> State:
    common = {key: value for key, value in state.items() if key not in _OWN}
    return common | {group: {k: v for k, v in state[group].items() if test(k)} for group, test in _IS_COMMON.items()}


def with_part(state: State, own: State) -> State:
    """`state`, with another network's own part in place of its own."""
    common = common_part(state)
    return common | own | {group: common[group] | own.get(group, {}) for group in _IS_COMMON}


def has_work(own: State) -> bool:
    """Whether the user would lose what cannot be chosen again with a click."""
    return bool(own["pins"] or own["settings"] or any(own["texts"].values()))


def marks_of(networks: list[State]) -> list[str]:
    """A second network of a system is K1.2, unless the user has marked it."""
    seen, marks = Counter[str](), []
    for each in networks:
        seen[system := each["system"]] += 1
        mark = _MARKS[system] + f".{seen[system]}" * (seen[system] > 1)
        usual = mark.translate(str.maketrans("KVN", "КВН")) if language() == "ru" else mark
        marks.append(each.get("settings", {}).get("drawing.mark") or usual)
    return marks
