"""`sheets.pdf`: vector, true to scale, with its font inside."""

import io
import math
from collections.abc import Callable, Iterable
from pathlib import Path as File

from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics, ttfonts
from reportlab.pdfgen.canvas import Canvas

from dxf_io.primitives import TEXT_WIDTH_FACTOR, XY, Circle, Layer, Path, Primitive, Sheet, Text, exploded

from ...base.version import VERSION
from ..drawing.lettering import CAPITAL, font_file, text_width, turned

_FONT = "pipeplan-sans"
_SHIFT = {"left": 0.0, "centre": 0.5, "right": 1.0}


def write_pdf(sheets: list[Sheet], path: File, title: str, progress: Callable[[float], None]) -> None:
    if _FONT not in pdfmetrics.getRegisteredFontNames():
        pdfmetrics.registerFont(ttfonts.TTFont(_FONT, str(font_file())))
    content = io.BytesIO()
    canvas = Canvas(content, initialFontName=_FONT, invariant=True)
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
            _draw(canvas, view.items, view.shift)
            canvas.restoreState()
        _draw(canvas, sheet.items, (0, 0))
        canvas.bookmarkPage(str(sheet.number))
        canvas.addOutlineEntry(f"{sheet.number}. {sheet.title}", str(sheet.number))
        canvas.showPage()
        progress(sheet.number / len(sheets))
    canvas.save()
    path.write_bytes(content.getvalue())


def _draw(canvas: Canvas, items: Iterable[Primitive], shift: XY) -> None:
    """Coordinates are shifted here, since a viewer would lose precision on those of a map."""
    (dx, dy), layer = shift, Layer("")
    for item in exploded(items):
        if item.layer is not layer:
            layer, colour = item.layer, [part / 255 for part in item.layer.rgb]
            canvas.setStrokeColorRGB(*colour)
            canvas.setFillColorRGB(*colour)
            canvas.setLineWidth(layer.weight_mm)
            canvas.setDash(list(layer.dashes))
        if isinstance(item, Path):
            points = " l ".join(f"{x + dx:.3f} {y + dy:.3f}" for x, y in item.points).replace(" l ", " m ", 1)
            canvas.addLiteral(f"{points} l {'f' if item.filled else 's' if item.closed else 'S'}")
        elif isinstance(item, Circle):
            canvas.circle(item.centre[0] + dx, item.centre[1] + dy, item.radius)
        elif item.text:
            _letter(canvas, item, dx, dy)


def _letter(canvas: Canvas, text: Text, dx: float, dy: float) -> None:
    x, y = turned(text.at, text.angle_deg, -_SHIFT[text.align] * text_width(text.text, text.height), 0)
    cos, sin = math.cos(math.radians(text.angle_deg)), math.sin(math.radians(text.angle_deg))
    line = canvas.beginText()
    line.setFont(_FONT, text.height / CAPITAL)
    line.setTextTransform(TEXT_WIDTH_FACTOR * cos, TEXT_WIDTH_FACTOR * sin, -sin, cos, x + dx, y + dy)
    line.textOut("".join(character if character >= " " else " " for character in text.text))
    canvas.drawText(line)
