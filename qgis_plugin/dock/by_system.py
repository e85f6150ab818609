"""What the panel holds for one system alone, and puts aside while another is chosen."""

from __future__ import annotations

from typing import Any

State = dict[str, Any]
_COMMON_SETTINGS = ("title.", "notes.", "ifc.", "terrain.", "site.", "ground.", "crossings.")
_COMMON_TEXTS = ("GROUND_FROST_DEPTH_M",)


def own_part(state: State) -> State:
    settings = {key: value for key, value in state["settings"].items() if not key.startswith(_COMMON_SETTINGS)}
    texts = {name: text for name, text in state["texts"].items() if name not in _COMMON_TEXTS}
    return {"settings": settings, "texts": texts, "output": state["output"], "pins": state["pins"]}


def with_part(state: State, own: State) -> State:
    """`state`, with another system's own part in place of its own."""
    settings = {key: value for key, value in state["settings"].items() if key.startswith(_COMMON_SETTINGS)}
    texts = {name: state["texts"][name] for name in _COMMON_TEXTS}
    return state | {
        "settings": settings | own.get("settings", {}),
        "texts": texts | own.get("texts", {}),
        "output": own.get("output", ""),
        "pins": own.get("pins", []),
    }
