"""Everything that one run found, as the writers take it."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..base.frame import Frame
from ..base.i18n import Message, say
from ..base.notes import Remark
from ..settings.schema import Settings
from ..site.terrain.surfaces import Surface
from ..systems.service.finished_service import Service
from ..systems.sewer.finished_sewer import Sewer
from ..systems.water.finished_mains import Mains
from .pipework import Pipework
from .quantities import Quantities


@dataclass(frozen=True)
class Report:
    settings: Settings
    command: str  # design or check
    lang: str
    frame: Frame
    network: Sewer | Mains | Service
    quantities: Quantities
    findings: list[Remark]
    reach_status: list[str]
    node_status: list[str]
    assumptions: list[Message]
    worked_out: Mapping[str, object]  # what the run took for settings that were left to it
    seconds: Mapping[str, float]
    surface: Surface | None = None  # the natural ground, for contours
    rising: "Report | None" = None  # a sewer's rising mains; their findings and assumptions are among the sewer's

    @property
    def parts(self) -> list["Report"]:
        return [self, self.rising] if self.rising else [self]

    @property
    def cost(self) -> float:
        return sum(part.quantities.cost for part in self.parts)

    @property
    def works(self) -> Pipework:
        return self.network.works

    @property
    def to_scale(self) -> bool:
        """False where the plan is a mere scheme."""
        return not isinstance(self.network, Service) or self.network.to_scale

    def count(self, severity: str) -> int:
        return sum(finding.severity == severity for finding in self.findings)

    def say(self, key: str, /, **values: object) -> str:
        return say(self.lang, key, **values)

    @property
    def mark(self) -> str:
        """The network's mark on drawings."""
        return self.settings.drawing.mark or self.say(f"drawing.mark_{self.settings.chosen_system}")
