"""A result layer's style when the run has other networks than the last: ours follows, and the user's own stays."""

from __future__ import annotations

import hashlib

from qgis.core import QgsCategorizedSymbolRenderer, QgsVectorLayer

_NETWORKS, _SYMBOLS, _LABEL = "pipeplan/networks", "pipeplan/symbols", "pipeplan/label"


def note_default_style(layer: QgsVectorLayer, default: QgsVectorLayer, networks: str) -> None:
    for key, value in {_NETWORKS: networks, _SYMBOLS: _symbols(default), _LABEL: _label(default)}.items():
        layer.setCustomProperty(key, value)


def restyle(layer: QgsVectorLayer, networks: str, fields_before: list[str]) -> None:
    if layer.customProperty(_NETWORKS) == networks and layer.fields().names() == fields_before:
        return
    default = QgsVectorLayer(layer.source(), "", "ogr")
    for index, field in enumerate(default.fields()):
        if not layer.attributeAlias(index):
            layer.setFieldAlias(index, field.alias())
    if layer.customProperty(_SYMBOLS) == _symbols(layer):
        layer.setRenderer(default.renderer().clone())
    else:
        _add_categories(layer, default)
    if _label(layer) and layer.customProperty(_LABEL) == _label(layer):
        labeling = layer.labeling().clone()
        settings = labeling.settings()
        settings.fieldName = _label(default)
        labeling.setSettings(settings)
        layer.setLabeling(labeling)
    note_default_style(layer, default, networks)


def _add_categories(layer: QgsVectorLayer, default: QgsVectorLayer) -> None:
    """Without which a new network, or a new kind of node, would not be drawn."""
    theirs, ours = layer.renderer(), default.renderer()
    if isinstance(theirs, QgsCategorizedSymbolRenderer) and theirs.classAttribute() == ours.classAttribute():
        renderer = theirs.clone()
        for category in ours.categories():
            if renderer.categoryIndexForValue(category.value()) < 0:
                renderer.addCategory(category)
        layer.setRenderer(renderer)


def _symbols(layer: QgsVectorLayer) -> str:
    """A digest of what a user would change: the kind of renderer, its classes, and each symbol's properties."""
    renderer = layer.renderer()
    if not isinstance(renderer, QgsCategorizedSymbolRenderer):
        return ""
    looks = [
        (each.value(), each.label(), each.renderState(), each.symbol().opacity())
        + tuple(sorted(part.properties().items()) for part in each.symbol().symbolLayers())
        for each in renderer.categories()
    ]
    return hashlib.sha256(ascii([renderer.classAttribute(), looks]).encode()).hexdigest()


def _label(layer: QgsVectorLayer) -> str:
    labeling = layer.labeling()
    return str(labeling.settings().fieldName) if labeling and labeling.type() == "simple" else ""
