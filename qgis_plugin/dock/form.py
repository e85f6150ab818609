"""The inputs of a design."""

from __future__ import annotations

import time
import uuid
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayerProxyModel,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)
from qgis.gui import QgsFieldComboBox, QgsFileWidget, QgsMapLayerComboBox
from qgis.PyQt.QtCore import QStandardPaths
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QPushButton, QWidget

from ..results import ROLE
from ..schema import SCHEMA, SYSTEMS, catalogs_of, language, say
from .place import PlaceEdit
from .settings import SettingsDialog

_FILTER = QgsMapLayerProxyModel.Filter
_LAYERS = {
    "ALIGNMENT": _FILTER.LineLayer,
    "NODES": _FILTER.PointLayer | _FILTER.PolygonLayer | _FILTER.NoGeometry,
    "TERRAIN": _FILTER.RasterLayer | _FILTER.HasGeometry,
    "CROSSINGS": _FILTER.LineLayer,
}
_PRESSURE = ("water", "force-main")
# Rows that only some systems have.
_ONLY_FOR = {
    "OUTFALL": ("sewer", "storm", "force-main"),
    "SOURCE": _PRESSURE,
    "SOURCE_HEAD": _PRESSURE,
    "PRESSURE_FIRE_FLOW_LS": ("water",),
    "STORM_Q20_LS_HA": ("storm",),
    "STORM_TOTAL_AREA_HA": ("storm",),
}
_NUMBERS = (
    "SOURCE_HEAD",
    "TOTAL_FLOW",
    "PRESSURE_FIRE_FLOW_LS",
    "STORM_Q20_LS_HA",
    "STORM_TOTAL_AREA_HA",
    "GROUND_FROST_DEPTH_M",
)


def new_name() -> str:
    return f"pipeplan_{time.strftime('%Y-%m-%d')}_{uuid.uuid4().hex[:6]}"


class Form(QWidget):
    """Its widgets go by the names of the algorithms' parameters."""

    def __init__(self, canvas: Any) -> None:
        super().__init__()
        self.system, self.catalog, self.field = QComboBox(), QComboBox(), QgsFieldComboBox()
        self.layers = {name: QgsMapLayerComboBox() for name in _LAYERS}
        self.places = {name: PlaceEdit(canvas, say(f"hint_{name}")) for name in ("OUTFALL", "SOURCE")}
        defaults = {each["key"].replace(".", "_").upper(): each["default"] for each in SCHEMA["settings"]}
        self.numbers = {name: QLineEdit(placeholderText=defaults.get(name) or say(f"hint_{name}")) for name in _NUMBERS}
        self.selected, self.drawings = QCheckBox(say("selected_only")), QCheckBox(say("DRAWINGS"))
        self.output, self.more = QgsFileWidget(), QPushButton(say("all_settings"))
        self.settings: dict[str, str] = {}
        self.unsaved_name = new_name()
        for system in SYSTEMS:
            self.system.addItem(say(f"system_{system}"), system)
        for name, box in self.layers.items():
            box.setFilters(_LAYERS[name])
            box.setAllowEmptyLayer(True)
        for box in (self.system, self.catalog, self.field, *self.layers.values()):
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            box.setMinimumContentsLength(12)
        self.field.setAllowEmptyFieldName(True)
        self.output.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.rows = {"SYSTEM": self.system, "ALIGNMENT": self.layers["ALIGNMENT"], "": self.selected, **self.layers}
        self.rows |= {"TERRAIN_FIELD": self.field, "CROSSINGS": self.rows.pop("CROSSINGS")}
        self.rows |= {**self.places, **self.numbers, "CATALOG": self.catalog, "OUTPUT": self.output}
        self.form = QFormLayout(self)
        for name, widget in self.rows.items():
            self.form.addRow(name and say(f"short_{name}"), widget)
        self.form.addRow(self.drawings)
        self.form.addRow(self.more)
        self.system.currentIndexChanged.connect(self._fit_system)
        self.layers["TERRAIN"].layerChanged.connect(self._fit_terrain)
        self.layers["ALIGNMENT"].layerChanged.connect(self._fit_alignment)
        self.more.clicked.connect(self._edit_settings)
        self.restore({})

    @property
    def chosen_system(self) -> str:
        return str(self.system.currentData())

    @property
    def folder(self) -> Path:
        """The one chosen, or else the usual one."""
        usual = self.usual_folder(self.chosen_system)
        return usual.parent / (self.output.filePath() or usual.name)

    def usual_folder(self, system: str) -> Path:
        """Beside the project or, until that is saved, in the user's documents under a name that no other has."""
        project = QgsProject.instance()
        if project.absolutePath():
            return Path(project.absolutePath(), f"{project.baseName()}_{system}")
        documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
        return Path(documents, f"{self.unsaved_name}_{system}").absolute()

    def parameters(self) -> dict[str, Any]:
        """Raises `QgsProcessingException` for what is missing or mistyped."""
        lines = self.layers["ALIGNMENT"].currentLayer()
        if lines is None:
            raise QgsProcessingException(say("choose_lines"))
        if self.selected.isChecked() and not lines.selectedFeatureCount():
            raise QgsProcessingException(say("nothing_selected"))
        found: dict[str, Any] = {name: box.currentLayer() for name, box in self.layers.items()}
        found["ALIGNMENT"] = QgsProcessingFeatureSourceDefinition(lines.id(), self.selected.isChecked())
        for name, place in self.places.items():
            if self._applies(name) and place.edit.text().strip():
                if place.point is None:
                    raise QgsProcessingException(say("not_a_place", name=say(f"short_{name}")))
                found[name] = f"{place.point.x()!r},{place.point.y()!r}"
        for name, edit in self.numbers.items():
            if self._applies(name) and edit.text().strip():
                try:
                    found[name] = float(edit.text().replace(",", "."))
                except ValueError:
                    raise QgsProcessingException(say("not_a_number", name=say(f"short_{name}"))) from None
        found |= {"CATALOG": self.catalog.currentData(), "TERRAIN_FIELD": self.field.currentField()}
        found |= {"DRAWINGS": self.drawings.isChecked(), "OUTPUT": str(self.folder), "LOAD": False}
        return found | {"SETTINGS": "\n".join(f"{key}={value}" for key, value in self.settings.items())}

    def state(self) -> dict[str, Any]:
        layers = {name: box.currentLayer() for name, box in self.layers.items()}
        return {
            "system": self.chosen_system,
            "catalog": self.catalog.currentData(),
            "layers": {name: layer.id() for name, layer in layers.items() if layer is not None},
            "field": self.field.currentField(),
            "texts": {name: edit.text() for name, edit in self._edits.items()},
            "selected": self.selected.isChecked(),
            "drawings": self.drawings.isChecked(),
            "output": QgsProject.instance().writePath(self.output.filePath()),
            "settings": self.settings,
        }

    def restore(self, state: dict[str, Any]) -> None:
        self.system.setCurrentIndex(max(self.system.findData(state.get("system")), 0))
        self._fit_system()
        self.catalog.setCurrentIndex(max(self.catalog.findData(state.get("catalog")), 0))
        for name, box in self.layers.items():
            box.setLayer(QgsProject.instance().mapLayer(state.get("layers", {}).get(name, "")))
        self._fit_terrain()
        self._fit_alignment()
        self.field.setField(state.get("field", ""))
        for name, edit in self._edits.items():
            edit.setText(state.get("texts", {}).get(name, ""))
        self.selected.setChecked(state.get("selected", False))
        self.drawings.setChecked(state.get("drawings", True))
        self.output.setFilePath(QgsProject.instance().readPath(state.get("output", "")))
        self.settings = dict(state.get("settings", {}))

    def leave_out_results(self) -> None:
        """A designed network can only be something to cross."""
        results = [each for each in QgsProject.instance().mapLayers().values() if each.customProperty(ROLE)]
        for name in ("ALIGNMENT", "NODES", "TERRAIN"):
            chosen = self.layers[name].currentLayer()
            self.layers[name].setExceptedLayerList(results)
            self.layers[name].setLayer(chosen)

    @property
    def _edits(self) -> dict[str, QLineEdit]:
        return {**self.numbers, **{name: place.edit for name, place in self.places.items()}}

    def _applies(self, name: str) -> bool:
        return self.chosen_system in _ONLY_FOR.get(name, SYSTEMS)

    def _show_row(self, name: str, shown: bool) -> None:
        self.rows[name].setVisible(shown)
        self.form.labelForField(self.rows[name]).setVisible(shown)

    def _fit_system(self, *_: object) -> None:
        for name in _ONLY_FOR:
            self._show_row(name, self._applies(name))
        self.catalog.clear()
        for name in catalogs_of(self.chosen_system):
            self.catalog.addItem(f"{SCHEMA['catalogs'][name]['title'][language()]} ({name})", name)
        self.output.lineEdit().setPlaceholderText(say("hint_OUTPUT"))

    def _fit_terrain(self, *_: object) -> None:
        layer = self.layers["TERRAIN"].currentLayer()
        layer = layer if isinstance(layer, QgsVectorLayer) else None
        if layer is not self.field.layer():
            self.field.setLayer(layer)
        self._show_row("TERRAIN_FIELD", layer is not None)

    def _fit_alignment(self, *_: object) -> None:
        if (layer := self.layers["ALIGNMENT"].currentLayer()) is not None:
            for place in self.places.values():
                place.set_crs(layer.crs())

    def _edit_settings(self) -> None:
        dialog = SettingsDialog(self.chosen_system, self.settings, self)
        dialog.accepted.connect(lambda: setattr(self, "settings", dialog.values))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()
