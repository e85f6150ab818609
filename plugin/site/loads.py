"""Mean flows and catchment areas from fields, points and totals, placed on the nodes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from hydro_core.arrays import Bools, Floats, Ints, floats, ints

from ..base.errors import InputError
from ..base.notes import Notes
from ..readers.alignment import Alignment
from ..readers.field_table import Table
from ..settings.schema import Loads, Settings
from .topology.graph import Graph
from .topology.route import Route

_SECONDS_A_DAY = 86400
_FAR_LOAD_M = 100.0
_ASTRAY_LOAD_M = 2000.0
_BORDER_M = 5.0  # a line borders a polygon if it is at most this much farther off than the nearest line


@dataclass(frozen=True)
class Inflows:
    """A mean flow in m³/s, or an area in ha, as the input places it."""

    by_line: Floats  # by input line
    spread: float  # over all lines, by length
    at_node: Floats  # by node of the route
    loose_xy: Floats  # points beside the lines
    loose: Floats
    line_xy: Floats | None = None  # by input line: a place on it, for one that a design leaves out
    catchments: Sequence[tuple[shapely.Geometry, float]] = ()

    @classmethod
    def of_nodes(cls, at_node: Floats, lines: int) -> "Inflows":
        return cls(np.zeros(lines), 0.0, at_node, np.empty((0, 2)), floats([]))

    def at_heads(self, graph: Graph, route_node: Ints, spread_over: Floats) -> Floats:
        """By node of a sewer. A reach's own load enters at its head, the safe side.

        `spread_over` is each reach's share of the total.
        """
        return self._placed(graph, route_node, spread_over, [graph.a], np.isin(graph.b, graph.a))

    def on_both_ends(self, graph: Graph, route_node: Ints, spread_over: Floats) -> Floats:
        """By node of a pressure network, with half of a reach's own load at each of its ends."""
        return self._placed(graph, route_node, spread_over, [graph.a, graph.b], np.ones(len(graph.a), bool))

    def along(self, graph: Graph, spread_over: Floats) -> Floats:
        """By edge: the load of its own length."""
        share = graph.length / np.bincount(graph.feature, graph.length, len(self.by_line))[graph.feature]
        return floats(self.by_line[graph.feature] * share + self.spread * spread_over)

    def _placed(
        self, graph: Graph, route_node: Ints, spread_over: Floats, ends: list[Ints], lower_takes: Bools
    ) -> Floats:
        load = floats(np.where(route_node >= 0, self.at_node[route_node], 0.0))
        for node in ends:
            np.add.at(load, node, self.along(graph, spread_over) / len(ends))
        for outline, amount in self.catchments:
            reach, length = _drained_along(outline, graph, spread_over > 0)
            for node in ends:
                np.add.at(load, node[reach], amount * length / length.sum() / len(ends))
        loose_xy, loose = self.loose_xy, self.loose
        if self.line_xy is not None:
            left_out = np.setdiff1d(np.flatnonzero(self.by_line), graph.feature)
            loose_xy, loose = (
                np.concatenate([loose_xy, self.line_xy[left_out]]),
                np.append(loose, self.by_line[left_out]),
            )
        if len(loose):
            reach, along, _ = graph.nearest(loose_xy)
            np.add.at(load, np.where(along * lower_takes[reach] > 0.5, graph.b[reach], graph.a[reach]), loose)
        return load


def _drained_along(outline: shapely.Geometry, graph: Graph, takes: Bools) -> tuple[Ints, Floats]:
    """The reaches that a polygon covers or borders, and the length of each that faces it."""
    near = graph.tree.query(outline, predicate="dwithin", distance=_FAR_LOAD_M + _BORDER_M)
    near = near[takes[near]] if takes[near].any() else near
    if not len(near):
        near = graph.tree.query_nearest(outline)
    gap = shapely.distance(graph.segments[near], outline)
    within = gap.min() + _BORDER_M
    near, gap = near[gap <= within], gap[gap <= within]
    faced = shapely.intersection(shapely.buffer(graph.segments[near], within, cap_style="flat"), outline)
    pieces, owner = shapely.get_parts(faced, return_index=True)
    length = np.zeros(len(near))
    for piece, index in zip(pieces, owner.tolist(), strict=True):
        if piece.area > 1e-3:
            corners = shapely.points(shapely.get_coordinates(piece))
            length[index] += np.ptp(shapely.line_locate_point(graph.segments[near[index]], corners))
    if not length.any():  # it lies beyond the end of a line
        return ints(near[[gap.argmin()]]), floats([1.0])
    return ints(near), floats(np.minimum(length, graph.length[near]))


def collect_inflows(
    alignment: Alignment, route: Route, settings: Settings, notes: Notes, people_peak: float = 1.0
) -> Inflows:
    """`people_peak` is a factor on the flows that come from a population."""
    tables, storm = (alignment.line_table, alignment.point_table), settings.chosen_system == "storm"
    by_line, by_point = (
        np.nan_to_num(t.numbers["load_ls"]) / 1000 if storm else mean_flows(t, settings.loads, people_peak)
        for t in tables
    )
    areas = np.nan_to_num(alignment.point_table.numbers["area_ha"]) * storm
    _remark_on_loose(
        alignment, route, ints(np.flatnonzero((route.point_node < 0) & (by_point + areas > 0))), areas, notes
    )
    on_lines = by_line[np.unique(route.graph.feature)].sum() + by_line[route.swallowed].sum()
    _state(alignment, settings, on_lines, by_point.sum(), notes)
    return _inflows(alignment, route, by_line, by_point, settings.loads.total_flow_ls / 1000, {})


def collect_steady(alignment: Alignment, route: Route) -> Inflows:
    """The flows of points that are peaks already."""
    by_point = np.nan_to_num(alignment.point_table.numbers["steady_ls"]) / 1000
    return _inflows(alignment, route, np.zeros(len(alignment.existing)), by_point, 0.0, {})


def collect_areas(alignment: Alignment, route: Route, settings: Settings) -> tuple[Inflows, Inflows]:
    """The catchment areas, and their sealed parts."""
    tables, usual, total = (
        (alignment.line_table, alignment.point_table),
        settings.storm.sealed,
        settings.storm.total_area_ha,
    )
    on_lines, on_points = (np.nan_to_num(table.numbers["area_ha"]) for table in tables)
    of_lines, of_points = (np.nan_to_num(table.numbers["sealed"], nan=usual) for table in tables)
    outlines = alignment.point_table.outlines if settings.chosen_system == "storm" else {}
    sealed = _inflows(alignment, route, on_lines * of_lines, on_points * of_points, total * usual, outlines)
    return _inflows(alignment, route, on_lines, on_points, total, outlines), sealed


def _inflows(
    alignment: Alignment,
    route: Route,
    by_line: Floats,
    by_point: Floats,
    spread: float,
    outlines: Mapping[int, shapely.Geometry],
) -> Inflows:
    lines, on_node = alignment.lines, route.point_node >= 0
    at_node = floats(np.bincount(route.point_node[on_node], by_point[on_node], len(route.graph.xy)))
    catchments = [
        (shape, by_point[point]) for point, shape in outlines.items() if by_point[point] and not on_node[point]
    ]
    loose = ~on_node & (by_point > 0) & ~np.isin(np.arange(len(by_point)), list(outlines))
    # A duplicate's load is that of the line it lies on, and is not added again.
    counted = np.isin(np.arange(len(by_line)), np.append(route.graph.feature, route.swallowed))
    line_xy = np.zeros((len(by_line), 2))
    line_xy[lines.feature] = (np.add.reduceat(lines.xyz[:, :2], lines.start[:-1]).T / np.diff(lines.start)).T
    return Inflows(by_line * counted, spread, at_node, alignment.points[loose], by_point[loose], line_xy, catchments)


def _remark_on_loose(alignment: Alignment, route: Route, beside: Ints, area_ha: Floats, notes: Notes) -> None:
    """A large catchment's middle may well be far from the lines."""
    if not len(beside):
        return
    polygons = sum(point in alignment.point_table.outlines and area_ha[point] > 0 for point in beside.tolist())
    if polygons:
        notes.assume("catchment_polygons", count=polygons, border=_BORDER_M)
    if polygons < len(beside):
        notes.assume("loads_beside", count=len(beside) - polygons)
    distance = route.graph.nearest(alignment.points[beside])[2]
    for point, gap in zip(beside.tolist(), distance.tolist(), strict=True):
        place, extent = alignment.point_table.place(point), 100 * area_ha[point] ** 0.5
        if gap > _ASTRAY_LOAD_M + extent:
            raise InputError("load_too_far", place=place, km=gap / 1000)
        if gap > _FAR_LOAD_M + extent:
            notes.remark("warning", "load_far", alignment.points[point], value=gap, limit=_FAR_LOAD_M, place=place)


def people_of(table: Table, settings: Loads) -> Floats:
    """By row. An area counts only on a row that gives no population."""
    people = table.numbers["population"]
    return floats(np.where(np.isnan(people), np.nan_to_num(table.numbers["area_ha"]) * settings.people_per_ha, people))


def mean_flows(table: Table, settings: Loads, people_peak: float = 1.0) -> Floats:
    """Load and population add up."""
    load, people, area = (table.numbers[name] for name in ("load_ls", "population", "area_ha"))
    only_area = np.flatnonzero((area > 0) & np.isnan(people) & np.isnan(load) & (settings.people_per_ha == 0))
    if len(only_area) and not settings.total_flow_ls:
        raise InputError("area_needs_density", place=table.place(int(only_area[0])))
    of_people = people_peak * people_of(table, settings) * settings.per_person_l_day / _SECONDS_A_DAY
    return floats((np.nan_to_num(load) + of_people) / 1000)


def _state(alignment: Alignment, chosen: Settings, on_lines: float, on_points: float, notes: Notes) -> None:
    settings = chosen.loads
    tables = (alignment.line_table, alignment.point_table)
    by_area = settings.people_per_ha > 0 and any((table.numbers["area_ha"] > 0).any() for table in tables)
    storm = chosen.chosen_system == "storm"
    if not storm and (by_area or any((table.numbers["population"] > 0).any() for table in tables)):
        notes.assume("per_person", litres=settings.per_person_l_day)
    if steady := np.nansum(alignment.point_table.numbers["steady_ls"]):
        notes.assume("steady_loads", flow=steady)
    if on_lines + on_points + settings.total_flow_ls > 0:
        key = "loads" if chosen.chosen_system == "sewer" else f"loads_{chosen.chosen_system}"
        notes.assume(key, lines=on_lines * 1000, points=on_points * 1000, spread=settings.total_flow_ls)
    elif not (alignment.line_table.numbers["design_flow_ls"] > 0).any() and not (storm or steady):
        notes.assume("no_load")
        notes.remark("warning", "no_load")
