"""English and Russian texts. Every text that a user sees is a key into the files in `texts/`."""

import ctypes
import locale
import math
import os
import string
import sys
import tomllib
from collections.abc import Mapping
from functools import cache
from numbers import Real
from pathlib import Path

from hydro_core.data_files import Source, Wording

LANGUAGES = ("en", "ru")
_LONGEST_LIST = 25


class Message:
    """A text and its values, worded only when the language is known.

    A value may be a number, a string, a list, a `Wording`, a `Source` or another message.
    """

    def __init__(self, key: str, /, **values: object) -> None:
        self.key = key
        self.values = values

    def __repr__(self) -> str:
        return f"Message({self.key!r}, {self.values!r})"

    def text(self, lang: str) -> str:
        topic, _, name = self.key.partition(".")
        return _Formatter(lang).vformat(topic_texts(topic)[name][lang], (), self.values)


class Whole(tuple[object, ...]):
    """A list that is worded in full, however long."""


def say(lang: str, key: str, /, **values: object) -> str:
    return Message(key, **values).text(lang)


def word(value: object, lang: str, spec: str = "") -> str:
    """Any value that a message may hold, as text. Russian numbers take a decimal comma."""
    if isinstance(value, Message):
        return value.text(lang)
    if isinstance(value, Wording):
        return value.ru if lang == "ru" else value.en
    if isinstance(value, Source):
        return say(lang, f"terms.status_{value.status}", citation=value.citation)
    if isinstance(value, Whole):
        return "; ".join(word(item, lang, spec) for item in value)
    if isinstance(value, list | tuple):
        items = [word(item, lang, spec) for item in value[:_LONGEST_LIST]]
        return ", ".join(items + ["…"] * (len(value) > _LONGEST_LIST)) or "—"
    if isinstance(value, Real) and not isinstance(value, bool):
        text = "—" if math.isnan(value) else format(float(value), f"z{spec or '.12g'}")
        return text.replace(".", ",") if lang == "ru" else text
    return str(value)


def coordinates(x: float, y: float, decimals: int = 2) -> str:
    """A place as `--outfall` and CAD command lines take it, in every language."""
    return f"{x:z.{decimals}f},{y:z.{decimals}f}"


@cache
def topic_texts(topic: str) -> Mapping[str, Mapping[str, str]]:
    return tomllib.loads((Path(__file__).parent / "texts" / f"{topic}.toml").read_text(encoding="utf-8"))


def resolve_language(lang: str | None) -> str:
    """`lang` if it is one of ours, else the language of the user's system."""
    if lang in LANGUAGES:
        return str(lang)
    names = [os.environ.get(variable) for variable in ("LC_ALL", "LC_MESSAGES", "LANG")]
    if sys.platform == "win32":
        names.append(locale.windows_locale.get(ctypes.windll.kernel32.GetUserDefaultUILanguage()))
    return "ru" if next(filter(None, names), "").lower().startswith("ru") else "en"


class _Formatter(string.Formatter):
    def __init__(self, lang: str) -> None:
        self.lang = lang

    def format_field(self, value: object, format_spec: str) -> str:
        return word(value, self.lang, format_spec)
