"""Sheets as a PDF: vector, true to scale, with its font inside."""

import io
import math
from collections.abc import Callable, Iterable
from functools import cache, partial
from itertools import groupby
from pathlib import Path as File

from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics, ttfonts
from reportlab.pdfgen.canvas import Canvas

from dxf_io.primitives import XY, Circle, Layer, Path, Primitive, Sheet, Text, exploded

from ...base.errors import InputError
from ...base.version import VERSION
from ..drawing.lettering import text_width, turned
from ..drawing.typeface import Typeface, our_typeface, typeface

_SHIFT = {"left": 0.0, "centre": 0.5, "right": 1.0}


def write_pdf(sheets: list[Sheet], path: File, title: str, progress: Callable[[float], None]) -> None:
    content = io.BytesIO()
    canvas = Canvas(content, initialFontName=_registered(typeface()).fontName, invariant=True)
    spelled = cache(partial(_spelled, canvas))
    canvas.setTitle(title)
    canvas.setCreator(f"pipeplan {VERSION}")
    canvas.setViewerPreference("PrintScaling", "None")
    for sheet in sheets:
        canvas.setPageSize((sheet.size[0] * mm, sheet.size[1] * mm))
        canvas.scale(mm, mm)
        canvas.setLineJoin(1)
        if view := sheet.view:
            canvas.saveState()
            window, (left, bottom, right, top) = canvas.beginPath(), view.window
            window.rect(left, bottom, right - left, top - bottom)
            canvas.clipPath(window, stroke=0)
            _draw(canvas, view.items, view.shift, spelled)
            canvas.restoreState()
        _draw(canvas, sheet.items, (0, 0), spelled)
        canvas.bookmarkPage(str(sheet.number))
        canvas.addOutlineEntry(f"{sheet.number}. {sheet.title}", str(sheet.number))
        canvas.showPage()
        progress(sheet.number / len(sheets))
    canvas.save()
    path.write_bytes(content.getvalue())


def _draw(canvas: Canvas, items: Iterable[Primitive], shift: XY, spelled: Callable[[str], str]) -> None:
    """Coordinates are shifted here, since a viewer would lose precision on those of a map."""
    (dx, dy), layer = shift, Layer("")
    for item in exploded(items):
        if item.layer is not layer:
            canvas.addLiteral(_pen(layer := item.layer))
        if isinstance(item, Path):
            points = " l ".join(f"{x + dx:.3f} {y + dy:.3f}" for x, y in item.points).replace(" l ", " m ", 1)
            canvas.addLiteral(f"{points} l {'f' if item.filled else 's' if item.closed else 'S'}")
        elif isinstance(item, Circle):
            canvas.circle(item.centre[0] + dx, item.centre[1] + dy, item.radius)
        elif item.text:
            canvas.addLiteral(f"BT {_matrix(item, dx, dy)} Tm {spelled(item.text)} ET")


@cache
def _pen(layer: Layer) -> str:
    colour = " ".join(f"{part / 255:.4f}" for part in layer.rgb)
    return f"{colour} RG {colour} rg {layer.weight_mm} w [{' '.join(map(str, layer.dashes))}] 0 d"


def _matrix(text: Text, dx: float, dy: float) -> str:
    x, y = turned(text.at, text.angle_deg, -_SHIFT[text.align] * text_width(text.text, text.height), 0)
    cos, sin = (text.height * each(math.radians(text.angle_deg)) for each in (math.cos, math.sin))
    return f"{cos:.4f} {sin:.4f} {-sin:.4f} {cos:.4f} {x + dx:.3f} {y + dy:.3f}"


def _spelled(canvas: Canvas, text: str) -> str:
    """The operators that show a text in capitals of height 1. They are several times faster than a text object."""
    chosen, shown, operators = typeface(), "".join(each if each >= " " else " " for each in text), []
    for face, run in groupby(shown, lambda each: chosen if each in chosen.advances else our_typeface()):
        font = _registered(face)
        for subset, codes in font.splitString("".join(run), canvas._doc):
            name = font.getSubsetInternalName(subset, canvas._doc)
            operators.append(f"{name} {1 / face.capital:.4f} Tf {100 * face.width_factor:g} Tz <{codes.hex()}> Tj")
    return " ".join(operators)


@cache
def _registered(face: Typeface) -> ttfonts.TTFont:
    try:
        font = ttfonts.TTFont(f"pipeplan-{len(pdfmetrics.getRegisteredFontNames())}", str(face.file))
    except ttfonts.TTFError as error:
        raise InputError("bad_font", path=face.file, reason=str(error)) from error
    pdfmetrics.registerFont(font)
    return font
