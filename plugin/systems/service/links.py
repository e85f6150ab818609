"""A connection's input as links between nodes, either way round: from a table of sections, or from lines."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from dxf_io.document import is_drawing
from hydro_core.arrays import Bools, Floats, Ints, floats, ints

from ...base.errors import InputError, suggestion
from ...base.frame import Frame
from ...base.i18n import Message, coordinates
from ...base.notes import Notes
from ...readers import fields
from ...readers.alignment import Alignment
from ...readers.field_table import Table, read_fields
from ...readers.field_values import FieldReader
from ...readers.layer import Layer
from ...readers.reading import read_alignment
from ...readers.sources import Sources, folded
from ...readers.tabulated import rows_layer
from ...settings.schema import Settings
from ...site.topology.graph import project, threaded

MOST_SECTIONS = 5000
_FIELDS = ("id", "load_ls", "population", "pipe", "od_mm", "bore_mm", *fields.SERVICE)
LOADS = ("load_ls", "population", "daily_m3")


@dataclass(frozen=True)
class Links:
    """Several links may be pieces of one row, and `share` of its length. `xyz` is None for a table."""

    table: Table
    row: Ints
    a: Ints
    b: Ints
    share: Floats
    names: list[str]
    frame: Frame
    xyz: Floats | None = None
    start: int | None = None
    in_line: tuple[tuple[int, int], ...] = ()  # links, each with the row of a point whose devices are on it


def read_links(settings: Settings, sources: Sources, notes: Notes) -> Links:
    file = settings.input.file
    if settings.service.sections:
        if file:
            notes.remark("warning", "setting_unused", key="input.file", needs=[Message("terms.needs_no_sections")])
        rows = [(number, dict(row)) for number, row in enumerate(settings.service.sections, 1)]
        layer = rows_layer("service.sections", [(n, {key: str(cell) for key, cell in row.items()}) for n, row in rows])
        return _tabled([layer], settings, notes)
    if file and sources[file].is_table:
        layers = [sources[file].layer(name) for name in sources[file].matching(settings.input.layers or ["*"])]
        if not any(len(layer.parts) for layer in layers):
            if len(layers) > 1:
                raise InputError("which_layer", path=file, layers=[layer.name for layer in layers])
            return _tabled(layers, settings, notes)
    if len(places := settings.network.sources) > 1:
        given = [coordinates(place[0], place[1]) for place in places]
        notes.remark("warning", "option_repeated", key="network.sources", values=given, taken=given[0])
    return _drawn(read_alignment(settings, sources, None, notes), settings)


def _limit(count: int) -> None:
    if not 0 < count <= MOST_SECTIONS:
        raise InputError("section_count", count=count, limit=MOST_SECTIONS)


def _tabled(layers: list[Layer], settings: Settings, notes: Notes) -> Links:
    quiet = Notes()  # `from`, `to` and `flow_l_min` are names of ours here, not guesses
    table = read_fields(layers, _FIELDS, FieldReader(settings, quiet))
    notes.remarks += quiet.remarks
    notes.facts |= {*quiet.facts, "sections", "population"}
    layers[0].take("lines").columns.update(layers[0].fields)  # any that is no field of ours is named here
    known = {fields.column_for(layers[0], ours, settings.fields) for ours in _FIELDS}
    for column in (each for each in layers[0].fields if each not in known):
        notes.remark("warning", "column_unused", field=column, hint=suggestion(column, _FIELDS))
    ends = list(zip(table.texts["from_node"], table.texts["to_node"], strict=True))
    _limit(len(ends))
    for row in (row for row, pair in enumerate(ends) if not all(pair) or np.isnan(table.numbers["length_m"][row])):
        raise InputError("section_needs", place=table.place(row))
    number = {name: index for index, name in enumerate(dict.fromkeys(name for pair in ends for name in pair))}
    a, b = ints([[number[name] for name in pair] for pair in ends]).T
    return Links(table, ints(np.arange(len(a))), a, b, np.ones(len(a)), list(number), Frame(None, None))


def _drawn(alignment: Alignment, settings: Settings) -> Links:
    """Lines join in space, so that floors drawn over each other stay apart. A loaded point is a link of its own."""
    lines, table, first_point = alignment.lines, _both(alignment), len(alignment.line_table.texts["id"])
    _limit(len(lines.xyz) - len(lines) + len(alignment.points))
    z_unit = alignment.frame.z_unit if is_drawing(settings.input.file) else 1.0
    xyz, point_z = np.nan_to_num(lines.xyz) * (1, 1, z_unit), alignment.point_table.numbers["z"] * z_unit
    point_z[point_z == 0] = np.nan
    first = np.flatnonzero(lines.part[1:] == lines.part[:-1])
    sizes = np.linalg.norm(xyz[first + 1] - xyz[first], axis=1)
    snap = max(min(settings.network.snap_m, 0.45 * sizes[sizes > 1e-3].min(initial=np.inf)), 1e-3)
    pairs = KDTree(xyz).query_pairs(snap, output_type="ndarray")
    node = connected_components(coo_array((np.ones(len(pairs)), pairs.T), shape=(len(xyz),) * 2), directed=False)[1]
    a, b, row = ints(node[first]), ints(node[first + 1]), lines.feature[lines.part[first]]
    is_end = np.isin(np.arange(node.max() + 1), node[np.append(lines.start[:-1], lines.start[1:] - 1)])
    xyz = xyz[np.unique(node, return_index=True)[1]]
    upright = np.setdiff1d(row, row[a != b])  # risers with no extent
    stubs = [(int(a[np.flatnonzero(row == each)[0]]), each) for each in upright.tolist()]
    a, b, row = a[a != b], b[a != b], row[a != b]
    if not len(a):
        raise InputError("lines_too_short", limit=snap)
    web = _Web(xyz, a, b, row)
    for end in np.flatnonzero(is_end).tolist():
        web.join(end, snap)

    names, start, in_line = {}, None, []
    for point, xy in enumerate(alignment.points, first_point):
        is_source = folded(alignment.point_table.texts["kind"][point - first_point]) in ("source", "источник")
        is_stub = any(table.numbers[name][point] > 0 for name in (*LOADS, "length_m", "rise_m"))
        if not (is_source or is_stub or table.texts["id"][point] or table.texts["devices"][point]):
            continue
        if (gap := web.nearest(xy)[2]) > settings.network.node_snap_m:
            raise InputError("point_off_service", place=table.place(point), gap=gap, limit=settings.network.node_snap_m)
        if is_stub:
            if np.isnan(z := point_z[point - first_point]) and web.stacked_ends(xy, snap) > 1:
                raise InputError("which_floor", place=table.place(point))
            stubs.append((web.node_at(xy, snap, z), point))
        elif table.texts["devices"][point]:
            in_line.append(point)
        else:
            names[web.node_at(xy, snap)] = table.texts["id"][point]
        start = web.node_at(xy, snap) if is_source else start
    for place in settings.network.sources[:1]:
        start = int(KDTree(web.xyz[:, :2]).query(alignment.frame.from_input(floats([place[:2]]))[0])[1])
    on = tuple((web.nearest(alignment.points[point - first_point])[0], point) for point in in_line)
    extent = np.linalg.norm(web.xyz[web.b] - web.xyz[web.a], axis=1)
    share = np.append(extent / np.bincount(web.row, extent)[web.row], np.ones(len(stubs)))
    for foot, each in stubs:
        names[len(web.xyz)] = table.texts["id"][each] if each >= first_point else ""
        web.grow(foot, each)
        if each >= first_point and not np.isnan(point_z[each - first_point]):
            web.xyz[-1, 2] = point_z[each - first_point]
    named = [names.get(each, "") for each in range(len(web.xyz))]
    line_ids = table.texts["id"][:first_point] + [""] * len(alignment.points)
    table = replace(table, texts={**table.texts, "id": line_ids})
    return Links(table, web.row, web.a, web.b, share, named, alignment.frame, web.xyz, start, on)


def _both(alignment: Alignment) -> Table:
    """The lines' rows, then the points'."""
    lines, points = alignment.line_table, alignment.point_table
    count, more = len(lines.texts["id"]), len(points.texts["id"])
    return Table(
        {name: np.append(own, points.numbers.get(name, np.full(more, np.nan))) for name, own in lines.numbers.items()},
        {name: own + points.texts.get(name, [""] * more) for name, own in lines.texts.items()},
        lambda row: lines.place(row) if row < count else points.place(row - count),
    )


@dataclass
class _Web:
    xyz: Floats
    a: Ints
    b: Ints
    row: Ints

    def _thread(self, link: int, share: float, node: int) -> None:
        self.a, self.b, pieces = threaded(self.a, self.b, ints([link]), floats([share]), ints([node]))
        self.row = self.row[pieces.edge]

    def join(self, node: int, snap: float) -> None:
        """Where a line ends in the middle of another."""
        share, gap = project(self.xyz[node], self.xyz[self.a], self.xyz[self.b])
        gap[(self.a == node) | (self.b == node) | (share <= 0) | (share >= 1)] = np.inf
        if gap.min() <= snap:
            self._thread(int(gap.argmin()), float(share[gap.argmin()]), node)

    def nearest(self, xy: Floats) -> tuple[int, float, float]:
        """The nearest link in plan, the share of it, and the distance."""
        share, gap = project(xy, self.xyz[self.a, :2], self.xyz[self.b, :2])
        return int(gap.argmin()), float(share[gap.argmin()]), float(gap.min())

    def _near(self, xy: Floats, snap: float) -> tuple[Ints, Bools]:
        """The nodes at a place in plan, and which of them are dead ends."""
        near = np.flatnonzero(np.hypot(*(self.xyz[:, :2] - xy).T) <= self.nearest(xy)[2] + snap)
        return near, np.bincount(np.append(self.a, self.b), minlength=len(self.xyz))[near] == 1

    def stacked_ends(self, xy: Floats, snap: float) -> int:
        return int(self._near(xy, snap)[1].sum())

    def node_at(self, xy: Floats, snap: float, z: float = np.nan) -> int:
        """Of nodes over each other, the nearest to `z`. With none, a dead end, and then the highest."""
        (link, share, _), (near, is_end) = self.nearest(xy), self._near(xy, snap)
        if len(near):
            level = self.xyz[near, 2]
            return int(near[np.lexsort((level, is_end))[-1] if np.isnan(z) else np.abs(level - z).argmin()])
        self.xyz = np.vstack([self.xyz, self.xyz[self.a[link]] * (1 - share) + self.xyz[self.b[link]] * share])
        self._thread(link, share, len(self.xyz) - 1)
        return len(self.xyz) - 1

    def grow(self, foot: int, row: int) -> None:
        self.a, self.b, self.row = np.append(self.a, foot), np.append(self.b, len(self.xyz)), np.append(self.row, row)
        self.xyz = np.vstack([self.xyz, self.xyz[foot]])
