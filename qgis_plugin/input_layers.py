"""Empty input layers, with forms for the fields that the engine reads."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsEditorWidgetSetup, QgsProcessingException, QgsVectorLayer

from .export import Snapshot
from .schema import say

_INVERTS = "pipe invert_up_m invert_down_m"
_SECTION = "id length_m rise_m load_ls in_use devices dwellings population"
# By system: the fields of lines, those of points, and the kinds of point.
_FIELDS = {
    "sewer": (
        f"id load_ls population {_INVERTS} existing",
        "id kind ground_m invert_m load_ls population existing",
        "manhole outfall lift_station building",
    ),
    "storm": (
        f"id area_ha sealed {_INVERTS} existing",
        "id kind ground_m invert_m area_ha sealed existing",
        "manhole outfall lift_station building inlet",
    ),
    "water": (
        f"id load_ls population {_INVERTS} existing",
        "id kind head_m load_ls population floors lift_m outlet_pressure_m",
        "junction source hydrant valve closed_valve pump prv tank",
    ),
    "force-main": (f"id {_INVERTS}", "id kind head_m load_ls", "junction source outfall"),
    "service": (f"{_SECTION} pipe", f"{_SECTION} kind", "junction source"),
}
_TEXTS = ("id", "kind", "pipe", "in_use", "devices", "existing")


def create_layers(path: Path, system: str, crs: QgsCoordinateReferenceSystem) -> dict[str, str]:
    """In a new GeoPackage. Returns the sources of ALIGNMENT and NODES."""
    if path.exists():
        raise QgsProcessingException(say("file_exists", path=path))
    *fields, kinds = _FIELDS[system]
    sources = {}
    for index, (name, shape) in enumerate((("ALIGNMENT", "LineString"), ("NODES", "Point"))):
        listed = "&".join(f"field={each}:{'string' if each in _TEXTS else 'double'}" for each in fields[index].split())
        model = QgsVectorLayer(f"{shape}?{listed}", name.lower(), "memory")
        model.setCrs(crs)
        Snapshot.of_layer(model).write(path, add=bool(index))
        sources[name] = f"{path}|layername={name.lower()}"
        _give_form(QgsVectorLayer(sources[name], "", "ogr"), kinds.split())
    return sources


def _give_form(layer: QgsVectorLayer, kinds: list[str]) -> None:
    choices = {
        "kind": {say(f"kind_{each}"): each for each in kinds},
        **{name: {say(each): each for each in ("yes", "no")} for name in ("in_use", "existing")},
    }
    layer.setEditorWidgetSetup(0, QgsEditorWidgetSetup("Hidden", {}))
    for index, name in list(enumerate(layer.fields().names()))[1:]:
        layer.setFieldAlias(index, say(f"field_{name}"))
        if name in choices:
            values = [{label: value} for label, value in choices[name].items()]
            layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("ValueMap", {"map": values}))
    layer.saveStyleToDatabase("pipeplan", "", True, "")
