"""Installing the engine's libraries and its extras into the QGIS profile, with pip, when the user asks."""

from __future__ import annotations

import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from qgis.core import QgsSettings

from .child import run_child
from .engine import stop_engine
from .launch import LIBRARIES, NEEDED, PINNED, pinned, requirement
from .python import (
    CHOSEN,
    NoPython,
    environment,
    find_python,
    known_to_fit,
    libraries_folder,
    missing_in,
    own_python,
    private_folder,
    private_python,
)
from .schema import say

_INSTALL = ("-m", "pip", "install", "--only-binary", ":all:", "--no-input", "--disable-pip-version-check")


class Installer:
    """A step that fails leaves nothing of itself."""

    def __init__(self, on_line: Callable[[str], None], cancelled: Callable[[], bool]) -> None:
        self.on_line, self.cancelled = on_line, cancelled

    def set_up(self) -> None:
        """A Python that has the compiled libraries gets only the pinned ones. Another is the base of a private one."""
        python = os.environ.get("PIPEPLAN_PYTHON") or QgsSettings().value(CHOSEN, "") or own_python()
        with self._installing():
            missing = missing_in(python, self.cancelled)
            if any(each.startswith("Python>=") for each in missing):
                raise NoPython(say("python_too_old", python=python))
            if set(missing) - set(pinned()) or (missing and not self._has_pip(python)):
                python = self._private(python)
            if missing_in(python, self.cancelled):
                self._install_beside(python, PINNED, ["--no-deps", *pinned()])
            if missing := missing_in(python, self.cancelled):
                raise OSError(say("lacks", python=python, missing=", ".join(missing)))

    def add_extra(self, name: str) -> None:
        python = find_python(self.cancelled)
        with self._installing():
            if not self._has_pip(python) and Path(private_python()).exists():
                python = private_python()  # which was made from it, and so takes the same builds
            self._install_beside(python, name, LIBRARIES["extras"][name])

    @contextmanager
    def _installing(self) -> Iterator[None]:
        stop_engine()  # which holds the old libraries open, and would not see the new ones
        known_to_fit.clear()
        try:
            yield
        except OSError as error:
            raise NoPython(say("set_up_failed", reason=error)) from None

    def _has_pip(self, python: str) -> bool:
        return not run_child([python, "-m", "pip", "--version"], environment(python), self.on_line, self.cancelled)

    def _private(self, base: str) -> str:
        python = private_python()
        with suppress(OSError):  # there is none yet, or its base is gone
            if set(missing_in(python, self.cancelled)) <= set(pinned()):
                return python
        with _or_nothing(private_folder()):
            self._run(base, "-m", "venv", "--clear", str(private_folder()))
            self._run(python, *_INSTALL, *map(requirement, NEEDED))
        return python

    def _install_beside(self, python: str, name: str, wanted: Sequence[str]) -> None:
        """In the folder of this version of Python, where `launch.py` looks."""
        version = self._run(python, "-c", "import sys; print(sys.implementation.cache_tag)")[-1]
        folder = libraries_folder() / version / name
        with _or_nothing(partial := folder.with_suffix(".part")):
            shutil.rmtree(partial, ignore_errors=True)
            self._run(python, *_INSTALL, "--target", str(partial), *wanted)
            shutil.rmtree(folder, ignore_errors=True)
            partial.rename(folder)

    def _run(self, python: str, *arguments: str) -> list[str]:
        lines: list[str] = []

        def note(line: str) -> None:
            if line.strip():
                lines.append(line)
                self.on_line(line)

        if run_child([python, *arguments], environment(python), note, self.cancelled):
            raise OSError("\n".join(lines[-6:]))
        return lines


@contextmanager
def _or_nothing(folder: Path) -> Iterator[None]:
    try:
        yield
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
