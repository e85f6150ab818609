"""A place that the user clicks on the map."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY
from qgis.gui import QgsMapToolEmitPoint, QgsVertexMarker
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QHBoxLayout, QLineEdit, QToolButton, QWidget

from ..places import moved
from ..schema import say


class PlaceEdit(QWidget):
    """Its text is "X,Y" in `crs`, that of the alignment."""

    def __init__(self, canvas: Any, hint: str) -> None:
        super().__init__()
        self.canvas, self.crs = canvas, QgsCoordinateReferenceSystem()
        self.edit, self.button = QLineEdit(placeholderText=hint, clearButtonEnabled=True), QToolButton(text=say("pick"))
        self.button.setCheckable(True)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.edit)
        row.addWidget(self.button)
        self.tool, self.marker, self.before = QgsMapToolEmitPoint(canvas), QgsVertexMarker(canvas), None
        self.marker.setColor(QColor("#c81e1e"))
        self.marker.setPenWidth(3)
        self.marker.hide()
        self.button.clicked.connect(self._pick)
        self.tool.canvasClicked.connect(self._clicked)
        self.tool.deactivated.connect(lambda: self.button.setChecked(False))
        self.edit.textChanged.connect(self._mark)
        canvas.destinationCrsChanged.connect(self._mark)

    @property
    def point(self) -> QgsPointXY | None:
        try:
            x, y = map(float, self.edit.text().split(","))
        except ValueError:
            return None
        return QgsPointXY(x, y)

    def set_crs(self, crs: QgsCoordinateReferenceSystem) -> None:
        point, before, self.crs = self.point, self.crs, crs
        if point is not None and before != crs:
            self._show(moved(point, before, crs))

    def release(self) -> None:
        self.canvas.destinationCrsChanged.disconnect(self._mark)
        self.canvas.unsetMapTool(self.tool)
        self.canvas.scene().removeItem(self.marker)
        self.tool.deleteLater()

    def _pick(self, wanted: bool) -> None:
        if wanted:
            self.before = self.canvas.mapTool()
            self.canvas.setMapTool(self.tool)
        else:
            self.canvas.unsetMapTool(self.tool)
            if self.before is not None:
                self.canvas.setMapTool(self.before)

    def _clicked(self, point: QgsPointXY, button: Any) -> None:
        self._show(moved(point, self.canvas.mapSettings().destinationCrs(), self.crs))
        self._pick(False)

    def _show(self, point: QgsPointXY) -> None:
        places = 8 if self.crs.isGeographic() else 2
        self.edit.setText(f"{point.x():.{places}f},{point.y():.{places}f}")

    def _mark(self, *_: object) -> None:
        self.marker.setVisible((point := self.point) is not None)
        if point is not None:
            self.marker.setCenter(moved(point, self.crs, self.canvas.mapSettings().destinationCrs()))
