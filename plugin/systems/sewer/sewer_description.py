"""A sewer as the outputs show it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.i18n import Message
from ...network.columns import Schedule
from ...network.description import Description, LayerFields, MapLook, NodeLabel, PlanLabels, ProfileLines, Recap, Totals
from ...network.model import Network
from ...network.notation import degrees, metres
from ...network.worked import Worked
from ..labelling import node_hint, node_levels, reach_labels, slope_label
from .finished_sewer import Sewer
from .sewer_example import worked_reach
from .sewer_schedules import sewer_schedules
from .swmm_writer import swmm_model

_SYMBOLS = {
    "manhole": "MANHOLE",
    "outfall": "OUTFALL",
    "lift_station": "LIFT_STATION",
    "building": "BUILDING",
    "inlet": "INLET",
}


@dataclass(frozen=True)
class SewerDescription(Description):
    sewer: Sewer
    checked: bool
    rewritten: bytes | None
    network: Network

    @property
    def fields(self) -> LayerFields:
        sewer, flows, manholes = self.sewer, self.sewer.flows, self.sewer.manholes
        duty_flow, duty_head, well = np.full((3, len(manholes.drop)), np.nan)
        for node, duty in sewer.stations.items():
            duty_flow[node], duty_head[node], well[node] = 1000 * duty.flow, duty.head, duty.well_m3
        storm = {"area_ha": flows.area_ha, "design_area_ha": flows.design_area_ha, "rain_minutes": flows.minutes}
        return LayerFields(
            reaches={
                "filling": sewer.hydraulics.filling,
                "mean_flow_ls": np.round(flows.mean * 1000, 9),
                "capacity_ls": sewer.hydraulics.capacity * 1000,
                "pumped_flow_ls": np.round(flows.pumped * 1000, 9),
                **(storm if sewer.criteria.storm else {}),
            },
            nodes={
                "duty_flow_ls": duty_flow,
                "duty_head_m": duty_head,
                "wet_well_m3": well,
                "drop_type": np.array([", ".join(each) for each in sewer.drop_types], dtype=object),
                "drop_m": manholes.drop,
                "drop_manhole": manholes.has_riser,
                "diameter_mm": manholes.diameter_mm,
            },
        )

    @property
    def map_look(self) -> MapLook:
        shown = {"manhole", "outfall", "lift_station", *self.sewer.works.node_kinds}
        return MapLook({kind: symbol for kind, symbol in _SYMBOLS.items() if kind in shown}, "slope", "levels")

    @cached_property
    def labels(self) -> PlanLabels:
        network, works = self.network, self.sewer.works
        legend = {"drop_manhole": "DROP_MANHOLE"} if self.sewer.manholes.has_riser.any() else {}
        legend |= {kind: _SYMBOLS[kind] for kind in sorted(set(works.node_kinds))}
        return PlanLabels(
            nodes=[self._node_label(node) for node in range(len(works.node_ids))],
            reaches=reach_labels(network, lambda reach: slope_label(network, reach, works.slope[reach])),
            arrows=np.ones(len(works.size), dtype=bool),
            legend=legend,
            stubs_first=True,
        )

    @cached_property
    def profile(self) -> ProfileLines:
        notes = [self._notes(node) for node in range(len(self.sewer.works.node_ids))]
        sumps = np.where(self.sewer.manholes.diameter_mm > 0, 0.0, np.nan)
        return ProfileLines(sumps, notes, ("drawing.inlet", "drawing.outlet"))

    @property
    def schedules(self) -> dict[str, Schedule]:
        return sewer_schedules(self.network, self.sewer)

    @property
    def worked(self) -> list[Worked]:
        return list(worked_reach(self.sewer))

    @property
    def testing(self) -> Message:
        return Message("sheets.testing_gravity", mark=self.network.mark)

    @cached_property
    def model(self) -> str | None:
        """A SWMM model that was only checked is better than any that we could write of it."""
        return None if self.checked and self.network.settings.from_model else swmm_model(self.sewer, self.network)

    @property
    def designed_model(self) -> bytes | None:
        return self.rewritten

    @property
    def totals(self) -> Totals:
        sewer = self.sewer
        last = sewer.delivering
        mean = math.nan if sewer.criteria.storm else float(sewer.flows.mean[last].sum()) or math.nan
        return Totals(float(sewer.works.flow[last].sum()), mean, {"lift_stations": len(sewer.stations)}, sewer.saving)

    @property
    def recap(self) -> Recap:
        sewer, criteria, depth = self.sewer, self.sewer.criteria, self.sewer.manholes.depth
        greatest = sewer.design.flow.max() * 1000
        figures = {"drops": int(sewer.manholes.has_riser.sum()), "shallowest": depth.min(), "deepest": depth.max()}
        figures["manholes"] = int(np.count_nonzero(sewer.manholes.diameter_mm))
        names = {"catalog": criteria.catalog.name or "—", "law": criteria.law.name, "rules": criteria.rules.name}
        duties = [
            Message(
                "cli.recap_station" if math.isfinite(duty.head) else "cli.recap_last_station",
                node=sewer.works.node_ids[node],
                flow=1000 * duty.flow,
                head=duty.head,
            )
            for node, duty in sewer.stations.items()
        ]
        return Recap(
            Message("cli.recap", **figures, flow=greatest),
            Message("cli.recap_basis", **names, frost=criteria.frost_depth, depth=criteria.max_depth),
            [Message("cli.recap_stations", duties=duties)] if duties else [],
        )

    def _node_label(self, node: int) -> NodeLabel:
        network, manholes, kind = self.network, self.sewer.manholes, self.sewer.works.node_kinds[node]
        symbol = "DROP_MANHOLE" if kind == "manhole" and manholes.risers[node] else _SYMBOLS[kind]
        own = {"DIAMETER_MM": f"{manholes.diameter_mm[node]:g}", "DROP_M": metres(manholes.drop[node], network.lang)}
        is_new_outfall = kind == "outfall" and not self.sewer.works.existing_node[node]
        captions = [network.say("drawing.outfall", mark=network.mark)] if is_new_outfall else []
        turn = self.sewer.turn_at.get(node, 0.0)
        if turn >= 0.5 and abs(turn - 90) >= 0.5:
            captions.append(f"∠{degrees(turn)}")
        captions += self._notes(node)
        return NodeLabel(symbol, node_levels(network, node) | own, node_hint(network, node), captions)

    def _notes(self, node: int) -> list[str]:
        works = self.sewer.works
        words = [kind] if (kind := works.node_kinds[node]) in ("lift_station", "building") else []
        words += ["storm_inlet"] * (kind == "inlet") + ["existing"] * bool(works.existing_node[node])
        notes = [self.network.say(f"drawing.{word}", mark=self.network.mark) for word in words]
        if duty := self.sewer.stations.get(node):
            key = "drawing.duty" if math.isfinite(duty.head) else "drawing.duty_flow"
            notes.append(self.network.say(key, flow=1000 * duty.flow, head=duty.head))
        return notes
