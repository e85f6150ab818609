"""The font of the sheets: ours, or the user's own with ours for the characters that it lacks."""

import pathlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec

from fontTools.ttLib import TTFont

from dxf_io.primitives import TEXT_WIDTH_FACTOR
from hydro_core.present import present

from ...base.errors import InputError

_NO_EMBEDDING = 0x0002  # a bit of the font's licence


@dataclass(frozen=True, eq=False)
class Typeface:
    file: pathlib.Path
    capital: float  # the height of one, of the em
    width_factor: float
    advances: Mapping[str, float]  # in capital heights, at that factor


_chosen: ContextVar[Typeface | None] = ContextVar("typeface", default=None)


def typeface() -> Typeface:
    return _chosen.get() or our_typeface()


@contextmanager
def lettered_in(file: pathlib.Path | None) -> Iterator[None]:
    token = _chosen.set(_users_typeface(file) if file else None)
    try:
        yield
    finally:
        _chosen.reset(token)


@cache
def our_typeface() -> Typeface:
    """DejaVu Sans, which matplotlib carries. It is wider than any font that CAD substitutes."""
    origin = present(present(find_spec("matplotlib")).origin)
    file = pathlib.Path(origin).parent / "mpl-data" / "fonts" / "ttf" / "DejaVuSans.ttf"
    if not file.exists():
        from matplotlib.font_manager import findfont  # Linux distributions keep it elsewhere

        file = pathlib.Path(findfont("DejaVu Sans"))
    return _read(file, TEXT_WIDTH_FACTOR)


def _users_typeface(file: pathlib.Path) -> Typeface:
    try:
        return _read(file, 1.0)
    except Exception as error:  # a damaged font can fail anywhere in the library
        raise InputError("bad_font", path=file, reason=getattr(error, "strerror", None) or str(error)) from error


def _read(file: pathlib.Path, width_factor: float) -> Typeface:
    with TTFont(file) as font:
        if "OS/2" in font and font["OS/2"].fsType & _NO_EMBEDDING:
            raise ValueError("fsType = 2")
        glyphs, widths = font.getBestCmap(), font["hmtx"]
        capital = font["glyf"][glyphs.get(ord("H")) or glyphs[ord("Н")]].yMax
        advances = {chr(code): width_factor * widths[glyph][0] / capital for code, glyph in glyphs.items()}
        return Typeface(file, capital / font["head"].unitsPerEm, width_factor, advances)
