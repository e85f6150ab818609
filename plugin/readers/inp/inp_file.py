"""The sections and rows of an EPANET or SWMM input file."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, MutableMapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import TypeVar

from ...base.errors import InputError, suggestion
from ...base.text_files import encoding_of, read_bytes

FOOT, _GALLON = 0.3048, 0.003785411784
# Flow units in m³/s. With the first group lengths are in feet.
US_FLOWS = {
    "CFS": FOOT**3,
    "GPM": _GALLON / 60,
    "MGD": 1e6 * _GALLON / 86400,
    "IMGD": 4546.09 / 86400,
    "AFD": 43560 * FOOT**3 / 86400,
}
FLOWS = {**US_FLOWS, "LPS": 1e-3, "LPM": 1e-3 / 60, "MLD": 1e3 / 86400, "CMH": 1 / 3600, "CMD": 1 / 86400, "CMS": 1.0}
MOST_WORDS = 40  # both programs drop the rest of a row

_WORD = re.compile(r'"([^"]*)"|([^\s\0\x1a\ufeff]+)')
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_SECONDS_IN = {"SEC": 1, "MIN": 60, "HOU": 3600, "DAY": 86400}
Found = TypeVar("Found")
Changes = Mapping[int, Mapping[int, str]]  # by line: new words by their places, which may lie past the end of the row


def keyword(word: str, keywords: Iterable[str]) -> str | None:
    """The first that `word` begins like. In "HEADLoss" the capitals are needed, and the rest may be anything."""
    given = word.upper()
    return next((each.upper() for each in keywords if given.startswith(_capitals(each))), None)


@cache
def _capitals(name: str) -> str:
    return re.split("[a-z]", name)[0]


def is_number(word: str) -> bool:
    return bool(_NUMBER.fullmatch(word))


@dataclass(frozen=True)
class Row:
    path: Path
    line: int
    section: str
    words: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.words)

    def __getitem__(self, index: int) -> str:
        if index >= len(self.words):
            raise self.error("short_row", section=self.section)
        return self.words[index]

    def word(self, index: int) -> str:
        """In capitals, or "" past the end of the row."""
        return self.words[index].upper() if index < len(self.words) else ""

    def choice(self, index: int, keywords: Sequence[str], default: str | None = None) -> str:
        if default is not None and index >= len(self.words):
            return default
        if (found := keyword(self[index], keywords)) is None:
            hint = suggestion(self[index], [each.upper() for each in keywords])
            raise self.error("choice", key=f"[{self.section}] {self[0].upper()}", value=self[index], hint=hint)
        return found

    def after(self, count: int) -> "Row":
        return replace(self, words=self.words[count:])

    def saying(self, word: str) -> "Row":
        return replace(self, words=(word,))

    def number(self, index: int, default: float | None = None, *, low: float = -1e12, high: float = 1e12) -> float:
        if default is not None and index >= len(self.words):
            return default
        if not is_number(self[index]):
            raise self.error("model_number", section=self.section, value=self[index])
        if not low <= (value := float(self[index])) <= high:
            raise self.error("range", key=f"[{self.section}]", value=value, low=low, high=high)
        return value

    def positive(self, index: int, default: float | None = None) -> float:
        return self.number(index, default, low=1e-9)

    def seconds(self, index: int) -> int:
        """A time: hours, h:mm[:ss], a number with its unit, or a clock time with AM or PM."""
        parts = [self.saying(part or "0").number(0, low=0) for part in self[index].split(":")]
        unit = self.word(index + 1)
        seconds = math.fsum(part / 60**place for place, part in enumerate(parts))
        seconds *= _SECONDS_IN.get(unit[:3], 3600) if len(parts) == 1 else 3600
        return round(seconds % 43200 + 43200 * (unit[:2] == "PM") if unit[:2] in ("AM", "PM") else seconds)

    def find(self, index: int, known: Mapping[str, Found], section: str) -> Found:
        if self[index] not in known:
            raise self.error("id_unknown", name=self[index], section=section)
        return known[self[index]]

    def error(self, code: str, /, **values: object) -> InputError:
        return InputError("at_line", path=self.path, line=self.line, problem=InputError(code, **values).message)


class InpFile:
    """A section goes by the one of `headings` that it begins like, as `keyword` has it, or else by its own name."""

    def __init__(self, path: Path, headings: Sequence[str]) -> None:
        self.path, self._headings, raw = path, headings, read_bytes(path)
        self.encoding = encoding_of(raw)
        self._errors = "replace" if self.encoding.endswith(("le", "be")) else "surrogateescape"
        text = raw.decode(self.encoding, self._errors)
        self._ending = "\n" if text.count("\n") >= text.count("\r") / 2 else "\r"
        self._lines = text.split(self._ending)
        self._sections: defaultdict[str, list[Row]] = defaultdict(list)
        self._unknown: list[Row] = []
        self.too_long: list[int] = []  # the lines that have lost words
        section = ""
        for number, line in enumerate(raw.decode(self.encoding, "replace").split(self._ending), 1):
            words = tuple(quoted or bare for quoted, bare in _WORD.findall(line.partition(";")[0]))
            if words and words[0].startswith("["):
                known = keyword(words[0][1:], headings)
                section = (known or words[0]).strip("[]").upper()
                if section == "END":
                    break
                self._unknown += [] if known else [Row(path, number, section, words)]
            elif words:
                self._sections[section].append(Row(path, number, section, words[:MOST_WORDS]))
                self.too_long += [number] * (len(words) > MOST_WORDS and section not in ("TITLE", "LABELS", ""))

    def require_known_sections(self) -> None:
        """A mistyped heading would drop its rows unseen."""
        for row in (each for each in self._unknown if self.rows(each.section)):
            hint = suggestion(row.section, [each.strip("]").upper() for each in self._headings])
            raise row.error("unknown_section", section=row.section, hint=hint)

    def rows(self, *sections: str) -> list[Row]:
        return [row for name in sections for row in self._sections.get(name, ())]

    def rewritten(self, words: Changes, more: Sequence[str] = ()) -> bytes:
        """The file as it is, but for these words, and with `more` lines at its end."""
        return self.rewritten_text(words, more).encode(self.encoding, self._errors)

    def rewritten_text(self, words: Changes, more: Sequence[str] = ()) -> str:
        lines = [*self._lines, *(each + "\r" * self._lines[0].endswith("\r") for each in more), *[""] * bool(more)]
        for number, new in words.items():
            line = lines[number - 1]
            spans = [each.span() for each in _WORD.finditer(line.partition(";")[0])]
            for index, word in sorted(new.items(), reverse=True):
                begin, end = spans[index] if index < len(spans) else (spans[-1][1],) * 2
                line = line[:begin] + " " * (index >= len(spans)) + word + line[end:]
            lines[number - 1] = line
        return self._ending.join(lines)


def numbered(rows: list[Row], numbers: MutableMapping[str, int]) -> Mapping[str, int]:
    """`numbers`, which is empty, with each row's id."""
    for row in rows:
        if row[0] in numbers:
            raise row.error("id_twice", name=row[0])
        numbers[row[0]] = len(numbers)
    return numbers


def pairs(numbers: list[float]) -> list[tuple[float, float]]:
    return list(zip(numbers[::2], numbers[1::2], strict=False))
