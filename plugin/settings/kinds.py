"""The kinds of value that a setting may have. Each parses TOML values, Python values and option text alike."""

import json
import os
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from hydro_core.earthworks import SOILS
from hydro_core.gravity.regions import regions

from ..base.errors import InputError, suggestion
from ..base.i18n import Message
from ..base.soil_words import soil_of
from ..base.units import parse_number, parse_yes_or_no

AUTO = "auto"  # how None is written for a setting that the run works out by itself

# Called with the setting's key, the value, and the folder that relative paths start from.
Kind = Callable[[str, object, Path], object]


@dataclass(frozen=True)
class Number:
    low: float
    high: float
    word: str | None = None  # a word that may stand instead of a number, and is held as None

    def __call__(self, key: str, value: object, base: Path = Path()) -> float | None:
        if self.word and str(value).strip().lower() == self.word:
            return None
        number = parse_number(value)
        if number is None or not self.low <= number <= self.high:
            code = "number_or_word" if self.word else "number"
            raise InputError(code, key=key, value=str(value), low=self.low, high=self.high, word=self.word)
        return number


@dataclass(frozen=True)
class Choice:
    choices: tuple[str, ...]
    word: str | None = None

    def __call__(self, key: str, value: object, base: Path = Path()) -> str | None:
        name = str(value).strip().lower()
        if name == self.word:
            return None
        if name not in self.choices:
            raise InputError("choice", key=key, value=str(value), hint=suggestion(name, self.choices))
        return name


@dataclass(frozen=True)
class Switch(Choice):
    choices: tuple[str, ...] = ("false", "true")

    def __call__(self, key: str, value: object, base: Path = Path()) -> Any:
        meant = parse_yes_or_no(value)
        return super().__call__(key, value) if meant is None else meant


@dataclass(frozen=True)
class Region(Choice):
    """A row of the table of rains: by its name, its number, or words that only its title has."""

    choices: tuple[str, ...] = tuple(regions())
    word: str | None = AUTO

    def __call__(self, key: str, value: object, base: Path = Path()) -> str | None:
        given = str(value).strip().casefold()
        if given.isdecimal() and 1 <= int(given) <= len(self.choices):
            return self.choices[int(given) - 1]
        titles = {name: f"{row.title.en}|{row.title.ru}".casefold() for name, row in regions().items()}
        titled = [name for name, title in titles.items() if given in title]
        return titled[0] if len(titled) == 1 and given not in (*self.choices, AUTO) else super().__call__(key, value)


@dataclass(frozen=True)
class Soil(Choice):
    choices: tuple[str, ...] = SOILS
    word: str | None = AUTO

    def __call__(self, key: str, value: object, base: Path = Path()) -> str | None:
        return soil_of(str(value)) or super().__call__(key, value)


@dataclass(frozen=True)
class Choices:
    choices: tuple[str, ...]

    def __call__(self, key: str, value: object, base: Path) -> tuple[str | None, ...]:
        parts = (part for item in names(key, value, base) for part in item.split(",") if part.strip())
        return tuple(dict.fromkeys(Choice(self.choices)(key, part) for part in parts))


@dataclass(frozen=True)
class NameOrFile:
    """The name of something built in, or the path of the user's own."""

    builtin: tuple[str, ...]
    word: str | None = None

    def __call__(self, key: str, value: object, base: Path = Path()) -> str | Path | None:
        given = text(key, value, base)
        if given.lower() not in self.builtin and (Path(given).suffix or "/" in given or "\\" in given):
            return file(key, value, base)
        try:
            return Choice(self.builtin, self.word)(key, given)
        except InputError:
            hint = Message("errors.or_file", hint=suggestion(given, self.builtin))
            raise InputError("choice", key=key, value=given, hint=hint) from None


@dataclass(frozen=True)
class Pins:
    """Groups of so many numbers, as a list or with spaces between the groups."""

    size: int

    def __call__(self, key: str, value: object, base: Path) -> tuple[tuple[float, ...], ...]:
        return _tuples(key, value.split() if isinstance(value, str) else value, (self.size,), "pin")


def text(key: str, value: object, base: Path) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | os.PathLike):
        raise InputError("not_text", key=key)
    return str(value)


def text_or_auto(key: str, value: object, base: Path) -> str | None:
    given = text(key, value, base)
    return None if given.lower() == AUTO else given


def file(key: str, value: object, base: Path) -> Path | None:
    given = text(key, value, base)
    # Not resolved: a link keeps its own name, which may be what tells its format.
    return Path(os.path.normpath((base / Path(given).expanduser()).absolute())) if given else None


def files(key: str, value: object, base: Path) -> tuple[Path | None, ...]:
    return tuple(dict.fromkeys(file(key, name, base) for name in names(key, value, base)))


def file_or_files(key: str, value: object, base: Path) -> tuple[Path | None, ...]:
    """As `files`, but a single one is written as a name and not as a list."""
    return files(key, value, base)


def name_pairs(key: str, value: object, base: Path) -> tuple[tuple[str, ...], ...]:
    """Each "A,B" or a pair of names."""
    pairs = []
    for item in value if isinstance(value, list | tuple) else [value]:
        pairs.append(
            tuple(name.strip() for name in names(key, item.split(",") if isinstance(item, str) else item, base))
        )
        if len(pairs[-1]) != 2:
            raise InputError("name_pair", key=key, value=str(item))
    return tuple(pairs)


def rows(key: str, value: object, base: Path) -> tuple[tuple[tuple[str, object], ...], ...]:
    """A list of tables of plain values."""
    tables: Any = value if isinstance(value, list | tuple) else [value]
    if not all(
        isinstance(row, Mapping) and all(isinstance(x, str | float | int) for x in row.values()) for row in tables
    ):
        raise InputError("rows", key=key)
    return tuple(tuple(row.items()) for row in tables)


def curve(key: str, value: object, base: Path) -> tuple[tuple[float, ...], ...]:
    """Pairs of a duration and an intensity, as a list or as "5,120 10,90"."""
    pairs = _tuples(key, value.split() if isinstance(value, str) else value, (2,), "curve")
    if any(min(pair) <= 0 for pair in pairs) or any(t0 >= t1 or i0 < i1 for (t0, i0), (t1, i1) in pairwise(pairs)):
        raise InputError("curve", key=key, value=str(value))
    return pairs


def names(key: str, value: object, base: Path) -> tuple[str, ...]:
    """One name or a list, which may be written as in a project file."""
    if isinstance(value, str) and value.startswith('["'):
        with suppress(ValueError):
            value = json.loads(value)
    items = value if isinstance(value, list | tuple) else [value]
    return tuple(name for item in items if (name := text(key, item, base)))


def local_losses(key: str, value: object, base: Path) -> str | float | None:
    given = str(value).strip().lower()
    return None if given == AUTO else given if given == "fittings" else Number(0, 2, "fittings")(key, value)


def model_time(key: str, value: object, base: Path) -> str | float | None:
    given = str(value).strip().lower()
    return None if given == AUTO else given if given == "peak" else Number(0, 1e6, "peak")(key, value)


def points(key: str, value: object, base: Path) -> tuple[tuple[float, ...], ...]:
    """One point or a list of them, each "X,Y" or a pair of numbers."""
    return _tuples(key, value, (2,), "point")


def sources(key: str, value: object, base: Path) -> tuple[tuple[float, ...], ...]:
    """As `points`, each with a head if it has one."""
    return _tuples(key, value, (2, 3), "source_point")


def _tuples(key: str, value: object, sizes: tuple[int, ...], code: str) -> tuple[tuple[float, ...], ...]:
    items = list(value) if isinstance(value, list | tuple) else [value]
    if items and not any(isinstance(item, str | list | tuple) for item in items):
        items = [items]
    found = []
    for item in items:
        parts = re.split(";" if ";" in item else ",", item) if isinstance(item, str) else item
        numbers = [parse_number(part) for part in parts] if isinstance(parts, list | tuple) else []
        if len(numbers) not in sizes or None in numbers:
            raise InputError(code, key=key, value=str(item))
        found.append(tuple(number for number in numbers if number is not None))
    return tuple(found)
