"""The schedules of a gravity sewer."""

import math

import numpy as np

from ...network.columns import Column, Item, Schedule, coordinates, quantities, terms
from ...network.model import Report
from ...output.features import node_table, reach_table
from .finished_sewer import Sewer


def gravity_schedules(report: Report, sewer: Sewer) -> dict[str, Schedule]:
    return {
        "reaches": Schedule(_reaches(report, sewer), report.reach_status),
        "manholes": Schedule(_manholes(report), report.node_status),
        "quantities": quantities(report, structures(report, sewer)),
    }


def _reaches(report: Report, sewer: Sewer) -> list[Column]:
    table = reach_table(report).columns
    network, flows = sewer.network, sewer.flows
    ground_up, ground_down = sewer.works.ground[network.from_node], sewer.works.ground[network.to_node]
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
        Column("status", terms(report, table["status"]), width=16),
    ]


def _manholes(report: Report) -> list[Column]:
    nodes = node_table(report)
    table = nodes.columns
    kinds = np.where(table["drop_manhole"] & (table["kind"] == "manhole"), "drop_manhole", table["kind"])
    return [
        Column("node", table["id"]),
        Column("kind", terms(report, kinds), width=20),
        *coordinates(nodes),
        Column("ground", table["ground_m"], 2, 12),
        Column("natural", table["natural_ground_m"], 2, 12),
        Column("invert", table["invert_m"], 2),
        Column("depth", table["depth_m"], 2),
        Column("drop", np.where(table["drop_m"] > 0, table["drop_m"], np.nan), 2),
        Column("diameter", table["diameter_mm"]),
        Column("load", table["load_ls"], 3),
        *(Column(name, table[name], 2) for name in ("duty_flow_ls", "duty_head_m") if not np.isnan(table[name]).all()),
        Column("status", terms(report, table["status"]), width=16),
    ]


def structures(report: Report, sewer: Sewer) -> list[Item]:
    manholes, rows = sewer.manholes, []
    for diameter in np.unique(manholes.diameter_mm).tolist():
        for key, riser in (("manhole", False), ("drop_manhole", True)):
            if (which := (manholes.diameter_mm == diameter) & (manholes.has_riser == riser)).any():
                item = report.say(f"schedules.item_{key}", diameter=diameter)
                rows.append((item, "each", which.sum(), math.nan, report.quantities.manhole_cost[which].sum()))
    if sewer.stations:
        rows.append(
            (
                report.say("schedules.item_station"),
                "each",
                len(sewer.stations),
                math.nan,
                report.quantities.station_cost,
            )
        )
    return rows
