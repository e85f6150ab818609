"""The Processing algorithms, on layers that exist only in QGIS."""

import threading

import processing
from qgis.core import (
    Qgis,
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt

from driver import HOME, add, column, project, shot, wait

EAST, NORTH = 410_000, 6_180_000


def fill(layer, *rows):
    """As edits that are not saved."""
    layer.startEditing()
    for points, values in rows:
        feature = QgsFeature(layer.fields())
        listed = ", ".join(f"{EAST + x} {NORTH + y}" for x, y in points)
        feature.setGeometry(QgsGeometry.fromWkt(f"{'LineString' if len(points) > 1 else 'Point'}({listed})"))
        for name, value in values.items():
            feature[name] = value
        assert layer.addFeature(feature)
    return project.addMapLayer(layer)


def memory(shape, fields, *rows):
    return fill(QgsVectorLayer(f"{shape}?crs=EPSG:32637&{fields}", "слой", "memory"), *rows)


def run(algorithm, **parameters):
    parameters = {"OUTPUT": "TEMPORARY_OUTPUT", "DRAWINGS": False, "LOAD": False, **parameters}
    return processing.run(f"pipeplan:{algorithm}", parameters)


def reaches(outputs, *names):
    return [column(QgsVectorLayer(outputs["RESULT_REACHES"]), name) for name in names]


def layers_of_a_background_model(lines, dem):
    """For each that it adds: whether that is done in the main thread."""
    model, child = QgsProcessingModelAlgorithm("apart"), QgsProcessingModelChildAlgorithm("pipeplan:design_sewer")
    child.setChildId("design")
    given = {
        "ALIGNMENT": lines.id(),
        "TERRAIN": dem.id(),
        "OUTPUT": str(HOME / "apart"),
        "DRAWINGS": False,
        "LOAD": True,
    }
    for key, value in given.items():
        child.addParameterSources(key, [QgsProcessingModelChildParameterSource.fromStaticValue(value)])
    model.addChildAlgorithm(child)
    context, feedback, main, added = QgsProcessingContext(), QgsProcessingFeedback(), threading.get_ident(), []
    context.setProject(project)
    project.layerWasAdded.connect(
        lambda _: added.append(threading.get_ident() == main), Qt.ConnectionType.DirectConnection
    )
    task, ended = QgsProcessingAlgRunnerTask(model, {}, context, feedback), []
    task.executed.connect(lambda *outcome: ended.append(outcome))
    QgsApplication.taskManager().addTask(task)
    wait(lambda: ended)
    return list(added)


def scenario():
    found, dem = {}, add(str(HOME / "dem.tif"))
    algorithms = QgsApplication.processingRegistry().providerById("pipeplan").algorithms()
    found["help"] = {each.name(): len(each.shortHelpString()) for each in algorithms}

    made = run("create_layers", SYSTEM="sewer", CRS="EPSG:32637", OUTPUT=str(HOME / "input.gpkg"))
    lines, nodes = QgsVectorLayer(made["ALIGNMENT"], "lines"), QgsVectorLayer(made["NODES"], "nodes")
    found["form"] = [nodes.attributeDisplayName(2), nodes.editorWidgetSetup(2).type()]
    fill(lines, ([(0, 0), (120, 0)], {"load_ls": 8}), ([(60, 40), (60, 0)], {}), ([(9, 9), (9, 9)], {}))
    fill(nodes, ([(120, 0)], {"kind": "outfall", "id": "end"}))
    contours = memory(
        "LineString", "field=h1:double", *(([(x, -50), (x, 90)], {"h1": 100 - x / 50}) for x in (-50, 50, 150))
    )
    spots = memory("Point", "field=z:double", *(([(x, y)], {"z": 100 - x / 50}) for x in (-20, 140) for y in (-30, 60)))
    for name, terrain in {
        "raster": {"TERRAIN": dem},
        "contours": {"TERRAIN": contours, "TERRAIN_FIELD": "h1"},
        "points": {"TERRAIN": spots},
    }.items():
        sewer = run("design_sewer", ALIGNMENT=lines, NODES=nodes, **terrain)
        found[name] = reaches(sewer, "to_node", "invert_down_m", "flow_ls")

    lines.selectByExpression("load_ls = 8")
    chosen = {"ALIGNMENT": QgsProcessingFeatureSourceDefinition(lines.id(), True), "TERRAIN": dem}
    found["selected"] = sum(
        *reaches(run("design_storm", **chosen, STORM_TOTAL_AREA_HA=2, GRAVITY_METHOD="shallowest"), "length_m")
    )
    water = run("design_water", **chosen, SOURCE=f"{EAST},{NORTH} [EPSG:32637]", SOURCE_HEAD=130, LOAD=True)
    found["loaded"] = [each.name() for each in project.layerTreeRoot().findGroups()[0].children()]
    found["checked"] = [
        run("check_network", MODEL=f"{water['OUTPUT']}/model.inp")["VIOLATIONS"],
        run("check_network", ALIGNMENT=sewer["RESULT_REACHES"], TERRAIN=dem)["VIOLATIONS"],
    ]
    found["sheets"] = run(
        "submittal_set", DESIGN=sewer["OUTPUT"], TITLE_CODE="14-НК", DRAWING_PAPER="a2", OUTPUT=str(HOME / "set")
    )["SHEETS"]
    tap = {"id": "T", "load_ls": 0.4, "devices": "tap, meter 20", "rise_m": 2, "length_m": 27}
    pipe = memory("LineString", "&".join(f"field={each}:string" for each in tap), ([(0, 0), (25, 0)], tap))
    service = run("design_service", ALIGNMENT=pipe, SOURCE=f"{EAST},{NORTH}", MAIN_PRESSURE=0.15)
    table = run("design_service", ALIGNMENT=add(str(HOME / "sections.csv")), MAIN_PRESSURE=0.15)
    found["service"] = reaches(service, "bore_mm") + reaches(table, "bore_mm")

    try:
        run("design_sewer", ALIGNMENT=lines, OUTPUT=str(HOME / "refused"))
    except QgsProcessingException as error:
        found["refusal"] = str(error)

    model, source = QgsProcessingModelAlgorithm("chain"), QgsProcessingModelChildParameterSource
    folder = {"OUTPUT": str(HOME / "first"), "DRAWINGS": False, "LOAD": False}
    for name, algorithm, given in (
        ("design", "pipeplan:design_sewer", {"ALIGNMENT": lines.id(), "TERRAIN": dem.id(), **folder}),
        (
            "copy",
            "native:basicstatisticsforfields" if Qgis.QGIS_VERSION_INT >= 34000 else "qgis:basicstatisticsforfields",
            {"FIELD_NAME": "length_m"},
        ),
    ):
        child = QgsProcessingModelChildAlgorithm(algorithm)
        child.setChildId(name)
        for key, value in given.items():
            child.addParameterSources(key, [source.fromStaticValue(value)])
        if name == "copy":
            child.addParameterSources("INPUT_LAYER", [source.fromChildOutput("design", "RESULT_REACHES")])
        model.addChildAlgorithm(child)
    found["model"] = processing.run(model, {})["CHILD_RESULTS"]["copy"]["SUM"]

    found["in_main_thread"] = layers_of_a_background_model(lines, dem)

    dialog = processing.createAlgorithmDialog("pipeplan:design_water")
    dialog.show()
    dialog.resize(950, 860)
    shot("algorithm", dialog)
    return found
