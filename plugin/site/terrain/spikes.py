"""Levels that stand far out from the ground on both sides: a mistyped spot height, a roof, or a bad cell."""

import numpy as np
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import KDTree, QhullError

from hydro_core.arrays import Floats, first_in_group, floats
from hydro_core.profile import Profiles

from ...base.notes import Notes
from ..topology.graph import Graph

_LIMITS_M = {5.0: 2.0, 25.0: 5.0}  # by the distance to either side
_MOST_SHOWN = 30
_CLASH_WITHIN_M, _CLASH_M, _NEAR_ROUTE_M = 3.0, 1.0, 30.0
_APART_M, _SAMPLE = 0.7, 20_000


def remark_on_spikes(ground: Profiles, graph: Graph, notes: Notes) -> None:
    reach, key = ground.reach, 2 * ground.reach + ground.share
    steepest = np.abs(np.diff(ground.level)) > 0.19 * np.abs(np.diff(ground.share)) * graph.length[reach[1:]]
    rough = np.flatnonzero(np.isin(reach, reach[1:][steepest & (reach[1:] == reach[:-1])]))
    reach, share, level, height = reach[rough], ground.share[rough], ground.level[rough], np.zeros(len(rough))
    ends, edges = np.append(graph.a, graph.b), np.tile(np.arange(len(graph.a)), 2)
    at_a = np.arange(len(ends)) < len(graph.a)
    for away, limit in _LIMITS_M.items():
        # Past a node, the ground is the mean of the other lines there.
        step = np.minimum(away / graph.length[edges], 1)
        beside = np.interp(2 * edges + np.where(at_a, step, 1 - step), key, ground.level)
        total = np.bincount(ends, beside)
        onward = ((total[ends] - beside) / np.where(graph.degree[ends] > 1, graph.degree[ends] - 1, np.nan)).reshape(
            2, -1
        )
        sides: list[Floats] = []
        for end, sign in enumerate((-1, 1)):
            at = share + sign * away / graph.length[reach]
            inside = np.interp(2 * reach + np.clip(at, 0, 1), key, ground.level)
            near_node = np.abs(share - end) * graph.length[reach] < away / 5
            sides.append(floats(level - np.where(near_node, onward[end, reach], inside)))
        out = np.where(sides[0] * sides[1] > 0, np.abs(sides).min(axis=0), 0)
        height = np.maximum(height, out * (out > limit))
    worst = first_in_group(reach, -height)
    places: list[Floats] = []
    for sample in sorted(worst[height[worst] > 0].tolist(), key=lambda each: -height[each]):
        xy = graph.at(reach[[sample]], share[[sample]])[0]
        if len(places) < _MOST_SHOWN and all(np.hypot(*(xy - other)) > 25 for other in places):
            places.append(xy)
            notes.remark("warning", "terrain_spike", xy, value=float(height[sample]), level=level[sample])


def remark_on_clashes(xyz: Floats, graph: Graph, notes: Notes) -> None:
    """Spot heights side by side that differ much, such as a manhole's rim and its invert."""
    if len(xyz) < 2:
        return
    gap, other = (each[:, 1] for each in KDTree(xyz[:, :2]).query(xyz[:, :2], 2))
    step = xyz[:, 2] - xyz[other, 2]
    clashes = np.flatnonzero((gap <= _CLASH_WITHIN_M) & (np.abs(step) > np.maximum(_CLASH_M, gap / 2)))
    near = clashes[graph.nearest(xyz[clashes, :2])[2] <= _NEAR_ROUTE_M] if len(clashes) else clashes
    for point in near[np.unique(np.minimum(near, other[near]), return_index=True)[1]][:_MOST_SHOWN].tolist():
        levels = sorted(xyz[[point, other[point]], 2].tolist())
        notes.remark(
            "warning", "levels_clash", xyz[point, :2], value=levels[1] - levels[0], low=levels[0], high=levels[1]
        )


def layers_agree(clouds: list[Floats]) -> bool:
    """Whether the levels of each layer lie on the surface of the others, where they overlap."""
    clouds = [each[(np.abs(each) < 1e10).all(axis=1) & (each[:, 2] != 0)] for each in clouds]
    for index, own in enumerate(clouds):
        rest = np.concatenate(clouds[:index] + clouds[index + 1 :])
        own, rest = (each[:: len(each) // _SAMPLE + 1] for each in (own, rest))
        if len(own) > len(rest) or not len(own):
            continue
        try:
            off = own[:, 2] - LinearNDInterpolator(rest[:, :2] - rest[0, :2], rest[:, 2])(own[:, :2] - rest[0, :2])
        except (QhullError, ValueError):
            continue
        if np.isfinite(off).any() and abs(np.nanmedian(off)) > _APART_M:
            return False
    return True
