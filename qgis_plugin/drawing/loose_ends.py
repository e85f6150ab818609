"""Ends of lines that come near another line and do not meet it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from qgis.core import QgsGeometry, QgsPointXY, QgsSpatialIndex, QgsVectorLayer
from qgis.PyQt.QtGui import QTransform

from ..child import Stopped
from ..export import Snapshot
from ..places import metres_per_unit
from ..schema import say

LOOSE_WITHIN_M = 5.0  # farther than this from any line, an end is taken to be meant


class LooseEnd(NamedTuple):
    layer: str  # its id
    feature: int
    vertex: int
    place: QgsPointXY
    target: QgsPointXY  # where it should be


class _Line(NamedTuple):
    feature: int
    first_vertex: int
    points: list[QgsPointXY]  # in metres
    shape: QgsGeometry


def find_loose_ends(
    layer: str, lines: Snapshot, joined_within_m: float, cancelled: Callable[[], bool]
) -> list[LooseEnd]:
    """Of two ends that face each other, only one is given."""
    shapes = [(each.id(), each.geometry()) for each in lines.features() if not each.geometry().isEmpty()]
    if not shapes:
        return []
    east, north = metres_per_unit(lines.crs, shapes[0][1].boundingBox().center().y())
    parts = [part for each in shapes for part in _parts(*each, QTransform.fromScale(east, north))]
    index, found, targets = QgsSpatialIndex(), [], list[QgsPointXY]()
    for number, part in enumerate(parts):
        index.addFeature(number, part.shape.boundingBox())
    for line in parts:
        if cancelled():
            raise Stopped
        for vertex, other_end in ((0, line.points[-1]), (len(line.points) - 1, line.points[0])):
            end = QgsGeometry.fromPointXY(line.points[vertex])
            near = [parts[each] for each in index.intersects(end.boundingBox().buffered(LOOSE_WITHIN_M))]
            others = [each for each in near if each is not line]
            is_met = any(each.shape.distance(end) <= joined_within_m for each in others)
            if is_met or end.asPoint().distance(other_end) <= joined_within_m or end.asPoint() in targets:
                continue
            if target := _target(line, end, other_end, others, joined_within_m):
                targets.append(target)
                place, to = (QgsPointXY(each.x() / east, each.y() / north) for each in (end.asPoint(), target))
                found.append(LooseEnd(layer, line.feature, line.first_vertex + vertex, place, to))
    return found


def _parts(feature: int, shape: QgsGeometry, to_metres: QTransform) -> Iterator[_Line]:
    first = 0
    for part in shape.asGeometryCollection():
        part.transform(to_metres)
        points = [QgsPointXY(each) for each in part.vertices()]
        if len(points) > 1:
            yield _Line(feature, first, points, part)
        first += len(points)


def _target(line: _Line, end: QgsGeometry, other_end: QgsPointXY, others: list[_Line], met: float) -> QgsPointXY | None:
    """On the nearest line: where an overshoot crosses it, else a vertex that is hardly farther, else square to it."""
    if line.shape.length() < 3 * LOOSE_WITHIN_M:  # a short branch is near the line from which it starts
        others = [each for each in others if each.shape.distance(QgsGeometry.fromPointXY(other_end)) > met]
    nearest = min(others, key=lambda each: each.shape.distance(end), default=None)
    if nearest is None or (gap := nearest.shape.distance(end)) > LOOSE_WITHIN_M:
        return None
    crossings = nearest.shape.intersection(line.shape)
    for places in ([QgsPointXY(each) for each in crossings.vertices()], nearest.points):
        best = min(places, key=end.asPoint().distance, default=None)
        if best is not None and best.distance(end.asPoint()) <= max(2 * gap, 1.0):
            return best
    return nearest.shape.nearestPoint(end).asPoint()


def join(layer: QgsVectorLayer, ends: Sequence[LooseEnd]) -> bool:
    """As one edit that QGIS can undo. False if the layer cannot be edited."""
    if not (layer.isEditable() or layer.startEditing()):
        return False
    layer.beginEditCommand(say("join_edit"))
    for end in ends:
        shape = layer.getFeature(end.feature).geometry()
        if not shape.isEmpty() and QgsPointXY(shape.vertexAt(end.vertex)).compare(end.place, 1e-7):
            layer.moveVertex(end.target.x(), end.target.y(), end.feature, end.vertex)
    layer.endEditCommand()
    layer.triggerRepaint()
    return True
