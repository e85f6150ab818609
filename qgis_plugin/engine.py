"""The engine as a process that outlives a run, so that the next one need not start Python and read all again."""

from __future__ import annotations

import atexit
import json
import shutil
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsMessageLog, QgsProcessingException, QgsProcessingFeedback

from .child import Child, Stopped
from .python import engine_command, environment, find_python
from .schema import language, say

_GRACE_S = 1.5  # for a cancelled run to tidy up
# Linux's allocator would hand the search's tables back after each step, which took a fifth of a run.
_KEEP_HEAP = {"MALLOC_TRIM_THRESHOLD_": str(2**27), "MALLOC_MMAP_THRESHOLD_": str(2**25)}


class Refusal(QgsProcessingException):
    """The engine's own, with its stable code."""

    code = ""


class _Engine:
    def __init__(self, python: str) -> None:
        self.python, self.pid = python, 0
        self.child = Child([*engine_command(python), "serve"], _KEEP_HEAP | environment(python))

    def run(self, arguments: Sequence[str], on_line: Callable[[str], None], cancelled: Callable[[], bool]) -> int:
        """Returns the command's status, or the process's if that ends first. One that does not stop is killed."""
        self.child.send(json.dumps({"arguments": list(arguments)}))
        last_chance = None
        while self.child.status is None:
            if last_chance is None and cancelled():
                self.child.send(json.dumps({"cancel": True}))
                last_chance = time.monotonic() + _GRACE_S
            if last_chance is not None and time.monotonic() > last_chance:
                self.child.kill()
            line = self.child.next_line() or ""
            if line.startswith('{"status"'):
                return int(json.loads(line)["status"])
            if line.startswith('{"ready"'):
                self.pid = json.loads(line)["ready"]
            elif line:
                on_line(line)
        return self.child.status or -1

    def clear_scratch(self, folder: Path) -> None:
        """What it left when it died. A folder that holds the earlier results stays."""
        for left in folder.glob(f".pipeplan-{self.pid}-*"):
            if not (left / "old").exists():
                shutil.rmtree(left, ignore_errors=True)


_idle: list[_Engine] = []  # one at most; a run that finds none starts its own
_lock = threading.Lock()


def stop_engine() -> None:
    with _lock:
        while _idle:
            _idle.pop().child.kill()


atexit.register(stop_engine)


def _taken(python: str) -> _Engine:
    with _lock:
        engine = _idle.pop() if _idle else None
    if engine and engine.python == python and engine.child.is_running:
        return engine
    if engine:
        engine.child.kill()
    return _Engine(python)


def _put_back(engine: _Engine) -> None:
    stop_engine()
    with _lock:
        _idle.append(engine)


def run_command(arguments: Sequence[str], feedback: QgsProcessingFeedback, folder: Path | None = None) -> list[str]:
    """Returns what it printed. `folder` is the one that it writes to."""
    python, failures, stages = find_python(feedback.isCanceled), list[dict[str, str]](), set[str]()
    printed: list[str] = []

    def on_line(line: str) -> None:
        if line.startswith('{"error"'):
            failures.append(json.loads(line))
        elif line.startswith('{"stage"'):
            step = json.loads(line)
            feedback.setProgress(100 * step["fraction"])
            if step["stage"] not in stages:
                stages.add(step["stage"])
                feedback.setProgressText(step["message"])
        else:
            printed.append(line)

    for _ in range(2):  # one that had died unnoticed says nothing, and is started again
        engine = _taken(python)
        was_waiting = bool(engine.pid)
        try:
            status = engine.run([*arguments, "--lang", language()], on_line, feedback.isCanceled)
        except OSError as error:
            raise QgsProcessingException(say("does_not_start", python=python, reason=error)) from None
        if engine.child.status is None:
            _put_back(engine)
            break
        if folder:
            engine.clear_scratch(folder)
        if stages or feedback.isCanceled() or not was_waiting:
            break
    if status in (0, 3):
        return printed
    if feedback.isCanceled():
        raise Stopped
    if status == 2:
        refusal = Refusal(failures[0]["message"] if failures else "\n".join(printed).partition(": ")[2])
        refusal.code = failures[0]["error"] if failures else ""
        raise refusal
    QgsMessageLog.logMessage("\n".join([*printed, *(each["message"] for each in failures)]), "pipeplan")
    raise QgsProcessingException(say("engine_failed", status=status))


def run_design(arguments: Sequence[str], folder: Path, feedback: QgsProcessingFeedback) -> dict[str, Any]:
    """Returns the result's summary. A Cancel that comes when the results are in place is too late."""
    summary = folder / "summary.json"
    before = summary.read_bytes() if summary.is_file() else None
    try:
        for line in run_command([*arguments, f"--out={folder}", "--progress", "json"], feedback, folder):
            feedback.pushInfo(line)
    except Stopped:
        if not summary.is_file() or summary.read_bytes() == before:
            raise
    return dict(json.loads(summary.read_bytes()))
