"""`pipeplan serve`: one process that runs many commands for a host program.

A line of input is `{"arguments": [...]}`, or `{"cancel": true}` for the command under way. Each command prints what it
would print alone, and then `{"status": N}`. The process ends with its input.
"""

import _thread
import json
import os
import queue
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import BinaryIO

from ..base.memory import Memory
from .console import EXIT_INTERRUPTED, Console
from .localised import Command

Main = Callable[[Sequence[str]], int]


def command(console: Console, main: Main) -> Command:
    return Command(console, "serve", lambda: _Server(main).serve(), [])


class _Server:
    """Commands run in the main thread, where Ctrl-C reaches them. Another thread reads the input."""

    def __init__(self, main: Main) -> None:
        self.main, self.memory = main, Memory()
        self.waiting: queue.Queue[tuple[int, list[str]] | None] = queue.Queue()
        self.running = self.cancelled = 0  # commands go by their numbers, from 1

    def serve(self) -> int:
        signal.signal(signal.SIGINT, self._interrupt)
        threading.Thread(target=self._listen, args=[_taken_input()], daemon=True).start()
        print(json.dumps({"ready": os.getpid()}), flush=True)
        while request := self.waiting.get():
            status = self._run(*request)
            sys.stderr.flush()
            print(json.dumps({"status": status}), flush=True)
        return 0

    def _run(self, number: int, arguments: list[str]) -> int:
        status = EXIT_INTERRUPTED
        with suppress(KeyboardInterrupt), self.memory.for_a_run():
            self.running = number
            if self.cancelled < number:
                status = self.main(arguments)
            self.running = 0
        self.running = 0
        return status

    def _interrupt(self, *_: object) -> None:
        if self.running:
            self.running = 0  # so that nothing interrupts the tidying up
            raise KeyboardInterrupt

    def _listen(self, lines: BinaryIO) -> None:
        count = 0
        for line in filter(bytes.strip, lines):
            if (arguments := _arguments(line)) is None:
                self.cancelled = count
                if self.running:
                    _thread.interrupt_main()
            else:
                self.waiting.put((count := count + 1, arguments))
        self.waiting.put(None)


def _arguments(line: bytes) -> list[str] | None:
    """None to cancel. A line that is no request becomes a command that is refused."""
    with suppress(ValueError, LookupError, TypeError, AttributeError):
        request = json.loads(line)
        if request.get("cancel"):
            return None
        if isinstance(arguments := request["arguments"], list) and arguments[:1] != ["serve"]:
            return [str(each) for each in arguments]
    return [line.decode(errors="replace").strip()]


def _taken_input() -> BinaryIO:
    """On Windows, a library that is being loaded would wait for ever for a standard input that is being read."""
    taken, nothing = os.fdopen(os.dup(0), "rb", buffering=0), os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)
    return taken
