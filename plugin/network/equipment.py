"""What stands on a network. Each thing has a place and a body, in working coordinates and metres."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ..base.i18n import Message
from ..site.topology.shaft_room import WALL_M

XY = tuple[float, float]
XYZ = tuple[float, float, float]


class Body(NamedTuple):
    """A section swept along an axis: a circle of diameter `width`, or a rectangle. A ball's axis has no length."""

    shape: Literal["cylinder", "box", "ball"]
    start: XYZ
    end: XYZ
    width: float
    height: float

    @classmethod
    def ball(cls, centre: XYZ, diameter: float) -> "Body":
        return cls("ball", centre, centre, diameter, diameter)


class Part(NamedTuple):
    """One piece to order."""

    name: Message
    mass_kg: float = math.nan
    kind: str = ""
    od_mm: float = math.nan
    angle_deg: float = math.nan


class Duty(NamedTuple):
    """Of pumps, in m³/s and m. The head is NaN where they pump beyond the drawn network."""

    flow: float
    head: float
    well_m3: float = math.nan  # the working volume of their wet well


class Cover(NamedTuple):
    surface: str  # road, green or open; "" if it is not known
    load_class: str
    rise: float  # over the finished ground


class Drop(NamedTuple):
    kind: str  # as `hydro_core.gravity.manholes.drop_type` names it
    size_mm: float
    height: float


class Piece(NamedTuple):
    """Like parts of a shaft. `height` is what one adds to the shaft over its invert, with its joint."""

    kind: str
    name: Message
    mark: str = ""  # in the catalogue
    copies: int = 1
    height: float = 0.0
    volume_m3: float = math.nan  # of one
    mass_kg: float = math.nan


class Assembly(NamedTuple):
    """A shaft as it is put together. Heights are in m: of its channel, of the room over that, and of its neck."""

    pieces: Sequence[Piece]
    channel: float
    working: float
    neck: float  # from the top of the slab to that of the cover

    def amount(self, kind: str, of: str = "copies") -> float:
        return sum(
            each.copies * (1 if of == "copies" else getattr(each, of)) for each in self.pieces if each.kind == kind
        )


class Structure(NamedTuple):
    """A shaft. One with a `duty` is a pumping station's well."""

    kind: Literal["manhole", "chamber", "inlet"]
    node: int
    xy: XY
    floor: float
    rim: float
    diameter_mm: float
    risers: int = 0  # pipes that enter by a drop
    duty: Duty | None = None
    existing: bool = False
    also_holds: tuple[int, ...] = ()  # further nodes that stand in it
    drops: Sequence[Drop] = ()  # that are to be built
    bench: float = 0.0  # the height of its channel; 0 where the pipes pass through
    cover: Cover | None = None
    assembly: Assembly | None = None
    water_level: float = math.nan  # of the groundwater
    waterproofed: float = 0.0  # the height over its floor

    @property
    def waterproofed_area(self) -> float:
        """In m², of the outside of its wall and its base."""
        outside = self.diameter_mm / 1000 + 2 * WALL_M
        return math.pi * outside * (self.waterproofed + outside / 4) if self.waterproofed else 0.0

    @property
    def body(self) -> Body:
        bore = self.diameter_mm / 1000
        return Body("cylinder", (*self.xy, self.floor), (*self.xy, self.rim), bore, bore)


class Fitting(NamedTuple):
    """All the `parts` at one node: of a bend, tee, cross, reducer or cap, or round a valve."""

    kind: str
    node: int
    centre: XYZ
    od_mm: float
    angle_deg: float
    parts: Sequence[Part]

    @property
    def body(self) -> Body:
        return Body.ball(self.centre, self.od_mm / 1000)


class Valve(NamedTuple):
    """A valve, or a hydrant, meter, tap or other device."""

    kind: str
    node: int
    centre: XYZ
    od_mm: float
    name: str  # as it is ordered
    copies: int = 1
    reach: int = -1  # that it shuts, or whose section it serves
    existing: bool = False
    dn: float = math.nan

    @property
    def body(self) -> Body:
        return Body.ball(self.centre, self.od_mm / 1000)


class ThrustBlock(NamedTuple):
    """`width` lies across the force. Forces are in N, and the pressure in Pa."""

    name: str
    fitting: Fitting
    size: int  # the largest pipe that it holds, in the catalogue
    pressure: float
    force: float
    upward: float
    azimuth_deg: float  # of the force, clockwise from north
    width: float
    height: float
    thickness: float
    span: tuple[float, float]  # from where to where it lies along the force, from the fitting's centre
    aside: float = 0.0  # of its axis, to the left of that centre
    also_holds: tuple[int, ...] = ()  # the nodes of further fittings

    @property
    def volume(self) -> float:
        return self.width * self.height * self.thickness

    @property
    def body(self) -> Body:
        x, y, z = self.fitting.centre
        east, north = math.sin(math.radians(self.azimuth_deg)), math.cos(math.radians(self.azimuth_deg))
        near, far = (
            (x + east * along - north * self.aside, y + north * along + east * self.aside, z) for along in self.span
        )
        return Body("box", near, far, self.width, self.height)


class Casing(NamedTuple):
    """A straight steel pipe round ours."""

    reach: int  # that has most of it
    start: XYZ
    end: XYZ
    bore_mm: float
    od_mm: float
    reasons: tuple[str, ...]  # what it passes: road, railway, tram, sewer or water
    pieces: Sequence[tuple[int, float, float]]  # each reach, with the shares of it that are cased

    @property
    def is_under_traffic(self) -> bool:
        return not set(self.reasons) <= {"water", "sewer"}

    @property
    def length(self) -> float:
        return round(math.dist(self.start[:2], self.end[:2]), 2)

    @property
    def body(self) -> Body:
        return Body("cylinder", self.start, self.end, self.bore_mm / 1000, self.bore_mm / 1000)


@dataclass(frozen=True)
class Equipment:
    structures: Sequence[Structure] = ()
    fittings: Sequence[Fitting] = ()
    valves: Sequence[Valve] = ()
    blocks: Sequence[ThrustBlock] = ()
    casings: Sequence[Casing] = ()
