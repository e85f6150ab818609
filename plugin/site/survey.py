"""All that is read and measured before any design: the route, the ground along it, and what it passes."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ..base.notes import Notes
from ..base.progress import Progress
from ..readers.alignment import Alignment
from ..readers.pinned_values import apply_pins
from ..readers.reading import read_alignment
from ..readers.sources import Sources
from ..settings.schema import Settings
from .leads import add_leads
from .passages import cased_segments
from .site_layers import read_surroundings
from .surroundings import Surroundings
from .terrain.ground import Ground, sample_ground
from .terrain.surfaces import Surface, finished_surface, natural_surface, terrain_footprint
from .topology.easing import Easing
from .topology.route import Route, build_route
from .topology.shaft_room import Room
from .utilities import Obstacles, Utilities
from .utility_layers import read_utilities

Eases = Callable[[Alignment], Easing]


@dataclass(frozen=True)
class Scene:
    """What all the networks of a site have in common."""

    natural: Surface | None
    finished: Surface | None
    utilities: Utilities
    surroundings: Surroundings


@dataclass(frozen=True)
class Neighbours:
    """The other networks of a site: the pipes of those that are laid, and the room that all of them take in plan."""

    pipes: Utilities = field(default_factory=lambda: Utilities.joined([]))
    room: Obstacles = field(default_factory=Obstacles)


@dataclass(frozen=True)
class Survey:
    alignment: Alignment
    route: Route
    ground: Ground
    utilities: Utilities  # with the pipes of the neighbours
    surface: Surface | None = None
    finished: Surface | None = None
    surroundings: Surroundings = field(default_factory=Surroundings)
    taken: Obstacles = field(default_factory=Obstacles)  # by the neighbours

    @property
    def no_shafts(self) -> Obstacles:
        """Our casings come last."""
        return self.utilities.obstacles + self.taken + self.surroundings.tracks + self.utilities.cased

    def with_casings(self) -> "Survey":
        """With room kept for those of its route."""
        segments = cased_segments(self.route.graph, self.surroundings)
        cased = self.utilities.cased + Obstacles(segments, np.zeros(len(segments)))
        return replace(self, utilities=replace(self.utilities, cased=cased))


def read_one(settings: Settings, sources: Sources, notes: Notes) -> tuple[Alignment, Scene]:
    """For a run of a single network."""
    alignment = read_alignment(settings, sources, terrain_footprint(settings, sources), notes)
    alignment = apply_pins(alignment, settings.network)
    return alignment, read_scene(settings, sources, alignment, notes)


def read_scene(settings: Settings, sources: Sources, alignment: Alignment, notes: Notes) -> Scene:
    given = settings, sources, alignment
    surfaces = natural_surface(*given), finished_surface(*given)
    return Scene(*surfaces, read_utilities(*given, notes), read_surroundings(*given, notes))


def take_survey(
    alignment: Alignment,
    scene: Scene,
    neighbours: Neighbours,
    settings: Settings,
    progress: Progress,
    notes: Notes,
    room: Room | Eases | None = None,
) -> Survey:
    """`room` is for a sewer that is to be designed, or else for pressure pipes."""
    with progress.stage("build"):
        if isinstance(room, Room):
            alignment = add_leads(alignment, settings, notes)
        needs, utilities = (
            room(alignment) if callable(room) else room,
            Utilities.joined([scene.utilities, neighbours.pipes]),
        )
        in_the_way = utilities.obstacles + neighbours.room
        route = build_route(alignment, settings.network, settings.chosen_system, notes, needs, in_the_way)
        progress.advance(0.4)
        ground = sample_ground(route, scene.natural, scene.finished, alignment, settings, notes)
        passed = scene.natural, scene.finished, scene.surroundings, neighbours.room
        return Survey(alignment, route, ground, utilities, *passed).with_casings()
