"""Finding the terrain that the settings name, or that the input holds."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from hydro_core.profile import Profiles

from ...base.errors import InputError
from ...base.frame import Frame, is_feet, metres_per_unit
from ...base.i18n import Message
from ...base.notes import Notes
from ...base.text_files import existing
from ...base.units import METRES_PER
from ...readers import guess
from ...readers.alignment import Alignment, Footprint
from ...readers.choosing import layers_of_site
from ...readers.field_values import FieldReader
from ...readers.layer import Kind
from ...readers.sources import Source, Sources, matching_in
from ...readers.vector import known_crs, vertical_unit
from ...settings.schema import Settings
from ..topology.graph import Graph
from .mosaic import by_grid, mosaic
from .patching import overlaid, without_seams
from .raster_file import RasterFile, open_raster
from .raster_sampling import footprint, raster_profiles
from .survey_levels import SurveyReader, terrain_layer
from .vector_surface import survey_profiles

_RASTERS = (".tif", ".tiff", ".asc", ".img", ".hgt", ".bil", ".grd", ".sdat", ".flt", ".dem", ".nc")
_TILES_AGREE_M = 0.3
_BAND_UNITS = {"ft": "ft", "foot": "ft", "feet": "ft", "us survey foot": "us-ft", "cm": "cm", "mm": "mm"}


@dataclass(frozen=True)
class Surface:
    """Rasters, and the layers of vector files. Those are triangulated together, and go before any raster."""

    rasters: tuple[RasterFile, ...]
    surveys: tuple[tuple[Source, tuple[str, ...]], ...]
    field: str | None = None
    role: str = "terrain"  # or "finished": how its options start

    @property
    def layers(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for _, names in self.surveys for name in names))

    def is_in(self, path: Path | None) -> bool:
        return any(source.path == path for source, _ in self.surveys)

    def profiles(self, graph: Graph, frame: Frame, settings: Settings, notes: Notes) -> tuple[Profiles, Message]:
        """Levels along every edge, NaN where the surface has none, and a description of it."""
        found = []
        if self.surveys:
            notes.facts.add("survey" if self.role == "terrain" else "finished_survey")
            reader = SurveyReader(
                self.field, self.role, frame, graph, FieldReader(settings, notes, is_feet(frame.drawing_unit))
            )
            levels, known = reader.read(self.surveys), self.surveys[0][0].triangulations
            profiles, how = survey_profiles(levels, graph, frame, settings, notes, self.role, known)
            files = [source.path.name for source, _ in self.surveys]
            found.append((profiles, Message("terms.terrain_layers", path=files, layers=self.layers, how=how)))
        for tiles in by_grid(self.rasters):
            notes.facts.add("raster")
            files = [each.path.name for each in tiles]
            found.append(
                (_from_tiles(tiles, graph, frame, settings, notes), Message("terms.terrain_raster", path=files))
            )
        profiles, what = found[0]
        for more, its_own in found[1:]:
            _remark_on_overlap(profiles, more, its_own, graph, notes)
            profiles, what = (
                without_seams(overlaid(more, profiles), graph),
                Message("terms.then", one=what, other=its_own),
            )
        return profiles, what


def _from_tiles(tiles: list[RasterFile], graph: Graph, frame: Frame, settings: Settings, notes: Notes) -> Profiles:
    raster, crs = mosaic(tiles), known_crs(tiles[0].crs_wkt)
    units = settings.terrain.z_units or _BAND_UNITS.get(raster.unit.lower())
    unit = METRES_PER[units] if units else vertical_unit(raster.crs_wkt)
    if not unit and not raster.unit and (metres_per_unit(crs) != 1 if crs else is_feet(frame.drawing_unit)):
        notes.remark("warning", "level_unit_unknown", path=raster.path.name)
    if len(tiles) > 1:
        route = shapely.STRtree(shapely.linestrings(frame.to_crs(graph.xy, crs)[np.column_stack([graph.a, graph.b])]))
        boxes = [shapely.box(*where.low, *where.high) for where in map(footprint, tiles)]
        for number, (tile, box) in enumerate(zip(tiles, boxes, strict=True)):
            shared = box.intersection(shapely.union_all(boxes[:number]))
            if not len(route.query(box, "intersects")):
                notes.pass_over("tile", file=tile.path.name)
            elif shared.area and len(route.query(shared, "intersects")):
                both = (
                    raster_profiles(x, graph, frame, settings.terrain.step_m, unit or 1.0)
                    for x in (mosaic(tiles[:number]), tile)
                )
                _remark_on_overlap(
                    next(both), next(both), Message("terms.terrain_raster", path=tile.path.name), graph, notes
                )
    return raster_profiles(raster, graph, frame, settings.terrain.step_m, unit or 1.0)


def _remark_on_overlap(first: Profiles, second: Profiles, what: Message, graph: Graph, notes: Notes) -> None:
    """On a terrain that lies under an earlier one."""
    earlier = np.interp(2 * second.reach + second.share, 2 * first.reach + first.share, first.level)
    apart = np.nan_to_num(np.abs(second.level - earlier))
    if not (np.isnan(earlier) & ~np.isnan(second.level)).any():
        notes.pass_over("tile", file=what)
    if apart.max() > _TILES_AGREE_M:
        at = graph.at(second.reach, second.share)[apart.argmax()]
        notes.remark("warning", "terrains_differ", at, value=float(apart.max()), limit=_TILES_AGREE_M, what=what)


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
    paths = [path for path in settings.terrain.file if path != settings.input.file]
    found = [where for path in paths if (where := _footprint_of(open_terrain(path, sources), settings))]
    alike = [each for each in found if each.crs == found[0].crs]
    if not alike:
        return None
    return Footprint(alike[0].crs, np.min([x.low for x in alike], axis=0), np.max([x.high for x in alike], axis=0))


def _footprint_of(data: RasterFile | Source, settings: Settings) -> Footprint | None:
    if isinstance(data, RasterFile):
        return footprint(data)
    names = data.matching(settings.terrain.layers, strict=False) or data.names
    layers = [] if data.is_drawing else [layer for name in names if len((layer := data.layer(name)).parts)]
    if not layers or layers[0].axes:
        return None
    xy = layers[0].parts.xyz[:, :2]
    return Footprint(layers[0].crs, np.nanmin(xy, axis=0), np.nanmax(xy, axis=0))


def natural_surface(settings: Settings, sources: Sources, alignment: Alignment) -> Surface | None:
    """The existing ground, or None if the settings name none and the input shows none."""
    terrain = settings.terrain
    return _surface(terrain.file, terrain.layers, terrain.field, "terrain", settings, sources, alignment)


def finished_surface(settings: Settings, sources: Sources, alignment: Alignment) -> Surface | None:
    terrain = settings.terrain
    if not (terrain.finished_file or terrain.finished_layers):
        return None
    paths = terrain.finished_file or [each for each in terrain.file if isinstance(open_terrain(each, sources), Source)]
    return _surface(paths, terrain.finished_layers, terrain.finished_field, "finished", settings, sources, alignment)


def _surface(
    paths: Sequence[Path],
    patterns: tuple[str, ...],
    field: str | None,
    role: str,
    settings: Settings,
    sources: Sources,
    alignment: Alignment,
) -> Surface | None:
    opened = [open_terrain(path, sources) for path in paths or [settings.input_file]]
    files, surveys = [each for each in opened if isinstance(each, Source)], []
    for source, names in zip(files, matching_in(files, patterns), strict=True):
        names = names or _guess_layers(source, bool(paths or field), role, settings, alignment)
        if paths and not any(_has_shapes(source, name) for name in source.names):
            raise InputError("no_levels", path=source.path, layers=source.names, advice=Message("errors.other_terrain"))
        if not names and (field or source.path != settings.input.file):
            raise InputError("which_terrain", path=source.path, layers=source.names, role=role)
        surveys += [(source, tuple(names))] * bool(names)
    rasters = tuple(each for each in opened if isinstance(each, RasterFile))
    return Surface(rasters, tuple(surveys), field, role) if rasters or surveys else None


def _guess_layers(source: Source, asked: bool, role: str, settings: Settings, alignment: Alignment) -> list[str]:
    taken = [*alignment.layers, *alignment.node_layers] if source.path == settings.input.file else []
    taken += layers_of_site(source, settings)
    if role == "terrain" and source.path in (settings.terrain.finished_file or [source.path]):
        taken += source.matching(settings.terrain.finished_layers, strict=False)
    taken += [name for name in source.shown if name in source.companions.values() or not _has_shapes(source, name)]
    names = [name for name in source.shown if name not in taken]
    if asked and len(names) == 1:
        return names
    names = [name for name in names if not guess.names_no_ground(name)]
    layers = {name: source.layer(name) for name in names}
    written = [name for name in names if name in source.written and not guess.like_contour_labels(source.written[name])]
    labelled = [name for name in names if guess.named_like_terrain(name) and terrain_layer(source, name, None).fields]
    filled = [name for name in names if guess.has_levels(layers[name]) or layers[name].fields or name in written]
    filled += [name for name in labelled if name not in filled and layers[name].has(Kind.LINE)]
    named = [name for name in filled if guess.named_like_terrain(name)]
    shaped = [name for name in names if guess.shaped_like_terrain(layers[name])]
    found = named or shaped or (written if asked and len(written) == 1 else [])
    mixed = len({guess.named_like_finished(name) for name in found}) > 1
    meshes = sum(layers[name].has(Kind.FACE) for name in found)
    if mixed or meshes > 1 or (not named and len(shaped) > 1):
        raise InputError("which_terrain", path=source.path, layers=found, role=role)
    return found


def _has_shapes(source: Source, name: str) -> bool:
    return source.is_drawing or len(source.layer(name).parts) > 0
