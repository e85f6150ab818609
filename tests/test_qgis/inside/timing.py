"""For `benchmarks/pin.py`: the seconds from letting go of an invert to the new map and profile."""

import time

from qgis.PyQt.QtWidgets import QApplication

from driver import add, drag_invert, iface, open_dock, press, project, settled, shot, wait


def scenario(town, outfall, flow, pins):
    dem, sewer, dock, canvas = add(f"{town}/dem.tif"), add(f"{town}/ud_arc.gpkg"), open_dock(), iface.mapCanvas()
    project.layerTreeRoot().findLayer(dem).setItemVisibilityChecked(False)
    layers = {"ALIGNMENT": sewer.id(), "TERRAIN": dem.id()}
    dock.inputs.restore({"layers": layers, "texts": {"OUTFALL": outfall, "TOTAL_FLOW": flow}})
    press(dock, "run")
    seconds, drawn = [], []
    canvas.mapCanvasRefreshed.connect(lambda: drawn.append(dock.loop.designed))
    for number in range(pins):
        route = dock.profile.chart.route
        span = route.spans[(number + 1) * len(route.spans) // (pins + 1)]
        dock.profile.chart.look_around(span)
        canvas.setCenter(span.reach["shape"].centroid().asPoint())
        canvas.zoomScale(2500)
        shot("timing")
        before, started = dock.loop.designed, []
        node = before.nodes[span.reach["from_node"]]
        drag_invert(dock, node, -0.5, lambda started=started: started.append(time.perf_counter()))
        wait(lambda before=before: dock.status.job is None and drawn[-1] is not before, 60)
        QApplication.processEvents()
        seconds.append(time.perf_counter() - started[0])
        settled(dock)
    return seconds
