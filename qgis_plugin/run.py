"""What the engine is to do: its arguments, and the layers that must be written for it first."""

from __future__ import annotations

import hashlib
import re
import shutil
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsProcessingException, QgsProcessingFeedback

from .engine import Refusal, run_design
from .export import Snapshot, file_digest
from .schema import say

_OURS = re.compile(r"input-([0-9a-f]{16}|[0-9]{19})(\.part)?")


class Input(NamedTuple):
    prefix: str  # the argument, up to the file's path
    layer: Snapshot
    may_be_empty: bool = False


@dataclass
class Run:
    arguments: list[str] = field(default_factory=list)
    layers: list[Input] = field(default_factory=list)
    files: list[tuple[str, Path]] = field(default_factory=list)  # each with its prefix

    def fingerprint(self, cancelled: Callable[[], bool]) -> str:
        """The same for the same inputs, wherever they are kept."""
        parts = sorted(self.arguments) + [prefix + file_digest(path) for prefix, path in self.files if path.is_file()]
        parts += [each.prefix + each.layer.digests(cancelled).content for each in self.layers]
        return hashlib.sha256(ascii(parts).encode()).hexdigest()

    def execute(self, folder: Path, feedback: QgsProcessingFeedback, only: Sequence[str] = ()) -> dict[str, Any]:
        """Returns the summary. The layers stay beside the results, so that `project.toml` repeats the run."""
        home = folder / "qgis"
        absent, earlier = [each for each in (home, folder) if not each.exists()], _input_folders(home)
        arguments = [*self.arguments, *(f"{prefix}{path}" for prefix, path in self.files)]
        arguments += [f"--only={','.join(only)}"] * bool(only)
        written: dict[Path, str] = {}
        try:
            for prefix, layer, may_be_empty in self.layers:
                if not layer.is_empty:
                    written[path := _exported(layer, home, feedback.isCanceled)] = layer.name
                    arguments.append(f"{prefix}{path}")
                elif may_be_empty:
                    feedback.pushInfo(say("empty_layer", name=layer.name))
                else:
                    raise QgsProcessingException(say("nothing_drawn", name=layer.name))
            summary = run_design(arguments, folder, feedback)
        except BaseException as error:
            _remove(_input_folders(home) - earlier)
            for each in absent:
                with suppress(OSError):
                    each.rmdir()
            if isinstance(error, Refusal):
                error.args = (_by_layer_names(str(error), written),)
            if isinstance(error, OSError):
                raise QgsProcessingException(say("cannot_export", name=folder, reason=error)) from None
            raise
        if self.layers or self.files:
            _remove(earlier - {path.parent for path in written})
        return summary


def _exported(layer: Snapshot, home: Path, cancelled: Callable[[], bool]) -> Path:
    """In a folder that is named for its contents, so that a layer that has not changed is not written again."""
    folder = home / f"input-{layer.digests(cancelled).exact[:16]}"
    name = re.sub(r"[^\w -]+", "_", layer.name)[:60].strip() or "layer"
    name += "_" * bool(re.fullmatch(r"(?i)con|prn|aux|nul|(com|lpt)\d", name))  # which Windows keeps for devices
    if not (folder / f"{name}{layer.suffix}").exists():
        _remove({folder, partial := folder.with_suffix(".part")})
        partial.mkdir(parents=True)
        layer.write(partial / name, cancelled)
        partial.rename(folder)
    return folder / f"{name}{layer.suffix}"


def _input_folders(home: Path) -> set[Path]:
    return {each for each in home.glob("input-*") if _OURS.fullmatch(each.name)}


def _remove(folders: set[Path]) -> None:
    for each in folders:
        shutil.rmtree(each, ignore_errors=True)


def _by_layer_names(message: str, written: dict[Path, str]) -> str:
    for path, name in written.items():
        message = message.replace(str(path), say("quoted", name=name))
    return message
