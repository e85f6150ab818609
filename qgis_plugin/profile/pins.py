"""Sizes and levels that the user pins. A pin is kept by its place, since names change from run to run."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY

from ..places import moved
from ..schema import figure, say
from .designed import Designed, Row

Pin = dict[str, Any]  # as it is saved in the project
Pins = list[list[Pin]]  # by network
_SAME_PLACE_M = 0.6  # a main may be laid half a metre off its line


def new_pin(designed: Designed, row: Row, value: float) -> Pin:
    """A size on a reach, or an invert at a node."""
    points = [[point.x(), point.y()] for point in row["shape"].vertices()]
    kind, ends = ("size", [points[0], points[-1]]) if len(points) > 1 else ("invert", points)
    return {"kind": kind, "name": row["id"], "points": ends, "crs": designed.crs.toWkt(), "value": value}


def points_of(pin: Pin, crs: QgsCoordinateReferenceSystem) -> list[QgsPointXY]:
    own = QgsCoordinateReferenceSystem.fromWkt(pin["crs"])
    return [moved(QgsPointXY(*point), own, crs) for point in pin["points"]]


def holds(pin: Pin, designed: Designed, row: Row) -> bool:
    """Whether it is the pin of this node, or lies along this reach."""
    points, within = points_of(pin, designed.crs), _SAME_PLACE_M * designed.metre
    if "from_node" not in row:
        return bool(pin["kind"] == "invert" and points[0].distance(row["shape"].asPoint()) <= within)
    if pin["kind"] != "size":
        return False
    stretch = QgsGeometry.fromPolylineXY(points)
    middles = ((stretch.centroid(), row["shape"]), (row["shape"].centroid(), stretch))
    return any(0 <= middle.distance(line) <= within for middle, line in middles)


def value_text(pin: Pin) -> str:
    return f"Ø{pin['value']:g}" if pin["kind"] == "size" else figure(pin["value"], 2)


def title(pin: Pin) -> str:
    return f"{say('pin_' + pin['kind'], name=pin['name'])} {value_text(pin)}"


def pin_settings(pins: list[Pin], crs: QgsCoordinateReferenceSystem) -> dict[str, str]:
    """For the engine, in the alignment's CRS."""
    groups: dict[str, list[str]] = {}
    for each in pins:
        numbers = [*(value for point in points_of(each, crs) for value in (point.x(), point.y())), each["value"]]
        groups.setdefault(each["kind"], []).append(",".join(map(repr, numbers)))
    return {f"network.pinned_{kind}s": " ".join(own) for kind, own in groups.items()}


class History:
    def __init__(self) -> None:
        self.past: list[Pins] = []
        self.future: list[Pins] = []

    def note(self, before: Pins) -> None:
        self.past.append(before)
        self.future.clear()

    def back(self, now: Pins) -> Pins:
        self.future.append(now)
        return self.past.pop()

    def forward(self, now: Pins) -> Pins:
        self.past.append(now)
        return self.future.pop()
