"""`summary.json`."""

import math
from typing import Any

from ...base.version import FORMAT_VERSION, VERSION
from ...network.model import Report
from ...systems.service.finished_service import Service
from ...systems.sewer.finished_sewer import Sewer
from ...systems.water.finished_mains import Mains


def summarise(report: Report) -> dict[str, Any]:
    network, parts = report.network, report.parts
    saving = network.saving if isinstance(network, Sewer) else None
    return {
        "format_version": FORMAT_VERSION,
        "pipeplan": VERSION,
        "command": report.command,
        "system": report.settings.chosen_system,
        "reaches": sum(len(part.works.reach_ids) for part in parts),
        "nodes": len({name for part in parts for name in part.works.node_ids}),
        "length_m": round(sum(float((part.works.length * part.works.copies).sum()) for part in parts), 2),
        "cost": round(report.cost, 2),
        "saving": None if saving is None else round(saving, 2),
        "pipe_cost": round(sum(float(part.quantities.pipe_cost.sum()) for part in parts), 2),
        "currency": report.settings.prices.currency,
        "cost_note": report.say("terms.cost_note"),
        "excavation_m3": round(sum(float(part.quantities.excavation.sum()) for part in parts), 2),
        **_own(network),
        "violations": report.count("violation"),
        "warnings": report.count("warning"),
        "assumptions": [each.text(report.lang) for each in report.assumptions],
        "seconds": {stage: round(seconds, 3) for stage, seconds in report.seconds.items()},
    }


def _own(network: Sewer | Mains | Service) -> dict[str, Any]:
    if not isinstance(network, Service):
        return _of_mains(network) if isinstance(network, Mains) else {"lift_stations": len(network.stations)}
    works = network.works
    return {
        "needed_head_m": round(network.heads.needed, 3),
        "main_head_m": round(network.main, 3) if math.isfinite(network.main) else None,
        "missing_head_m": round(network.missing, 3),
        "dictating_node": works.node_ids[network.heads.governing[-1] + 1],
        "meters": {works.reach_ids[section]: meter.name for section, meter in network.connection.meters.items()},
        "tanks_m3": {works.node_ids[section + 1]: round(volume, 3) for section, volume in network.tanks.items()},
        "boosters": [
            {
                "node": works.node_ids[each.section + 1],
                "flow_ls": round(1000 * each.flow, 3),
                "discharge_head_m": round(each.discharge, 3),
                "total_head_m": round(each.total_head, 3),
            }
            for each in network.boosters
        ],
    }


def _of_mains(mains: Mains) -> dict[str, Any]:
    ids, needs = mains.works.node_ids, {need.source: need for need in mains.operation.needs}
    sources = [
        {
            "node": ids[node],
            "head_m": round(float(mains.head[node]), 3),
            "flow_ls": round(1000 * float(mains.supply[node]), 3),
            "dictating_node": ids[needs[node].node] if node in needs else None,
        }
        for node, kind in enumerate(mains.works.node_kinds)
        if kind in ("source", "tank")
    ]
    return {
        "thrust_blocks": len(mains.blocks),
        "concrete_m3": round(sum(b.volume for b in mains.blocks.values()), 3),
        "sources": sources,
    }
