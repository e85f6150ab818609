"""The input layers that the panel makes: where they are kept, and how drawing on them starts."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsDataProvider,
    QgsEditFormConfig,
    QgsProcessingException,
    QgsProject,
    QgsSnappingConfig,
    QgsTolerance,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ..folders import beside_project
from ..input_layers import create_layers
from ..schema import SCHEMA, say

_WHAT = "pipeplan/made_for"  # the end of its file's name, while the project is not saved
_SNAP_PX = 12


def free_file(project: QgsProject, what: str) -> Path:
    names = (beside_project(project, f"{what}{number if number > 1 else ''}.gpkg") for number in count(1))
    path = next(each for each in names if not each.exists())
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def add_own(project: QgsProject, source: str, name: str, colour: str, what: str) -> QgsVectorLayer:
    layer = QgsVectorLayer(source, name, "ogr")
    layer.renderer().symbol().setColor(QColor(colour))
    if not project.absolutePath():
        layer.setCustomProperty(_WHAT, what)
    project.addMapLayer(layer, False)
    project.layerTreeRoot().insertLayer(0, layer)
    return layer


def new_network(
    project: QgsProject, system: str, mark: str, crs: QgsCoordinateReferenceSystem
) -> dict[str, QgsVectorLayer]:
    """Its layers, by the form's rows."""
    what, layers = f"{system}_input", {}
    for row, source in create_layers(free_file(project, what), system, crs).items():
        layers[row] = add_own(
            project, source, f"{mark} {say('new_' + row.lower()).lower()}", SCHEMA["colours"][system], what
        )
    layers["ALIGNMENT"].renderer().symbol().setWidth(0.35)
    form = layers["ALIGNMENT"].editFormConfig()  # a line needs no values, and is drawn faster with no form after it
    is_new = hasattr(Qgis, "AttributeFormSuppression")
    form.setSuppress(Qgis.AttributeFormSuppression.On if is_new else QgsEditFormConfig.FeatureFormSuppress.SuppressOn)
    layers["ALIGNMENT"].setEditFormConfig(form)
    return layers


def start_drawing(iface: Any, layers: dict[str, QgsVectorLayer]) -> None:
    """With snapping to the network's own lines and points, and to whatever the user snapped to before."""
    project = QgsProject.instance()
    config = project.snappingConfig()
    if hasattr(Qgis, "SnappingType"):
        kinds, by_layer = Qgis.SnappingType.Vertex | Qgis.SnappingType.Segment, Qgis.SnappingMode.AdvancedConfiguration
        kinds = Qgis.SnappingTypes(kinds)
    else:
        kinds = QgsSnappingConfig.SnappingTypeFlag(QgsSnappingConfig.VertexFlag | QgsSnappingConfig.SegmentFlag)
        by_layer = QgsSnappingConfig.AdvancedConfiguration
    pixels = Qgis.MapToolUnit.Pixels if hasattr(Qgis, "MapToolUnit") else QgsTolerance.Pixels
    if config.mode() != by_layer:
        for layer in config.individualLayerSettings():
            kept = (config.enabled(), config.typeFlag(), config.tolerance(), config.units(), 0.0, 0.0)
            config.setIndividualLayerSettings(layer, QgsSnappingConfig.IndividualLayerSettings(*kept))
    for layer in layers.values():
        own = QgsSnappingConfig.IndividualLayerSettings(True, kinds, _SNAP_PX, pixels, 0.0, 0.0)
        config.setIndividualLayerSettings(layer, own)
    config.setMode(by_layer)
    config.setEnabled(True)
    project.setSnappingConfig(config)
    iface.setActiveLayer(layers["ALIGNMENT"])
    layers["ALIGNMENT"].startEditing()
    iface.actionAddFeature().trigger()


def bring_beside(project: QgsProject) -> None:
    """When it is first saved. Its layers are saved too, and go on being edited in their new file."""
    moved: dict[str, Path] = {}
    layers = [each for each in project.mapLayers().values() if each.customProperty(_WHAT)]
    in_edit = [each for each in layers if each.isEditable()]
    for layer in in_edit:
        if not layer.commitChanges():
            raise QgsProcessingException(say("cannot_export", name=layer.name(), reason=" ".join(layer.commitErrors())))
    for layer in layers:
        file, bar, rest = layer.source().partition("|")
        if file not in moved:
            moved[file] = free_file(project, layer.customProperty(_WHAT))
            _copy_database(file, moved[file])
        layer.setDataSource(f"{moved[file]}{bar}{rest}", layer.name(), "ogr", QgsDataProvider.ProviderOptions())
        layer.removeCustomProperty(_WHAT)
    for layer in in_edit:
        layer.startEditing()


def _copy_database(file: str, to: Path) -> None:
    """With what its journal holds."""
    try:
        with closing(sqlite3.connect(file)) as old, closing(sqlite3.connect(to)) as new:
            old.backup(new)
    except sqlite3.Error as error:
        raise QgsProcessingException(say("cannot_export", name=to, reason=error)) from None
