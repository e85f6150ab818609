"""The one job that the dock may have under way, and what it tells of it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QLabel, QProgressBar, QVBoxLayout, QWidget

from ..child import Stopped
from ..controls import in_the_panel
from ..schema import say
from .tasks import Feedback, Job

RED, AMBER = "#cd1e1e", "#935c00"


class Status(QWidget):
    told = pyqtSignal(object)  # the failure, or None

    def __init__(self) -> None:
        super().__init__()
        self.job: Job | None = None
        self.has_failed = False
        self.message, self.progress = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText), QProgressBar()
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.message)
        layout.addWidget(self.progress)

    def tell(self, text: str, failure: Exception | None = None) -> None:
        self.has_failed = failure is not None
        self.message.setText(text)
        self.message.setStyleSheet(f"color: {RED}" if failure else "")
        self.progress.setVisible(self.job is not None)
        self.told.emit(failure)

    def fail(self, failure: Exception) -> None:
        if isinstance(failure, Stopped):
            self.tell(say("cancelled"))
        else:
            self.tell(in_the_panel(str(failure)), failure)

    def start(
        self,
        work: Callable[[Feedback], Any],
        then: Callable[[Any], None],
        text: str,
        *,
        counts: bool = False,
        otherwise: Callable[[Exception], None] | None = None,
    ) -> None:
        """`then` gets what `work` returns. A job that `counts` reports how far it is."""

        def done(outcome: Any, failure: Exception | None) -> None:
            self.job = None
            if failure is None:
                then(outcome)
            else:
                (otherwise or self.fail)(failure)

        self.job = Job(work, done)
        self.job.feedback.said.connect(self._progress_text)
        self.job.feedback.progressChanged.connect(self._progress_value)
        self.progress.setRange(0, 100 * counts)
        self.progress.setValue(0)
        self.tell(text)
        self.job.worker.start()

    def cancel(self) -> None:
        if self.job is not None:
            self.job.feedback.cancel()

    def abandon(self) -> None:
        if self.job is not None:
            self.job.abandon()
            self.job = None

    def _progress_text(self, text: str) -> None:
        if self.job is not None:
            self.message.setText(text[:120])

    def _progress_value(self, done: float) -> None:
        self.progress.setValue(int(done))
