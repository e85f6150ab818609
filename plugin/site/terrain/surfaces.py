"""Finding the terrain that the settings name, or that the input holds."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hydro_core.profile import Profiles

from ...base.errors import InputError
from ...base.frame import Frame, metres_per_unit
from ...base.i18n import Message
from ...base.notes import Notes
from ...base.text_files import existing
from ...base.units import METRES_PER
from ...readers import guess
from ...readers.alignment import Alignment, Footprint
from ...readers.layer import Kind
from ...readers.sources import Source, Sources
from ...readers.vector import known_crs
from ...settings.schema import Settings
from ..topology.graph import Graph
from .raster_file import RasterFile, open_raster
from .raster_sampling import footprint, raster_profiles
from .vector_surface import read_survey, survey_profiles

_RASTERS = (".tif", ".tiff", ".asc", ".img", ".hgt", ".bil", ".grd", ".sdat", ".flt", ".dem", ".nc")
_BAND_UNITS = {"ft": "ft", "foot": "ft", "feet": "ft", "us survey foot": "us-ft", "cm": "cm", "mm": "mm"}


@dataclass(frozen=True)
class Surface:
    """A raster, or the layers of a vector file."""

    data: RasterFile | Source
    layers: tuple[str, ...] = ()
    field: str | None = None

    def profiles(self, graph: Graph, frame: Frame, settings: Settings, notes: Notes) -> tuple[Profiles, Message]:
        """Levels along every edge, NaN where the surface has none, and a description of it."""
        name = self.data.path.name
        if isinstance(self.data, Source):
            parts = read_survey(self.data, self.layers, self.field, settings, frame, graph, notes)
            profiles, how = survey_profiles(parts, graph, frame, settings, notes)
            return profiles, Message("terms.terrain_layers", path=name, layers=self.layers, how=how)
        units = settings.terrain.z_units or _BAND_UNITS.get(self.data.unit.lower())
        if not units and not self.data.unit and metres_per_unit(known_crs(self.data.crs_wkt)) != 1:
            notes.remark("warning", "level_unit_unknown", path=name)
        profiles = raster_profiles(self.data, graph, frame, settings.terrain.step_m, METRES_PER[units or "m"])
        return profiles, Message("terms.terrain_raster", path=name)


def open_terrain(path: Path, sources: Sources) -> RasterFile | Source:
    if existing(path).suffix.lower() in _RASTERS:
        return open_raster(path)
    try:
        if sources[path].names or sources[path].is_drawing:
            return sources[path]
    except InputError as error:
        if error.code != "bad_vector":
            raise
    return open_raster(path)


def terrain_footprint(settings: Settings, sources: Sources) -> Footprint | None:
    """Where the terrain lies, if it is a file that can tell the alignment's units or CRS."""
    if settings.terrain.file in (None, settings.input.file) or settings.terrain.file is None:
        return None
    data = open_terrain(settings.terrain.file, sources)
    if isinstance(data, RasterFile):
        return footprint(data)
    names = data.matching(settings.terrain.layers) or data.names
    layers = [] if data.is_drawing else [layer for name in names if len((layer := data.layer(name)).parts)]
    if not layers or layers[0].axes:
        return None
    xy = layers[0].parts.xyz[:, :2]
    return Footprint(layers[0].crs, np.nanmin(xy, axis=0), np.nanmax(xy, axis=0))


def natural_surface(settings: Settings, sources: Sources, alignment: Alignment) -> Surface | None:
    """The existing ground, or None if the settings name none and the input shows none."""
    terrain = settings.terrain
    asked = bool(terrain.file or terrain.layers or terrain.field)
    return _surface(terrain.file, terrain.layers, terrain.field, asked, settings, sources, alignment)


def finished_surface(settings: Settings, sources: Sources, alignment: Alignment) -> Surface | None:
    terrain = settings.terrain
    if not (terrain.finished_file or terrain.finished_layers):
        return None
    path = terrain.finished_file
    if path is None and terrain.file and isinstance(open_terrain(terrain.file, sources), Source):
        path = terrain.file
    return _surface(path, terrain.finished_layers, terrain.finished_field, True, settings, sources, alignment)


def _surface(
    path: Path | None,
    patterns: tuple[str, ...],
    field: str | None,
    asked: bool,
    settings: Settings,
    sources: Sources,
    alignment: Alignment,
) -> Surface | None:
    path = path or settings.input.file
    assert path is not None
    data = open_terrain(path, sources)
    if isinstance(data, RasterFile):
        return Surface(data)
    names = data.matching(patterns) if patterns else _guess_layers(data, asked, settings, alignment)
    if not names and asked and (field or path != settings.input.file):
        raise InputError("which_terrain", path=path, layers=data.names)
    return Surface(data, tuple(names), field) if names else None


def _guess_layers(source: Source, asked: bool, settings: Settings, alignment: Alignment) -> list[str]:
    taken = [*alignment.layers, *alignment.node_layers] if source.path == settings.input.file else []
    if settings.terrain.finished_layers and settings.terrain.finished_file in (None, source.path):
        taken += source.matching(settings.terrain.finished_layers)
    names = [name for name in source.shown if name not in taken]
    if asked and len(names) == 1:
        return names
    names = [name for name in names if not guess.names_no_ground(name)]
    layers = {name: source.layer(name) for name in names}
    written = [name for name in names if name in source.written and not guess.like_contour_labels(source.written[name])]
    filled = [name for name in names if guess.has_levels(layers[name]) or layers[name].fields or name in written]
    named = [name for name in filled if guess.named_like_terrain(name)]
    shaped = [name for name in names if guess.shaped_like_terrain(layers[name])]
    found = named or shaped or (written if asked and len(written) == 1 else [])
    mixed = len({guess.named_like_finished(name) for name in found}) > 1
    meshes = sum(layers[name].has(Kind.FACE) for name in found)
    if mixed or meshes > 1 or (not named and len(shaped) > 1):
        raise InputError("which_terrain", path=source.path, layers=found)
    return found
