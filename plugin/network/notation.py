"""Figures as drawings print them."""

import math
from collections.abc import Sequence
from itertools import groupby

from hydro_core.catalog import Pipe

from ..base.i18n import word
from .equipment import Casing


def degrees(angle: float) -> str:
    """To the minute (GOST 21.704, 3.8)."""
    whole, minutes = divmod(round(angle * 60), 60)
    return f"{whole}°{minutes:02}′" if minutes else f"{whole}°"


def metres(value: float, lang: str) -> str:
    """A level or a length, to the centimetre (GOST 21.704, 3.8)."""
    return word(value, lang, ".2f")


def size_text(pipe: Pipe, lang: str) -> str:
    """Ø and the size. A pipe that goes by its outside and has a pressure class shows its wall too."""
    size = "Ø" + word(pipe.nominal_mm, lang, "g")
    if pipe.pressure_mpa and pipe.nominal_mm == pipe.od_mm > pipe.bore_mm:
        return f"{size}×{word((pipe.od_mm - pipe.bore_mm) / 2, lang, '.1f')}"
    return size


def casing_size(casing: Casing, lang: str) -> str:
    wall = (casing.od_mm - casing.bore_mm) / 2
    return f"Ø{casing.od_mm:g}" + (f"×{word(wall, lang, 'g')}" if wall else "")


def per_mille(slope: float, length: float, lang: str) -> str:
    """A slope with enough decimals for slope × length to give back the fall to the centimetre."""
    decimals = 1 if length < 90 else max(math.ceil(math.log10(length / 9)), 2)
    return word(round(slope * 1000, decimals), lang, "g")


def ranges(numbers: Sequence[int]) -> str:
    """Rising numbers, with those in a row joined.

    >>> ranges([2, 3, 4, 7, 9, 10])
    '2–4, 7, 9–10'
    """
    rows = ([number for _, number in row] for _, row in groupby(enumerate(numbers), lambda each: each[1] - each[0]))
    return ", ".join(f"{row[0]}–{row[-1]}" if len(row) > 1 else str(row[0]) for row in rows) or "—"
