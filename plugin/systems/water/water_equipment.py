"""What stands on a pressure network, in the terms of the model."""

import math

import numpy as np

from hydro_core.catalog import Fitting as CatalogFitting
from hydro_core.pressure.fittings import Assembly
from hydro_core.pressure.thrust import Block

from ...base.i18n import Message, say
from ...network.equipment import Equipment, Fitting, Part, Structure, ThrustBlock, Valve
from .finished_mains import Mains

_CHAMBER_MM = 1000.0  # the shaft that a chamber is priced as


def equipment_of(mains: Mains, lang: str) -> Equipment:
    works, weak = mains.works, underrated(mains)
    fittings = {each.node: _fitting(mains, each, each.node in weak) for each in mains.assemblies}
    chambers = [
        Structure("chamber", node, tuple(works.graph.xy[node]), works.invert[node], works.ground[node], _CHAMBER_MM)
        for node in np.flatnonzero(mains.has_chamber).tolist()
    ]
    blocks = [_block(mains, name, block, fittings[block.assembly.node]) for name, block in mains.blocks.items()]
    return Equipment(chambers, list(fittings.values()), _valves(mains, lang), blocks, works.casings())


def fitting_name(fitting: CatalogFitting) -> Message:
    return Message(f"terms.part_{fitting.kind}", od=fitting.od_mm, second=fitting.second_od_mm, angle=fitting.angle_deg)


def underrated(mains: Mains) -> dict[int, float]:
    """The nodes whose catalogue fittings cannot carry the working pressure, with that pressure."""
    criteria = mains.laid.criteria
    rating = (criteria.catalog.fitting_pressure_mpa or np.inf) * criteria.derating
    at_node = mains.operation.node_pressure(mains.works.invert)
    return {each.node: at_node[each.node] for each in mains.assemblies if each.parts and at_node[each.node] > rating}


def _fitting(mains: Mains, made: Assembly, is_weak: bool) -> Fitting:
    """Where the catalogue's parts would not hold the pressure, metal ones are called for."""
    parts = [Part(fitting_name(each), each.mass_kg or math.nan) for each in made.parts]
    if is_weak:
        parts = [Part(Message("terms.part_metal", part=each.name)) for each in parts]
    for name in map(fitting_name, made.missing):
        parts.append(Part(Message("terms.part_special", part=name) if mains.works.catalog.fittings else name))
    widest = max(made.arms, key=lambda arm: mains.works.size[arm.link])
    centre, od_mm = mains.works.axis_at_node(made.node, widest.link), max(arm.od_mm for arm in made.arms)
    return Fitting(made.kind, made.node, centre, od_mm, made.angle_deg, parts)


def _valves(mains: Mains, lang: str) -> list[Valve]:
    works, valves = mains.works, []
    places = {"air_valve": mains.air_valve, "washout": mains.washout, "hydrant": np.isin(works.node_kinds, "hydrant")}
    for kind, stands in places.items():
        for node in np.flatnonzero(stands).tolist():
            reach = int(mains.laid.network.link_at[node])
            centre = works.axis_at_node(node, reach)
            valves.append(Valve(kind, node, centre, works.pipe(reach).od_mm, say(lang, f"drawing.{kind}")))
    return valves


def _block(mains: Mains, name: str, block: Block, fitting: Fitting) -> ThrustBlock:
    size = max(int(mains.works.size[arm.link]) for arm in block.assembly.arms)
    forces = block.pressure, block.force, block.upward, block.azimuth_deg
    return ThrustBlock(name, fitting, size, *forces, block.width, block.height, block.thickness, block.span)
