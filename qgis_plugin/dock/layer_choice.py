"""A choice of several of the project's layers."""

from __future__ import annotations

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QMenu, QPushButton, QSizePolicy

from ..schema import say


class LayerChoice(QPushButton):
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._ids: list[str] = []
        self.setMenu(QMenu(self))
        self.setStyleSheet("text-align: left; padding: 3px 4px")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.menu().aboutToShow.connect(self._fill)

    @property
    def ids(self) -> list[str]:
        return [each for each in self._ids if QgsProject.instance().mapLayer(each)]

    def choose(self, ids: list[str]) -> None:
        self._ids = list(ids)
        names = ", ".join(QgsProject.instance().mapLayer(each).name() for each in self.ids)
        self.setText(self.fontMetrics().elidedText(names, Qt.TextElideMode.ElideRight, 230).replace("&", "&&"))
        self.changed.emit()

    def _fill(self) -> None:
        self.menu().clear()
        layers = [
            x for x in QgsProject.instance().mapLayers().values() if isinstance(x, QgsVectorLayer) and x.isSpatial()
        ]
        for layer in sorted(layers, key=lambda each: each.name().casefold()):
            action = self.menu().addAction(layer.name().replace("&", "&&"))
            action.setCheckable(True)
            action.setChecked(layer.id() in self._ids)
            action.triggered.connect(lambda _, own=layer: self.choose(sorted(set(self._ids) ^ {own.id()})))
        if not layers:
            self.menu().addAction(say("no_layers")).setEnabled(False)
