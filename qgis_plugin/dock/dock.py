"""The dock, which runs the Processing algorithms."""

from __future__ import annotations

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingException, QgsProject, QgsSettings
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QFileDialog,
    QFrame,
    QHBoxLayout,
    QLabel,
    QMessageBox,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ..child import Stopped
from ..processing.networks import Network
from ..processing.provider import design_algorithm
from ..python import CHOSEN, NoPython, find_python, set_up
from ..results import copy_results, show_results, shown_folders
from ..schema import SCHEMA, SYSTEMS, say
from .by_system import State, own_part, with_part
from .example import is_example, load_example
from .form import Form, new_name
from .review import Review
from .tasks import Feedback, Job

_ENTRY = "pipeplan", "dock"  # in the project
_FORMAT_VERSION = 1


class Dock(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("pipeplan")
        self.setObjectName("pipeplan_dock")
        self.iface, self.project = iface, QgsProject.instance()
        self.job: Job | None = None
        self.system, self.aside, self.usual_folders = "sewer", dict[str, State](), dict[str, Path]()
        self.form, self.review, self.tabs = Form(iface.mapCanvas()), Review(iface.mapCanvas()), QTabWidget()
        scroll = QScrollArea(widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
        scroll.setWidget(self.form)
        self.tabs.addTab(scroll, say("tab_input"))
        self.tabs.addTab(self.review, say("tab_result"))
        self.message, self.progress = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText), QProgressBar()
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        actions = {"set_up": self._set_up, "choose_python": self._choose_python}
        actions |= {"load_example": self._load_example, "run": self._run, "cancel": self._cancel}
        self.buttons, rows = {key: QPushButton(say(key)) for key in actions}, (QHBoxLayout(), QHBoxLayout())
        for index, (key, action) in enumerate(actions.items()):
            self.buttons[key].clicked.connect(action)
            rows[index > 1].addWidget(self.buttons[key])
        self.setWidget(QWidget())
        layout = QVBoxLayout(self.widget())
        layout.addWidget(self.tabs, 1)
        layout.addWidget(self.message)
        layout.addWidget(self.progress)
        for row in rows:
            layout.addLayout(row)
        self.setMinimumWidth(380)
        self._signals = [(self.project.writeProject, self._save), (iface.projectRead, self._restore)]
        self._signals += [(self.project.cleared, self._restore), (self.project.fileNameChanged, self._follow_project)]
        self._signals += [(self.form.system.currentIndexChanged, self._switch_system)]
        for signal, slot in self._signals:
            signal.connect(slot)
        self._restore()

    def release(self) -> None:
        """Before unloading."""
        self._abandon()
        self.review.forget()
        for signal, slot in self._signals:
            signal.disconnect(slot)
        for place in self.form.places.values():
            place.release()

    def _abandon(self) -> None:
        if self.job is not None:
            self.job.done = None
            self.job.cancel()
            self.job.waitForFinished(10_000)
            self.job = None

    def _tell(self, text: str, failure: Exception | None = None) -> None:
        self.message.setText(text)
        self.message.setStyleSheet("color: #cd1e1e" if failure else "")
        busy = self.job is not None
        self.progress.setVisible(busy)
        for key, shown in (("run", not busy), ("load_example", not busy), ("cancel", busy)):
            self.buttons[key].setVisible(shown)
        for key in ("set_up", "choose_python"):
            self.buttons[key].setVisible(isinstance(failure, NoPython))

    def _start(self, work: Callable[[Feedback], Any], then: Callable[[], None], text: str, *, counts: bool) -> None:
        def done(failure: Exception | None) -> None:
            self.job = None
            if failure is None:
                then()
            elif isinstance(failure, Stopped):
                self._tell(say("cancelled"))
            else:
                self._tell(str(failure), failure)

        self.job = Job(work, done)
        self.job.feedback.said.connect(self._progress_text)
        self.job.progressChanged.connect(self._progress_value)
        self.progress.setRange(0, 100 * counts)
        self.progress.setValue(0)
        self._tell(text)
        self.job.start()

    def _progress_text(self, text: str) -> None:
        if self.job is not None:
            self.message.setText(text[:120])

    def _progress_value(self, done: float) -> None:
        self.progress.setValue(int(done))

    def _run(self) -> None:
        try:
            parameters = self.form.parameters()
        except QgsProcessingException as error:
            self._tell(str(error), error)
            return
        lines, folder = self.form.layers["ALIGNMENT"].currentLayer(), self.form.folder
        parameters["SETTINGS"] = "\n".join([parameters["SETTINGS"], *self.review.pins.settings(lines.crs())])
        algorithm, context = Network(design_algorithm(self.form.chosen_system)), QgsProcessingContext()
        context.setProject(self.project)
        algorithm.initAlgorithm()
        algorithm.prepareAlgorithm(parameters, context, None)

        def work(feedback: Feedback) -> None:
            if not algorithm.processAlgorithm(parameters, context, feedback):
                raise Stopped

        self._start(work, lambda: self._show(folder), say("starting"), counts=True)

    def _show(self, folder: Path) -> None:
        self.review.forget()
        chosen = self.form.state()
        try:
            show_results(self.project, folder)
        except OSError as error:
            self._tell(say("cannot_export", name=folder, reason=error), error)
            return
        self.form.restore(chosen)
        self.form.leave_out_results()
        self._review(folder)
        self.tabs.setCurrentIndex(1)
        if "reaches" in self.review.layers:
            self.iface.setActiveLayer(self.review.layers["reaches"])

    def _review(self, folder: Path) -> None:
        summary = self.review.show_folder(folder, SCHEMA["catalogs"][self.form.catalog.currentData()]["sizes"])
        self._tell(say("result", **summary) if summary else say("begin"))

    def _cancel(self) -> None:
        if self.job is not None:
            self.job.cancel()

    def _state(self) -> State:
        return {**self.form.state(), "pins": self.review.pins.pins}

    def _take(self, state: State) -> None:
        self.system = ""  # so that the form's own change of system puts nothing aside
        self.form.restore(state)
        self.review.pins.restore(state.get("pins", []))
        self.system = self.form.chosen_system

    def _switch_system(self, *_: object) -> None:
        if self.system and self.system != self.form.chosen_system:
            self.aside[self.system] = own_part(state := self._state())
            self._take(with_part(state, self.aside.pop(self.form.chosen_system, {})))
            self._review(self.form.folder)

    def _follow_project(self) -> None:
        """Saved under a new name, it takes copies of its results. A folder that is there already is left alone."""
        before, self.usual_folders = self.usual_folders, {each: self.form.usual_folder(each) for each in SYSTEMS}
        shown = [each.resolve() for each in shown_folders(self.project)] if self.project.absolutePath() else []
        for system, folder in before.items():
            if folder.resolve() in shown and not self.usual_folders[system].exists():
                try:
                    copy_results(self.project, folder, self.usual_folders[system])
                except OSError as error:
                    self._tell(say("cannot_export", name=self.usual_folders[system], reason=error), error)
                    return
                if folder == self.review.folder:
                    self._review(self.usual_folders[system])

    def _may_replace(self) -> bool:
        state, lines = self._state(), self.form.layers["ALIGNMENT"].currentLayer()
        typed = state["pins"] or state["settings"] or any(state["texts"].values())
        if not (typed or (lines is not None and not is_example(lines))):
            return True
        return bool(QMessageBox.question(self, "pipeplan", say("replace_form")) == QMessageBox.StandardButton.Yes)

    def _load_example(self) -> None:
        if not self._may_replace():
            return
        try:
            self._take(load_example(self.project))
        except (OSError, QgsProcessingException) as error:
            self._tell(str(error), error)
            return
        layer, canvas = self.form.layers["TERRAIN"].currentLayer(), self.iface.mapCanvas()
        if not self.project.crs().isValid():
            self.project.setCrs(layer.crs())
        self.iface.layerTreeCanvasBridge().setCanvasLayers()  # or it would do so later, and zoom by itself
        canvas.setExtent(canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent()))
        canvas.refresh()
        self.tabs.setCurrentIndex(0)
        self._tell(say("example_loaded"))

    def _set_up(self) -> None:
        def work(feedback: Feedback) -> None:
            set_up(feedback.setProgressText, feedback.isCanceled)

        self._start(work, lambda: self._tell(say("ready")), say("setting_up"), counts=False)

    def _choose_python(self) -> None:
        if path := QFileDialog.getOpenFileName(self, say("choose_python"), QgsApplication.prefixPath())[0]:
            self.use_python(path)

    def use_python(self, path: str) -> None:
        """One that lacks the libraries stays chosen, as the base of a private environment."""
        QgsSettings().setValue(CHOSEN, path)
        self._start(
            lambda each: find_python(each.isCanceled), lambda: self._tell(say("ready")), say("starting"), counts=False
        )

    def _save(self, *_: object) -> None:
        state = {"format_version": _FORMAT_VERSION, **self._state(), "aside": self.aside}
        state["result"] = self.project.writePath(self.review.folder.as_posix()) if self.review.layers else ""
        if state["layers"] or self.project.readEntry(*_ENTRY)[1]:
            self.project.writeEntry(*_ENTRY, json.dumps(state))

    def _restore(self) -> None:
        self._abandon()
        try:
            state = dict(json.loads(self.project.readEntry(*_ENTRY, "{}")[0]))
        except (ValueError, TypeError):
            state = {}
        self.form.unsaved_name, self.aside = new_name(), dict(state.get("aside", {}))
        self.usual_folders = {each: self.form.usual_folder(each) for each in SYSTEMS}
        self._take(state)
        self.form.leave_out_results()
        result = Path(self.project.readPath(state.get("result", "")))
        self._review(result if result.resolve() in map(Path.resolve, shown_folders(self.project)) else self.form.folder)
