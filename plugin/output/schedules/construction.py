"""Schedules for building: setting out and earthworks."""

import math
from typing import Any

import numpy as np

from ...network.columns import Column, Schedule
from ...network.model import Design


def setting_out(design: Design) -> Schedule:
    """Each run as a traverse: every node's coordinates, with the bearing and the distance to the next."""
    rows: list[tuple[Any, ...]] = []
    for network in design.networks:
        works = network.works
        xy = design.frame.to_layers(works.graph.xy)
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


def earthworks(design: Design) -> Schedule:
    """By pipe. Backfill is the trench less the bedding, the pipe and the thrust blocks."""
    rows: list[tuple[Any, ...]] = []
    trench = design.settings.trench
    for network in (each for each in design.networks if each.quantities.excavation.any()):
        works = network.works
        concrete = np.zeros(len(works.catalog.pipes))
        for block in network.equipment.blocks:
            concrete[block.size] += block.volume
        for size, length in works.lengths_by_size().items():
            od, dug = works.catalog.od[size], network.quantities.excavation[works.size == size].sum()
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
        rows.append((design.say("schedules.item_total"), length, math.nan, *volumes))
    headings = ("pipe", "length", "trench_width", "excavation", "bedding", "displaced", "volume", "backfill")
    return Schedule(
        [
            Column(name, [row[i] for row in rows], (None, 2, 2, 1, 1, 1, 2, 1)[i], 13 if i else 19)
            for i, name in enumerate(headings)
        ]
    )
