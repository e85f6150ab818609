"""What catalogues and rule sets share: built-in files, citations and value checks."""

import math
import tomllib
from collections.abc import Collection, Mapping
from copy import deepcopy
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal

FORMAT_VERSION = 1
STATUSES = ("printed", "secondary", "unconfirmed", "assumed", "user")
_DATA = Path(__file__).parent / "data"

Kind = Literal["catalogs", "rules", "parts"]
Table = Mapping[str, Any]


class DataError(ValueError):
    """A catalogue or rule set cannot be used. The caller words `code` for the user."""

    def __init__(self, code: str, **details: object) -> None:
        super().__init__(code, details)
        self.code = code
        self.details = details


@dataclass(frozen=True)
class Wording:
    """A name or citation in a data file: one string, or a table with `en` and `ru`."""

    en: str
    ru: str

    @classmethod
    def parse(cls, value: object, key: str) -> "Wording":
        if isinstance(value, str):
            return cls(value, value)
        if isinstance(value, Mapping) and value and all(isinstance(text, str) for text in value.values()):
            check_keys(value, ("en", "ru"), key)
            other = next(iter(value.values()))
            return cls(value.get("en", other), value.get("ru", other))
        raise DataError("not_text", key=key)


@dataclass(frozen=True)
class Source:
    """Where a value comes from, and how far that was verified (one of `STATUSES`)."""

    citation: Wording
    status: str

    @classmethod
    def parse(cls, table: Table, key: str, fallback: str) -> "Source":
        status = table.get("status", "user")
        if status not in STATUSES:
            raise DataError("choice", key=f"{key}.status", value=status, choices=STATUSES)
        return cls(Wording.parse(table.get("source", fallback), f"{key}.source"), status)


def builtin_names(kind: Kind) -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in (_DATA / kind).glob("*.toml")))


def builtin_table(kind: Kind, name: object) -> Table:
    if name not in builtin_names(kind):
        raise DataError("choice", key=kind, value=name, choices=builtin_names(kind))
    return data_table(f"{kind}/{name}")


def data_table(name: str) -> Table:
    return deepcopy(_parsed(name))


@cache
def _parsed(name: str) -> Table:
    return tomllib.loads((_DATA / f"{name}.toml").read_text(encoding="utf-8"))


def check_version(table: Table) -> None:
    version = table.get("format_version", FORMAT_VERSION)
    if version not in (FORMAT_VERSION, str(FORMAT_VERSION)):
        raise DataError("version", version=version, known=FORMAT_VERSION)


def check_keys(table: Table, known: Collection[str], where: str = "") -> None:
    for key in table:
        if key not in known:
            raise DataError("unknown_key", key=f"{where}.{key}" if where else key, choices=tuple(known))


def checked_number(value: object, key: str, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or math.isnan(value):
        raise DataError("not_number", key=key, value=value)
    if not low <= value <= high:
        raise DataError("range", key=key, value=value, low=low, high=high)
    return float(value)


def checked_choice(value: object, key: str, choices: tuple[str, ...]) -> str:
    if value not in choices:
        raise DataError("choice", key=key, value=value, choices=choices)
    return str(value)
