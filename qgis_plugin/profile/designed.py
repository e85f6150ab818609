"""A result as plain values, and ways along its reaches."""

from __future__ import annotations

import heapq
from collections import defaultdict
from functools import cached_property
from pathlib import Path
from typing import Any

from qgis.core import QgsGeometry, QgsPointXY, QgsSpatialIndex, QgsVectorLayer

from ..places import metres_per_unit, without_undefined_crs
from ..results import summary_of

Row = dict[str, Any]  # a feature's values, with None for NULL, and its "shape"
Leg = tuple[Row, bool]  # a reach, and whether it is passed with its flow


def _rows(layer: QgsVectorLayer) -> list[Row]:
    names, rows = layer.fields().names(), []
    for feature in layer.getFeatures():
        values = (each if isinstance(each, (str, int, float)) else None for each in feature.attributes())
        rows.append(dict(zip(names, values), shape=feature.geometry()))
    return rows


class Designed:
    """Read from the file, so that a filter on the map's layers hides nothing. Raises `OSError` if that is gone."""

    def __init__(self, copy: Path) -> None:
        self.summary = summary_of(copy)
        names = ["reaches", "nodes", "findings", *["crossings"] * ("fingerprint" in self.summary)]
        options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
        options.skipCrsValidation = True
        layers = {name: QgsVectorLayer(f"{copy}|layername={name}", name, "ogr", options) for name in names}
        self.reaches, self.nodes = ({row["id"]: row for row in _rows(layers[name])} for name in ("reaches", "nodes"))
        if not self.reaches:
            raise OSError(copy)
        self.findings, self.crs = _rows(layers["findings"]), without_undefined_crs(layers["nodes"]).crs()
        self.metre = 1 / min(metres_per_unit(self.crs, layers["nodes"].extent().center().y()))  # in the units of `crs`
        self.crossings: dict[str, list[Row]] = defaultdict(list)
        for row in _rows(layers["crossings"]) if "crossings" in layers else ():
            self.crossings[row["reach"]].append(row)
        self.leaving: dict[str, list[Leg]] = defaultdict(list)
        for row in self.reaches.values():
            self.leaving[row["from_node"]].append((row, True))
            self.leaving[row["to_node"]].append((row, False))

    def network_of(self, row: Row) -> Row:
        """Its entry in the summary; a release's has none."""
        return next((each for each in self.summary.get("networks", []) if each["mark"] == row.get("network")), {})

    @cached_property
    def _index(self) -> tuple[QgsSpatialIndex, list[Row]]:
        index, rows = QgsSpatialIndex(), list(self.reaches.values())
        for number, row in enumerate(rows):
            index.addFeature(number, row["shape"].boundingBox())
        return index, rows

    def reach_at(self, place: QgsPointXY, within: float, network: str | None = None) -> Row | None:
        (index, rows), point = self._index, QgsGeometry.fromPointXY(place)
        near = [rows[each] for each in index.intersects(point.boundingBox().buffered(within))]
        near = [each for each in near if network is None or each.get("network", network) == network]
        nearest = min(near, key=lambda each: each["shape"].distance(point), default=None)
        return nearest if nearest and nearest["shape"].distance(point) <= within else None

    def node_at(self, place: QgsPointXY, within: float) -> Row | None:
        if (reach := self.reach_at(place, within)) is None:
            return None
        ends = [self.nodes[reach[end]] for end in ("from_node", "to_node")]
        nearest = min(ends, key=lambda each: each["shape"].asPoint().distance(place))
        return nearest if nearest["shape"].asPoint().distance(place) <= within else None

    def through(self, reach: Row) -> list[Leg]:
        """From where most of its flow comes to where most of it goes."""
        path, passed = [reach], {reach["from_node"], reach["to_node"]}
        for forward, end in ((False, "from_node"), (True, "to_node")):
            while onward := [x for x, way in self.leaving[path[-1][end]] if way == forward and x[end] not in passed]:
                path.append(max(onward, key=lambda row: row["flow_ls"] or 0))
                passed.add(path[-1][end])
            if not forward:
                path.reverse()
        return [(row, True) for row in path]

    def between(self, first: str, last: str) -> list[Leg]:
        """The shortest way, or nothing."""
        came: dict[str, tuple[str, Leg] | None] = {first: None}
        waiting, best = [(0.0, first)], {first: 0.0}
        while waiting:
            far, node = heapq.heappop(waiting)
            for row, forward in self.leaving[node] if far <= best[node] else ():
                other, further = row["to_node" if forward else "from_node"], far + row["length_m"]
                if further < best.get(other, float("inf")):
                    best[other], came[other] = further, (node, (row, forward))
                    heapq.heappush(waiting, (further, other))
        path = []
        while step := came.get(last):
            last = step[0]
            path.append(step[1])
        return path[::-1]
