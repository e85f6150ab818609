"""The schedules of a gravity sewer."""

from collections.abc import Iterable

import numpy as np

from hydro_core.arrays import Bools

from ...network.attributes import coordinates, node_fields, reach_fields, terms
from ...network.columns import Column, Schedule
from ...network.model import Network
from .finished_sewer import Sewer


def sewer_schedules(network: Network, sewer: Sewer) -> dict[str, Schedule]:
    return {
        "reaches": Schedule(_reaches(network, sewer), network.reach_status),
        "manholes": Schedule(_manholes(network, sewer), network.node_status),
    }


def _reaches(network: Network, sewer: Sewer) -> list[Column]:
    table = reach_fields(network)
    graph, flows = sewer.works.graph, sewer.flows
    ground_up, ground_down = sewer.works.ground[graph.a], sewer.works.ground[graph.b]
    # Blank where the design flow is not mean × factor: it was given, or is held up by a greater one upstream.
    own_mean = np.where(flows.pump > 0, 0, flows.own_mean)
    steady = np.where(flows.pump > 0, 0, np.nan_to_num(flows.steady))
    adds_up = np.isclose(own_mean * flows.peak_factor + steady + flows.pumped, flows.design) & (own_mean > 0)
    sanitary = [
        Column("own_mean_flow" if flows.pumped.any() else "mean_flow", np.round(1000 * own_mean, 9), 2),
        Column("peak_factor", np.where(adds_up, flows.peak_factor, np.nan), 2, 12),
        *[Column("steady_flow", 1000 * steady, 2)] * bool(steady.any()),
    ]
    in_part = not np.allclose(flows.design_area_ha, flows.area_ha)
    storm = [
        Column("area", flows.area_ha, 3),
        *[Column("design_area", flows.design_area_ha, 3)] * in_part,
        Column("runoff", flows.runoff, 3, 13),
        *[Column("beta", flows.beta, 2, 7)] * (not np.allclose(flows.beta, 1)),
        Column("minutes", flows.minutes, 1, 14),
    ]
    return [
        Column("reach", table["id"]),
        Column("from_node", table["from_node"], width=9),
        Column("to_node", table["to_node"], width=9),
        Column("length", table["length_m"], 2, 9),
        *(storm if sewer.criteria.storm else sanitary),
        *[Column("pumped_flow", table["pumped_flow_ls"], 2)] * bool(flows.pumped.any()),
        Column("flow", table["flow_ls"], 2),
        Column("pipe", _marked(network, table["pipe"], sewer.works.existing), width=14),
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


def _manholes(network: Network, sewer: Sewer) -> list[Column]:
    table = node_fields(network)
    drop_types = [", ".join(terms(network, each)) for each in sewer.drop_types]
    duty = [name for name in ("duty_flow_ls", "duty_head_m", "wet_well_m3") if not np.isnan(table[name]).all()]
    kinds = np.where(table["drop_manhole"] & (table["kind"] == "manhole"), "drop_manhole", table["kind"])
    return [
        Column("node", table["id"]),
        Column("kind", _marked(network, terms(network, kinds), sewer.works.existing_node), width=20),
        *coordinates(network, network.works.graph.xy),
        Column("ground", table["ground_m"], 2, 12),
        Column("natural", table["natural_ground_m"], 2, 12),
        Column("invert", table["invert_m"], 2),
        Column("depth", table["depth_m"], 2),
        Column("drop", np.where(table["drop_m"] > 0, table["drop_m"], np.nan), 2),
        *[Column("drop_type", drop_types, width=26)] * any(drop_types),
        Column("diameter", np.where(table["diameter_mm"] > 0, table["diameter_mm"], np.nan)),
        Column("load", table["load_ls"], 3),
        *(Column(name, table[name], 2) for name in duty),
        Column("status", terms(network, table["status"]), width=16),
    ]


def _marked(network: Network, names: Iterable[str], existing: Bools) -> list[str]:
    return [
        network.say("drawing.of_existing", name=name) if old else name
        for name, old in zip(names, existing, strict=True)
    ]
