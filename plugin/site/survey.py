"""All that is read and measured before any design: the route, the ground along it, and what crosses it."""

from collections.abc import Callable
from dataclasses import dataclass

from ..base.notes import Notes
from ..base.progress import Progress
from ..readers.alignment import Alignment
from ..readers.pinned_values import apply_pins
from ..readers.reading import read_alignment
from ..readers.sources import Sources
from ..settings.schema import Settings
from .leads import add_leads
from .terrain.ground import Ground, sample_ground
from .terrain.surfaces import Surface, finished_surface, natural_surface, terrain_footprint
from .topology.easing import Easing
from .topology.route import Route, build_route
from .topology.shaft_room import Room
from .utilities import Utilities
from .utility_layers import read_utilities

Eases = Callable[[Alignment], Easing]


@dataclass(frozen=True)
class Survey:
    alignment: Alignment
    route: Route
    ground: Ground
    utilities: Utilities
    surface: Surface | None = None
    finished: Surface | None = None


def take_survey(
    settings: Settings, sources: Sources, progress: Progress, notes: Notes, room: Room | Eases | None = None
) -> Survey:
    """`room` is for a sewer that is to be designed, or else for pressure pipes."""
    with progress.stage("read"):
        alignment = read_alignment(settings, sources, terrain_footprint(settings, sources), notes)
        alignment = apply_pins(alignment, settings.network)
        if isinstance(room, Room):
            alignment = add_leads(alignment, settings, notes)
        natural = natural_surface(settings, sources, alignment)
        finished = finished_surface(settings, sources, alignment)
        utilities = read_utilities(settings, sources, alignment, notes)
    with progress.stage("build"):
        needs = room(alignment) if callable(room) else room
        route = build_route(alignment, settings.network, settings.chosen_system, notes, needs, utilities)
        progress.advance(0.4)
        ground = sample_ground(route, natural, finished, alignment, settings, notes)
    return Survey(alignment, route, ground, utilities, natural, finished)
