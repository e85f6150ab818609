"""Small inputs, and ways to look at results."""

import importlib
import json
import os
import shutil
import sys
import warnings
from pathlib import Path

import ezdxf
import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely

import pipeplan

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.exists(), reason="the folder of outside cases is absent")

RELEASED = ROOT / "tests" / "released"
RELEASES = sorted(path.parent.name for path in RELEASED.glob("*/names.json"))

CRS = "EPSG:32637"
EAST, NORTH = 410_000.0, 6_180_000.0  # builders take coordinates from this origin


def released_names(release):
    return json.loads((RELEASED / release / "names.json").read_text("utf-8"))


def world(points):
    points = np.array(points, dtype=float)
    points[..., :2] += (EAST, NORTH)
    return points


def lines(*paths, **fields):
    return gpd.GeoDataFrame(fields, geometry=[shapely.LineString(world(path)) for path in paths], crs=CRS)


def points(*places, **fields):
    return gpd.GeoDataFrame(fields, geometry=[shapely.Point(world(place)) for place in places], crs=CRS)


def falling(slope, level=100.0):
    """Ground that falls to the east."""
    return lambda x, y: level - slope * x + 0 * y


def raster(ground, name="dem.tif", box=(-100, -400, 900, 400), cell=5.0, dtype="float64", **profile):
    x, y = np.meshgrid(np.arange(box[0], box[2], cell) + cell / 2, np.arange(box[3], box[1], -cell) - cell / 2)
    profile = {"crs": CRS, "transform": rasterio.Affine(cell, 0, EAST + box[0], 0, -cell, NORTH + box[3]), **profile}
    with rasterio.open(name, "w", "GTiff", x.shape[1], x.shape[0], 1, dtype=dtype, **profile) as out:
        out.write(ground(x, y).astype(dtype), 1)
    return name


def design(alignment, ground=None, outfall=None, **options):
    """Design on `ground`, a function of x and y, with the outfall given from the builders' origin."""
    if ground is not None:
        options["terrain"] = raster(ground)
    if outfall is not None:
        options["outfall"] = world(outfall).tolist()
    return pipeplan.design(alignment, **options)


def save(frame, name, **options):
    with warnings.catch_warnings(action="ignore"):
        frame.to_file(name, **options)
    return name


def drawing(units=6, version="R2010"):
    document = ezdxf.new(version)
    document.header["$INSUNITS"] = units
    return document, document.modelspace()


def add_block(document, at, layer, **attributes):
    if "MARK" not in document.blocks:
        document.blocks.new("MARK").add_circle((0, 0), 0.5)
    insert = document.modelspace().add_blockref("MARK", at, dxfattribs={"layer": layer})
    for tag, value in attributes.items():
        insert.add_attrib(tag, str(value), at)


def refusal(code, *arguments, **options):
    """The text with which a design is refused, after checking the reason."""
    with pytest.raises(pipeplan.InputError) as caught:
        design(*arguments, **options)
    assert caught.value.code == code, str(caught.value)
    return str(caught.value)


def codes(result, severity=None):
    """The codes of the findings, but for what most test networks draw: no load, and the note on what is not used."""
    found = result.findings
    return sorted(set((found[found.severity == severity] if severity else found).code) - {"no_load", "input_unused"})


def networks_of(result):
    return result._design.networks


def local(frame):
    return shapely.get_coordinates(frame.geometry.values) - (EAST, NORTH)


def node_at(result, x, y):
    near = result.nodes[np.hypot(*(local(result.nodes) - (x, y)).T) < 0.011]
    assert len(near) == 1, f"{len(near)} nodes at {x}, {y}"
    return near.iloc[0]


def assert_same_design(one, other, geometry=True):
    for name, columns in (
        ("reaches", ["id", "from_node", "to_node", "pipe", "length_m", "invert_up_m", "invert_down_m", "status"]),
        ("nodes", ["id", "kind", "ground_m", "invert_m"]),
    ):
        a, b = getattr(one, name), getattr(other, name)
        assert a[columns].values.tolist() == b[columns].values.tolist()
        if geometry:
            np.testing.assert_allclose(local(a), local(b), atol=1e-3)
    np.testing.assert_allclose(one.reaches.flow_ls, other.reaches.flow_ls, rtol=1e-7)


def program(name):
    """The path of an outside program. Tests skip without it, except in CI."""
    found = shutil.which(name)
    if not found and not os.environ.get("CI"):
        pytest.skip(f"{name} is not installed")
    assert found, f"{name} is not installed"
    return found


def shapes(*geometries, **fields):
    """Shapely geometries, given from the builders' origin."""
    return gpd.GeoDataFrame(fields, geometry=[shapely.transform(each, world) for each in geometries], crs=CRS)


def found(result, code):
    return result.findings[result.findings.code == code]


def dwg_reader():
    if sys.platform == "win32":
        return pytest.importorskip("ezdwg", reason="it does not load in Wine 8", exc_type=ImportError)
    return importlib.import_module("ezdwg")
