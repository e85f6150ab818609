"""The demo district, as layers of the project's own."""

from __future__ import annotations

import json
from typing import Any

from qgis.core import QgsFeature, QgsGeometry, QgsProject, QgsVectorLayer

from ..drawing.own_layers import add_own, free_file
from ..export import Snapshot
from ..schema import HERE, say
from .state import State

_COLOURS = {"TERRAIN": "#d2b48c", "ALIGNMENT": "#606060", "NODES": "#d8d8d8"}
_ROW = "pipeplan/example"  # of the form, for which a layer is


def is_example(layer: QgsVectorLayer) -> bool:
    return bool(layer.customProperty(_ROW))


def load_example(project: QgsProject) -> State:
    """Returns the form's state for it."""
    layers = {each.customProperty(_ROW): each for each in project.mapLayers().values() if is_example(each)}
    example, path = json.loads((HERE / "example.json").read_text(encoding="utf-8")), free_file(project, "example")
    for row in (row for row in _COLOURS if row not in layers):
        Snapshot.of_layer(_in_memory(row.lower(), example[row])).write(path, add=path.exists())
        source = f"{path}|layername={row.lower()}"
        layers[row] = add_own(project, source, say(f"example_{row}"), _COLOURS[row], "example")
        layers[row].setCustomProperty(_ROW, row)
    return {"system": "sewer", "layers": {row: layer.id() for row, layer in layers.items()}, "field": "elevation"}


def _in_memory(name: str, data: dict[str, Any]) -> QgsVectorLayer:
    layer, features = QgsVectorLayer(data["uri"], name, "memory"), []
    for wkt, *values in data["features"]:
        features.append(QgsFeature(layer.fields()))
        features[-1].setGeometry(QgsGeometry.fromWkt(wkt))
        features[-1].setAttributes(values)
    layer.dataProvider().addFeatures(features)
    return layer
