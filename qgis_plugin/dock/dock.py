"""The main dock: it holds the parts, and joins them to each other and to the map."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsPointXY
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtWidgets import QHBoxLayout, QLabel, QPushButton, QTabWidget, QToolButton, QVBoxLayout, QWidget

from ..drawing.clicks import Clicks
from ..drawing.loose_ends import LooseEnd
from ..drawing.loose_marks import LooseMarks
from ..places import moved
from ..profile.panel import ProfilePanel
from ..schema import say
from .beginning import Beginning
from .design_loop import DesignLoop
from .inputs import Inputs, system_menu
from .installing import Installing
from .keeping import Keeper
from .review import Review
from .status import AMBER, Status
from .watch import Watch


class Dock(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("pipeplan")
        self.setObjectName("pipeplan_dock")
        self.canvas = canvas = iface.mapCanvas()
        self.inputs, self.review, self.profile = Inputs(canvas), Review(canvas), ProfilePanel(canvas)
        self.status, self.loose, self.tabs = Status(), LooseMarks(canvas), QTabWidget()
        self.installing, self.outdated = Installing(self.status), QLabel(say("outdated"), wordWrap=True)
        self.outdated.setStyleSheet(f"color: {AMBER}; font-weight: bold")
        self.loop = DesignLoop(iface, self.inputs, self.review, self.profile, self.status)
        self.beginning, self.keeper = Beginning(iface, self.inputs, self.status), Keeper(iface, self.loop)
        self.watch, self.clicks = Watch(self.inputs), Clicks(canvas, self._find)
        self.buttons = {key: QPushButton(say(key)) for key in ("new_network", "load_example", "run", "cancel")}
        self.buttons["new_network"].setMenu(system_menu(self, self.beginning.new_network))
        self._lay_out()
        self._connect()
        self.keeper.restore()

    def _lay_out(self) -> None:
        self.tabs.addTab(self.inputs, say("tab_input"))
        self.tabs.addTab(self.review, say("tab_result"))
        libraries = QToolButton(text=say("libraries"), popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        libraries.setMenu(self.installing.menu)
        libraries.setAutoRaise(True)
        self.tabs.setCornerWidget(libraries)
        self.setWidget(QWidget())
        layout, row = QVBoxLayout(self.widget()), QHBoxLayout()
        layout.addWidget(self.tabs, 1)
        for each in (self.loose, self.outdated, self.status, self.installing):
            layout.addWidget(each)
        for button in self.buttons.values():
            row.addWidget(button)
        layout.addLayout(row)
        self.setMinimumWidth(380)

    def _connect(self) -> None:
        self.buttons["load_example"].clicked.connect(self.beginning.load_example)
        self.buttons["run"].clicked.connect(self.loop.run)
        self.buttons["cancel"].clicked.connect(self.status.cancel)
        self.review.buttons["open_profile"].clicked.connect(lambda: self.profile.setUserVisible(True))
        self.status.told.connect(self._fit_buttons)
        self.inputs.regrouped.connect(lambda: self.tabs.setCurrentWidget(self.inputs))
        self.loop.shown.connect(self._turn_to_result)
        self.loose.refused.connect(self.status.tell)
        self.watch.seen.connect(self._take_seen)
        self.visibilityChanged.connect(self.watch.look_soon)
        self.canvas.destinationCrsChanged.connect(self._redraw)

    def release(self) -> None:
        """Before unloading."""
        self.status.abandon()
        self.visibilityChanged.disconnect(self.watch.look_soon)
        self.profile.visibilityChanged.disconnect(self.profile.refresh)
        self.canvas.destinationCrsChanged.disconnect(self._redraw)
        parts: tuple[Any, ...] = self.keeper, self.watch, self.clicks, self.loop, self.loose, self.profile.overlay
        for each in (*parts, *self.inputs.form.places.values()):
            each.release()

    def _fit_buttons(self, *_: object) -> None:
        is_busy = self.status.job is not None
        for key, button in self.buttons.items():
            button.setVisible(is_busy == (key == "cancel"))
        self.outdated.setVisible(self.loop.is_outdated and not is_busy)

    def _turn_to_result(self) -> None:
        self.tabs.setCurrentWidget(self.review)
        self.profile.setUserVisible(True)

    def _take_seen(self, fingerprint: str, ends: list[LooseEnd]) -> None:
        if self.loop.refused not in (None, fingerprint) and self.status.job is None:  # the refusal may no longer hold
            self.loop.refused = None
            self.status.tell("")
            self.loop.tell_changes()
        was_outdated, self.loop.fingerprint = self.loop.is_outdated, fingerprint
        self.loose.show_ends(ends if self.isVisible() else [])
        self._fit_buttons()
        if was_outdated != self.loop.is_outdated and self.status.job is None and not self.status.has_failed:
            self.loop.tell_changes()

    def _redraw(self) -> None:
        self.profile.refresh()
        self.loose.show_ends(self.loose.ends)

    def _find(self, place: QgsPointXY, beside: QgsPointXY) -> Callable[[], None] | None:
        """What a click on the map would do. With both docks shut, it is left to QGIS."""
        if join := self.loose.join_at(place, 1.5 * place.distance(beside)):
            return join
        if self.loop.designed is None or not (self.isVisible() or self.profile.isVisible()):
            return None
        crs = self.canvas.mapSettings().destinationCrs(), self.loop.designed.crs
        place, beside = moved(place, *crs), moved(beside, *crs)
        return self.profile.choose_at(place, place.distance(beside))
