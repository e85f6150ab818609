"""Sizes and levels that the user fixed, carried from the input to the reaches."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np

from hydro_core.arrays import Bools, Floats, Ints
from hydro_core.catalog import Catalog, Pipe
from hydro_core.data_files import Source, Wording
from hydro_core.gravity.model import Fixed

from ..base.errors import InputError, suggestion
from ..base.i18n import Message
from ..base.notes import Notes
from ..base.units import parse_number
from ..readers.field_table import Table
from ..readers.sources import folded
from .line_inverts import inverts_along_flow
from .topology.graph import Graph
from .topology.layout import Layout
from .topology.route import Route

SAME_SIZE_MM = 0.5
_FROM_USER = Source(Wording("bore_mm", "bore_mm"), "user")


def fixed_sizes(table: Table, rows: Ints, catalog: Catalog, notes: Notes) -> tuple[Catalog, Bools]:
    """The catalogue with any bores that it lacked, and input line by pipe: those that its fields, if any, describe.

    Only the lines in `rows` are looked up.
    """
    od, bore = (np.nan_to_num(table.numbers[name]).tolist() for name in ("od_mm", "bore_mm"))
    wanted, labels = list(zip(table.texts["pipe"], od, bore, strict=True)), table.texts.get("label")
    pipes: dict[tuple[str, float, float], list[Pipe]] = {}
    for row in np.unique(rows).tolist():
        size = wanted[int(row)]
        if labels and labels[row] and size[0] and not pipes_named(size[0], catalog):
            notes.remark("warning", "label_size", text=labels[row], size=size[0], catalog=catalog.name)
        elif any(size) and size not in pipes:
            pipes[size] = _find(*size, catalog, table, row)
            if not (pipe := pipes[size][0]).stock:
                notes.remark("warning", "size_not_in_catalog", value=size[2], place=table.place(row), od=pipe.od_mm)
    catalog = catalog.including(pipe for found in pipes.values() for pipe in found)
    matches = {size: [pipe in pipes.get(size, ()) for pipe in catalog.pipes] for size in set(wanted)}
    return catalog, np.array([matches[size] for size in wanted], dtype=bool)


def size_needed(table: Table, row: int) -> InputError:
    place = table.place(row)
    advice = Message("errors.size_by_label" if place.key == "terms.place_entity" else "errors.size_by_field")
    return InputError("size_needed", place=place, advice=advice)


def pipes_named(name: str, catalog: Catalog) -> list[Pipe]:
    """By its name, else by a nominal size such as 200 or DN200, else by that as its outside diameter."""
    squeezed = "".join(folded(name).split())
    size = parse_number(re.sub("^(dn|ду|dy|ø|d)=?|(mm|мм)$", "", squeezed))
    found = [p for p in catalog.pipes if "".join(folded(p.name).split()) == squeezed or p.nominal_mm == size]
    return found or [p for p in catalog.pipes if p.od_mm == size]


def _find(name: str, od: float, bore: float, catalog: Catalog, table: Table, row: int) -> list[Pipe]:
    found = list(catalog.pipes)
    if name:
        found = pipes_named(name, catalog)
        if not found:
            hint = suggestion(name, [pipe.name for pipe in catalog.pipes])
            hint = Message("errors.size_unit") if (parse_number(name) or np.inf) < catalog.pipes[0].od_mm / 2 else hint
            raise InputError("no_pipe", place=table.place(row), name=name, catalog=catalog.name, hint=hint)
    found = [p for p in found if not od or abs(p.od_mm - od) <= SAME_SIZE_MM]
    found = [p for p in found if not bore or abs(p.bore_mm - bore) <= SAME_SIZE_MM]
    found.sort(key=lambda pipe: abs(pipe.bore_mm - bore) if bore else 0)
    if found:
        return found[:1] if bore else found
    if name or 0 < od < bore:
        raise InputError("sizes_disagree", place=table.place(row))
    if not bore:
        sizes = [pipe.od_mm for pipe in catalog.pipes]
        raise InputError("no_size", place=table.place(row), od=od, catalog=catalog.name, sizes=sizes)
    return [bare_pipe(bore, od, nearest_pipe(bore, catalog).price_per_m)]


def nearest_pipe(bore_mm: float, catalog: Catalog) -> Pipe:
    return min(catalog.pipes, key=lambda pipe: abs(pipe.bore_mm - bore_mm))


def pipe_of_bore(bore_mm: float, catalog: Catalog) -> Pipe:
    """With the catalogue's data, if that has such a bore."""
    like = nearest_pipe(bore_mm, catalog)
    is_same = abs(like.bore_mm - bore_mm) <= SAME_SIZE_MM
    return replace(like, bore_mm=bore_mm, od_mm=max(like.od_mm, bore_mm)) if is_same else bare_pipe(bore_mm)


def bare_pipe(bore_mm: float, od_mm: float = 0.0, price_per_m: float | None = None) -> Pipe:
    """A size that is in no catalogue."""
    return Pipe(f"ID {bore_mm:g}", bore_mm, od_mm or bore_mm, od_mm or bore_mm, price_per_m, _FROM_USER, stock=False)


def fix_reaches(layout: Layout, sizes: Ints, table: Table, route: Route) -> Fixed:
    """A line's inverts belong to its two ends along the flow; with both, manholes between lie on that grade.

    A node's invert is that of the pipe that leaves it or, at an outfall, of those that arrive.
    """
    graph, network = layout.graph, layout.network
    at_node, existing = (
        np.where(layout.route_node >= 0, route.invert[layout.route_node], np.nan),
        table.numbers["existing"] > 0,
    )
    line_up, line_down = inverts_along_flow(table, graph, at_node)
    for row in np.intersect1d(np.flatnonzero(existing), graph.feature).tolist():
        own = np.flatnonzero(graph.feature == row)
        for levels, node in ((line_up, graph.a[own[0]]), (line_down, graph.b[own[-1]])):
            levels[row] = at_node[node] if np.isnan(levels[row]) else levels[row]
        if sizes[row] < 0 or np.isnan([line_up[row], line_down[row]]).any():
            raise InputError("existing_needs", place=table.place(row))
    up, down = np.full((2, len(graph.a)), np.nan)
    by_line = defaultdict(list)
    for reach in np.flatnonzero(~(np.isnan(line_up) & np.isnan(line_down))[graph.feature]).tolist():
        by_line[int(graph.feature[reach])].append(reach)
    for row, reaches in by_line.items():
        if any(graph.b[upper] != graph.a[lower] for upper, lower in pairwise(reaches)):
            raise InputError("fixed_line_parts", place=table.place(row))
        chainage = np.cumsum(network.length[reaches])
        between = np.round(line_up[row] + (line_down[row] - line_up[row]) * chainage[:-1] / chainage[-1], 2)
        up[reaches], down[reaches] = [line_up[row], *between], [*between, line_down[row]]

    at_head = at_node[graph.a]
    # Along an existing line, a surveyed manhole is truer than the straight grade between the line's ends.
    surveyed = (
        existing[graph.feature] & (graph.feature == graph.feature[network.downstream]) & (network.downstream >= 0)
    )
    surveyed &= ~np.isnan(at_node[graph.b])
    down[surveyed] = up[network.downstream[surveyed]] = at_node[graph.b[surveyed]]
    for reach in np.flatnonzero(np.abs(up - at_head) > 0.0105)[:1]:
        place = table.place(graph.feature[reach])
        raise InputError("levels_differ", place=place, field="invert_up_m", value=up[reach], other=at_head[reach])
    up = np.where(np.isnan(at_head), up, at_head)
    down = np.where(np.isnan(down) & (network.downstream < 0), at_node[graph.b], down)
    return Fixed(sizes[graph.feature], up, down, np.isin(layout.route_node[graph.a], route.lift_stations))


def existing_nodes(graph: Graph, existing: Bools, said: Floats) -> Bools:
    """Those that points call so, and else those of `existing` edges, but where a new pipe joins one mid-line."""
    old = Graph(graph.xy, graph.a[existing], graph.b[existing], graph.feature[existing])
    ends, line = np.append(old.a, old.b), np.tile(old.feature, 2)
    least, greatest = np.full(len(said), np.inf), np.full(len(said), -np.inf)
    np.minimum.at(least, ends, line)
    np.maximum.at(greatest, ends, line)
    cut_in = (old.degree == 2) & (least == greatest) & (old.turn_deg < 1) & (graph.degree > 2)
    return np.where(np.isnan(said), (old.degree > 0) & ~cut_in, said > 0)
