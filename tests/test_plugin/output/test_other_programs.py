"""Real QGIS and GDAL's own bindings, through the system's Python."""

import json
import os
import subprocess

import numpy as np
import pytest

from support import ROOT, design, falling, lines, raster

SYSTEM_PYTHON = os.environ.get("PIPEPLAN_TEST_QGIS_PYTHON", "/usr/bin/python3")


def in_system_python(module, script):
    environment = {**os.environ, "QT_QPA_PLATFORM": "offscreen"}
    if not os.environ.get("CI"):
        try:
            subprocess.run([SYSTEM_PYTHON, "-c", f"import {module}"], check=True, capture_output=True)
        except (OSError, subprocess.CalledProcessError):
            pytest.skip(f"{SYSTEM_PYTHON} has no {module}")
    done = subprocess.run([SYSTEM_PYTHON, "-B", "-c", script], capture_output=True, text=True, env=environment)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def test_qgis_opens_the_layers_styled():
    design(lines([(0, 0), (150, 0)]), falling(0.02), out="out", lang="ru")
    script = """
import json, os
from qgis.core import *
application = QgsApplication([], False)
application.initQgis()
found = {}
for name in ("reaches", "nodes"):
    layer = QgsVectorLayer(f"out/network.gpkg|layername={name}", name)
    context = QgsExpressionContext()
    context.setFeature(next(layer.getFeatures()))
    label = QgsExpression(layer.labeling().settings().fieldName).evaluate(context)
    found[name] = [layer.renderer().categories()[0].label(), label]
print(json.dumps(found), flush=True)
os._exit(0)
"""
    assert in_system_python("qgis.core", script) == {
        "reaches": ["в норме", "Ø200  20,0‰"],
        "nodes": ["колодец", "1\n100,00\n98,80"],
    }


def test_gdal_bindings_read_a_raster_as_rasterio_does():
    raster(lambda x, y: np.where(x < -95, -9999, x + y), nodata=-9999, dtype="float32")
    script = f"""
import json, pathlib, sys
sys.path.insert(0, {str(ROOT)!r})
from plugin.site.terrain.raster_file import _with_gdal
data = _with_gdal(pathlib.Path("dem.tif"))
print(json.dumps([data.transform, data.read((0, 1, 3, 2), (2, 3)).tolist()]))
"""
    transform, cells = in_system_python("osgeo.gdal", script)
    assert transform == [409900, 5, 0, 6180400, 0, -5]
    np.testing.assert_equal(cells, [[np.nan, 300, 305], [np.nan, 295, 300]])
