"""The inverts of a sewer's input lines, once it is known which way each one flows."""

from collections import defaultdict

import numpy as np

from hydro_core.arrays import Floats

from ..base.notes import Notes
from ..readers.field_table import Table
from .topology.graph import Graph

_SAME_SLOPE = 0.0005


def inverts_along_flow(table: Table, graph: Graph, at_node: Floats) -> tuple[Floats, Floats]:
    """By input line: at its upstream and its downstream end.

    `graph` runs with the flow, and `at_node` are the inverts that points give.
    Those that are tied to its ends as drawn are turned with the flow. A label's slope leads from the invert at one end
    to the other, and on through lines of the same size.
    """
    up, down = table.numbers["invert_up_m"].copy(), table.numbers["invert_down_m"].copy()
    slope, up_xy = table.numbers["slope"], np.column_stack([table.numbers["up_x"], table.numbers["up_y"]])
    if np.isnan(slope).all() and np.isnan(up_xy).all():
        return up, down
    starts, ends = (graph.feature * len(graph.xy) + node for node in (graph.a, graph.b))
    head, foot = np.zeros((2, len(up)), dtype=np.int64)
    for node, own, is_end in ((head, graph.a, ~np.isin(starts, ends)), (foot, graph.b, ~np.isin(ends, starts))):
        node[graph.feature[is_end]] = own[is_end]
    against = np.hypot(*(graph.xy[foot] - up_xy).T) < np.hypot(*(graph.xy[head] - up_xy).T)
    up[against], down[against] = down[against], up[against]

    sloped = np.intersect1d(np.flatnonzero(~np.isnan(slope)), graph.feature).tolist()
    fall, meeting = slope * np.bincount(graph.feature, graph.length, len(up)), defaultdict(list)
    for row in sloped:
        for levels, node in ((up, head[row]), (down, foot[row])):
            levels[row] = at_node[node] if np.isnan(levels[row]) else levels[row]
            meeting[node, table.texts["pipe"][row]].append((row, levels))
    waiting = sloped[::-1]
    while waiting:
        if np.isnan(up[row := waiting.pop()]) == np.isnan(down[row]):
            continue
        levels, node = (up, head[row]) if np.isnan(up[row]) else (down, foot[row])
        levels[row] = round(down[row] + fall[row] if levels is up else up[row] - fall[row], 2)
        for other, theirs in meeting[node, table.texts["pipe"][row]]:
            if np.isnan(theirs[other]) and theirs is not levels:
                theirs[other] = levels[row]
                waiting.append(other)
    return up, down


def remark_on_slopes(table: Table, graph: Graph, slope: Floats, notes: Notes) -> None:
    """On the first reach of each label that does not have the slope that is written."""
    written, seen = table.numbers["slope"][graph.feature], set[str]()
    for reach in np.flatnonzero(np.abs(slope - written) > _SAME_SLOPE + 0.01 / graph.length).tolist():
        if (text := table.texts["label"][graph.feature[reach]]) not in seen:
            seen.add(text)
            middle = (graph.xy[graph.a[reach]] + graph.xy[graph.b[reach]]) / 2
            notes.remark(
                "warning", "label_slope", middle, value=float(slope[reach]), limit=float(written[reach]), text=text
            )
