"""What it takes to shut each repair section, and who is then left without water."""

from dataclasses import dataclass

import numpy as np

from hydro_core.arrays import Floats, Ints, floats, ints

from .equipping import sections_of
from .laid import Laid
from .repair import Stop


@dataclass(frozen=True)
class RepairSection:
    number: int
    reaches: Ints
    gates: list[Stop]  # to be shut
    hydrants: int
    demand: float  # its own, at the peak
    cuts_off: list[int]  # the numbers of other sections
    demand_cut_off: float  # theirs


@dataclass(frozen=True)
class Repairs:
    number: Ints  # by reach; 0 for a device, and in a model, which has no gates of ours
    sections: list[RepairSection]


def repairs_of(laid: Laid) -> Repairs:
    network, system = laid.network, laid.network.system
    if not network.surveyed:
        return Repairs(0 * system.a, [])
    cut = sections_of(laid.graph, laid.stops, list(laid.devices))
    parts = list(dict.fromkeys(cut.section[network.is_pipe].tolist()))
    number = ints(np.zeros(cut.count))
    number[parts] = 1 + np.arange(len(parts))

    draw: Floats = 0 * system.length if system.draw is None else system.draw
    at_nodes = network.demand - np.bincount(np.append(system.a, system.b), np.tile(draw / 2, 2))
    own = np.bincount(cut.section, draw, cut.count) + np.bincount(cut.part[: len(at_nodes)], at_nodes, cut.count)
    demand = floats(np.round(np.maximum(own, 0), 12))
    shut, one_way = (np.isin(np.arange(cut.count), cut.section[each]) for each in (system.closed, ~network.is_pipe))
    lost = cut.cut_off(network.is_source, shut, one_way)

    gates: list[list[Stop]] = [[] for _ in number]
    hydrants = np.bincount(cut.part[np.flatnonzero(laid.having("hydrant"))], minlength=cut.count)
    at_devices = [Stop("gate", int(end[link]), link) for link in laid.devices for end in (system.a, system.b)]
    for gate in [each for each in laid.stops if each.kind == "gate"] + at_devices:
        for part in {cut.part[gate.node], cut.section[gate.reach]}:
            gates[part].append(gate)
    reaches = np.split(np.argsort(cut.section, kind="stable"), np.cumsum(np.bincount(cut.section, minlength=cut.count)))
    sections = [
        RepairSection(
            number=int(number[part]),
            reaches=reaches[part],
            gates=gates[part],
            hydrants=int(hydrants[part]),
            demand=float(demand[part]),
            cuts_off=sorted(filter(None, number[lost[part]].tolist())),
            demand_cut_off=float(demand[lost[part]].sum()),
        )
        for part in parts
    ]
    return Repairs(number[cut.section], sections)
