"""How a system describes a network to the outputs: as values, so that no output asks which system it is."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from numpy.typing import NDArray

from hydro_core.arrays import Bools, Floats

from ..base.i18n import Message
from .columns import Column, Schedule
from .worked import Worked

Fields = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class LayerFields:
    """Fields that the system adds to the common ones, or gives other values."""

    reaches: Fields
    nodes: Fields


@dataclass(frozen=True)
class MapLook:
    """How the layers are styled."""

    symbols: Mapping[str, str]  # by every kind of node that the system has: a name in `output/drawing/symbols.py`
    reach_label: Literal["slope", "flow"]
    node_label: Literal["levels", "pressure"]


@dataclass(frozen=True)
class NodeLabel:
    """A flag shows the symbol's first three figures under the captions. A mere bend has `tags` instead."""

    symbol: str
    figures: Mapping[str, str]  # by the attribute of the symbol
    hint: str  # for a pointer over the node
    captions: Sequence[str] = ()
    tags: Sequence[str] = ()  # the fullest first


@dataclass(frozen=True)
class PlanLabels:
    nodes: list[NodeLabel]
    reaches: list[tuple[str, str, str]]  # the mark and size, the length, and a third figure
    arrows: Bools  # by reach
    legend: Mapping[str, str]  # the symbols in use, by the term for each
    every_reach: bool = True  # or else one label is enough for each stretch of one pipe
    stubs_first: bool = False  # flags would wall in a very short reach, so its label chooses before them
    flag_key: str = "sheets.legend_levels"  # the text that explains a flag's two figures


@dataclass(frozen=True)
class PlanScales:
    """The first of `usual` is taken that needs at most `most_sheets`."""

    usual: tuple[float, ...] = (500.0, 1000.0, 2000.0, 5000.0)
    most_sheets: int = 100
    scheme: float | None = None  # for a plan that is a mere scheme: the scale that it was laid out for


@dataclass(frozen=True)
class ProfileLines:
    """What a longitudinal profile shows beside the pipes and the ground. Arrays and lists go by node."""

    sump: Floats  # how far a shaft is drawn below its pipes; NaN where none is drawn
    notes: list[list[str]]
    side_pipes: tuple[str, str]  # the texts that name a pipe off the run: one that arrives, and one that leaves
    runs_through: bool = False  # the pipe passes through its shafts, and does not end at their walls
    head: Floats | None = None  # the hydraulic grade line


@dataclass(frozen=True)
class HeadDiagram:
    """Pressure heads along one path, by its nodes: as the water arrives at each, and as it leaves."""

    reaches: list[int]
    nodes: list[int]
    available: tuple[Floats, Floats]
    needed: tuple[Floats, Floats]


@dataclass(frozen=True)
class Excerpt:
    """A table that introduces the worked examples."""

    heading: Message
    caption: Message
    columns: list[Column]


@dataclass(frozen=True)
class Totals:
    """Flows are in m³/s. The mean is NaN where it is not known."""

    peak_flow: float
    mean_flow: float
    summary: Mapping[str, object]  # the system's own keys of `summary.json`
    saving: float | None = None  # against the shallowest design


@dataclass(frozen=True)
class Recap:
    """The lines that end a run. The `headline` may also use the keys of the summary, and `pipes`."""

    headline: Message
    basis: Message
    more: list[Message] = field(default_factory=list)


class Description(ABC):
    """Each value is made when it is asked for, so a run pays only for the outputs that it writes."""

    @property
    @abstractmethod
    def fields(self) -> LayerFields: ...

    @property
    @abstractmethod
    def map_look(self) -> MapLook: ...

    @property
    @abstractmethod
    def labels(self) -> PlanLabels: ...

    @property
    @abstractmethod
    def schedules(self) -> dict[str, Schedule]:
        """The calculation, by the key of each table's title."""

    @property
    @abstractmethod
    def totals(self) -> Totals: ...

    @property
    @abstractmethod
    def recap(self) -> Recap: ...

    @property
    def scales(self) -> PlanScales:
        return PlanScales()

    @property
    def profile(self) -> ProfileLines | None:
        """A network has either profiles or a `diagram`."""
        return None

    @property
    def diagram(self) -> HeadDiagram | None:
        return None

    @property
    def excerpt(self) -> Excerpt | None:
        return None

    @property
    def worked(self) -> list[Worked]:
        return []

    @property
    def greatest_pressure_m(self) -> float:
        """The working pressure, as a head over the pipe."""
        return math.nan

    @property
    def testing(self) -> Message | None:
        """A sentence of the general notes."""
        return None

    @property
    def model(self) -> str | None:
        """The text of an input file for EPANET or SWMM."""
        return None

    @property
    def designed_model(self) -> bytes | None:
        """The user's own such file, with the design in it."""
        return None
