"""What every system is given to do, and how it hands a network back."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from hydro_core.rules import RuleSet

from ..base.frame import Frame
from ..base.notes import Notes
from ..base.progress import Progress
from ..network.description import Description
from ..network.equipment import Equipment
from ..network.model import Network
from ..network.quantities import measure
from ..network.review import Findings
from ..readers.field_table import Table
from ..readers.sources import Sources
from ..settings.schema import Settings
from ..settings.scope import first_facts
from ..site.survey import Eases, Survey, take_survey
from ..site.terrain.surfaces import Surface
from ..site.topology.shaft_room import Room
from ..site.utilities import Utilities


@dataclass
class Job:
    settings: Settings
    progress: Progress
    command: str  # "design", or "check" to keep the given sizes and levels
    notes: Notes = field(init=False)
    worked_out: dict[str, object] = field(default_factory=dict)  # what the run took for settings left to it
    surface: Surface | None = None
    utilities: Utilities | None = None
    lines: Table | None = None  # of the input
    sources: Sources = field(default_factory=Sources)

    def __post_init__(self) -> None:
        self.start_afresh()

    def start_afresh(self) -> None:
        self.notes = Notes(facts=first_facts(self.settings, self.command))

    @property
    def checks(self) -> bool:
        return self.command == "check"

    def survey(self, room: Room | Eases | None = None) -> Survey:
        survey = take_survey(self.settings, self.sources, self.progress, self.notes, room)
        read, self.surface, self.utilities = survey.alignment, survey.surface, survey.utilities
        self.lines = read.line_table
        self.worked_out |= {
            "input.layers": read.layers,
            "input.node_layers": read.node_layers,
            "input.units": read.units,
            "terrain.layers": survey.surface and survey.surface.layers,
        }
        return survey

    def network(
        self,
        frame: Frame,
        found: Findings,
        equipment: Equipment,
        law: str,
        rules: RuleSet,
        applies: Callable[[str], bool],
        describe: Callable[[Network], Description],
    ) -> Network:
        """The network that was reviewed into `found`. `applies` tells by its key whether a rule bears on it."""
        self.worked_out |= {
            "law": law,
            "catalog": found.works.catalog.name,
            "rules": rules.name,
            "ground.min_cover_m": rules["min_cover_m"].strictest,
        }
        return Network(
            settings=self.settings,
            frame=frame,
            works=found.works,
            equipment=equipment,
            quantities=measure(found.works, equipment, self.settings),
            law=law,
            rules=replace(rules, rules={key: rule for key, rule in rules.rules.items() if applies(key)}),
            findings=found.remarks,
            reach_status=found.reach_status,
            node_status=found.node_status,
            assumptions=self.notes.assumptions,
            describe=describe,
            home=found.home,
        )
