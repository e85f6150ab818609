"""Work that must outlast a rerun, another system, another project, and saving or moving this one."""

import json
import shutil

from qgis.core import QgsLayoutItemMap, QgsPrintLayout, QgsVectorLayer
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication, QMessageBox

from driver import HOME, add, click, column, iface, open_dock, pick, press, project, save_as, settled


def run(dock, flow):
    dock.tabs.setCurrentIndex(0)
    dock.inputs.form.numbers["TOTAL_FLOW"].setText(flow)
    assert "violations: 0" in (message := press(dock, "run")), message
    return dock.loop.folder


def begin(dock):
    iface.newProject()
    lines = add(str(HOME / "work" / "street.gpkg"))
    no_points = project.addMapLayer(
        QgsVectorLayer(f"Point?crs={lines.crs().authid()}&field=kind:string", "none", "memory")
    )
    dock.inputs.restore({"layers": {"ALIGNMENT": lines.id(), "NODES": no_points.id()}, "drawings": False})


def mean_flow(layer):
    return max(column(layer, "mean_flow_ls"))


def scenario():
    dock = open_dock()
    form, loop = dock.inputs.form, dock.loop
    begin(dock)
    first = run(dock, "3")
    summary = (first / "summary.json").read_bytes()
    begin(dock)
    assert run(dock, "4") != first and (first / "summary.json").read_bytes() == summary

    reaches = loop.layers["reaches"]
    reaches.setName("Mine")
    reaches.setLabelsEnabled(False)
    reaches.setOpacity(0.5)
    project.layerTreeRoot().findLayer(reaches).setItemVisibilityChecked(False)
    project.layoutManager().addLayout(layout := QgsPrintLayout(project))
    layout.addLayoutItem(frame := QgsLayoutItemMap(layout))
    frame.setLayers([reaches])
    run(dock, "5")
    assert loop.layers["reaches"] is reaches and frame.layers() == [reaches] and mean_flow(reaches) == 5
    assert (reaches.name(), reaches.labelsEnabled(), reaches.opacity()) == ("Mine", False, 0.5)
    assert (
        reaches.renderer().classAttribute() == "status" and not project.layerTreeRoot().findLayer(reaches).isVisible()
    )

    reaches.selectByIds([1])
    pick(dock.profile.sizes, "250")
    settled(dock)
    form.settings = {"gravity.max_depth_m": "5", "title.code": "14"}
    sewer = form.state(), form.pins
    form.system.setCurrentIndex(form.system.findData("water"))
    assert (form.numbers["TOTAL_FLOW"].text(), form.settings, form.pins) == ("", {"title.code": "14"}, [])
    form.system.setCurrentIndex(form.system.findData("sewer"))
    assert (form.state(), form.pins) == sewer and len(sewer[1]) == 1

    QTimer.singleShot(300, lambda: click(QApplication.activeModalWidget().button(QMessageBox.StandardButton.No)))
    press(dock, "load_example")
    assert (form.state(), form.pins) == sewer

    save_as(HOME / "work" / "block.qgs")
    assert loop.folder == HOME / "work" / "block_sewer"
    iface.newProject()
    shutil.move(HOME / "work", HOME / "moved")
    iface.addProject(str(HOME / "moved" / "block.qgs"))
    assert loop.folder.resolve() == HOME / "moved" / "block_sewer" and mean_flow(loop.layers["reaches"]) == 5
    count = len(project.mapLayers())
    run(dock, "6")
    assert (
        len(project.mapLayers()) == count and loop.layers["reaches"].name() == "Mine" and not (HOME / "work").exists()
    )

    save_as(HOME / "moved" / "variant.qgs")
    summary = (HOME / "moved" / "block_sewer" / "summary.json").read_bytes()
    assert run(dock, "7").name == "variant_sewer" and len(project.mapLayers()) == count
    dock.tabs.setCurrentIndex(0)
    form.output.setFilePath("/proc/shut")
    assert "Cannot write" in press(dock, "run") and mean_flow(loop.layers["reaches"]) == 7

    # The project was saved before the last run, and shows that run's figures and not the folder's.
    project.setDirty(False)
    iface.addProject(str(HOME / "moved" / "variant.qgs"))
    assert mean_flow(loop.layers["reaches"]) == 6 and loop.designed.summary["cost"] == json.loads(summary)["cost"]
    return summary == (HOME / "moved" / "block_sewer" / "summary.json").read_bytes()
