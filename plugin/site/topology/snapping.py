"""Putting points onto a graph."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from hydro_core.arrays import Floats, Ints, floats, ints

from .graph import Graph, Pieces


@dataclass(frozen=True)
class Pinned:
    graph: Graph
    pieces: Pieces
    node: Ints  # of each point, or -1 for one that is off the lines
    distance: Floats  # from each point to the nearest line


def pin_points(
    graph: Graph, xy: Floats, tolerance: float, node_tolerance: Floats | float, line_tolerance: Floats | None = None
) -> Pinned:
    """Give each point the node within `node_tolerance`, or else a new one on a line within `tolerance`.

    `line_tolerance` gives each point its own distance to a line.
    """
    edge, share, distance = graph.nearest(xy)
    gap, nearest = KDTree(graph.xy).query(xy)
    near = distance <= (tolerance if line_tolerance is None else line_tolerance)
    at_end = ((share == 0) | (share == 1)) & near
    node = ints(np.where((gap <= node_tolerance) | at_end, nearest, -1))
    cuts: list[int] = []
    order = np.lexsort((share, edge))
    for point in order[((node < 0) & near)[order]].tolist():
        last = cuts[-1] if cuts else None
        same_edge = last is not None and edge[last] == edge[point]
        if not (same_edge and (share[point] - share[last]) * graph.length[edge[point]] <= max(tolerance, 0.01)):
            cuts.append(point)
        node[point] = len(graph.xy) + len(cuts) - 1
    split, pieces = graph.split(edge[cuts], floats(np.round(share[cuts], 12)))
    return Pinned(split, pieces, node, distance)
