"""All that is read and measured before any design: the route, the ground along it, and what crosses it."""

from dataclasses import dataclass

from ..base.notes import Notes
from ..base.progress import Progress
from ..readers.alignment import Alignment, read_alignment
from ..readers.pinned_values import apply_pins
from ..readers.sources import Sources
from ..settings.schema import Settings
from .leads import add_leads
from .terrain.ground import Ground, sample_ground
from .terrain.surfaces import Surface, finished_surface, natural_surface, terrain_footprint
from .topology.route import Route, build_route
from .topology.shaft_room import Room
from .utilities import Utilities, read_utilities


@dataclass(frozen=True)
class Survey:
    alignment: Alignment
    route: Route
    ground: Ground
    utilities: Utilities
    surface: Surface | None = None
    finished: Surface | None = None


def take_survey(settings: Settings, progress: Progress, notes: Notes, room: Room | None = None) -> Survey:
    """`room` is for a sewer that is to be designed."""
    sources = Sources()
    with progress.stage("read"):
        alignment = read_alignment(settings, sources, terrain_footprint(settings, sources), notes)
        alignment = apply_pins(alignment, settings.network)
        if room:
            alignment = add_leads(alignment, settings, notes)
        natural = natural_surface(settings, sources, alignment)
        finished = finished_surface(settings, sources, alignment)
        utilities = read_utilities(settings, sources, alignment, notes)
    with progress.stage("build"):
        route = build_route(alignment, settings.network, settings.chosen_system, notes, room, utilities)
        progress.advance(0.4)
        ground = sample_ground(route, natural, finished, alignment.frame, settings, notes)
    return Survey(alignment, route, ground, utilities, natural, finished)
