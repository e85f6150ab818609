"""A result: its figures, findings and assumptions, and the buttons that open its files."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsGeometry
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import (
    QHBoxLayout,
    QHeaderView,
    QListWidget,
    QListWidgetItem,
    QMenu,
    QPushButton,
    QTabWidget,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ..controls import in_the_panel
from ..places import moved
from ..profile.designed import Designed
from ..schema import figure, say

_ON_BUTTONS = {"open_pdf": "sheets.pdf", "open_report": "report.html"}
_IN_THE_MENU = {
    "open_calculation": "calculation.pdf",
    "open_schedules": "schedules.xlsx",
    "open_plan": "plan.dxf",
    "open_profiles": "profiles.dxf",
    "open_ifc": "network.ifc",
    "open_folder": "",
}
_COLOURS = {"violation": "#cd1e1e", "warning": "#935c00"}
_MOST_FINDINGS, _ZOOM_SCALE = 2000, 1000


class Review(QWidget):
    wanted = pyqtSignal(str)  # a file of the result; "" for its folder
    pointed = pyqtSignal(object)  # the reach or the node of a finding

    def __init__(self, canvas: Any) -> None:
        super().__init__()
        self.canvas = canvas
        self.designed: Designed | None = None
        self.totals = QTreeWidget(rootIsDecorated=False, selectionMode=QTreeWidget.SelectionMode.NoSelection)
        self.totals.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.findings, self.assumptions, self.lists = QListWidget(), QListWidget(), QTabWidget()
        self.buttons = {key: QPushButton(say(key)) for key in ("open_profile", *_ON_BUTTONS, "open_more")}
        self.buttons["open_more"].setMenu(menu := QMenu(self))
        for key, file in _ON_BUTTONS.items():
            self.buttons[key].clicked.connect(lambda _, file=file: self.wanted.emit(file))
        for key, file in _IN_THE_MENU.items():
            menu.addAction(say(key)).triggered.connect(lambda _, file=file: self.wanted.emit(file))
        for key, each in (("findings", self.findings), ("assumptions", self.assumptions)):
            each.setWordWrap(True)
            each.setAlternatingRowColors(True)
            each.setSpacing(3)
            each.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
            self.lists.addTab(each, say(key))
        layout, row = QVBoxLayout(self), QHBoxLayout()
        for button in self.buttons.values():
            row.addWidget(button)
        layout.addLayout(row)
        layout.addWidget(self.totals)
        layout.addWidget(self.lists, 1)
        self.findings.itemClicked.connect(self._zoom)
        self.show_design(None)

    def show_design(self, designed: Designed | None) -> None:
        self.designed = designed
        for each in (self.findings, self.assumptions, self.totals):
            each.clear()
        for key, button in self.buttons.items():
            button.setEnabled(designed is not None or key == "open_profile")
        found, assumed = (designed.findings, designed.summary["assumptions"]) if designed else ([], [])
        for finding in found[:_MOST_FINDINGS]:
            text, name = in_the_panel(finding["message"]), finding["element"] or ""
            item = QListWidgetItem(text if name in text else f"{name}: {text}", self.findings)
            if finding["severity"] in _COLOURS:
                item.setForeground(QColor(_COLOURS[finding["severity"]]))
        if len(found) > _MOST_FINDINGS:
            self.findings.addItem(say("more_findings", count=len(found) - _MOST_FINDINGS))
        self.assumptions.addItems([in_the_panel(each) for each in assumed])
        self.lists.setTabText(0, f"{say('findings')} ({len(found)})")
        self.lists.setTabText(1, f"{say('assumptions')} ({len(assumed)})")
        self.lists.setCurrentIndex(int(bool(assumed) and not found))
        self.totals.setVisible(designed is not None)
        if designed:
            self._show_totals(designed.summary)

    def _show_totals(self, summary: dict[str, Any]) -> None:
        self.totals.setHeaderLabels(say("totals_headings", currency=summary["currency"]).split("|"))
        self.totals.setToolTip(summary["cost_note"])
        networks = summary.get("networks", [])
        total: dict[str, Any] = summary | {"mark": say("total")}
        for each in networks if len(networks) == 1 else [*networks, total]:
            figures = [figure(each[key], 0) for key in ("length_m", "excavation_m3", "cost")]
            item = QTreeWidgetItem(self.totals, [each["mark"], *figures])
            for column in range(1, 4):
                for own in (item, self.totals.headerItem()):
                    own.setTextAlignment(column, Qt.AlignmentFlag.AlignRight)
        rows = self.totals.topLevelItemCount() * self.totals.sizeHintForRow(0)
        self.totals.setFixedHeight(rows + self.totals.header().sizeHint().height() + 6)

    def _zoom(self, item: QListWidgetItem) -> None:
        if self.designed is None or (row := self.findings.row(item)) >= _MOST_FINDINGS:
            return
        finding = self.designed.findings[row]
        place = moved(finding["shape"].asPoint(), self.designed.crs, self.canvas.mapSettings().destinationCrs())
        self.canvas.setCenter(place)
        self.canvas.zoomScale(min(self.canvas.scale(), _ZOOM_SCALE))
        self.canvas.flashGeometries([QgsGeometry.fromPointXY(place)])
        rows = {"reach": self.designed.reaches, "node": self.designed.nodes}.get(finding["element_type"], {})
        if finding["element"] in rows:
            self.pointed.emit(rows[finding["element"]])
