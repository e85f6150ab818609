"""Links turned to run from the main, with their fields, as a `Connection`."""

from dataclasses import dataclass

import numpy as np

from hydro_core.arrays import Bools, Floats, Ints, floats, ints
from hydro_core.catalog import Catalog
from hydro_core.service.connection import Connection, Use

from ...base.errors import InputError, suggestion
from ...base.i18n import Message
from ...base.notes import Notes
from ...readers.device_words import marks_in_use, parse_devices
from ...settings.basis import choose_pressure_law
from ...settings.schema import Settings
from ...site.fixed import fixed_sizes
from ...site.topology.graph import Graph
from ...site.topology.naming import name_nodes
from .links import LOADS, Links

SCHEME_SCALE = 100.0


@dataclass(frozen=True)
class Sections:
    """Node 0 is the main, and section i ends at node i + 1."""

    connection: Connection
    permitted: Bools
    graph: Graph
    elbows: dict[int, Floats]  # of a scheme
    node_ids: list[str]
    datum: float  # the level of the main


def arrange(links: Links, catalog: Catalog, settings: Settings, keep: bool, notes: Notes) -> Sections:
    table, start = links.table, _start(links, settings)
    link, parent, far = _walk(links, start)
    row, nodes = links.row[link], ints([start, *far])
    places = [table.place(each) for each in row.tolist()]
    extent = np.zeros((len(row), 3)) if links.xyz is None else links.xyz[far] - links.xyz[nodes[parent + 1]]

    def shared(name: str, otherwise: Floats) -> Floats:
        return floats(np.where(np.isnan(given := table.numbers[name][row]), otherwise, given * links.share[link]))

    rise = shared("rise_m", extent[:, 2])
    length = shared("length_m", np.hypot(*extent[:, :2].T) + np.abs(rise))
    if links.xyz is not None:  # a drawn slope is no riser
        length = np.where(
            np.isnan(table.numbers["rise_m"][row]), shared("length_m", np.linalg.norm(extent, axis=1)), length
        )
    for section in np.flatnonzero(np.abs(rise) > length + 0.011)[:1]:
        raise InputError("rise_too_great", place=places[section], rise=rise[section], length=length[section])

    # Of a line in pieces, the last has its fixture. A line with none has its devices on the first.
    order = np.arange(len(row))
    first = np.isin(order, np.unique(row, return_index=True)[1])
    last = np.isin(order, len(row) - 1 - np.unique(row[::-1], return_index=True)[1])
    fitted = np.where(_loaded(links)[row], last, first)

    def at(name: str, where: Bools) -> Floats:
        return floats(np.nan_to_num(table.numbers[name][row]) * where)

    devices = [
        parse_devices(table.texts["devices"][each] * int(has), place)
        for each, has, place in zip(row, fitted, places, strict=True)
    ]
    equivalent, extra = at("equivalent_m", fitted), at("loss_m", fitted)
    for on, point in links.in_line:
        section = int(np.flatnonzero(link == on)[0])
        devices[section] += parse_devices(table.texts["devices"][point], table.place(point))
        equivalent[section] += np.nan_to_num(table.numbers["equivalent_m"][point])
        extra[section] += np.nan_to_num(table.numbers["loss_m"][point])
    draw = at("load_ls", last) / 1000 * marks_in_use([table.texts["in_use"][each] for each in row], places)
    catalog, matches = fixed_sizes(table, row, catalog, notes)
    for section in np.flatnonzero(keep & ~matches[row].any(axis=1) & (length > 0))[:1]:
        raise InputError("size_needed", place=places[section], advice=Message("errors.size_by_field"))
    given, own_head = settings.service, table.numbers["free_head_m"][row]
    connection = Connection(
        parent=parent,
        length=length,
        rise=rise,
        draw=draw,
        free_head=floats(np.where(np.isnan(own_head), given.free_head_m * (draw > 0), own_head * last)),
        daily_m3=at("daily_m3", last) + at("population", last) * settings.loads.per_person_l_day / 1000,
        dwellings=ints(np.ceil(at("dwellings", first))),
        equivalent=equivalent,
        extra_loss=extra,
        devices=devices,
        catalog=catalog,
        law=choose_pressure_law(catalog, settings),
        use=Use(given.simultaneity, given.hours_a_day, given.peak, given.tank_share),
    )
    for tank in np.flatnonzero(connection.has("tank")).tolist():
        if connection.children[tank] or not connection.daily[tank]:
            raise InputError("tank", place=places[tank])
    if not connection.flow.any():
        raise InputError("no_fixture")
    if at("population", last).any():
        notes.assume("per_person", litres=settings.loads.per_person_l_day)
    connection, old = connection.with_taps_branched(_loaded(links)[row] & last)
    row, nodes = row[old], nodes[np.append(0, old + 1)]
    named = np.where(np.append(False, nodes[1:] == nodes[:-1]), -1, nodes)
    xy, elbows = _scheme(connection) if links.xyz is None else (links.xyz[nodes, :2], {})
    return Sections(
        connection,
        np.where(matches[row].any(axis=1, keepdims=True), matches[row], catalog.column("stock") > 0),
        Graph(xy, connection.parent + 1, ints(np.arange(len(row)) + 1), row),
        elbows,
        name_nodes(named, links.names, settings.network.node_prefix, notes),
        0.0 if links.xyz is None else float(links.xyz[start, 2]),
    )


def _loaded(links: Links) -> Bools:
    return np.array(np.nansum([links.table.numbers[name] for name in LOADS], axis=0) > 0)


def _start(links: Links, settings: Settings) -> int:
    """The node at the main: the one named, or else the only dead end with no fixture."""
    if name := settings.service.start:
        if name not in links.names:
            raise InputError("no_node", name=name, hint=suggestion(name, filter(None, links.names)))
        return links.names.index(name)
    if links.start is not None:
        return links.start
    ends = np.append(links.a, links.b)
    dead = np.bincount(ends)[ends] == 1
    if len(bare := ends[dead & ~np.tile(_loaded(links)[links.row], 2)]) == 1:
        return int(bare[0])
    if links.xyz is None and len(heads := np.setdiff1d(links.a, links.b)) == 1:
        return int(heads[0])
    raise InputError("no_start")


def _walk(links: Links, start: int) -> tuple[Ints, Ints, Ints]:
    """Depth first from the main. By section: its link, its parent, and the node at its far end."""
    meeting: list[list[tuple[int, int]]] = [[] for _ in links.names]
    for link, (a, b) in enumerate(zip(links.a.tolist(), links.b.tolist(), strict=True)):
        meeting[a].append((link, b))
        meeting[b].append((link, a))
    found: list[tuple[int, int, int]] = []
    seen, waiting = {start}, [(link, -1, node) for link, node in reversed(meeting[start])]
    while waiting:
        link, _, node = waiting[-1]
        if node in seen:
            raise InputError("service_loop", place=links.table.place(links.row[link]))
        seen.add(node)
        found.append(waiting.pop())
        waiting += [(other, len(found) - 1, onward) for other, onward in reversed(meeting[node]) if other != link]
    taken, parent, far = ints(found).reshape(-1, 3).T
    for link in np.setdiff1d(np.arange(len(links.a)), taken)[:1]:
        raise InputError("service_apart", place=links.table.place(links.row[link]))
    return taken, parent, far


def _scheme(connection: Connection) -> tuple[Floats, dict[int, Floats]]:
    """Places for a table's nodes: a column for each step from the main, and a row for each dead end."""
    parent = connection.parent
    depth = connection.along(np.ones(len(parent)))
    line = np.cumsum(parent != np.arange(len(parent)) - 1)
    pitch_mm = float(np.clip(290 / depth.max(), 32, 60)), float(np.clip(150 / max(line.max(), 1), 30, 45))
    xy = np.vstack([(0, 0), np.column_stack([depth, -line])]) * pitch_mm * SCHEME_SCALE / 1000
    bent = np.flatnonzero(xy[parent + 1, 1] != xy[1:, 1]).tolist()
    return floats(xy), {each: floats([(xy[parent[each] + 1, 0], xy[each + 1, 1])]) for each in bent}
