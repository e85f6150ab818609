"""The buttons that find a Python for the engine, and install its libraries and extras."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsApplication, QgsSettings
from qgis.PyQt.QtWidgets import QFileDialog, QHBoxLayout, QMenu, QPushButton, QWidget

from ..engine import Refusal
from ..launch import LIBRARIES
from ..libraries import Installer
from ..python import CHOSEN, NoPython, find_python
from ..schema import say
from .status import Status


class Installing(QWidget):
    """Each button shows after the failure that it mends. `menu` has them all."""

    def __init__(self, status: Status) -> None:
        super().__init__()
        self.status, self.menu, row = status, QMenu(self), QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        actions: dict[str, Callable[..., None]] = {"set_up": self._set_up, "choose_python": self._choose_python}
        actions |= {f"install_{name}": lambda *_, name=name: self._add_extra(name) for name in LIBRARIES["extras"]}
        self.buttons = {key: QPushButton(say(key)) for key in actions}
        for key, action in actions.items():
            self.buttons[key].clicked.connect(action)
            self.menu.addAction(say("set_up_libraries" if key == "set_up" else key)).triggered.connect(action)
            row.addWidget(self.buttons[key])
        status.told.connect(self._offer)

    def use_python(self, path: str) -> None:
        """One that lacks the libraries stays chosen, as the base of a private environment."""
        QgsSettings().setValue(CHOSEN, path)
        self.status.start(lambda each: find_python(each.isCanceled), self._tell_ready, say("starting"))

    def _offer(self, failure: Exception | None) -> None:
        offered = ["set_up", "choose_python"] if isinstance(failure, NoPython) else []
        if isinstance(failure, Refusal):
            offered += [f"install_{name}" for name in LIBRARIES["extras"] if f"pipeplan[{name}]" in str(failure)]
        for key, button in self.buttons.items():
            button.setVisible(key in offered)
        self.setVisible(bool(offered))
        self.menu.setEnabled(self.status.job is None)

    def _install(self, work: Callable[[Installer], None]) -> None:
        self.status.start(
            lambda x: work(Installer(x.setProgressText, x.isCanceled)), self._tell_ready, say("setting_up")
        )

    def _set_up(self, *_: object) -> None:
        self._install(Installer.set_up)

    def _add_extra(self, name: str) -> None:
        self._install(lambda installer: installer.add_extra(name))

    def _choose_python(self, *_: object) -> None:
        if path := QFileDialog.getOpenFileName(self, say("choose_python"), QgsApplication.prefixPath())[0]:
            self.use_python(path)

    def _tell_ready(self, _: object) -> None:
        self.status.tell(say("ready"))
