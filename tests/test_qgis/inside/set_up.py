"""A QGIS whose own Python lacks the libraries."""

import os
from pathlib import Path

from qgis.core import QgsApplication, QgsSettings
from qgis.PyQt.QtTest import QTest

from driver import HOME, open_dock, press, save_as, settled, shot


def scenario(python, dwg):
    dock, found = open_dock(), {}
    private = Path(QgsApplication.qgisSettingsDirPath()) / "pipeplan" / "python"
    save_as(HOME / "trial.qgs")
    press(dock, "load_example")
    found["missing"] = press(dock, "run")
    shot("set-up-missing")
    if dock.loop.layers:  # this QGIS has them all
        return None

    os.environ["PIP_NO_INDEX"] = "1"
    found["failed"] = press(dock, "set_up")
    QTest.qWait(1500)
    assert dock.status.job is None and not private.exists()
    shot("set-up-failed")
    del os.environ["PIP_NO_INDEX"]

    for name, path in (("wrong", "/nowhere/python"), ("chosen", python)):
        dock.installing.use_python(path)
        found[name] = settled(dock)
    QgsSettings().remove("pipeplan/python")
    press(dock, "run")
    found["set_up"] = press(dock, "set_up")
    found["result"] = press(dock, "run")

    dock.tabs.setCurrentIndex(0)
    dock.inputs.form.drawing.setFilePath(dwg)
    found["no_reader"] = settled(dock)
    shot("set-up-extra")
    found["extra"] = press(dock, "install_dwg")
    dock.inputs.form.drawing_layers.click()
    found["with_reader"] = settled(dock)
    return found
