"""What stands on a network. Each thing has a place and a body, in working coordinates and metres."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ..base.i18n import Message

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
    reach: int
    start: XYZ
    end: XYZ
    bore_mm: float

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
