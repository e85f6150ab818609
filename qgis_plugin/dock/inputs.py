"""The networks of a site, as tabs over the one form."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtGui import QColor, QIcon, QPixmap
from qgis.PyQt.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QMenu,
    QMessageBox,
    QScrollArea,
    QTabBar,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..folders import beside_project
from ..profile.pins import Pins
from ..schema import SCHEMA, SYSTEMS, catalogs_of, say
from .form import Form
from .state import State, has_work, marks_of, own_part, with_part

_PUT_ASIDE = ("settings", "texts", "pins", "catalog", "output")  # while a network has another system


def _swatch(system: str) -> QIcon:
    picture = QPixmap(12, 12)
    picture.fill(QColor(SCHEMA["colours"][system]))
    return QIcon(picture)


def system_menu(parent: QWidget, chosen: Callable[[str], None]) -> QMenu:
    menu = QMenu(parent)
    for system in SYSTEMS:
        menu.addAction(_swatch(system), say(f"system_{system}")).triggered.connect(lambda _, own=system: chosen(own))
    return menu


def agreed(parent: QWidget, question: str) -> bool:
    return bool(QMessageBox.question(parent, "pipeplan", question) == QMessageBox.StandardButton.Yes)


def _blank(system: str) -> State:
    own = {"system": system, "catalog": catalogs_of(system)[0], "selected": False, "pins": []}
    return own | {"layers": {}, "texts": {}, "settings": {}}


class Inputs(QWidget):
    regrouped = pyqtSignal()  # a network has come or gone, or changed its system
    switched = pyqtSignal()  # the only network has changed its system, and with that its result folder

    def __init__(self, canvas: Any) -> None:
        super().__init__()
        self.form, self.tabs = Form(canvas), QTabBar(expanding=False, drawBase=False)
        self.add = QToolButton(text=say("add_network"), popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        self.add.setMenu(system_menu(self, self.add_network))
        self.current, self.aside = 0, dict[str, State]()
        self._parts = [_blank("sewer")]  # the current one's is as it was when the form took it
        self._is_filling = False
        scroll = QScrollArea(widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
        scroll.setWidget(self.form)
        layout, row = QVBoxLayout(self), QHBoxLayout()
        layout.setContentsMargins(2, 4, 2, 0)
        row.addWidget(self.tabs, 1)
        row.addWidget(self.add)
        layout.addLayout(row)
        layout.addWidget(scroll)
        self.tabs.currentChanged.connect(self._turn_to)
        self.tabs.tabCloseRequested.connect(self._remove)
        self.form.system.currentIndexChanged.connect(self._switch_system)
        self.form.changed.connect(self._name_tabs)

    @property
    def parts(self) -> list[State]:
        """Each network's own."""
        return [own_part(self.form.state()) if i == self.current else each for i, each in enumerate(self._parts)]

    @property
    def networks(self) -> list[State]:
        """Each with the site's part."""
        state = self.form.state()
        return [with_part(state, each) for each in self.parts]

    @property
    def pins(self) -> Pins:
        return [each["pins"] for each in self.parts]

    def set_pins(self, pins: Pins) -> None:
        self._parts = [each | {"pins": own} for each, own in zip(self._parts, pins)]
        self.form.pins = pins[self.current]
        self.form.changed.emit()

    @property
    def folder(self) -> Path:
        """The one chosen, or else the usual one."""
        usual = beside_project(QgsProject.instance(), self.form.chosen_system if len(self._parts) == 1 else "site")
        return usual.parent / (self.form.output.filePath() or usual.name)

    def state(self) -> State:
        """The current network's, as format 1 has its only one, and beside it the rest."""
        return self.form.state() | {"networks": self.parts, "current": self.current, "aside": self.aside}

    def restore(self, state: State) -> None:
        self.aside = dict(state.get("aside", {}))
        self._fill(state, state.get("networks") or [_blank(state.get("system", "sewer"))], state.get("current", 0))
        self.regrouped.emit()

    def add_network(self, system: str) -> None:
        self._show([*self.parts, _blank(system)], len(self._parts))
        self.regrouped.emit()

    def make_room_for(self, system: str) -> None:
        """The form is then that of a network of this system with no lines yet."""
        state = self.form.state()
        if "ALIGNMENT" in state["layers"] or (state["drawing"] and state["system"] in state["roles"].values()):
            self.add_network(system)
        else:
            self.form.system.setCurrentIndex(self.form.system.findData(system))

    def take_roles(self, roles: dict[str, str]) -> None:
        """Of the drawing's layers. Each system among them gets a network, in the place of any that is blank."""
        self.form.roles, drawn = roles, [each for each in SYSTEMS if each in roles.values()]
        parts = [x for x in self.parts if x["system"] in drawn or x["layers"] or has_work(x) or not drawn]
        parts += [_blank(system) for system in drawn if system not in [each["system"] for each in parts]]
        if parts != self.parts:
            self._show(parts, 0)
            self.regrouped.emit()
        self.form.changed.emit()

    def _show(self, parts: list[State], current: int) -> None:
        self._fill(with_part(self.form.state(), parts[current]), parts, current)

    def _fill(self, state: State, parts: list[State], current: int) -> None:
        self._is_filling, self._parts, self.current = True, list(parts), current
        self.form.restore(state)
        while self.tabs.count() > len(parts):
            self.tabs.removeTab(0)
        while self.tabs.count() < len(parts):
            self.tabs.addTab("")
        self.tabs.setCurrentIndex(current)
        self.tabs.setTabsClosable(len(parts) > 1)
        self._is_filling, self._parts = False, self.parts
        self._name_tabs()

    def _name_tabs(self) -> None:
        if not self._is_filling:
            parts = self.parts
            for number, (part, mark) in enumerate(zip(parts, marks_of(parts))):
                self.tabs.setTabText(number, mark.replace("&", "&&"))
                self.tabs.setTabIcon(number, _swatch(part["system"]))

    def _turn_to(self, number: int) -> None:
        if not self._is_filling and number != self.current:
            self._show(self.parts, number)

    def _remove(self, number: int) -> None:
        parts = self.parts
        if has_work(parts[number]) and not agreed(self, say("remove_network", mark=marks_of(parts)[number])):
            return
        system = parts.pop(number)["system"]
        if system not in [each["system"] for each in parts]:
            self.form.roles = {name: role for name, role in self.form.roles.items() if role != system}
        self._show(parts, min(self.current - (number < self.current), len(parts) - 1))
        self.regrouped.emit()

    def _switch_system(self, *_: object) -> None:
        before, system = self._parts[self.current]["system"], self.form.chosen_system
        if self._is_filling or before == system:
            return
        state, parts, is_alone = self.form.state(), self.parts, len(self._parts) == 1
        own = own_part(state) | {"catalog": self.form.last_catalog, "output": state["output"]}
        self.aside[before] = {key: own[key] for key in _PUT_ASIDE}
        taken = _blank(system) | {"output": ""} | self.aside.pop(system, {})
        taken |= {"layers": own["layers"], "selected": own["selected"]} | (
            {} if is_alone else {"output": own["output"]}
        )
        if system not in state["roles"].values() and before not in [each["system"] for each in parts]:
            state["roles"] = {name: system if role == before else role for name, role in state["roles"].items()}
        self._fill(with_part(state, taken), parts, self.current)
        self.regrouped.emit()
        if is_alone:
            self.switched.emit()
