"""Ids of nodes and reaches."""

from collections import Counter
from itertools import count

from hydro_core.arrays import Ints

from ...base.notes import Notes
from .graph import Graph


def name_nodes(route_node: Ints, given: list[str], prefix: str, notes: Notes) -> list[str]:
    """The user's ids where there are any, and for the rest the free numbers in turn."""
    wanted = [given[node] if node >= 0 else "" for node in route_node.tolist()]
    taken = set(wanted)
    free = (name for number in count(1) if (name := f"{prefix}{number}") not in taken)
    return _distinct([name or next(free) for name in wanted], notes)


def name_reaches(graph: Graph, line_ids: list[str], node_ids: list[str], notes: Notes) -> list[str]:
    """A line's id, with a number if nodes cut the line; without one, the ids of the two nodes."""
    features = graph.feature.tolist()
    total = Counter(features)
    seen: Counter[int] = Counter()
    names = []
    for feature, a, b in zip(features, graph.a.tolist(), graph.b.tolist(), strict=True):
        seen[feature] += 1
        if not line_ids[feature]:
            names.append(f"{node_ids[a]}-{node_ids[b]}")
        else:
            names.append(line_ids[feature] + (f".{seen[feature]}" if total[feature] > 1 else ""))
    return _distinct(names, notes)


def _distinct(names: list[str], notes: Notes) -> list[str]:
    taken = set(names)
    last: dict[str, int] = {}
    result = []
    for name in names:
        if name in last:
            last[name] = next(n for n in count(last[name] + 1) if f"{name}({n})" not in taken)
            result.append(f"{name}({last[name]})")
            taken.add(result[-1])
        else:
            last[name] = 1
            result.append(name)
    if repeated := [name for name, number in last.items() if number > 1]:
        notes.remark("note", "same_id", ids=repeated)
    return result
