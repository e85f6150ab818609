"""The site on a profile (GOST 21.704, 5.2.3): roads and tracks, casings, columns of soil, and the groundwater."""

from collections.abc import Iterator
from itertools import groupby, pairwise

import numpy as np

from dxf_io.primitives import Path, Primitive, Text

from ...network.model import Network
from ...network.notation import metres
from ...site.soils import Borehole
from . import pens
from .hatching import hatched
from .lettering import SMALL, text_width
from .passing import COLUMN_MM, FIGURES_MM
from .section import SLANT_MM, Section

_PAVING_MM, _RAIL_MM = 0.9, 1.6


def site_on_profile(network: Network, section: Section) -> Iterator[Primitive]:
    yield from _beds(section)
    yield from _casings(network, section)
    columns = [section.x_at(at) for _, at in section.passing.holes]
    for (hole, _), x in zip(section.passing.holes, columns, strict=True):
        yield from _column(network, section, hole, x)
    yield from _groundwater(network, section, columns)


def _beds(section: Section) -> Iterator[Path]:
    for kind, stretch in section.passing.beds:
        left, right = sorted(map(section.x_at, stretch))
        x = np.linspace(left, right, int((right - left) / 10) + 2)
        surface = list(zip(x.tolist(), np.interp(x, *section.finished.T).tolist(), strict=True))
        if kind == "road":
            for (x0, y0), (x1, y1) in pairwise(surface):
                yield Path(pens.ROADS, [(x0, y0), (x1, y1), (x1, y1 - _PAVING_MM), (x0, y0 - _PAVING_MM)], filled=True)
            continue
        for at, y in (surface[0], surface[-1]):
            yield Path(pens.ROADS, [(at, y), (at, y + _RAIL_MM)])
            yield Path(pens.ROADS, [(at - 0.4, y + _RAIL_MM), (at + 0.4, y + _RAIL_MM)])


def _casings(network: Network, section: Section) -> Iterator[Path]:
    for casing, reach, stretch, shares in section.passing.casings:
        x, axis = [section.x_at(each) for each in stretch], [network.works.axis_at(reach, each)[2] for each in shares]
        corners = [
            (x[end], section.y(axis[end] + side * casing.od_mm / 2000))
            for end, side in ((0, -1), (1, -1), (1, 1), (0, 1))
        ]
        yield Path(pens.CASINGS, corners, closed=True)


def _column(network: Network, section: Section, hole: Borehole, x: float) -> Iterator[Primitive]:
    """From the ground and as far down as there is room, with the depth of each layer's bottom."""
    mouth = float(np.interp(x, *section.natural.T))
    left, right, floor = x - COLUMN_MM / 2, x + COLUMN_MM / 2, section.notes_top + SLANT_MM
    top, written = mouth, np.inf
    for stratum in hole.strata:
        bottom = mouth - stratum.bottom * section.mm_per_level
        if top > max(bottom, floor):
            yield from hatched(stratum.soil, (left, max(bottom, floor), right, top))
        if floor < bottom < min(top, written - SMALL - 0.8):
            depth = metres(stratum.bottom, network.lang)
            yield Text(pens.SOILS, depth, (right + 0.5, (written := bottom) - SMALL / 2), 1.5)
        top = min(top, bottom)


def _groundwater(network: Network, section: Section, columns: list[float]) -> Iterator[Primitive]:
    """Named once, with its level, where no column is in the way."""
    at, depth = section.passing.water.T
    x = np.array([section.x_at(each) for each in at.tolist()])
    y = np.interp(x, *section.natural.T) - depth * section.mm_per_level
    points, named = list(zip(x.tolist(), y.tolist(), strict=True)), False
    for is_shown, stretch in groupby(points, lambda point: point[1] > section.notes_top + SLANT_MM):
        if is_shown and len(line := list(stretch)) > 1:
            yield Path(pens.GROUNDWATER, line)
            for left, level in line if not named else ():
                text = network.say("drawing.groundwater", level=section.datum + level / section.mm_per_level)
                right = left + text_width(text, SMALL)
                free = all(right + COLUMN_MM < each or left > each + COLUMN_MM + FIGURES_MM for each in columns)
                if free and not ((section.x > left - 2.5) & (section.x < right + 2)).any() and right < section.width:
                    lowest = float(np.interp(np.linspace(left, right, 5), x, y).min())
                    yield Text(
                        pens.GROUNDWATER, text, (left, max(lowest, section.notes_top + SLANT_MM) - SMALL - 0.9), SMALL
                    )
                    named = True
                    break
