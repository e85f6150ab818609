"""What a label on a pipe or a manhole says."""

import re
from typing import NamedTuple

_NUMBER = r"\d+(?:[.,]\d+)?"
_LEVEL = r"[-+]?\d{1,4}[.,]\d{1,3}"
_START = r"(?<![^\W\d_])"  # of a word
MARK = re.compile(r"(?<![\w/])(?:[КKВBТT]-?\d{1,2}[НH]?|[VW]-?\d|[КKВBГТWV])(?![\w.=-])")
_SIZE = re.compile(
    rf"(?:(\d)\s?[xх×]?)?(?:[Øø⌀∅]|{_START}(?:ф|dn/od|dn/id|dn|od|ду|dy|дн|d|д))\s*[=-]?\s*(\d{{2,4}})(?![\d.,]\d)",
    re.I,
)
_SLOPE = re.compile(rf"{_START}(?:i|s|уклон|slope)\s*=\s*({_NUMBER})\s*(‰|%o|%)?|({_NUMBER})\s*(‰)", re.I)
_INVERT = re.compile(
    rf"{_START}(?:лот\w*|л|i\.?l|inv\w*)\.?\s*[=:]?\s*({_LEVEL})(?:\s*(?:[-–—/→…]|\.\.+)\s*({_LEVEL}))?", re.I
)
_GROUND = re.compile(rf"{_START}(?:зем\w*|з|люк\w*|g\.?l|c\.?l|rim|ground)\.?\s*[=:]?\s*({_LEVEL})", re.I)
_FRACTION = re.compile(rf"(?<![\w=.,])({_LEVEL})\s*[/\n]\s*({_LEVEL})(?![\d.,])")
_RATIO = re.compile(r"(?:@|fall|grade|at|i\s*=|уклон|(?<=\d))\s*\b1\s*(?::|in)\s*([1-9]\d{1,3})\b", re.I)
_OUTGOING = re.compile(r"(?<=[\w.])\s*\(?(?:out|вых\w*)\b\.?\)?", re.I)
LENGTH = re.compile(rf"{_START}l\s*=\s*({_NUMBER})", re.I)
_NO_PIPE = re.compile(r"футляр|кожух|гильз|колод|камер|\bкк\b|casing|sleeve|manhole|chamber|\bmh", re.I)
_WALL = re.compile(rf"(?<=\d)\s?[xх×]\s?{_NUMBER}")
_DEPTH_M = 0.3, 20.0  # between the levels of a fraction


class Label(NamedTuple):
    text: str
    mark: str = ""
    size: str = ""  # in mm
    slope: float | None = None
    line_inverts: tuple[float, float] | None = None  # upstream and downstream
    invert: float | None = None
    ground: float | None = None
    unread: tuple[str, ...] = ()  # its other numbers that have decimals

    @property
    def of_line(self) -> bool:
        return bool(self.size or self.slope or self.line_inverts)

    @property
    def of_node(self) -> bool:
        return self.invert is not None or self.ground is not None


def parse_label(text: str) -> Label:
    """
    >>> parse_label("К1 Ø315x18,7 i=7‰")[1:4], parse_label("КК-1 150,20/148,55")[5:7]
    (('К1', '315', 0.007), (148.55, 150.2))
    """
    label = Label(" ".join(text.split()), mark[0] if (mark := MARK.search(text)) else "")
    text = _OUTGOING.sub("", text)  # a manhole's invert is that of the pipe that leaves it
    sizes = [] if _NO_PIPE.search(text) else _SIZE.findall(text)
    if len(sizes) == 1 and sizes[0][0] in ("", "1"):  # else it is of a reducer, or of several lines
        label = label._replace(size=sizes[0][1])
    if slope := _SLOPE.search(text):
        value, sign = _number(slope[1] or slope[3]), slope[2] or slope[4]
        label = label._replace(slope=value / (100 if sign == "%" else 1000 if sign or value >= 1 else 1) or None)
    elif ratio := _RATIO.search(text):
        label = label._replace(slope=round(1 / int(ratio[1]), 6))
    inverts = _INVERT.findall(text)
    if len(inverts) == 1 and inverts[0][1]:
        label = label._replace(line_inverts=(_number(inverts[0][0]), _number(inverts[0][1])))
    elif len(inverts) == 1:
        label = label._replace(invert=_number(inverts[0][0]))
    if ground := _GROUND.search(text):
        label = label._replace(ground=_number(ground[1]))
    if not (inverts or ground) and (pair := _FRACTION.search(text)):
        over, under = _number(pair[1]), _number(pair[2])
        label = label._replace(ground=over, invert=under) if _DEPTH_M[0] <= over - under <= _DEPTH_M[1] else label
    taken = {label.invert, label.ground, *(label.line_inverts or ())}
    others = re.findall(_LEVEL, _SLOPE.sub("", LENGTH.sub("", _WALL.sub("", text))))
    return label._replace(unread=tuple(each for each in others if not {_number(each), -_number(each)} & taken))


def _number(text: str) -> float:
    return float(text.replace(",", "."))
