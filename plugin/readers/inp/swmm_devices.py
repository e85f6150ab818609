"""SWMM's pumps, weirs, orifices, outlets and dividers, as flows by the level of the water before them.

The formulas are those of SWMM's link.c and node.c, with a free fall below.
"""

import math
from collections.abc import Callable, Mapping

import numpy as np

from hydro_core.gravity.laws import GRAVITY
from hydro_core.gravity.splitting import Divider, Outlet

from .inp_file import Row
from .swmm_file import SwmmFile

_WEIRS = ("TRANSVERSE", "SIDEFLOW", "V-NOTCH", "TRAPEZOIDAL", "ROADWAY")
_DIVIDERS = ("CUTOFF", "TABULAR", "WEIR", "OVERFLOW")
_RIM_COEFFICIENT = 0.414  # of a bottom orifice's rim, while that acts as a weir
Rating = Callable[[float], float]


def crest_place(row: Row) -> int:
    return 3 if row.section == "OUTLETS" else 4


def is_gated(row: Row) -> bool:
    """Whether a weir, an orifice or an outlet has a flap gate."""
    return row.word(7 if row.word(4).startswith("FUNCTIONAL") else 6).startswith("YES")


def weir(file: SwmmFile, row: Row, section: Row, crest: float) -> Outlet:
    """Its formula is in the file's units of length, and their cube a second. Above its opening it is an orifice."""
    kind, coefficient, height, width = (
        row.choice(3, _WEIRS),
        row.number(5, low=0),
        section.positive(2),
        section.number(3),
    )
    contractions, of_ends = (0.0 if row.word(index) in ("", "*") else row.number(index, low=0) for index in (7, 8))

    def spilling(head: float) -> float:
        length = max(width - 0.1 * contractions * head, 0.0)
        if kind == "SIDEFLOW":
            return float(coefficient * length**0.83 * head**1.67)
        if kind == "V-NOTCH":
            return float(coefficient * width / height / 2 * head**2.5)
        if kind == "TRAPEZOIDAL":
            return float(
                coefficient * width * head**1.5 + of_ends * (section.number(4) + section.number(5)) / 2 * head**2.5
            )
        return float(coefficient * length * head**1.5)

    def rating(level: float) -> float:
        head = max(level - crest, 0.0) / file.metre
        if head <= height or kind == "ROADWAY":
            return spilling(head) * file.metre**3
        drowned = 1.0 if row.word(9).startswith("NO") else math.sqrt(2 * head / height - 1)
        return spilling(height) * drowned * file.metre**3

    return Outlet(rating, crest)


def orifice(file: SwmmFile, row: Row, section: Row, crest: float) -> Outlet:
    """Until it is covered, it acts as a weir."""
    coefficient, height = row.number(5, low=0), section.positive(2) * file.metre
    is_round = section.choice(1, ("CIRCULAR", "RECT_CLOSED")) == "CIRCULAR"
    width = height if is_round else section.positive(3) * file.metre
    area = height * width * (math.pi / 4 if is_round else 1)
    if row.choice(3, ("SIDE", "BOTTOM")) == "SIDE":
        covered, centre = height, height / 2
    else:
        covered, centre = coefficient / _RIM_COEFFICIENT * height * width / (2 * (height + width)), 0.0

    def rating(level: float) -> float:
        head = max(level - crest, 0.0)
        passed = coefficient * area * math.sqrt(2 * GRAVITY * (max(head, covered) - centre))
        return float(passed * min(head / max(covered, 1e-9), 1.0) ** 1.5)

    return Outlet(rating, crest)


def outlet(file: SwmmFile, row: Row, crest: float) -> Outlet:
    if row.choice(4, ("FUNCTIONAL", "TABULAR")) == "FUNCTIONAL":
        coefficient, exponent = row.number(5, low=0) * file.flow, row.number(6, low=0, high=10)
        return Outlet(
            lambda level: coefficient * ((level - crest) / file.metre) ** exponent if level > crest else 0.0, crest
        )
    _, head, flow = file.curve(row, 5)
    if head[0] > 0:
        head, flow = np.append(0, head), np.append(0, flow)
    flow = np.maximum.accumulate(flow) * file.flow
    return Outlet(lambda level: float(np.interp((level - crest) / file.metre, head, flow)) * (level > crest), crest)


def pump(file: SwmmFile, row: Row, well: tuple[float, float], is_controlled: bool, delivery: Rating) -> Outlet:
    """`well` is its floor and its rim, and `delivery` gives the level that it must pump to, by its flow.

    Control rules are not followed: a pump that they name may run.
    """
    floor, rim = well
    start, stop = (row.number(index, 0.0, low=0) * file.metre for index in (5, 6))
    if row.choice(4, ("ON", "OFF"), "ON") == "OFF" and not (start or is_controlled):
        return Outlet(lambda _: 0.0, floor)
    if row.word(3) in ("", "*"):  # an ideal one
        return Outlet(lambda level: 1e6 * max(level - floor - start, 0.0), floor + start)
    kind, x, flows = file.curve(row, 3)
    x, flows = x * file.metre, np.maximum(flows, 0) * file.flow

    def against_head(level: float) -> float:
        low, high = 0.0, float(flows.max())
        for _ in range(30):
            middle = (low + high) / 2
            low, high = (middle, high) if np.interp(delivery(middle) - level, x, flows) > middle else (low, middle)
        return low

    def rating(level: float) -> float:
        if level < floor + start:
            return 0.0
        if kind.startswith(("PUMP3", "PUMP5")):
            return against_head(min(level, rim))
        if kind.startswith("PUMP1") or (is_controlled and not start):
            return float(flows.max())  # we know neither the volume nor the rules' levels
        rising = np.maximum.accumulate(flows)
        step = min(int(np.searchsorted(x, level - floor, "right")), len(x) - 1)
        return float(rising[step] if kind.startswith("PUMP2") else np.interp(level - floor, x, rising))

    return Outlet(rating, floor + start, bursts=bool(start or stop or is_controlled))


def divider(file: SwmmFile, row: Row, links: Mapping[str, int]) -> Divider:
    link, kind = row.find(2, links, "CONDUITS"), row.choice(3, _DIVIDERS)
    if kind == "OVERFLOW":
        return Divider(link, None)
    if kind == "TABULAR":
        _, inflows, diverted = file.curve(row, 4)
        return Divider(link, lambda inflow: float(np.interp(inflow / file.flow, inflows, diverted)) * file.flow)
    least = row.number(4) * file.flow
    if kind == "CUTOFF":
        return Divider(link, lambda inflow: inflow - least)
    full = row.positive(6) * row.positive(5) ** 1.5 * file.flow

    def over_weir(inflow: float) -> float:
        share = max(inflow - least, 0.0) / max(full - least, 1e-12)
        return float(full * share ** (0.5 if share > 1 else 1.5))

    return Divider(link, over_weir)


def rim_depth_place(row: Row) -> int | None:
    """Where a node's row has its depth."""
    if row.section == "DIVIDERS":
        return {"OVERFLOW": 4, "WEIR": 7}.get(row.choice(3, _DIVIDERS), 5)
    return None if row.section == "OUTFALLS" else 2
