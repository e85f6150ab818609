"""What the site, and the other networks on it, add to each network once all are laid."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydro_core.arrays import floats

from ..base.i18n import Message
from ..base.notes import Notes
from ..site.passages import BEYOND_AXIS_M, BEYOND_ROAD_M, BEYOND_TOE_M, passages, ways_of
from ..site.surroundings import Surroundings
from ..site.utilities import Utilities
from .casings import OVER_OD_MM, casings_of
from .clashes import with_clashes
from .clearances import judge_clearances
from .equipment import Cover, Structure
from .misplaced import judge_site
from .model import Network
from .pipework import CASING_BEYOND_M
from .stacking import stacked

_RISES_M = {"green": 0.06, "open": 0.2}  # of a cover: SP 32.13330.2018, 6.3.7
_OVER_GROUNDWATER_M = 0.5  # to which a shaft is waterproofed; our own figure


def fitted(networks: Sequence[Network], utilities: Utilities | None) -> list[Network]:
    """With their crossings of each other, their casings and covers, and a finding for each clash."""
    if not all(each.works.in_trench for each in networks):
        return list(networks)
    return with_clashes([_equipped(_crossed(each, networks)) for each in networks], utilities)


def with_clearances(networks: Sequence[Network], utilities: Utilities | None) -> list[Network]:
    judged = []
    for network in networks:
        before = [each for each in _others(network, networks) if _judges(network, each, networks)]
        if network.works.in_trench and utilities and (before or utilities.kind or network.surroundings.features):
            judge_clearances(network, before, utilities, found := network.review())
            notes = Notes()
            notes.assume("clearances", source=network.rules["clearance_building_m"].source)
            unjudged = set(utilities.purpose) & {"pipe", "unknown", "gas"}
            unjudged -= {"gas"} if network.rules["clearance_gas_m"].strictest else set()
            if unjudged:
                notes.assume("no_clearance", kinds=[Message(f"terms.near_{each}") for each in sorted(unjudged)])
            network = replace(network.reviewed(found), assumptions=[*network.assumptions, *notes.assumptions])
        judged.append(network)
    return judged


def _others(network: Network, networks: Sequence[Network]) -> list[Network]:
    """A sewer and its rising mains are one."""
    return [each for each in networks if each.family != network.family]


def _judges(one: Network, other: Network, networks: Sequence[Network]) -> bool:
    """Whether what lies between two networks is told of the first: of the water, or else of the later."""
    marks = [each.mark for each in networks]
    first, second = ((each.carries_water, marks.index(each.mark)) for each in (one, other))
    return first > second


def _crossed(network: Network, networks: Sequence[Network]) -> Network:
    """Its crossings of the others as they are laid in the end. Where water passes under, it is the one cased."""
    works, others = network.works, _others(network, networks)
    if not others:
        return network
    crossings, told = works.crossings.where(np.array([not mark for mark in works.crossings.marks], bool)), []
    for other in others:
        pipes, no_ends = other.works.as_utilities(other.settings.conveys, other.mark), np.zeros(len(works.ground), bool)
        ours = "water" if network.carries_water else "sewer"
        across = pipes.across(works.graph, works.natural, no_ends, network.rules, ours)
        theirs_is_old = (
            other.works.existing[other.works.graph.nearest(works.graph.at(across.reach, across.share))[0]]
            if len(across.reach)
            else False
        )
        across = replace(across, casing_side=across.casing_side * (network.carries_water | theirs_is_old))
        crossings = crossings.including(across)
        told += [across] if _judges(network, other, networks) else []
    network = replace(network, works=replace(works, crossings=crossings))
    found = network.review()
    for each in told:
        found.add_crossings(each)
    return network.reviewed(found)


def _equipped(network: Network) -> Network:
    works, site, equipment, notes = network.works, network.surroundings, network.equipment, Notes()
    ways = ways_of(works.graph) if site.features or len(works.cased_crossings) else []
    passed, found = list(passages(ways, site)) if ways else [], network.review()
    casings, structures = casings_of(works, equipment, ways, passed, found), _in_the_ground(network, site)
    judge_site(network, passed, found)
    if casings:
        beyond = {"road": BEYOND_ROAD_M, "axis": BEYOND_AXIS_M, "toe": BEYOND_TOE_M, "pipe": CASING_BEYOND_M}
        notes.assume("casings", over=OVER_OD_MM, **beyond)
    if any(each.cover for each in structures):
        road = network.settings.shafts.road_cover.upper()
        if site.elsewhere:
            notes.assume("covers", elsewhere=Message(f"terms.surface_{site.elsewhere}"), road=road)
        else:
            notes.assume("covers_unknown", road=road)
    if any(each.waterproofed for each in structures):
        notes.assume("waterproofing", over=_OVER_GROUNDWATER_M)
    structures = stacked(network, structures, found, notes)
    return replace(
        network.reviewed(found),
        equipment=replace(equipment, casings=casings, structures=structures),
        passages=passed,
        assumptions=[*network.assumptions, *notes.assumptions],
    )


def _in_the_ground(network: Network, site: Surroundings) -> Sequence[Structure]:
    """Each new shaft with its cover and its waterproofing. A grate is flush, as is a cover on an unknown surface."""
    structures, works, given = network.equipment.structures, network.works, network.settings.shafts
    xy, found = floats([each.xy for each in structures]).reshape(-1, 2), []
    for each, surface, depth in zip(structures, site.surfaces(xy), site.soils.water_depth(xy).tolist(), strict=True):
        water = round(float(works.natural_ground[each.node]) - depth, 2) if math.isfinite(depth) else math.nan
        cover = Cover(surface, given.road_cover.upper(), 0.0)
        if each.kind == "inlet":
            cover = cover._replace(load_class="")
        elif surface in _RISES_M:
            cover = Cover(surface, "A15", _RISES_M[surface])
        is_wet = water > each.floor and not each.existing and given.material == "precast"
        height = round(min(water + _OVER_GROUNDWATER_M, each.rim) - each.floor, 2) if is_wet else 0.0
        found.append(each._replace(cover=None if each.existing else cover, water_level=water, waterproofed=height))
    return found
