"""`schedules.xlsx`: the calculation as real numbers, with units in the headers."""

import io
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import xlsxwriter

from ...network.columns import Column, Schedule
from ...network.model import Design


def write_schedules(design: Design, schedules: Mapping[str, Schedule], path: Path) -> None:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        for name, schedule in schedules.items():
            _write_sheet(book, design, name, schedule.columns, schedule.statuses)
    path.write_bytes(content.getvalue())


def _write_sheet(book: Any, design: Design, name: str, columns: list[Column], statuses: Sequence[str]) -> None:
    sheet = book.add_worksheet(name)
    cell = {"border": 1, "border_color": "#B0B0B0", "valign": "top"}
    header = book.add_format(
        {**cell, "bold": True, "text_wrap": True, "align": "center", "valign": "vcenter", "bg_color": "#E8EDF3"}
    )
    tints = {"violation": {"bg_color": "#FBD5D5"}, "warning": {"bg_color": "#FFF0C8"}, "": {}}
    for index, column in enumerate(columns):
        look: dict[str, object] = {**cell, "text_wrap": column.width > 20}
        if column.decimals is not None:
            look["num_format"] = f"{0:.{column.decimals}f}"
        formats = {status: book.add_format({**look, **tint}) for status, tint in tints.items()}
        sheet.set_column(index, index, column.width)
        sheet.write_string(
            0,
            index,
            column.title or design.say(f"schedules.{column.heading}", currency=design.settings.prices.currency),
            header,
        )
        for row, value in enumerate(column.values):
            style = formats.get(statuses[row] if statuses else "", formats[""])
            if isinstance(value, str) and value:
                sheet.write_string(row + 1, index, value, style)  # never taken for a formula, number or link
            elif value != "" and math.isfinite(value):
                sheet.write_number(row + 1, index, value, style)
            else:
                sheet.write_blank(row + 1, index, None, style)
    sheet.set_row(0, 48 if len(columns) > 1 else 20)
    sheet.freeze_panes(1, int(len(columns) > 8))
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.set_paper(8 if len(columns) > 14 else 9)  # A3 or A4
    sheet.fit_to_pages(1, 0)
