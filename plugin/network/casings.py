"""Casings: under roads and tracks, and where water passes under a sewer. None has a shaft, fitting or turn in it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from hydro_core.arrays import floats
from hydro_core.catalog import Catalog, builtin_catalog

from ..base.i18n import Message
from ..site.passages import Passage, Way
from ..site.topology.shaft_room import WALL_M
from .equipment import Casing, Equipment
from .pipework import CASING_BEYOND_M, Pipework
from .review import Findings

OVER_OD_MM = 200  # SP 31.13330.2021, 11.54
_ROUND_A_FITTING_M = 0.3
_STRAIGHT_DEG = 1.0
_LEAST_M, _NOTABLE_M = 0.5, 0.1
_THE_NORM = Message("terms.casing_norm")


class _Need(NamedTuple):
    """Distances along a way: of the casing, and of what it is for."""

    begin: float
    end: float
    cores: list[tuple[float, float, str]]


@cache
def steel() -> Catalog:
    return builtin_catalog("shevelev-steel")


def casings_of(
    works: Pipework, equipment: Equipment, ways: Sequence[Way], passed: Sequence[Passage], found: Findings
) -> list[Casing]:
    """One that has to stop short is entered in `found`."""
    needs, crossings = defaultdict[Way, list[_Need]](list), works.crossings
    for passage in passed:
        needs[passage.way] += [_Need(*passage.cased, [(*passage.under, passage.kind)])] if passage.cased else []
    way_of = {reach: way for way in ways for reach in way.run.reaches}
    beyond = crossings.reaching(CASING_BEYOND_M).tolist()
    for index in works.cased_crossings.tolist():
        way, half = way_of[int(crossings.reach[index])], (crossings.top - crossings.bottom)[index] / 2
        at = way.distance(int(crossings.reach[index]), crossings.share[index])
        core = at - half - 0.01, at + half + 0.01, crossings.kind[index]
        needs[way].append(_Need(at - beyond[index], at + beyond[index], [core]))

    room, casings = _room_round_nodes(works, equipment), []
    for way, need in [(each, need) for each in ways for need in _joined(needs[each])]:
        old = [abs(last - first) * works.length[r] for r, first, last in way.pieces(*need[:2]) if works.existing[r]]
        clear = _clear_stretches(way, need, room, works)
        own = [casing for stretch in clear if (casing := _casing(works, way, *stretch, need))]
        casings += own
        reach, share, _ = way.pieces(*need.cores[0][:2])[0]
        built, needed = sum(each.length for each in own), need.end - need.begin - sum(old)
        if built < needed - _NOTABLE_M and not works.existing[reach]:
            passes = [Message(f"terms.passes_{reason}") for reason in dict.fromkeys(core[2] for core in need.cores)]
            found.on_reach("warning", "casing_short", reach, built, needed, share, _THE_NORM, passes=passes)
    return casings


def _joined(needs: list[_Need]) -> list[_Need]:
    """Those that overlap or all but meet are one."""
    found: list[_Need] = []
    for each in sorted(needs):
        if found and each.begin < found[-1].end + _LEAST_M:
            found[-1] = _Need(found[-1].begin, max(found[-1].end, each.end), found[-1].cores + each.cores)
        else:
            found.append(each)
    return found


def _room_round_nodes(works: Pipework, equipment: Equipment) -> dict[int, float]:
    """By each node at which a casing must stop: how far from it."""
    graph = works.graph
    room = dict.fromkeys(np.flatnonzero((graph.degree != 2) | (graph.turn_deg > _STRAIGHT_DEG)).tolist(), 0.0)
    room |= {each.node: _ROUND_A_FITTING_M for each in equipment.fittings if each.parts}
    for each in equipment.structures:
        for node in (each.node, *each.also_holds):
            room[node] = each.diameter_mm / 2000 + WALL_M + float(np.hypot(*(graph.xy[node] - each.xy)))
    return room


def _clear_stretches(way: Way, need: _Need, room: dict[int, float], works: Pipework) -> Iterator[tuple[float, float]]:
    at = way.chainage.tolist()
    stops = [(at[i] - room[node], at[i] + room[node]) for i, node in enumerate(way.run.nodes) if node in room]
    stops += [(at[i], at[i + 1]) for i, reach in enumerate(way.run.reaches) if works.existing[reach]]
    begin, limit = max(need.begin, 0.0), min(need.end, at[-1])
    for low, high in sorted([*stops, (limit, limit)]):
        if min(low, limit) - begin >= _LEAST_M:
            yield begin, min(low, limit)
        begin = max(begin, high)


def _casing(works: Pipework, way: Way, begin: float, end: float, need: _Need) -> Casing | None:
    """None for a stretch that passes nothing."""
    if not (reasons := tuple(dict.fromkeys(reason for low, high, reason in need.cores if low < end and high > begin))):
        return None
    pieces = way.pieces(begin, end)
    reaches = [reach for reach, *_ in pieces]
    longest = reaches[int(floats([abs(last - first) * works.length[r] for r, first, last in pieces]).argmax())]
    least = max(works.pipe(each).od_mm for each in reaches) + OVER_OD_MM
    bore, od = next(((each.bore_mm, each.od_mm) for each in steel().pipes if each.bore_mm >= least), (least, least))
    ends = works.axis_at(reaches[0], pieces[0][1]), works.axis_at(reaches[-1], pieces[-1][2])
    return Casing(longest, *ends, bore, od, reasons, pieces)
