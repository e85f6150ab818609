"""Work in the background."""

from __future__ import annotations

import threading
import traceback
from collections.abc import Callable
from typing import Any

from qgis.core import QgsMessageLog, QgsProcessingException, QgsProcessingFeedback
from qgis.PyQt.QtCore import QObject, pyqtSignal, pyqtSlot

from ..child import Stopped
from ..schema import say

_PATIENCE_S = 10


class Feedback(QgsProcessingFeedback):
    """Its signal crosses to the main thread."""

    said = pyqtSignal(str)

    def setProgressText(self, text: str) -> None:
        self.said.emit(text)


class Job(QObject):
    """Calls `work` in another thread, and then `done` in the main one, with its outcome or its failure.

    It is no `QgsTask`, whose every end QGIS 3.22 announces over the map.
    """

    _ended = pyqtSignal(object, object)

    def __init__(self, work: Callable[[Feedback], Any], done: Callable[[Any, Exception | None], None]) -> None:
        super().__init__()
        self.work, self.feedback, self.worker = work, Feedback(), threading.Thread(target=self._run, daemon=True)
        self.done: Callable[[Any, Exception | None], None] | None = done
        self._ended.connect(self._finish)

    def abandon(self) -> None:
        """`done` is then not called."""
        self.done = None
        self.feedback.cancel()
        self.worker.join(_PATIENCE_S)

    def _run(self) -> None:
        try:
            self._ended.emit(self.work(self.feedback), None)
        except (Stopped, QgsProcessingException) as error:
            self._ended.emit(None, error)
        except Exception:
            QgsMessageLog.logMessage(traceback.format_exc(), "pipeplan")
            self._ended.emit(None, QgsProcessingException(say("engine_failed", status=1)))

    @pyqtSlot(object, object)
    def _finish(self, outcome: Any, failure: Exception | None) -> None:
        self.worker.join()
        if self.done:
            self.done(outcome, failure)
