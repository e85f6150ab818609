"""What a section's texts say: its devices, and whether its fixture is in use."""

import re

from hydro_core.service.devices import Device, device_kinds, meters

from ..base.errors import InputError, suggestion
from ..base.i18n import Message, topic_texts, word
from ..base.units import parse_number, parse_yes_or_no
from .heading_units import column_key

_NUMBER = r"\d+(?:[.,]\d+)?"
_DEVICE = re.compile(rf"(\D+?)\s*({_NUMBER})?\s*(?:[*×]\s*(\d{{1,3}}))?\s*(?:=\s*({_NUMBER}))?")
_ALSO = {"водомер": "meter", "кран": "tap", "смеситель": "tap", "бак": "tank", "насос": "booster", "elbow": "bend"}


def device_name(kind: str) -> Message | str:
    return Message(f"service.device_{kind}") if kind in device_kinds() else kind


def device_title(kind: str, lang: str) -> str:
    name = word(device_name(kind), lang)
    return name[0].upper() + name[1:]


def parse_devices(text: str, place: Message | str) -> tuple[Device, ...]:
    """A list such as "meter 20, bend*2, filter=0.5": a name, then perhaps a size, a count, and a loss in metres."""
    texts, found = topic_texts("service"), []
    names = {column_key(name): kind for kind in device_kinds() for name in (kind, *texts[f"device_{kind}"].values())}
    for item in filter(None, map(str.strip, re.split(r"[;+]|,(?!\d)", text))):
        match = _DEVICE.fullmatch(re.sub(r"(?i)(ду|dn|ø)\s*(?=\d)", " ", item))
        kind = match and (names | _ALSO).get(column_key(match[1]))
        if not match or not (kind or match[4]):
            raise InputError("device", place=place, text=item, hint=suggestion(item, device_kinds()))
        size, count, loss = (parse_number(each) for each in match.groups()[1:])
        if (size is not None and not 5 <= size <= 1000) or (kind == "meter" and not meters(size) and loss is None):
            raise InputError("device_size", place=place, text=item, sizes=sorted({x.size_mm for x in meters()}))
        found.append(Device(kind or match[1], 1 if count is None else int(count), size, loss))
    return tuple(found)


def marks_in_use(marks: list[str], places: list[Message]) -> list[bool]:
    """Where some fixtures are marked as in use, a blank means no. Otherwise it means yes."""
    for mark, place in zip(marks, places, strict=True):
        if mark and parse_yes_or_no(mark) is None:
            raise InputError("yes_or_no", place=place, value=mark)
    blank_is_yes = not any(map(parse_yes_or_no, marks))
    return [bool(parse_yes_or_no(mark)) if mark else blank_is_yes for mark in marks]
