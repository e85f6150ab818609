"""What the user's points stand for."""

import numpy as np

from ..base.errors import suggestion
from ..base.notes import Notes
from ..readers.field_table import Table
from ..readers.points import BUILDING_WORDS
from ..readers.sources import folded

_KINDS = {
    "": ("", "manhole", "junction", "air_valve", "washout", "entry", "колодец", "узел"),
    "outfall": ("outfall", "выпуск"),
    "source": ("source", "источник"),
    "tank": ("tank", "резервуар", "рчв", "башня"),
    "valve": ("valve", "gate", "задвижка", "затвор"),
    "closed_valve": ("closed_valve", "closed valve", "закрытая задвижка"),
    "pump": ("pump", "booster", "насос", "внс"),
    "prv": ("prv", "регулятор", "регулятор давления", "редуктор"),
    "hydrant": ("hydrant", "гидрант", "пг"),
    "lift_station": ("lift_station", "кнс"),
    "building": BUILDING_WORDS,
    "inlet": ("inlet", "gully", "дождеприемник", "дп"),
}
DEVICES = ("valve", "closed_valve", "pump", "prv", "tank")
MEANT = {
    "sewer": ("outfall", "lift_station", "building"),
    "storm": ("outfall", "lift_station", "building", "inlet"),
    "water": ("source", "hydrant", *DEVICES),
    "force-main": ("source", "outfall", "valve"),
}
_SAME_AS = {("force-main", kind): "source" for kind in ("lift_station", "pump", "tank")}
_SAME_AS |= {(system, "pump"): "lift_station" for system in ("sewer", "storm")}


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
        elif meaning[word] in DEVICES and _SAME_AS.get((system, meaning[word]), meaning[word]) not in MEANT[system]:
            notes.remark("warning", "device_unused", place=place, kind=word)
    bare = [not (word or blank) for word, blank in zip(words, np.isnan(table.numbers["head_m"]), strict=True)]
    kinds = ["source" if has_head else meaning.get(word, "") for word, has_head in zip(words, bare, strict=True)]
    kinds = [_SAME_AS.get((system, kind), kind) for kind in kinds]
    return [kind if kind in MEANT[system] else "" for kind in kinds]
