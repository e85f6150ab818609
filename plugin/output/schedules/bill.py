"""The quantities with their indicative costs, and the bill of the works for an estimator."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...network.columns import Column, Schedule
from ...network.model import Design, Network
from ...settings.basis import prices_of
from . import ordering
from .construction import earth_items, unit_of
from .ordering import Item

_DEPTH_STEP_M = 1.0  # of the bands in which pipes are laid
_PRECAST = ("base", "ring", "slab", "neck", "support")


def quantities(design: Design, network: Network) -> Schedule:
    """The total of a sewer takes in its rising mains."""
    works, say, measured = network.works, network.say, network.quantities
    rows = [
        item._replace(name=f"{network.pipe_title(works.catalog.pipes[size])}: {item.type}")
        for size, item in zip(works.lengths_by_size(), ordering.pipes(network), strict=True)
    ]
    rows += [*ordering.fittings(network), *_valves(network), *_structures(network)]
    if measured.concrete:
        cost = measured.concrete * network.settings.prices.concrete_per_m3 if works.in_trench else math.nan
        rows.append(
            Item(say("schedules.item_blocks", count=len(network.equipment.blocks)), "m3", measured.concrete, cost)
        )
    rows += ordering.casing_pipes(network)
    belonging = [each for each in design.networks if each.belongs_to == network.mark]
    rows += [Item(say("schedules.item_rising", mark=x.mark), "", math.nan, x.quantities.cost) for x in belonging]
    rows += _priced_earthworks(network)
    rows.append(Item(say("schedules.item_total"), "", math.nan, sum(x.quantities.cost for x in (network, *belonging))))
    masses = [each.mass_kg for each in rows]
    columns = [
        Column("item", [each.name for each in rows], width=48),
        Column("unit", [each.unit and say(f"schedules.unit_{each.unit}") for each in rows], width=8),
        Column("amount", np.round([each.amount for each in rows], 2), width=14),
        Column("cost", [each.cost for each in rows], 0, 20),
        *([] if np.isnan(masses).all() else [Column("mass", masses, 1)]),
    ]
    return Schedule(columns, on_sheets=0)


def bill_of_quantities(design: Design) -> Schedule:
    """An amount that the catalogue has no figures for is left blank."""
    rows = [(network.mark, item) for network in design.networks for item in _works(network) if not item.amount <= 0.005]
    columns = [
        Column("position", list(range(1, len(rows) + 1)), width=6),
        Column("network", [mark for mark, _ in rows], width=9),
        Column("work", [each.name for _, each in rows], width=80),
        Column("unit", [design.say(f"schedules.unit_{each.unit}") for _, each in rows], width=8),
        Column("amount", np.round([each.amount for _, each in rows], 2), width=14),
    ]
    return Schedule(columns, on_sheets=0)


def _works(network: Network) -> Iterator[Item]:
    works, say, pieces = network.works, network.say, ordering.shaft_pieces(network)

    def work(key: str, unit: str, amount: float, **values: object) -> Item:
        return Item(say(f"schedules.work_{key}", **values), unit, amount)

    for name, amounts in earth_items(network).items():
        yield Item(say(f"schedules.earth_{name}"), unit_of(name), float(amounts.sum()))
    depth = np.nan_to_num(works.finished.above(works.invert_up, works.invert_down).mean())
    band, length = np.maximum(np.ceil(depth / _DEPTH_STEP_M - 1e-9), 2) * _DEPTH_STEP_M, works.length * works.copies
    for size in works.lengths_by_size():
        own, pipe = (works.size == size) & works.is_pipe & ~works.existing, works.catalog.pipes[size].name
        for deepest in np.unique(band[own]).tolist() if works.in_trench else ():
            yield work("lay", "m", length[own & (band == deepest)].sum(), pipe=pipe, depth=deepest)
        yield from [work("fix", "m", length[own].sum(), pipe=pipe)] * (not works.in_trench)
    yield from (
        each._replace(name=say("schedules.work_install", what=each.name)) for each in ordering.casing_pipes(network)
    )
    yield work("draw_in", "m", sum(each.length for each in network.equipment.casings))
    for key, items in (("build", _structures(network, wells=False)), ("install", _valves(network))):
        yield from (x._replace(name=say(f"schedules.work_{key}", what=x.name[0].lower() + x.name[1:])) for x in items)
    yield work("precast", "m3", sum(each.copies * each.volume_m3 for each in pieces if each.kind in _PRECAST))
    yield work("concrete", "m3", sum(each.volume_m3 for each in pieces if each.kind == "concrete"))
    yield work("covers", "each", sum(each.kind in ("cover", "grate") for each in pieces))
    yield work("waterproofing", "m2", sum(each.waterproofed_area for each in network.equipment.structures))
    yield work("fittings", "each", sum(each.amount for each in ordering.fittings(network)))
    yield work("blocks", "m3", network.quantities.concrete, count=len(network.equipment.blocks))
    yield work("crossings", "each", sum(not each for each in works.crossings.own))
    yield work("test_and_flush" if network.carries_water else "test", "m", sum(works.lengths_by_size().values()))


def _valves(network: Network) -> list[Item]:
    return [*ordering.valves(network, machines=True), *ordering.valves(network, machines=False)]


def _priced_earthworks(network: Network) -> Iterator[Item]:
    """The trenches, and whatever else of them has a price. A pit is in the price of its shaft."""
    if digging := network.quantities.digging:
        for name, rate in ({"dug": 0.0} | prices_of(network.settings).of_earthworks(digging.earth)).items():
            if amount := digging.by_reach({name: 1.0}).sum():
                title = network.say("schedules.item_excavation" if name == "dug" else f"schedules.earth_{name}")
                yield Item(title, unit_of(name), amount, amount * rate)


def _structures(network: Network, *, wells: bool = True) -> Iterator[Item]:
    """An existing manhole is not ordered, but each new pipe has to be let into it."""
    structures, measured, works = network.equipment.structures, network.quantities, network.works
    alike = defaultdict(list)
    for index, each in enumerate(structures):
        if not each.existing and (wells or not each.duty):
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
