"""A result folder as a group of styled layers."""

from __future__ import annotations

import json
import shutil
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsDataProvider, QgsLayerTreeGroup, QgsProject, QgsVectorLayer

from .folders import UNSAVED_NAME
from .places import without_undefined_crs
from .restyling import note_default_style, restyle
from .schema import say

LAYERS = ("findings", "thrust_blocks", "nodes", "reaches", "casings")  # from the top
ROLE = "pipeplan/layer"
_unsaved: set[Path] = set()  # the copies to which no saved project refers


def copy_of(layer: QgsVectorLayer) -> Path:
    """It follows from the source, which QGIS keeps relative to the project, and so holds when that is moved."""
    return Path(layer.source().rpartition("|layername=")[0])


def folder_of(layer: QgsVectorLayer) -> Path:
    return copy_of(layer).parents[1]


def summary_of(copy: Path) -> dict[str, Any]:
    """Of the run that the copy shows, which need not be the folder's latest. A release kept none beside it."""
    own = copy.with_name(f"{copy.name}.json")
    return dict(json.loads((own if own.exists() else copy.parents[1] / "summary.json").read_bytes()))


def _result_layers(project: QgsProject) -> list[QgsVectorLayer]:
    """Without those that the user has pointed at other data."""
    ours = (each for each in project.mapLayers().values() if each.customProperty(ROLE))
    return [each for each in ours if copy_of(each).match("qgis/network-*.gpkg")]


def layers_of(project: QgsProject, folder: Path) -> dict[str, QgsVectorLayer]:
    return {each.customProperty(ROLE): each for each in _layers_in(project, folder)}


def _layers_in(project: QgsProject, folder: Path) -> list[QgsVectorLayer]:
    return [each for each in _result_layers(project) if folder_of(each).resolve() == folder.resolve()]


def show_results(project: QgsProject, folder: Path, instead_of: Path | None = None, fingerprint: str = "") -> None:
    """Layers that show this folder, or the one that it comes `instead_of`, keep their names, styles and places.

    Windows locks a file while QGIS shows it. So the map shows a copy, and `network.gpkg` stays free for the next run.
    """
    copy = folder / "qgis" / f"network-{time.time_ns()}.gpkg"
    copy.parent.mkdir(exist_ok=True)
    shutil.copyfile(folder / "network.gpkg", copy)
    summary = json.loads((folder / "summary.json").read_bytes()) | {"fingerprint": fingerprint}
    copy.with_name(f"{copy.name}.json").write_text(json.dumps(summary), encoding="utf-8")
    _unsaved.add(copy)
    _show_copy(project, copy, instead_of or folder)


def _show_copy(project: QgsProject, copy: Path, instead_of: Path) -> None:
    summary, shown, folder = summary_of(copy), _layers_in(project, instead_of), copy.parents[1]
    networks = " ".join(f"{each['mark']}:{each['system']}" for each in summary.get("networks", []))
    group, before = _group_of(project, shown, folder), {copy_of(each) for each in shown}
    if group.name() == _group_name(instead_of):
        group.setName(_group_name(folder))
    for layer in shown:
        subset, fields = layer.subsetString(), layer.fields().names()
        layer.removeSelection()
        source = f"{copy}|layername={layer.customProperty(ROLE)}"
        layer.setDataSource(source, layer.name(), "ogr", QgsDataProvider.ProviderOptions())
        if subset:
            layer.setSubsetString(subset)
        restyle(without_undefined_crs(layer), networks, fields)
        layer.triggerRepaint()
    for name in (name for name in LAYERS if name not in {each.customProperty(ROLE) for each in shown}):
        if name not in ("thrust_blocks", "casings") or summary.get(name):
            layer = QgsVectorLayer(f"{copy}|layername={name}", say(f"layer_{name}"), "ogr")
            layer.setCustomProperty(ROLE, name)
            note_default_style(layer, layer, networks)
            layer.setReadOnly(True)
            project.addMapLayer(without_undefined_crs(layer), False)
            group.insertLayer(min(LAYERS.index(name), len(group.children())), layer).setExpanded(name == "reaches")
    for each in (before & _unsaved) - {copy}:
        if each.parent == copy.parent:
            _remove_copy(each)


def _group_name(folder: Path) -> str:
    return f"pipeplan: {UNSAVED_NAME.sub('', folder.name)}"


def _group_of(project: QgsProject, shown: list[QgsVectorLayer], folder: Path) -> QgsLayerTreeGroup:
    root, name = project.layerTreeRoot(), _group_name(folder)
    for node in (root.findLayer(each.id()) for each in shown):
        if node is not None:
            return node.parent()
    emptied = root.findGroup(name)
    return emptied if emptied is not None and not emptied.children() else root.insertGroup(0, name)


def copy_results(project: QgsProject, folder: Path, to: Path) -> None:
    """The project then shows the copy."""
    shown = copy_of(_layers_in(project, folder)[0])
    shutil.copytree(folder, to, ignore=shutil.ignore_patterns("*-wal", "*-shm"))
    _show_copy(project, to / "qgis" / shown.name, folder)


def remove_old_copies(project: QgsProject) -> None:
    """When it is saved, and so refers only to those that it shows."""
    _unsaved.clear()
    shown = {copy_of(each).resolve() for each in _result_layers(project)}
    for copy in {each for own in shown for each in own.parent.glob("network-*.gpkg")} - shown:
        _remove_copy(copy)


def _remove_copy(copy: Path) -> None:
    """One that is locked stays, with the files beside it."""
    with suppress(OSError):
        for path in (copy, *copy.parent.glob(f"{copy.name}?*")):
            path.unlink()


def shown_folders(project: QgsProject) -> list[Path]:
    return list(dict.fromkeys(map(folder_of, _result_layers(project))))
