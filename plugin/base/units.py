"""Units of length, and numbers and yes or no as people type them."""

import math
import re

METRES_PER = {
    "m": 1.0,
    "mm": 0.001,
    "cm": 0.01,
    "dm": 0.1,
    "km": 1000.0,
    "in": 0.0254,
    "ft": 0.3048,
    "us-ft": 1200 / 3937,
}
_YES = ("1", "yes", "y", "true", "x", "+", "да", "х", "истина")
_NO = ("0", "no", "n", "false", "-", "нет", "ложь")
_NUMBER = re.compile(r"[+-]?((\d{1,3}( \d{3})+|\d+)(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,.'’])\d{3}((?:\1\d{3})*)((?!\1)[.,]\d+)?", re.ASCII)


def parse_number(value: object) -> float | None:
    """A finite number from a number, or from text with a decimal point or comma; else None."""
    if isinstance(value, bool):
        return None
    text = " ".join(str(value).split()).replace("−", "-")
    if separator := thousands_sign(text):
        text = text.replace(separator, "")
    text = text.replace(",", ".")
    if not _NUMBER.fullmatch(text):
        return None
    number = float(text.replace(" ", ""))
    return number if math.isfinite(number) else None


def thousands_sign(text: str) -> str:
    """The sign between groups of digits, where it cannot be a decimal sign: as in 500,010.5 or 1.200.000. Else ""."""
    match = _GROUPED.fullmatch(text)
    return match[1] if match and (match[2] or match[3] or match[1] in "'’") else ""


def parse_yes_or_no(value: object) -> bool | None:
    word = str(value).strip().lower()
    return True if word in _YES else False if word in _NO else None
