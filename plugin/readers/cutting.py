"""Cutting lines into pieces that each have a row of their own."""

from collections import Counter

import numpy as np

from hydro_core.arrays import Bools, Ints, ints, offsets

from .field_table import Table, table_rows
from .fields import LOADS
from .layer import Parts


def cut_lines(lines: Parts, table: Table, cut: Bools) -> tuple[Parts, Table, Ints]:
    """Cut at these inner vertices. Also returns the old number of each piece's first vertex.

    The pieces of a line share its loads by length, and its id with a number. Those with no length in plan are dropped.
    """
    first = np.union1d(lines.start[:-1], np.flatnonzero(cut))
    vertices = np.repeat(np.arange(len(cut)), 1 + cut)
    counts = np.diff(np.append(first, len(cut))) + np.append(cut[first[1:]], False)
    part = lines.part[first]
    pieces = Parts(lines.xyz[vertices], offsets(counts), lines.kind[part], lines.feature[part], lines.curved[vertices])
    kept = (pieces.lengths > 0) | (lines.lengths[part] == 0)
    pieces, row = pieces.where(kept), pieces.feature[kept]
    table = table_rows(table, row)
    for name in LOADS:
        table.numbers[name][:] *= (pieces.lengths + 1e-12) / np.bincount(row, pieces.lengths + 1e-12)[row]
    total, seen, names = np.bincount(row), Counter[int](), table.texts["id"]
    for piece, old in enumerate(row.tolist()):
        seen[old] += 1
        names[piece] += f"/{seen[old]}" if names[piece] and total[old] > 1 else ""
    return Parts(pieces.xyz, pieces.start, pieces.kind, ints(np.arange(len(row))), pieces.curved), table, first[kept]
