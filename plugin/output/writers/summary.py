"""`summary.json`."""

from collections.abc import Sequence
from typing import Any

from ...base.version import FORMAT_VERSION, VERSION
from ...network.model import Design, Network


def summarise(design: Design) -> dict[str, Any]:
    own = [
        {"mark": each.mark, "system": each.settings.chosen_system, "belongs_to": each.belongs_to or None}
        | {"sizes_mm": sorted({pipe.nominal_mm for pipe in each.works.catalog.pipes if pipe.stock})}
        | figures_of(design, [each])
        for each in design.networks
    ]
    return {
        "format_version": FORMAT_VERSION,
        "pipeplan": VERSION,
        "command": design.command,
        "system": design.leading.settings.chosen_system,
        **figures_of(design, design.networks),
        "currency": design.settings.prices.currency,
        "cost_note": design.say("terms.cost_note"),
        "networks": own,
        "assumptions": [each.text(design.lang) for each in design.assumptions],
        "seconds": {stage: round(seconds, 3) for stage, seconds in design.seconds.items()},
    }


def figures_of(design: Design, networks: Sequence[Network]) -> dict[str, Any]:
    """Of a system's own keys, numbers add up, lists are joined, and of the rest the first that is given counts."""
    totals = [each.description.totals for each in [x for x in networks if not x.belongs_to] or networks]
    savings, of_systems = [each.saving for each in totals if each.saving is not None], dict[str, Any]()
    for key, value in (pair for each in totals for pair in each.summary.items()):
        adds_up = key in of_systems and isinstance(value, int | float | list)
        of_systems[key] = of_systems[key] + value if adds_up else of_systems.get(key) or value
    severities = [each.severity for each in design.findings if each.network in {x.mark for x in networks}]
    return {
        "reaches": sum(len(network.works.reach_ids) for network in networks),
        "nodes": len({name for network in networks for name in network.works.node_ids}),
        "length_m": round(sum(network.length for network in networks), 2),
        "existing_length_m": round(sum(float(each.works.length[each.works.existing].sum()) for each in networks), 2),
        "cost": round(sum(network.quantities.cost for network in networks), 2),
        "saving": round(sum(savings), 2) if savings else None,
        "pipe_cost": round(sum(float(network.quantities.pipe_cost.sum()) for network in networks), 2),
        "excavation_m3": round(sum(float(network.quantities.excavation.sum()) for network in networks), 2),
        "casings": sum(len(network.equipment.casings) for network in networks),
        **of_systems,
        "violations": severities.count("violation"),
        "warnings": severities.count("warning"),
    }
