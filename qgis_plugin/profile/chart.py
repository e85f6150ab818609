"""The profile as a widget: the wheel zooms, a drag pans or moves an invert, and a click chooses."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QPoint, QPointF, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QFontMetrics, QPainter
from qgis.PyQt.QtWidgets import QApplication, QWidget

from ..schema import say
from .painting import Marks, Painting, View
from .route import Route, Span, Station

_GRIP_PX, _NARROWEST_M, _ZOOM_A_NOTCH = 8, 10.0, 1.25
_REACH_PX = 110  # the room that the figures of a reach need
_MARGIN = 0.035  # of the view, beyond either end of the route


class Chart(QWidget):
    chosen = pyqtSignal(object)  # a reach or a node
    dragged = pyqtSignal(object, float)  # a node, and the invert that it is to have

    def __init__(self) -> None:
        super().__init__()
        self.route: Route | None = None
        self.marks, self.first, self.last = Marks(), 0.0, 1.0
        self._pressed: QPoint | None = None
        self._held: Station | None = None
        self._pan_from: float | None = None
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * 0.9)
        self.setFont(font)
        self.setMinimumHeight(250)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

    @property
    def view(self) -> View | None:
        if self.route is None:
            return None
        return View(self.route, self.first, self.last, QRectF(self.rect()), QFontMetrics(self.font()))

    def show_route(self, route: Route | None) -> None:
        """With the same chainages in view."""
        self.route, self._held, self._pressed, self.marks.dragged = route, None, None, None
        self.look_at(self.first, self.last)

    def look_at(self, first: float, last: float) -> None:
        if self.route:
            width = min(max(last - first, _NARROWEST_M), self.route.length / (1 - 2 * _MARGIN))
            self.first = min(max(first, -_MARGIN * width), self.route.length + _MARGIN * width - width)
            self.last = self.first + width
        self.update()

    def fit(self, *_: object) -> None:
        self.look_at(0, float("inf"))

    def look_around(self, span: Span) -> None:
        """At as much of the route as leaves its reaches room for their figures."""
        if self.route:
            usual, middle = self.route.length / len(self.route.spans), (span.start + span.end) / 2
            half = max(usual * max(self.width(), 900) / _REACH_PX, 1.2 * (span.end - span.start)) / 2
            self.look_at(middle - half, middle + half)

    def paintEvent(self, event: Any) -> None:
        painter = QPainter(self)
        try:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), QColor("white"))
            if view := self.view:
                Painting(painter, view, self.marks).paint()
            else:
                painter.setPen(QColor("#606060"))
                flags = int(Qt.AlignmentFlag.AlignCenter) | int(Qt.TextFlag.TextWordWrap)
                painter.drawText(QRectF(self.rect()), flags, say("profile_hint"))
        finally:
            painter.end()

    def wheelEvent(self, event: Any) -> None:
        if (view := self.view) and not self._held:
            at, scale = view.chainage_at(event.position().x()), _ZOOM_A_NOTCH ** (-event.angleDelta().y() / 120)
            if (self.last - self.first) * scale >= _NARROWEST_M:
                self.look_at(at + (self.first - at) * scale, at + (self.last - at) * scale)

    def mousePressEvent(self, event: Any) -> None:
        if (view := self.view) and event.button() == Qt.MouseButton.LeftButton:
            self._pressed, self._held, self._pan_from = event.pos(), _grip_at(view, event.pos()), None

    def mouseMoveEvent(self, event: Any) -> None:
        if (view := self.view) is None:
            return
        if self._pressed is None:
            self.setCursor(Qt.CursorShape.SizeVerCursor if _grip_at(view, event.pos()) else Qt.CursorShape.ArrowCursor)
            return
        way = event.pos() - self._pressed
        if self._held and (self.marks.dragged or abs(way.y()) > 2):
            rise = view.level_at(event.pos().y()) - view.level_at(self._pressed.y())
            self.marks.dragged = self._held, round(self._held.node["invert_m"] + rise, 2)
            self.update()
        elif not self._held and (self._pan_from is not None or abs(way.x()) >= QApplication.startDragDistance()):
            self._pan_from = self.first if self._pan_from is None else self._pan_from
            first = self._pan_from + view.chainage_at(self._pressed.x()) - view.chainage_at(event.pos().x())
            self.look_at(first, first + self.last - self.first)

    def mouseReleaseEvent(self, event: Any) -> None:
        pressed, held, dragged = self._pressed, self._held, self.marks.dragged
        self._let_go()
        if pressed is None or (view := self.view) is None or self._pan_from is not None:
            return
        chainage = view.chainage_at(pressed.x())
        if dragged:
            self.dragged.emit(dragged[0].node, dragged[1])
        elif held:
            self.chosen.emit(held.node)
        elif span := next((each for each in view.spans if each.start <= chainage <= each.end), None):
            self.chosen.emit(span.reach)

    def mouseDoubleClickEvent(self, event: Any) -> None:
        self.fit()

    def keyPressEvent(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._let_go()
        else:
            super().keyPressEvent(event)

    def _let_go(self) -> None:
        self._pressed = self._held = self.marks.dragged = None
        self.update()


def _grip_at(view: View, place: QPoint) -> Station | None:
    def gap(station: Station) -> float:
        return float((view.at(station.at, station.node["invert_m"]) - QPointF(place)).manhattanLength())

    nearest = min(view.stations, key=gap)
    return nearest if gap(nearest) <= 1.5 * _GRIP_PX else None
