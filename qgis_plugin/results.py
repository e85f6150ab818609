"""A result folder as a group of styled layers."""

from __future__ import annotations

import shutil
import time
from contextlib import suppress
from pathlib import Path

from qgis.core import QgsLayerTreeGroup, QgsProject, QgsVectorLayer

from .schema import say

LAYERS = ("findings", "thrust_blocks", "nodes", "reaches", "casings")  # from the top
ROLE, _FOLDER = "pipeplan/layer", "pipeplan/folder"


def group_of(project: QgsProject, folder: Path) -> QgsLayerTreeGroup | None:
    groups = project.layerTreeRoot().findGroups(True)
    return next((each for each in groups if each.customProperty(_FOLDER, "") == folder.as_posix()), None)


def layers_of(project: QgsProject, folder: Path) -> dict[str, QgsVectorLayer]:
    group = group_of(project, folder)
    layers = [each.layer() for each in group.findLayers()] if group is not None else []
    return {each.customProperty(ROLE): each for each in layers if each is not None and each.customProperty(ROLE)}


def show_results(project: QgsProject, folder: Path) -> None:
    """Replaces the folder's earlier layers.

    Windows locks a file while QGIS shows it. So the map shows a copy, and `network.gpkg` stays free for the next run.
    """
    copy = folder / "qgis" / f"network-{time.time_ns()}.gpkg"
    copy.parent.mkdir(exist_ok=True)
    shutil.copyfile(folder / "network.gpkg", copy)
    project.removeMapLayers([each.id() for each in layers_of(project, folder).values()])
    group = group_of(project, folder)
    if group is None:
        group = project.layerTreeRoot().insertGroup(0, f"pipeplan: {folder.name}")
        group.setCustomProperty(_FOLDER, folder.as_posix())
    for name in LAYERS:
        layer = QgsVectorLayer(f"{copy}|layername={name}", say(f"layer_{name}"), "ogr")
        if name not in ("thrust_blocks", "casings") or layer.featureCount():
            layer.setCustomProperty(ROLE, name)
            layer.setReadOnly(True)
            project.addMapLayer(layer, False)
            group.addLayer(layer).setExpanded(name == "reaches")


def remove_old_copies(folder: Path) -> None:
    """All but the newest, when a project is saved and so no longer refers to them. One that is locked stays."""
    copies = sorted((folder / "qgis").glob("network-*.gpkg"))
    for path in (each for copy in copies[:-1] for each in copy.parent.glob(f"{copy.name}*")):
        with suppress(OSError):
            path.unlink()


def shown_folders(project: QgsProject) -> list[Path]:
    folders = (each.customProperty(_FOLDER, "") for each in project.layerTreeRoot().findGroups(True))
    return [Path(each) for each in folders if each]
