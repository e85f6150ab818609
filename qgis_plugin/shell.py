"""What QGIS loads and unloads."""

from __future__ import annotations

import sys
from typing import Any

from qgis.core import QgsApplication, QgsProject

from .engine import stop_engine
from .processing.provider import Provider
from .results import remove_old_copies
from .schema import HERE, say


class Shell:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: Provider | None = None
        self.dock: Any = None
        self.action: Any = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from qgis.PyQt.QtCore import Qt
        from qgis.PyQt.QtGui import QIcon
        from qgis.PyQt.QtWidgets import QAction

        from .dock.dock import Dock

        self.initProcessing()
        self.dock = Dock(self.iface)
        self.iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        self.iface.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, self.dock.profile)
        self.dock.hide()
        self.dock.profile.hide()
        self.action = QAction(QIcon(str(HERE / "icon.svg")), say("open_dock"), self.iface.mainWindow())
        self.action.setObjectName("pipeplan_action")
        self.dock.setToggleVisibilityAction(self.action)
        self.iface.addToolBarIcon(self.action)
        self.iface.addPluginToMenu("pipeplan", self.action)
        QgsProject.instance().projectSaved.connect(self._tidy)

    def _tidy(self) -> None:
        remove_old_copies(QgsProject.instance())

    def unload(self) -> None:
        if self.dock is not None:
            QgsProject.instance().projectSaved.disconnect(self._tidy)
            self.dock.release()
            self.iface.removeToolBarIcon(self.action)
            self.iface.removePluginMenu("pipeplan", self.action)
            self.iface.removeDockWidget(self.dock)
            self.iface.removeDockWidget(self.dock.profile)
            for each in (self.action, self.dock.profile, self.dock):
                each.setParent(None)
                each.deleteLater()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
        self.provider = self.dock = self.action = None
        stop_engine()
        # QGIS forgets the modules that an import named, but not the subpackages on the way to them.
        for name in ("dock", "drawing", "processing", "profile"):
            sys.modules.pop(f"{__package__}.{name}", None)
