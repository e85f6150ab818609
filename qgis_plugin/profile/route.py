"""A way along a network, unrolled: everything on it by chainage and level."""

from __future__ import annotations

from typing import NamedTuple

from qgis.core import QgsGeometry

from .designed import Designed, Leg, Row


class Span(NamedTuple):
    reach: Row
    forward: bool
    start: float
    end: float

    @property
    def inverts(self) -> tuple[float, float]:
        return self.along((self.reach["invert_up_m"], self.reach["invert_down_m"]))

    def along(self, with_the_flow: tuple[float, float]) -> tuple[float, float]:
        return with_the_flow if self.forward else (with_the_flow[1], with_the_flow[0])

    def chainage(self, from_upstream: float) -> float:
        return self.start + from_upstream if self.forward else self.end - from_upstream


class Station(NamedTuple):
    node: Row
    at: float


class Route:
    def __init__(self, designed: Designed, legs: list[Leg]) -> None:
        first, forward = legs[0]
        self.spans: list[Span] = []
        self.stations = [Station(designed.nodes[first["from_node" if forward else "to_node"]], 0.0)]
        self.ground: list[tuple[float, float]] = []
        self.crossings: list[tuple[float, Row]] = []
        for reach, forward in legs:
            start = self.stations[-1].at
            self.spans.append(span := Span(reach, forward, start, start + reach["length_m"]))
            self.stations.append(Station(designed.nodes[reach["to_node" if forward else "from_node"]], span.end))
            line = QgsGeometry.fromWkt(reach["ground_line"])
            self.ground += sorted((span.chainage(point.x()), point.y()) for point in line.vertices())
            self.crossings += [(span.chainage(each["chainage_m"]), each) for each in designed.crossings[reach["id"]]]

    @property
    def length(self) -> float:
        return max(self.stations[-1].at, 1.0)

    @property
    def has_pressure(self) -> bool:
        return any(span.reach["regime"] == "pressure" for span in self.spans)

    def span_of(self, reach: Row) -> Span | None:
        return next((each for each in self.spans if each.reach is reach), None)
