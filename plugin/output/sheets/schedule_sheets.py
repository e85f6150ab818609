"""Schedules as tables on sheets."""

import math
from collections.abc import Mapping

from ...base.i18n import word
from ...network.columns import Column, Schedule
from ...network.model import Design
from ..drawing.lettering import text_width
from ..schedules.ordering import entries
from .paper import Paper
from .pouring import Page, Passage, pour, table
from .title_block import DRAWING, FOLLOWING

A3 = Paper.named("a3")
_LETTERS = (2.5, 2.2, 2.0, 1.8)
_SPECIFICATION = (20, 130, 60, 35, 45, 20, 20, 25, 40)  # GOST 21.110-2013, form 1


def printed(design: Design, listed: Mapping[str, Schedule], document: str) -> list[Passage]:
    """The schedules of one document, each no wider than A3 holds."""
    own = {title: each for title, each in listed.items() if each.document == document and each.on_sheets}
    passages = (_passage(design, title, each) for title, each in own.items() if len(each.columns[0].values))
    return [each for each in passages if each.strips]


def specification_pages(design: Design, schedule: Schedule) -> list[Page]:
    """Under the headings of GOST 21.704, 7.2. A pipe's standard stands with its type."""
    headings, cells = table_texts(design, schedule.columns)
    rows, underlined, above = list[list[str]](), set(), ["", ""]
    for entry, (*row, standard) in zip(entries(design), zip(*cells, strict=True), strict=True):
        network = entry.network
        titles = [
            design.say("sheets.section_water" if network.carries_water else "sheets.section_sewer"),
            f"{design.say(f'sheets.network_{network.settings.chosen_system}')} {network.mark}",
        ]
        for title in (title for title in titles if title not in above):
            underlined.add(len(rows))
            rows.append(["", title, *[""] * 7])
        rows.append([*row[:2], f"{row[2]} {standard}".strip(), *row[3:-1], ""])
        above = titles
    flush_left = [width > 35 for width in _SPECIFICATION]
    form = table(
        "", headings[:-1], rows, _SPECIFICATION, flush_left, head_height=32.0, letters=3.0, underlined=underlined
    )
    return pour([form], A3, inset=0, blocks=(DRAWING.height, FOLLOWING.height))


def cell_text(value: str | float, decimals: int | None, lang: str) -> str:
    if isinstance(value, str):
        return value
    return word(value, lang, ".10g" if decimals is None else f".{decimals}f") if math.isfinite(value) else ""


def table_texts(design: Design, columns: list[Column]) -> tuple[list[str], list[list[str]]]:
    headings = [
        column.title or design.say(f"schedules.{column.heading}", currency=design.settings.prices.currency)
        for column in columns
    ]
    return headings, [[cell_text(value, column.decimals, design.lang) for value in column.values] for column in columns]


def _passage(design: Design, title: str, schedule: Schedule) -> Passage:
    """Columns are as wide as their figures and their headings' longest words. Those that are all blank are left out."""
    columns = schedule.columns[: schedule.on_sheets]
    headings, cells = table_texts(design, columns)
    kept = [index for index, each in enumerate(cells) if any(each)]
    rows = [
        row
        for number, row in enumerate(zip(*(cells[i] for i in kept), strict=True))
        if not schedule.statuses or schedule.statuses[number] != "note"
    ]
    prose, room = [columns[i].width > 20 for i in kept], A3.right - A3.left - 9
    needs = [
        max(
            max(map(text_width, headings[i].split())) * 0.92,
            min(max(map(text_width, set(cells[i]))), 150 if is_prose else 45),
            text_width(headings[i]) / 4,
        )
        for i, is_prose in zip(kept, prose, strict=True)
    ]
    letters = next((each for each in _LETTERS if sum(needs) * each / 2.5 + 3 * len(needs) <= room), _LETTERS[-1])
    widths = [need * letters / 2.5 + 3 for need in needs]
    widths = [width * min(room / sum(widths), 1) for width in widths]
    continued = design.say("sheets.continued", title=title)
    return table(
        title,
        [headings[i] for i in kept],
        rows,
        widths,
        prose,
        row_height=5.0,
        head_height=17.0,
        letters=letters,
        continued=continued,
    )
