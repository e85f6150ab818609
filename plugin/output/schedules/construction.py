"""Schedules for building: setting out, earthworks and the specification."""

import math
from typing import Any

import numpy as np

from ...base.i18n import word
from ...network.columns import Column, Schedule
from ...network.model import Report
from ...systems.service import service_schedules
from ...systems.service.finished_service import Service
from ...systems.sewer import sewer_schedules
from ...systems.water import water_schedules
from ...systems.water.finished_mains import Mains


def setting_out(report: Report) -> Schedule:
    """Each run as a traverse: every node's coordinates, with the bearing and the distance to the next."""
    rows: list[tuple[Any, ...]] = []
    for part in report.parts:
        works = part.works
        xy = report.frame.to_layers(works.graph.xy)
        for run in works.runs:
            east, north = np.diff(xy[run.nodes], axis=0).T
            bearings = [*np.round(np.degrees(np.arctan2(east, north)), 4) % 360, math.nan]
            names, lengths = [works.node_ids[node] for node in run.nodes], [*works.length[run.reaches], math.nan]
            rows += zip(names, xy[run.nodes, 1], xy[run.nodes, 0], [*names[1:], ""], bearings, lengths, strict=True)
    name, north, east, onward, bearing, length = zip(*rows, strict=True)
    return Schedule(
        [
            Column("point", name),
            Column("northing", north, 2, 14),
            Column("easting", east, 2, 14),
            Column("to_point", onward),
            Column("azimuth", bearing, 3),
            Column("length", length, 2),
        ]
    )


def earthworks(report: Report) -> Schedule:
    """By pipe. Backfill is the trench less the bedding, the pipe and the thrust blocks."""
    rows: list[tuple[Any, ...]] = []
    trench = report.settings.trench
    for part in (each for each in report.parts if each.quantities.excavation.any()):
        works = part.works
        concrete = np.zeros(len(works.catalog.pipes))
        for block in part.network.blocks.values() if isinstance(part.network, Mains) else ():
            concrete[max(works.size[arm.link] for arm in block.assembly.arms)] += block.volume
        for size, length in works.lengths_by_size().items():
            od, dug = works.catalog.od[size], part.quantities.excavation[works.size == size].sum()
            width = od + 2 * trench.clearance_m
            bedding, pipe = (
                length * trench.bedding_m * (width + trench.side_slope * trench.bedding_m),
                length * math.pi * od**2 / 4,
            )
            rows.append(
                (
                    works.catalog.pipes[size].name,
                    length,
                    width,
                    dug,
                    bedding,
                    pipe,
                    concrete[size],
                    max(dug - bedding - pipe - concrete[size], 0),
                )
            )
    if rows:
        length, _, *volumes = np.sum([row[1:] for row in rows], axis=0).tolist()
        rows.append((report.say("schedules.item_total"), length, math.nan, *volumes))
    headings = ("pipe", "length", "trench_width", "excavation", "bedding", "displaced", "volume", "backfill")
    return Schedule(
        [
            Column(name, [row[i] for row in rows], (None, 2, 2, 1, 1, 1, 2, 1)[i], 13 if i else 19)
            for i, name in enumerate(headings)
        ]
    )


def specification(report: Report) -> Schedule:
    """GOST 21.110-2013, form 1. Codes and suppliers are left for the engineer."""
    rows: list[tuple[str, str, str, float, float, str]] = []
    for part in report.parts:
        works, network = part.works, part.network
        for size, length in works.lengths_by_size().items():
            pipe = works.catalog.pipes[size]
            title = word(works.catalog.title, report.lang) if pipe.stock else report.say("terms.pipe")
            sizes = report.say(
                f"schedules.pipe_{'sizes' if pipe.od_mm > pipe.bore_mm else 'bore'}", od=pipe.od_mm, bore=pipe.bore_mm
            )
            rating = report.say("schedules.pipe_class", mpa=pipe.pressure_mpa) if pipe.pressure_mpa else ""
            rows.append((f"{title}, {sizes}{rating}", pipe.name, "m", length, pipe.mass_kg_m or math.nan, part.mark))
        if isinstance(network, Service):
            listed = service_schedules.structures(part, network)
        else:
            listed = (
                water_schedules.structures(part, network)
                if isinstance(network, Mains)
                else sewer_schedules.structures(part, network)
            )
        if works.casings:
            listed.append((report.say("schedules.item_casing"), "each", works.casings, math.nan, math.nan))
        rows += [(name, "", unit, amount, mass / amount, part.mark) for name, unit, amount, mass, _ in listed]
    name, kind, unit, amount, mass, note = zip(*rows, strict=True)
    blank = [""] * len(rows)
    columns = [
        Column("position", list(range(1, len(rows) + 1)), width=6),
        Column("description", name, width=60),
        Column("type", kind, width=22),
        Column("product_code", blank),
        Column("supplier", blank, width=14),
        Column("unit", [report.say(f"schedules.unit_{each}") for each in unit], width=9),
        Column("amount", np.round(amount, 2), width=12),
        Column("unit_mass", np.round(mass, 2)),
        Column("remark", note, width=14),
    ]
    return Schedule(columns, is_specification=True)
