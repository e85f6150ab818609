"""Saving a project with a release, or opening the one that it saved."""

from qgis.core import QgsApplication

from driver import HOME, add, click, column, iface, open_dock, press, project, wait


def algorithm_names():
    algorithms = QgsApplication.processingRegistry().providerById("pipeplan").algorithms()
    return [
        f"{algorithm.name()}.{each.name()}"
        for algorithm in algorithms
        for each in [*algorithm.parameterDefinitions(), *algorithm.outputDefinitions()]
    ]


def scenario(save):
    dock = open_dock()
    return _save(dock) if save else _open(dock)


def _save(dock):
    """With the widgets of 08fb3c9."""

    def run():
        click(dock.buttons["run"])
        wait(lambda: dock.job is None)

    lines = add(str(HOME / "street.geojson"))
    project.setCrs(lines.crs())
    project.setFileName(str(HOME / "street.qgs"))
    texts = {"TOTAL_FLOW": "3", "GROUND_FROST_DEPTH_M": "1.8"}
    state = {"layers": {"ALIGNMENT": lines.id()}, "texts": texts, "settings": {"gravity.max_depth_m": "5"}}
    dock.form.restore({**state, "catalog": "pvc-kg", "drawings": False})
    run()
    for layer, name, value in (("nodes", "2", "99.2"), ("reaches", "main.4", "315")):
        dock.review.layers[layer].selectByExpression(f"id = '{name}'")
        dock.review.pins.value.setEditText(value)
        click(dock.review.pins.pin)
        dock.review.layers[layer].removeSelection()
    run()
    assert len(dock.review.pins.pins) == 2 and project.write()
    return sorted(set(algorithm_names()))


def _open(dock):
    iface.addProject(str(HOME / "street.qgs"))
    found = {
        "algorithms": algorithm_names(),
        "broken": [layer.name() for layer in project.mapLayers().values() if not layer.isValid()],
        "form": dock.inputs.form.state(),
        "pins": [[pin["kind"], pin["value"]] for pin in dock.inputs.form.pins],
        "profile": len(dock.profile.chart.route.spans),
    }
    dock.tabs.setCurrentIndex(0)
    press(dock, "run")
    layers = dock.loop.layers
    return found | {"sizes": column(layers["reaches"], "od_mm"), "inverts": column(layers["nodes"], "invert_m")}
