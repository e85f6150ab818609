"""The demo district, as layers in the project."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsFeature, QgsGeometry, QgsProject, QgsVectorLayer
from qgis.PyQt.QtGui import QColor

from ..export import Snapshot
from ..schema import HERE, say

_COLOURS = {"TERRAIN": "#d2b48c", "ALIGNMENT": "#606060", "NODES": "#d8d8d8"}


def _folder() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath()) / "pipeplan" / "example"


def is_example(layer: QgsVectorLayer) -> bool:
    return Path(layer.source()).parent == _folder()


def load_example(project: QgsProject) -> dict[str, Any]:
    """Returns the form's state for it."""
    folder, layers = _folder(), {}
    folder.mkdir(parents=True, exist_ok=True)
    example = json.loads((HERE / "example.json").read_text(encoding="utf-8"))
    for name, colour in _COLOURS.items():
        path = folder / f"{name.lower()}.gpkg"
        if not path.exists():
            Snapshot.of_layer(_in_memory(name.lower(), example[name])).write(path)
        layer = next((each for each in project.mapLayers().values() if Path(each.source()) == path), None)
        if layer is None:
            layer = QgsVectorLayer(str(path), say(f"example_{name}"), "ogr")
            layer.renderer().symbol().setColor(QColor(colour))
            project.addMapLayer(layer)
        layers[name] = layer.id()
    return {"system": "sewer", "layers": layers, "field": "elevation", "output": str(folder / "example")}


def _in_memory(name: str, data: dict[str, Any]) -> QgsVectorLayer:
    layer, features = QgsVectorLayer(data["uri"], name, "memory"), []
    for wkt, *values in data["features"]:
        features.append(QgsFeature(layer.fields()))
        features[-1].setGeometry(QgsGeometry.fromWkt(wkt))
        features[-1].setAttributes(values)
    layer.dataProvider().addFeatures(features)
    return layer
