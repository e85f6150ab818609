"""The pressures at which a main is tested, and its test sections: SP 31.13330.2021, 11.22, and the PVC guide, 5.6."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, floats
from .criteria import Criteria

LONGEST_SECTION_M = 500.0
GUIDE_FACTORS = 1.5, 1.3  # on the class's working pressure: before backfilling, and after
_RULE_OF = {"pvc": "polymer", "plastic": "polymer", "steel": "steel", "cast-iron": "iron"}


def norm_factor(criteria: Criteria) -> tuple[float, str]:
    """The factor on the design pressure, and its rule. It is 0 where the rules have none for this material."""
    kind = _RULE_OF.get(criteria.catalog.material)
    return (criteria.limit(f"test_factor_{kind}"), f"test_factor_{kind}") if kind else (0.0, "")


def pressures_of_test(criteria: Criteria, size: Ints, working: Floats, zone: Ints) -> Floats:
    """Before backfilling and after, by link, in MPa.

    The design pressure is the greatest in pipes of the same class and zone. A zone with no source takes any zone's.
    """
    catalog, rated = criteria.catalog, criteria.catalog.column("pressure_mpa")[size]
    alike = np.unique(np.column_stack([zone, np.nan_to_num(rated)]), axis=0, return_inverse=True)[1].ravel()
    greatest = np.full(alike.max() + 1, np.nan)
    np.fmax.at(greatest, alike, working)
    design = np.ceil(20 * np.maximum(np.nan_to_num(greatest, nan=np.nanmax(greatest, initial=0)), 0.05))[alike] / 20
    by_guide = np.outer(GUIDE_FACTORS, np.where(np.isnan(rated), design, rated))
    factor, rule = norm_factor(criteria)
    by_norm = np.maximum(factor * design, criteria.limit("test_least_iron_mpa") * (rule == "test_factor_iron"))
    if factor:
        by_guide = np.maximum(by_guide * (catalog.material == "pvc"), by_norm)
    return floats(np.round(by_guide, 6))


@dataclass(frozen=True)
class Section:
    """Links in a row. A link longer than the limit is tested in `pieces`, of which this is number `piece`."""

    links: list[int]
    nodes: tuple[int, int]
    length: float
    leakage: float  # allowed, in l/min; NaN where the catalogue gives no figure
    piece: int = 1
    pieces: int = 1


def sections_along(
    links: list[int], nodes: list[int], length: Floats, pressure: Floats, leakage: Floats
) -> Iterator[Section]:
    """Cut a run wherever the test pressure changes or the length would pass the limit. `leakage` is per km."""
    first = 0
    while first < len(links):
        last, total = first + 1, float(length[links[first]])
        while last < len(links) and total + length[links[last]] <= LONGEST_SECTION_M:
            if pressure[links[last]] != pressure[links[first]]:
                break
            total, last = total + float(length[links[last]]), last + 1
        own, pieces = links[first:last], math.ceil(total / LONGEST_SECTION_M)
        allowed = float(length[own] @ leakage[own]) / 1000
        for piece in range(1, pieces + 1):
            yield Section(own, (nodes[first], nodes[last]), total / pieces, allowed / pieces, piece, pieces)
        first = last
