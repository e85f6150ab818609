"""Painting the part of a route that is in view: the section above, and a table of its figures below."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFontMetrics, QPainter, QPen, QPolygonF

from ..schema import SCHEMA, figure, language, say
from .designed import Row
from .route import Route, Span, Station

PIN_COLOUR, _INK, _FAINT = QColor("#c2187c"), QColor("#303030"), QColor("#e4e4e4")
_GROUND, _WATER, _CROSSING = QColor("#2e7d32"), QColor("#0087be"), QColor("#7b3fa0")
_CHOSEN = QColor(255, 214, 0, 60)
_BY_STATUS = {"warning": "#e69100", "violation": "#cd1e1e"}
_GRADE_WITHIN_M = 3  # over the ground. A grade line that lies higher would flatten the picture, and is lowered


def _flow(reach: Row) -> str:
    more = figure(reach["filling"], 2) if reach["regime"] == "gravity" else figure(reach["velocity_ms"], 2)
    return f"{figure(reach['flow_ls'], 1)} · {more}"


_OF_NODES: dict[str, Callable[[Station], str]] = {
    "ground": lambda each: figure(each.node["ground_m"], 2),
    "invert": lambda each: figure(each.node["invert_m"], 2),
    "depth": lambda each: figure(each.node["depth_m"], 2),
    "pressure": lambda each: figure(each.node["pressure_m"], 1),
    "chainage": lambda each: figure(each.at, 1),
    "node": lambda each: str(each.node["id"]),
}
_OF_REACHES: dict[str, Callable[[Row], str]] = {
    "pipe": lambda x: f"Ø{x['nominal_mm']:g} · {figure(1000 * x['slope'], 1)}" if x["slope"] is not None else x["pipe"],
    "filling": _flow,
    "velocity": _flow,
    "either": _flow,
}


@dataclass
class Marks:
    """What is laid over the design. Reaches and nodes go by their ids."""

    reach: str = ""
    node: str = ""
    pinned_reaches: set[str] = field(default_factory=set)
    pinned_nodes: set[str] = field(default_factory=set)
    before: dict[str, tuple[float, float]] = field(default_factory=dict)  # the inverts that the last run changed
    dragged: tuple[Station, float] | None = None  # with the level that it is at


class View:
    """Where chainages from `first` to `last`, and the levels that go with them, lie in a widget."""

    def __init__(self, route: Route, first: float, last: float, area: QRectF, metrics: QFontMetrics) -> None:
        self.route, self.first, self.last, self.line = route, first, last, metrics.height() + 1
        self.spans = [each for each in route.spans if each.end >= first and each.start <= last] or route.spans
        start, end = self.spans[0].start, self.spans[-1].end
        self.stations = [each for each in route.stations if start <= each.at <= end]
        regimes = {each.reach["regime"] for each in route.spans}
        flow = "either" if len(regimes) > 1 else "filling" if "gravity" in regimes else "velocity"
        self.bands = ["ground", "invert", "depth", *["pressure"] * route.has_pressure, "pipe", flow, "chainage", "node"]
        left = max(metrics.horizontalAdvance(say(f"band_{each}")) for each in self.bands) + 12
        self.plot = area.adjusted(left, 4, -8, -len(self.bands) * self.line - 2)
        self.ground = [each for each in route.ground if start <= each[0] <= end]
        levels = [level for _, level in self.ground] + [level for each in self.spans for level in each.inverts]
        heads = [each.node["head_m"] for each in self.stations if each.node["head_m"] is not None]
        self.lowered = max(math.ceil(max(heads, default=-math.inf) - max(levels) - _GRADE_WITHIN_M), 0) if heads else 0
        levels += [head - self.lowered for head in heads]
        self.low, self.high = min(levels) - 0.8, max(levels) + 0.5

    def at(self, chainage: float, level: float) -> QPointF:
        across, up = (chainage - self.first) / (self.last - self.first), (level - self.low) / (self.high - self.low)
        return QPointF(self.plot.left() + across * self.plot.width(), self.plot.bottom() - up * self.plot.height())

    def chainage_at(self, x: float) -> float:
        return float(self.first + (x - self.plot.left()) / self.plot.width() * (self.last - self.first))

    def level_at(self, y: float) -> float:
        return float(self.low + (self.plot.bottom() - y) / max(self.plot.height(), 1) * (self.high - self.low))


class Painting:
    def __init__(self, painter: QPainter, view: View, marks: Marks) -> None:
        self.painter, self.view, self.marks, self.at = painter, view, marks, view.at

    def paint(self) -> None:
        painter, plot = self.painter, self.view.plot
        self._levels()
        self._headings()
        painter.setClipRect(plot.adjusted(0, -4, 8, len(self.view.bands) * self.view.line + 2))
        self._table()
        painter.setClipRect(plot.adjusted(0, -4, 8, 0))
        self._line(_GROUND, 1.6, self.view.ground)
        for span in self.view.spans:
            self._pipe(span)
        self._grade_line()
        self._crossings()
        for station in self.view.stations:
            self._node(station)
        if self.marks.dragged:
            self._dragged(*self.marks.dragged)

    def _line(self, colour: QColor, width: float, points: Iterable[tuple[float, float]], dashed: bool = False) -> None:
        self.painter.setPen(QPen(colour, width, Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine))
        self.painter.drawPolyline(QPolygonF([self.at(*point) for point in points]))

    def _levels(self) -> None:
        view = self.view
        least = 1.6 * view.line * (view.high - view.low) / max(view.plot.height(), 1)
        step = next((each for power in range(-1, 5) for k in (1, 2, 5) if (each := k * 10.0**power) >= least), 1e5)
        for number in range(math.ceil(view.low / step), math.floor(view.high / step) + 1):
            self._line(_FAINT, 1, [(view.first, number * step), (view.last, number * step)])
            box = QRectF(0, self.at(0, number * step).y() - view.line / 2, view.plot.left() - 6, view.line)
            self.painter.setPen(_INK)
            self.painter.drawText(box, int(Qt.AlignmentFlag.AlignRight), figure(number * step, 1))

    def _headings(self) -> None:
        plot = self.view.plot
        for row, band in enumerate(self.view.bands):
            top = plot.bottom() + row * self.view.line
            self.painter.setPen(_FAINT.darker(115))
            self.painter.drawLine(QPointF(0, top), QPointF(plot.right() + 8, top))
            self.painter.setPen(_INK)
            self.painter.drawText(QPointF(4, top + self.view.line - 3), say(f"band_{band}"))

    def _table(self) -> None:
        view, width_of = self.view, self.painter.fontMetrics().horizontalAdvance
        shown = self._with_room([band for band in view.bands if band in _OF_NODES])
        for row, band in enumerate(view.bands):
            top = view.plot.bottom() + row * view.line
            if band in _OF_NODES:
                for station in shown:
                    is_pinned = band == "invert" and station.node["id"] in self.marks.pinned_nodes
                    self._cell(self.at(station.at, 0).x(), top, _OF_NODES[band](station), is_pinned)
                continue
            for span in view.spans:
                left, right = (self.at(each, 0).x() for each in (span.start, span.end))
                self.painter.setPen(_FAINT.darker(115))
                self.painter.drawLine(QPointF(right, top), QPointF(right, top + view.line))
                left, right = max(left, view.plot.left()), min(right, view.plot.right())
                whole = _OF_REACHES[band](span.reach)
                if text := next((x for x in (whole, whole.partition(" · ")[0]) if width_of(x) + 3 < right - left), ""):
                    is_pinned = band == "pipe" and span.reach["id"] in self.marks.pinned_reaches
                    self._cell((left + right) / 2, top, text, is_pinned)

    def _with_room(self, bands: list[str]) -> list[Station]:
        """The nodes whose figures do not run into each other. The chosen and the pinned go first."""
        taken: list[tuple[float, float, Station]] = []
        width_of, plot, marks = self.painter.fontMetrics().horizontalAdvance, self.view.plot, self.marks
        for station in sorted(
            self.view.stations, key=lambda x: (x.node["id"] != marks.node, x.node["id"] not in marks.pinned_nodes)
        ):
            x = self.at(station.at, 0).x()
            if any(left < x < right for left, right, _ in taken):
                continue
            half = max(width_of(_OF_NODES[band](station)) for band in bands) / 2 + 3
            is_inside = plot.left() - 3 <= x - half and x + half <= plot.right() + 11
            if is_inside and all(x + half <= left or right <= x - half for left, right, _ in taken):
                taken.append((x - half, x + half, station))
        return [station for *_, station in taken]

    def _cell(self, middle: float, top: float, text: str, is_pinned: bool) -> None:
        self.painter.setPen(PIN_COLOUR if is_pinned else _INK)
        left = middle - self.painter.fontMetrics().horizontalAdvance(text) / 2
        self.painter.drawText(QPointF(left, top + self.view.line - 3), text)

    def _pipe(self, span: Span) -> None:
        reach, painter, (first, last) = span.reach, self.painter, span.inverts
        if reach["id"] == self.marks.reach:
            painter.fillRect(QRectF(self.at(span.start, self.view.high), self.at(span.end, self.view.low)), _CHOSEN)
        if before := self.marks.before.get(reach["id"]):
            self._line(QColor("#909090"), 1.2, zip((span.start, span.end), span.along(before)), dashed=True)

        def body(height: float) -> QPolygonF:
            corners = (span.start, first), (span.end, last), (span.end, last + height), (span.start, first + height)
            return QPolygonF([self.at(*each) for each in corners])

        bore = (reach["bore_mm"] or 0) / 1000
        colour = QColor(_BY_STATUS.get(reach["status"]) or SCHEMA["colours"][reach["system"]])
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(_WATER.lighter(190))
        painter.drawPolygon(body(bore * min(reach["filling"] or 0, 1)))
        painter.setPen(QPen(PIN_COLOUR if reach["id"] in self.marks.pinned_reaches else colour, 1.3))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawPolygon(body(bore))

    def _grade_line(self) -> None:
        view = self.view
        heads = {each.node["id"]: each.node["head_m"] for each in view.stations}
        for span in (each for each in view.spans if each.reach["regime"] == "pressure"):
            ends = span.along((heads[span.reach["from_node"]], heads[span.reach["to_node"]]))
            if None not in ends:
                self._line(_WATER, 1.5, zip((span.start, span.end), (x - view.lowered for x in ends)), dashed=True)
        if any(each is not None for each in heads.values()):
            self.painter.setPen(_WATER)
            text = say("grade_lowered", metres=view.lowered) if view.lowered else say("grade_line")
            self.painter.drawText(view.plot, int(Qt.AlignmentFlag.AlignRight), text)

    def _crossings(self) -> None:
        painter, free_from = self.painter, -math.inf
        for chainage, met in sorted(self.view.route.crossings, key=lambda each: each[0]):
            if not self.view.first <= chainage <= self.view.last:
                continue
            name = met["other_network"] or SCHEMA["utilities"].get(met["kind"], {}).get(language(), met["kind"])
            if met["top_m"] is None:
                self._line(_CROSSING, 1, [(chainage, self.view.low), (chainage, self.view.high)], dashed=True)
                centre, name = self.at(chainage, self.view.low), f"{name} ?"
            else:
                top, bottom = self.at(chainage, met["top_m"]), self.at(chainage, met["bottom_m"])
                centre, name = (top + bottom) / 2, f"{name} {figure(met['top_m'], 2)}"
                painter.setPen(QPen(_CROSSING, 1.3))
                painter.setBrush(_CROSSING.lighter(220))
                painter.drawEllipse(centre, 3.5, max((bottom.y() - top.y()) / 2, 3.5))
            if centre.x() > free_from:
                foot = QPointF(centre.x(), self.view.plot.bottom())
                painter.setPen(QPen(_CROSSING, 0.8, Qt.PenStyle.DotLine))
                painter.drawLine(centre, foot)
                painter.drawText(foot + QPointF(3, -3), name)
                free_from = centre.x() + painter.fontMetrics().horizontalAdvance(name) + 8

    def _node(self, station: Station) -> None:
        node, painter = station.node, self.painter
        if node["ground_m"] is not None:
            width = 2.2 if node.get("diameter_mm") else 0.7
            self._line(QColor("#707070"), width, [(station.at, node["ground_m"]), (station.at, node["invert_m"])])
        is_pinned, is_chosen = node["id"] in self.marks.pinned_nodes, node["id"] == self.marks.node
        painter.setPen(QPen(PIN_COLOUR if is_pinned else _INK, 1.2))
        painter.setBrush(PIN_COLOUR if is_pinned else QColor("#ffd600" if is_chosen else "white"))
        radius = 5 if is_chosen or is_pinned else 3.5 if len(self.view.stations) * 12 < self.view.plot.width() else 1.5
        painter.drawEllipse(self.at(station.at, node["invert_m"]), radius, radius)

    def _dragged(self, station: Station, level: float) -> None:
        for span in self.view.spans:
            if station.at in (span.start, span.end):
                far = (span.end, span.inverts[1]) if span.start == station.at else (span.start, span.inverts[0])
                self._line(PIN_COLOUR, 1.5, [far, (station.at, level)], dashed=True)
        self.painter.setPen(PIN_COLOUR)
        self.painter.setBrush(PIN_COLOUR)
        self.painter.drawEllipse(place := self.at(station.at, level), 4.0, 4.0)
        depth = None if station.node["ground_m"] is None else station.node["ground_m"] - level
        text = say("dragged_to", level=figure(level, 2), depth=figure(depth, 2))
        width, plot = self.painter.fontMetrics().horizontalAdvance(text) + 6, self.view.plot
        top = min(max(place.y() + 6, plot.top()), plot.bottom() - self.view.line)
        box = QRectF(min(place.x() + 8, plot.right() - width), top, width, self.view.line)
        self.painter.fillRect(box, QColor("white"))
        self.painter.drawText(box, int(Qt.AlignmentFlag.AlignCenter), text)
