"""What there is to order: the quantities with their costs, and the specification."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from hydro_core.catalog import Pipe

from ...base.i18n import word
from ...network.columns import Column, Schedule
from ...network.model import Design, Network
from ...network.notation import casing_size
from ...network.quantities import casing_cost
from ...settings.basis import prices_of

_STEEL_KG_M3 = 7850


class Item(NamedTuple):
    name: str
    unit: str  # its key, or "" for a sum
    amount: float
    cost: float = math.nan
    mass_kg: float = math.nan  # of the whole amount


def quantities(design: Design, network: Network) -> Schedule:
    """The total of a sewer takes in its rising mains."""
    works, say, rows = network.works, network.say, []
    for size, length in works.lengths_by_size().items():
        pipe = works.catalog.pipes[size]
        cost = math.nan if pipe.price_per_m is None else length * pipe.price_per_m
        mass = length * (pipe.mass_kg_m or math.nan)
        rows.append(Item(f"{_title(network, pipe)}: {pipe.name}", "m", length, cost, mass))
    rows += equipment_items(network)
    belonging = [each for each in design.networks if each.belongs_to == network.mark]
    rows += [Item(say("schedules.item_rising", mark=x.mark), "", math.nan, x.quantities.cost) for x in belonging]
    rows += _earthworks(network)
    total = sum(each.quantities.cost for each in (network, *belonging))
    rows.append(Item(say("schedules.item_total"), "", math.nan, total))

    names, units, amounts, costs, masses = zip(*rows, strict=True)
    columns = [
        Column("item", names, width=48),
        Column("unit", [unit and say(f"schedules.unit_{unit}") for unit in units], width=8),
        Column("amount", np.round(amounts, 2), width=14),
        Column("cost", costs, 0, 20),
        *([] if np.isnan(masses).all() else [Column("mass", masses, 1)]),
    ]
    return Schedule(columns, on_sheets=0)


def _earthworks(network: Network) -> Iterator[Item]:
    """The trenches, and whatever else of them has a price. A pit is in the price of its shaft."""
    if digging := network.quantities.digging:
        rates = {"dug": 0.0} | prices_of(network.settings).of_earthworks(digging.earth)
        for name, rate in rates.items():
            if amount := digging.by_reach({name: 1.0}).sum():
                title = network.say("schedules.item_excavation" if name == "dug" else f"schedules.earth_{name}")
                yield Item(title, unit_of(name), amount, amount * rate)


def unit_of(amount: str) -> str:
    return "m2" if amount in ("shoring", "paving") else "m3"


def item_numbers(design: Design) -> dict[tuple[str, str], int]:
    """By a network's mark and an item's name, in lower case: its number in the specification."""
    return {(row[-1], row[0].lower()): number for number, row in enumerate(_specified(design), 1)}


def _specified(design: Design) -> list[tuple[Any, ...]]:
    rows: list[tuple[Any, ...]] = []
    for network in design.networks:
        for size, length in network.works.lengths_by_size().items():
            pipe = network.works.catalog.pipes[size]
            rows.append((_in_full(network, pipe), pipe.name, "m", length, pipe.mass_kg_m or math.nan, network.mark))
        for item in equipment_items(network):
            unit_mass = item.mass_kg / item.amount if item.amount else math.nan
            rows.append((item.name, "", item.unit, item.amount, unit_mass, network.mark))
    return rows


def specification(design: Design) -> Schedule:
    """GOST 21.110-2013, form 1. Codes and suppliers are left for the engineer."""
    rows = _specified(design)
    name, kind, unit, amount, mass, note = ([row[column] for row in rows] for column in range(6))
    blank = [""] * len(rows)
    columns = [
        Column("position", list(range(1, len(rows) + 1)), width=6),
        Column("description", name, width=60),
        Column("type", kind, width=22),
        Column("product_code", blank),
        Column("supplier", blank, width=14),
        Column("unit", [design.say(f"schedules.unit_{each}") for each in unit], width=9),
        Column("amount", np.round(amount, 2), width=12),
        Column("unit_mass", np.round(mass, 2)),
        Column("remark", note, width=14),
    ]
    return Schedule(columns, is_specification=True)


def equipment_items(network: Network) -> list[Item]:
    equipment, prices = network.equipment, network.settings.prices
    items = [*_fittings(network), *_valves(network), *_structures(network)]
    if volume := network.quantities.concrete:
        cost = volume * prices.concrete_per_m3 if network.works.in_trench else math.nan
        items.append(Item(network.say("schedules.item_blocks", count=len(equipment.blocks)), "m3", volume, cost))
    return [*items, *_casings(network)]


def _casings(network: Network) -> Iterator[Item]:
    by_size = defaultdict(list)
    for each in sorted(network.equipment.casings, key=lambda each: each.od_mm):
        by_size[casing_size(each, network.lang)].append(each)
    for size, own in by_size.items():
        length, cost = sum(each.length for each in own), sum(casing_cost(each, network.settings) for each in own)
        mass = _STEEL_KG_M3 * math.pi / 4 * (own[0].od_mm ** 2 - own[0].bore_mm ** 2) / 1e6 * length
        yield Item(network.say("schedules.item_casing", size=size, count=len(own)), "m", length, cost, mass or math.nan)


def _fittings(network: Network) -> Iterator[Item]:
    parts = [(part.name.text(network.lang), part.mass_kg) for each in network.equipment.fittings for part in each.parts]
    counts, masses = Counter(name for name, _ in parts), dict(parts)
    for name in sorted(counts, key=_with_numbers_in_order):
        yield Item(name[0].upper() + name[1:], "each", counts[name], mass_kg=counts[name] * masses[name])


def _valves(network: Network) -> Iterator[Item]:
    counts = Counter[str]()
    for valve in network.equipment.valves:
        if not valve.existing:
            counts[valve.name] += valve.copies
    names = sorted(counts, key=_with_numbers_in_order) if network.works.in_trench else counts
    return (Item(name, "each", counts[name]) for name in names)


def _with_numbers_in_order(name: str) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(5), name)


def _structures(network: Network) -> Iterator[Item]:
    """An existing manhole is not ordered, but each new pipe has to be let into it."""
    structures, measured, works = network.equipment.structures, network.quantities, network.works
    alike = defaultdict(list)
    for index, each in enumerate(structures):
        if not each.existing:
            alike[each.diameter_mm, bool(each.risers), each.kind].append(index)
    for (diameter, has_riser, kind), which in sorted(alike.items()):
        name = network.say(f"schedules.item_{'drop_manhole' if has_riser else kind}", diameter=diameter)
        yield Item(name, "each", len(which), measured.shaft_cost[which].sum())
    if stations := sum(each.duty is not None and not each.existing for each in structures):
        yield Item(network.say("schedules.item_station"), "each", stations, measured.station_cost)
    if joins := int(works.existing_node[[works.graph.a, works.graph.b]][:, ~works.existing].sum()):
        yield Item(network.say("schedules.item_connection"), "each", joins)
    if drops := [index for index, each in enumerate(structures) if each.existing and each.risers]:
        count = sum(structures[index].risers for index in drops)
        yield Item(network.say("schedules.item_drop_in_existing"), "each", count, measured.shaft_cost[drops].sum())
    for load_class, count in sorted(Counter(each.cover.load_class for each in structures if each.cover).items()):
        yield Item(network.say(f"schedules.item_cover_{load_class}"), "each", count)
    if wet := [each for each in structures if each.waterproofed]:
        area = sum(each.waterproofed_area for each in wet)
        yield Item(network.say("schedules.item_waterproofing", count=len(wet)), "m2", area)


def _title(network: Network, pipe: Pipe) -> str:
    return word(network.works.catalog.title, network.lang) if pipe.stock else network.say("terms.pipe")


def _in_full(network: Network, pipe: Pipe) -> str:
    key = "schedules.pipe_sizes" if pipe.od_mm > pipe.bore_mm else "schedules.pipe_bore"
    rating = network.say("schedules.pipe_class", mpa=pipe.pressure_mpa) if pipe.pressure_mpa else ""
    return f"{_title(network, pipe)}, {network.say(key, od=pipe.od_mm, bore=pipe.bore_mm)}{rating}"
