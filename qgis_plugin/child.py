"""A child process with no console window, which any thread may talk to and stop."""

from __future__ import annotations

import queue
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

from qgis.PyQt.QtCore import QProcess, QProcessEnvironment

_POLL_MS, _IDLE_S = 10, 1.0


class Stopped(Exception):
    """The user cancelled."""


class Child:
    """A `QProcess` belongs to the thread that made it, so this keeps a thread for it."""

    def __init__(self, command: Sequence[str], environment: Mapping[str, str]) -> None:
        self.status: int | None = None  # once all that it printed is read; -1 if it crashed or was killed
        self._printed: queue.Queue[str | int | OSError] = queue.Queue()
        self._orders: queue.Queue[bytes | None] = queue.Queue()  # None kills it
        self._wanted, self._heard_until = threading.Event(), 0.0  # with nobody listening, the thread dozes
        self._thread = threading.Thread(target=self._attend, args=[list(command), environment], daemon=True)
        self._thread.start()

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    def send(self, line: str) -> None:
        self._orders.put(f"{line}\n".encode())
        self._wanted.set()

    def next_line(self) -> str | None:
        """None if there is none for a moment, or it has ended. Raises `OSError` if it did not start."""
        self._heard_until = time.monotonic() + _IDLE_S
        self._wanted.set()
        with suppress(queue.Empty):
            item = self._printed.get(timeout=0.05)
            if isinstance(item, OSError):
                raise item
            if isinstance(item, str):
                return item
            self.status = item
        return None

    def kill(self) -> None:
        self._orders.put(None)
        self._wanted.set()
        self._thread.join()

    def _attend(self, command: list[str], environment: Mapping[str, str]) -> None:
        process, variables = QProcess(), QProcessEnvironment()
        for name, value in environment.items():
            variables.insert(name, value)
        process.setProcessEnvironment(variables)
        process.setProcessChannelMode(QProcess.ProcessChannelMode.MergedChannels)
        process.start(command[0], command[1:])
        if not process.waitForStarted(-1):
            self._printed.put(OSError(process.errorString()))
            return
        while process.state() != QProcess.ProcessState.NotRunning:
            self._obey(process)
            if not process.waitForReadyRead(_POLL_MS) and time.monotonic() > self._heard_until:
                self._wanted.wait(_IDLE_S)
                self._wanted.clear()
            while process.canReadLine():
                self._printed.put(bytes(process.readLine()).decode(errors="replace").rstrip())
        for line in bytes(process.readAll()).decode(errors="replace").splitlines():
            self._printed.put(line)
        self._printed.put(process.exitCode() if process.exitStatus() == QProcess.ExitStatus.NormalExit else -1)

    def _obey(self, process: QProcess) -> None:
        while not self._orders.empty():
            if (order := self._orders.get()) is None:
                process.kill()
                process.waitForFinished(-1)
            elif process.state() == QProcess.ProcessState.Running:
                process.write(order)
                process.waitForBytesWritten(1000)


def run_child(
    command: Sequence[str],
    environment: Mapping[str, str],
    on_line: Callable[[str], None],
    cancelled: Callable[[], bool],
) -> int:
    """Passes on each line that it prints, and returns its exit status."""
    child = Child(command, environment)
    try:
        while child.status is None:
            if cancelled():
                raise Stopped
            if (line := child.next_line()) is not None:
                on_line(line)
        return child.status
    finally:
        child.kill()
