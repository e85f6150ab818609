"""The route: the drawn lines as one clean graph, with the user's points on its nodes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from hydro_core.arrays import Bools, Floats, Ints, first_in_group, floats, ints
from hydro_core.findings import Severity
from hydro_core.profile import Profiles

from ...base.errors import InputError
from ...base.i18n import Message, coordinates
from ...base.notes import Notes
from ...readers.alignment import Alignment
from ...readers.field_table import Table
from ...readers.fields import LOADS
from ...readers.layer import Parts
from ...settings.schema import Network
from ..kinds_of_point import DEVICES, MEANT, point_kinds
from ..utilities import Obstacles
from .easing import HAIRPIN_DEG, Easing, ease
from .graph import Graph, project
from .joining import Web, join_lines
from .shaft_room import Room, merge_close, step_aside
from .snapping import pin_points
from .straightening import straighten

_END_AT_NODE_M = 10.0  # an outfall or source this near a node is at that node, even if it lies on a line
_END_LIMIT_M = 100.0
_HYDRANT_BESIDE_M = 10.0
_CALLED = {"pump": "kind_pump", "valve": "kind_valve"}  # in the middle of a sentence
MAX_REACHES = 500_000
_NEAR_MISS = 5  # times the snap distance


@dataclass(frozen=True)
class Route:
    """Arrays by node have "" or NaN where the user gave nothing."""

    graph: Graph
    drawn_z: Profiles
    part: Ints  # by node: the connected part that it is in
    outfalls: Ints
    sources: Ints
    hydrants: Ints
    lift_stations: Ints
    buildings: Ints
    inlets: Ints
    devices: Mapping[str, Ints]  # by each of `DEVICES`. Tanks are among the sources too
    node_id: list[str]
    ground: Floats
    invert: Floats
    head: Floats
    lift: Floats
    pressure: Floats
    existing: Floats  # 1 or 0
    point_node: Ints  # by input point: its node, or -1 off the lines
    swallowed: Ints  # input lines too short to leave an edge


def build_route(
    alignment: Alignment, settings: Network, system: str, notes: Notes, room: Room | Easing | None, others: Obstacles
) -> Route:
    """`room` is for a manhole at each node, or else for the fittings of pressure pipes."""
    if not alignment.lines.lengths.max() > max(settings.snap_m, 0.01):
        raise InputError("lines_too_short", limit=settings.snap_m)
    web, swallowed = None, ints([])
    if alignment.is_diagram:
        graph, drawn_z = _as_linked(alignment.lines)
    else:
        web = join_lines(alignment.lines, _ranks(alignment), settings.snap_m)
        graph, drawn_z = straighten(web, settings.straight_m, settings.curve_m)
        if not len(graph.a):
            raise InputError("lines_too_short", limit=settings.snap_m)
        if web.curved.any():
            notes.assume("curves", offset=settings.curve_m)
        swallowed = _remark_on_lines(alignment, web, graph, notes)
    if len(graph.a) > MAX_REACHES:
        raise InputError("too_many_reaches", count=len(graph.a), limit=MAX_REACHES)

    table = alignment.point_table
    options = [(kind, place) for kind in ("outfall", "source") for place in getattr(settings, f"{kind}s")]
    for option, _ in options:
        if option not in MEANT[system]:
            raise InputError("option_for_other_system", option=f"--{option}", system=system)
    places = [place for _, place in options]
    given = alignment.frame.from_input(floats([place[:2] for place in places]).reshape(-1, 2))
    for index in np.flatnonzero(~(np.abs(given) < 1e10).all(axis=1)):
        raise InputError("outfall_not_in_input", place=coordinates(*places[index][:2]))
    xy = np.concatenate([alignment.points, given])
    kind = np.array(point_kinds(table, system, notes) + [option for option, _ in options], dtype=object)
    to_node = np.full(len(xy), settings.node_snap_m)
    in_line = np.isin(kind, ("hydrant", "lift_station", *DEVICES))
    to_line = np.where(in_line, _END_LIMIT_M, to_node)
    to_node[len(alignment.points) :] = max(_END_AT_NODE_M, settings.node_snap_m)
    if system == "storm":  # the middle of a catchment is no node
        catchments = [point for point in table.outlines if not kind[point]]
        to_node[catchments] = to_line[catchments] = -1
    pinned = pin_points(graph, xy, settings.node_snap_m, to_node, to_line)
    graph, node = pinned.graph, pinned.node
    usual = np.where(kind == "hydrant", max(_HYDRANT_BESIDE_M, settings.node_snap_m), settings.node_snap_m)
    for point in np.flatnonzero((kind != "") & ((node < 0) | (in_line & (pinned.distance > usual)))):
        node[point] = KDTree(graph.xy).query(xy[point])[1] if node[point] < 0 else node[point]
        gap = float(np.hypot(*(graph.xy[node[point]] - xy[point])))
        place, moved_to = alignment.frame.place(xy[point]), alignment.frame.place(graph.xy[node[point]])
        what, code = (
            Message(f"terms.{_CALLED.get(kind[point], kind[point])}"),
            "outfall" if kind[point] == "outfall" else "point",
        )
        if pinned.distance[point] > _END_LIMIT_M:
            raise InputError(f"{code}_far", what=what, distance=gap, place=place, node=moved_to)
        at = graph.xy[node[point]]
        notes.remark("warning", f"{code}_moved", at, what=what, value=gap, place=place, node=moved_to)

    drawn_z = drawn_z.cut(pinned.pieces.edge, pinned.pieces.begin, pinned.pieces.end)
    if room and web:
        meant = (kind != "") | np.append(_tell_of_a_node(table), np.ones(len(options), dtype=bool))
        held, before = np.isin(np.arange(len(graph.xy)), node[meant]), graph
        for end in (graph.a, graph.b):
            held[end[alignment.settled[graph.feature]]] = True
        if isinstance(room, Room):
            graph, drawn_z, became = _with_room(graph, drawn_z, held, room, others, notes)
        else:
            held[node[node >= 0]] = True  # a draw stays where it is
            graph, drawn_z, became = _with_ease(graph, drawn_z, held, room, web, alignment.line_table, notes)
        node = np.where(node >= 0, became[node], -1)
        swallowed = np.union1d(swallowed, np.setdiff1d(before.feature, graph.feature))
    point_node = node[: len(alignment.points)]
    _remark_on_points(alignment, point_node, pinned.distance[: len(point_node)], settings.node_snap_m, notes)
    head = _node_levels(table, "head_m", point_node, len(graph.xy))
    for at, place in zip(node[len(point_node) :].tolist(), places, strict=True):
        head[at] = place[2] if len(place) > 2 else head[at]
    links = coo_array((np.ones(len(graph.a)), (graph.a, graph.b)), shape=(len(graph.xy),) * 2)
    if web:
        _remark_on_near_misses(graph, settings.snap_m, notes)
    if system in ("water", "force-main"):  # a sewer has a rule for its turns
        _remark_on_hairpins(graph, notes)
    return Route(
        graph=graph,
        drawn_z=drawn_z,
        part=ints(connected_components(links, directed=False)[1]),
        outfalls=np.unique(node[kind == "outfall"]),
        sources=np.unique(node[(kind == "source") | (kind == "tank")]),
        hydrants=np.unique(node[kind == "hydrant"]),
        lift_stations=np.unique(node[kind == "lift_station"]),
        buildings=np.unique(node[kind == "building"]),
        inlets=np.unique(node[kind == "inlet"]),
        devices={each: np.unique(node[kind == each]) for each in DEVICES},
        node_id=_node_ids(alignment, graph, point_node),
        ground=_node_levels(table, "ground_m", point_node, len(graph.xy)),
        invert=_node_levels(table, "invert_m", point_node, len(graph.xy)),
        head=head,
        lift=_node_levels(table, "lift_m", point_node, len(graph.xy)),
        pressure=_node_levels(table, "outlet_pressure_m", point_node, len(graph.xy)),
        existing=_node_levels(table, "existing", point_node, len(graph.xy)),
        point_node=point_node,
        swallowed=swallowed,
    )


def _as_linked(lines: Parts) -> tuple[Graph, Profiles]:
    """Straight lines, joined only where their ends are the same."""
    xy, ends = np.unique(np.round(lines.xyz[:, :2], 9), axis=0, return_inverse=True)
    a, b = ends.reshape(-1, 2).T
    return Graph(xy, ints(a), ints(b), lines.feature), Profiles.straight(*lines.xyz[:, 2].reshape(-1, 2).T)


def _tell_of_a_node(table: Table) -> Bools:
    """By point: whether it gives more than a load."""
    levels = [table.numbers[name] for name in ("ground_m", "invert_m", "existing")]
    named = [bool(name or kind) for name, kind in zip(table.texts["id"], table.texts["kind"], strict=True)]
    return np.asarray(~np.isnan(levels).all(axis=0) | np.array(named, dtype=bool))


def _with_room(
    graph: Graph, drawn_z: Profiles, held: Bools, room: Room, others: Obstacles, notes: Notes
) -> tuple[Graph, Profiles, Ints]:
    """The graph with its nodes merged or moved, its drawn Z, and the new number of each old node."""
    merged, edge, became = merge_close(graph, held, room)
    moved = step_aside(merged, np.isin(np.arange(len(merged.xy)), became[held]), room, others.xy, others.width)
    shift = np.hypot(*(merged.xy[became] - graph.xy).T)
    if shift.any():
        z = np.full(len(merged.xy), np.nan)
        for end, level in ((graph.a, drawn_z.first), (graph.b, drawn_z.last)):
            z[became[end[shift[end] == 0]]] = level[shift[end] == 0]
        kept = drawn_z.cut(edge, np.zeros(len(edge)), np.ones(len(edge)))
        first = np.where(shift[graph.a[edge]] > 0, z[merged.a], kept.first)
        drawn_z = kept.with_ends(first, np.where(shift[graph.b[edge]] > 0, z[merged.b], kept.last))
    for node in np.unique(became[shift > 0]).tolist():
        notes.remark("note", "manholes_merged", moved.xy[node], value=shift[became == node].max())
    aside = np.hypot(*(moved.xy - merged.xy).T)
    for node in np.flatnonzero(aside).tolist():
        notes.remark("note", "manhole_moved", moved.xy[node], value=aside[node])
    return moved, drawn_z, became


def _with_ease(
    graph: Graph, drawn_z: Profiles, held: Bools, easing: Easing, web: Web, table: Table, notes: Notes
) -> tuple[Graph, Profiles, Ints]:
    rows = zip(*table.texts.values(), *(np.nan_to_num(each).tolist() for each in table.numbers.values()), strict=True)
    loaded, numbers = np.nansum([table.numbers[name] for name in LOADS], axis=0) > 0, dict[object, int]()
    like = [numbers.setdefault(row if loaded[row] else said, row) for row, said in enumerate(rows)]
    eased = ease(graph, drawn_z, held, ints(like), easing, web.graph.xy[web.graph.degree > 0])
    notes.assume("eased", offset=easing.offset, room=easing.room)
    for tip, cut in eased.trimmed:
        notes.remark("note", "trimmed", tip, value=cut)
    if fewer := max(len(graph.xy) - len(eased.graph.xy), 0):
        notes.remark(
            "note", "route_eased", value=eased.strayed, limit=easing.offset, setting="pressure.offset_m", count=fewer
        )
    for row in np.setdiff1d(graph.feature, eased.graph.feature).tolist():
        if table.texts["id"][row]:
            notes.remark("note", "line_merged", graph.xy[graph.a[graph.feature == row][0]], place=table.place(row))
    return eased.graph, eased.drawn_z, eased.became


def _ranks(alignment: Alignment) -> Ints:
    """Of lines that overlap, the one that says most wins, then the one with most load, then the longest."""
    lines, table = alignment.lines, alignment.line_table
    count = len(table.texts["id"])
    values = floats(list(table.numbers.values()))
    said = (~np.isnan(values)).sum(axis=0) + [bool(name) for name in table.texts["pipe"]]
    length = np.round(np.bincount(lines.feature, lines.lengths, count), 4)
    by_vertex = lines.feature[lines.part]
    centre = [np.round(np.bincount(by_vertex, lines.xyz[:, axis], count), 4) for axis in (0, 1)]
    keys: Any = (table.texts["id"], *centre, -length, *-np.nan_to_num(values)[::-1], -said)
    return ints(np.argsort(np.lexsort(keys)))


def _remark_on_lines(alignment: Alignment, web: Web, graph: Graph, notes: Notes) -> Ints:
    """Tell of moved ends and of lines that left no edge. Returns those that were too short to leave one."""
    lines, table = alignment.lines, alignment.line_table
    if web.largest_gap >= 0.005:
        notes.remark("note", "snapped", value=web.largest_gap, setting="network.snap_m")
    gone = np.setdiff1d(lines.feature, graph.feature)
    values = floats(list(table.numbers.values()))
    for row in gone.tolist():
        at = lines.xyz[lines.start[np.searchsorted(lines.feature, row)], :2]
        if (kept := web.absorbed.get(row)) is None:
            notes.remark("note", "tiny_line", at, place=table.place(row))
            continue
        said = ~np.isnan(values[:, row])
        differs = (values[said, row] != values[said, kept]).any()
        differs |= table.texts["pipe"][row] not in ("", table.texts["pipe"][kept])
        code = "duplicate_differs" if differs else "duplicate"
        notes.remark("warning" if differs else "note", code, at, place=table.place(row), other=table.place(kept))
    return ints([row for row in gone.tolist() if row not in web.absorbed])


def _remark_on_points(alignment: Alignment, node: Ints, distance: Floats, limit: float, notes: Notes) -> None:
    """Points off the lines are good for a load, and for nothing else."""
    table = alignment.point_table
    loaded = np.nansum([table.numbers[name] for name in LOADS], axis=0) > 0
    fixing = ~np.isnan(table.numbers["invert_m"])
    idle = np.flatnonzero((node < 0) & ~loaded & ~fixing & (distance > limit))
    found: list[tuple[Severity, str, int]] = [
        ("warning", "invert_off_line", point) for point in np.flatnonzero((node < 0) & fixing).tolist()
    ]
    if len(idle):
        found.append(("note", "points_off_line", int(idle[np.argmin(distance[idle])])))
    for severity, code, point in found:
        notes.remark(
            severity,
            code,
            alignment.points[point],
            value=distance[point],
            limit=limit,
            setting="network.node_snap_m",
            place=table.place(point),
            count=len(idle),
        )


def _remark_on_near_misses(graph: Graph, snap: float, notes: Notes) -> None:
    """Dead ends that stop just too far from another line to be joined to it."""
    ends = np.flatnonzero(graph.degree == 1)
    neighbour = np.zeros(len(graph.xy), dtype=np.int64)
    neighbour[graph.a], neighbour[graph.b] = graph.b, graph.a
    which, edge = graph.tree.query(shapely.points(graph.xy[ends]), predicate="dwithin", distance=_NEAR_MISS * snap)
    end = ends[which]
    foreign = (graph.a[edge] != neighbour[end]) & (graph.b[edge] != neighbour[end])
    end, edge = end[foreign], edge[foreign]
    gap = project(graph.xy[end], graph.xy[graph.a[edge]], graph.xy[graph.b[edge]])[1]
    for i in first_in_group(end, gap).tolist():
        notes.remark("warning", "near_miss", graph.xy[end[i]], value=gap[i], limit=snap, setting="network.snap_m")


def _remark_on_hairpins(graph: Graph, notes: Notes) -> None:
    """Those that are left, since the user's own points or levels hold them."""
    for node in np.flatnonzero(graph.turn_deg > HAIRPIN_DEG + 1e-6):
        notes.remark("warning", "doubles_back", graph.xy[node])


def _node_ids(alignment: Alignment, graph: Graph, node: Ints) -> list[str]:
    """Each node takes the id of the nearest of its points that has one."""
    given = alignment.point_table.texts["id"]
    named = [point for point, name in enumerate(given) if name and node[point] >= 0]
    gaps = floats(np.round(np.hypot(*(alignment.points[named] - graph.xy[node[named]]).T), 6)).tolist()
    ids = [""] * len(graph.xy)
    for _, name, point in sorted(((gap, given[p], p) for gap, p in zip(gaps, named, strict=True)), reverse=True):
        ids[node[point]] = name
    return ids


def _node_levels(table: Table, field: str, node: Ints, count: int) -> Floats:
    levels = np.full(count, np.nan)
    points = np.flatnonzero((node >= 0) & ~np.isnan(table.numbers[field]))
    given = table.numbers[field][points]
    np.fmin.at(levels, node[points], given)
    for i in np.flatnonzero(given - levels[node[points]] > 0.0105)[:1]:
        other = levels[node[points[i]]]
        raise InputError("levels_differ", place=table.place(points[i]), field=field, value=given[i], other=other)
    return levels
