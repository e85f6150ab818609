"""Dropping vertices that are no turn, and replacing curves by chords."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from hydro_core.arrays import Bools, Floats, floats, ints
from hydro_core.profile import Profiles

from .graph import Graph, project
from .joining import Web

_KINK = math.cos(math.radians(10))  # a sharper bend between two curves is a corner


def straighten(web: Web, straight: float, curve: float) -> tuple[Graph, Profiles]:
    """The web as straight edges between the nodes that matter, and the drawn Z along those edges.

    An edge strays at most `straight` metres from drawn vertices, and `curve` metres from a curve.
    """
    graph = web.graph
    fixed = _fixed_nodes(web)
    whole = np.flatnonzero(fixed[graph.a] & fixed[graph.b])
    a, b, feature = graph.a[whole].tolist(), graph.b[whole].tolist(), graph.feature[whole].tolist()
    edge, share = [np.repeat(np.arange(len(whole)), 2)], [np.tile([0.0, 1.0], len(whole))]
    level = [web.z[whole].ravel()]
    for nodes, edges in _chains(graph, fixed):
        xy = graph.xy[nodes]
        chainage = np.concatenate([[0], np.cumsum(graph.length[edges])])
        ends = np.where((graph.a[edges] == nodes[:-1])[:, None], web.z[edges], web.z[edges][:, ::-1])
        z = np.append(ends[:, 0], ends[-1, 1])
        kept = _chords(xy, chainage, curve) if web.curved[edges[0]] else _turns(xy, straight)
        for first, last in pairwise(kept):
            if nodes[first] != nodes[last]:
                edge.append(np.full(last - first + 1, len(a)))
                share.append((chainage[first : last + 1] - chainage[first]) / (chainage[last] - chainage[first]))
                level.append(z[first : last + 1])
                a.append(nodes[first])
                b.append(nodes[last])
                feature.append(graph.feature[edges[0]])
    used, renumbered = np.unique(ints([a, b]), return_inverse=True)
    start, end = ints(renumbered).reshape(2, -1)
    drawn_z = Profiles.from_samples(ints(np.concatenate(edge)), np.concatenate(share), np.concatenate(level))
    return Graph(graph.xy[used], start, end, ints(feature)), drawn_z


def _fixed_nodes(web: Web) -> Bools:
    """Ends, junctions, and the places where one line or one curve gives way to the next."""
    graph = web.graph
    fixed = graph.degree != 2
    node, far = np.concatenate([graph.a, graph.b]), np.concatenate([graph.b, graph.a])
    one, two = np.flatnonzero(~fixed[node])[np.argsort(node[~fixed[node]], kind="stable")].reshape(-1, 2).T
    feature, curved = np.tile(graph.feature, 2), np.tile(web.curved, 2)
    away = (graph.xy[far] - graph.xy[node]) / np.maximum(np.tile(graph.length, 2), 1e-12)[:, None]
    corner = curved[one] & (-(away[one] * away[two]).sum(axis=1) < _KINK)
    fixed[node[one]] = (feature[one] != feature[two]) | (curved[one] != curved[two]) | corner
    return np.asarray(fixed)


def _chains(graph: Graph, fixed: Bools) -> Iterator[tuple[list[int], list[int]]]:
    """The nodes and edges of each run through free nodes, and of each ring that has no fixed one."""
    links = defaultdict(list)
    loose = np.flatnonzero(~(fixed[graph.a] & fixed[graph.b]))
    for edge, a, b in zip(loose.tolist(), graph.a[loose].tolist(), graph.b[loose].tolist(), strict=True):
        links[a].append((b, edge))
        links[b].append((a, edge))
    walked: set[int] = set()
    for start in sorted(links, key=lambda node: (not fixed[node], node)):
        for node, edge in sorted(links[start]):
            if edge in walked:
                continue
            nodes, edges = [start, node], [edge]
            while not fixed[nodes[-1]] and nodes[-1] != start:
                onward, by = next(link for link in links[nodes[-1]] if link[1] != edges[-1])
                nodes.append(onward)
                edges.append(by)
            walked.update(edges)
            yield nodes, edges


def _offsets(xy: Floats, first: int, last: int) -> Floats:
    return floats(np.round(project(xy[first : last + 1], xy[first], xy[last])[1], 5))


def _turns(xy: Floats, tolerance: float) -> list[int]:
    """The vertices that Douglas-Peucker simplification keeps."""
    kept, spans = [0, len(xy) - 1], [(0, len(xy) - 1)]
    while spans:
        first, last = spans.pop()
        if last - first > 1 and (offsets := _offsets(xy, first, last)).max() > tolerance:
            kept.append(first + int(offsets.argmax()))
            spans += [(first, kept[-1]), (kept[-1], last)]
    return sorted(kept)


def _chords(xy: Floats, chainage: Floats, tolerance: float) -> list[int]:
    """The vertices that cut a curve into the fewest equal chords within `tolerance` of it."""
    for count in range(1, len(xy) - 1):
        index = np.interp(np.linspace(0, chainage[-1], count + 1), chainage, np.arange(len(xy)))
        kept: list[int] = np.unique(np.floor(index + 0.51).astype(int)).tolist()
        if all(_offsets(xy, first, last).max() <= tolerance for first, last in pairwise(kept)):
            return kept
    return list(range(len(xy)))
