"""Scratch folders that a later run can tell from those of a run that was killed.

Each holds a file that its run keeps locked. The system lifts the lock when the process ends, however it ends.
"""

import os
import shutil
import sys
import tempfile
import time
import weakref
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, Self

_LOCK = ".lock"
_MAY_QUERY = 0x1000  # PROCESS_QUERY_LIMITED_INFORMATION
_UNLOCKED_FOR_S = 3600  # after which a folder with no lock file is abandoned, whatever its process


class Scratch:
    """A folder in `parent`, or among the system's temporary files. It goes when it is closed or forgotten."""

    def __init__(self, parent: Path | None = None) -> None:
        folder = parent or Path(tempfile.gettempdir())
        clear_abandoned(folder)
        self.path = folder / f".pipeplan-{os.getpid()}-{time.time_ns()}"
        # In a result folder, private access rights would follow the files out of it on Windows.
        self.path.mkdir(0o777 if parent else 0o700)
        lock = (self.path / _LOCK).open("wb")
        _locked(lock)
        self.close = weakref.finalize(self, _remove, lock, self.path)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def files(self) -> list[Path]:
        return sorted(path for path in self.path.iterdir() if path.name != _LOCK)


def clear_abandoned(folder: Path, keeping: str | None = "old") -> None:
    """Those that hold something called `keeping` stay: it may be all that is left of earlier results."""
    for left in folder.glob(".pipeplan-*"):
        with suppress(OSError):
            if not (keeping and (left / keeping).exists()) and _is_abandoned(left):
                shutil.rmtree(left, ignore_errors=True)


def _is_abandoned(scratch: Path) -> bool:
    pid = scratch.name.split("-")[1]
    if (scratch / _LOCK).exists() and pid != str(os.getpid()):
        with (scratch / _LOCK).open("rb+") as lock:
            if (is_free := _locked(lock)) is not None:
                return is_free and (time.time() - scratch.stat().st_mtime > 1 or not _is_running(pid))
    return not _is_running(pid) or (time.time() - scratch.stat().st_mtime > _UNLOCKED_FOR_S and pid != str(os.getpid()))


def _locked(file: BinaryIO) -> bool | None:
    """Whether the lock was taken; None on a disk that has no locks."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        return None
    return True


def _is_running(pid: str) -> bool:
    """True where that cannot be told."""
    if not pid.isdecimal():
        return True
    if sys.platform == "win32":  # where `os.kill` would end it
        import _winapi

        try:
            handle = _winapi.OpenProcess(_MAY_QUERY, False, int(pid))
        except (OSError, OverflowError) as error:
            return isinstance(error, PermissionError)
        status = _winapi.GetExitCodeProcess(handle)
        _winapi.CloseHandle(handle)
        return status == _winapi.STILL_ACTIVE
    try:
        os.kill(int(pid), 0)
    except (ProcessLookupError, OverflowError):
        return False
    except PermissionError:
        pass
    return True


def _remove(lock: BinaryIO, path: Path) -> None:
    lock.close()
    shutil.rmtree(path, ignore_errors=True)
