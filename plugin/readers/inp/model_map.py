"""The map of a hydraulic model. It may be to scale, a mere diagram, or missing."""

from collections import deque
from collections.abc import Mapping

import numpy as np

from hydro_core.arrays import Bools, Floats, Ints, floats

from ...base.notes import Notes
from .inp_file import FOOT, InpFile, is_number


def read_map(
    file: InpFile, nodes: Mapping[str, int], links: Mapping[str, int], notes: Notes
) -> tuple[Floats, dict[int, Floats]]:
    """The nodes' places, NaN where there is none, and the links' vertices. A bad row is no error to the programs."""
    xy, vertices, bad = np.full((len(nodes), 2), np.nan), dict[int, list[list[float]]](), []
    for row in file.rows("COORDINATES", "VERTICES"):
        known = nodes if row.section == "COORDINATES" else links
        place = [float(each) for each in row.words[1:3] if is_number(each) and abs(float(each)) < 1e12]
        if len(place) < 2 or row[0] not in known:
            bad.append(row.line)
        elif known is nodes:
            xy[nodes[row[0]]] = place
        else:
            vertices.setdefault(links[row[0]], []).append(place)
    if bad:
        notes.pass_over("map_rows", count=len(bad), first=bad[0])
    return xy, {link: floats(points) for link, points in vertices.items()}


def completed(xy: Floats, a: Ints, b: Ints, roots: Bools, notes: Notes) -> Floats:
    """With a place for every node."""
    if not (bare := np.isnan(xy[:, 0])).any():
        return xy
    notes.remark("note" if bare.all() else "warning", "no_coordinates", value=int(bare.sum()))
    return _tree(xy, a, b, roots) if bare.all() else _filled(xy, a, b)


def map_unit(drawn: Floats, length: Floats, unit: float | None = None) -> tuple[float, bool]:
    """The metres to one unit of a map, from the links' `drawn` and true lengths, and whether it is to scale.

    It is in the `unit` that is known, or else in metres or feet. A diagram gets the usual ratio of the two lengths.
    """
    measured = (length > 0) & (drawn > 0)
    usual = float(np.median(length[measured] / drawn[measured])) if measured.any() else 1.0
    unit = unit or min((1.0, FOOT), key=lambda each: abs(each - usual))
    to_scale = bool((np.abs(drawn * unit - length) <= 0.05 * length + 0.5)[length > 0].mean() >= 0.9)
    return unit if to_scale else usual, to_scale


def path_of(xy: Floats, a: int, b: int, vertices: Floats | None) -> Floats:
    return xy[[a, b]] if vertices is None else floats(np.insert(xy[[a, b]], 1, vertices, axis=0))


def drawn_lengths(xy: Floats, a: Ints, b: Ints, vertices: Mapping[int, Floats]) -> Floats:
    drawn = floats(np.hypot(*(xy[b] - xy[a]).T))
    for link, points in vertices.items():
        drawn[link] = np.hypot(*np.diff(path_of(xy, a[link], b[link], points), axis=0).T).sum()
    return drawn


def _tree(unknown: Floats, a: Ints, b: Ints, roots: Bools) -> Floats:
    """From left to right, for a model that has no coordinates at all."""
    neighbours: list[list[int]] = [[] for _ in unknown]
    for one, other in zip(a.tolist(), b.tolist(), strict=True):
        neighbours[one].append(other)
        neighbours[other].append(one)
    xy, rows = unknown.copy(), 0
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


def _filled(known: Floats, a: Ints, b: Ints) -> Floats:
    """Nodes with no coordinates go beside a neighbour."""
    xy, step = known.copy(), max(float((np.nanmax(known, axis=0) - np.nanmin(known, axis=0)).max()), 1.0) / 50
    node, far = np.concatenate([a, b]), np.concatenate([b, a])
    while (next_to := np.isnan(xy[node, 0]) & ~np.isnan(xy[far, 0])).any():
        xy[node[next_to]] = xy[far[next_to]] + step * np.column_stack([np.cos(node[next_to]), np.sin(node[next_to])])
    return floats(np.where(np.isnan(xy), np.nanmin(known, axis=0) - step, xy))
