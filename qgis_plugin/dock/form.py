"""The inputs of one network, and of the site that it is on."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMapLayerProxyModel, QgsProject, QgsVectorLayer
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsFieldComboBox, QgsFileWidget, QgsMapLayerComboBox
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..results import ROLE
from ..schema import SCHEMA, SYSTEMS, catalogs_of, language, say
from .layer_choice import LayerChoice
from .place import PlaceEdit
from .request import NUMBERS, ONLY_FOR, applies
from .settings import SettingsDialog
from .state import State

_FILTER = QgsMapLayerProxyModel.Filter
_LAYERS = {
    "ALIGNMENT": _FILTER.LineLayer,
    "NODES": _FILTER.PointLayer | _FILTER.PolygonLayer | _FILTER.NoGeometry,
    "TERRAIN": _FILTER.RasterLayer | _FILTER.HasGeometry,
    "FINISHED": _FILTER.RasterLayer | _FILTER.HasGeometry,
    "BOREHOLES": _FILTER.PointLayer | _FILTER.NoGeometry,
}
# The rows of each group; the network's own have no heading.
_GROUPS = {
    "": "SYSTEM ALIGNMENT SELECTED NODES OUTFALL SOURCE SOURCE_HEAD TOTAL_FLOW PRESSURE_FIRE_FLOW_LS STORM_Q20_LS_HA "
    "STORM_TOTAL_AREA_HA CATALOG",
    "group_site": "TERRAIN TERRAIN_FIELD GROUND_FROST_DEPTH_M DRAWING",
    "group_surroundings": "CROSSINGS SITE BOREHOLES FINISHED",
    "group_output": "OUTPUT DRAWINGS",
}


class Form(QWidget):
    """Its widgets go by the names of the algorithms' parameters."""

    changed = pyqtSignal()

    def __init__(self, canvas: Any) -> None:
        super().__init__()
        self.system, self.catalog, self.field = QComboBox(), QComboBox(), QgsFieldComboBox()
        self.layers = {name: QgsMapLayerComboBox() for name in _LAYERS}
        self.several = {name: LayerChoice() for name in ("CROSSINGS", "SITE")}
        self.places = {name: PlaceEdit(canvas, say(f"hint_{name}")) for name in ("OUTFALL", "SOURCE")}
        defaults = {each["key"]: each["default"] for each in SCHEMA["settings"]}
        hints = {name: defaults.get(NUMBERS.get(name)) or say(f"hint_{name}") for name in ("SOURCE_HEAD", *NUMBERS)}
        self.numbers = {name: QLineEdit(placeholderText=hint) for name, hint in hints.items()}
        self.selected, self.drawings = QCheckBox(say("selected_only")), QCheckBox(say("DRAWINGS"))
        self.output, self.more = QgsFileWidget(), QPushButton(say("all_settings"))
        self.drawing, self.drawing_layers = QgsFileWidget(), QToolButton(text=say("drawing_layers"))
        # What has no widget here:
        self.settings: dict[str, str] = {}
        self.roles: dict[str, str] = {}  # of the drawing's layers
        self.pins: list[dict[str, Any]] = []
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
        self.output.lineEdit().setPlaceholderText(say("hint_OUTPUT"))
        self.drawing.setFilter("DXF, DWG (*.dxf *.DXF *.dwg *.DWG)")
        self.drawing.lineEdit().setPlaceholderText("DXF, DWG")
        self._lay_out()
        self._connect()
        self.restore({})

    def _lay_out(self) -> None:
        beside = QHBoxLayout(drawing := QWidget())
        beside.setContentsMargins(0, 0, 0, 0)
        beside.addWidget(self.drawing, 1)
        beside.addWidget(self.drawing_layers)
        self.rows = {**self.layers, **self.several, **self.places, **self.numbers, "DRAWING": drawing}
        self.rows |= {"SYSTEM": self.system, "CATALOG": self.catalog, "TERRAIN_FIELD": self.field}
        self.rows |= {"SELECTED": self.selected, "DRAWINGS": self.drawings, "OUTPUT": self.output}
        layout, self.groups = QVBoxLayout(self), dict[str, Any]()
        layout.setContentsMargins(4, 0, 4, 4)
        for heading, names in _GROUPS.items():
            self.groups[heading] = group = QgsCollapsibleGroupBoxBasic(say(heading)) if heading else QWidget()
            form = QFormLayout(group)
            for name in names.split():
                if isinstance(self.rows[name], QCheckBox):
                    form.addRow(self.rows[name])
                else:
                    form.addRow(say(f"short_{name}"), self.rows[name])
            layout.addWidget(group)
        layout.addWidget(self.more)
        layout.addStretch()
        for heading in ("group_surroundings", "group_output"):
            self.groups[heading].setCollapsed(True)

    def _connect(self) -> None:
        self.system.currentIndexChanged.connect(self._fit_system)
        self.layers["TERRAIN"].layerChanged.connect(self._fit_terrain)
        self.layers["ALIGNMENT"].layerChanged.connect(self._fit_alignment)
        self.drawing.fileChanged.connect(lambda path: self.drawing_layers.setEnabled(bool(path)))
        self.groups["group_site"].collapsedStateChanged.connect(self._fit_terrain)
        self.more.clicked.connect(self._edit_settings)
        signals = [self.catalog.currentIndexChanged, self.field.fieldChanged, self.selected.toggled]
        signals += [self.drawing.fileChanged, *(each.textChanged for each in self._edits.values())]
        signals += [*(each.layerChanged for each in self.layers.values()), *(x.changed for x in self.several.values())]
        for signal in signals:
            signal.connect(self.changed)

    @property
    def chosen_system(self) -> str:
        return str(self.system.currentData())

    def state(self) -> State:
        layers, project = {name: box.currentLayer() for name, box in self.layers.items()}, QgsProject.instance()
        return {
            "system": self.chosen_system,
            "catalog": self.catalog.currentData(),
            "layers": {name: layer.id() for name, layer in layers.items() if layer is not None},
            "several": {name: box.ids for name, box in self.several.items()},
            "field": self.field.currentField(),
            "texts": {name: edit.text() for name, edit in self._edits.items()},
            "selected": self.selected.isChecked(),
            "drawings": self.drawings.isChecked(),
            "output": project.writePath(self.output.filePath()),
            "drawing": project.writePath(self.drawing.filePath()),
            "roles": self.roles,
            "settings": self.settings,
            "pins": self.pins,
        }

    def restore(self, state: State) -> None:
        project, layers = QgsProject.instance(), state.get("layers", {})
        self.system.setCurrentIndex(max(self.system.findData(state.get("system")), 0))
        self._fit_system()
        self.catalog.setCurrentIndex(max(self.catalog.findData(state.get("catalog")), 0))
        for name, box in self.layers.items():
            box.setLayer(project.mapLayer(layers.get(name, "")))
        for name, choice in self.several.items():  # format 1 has one layer of crossings
            choice.choose(state.get("several", {}).get(name, [layers.get(name, "")]))
        self._fit_terrain()
        self._fit_alignment()
        self.field.setField(state.get("field", ""))
        for name, edit in self._edits.items():
            edit.setText(state.get("texts", {}).get(name, ""))
        self.selected.setChecked(state.get("selected", False))
        self.drawings.setChecked(state.get("drawings", False))
        self.output.setFilePath(project.readPath(state.get("output", "")))
        self.drawing.blockSignals(True)  # which would take it for a new one
        self.drawing.setFilePath(project.readPath(state.get("drawing", "")))
        self.drawing.blockSignals(False)
        self.drawing_layers.setEnabled(bool(state.get("drawing")))
        self.settings, self.roles = dict(state.get("settings", {})), dict(state.get("roles", {}))
        self.pins = list(state.get("pins", []))
        if any(each.ids for each in self.several.values()) or layers.keys() & {"BOREHOLES", "FINISHED"}:
            self.groups["group_surroundings"].setCollapsed(False)
        self.changed.emit()

    def leave_out_results(self) -> None:
        """A designed network can only be something to cross."""
        results = [each for each in QgsProject.instance().mapLayers().values() if each.customProperty(ROLE)]
        for box in self.layers.values():
            chosen = box.currentLayer()
            box.setExceptedLayerList(results)
            box.setLayer(chosen)

    @property
    def _edits(self) -> dict[str, QLineEdit]:
        return {**self.numbers, **{name: place.edit for name, place in self.places.items()}}

    def _show_row(self, name: str, shown: bool) -> None:
        self.rows[name].setVisible(shown)
        self.rows[name].parentWidget().layout().labelForField(self.rows[name]).setVisible(shown)

    def _fit_system(self, *_: object) -> None:
        for name in ONLY_FOR:
            self._show_row(name, applies(name, self.chosen_system))
        self.last_catalog = self.catalog.currentData()  # that of the system before
        self.catalog.clear()
        for name in catalogs_of(self.chosen_system):
            self.catalog.addItem(f"{SCHEMA['catalogs'][name]['title'][language()]} ({name})", name)

    def _fit_terrain(self, *_: object) -> None:
        layer = self.layers["TERRAIN"].currentLayer()
        layer = layer if isinstance(layer, QgsVectorLayer) else None
        if layer is not self.field.layer():
            self.field.setLayer(layer)
        self._show_row("TERRAIN_FIELD", layer is not None and not self.groups["group_site"].isCollapsed())

    def _fit_alignment(self, *_: object) -> None:
        if (layer := self.layers["ALIGNMENT"].currentLayer()) is not None:
            for place in self.places.values():
                place.set_crs(layer.crs())

    def _edit_settings(self) -> None:
        on_the_form = [key for name, key in NUMBERS.items() if applies(name, self.chosen_system)]
        dialog = SettingsDialog(self.chosen_system, self.settings, on_the_form, self)
        dialog.accepted.connect(lambda: setattr(self, "settings", dialog.values))
        dialog.accepted.connect(self.changed)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()
