"""The duty of each lift station, and what would avoid one that we added."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hydro_core.arrays import Floats, Ints
from hydro_core.gravity.model import Design
from hydro_core.tree import inlets

from ...base.i18n import Message
from ...network.equipment import Duty
from .pumping import wet_well
from .task import Task

_USUAL_SLOPE = 0.007


def duties(task: Task, design: Design, floor: Floats, marked: Ints) -> dict[int, Duty]:
    """By node of the gravity part. `marked` are the user's stations on the route.

    One that lifts on the spot pumps from its lowest inlet to the crown that leaves. Others get a head later.
    """
    graph, flows, found = task.layout.graph, task.flows(design), {}
    allowance, criteria = task.settings.gravity.lift_allowance_m, task.criteria
    leaving = np.full(len(task.whole.ground), -1)
    leaving[task.whole.graph.a] = np.arange(len(task.gravity))
    head = np.full(len(floor), np.nan)
    crown = design.invert_up + criteria.catalog.bore[design.size]
    head[graph.a[design.lifted]] = np.round(crown - floor[graph.a] + allowance, 2)[design.lifted]
    pumps_on = (leaving >= 0) & (flows.pump[leaving] > 0)
    for node in np.flatnonzero(pumps_on[task.nodes] | np.isin(task.layout.route_node, marked)).tolist():
        if (reach := int(leaving[task.nodes[node]])) >= 0:
            pump, own = float(flows.pump[reach]), [reach]
        else:
            own = np.flatnonzero(task.whole.graph.b == task.nodes[node]).tolist()
            pump = max(float(flows.design[own].sum()), float(task.pumps.least.max()))
        found[node] = Duty(pump, float(head[node]), wet_well(pump, flows, own, criteria))
    return found


class _Lack(NamedTuple):
    depth: float  # the greatest that a sewer with no station would reach
    level: float  # by how much a fixed invert is too high for it
    at: int  # the node of that invert


def advice(task: Task, design: Design, reference: Design, floor: Floats, node_ids: list[str]) -> dict[int, Message]:
    """By the node of each station that we added. `reference` is the shallowest design with none of ours."""
    graph, whole, found = task.layout.graph, task.whole, {}
    added = np.flatnonzero(design.lifted & ~task.fixed.lift).tolist()
    if added:
        walk = _WithoutStation(task, design, reference)
        found = {int(graph.a[reach]): _worded(walk.lack(reach), task, node_ids) for reach in added}
    for reach, path in task.mains.items():
        foot = int(np.searchsorted(task.nodes, whole.graph.a[reach]))
        fall = _USUAL_SLOPE * np.hypot(*np.diff(path, axis=0).T).sum()
        found[foot] = Message("terms.advice_crest", depth=whole.ground[whole.graph.b[reach]] - floor[foot] + fall)
    return found


def _worded(lack: _Lack, task: Task, node_ids: list[str]) -> Message:
    depth = np.ceil(100 * lack.depth - 0.05) / 100
    deep, low = depth > task.criteria.max_depth, lack.level > 0
    key = "both" if deep and low else "depth" if deep else "level" if low else "pays"
    level = np.ceil(100 * lack.level - 1e-6) / 100
    return Message(
        f"terms.advice_{key}", depth=depth, limit=task.criteria.max_depth, lower=level, node=node_ids[lack.at]
    )


class _WithoutStation:
    """Follows a sewer down from a station as if that were not there, and the others were."""

    def __init__(self, task: Task, design: Design, reference: Design) -> None:
        self.task, self.design, self.network = task, design, task.layout.network
        # The reference strains for a fixed level with its largest pipe, which a level within reach would not need.
        strained = np.isfinite(task.fixed.invert_down) | (task.shortfall(reference) > 0)
        reference = replace(reference, size=np.where(strained, np.minimum(reference.size, design.size), reference.size))
        self.fall, self.bore = task.least_falls(reference), task.criteria.catalog.bore[reference.size]
        self.step = np.maximum(np.ceil(100 * (self.bore[self.network.downstream] - self.bore) - 1e-6) / 100, 0)
        sharp = np.round(self.network.turn_deg) > task.criteria.by_pipe("max_turn_deg")[reference.size]
        drop = task.criteria.free_drop[reference.size, reference.size[self.network.downstream]] + 0.01
        self.step = np.where(
            sharp & (task.settings.gravity.sharp_turns == "drop"), np.maximum(self.step, drop), self.step
        )
        self.inlets = inlets(self.network.downstream)
        # Below no other station, the shallowest design tells how high the flow can arrive.
        below_station = task.flows(design).pumped[task.gravity] != task.flows(reference).pumped[task.gravity]
        self.arrives = np.where(below_station, design.invert_down, reference.invert_down)

    def lack(self, reach: int) -> _Lack:
        network, fixed, design, depth = self.network, self.task.fixed, self.design, 0.0
        up = min((self.arrives[each] - self.step[each] for each in self.inlets[reach]), default=design.invert_up[reach])
        lower, at = 0.0, 0
        while True:
            down = min(
                up - self.fall[reach], np.inf if np.isfinite(fixed.invert_down[reach]) else design.invert_down[reach]
            )
            share, ground = network.ground.of(reach)
            depth = max(depth, float(np.max(ground - up - (down - up) * share)))
            ends = (
                (fixed.invert_up[reach] - up, network.from_node[reach]),
                (fixed.invert_down[reach] - down, network.to_node[reach]),
            )
            for lacking, node in ends:
                if lacking > lower + 1e-6:
                    lower, at = float(lacking), int(node)
            below = int(network.downstream[reach])
            if below < 0 or design.lifted[below] or down >= design.invert_down[reach] - 1e-6:
                return _Lack(depth, lower, at)
            up, reach = min(down - self.step[reach], design.invert_up[below]), below
