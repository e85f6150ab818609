"""Shafts from parts: a channel, rings, a slab, a neck and a cover, with their steps, ties and drops."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hydro_core.precast import PartsCatalog, Precast, Stack, stack
from hydro_core.present import present

from ..base.i18n import Message
from ..base.notes import Notes
from ..readers.catalog_files import load_parts
from ..site.topology.shaft_room import WALL_M
from .digging import SLAB_M
from .equipment import Assembly, Drop, Piece, Structure
from .model import Network
from .review import Findings

_WORKING_MM, _WORKING_FROM_MM = 1800, 2000  # SP 32.13330.2018, 6.3.2
_CHAMBER_MM, _OVER_A_CHAMBER_MM = 1500, 500  # SP 31.13330.2021, 11.61 and 15.27
_TIES_A_JOINT = 3  # SP 32.13330.2018, 6.3.1
_LEAST_NECK_MM = 80  # one support ring
_BED_M2 = 0.29  # of the concrete under a cover: a ring of 580 and 840 mm
_USUAL_COVER_MM = 100
_BED, _THICKEST_BED_M = "terms.piece_bed", 0.1  # our own figure
_SOURCES = {"manhole": Message("terms.working_height_sewer"), "chamber": Message("terms.working_height_water")}


class _Shaft(NamedTuple):
    """All that tells one stack from another. Heights are in mm, over the invert."""

    kind: str
    diameter_mm: float
    foot: int  # of the rings: on the channel's walls, or on a chamber's floor
    top: int
    rise: int
    pipes: int  # the top of the highest, which must pass under the slab
    load_class: str
    made_as: str  # precast, polymer or well


def stacked(network: Network, structures: Sequence[Structure], found: Findings, notes: Notes) -> list[Structure]:
    """Each new shaft with its assembly. What cannot be built as the norms ask is entered in `found`."""
    works, given = network.works, network.settings.shafts
    catalog, graph, built = load_parts(given.parts), works.graph, []
    height, tops = works.catalog.height[works.size], np.full(len(graph.xy), -np.inf)
    np.maximum.at(tops, np.append(graph.a, graph.b), np.append(works.invert_up + height, works.invert_down + height))
    low = defaultdict[str, list[str]](list)
    for each in structures:
        if not each.cover:
            built.append(each)
            continue
        invert = float(works.invert[each.node])
        levels = each.floor + each.bench, each.rim + each.cover.rise, float(tops[[each.node, *each.also_holds]].max())
        foot, top, pipes = (round(1000 * (level - invert)) for level in levels)
        made_as = "well" if each.duty else given.material
        shaft = _Shaft(
            each.kind, each.diameter_mm, foot, top, round(1000 * each.cover.rise), pipes, each.cover.load_class, made_as
        )
        assembly = _assembly(catalog, shaft)
        assembly = assembly._replace(pieces=[*assembly.pieces, *drop_pieces(each.drops)]) if each.drops else assembly
        _judge(each, shaft, assembly, catalog, found)
        built.append(each._replace(assembly=assembly))
        if assembly.amount("ring") and round(1000 * assembly.working) < _working_height(shaft):
            low[each.kind].append(works.node_ids[each.node])
    if any(each.assembly and not each.duty for each in built):
        assumed = [
            x.name or Message(f"terms.piece_{x.kind}", mark="") for x in catalog.parts if x.source.status == "assumed"
        ]
        notes.assume(
            f"shafts_{given.material}",
            name=catalog.name,
            source=catalog.source,
            joint=catalog.joint_mm,
            step=catalog.step_mm,
        )
        if assumed:
            notes.assume("parts_assumed", names=assumed)
    for kind, names in low.items():
        notes.assume("working_height", count=len(names), names=names, source=_SOURCES[kind])
    return built


def drop_pieces(drops: Sequence[Drop]) -> Iterator[Piece]:
    for each, count in Counter(x._replace(height=math.ceil(10 * x.height - 1e-6) / 10) for x in drops).items():
        yield Piece("drop", Message(f"terms.piece_{each.kind}", size=each.size_mm, height=each.height), copies=count)


@lru_cache(maxsize=4096)
def _assembly(catalog: PartsCatalog, shaft: _Shaft) -> Assembly:
    cover, channel = _cover(catalog, shaft), max(shaft.foot, 0)
    under_cover, is_precast = shaft.top - round(1000 * cover.height), shaft.made_as == "precast"
    parts = None
    if is_precast and catalog.has(shaft.diameter_mm):
        least_neck = _LEAST_NECK_MM
        if shaft.kind == "chamber":
            least_neck = _OVER_A_CHAMBER_MM + shaft.rise - round(1000 * cover.height)
        least_rings = max(_working_height(shaft), shaft.pipes - shaft.foot)
        parts = stack(catalog, shaft.diameter_mm, under_cover - shaft.foot, least_rings, least_neck)
    if parts is None:
        kind, height = "in_place" if is_precast else shaft.made_as, max(under_cover, 0) / 1000
        whole = math.ceil(10 * (height - min(shaft.foot, 0) / 1000) - 1e-6) / 10
        name = Message(
            f"terms.piece_{kind}", diameter=shaft.diameter_mm, height=shaft.top / 1000 if kind == "well" else whole
        )
        return Assembly(
            [Piece(kind, name, height=height), cover], channel / 1000, (under_cover - shaft.foot) / 1000, cover.height
        )
    neck = (catalog.laid(parts.neck) + parts.bed_mm) / 1000 + cover.height
    return Assembly(
        [*_precast(catalog, shaft, parts), cover], channel / 1000, catalog.laid(parts.rings) / 1000, round(neck, 3)
    )


def _working_height(shaft: _Shaft) -> int:
    if shaft.kind == "manhole":
        return _WORKING_MM * (shaft.top - shaft.rise > _WORKING_FROM_MM)
    return _CHAMBER_MM * (shaft.kind == "chamber")


def _cover(catalog: PartsCatalog, shaft: _Shaft) -> Piece:
    """A catalogue need not list them."""
    kind = "grate" if shaft.kind == "inlet" else "cover"
    listed = (each for each in catalog.of_kind(kind) if kind == "grate" or each.load_class.upper() == shaft.load_class)
    usual = Precast(
        shaft.load_class * (kind == "cover"), kind, 0, _USUAL_COVER_MM, math.nan, math.nan, "", catalog.source
    )
    return _piece(catalog, next(listed, usual))


def _piece(catalog: PartsCatalog, part: Precast, copies: int = 1, sunk: int = 0) -> Piece:
    """`sunk` is how far its foot lies under the invert."""
    height = 0 if part.kind == "base" else max(catalog.laid([part]) - sunk, 0) / 1000
    name = Message(f"terms.piece_{part.kind}", mark=part.name)
    return Piece(part.kind, name, part.name, copies, height, part.volume_m3, part.mass_kg)


def _precast(catalog: PartsCatalog, shaft: _Shaft, parts: Stack) -> Iterator[Piece]:
    base, outside = present(catalog.base_for(shaft.diameter_mm)), shaft.diameter_mm / 1000 + 2 * WALL_M
    yield _piece(catalog, base)
    if shaft.foot > 0:
        trough = min(
            math.pi / 8 * (shaft.foot / 1000) ** 2 + (shaft.foot / 1000) ** 2 / 2, shaft.foot / 1000 * outside / 2
        )
        volume = math.pi / 4 * outside**2 * (shaft.foot / 1000 + SLAB_M) - trough * outside
        yield Piece("concrete", Message("terms.piece_channel"), height=shaft.foot / 1000, volume_m3=round(volume, 2))
    sunk, above = max(-shaft.foot, 0), [*parts.rings, *filter(None, [parts.slab]), *parts.neck]
    while sunk > 0 and above:
        yield _piece(catalog, above[0], 1, sunk)
        sunk -= catalog.laid([above.pop(0)])
    yield from (_piece(catalog, part, copies) for part, copies in Counter(above).items())
    if parts.bed_mm:
        bed = parts.bed_mm / 1000
        yield Piece("concrete", Message(_BED), height=bed, volume_m3=round(_BED_M2 * bed, 3))
    if shaft.kind != "inlet":
        yield Piece("step", Message("terms.piece_step"), copies=max((shaft.top - shaft.foot) // catalog.step_mm - 1, 1))
    joints = len(parts.rings) + sum(each.kind == "neck" for each in parts.neck) + bool(parts.slab)
    yield Piece("tie", Message("terms.piece_tie"), copies=_TIES_A_JOINT * joints)


def _judge(structure: Structure, shaft: _Shaft, assembly: Assembly, catalog: PartsCatalog, found: Findings) -> None:
    node, depth = structure.node, shaft.top / 1000
    if assembly.amount("in_place") and not catalog.has(shaft.diameter_mm):
        found.at_node(
            "warning", "shaft_not_in_catalog", node, shaft.diameter_mm, None, catalog.source, catalog=catalog.name
        )
    elif assembly.amount("in_place") or assembly.working <= 0:
        found.at_node("warning", "shaft_too_shallow", node, depth, None, catalog.source)
    elif shaft.made_as == "precast" and shaft.foot + round(1000 * assembly.working) < shaft.pipes:
        found.at_node("warning", "pipe_in_slab", node, (shaft.top - shaft.pipes) / 1000, None, catalog.source)
    if (bed := max((x.height for x in assembly.pieces if x.name.key == _BED), default=0)) > _THICKEST_BED_M:
        found.at_node("warning", "thick_bed", node, bed, _THICKEST_BED_M, catalog.source)
    if shaft.made_as == "polymer" and structure.water_level > structure.floor:
        found.at_node(
            "warning", "may_float", node, structure.water_level - structure.floor, None, Message("terms.floating_norm")
        )
