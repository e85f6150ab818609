"""The loop of design: run, show, pin, and run again."""

from __future__ import annotations

import json
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QUrl, pyqtSignal
from qgis.PyQt.QtGui import QDesktopServices

from ..child import Stopped
from ..engine import Refusal
from ..folders import beside_project
from ..profile.designed import Designed, Row
from ..profile.panel import ProfilePanel
from ..profile.pins import History, Pin, Pins
from ..python import NoPython
from ..results import copy_of, layers_of, show_results
from ..schema import SCHEMA, figure, say
from .inputs import Inputs
from .request import design_run
from .review import Review
from .state import marks_of
from .status import AMBER, RED, Status
from .tasks import Feedback


class DesignLoop(QObject):
    shown = pyqtSignal()  # a new result of the Run button

    def __init__(self, iface: Any, inputs: Inputs, review: Review, profile: ProfilePanel, status: Status) -> None:
        super().__init__()
        self.iface, self.inputs, self.review, self.profile, self.status = iface, inputs, review, profile, status
        self.project, self.history, self.folder = QgsProject.instance(), History(), Path()
        self.layers: dict[str, QgsVectorLayer] = {}
        self.designed: Designed | None = None
        self.fingerprint: str | None = None  # of the inputs as they are, once that is known
        self.refused: str | None = None  # the fingerprint of the inputs, while their refusal is shown
        self.has_new_pins = False  # since the run under way began
        inputs.regrouped.connect(self._forget_history)
        inputs.switched.connect(lambda: self.review_folder(inputs.folder))
        review.wanted.connect(self.open_file)
        review.pointed.connect(profile.reveal)
        profile.repinned.connect(self._repin)
        profile.buttons["undo"].clicked.connect(lambda: self._take_pins(self.history.back(inputs.pins)))
        profile.buttons["redo"].clicked.connect(lambda: self._take_pins(self.history.forward(inputs.pins)))

    @property
    def is_outdated(self) -> bool:
        """A result that the panel did not make, or a release did, cannot be told from its inputs."""
        made_from = self.designed and self.designed.summary.get("fingerprint")
        return bool(made_from) and self.fingerprint not in (None, made_from)

    def run(self, *_: object) -> None:
        self._run(self.inputs.form.drawings.isChecked(), self.shown.emit)

    def open_file(self, name: str) -> None:
        """It is written first if it is missing, or is not that of the present inputs."""

        def show() -> None:
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(self.folder / name)))

        if not name or self._is_current(name):
            show()
        elif self.status.job is None:
            self._run(True, show)

    def _is_current(self, name: str) -> bool:
        with suppress(OSError, ValueError, KeyError):
            files = json.loads((self.folder / "summary.json").read_bytes())["files"]
            is_shown = self.designed and files == self.designed.summary["files"] and name in files
            made_from = self.designed and self.designed.summary.get("fingerprint")
            is_of_inputs = not made_from or made_from == self._present_fingerprint()
            return bool(is_shown and is_of_inputs and (self.folder / name).exists())
        return False

    def _present_fingerprint(self) -> str:
        try:
            return design_run(self.inputs.networks).fingerprint(bool)
        except QgsProcessingException:
            return ""

    def _run(self, drawings: bool, then: Callable[[], None] | None = None, *, for_a_new_pin: bool = False) -> None:
        self.has_new_pins, self.refused, folder = False, None, self.inputs.folder
        try:
            run = design_run(self.inputs.networks)
        except QgsProcessingException as error:
            self._failed(False, error)
            return

        def work(feedback: Feedback) -> str:
            fingerprint = run.fingerprint(feedback.isCanceled)
            run.execute(folder, feedback, [] if drawings else ["layers"])
            return fingerprint

        def done(fingerprint: str) -> None:
            try:
                self._show(folder, fingerprint)
            except OSError as error:
                self.status.tell(say("cannot_export", name=folder, reason=error), error)
                return
            if then:
                then()
            if self.has_new_pins:
                self._run(False)

        self.profile.tell(say("redesigning"))
        self.status.start(work, done, say("starting"), counts=True, otherwise=partial(self._failed, for_a_new_pin))

    def _failed(self, for_a_new_pin: bool, failure: Exception) -> None:
        """A pin that the engine refuses is taken back."""
        self.status.fail(failure)
        text = self.status.message.text()
        if for_a_new_pin and isinstance(failure, Refusal) and self.history.past and not self.has_new_pins:
            self.inputs.set_pins(self.history.back(self.inputs.pins))
            self.show_pins()
            text = f"{say('pin_refused')} {text}"
        if isinstance(failure, Refusal) and failure.code == "pin_off_line":
            self.profile.setUserVisible(True)
            text = say("pin_off_line")
            self.status.tell(text, failure)
        if not isinstance(failure, (Stopped, NoPython)):
            self.refused = self._present_fingerprint()
        self.profile.tell(text, "" if isinstance(failure, Stopped) else RED)

    def _show(self, folder: Path, fingerprint: str) -> None:
        chosen, active = self.inputs.form.state(), self.iface.activeLayer()
        # A site takes over the layers of its first network, and the last network those of its site.
        is_heir = beside_project(self.project, "site") in (folder, self.folder) and self.layers
        before = self.folder if is_heir and not layers_of(self.project, folder) else None
        is_successor = self.folder in (folder, before)
        self._let_go_of_layers()
        show_results(self.project, folder, before, fingerprint)
        self.inputs.form.leave_out_results()
        if self.inputs.form.state() != chosen:  # a box that was empty takes a layer that is added
            self.inputs.form.restore(chosen)
        if active is not None:
            self.iface.setActiveLayer(active)
        self.fingerprint = None
        self.inputs.form.changed.emit()
        self.review_folder(folder, as_successor=is_successor)

    def review_folder(self, folder: Path, *, as_successor: bool = False) -> None:
        """The result in it that the project shows, if there is one."""
        self._let_go_of_layers()
        self.folder, self.layers, self.designed = folder, layers_of(self.project, folder), None
        with suppress(OSError, ValueError, KeyError, StopIteration):
            self.designed = Designed(copy_of(next(iter(self.layers.values()))))
        self.layers = self.layers if self.designed else {}
        for layer in (self.layers[name] for name in ("reaches", "nodes") if name in self.layers):
            layer.selectionChanged.connect(self._follow_selection)
        self.review.show_design(self.designed)
        self.profile.usual_sizes = SCHEMA["catalogs"][self.inputs.form.catalog.currentData()]["sizes"]
        self.profile.show_design(self.designed, as_successor=as_successor)
        self.tell_changes()
        summary = self.designed and self.designed.summary
        self.status.tell(say("result", **summary, money=figure(summary["cost"], 0)) if summary else say("begin"))

    def tell_changes(self) -> None:
        if self.is_outdated:
            self.profile.tell(say("outdated"), AMBER)
        else:
            self.profile.tell(
                self.profile.changes.text() if self.profile.changes else say("profile_help") * bool(self.designed)
            )

    def release(self) -> None:
        self._let_go_of_layers()

    def _let_go_of_layers(self) -> None:
        for layer in self.layers.values():
            with suppress(RuntimeError, TypeError):  # the user may have removed it
                layer.selectionChanged.disconnect(self._follow_selection)

    def _follow_selection(self, *_: object) -> None:
        layer = self.sender()
        if self.designed is None or layer.selectedFeatureCount() > 2:
            return
        rows = self.designed.reaches if "from_node" in layer.fields().names() else self.designed.nodes
        chosen = [rows[each["id"]] for each in layer.selectedFeatures() if each["id"] in rows]
        if len(chosen) == 1:
            self.profile.reveal(chosen[0])
        elif len(chosen) == 2 and rows is self.designed.nodes:
            self.profile.show_between(*sorted(chosen, key=lambda each: -each["invert_m"]))

    def show_pins(self) -> None:
        pins = [pin for own in self.inputs.pins for pin in own]
        self.profile.show_pins(pins, can_undo=bool(self.history.past), can_redo=bool(self.history.future))

    def _forget_history(self) -> None:
        self.history = History()
        self.show_pins()

    def _repin(self, old: list[Pin], new: Pin | None, row: Row | None) -> None:
        before = self.inputs.pins
        owner = self._owner(row) if row else 0
        if owner is None:
            self.profile.tell(say("outdated"), AMBER)
            return
        # Where networks cross, a place may have a pin of each.
        pins = [[x for x in own if x not in old or (new and i != owner)] for i, own in enumerate(before)]
        pins[owner] += [new] if new else []
        if pins != before:
            self.history.note(before)
            self._take_pins(pins, is_new=new is not None)

    def _owner(self, row: Row) -> int | None:
        """The number of the network on the form that a reach or a node of the result is of."""
        marks, network = marks_of(self.inputs.parts), self.designed.network_of(row) if self.designed else {}
        latin = [each.translate(str.maketrans("КВН", "KVN")) for each in marks]
        own = [(network.get(key) or "").translate(str.maketrans("КВН", "KVN")) for key in ("mark", "belongs_to")]
        is_alone = len(marks) == 1 and self.folder == self.inputs.folder
        return next((latin.index(each) for each in own if each in latin), 0 if is_alone or not network else None)

    def _take_pins(self, pins: Pins, *, is_new: bool = False) -> None:
        self.inputs.set_pins(pins)
        self.show_pins()
        self.project.setDirty(True)
        if self.status.job is None:
            self._run(False, for_a_new_pin=is_new)
        else:
            self.has_new_pins = True
