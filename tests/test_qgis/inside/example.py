"""The example, pins, files, a saved project, a refusal and unloading."""

import sys
from pathlib import Path

import qgis.utils
from qgis.core import QgsApplication, QgsVector
from qgis.gui import QgsVertexMarker
from qgis.PyQt.QtCore import QObject, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QAction, QDialog, QDockWidget

from driver import HOME, click, column, engines, iface, open_dock, pick, press, project, save_as, settled, shot, wait


class Desktop(QObject):
    opened = ()

    @pyqtSlot(QUrl)
    def open(self, url):
        self.opened += (url.toLocalFile(),)


def markers():
    return sum(isinstance(item, QgsVertexMarker) for item in iface.mapCanvas().scene().items())


def scenario(lang_name):
    dock, found, lang = open_dock(), {}, lang_name
    form, review, loop, profile = dock.inputs.form, dock.review, dock.loop, dock.profile
    shot(f"example-{lang}-empty")
    press(dock, "load_example")
    shot(f"example-{lang}-loaded")
    found["result"] = press(dock, "run")
    assert loop.layers, found["result"]
    reaches, nodes = loop.layers["reaches"], loop.layers["nodes"]
    assert reaches.labelsEnabled() and reaches.renderer().classAttribute() == "status"
    count = len(project.mapLayers())

    nodes.selectByExpression("id = '3'")
    level = round(nodes.selectedFeatures()[0]["invert_m"] - 0.4, 2)
    profile.level.setValue(level)
    click(profile.buttons["pin"])
    settled(dock)
    reaches.selectByExpression("id = '4-5'")
    pick(profile.sizes, "315")
    settled(dock)
    reaches, nodes = loop.layers["reaches"], loop.layers["nodes"]
    sizes = dict(zip(column(reaches, "id"), column(reaches, "od_mm"), strict=True))
    assert (sizes["3-4"], sizes["4-5"]) == (200, 315), sizes
    assert column(nodes, "invert_m")[2] == level
    assert len(project.mapLayers()) == count and len(project.layerTreeRoot().findGroups()) == 1
    assert all("network.gpkg" not in layer.source() for layer in project.mapLayers().values())
    iface.messageBar().clearWidgets()
    iface.mapCanvas().setCenter(profile.chosen["shape"].asPolyline()[0] + QgsVector(110, 20))
    iface.mapCanvas().zoomScale(1900)
    shot(f"example-{lang}-result")

    desktop = Desktop()
    QDesktopServices.setUrlHandler("file", desktop, "open")
    assert not (loop.folder / "sheets.pdf").exists()
    click(review.buttons["open_pdf"])
    settled(dock)
    click(review.buttons["open_report"])
    for action in review.buttons["open_more"].menu().actions():
        action.trigger()
    assert dock.status.job is None
    found["opened"] = [Path(each).name for each in desktop.opened if Path(each).exists()]

    dock.tabs.setCurrentIndex(0)
    click(form.more)
    dialog = form.findChild(QDialog, "pipeplan_settings")
    assert not dialog.edits["gravity.max_depth_m"].isVisible()
    dialog.search.setText({"en": "DEPTH", "ru": "ГЛУБИН"}[lang])
    assert dialog.edits["gravity.max_depth_m"].isVisible() and not dialog.edits["title.code"].isVisible()
    dialog.edits["gravity.max_depth_m"].setText("deep")
    shot(f"example-{lang}-settings", dialog)
    dialog.accept()
    found["refusal"] = press(dock, "run")
    shot(f"example-{lang}-refusal")
    assert loop.layers["reaches"].featureCount() == len(sizes)

    save_as(HOME / "saved.qgz")
    state, folder = (form.state(), form.pins), loop.folder
    assert len(list((folder / "qgis").glob("network-*.gpkg"))) == 1
    iface.newProject()
    assert form.state()["layers"] == {} and not loop.layers and not form.pins
    iface.addProject(str(HOME / "saved.qgz"))
    assert (form.state(), form.pins) == state and loop.layers["reaches"].featureCount() == len(sizes)

    form.settings = {}
    click(dock.buttons["run"])
    del dock, form, review, dialog, loop, profile
    with_ours = markers()
    qgis.utils.unloadPlugin("pipeplan")
    wait(lambda: True)  # for what is to be deleted later
    window = iface.mainWindow()
    assert not window.findChild(QDockWidget, "pipeplan_dock") and not window.findChild(QAction, "pipeplan_action")
    assert QgsApplication.processingRegistry().providerById("pipeplan") is None
    assert markers() == with_ours - 2 and not engines() and not window.findChild(QDockWidget, "pipeplan_profile")
    left = [name for name in sys.modules if name.split(".")[0] in ("pipeplan", "hydro_core", "dxf_io", "ezdxf")]
    assert not left, left
    iface.newProject()
    return found
