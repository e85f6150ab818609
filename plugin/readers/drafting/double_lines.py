"""A pipe that is drawn as its two walls."""

from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray

from hydro_core.arrays import Floats, floats

from ..layer import Parts

_NARROWEST_M, _WIDEST_M = 0.05, 2.0
_LEAST_LENGTH = 5.0  # in widths
_SAME_LEVEL = 0.01


def with_axes(lines: Parts, widths: Floats, unit: float, written: Floats) -> tuple[Parts, Floats]:
    """With each pair of lines that keep one distance from end to end replaced by their axis, and each line's width.

    `widths` are those that are known already, by line. `written` has the x, y and size in metres of each label: two
    lines that one calls another size than their distance are two pipes.
    """
    single = lines.where(widths == 0)
    if len(single) < 2:
        return lines, widths
    pieces = shapely.linestrings(np.nan_to_num(single.xyz), indices=single.part)
    walls = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(pieces)))
    places = shapely.points(written[:, :2])
    pairs = [
        (width, one, other)
        for width, one, other in _pairs(walls, unit)
        if np.allclose(
            written[shapely.dwithin(walls[one].union(walls[other]), places, width / 10), 2], width * unit, 0.25
        )
    ]
    if not pairs:
        return lines, widths
    paired = shapely.STRtree(walls[[wall for _, *both in pairs for wall in both]])
    middles = shapely.line_interpolate_point(lines.paths(), 0.5, normalized=True)
    kept = ~np.isin(np.arange(len(lines)), paired.query(middles, "dwithin", 1e-6 / unit)[0])
    axes = Parts.from_geometry(np.array([_axis(walls[one], walls[other]) for _, one, other in pairs]))
    axes = replace(axes, feature=np.full(len(axes), lines.feature[~kept][0]))
    return Parts.joined([lines.where(kept), axes]), np.append(widths[kept], [width for width, *_ in pairs])


def _pairs(walls: NDArray[np.object_], unit: float) -> list[tuple[float, int, int]]:
    one, other = shapely.STRtree(walls).query(walls, "dwithin", _WIDEST_M / unit)
    one, other = one[one < other], other[one < other]
    width, levels = shapely.distance(walls[one], walls[other]), floats([each.coords[0][2] for each in walls])
    fits = (width >= _NARROWEST_M / unit) & (shapely.length(walls[one]) >= _LEAST_LENGTH * width)
    fits[fits] = shapely.hausdorff_distance(walls[one[fits]], walls[other[fits]]) <= 1.5 * width[fits]  # √2 at a corner
    far_levels = floats([each.coords[-1][2] for each in walls])
    fits &= np.abs((levels + far_levels)[one] - (levels + far_levels)[other]) <= 2 * _SAME_LEVEL / unit
    found, taken = [], set[int]()
    for pair in sorted(zip(width[fits].tolist(), one[fits].tolist(), other[fits].tolist(), strict=True)):
        if taken.isdisjoint(pair[1:]):
            found.append(pair)
            taken.update(pair[1:])
    return found


def _axis(one: shapely.LineString, other: shapely.LineString) -> shapely.LineString:
    """Each vertex of a wall is paired with a vertex of the other, if one is near enough to be its match."""
    own, theirs = (shapely.get_coordinates(each, include_z=True) for each in (one, other))
    feet = shapely.get_coordinates(other.interpolate(other.project(shapely.points(own))), include_z=True)
    gaps = np.linalg.norm(own[:, None, :2] - theirs[:, :2], axis=2)
    matched = gaps.min(axis=1) <= 1.5 * one.distance(other)
    return shapely.LineString((own + np.where(matched[:, None], theirs[gaps.argmin(axis=1)], feet)) / 2)
