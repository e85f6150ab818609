"""The sections and rows of an EPANET or SWMM input file."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from ..base.errors import InputError, suggestion
from ..base.text_files import read_text
from ..base.units import parse_number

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

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_SECONDS_IN = {"SEC": 1, "MIN": 60, "HOU": 3600, "DAY": 86400}
_SECTIONS = (
    *("TITLE", "JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "TAGS", "DEMANDS", "STATUS"),
    *("PATTERNS", "CURVES", "CONTROLS", "RULES", "ENERGY", "EMITTERS", "LEAKAGE", "QUALITY", "SOURCES", "REACTIONS"),
    *("MIXING", "TIMES", "REPORT", "OPTIONS", "COORDINATES", "VERTICES", "LABELS", "BACKDROP"),
)
Found = TypeVar("Found")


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
        """A keyword in capitals, or "" past the end of the row."""
        return self.words[index].upper() if index < len(self.words) else ""

    def after(self, count: int) -> "Row":
        return replace(self, words=self.words[count:])

    def saying(self, word: str) -> "Row":
        return replace(self, words=(word,))

    def number(self, index: int, default: float | None = None, *, low: float = -1e12, high: float = 1e12) -> float:
        if default is not None and index >= len(self.words):
            return default
        value = parse_number(self[index])
        if value is None:
            raise self.error("not_number", key=f"[{self.section}]", value=self[index])
        if not low <= value <= high:
            raise self.error("range", key=f"[{self.section}]", value=value, low=low, high=high)
        return value

    def positive(self, index: int) -> float:
        return self.number(index, low=1e-9)

    def seconds(self, index: int) -> int:
        """A time: hours, h:mm[:ss], a number with its unit, or a clock time with AM or PM."""
        parts = [self.saying(part).number(0, low=0) for part in self[index].split(":")]
        unit = self.word(index + 1)[:3]
        seconds = math.fsum(part / 60**place for place, part in enumerate(parts)) * _SECONDS_IN.get(unit, 3600)
        return round(seconds % 43200 + 43200 * (unit == "PM") if unit in ("AM", "PM") else seconds)

    def find(self, index: int, known: Mapping[str, Found], section: str) -> Found:
        if self[index] not in known:
            raise self.error("id_unknown", name=self[index], section=section)
        return known[self[index]]

    def error(self, code: str, /, **values: object) -> InputError:
        return InputError("at_line", path=self.path, line=self.line, problem=InputError(code, **values).message)


class InpFile:
    def __init__(self, path: Path) -> None:
        self._sections: defaultdict[str, list[Row]] = defaultdict(list)
        self._headings: list[Row] = []
        section = ""
        for number, line in enumerate(read_text(path, stray_return=" ").split("\n"), 1):
            words = tuple(quoted or bare for quoted, bare in _WORD.findall(line.partition(";")[0]))
            if words and words[0].startswith("["):
                section = words[0].strip("[]").upper()
                if section == "END":
                    break
                self._headings.append(Row(path, number, section, words))
            elif words:
                self._sections[section].append(Row(path, number, section, words))

    def require_epanet_sections(self) -> None:
        """A mistyped heading would drop its rows unseen."""
        for row in self._headings:
            if row.section not in _SECTIONS and self.rows(row.section):
                raise row.error("unknown_section", section=row.section, hint=suggestion(row.section, _SECTIONS))

    def rows(self, section: str) -> list[Row]:
        return self._sections[section]

    def setting(self, section: str, *starts: str) -> Row | None:
        """What follows the keywords, each given by its first letters, in the last row that has them."""
        found = [row for row in self.rows(section) if all(row.word(i).startswith(s) for i, s in enumerate(starts))]
        return found[-1].after(len(starts)) if found else None

    def series(self, section: str) -> dict[str, list[float]]:
        """The numbers of all rows that share an id. A curve's type, after its first point, is passed over."""
        numbers: dict[str, list[float]] = {}
        for row in self.rows(section):
            count = len(row) if section == "PATTERNS" else 3
            numbers.setdefault(row[0], []).extend(row.number(index) for index in range(1, count))
        return numbers


def numbered(rows: list[Row]) -> dict[str, int]:
    numbers: dict[str, int] = {}
    for row in rows:
        if row[0] in numbers:
            raise row.error("id_twice", name=row[0])
        numbers[row[0]] = len(numbers)
    return numbers


def pairs(numbers: list[float]) -> list[tuple[float, float]]:
    return list(zip(numbers[::2], numbers[1::2], strict=False))
