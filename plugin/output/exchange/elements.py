"""What a network is built of, each thing with its solids. Lengths are in metres."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from ...base.i18n import word
from ...network.casings import steel
from ...network.digging import SLAB_M
from ...network.equipment import XYZ, Fitting, Structure, Valve
from ...network.model import Network
from ...network.notation import casing_size
from ...site.topology.shaft_room import WALL_M
from ..schedules.ordering import piece_name

_NECK_M, _ROOF_M, _COVER_M = 0.7, 0.15, 0.05
_HYDRANT_M, _UNDER_GROUND_M = 0.125, 0.3


class Solid(NamedTuple):
    """A tube of outside diameter `width`; or a box, if it has a `height`."""

    start: XYZ
    end: XYZ
    width: float
    bore: float = 0.0
    height: float = 0.0


class Element(NamedTuple):
    role: str  # pipe, casing, fitting, valve, shaft, pump or block
    kind: str
    name: str
    mark: str
    nodes: Sequence[int]  # at or between which it lies
    solids: Sequence[Solid]
    facts: Mapping[str, object]  # None where it is not known


def elements(network: Network) -> Iterator[Element]:
    equipment, works, lang = network.equipment, network.works, network.lang
    yield from _pipes(network)
    for each in equipment.structures:
        yield from _shaft(network, each)
    for fitting in equipment.fittings:
        yield from _parts(network, fitting)
    yield from (_valve(network, each) for each in equipment.valves)
    for casing in equipment.casings:
        name, od, bore = (
            network.say("drawing.casing", size=casing_size(casing, lang)),
            casing.od_mm / 1000,
            casing.bore_mm / 1000,
        )
        facts = {
            "Length": casing.length,
            "OuterDiameter": od,
            "InnerDiameter": bore,
            "Material": "steel",
            "Joint": "welded",
        }
        solid = Solid(casing.start, casing.end, od, bore)
        yield Element(
            "casing",
            "casing",
            name,
            works.reach_ids[casing.reach],
            _ends(network, casing.reach),
            [solid],
            facts | {"Standard": word(steel().standard, lang)},
        )
    for block in equipment.blocks:
        body, name = block.body, network.say("drawing.block", name=network.short(block.name))
        sizes = {"Width": block.width, "Height": block.height, "Length": block.thickness, "Volume": block.volume}
        solid = Solid(body.start, body.end, body.width, height=body.height)
        yield Element(
            "block",
            block.fitting.kind,
            name,
            block.name,
            [block.fitting.node],
            [solid],
            {**sizes, "Material": "concrete"},
        )


def _ends(network: Network, reach: int) -> tuple[int, int]:
    return int(network.works.graph.a[reach]), int(network.works.graph.b[reach])


def _pipes(network: Network) -> Iterator[Element]:
    """A pipe that does not run through its shafts ends at their inner walls."""
    works, catalog, lines = network.works, network.works.catalog, network.description.profile
    radii = {} if lines and lines.runs_through else {x.node: x.diameter_mm / 2000 for x in network.equipment.structures}
    for reach in (each for each, length in enumerate(works.graph.length.tolist()) if works.is_pipe[each] and length):
        pipe, ends = works.pipe(reach), _ends(network, reach)
        first, last = (min(radii.get(node, 0) / works.graph.length[reach], 0.45) for node in ends)
        start, end = works.axis_at(reach, first), works.axis_at(reach, 1 - last)
        bends = works.vertices[reach].tolist() if reach in works.vertices else []
        axis = [
            start,
            *((x, y, start[2] + (end[2] - start[2]) * n / (len(bends) + 1)) for n, (x, y) in enumerate(bends, 1)),
            end,
        ]
        facts = {
            "Length": works.length[reach],
            "OuterDiameter": pipe.od_mm / 1000,
            "InnerDiameter": pipe.bore_mm / 1000,
            "InvertUp": works.invert_up[reach],
            "InvertDown": works.invert_down[reach],
            "Slope": works.slope[reach],
            "Flow": works.flow[reach],
            "Material": catalog.material,
            "Joint": catalog.joint,
            "Standard": word(catalog.standard, network.lang) if catalog.standard and pipe.stock else pipe.name,
            "Existing": bool(works.existing[reach]),
        }
        solids = [Solid(*each, pipe.od_mm / 1000, pipe.bore_mm / 1000) for each in pairwise(axis)]
        yield Element(
            "pipe", "pipe", f"{network.pipe_title(pipe)}: {pipe.name}", works.reach_ids[reach], ends, solids, facts
        )


def _shaft(network: Network, shaft: Structure) -> Iterator[Element]:
    """A base, a wall, a slab, a neck and a cover; and the pumps of a station."""
    bore, top, made = shaft.diameter_mm / 1000, shaft.rim + (shaft.cover.rise if shaft.cover else 0), shaft.assembly
    neck = min(_NECK_M, bore)
    roof = top - max(made.neck if made else 0, 2 * _COVER_M)
    ceiling = max(roof - _ROOF_M, shaft.floor)
    layers = (
        (shaft.floor - SLAB_M, shaft.floor, bore, 0),
        (shaft.floor, ceiling, bore, bore),
        (ceiling, roof, bore, neck),
        (roof, top - _COVER_M, neck, neck),
        (top - _COVER_M, top, neck, 0),
    )
    solids = [Solid((*shaft.xy, low), (*shaft.xy, high), size + 2 * WALL_M, hole) for low, high, size, hole in layers]
    pieces, mark = made.pieces if made else (), network.node_marks[shaft.node]
    facts = {
        "Depth": top - shaft.floor,
        "Diameter": bore,
        "CoverLevel": top,
        "FloorLevel": shaft.floor,
        "Cover": next((piece_name(x, network.lang) for x in pieces if x.kind in ("cover", "grate")), None),
        "Material": "plastic" if any(each.kind == "polymer" for each in pieces) else "reinforced-concrete",
        "Existing": shaft.existing,
    }
    name = network.say(f"schedules.item_{shaft.kind}", diameter=shaft.diameter_mm)
    yield Element("shaft", "well" if shaft.duty else shaft.kind, name, mark, [shaft.node], solids, facts)
    if duty := shaft.duty:
        solid = Solid((*shaft.xy, shaft.floor), (*shaft.xy, shaft.floor + 0.6), 0.4)
        figures = {"Flow": duty.flow, "Head": duty.head, "Height": top - shaft.floor, "Diameter": bore}
        yield Element("pump", "station", network.say("schedules.item_station"), mark, [shaft.node], [solid], figures)


def _along(network: Network, node: int, reach: int, distance: float) -> XYZ:
    works = network.works
    share = min(distance / max(works.graph.length[reach], 1e-9), 0.5)
    return works.axis_at(reach, share if works.graph.a[reach] == node else 1 - share)


def _parts(network: Network, fitting: Fitting) -> Iterator[Element]:
    """A flange is a collar on its pipe; any other part is a sleeve on each pipe of its node."""
    works, node, catalog = network.works, fitting.node, network.works.catalog
    arms = [reach for reach, _ in works.exits[node] if works.is_pipe[reach]]
    bare = list(arms)
    for part in fitting.parts:
        reach, spans, swell = min(bare or arms, key=lambda x: abs(works.pipe(x).od_mm - part.od_mm)), (0.0, 1.2), 1.15
        if is_flange := part.kind == "flange_adaptor":
            bare, spans, swell = [each for each in bare if each != reach], (2.8, 3.1), 1.8
        solids = []
        for arm in [reach] if is_flange else arms:
            od = works.pipe(arm).od_mm / 1000
            solids.append(
                Solid(
                    _along(network, node, arm, spans[0] * od), _along(network, node, arm, spans[1] * od), swell * od, od
                )
            )
        is_metal = (
            part.name.key in ("terms.part_flanged", "terms.part_metal", "terms.part_outlet_tee")
            or part.kind == "hydrant_stand"
        )
        facts = {
            "OuterDiameter": part.od_mm / 1000,
            "InnerDiameter": works.pipe(reach).bore_mm / 1000,
            "Material": "metal" if is_metal else catalog.material,
            "Joint": "flanged" if is_flange or (is_metal and part.name.key != "terms.part_metal") else catalog.joint,
        }
        name = part.name.text(network.lang)
        yield Element("fitting", part.kind, name[0].upper() + name[1:], network.node_marks[node], [node], solids, facts)


def _valve(network: Network, valve: Valve) -> Element:
    """A body and a spindle of no maker's sizes: enough to show where it is."""
    works, od, node = network.works, valve.od_mm / 1000, valve.node
    if valve.kind in ("hydrant", "air", "washout"):
        x, y, z = _along(network, node, valve.reach, 0 if valve.kind == "hydrant" else 0.6 * od)
        top = max(float(works.ground[node]) - _UNDER_GROUND_M, z + od)
        end = {"hydrant": top, "air": z + od / 2 + 0.3, "washout": z - od / 2 - 0.15}[valve.kind]
        solids = [Solid((x, y, z), (x, y, end), min(_HYDRANT_M, od) if valve.kind == "hydrant" else od / 2)]
    else:
        start, (x, y, z), finish = (_along(network, node, valve.reach, each * od) for each in (1.2, 2, 2.8))
        solids = [Solid(start, finish, 1.5 * od, od), Solid((x, y, z + od / 2), (x, y, z + 2.5 * od), od / 3)]
    facts = {"NominalDiameter": valve.dn / 1000, "Existing": valve.existing}
    return Element("valve", valve.kind, valve.name, network.node_marks[node], [node], solids, facts)
