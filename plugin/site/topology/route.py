"""The route: the drawn lines as one clean graph, with the user's points on its nodes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from hydro_core.arrays import Floats, Ints, first_in_group, floats, ints
from hydro_core.findings import Severity
from hydro_core.profile import Profiles

from ...base.errors import InputError, suggestion
from ...base.i18n import Message, coordinates
from ...base.notes import Notes
from ...readers.alignment import Alignment
from ...readers.field_table import Table
from ...readers.fields import LOADS
from ...readers.sources import folded
from ...settings.schema import Network
from .graph import Graph, project
from .joining import Web, join_lines
from .snapping import pin_points
from .straightening import straighten

_END_AT_NODE_M = 10.0  # an outfall or source this near a node is at that node, even if it lies on a line
_END_LIMIT_M = 100.0
_HYDRANT_BESIDE_M = 10.0
_HAIRPIN_DEG = 25.0
MAX_REACHES = 500_000
_NEAR_MISS = 5  # times the snap distance
_KINDS = {
    "": ("", "manhole", "junction", "air_valve", "washout", "колодец", "узел"),
    "outfall": ("outfall", "выпуск"),
    "source": ("source", "tank", "источник", "резервуар"),
    "hydrant": ("hydrant", "гидрант", "пг"),
    "lift_station": ("lift_station", "кнс"),
}
_MEANT = {
    "sewer": ("outfall", "lift_station"),
    "storm": ("outfall", "lift_station"),
    "water": ("source", "hydrant"),
    "force-main": ("source", "outfall"),
}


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
    node_id: list[str]
    ground: Floats
    invert: Floats
    head: Floats
    point_node: Ints  # by input point: its node, or -1 off the lines
    swallowed: Ints  # input lines too short to leave an edge


def build_route(alignment: Alignment, settings: Network, system: str, notes: Notes) -> Route:
    if not alignment.lines.lengths.max() > max(settings.snap_m, 0.01):
        raise InputError("lines_too_short", limit=settings.snap_m)
    web = join_lines(alignment.lines, _ranks(alignment), settings.snap_m)
    graph, drawn_z = straighten(web, settings.straight_m, settings.curve_m)
    if not len(graph.a):
        raise InputError("lines_too_short", limit=settings.snap_m)
    if len(graph.a) > MAX_REACHES:
        raise InputError("too_many_reaches", count=len(graph.a), limit=MAX_REACHES)
    if web.curved.any():
        notes.assume("curves", offset=settings.curve_m)
    swallowed = _remark_on_lines(alignment, web, graph, notes)

    table = alignment.point_table
    options = [(kind, place) for kind in ("outfall", "source") for place in getattr(settings, f"{kind}s")]
    for option, _ in options:
        if option not in _MEANT[system]:
            raise InputError("option_for_other_system", option=f"--{option}", system=system)
    places = [place for _, place in options]
    given = alignment.frame.from_input(floats([place[:2] for place in places]).reshape(-1, 2))
    for index in np.flatnonzero(~(np.abs(given) < 1e10).all(axis=1)):
        raise InputError("outfall_not_in_input", place=coordinates(*places[index][:2]))
    xy = np.concatenate([alignment.points, given])
    kind = np.array(_point_kinds(table, system, notes) + [option for option, _ in options], dtype=object)
    to_node = np.full(len(xy), settings.node_snap_m)
    to_line = np.where(kind == "hydrant", max(_HYDRANT_BESIDE_M, settings.node_snap_m), to_node)
    to_node[len(alignment.points) :] = max(_END_AT_NODE_M, settings.node_snap_m)
    pinned = pin_points(graph, xy, settings.node_snap_m, to_node, to_line)
    graph, node = pinned.graph, pinned.node
    for point in np.flatnonzero((kind != "") & (node < 0)):
        gap, node[point] = KDTree(graph.xy).query(xy[point])
        place, moved_to = alignment.frame.place(xy[point]), alignment.frame.place(graph.xy[node[point]])
        what, code = Message(f"terms.{kind[point]}"), "outfall" if kind[point] == "outfall" else "point"
        if pinned.distance[point] > _END_LIMIT_M:
            raise InputError(f"{code}_far", what=what, distance=gap, place=place, node=moved_to)
        at = graph.xy[node[point]]
        notes.remark("warning", f"{code}_moved", at, what=what, value=gap, place=place, node=moved_to)

    point_node = node[: len(alignment.points)]
    _remark_on_points(alignment, point_node, pinned.distance, settings.node_snap_m, notes)
    head = _node_levels(table, "head_m", point_node, len(graph.xy))
    for at, place in zip(node[len(point_node) :].tolist(), places, strict=True):
        head[at] = place[2] if len(place) > 2 else head[at]
    links = coo_array((np.ones(len(graph.a)), (graph.a, graph.b)), shape=(len(graph.xy),) * 2)
    _remark_on_near_misses(graph, settings.snap_m, notes)
    if system in ("water", "force-main"):  # a sewer has a rule for its turns
        _remark_on_hairpins(graph, notes)
    return Route(
        graph=graph,
        drawn_z=drawn_z.cut(pinned.pieces.edge, pinned.pieces.begin, pinned.pieces.end),
        part=ints(connected_components(links, directed=False)[1]),
        outfalls=np.unique(node[kind == "outfall"]),
        sources=np.unique(node[kind == "source"]),
        hydrants=np.unique(node[kind == "hydrant"]),
        lift_stations=np.unique(node[kind == "lift_station"]),
        node_id=_node_ids(alignment, graph, point_node),
        ground=_node_levels(table, "ground_m", point_node, len(graph.xy)),
        invert=_node_levels(table, "invert_m", point_node, len(graph.xy)),
        head=head,
        point_node=point_node,
        swallowed=swallowed,
    )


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


def _point_kinds(table: Table, system: str, notes: Notes) -> list[str]:
    """Each point's kind, or "" where it means nothing to this system. A bare head makes a source."""
    meaning = {word: kind for kind, words in _KINDS.items() for word in words}
    words = [folded(kind) for kind in table.texts["kind"]]
    for word in sorted(set(words)):
        place = table.place(words.index(word))
        if word not in meaning:
            notes.remark(
                "warning", "unknown_kind", kind=word, place=place, hint=suggestion(word, ("manhole", *_MEANT[system]))
            )
    bare = [not (word or blank) for word, blank in zip(words, np.isnan(table.numbers["head_m"]), strict=True)]
    kinds = ["source" if has_head else meaning.get(word, "") for word, has_head in zip(words, bare, strict=True)]
    kinds = ["source" if kind == "lift_station" and system == "force-main" else kind for kind in kinds]
    return [kind if kind in _MEANT[system] else "" for kind in kinds]


def _remark_on_points(alignment: Alignment, node: Ints, distance: Floats, limit: float, notes: Notes) -> None:
    """Points off the lines are good for a load, and for nothing else."""
    table = alignment.point_table
    loaded = np.nansum([table.numbers[name] for name in LOADS], axis=0) > 0
    fixing = ~np.isnan(table.numbers["invert_m"])
    idle = np.flatnonzero((node < 0) & ~loaded & ~fixing)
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
    """Lines that overlap at their ends join in a zigzag, which would be built as two bends."""
    away = (graph.xy[graph.b] - graph.xy[graph.a]) / graph.length[:, None]
    total = np.zeros_like(graph.xy)
    np.add.at(total, np.append(graph.a, graph.b), np.concatenate([away, -away]))
    for node in np.flatnonzero((graph.degree == 2) & (np.hypot(*total.T) > 2 * np.cos(np.radians(_HAIRPIN_DEG / 2)))):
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
