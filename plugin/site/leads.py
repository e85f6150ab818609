"""Pipes that we draw: from a building or a storm inlet beside the lines, square on to the nearest."""

from dataclasses import replace

import numpy as np
import shapely

from hydro_core.arrays import floats, ints, offsets

from ..base.i18n import Message
from ..base.notes import Notes
from ..readers.alignment import Alignment
from ..readers.field_table import with_blank_rows
from ..readers.layer import Kind, Parts
from ..settings.schema import Settings
from .kinds_of_point import point_kinds

_LONGEST_M = 100.0  # a point farther off is refused with the route
_SHORT_M = 40.0  # a straight line of no more, from another such point, is that point's own pipe


def add_leads(alignment: Alignment, settings: Settings, notes: Notes) -> Alignment:
    """The pipe of a building that is drawn as a polygon starts at its nearest wall."""
    table, lines, snap = alignment.point_table, alignment.lines, settings.network.node_snap_m
    starts = np.flatnonzero(np.isin(point_kinds(table, settings.chosen_system, Notes()), ("building", "inlet")))
    if not len(starts):
        return alignment
    shapes = [table.outlines.get(point) or shapely.Point(alignment.points[point]) for point in starts.tolist()]
    paths = np.asarray(shapely.linestrings(np.nan_to_num(lines.xyz), indices=lines.part))
    ends = shapely.points(lines.xyz[np.append(lines.start[:-1], lines.start[1:] - 1), :2])
    shape, end = shapely.STRtree(ends).query(shapes, predicate="dwithin", distance=snap)
    own_end = dict(zip(shape.tolist(), end.tolist(), strict=True))
    theirs = (
        np.isin(np.arange(len(lines)), end % len(lines)) & (np.diff(lines.start) == 2) & (lines.lengths <= _SHORT_M)
    )
    open_to_all = ~theirs & ~alignment.pumped[lines.feature]
    mains = shapely.STRtree(paths[open_to_all] if open_to_all.any() else paths)

    points, leads, places = alignment.points.copy(), [], list[Message]()
    rows_of: dict[int, int] = {}  # by point: the row of the line that leaves it
    for index, (point, shape) in enumerate(zip(starts.tolist(), shapes, strict=True)):
        if index in own_end:
            points[point] = ends[own_end[index]].coords[0]
            rows_of[point] = int(lines.feature[own_end[index] % len(lines)])
            continue
        main = mains.geometries[mains.nearest(shape)]
        start, foot = floats(shapely.shortest_line(shape, main).coords)
        points[point] = start
        if snap < np.hypot(*(foot - start)) <= _LONGEST_M:
            z = main.interpolate(main.project(shapely.Point(foot))).z
            leads += [(*start, np.nan_to_num(table.numbers["z"][point]) or z), (*foot, z)]
            rows_of[point] = len(alignment.line_table.texts["id"]) + len(places)
            places.append(table.place(point))
    outlines = {point: shape for point, shape in table.outlines.items() if point not in starts}
    line_table = with_blank_rows(alignment.line_table, places)
    flows = line_table.numbers["design_flow_ls"]
    for point in starts[~np.isnan(table.numbers["design_flow_ls"][starts])].tolist():
        if point in rows_of:
            flows[rows_of[point]] = np.fmax(flows[rows_of[point]], table.numbers["design_flow_ls"][point])
        else:
            notes.remark("warning", "no_outlet_for_flow", points[point], place=table.place(point))
    alignment = replace(alignment, points=points, point_table=replace(table, outlines=outlines), line_table=line_table)
    if not leads:
        return alignment

    notes.assume("leads", count=len(places))
    rows = ints(np.arange(len(flows) - len(places), len(flows)))
    drawn = Parts(floats(leads), offsets([2] * len(rows)), 0 * rows + Kind.LINE, rows, np.zeros(len(leads), dtype=bool))
    return replace(alignment, lines=Parts.joined([lines, drawn]))
