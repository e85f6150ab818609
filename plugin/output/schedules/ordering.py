"""The specification: what there is to order, by network and in the groups of GOST 21.704, 7.3."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from hydro_core.catalog import Pipe

from ...base.i18n import word
from ...network.casings import steel
from ...network.columns import Column, Schedule
from ...network.equipment import Piece
from ...network.model import Design, Network
from ...network.notation import casing_size
from ...network.quantities import casing_cost
from ...network.stacking import drop_pieces

_STEEL_KG_M3 = 7850
_MACHINES = ("pump", "tank", "booster", "meter")
_OF_STRUCTURES = ("base", "ring", "slab", "neck", "support", "cover", "grate", "polymer", "well", "in_place")
_OTHER_PRODUCTS = ("drop", "step", "tie")


class Item(NamedTuple):
    name: str
    unit: str  # its key, or "" for a sum
    amount: float
    cost: float = math.nan
    mass_kg: float = math.nan  # of the whole amount
    type: str = ""
    standard: str = ""


class Entry(NamedTuple):
    position: int
    network: Network
    item: Item


def entries(design: Design) -> list[Entry]:
    """Water comes before the sewers (7.2)."""
    if "entries" not in design.derived:
        ordered = sorted(design.networks, key=lambda each: not each.carries_water)
        items = ((network, item) for network in ordered for item in _items(network))
        design.derived["entries"] = [Entry(position, *each) for position, each in enumerate(items, 1)]
    return list(design.derived["entries"])


def item_numbers(design: Design) -> dict[tuple[str, str], int]:
    """By a network's mark and an item's name, in lower case: its number in the specification."""
    return {(each.network.mark, each.item.name.lower()): each.position for each in entries(design)}


def specification(design: Design) -> Schedule:
    """GOST 21.110-2013, form 1. Codes and suppliers are left for the engineer."""
    listed = entries(design)
    items, blank = [each.item for each in listed], [""] * len(listed)
    columns = [
        Column("position", [each.position for each in listed], width=6),
        Column("description", [each.name for each in items], width=60),
        Column("type", [each.type for each in items], width=22),
        Column("product_code", blank),
        Column("supplier", blank, width=14),
        Column("unit", [design.say(f"schedules.unit_{each.unit}") for each in items], width=9),
        Column("amount", [round(each.amount, 2 + (each.amount < 1)) for each in items], width=12),
        Column("unit_mass", np.round([each.mass_kg / each.amount if each.amount else math.nan for each in items], 2)),
        Column("remark", [each.network.mark for each in listed], width=14),
        Column("standard", [each.standard for each in items], width=28),
    ]
    return Schedule(columns, document="specification")


def _items(network: Network) -> Iterator[Item]:
    pieces = shaft_pieces(network)
    yield from (*stations(network), *valves(network, machines=True), *_counted(network, pieces, _OF_STRUCTURES))
    yield from (*valves(network, machines=False), *fittings(network), *_counted(network, pieces, _OTHER_PRODUCTS))
    yield from (*pipes(network), *casing_pipes(network), *_materials(network, pieces))


def shaft_pieces(network: Network) -> list[Piece]:
    """With the drops that are built in existing manholes."""
    shafts = network.equipment.structures
    return [x for each in shafts for x in (each.assembly.pieces if each.assembly else drop_pieces(each.drops))]


def piece_name(piece: Piece, lang: str) -> str:
    return piece.name.text(lang).strip()


def pipes(network: Network) -> Iterator[Item]:
    catalog = network.works.catalog
    for size, length in network.works.lengths_by_size().items():
        pipe = catalog.pipes[size]
        cost = math.nan if pipe.price_per_m is None else length * pipe.price_per_m
        standard = word(catalog.standard, network.lang) if catalog.standard and pipe.stock else ""
        yield Item(
            _in_full(network, pipe), "m", length, cost, length * (pipe.mass_kg_m or math.nan), pipe.name, standard
        )


def stations(network: Network) -> Iterator[Item]:
    for each in network.equipment.structures:
        if not each.duty or each.existing:
            continue
        key = "schedules.item_station_duty" if math.isfinite(each.duty.head) else "schedules.item_station_flow"
        duty = {"flow": 1000 * each.duty.flow, "head": each.duty.head}
        yield Item(network.say(key, node=network.node_marks[each.node], **duty), "each", 1)


def valves(network: Network, *, machines: bool) -> Iterator[Item]:
    counts = Counter[str]()
    for valve in network.equipment.valves:
        if not valve.existing and (valve.kind in _MACHINES) == machines:
            counts[valve.name] += valve.copies
    return (Item(name, "each", counts[name]) for name in sorted(counts, key=_with_numbers_in_order))


def fittings(network: Network) -> Iterator[Item]:
    parts = [(part.name.text(network.lang), part.mass_kg) for each in network.equipment.fittings for part in each.parts]
    counts, masses = Counter(name for name, _ in parts), dict(parts)
    for name in sorted(counts, key=_with_numbers_in_order):
        yield Item(name[0].upper() + name[1:], "each", counts[name], mass_kg=counts[name] * masses[name])


def casing_pipes(network: Network) -> Iterator[Item]:
    by_size = defaultdict(list)
    for each in sorted(network.equipment.casings, key=lambda each: each.od_mm):
        by_size[casing_size(each, network.lang)].append(each)
    for size, own in by_size.items():
        length, cost = sum(each.length for each in own), sum(casing_cost(each, network.settings) for each in own)
        mass = _STEEL_KG_M3 * math.pi / 4 * (own[0].od_mm ** 2 - own[0].bore_mm ** 2) / 1e6 * length
        name, standard = network.say("schedules.item_casing", size=size, count=len(own)), steel().standard
        yield Item(name, "m", length, cost, mass or math.nan, standard=word(standard, network.lang) * bool(mass))


def _counted(network: Network, pieces: Iterable[Piece], kinds: tuple[str, ...]) -> Iterator[Item]:
    """Equal pieces are one object, so each is worded only once."""
    counts, samples = Counter[int](), dict[int, Piece]()
    for each in (each for each in pieces if each.kind in kinds):
        counts[id(each.name)] += each.copies
        samples[id(each.name)] = each
    by_name, named = Counter[str](), dict[str, Piece]()
    for key, count in counts.items():
        by_name[name := piece_name(samples[key], network.lang)] += count
        named[name] = samples[key]
    for name in sorted(by_name, key=lambda each: (kinds.index(named[each].kind), _with_numbers_in_order(each))):
        yield Item(name, "each", by_name[name], mass_kg=by_name[name] * named[name].mass_kg, type=named[name].mark)


def _materials(network: Network, pieces: Iterable[Piece]) -> Iterator[Item]:
    equipment, measured, concrete = network.equipment, network.quantities, defaultdict[str, float](float)
    for each in (each for each in pieces if each.kind == "concrete"):
        concrete[each.name.key] += each.volume_m3
    yield from (Item(network.say(key), "m3", volume) for key, volume in concrete.items())
    if measured.concrete:
        yield Item(network.say("schedules.item_blocks", count=len(equipment.blocks)), "m3", measured.concrete)
    if wet := [each for each in equipment.structures if each.waterproofed]:
        area = sum(each.waterproofed_area for each in wet)
        yield Item(network.say("schedules.item_waterproofing", count=len(wet)), "m2", area)
    if digging := measured.digging:
        sand = digging.by_reach({"bedding": 1, "surround": 1}).sum() + digging.pits(equipment.structures).bedding.sum()
        yield from [Item(network.say("schedules.item_sand"), "m3", sand)] * bool(sand)


def _with_numbers_in_order(name: str) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(5), name)


def _in_full(network: Network, pipe: Pipe) -> str:
    key = "schedules.pipe_sizes" if pipe.od_mm > pipe.bore_mm else "schedules.pipe_bore"
    rating = network.say("schedules.pipe_class", mpa=pipe.pressure_mpa) if pipe.pressure_mpa else ""
    return f"{network.pipe_title(pipe)}, {network.say(key, od=pipe.od_mm, bore=pipe.bore_mm)}{rating}"
