"""Runs inside QGIS: installs the ZIP, plays a scenario, and leaves `outcome.json`."""

import faulthandler
import importlib
import json
import os
import sys
import time
import traceback
from contextlib import suppress
from pathlib import Path

import qgis.utils
from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QEventLoop, QPoint, QPointF, Qt, QTimer
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QApplication, QDockWidget

iface, project, HOME = qgis.utils.iface, QgsProject.instance(), Path.cwd()
_errors = []


def start(script, plugin, given):
    def play():
        value = None
        faulthandler.enable((HOME / "crash.txt").open("w"))
        sys.excepthook = lambda *error: _errors.append("".join(traceback.format_exception(*error)))
        try:
            import pyplugin_installer

            iface.mainWindow().setGeometry(0, 0, 1500, 950)
            pyplugin_installer.instance().installFromZipFile(plugin)
            iface.messageBar().clearWidgets()
            iface.mainWindow().findChild(QDockWidget, "Browser").hide()
            iface.newProject()
            value = importlib.import_module(script).scenario(**given)
        except BaseException:
            _errors.append(traceback.format_exc())
            iface.mainWindow().grab().save(str(HOME / f"failed-{script}.png"))
        (HOME / "outcome.json").write_text(json.dumps({"errors": _errors, "value": value}))
        os._exit(0)

    QTimer.singleShot(0, play)


def wait(condition, seconds=400):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, "timed out"
        pause = QEventLoop()  # as QGIS waits; QTest.qWait would keep the other threads of Python waiting too
        QTimer.singleShot(5, pause.quit)
        pause.exec()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def click(widget, at=None):
    assert widget.isVisible() and widget.isEnabled()
    QTest.mouseClick(widget, Qt.MouseButton.LeftButton, pos=at or widget.rect().center())


def on_map(x, y):
    at = iface.mapCanvas().getCoordinateTransform().transform(x, y)
    return QPoint(round(at.x()), round(at.y()))


def move(widget, to, held=Qt.MouseButton.NoButton):
    event = QMouseEvent(
        QEvent.Type.MouseMove, QPointF(to), Qt.MouseButton.NoButton, held, Qt.KeyboardModifier.NoModifier
    )
    QApplication.sendEvent(widget, event)


def click_map(x, y, button=Qt.MouseButton.LeftButton):
    move(iface.mapCanvas().viewport(), on_map(x, y))
    QTest.mouseClick(iface.mapCanvas().viewport(), button, pos=on_map(x, y))


def drag(widget, start, end, meanwhile=lambda: None):
    QTest.mousePress(widget, Qt.MouseButton.LeftButton, pos=start)
    for at in ((start + end) / 2, end):
        move(widget, at, Qt.MouseButton.LeftButton)
    meanwhile()
    QTest.mouseRelease(widget, Qt.MouseButton.LeftButton, pos=end)


def drag_invert(dock, node, by, meanwhile=lambda: None):
    """In the profile, which must have that node in view."""
    view = dock.profile.chart.view
    at = next(each.at for each in view.stations if each.node is node)
    drag(dock.profile.chart, *(view.at(at, node["invert_m"] + each).toPoint() for each in (0, by)), meanwhile)


def pick(box, text):
    """As from a drop-down list."""
    assert box.isVisible() and box.findText(text) >= 0
    box.setCurrentText(text)
    box.activated.emit(box.currentIndex())


def choose(button, text):
    """From its menu."""
    button.menu().aboutToShow.emit()
    next(each for each in button.menu().actions() if each.text().startswith(text)).trigger()


def save_as(path):
    """As QGIS's own command does."""
    project.setFileName(str(path))
    assert project.write()


def engines():
    """The ids of the processes that run the engine of this profile."""
    found = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        with suppress(OSError, UnicodeError):
            if f"{HOME}/home/profiles/default/python/plugins/pipeplan/launch.py\0serve" in path.read_text():
                found.append(int(path.parent.name))
    return found


def open_dock():
    iface.mainWindow().findChild(QAction, "pipeplan_action").trigger()
    dock = iface.mainWindow().findChild(QDockWidget, "pipeplan_dock")
    iface.mainWindow().resizeDocks([dock], [430], Qt.Orientation.Horizontal)
    wait(dock.isVisible, 10)
    return dock


def settled(dock):
    """Returns the dock's message once the work is over, and the inputs have been looked at."""
    wait(lambda: dock.status.job is None and dock.watch.is_settled)
    return dock.status.message.text()


def press(dock, button):
    QApplication.processEvents()
    click((dock.buttons | dock.installing.buttons)[button])
    return settled(dock)


def add(path):
    layer = (QgsRasterLayer if path.endswith(".tif") else QgsVectorLayer)(path, Path(path).stem)
    assert layer.isValid()
    return project.addMapLayer(layer)


def shot(name, widget=None):
    QTest.qWait(600)
    wait(lambda: not iface.mapCanvas().isDrawing())
    (widget or iface.mainWindow()).grab().save(str(HOME / f"{name}.png"))


def column(layer, name):
    return [feature[name] for feature in layer.getFeatures()]
