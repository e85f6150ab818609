"""A pressure network as the outputs show it."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydro_core.pressure.fittings import Assembly, turn_deg
from hydro_core.pressure.losses import mean_gradient
from hydro_core.pressure.model import MPA_PER_METRE

from ...base.i18n import Message, word
from ...network.attributes import texts
from ...network.columns import Schedule
from ...network.description import (
    Description,
    Excerpt,
    Fields,
    LayerFields,
    MapLook,
    NodeLabel,
    PlanLabels,
    ProfileLines,
    Recap,
    Totals,
)
from ...network.model import Network
from ...network.notation import degrees, metres
from ...network.worked import Worked
from ..labelling import node_hint, node_levels, reach_labels, slope_label
from .epanet_writer import epanet_model
from .finished_mains import Mains
from .water_example import path_table, worked_examples
from .water_schedules import water_schedules

_SYMBOLS = {
    "junction": "NODE",
    "air_valve": "AIR_VALVE",
    "washout": "WASHOUT",
    "hydrant": "HYDRANT",
    "valve": "VALVE",
    "prv": "REDUCING_VALVE",
    "pump": "PUMP",
    "source": "SOURCE",
    "tank": "TANK",
    "outfall": "DISCHARGE",
    "entry": "NODE",
}
_ON_A_RISING_MAIN = ("junction", "air_valve", "washout", "source")
_STOP_NAMES = {"gate": "valve", "hydrant": "hydrant", "air": "air_valve", "washout": "washout"}
_FEEDS = ("source", "tank")
_UNDER_A_VALVE_M = 0.25


@dataclass(frozen=True)
class WaterDescription(Description):
    mains: Mains
    network: Network

    @property
    def fields(self) -> LayerFields:
        return LayerFields(_pressure_reaches(self.mains), _pressure_nodes(self.mains))

    @property
    def map_look(self) -> MapLook:
        kinds = _ON_A_RISING_MAIN if self.network.belongs_to else _SYMBOLS
        return MapLook({kind: _SYMBOLS[kind] for kind in kinds}, "flow", "pressure")

    @cached_property
    def labels(self) -> PlanLabels:
        network, works = self.network, self.mains.works
        # The ends of a rising main are its sewer's structures.
        shown = set(works.node_kinds) - {"junction", *(("source", "outfall") if network.belongs_to else ())}
        return PlanLabels(
            nodes=[self._node_label(node) for node in range(len(works.node_ids))],
            reaches=reach_labels(network, lambda reach: slope_label(network, reach, abs(works.slope[reach]))),
            arrows=works.flow > 0,
            legend={"gate" if kind == "valve" else kind: symbol for kind, symbol in _SYMBOLS.items() if kind in shown},
            every_reach=False,
        )

    @cached_property
    def profile(self) -> ProfileLines:
        mains = self.mains
        kinds = np.array(mains.works.node_kinds)
        has_shaft = (mains.laid.network.open_ends & (kinds != "entry")) | np.isin(kinds, ("pump", "tank"))
        sump = np.where(has_shaft, _UNDER_A_VALVE_M, np.nan)
        for chamber in mains.chambers:
            nodes = [chamber.node, *chamber.also_holds]
            sump[nodes] = mains.works.invert[nodes] - chamber.floor
        return ProfileLines(
            sump=sump,
            notes=[self._held_at(node) for node in range(len(mains.head))],
            side_pipes=("drawing.branch", "drawing.branch"),
            runs_through=True,
            head=mains.head,
        )

    @property
    def schedules(self) -> dict[str, Schedule]:
        return water_schedules(self.network, self.mains)

    @property
    def excerpt(self) -> Excerpt | None:
        return path_table(self.mains)

    @property
    def worked(self) -> list[Worked]:
        return list(worked_examples(self.mains))

    @property
    def greatest_pressure_m(self) -> float:
        return float(np.nanmax(self.mains.operation.node_pressure(self.mains.works.invert))) / MPA_PER_METRE

    @property
    def testing(self) -> Message | None:
        first, final = self.mains.test_pressure, self.mains.final_test_pressure
        if not (tested := np.isfinite(first)).any() or not self.mains.works.in_trench:
            return None
        own = [np.unique(np.ceil(100 * each[tested] - 1e-6) / 100) for each in (first, final)]
        said = [Message("sheets.by_section", low=x[0], high=x[-1]) if len(x) > 1 else x[0] for x in own]
        key = "sheets.testing_water" if self.network.carries_water else "sheets.testing_pressure"
        text = Message(key, mark=self.network.mark, first=said[0], final=said[1])
        return Message("sheets.testing_by_section", text=text) if max(map(len, own)) > 1 else text

    @cached_property
    def model(self) -> str:
        return epanet_model(self.mains, self.network)

    @property
    def designed_model(self) -> bytes | None:
        works, rewrite = self.mains.works, self.mains.laid.with_bores
        new = np.flatnonzero(works.is_pipe & ~works.existing).tolist()
        return rewrite({link: works.catalog.bore[works.size[link]] for link in new}) if rewrite else None

    @property
    def totals(self) -> Totals:
        mains, ids = self.mains, self.mains.works.node_ids
        is_feed = np.isin(mains.works.node_kinds, _FEEDS) & (
            mains.laid.network.is_source | mains.laid.network.open_ends
        )
        feeds, dictating = np.flatnonzero(is_feed), self._dictating
        sources = [
            {
                "node": ids[node],
                "head_m": round(float(mains.head[node]), 3),
                "flow_ls": round(1000 * float(mains.supply[node]), 3),
                "dictating_node": dictating.get(node),
            }
            for node in feeds.tolist()
        ]
        concrete = round(self.network.quantities.concrete, 3)
        summary = {"thrust_blocks": len(mains.blocks), "concrete_m3": concrete, "sources": sources}
        summary |= {"repair_sections": len(mains.repairs.sections), **_worst_cases(mains)}
        return Totals(float(np.maximum(mains.supply, 0)[feeds].sum()), math.nan, summary)

    @property
    def recap(self) -> Recap:
        mains, dictating = self.mains, self._dictating
        works, pipes, criteria = mains.works, mains.laid.network, mains.laid.criteria
        pressure = np.where(pipes.is_source, np.nan, mains.head - works.ground)
        feeds = [
            Message(
                "cli.recap_need" if node in dictating else "cli.recap_source",
                node=works.node_ids[node],
                head=mains.head[node],
                flow=1000 * mains.supply[node],
                dictating=dictating.get(node),
            )
            for node in np.flatnonzero(pipes.is_source).tolist()
        ]
        figures = {
            "least": np.fmin.reduce(pressure),
            "greatest": np.fmax.reduce(pressure),
            "lowest_node": works.node_ids[int(np.nan_to_num(pressure, nan=np.inf).argmin())],
            "velocity": np.fmax.reduce(works.velocity),
            **{
                kind: sum(each.kind == kind for each in mains.laid.stops)
                for kind in ("gate", "hydrant", "air", "washout")
            },
            "chambers": len(mains.chambers),
        }
        names = {"catalog": works.catalog.name or "—", "law": pipes.system.law.name, "rules": criteria.rules.name}
        return Recap(
            Message("cli.recap_mains", **figures, feeds=feeds),
            Message("cli.recap_mains_basis", **names, frost=criteria.frost_depth, fire=1000 * criteria.fire_flow),
        )

    @property
    def _dictating(self) -> dict[int, str]:
        """By each source whose head was to be found: the node that sets it."""
        return {need.source: self.mains.works.node_ids[need.node] for need in self.mains.operation.needs}

    def _node_label(self, node: int) -> NodeLabel:
        network, mains, works = self.network, self.mains, self.mains.works
        kind, made, head = works.node_kinds[node], mains.assembly_at.get(node), mains.head[node]
        pressure, hint = head - works.ground[node], node_hint(network, node)
        figures = node_levels(network, node)
        figures |= {"HEAD_M": metres(head, network.lang), "PRESSURE_M": word(pressure, network.lang, ".1f")}
        if np.isfinite(head):
            hint += "; " + network.say("drawing.pressure", pressure=pressure)
        if kind == "junction" and works.graph.degree[node] == 2:
            tags = [network.node_marks[node]]
            if (
                made
                and made.kind != "vertical_bend"
                and (made.kind != "curve" or turn_deg(*made.arms, in_plan=True) > 2)
            ):
                tags.insert(0, f"{tags[0]} {self._fitting_text(made)}")
            return NodeLabel(_SYMBOLS[kind], figures, hint, tags=tags)
        captions = [*([self._fitting_text(made)] if made else []), *self._held_at(node)]
        if not mains.operation.system.dry[node]:
            key = "drawing.head" if kind in _FEEDS else "drawing.pressure"
            captions.append(network.say(key, head=head, pressure=pressure))
        return NodeLabel(_SYMBOLS[kind], figures, hint, captions)

    def _fitting_text(self, made: Assembly) -> str:
        if made.kind in ("bend", "vertical_bend", "curve"):
            return f"∠{degrees(made.angle_deg)}" + f" R{made.radius:g}" * bool(made.radius)
        sizes = sorted({arm.od_mm for arm in made.arms}, reverse=True)
        name = self.network.say(f"terms.{made.kind}").capitalize()
        return f"{name} Ø" + "×".join(word(size, self.network.lang, "g") for size in sizes)

    def _held_at(self, node: int) -> list[str]:
        """What a node holds, as drawings name it."""
        mains, say = self.mains, self.network.say
        counts = Counter(_STOP_NAMES[each.kind] for each in mains.stops_at.get(node, ()))
        kinds = dict.fromkeys([mains.works.node_kinds[node], *counts])
        names = [
            say(f"drawing.{kind}", mark=self.network.mark) + f" ×{counts[kind]}" * (counts[kind] > 1)
            for kind in kinds
            if kind != "junction"
        ]
        return (
            names + [say("drawing.block", name=self.network.short(mains.block_at[node]))]
            if node in mains.block_at
            else names
        )


def _worst_cases(mains: Mains) -> dict[str, object]:
    """The fire and the outage that leave the least pressure, for a reviewer to repeat in `model.inp`."""
    works, cases, found = mains.works, mains.operation.cases, dict[str, object]()
    for key, which in (("worst_fire", cases.fires), ("worst_outage", cases.outages)):
        found[key] = None
        if worst := mains.worst(which):
            case, node, pressure = worst
            burning = [works.node_ids[each] for each in cases.burning[case]]
            out = {"reach": works.reach_ids[cases.loading.out[case]], "demand_share": float(cases.loading.share[case])}
            what = {"hydrants": burning, "flow_ls": 1000 * mains.laid.criteria.fire_flow} if burning else out
            found[key] = {**what, "node": works.node_ids[node], "pressure_m": round(pressure, 3)}
    return found


def _pressure_reaches(mains: Mains) -> Fields:
    works, run, wall = mains.works, mains.operation, mains.strength
    blank = np.full(len(works.size), np.nan)
    section = np.zeros(len(blank), dtype=np.int64)
    for number, each in reversed(list(enumerate(mains.sections, 1))):
        section[each.links] = number
    return {
        "headloss_m": np.where(run.shut, 0.0, mains.head[works.graph.a] - mains.head[works.graph.b]),
        "closed": run.shut,
        "gradient": np.where(works.is_pipe, mean_gradient(run.system, run.bore, run.flow[0]), np.nan),
        "local_xi": run.system.local,
        "fire_velocity_ms": run.velocity[run.cases.fires].max(axis=0) if len(run.cases.fires) else blank,
        "draw_ls": 1000 * run.system.draw if run.system.draw is not None else np.zeros(len(blank)),
        "repair_section": mains.repairs.number,
        "surge_mpa": mains.surge,
        "working_pressure_mpa": mains.working_pressure,
        "class_mpa": works.column("pressure_mpa"),
        "test_pressure_mpa": mains.test_pressure,
        "test_section": section,
        "strength_usage": np.where(works.is_pipe, wall.usage, np.nan) if wall else blank,
        "buckling_usage": np.where(works.is_pipe, wall.squeeze / wall.resistance, np.nan) if wall else blank,
    }


def _pressure_nodes(mains: Mains) -> Fields:
    works, run = mains.works, mains.operation
    in_fires, in_outages = (
        run.head[each].min(axis=0) if len(each) else np.nan for each in (run.cases.fires, run.cases.outages)
    )
    diameter, chamber_of = np.zeros(len(works.ground)), [""] * len(works.ground)
    for chamber in mains.chambers:
        diameter[chamber.node] = chamber.diameter_mm
        for node in (chamber.node, *chamber.also_holds):
            chamber_of[node] = works.node_ids[chamber.node]
    return {
        "load_ls": np.abs(works.load * 1000) if mains.laid.criteria.force_main else works.load * 1000,
        "head_m": mains.head,
        "pressure_m": mains.head - works.ground,
        "static_pressure_m": run.static_head - works.ground,
        "fire_pressure_m": in_fires - works.ground,
        "outage_pressure_m": in_outages - works.ground,
        "diameter_mm": diameter,
        "chamber": texts(chamber_of),
        "air_valve": mains.air_valve,
        "washout": mains.washout,
    }
