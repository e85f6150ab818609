"""What stands at the nodes of a plan: symbols, the texts of their flags, and thrust blocks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from dxf_io.primitives import XY, Block, Circle, Path
from hydro_core.pressure.fittings import Assembly
from hydro_core.service.devices import FIXTURES

from ...base.i18n import word
from ...network.model import Report
from ...systems.service.device_words import device_name
from ...systems.service.finished_service import Service
from ...systems.sewer.finished_sewer import Sewer
from ...systems.water.finished_mains import Mains
from . import pens
from .lettering import degrees, metres, turned

RADIUS = 1.2
_RING = Circle(pens.MANHOLES, (0, 0), RADIUS)
_DOWN, _UP = ([(-1.04, 0.6 * sign), (1.04, 0.6 * sign), (0, -1.2 * sign)] for sign in (1, -1))
_LEVELS = ("ID", "GROUND_M", "INVERT_M", "DEPTH_M")
_SEWER_TAGS, _MAIN_TAGS = (*_LEVELS, "DIAMETER_MM", "DROP_M"), (*_LEVELS, "HEAD_M", "PRESSURE_M")
_SQUARE = Path(pens.MANHOLES, [(-1.2, -1.2), (1.2, -1.2), (1.2, 1.2), (-1.2, 1.2)], closed=True)
_SEWER = {
    "lift_station": Block("LIFT_STATION", [_SQUARE, Path(pens.MANHOLES, _UP, filled=True)], _SEWER_TAGS),
    "manhole": Block("MANHOLE", [_RING], _SEWER_TAGS),
    "drop": Block("DROP_MANHOLE", [_RING, Path(pens.MANHOLES, _DOWN, filled=True)], _SEWER_TAGS),
    "outfall": Block("OUTFALL", [_RING, Circle(pens.MANHOLES, (0, 0), 0.6)], _SEWER_TAGS),
}
_HALF = Path(pens.MANHOLES, [(-1.2, 0), (-0.6, -1.04), (0.6, -1.04), (1.2, 0)], filled=True)
_MAINS = {
    "junction": Block("NODE", [Circle(pens.MANHOLES, (0, 0), 0.1)], _MAIN_TAGS),
    "air_valve": Block("AIR_VALVE", [_RING, Path(pens.MANHOLES, _UP, closed=True)], _MAIN_TAGS),
    "washout": Block("WASHOUT", [_RING, Path(pens.MANHOLES, _DOWN, closed=True)], _MAIN_TAGS),
    "hydrant": Block("HYDRANT", [_RING, _HALF], _MAIN_TAGS),
    "source": Block("SOURCE", [_SQUARE, _RING], _MAIN_TAGS),
    "tank": Block("TANK", [_SQUARE], _MAIN_TAGS),
    "outfall": Block("DISCHARGE", _SEWER["outfall"].parts, _MAIN_TAGS),
}
_SERVICE = {
    kind: Block(f"SERVICE_{kind.upper()}", parts, ("ID", "PRESSURE_M", "LEVEL_M"))
    for kind, parts in {
        **{kind: _MAINS[kind].parts for kind in ("junction", "source", "tank")},
        "fixture": [_RING],
        "booster": _SEWER["lift_station"].parts,
    }.items()
}


@dataclass(frozen=True)
class Mark:
    """A flag shows the name, the ground level over the invert, and captions. A mere bend has `tags` instead."""

    block: Block
    values: Sequence[str]  # of the block's attributes
    captions: Sequence[str] = ()
    tags: Sequence[str] = ()  # the fullest first
    radius: float = RADIUS


def node_mark(report: Report, node: int) -> Mark:
    works, network, lang = report.works, report.network, report.lang
    kind = works.node_kinds[node]
    if isinstance(network, Service):
        figures = report.say("service.flag", pressure=network.pressure[node]), metres(works.invert[node], lang)
        devices = network.connection.devices[node - 1] if node else ()
        at_end = (*FIXTURES, "tank", "booster")
        names = [
            f"{works.reach_ids[node - 1]}: " * (each.kind not in at_end) + word(device_name(each.kind), lang)
            for each in devices
        ]
        if node and (alike := network.connection.dwellings[node - 1]) > 1:
            names.append(report.say("service.alike", count=int(alike)))
        return Mark(
            _SERVICE[kind], [works.node_ids[node], *figures], names, radius=0.3 if kind == "junction" else RADIUS
        )
    levels = [works.node_ids[node], *(metres(each[node], lang) for each in (works.ground, works.invert, works.depth))]
    if isinstance(network, Sewer):
        manholes = network.manholes
        block = _SEWER["drop" if kind == "manhole" and manholes.has_riser[node] else kind]
        values = [*levels, f"{manholes.diameter_mm[node]:g}", metres(manholes.drop[node], lang)]
        captions = [report.say("drawing.outfall", mark=report.mark)] if kind == "outfall" else []
        turn = network.turn_at.get(node, 0.0)
        captions += [f"∠{degrees(turn)}"] if turn >= 0.5 and abs(turn - 90) >= 0.5 else []
        return Mark(block, values, captions + station_notes(report, network, node))
    head, pressure = network.head[node], network.head[node] - works.ground[node]
    values = [*levels, metres(head, lang), word(pressure, lang, ".1f")]
    made = network.assembly_at.get(node)
    if kind == "junction" and works.graph.degree[node] == 2:
        tags = [network.block_at.get(node, levels[0])]
        if made and made.kind != "vertical_bend":
            tags.insert(0, f"{tags[0]} {fitting_text(report, made)}")
        return Mark(_MAINS[kind], values, tags=tags, radius=0.3)
    captions = [*([fitting_text(report, made)] if made else []), *equipment(report, network, node)]
    if not network.operation.system.dry[node]:
        is_source = kind in ("source", "tank")
        captions.append(report.say("drawing.head" if is_source else "drawing.pressure", head=head, pressure=pressure))
    return Mark(_MAINS[kind], values, captions, radius=0.3 if kind == "junction" else RADIUS)


def fitting_text(report: Report, made: Assembly) -> str:
    sizes = "×".join(
        dict.fromkeys(word(size, report.lang, "g") for size in sorted((arm.od_mm for arm in made.arms), reverse=True))
    )
    if made.kind in ("bend", "vertical_bend"):
        return f"∠{degrees(made.angle_deg)}"
    return f"{report.say(f'terms.{made.kind}').capitalize()} Ø{sizes}"


def symbols_in_use(report: Report) -> dict[str, Block]:
    """By the key of what each stands for."""
    found = {}
    for part in report.parts:
        blocks = {Sewer: _SEWER, Mains: _MAINS, Service: _SERVICE}[type(part.network)]
        kinds = set(part.works.node_kinds) - {"junction"}
        if isinstance(part.network, Sewer) and part.network.manholes.has_riser.any():
            found["drop_manhole"] = blocks["drop"]
        found |= {
            kind: blocks[kind]
            for kind in blocks
            if kind in kinds and kind not in found and not (part is report.rising and kind in ("source", "outfall"))
        }
    return found


def station_notes(report: Report, sewer: Sewer, node: int) -> list[str]:
    if sewer.works.node_kinds[node] != "lift_station":
        return []
    notes, station = [report.say("drawing.lift_station")], sewer.stations.get(node)
    if station:
        key = "drawing.duty" if math.isfinite(station.head) else "drawing.duty_flow"
        notes.append(report.say(key, flow=1000 * station.flow, head=station.head))
    return notes


def equipment(report: Report, mains: Mains, node: int) -> list[str]:
    """What a node holds, as drawings name it."""
    kinds = [
        mains.works.node_kinds[node],
        *["air_valve"] * int(mains.air_valve[node]),
        *["washout"] * int(mains.washout[node]),
    ]
    names = [report.say(f"drawing.{kind}", mark=report.mark) for kind in dict.fromkeys(kinds) if kind != "junction"]
    return names + [report.say("drawing.block", name=mains.block_at[node])] if node in mains.block_at else names


def thrust_blocks(report: Report, at: Sequence[XY], scale: float) -> list[Path]:
    """To scale, on the side that takes the force. One at a vertical bend lies under or round the pipe."""
    if not isinstance(report.network, Mains):
        return []
    mm_per_metre, drawn = 1000 / scale, []
    for block in report.network.blocks.values():
        near, far = block.span
        half = block.width / 2
        corners = [
            turned(at[block.assembly.node], 90 - block.azimuth_deg, along * mm_per_metre, across * mm_per_metre)
            for along, across in ((near, -half), (far, -half), (far, half), (near, half))
        ]
        drawn += [Path(pens.THRUST_BLOCKS, corners, filled=True), Path(pens.THRUST_BLOCKS, corners, closed=True)]
    return drawn
