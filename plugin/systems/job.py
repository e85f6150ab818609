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
from ..network.review import Findings
from ..readers.alignment import Alignment
from ..readers.field_table import Table
from ..readers.sources import Sources
from ..settings.schema import Settings
from ..settings.scope import first_facts
from ..site.surroundings import Surroundings
from ..site.survey import Eases, Neighbours, Scene, Survey, read_one, take_survey
from ..site.topology.shaft_room import Room
from ..site.utilities import Obstacles, Utilities


@dataclass
class Job:
    settings: Settings
    progress: Progress
    command: str  # "design", or "check" to keep the given sizes and levels
    notes: Notes = field(init=False)
    worked_out: dict[str, object] = field(default_factory=dict)  # what the run took for settings left to it
    sources: Sources = field(default_factory=Sources)
    given: tuple[Alignment, Scene, Notes] | None = None  # once it is read, with the notes of its reading
    neighbours: Neighbours = field(default_factory=Neighbours)
    lines: Table | None = None  # of the input, and those that we add to it
    cased: Obstacles = field(default_factory=Obstacles)  # where its pipes will be
    beforehand: Notes = field(default_factory=Notes)  # of what is done once, however often the job starts afresh

    def __post_init__(self) -> None:
        self.start_afresh()

    def start_afresh(self) -> None:
        self.notes = Notes(facts=first_facts(self.settings, self.command))
        self.notes.include(self.beforehand)
        if self.given:
            self.notes.include(self.given[2])

    @property
    def scene(self) -> Scene | None:
        return self.given[1] if self.given else None

    @property
    def utilities(self) -> Utilities | None:
        return self.scene.utilities if self.scene else None

    @property
    def surroundings(self) -> Surroundings:
        return self.scene.surroundings if self.scene else Surroundings()

    @property
    def checks(self) -> bool:
        return self.command == "check"

    def survey(self, room: Room | Eases | None = None) -> Survey:
        if self.given is None:
            with self.progress.stage("read"):
                self.given = *read_one(self.settings, self.sources, notes := Notes(facts={*self.notes.facts})), notes
            self.notes.include(notes)
        read, scene, of_reading = self.given
        said = len(of_reading.remarks)
        survey = take_survey(read, scene, self.neighbours, self.settings, self.progress, self.notes, room)
        # The lines' Z is read only if the ground needs it, and so after all the rest.
        self.notes.include(Notes(remarks=of_reading.remarks[said:], facts=of_reading.facts))
        self.lines, self.cased = survey.alignment.line_table, survey.utilities.cased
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
        has_company = (
            self.surroundings.features or len(self.settings.networks) > 1 or (self.utilities and self.utilities.kind)
        )

        def bears(key: str) -> bool:
            return bool(has_company) if key.startswith("clearance_") else applies(key)

        return Network(
            settings=self.settings,
            frame=frame,
            works=found.works,
            equipment=equipment,
            law=law,
            rules=replace(rules, rules={key: rule for key, rule in rules.rules.items() if bears(key)}),
            findings=found.remarks,
            reach_status=found.reach_status,
            node_status=found.node_status,
            assumptions=self.notes.assumptions,
            describe=describe,
            home=found.home,
            surroundings=self.surroundings,
        )
