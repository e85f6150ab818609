"""The schedules of a pressure network."""

import math
import re
from collections import Counter

import numpy as np

from hydro_core.pressure.fittings import Assembly

from ...base.i18n import Message, word
from ...network.columns import Column, Item, Schedule, coordinates, quantities, terms
from ...network.model import Report
from ...output.features import node_table, reach_table, thrust_block_table
from .finished_mains import Mains
from .water_review import fitting_name, underrated


def pressure_schedules(report: Report, mains: Mains) -> dict[str, Schedule]:
    sheets = {
        "reaches": Schedule(_reaches(report, mains), report.reach_status),
        "nodes": Schedule(_nodes(report), report.node_status),
        "fittings": Schedule(_fittings(report, mains)),
        "thrust_blocks": Schedule(_blocks(report)),
        "strength": Schedule(_strength(report, mains)),
        "testing": Schedule(_testing(report, mains)),
        "quantities": quantities(report, structures(report, mains)),
    }
    return {name: sheet for name, sheet in sheets.items() if sheet.columns and len(sheet.columns[0].values)}


def _reaches(report: Report, mains: Mains) -> list[Column]:
    table, graph = reach_table(report).columns, mains.works.graph
    friction = table["gradient"] * table["length_m"]
    return [
        Column("reach", table["id"]),
        Column("from_point", table["from_node"], width=9),
        Column("to_point", table["to_node"], width=9),
        Column("length", table["length_m"], 2, 9),
        Column("flow", table["flow_ls"], 2),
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
        *([Column("fire_velocity", table["fire_velocity_ms"], 2)] if mains.site.criteria.fire_flow else []),
        Column("working_pressure", table["working_pressure_mpa"], 3, 12),
        Column("class", table["class_mpa"], 2),
        Column("slope", table["slope"] * 1000, 2, 9),
        Column("min_cover", table["min_cover_m"], 2, 13),
        Column("excavation", table["excavation_m3"], 1),
        Column("status", terms(report, table["status"]), width=16),
    ]


def _nodes(report: Report) -> list[Column]:
    nodes = node_table(report)
    table = nodes.columns
    kinds = [
        ", ".join(terms(report, dict.fromkeys([kind, *["air_valve"] * air, *["washout"] * washout])))
        for kind, air, washout in zip(
            table["kind"], table["air_valve"].tolist(), table["washout"].tolist(), strict=True
        )
    ]
    fire = table["fire_pressure_m"]
    return [
        Column("point", table["id"]),
        Column("kind", kinds, width=20),
        *coordinates(nodes),
        Column("ground", table["ground_m"], 2, 12),
        Column("natural", table["natural_ground_m"], 2, 12),
        Column("pipe_level", table["invert_m"], 2),
        Column("depth", table["depth_m"], 2),
        Column("demand", table["load_ls"], 3),
        Column("head", table["head_m"], 2, 13),
        Column("pressure", table["pressure_m"], 2, 12),
        Column("static_pressure", table["static_pressure_m"], 2, 13),
        *([] if np.isnan(fire).all() else [Column("fire_pressure", fire, 2, 13)]),
        Column("status", terms(report, table["status"]), width=16),
    ]


def _parts(mains: Mains, made: Assembly, weak: dict[int, float]) -> list[tuple[Message, float]]:
    """Each part's name and mass. Where the catalogue's would not hold the pressure, metal ones are called for."""
    special = "terms.part_special" if mains.works.catalog.fittings else None
    parts = [(fitting_name(part), part.mass_kg or math.nan) for part in made.parts]
    if made.node in weak:
        parts = [(Message("terms.part_metal", part=name), math.nan) for name, _ in parts]
    missing = (fitting_name(part) for part in made.missing)
    return parts + [(Message(special, part=name) if special else name, math.nan) for name in missing]


def _fittings(report: Report, mains: Mains) -> list[Column]:
    made, weak = mains.assemblies, underrated(mains)
    return [
        Column("point", [mains.works.node_ids[each.node] for each in made]),
        Column("fitting", terms(report, (each.kind for each in made)), width=19),
        Column("angle", [each.angle_deg for each in made], 1),
        Column(
            "parts",
            ["; ".join(name.text(report.lang) for name, _ in _parts(mains, each, weak)) for each in made],
            width=60,
        ),
        Column("deflection", [each.deflection_deg or math.nan for each in made], 1, 13),
        Column("joints", [each.joints or math.nan for each in made]),
        Column("block", [mains.block_at.get(each.node, "") for each in made]),
    ]


def _blocks(report: Report) -> list[Column]:
    table = thrust_block_table(report).columns
    return [
        Column("block", table["id"]),
        Column("point", table["node"]),
        Column("fitting", terms(report, table["fitting"]), width=19),
        Column("od", table["od_mm"]),
        Column("angle", table["angle_deg"], 1),
        Column("block_pressure", table["pressure_mpa"], 3),
        Column("force", table["force_kn"], 2),
        Column("upward", table["upward_kn"], 2, 14),
        Column("azimuth", table["azimuth_deg"], 1),
        *(Column(name, table[f"{name}_m"], 2) for name in ("width", "height", "thickness")),
        Column("volume", table["volume_m3"], 3),
    ]


def _strength(report: Report, mains: Mains) -> list[Column]:
    if not (wall := mains.strength):
        return []
    table, pipes = reach_table(report).columns, mains.works.is_pipe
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


def _testing(report: Report, mains: Mains) -> list[Column]:
    works, sections = mains.works, mains.sections
    first = [section.links[0] for section in sections]
    pipes = (list(dict.fromkeys(works.pipe(link).name for link in section.links)) for section in sections)
    return [
        Column("section", list(range(1, len(sections) + 1)), width=9),
        Column("from_point", [works.node_ids[section.nodes[0]] for section in sections], width=9),
        Column("to_point", [works.node_ids[section.nodes[1]] for section in sections], width=9),
        Column(
            "piece",
            [report.say("schedules.piece_of", piece=s.piece, pieces=s.pieces) * (s.pieces > 1) for s in sections],
        ),
        Column("length", [section.length for section in sections], 2),
        Column("pipe", [word(names, report.lang) for names in pipes], width=36),
        Column("first_test", mains.test_pressure[first], 3, 18),
        Column("final_test", mains.final_test_pressure[first], 3, 18),
        Column("leakage", [section.leakage for section in sections], 3, 14),
    ]


def structures(report: Report, mains: Mains) -> list[Item]:
    weak, lang = underrated(mains), report.lang
    named = [(name.text(lang), mass) for each in mains.assemblies for name, mass in _parts(mains, each, weak)]
    masses = dict(named)
    counts = sorted(
        Counter(name for name, _ in named).items(),
        key=lambda each: re.sub(r"\d+", lambda number: number[0].zfill(5), each[0]),
    )
    rows: list[Item] = [
        (name[0].upper() + name[1:], "each", count, count * masses[name], math.nan) for name, count in counts
    ]
    for kind, count in (
        ("air_valve", int(mains.air_valve.sum())),
        ("washout", int(mains.washout.sum())),
        ("hydrant", mains.works.node_kinds.count("hydrant")),
    ):
        if count:
            rows.append((report.say(f"drawing.{kind}"), "each", count, math.nan, math.nan))
    if chambers := int(mains.has_chamber.sum()):
        rows.append(
            (report.say("schedules.item_chamber"), "each", chambers, math.nan, report.quantities.manhole_cost.sum())
        )
    if volume := report.quantities.concrete:
        cost = math.nan if report.settings.from_model else volume * report.settings.prices.concrete_per_m3
        rows.append((report.say("schedules.item_blocks", count=len(mains.blocks)), "m3", volume, math.nan, cost))
    return rows
