"""The first sheet: the list of sheets, the main figures, the key plan, the legend, and the design basis."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from dxf_io.primitives import Circle, Path, Primitive, Symbol, Text, moved

from ...base.i18n import word
from ...base.version import VERSION
from ...network.model import Report
from ...systems.service.finished_service import Service
from ...systems.water.finished_mains import Mains
from ..drawing import pens
from ..drawing.lettering import fitted
from ..drawing.symbols import symbols_in_use
from .key_plan import KeyPlan
from .paper import BLOCK_WIDTH, Paper
from .pouring import Page, Passage, Strip, notes, pour, table

_OPTIONS = re.compile(r" \((--[a-z-]+|[a-z]+\.[a-z_*]+)[^()]*\)")  # how to change an assumption is not for the reviewer
_LETTERS = (2.5, 2.2, 2.0, 1.8)
_KEY_PLAN_MM = (110.0, 90.0, 70.0, 55.0, 45.0)


def general_pages(report: Report, paper: Paper, titles: Sequence[str], key_plan: KeyPlan) -> list[Page]:
    """`titles` are those of all later sheets, the plans first. It shrinks to one sheet if it can."""
    paragraphs = [
        report.say(
            "sheets.basis", version=VERSION, violations=report.count("violation"), warnings=report.count("warning")
        )
    ]
    paragraphs += [_OPTIONS.sub("", each.text(report.lang)) for each in report.assumptions]
    for count in range(1, 100):
        own = [report.say("sheets.general")] * count
        numbers = {tile: count + 1 + tile for tile in range(len(key_plan.tiles))}
        for letters, height in ((letters, height) for letters in _LETTERS for height in _KEY_PLAN_MM):
            picture = Strip(height, list(key_plan.draw((0, -height, BLOCK_WIDTH, -1), numbers)))
            passages = [
                _sheet_list(report, [*own, *titles]),
                _figures(report),
                _legend(report),
                Passage(report.say("sheets.key_plan"), BLOCK_WIDTH, [picture] * report.to_scale),
                notes(report.say("sheets.notes"), paragraphs, BLOCK_WIDTH, letters),
            ]
            if len(pages := pour(passages, paper)) <= count:
                return pages + [Page() for _ in range(count - len(pages))]
    return pages


def _sheet_list(report: Report, titles: Sequence[str]) -> Passage:
    """GOST R 21.101, form 1. Sheets in a row with one title share a line."""
    rows = []
    for title, same in groupby(enumerate(titles, 1), lambda each: each[1]):
        numbers = [number for number, _ in same]
        rows.append([f"{numbers[0]}–{numbers[-1]}" if len(numbers) > 1 else str(numbers[0]), title, ""])
    return table(
        report.say("sheets.list"),
        report.say("sheets.list_headings").split("|"),
        rows,
        (15, 140, 30),
        (False, True, True),
    )


def _figures(report: Report) -> Passage:
    """GOST 21.704, form 1. A day's flow is known only where the mean is."""
    works, network, daily = report.works, report.network, np.nan
    if isinstance(network, Mains):
        flow = float(np.maximum(network.supply, 0)[[kind in ("source", "tank") for kind in works.node_kinds]].sum())
    elif isinstance(network, Service):
        own = network.connection
        flow, daily = (float((each * own.copies)[own.parent < 0].sum()) for each in (own.flow, own.daily / 86400))
        daily = daily or np.nan
    else:
        last = network.network.downstream < 0
        flow = float(works.flow[last].sum())
        daily = np.nan if network.criteria.storm else float(network.flows.mean[last].sum()) or np.nan
    figures = ((daily * 86400, ".0f" if daily > 1e-3 else ".2f"), (flow * 3600, ".1f"), (flow * 1000, ".2f"))
    length = sum(float((part.works.length * part.works.copies).sum()) for part in report.parts)
    row = [
        f"{report.say(f'sheets.network_{report.settings.chosen_system}')} {report.mark}",
        *("" if np.isnan(value) else word(value, report.lang, spec) for value, spec in figures),
        f"L={report.say('sheets.metres', value=round(length))}",
    ]
    headings = report.say("sheets.figures_headings").split("|")
    return table(
        report.say("sheets.figures"), headings, [row], (90, 20, 20, 20, 35), (True, False, False, False, False)
    )


def _legend(report: Report) -> Passage:
    entries, half = list(_entries(report)), BLOCK_WIDTH / 2
    strips = []
    for first in range(0, len(entries), 2):
        items: list[Primitive] = []
        for side, (sample, key, values) in enumerate(entries[first : first + 2]):
            text, height = fitted(
                [report.say(key, **values).capitalize() if key.startswith("terms.") else report.say(key, **values)],
                half - 20,
            )
            items += [
                *(moved(item, side * half + 8, -2.5) for item in sample),
                Text(pens.TEXT, text, (side * half + 18, -2.5 - height / 2), height),
            ]
        strips.append(Strip(5.0, items))
    return Passage(report.say("sheets.legend"), BLOCK_WIDTH, strips)


def _entries(report: Report) -> Iterator[tuple[list[Primitive], str, dict[str, object]]]:
    """Each sample, drawn round the origin, with the key and the values of its meaning."""
    line, parts = [(-7.0, 0.0), (7.0, 0.0)], report.parts
    service = isinstance(report.network, Service)
    arrow = Path(pens.FLOW, [(1.5, 0), (-1.5, 0.7), (-1.5, -0.7)], filled=True)
    yield [Path(pens.PIPES, line), arrow], "sheets.legend_pipe", {"marks": [part.mark for part in parts]}
    for kind, block in symbols_in_use(report).items():
        yield [Symbol(pens.MANHOLES, block, (0, 0))], f"terms.{kind}", {}
    flag = [Text(pens.TEXT, word(0.0, report.lang, ".2f"), (0, y), 1.5, align="centre") for y in (0.6, -2.0)]
    yield [Path(pens.MANHOLE_LABELS, line), *flag], "service.legend" if service else "sheets.legend_levels", {}
    mains = [part.network for part in parts if isinstance(part.network, Mains)]
    if any(each.blocks for each in mains):
        square = Path(pens.THRUST_BLOCKS, [(-0.8, -0.8), (0.8, -0.8), (0.8, 0.8), (-0.8, 0.8)], filled=True)
        yield [square], "sheets.legend_block", {"prefix": report.say("drawing.block_prefix")}
    if mains:
        dashes = [Path(replace(pens.HEAD_LINE, name="LEGEND_GRADE"), line)]
        yield list(dashes), "sheets.legend_head", {}
    if any(len(part.works.crossings.reach) for part in parts):
        yield (
            [Path(pens.CROSSINGS, [(-0.9, -slant), (0.9, slant)]) for slant in (0.9, -0.9)],
            "sheets.legend_crossing",
            {},
        )
    if not service:
        yield [Path(pens.GROUND, line)], "sheets.legend_ground", {}
    if any(not np.array_equal(part.works.ground, part.works.natural_ground, equal_nan=True) for part in parts):
        yield [Path(replace(pens.NATURAL_GROUND, name="LEGEND_GROUND"), line)], "sheets.legend_natural", {}
    if report.count("violation"):
        yield [Circle(pens.VIOLATIONS, (0, 0), 2.0)], "terms.violation", {}
