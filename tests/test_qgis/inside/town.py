"""The town's sewer and water, through the dock's widgets."""

import os
from signal import SIGKILL, SIGSTOP

from qgis.core import QgsRectangle
from qgis.PyQt.QtTest import QTest

from driver import HOME, add, click, click_map, column, engines, iface, open_dock, press, project, settled, shot, wait


def scenario(town):
    dem, sewer, water = (add(f"{town}/{name}") for name in ("dem.tif", "ud_arc.gpkg", "ws_arc.gpkg"))
    dock, canvas, found = open_dock(), iface.mapCanvas(), {}
    form = dock.inputs.form
    for layer in (dem, sewer, water):
        project.layerTreeRoot().findLayer(layer).setItemVisibilityChecked(False)
    for system, lines, place, (x, y), flow in (
        ("sewer", sewer, "OUTFALL", (419639.83, 4576432.31), "60"),
        ("water", water, "SOURCE", (419261.39, 4576878.71), "25,0"),
    ):
        dock.tabs.setCurrentIndex(0)
        form.system.setCurrentIndex(form.system.findData(system))
        form.layers["ALIGNMENT"].setLayer(lines)
        form.layers["TERRAIN"].setLayer(dem)
        canvas.setExtent(QgsRectangle(x - 60, y - 60, x + 60, y + 60))
        QTest.qWait(200)
        click(form.places[place].button)
        click_map(x, y)
        form.numbers["TOTAL_FLOW"].clear()
        QTest.keyClicks(form.numbers["TOTAL_FLOW"], flow)
        QTest.keyClicks(form.numbers["SOURCE_HEAD"], "76" * (system == "water"))
        form.output.setFilePath(str(HOME / f"папка {system}"))
        shot(f"town-{system}-input")
        assert "violations: 0" in press(dock, "run")
        layers = dock.loop.layers
        found[system] = {name: column(layers["reaches"], name) for name in ("id", "pipe", "invert_down_m", "flow_ls")}
        canvas.setExtent(layers["reaches"].extent())
        canvas.refresh()
        shot(f"town-{system}-result")

    findings = dock.review.findings
    click(findings.viewport(), findings.visualItemRect(findings.item(0)).center())
    assert canvas.center().distance(next(layers["findings"].getFeatures()).geometry().asPoint()) < 0.01
    assert canvas.scale() < 1001
    layers["nodes"].selectByExpression("id in ('1', '40')")
    assert {dock.profile.chart.route.stations[end].node["id"] for end in (0, -1)} == {"1", "40"}
    shot("town-finding")
    found["blocks"] = layers["thrust_blocks"].featureCount()

    folder = HOME / "папка water"
    before = (folder / "summary.json").read_bytes()
    form.drawings.setChecked(True)
    for signal, said in ((None, "Stopped"), (SIGSTOP, "Stopped"), (SIGKILL, "failed")):
        (engine,) = engines() or [None]
        click(dock.buttons["run"])
        wait(lambda: list(folder.glob(".pipeplan-*/network.gpkg")))
        if signal:
            os.kill(engines()[0], signal)
        assert said in (settled(dock) if signal == SIGKILL else press(dock, "cancel"))
        assert not list(folder.glob(".pipeplan-*")) and (folder / "summary.json").read_bytes() == before
        assert engines() == ([] if signal else [engine])  # one that stops when it is asked stays alive
    form.drawings.setChecked(False)
    for _ in range(2):  # the second time it has died while it waited
        assert "violations: 0" in press(dock, "run")
        os.kill(engines()[0], SIGKILL)
    return found
