"""Catalogues of precast parts, and stacking a shaft from them. Heights are in whole millimetres."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from .data_files import DataError, Source, Table, check_keys, check_version, checked_choice, checked_number

KINDS = ("base", "ring", "slab", "neck", "support", "cover", "grate")
_MOST_SUPPORTS = 3


class Precast(NamedTuple):
    name: str
    kind: str
    diameter_mm: float
    height_mm: int
    volume_m3: float
    mass_kg: float
    load_class: str  # of a cover
    source: Source


class Stack(NamedTuple):
    """From the bottom up. The `bed` of concrete under the cover makes up the rest of the height."""

    rings: tuple[Precast, ...]
    slab: Precast | None
    neck: tuple[Precast, ...]
    bed_mm: int


@dataclass(frozen=True, eq=False)
class PartsCatalog:
    name: str
    source: Source
    parts: tuple[Precast, ...]
    joint_mm: int
    step_mm: int

    def of_kind(self, kind: str, diameter_mm: float | None = None) -> tuple[Precast, ...]:
        return tuple(each for each in self.parts if each.kind == kind and diameter_mm in (None, each.diameter_mm))

    def base_for(self, diameter_mm: float) -> Precast | None:
        wide_enough = (each for each in self.of_kind("base") if each.diameter_mm >= diameter_mm)
        return min(wide_enough, key=lambda each: each.diameter_mm, default=None)

    def has(self, diameter_mm: float) -> bool:
        """A shaft as narrow as the necks is made of them, and needs no slab."""
        is_wide = self.of_kind("ring", diameter_mm) and self.of_kind("slab", diameter_mm)
        return bool(self.base_for(diameter_mm) and (is_wide or self.of_kind("neck", diameter_mm)))

    def laid(self, parts: Sequence[Precast | None]) -> int:
        """Their height, each with its joint."""
        return sum(each.height_mm + self.joint_mm for each in parts if each)


@cache
def stack(catalog: PartsCatalog, diameter_mm: float, height: int, least_rings: int, least_neck: int) -> Stack | None:
    """Parts to fill `height`, from the foot of the rings to the underside of the cover; None if no ring fits.

    The rings are made `least_rings` high if they can be; then the neck `least_neck`; then the rings as high as may be.
    """
    slab = next(iter(catalog.of_kind("slab", diameter_mm)), None)
    rings = catalog.of_kind("ring", diameter_mm) if slab else catalog.of_kind("neck", diameter_mm)
    room = height - catalog.laid([slab])
    options = {total: each for total, each in _piles(catalog, rings, room).items() if each}
    if not options:
        return None
    total = max(options, key=lambda each: (min(each, least_rings), min(room - each, least_neck), each))
    necks = _piles(catalog, catalog.of_kind("neck"), room - total)
    supports = _piles(catalog, catalog.of_kind("support"), room - total, _MOST_SUPPORTS)
    fitting = (one + other for one in necks.values() for other in supports.values())
    neck = max(
        (each for each in fitting if catalog.laid(each) <= room - total),
        key=lambda each: (catalog.laid(each), -len(each)),
    )
    return Stack(options[total], slab, neck, room - total - catalog.laid(neck))


def _piles(
    catalog: PartsCatalog, parts: Sequence[Precast], limit: int, most: float = math.inf
) -> dict[int, tuple[Precast, ...]]:
    """By each height up to the limit that these parts can make: the fewest that make it, the tallest first."""
    found: dict[int, tuple[Precast, ...]] = {0: ()}
    waiting = [0]
    for below in waiting:
        for part in sorted(parts, key=lambda each: -each.height_mm) if len(found[below]) < most else ():
            if (total := below + catalog.laid([part])) <= limit and total not in found:
                found[total] = (*found[below], part)
                waiting.append(total)
    return found


def parse_parts(table: Table, name: str) -> PartsCatalog:
    check_version(table)
    check_keys(table, ("format_version", "name", "source", "status", "joint_mm", "step_mm", "parts"))
    name, rows = str(table.get("name", name)), table.get("parts")
    if not isinstance(rows, list) or not rows or not all(isinstance(row, Mapping) for row in rows):
        raise DataError("missing", key="parts")
    source = Source.parse(table, "parts", name)
    parts = tuple(_parse_part(row, f"parts[{number}]", source) for number, row in enumerate(rows, 1))
    for twice in (each for each, count in Counter(part.name for part in parts).items() if count > 1):
        raise DataError("same_part", name=twice)
    joint, step = (checked_number(table.get(key, usual), key, *span) for key, usual, span in _SPACINGS)
    return PartsCatalog(name, source, parts, round(joint), round(step))


_SPACINGS = (("joint_mm", 10, (0, 100)), ("step_mm", 300, (100, 1000)))


def _parse_part(row: Table, key: str, source: Source) -> Precast:
    needed = ("name", "kind", "diameter_mm", "height_mm")
    check_keys(row, (*needed, "volume_m3", "mass_kg", "load_class", "status"), key)
    for missing in (each for each in needed if each not in row):
        raise DataError("missing", key=f"{key}.{missing}")
    volume, mass = (
        checked_number(row[x], f"{key}.{x}", 0, 1e5) if x in row else math.nan for x in ("volume_m3", "mass_kg")
    )
    return Precast(
        str(row["name"]),
        checked_choice(row["kind"], f"{key}.kind", KINDS),
        checked_number(row["diameter_mm"], f"{key}.diameter_mm", 200, 10000),
        round(checked_number(row["height_mm"], f"{key}.height_mm", 20, 6000)),
        volume,
        mass,
        str(row.get("load_class", "")),
        Source(source.citation, Source.parse({"status": source.status, **row}, key, "").status),
    )
