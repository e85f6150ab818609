"""A result folder as a group of styled layers."""

from __future__ import annotations

import json
import shutil
import time
from contextlib import suppress
from pathlib import Path

from qgis.core import QgsDataProvider, QgsLayerTreeGroup, QgsProject, QgsVectorLayer

from .schema import say

LAYERS = ("findings", "thrust_blocks", "nodes", "reaches", "casings")  # from the top
ROLE, _SYSTEM = "pipeplan/layer", "pipeplan/system"


def folder_of(layer: QgsVectorLayer) -> Path:
    """It follows from the source, which QGIS keeps relative to the project, and so holds when that is moved."""
    return Path(layer.source().rpartition("|layername=")[0]).parents[1]


def _result_layers(project: QgsProject) -> list[QgsVectorLayer]:
    """Without those that the user has pointed at other data."""
    ours = (each for each in project.mapLayers().values() if each.customProperty(ROLE))
    return [each for each in ours if Path(each.source().rpartition("|layername=")[0]).match("qgis/network-*.gpkg")]


def layers_of(project: QgsProject, folder: Path) -> dict[str, QgsVectorLayer]:
    return {each.customProperty(ROLE): each for each in _layers_in(project, folder)}


def _layers_in(project: QgsProject, folder: Path) -> list[QgsVectorLayer]:
    return [each for each in _result_layers(project) if folder_of(each).resolve() == folder.resolve()]


def show_results(project: QgsProject, folder: Path, instead_of: Path | None = None) -> None:
    """Layers that show this folder, or the one that it comes `instead_of`, keep their names, styles and places.

    Windows locks a file while QGIS shows it. So the map shows a copy, and `network.gpkg` stays free for the next run.
    """
    copy = folder / "qgis" / f"network-{time.time_ns()}.gpkg"
    copy.parent.mkdir(exist_ok=True)
    shutil.copyfile(folder / "network.gpkg", copy)
    system, shown = (
        json.loads((folder / "summary.json").read_bytes())["system"],
        _layers_in(project, instead_of or folder),
    )
    group, kept = _group_of(project, shown, folder), set()
    for layer in shown:
        if layer.customProperty(_SYSTEM, system) != system:  # its style is for other fields
            project.removeMapLayer(layer.id())
            continue
        name, subset = layer.customProperty(ROLE), layer.subsetString()
        layer.setDataSource(f"{copy}|layername={name}", layer.name(), "ogr", QgsDataProvider.ProviderOptions())
        layer.setSubsetString(subset)
        layer.setCustomProperty(_SYSTEM, system)
        layer.triggerRepaint()
        kept.add(name)
    for name in (name for name in LAYERS if name not in kept):
        layer = QgsVectorLayer(f"{copy}|layername={name}", say(f"layer_{name}"), "ogr")
        if name not in ("thrust_blocks", "casings") or layer.featureCount():
            layer.setCustomProperty(ROLE, name)
            layer.setCustomProperty(_SYSTEM, system)
            layer.setReadOnly(True)
            project.addMapLayer(layer, False)
            group.insertLayer(min(LAYERS.index(name), len(group.children())), layer).setExpanded(name == "reaches")


def _group_of(project: QgsProject, shown: list[QgsVectorLayer], folder: Path) -> QgsLayerTreeGroup:
    root, name = project.layerTreeRoot(), f"pipeplan: {folder.name}"
    for node in (root.findLayer(each.id()) for each in shown):
        if node is not None:
            return node.parent()
    emptied = root.findGroup(name)
    return emptied if emptied is not None and not emptied.children() else root.insertGroup(0, name)


def copy_results(project: QgsProject, folder: Path, to: Path) -> None:
    """The project then shows the copy."""
    shutil.copytree(folder, to, ignore=shutil.ignore_patterns("network-*.gpkg*"))
    show_results(project, to, folder)
    if (group := project.layerTreeRoot().findGroup(f"pipeplan: {folder.name}")) is not None:
        group.setName(f"pipeplan: {to.name}")


def remove_old_copies(folder: Path) -> None:
    """All but the newest, when a project is saved and so no longer refers to them. One that is locked stays."""
    copies = sorted((folder / "qgis").glob("network-*.gpkg"))
    for path in (each for copy in copies[:-1] for each in copy.parent.glob(f"{copy.name}*")):
        with suppress(OSError):
            path.unlink()


def shown_folders(project: QgsProject) -> list[Path]:
    return list(dict.fromkeys(map(folder_of, _result_layers(project))))
