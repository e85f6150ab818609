"""`summary.json`."""

from typing import Any

from ...base.version import FORMAT_VERSION, VERSION
from ...network.model import Design


def summarise(design: Design) -> dict[str, Any]:
    networks, totals = design.networks, design.leading.description.totals
    return {
        "format_version": FORMAT_VERSION,
        "pipeplan": VERSION,
        "command": design.command,
        "system": design.settings.chosen_system,
        "reaches": sum(len(network.works.reach_ids) for network in networks),
        "nodes": len({name for network in networks for name in network.works.node_ids}),
        "length_m": round(sum(network.length for network in networks), 2),
        "existing_length_m": round(sum(float(each.works.length[each.works.existing].sum()) for each in networks), 2),
        "cost": round(design.cost, 2),
        "saving": None if totals.saving is None else round(totals.saving, 2),
        "pipe_cost": round(sum(float(network.quantities.pipe_cost.sum()) for network in networks), 2),
        "currency": design.settings.prices.currency,
        "cost_note": design.say("terms.cost_note"),
        "excavation_m3": round(sum(float(network.quantities.excavation.sum()) for network in networks), 2),
        **totals.summary,
        "violations": design.count("violation"),
        "warnings": design.count("warning"),
        "assumptions": [each.text(design.lang) for each in design.assumptions],
        "seconds": {stage: round(seconds, 3) for stage, seconds in design.seconds.items()},
    }
