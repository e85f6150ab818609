"""Where a project's own files go unless the user chooses."""

from __future__ import annotations

import re
import time
import uuid
from pathlib import Path

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QStandardPaths

UNSAVED_NAME = re.compile(r"^pipeplan_[\d-]{10}_[0-9a-f]{6}_")
_unsaved_name = ""


def begin_project() -> None:
    """Until it is saved, it goes by a name that no other has."""
    global _unsaved_name
    _unsaved_name = f"pipeplan_{time.strftime('%Y-%m-%d')}_{uuid.uuid4().hex[:6]}"


def beside_project(project: QgsProject, what: str) -> Path:
    """PROJECT_WHAT, beside it or, until it is saved, in the user's documents."""
    if project.absolutePath():
        return Path(project.absolutePath(), f"{project.baseName()}_{what}")
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    return Path(documents, f"{_unsaved_name}_{what}").absolute()
