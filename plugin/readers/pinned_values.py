"""Sizes and levels that the settings pin on a result, carried back to the input."""

from dataclasses import replace

import numpy as np
import shapely

from hydro_core.arrays import Floats, floats, ints, offsets

from ..base.errors import InputError
from ..base.frame import Frame
from ..base.i18n import Message
from ..settings.schema import Network
from . import fields
from .alignment import Alignment
from .field_table import table_rows, with_blank_rows
from .layer import Parts

WITHIN_M = 1.0
_LEAST_PIECE_M = 0.5


def apply_pins(alignment: Alignment, given: Network) -> Alignment:
    for *ends, size in given.pinned_sizes:
        xy = on_lines(_shapes(alignment.lines), alignment.frame, floats(ends).reshape(2, 2))
        alignment = _pin_size(alignment, xy, size)
    for x, y, level in given.pinned_inverts:
        xy = on_lines(_shapes(alignment.lines), alignment.frame, floats([(x, y)]))
        alignment = _pin_invert(alignment, xy, level)
    return alignment


def _shapes(lines: Parts) -> Floats:
    return np.asarray(shapely.linestrings(lines.xyz[:, :2], indices=lines.part))


def on_lines(shapes: Floats, frame: Frame, given: Floats) -> Floats:
    """A pin's points in the frame. Each must lie on one of the lines."""
    xy = frame.from_input(given)
    gaps = shapely.distance(shapely.multilinestrings(shapes), shapely.points(xy))
    for x, y in given[~(gaps <= WITHIN_M)].tolist():
        raise InputError("pin_off_line", place=f"{x:.10g},{y:.10g}")
    return xy


def _pin_invert(alignment: Alignment, xy: Floats, level: float) -> Alignment:
    table = with_blank_rows(alignment.point_table, [Message("terms.setting", key="network.pinned_inverts")])
    table.numbers["invert_m"][:-1][np.hypot(*(alignment.points - xy).T) < WITHIN_M] = np.nan
    table.numbers["invert_m"][-1] = level
    return replace(alignment, points=np.concatenate([alignment.points, xy]), point_table=table)


def _pin_size(alignment: Alignment, ends: Floats, size: float) -> Alignment:
    """The stretch becomes a line of its own, with its share of the loads. A line with fixed inverts is pinned whole."""
    lines, shapes = alignment.lines, _shapes(alignment.lines)
    part = int(shapely.distance(shapes[:, None], shapely.points([*ends, ends.mean(axis=0)])).sum(axis=1).argmin())
    row, length, table = int(lines.feature[part]), float(lines.lengths[part]), alignment.line_table
    low, high = sorted(shapely.line_locate_point(shapes[part], shapely.points(ends)).tolist())
    if np.isnan([table.numbers[name][row] for name in ("invert_up_m", "invert_down_m")]).all():
        cuts = [0.0, *(at for at in (low, high) if _LEAST_PIECE_M < at < length - _LEAST_PIECE_M), length]
        count, whole = len(table.texts["id"]), lines.lengths[lines.feature == row].sum()
        # The first piece keeps the row, unless other parts of the line still need it.
        keeps = int((lines.feature == row).sum() == 1)
        rows = [row] * keeps + list(range(count, count + len(cuts) - 1 - keeps))
        table = table_rows(table, ints([*range(count), *[row] * (len(rows) - keeps)]))
        for name in fields.LOADS:
            load = table.numbers[name][row]
            table.numbers[name][row] *= 1 - length / whole
            table.numbers[name][rows] = load * np.diff(cuts) / whole
        if name := table.texts["id"][row]:
            for number, each in enumerate(rows if len(rows) > 1 or not keeps else (), 1):
                table.texts["id"][each] = f"{name}/{number if keeps else each}"
        pieces = [_piece(lines, part, cuts[i], cuts[i + 1], each) for i, each in enumerate(rows)]
        lines = Parts.joined([lines.where(np.arange(len(lines)) != part), *pieces])
        lines = lines.taken(np.argsort(lines.feature, kind="stable"))
        row = rows[int(np.searchsorted(cuts[1:-1], (low + high) / 2))]
    table.texts["pipe"][row] = f"{size:g}"
    table.numbers["od_mm"][row] = table.numbers["bore_mm"][row] = np.nan
    return replace(alignment, lines=lines, line_table=table)


def _piece(lines: Parts, part: int, begin: float, end: float, row: int) -> Parts:
    own = slice(*lines.start[part : part + 2])
    along = np.append(0, np.hypot(*np.diff(lines.xyz[own, :2], axis=0).T).cumsum())
    at = np.concatenate([[begin], along[(along > begin + 1e-6) & (along < end - 1e-6)], [end]])
    xyz = np.column_stack([np.interp(at, along, axis) for axis in lines.xyz[own].T])
    curved = lines.curved[own][np.searchsorted(along, at + 1e-6) - 1]
    return Parts(xyz, offsets([len(at)]), lines.kind[[part]], ints([row]), curved)
