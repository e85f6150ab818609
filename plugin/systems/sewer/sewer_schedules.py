"""The schedules of a gravity sewer."""

import numpy as np

from ...network.attributes import coordinates, node_fields, reach_fields, terms
from ...network.columns import Column, Schedule
from ...network.model import Network
from .finished_sewer import Sewer


def sewer_schedules(network: Network, sewer: Sewer) -> dict[str, Schedule]:
    return {
        "reaches": Schedule(_reaches(network, sewer), network.reach_status),
        "manholes": Schedule(_manholes(network), network.node_status),
    }


def _reaches(network: Network, sewer: Sewer) -> list[Column]:
    table = reach_fields(network)
    graph, flows = sewer.works.graph, sewer.flows
    ground_up, ground_down = sewer.works.ground[graph.a], sewer.works.ground[graph.b]
    # Blank where the design flow is not mean × factor: it was given, or is held up by a greater one upstream.
    factor = np.where(
        np.isclose(flows.mean * flows.peak_factor, flows.design) & (flows.mean > 0), flows.peak_factor, np.nan
    )
    sanitary = [Column("mean_flow", table["mean_flow_ls"], 2), Column("peak_factor", factor, 2, 12)]
    storm = [
        Column("area", flows.area_ha, 3),
        Column("runoff", flows.runoff, 3, 13),
        Column("minutes", flows.minutes, 1, 14),
    ]
    return [
        Column("reach", table["id"]),
        Column("from_node", table["from_node"], width=9),
        Column("to_node", table["to_node"], width=9),
        Column("length", table["length_m"], 2, 9),
        *(storm if sewer.criteria.storm else sanitary),
        Column("flow", table["flow_ls"], 2),
        Column("pipe", table["pipe"], width=14),
        Column("od", table["od_mm"]),
        Column("bore", table["bore_mm"], width=12),
        Column("slope", table["slope"] * 1000, 2, 9),
        Column("filling", table["filling"], 2, 12),
        Column("velocity", table["velocity_ms"], 2),
        Column("fall", table["headloss_m"], 2, 10),
        Column("ground_up", ground_up, 2),
        Column("ground_down", ground_down, 2),
        Column("invert_up", table["invert_up_m"], 2),
        Column("invert_down", table["invert_down_m"], 2),
        Column("depth_up", np.round(ground_up - table["invert_up_m"], 6), 2),
        Column("depth_down", np.round(ground_down - table["invert_down_m"], 6), 2),
        Column("min_cover", table["min_cover_m"], 2, 13),
        Column("excavation", table["excavation_m3"], 1),
        Column("status", terms(network, table["status"]), width=16),
    ]


def _manholes(network: Network) -> list[Column]:
    table = node_fields(network)
    kinds = np.where(table["drop_manhole"] & (table["kind"] == "manhole"), "drop_manhole", table["kind"])
    return [
        Column("node", table["id"]),
        Column("kind", terms(network, kinds), width=20),
        *coordinates(network, network.works.graph.xy),
        Column("ground", table["ground_m"], 2, 12),
        Column("natural", table["natural_ground_m"], 2, 12),
        Column("invert", table["invert_m"], 2),
        Column("depth", table["depth_m"], 2),
        Column("drop", np.where(table["drop_m"] > 0, table["drop_m"], np.nan), 2),
        Column("diameter", table["diameter_mm"]),
        Column("load", table["load_ls"], 3),
        *(Column(name, table[name], 2) for name in ("duty_flow_ls", "duty_head_m") if not np.isnan(table[name]).all()),
        Column("status", terms(network, table["status"]), width=16),
    ]
