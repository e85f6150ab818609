"""The schedules of a pressure network."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np

from hydro_core.pressure.fittings import Assembly

from ...base.i18n import word
from ...network.attributes import block_fields, coordinates, node_fields, reach_fields, terms
from ...network.columns import Column, Schedule
from ...network.model import Network
from ...network.notation import ranges
from .finished_mains import Mains


def water_schedules(network: Network, mains: Mains) -> dict[str, Schedule]:
    sheets = {
        "reaches": Schedule(_reaches(network, mains), network.reach_status),
        "nodes": Schedule(_nodes(network), network.node_status),
        "fittings": Schedule(_fittings(network, mains)),
        "chambers": Schedule(_chambers(network)),
        "repair_sections": Schedule(_repair_sections(mains)),
        "outages": Schedule(_outages(mains)),
        "thrust_blocks": Schedule(_blocks(network)),
        "strength": Schedule(_strength(network, mains)),
        "testing": Schedule(_testing(network, mains)),
    }
    return {name: sheet for name, sheet in sheets.items() if sheet.columns and len(sheet.columns[0].values)}


def _reaches(network: Network, mains: Mains) -> list[Column]:
    table, graph = reach_fields(network), mains.works.graph
    friction = table["gradient"] * table["length_m"]
    return [
        Column("reach", table["id"]),
        Column("from_point", table["from_node"], width=9),
        Column("to_point", table["to_node"], width=9),
        Column("length", table["length_m"], 2, 9),
        Column("flow", table["flow_ls"], 2),
        *([Column("draw", table["draw_ls"], 2)] if table["draw_ls"].any() else []),
        Column("pipe", table["pipe"], width=17),
        Column("od", table["od_mm"]),
        Column("bore", table["bore_mm"], width=12),
        Column("velocity", table["velocity_ms"], 2),
        Column("gradient", table["gradient"] * 1000, 2),
        Column("friction", friction, 3),
        Column("xi", table["local_xi"], 2, 9),
        Column("local_loss", np.round(table["headloss_m"] - friction, 5), 3),
        Column("headloss", table["headloss_m"], 3),
        Column("head_up", mains.head[graph.a], 2),
        Column("head_down", mains.head[graph.b], 2),
        *([Column("fire_velocity", table["fire_velocity_ms"], 2)] if mains.laid.criteria.fire_flow else []),
        Column("working_pressure", table["working_pressure_mpa"], 3, 12),
        Column("surge", table["surge_mpa"], 2, 12),
        Column("class", table["class_mpa"], 2),
        Column("slope", table["slope"] * 1000, 2, 9),
        Column("min_cover", table["min_cover_m"], 2, 13),
        Column("excavation", table["excavation_m3"], 1),
        Column("status", terms(network, table["status"]), width=16),
    ]


def _nodes(network: Network) -> list[Column]:
    table = node_fields(network)
    kinds = [
        ", ".join(terms(network, dict.fromkeys([kind, *["air_valve"] * air, *["washout"] * washout])))
        for kind, air, washout in zip(
            table["kind"], table["air_valve"].tolist(), table["washout"].tolist(), strict=True
        )
    ]
    fire = table["fire_pressure_m"]
    return [
        Column("point", table["id"]),
        Column("kind", kinds, width=20),
        *coordinates(network, network.works.graph.xy),
        Column("ground", table["ground_m"], 2, 12),
        Column("natural", table["natural_ground_m"], 2, 12),
        Column("pipe_level", table["invert_m"], 2),
        Column("depth", table["depth_m"], 2),
        Column("demand", table["load_ls"], 3),
        Column("head", table["head_m"], 2, 13),
        Column("pressure", table["pressure_m"], 2, 12),
        Column("static_pressure", table["static_pressure_m"], 2, 13),
        *([] if np.isnan(fire).all() else [Column("fire_pressure", fire, 2, 13)]),
        Column("status", terms(network, table["status"]), width=16),
    ]


def _fittings(network: Network, mains: Mains) -> list[Column]:
    """With the curves, which have no parts. Nodes that have only valves come last."""
    fitted = {each.node: each for each in network.equipment.fittings}
    nodes = list(dict.fromkeys([*mains.assembly_at, *fitted]))
    made = [mains.assembly_at.get(node) or Assembly(node, "valve", []) for node in nodes]
    parts = [
        _counted(part.name.text(network.lang) for part in fitted[node].parts) if node in fitted else ""
        for node in nodes
    ]
    return [
        Column("point", [mains.works.node_ids[node] for node in nodes]),
        Column("fitting", terms(network, (each.kind for each in made)), width=19),
        Column("angle", [each.angle_deg for each in made], 1),
        Column("parts", parts, width=60),
        Column("deflection", [each.deflection_deg or math.nan for each in made], 1, 13),
        Column("joints", [each.joints or math.nan for each in made]),
        Column("block", [mains.block_at.get(node, "") for node in nodes]),
        Column("radius", [each.radius or math.nan for each in made]),
    ]


def _counted(names: Iterable[str]) -> str:
    return "; ".join(name + f" ({count})" * (count > 1) for name, count in Counter(names).items())


def _chambers(network: Network) -> list[Column]:
    chambers, ids, valves = network.equipment.structures, network.works.node_ids, defaultdict(list)
    for valve in network.equipment.valves:
        valves[valve.node].append(valve.name)
    held = [(each.node, *each.also_holds) for each in chambers]
    return [
        Column("point", [", ".join(ids[node] for node in nodes) for nodes in held]),
        Column("diameter", [each.diameter_mm for each in chambers]),
        Column("ground", [each.rim for each in chambers], 2, 12),
        Column("floor", [each.floor for each in chambers], 2),
        Column("depth", [each.rim - each.floor for each in chambers], 2),
        Column("valves", [_counted(name for node in nodes for name in valves[node]) for nodes in held], width=70),
    ]


def _repair_sections(mains: Mains) -> list[Column]:
    works, sections = mains.works, [] if mains.laid.criteria.force_main else mains.repairs.sections
    return [
        Column("section", [each.number for each in sections], width=9),
        Column("length", [works.length[each.reaches].sum() for each in sections], 2),
        Column("gates", [_counted(works.node_ids[gate.node] for gate in each.gates) for each in sections], width=36),
        Column("hydrants", [each.hydrants for each in sections]),
        Column("demand", [1000 * each.demand for each in sections], 2),
        Column("cuts_off", [ranges(each.cuts_off) for each in sections], width=36),
        Column("demand_cut_off", [1000 * each.demand_cut_off for each in sections], 2, 14),
    ]


def _outages(mains: Mains) -> list[Column]:
    works, cases = mains.works, mains.operation.cases
    worst = sorted(filter(None, (mains.worst(each) for each in cases.outages[:, None])), key=lambda each: each[2])
    return [
        Column("shut", [works.reach_ids[cases.loading.out[case]] for case, _, _ in worst], width=14),
        Column("worst_node", [works.node_ids[node] for _, node, _ in worst], width=14),
        Column("pressure", [pressure for _, _, pressure in worst], 2, 12),
    ]


def _blocks(network: Network) -> list[Column]:
    table = block_fields(network)
    return [
        Column("block", table["id"]),
        Column("point", table["nodes"]),
        Column("fitting", terms(network, table["fitting"]), width=19),
        Column("od", table["od_mm"]),
        Column("angle", table["angle_deg"], 1),
        Column("block_pressure", table["pressure_mpa"], 3),
        Column("force", table["force_kn"], 2),
        Column("upward", table["upward_kn"], 2, 14),
        Column("azimuth", table["azimuth_deg"], 1),
        *(Column(name, table[f"{name}_m"], 2) for name in ("width", "height", "thickness")),
        Column("volume", table["volume_m3"], 3),
    ]


def _strength(network: Network, mains: Mains) -> list[Column]:
    if not (wall := mains.strength):
        return []
    table, pipes = reach_fields(network), mains.works.is_pipe
    return [
        Column("reach", table["id"][pipes]),
        Column("pipe", table["pipe"][pipes], width=17),
        Column("min_cover", table["min_cover_m"][pipes], 2, 13),
        Column("max_depth", table["max_depth_m"][pipes], 2, 13),
        Column("working_pressure", table["working_pressure_mpa"][pipes], 3, 12),
        Column("stiffness", wall.stiffness[pipes], 3, 12),
        Column("ovality", 100 * wall.ovality[pipes], 2, 13),
        Column("usage", wall.usage[pipes], 2, 16),
        Column("squeeze", wall.squeeze[pipes], 3, 13),
        Column("resistance", wall.resistance[pipes], 3, 14),
    ]


def _testing(network: Network, mains: Mains) -> list[Column]:
    works, sections = mains.works, mains.sections
    first = [section.links[0] for section in sections]
    pipes = (list(dict.fromkeys(works.pipe(link).name for link in section.links)) for section in sections)
    return [
        Column("section", list(range(1, len(sections) + 1)), width=9),
        Column("from_point", [works.node_ids[section.nodes[0]] for section in sections], width=9),
        Column("to_point", [works.node_ids[section.nodes[1]] for section in sections], width=9),
        Column(
            "piece",
            [network.say("schedules.piece_of", piece=s.piece, pieces=s.pieces) * (s.pieces > 1) for s in sections],
        ),
        Column("length", [section.length for section in sections], 2),
        Column("pipe", [word(names, network.lang) for names in pipes], width=36),
        Column("first_test", mains.test_pressure[first], 3, 18),
        Column("final_test", mains.final_test_pressure[first], 3, 18),
        Column("leakage", [section.leakage for section in sections], 3, 14),
    ]
