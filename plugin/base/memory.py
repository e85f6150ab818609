"""What a process that serves many runs keeps of their inputs. A single run keeps nothing.

A thing is known by a digest of the bytes that it was made from, so a changed input is never mistaken for the old one.
"""

import hashlib
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")


class Memory:
    def __init__(self) -> None:
        self.kept: dict[Hashable, Any] = {}
        self.used: set[Hashable] = set()

    @contextmanager
    def for_a_run(self) -> Iterator[None]:
        """What a finished run has not used is forgotten."""
        self.used, token = set(), _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)
        self.kept = {key: value for key, value in self.kept.items() if key in self.used}


_current: ContextVar[Memory | None] = ContextVar("memory", default=None)


def remembered(key: Hashable, make: Callable[[], T]) -> T:
    """The caller must not change what it gets."""
    if (memory := _current.get()) is None:
        return make()
    if key not in memory.kept:
        memory.kept[key] = make()
    memory.used.add(key)
    value: T = memory.kept[key]
    return value


def read_once(path: Path, part: Hashable, read: Callable[[], T]) -> T:
    """For a `part` of a file that refers to no other, but for a database's journal."""
    if _current.get() is None:
        return read()
    try:
        digests = [_digest(each) for each in (path, path.with_name(f"{path.name}-wal")) if each.exists()]
    except OSError:
        return read()
    return remembered((path, part, *digests), read)


def _digest(path: Path) -> bytes:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").digest()
