"""Ground from vector layers: contours, break lines, spot heights and meshes."""

import hashlib

import numpy as np
from scipy.spatial import KDTree, QhullError

from hydro_core.arrays import Floats, Ints, ints
from hydro_core.profile import Profiles

from ...base.frame import Frame
from ...base.i18n import Message
from ...base.memory import remembered
from ...base.notes import Notes
from ...readers.layer import Kind, Parts
from ...settings.schema import Settings
from ..topology.graph import Graph
from .along_lines import between_points
from .tin import tin_profiles
from .triangulation import triangulate

_ON_ROUTE_SHARE = 0.8  # with this many of its points on the lines, a survey is one of the route alone
_SPARSE_M = 60.0
_LEAST_GAP_M = 150.0
_MARGIN_M = 500.0  # of survey around the route that is triangulated


def survey_profiles(
    parts: Parts, graph: Graph, frame: Frame, settings: Settings, notes: Notes, role: str, known: dict[bytes, Floats]
) -> tuple[Profiles, Message]:
    """Levels along every edge, NaN where the survey gives none, and how they were found.

    `known` keeps the triangles for the next lines on this survey.
    """
    faces = parts.of_kind(Kind.FACE)
    if len(faces):
        if others := len(parts) - len(faces):
            notes.remark("warning", "beside_mesh", count=others, role=role)
        return tin_profiles(faces.xyz.reshape(-1, 3, 3), graph, frame), Message("terms.terrain_mesh")
    tolerance = settings.network.node_snap_m
    only_points = not len(parts.of_kind(Kind.LINE, Kind.RING))
    if only_points and (graph.nearest(parts.xyz[:, :2])[2] <= tolerance).mean() >= _ON_ROUTE_SHARE:
        return between_points(graph, parts.xyz, tolerance), Message("terms.terrain_route_points")

    notes.facts.add("triangulated")
    xyz, part = parts.xyz, parts.part
    first = np.flatnonzero(part[:-1] == part[1:])
    xyz, segments = _near(xyz, ints(np.column_stack([first, first + 1])), graph)
    key = hashlib.sha256(xyz.tobytes() + segments.tobytes()).digest()
    triangles = known[key] = remembered(key, lambda: known[key] if key in known else _triangles(xyz, segments))
    profiles = tin_profiles(triangles, graph, frame)
    if len(triangles):
        profiles = _without_gaps(profiles, triangles, graph, settings.terrain.max_gap_m, notes)
    return profiles, Message("terms.terrain_points" if only_points else "terms.terrain_contours")


def _triangles(xyz: Floats, segments: Ints) -> Floats:
    try:
        return triangulate(xyz, segments)
    except (QhullError, ValueError):
        return np.empty((0, 3, 3))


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
        notes.facts.add("survey_too_thin")
        return Profiles.from_samples(reach, share, np.where(gap > limit, np.nan, level))
    if gap.max() > _SPARSE_M:
        notes.remark("warning", "terrain_sparse", xy[gap.argmax()], value=float(gap.max()), limit=_SPARSE_M)
    return profiles
