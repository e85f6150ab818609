"""What holds a graph with loops together. Edges run between the nodes `a` and `b`."""

import numpy as np

from .arrays import Bools, Ints, ints


def components(a: Ints, b: Ints, count: int) -> Ints:
    """By node: a number that all those joined to it share."""
    from scipy.sparse import coo_array, csgraph  # slow to load, and `pipeplan calc` does without it

    return ints(csgraph.connected_components(coo_array((np.ones(len(a)), (a, b)), shape=(count, count)), False)[1])


def edges_at(a: Ints, b: Ints, count: int) -> list[list[tuple[int, int]]]:
    """By node: each of its edges, with the node at the other end."""
    found: list[list[tuple[int, int]]] = [[] for _ in range(count)]
    for edge, (one, other) in enumerate(zip(a.tolist(), b.tolist(), strict=True)):
        found[one].append((edge, other))
        found[other].append((edge, one))
    return found


def dead_ends(a: Ints, b: Ints, kept: Bools) -> Bools:
    """By edge: whether it is on no ring, and on no way between `kept` nodes.

    >>> dead_ends(ints([0, 1, 1]), ints([1, 2, 3]), np.array([True, False, True, False])).tolist()
    [False, False, True]
    """
    left = [dict(each) for each in edges_at(a, b, len(kept))]
    dead, waiting = np.zeros(len(a), dtype=bool), list(range(len(kept)))
    while waiting:
        if len(left[node := waiting.pop()]) == 1 and not kept[node]:
            edge, other = left[node].popitem()
            dead[edge] = True
            left[other].pop(edge, None)
            waiting.append(other)
    return dead


def bridges(a: Ints, b: Ints, sources: Bools) -> Bools:
    """By edge: whether some node has no other way to the `sources`. This is Tarjan's search, with them as one node.

    >>> bridges(ints([0, 1, 2, 3]), ints([1, 2, 3, 1]), np.array([True, False, False, False])).tolist()
    [True, False, False, False]
    """
    root = len(sources)
    exits = edges_at(np.where(sources[a], root, a), np.where(sources[b], root, b), root + 1)
    order, earliest, found = {root: 0}, {root: 0}, np.ones(len(a), dtype=bool)
    path = [(root, -1, iter(exits[root]))]
    while path:
        node, came_by, onward = path[-1]
        for edge, other in onward:
            if other not in order:
                order[other] = earliest[other] = len(order)
                path.append((other, edge, iter(exits[other])))
                break
            if edge != came_by:
                earliest[node], found[edge] = min(earliest[node], order[other]), False
        else:
            path.pop()
            if path:
                above = path[-1][0]
                earliest[above] = min(earliest[above], earliest[node])
                found[came_by] = earliest[node] > order[above]
    return found
