"""The general data: the lists of sheets and documents, the main figures, the legend, the key plan and the notes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count as counting
from itertools import groupby, product

import numpy as np

from dxf_io.primitives import Circle, Path, Primitive, Symbol, Text, moved

from ...base.i18n import word
from ...network.casings import steel
from ...network.model import Design
from ..drawing import pens
from ..drawing.hatching import hatched
from ..drawing.lettering import fitted
from ..drawing.symbols import BOREHOLE, SYMBOLS
from .general_notes import general_notes
from .key_plan import KeyPlan
from .paper import BLOCK_WIDTH, Paper, papers_of
from .pouring import Page, Passage, Strip, notes, pour, table
from .title_block import document_code

_LETTERS = (2.5, 2.2)
_KEY_PLAN_MM = (110.0, 80.0, 55.0)
_NORMS = ("sp31", "sp32")


def general_pages(design: Design, titles: Sequence[str], key_plan: KeyPlan, specification: int) -> list[Page]:
    """`titles` are those of all later sheets, the plans first; `specification` is the number of its sheets."""
    fixed = [_documents(design, specification), _figures(design), _legend(design)]
    paragraphs = general_notes(design)

    def poured(count: int, paper: Paper) -> list[Page] | None:
        numbers = {tile: count + 1 + tile for tile in range(len(key_plan.tiles))}
        sheets = _sheet_list(design, [*[design.say("sheets.general")] * count, *titles])
        for letters, height in product(_LETTERS, _KEY_PLAN_MM):
            picture = Strip(height, list(key_plan.draw((0, -height, BLOCK_WIDTH, -1), numbers)))
            passages = [
                sheets,
                *fixed,
                notes(design.say("sheets.notes"), paragraphs, BLOCK_WIDTH, letters),
                Passage(design.say("sheets.key_plan"), BLOCK_WIDTH, [picture] * design.to_scale),
            ]
            if len(pages := pour(passages, paper)) <= count:
                return pages + [Page(paper) for _ in range(count - len(pages))]
        return None

    return next(pages for count in counting(1) for paper in papers_of(design) if (pages := poured(count, paper)))


def _documents(design: Design, specification: int) -> Passage:
    """GOST R 21.101, form 2. Those referred to are the norms that the rules cite, and the pipes' standards."""
    say, lang, networks = design.say, design.lang, design.networks
    cited = " ".join(
        word(rule.source.citation, lang) for each in networks if design.to_scale for rule in each.rules.rules.values()
    )
    referred = {code: title for code, title in (say(f"sheets.norm_{x}").split("|") for x in _NORMS) if code in cited}
    catalogs = [each.works.catalog for each in networks if each.works.in_trench] + [steel()] * any(
        each.equipment.casings for each in networks
    )
    referred |= {word(each.standard, lang): word(each.title, lang) for each in catalogs if each.standard}
    rows = [["", say("sheets.referenced"), ""], *([*each, ""] for each in referred.items())] if referred else []
    attached = len(rows)
    rows.append(["", say("sheets.attached"), ""])
    count = say("sheets.on_sheets", count=specification)
    rows += [[document_code(design, "specification"), say("sheets.specification"), count]] * bool(specification)
    headings = say("sheets.documents_headings").split("|")
    return table(say("sheets.documents"), headings, rows, (60, 95, 30), (True,) * 3, underlined={0, attached})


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
    """GOST 21.704, form 1. They are of the new pipes. A day's flow is known only where the mean is."""
    rows = []
    for network in design.principal:
        totals = network.description.totals
        flow, daily = totals.peak_flow, totals.mean_flow
        figures = ((daily * 86400, ".0f" if daily > 1e-3 else ".2f"), (flow * 3600, ".1f"), (flow * 1000, ".2f"))
        lengths = {x.mark: sum(x.works.lengths_by_size().values()) or x.length for x in design.family_of(network)}
        named = (
            f"{mark} " * (len(lengths) > 1) + f"L={design.say('sheets.metres', value=round(x))}"
            for mark, x in lengths.items()
        )
        name = f"{design.say(f'sheets.network_{network.settings.chosen_system}')} {network.mark}"
        flows = ("" if np.isnan(value) else word(value, design.lang, spec) for value, spec in figures)
        rows.append([name, *flows, "; ".join(named)])
    headings = design.say("sheets.figures_headings").split("|")
    return table(design.say("sheets.figures"), headings, rows, (90, 20, 20, 20, 35), (True, False, False, False, True))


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
    for key in sorted({key for network in networks for key in network.node_letters} - {""}):
        sample_mark = Text(pens.TEXT, design.say(f"drawing.letters_{key}") + "1", (0, -1.25), align="centre")
        yield [sample_mark], f"sheets.legend_letters_{key}", {}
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
