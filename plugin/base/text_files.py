"""Text files as editors and spreadsheets on Windows save them."""

import codecs
import tomllib
from pathlib import Path
from typing import Any

from .errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def existing(path: Path) -> Path:
    try:
        if path.exists():
            return path
    except OSError:
        pass
    raise InputError("no_file", path=path)


def read_text(path: Path, *, stray_return: str = "\n") -> str:
    """Decode by the byte-order mark, else as UTF-8, else as Windows-1251.

    `stray_return` stands for a carriage return on its own, in a file whose lines end in line feeds.
    """
    try:
        raw = existing(path).read_bytes()
    except OSError as error:
        raise InputError("unreadable", path=path, reason=error.strerror) from error
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and raw[:2].count(0) == 1:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.decode(encoding, errors="replace")
        # One stray byte does not make a file of sound UTF-8 letters a Windows-1251 one.
        if sum(sign > "\x7f" for sign in text) <= 2 * text.count("\ufffd"):
            text = raw.decode("cp1251", errors="replace")
    text = text.rstrip("\0\x1a").replace("\r\n", "\n")
    return text.replace("\r", stray_return if text.count("\n") >= text.count("\r") / 2 else "\n")


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError("toml", path=path, reason=str(error)) from error
