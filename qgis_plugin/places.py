"""Points and shapes from one coordinate system to another. With no system on either side, they stay as they are."""

from __future__ import annotations

import math
from contextlib import suppress

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsUnitTypes,
    QgsVectorLayer,
)

_METRES_IN_A_DEGREE = 111_320.0


def moved(point: QgsPointXY, source: QgsCoordinateReferenceSystem, target: QgsCoordinateReferenceSystem) -> QgsPointXY:
    return moved_shape(QgsGeometry.fromPointXY(point), source, target).asPoint()


def moved_shape(
    shape: QgsGeometry, source: QgsCoordinateReferenceSystem, target: QgsCoordinateReferenceSystem
) -> QgsGeometry:
    copy = QgsGeometry(shape)
    with suppress(QgsCsException):
        copy.transform(QgsCoordinateTransform(source, target, QgsProject.instance()))
    return copy


def without_undefined_crs(layer: QgsVectorLayer) -> QgsVectorLayer:
    """A GeoPackage says "Undefined SRS" for none, and QGIS would complain that it cannot transform from that."""
    if layer.crs().description().startswith("Undefined"):
        layer.setCrs(QgsCoordinateReferenceSystem())
    return layer


def metres_per_unit(crs: QgsCoordinateReferenceSystem, y: float) -> tuple[float, float]:
    """Eastward and northward, near this latitude if the units are degrees."""
    if crs.isGeographic():
        return _METRES_IN_A_DEGREE * math.cos(math.radians(y)), _METRES_IN_A_DEGREE
    metres = QgsUnitTypes.fromUnitToUnitFactor(crs.mapUnits(), QgsCoordinateReferenceSystem("EPSG:3857").mapUnits())
    return metres, metres
