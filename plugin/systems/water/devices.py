"""Pumps, reducing valves, shut valves and break-pressure tanks, which the user gives as points.

Each becomes a short link that leads away from the sources.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hydro_core.arrays import Floats, Ints, floats, ints
from hydro_core.graphs import components
from hydro_core.pressure.model import Network
from hydro_core.pressure.system import Pump, Valves

from ...base.errors import InputError
from ...base.i18n import Message
from ...base.notes import Notes
from ...site.survey import Survey
from ...site.topology.graph import Graph
from ...site.topology.strokes import distances
from .track import Outlet, Track

_LENGTH_M = 1.0
_SPARE_M = 0.5  # under the greatest pressure, in the zone of a valve that we set
_GUESSED_LIFT_M = 30.0


class Device(NamedTuple):
    kind: str  # pump, prv, tank or closed_valve
    outlet: Outlet
    head: float  # at its outlet, as a level; NaN where it is not given
    lift: float


@dataclass(frozen=True)
class Devices:
    track: Track
    links: list[Device]
    sources: Ints  # with the pumps that start a line, and without the tanks that only break the pressure


def find_devices(survey: Survey, notes: Notes) -> Devices:
    route, track = survey.route, Track.of(survey.route.graph)
    given, degree = route.devices, route.graph.degree
    sources = np.union1d(route.sources, given["pump"][degree[given["pump"]] == 1])
    if not len(sources):
        raise InputError("no_source")
    breaking = [node for node in given["tank"].tolist() if _breaks_pressure(survey, sources, node)]
    sources = ints(np.setdiff1d(sources, breaking))
    nodes = {kind: np.setdiff1d(given[kind], sources).tolist() for kind in ("closed_valve", "pump", "prv", "tank")}

    links: list[Device] = []
    for kind, node in ((kind, node) for kind, own in nodes.items() for node in own):
        if degree[node] != 2:
            place = survey.alignment.frame.place(route.graph.xy[node])
            raise InputError("device_place", what=Message(f"terms.kind_{kind}"), place=place)
        far = _from_sources(
            track, [each.outlet for each in links if each.kind == "closed_valve"], sources, given["tank"]
        )
        reach = max(track.exits[node], key=lambda each: far[each[1]] - track.graph.length[each[0]])[0]
        outlet, share = track.outlet(node, reach), min(_LENGTH_M / track.graph.length[reach], 0.5)
        track = track.split(ints([reach]), floats([share if outlet.forward else 1 - share]))
        links.append(Device(kind, outlet, *_duty(survey, kind, node, notes)))
    return Devices(track, links, sources)


def source_heads(survey: Survey, sources: Ints) -> Floats:
    """By node of the route: the head given, as a level or as a pressure over the ground."""
    route, head = survey.route, survey.route.head.copy()
    over_ground = survey.ground.at_node + np.where(np.isnan(route.pressure), route.lift, route.pressure)
    head[sources] = np.where(np.isnan(head), over_ground, head)[sources]
    return head


def with_devices(network: Network, devices: dict[int, Device], max_pressure: float) -> Network:
    """`devices` go by link. A reducing valve with no setting holds the most that its zone may have."""
    system, of_kind = network.system, {link: each.kind for link, each in devices.items()}
    pumps = [link for link, kind in of_kind.items() if kind == "pump"]
    reducing = ints([link for link, kind in of_kind.items() if kind in ("prv", "tank")])
    heads = floats([devices[link].head for link in reducing.tolist()])
    system = replace(
        system,
        closed=np.isin(np.arange(len(system.a)), [link for link, kind in of_kind.items() if kind == "closed_valve"]),
        pumps=tuple(Pump.of_lift(link, np.nan_to_num(devices[link].lift, nan=_GUESSED_LIFT_M)) for link in pumps),
        valves=Valves(reducing, np.nan_to_num(heads), np.full(len(heads), np.inf), np.full(len(heads), -np.inf)),
    )
    boosts = {link: devices[link].head for link in pumps if math.isnan(devices[link].lift)}
    zone = replace(network, system=system, boosts=boosts).zone
    lowest = floats([network.ground[zone == zone[system.b[link]]].min() for link in reducing.tolist()])
    heads = np.where(np.isnan(heads), np.floor(10 * (lowest + max_pressure - _SPARE_M)) / 10, heads)
    return replace(network, system=replace(system, valves=replace(system.valves, head=heads)), boosts=boosts)


def bypassed(network: Network, devices: dict[int, Device]) -> list[int]:
    """The devices whose duty is to be worked out, though water can go round them or their zone has a source."""
    system, zone = network.system, network.zone
    unset = (link for link, each in devices.items() if each.kind in ("pump", "prv") and np.isnan(each[2:]).all())
    return [link for link in unset if zone[system.b[link]] in (zone[system.a[link]], *zone[network.is_source])]


def _duty(survey: Survey, kind: str, node: int, notes: Notes) -> tuple[float, float]:
    """The head at the outlet, and a pump's lift. A `head_m` under the ground can be no level."""
    route, ground = survey.route, survey.ground.at_node[node]
    head, lift, place = route.head[node], route.lift[node], survey.alignment.frame.place(route.graph.xy[node])
    if np.count_nonzero(~np.isnan([head, lift, route.pressure[node]])) > 1 or (kind != "pump" and lift > 0):
        raise InputError("device_duty", what=Message(f"terms.kind_{kind}"), place=place)
    if kind in ("pump", "prv") and head < ground:
        notes.remark("warning", f"{kind}_head_read", route.graph.xy[node], value=head, limit=ground)
        return (math.nan, head) if kind == "pump" else (ground + head, math.nan)
    return (ground + route.pressure[node] if np.isnan(head) else head), lift


def _from_sources(track: Track, shut: list[Outlet], sources: Ints, tanks: Ints) -> Floats:
    """A tank counts as a source only where there is no other."""
    graph, is_open = track.graph, ~np.isin(np.arange(len(track.length)), [track.reach_of(each) for each in shut])
    graph = Graph(graph.xy, graph.a[is_open], graph.b[is_open], graph.feature[is_open])
    far, feeding = distances(graph, sources), ints(np.setdiff1d(sources, tanks))
    from_feeds = distances(graph, feeding) if len(feeding) else far
    return floats(np.where(np.isfinite(from_feeds), from_feeds, far))


def _breaks_pressure(survey: Survey, sources: Ints, tank: int) -> bool:
    """Whether a tank stands on the only way to a part with no source, below a head that would overfill it."""
    route, graph = survey.route, survey.route.graph
    own = (graph.a == tank) | (graph.b == tank)
    if own.sum() != 2 or np.isnan(route.head[tank]):
        return False
    part, others = components(graph.a[~own], graph.b[~own], len(graph.xy)), sources[sources != tank]
    fed = [others[part[others] == side] for side in part[(graph.a + graph.b)[own] - tank]]
    heads = route.head[np.concatenate(fed)]
    return min(map(len, fed)) == 0 and bool((~(heads <= route.head[tank])).any())
