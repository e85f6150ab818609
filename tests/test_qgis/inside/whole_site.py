"""Several networks with their surroundings: from a drawing, and from layers of the map."""

from qgis.core import QgsMarkerSymbol, QgsVectorLayer
from qgis.PyQt.QtWidgets import QDialog

from driver import HOME, choose, click, column, iface, open_dock, pick, press, project, save_as, settled, shot


def figures(dock):
    return {name: column(dock.loop.layers["reaches"], name) for name in ("id", "pipe", "invert_down_m")}


def colours_of(layer):
    return [each.symbol().color().name() for each in layer.renderer().categories()]


def from_a_drawing(dock, path):
    form, inputs = dock.inputs.form, dock.inputs
    form.drawing.setFilePath(path)
    settled(dock)
    dialog = dock.findChild(QDialog, "pipeplan_roles")
    shot("site-roles", dialog)
    dialog.accept()
    assert [inputs.tabs.tabText(each) for each in range(inputs.tabs.count())] == ["K1", "K2", "V1"]
    click(inputs.tabs, inputs.tabs.tabRect(2).center())
    form.numbers["PRESSURE_FIRE_FLOW_LS"].setText("15")
    form.catalog.setCurrentIndex(form.catalog.findData("pe100"))
    shot("site-form")
    message = press(dock, "run")
    assert dock.loop.layers, message
    found = figures(dock)

    designed, profile = dock.loop.designed, dock.profile
    main = max(
        (x for x in designed.reaches.values() if x["network"] == "V1"), key=lambda x: len(designed.crossings[x["id"]])
    )
    profile.reveal(main)
    assert profile.chart.route.crossings and "pressure" in profile.chart.view.bands
    inputs.tabs.setCurrentIndex(0)
    pick(profile.sizes, "225")
    settled(dock)
    assert [len(each) for each in inputs.pins] == [0, 0, 1] and profile.chosen["nominal_mm"] == 225, profile.note.text()
    shot("site-result")

    state = inputs.state()
    save_as(HOME / "site.qgs")
    state |= {"drawing": "./block.dxf"}
    iface.newProject()
    iface.addProject(str(HOME / "site.qgs"))
    settled(dock)
    assert inputs.state() == state and not dock.outdated.isVisible()
    return found


def from_layers(dock):
    iface.newProject()
    form, inputs = dock.inputs.form, dock.inputs
    names = ("sewer", "water", "roads", "houses", "ground")
    layers = {name: project.addMapLayer(QgsVectorLayer(f"{HOME}/{name}.gpkg", name)) for name in names}
    chosen = {"ALIGNMENT": layers["sewer"].id(), "TERRAIN": layers["ground"].id()}
    inputs.restore({"layers": chosen, "field": "elevation", "texts": {"TOTAL_FLOW": "4"}})
    press(dock, "run")
    reaches, count = dock.loop.layers["reaches"], len(project.layerTreeRoot().findGroups())
    colours = colours_of(reaches)[:1]
    assert reaches.attributeDisplayName(reaches.fields().indexOf("flow_ls")) == "Design flow, l/s"
    nodes = dock.loop.layers["nodes"]
    nodes.renderer().updateCategorySymbol(0, QgsMarkerSymbol.createSimple({"color": "#123456"}))

    choose(inputs.add, "Water")
    assert "V1: Choose the layer" in press(dock, "run")
    form.layers["ALIGNMENT"].setLayer(layers["water"])
    form.numbers["TOTAL_FLOW"].setText("3")
    refusal = press(dock, "run")
    form.places["SOURCE"].edit.setText("410060,6179950")
    form.numbers["SOURCE_HEAD"].setText("135")
    for name in ("roads", "houses"):
        choose(form.several["SITE"], name)
    message = press(dock, "run")
    assert dock.loop.layers["reaches"] is reaches and len(project.layerTreeRoot().findGroups()) == count, message
    colours += colours_of(reaches)
    assert colours_of(nodes)[0] == "#123456"
    assert set(column(nodes, "kind")) <= {each.value() for each in nodes.renderer().categories()}
    shot("site-layers")
    return figures(dock) | {
        "colours": colours,
        "refusal": refusal,
        "casings": dock.loop.layers["casings"].featureCount(),
    }


def scenario(drawing):
    dock = open_dock()
    return {"drawing": from_a_drawing(dock, drawing), "layers": from_layers(dock)}
