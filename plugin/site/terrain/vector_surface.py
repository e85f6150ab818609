"""Ground from vector layers: contours, break lines, spot heights and meshes."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree, QhullError

from hydro_core.arrays import Floats, Ints, floats, ints
from hydro_core.profile import Profiles

from ...base.errors import InputError, suggestion
from ...base.frame import Frame
from ...base.i18n import Message
from ...base.notes import Notes
from ...base.units import METRES_PER
from ...readers import fields, guess
from ...readers.drawing_units import level_unit, oriented, to_working
from ...readers.layer import Kind, Layer, Parts
from ...readers.sources import Source
from ...settings.schema import Settings
from ..topology.graph import Graph
from .along_lines import between_points
from .spikes import layers_agree, remark_on_clashes
from .tin import tin_profiles
from .triangulation import triangulate
from .zeros import zero_is_missing

_LEVEL_FIELDS = ("elevation", "elev", "z", "ground_m", "level", "height", "h", "contour", "отметка", "высота")
_DECIMAL = re.compile(r"[+-]?\d+[.,]\d+")
_DESCRIPTIONS = ("description", "desc", "code", "описание", "код")
_ON_ROUTE_SHARE = 0.8  # with this many of its points on the lines, a survey is one of the route alone
_SPARSE_M = 60.0
_LEAST_GAP_M = 150.0
_MARGIN_M = 500.0  # of survey around the route that is triangulated


def read_survey(
    source: Source,
    names: Sequence[str],
    field: str | None,
    settings: Settings,
    frame: Frame,
    graph: Graph,
    notes: Notes,
) -> Parts:
    """The parts of these layers that have levels, in working coordinates and metres."""
    layers = [layer for name in names if len((layer := terrain_layer(source, name, field)).parts)]
    if field and not any(fields.column_named(layer, field) for layer in layers):
        columns = [column for layer in layers for column in layer.fields]
        raise InputError("no_field", key="--terrain-field", field=field, hint=suggestion(field, columns))
    same_file = source.path == settings.input.file
    pieces = []
    for layer in layers:
        crs = None if same_file and settings.input.crs else layer.crs
        layer = oriented(replace(layer, crs=crs), frame, graph.xy, settings.input.axes, notes)
        if layer.fields is getattr(source.written.get(layer.name), "fields", None):
            notes.assume("written_levels", layer=layer.name, count=len(layer.labels))
        xy, plan_unit = to_working(layer, source, frame, graph.xy, same_file)
        z = _levels(layer, field, plan_unit, float(np.ptp(xy, axis=0).max()), settings.terrain.z_units, notes)
        if described := fields.column_named(layer, *_DESCRIPTIONS):
            foreign = np.array([guess.names_no_ground(each) for each in fields.texts(layer, described)])
            z = np.where(foreign[layer.parts.feature[layer.parts.part]], np.nan, z)
        pieces.append(replace(layer.parts, xyz=np.column_stack([xy, z])))
    if not settings.terrain.layers and len(pieces) > 1 and not layers_agree([each.xyz for each in pieces]):
        raise InputError("which_terrain", path=source.path, layers=[layer.name for layer in layers])
    parts = Parts.joined(pieces) if pieces else None
    if parts is None or not np.isfinite(parts.xyz[:, 2]).any():
        columns = [column for layer in layers for column in layer.fields]
        raise InputError("no_levels", path=source.path, layers=list(names), fields=columns)
    z = parts.xyz[:, 2]
    missing = ~(np.abs(parts.xyz) < 1e10).all(axis=1) | (z < fields.LEVEL_RANGE[0]) | (z > fields.LEVEL_RANGE[1])
    missing |= (z == 0) & zero_is_missing(z[~missing])
    spoiled = np.bincount(parts.part, missing, len(parts)) > 0
    if spoiled.all():
        raise InputError("absurd_levels", path=source.path, value=float(z[np.isfinite(z)][0]))
    if spoiled.any():
        place = frame.place(parts.xyz[missing][0, :2])
        notes.remark("note", "levels_skipped", count=int(spoiled.sum()), place=place, path=source.path.name)
    remark_on_clashes(parts.where(~spoiled).of_kind(Kind.POINT).xyz, graph, notes)
    return parts.where(~spoiled)


def terrain_layer(source: Source, name: str, field: str | None) -> Layer:
    """The layer itself or, if it has levels only as text, those."""
    layer, written = source.layer(name), source.written.get(name)
    if written is None or not guess.is_flat(layer) or field or level_column(layer):
        return layer
    return layer if layer.has(Kind.LINE) and guess.like_contour_labels(written) else written


def survey_profiles(
    parts: Parts, graph: Graph, frame: Frame, settings: Settings, notes: Notes
) -> tuple[Profiles, Message]:
    """Levels along every edge, NaN where the survey gives none, and how they were found."""
    faces = parts.of_kind(Kind.FACE)
    if len(faces):
        return tin_profiles(faces.xyz.reshape(-1, 3, 3), graph, frame), Message("terms.terrain_mesh")
    tolerance = settings.network.node_snap_m
    only_points = not len(parts.of_kind(Kind.LINE, Kind.RING))
    if only_points and (graph.nearest(parts.xyz[:, :2])[2] <= tolerance).mean() >= _ON_ROUTE_SHARE:
        return between_points(graph, parts.xyz, tolerance), Message("terms.terrain_route_points")

    xyz, part = parts.xyz, parts.part
    first = np.flatnonzero(part[:-1] == part[1:])
    try:
        triangles = triangulate(*_near(xyz, ints(np.column_stack([first, first + 1])), graph))
    except (QhullError, ValueError):
        triangles = np.empty((0, 3, 3))
    profiles = tin_profiles(triangles, graph, frame)
    if len(triangles):
        profiles = _without_gaps(profiles, triangles, graph, settings.terrain.max_gap_m, notes)
    return profiles, Message("terms.terrain_points" if only_points else "terms.terrain_contours")


def _levels(
    layer: Layer, field: str | None, plan_unit: float, extent: float, units: str | None, notes: Notes
) -> Floats:
    """Each vertex's level in metres: from the field named, else from Z, else from a field with a usual name."""
    parts = layer.parts
    column = fields.column_named(layer, field) if field else None
    if column is None and guess.has_levels(layer) and not (guess.is_flat(layer) and level_column(layer)):
        z = parts.xyz[:, 2]
        unit = level_unit(plan_unit, z[z != 0], extent) if layer.in_drawing else 1.0
        if units is None and plan_unit != 1:
            notes.assume("level_unit", layer=layer.name, unit=unit)
        return floats(z * (METRES_PER[units] if units else unit))
    if column is None and not field and (column := level_column(layer)) not in (None, "level"):
        notes.assume("level_field", layer=layer.name, field=column)
    return floats(fields.numbers(layer, column, "level")[parts.feature[parts.part]] * METRES_PER[units or "m"])


def level_column(layer: Layer) -> str | None:
    """A field with a usual name, or else the only attribute of a drawing's blocks that holds decimals."""
    named = fields.column_named(layer, *_LEVEL_FIELDS) or next(iter(fields.usual_columns(layer, "level")), None)
    decimal = [
        each for each in layer.fields if all(_DECIMAL.fullmatch(text) for text in fields.texts(layer, each) if text)
    ]
    return named or (decimal[0] if layer.in_drawing and len(decimal) == 1 else None)


def _near(xyz: Floats, segments: Ints, graph: Graph) -> tuple[Floats, Ints]:
    """Of a large survey, only what lies around the route."""
    if len(xyz) < 100_000:
        return xyz, segments
    keep = ((xyz[:, :2] > graph.xy.min(axis=0) - _MARGIN_M) & (xyz[:, :2] < graph.xy.max(axis=0) + _MARGIN_M)).all(
        axis=1
    )
    segments = segments[keep[segments].any(axis=1)]
    keep[segments] = True
    return xyz[keep], ints(np.cumsum(keep) - 1)[segments]


def _without_gaps(profiles: Profiles, triangles: Floats, graph: Graph, limit: float | None, notes: Notes) -> Profiles:
    """Triangles span any hole in a survey. Take no level from far inside one, and warn short of that."""
    if limit is None:
        sides = np.linalg.norm(triangles[:, :, :2] - np.roll(triangles[:, :, :2], 1, axis=1), axis=2)
        limit = max(_LEAST_GAP_M, 5 * float(np.median(sides.max(axis=1))))
    inner = np.flatnonzero(profiles.reach[:-1] == profiles.reach[1:])
    reach = np.concatenate([profiles.reach, profiles.reach[inner]])
    share, level = (np.concatenate([v, (v[inner] + v[inner + 1]) / 2]) for v in (profiles.share, profiles.level))
    xy = graph.at(reach, share)
    gap = KDTree(np.unique(triangles[:, :, :2].reshape(-1, 2), axis=0)).query(xy)[0] * ~np.isnan(level)
    if gap.max() > limit:
        return Profiles.from_samples(reach, share, np.where(gap > limit, np.nan, level))
    if gap.max() > _SPARSE_M:
        notes.remark("warning", "terrain_sparse", xy[gap.argmax()], value=float(gap.max()), limit=_SPARSE_M)
    return profiles
