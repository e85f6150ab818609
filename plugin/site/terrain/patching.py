"""Ground that is pieced together: from one surface over another, and from given levels beyond a terrain's edge."""

import numpy as np

from hydro_core.arrays import Floats, floats, ints
from hydro_core.graphs import components
from hydro_core.profile import Profiles

from ..topology.graph import Graph
from .along_lines import interpolated

_SEAM_M = 2.5


def overlaid(under: Profiles, over: Profiles) -> Profiles:
    """`over` where it has levels, and `under` elsewhere."""
    keys = [2 * each.reach + each.share for each in (under, over)]
    key = np.union1d(*keys)
    lower, upper = (np.interp(key, known, each.level) for known, each in zip(keys, (under, over), strict=True))
    return Profiles.from_samples((key // 2).astype(np.int64), key % 2, floats(np.where(np.isnan(upper), lower, upper)))


def without_seams(profiles: Profiles, graph: Graph) -> Profiles:
    """Where two surfaces abut, the samples nearest to the seam may be in neither."""
    known, count = np.flatnonzero(~np.isnan(profiles.level)), len(profiles.level)
    if len(known) < 2:
        return profiles
    after = np.clip(np.searchsorted(known, np.arange(count)), 1, len(known) - 1)
    one, other, reach = known[after - 1], known[after], profiles.reach
    narrow = (profiles.share[other] - profiles.share[one]) * graph.length[reach] <= _SEAM_M
    seam = np.isnan(profiles.level) & narrow & (reach[one] == reach) & (reach[other] == reach)
    seam &= (one < np.arange(count)) & (other > np.arange(count))
    return Profiles.from_samples(reach[~seam], profiles.share[~seam], profiles.level[~seam])


def out_to_rims(profiles: Profiles, graph: Graph, rims: Floats) -> Profiles:
    """With straight grades over each stretch that has no level, and leads to a node that is given one in `rims`."""
    bare, count = np.isnan(profiles.level), len(graph.xy)
    if not bare.any() or bare.all() or np.isnan(rims).all():
        return profiles
    # The samples as a graph of their own, in which those at the ends of edges are the nodes that they share.
    node = ints(count + np.arange(len(bare)))
    node[profiles.share == 0], node[profiles.share == 1] = graph.a, graph.b
    step = np.flatnonzero((np.diff(profiles.reach) == 0) & (bare[:-1] | bare[1:]))
    xy = np.concatenate([graph.xy, graph.at(profiles.reach, profiles.share)])
    known = np.full(len(xy), np.nan)
    known[node[~bare]] = profiles.level[~bare]
    is_rim = np.flatnonzero(np.isnan(known[:count]) & ~np.isnan(rims))
    inner = step[bare[step] & bare[step + 1]]
    stretch = components(node[inner], node[inner + 1], len(xy))
    known[is_rim] = rims[is_rim]
    level = interpolated(Graph(xy, node[step], node[step + 1], graph.feature[profiles.reach[step]]), known)
    return profiles.with_levels(
        floats(np.where(bare & np.isin(stretch[node], stretch[is_rim]), level[node], profiles.level))
    )
