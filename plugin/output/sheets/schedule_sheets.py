"""Schedules as tables on sheets."""

import math

from ...base.i18n import word
from ...network.columns import Column, Schedule
from ...network.model import Design
from ..drawing.lettering import text_width
from ..schedules.contents import schedules
from .paper import Paper
from .pouring import Page, Passage, pour, table

_LETTERS = (2.5, 2.2, 2.0, 1.8)
_SPECIFICATION = (20, 130, 60, 35, 45, 20, 20, 25, 40)  # GOST 21.110-2013, form 1


def table_pages(design: Design, paper: Paper) -> list[Page]:
    listed = {
        title: each for title, each in schedules(design).items() if each.on_sheets and len(each.columns[0].values)
    }
    specified = [title for title, each in listed.items() if each.is_specification]
    passages = [_passage(design, title, each, paper) for title, each in listed.items() if title not in specified]
    last = [_specification(design, listed[title]) for title in specified]
    return pour([each for each in passages if each.strips], paper) + pour(last, paper, inset=0)


def cell_text(value: str | float, decimals: int | None, lang: str) -> str:
    if isinstance(value, str):
        return value
    return word(value, lang, ".10g" if decimals is None else f".{decimals}f") if math.isfinite(value) else ""


def table_texts(design: Design, columns: list[Column]) -> tuple[list[str], list[list[str]]]:
    headings = [
        design.say(f"schedules.{column.heading}", currency=design.settings.prices.currency) for column in columns
    ]
    return headings, [[cell_text(value, column.decimals, design.lang) for value in column.values] for column in columns]


def _passage(design: Design, title: str, schedule: Schedule, paper: Paper) -> Passage:
    """Columns are as wide as their figures and their headings' longest words. Those that are all blank are left out."""
    columns = schedule.columns[: schedule.on_sheets]
    headings, cells = table_texts(design, columns)
    kept = [index for index, each in enumerate(cells) if any(each)]
    rows = [
        row
        for number, row in enumerate(zip(*(cells[i] for i in kept), strict=True))
        if not schedule.statuses or schedule.statuses[number] != "note"
    ]
    prose, room = [columns[i].width > 20 for i in kept], paper.right - paper.left - 9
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


def _specification(design: Design, schedule: Schedule) -> Passage:
    headings, cells = table_texts(design, schedule.columns)
    flush_left = [width > 35 for width in _SPECIFICATION]
    return table(
        "", headings, list(zip(*cells, strict=True)), _SPECIFICATION, flush_left, head_height=32.0, letters=3.0
    )
