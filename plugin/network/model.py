"""A design: a list of finished networks on one site."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from hydro_core.findings import Severity
from hydro_core.rules import RuleSet

from ..base.frame import Frame
from ..base.i18n import Message, resolve_language, say
from ..base.notes import Remark
from ..settings.schema import Settings
from ..site.terrain.surfaces import Surface
from .description import Description
from .equipment import Equipment
from .pipework import Pipework
from .quantities import Quantities
from .review import gravest_first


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
        """On drawings. A design goes by that of its first network."""
        return self.settings.drawing.mark or self.say(f"drawing.mark_{self.settings.chosen_system}")

    def say(self, key: str, /, **values: object) -> str:
        return say(self.lang, key, **values)


@dataclass(frozen=True)
class Network(Context):
    """Where two networks meet, each has a node there, with the same id."""

    works: Pipework
    equipment: Equipment
    quantities: Quantities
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

    @property
    def leading(self) -> Network:
        """The network that the set is named for."""
        return self.networks[0]

    @cached_property
    def findings(self) -> list[Remark]:
        return gravest_first(each for network in self.networks for each in network.findings)

    @property
    def assumptions(self) -> list[Message]:
        return [each for network in self.networks for each in network.assumptions]

    @property
    def cost(self) -> float:
        return sum(network.quantities.cost for network in self.networks)

    @property
    def to_scale(self) -> bool:
        """False where the plan is a mere scheme."""
        return self.leading.description.scales.scheme is None

    def count(self, severity: str) -> int:
        return sum(finding.severity == severity for finding in self.findings)
