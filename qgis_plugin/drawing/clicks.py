"""Clicks on the map while no tool but the hand is chosen."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Optional

from qgis.core import QgsPointXY
from qgis.gui import QgsMapToolPan
from qgis.PyQt.QtCore import QEvent, QObject, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtWidgets import QApplication

# Given a place on the map and another a few pixels from it: what a click there would do, if anything.
Finder = Callable[[QgsPointXY, QgsPointXY], Optional[Callable[[], None]]]
_WITHIN_PX = 7


class Clicks(QObject):
    """A press on something of ours is held back. If it turns into a drag, the hand gets it after all."""

    def __init__(self, canvas: Any, find: Finder) -> None:
        super().__init__()
        self.canvas, self.find, self.is_replaying = canvas, find, False
        self.held: tuple[QPoint, Callable[[], None]] | None = None
        canvas.viewport().installEventFilter(self)

    def release(self) -> None:
        self.canvas.viewport().removeEventFilter(self)

    def eventFilter(self, watched: Any, event: Any) -> bool:
        kind = event.type()
        if kind == QEvent.Type.MouseButtonPress and not self.is_replaying:
            action = self._action(event)
            self.held = (event.pos(), action) if action else None
            return self.held is not None
        if self.held and kind == QEvent.Type.MouseButtonRelease:
            action, self.held = self.held[1], None
            action()
            return True
        if self.held and kind == QEvent.Type.MouseMove:
            if (event.pos() - self.held[0]).manhattanLength() < QApplication.startDragDistance():
                return True
            self._replay(watched, self.held[0])
        return False

    def _action(self, event: Any) -> Callable[[], None] | None:
        tool, is_plain = self.canvas.mapTool(), event.modifiers() == Qt.KeyboardModifier.NoModifier
        if (
            event.button() != Qt.MouseButton.LeftButton
            or not is_plain
            or not (tool is None or isinstance(tool, QgsMapToolPan))
        ):
            return None
        to_map = self.canvas.getCoordinateTransform().toMapCoordinates
        return self.find(to_map(event.pos()), to_map(event.pos() + QPoint(_WITHIN_PX, 0)))

    def _replay(self, viewport: Any, at: QPoint) -> None:
        left, self.held, self.is_replaying = Qt.MouseButton.LeftButton, None, True
        press = QMouseEvent(QEvent.Type.MouseButtonPress, QPointF(at), left, left, Qt.KeyboardModifier.NoModifier)
        QApplication.sendEvent(viewport, press)
        self.is_replaying = False
