"""Text files as editors and spreadsheets on Windows save them."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from .errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


def existing(path: Path) -> Path:
    try:
        if path.exists():
            return path
    except OSError:
        pass
    raise InputError("no_file", path=path)


def read_bytes(path: Path) -> bytes:
    try:
        return existing(path).read_bytes()
    except OSError as error:
        raise InputError("unreadable", path=path, reason=error.strerror) from error


def encoding_of(raw: bytes) -> str:
    """By the byte-order mark, else UTF-8, else the Russian or the Western code page of Windows. It keeps the mark."""
    for mark, name in _MARKS:
        if raw.startswith(mark):
            return name
    if raw[:2].count(0) == 1:
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    text = raw.decode(errors="replace")
    # One stray byte does not make a file of sound UTF-8 letters one in a code page.
    if (broken := text.count("\ufffd") - raw.count("\ufffd".encode())) == 0:
        return "utf-8"
    if raw.startswith(codecs.BOM_UTF8) or sum(sign > "\x7f" for sign in text) > 2 * broken:
        return "utf-8"
    # Accents stand alone among Latin letters, and Russian letters make up whole words.
    words = [(len(word), sum(sign > 127 for sign in word)) for word in re.findall(rb"[A-Za-z\xc0-\xff]+", raw)]
    accents = sum(high for size, high in words if size - high > max(high, 1))
    return "cp1252" if 2 * accents > sum(high for _, high in words) else "cp1251"


def read_text(path: Path) -> str:
    raw = read_bytes(path)
    text = raw.decode(encoding_of(raw), errors="replace").removeprefix("\ufeff")
    return text.rstrip("\0\x1a").replace("\r\n", "\n").replace("\r", "\n")


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError("toml", path=path, reason=str(error)) from error
