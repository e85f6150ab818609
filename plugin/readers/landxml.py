"""The surfaces of a LandXML file, as layers of triangles."""

from contextlib import suppress
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, fromstring

import numpy as np

from hydro_core.arrays import floats, ints

from ..base.errors import InputError
from ..base.frame import metres_per_unit
from ..base.units import METRES_PER
from .layer import Kind, Layer, Parts
from .vector import known_crs

_UNITS = {
    "meter": "m",
    "millimeter": "mm",
    "centimeter": "cm",
    "kilometer": "km",
    "foot": "ft",
    "ussurveyfoot": "us-ft",
}


def is_landxml(path: Path) -> bool:
    if path.suffix.lower() not in (".xml", ".landxml") or not path.is_file():
        return False
    with path.open("rb") as stream:
        return b"<LandXML" in stream.read(8192).replace(b"\0", b"")


def landxml_layers(path: Path) -> dict[str, Layer]:
    try:
        content = path.read_bytes()
        if b"<!ENTITY" in content.replace(b"\0", b""):
            raise ValueError("it declares entities")
        root = fromstring(content)
        units = next((each.attrib for each in root.iterfind("{*}Units/*")), {})
        plan = METRES_PER[_UNITS[units.get("linearUnit", "meter").lower()]]
        level = METRES_PER[_UNITS[units["elevationUnit"].lower()]] if "elevationUnit" in units else plan
        crs = None
        for system in root.iterfind("{*}CoordinateSystem[@epsgCode]"):
            with suppress(InputError):
                crs = known_crs(f"EPSG:{system.get('epsgCode')}")
        scale = floats([plan / metres_per_unit(crs)] * 2 + [level])
        found = {}
        for number, surface in enumerate(root.iterfind(".//{*}Surface"), 1):
            name = surface.get("name") or str(number)
            if len(parts := _triangles(surface)):
                parts.xyz[:] *= scale
                found[name + f"({number})" * (name in found)] = Layer(name, parts, {}, [1], crs, "feature", metres=True)
    except (ParseError, ValueError, LookupError, OSError) as error:
        raise InputError("bad_landxml", path=path, reason=repr(error)[:200]) from error
    if not found:
        raise InputError("bad_landxml", path=path, reason="no Surface with Pnts and Faces")
    return found


def _triangles(surface: Element) -> Parts:
    """Points are northing, easting, level. A face marked invisible lies outside the surface's boundary."""
    points = {each.get("id"): (each.text or "").split() for each in surface.iterfind(".//{*}Pnts/{*}P")}
    faces = [(each.text or "").split() for each in surface.iterfind(".//{*}Faces/{*}F") if each.get("i") != "1"]
    corners = [points[face[at]] for face in faces for i in range(1, len(face) - 1) for at in (0, i, i + 1)]
    xyz = floats([(float(east), float(north), float(z)) for north, east, z in corners]).reshape(-1, 3)
    count = len(xyz) // 3
    return Parts(
        xyz, ints(np.arange(count + 1) * 3), ints([Kind.FACE] * count), ints([0] * count), np.zeros(len(xyz), bool)
    )
