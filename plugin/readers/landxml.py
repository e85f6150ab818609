"""A LandXML file as layers: its surfaces, pipe networks, alignments and survey points."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
from defusedxml.ElementTree import ParseError, fromstring

from hydro_core.arrays import Bools, Floats, floats, ints, offsets

from ..base.errors import InputError
from ..base.frame import metres_per_unit
from ..base.units import METRES_PER
from .landxml_geometry import Element, Geometry, tag_of
from .layer import Kind, Layer, Parts
from .skipped import Skipped
from .vector import known_crs

_UNITS = {
    "meter": "m",
    "millimeter": "mm",
    "centimeter": "cm",
    "kilometer": "km",
    "foot": "ft",
    "ussurveyfoot": "us-ft",
    "inch": "in",
}
_READ = ("Surfaces", "PipeNetworks", "Alignments", "PlanFeatures", "CgPoints")
_OF_PIPES = {"Center": "bend", "PipeFlow": "flows"}
_ABOUT_THE_FILE = ("Units", "CoordinateSystem", "Project", "Application")
_Row = tuple[Sequence[Floats], Mapping[str, object]]  # the runs of vertices of a feature, and its fields


def is_landxml(path: Path) -> bool:
    if path.suffix.lower() not in (".xml", ".landxml") or not path.is_file():
        return False
    with path.open("rb") as stream:
        return b"<LandXML" in stream.read(8192).replace(b"\0", b"")


def landxml_layers(path: Path, skipped: list[Skipped]) -> tuple[dict[str, Layer], dict[str, str]]:
    """The layers, and by each layer of pipes that of its structures."""
    try:
        file = _File(fromstring(path.read_bytes()), skipped)  # which refuses entities
        file.read()
    except (ParseError, ValueError, LookupError, ArithmeticError, StopIteration, OSError) as error:
        raise InputError("bad_landxml", path=path, reason=repr(error)[:200]) from error
    if not file.layers:
        raise InputError("bad_landxml", path=path, reason="no Surface, PipeNetwork, Alignment or CgPoints")
    return file.layers, file.companions


class _File:
    def __init__(self, root: Element, skipped: list[Skipped]) -> None:
        self.root, self.skipped, self.geometry = root, skipped, Geometry(root)
        self.layers: dict[str, Layer] = {}
        self.companions: dict[str, str] = {}
        units: dict[str, str] = next((each.attrib for each in root.iterfind("{*}Units/*")), {})
        self.plan = METRES_PER[_UNITS[units.get("linearUnit", "meter").lower()]]
        self.level, self.diameter = (
            METRES_PER[_UNITS[units[key].lower()]] if key in units else self.plan
            for key in ("elevationUnit", "diameterUnit")
        )
        self.crs = None
        for system in root.iterfind("{*}CoordinateSystem[@epsgCode]"):
            with suppress(InputError):
                self.crs = known_crs(f"EPSG:{system.get('epsgCode')}")

    def read(self) -> None:
        root, point = self.root, self.geometry.point
        self.skipped += [
            Skipped("element", tag) for each in root if (tag := tag_of(each)) not in _READ + _ABOUT_THE_FILE
        ]
        for surface in root.iterfind(".//{*}Surface"):
            if len(triangles := self.geometry.triangles(surface)):
                self._add(surface, Kind.FACE, [(list(triangles.reshape(-1, 3, 3)), {})])
            else:
                self._add(
                    surface, Kind.POINT, [([point(each)[None]], {}) for each in surface.iterfind(".//{*}Pnts/{*}P")]
                )
        for network in root.iterfind(".//{*}PipeNetwork"):
            self._add_network(network)
        for line in (*root.iterfind(".//{*}Alignment"), *root.iterfind(".//{*}PlanFeature")):
            self._add_line(line)
        for group in root.iterfind(".//{*}CgPoints"):
            rows: list[_Row] = [
                ([point(each)[None]], {"id": each.get("name"), "description": each.get("desc") or each.get("code")})
                for each in group.iterfind("{*}CgPoint")
            ]
            self._add(group, Kind.POINT, rows)

    def _add_line(self, line: Element) -> None:
        runs: list[tuple[Floats, Bools]] = []
        for xyz, curved in self.geometry.pieces(line):
            if runs and math.dist(runs[-1][0][-1, :2], xyz[0, :2]) * self.plan < 0.01:
                before, was_curved = runs.pop()
                xyz, curved = np.concatenate([before[:-1], xyz]), np.concatenate([was_curved[:-1], curved])
            runs.append((xyz, curved))
        if runs and (name := self._add(line, Kind.LINE, [([xyz for xyz, _ in runs], {})])):
            self.layers[name].parts.curved[:] = np.concatenate([curved for _, curved in runs])
            if line.find("{*}Profile") is not None:
                self.skipped.append(Skipped("profile", name, matters=True))

    def _add_network(self, network: Element) -> None:
        structures = {each.get("name"): each for each in network.iterfind("{*}Structs/{*}Struct")}
        centres = {
            name: self.geometry.point(each.find("{*}Center")) * (1, 1, math.nan) for name, each in structures.items()
        }
        inverts = {
            (name, each.get("refPipe")): self._level(each.get("elev"))
            for name, structure in structures.items()
            for each in structure.iterfind("{*}Invert")
        }
        pipes: list[_Row] = []
        for pipe in network.iterfind("{*}Pipes/{*}Pipe"):
            name, start, end = (pipe.get(key) for key in ("name", "refStart", "refEnd"))
            own = {"id": name, "invert_up_m": inverts.get((start, name)), "invert_down_m": inverts.get((end, name))}
            pipes.append(([floats([centres[start], centres[end]])], own | self._size(pipe)))
        points: list[_Row] = [
            ([centres[name][None]], {"id": name, "ground_m": self._level(each.get("elevRim"))})
            for name, each in structures.items()
        ]
        if lines := self._add(network, Kind.LINE, pipes):
            self.companions[lines] = self._add(network, Kind.POINT, points, " structures")
            for tag in {tag_of(each) for each in network.iterfind("{*}Pipes/{*}Pipe/*")} - {"CircPipe", "Feature"}:
                self.skipped.append(Skipped(_OF_PIPES.get(tag, "section"), lines, matters=True))

    def _size(self, pipe: Element) -> dict[str, float]:
        """Its diameter is the bore. The wall's thickness is left to the catalogue."""
        section = pipe.find("{*}CircPipe[@diameter]")
        return (
            {} if section is None else {"bore_mm": round(1000 * self.diameter * float(section.attrib["diameter"]), 3)}
        )

    def _level(self, text: str | None) -> float | None:
        return round(float(text) * self.level, 6) if text else None

    def _add(self, element: Element, kind: Kind, rows: Sequence[_Row], suffix: str = "") -> str:
        """Returns the name of the new layer, or "" if there is nothing to put in it."""
        name = (element.get("name") or tag_of(element)) + suffix
        if not rows:
            self.skipped.append(Skipped("element", name))
            return ""
        name += f"({len(self.layers) + 1})" * (name in self.layers)
        runs, feature = [run for own, _ in rows for run in own], [at for at, (own, _) in enumerate(rows) for _ in own]
        xyz = np.concatenate(runs) * ([self.plan / metres_per_unit(self.crs)] * 2 + [self.level])
        start = offsets([len(run) for run in runs])
        parts = Parts(xyz, start, ints([kind] * len(runs)), ints(feature), np.zeros(len(xyz), bool))
        columns = dict.fromkeys(column for _, own in rows for column in own)
        fields = {column: np.array([own.get(column) for _, own in rows], dtype=object) for column in columns}
        labels = [own.get("id") or number for number, (_, own) in enumerate(rows, 1)]
        self.layers[name] = Layer(
            name, parts, fields, labels, self.crs, "feature", metres=True, level_unit=1.0, inverts_as_drawn=True
        )
        return name
