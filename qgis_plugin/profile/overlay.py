"""What the profile puts on the map: its route, the chosen reach, what has changed, and the pins."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY
from qgis.gui import QgsMapCanvasItem, QgsRubberBand
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFontMetrics, QPainter, QPen

from .designed import Row
from .painting import PIN_COLOUR
from .pins import Pin, points_of, value_text

# From the bottom up: the colour and the width in pixels.
_BANDS = {"route": ((255, 214, 0, 70), 13), "changed": ((194, 24, 124, 70), 7), "chosen": ((255, 170, 0, 150), 13)}
_STEM_PX = 16


class Flag(QgsMapCanvasItem):
    """A pin's value, on a stem."""

    def __init__(self, canvas: Any, place: QgsPointXY, text: str) -> None:
        super().__init__(canvas)
        self.place, self.text, self.font = place, text, canvas.font()
        metrics = QFontMetrics(self.font)
        width = metrics.horizontalAdvance(text) + 8
        self.box = QRectF(-width / 2, _STEM_PX, width, metrics.height() + 2)
        self.setZValue(100)
        self.updatePosition()

    def updatePosition(self) -> None:
        self.setPos(self.toCanvasCoordinates(self.place))

    def boundingRect(self) -> QRectF:
        return self.box.adjusted(-2, -_STEM_PX - 6, 2, 2)

    def paint(self, painter: QPainter, *_: object) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(PIN_COLOUR, 1.5))
        painter.setBrush(PIN_COLOUR)
        painter.drawLine(QPointF(0, 0), QPointF(0, _STEM_PX))
        painter.drawEllipse(QPointF(0, 0), 3.0, 3.0)
        painter.drawRoundedRect(self.box, 3, 3)
        painter.setPen(QColor("white"))
        painter.setFont(self.font)
        painter.drawText(self.box, int(Qt.AlignmentFlag.AlignCenter), self.text)


class Overlay:
    def __init__(self, canvas: Any) -> None:
        self.canvas, self.flags = canvas, list[Flag]()
        self.bands = {name: QgsRubberBand(canvas) for name in _BANDS}
        for name, (colour, width) in _BANDS.items():
            self.bands[name].setColor(QColor(*colour))
            self.bands[name].setWidth(width)

    def light(self, name: str, reaches: Sequence[Row], crs: QgsCoordinateReferenceSystem) -> None:
        self.bands[name].reset()
        if reaches:
            lines = QgsGeometry.collectGeometry([each["shape"] for each in reaches]).mergeLines()
            self.bands[name].setToGeometry(lines, crs)

    def show_pins(self, pins: Sequence[Pin]) -> None:
        while self.flags:
            self.canvas.scene().removeItem(self.flags.pop())
        for pin in pins:
            ends = points_of(pin, self.canvas.mapSettings().destinationCrs())
            middle = QgsPointXY((ends[0].x() + ends[-1].x()) / 2, (ends[0].y() + ends[-1].y()) / 2)
            self.flags.append(Flag(self.canvas, middle, value_text(pin)))

    def release(self) -> None:
        self.show_pins([])
        for band in self.bands.values():
            self.canvas.scene().removeItem(band)
