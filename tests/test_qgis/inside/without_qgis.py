"""The plugin's discovery, set-up and engine on real Qt, with a stand-in for the few classes of QGIS's that they use.

python without_qgis.py PROFILE STAGE, beside the unpacked plugin. It cancels a run at that stage.
 It prints what it found as JSON.
"""

import json
import os
import sys
import types
from pathlib import Path

from PyQt5 import QtCore

PROFILE, chosen = Path(sys.argv[1]), {}


class Feedback:
    def __init__(self, cancels_at=""):
        self.cancels_at, self.stage = cancels_at, "none"
        self.setProgress = self.pushInfo = print

    def setProgressText(self, text):
        self.stage = text

    def isCanceled(self):
        return self.stage == self.cancels_at


core = types.SimpleNamespace(
    QgsApplication=types.SimpleNamespace(qgisSettingsDirPath=lambda: str(PROFILE), locale=lambda: "ru"),
    QgsSettings=lambda: types.SimpleNamespace(value=chosen.get),
    QgsMessageLog=types.SimpleNamespace(logMessage=print),
    QgsProcessingException=type("QgsProcessingException", (Exception,), {}),
    QgsProcessingFeedback=Feedback,
)
sys.modules |= {"qgis": types.ModuleType("qgis"), "qgis.core": core, "qgis.PyQt.QtCore": QtCore}
sys.path.insert(0, str(Path.cwd()))


def failure(call, *arguments):
    try:
        call(*arguments)
    except Exception as error:
        return f"{type(error).__name__}: {error}"


def main():
    from pipeplan import engine, libraries, python

    application, found = QtCore.QCoreApplication([]), {}
    # As in OSGeo4W: the program is QGIS, and the variables are for its own Python.
    own, sys.executable = sys.executable, str(Path(sys.exec_prefix, "qgis-bin.exe"))
    os.environ["PYTHONEXECUTABLE"] = own
    found["own"] = python.own_python() == own
    found["bare"] = failure(python.find_python, bool)
    libraries.Installer(print, bool).set_up()
    found["private"] = python.find_python(bool) == python.private_python()

    folder = PROFILE / "сеть К1"
    found["summary"] = engine.run_design(["demo", "yard", "--only=layers"], folder, Feedback())
    found["cancelled"] = failure(engine.run_design, ["demo", "site"], folder, Feedback(sys.argv[2]))
    found["left"] = [each.name for each in folder.glob(".pipeplan-*")]
    with (folder / "network.gpkg").open("rb"):
        found["locked"] = failure(engine.run_design, ["demo", "yard", "--only=layers"], folder, feedback := Feedback())
    found["stage_when_locked"] = feedback.stage

    (PROFILE / "a.dwg").write_bytes(b"AC1032" + bytes(2000))
    found["no_reader"] = failure(engine.run_command, ["inspect", str(PROFILE / "a.dwg")], Feedback())
    libraries.Installer(print, bool).add_extra("dwg")
    engine.stop_engine()
    del application
    print(json.dumps(found))


main()
