"""`network.ifc`: IFC4, in metres from a round point near the site, which a map conversion ties to the ground."""

import base64
import math
import string
import uuid
from collections import Counter, defaultdict
from datetime import datetime
from pathlib import Path

import numpy as np

from ...base.frame import metres_per_unit
from ...base.version import VERSION
from ...network.model import Design, Network
from ...settings import marks
from ..drawing import pens
from .elements import Element, Solid, elements
from .moge import PropertySets, Reviewer
from .step import DERIVED, StepFile, Token, enum, typed

_NAMESPACE = uuid.UUID("6f1f5c0e-52b1-4d0a-9d55-8b1c7c2a4e31")  # never to change: every GUID rests on it
_LETTERS = string.ascii_uppercase + string.ascii_lowercase
_TO_IFC = str.maketrans(_LETTERS + string.digits + "+/", string.digits + _LETTERS + "_$")
# By role: the entity, and the predefined type of each kind that has one.
_ENTITIES = {
    "pipe": ("IfcPipeSegment", {"pipe": "rigidsegment"}),
    "casing": ("IfcPipeSegment", {}),
    "fitting": ("IfcPipeFitting", {"bend": "bend", "tee": "junction", "cross": "junction", "reducer": "transition"}),
    "valve": ("IfcValve", {"gate": "isolating", "air": "airrelease", "washout": "flushing", "prv": "pressurereducing"}),
    "shaft": ("IfcDistributionChamberElement", {"manhole": "manhole", "chamber": "valvechamber", "well": "sump"}),
    "pump": ("IfcPump", {}),
    "block": ("IfcFooting", {}),
}
_COLOURS = {"shaft": (175, 175, 170), "block": (205, 150, 90), "casing": (70, 70, 75), "valve": (200, 40, 40)}
_SYSTEMS = {"water": "watersupply", "storm": "stormwater"}
_MEASURES = {"Slope": "IfcRatioMeasure", "Flow": "IfcVolumetricFlowRateMeasure", "Volume": "IfcVolumeMeasure"}
_SI_UNITS = {"length": "metre", "area": "square_metre", "volume": "cubic_metre", "planeangle": "radian"}
_SHORTEST_M = 0.002


def write_ifc(design: Design, path: Path) -> None:
    program, now = f"pipeplan {VERSION}", datetime.now().isoformat(timespec="seconds")
    header: dict[str, tuple[object, ...]] = {
        "FILE_DESCRIPTION": (["ViewDefinition [DesignTransferView]"], "2;1"),
        "FILE_NAME": (
            path.name,
            now,
            [design.settings.title.designer],
            [design.settings.title.company],
            program,
            program,
            "",
        ),
        "FILE_SCHEMA": (["IFC4"],),
    }
    with path.open("w", encoding="ascii", newline="\n") as stream:
        stream.writelines(_Model(design).built().lines(header))


class _Model:
    def __init__(self, design: Design) -> None:
        self.design, self.file, self.named = design, StepFile(), Counter[str]()
        self.reviewer = Reviewer(design) if design.settings.ifc.profile == "moge" else None
        self.east, self.north = (np.floor(design.leading.works.graph.xy.min(axis=0) / 100) * 100).tolist()
        self.described = defaultdict[tuple[str, tuple[Token, ...]], list[tuple[Token, str]]](list)
        add = self.file.add
        self.axes = add("IfcAxis2Placement3D", add("IfcCartesianPoint", (0.0, 0.0, 0.0)), None, None)
        self.context = add("IfcGeometricRepresentationContext", None, "Model", 3, 1e-5, self.axes, None)
        self.body = add(
            "IfcGeometricRepresentationSubContext",
            "Body",
            "Model",
            *[DERIVED] * 4,
            self.context,
            None,
            enum("model_view"),
            None,
        )
        self.placement = add("IfcLocalPlacement", None, self.axes)
        self.up = add("IfcDirection", (0.0, 0.0, 1.0))

    def built(self) -> StepFile:
        design, add, title = self.design, self.file.add, self.design.settings.title
        units = [add("IfcSIUnit", DERIVED, enum(f"{kind}unit"), None, enum(name)) for kind, name in _SI_UNITS.items()]
        self._georeference(units[0])
        name = title.project or design.subject
        project = self._rooted(
            "IfcProject",
            "",
            title.code or name,
            None,
            None,
            name,
            title.stage or None,
            [self.context],
            add("IfcUnitAssignment", units),
        )
        site = self._rooted(
            "IfcSite", "", design.subject, None, None, self.placement, None, None, enum("element"), *[None] * 5
        )
        self._rooted("IfcRelAggregates", "", None, None, project, [site])
        self._describe(site, "site", self.reviewer.of_site() if self.reviewer else {})
        if members := [each for network in design.networks for each in self._system(network, site)]:
            self._rooted("IfcRelContainedInSpatialStructure", "", None, None, members, site)
        for (set_name, properties), owners in self.described.items():
            key = f"{set_name} {owners[0][1]}"
            own = self._rooted("IfcPropertySet", key, set_name, None, properties)
            self._rooted("IfcRelDefinesByProperties", key, None, None, [each for each, _ in owners], own)
        return self.file

    def _georeference(self, metre: Token) -> None:
        """With no CRS, the map is the user's own grid."""
        crs, add, unit = self.design.frame.plane, self.file.add, metre
        code, metres = crs and crs.to_epsg(100), metres_per_unit(crs)
        if crs and metres != 1:
            size = add("IfcMeasureWithUnit", Token(f"IFCLENGTHMEASURE({metres!r})"), metre)
            unit = add(
                "IfcConversionBasedUnit",
                add("IfcDimensionalExponents", 1, *[0] * 6),
                enum("lengthunit"),
                crs.axis_info[0].unit_name,
                size,
            )
        name = f"EPSG:{code}" if code else crs.name if crs else "Local"
        grid = add("IfcProjectedCRS", name, crs.name if crs else None, *[None] * 4, unit)
        add(
            "IfcMapConversion",
            self.context,
            grid,
            self.east / metres,
            self.north / metres,
            0.0,
            1.0,
            0.0,
            Token(repr(1 / metres)),
        )

    def _system(self, network: Network, site: Token) -> list[Token]:
        """The reviewer takes no subtype of a system."""
        mark, title = marks.plain(network.mark), self.design.say(f"sheets.network_{network.settings.chosen_system}")
        if self.reviewer:
            system = self._rooted("IfcSystem", mark, network.mark, title, None)
            self._describe(system, mark, self.reviewer.of_system(network))
        else:
            kind = enum(_SYSTEMS.get(network.settings.conveys, "sewage"))
            system = self._rooted("IfcDistributionSystem", mark, network.mark, title, None, title, kind)
        self._rooted("IfcRelServicesBuildings", mark, None, None, system, [site])
        if members := [self._element(network, each) for each in elements(network)]:
            self._rooted("IfcRelAssignsToGroup", mark, None, None, members, None, system)
        return members

    def _element(self, network: Network, element: Element) -> Token:
        """It is known by its network, its kind and its place in plan, so that its GUID outlasts sizes and numbers."""
        (entity, kinds), add, shape = _ENTITIES[element.role], self.file.add, None
        colour = _COLOURS.get(element.role) or pens.of(network, pens.PIPES).rgb
        if solids := [self._solid(x, colour) for x in element.solids if math.dist(x.start, x.end) > _SHORTEST_M]:
            shape = add(
                "IfcProductDefinitionShape",
                None,
                None,
                [add("IfcShapeRepresentation", self.body, "Body", "SweptSolid", solids)],
            )
        key = " ".join(
            [
                marks.plain(network.mark),
                element.kind,
                *sorted(f"{x:.2f},{y:.2f}" for x, y in network.works.graph.xy[list(element.nodes)].tolist()),
            ]
        )
        placement, kind = (
            add("IfcLocalPlacement", self.placement, self.axes),
            enum(kinds.get(element.kind, "userdefined")),
        )
        made = self._rooted(entity, key, element.name, None, element.kind, placement, shape, element.mark, kind)
        known = {name: value for name, value in element.facts.items() if value == value}
        own = {
            name: typed(_MEASURES.get(name, "IfcLengthMeasure"), x) if isinstance(x, float) else x
            for name, x in known.items()
        }
        self._describe(
            made, key, {"Pipeplan_Design": own, **(self.reviewer.of_element(network, element) if self.reviewer else {})}
        )
        return made

    def _solid(self, solid: Solid, rgb: tuple[int, int, int]) -> Token:
        add, shared, length = self.file.add, self.file.shared, math.dist(solid.start, solid.end)
        x, y, z = ((end - start) / length for start, end in zip(solid.start, solid.end, strict=True))
        level = math.hypot(x, y)
        across = (-y / level, x / level, 0.0) if level > 1e-6 else (1.0, 0.0, 0.0)
        start = shared(
            "IfcCartesianPoint", (solid.start[0] - self.east, solid.start[1] - self.north, float(solid.start[2]))
        )
        place = add("IfcAxis2Placement3D", start, shared("IfcDirection", (x, y, z)), shared("IfcDirection", across))
        head, width = (enum("area"), None, None), float(solid.width)
        if solid.height:
            profile = shared("IfcRectangleProfileDef", *head, width, float(solid.height))
        elif 0 < solid.bore < width - _SHORTEST_M:
            profile = shared("IfcCircleHollowProfileDef", *head, width / 2, (width - solid.bore) / 2)
        else:
            profile = shared("IfcCircleProfileDef", *head, width / 2)
        made = add("IfcExtrudedAreaSolid", profile, place, self.up, length)
        shading = shared("IfcSurfaceStyleShading", shared("IfcColourRgb", None, *(each / 255 for each in rgb)), 0.0)
        add("IfcStyledItem", made, [shared("IfcSurfaceStyle", None, enum("both"), [shading])], None)
        return made

    def _describe(self, owner: Token, key: str, sets: PropertySets) -> None:
        for name, values in sets.items():
            known = ((title, value) for title, value in values.items() if value is not None and value == value)
            properties = tuple(
                self.file.shared("IfcPropertySingleValue", title, None, _value(x), None) for title, x in known
            )
            if properties:
                self.described[name, properties].append((owner, key))

    def _rooted(self, entity: str, key: str, *attributes: object) -> Token:
        self.named[name := f"{entity} {key}"] += 1
        number = uuid.uuid5(
            _NAMESPACE,
            f"{self.design.settings.title.code} {name} {self.named[name]}".encode("utf-8", "replace").decode(),
        )
        guid = base64.b64encode(b"\0\0" + number.bytes).decode()[2:].translate(_TO_IFC)
        return self.file.add(entity, guid, None, *attributes)


def _value(value: object) -> Token:
    if isinstance(value, Token):
        return value
    if isinstance(value, bool):
        return typed("IfcBoolean", enum("t" if value else "f"))
    return typed("IfcText" if isinstance(value, str) else "IfcReal", value)
