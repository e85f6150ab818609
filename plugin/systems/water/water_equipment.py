"""What stands on a pressure network, in the terms of the model."""

import math
from collections.abc import Iterator

import numpy as np

from hydro_core.catalog import Fitting as CatalogFitting
from hydro_core.graphs import edges_at
from hydro_core.pressure.chambers import outlet_dn
from hydro_core.pressure.fittings import Assembly
from hydro_core.pressure.laws import full_area
from hydro_core.pressure.thrust import Block

from ...base.i18n import Message, say
from ...network.equipment import Equipment, Fitting, Part, ThrustBlock, Valve
from .finished_mains import Mains
from .repair import Stop


def equipment_of(mains: Mains, lang: str) -> Equipment:
    outlets = _outlet_sizes(mains)
    fittings = {each.node: each for each in _fittings(mains, outlets)}
    blocks = [_block(mains, name, block, fittings[block.assembly.node]) for name, block in mains.blocks.items()]
    valves = [*_valves(mains, outlets, lang), *_devices(mains, lang)]
    return Equipment(mains.chambers, list(fittings.values()), valves, blocks)


def fitting_name(fitting: CatalogFitting) -> Message:
    return Message(f"terms.part_{fitting.kind}", od=fitting.od_mm, second=fitting.second_od_mm, angle=fitting.angle_deg)


def underrated(mains: Mains) -> dict[int, float]:
    """The nodes whose catalogue fittings cannot carry the working pressure, with that pressure."""
    criteria = mains.laid.criteria
    rating = (criteria.catalog.fitting_pressure_mpa or np.inf) * criteria.derating
    at_node = mains.operation.node_pressure(mains.works.invert)
    return {each.node: at_node[each.node] for each in mains.assemblies if each.parts and at_node[each.node] > rating}


def _is_there(mains: Mains, stop: Stop) -> bool:
    works = mains.works
    return bool(works.existing_node[stop.node] and (works.existing[stop.reach] or stop.kind == "hydrant"))


def _outlet_sizes(mains: Mains) -> dict[int, float]:
    """By repair section: the DN of its washouts. Its air valves pass the same volume, and are as large."""
    works, hours, found = mains.works, mains.laid.criteria.limit("emptying_hours"), {}
    bore, dn = works.catalog.bore[works.size], works.catalog.dn[works.size]
    for section in mains.repairs.sections:
        own = section.reaches
        fall = np.ptp(np.append(works.invert_up[own], works.invert_down[own])) + bore[own].max()
        found[section.number] = outlet_dn(float(full_area(bore[own]) @ works.length[own]), fall, hours, dn[own].max())
    return found


def _fittings(mains: Mains, outlets: dict[int, float]) -> Iterator[Fitting]:
    works, laid, weak = mains.works, mains.laid, underrated(mains)
    exits = edges_at(laid.graph.a, laid.graph.b, len(works.node_ids))
    made = {each.node: each for each in mains.assemblies if each.kind != "curve"}
    stops = {node: [each for each in own if not _is_there(mains, each)] for node, own in mains.stops_at.items()}
    at_devices = {
        int(end[link]) for link in laid.devices if not works.existing[link] for end in (laid.graph.a, laid.graph.b)
    }
    for node in sorted({*made, *(node for node, own in stops.items() if own), *at_devices}):
        reaches, own = [reach for reach, _ in exits[node] if works.is_pipe[reach]], stops.get(node, [])
        widest, is_flanged = max(reaches, key=works.size.__getitem__), bool(own) or node in at_devices
        parts = list(_parts(mains, made[node], node in weak, is_flanged)) if node in made else []
        if is_flanged:
            parts += _round_valves(mains, reaches, own, outlets, node in made and len(reaches) > 2)
        kind, angle = (made[node].kind, made[node].angle_deg) if node in made else ("valve", 0.0)
        yield Fitting(
            kind, node, works.axis_at_node(node, widest), max(works.pipe(each).od_mm for each in reaches), angle, parts
        )


def _parts(mains: Mains, made: Assembly, is_weak: bool, is_flanged: bool) -> Iterator[Part]:
    """Where the catalogue's parts would not hold the pressure, metal ones are called for. Some are flanged."""
    for stocked, each in [(True, each) for each in made.parts] + [(False, each) for each in made.missing]:
        name, mass = fitting_name(each), math.nan
        if is_flanged and each.kind in ("tee", "cross", "cap"):
            name = Message("terms.part_flanged", part=name)
        elif stocked and is_weak:
            name = Message("terms.part_metal", part=name)
        elif stocked:
            mass = each.mass_kg or math.nan
        elif mains.works.catalog.fittings:
            name = Message("terms.part_special", part=name)
        yield Part(name, mass, each.kind, each.od_mm, each.angle_deg or math.nan)


def _round_valves(
    mains: Mains, reaches: list[int], stops: list[Stop], outlets: dict[int, float], has_tee: bool
) -> Iterator[Part]:
    """A flange for each pipe, a stand for a hydrant, and an outlet for each air valve and washout."""
    works, catalog = mains.works, mains.works.catalog
    masses = {each.od_mm: each.mass_kg for each in catalog.fittings if each.kind == "flange_adaptor"}
    for reach in reaches:
        od, dn = works.pipe(reach).od_mm, catalog.dn[works.size[reach]]
        yield Part(Message("terms.part_flange_adaptor", od=od, dn=dn), masses.get(od) or math.nan, "flange_adaptor", od)
    has_body = has_tee or any(each.kind in ("gate", "hydrant") for each in stops)
    for stop in stops:
        od, dn = works.pipe(stop.reach).od_mm, catalog.dn[works.size[stop.reach]]
        if stop.kind == "hydrant":
            yield Part(Message("terms.part_hydrant_stand", dn=dn), math.nan, "hydrant_stand", od)
        elif stop.kind != "gate":
            outlet, kind = outlets[int(mains.repairs.number[stop.reach])], "saddle" if has_body else "tee"
            yield Part(Message(f"terms.part_outlet_{kind}", od=od, dn=dn, outlet=outlet), math.nan, kind, od)


def _valves(mains: Mains, outlets: dict[int, float], lang: str) -> Iterator[Valve]:
    works = mains.works
    for stop in mains.laid.stops:
        node, reach, dn = stop.node, stop.reach, works.catalog.dn[works.size[stop.reach]]
        depth = math.ceil(4 * works.depth[node] - 1e-6) / 4
        size = outlets[int(mains.repairs.number[reach])] if stop.kind in ("air", "washout") else dn
        name = say(lang, f"schedules.item_{stop.kind}", dn=size, depth=depth)
        centre, od_mm = works.axis_at_node(node, reach), works.pipe(reach).od_mm
        yield Valve(stop.kind, node, centre, od_mm, name, reach=reach, existing=_is_there(mains, stop), dn=size)


def _devices(mains: Mains, lang: str) -> Iterator[Valve]:
    works, graph = mains.works, mains.laid.graph
    for link, device in mains.laid.devices.items():
        inlet, outlet = int(graph.a[link]), int(graph.b[link])
        pipe = next(reach for reach in range(len(graph.a)) if outlet in (graph.a[reach], graph.b[reach]))
        dn = works.catalog.dn[works.size[pipe]]
        name = say(lang, f"schedules.item_{device.kind}", dn=dn, **duty_of(mains, link))
        kind, centre = "gate" if device.kind == "closed_valve" else device.kind, works.axis_at_node(inlet, link)
        yield Valve(
            kind, inlet, centre, works.pipe(pipe).od_mm, name, reach=link, existing=bool(works.existing[link]), dn=dn
        )


def duty_of(mains: Mains, link: int) -> dict[str, float]:
    """Of a device: its flows in l/s, at the peak and at most; and at the peak, the heads and its outlet's pressure."""
    run, inlet, outlet = mains.operation, mains.laid.graph.a[link], mains.laid.graph.b[link]
    return {
        "flow": 1000 * run.flow[0, link],
        "most": 1000 * run.flow[:, link].max(),
        "lift": abs(mains.head[outlet] - mains.head[inlet]),
        "head": mains.head[outlet],
        "pressure": mains.head[outlet] - mains.works.ground[outlet],
    }


def _block(mains: Mains, name: str, block: Block, fitting: Fitting) -> ThrustBlock:
    size = max(int(mains.works.size[arm.link]) for each in block.held for arm in each.assembly.arms)
    forces = block.pressure, block.force, block.upward, block.azimuth_deg
    sizes = block.width, block.height, block.thickness
    others = tuple(each.assembly.node for each in block.held[1:])
    return ThrustBlock(name, fitting, size, *forces, *sizes, block.span, block.aside, others)
