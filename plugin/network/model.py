"""A design: a list of finished networks on one site."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from hydro_core.catalog import Pipe
from hydro_core.findings import Severity
from hydro_core.rules import RuleSet

from ..base.frame import Frame
from ..base.i18n import Message, resolve_language, say, word
from ..base.notes import Remark
from ..settings.schema import Settings
from ..site.passages import Passage
from ..site.surroundings import Surroundings
from ..site.terrain.surfaces import Surface
from ..site.utilities import Utilities
from .description import Description
from .equipment import Equipment
from .pipework import Pipework
from .quantities import Quantities, measure
from .review import Findings, gravest_first

_LEAST_TURN_DEG = 1.0
_HAVE_STRUCTURES = ("source", "tank", "pump")


@dataclass(frozen=True)
class Context:
    """What a design and each of its networks are worded and placed by."""

    settings: Settings
    frame: Frame

    @cached_property
    def lang(self) -> str:
        return resolve_language(self.settings.lang)

    @cached_property
    def mark(self) -> str:
        """On drawings."""
        return self.settings.drawing.mark or self.say(f"drawing.mark_{self.settings.chosen_system}")

    @property
    def has_several(self) -> bool:
        """Whether the site has several networks, not counting the rising mains that we add."""
        return len(self.settings.networks) > 1

    def say(self, key: str, /, **values: object) -> str:
        return say(self.lang, key, **values)


@dataclass(frozen=True)
class Network(Context):
    """Where two networks meet, each has a node there, with the same id."""

    works: Pipework
    equipment: Equipment
    law: str
    rules: RuleSet  # only those that apply to it
    findings: list[Remark]
    reach_status: list[str]
    node_status: list[str]
    assumptions: list[Message]
    describe: Callable[["Network"], Description]
    home: int  # the node at which findings on the whole network are shown
    belongs_to: str = ""  # for a rising main: the mark of its sewer
    clash_severity: Severity = "warning"  # a violation where its designer keeps bodies apart wherever it can
    surroundings: Surroundings = field(default_factory=Surroundings)
    passages: Sequence[Passage] = ()  # under roads and tracks

    @cached_property
    def quantities(self) -> Quantities:
        return measure(self.works, self.equipment, self.surroundings, self.settings)

    @cached_property
    def node_marks(self) -> list[str]:
        """As on the drawings."""
        said = {key: key and self.say(f"drawing.letters_{key}") for key in set(self.node_letters)}
        return [said[key] + self.short(name) for key, name in zip(self.node_letters, self.works.node_ids, strict=True)]

    @cached_property
    def node_letters(self) -> list[str]:
        """What the letters of each mark say (GOST 21.704, 3.6). An id that is not a number takes none."""
        works = self.works
        letters = ["turn" if turn >= _LEAST_TURN_DEG else "point" for turn in works.graph.turn_deg.tolist()]
        hydrants = {each.node for each in self.equipment.valves if each.kind == "hydrant"}
        for each in self.equipment.structures:
            has_hydrant = not hydrants.isdisjoint((each.node, *each.also_holds))
            letters[each.node] = "hydrant" if has_hydrant else "inlet" if each.kind == "inlet" else ""
        for node in np.flatnonzero(works.graph.degree == 1).tolist() if self.belongs_to else ():
            letters[node] = ""  # a rising main ends in the shafts of its sewer
        return [
            key if works.in_trench and kind not in _HAVE_STRUCTURES and self.short(name).isdecimal() else ""
            for key, kind, name in zip(letters, works.node_kinds, works.node_ids, strict=True)
        ]

    def pipe_title(self, pipe: Pipe) -> str:
        return word(self.works.catalog.title, self.lang) if pipe.stock else self.say("terms.pipe")

    def short(self, name: str) -> str:
        """An id without the mark that keeps it apart from those of other networks."""
        return name.replace(f"{self.family}.", "", 1) if self.has_several else name

    @property
    def family(self) -> str:
        """The mark that it shares with its rising mains, or with its sewer."""
        return self.belongs_to or self.mark

    @property
    def carries_water(self) -> bool:
        return self.settings.conveys == "water"

    def review(self) -> Findings:
        """Its findings so far, to be added to and handed to `reviewed`."""
        found = Findings(self.works, self.works.graph)
        found.remarks, found.reach_status, found.node_status = (
            [*self.findings],
            [*self.reach_status],
            [*self.node_status],
        )
        return found

    def reviewed(self, found: Findings) -> "Network":
        return replace(self, findings=found.remarks, reach_status=found.reach_status, node_status=found.node_status)

    @cached_property
    def description(self) -> Description:
        return self.describe(self)

    def with_remarks(self, remarks: Sequence[Remark]) -> "Network":
        """Those on the input as a whole."""
        x, y = self.works.graph.xy[self.home].tolist()
        placed = [replace(each, xy=(x, y), element="", element_type="network") for each in remarks]
        return replace(self, findings=[*self.findings, *placed])

    @property
    def length(self) -> float:
        return float((self.works.length * self.works.copies).sum())


@dataclass(frozen=True)
class Design(Context):
    command: str  # design or check
    networks: Sequence[Network]
    worked_out: Mapping[str, object]  # what the run took for settings that were left to it
    seconds: Mapping[str, float]
    surface: Surface | None = None  # the natural ground, for contours
    utilities: Utilities | None = None
    derived: dict[str, Any] = field(default_factory=dict, init=False, repr=False)  # what outputs work out once

    @property
    def leading(self) -> Network:
        return self.networks[0]

    @property
    def principal(self) -> list[Network]:
        """Those that are not another's rising mains."""
        return [each for each in self.networks if not each.belongs_to]

    @cached_property
    def mark(self) -> str:
        return ", ".join(each.mark for each in self.principal)

    @property
    def subject(self) -> str:
        """What the set is named for."""
        systems, waters = ({getattr(x.settings, name) for x in self.principal} for name in ("chosen_system", "conveys"))
        return self.say(
            f"sheets.structure_{min(systems) if len(systems) == 1 else 'site' if 'water' in waters else 'sewer'}"
        )

    @cached_property
    def findings(self) -> list[Remark]:
        """What several networks would say alike of the input is said once."""
        found: dict[object, Remark] = {}
        for network in self.networks:
            for each in network.findings:
                key = repr(each.message) if self.has_several and each.element_type == "network" else len(found)
                found.setdefault(key, replace(each, network=network.mark))
        return gravest_first(found.values())

    @cached_property
    def assumptions(self) -> list[Message]:
        """With several networks, one that is not made for them all names those that it is made for."""
        if not self.has_several:
            return [each for network in self.networks for each in network.assumptions]
        said: dict[str, tuple[Message, dict[str, None]]] = {}
        for network in self.networks:
            for each in network.assumptions:
                said.setdefault(each.text(self.lang), (each, {}))[1][network.family] = None
        return [
            each
            if len(marks) == len(self.principal)
            else Message("assumptions.of_network", marks=list(marks), text=each)
            for each, marks in sorted(said.values(), key=lambda pair: len(pair[1]) < len(self.principal))
        ]

    @property
    def cost(self) -> float:
        return sum(network.quantities.cost for network in self.networks)

    @property
    def to_scale(self) -> bool:
        """False where the plan is a mere scheme."""
        return self.leading.description.scales.scheme is None

    def family_of(self, network: Network) -> list[Network]:
        """It, and its rising mains."""
        return [each for each in self.networks if each.family == network.family]

    def count(self, severity: str) -> int:
        return sum(finding.severity == severity for finding in self.findings)
