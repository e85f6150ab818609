"""Schedules for building: setting out, earthworks and casings."""

import math
from typing import Any

import numpy as np

from ...network.attributes import terms
from ...network.columns import Column, Schedule
from ...network.digging import Digging
from ...network.model import Design, Network
from ...network.notation import casing_size


def point_names(network: Network) -> list[str]:
    """Their marks, after that of the network if the site has several."""
    return [f"{network.family} " * network.has_several + each for each in network.node_marks]


def setting_out(design: Design) -> Schedule:
    """Each run as a traverse: every node's coordinates, with the bearing and the distance to the next."""
    rows: list[tuple[Any, ...]] = []
    for network in design.networks:
        works, names_of_all = network.works, point_names(network)
        xy = design.frame.to_layers(works.graph.xy)
        for run in works.runs:
            east, north = np.diff(xy[run.nodes], axis=0).T
            bearings = [*np.round(np.degrees(np.arctan2(east, north)), 4) % 360, math.nan]
            names, lengths = [names_of_all[node] for node in run.nodes], [*works.length[run.reaches], math.nan]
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
    for network, digging in _dug(design):
        works, trench, beddings = network.works, network.settings.trench, digging.by_reach({"bedding": 1.0})
        concrete = np.zeros(len(works.catalog.pipes))
        for block in network.equipment.blocks:
            concrete[block.size] += block.volume
        for size, length in works.lengths_by_size().items():
            od, dug = works.catalog.od[size], network.quantities.excavation[works.size == size].sum()
            width = od + 2 * trench.clearance_m
            bedding, pipe = beddings[works.size == size].sum(), length * math.pi * od**2 / 4
            rows.append(
                (
                    f"{network.mark} " * design.has_several + works.catalog.pipes[size].name,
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


def earth_bill(design: Design) -> Schedule:
    """For an estimator. What is dug is carted away or put back, and the sand is brought in."""
    dug, rows = _dug(design), list[tuple[str, str, str, float, float]]()
    by_mark = {network.mark: earth_items(network) for network, _ in dug}
    if len(by_mark) > 1:
        names = next(iter(by_mark.values()))
        by_mark[design.say("schedules.item_total")] = {
            name: sum(each[name] for each in by_mark.values()) for name in names
        }
    for mark, items in by_mark.items():
        for name, (in_trenches, in_pits) in items.items():
            if in_trenches + in_pits > 0.005:
                unit = design.say(f"schedules.unit_{unit_of(name)}")
                rows.append((mark, design.say(f"schedules.earth_{name}"), unit, in_trenches, in_pits))
    marks, items_named, units, trenches, pits = ([row[column] for row in rows] for column in range(5))
    columns = [
        Column("network", marks, width=9),
        Column("item", items_named, width=48),
        Column("unit", units, width=8),
        Column("in_trenches", trenches, 1, 14),
        Column("in_pits", pits, 1, 14),
        Column("amount", np.add(trenches, pits), 1, 14),
    ]
    return Schedule(columns, on_sheets=99 if any(digging.earth for _, digging in dug) else 0)


def unit_of(amount: str) -> str:
    return "m2" if amount in ("shoring", "paving") else "m3"


def earth_items(network: Network) -> dict[str, Any]:
    """By name: the amount in trenches, and that in pits."""
    if not (digging := network.quantities.digging):
        return {}
    both = zip(digging.trenches, digging.pits(network.equipment.structures), strict=True)
    dug, wet, shoring, bedding, surround, surplus, paving = (np.array([one.sum(), other.sum()]) for one, other in both)
    surplus = np.minimum(surplus + (network.quantities.concrete, 0), dug)
    refilling = {
        "bedding": bedding,
        "refill": dug - surplus + surround,
        "surround": surround,
        "backfill": dug - surplus,
        "surplus": surplus,
    }
    return {"dug": dug, "dry": dug - wet, "wet": wet, "shoring": shoring, **refilling, "paving": paving}


def _dug(design: Design) -> list[tuple[Network, Digging]]:
    measured = ((each, each.quantities) for each in design.networks)
    return [(each, own.digging) for each, own in measured if own.digging and own.excavation.any()]


def casings(design: Design) -> Schedule:
    listed = [(network, each) for network in design.networks for each in network.equipment.casings]
    ties = [
        (x.works, min(min(shares) for reach, *shares in each.pieces if reach == each.reach), each.reach)
        for x, each in listed
    ]
    return Schedule(
        [
            Column("network", [network.mark for network, _ in listed], width=9),
            Column("reach", [_between(network, each.reach) for network, each in listed], width=16),
            Column(
                "passes",
                [", ".join(terms(design, (f"passes_{x}" for x in each.reasons))) for _, each in listed],
                width=30,
            ),
            Column("od", [network.works.pipe(each.reach).od_mm for network, each in listed]),
            Column("casing", [casing_size(each, design.lang) for _, each in listed]),
            Column("length", [each.length for _, each in listed], 2),
            Column("from_start", [share * works.length[reach] for works, share, reach in ties], 2, 14),
        ],
        document="set",
    )


def _between(network: Network, reach: int) -> str:
    return " – ".join(network.node_marks[end[reach]] for end in (network.works.graph.a, network.works.graph.b))
