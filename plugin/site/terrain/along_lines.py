"""Ground from levels that lie on the route itself."""

import numpy as np
from scipy.sparse import csr_matrix, identity
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import spsolve

from hydro_core.arrays import Floats, floats, ints
from hydro_core.profile import Profiles

from ..topology.graph import Graph
from ..topology.snapping import pin_points


def between_nodes(graph: Graph, known: Floats) -> Profiles:
    """Straight grades between the nodes that have a level. NaN beyond the last one on a line."""
    level = interpolated(graph, known)
    return Profiles.straight(level[graph.a], level[graph.b])


def between_points(graph: Graph, xyz: Floats, tolerance: float) -> Profiles:
    """Straight grades between spot heights that were taken along the lines."""
    pinned = pin_points(graph, xyz[:, :2], tolerance, tolerance)
    on_line = pinned.node >= 0
    known = np.full(len(pinned.graph.xy), np.nan)
    np.fmin.at(known, pinned.node[on_line], xyz[on_line, 2])
    level, pieces = interpolated(pinned.graph, known), pinned.pieces
    last = pieces.end == 1
    return Profiles.from_samples(
        np.concatenate([pieces.edge, pieces.edge[last]]),
        np.concatenate([pieces.begin, pieces.end[last]]),
        np.concatenate([level[pinned.graph.a], level[pinned.graph.b[last]]]),
    )


def interpolated(graph: Graph, known: Floats) -> Floats:
    """A node with no level takes one from its two neighbours; a junction, from those on the line drawn through it."""
    count = len(known)
    node, far = np.concatenate([graph.a, graph.b]), np.concatenate([graph.b, graph.a])
    line = node * (graph.feature.max() + 1) + np.tile(graph.feature, 2)
    _, same_line, sharing = np.unique(line, return_inverse=True, return_counts=True)
    used = np.isnan(known)[node] & ((graph.degree[node] == 2) | (sharing[same_line] == 2))
    weight = 1 / np.tile(graph.length, 2)[used]
    total = np.bincount(node[used], weight, count)
    leans_on = csr_matrix((weight / total[node[used]], (node[used], far[used])), shape=(count, count))

    def dependants(nodes: object) -> Floats:
        sources = np.flatnonzero(np.asarray(nodes))
        return floats(dijkstra(leans_on.T, indices=sources, min_only=True) if len(sources) else np.full(count, np.inf))

    unsupported = np.isnan(known) & (total == 0)
    sound = ints(np.flatnonzero(np.isinf(dependants(unsupported)) & np.isfinite(dependants(~np.isnan(known)))))
    level = np.full(count, np.nan)
    if len(sound):
        system = (identity(count, format="csr") - leans_on)[sound][:, sound]
        level[sound] = spsolve(system.tocsc(), np.nan_to_num(known[sound]))
    return level
