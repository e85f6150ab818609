"""Where the nodes of a hydraulic model stand. Its coordinates may be a mere diagram, or missing."""

from collections import deque
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hydro_core.arrays import Bools, Floats, floats

from ..base.frame import Frame, make_frame, parse_crs
from ..base.notes import Notes
from ..settings.schema import DECLARED, Settings
from .topology.graph import Graph

_FOR_DRAWN_INPUT = ("input.nodes", "terrain.file", "network.sources", "network.outfalls", "crossings.files")


def place_model(
    graph: Graph, length: Floats, vertices: Mapping[int, Floats], roots: Bools, settings: Settings, notes: Notes
) -> tuple[Frame, Graph, dict[int, Floats], bool]:
    """The frame, the graph and vertices in it, and whether the coordinates agree with the lengths."""
    unused = (*_FOR_DRAWN_INPUT, *["loads.total_flow_ls"] * (settings.regime == "pressure"))
    if ignored := [key for key in unused if DECLARED[key].value_in(settings)]:
        notes.remark("warning", "not_for_models", keys=ignored)
    notes.facts |= {f"named:{key}" for key in ignored} | ({"plane"} if settings.input.crs else set())
    xy, bare = graph.xy, np.isnan(graph.xy[:, 0])
    if bare.any():
        notes.remark("note" if bare.all() else "warning", "no_coordinates", value=int(bare.sum()))
        xy, vertices = (_diagram(graph, roots), {}) if bare.all() else (_filled(graph), vertices)
    if settings.input.crs and not bare.all():
        frame = make_frame(parse_crs(settings.input.crs), settings.input.units, xy, notes)
    else:
        frame = Frame(None, None, unscaled_layers=True)
    drawn = replace(graph, xy=frame.from_input(xy)).length.copy()
    for link, points in vertices.items():
        path = frame.from_input(np.insert(xy[[graph.a[link], graph.b[link]]], 1, points, axis=0))
        drawn[link] = np.hypot(*np.diff(path, axis=0).T).sum()
    measured = (length > 0) & (drawn > 0)
    scale = float(np.median(length[measured] / drawn[measured])) if measured.any() and not bare.all() else 1.0
    unit = 1.0 if frame.own else min((1.0, 0.3048), key=lambda each: abs(each - scale))
    to_scale = not bare.any() and (np.abs(drawn * unit - length) <= 0.05 * length + 0.5)[length > 0].mean() >= 0.9
    if not frame.own:
        frame = replace(frame, stretch=unit if to_scale else scale)
    between = {link: frame.from_input(points) for link, points in vertices.items()}
    return frame, replace(graph, xy=frame.from_input(xy)), between, bool(to_scale)


def _diagram(graph: Graph, roots: Bools) -> Floats:
    """A tree from left to right, for a model that has no coordinates at all."""
    neighbours: list[list[int]] = [[] for _ in graph.xy]
    for a, b in zip(graph.a.tolist(), graph.b.tolist(), strict=True):
        neighbours[a].append(b)
        neighbours[b].append(a)
    xy, rows = graph.xy.copy(), 0
    for root in np.argsort(~roots, kind="stable").tolist():
        waiting = deque([root] if np.isnan(xy[root, 0]) else [])
        if waiting:
            xy[root], rows = (0, -rows), rows + 1
        while waiting:
            x, y = xy[node := waiting.popleft()]
            for branch, other in enumerate(dict.fromkeys(each for each in neighbours[node] if np.isnan(xy[each, 0]))):
                xy[other], rows = (x + 1, -rows if branch else y), rows + (branch > 0)
                waiting.append(other)
    return floats(xy * (50, 25))


def _filled(graph: Graph) -> Floats:
    """Nodes with no coordinates go beside a neighbour."""
    known = graph.xy
    xy, step = known.copy(), max(float((np.nanmax(known, axis=0) - np.nanmin(known, axis=0)).max()), 1.0) / 50
    node, far = np.concatenate([graph.a, graph.b]), np.concatenate([graph.b, graph.a])
    while (next_to := np.isnan(xy[node, 0]) & ~np.isnan(xy[far, 0])).any():
        xy[node[next_to]] = xy[far[next_to]] + step * np.column_stack([np.cos(node[next_to]), np.sin(node[next_to])])
    return floats(np.where(np.isnan(xy), np.nanmin(known, axis=0) - step, xy))
