"""The first sheet: the list of sheets, the main figures, the key plan, the legend, and the design basis."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from dxf_io.primitives import Circle, Path, Primitive, Symbol, Text, moved

from ...base.i18n import word
from ...base.version import VERSION
from ...network.model import Design
from ..drawing import pens
from ..drawing.hatching import hatched
from ..drawing.lettering import fitted
from ..drawing.symbols import BOREHOLE, SYMBOLS
from .key_plan import KeyPlan
from .paper import BLOCK_WIDTH, Paper
from .pouring import Page, Passage, Strip, notes, pour, table

_OPTIONS = re.compile(r" \((--[a-z-]+|[a-z]+\.[a-z_*]+)[^()]*\)")  # how to change an assumption is not for the reviewer
_LETTERS = (2.5, 2.2, 2.0, 1.8)
_KEY_PLAN_MM = (110.0, 90.0, 70.0, 55.0, 45.0)


def general_pages(design: Design, paper: Paper, titles: Sequence[str], key_plan: KeyPlan) -> list[Page]:
    """`titles` are those of all later sheets, the plans first. It shrinks to one sheet if it can."""
    paragraphs = [
        design.say(
            "sheets.basis", version=VERSION, violations=design.count("violation"), warnings=design.count("warning")
        )
    ]
    paragraphs += [_OPTIONS.sub("", each.text(design.lang)) for each in design.assumptions]
    for count in range(1, 100):
        own = [design.say("sheets.general")] * count
        numbers = {tile: count + 1 + tile for tile in range(len(key_plan.tiles))}
        for letters, height in ((letters, height) for letters in _LETTERS for height in _KEY_PLAN_MM):
            picture = Strip(height, list(key_plan.draw((0, -height, BLOCK_WIDTH, -1), numbers)))
            passages = [
                _sheet_list(design, [*own, *titles]),
                _figures(design),
                _legend(design),
                Passage(design.say("sheets.key_plan"), BLOCK_WIDTH, [picture] * design.to_scale),
                notes(design.say("sheets.notes"), paragraphs, BLOCK_WIDTH, letters),
            ]
            if len(pages := pour(passages, paper)) <= count:
                return pages + [Page() for _ in range(count - len(pages))]
    return pages


def _sheet_list(design: Design, titles: Sequence[str]) -> Passage:
    """GOST R 21.101, form 1. Sheets in a row with one title share a line."""
    rows = []
    for title, same in groupby(enumerate(titles, 1), lambda each: each[1]):
        numbers = [number for number, _ in same]
        rows.append([f"{numbers[0]}–{numbers[-1]}" if len(numbers) > 1 else str(numbers[0]), title, ""])
    return table(
        design.say("sheets.list"),
        design.say("sheets.list_headings").split("|"),
        rows,
        (15, 140, 30),
        (False, True, True),
    )


def _figures(design: Design) -> Passage:
    """GOST 21.704, form 1. A day's flow is known only where the mean is."""
    rows = []
    for network in design.principal:
        totals = network.description.totals
        flow, daily = totals.peak_flow, totals.mean_flow
        figures = ((daily * 86400, ".0f" if daily > 1e-3 else ".2f"), (flow * 3600, ".1f"), (flow * 1000, ".2f"))
        length = sum(each.length for each in design.family_of(network))
        name = f"{design.say(f'sheets.network_{network.settings.chosen_system}')} {network.mark}"
        flows = ("" if np.isnan(value) else word(value, design.lang, spec) for value, spec in figures)
        rows.append([name, *flows, f"L={design.say('sheets.metres', value=round(length))}"])
    headings = design.say("sheets.figures_headings").split("|")
    return table(design.say("sheets.figures"), headings, rows, (90, 20, 20, 20, 35), (True, False, False, False, False))


def _legend(design: Design) -> Passage:
    entries, half = list(_entries(design)), BLOCK_WIDTH / 2
    strips = []
    for first in range(0, len(entries), 2):
        items: list[Primitive] = []
        for side, (sample, key, values) in enumerate(entries[first : first + 2]):
            text, height = fitted(
                [design.say(key, **values).capitalize() if key.startswith("terms.") else design.say(key, **values)],
                half - 20,
            )
            items += [
                *(moved(item, side * half + 8, -2.5) for item in sample),
                Text(pens.TEXT, text, (side * half + 18, -2.5 - height / 2), height),
            ]
        strips.append(Strip(5.0, items))
    return Passage(design.say("sheets.legend"), BLOCK_WIDTH, strips)


def _entries(design: Design) -> Iterator[tuple[list[Primitive], str, dict[str, object]]]:
    """Each sample, drawn round the origin, with the key and the values of its meaning."""
    line, networks = [(-7.0, 0.0), (7.0, 0.0)], design.networks
    profiles = [lines for network in networks if (lines := network.description.profile)]
    arrow = Path(pens.FLOW, [(1.5, 0), (-1.5, 0.7), (-1.5, -0.7)], filled=True)
    for alike in [[each] for each in networks] if design.has_several else [networks]:
        sample = [Path(pens.of(alike[0], pens.PIPES), line), replace(arrow, layer=pens.of(alike[0], pens.FLOW))]
        yield list(sample), "sheets.legend_pipe", {"marks": [network.mark for network in alike]}
    if any(network.works.existing.any() for network in networks):
        yield [Path(pens.EXISTING, line)], "sheets.legend_existing", {}
    in_use: dict[str, str] = {}
    for network in networks:
        in_use |= {kind: symbol for kind, symbol in network.description.labels.legend.items() if kind not in in_use}
    for kind, symbol in in_use.items():
        yield [Symbol(pens.MANHOLES, SYMBOLS[symbol], (0, 0))], f"terms.{kind}", {}
    flag = [Text(pens.TEXT, word(0.0, design.lang, ".2f"), (0, y), 1.5, align="centre") for y in (0.6, -2.0)]
    yield [Path(pens.MANHOLE_LABELS, line), *flag], design.leading.description.labels.flag_key, {}
    if any(network.equipment.blocks for network in networks):
        square = Path(pens.THRUST_BLOCKS, [(-0.8, -0.8), (0.8, -0.8), (0.8, 0.8), (-0.8, 0.8)], filled=True)
        yield [square], "sheets.legend_block", {"prefix": design.say("drawing.block_prefix")}
    if any(each.head is not None for each in profiles):
        dashes = [Path(replace(pens.HEAD_LINE, name="LEGEND_GRADE"), line)]
        yield list(dashes), "sheets.legend_head", {}
    if any(not mark for network in networks for mark in network.works.crossings.marks):
        yield (
            [Path(pens.CROSSINGS, [(-0.9, -slant), (0.9, slant)]) for slant in (0.9, -0.9)],
            "sheets.legend_crossing",
            {},
        )
    if profiles:
        yield [Path(pens.GROUND, line)], "sheets.legend_ground", {}
    if any(
        not np.array_equal(network.works.ground, network.works.natural_ground, equal_nan=True) for network in networks
    ):
        yield [Path(replace(pens.NATURAL_GROUND, name="LEGEND_GROUND"), line)], "sheets.legend_natural", {}
    yield from _site_entries(design)
    if design.count("violation"):
        yield [Circle(pens.VIOLATIONS, (0, 0), 2.0)], "terms.violation", {}


def _site_entries(design: Design) -> Iterator[tuple[list[Primitive], str, dict[str, object]]]:
    line, soils = [(-7.0, 0.0), (7.0, 0.0)], design.leading.surroundings.soils
    if design.utilities and design.utilities.kind:
        yield [Path(pens.UTILITIES, line)], "sheets.legend_utility", {}
    if any(network.equipment.casings for network in design.networks):
        yield [Path(pens.CASINGS, [(-5, -0.8), (5, -0.8), (5, 0.8), (-5, 0.8)], closed=True)], "terms.casing", {}
    if any(each.kind == "road" for network in design.networks for each in network.passages):
        yield [Path(pens.ROADS, [(-7, 0), (7, 0), (7, -0.9), (-7, -0.9)], filled=True)], "terms.paving", {}
    if soils.has_water:
        yield [Path(replace(pens.GROUNDWATER, name="LEGEND_WATER"), line)], "terms.groundwater", {}
    if soils.holes:
        yield list(BOREHOLE), "terms.borehole", {}
    found = [each.soil for hole in soils.holes for each in hole.strata] or [soils.soil or ""]
    for soil in dict.fromkeys(filter(None, found)):
        yield list(hatched(soil, (-5, -1.8, 5, 1.8))), f"terms.soil_{soil}", {}
