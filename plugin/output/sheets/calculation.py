"""The calculation as a document of its own: the basis, every assumption, the norms, the findings and the tables."""

import re
from collections.abc import Mapping

from dxf_io.primitives import Sheet

from ...base.version import VERSION
from ...network.columns import Schedule
from ...network.model import Design
from ..schedules.method import limits, sources_of_laws
from .paper import BLOCK_WIDTH
from .pouring import notes, pour, table
from .schedule_sheets import A3, printed
from .title_block import FIRST_OF_A_TEXT, FOLLOWING, document_code, framed

_OPTIONS = re.compile(r" \((--[a-z-]+|[a-z]+\.[a-z_*]+)[^()]*\)")  # how to change an assumption is not for the reviewer


def calculation_sheets(design: Design, listed: Mapping[str, Schedule]) -> list[Sheet]:
    say, counts = design.say, {"violations": design.count("violation"), "warnings": design.count("warning")}
    paragraphs = [say("sheets.basis", version=VERSION, **counts), *sources_of_laws(design)]
    paragraphs += [_OPTIONS.sub("", each.text(design.lang)) for each in design.assumptions]
    headings, sizes = say("report.rule_headings").split("|"), {"row_height": 5.0, "head_height": 8.0, "letters": 2.2}
    passages = [
        notes(say("sheets.basis_heading"), paragraphs, BLOCK_WIDTH, 2.5),
        table(
            say("sheets.norms"),
            headings,
            limits(design),
            (52, 33, 100),
            (True,) * 3,
            underlined=(),
            continued="",
            **sizes,
        ),
        *printed(design, listed, "calculation"),
    ]
    pages = pour(passages, A3, blocks=(FIRST_OF_A_TEXT.height, FOLLOWING.height))
    code, title, sheets = document_code(design, "calculation"), f"{design.subject}. {say('sheets.calculation')}", []
    for number, page in enumerate(pages, 1):
        frame = framed(design, A3, FOLLOWING if number > 1 else FIRST_OF_A_TEXT, code, title, number, len(pages))
        sheets.append(Sheet(number, page.pieces[0][0].caption, (A3.width, A3.height), [*page.items, *frame]))
    return sheets
