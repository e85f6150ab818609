"""DXF curves as vertices in world coordinates."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from ezdxf.entities import Arc, Circle, DXFGraphic, Ellipse, Line, LWPolyline, MLine, Polyline, Spline
from ezdxf.math import OCS, BSpline, Vec3, global_bspline_interpolation
from numpy.typing import NDArray

Vertices = NDArray[np.float64]
Curve = tuple[Vertices, NDArray[np.bool_]]  # the vertices, and which segments stand for part of a curve

_ARC_STEP = math.radians(1)
_LEAST_ARC_STEPS = 24
_SPLINE_STEPS = 24  # per control point
_SPLINE_FRAME_VERTEX = 16  # flag of a POLYLINE vertex that shapes a spline and is not on it


def curve_of(entity: DXFGraphic) -> Curve | None:
    """The path of a line-like entity, or None for any other."""
    if isinstance(entity, Line):
        return _whole([entity.dxf.start, entity.dxf.end], curved=False)
    if isinstance(entity, LWPolyline):
        points = [(float(x), float(y), float(bulge)) for x, y, bulge in entity.get_points("xyb")]
        return _bulged(points, entity.closed, entity.dxf.elevation, entity.ocs())
    if isinstance(entity, Polyline) and (entity.is_2d_polyline or entity.is_3d_polyline):
        return _polyline(entity)
    if isinstance(entity, Arc):
        start = math.radians(entity.dxf.start_angle)
        sweep = math.radians((entity.dxf.end_angle - entity.dxf.start_angle) % 360 or 360)
        centre = entity.dxf.center
        flat = _arc(complex(centre.x, centre.y), entity.dxf.radius, start, sweep)
        return _whole([entity.ocs().to_wcs((p.real, p.imag, centre.z)) for p in flat], curved=True)
    if isinstance(entity, Ellipse):
        return _whole(list(entity.vertices(entity.params(360))), curved=True)
    if isinstance(entity, Spline):
        spline = _half_free(entity) or entity.construction_tool()
        return _whole(list(spline.approximate(_SPLINE_STEPS * spline.count)), curved=True)
    if isinstance(entity, MLine):
        axis = [one.lerp(other) for one, other in _sides(entity)]
        return _whole(axis + axis[:1] * entity.is_closed, curved=False)
    return None


def half_width(entity: DXFGraphic) -> float:
    """Of a double line; else 0."""
    return (
        min((one.distance(other) / 2 for one, other in _sides(entity)), default=0.0)
        if isinstance(entity, MLine)
        else 0.0
    )


def _sides(entity: MLine) -> list[tuple[Vec3, Vec3]]:
    """At each vertex, the points of its two outermost lines."""
    sides = []
    for vertex in entity.vertices:
        offsets = [each[0] for each in vertex.line_params if each] or [0.0]
        one, other = (vertex.location + vertex.miter_direction * offset for offset in (min(offsets), max(offsets)))
        sides.append((one, other))
    return sides


def centre_of(circle: Circle) -> Vertices:
    return vertices([circle.ocs().to_wcs(circle.dxf.center)])


def vertices(points: Sequence[Vec3]) -> Vertices:
    return np.array([point.xyz for point in points], dtype=np.float64).reshape(-1, 3)


def _whole(points: Sequence[Vec3], *, curved: bool) -> Curve:
    return vertices(points), np.full(max(len(points) - 1, 0), curved)


def _half_free(entity: Spline) -> BSpline | None:
    """A spline by fit points with a tangent at one end only, which ezdxf would ignore. The other end is left free."""
    given = [entity.dxf.get(name) for name in ("start_tangent", "end_tangent")]
    if len(entity.control_points) or len(entity.fit_points) < 3 or sum(each is not None for each in given) != 1:
        return None
    points = np.array(entity.fit_points)
    chords = np.linalg.norm(np.diff(points, axis=0), axis=1)
    # The derivatives at the points of a cubic spline whose parameter runs with the chords from 0 to 1.
    weight = np.diag(chords.sum() / chords)
    pairs = np.eye(len(chords), len(points)) + np.eye(len(chords), len(points), 1)
    matrix = pairs.T @ weight @ pairs + np.diag((weight @ pairs).sum(axis=0))
    known = 3 * pairs.T @ weight @ weight @ np.diff(points, axis=0)
    end = 0 if given[0] is not None else -1
    matrix[end], known[end] = np.eye(len(points))[end], Vec3(given[end]).normalize(chords.sum()).xyz
    derivatives = np.linalg.solve(matrix, known)
    return global_bspline_interpolation(points, 3, Vec3.list(derivatives[[0, -1]]), "chord")


def _polyline(entity: Polyline) -> Curve:
    drawn = [vertex for vertex in entity.vertices if not vertex.dxf.flags & _SPLINE_FRAME_VERTEX]
    if entity.is_3d_polyline:
        points = [vertex.dxf.location for vertex in drawn]
        return _whole(points + points[:1] * entity.is_closed, curved=len(drawn) < len(entity.vertices))
    # Older programs give the level on the vertices rather than on the polyline.
    level = entity.dxf.elevation.z or (drawn[0].dxf.location.z if drawn else 0.0)
    flat = [(vertex.dxf.location.x, vertex.dxf.location.y, vertex.dxf.bulge) for vertex in drawn]
    xyz, curved = _bulged(flat, entity.is_closed, level, entity.ocs())
    return xyz, curved | (len(drawn) < len(entity.vertices))


def _bulged(points: list[tuple[float, float, float]], closed: bool, level: float, ocs: OCS) -> Curve:
    path = [complex(x, y) for x, y, _ in points[:1]]
    curved: list[bool] = []
    for (x0, y0, bulge), (x1, y1, _) in pairwise(points + points[:1] * closed):
        start, end = complex(x0, y0), complex(x1, y1)
        between: list[complex] = []
        if abs(bulge) > 1e-9 and start != end:
            centre = (start + end) / 2 + 1j * (end - start) * (1 - bulge**2) / (4 * bulge)
            spoke = start - centre
            between = _arc(centre, abs(spoke), math.atan2(spoke.imag, spoke.real), 4 * math.atan(bulge))[1:-1]
        path += [*between, end]
        curved += [bool(between)] * (len(between) + 1)
    xyz = np.array([(p.real, p.imag, level) for p in path], dtype=np.float64).reshape(-1, 3)
    if ocs.transform:
        xyz = vertices(list(ocs.points_to_wcs(Vec3.list(xyz))))
    return xyz, np.array(curved, dtype=bool)


def _arc(centre: complex, radius: float, start: float, sweep: float) -> list[complex]:
    steps = max(math.ceil(abs(sweep) / _ARC_STEP - 1e-6), _LEAST_ARC_STEPS)
    angles = (start + sweep * step / steps for step in range(steps + 1))
    return [centre + radius * complex(math.cos(angle), math.sin(angle)) for angle in angles]
