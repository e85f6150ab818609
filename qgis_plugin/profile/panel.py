"""The profile's own dock, with the controls that pin a size or an invert."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsPointXY
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import QLocale, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDoubleSpinBox,
    QHBoxLayout,
    QLabel,
    QMenu,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..schema import language, say
from .changes import Changes
from .chart import Chart
from .designed import Designed, Leg, Row
from .overlay import Overlay
from .pins import Pin, holds, new_pin, title
from .route import Route

_ICONS = {"undo": "mActionUndo.svg", "redo": "mActionRedo.svg", "whole_route": "mActionZoomFullExtent.svg"}
_FOUND_WITHIN_M = 2.0  # of where it was before a run


class ProfilePanel(QgsDockWidget):
    """It asks for pins, and shows those that it is given. The main dock keeps them and runs the engine."""

    repinned = pyqtSignal(object, object, object)  # the pins to go; the one to come, or None; its reach or node

    def __init__(self, canvas: Any) -> None:
        super().__init__(say("profile_title"))
        self.setObjectName("pipeplan_profile")
        self.designed: Designed | None = None
        self.changes: Changes | None = None
        self.chosen: Row | None = None
        self.ends: tuple[Row, Row] | None = None  # of a route that the user has asked for by its ends
        self.pins: list[Pin] = []
        self.usual_sizes: list[float] = []  # for a release's result, which does not tell its own
        self.chart, self.overlay = Chart(), Overlay(canvas)
        self.label, self.sizes, self.level = QLabel(), QComboBox(), QDoubleSpinBox(minimum=-1e4, maximum=1e4)
        self.level.setSingleStep(0.05)
        self.level.setLocale(QLocale(language()))
        self.note = QLabel(wordWrap=True)
        self.note.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        for each in (self.label, self.note):
            each.setTextFormat(Qt.TextFormat.PlainText)
        self.buttons = {key: QToolButton(text=say(key)) for key in ("pin", "unpin", "pins", *_ICONS)}
        for key, icon in _ICONS.items():
            self.buttons[key].setIcon(QgsApplication.getThemeIcon(icon))
            self.buttons[key].setToolTip(say(key))
        self.buttons["pins"].setMenu(QMenu(self))
        self.buttons["pins"].setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self._lay_out()
        self.chart.chosen.connect(self.choose)
        self.chart.dragged.connect(self._pin)
        self.sizes.activated.connect(self._pin_chosen)
        self.level.lineEdit().returnPressed.connect(self._pin_chosen)
        self.buttons["pin"].clicked.connect(self._pin_chosen)
        self.buttons["unpin"].clicked.connect(lambda: self._unpin(self._pins_on(self.chosen)))
        self.buttons["whole_route"].clicked.connect(self.chart.fit)
        self.visibilityChanged.connect(self.refresh)
        self.refresh()

    def _lay_out(self) -> None:
        row, buttons = QHBoxLayout(), self.buttons
        for each in (self.label, self.sizes, self.level, buttons["pin"], buttons["unpin"]):
            row.addWidget(each)
        row.addStretch(1)
        for key in ("pins", *_ICONS):
            row.addWidget(buttons[key])
        self.setWidget(QWidget())
        layout = QVBoxLayout(self.widget())
        layout.setContentsMargins(4, 2, 4, 2)
        layout.addLayout(row)
        layout.addWidget(self.note)
        layout.addWidget(self.chart, 1)

    def show_design(self, designed: Designed | None, *, as_successor: bool = False) -> None:
        """A successor is shown along the same route, and compared with the design before it."""
        before, route, chosen = self.designed, self.chart.route, self.chosen
        self.designed, self.chosen, self.changes, ends, self.ends = designed, None, None, self.ends, None
        legs: list[Leg] = []
        if designed and before and as_successor and before.crs == designed.crs:
            self.changes = Changes(before, designed)
            self.chosen = chosen and self._again(chosen)
            if route and (found := [self._again(route.stations[end].node) for end in (0, -1)]) and all(found):
                first, last = (each["id"] for each in found if each)
                legs = designed.between(first, last) if ends else self._along(route, designed)
                self.ends = (designed.nodes[first], designed.nodes[last]) if ends and legs else None
        if designed and not legs and (reach := self._reach_of(self.chosen)):
            legs = designed.through(reach)
        self.chart.show_route(Route(designed, legs) if designed and legs else None)
        if designed and not legs:
            self.choose(max(designed.reaches.values(), key=lambda each: each["flow_ls"] or 0))
            self.chart.fit()
        self.refresh()

    def _again(self, row: Row) -> Row | None:
        """The reach or the node of the present design that is where this one was."""
        if self.designed is None:
            return None
        place, within = row["shape"].centroid().asPoint(), _FOUND_WITHIN_M * self.designed.metre
        if "from_node" in row:
            return self.designed.reach_at(place, within, row.get("network"))
        return self.designed.node_at(place, within)

    def _along(self, route: Route, designed: Designed) -> list[Leg]:
        """The route's own way, rather than the shortest between its ends."""
        passed = [each["id"] for station in route.stations if (each := self._again(station.node))]
        return [leg for first, last in zip(passed, passed[1:]) for leg in designed.between(first, last)]

    def _reach_of(self, row: Row | None) -> Row | None:
        if row is None or self.designed is None or "from_node" in row:
            return row
        return max(self.designed.leaving[row["id"]], key=lambda leg: leg[1], default=(None, False))[0]

    def choose(self, row: Row) -> None:
        """A reach or a node. The route stays if that is on it."""
        route, reach = self.chart.route, self._reach_of(row)
        if self.designed is None or reach is None:
            return
        self.chosen = row
        station = route and next((each for each in route.stations if each.node is row), None)
        if not (station and self.chart.first <= station.at <= self.chart.last):
            if is_new := not (route and route.span_of(reach)):
                self.ends = None
                self.chart.show_route(route := Route(self.designed, self.designed.through(reach)))
            span = route and route.span_of(reach)
            if span and (is_new or span.end <= self.chart.first or span.start >= self.chart.last):
                self.chart.look_around(span)
        self.refresh()

    def choose_at(self, place: QgsPointXY, within: float) -> Callable[[], None] | None:
        """What a click at this place of the design would do."""
        row = self.designed and (self.designed.node_at(place, within) or self.designed.reach_at(place, within))
        return partial(self.reveal, row) if row else None

    def reveal(self, row: Row) -> None:
        self.setUserVisible(True)
        self.choose(row)

    def show_between(self, first: Row, last: Row) -> None:
        if self.designed and (legs := self.designed.between(first["id"], last["id"])):
            self.setUserVisible(True)
            self.chosen, self.ends = None, (first, last)
            self.chart.show_route(Route(self.designed, legs))
            self.chart.fit()
            self.refresh()

    def show_pins(self, pins: list[Pin], *, can_undo: bool, can_redo: bool) -> None:
        self.pins, menu = pins, self.buttons["pins"].menu()
        menu.clear()
        for pin in pins:
            action = menu.addAction(say("remove_pin", pin=title(pin)).replace("&", "&&"))
            action.triggered.connect(lambda _, pin=pin: self._unpin([pin]), Qt.ConnectionType.QueuedConnection)
        action = menu.addAction(say("remove_pins"))
        action.triggered.connect(lambda: self._unpin(self.pins), Qt.ConnectionType.QueuedConnection)
        self.buttons["pins"].setText(f"{say('pins')} ({len(pins)})")
        for key, enabled in (("pins", bool(pins)), ("undo", can_undo), ("redo", can_redo)):
            self.buttons[key].setEnabled(enabled)
        self.refresh()

    def tell(self, text: str, colour: str = "") -> None:
        self.note.setText(text)
        self.note.setStyleSheet(f"color: {colour}" if colour else "")

    def refresh(self, *_: object) -> None:
        chosen, route, marks = self.chosen, self.chart.route, self.chart.marks
        is_reach, is_node = bool(chosen and "from_node" in chosen), bool(chosen and "from_node" not in chosen)
        marks.reach, marks.node = (chosen["id"] if chosen and each else "" for each in (is_reach, is_node))
        marks.before = self.changes.relaid if self.changes else {}
        marks.pinned_reaches = {x.reach["id"] for x in route.spans if self._pins_on(x.reach)} if route else set()
        marks.pinned_nodes = {x.node["id"] for x in route.stations if self._pins_on(x.node)} if route else set()
        self.chart.update()
        self.sizes.setVisible(is_reach)
        self.level.setVisible(is_node)
        self.buttons["pin"].setVisible(bool(chosen))
        self.buttons["unpin"].setVisible(bool(self._pins_on(chosen)))
        self.label.setText(say("pin_size" if is_reach else "pin_invert", name=chosen["id"]) if chosen else "")
        if chosen and is_node:
            self.level.setValue(chosen["invert_m"])
        elif chosen and self.designed:
            self.sizes.clear()
            for size in self.designed.network_of(chosen).get("sizes_mm", self.usual_sizes):
                self.sizes.addItem(f"{size:g}", float(size))
            self.sizes.setCurrentIndex(self.sizes.findText(f"{chosen['nominal_mm'] or 0:g}"))
        lit = {
            "route": [each.reach for each in route.spans] if route else [],
            "changed": self.changes.reaches if self.changes else [],
            "chosen": [chosen] if chosen and is_reach else [],
        }
        for name, reaches in lit.items():
            self.overlay.light(
                name,
                reaches if self.isVisible() else [],
                self.designed.crs if self.designed else QgsCoordinateReferenceSystem(),
            )
        self.overlay.show_pins(self.pins)

    def _pins_on(self, row: Row | None) -> list[Pin]:
        designed = self.designed
        return [each for each in self.pins if holds(each, designed, row)] if row and designed else []

    def _pin_chosen(self, *_: object) -> None:
        self.level.interpretText()
        if self.chosen:
            self._pin(self.chosen, self.sizes.currentData() if "from_node" in self.chosen else self.level.value())

    def _pin(self, row: Row, value: float | None) -> None:
        if self.designed and value is not None:
            self.chosen = row
            self.repinned.emit(self._pins_on(row), new_pin(self.designed, row, value), row)

    def _unpin(self, pins: list[Pin]) -> None:
        self.repinned.emit(pins, None, None)
