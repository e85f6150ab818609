"""From an empty project through drawing, running and pinning, to saving it and opening it elsewhere."""

import shutil

from qgis.core import QgsRectangle
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction

from driver import (
    HOME,
    add,
    choose,
    click,
    click_map,
    column,
    drag,
    drag_invert,
    engines,
    iface,
    move,
    on_map,
    open_dock,
    pick,
    press,
    project,
    save_as,
    settled,
    shot,
)

EAST, NORTH = 410_000, 6_180_000


def draw(*points):
    for x, y in points:
        click_map(EAST + x, NORTH + y)
    click_map(EAST + x, NORTH + y, Qt.MouseButton.RightButton)


def ends(layer):
    return [[line.vertexAt(0), list(line.vertices())[-1]] for line in (x.geometry() for x in layer.getFeatures())]


def figures(dock):
    reaches = dock.loop.layers["reaches"]
    return [column(reaches, name) for name in ("nominal_mm", "invert_up_m", "invert_down_m")]


def draw_a_network(dock):
    form, canvas = dock.inputs.form, iface.mapCanvas()
    form.layers["TERRAIN"].setLayer(dem := add(str(HOME / "work" / "dem.tif")))
    project.layerTreeRoot().findLayer(dem).setItemVisibilityChecked(False)
    dock.buttons["new_network"].menu().actions()[0].trigger()
    lines, nodes = (form.layers[name].currentLayer() for name in ("ALIGNMENT", "NODES"))
    assert iface.activeLayer() is lines and lines.isEditable() and iface.actionAddFeature().isChecked()
    assert lines.providerType() == "ogr" and nodes.editorWidgetSetup(2).type() == "ValueMap"
    QTest.qWait(300)
    canvas.setExtent(QgsRectangle(EAST - 30, NORTH - 70, EAST + 330, NORTH + 110))
    shot("loop-1-new")
    assert lines.name() in press(dock, "run") and not dock.loop.layers

    draw((0, 0), (300, 0))
    move(canvas.viewport(), on_map(EAST + 100, NORTH + 1))
    QTest.qWait(500)  # for the index by which it snaps
    draw((100, 80), (100, 1.5))
    assert abs(ends(lines)[0][1].y() - ends(lines)[1][1].y()) < 1e-6  # it has snapped
    iface.mainWindow().findChild(QAction, "EnableSnappingAction").trigger()
    draw((200, 70), (200, 3))
    draw((250, -50), (250, 3))
    settled(dock)
    assert len(dock.loose.ends) == 2 and dock.loose.isVisible()
    shot("loop-2-loose")
    iface.actionPan().trigger()
    click_map(EAST + 200, NORTH + 3)
    settled(dock)
    assert len(dock.loose.ends) == 1
    click(dock.loose.button)
    settled(dock)
    assert not dock.loose.isVisible() and len({round(each[1].y(), 6) for each in ends(lines)}) == 1
    return lines


def scenario():
    dock, found = open_dock(), {}
    form, profile, loop, canvas = dock.inputs.form, dock.profile, dock.loop, iface.mapCanvas()
    lines = draw_a_network(dock)
    QTest.keyClicks(form.numbers["TOTAL_FLOW"], "25")
    found["result"] = press(dock, "run")
    assert iface.activeLayer() is lines and profile.isVisible() and not dock.outdated.isVisible(), found
    assert not (loop.folder / "sheets.pdf").exists()
    engine, first, cost = engines(), figures(dock), loop.designed.summary["cost"]
    canvas.setExtent(QgsRectangle(EAST - 30, NORTH - 70, EAST + 330, NORTH + 110))
    shot("loop-3-run")

    centre = canvas.center()
    click_map(EAST + 100, NORTH + 25)
    assert abs(profile.chosen["shape"].centroid().asPoint().x() - EAST - 100) < 1 and canvas.center() == centre
    assert abs(profile.overlay.bands["route"].asGeometry().length() - 280) < 2
    start = on_map(EAST + 160, NORTH)
    drag(canvas.viewport(), start, start + QPoint(0, 30))
    assert canvas.center().y() > centre.y() + 3  # a drag that starts on a pipe still pans
    canvas.setCenter(centre)

    node = next(x.node for x in profile.chart.route.stations if abs(x.at - 80) < 2)
    place, level = node["shape"].asPoint(), node["invert_m"]
    drag_invert(dock, node, -1.0, lambda: shot("loop-4-dragging"))
    settled(dock)
    (pin,) = form.pins
    assert abs(pin["value"] - (level - 1)) < 0.05 and loop.designed.node_at(place, 0.1)["invert_m"] == pin["value"]
    assert loop.designed.summary["cost"] > cost and len(profile.overlay.flags) == 1 and engines() == engine
    found["change"] = [profile.note.text(), loop.designed.summary["cost"] - cost]
    assert not dock.outdated.isVisible() and iface.activeLayer() is lines
    shot("loop-5-pinned")

    lowered = figures(dock)
    click_map(EAST + 217, NORTH)
    pick(profile.sizes, "400")
    settled(dock)
    assert profile.chosen["nominal_mm"] == 400 and len(profile.overlay.flags) == 2
    shot("loop-6-sized")
    sized = figures(dock)
    for button, expected in (("undo", lowered), ("undo", first), ("redo", lowered), ("redo", sized)):
        click(profile.buttons[button])
        settled(dock)
        assert figures(dock) == expected

    dock.tabs.setCurrentIndex(0)
    form.numbers["TOTAL_FLOW"].setText("26")
    settled(dock)
    assert dock.outdated.isVisible()
    form.numbers["TOTAL_FLOW"].setText("25")
    settled(dock)
    assert not dock.outdated.isVisible()
    iface.actionAddFeature().trigger()
    draw((40, -40), (40, 0))
    settled(dock)
    assert dock.outdated.isVisible() and profile.note.text() == dock.outdated.text()
    shot("loop-7-outdated")
    lines.undoStack().undo()

    save_as(HOME / "work" / "street.qgz")
    settled(dock)
    assert not dock.outdated.isVisible() and lines.isEditable() and lines.featureCount() == 4
    lines.commitChanges()
    project.setDirty(False)
    iface.newProject()
    shutil.rmtree(HOME / "user" / "Documents")
    shutil.move(HOME / "work", HOME / "elsewhere")
    iface.addProject(str(HOME / "elsewhere" / "street.qgz"))
    settled(dock)
    assert all(each.isValid() for each in project.mapLayers().values()) and figures(dock) == sized
    assert len(form.pins) == len(profile.overlay.flags) == 2 and not dock.outdated.isVisible()
    shot("loop-8-reopened")
    choose(profile.buttons["pins"], profile.buttons["pins"].menu().actions()[-1].text())
    QTest.qWait(50)
    settled(dock)
    assert figures(dock) == first and loop.folder.resolve() == HOME / "elsewhere" / "street_sewer"
    return found
