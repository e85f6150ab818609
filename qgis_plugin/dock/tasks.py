"""Work in the background."""

from __future__ import annotations

import traceback
from collections.abc import Callable
from typing import Any

from qgis.core import QgsApplication, QgsMessageLog, QgsProcessingException, QgsProcessingFeedback, QgsTask
from qgis.PyQt.QtCore import pyqtSignal

from ..child import Stopped
from ..schema import say


class Feedback(QgsProcessingFeedback):
    """Its signal crosses to the main thread."""

    said = pyqtSignal(str)

    def setProgressText(self, text: str) -> None:
        self.said.emit(text)


class Job(QgsTask):
    """Calls `work` in another thread, and then `done` in the main one, with its outcome or its failure."""

    def __init__(self, work: Callable[[Feedback], Any], done: Callable[[Any, Exception | None], None]) -> None:
        super().__init__("pipeplan", QgsTask.Flag.CanCancel | getattr(QgsTask, "Silent", QgsTask.Flag.CanCancel))
        self.work, self.feedback = work, Feedback()
        self.done: Callable[[Any, Exception | None], None] | None = done
        self.outcome: Any = None
        self.failure: Exception | None = Stopped()
        self.feedback.progressChanged.connect(self.setProgress)

    def start(self) -> None:
        QgsApplication.taskManager().addTask(self)

    def run(self) -> bool:
        try:
            self.outcome = self.work(self.feedback)
            self.failure = None
        except (Stopped, QgsProcessingException) as error:
            self.failure = error
        except Exception:
            QgsMessageLog.logMessage(traceback.format_exc(), "pipeplan")
            self.failure = QgsProcessingException(say("engine_failed", status=1))
        return self.failure is None

    def cancel(self) -> None:
        self.feedback.cancel()
        super().cancel()

    def finished(self, result: bool) -> None:
        if self.done:
            self.done(self.outcome, self.failure)
