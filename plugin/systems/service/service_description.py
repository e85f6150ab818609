"""A service connection as the outputs show it. It has no model, since EPANET cannot hold flows that do not add up."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydro_core.service.devices import FIXTURES

from ...base.i18n import Message, word
from ...network.attributes import texts
from ...network.columns import Schedule
from ...network.description import (
    Description,
    HeadDiagram,
    LayerFields,
    MapLook,
    NodeLabel,
    PlanLabels,
    PlanScales,
    Recap,
    Totals,
)
from ...network.model import Network
from ...network.notation import metres
from ...readers.device_words import device_name
from ..labelling import reach_labels
from .arranging import SCHEME_SCALE
from .finished_service import Service
from .service_schedules import service_schedules

_SYMBOLS = {kind: f"SERVICE_{kind.upper()}" for kind in ("junction", "source", "tank", "fixture", "booster")}
_AT_AN_END = (*FIXTURES, "tank", "booster")
_DUTIES = ("head_at_main", "head_to_booster", "booster", "booster_idle", "booster_needed", "tank_volume", "meter")


@dataclass(frozen=True)
class ServiceDescription(Description):
    service: Service
    network: Network

    @property
    def fields(self) -> LayerFields:
        service, own, works = self.service, self.service.connection, self.service.works
        sections, blank = range(len(works.size)), np.full(len(works.size), np.nan)
        return LayerFields(
            reaches={
                "headloss_m": service.loss,
                "min_cover_m": blank,
                "max_depth_m": blank,
                "gradient": own.law.gradient(works.catalog.bore[works.size], works.flow),
                "rise_m": own.rise,
                "needed_head_m": service.heads.at_start,
                "governs": np.isin(sections, service.heads.governing),
                "meter": texts([own.meters[each].name if each in own.meters else "" for each in sections]),
                "copies": own.copies,
            },
            nodes={
                "head_m": works.invert + service.pressure,
                "pressure_m": service.pressure,
                "needed_head_m": service.needed,
            },
        )

    @property
    def map_look(self) -> MapLook:
        return MapLook(_SYMBOLS, "flow", "pressure")

    @property
    def scales(self) -> PlanScales:
        return PlanScales((100.0, 200.0, *PlanScales().usual), 1, None if self.service.to_scale else SCHEME_SCALE)

    @cached_property
    def labels(self) -> PlanLabels:
        network, works = self.network, self.service.works
        shown = set(works.node_kinds) - {"junction"}
        return PlanLabels(
            nodes=[self._node_label(node, pressure) for node, pressure in enumerate(self.service.pressure)],
            reaches=reach_labels(network, lambda reach: network.say("service.flow", flow=1000 * works.flow[reach])),
            arrows=works.flow > 0,
            legend={kind: symbol for kind, symbol in _SYMBOLS.items() if kind in shown},
            flag_key="service.legend",
        )

    @cached_property
    def diagram(self) -> HeadDiagram:
        service, path = self.service, self.service.heads.governing
        nodes = [0, *(each + 1 for each in path)]
        leaving, needed = service.pressure[nodes], service.needed[nodes]
        arriving = np.append(leaving[0], leaving[:-1] - (service.loss + service.connection.rise)[path])
        before_booster = np.where(np.append(False, service.boosted[path]), 0.0, needed)
        return HeadDiagram(path, nodes, (arriving, leaving), (before_booster, needed))

    @property
    def schedules(self) -> dict[str, Schedule]:
        return service_schedules(self.network, self.service)

    @property
    def totals(self) -> Totals:
        service, own, works = self.service, self.service.connection, self.service.works
        peak, mean = (float((each * own.copies)[own.parent < 0].sum()) for each in (own.flow, own.daily / 86400))
        boosters = [
            {
                "node": works.node_ids[each.section + 1],
                "flow_ls": round(1000 * each.flow, 3),
                "discharge_head_m": round(each.discharge, 3),
                "total_head_m": round(each.total_head, 3),
            }
            for each in service.boosters
        ]
        summary = {
            "needed_head_m": round(service.heads.needed, 3),
            "main_head_m": round(service.main, 3) if math.isfinite(service.main) else None,
            "missing_head_m": round(service.missing, 3),
            "dictating_node": works.node_ids[service.heads.governing[-1] + 1],
            "meters": {works.reach_ids[section]: meter.name for section, meter in own.meters.items()},
            "tanks_m3": {works.node_ids[section + 1]: round(volume, 3) for section, volume in service.tanks.items()},
            "boosters": boosters,
        }
        return Totals(peak, mean or math.nan, summary)

    @property
    def recap(self) -> Recap:
        duties = (each.message.text(self.network.lang) for each in self.network.findings if each.code in _DUTIES)
        headline = {"duties": "\n".join(duties)}
        return Recap(Message("cli.recap_service", **headline), Message("assumptions.service_levels"))

    def _node_label(self, node: int, pressure: float) -> NodeLabel:
        network, own, works = self.network, self.service.connection, self.service.works
        name, flag, section = works.node_ids[node], network.say("service.flag", pressure=pressure), node - 1
        captions = []
        for device in own.devices[section] if node else ():
            where = "" if device.kind in _AT_AN_END else f"{works.reach_ids[section]}: "
            captions.append(where + word(device_name(device.kind), network.lang))
        if node and own.dwellings[section] > 1:
            captions.append(network.say("service.alike", count=int(own.dwellings[section])))
        figures = {"ID": name, "PRESSURE_M": flag, "LEVEL_M": metres(works.invert[node], network.lang)}
        return NodeLabel(_SYMBOLS[works.node_kinds[node]], figures, f"{name}: {flag}", captions)
