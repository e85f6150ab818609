"""The coordinates of LandXML's elements, which it writes northing first. A missing level is NaN."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from hydro_core.arrays import Bools, Floats, floats

_ARC_STEP = math.radians(1)
_SPIRAL_STEPS = 200

Element = Any  # as defusedxml returns it, with no type


def tag_of(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


class Geometry:
    def __init__(self, root: Element) -> None:
        self.named = {each.get("name"): each for each in root.iterfind(".//{*}CgPoint")}

    def point(self, element: Element | None) -> Floats:
        if element is None:
            raise ValueError("a point is missing")
        numbers = (element.text or "").split() or (self.named[element.get("pntRef")].text or "").split()
        north, east, level = [*map(float, numbers), math.nan][:3]
        return floats([east, north, level])

    def triangles(self, surface: Element) -> Floats:
        """Three rows for each. A face that is marked invisible lies outside the surface's boundary."""
        points = {each.get("id"): self.point(each) for each in surface.iterfind(".//{*}Pnts/{*}P")}
        faces = [(each.text or "").split() for each in surface.iterfind(".//{*}Faces/{*}F") if each.get("i") != "1"]
        corners = [points[face[at]] for face in faces for i in range(1, len(face) - 1) for at in (0, i, i + 1)]
        return floats(corners).reshape(-1, 3)

    def pieces(self, owner: Element) -> Iterator[tuple[Floats, Bools]]:
        """Of its CoordGeom: the vertices of each line, arc and spiral, and whether each starts a piece of a curve."""
        for each in owner.iterfind("{*}CoordGeom/*"):
            kind = tag_of(each)
            if kind == "Feature":
                continue
            if kind == "Chain":
                xyz = floats([self.point(self.named[name]) for name in (each.text or "").split()])
            else:
                xyz = self._between(each, self.point(each.find("{*}Start")), self.point(each.find("{*}End")))
            yield xyz, (np.arange(len(xyz)) < len(xyz) - 1) & (kind in ("Curve", "Spiral"))

    def _between(self, element: Element, start: Floats, end: Floats) -> Floats:
        kind, first, last = tag_of(element), complex(*start[:2]), complex(*end[:2])
        way = -1 if element.get("rot") == "cw" else 1
        if kind == "Curve":
            centre = complex(*self.point(element.find("{*}Center"))[:2])
            sweep = way * np.angle((last - centre) / (first - centre)) % math.tau
            turns = np.linspace(0, way * sweep, max(math.ceil(sweep / _ARC_STEP), 24) + 1)
            path = centre + (first - centre) * np.exp(1j * turns)
        elif kind == "Spiral":  # a clothoid, whose curvature is linear in its length, turned to meet its own end
            ends = [
                way * float(element.attrib["length"]) / float(element.attrib[f"radius{at}"]) for at in ("Start", "End")
            ]
            along = (np.arange(_SPIRAL_STEPS) + 0.5) / _SPIRAL_STEPS
            shape = np.append(0, np.exp(1j * (ends[0] * along + (ends[1] - ends[0]) * along**2 / 2)).cumsum())
            path = first + shape * (last - first) / shape[-1]
        elif kind == "IrregularLine":
            listed = next(each for each in element if tag_of(each).startswith("PntList"))
            rows = floats((listed.text or "").split()).reshape(-1, int(tag_of(listed)[7]))
            path = np.array([first, *(rows[:, 1] + 1j * rows[:, 0]), last])
        elif kind == "Line":
            return floats([start, end])
        else:
            raise ValueError(f"{kind} is no known element of a line")
        return floats(np.column_stack([path.real, path.imag, np.linspace(start[2], end[2], len(path))]))
