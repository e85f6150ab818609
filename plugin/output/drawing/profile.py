"""A longitudinal profile, after GOST 21.704-2011."""

import math
from collections.abc import Iterator

import numpy as np
import shapely

from dxf_io.primitives import XY, Path, Primitive, Text
from hydro_core.arrays import Floats, floats

from ...network.model import Network
from ...network.notation import metres
from . import pens, profile_extras
from .lettering import SMALL, fitted
from .profile_site import site_on_profile
from .profile_table import HEADING_WIDTH, LEFT_OF_LINE, RIGHT_OF_LINE, draw_table, inverts_at
from .section import LONGEST_NOTE_MM, NOTE_PITCH_MM, SLANT_MM, Section, crossing_note, staff_step

_MANHOLE_HALF_WIDTH = 1.5
STAFF_WIDTH = 17.0


def draw_profile(network: Network, section: Section, headed: bool) -> list[Primitive]:
    """One stretch at one datum. Unless it is `headed`, its table carries on the one to its left."""
    finished, natural = section.finished, section.natural
    drawn: list[Primitive] = [Path(pens.GROUND, _simplified(finished))]
    if finished.shape != natural.shape or np.abs(finished - natural).max() > 0.1:
        drawn.append(Path(pens.NATURAL_GROUND, _simplified(natural)))
    half_width = np.minimum(_MANHOLE_HALF_WIDTH, 0.4 * _to_neighbour(section.x))
    drawn += _pipes(network, section, half_width * (not section.lines.runs_through))
    drawn += [*site_on_profile(network, section), *_crossings(network, section)]
    for index in range(len(section.nodes)):
        drawn += [*_node(network, section, index, float(half_width[index])), *_depths(network, section, index)]
    drawn += [*profile_extras.blocks(network, section), *profile_extras.head_line(network, section)]
    drawn += [*_staff(network, section), *draw_table(network, section, HEADING_WIDTH if headed else STAFF_WIDTH)]
    if headed:
        note = network.say("drawing.scales", horizontal=section.scales[0], vertical=section.scales[1])
        for number, line in enumerate(reversed(note.split("\n"))):
            drawn.append(
                Text(
                    pens.TEXT,
                    line,
                    (1 - HEADING_WIDTH, 4 + 4.2 * number),
                    fitted([line], HEADING_WIDTH - STAFF_WIDTH - 1)[1],
                )
            )
    return drawn


def _simplified(line: Floats) -> list[XY]:
    return list(shapely.simplify(shapely.linestrings(line), 0.03, preserve_topology=False).coords)


def _to_neighbour(x: Floats) -> Floats:
    gaps = np.concatenate([[np.inf], np.diff(x), [np.inf]])
    return floats(np.minimum(gaps[:-1], gaps[1:]))


def _pipes(network: Network, section: Section, half_width: Floats) -> Iterator[Primitive]:
    works = network.works
    for index, reach in enumerate(section.reaches):
        x0, x1 = section.x[index : index + 2].tolist()
        y0, y1 = (section.y(works.invert_at(reach, node)) for node in section.nodes[index : index + 2])
        bore = works.catalog.bore[works.size[reach]] * section.mm_per_level
        walls = (x0 + half_width[index], x1 - half_width[index + 1])
        layer = pens.EXISTING if works.existing[reach] else pens.of(network, pens.PROFILE_PIPES)
        layer = pens.VIOLATIONS if network.reach_status[reach] == "violation" else layer
        yield Path(layer, [(x0, y0), (x1, y1)])
        yield Path(layer, [(x, y0 + (y1 - y0) * (x - x0) / (x1 - x0) + bore) for x in walls])


def _node(network: Network, section: Section, index: int, half_width: float) -> Iterator[Primitive]:
    """The shaft if it has one, the pipes that enter it from the side, and its ordinate down to the table."""
    x, column, connections = float(section.x[index]), float(section.column[index]), section.connections[index]
    inverts = inverts_at(network, section, index)
    node = section.nodes[index]
    rim = section.y(network.works.ground[node])
    floor = section.y(min([*inverts, *(each.invert for each in connections)])) - 0.5
    left, right = x - half_width, x + half_width
    if math.isnan(sump := section.lines.sump[node]):
        floor = rim
    else:
        floor -= sump * section.mm_per_level
        layer = pens.EXISTING if network.works.existing_node[node] else pens.MANHOLES
        yield Path(layer, [(left, rim), (left, floor), (right, floor), (right, rim)], closed=True)
    yield Path(
        pens.ORDINATES, [(x, floor), (x, section.notes_top + SLANT_MM), (column, section.notes_top), (column, 0)]
    )
    if len(inverts) == 2:
        yield Path(pens.of(network, pens.PROFILE_PIPES), [(x, section.y(level)) for level in inverts])
    for each in connections:
        half_height = each.bore * section.mm_per_level / 2
        centre, turn = section.y(each.invert) + half_height, np.linspace(0, 2 * math.pi, 16, endpoint=False)
        oval = zip(x + 0.5 * half_width * np.cos(turn), centre + half_height * np.sin(turn), strict=True)
        yield Path(pens.of(network, pens.PROFILE_PIPES), list(oval), closed=True)
    for number, note in enumerate(section.notes[index]):
        yield _upright(note, column + number * NOTE_PITCH_MM)


def _crossings(network: Network, section: Section) -> Iterator[Primitive]:
    """Each utility in section. It and each callout are named in the band over the table, where there is room."""
    crossings, called = network.works.crossings, []
    for each, x in section.crossings:
        top, bottom = (section.y(level[each]) for level in (crossings.supposed_top, crossings.supposed_bottom))
        half, turn = max((top - bottom) / 2, 0.4), np.linspace(0, 2 * math.pi, 16, endpoint=False)
        oval = zip(x + min(half, 0.8) * np.cos(turn), (top + bottom) / 2 + half * np.sin(turn), strict=True)
        yield Path(pens.CROSSINGS, list(oval), closed=True)
        pen = pens.SUPPOSED if np.isnan(crossings.top[each]) else pens.CROSSINGS
        called.append((x, bottom, crossing_note(network, each), pen))
    for at, level, text in section.passing.callouts:
        x = section.x_at(at)
        y = (
            float(np.interp(x, *section.finished.T))
            if np.isnan(level)
            else max(section.y(level), section.notes_top + SLANT_MM)
        )
        called.append((x, y, text, pens.ROADS))
    taken = [
        (x - 1.5, x + 1.5 + NOTE_PITCH_MM * len(notes))
        for x, notes in zip(section.column.tolist(), section.notes, strict=True)
    ]
    for x, y, text, pen in called:
        places = (x + offset * side for offset in range(400) for side in (1, -1))
        column = next(
            at for at in places if at > 1 and all(at + NOTE_PITCH_MM < low or at > high for low, high in taken)
        )
        taken.append((column, column + NOTE_PITCH_MM + 0.2))
        yield Path(pen, [(x, y), (x, section.notes_top + SLANT_MM), (column, section.notes_top), (column, 0)])
        yield _upright(text, column)


def _depths(network: Network, section: Section, index: int) -> Iterator[Primitive]:
    """Depths from the finished ground to the invert stand above the profile (5.2.2)."""
    x, column, base = float(section.x[index]), float(section.column[index]), float(section.depth_base[index])
    level = network.works.ground[section.nodes[index]]
    yield Path(pens.ORDINATES, [(x, section.y(level)), (column, base), (column, base + 8)])
    for invert, offset in zip(inverts_at(network, section, index), (LEFT_OF_LINE, RIGHT_OF_LINE), strict=False):
        text, height = fitted([metres(level - invert, network.lang)], 9)
        yield Text(pens.TEXT, text, (column + offset, base + 1), height, 90)


def _staff(network: Network, section: Section) -> Iterator[Primitive]:
    step = staff_step(section.mm_per_level)
    pitch = step * section.mm_per_level
    marks = max(math.floor((section.top - 4) / pitch), 1)
    marks = min(marks, math.ceil(section.ground_top / pitch))
    yield Path(pens.TABLE_LINES, [(-2, 0), (-2, marks * pitch), (0, marks * pitch), (0, 0)])
    for mark in range(marks + 1):
        y, (text, height) = mark * pitch, fitted([metres(section.datum + mark * step, network.lang)], STAFF_WIDTH - 3.5)
        yield Text(pens.TEXT, text, (-3, y + 1), height, align="right")
        yield Path(pens.TABLE_LINES, [(2 - STAFF_WIDTH, y), (0, y)])
        if mark % 2 and mark < marks:
            yield Path(pens.TABLE_LINES, [(-2, y), (0, y), (0, y + pitch), (-2, y + pitch)], filled=True)


def _upright(note: str, x: float) -> Text:
    return Text(pens.TEXT, note, (x + 0.7 + SMALL, 1.5), min(SMALL, fitted([note], LONGEST_NOTE_MM)[1]), 90)
