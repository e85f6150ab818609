"""The line of a rising main that runs beside a sewer."""

import numpy as np
import shapely
from shapely.ops import substring

from hydro_core.arrays import Floats, floats

from ...site.topology.shaft_room import WALL_M
from .finished_sewer import Sewer

_OFFSETS_M = (2.0, -2.0, 3.0, -3.0, 4.0, -4.0)  # to the left of the sewer, in the order in which they are tried
_STRAIGHTENED_M = 0.3
_CLEAR_M = 0.25  # from the main's axis to a shaft or to another pipe


def paths_beside(sewer: Sewer, along: list[Floats]) -> list[Floats]:
    """For each way `along` the sewer, a line between the same ends that meets the fewest shafts, mains and pipes."""
    graph = sewer.works.graph
    radius = sewer.manholes.diameter_mm / 2000 + WALL_M + _CLEAR_M
    shafts, taken = shapely.STRtree(shapely.points(graph.xy)), list[shapely.LineString]()

    def hindrance(line: shapely.LineString) -> tuple[int, int, int]:
        near = shafts.query(line, predicate="dwithin", distance=radius.max())
        ends = shapely.multipoints(shapely.get_coordinates(line)[[0, -1]])
        places = shafts.geometries[near]
        on_shafts = (shapely.distance(places, line) < radius[near]) & (shapely.distance(places, ends) > 1e-6)
        middle = substring(line, 1.0, -1.0)
        beside = middle.buffer(_CLEAR_M)
        on_pipes = shapely.length(shapely.intersection(graph.segments[graph.tree.query(beside)], beside)).sum()
        return int(on_shafts.sum()), int(shapely.dwithin(taken, middle, 2 * _CLEAR_M).sum()), round(on_pipes / 2)

    for way in along:
        taken.append(min((_offset(way, distance) for distance in _OFFSETS_M), key=hindrance))
    return [floats(shapely.get_coordinates(line)) for line in taken]


def _offset(way: Floats, distance: float) -> shapely.LineString:
    """It leaves the sewer's line, and returns to it, at 45°."""
    line, aside = shapely.LineString(way).simplify(_STRAIGHTENED_M), abs(distance)
    parts = shapely.get_parts(
        shapely.line_merge(line.offset_curve(distance, join_style="mitre", mitre_limit=1.5), True)
    )
    beside = max(parts, key=lambda part: part.length, default=None)
    if beside is None or beside.length < 2 * aside + 1:
        along = way[-1] - way[0]
        middle = way[[0, -1]].mean(axis=0) + distance * floats([-along[1], along[0]]) / np.hypot(*along)
        return shapely.LineString([way[0], middle, way[-1]])
    inner = shapely.get_coordinates(substring(beside, aside, -aside))
    return shapely.LineString([way[0], *inner, way[-1]]).simplify(_STRAIGHTENED_M)
