"""Loose ends as rings on the map, with a button that joins them all."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import QgsGeometry, QgsPointXY, QgsProject
from qgis.gui import QgsRubberBand
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QHBoxLayout, QLabel, QPushButton, QWidget

from ..places import moved
from ..schema import say
from .loose_ends import LooseEnd, join


class LooseMarks(QWidget):
    refused = pyqtSignal(str)

    def __init__(self, canvas: Any) -> None:
        super().__init__()
        self.canvas, self.ends, self.rings = canvas, list[LooseEnd](), QgsRubberBand(canvas)
        self.rings.setIcon(QgsRubberBand.IconType.ICON_CIRCLE)
        self.rings.setIconSize(20)
        self.rings.setWidth(3)
        self.rings.setStrokeColor(QColor("#e01e1e"))
        self.rings.setFillColor(QColor(224, 30, 30, 40))
        self.label, self.button, row = QLabel(wordWrap=True), QPushButton(say("join_all")), QHBoxLayout(self)
        self.label.setStyleSheet("color: #cd1e1e")
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.label, 1)
        row.addWidget(self.button)
        self.button.clicked.connect(lambda: self._join(self.ends))
        self.show_ends([])

    def show_ends(self, ends: list[LooseEnd]) -> None:
        self.ends = [each for each in ends if QgsProject.instance().mapLayer(each.layer)]
        self.rings.reset()
        if self.ends:
            self.rings.setToGeometry(QgsGeometry.fromMultiPointXY([self._on_map(each) for each in self.ends]), None)
        self.label.setText(say("loose_ends", count=len(self.ends)))
        self.setVisible(bool(self.ends))

    def join_at(self, place: QgsPointXY, within: float) -> Callable[[], None] | None:
        """What a click at this place of the map would do."""
        nearest = min(self.ends, key=lambda each: self._on_map(each).distance(place), default=None)
        return partial(self._join, [nearest]) if nearest and self._on_map(nearest).distance(place) <= within else None

    def release(self) -> None:
        self.canvas.scene().removeItem(self.rings)

    def _on_map(self, end: LooseEnd) -> QgsPointXY:
        layer = QgsProject.instance().mapLayer(end.layer)
        return moved(end.place, layer.crs(), self.canvas.mapSettings().destinationCrs()) if layer else end.place

    def _join(self, ends: list[LooseEnd]) -> None:
        for name in {each.layer for each in ends}:
            layer = QgsProject.instance().mapLayer(name)
            if layer and not join(layer, [each for each in ends if each.layer == name]):
                self.refused.emit(say("cannot_edit", name=layer.name()))
