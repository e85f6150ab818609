"""The panel's part of a QGIS project, and the files that go with the project when it is saved."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException, QgsProject

from ..drawing.own_layers import bring_beside
from ..folders import begin_project, beside_project
from ..results import copy_results, shown_folders
from ..schema import SYSTEMS, say
from .design_loop import DesignLoop

_ENTRY = "pipeplan", "dock"
_FORMAT_VERSION = 2  # 1 has one network, and no drawing or surroundings


class Keeper:
    def __init__(self, iface: Any, loop: DesignLoop) -> None:
        self.project, self.loop, self.inputs, self.status = QgsProject.instance(), loop, loop.inputs, loop.status
        self.usual_folders: list[Path] = []
        self._signals = [(self.project.writeProject, self._save), (iface.projectRead, self.restore)]
        self._signals += [(self.project.cleared, self.restore), (self.project.fileNameChanged, self._follow_project)]
        for signal, slot in self._signals:
            signal.connect(slot)

    def release(self) -> None:
        for signal, slot in self._signals:
            signal.disconnect(slot)

    def restore(self) -> None:
        self.status.abandon()
        try:
            state = dict(json.loads(self.project.readEntry(*_ENTRY, "{}")[0]))
        except (ValueError, TypeError):
            state = {}
        begin_project()
        self.usual_folders, self.loop.fingerprint = self._usual_folders(), None
        self.inputs.form.leave_out_results()
        self.inputs.restore(state)
        result = Path(self.project.readPath(state.get("result", "")))
        is_shown = result.resolve() in map(Path.resolve, shown_folders(self.project))
        self.loop.review_folder(result if is_shown else self.inputs.folder)

    def _save(self, *_: object) -> None:
        state = {"format_version": _FORMAT_VERSION, **self.inputs.state()}
        state["result"] = self.project.writePath(self.loop.folder.as_posix()) if self.loop.layers else ""
        is_used = state["layers"] or state["drawing"] or len(state["networks"]) > 1
        if is_used or self.project.readEntry(*_ENTRY)[1]:
            self.project.writeEntry(*_ENTRY, json.dumps(state))

    def _usual_folders(self) -> list[Path]:
        return [beside_project(self.project, each) for each in (*SYSTEMS, "site")]

    def _follow_project(self) -> None:
        """Saved under a new name, it takes copies of its results. A folder that is there already is left alone."""
        before, self.usual_folders = self.usual_folders, self._usual_folders()
        if not self.project.absolutePath():
            return
        shown, chosen = [each.resolve() for each in shown_folders(self.project)], self.inputs.form.state()
        try:
            bring_beside(self.project)
            for folder, new in zip(before, self.usual_folders):
                if folder.resolve() in shown and not new.exists():
                    copy_results(self.project, folder, new)
                    if folder == self.loop.folder:
                        self.loop.review_folder(new, as_successor=True)
        except OSError as error:
            self.status.tell(say("cannot_export", name=self.project.absolutePath(), reason=error), error)
        except QgsProcessingException as error:
            self.status.fail(error)
        if self.inputs.form.state() != chosen:  # a field's box is emptied when its layer gets another file
            self.inputs.form.restore(chosen)
