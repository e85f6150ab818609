"""Made-up examples: a district and a yard as DXF drawings, and a house as a table."""

import math
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely
from contourpy import contour_generator
from ezdxf.filemanagement import new
from ezdxf.layouts import Modelspace

from hydro_core.arrays import Floats, floats

from .base.i18n import say

_ORIGIN = np.array([12400.0, 8200.0])
_EXTENT = (-40.0, -45.0, 630.0, 385.0)
_CONTOUR_INTERVAL_M = 0.5
# Vertices as (x, y, bulge). As in a real drawing, some lines run against the flow and one stops short.
_SEWERS: tuple[tuple[tuple[float, float, float], ...], ...] = (
    ((20, 340, 0), (45, 200, 0), (60, 95, 0), (330, 60, 0), (470, 42, 0), (585, 5, 0)),
    ((170, 80.85, 0), (175, 250, 0), (182, 345, 0)),
    ((335, 345, 0), (322, 235, 0), (330, 60, 0)),
    ((555, 320, 0), (500, 215, 0.07), (474, 135, 0), (470, 42, 0)),
    ((80, 272, 0), (175, 250, 0)),
    ((322, 235, 0), (232, 262, 0)),
)
# The water main follows the same streets, and two more lines close its rings.
_RINGS = (((20, 340, 0), (182, 345, 0), (335, 345, 0), (555, 320, 0)), ((175, 250, 0), (232, 262, 0)))
_SETTINGS: dict[str, dict[str, object]] = {
    "water": {"pressure": {"fire_flow_ls": 15, "floors": 5, "outage": "design"}, "loads": {"per_person_l_day": 180}},
    "storm": {"storm": {"q20_ls_ha": 75, "n": 0.65, "sealed": 0.5}},
}
_HOUSE = """\
from;to;length_m;rise_m;flow_l_min;in_use;population;dwellings;devices
M;A;14;1.8;;;;;saddle, stop_valve, check_valve
A;B;2.5;1;;;;;
B;F1;6;1;32;yes;3;2;meter, stop_valve, tap=1.5
B;C;3;3;;;;;
C;D;5;0;;;3;2;meter, stop_valve
D;K;3.5;1;12;yes;;;tap
D;E;2;0;;;;;
E;W;1.5;0.8;12;no;;;tap
E;S;3;1.2;20;yes;;;tap
"""
_TOWER_HEAD_M = 192
_HYDRANTS = ((45, 200), (170, 80.85), (175, 250), (330, 60), (322, 235), (335, 345), (470, 42), (500, 215), (555, 320))


def write_demo(folder: Path, lang: str, name: str) -> tuple[Path, dict[str, object]]:
    """The input file, and the options that design it."""
    if name == "service":
        return folder / "sections.csv", write_house(folder / "sections.csv")
    if name == "yard":
        return folder / "yard.dxf", write_yard(folder / "yard.dxf", lang)
    return folder / "district.dxf", write_district(folder / "district.dxf", lang, name)


def write_yard(path: Path, lang: str) -> dict[str, object]:
    """Two blocks of flats, whose outlets join a yard sewer that ends in a manhole of the city's."""
    names = {key: say(lang, f"drawing.demo_{key}") for key in ("yard", "contours", "streets", "houses", "loads")}
    document = new("R2010", units=6)
    for key, colour in (("yard", 8), ("contours", 43), ("streets", 253), ("houses", 252), ("loads", 252)):
        document.layers.add(names[key], color=colour, lineweight=13)
    document.blocks.new("NODE")
    space = document.modelspace()

    def line(layer: str, *points: tuple[float, float], **more: object) -> None:
        space.add_lwpolyline(floats(points) + _ORIGIN, dxfattribs={"layer": names[layer], **more})

    def mark(at: tuple[float, float], **values: object) -> None:
        place = tuple(floats(at) + _ORIGIN)
        insert = space.add_blockref("NODE", place, dxfattribs={"layer": names["loads"]})
        for tag, value in values.items():
            insert.add_attrib(tag, str(value), place, {"height": 1, "layer": names["loads"]}).is_invisible = True

    for step in range(-4, 8):  # the ground falls to the south-east
        bend = [(x, 22 * step - 30 + 0.55 * x + 3 * math.sin(x / 25)) for x in range(-30, 151, 10)]
        inside = shapely.clip_by_rect(shapely.LineString(bend), -20, -20, 140, 100)
        if inside.geom_type == "LineString" and not inside.is_empty:
            line("contours", *inside.coords, elevation=141.5 + 0.25 * step)
    for y in (-7.0, 7.0):
        line("streets", (-15, y), (135, y))
    for west, south, east, north in ((8, 66, 74, 78), (92, 20, 104, 64)):
        line("houses", (west, south), (east, south), (east, north), (west, north), (west, south))
    line("yard", (18, 60), (86, 60), (86, 0))
    for wall, people in (((18, 66), 70), ((41, 66), 70), ((64, 66), 70), ((92, 50), 90), ((92, 30), 90)):
        mark(wall, KIND="building", POPULATION=people)
    city = (("K-41", 40.0, 138.62), ("K-42", 86.0, 138.39), ("K-43", 128.0, 138.18))
    line("yard", *((x, 0) for _, x, _ in city))
    mark((76, 0), OD_MM=315, EXISTING="yes")
    for (name, x, invert), load, kind in zip(city, (12, 0, 0), ("manhole", "manhole", "outfall"), strict=True):
        mark((x, 0), ID=name, KIND=kind, INVERT_M=invert, LOAD_LS=load, EXISTING="yes")
    document.saveas(path)
    return {
        "layer": names["yard"],
        "terrain_layer": names["contours"],
        "node_layer": names["loads"],
        "catalog": "pvc-kg",
        "gravity.network": "block",
    }


def write_house(path: Path) -> dict[str, object]:
    """Two floors of two flats each, of which one is shown in full."""
    path.write_text(_HOUSE, "utf-8")
    return {"system": "service", "main_pressure": 0.25, "service": {"simultaneity": 0.9, "free_head_m": 2}}


def write_district(path: Path, lang: str, system: str = "sewer") -> dict[str, object]:
    """Write the drawing, and return the options that design it."""
    names = {key: say(lang, f"drawing.demo_{key}") for key in (system, "contours", "streets", "houses", "loads")}
    lines = _SEWERS + _RINGS if system == "water" else _SEWERS
    document = new("R2010", units=6)
    for key, colour in ((system, 8), ("contours", 43), ("streets", 253), ("houses", 252), ("loads", 252)):
        document.layers.add(names[key], color=colour, lineweight=13)
    space = document.modelspace()
    _contours(space, names["contours"])
    for line in lines:
        points = [(x + _ORIGIN[0], y + _ORIGIN[1], bulge) for x, y, bulge in line]
        space.add_lwpolyline(points, format="xyb", dxfattribs={"layer": names[system]})
    streets = shapely.union_all([shapely.LineString([point[:2] for point in line]) for line in lines]).buffer(13, 4)
    for ring in shapely.get_rings(shapely.get_parts(streets)):
        space.add_lwpolyline(floats(ring.coords) + _ORIGIN, close=True, dxfattribs={"layer": names["streets"]})

    for block, tag in (
        ("HOUSE", "AREA_HA" if system == "storm" else "POPULATION"),
        ("INFLOW", "LOAD_LS"),
        ("OUTFALL", "KIND"),
        ("HYDRANT", "KIND"),
        ("TOWER", "HEAD_M"),
    ):
        document.blocks.new(block).add_attdef(tag, (0, 0), height=2)

    def mark(block: str, at: tuple[float, ...], tag: str, value: object) -> None:
        place = tuple(floats(at) + _ORIGIN)
        insert = space.add_blockref(block, place, dxfattribs={"layer": names["loads"]})
        insert.add_attrib(tag, str(value), place, {"height": 2, "layer": names["loads"]}).is_invisible = (
            block != "HOUSE"
        )

    for house, people in _houses(streets):
        space.add_lwpolyline(floats(house.exterior.coords) + _ORIGIN, close=True, dxfattribs={"layer": names["houses"]})
        load = ("AREA_HA", 0.45 if people > 200 else 0.3) if system == "storm" else ("POPULATION", people)
        mark("HOUSE", house.centroid.coords[0], *load)
    if system == "water":
        mark("TOWER", _SEWERS[0][0][:2], "HEAD_M", _TOWER_HEAD_M)
        for place in _HYDRANTS:
            mark("HYDRANT", place, "KIND", "hydrant")
    else:
        mark("INFLOW", _SEWERS[0][0][:2], "LOAD_LS", 9)  # from the district further up
        mark("OUTFALL", _SEWERS[0][-1][:2], "KIND", "outfall")
    document.saveas(path)
    return {
        "layer": names[system],
        "system": system,
        "terrain_layer": names["contours"],
        "node_layer": names["loads"],
        "drawing.plan_scale": 1000,
        **_SETTINGS.get(system, {}),
    }


def _ground(x: Floats, y: Floats) -> Floats:
    """A slope towards a river in the south-east, with a knoll, a hollow and a bank."""
    knoll = 1.9 * np.exp(-(((x - 265) / 75) ** 2) - ((y - 120) / 70) ** 2)
    hollow = -1.1 * np.exp(-(((x - 420) / 90) ** 2) - ((y - 260) / 70) ** 2)
    bank = -1.6 / (1 + np.exp(-(x - 0.6 * y - 500) / 16))
    return floats(146 - 0.006 * x + 0.011 * y + 0.3 * np.sin(x / 60 + y / 85) + knoll + hollow + bank)


def _contours(space: Modelspace, layer: str) -> None:
    x, y = np.meshgrid(np.arange(_EXTENT[0], _EXTENT[2] + 1, 5), np.arange(_EXTENT[1], _EXTENT[3] + 1, 5))
    z = _ground(x, y)
    contours = contour_generator(x, y, z)
    for step in range(math.ceil(z.min() / _CONTOUR_INTERVAL_M), math.floor(z.max() / _CONTOUR_INTERVAL_M) + 1):
        level = step * _CONTOUR_INTERVAL_M
        for line in contours.lines(level):
            points = floats(shapely.LineString(line).simplify(0.1).coords) + _ORIGIN
            space.add_lwpolyline(np.round(points, 2), dxfattribs={"layer": layer, "elevation": level})
            if step % 2 == 0 and len(points) > 8:
                space.add_text(f"{level:g}", height=2, dxfattribs={"layer": layer, "insert": tuple(points[4] + 0.7)})


def _houses(streets: shapely.Geometry) -> Iterator[tuple[shapely.Polygon, int]]:
    """Blocks of flats of five or nine floors, wherever one fits beside a street."""
    built = streets.buffer(4)
    for line in _SEWERS:
        for start, end in pairwise(floats(line)[:, :2]):
            length = float(np.hypot(*(end - start)))
            along = (end - start) / length
            across = along[::-1] * (-1, 1)
            for number, station in enumerate(np.arange(32, length - 15, 62)):
                for side in (1, -1):
                    centre = start + along * station + across * side * 28
                    house = shapely.Polygon(
                        [centre + along * a + across * b for a, b in ((-23, -6), (23, -6), (23, 6), (-23, 6))]
                    )
                    if not house.intersects(built) and house.within(shapely.box(*_EXTENT)):
                        built = built.union(house.buffer(6))
                        yield house, 320 if (number + side) % 3 == 0 else 180
