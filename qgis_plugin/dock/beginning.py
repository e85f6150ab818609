"""The ways to a first network: drawing a new one, opening a CAD drawing, and the example."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsLineSymbol,
    QgsProcessingException,
    QgsProject,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)
from qgis.gui import QgsProjectionSelectionDialog

from ..drawing.own_layers import new_network, start_drawing
from ..engine import run_command
from ..schema import say
from .drawing_roles import RolesDialog, suggested_roles
from .example import is_example, load_example
from .inputs import Inputs, agreed
from .state import has_work, marks_of
from .status import Status


class Beginning:
    def __init__(self, iface: Any, inputs: Inputs, status: Status) -> None:
        self.iface, self.inputs, self.form, self.status = iface, inputs, inputs.form, status
        self.project = QgsProject.instance()
        self.form.drawing.fileChanged.connect(self._take_drawing)
        self.form.drawing_layers.clicked.connect(self._inspect_drawing)

    def new_network(self, system: str) -> None:
        if (crs := self._crs()) is None:
            return
        self.inputs.make_room_for(system)
        state, mark = self.form.state(), marks_of(self.inputs.parts)[self.inputs.current]
        try:
            layers = new_network(self.project, system, mark, crs)
        except (OSError, QgsProcessingException) as error:
            self.status.fail(error)
            return
        self.form.restore(state | {"layers": state["layers"] | {row: each.id() for row, each in layers.items()}})
        if not self.project.crs().isValid() or len(self.project.mapLayers()) == len(layers):
            self.project.setCrs(crs)
        start_drawing(self.iface, layers)
        self.status.tell(say("draw_now", nodes=layers["NODES"].name()))

    def _crs(self) -> QgsCoordinateReferenceSystem | None:
        """A plane one: the terrain's, else the project's, else the user's choice."""
        for each in (self.form.layers["TERRAIN"].currentLayer(), self.project):
            if each is not None and each.crs().isValid() and not each.crs().isGeographic():
                return each.crs()
        dialog = QgsProjectionSelectionDialog(self.inputs)
        dialog.setMessage(say("choose_crs"))
        return dialog.crs() if dialog.exec() else None

    def load_example(self, *_: object) -> None:
        lines = [self.project.mapLayer(each["layers"].get("ALIGNMENT", "")) for each in self.inputs.parts]
        is_used = any(map(has_work, self.inputs.networks)) or any(map(has_work, self.inputs.aside.values()))
        is_used = is_used or self.form.drawing.filePath() or any(x is not None and not is_example(x) for x in lines)
        if is_used and not agreed(self.inputs, say("replace_form")):
            return
        try:
            self.inputs.restore(load_example(self.project))
        except (OSError, QgsProcessingException) as error:
            self.status.fail(error)
            return
        self._zoom_to(self.form.layers["TERRAIN"].currentLayer())
        self.status.tell(say("example_loaded"))

    def _zoom_to(self, layer: QgsVectorLayer) -> None:
        canvas = self.iface.mapCanvas()
        self.iface.layerTreeCanvasBridge().setCanvasLayers()  # or it would do so later, and zoom by itself
        if not self.project.crs().isValid() or len(self.project.mapLayers()) == 1:
            self.project.setCrs(layer.crs())
        canvas.setExtent(canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent()))
        canvas.refresh()

    def _take_drawing(self, path: str) -> None:
        if Path(path).is_file():
            self._inspect_drawing()

    def _inspect_drawing(self, *_: object) -> None:
        path = Path(self.form.drawing.filePath()).absolute()
        if self.status.job is None:
            command = ["inspect", str(path), "--json"]
            self.status.start(lambda each: run_command(command, each), self._ask_roles, say("reading", name=path.name))

    def _ask_roles(self, printed: list[str]) -> None:
        found = json.loads(next(each for each in reversed(printed) if each.startswith("{")))
        names = {each["name"] for each in found["layers"]}
        kept = {name: role for name, role in self.form.roles.items() if name in names}
        dialog = RolesDialog(found, kept or suggested_roles(found), self.inputs)
        dialog.accepted.connect(lambda: self._take_roles(dialog.roles))
        dialog.finished.connect(dialog.deleteLater)
        self.status.tell(say("choose_roles"))
        dialog.open()

    def _take_roles(self, roles: dict[str, str]) -> None:
        """A DXF goes under the map too. QGIS reads no DWG."""
        path, state = Path(self.form.drawing.filePath()), self.form.state()
        is_shown = any(Path(each.source().partition("|")[0]) == path for each in self.project.mapLayers().values())
        if path.suffix.lower() == ".dxf" and not is_shown:
            options = QgsVectorLayer.LayerOptions()
            options.skipCrsValidation = True
            layer = QgsVectorLayer(f"{path}|layername=entities|geometrytype=LineString", path.stem, "ogr", options)
            if layer.isValid():
                layer.setRenderer(QgsSingleSymbolRenderer(QgsLineSymbol.createSimple({"color": "#b0b0b0"})))
                self.project.layerTreeRoot().addLayer(self.project.addMapLayer(layer, False))
                self._zoom_to(layer)
                self.form.restore(state)
        self.inputs.take_roles(roles)
        self.status.tell(say("drawing_taken"))
