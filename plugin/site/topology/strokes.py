"""Runs through a network that may have loops: each goes as straight on as it can."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from hydro_core.arrays import Bools, Floats, Ints, floats

from .graph import Graph


@dataclass(frozen=True)
class Run:
    """Reaches in a row, and the nodes along them. A reach may lie either way round."""

    reaches: list[int]
    nodes: list[int]


def distances(graph: Graph, starts: Ints, limit: float = np.inf) -> Floats:
    """By node: the way along the lines to the nearest of `starts`; infinite beyond the `limit`."""
    links = coo_array((graph.length + 1e-6, (graph.a, graph.b)), shape=(len(graph.xy),) * 2)
    return floats(dijkstra(links.tocsr(), directed=False, indices=starts, min_only=True, limit=limit))


def strokes(graph: Graph, sources: Ints, used: Bools | None = None) -> list[Run]:
    """Runs that hold each `used` edge once. Each starts at its end nearer a source, and the nearest comes first."""
    far = np.round(distances(graph, sources), 4).tolist()
    ends = np.column_stack([graph.a, graph.b]).ravel().tolist()  # edge e has the ends 2e and 2e + 1
    along = (graph.xy[graph.b] - graph.xy[graph.a]) / np.maximum(graph.length, 1e-9)[:, None]
    away = np.stack([along, -along], axis=1).reshape(-1, 2).tolist()
    at_node: list[list[int]] = [[] for _ in graph.xy]
    for edge in range(len(graph.a)) if used is None else np.flatnonzero(used).tolist():
        for end in (2 * edge, 2 * edge + 1):
            at_node[ends[end]].append(end)

    onward: dict[int, int] = {}
    for node in set(range(len(at_node))) - set(sources.tolist()):
        pairs = combinations(at_node[node], 2)
        for one, other in sorted(
            pairs, key=lambda p: round(sum(u * v for u, v in zip(away[p[0]], away[p[1]], strict=True)), 6)
        ):
            if one not in onward and other not in onward:
                onward[one], onward[other] = other, one

    runs, walked = [], set()
    for end in sorted(
        (e for each in at_node for e in each), key=lambda e: (e in onward, far[ends[e]], ends[e], away[e])
    ):
        run = Run([], [ends[end]])
        while end >= 0 and end // 2 not in walked:
            walked.add(end // 2)
            run.reaches.append(end // 2)
            run.nodes.append(ends[end ^ 1])
            end = onward.get(end ^ 1, -1)
        if run.reaches:
            runs.append(run)
    return runs
