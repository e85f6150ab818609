"""Stage timing, and progress for whoever watches."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Listener = Callable[[str, float], None]  # called with the stage and the share of the whole run that is done

# Each stage's rough part of a long run.
_SPANS = {"read": (0.0, 0.1), "build": (0.1, 0.3), "design": (0.3, 0.5), "check": (0.5, 0.55), "write": (0.55, 1.0)}


class Progress:
    def __init__(self, listener: Listener | None = None) -> None:
        self.seconds = dict.fromkeys(_SPANS, 0.0)
        self._listener = listener
        self._stage = "read"
        self._done = 0.0

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        self._stage = name
        started = time.perf_counter()
        self.advance(0)
        yield
        self.seconds[name] += time.perf_counter() - started
        self.advance(1)

    def part(self, number: int, count: int) -> "Progress":
        """For one of so many networks, each of which goes through all the stages before the writing."""

        def report(_: str, done: float) -> None:
            self._stage = "design"
            self.advance((number + done / _SPANS["write"][0]) / count)

        part = Progress(report)
        part.seconds = self.seconds
        return part

    def advance(self, share: float) -> None:
        """Report that this share of the current stage is done. Progress never runs backwards."""
        begin, end = _SPANS[self._stage]
        self._done = max(self._done, begin + (end - begin) * share)
        if self._listener:
            self._listener(self._stage, self._done)
