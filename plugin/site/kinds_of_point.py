"""What the user's points stand for."""

import numpy as np

from ..base.errors import suggestion
from ..base.notes import Notes
from ..readers.field_table import Table
from ..readers.sources import folded

_KINDS = {
    "": ("", "manhole", "junction", "air_valve", "washout", "колодец", "узел"),
    "outfall": ("outfall", "выпуск"),
    "source": ("source", "tank", "источник", "резервуар"),
    "hydrant": ("hydrant", "гидрант", "пг"),
    "lift_station": ("lift_station", "кнс"),
    "building": ("building", "здание", "дом"),
    "inlet": ("inlet", "gully", "дождеприемник", "дп"),
}
MEANT = {
    "sewer": ("outfall", "lift_station", "building"),
    "storm": ("outfall", "lift_station", "building", "inlet"),
    "water": ("source", "hydrant"),
    "force-main": ("source", "outfall"),
}


def point_kinds(table: Table, system: str, notes: Notes) -> list[str]:
    """Each point's kind, or "" where it means nothing to this system. A bare head makes a source."""
    meaning = {word: kind for kind, words in _KINDS.items() for word in words}
    words = [folded(kind) for kind in table.texts["kind"]]
    for word in sorted(set(words)):
        place = table.place(words.index(word))
        if word not in meaning:
            notes.remark(
                "warning", "unknown_kind", kind=word, place=place, hint=suggestion(word, ("manhole", *MEANT[system]))
            )
        elif meaning[word] == "inlet" and system != "storm":
            notes.remark("warning", "inlet_unused", place=place)
    bare = [not (word or blank) for word, blank in zip(words, np.isnan(table.numbers["head_m"]), strict=True)]
    kinds = ["source" if has_head else meaning.get(word, "") for word, has_head in zip(words, bare, strict=True)]
    kinds = ["source" if kind == "lift_station" and system == "force-main" else kind for kind in kinds]
    return [kind if kind in MEANT[system] else "" for kind in kinds]
