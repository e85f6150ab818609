"""A made-up housing block with three networks, its surroundings and its boreholes, as one DXF drawing."""

import math
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import shapely
from contourpy import contour_generator
from ezdxf.filemanagement import new

from hydro_core.arrays import Floats, floats

from ..base.i18n import say

_ORIGIN = np.array([12400.0, 8200.0])
_WEST, _SOUTH, _EAST, _NORTH = -4.0, -20.0, 260.0, 132.0
_COLOURS = {"sewer": 24, "storm": 114, "water": 5, "contours": 43, "lawns": 72, "boreholes": 42}
_OF_THE_SITE = ("houses", "roads", "lawns", "fences", "poles")
# The city's mains beyond the street: the northing of each, the depth to its top, and its size.
_CITY = {"old_water": (-5, 1.9, 315), "old_storm": (-10, 2.9, 630), "old_sewer": (-15, 2.2, 400)}
_LINES = {
    "sewer": (((38, 98), (222, 98), (222, -15)), ((33, 56), (222, 56))),
    "storm": (((42, 66), (234, 66), (234, -10)),),
    "water": (
        ((10, -5), (10, 86), (246, 86), (246, 21), (10, 21)),
        *(((x, 86), (x, 104)) for x in (52, 188)),
        ((149, 21), (149, 36)),
        ((10, 39), (22, 39)),
    ),
}
# West, south, east and north; and each outlet with its people.
_HOUSES = {
    (26, 104, 106, 116): (((38, 104), 130), ((92, 104), 130)),
    (136, 104, 216, 116): (((150, 104), 130), ((204, 104), 130)),
    (98, 36, 198, 48): (((112, 48), 160), ((182, 48), 160)),
    (22, 30, 46, 48): (((33, 48), 110),),
}
_INLETS = ((42, 0.7), (98, 0.9), (152, 0.9), (206, 0.8))  # along the drive: the easting, and hectares
_LAWNS = ((14, 81, 242, 102), (76, 12, 256, 33), (76, 51, 230, 69), (14, 51, 64, 69))
_BOREHOLES = {
    (26, 92): (3.6, (("topsoil", 0.3), ("loam", 3.1), ("clay", 6))),
    (168, 92): (3.0, (("fill", 0.7), ("loam", 2.6), ("sand", 6))),
    (86, 28): (2.9, (("topsoil", 0.3), ("loam", 2.4), ("sandy-loam", 4.2), ("clay", 6))),
    (212, 32): (2.2, (("fill", 0.9), ("sandy-loam", 2.1), ("sand", 4.6), ("clay", 7))),
}


def write_block(folder: Path, lang: str) -> tuple[Path, dict[str, object]]:
    """The drawing, and the options that design it."""
    drawing = _Drawing(lang)
    _surroundings(drawing)
    for system, lines in _LINES.items():
        for line in lines:
            drawing.line(system, line)
    for wall, people in (outlet for outlets in _HOUSES.values() for outlet in outlets):
        drawing.mark("loads", wall, KIND="building", POPULATION=people)
    for x, area in _INLETS:
        drawing.mark("loads", (x, 72.5), KIND="inlet", AREA_HA=area)
    for system in ("sewer", "storm"):
        drawing.mark("loads", _LINES[system][0][-1], KIND="outfall")
    drawing.mark("loads", _LINES["water"][0][0], KIND="source", HEAD_M=190)
    drawing.document.saveas(path := folder / "block.dxf")

    name, marks = drawing.name, {system: say(lang, f"drawing.mark_{system}") for system in _LINES}
    own: dict[str, dict[str, object]] = {
        "sewer": {"catalog": "pvc-kg"},
        "storm": {"storm": {"q20_ls_ha": 75, "n": 0.65, "sealed": 0.5}},
        "water": {"catalog": "pe100", "pressure": {"fire_flow_ls": 15, "floors": 5}},
    }
    return path, {
        "network": {marks[system]: {"layer": name(system), **own[system]} for system in _LINES},
        "terrain_layer": name("contours"),
        "node_layer": name("loads"),
        "site_layer": [name(each) for each in _OF_THE_SITE],
        "borehole_layer": name("boreholes"),
        "crossing_layer": [name(each) for each in (*_CITY, "old_cable")],
        "gravity.network": "block",
        "loads.per_person_l_day": 180,
    }


class _Drawing:
    def __init__(self, lang: str) -> None:
        self.lang, self.document = lang, new("R2010", units=6)
        self.document.blocks.new("POINT").add_point((0, 0))
        self.space = self.document.modelspace()

    def name(self, key: str) -> str:
        return say(self.lang, f"drawing.mark_{key}" if key in _LINES else f"drawing.demo_{key}")

    def on(self, key: str) -> dict[str, object]:
        if self.name(key) not in self.document.layers:
            self.document.layers.add(self.name(key), color=_COLOURS.get(key, 252), lineweight=13)
        return {"layer": self.name(key)}

    def line(self, key: str, points: Iterable[tuple[float, ...]], **more: float) -> None:
        self.space.add_lwpolyline(np.round(floats(list(points)) + _ORIGIN, 2), dxfattribs=self.on(key) | more)

    def text(self, key: str, words: str, at: tuple[float, float]) -> None:
        self.space.add_text(words, height=1.1, dxfattribs=self.on(key) | {"insert": tuple(floats(at) + _ORIGIN)})

    def mark(self, key: str, at: tuple[float, ...], **values: object) -> None:
        place = tuple(floats(at) + _ORIGIN)
        insert = self.space.add_blockref("POINT", place, dxfattribs=self.on(key))
        for tag, value in values.items():
            insert.add_attrib(tag, str(value), place, self.on(key) | {"height": 1}).is_invisible = True


def _ground(x: Floats | float, y: Floats | float) -> Floats:
    """It falls to the south-east, with a slight swell."""
    return floats(149.4 - 0.0085 * x + 0.011 * y + 0.18 * np.sin(x / 45 + y / 60))


def _surroundings(drawing: _Drawing) -> None:
    x, y = np.meshgrid(np.linspace(_WEST, _EAST, 45), np.linspace(_SOUTH, _NORTH, 27))
    z = _ground(x, y)
    for step in range(math.ceil(4 * z.min()), math.floor(4 * z.max()) + 1):
        for line in contour_generator(x, y, z).lines(step / 4):
            drawing.line("contours", shapely.LineString(line).simplify(0.05).coords, elevation=step / 4)
    roads = [shapely.box(_WEST, 0, _EAST, 9), shapely.box(67, 9, 73, 72), shapely.box(18, 72, 238, 78)]
    drawing.line("roads", shapely.union_all(roads).buffer(5, join_style="mitre").buffer(-5, 4).exterior.coords)
    for key, boxes in (("houses", _HOUSES), ("lawns", _LAWNS)):
        for box in boxes:
            drawing.line(key, shapely.box(*box).exterior.coords)
    drawing.line("fences", ((2, 14), (2, 126), (254, 126), (254, 40)))
    for easting in range(24, 250, 35):
        drawing.space.add_circle(tuple(_ORIGIN + np.array([easting - 1, 10.5])), 0.15, drawing.on("poles"))
    for key, (north, depth, size) in _CITY.items():
        east = np.linspace(_WEST, _EAST, 5)
        points = np.column_stack(
            [east + _ORIGIN[0], 0 * east + north + _ORIGIN[1], np.round(_ground(east, north) - depth, 2)]
        )
        drawing.space.add_polyline3d(points, dxfattribs=drawing.on(key))
        drawing.text(key, f"Ø{size}", (120, north + 0.5))
    drawing.line("old_cable", ((116, 126), (116, 92), (100, 92)))
    for number, (place, (water, strata)) in enumerate(_BOREHOLES.items(), 1):
        known = {"ID": number, "GROUND_M": f"{_ground(*place):.2f}", "GROUNDWATER_M": water}
        for soil, bottom in strata:
            drawing.mark("boreholes", place, **known, SOIL=say(drawing.lang, f"terms.soil_{soil}"), BOTTOM_M=bottom)
