"""Changing a result folder safely: files are written aside, then moved into place all together or not at all."""

import hashlib
import json
import os
import signal
import threading
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from ...base.scratch import Scratch, clear_abandoned

SUMMARY = "summary.json"
_SQLITE_JOURNALS = ("-wal", "-shm", "-journal")


def checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def earlier_files(folder: Path) -> dict[str, str]:
    """The files that an earlier run wrote here, with their checksums."""
    try:
        files = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))["files"]
        return {**{str(name): str(digest) for name, digest in files.items()}, SUMMARY: ""}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return {}


@contextmanager
def staging(folder: Path) -> Iterator[Scratch]:
    """A scratch folder on the same disk. If the run fails, a folder that it created is removed again."""
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with Scratch(folder) as scratch:
            yield scratch
        clear_abandoned(folder, keeping=None)  # the earlier results that one may hold are now outdated
    finally:
        for path in created:
            with suppress(OSError):
                path.rmdir()


def publish(staged: Scratch, folder: Path, outdated: Collection[str], earlier: Mapping[str, str]) -> list[Path]:
    """Move the `staged` files into `folder`, and remove the `outdated` ones that an earlier run left.

    A file in the way that is not as we wrote it is kept under another name. Returns those names.
    """
    scratch, new = staged.path, sorted((path.name for path in staged.files()), key=lambda name: name == SUMMARY)
    old = scratch / "old"
    moves, kept = [], []
    # The summary leaves first and arrives last: a folder that has one is complete.
    for name in [*reversed(new), *(name for name in outdated if name in earlier)]:
        target = folder / name
        if not os.path.lexists(target):
            continue
        aside = old / name
        if not _is_ours(target, earlier):
            names = (target.with_name(f"{target.stem}.kept{n or ''}{target.suffix}") for n in count())
            aside = next(path for path in names if not os.path.lexists(path))
            kept.append(aside)
        # A journal left beside a new database would be replayed into it.
        ends = ["", *(end for end in _SQLITE_JOURNALS if target.with_name(name + end).exists())]
        moves += [(target.with_name(name + end), aside.with_name(aside.name + end)) for end in ends]
    moves += [(scratch / name, folder / name) for name in new]
    for name in new:
        with (scratch / name).open("rb+") as stream:
            os.fsync(stream.fileno())

    done = []
    with _uninterrupted():
        old.mkdir()
        try:
            for source, target in moves:
                source.replace(target)
                done.append((source, target))
        except BaseException:
            for source, target in reversed(done):
                target.replace(source)
            raise
    return kept


def _is_ours(path: Path, earlier: Mapping[str, str]) -> bool:
    if path.name not in earlier or not path.is_file():
        return False
    # Merely opening a GeoPackage in QGIS changes its bytes, so that tells nothing.
    return path.name == SUMMARY or path.suffix == ".gpkg" or checksum(path) == earlier[path.name]


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and a request to terminate until the block ends."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    before = {
        each: signal.signal(each, lambda number, _: caught.append(number)) for each in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for each, handler in before.items():
            signal.signal(each, handler or signal.SIG_DFL)
        for number in caught[:1]:
            signal.raise_signal(number)
