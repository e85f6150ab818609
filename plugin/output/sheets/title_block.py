"""The frame and title block of a sheet: GOST R 21.101-2020, forms 3, 5 and 6, and appendix И."""

from collections.abc import Iterator, Mapping
from itertools import accumulate
from typing import NamedTuple

from dxf_io.primitives import Block, Box, Path, Primitive, Symbol, Text

from ...network.model import Design
from ..drawing import pens
from ..drawing.lettering import HEIGHT
from .paper import BLOCK_HEIGHT, BLOCK_WIDTH, Paper, boxed, rectangle

_CHANGES = (10, 10, 10, 10, 15, 10)  # the columns at the left of the title block
_Cell = tuple[Box, float, int]  # where it is, its tallest letters, and its most lines


class Form(NamedTuple):
    name: str  # of its DXF block
    height: float
    changes: float  # the lower edge of the headings of the changes
    people: Mapping[str, float]  # each one's row, by its lower edge
    cells: Mapping[str, _Cell]  # that change from sheet to sheet
    headings: Mapping[int, Box]  # over the stage, the sheet and the sheets


_COUNTS = {"STAGE": (135, 150), "SHEET": (150, 165), "SHEETS": (165, 185)}
DRAWING = Form(
    "TITLE_BLOCK",
    BLOCK_HEIGHT,
    30,
    {"designer": 25, "checker": 20, "norm_controller": 5, "approver": 0},
    {
        "CODE": ((65, 45, 185, 55), 5.0, 1),
        "PROJECT": ((65, 30, 185, 45), 3.5, 3),
        "STRUCTURE": ((65, 15, 135, 30), 3.5, 3),
        "TITLE": ((65, 0, 135, 15), 3.5, 3),
        **{name: ((left, 15, right, 25), 3.5, 1) for name, (left, right) in _COUNTS.items()},
        "COMPANY": ((135, 0, 185, 15), 3.5, 3),
    },
    {index: (left, 25, right, 30) for index, (left, right) in enumerate(_COUNTS.values())},
)
FIRST_OF_A_TEXT = Form(
    "TITLE_BLOCK_TEXT",
    40,
    25,
    {"designer": 20, "checker": 15, "norm_controller": 5, "approver": 0},
    {
        "CODE": ((65, 25, 185, 40), 5.0, 1),
        "TITLE": ((65, 0, 135, 25), 3.5, 4),
        **{name: ((left, 15, right, 20), 2.5, 1) for name, (left, right) in _COUNTS.items()},
        "COMPANY": ((135, 0, 185, 15), 3.5, 3),
    },
    {index: (left, 20, right, 25) for index, (left, right) in enumerate(_COUNTS.values())},
)
FOLLOWING = Form(
    "TITLE_BLOCK_NEXT",
    15,
    0,
    {},
    {"CODE": ((65, 0, 175, 15), 5.0, 1), "SHEET": ((175, 0, 185, 8), 3.5, 1)},
    {1: (175, 8, 185, 15)},
)


def document_code(design: Design, document: str = "") -> str:
    """Of the main set, or of its `specification` or `calculation`."""
    return ".".join(filter(None, (design.settings.title.code, document and design.say(f"sheets.code_{document}"))))


def framed(design: Design, paper: Paper, form: Form, code: str, title: str, number: int, count: int) -> list[Primitive]:
    """The number of sheets stands on the first only, as the standard has it."""
    given, origin = design.settings.title, (paper.right - BLOCK_WIDTH, paper.bottom)
    values = {
        "CODE": code,
        "PROJECT": given.project,
        "STRUCTURE": given.structure or design.subject,
        "TITLE": title,
        "STAGE": given.stage or design.say("sheets.usual_stage"),
        "SHEET": str(number),
        "SHEETS": str(count) if number == 1 else "",
        "COMPANY": given.company,
    }
    cells, tags, attributes = dict(form.cells), [], dict[str, Text | str]()
    for role, y in form.people.items():
        name, tag = getattr(given, role), role.upper()
        cells |= {tag: ((20, y, 40, y + 5), HEIGHT, 1), f"{tag}_DATE": ((55, y, 65, y + 5), HEIGHT, 1)}
        values |= {tag: name, f"{tag}_DATE": given.date if name else ""}
    for name, ((left, bottom, right, top), height, lines) in cells.items():
        box = left + origin[0], bottom + origin[1], right + origin[0], top + origin[1]
        # An empty cell keeps its attribute, for a drafter to fill in.
        texts = boxed(values[name], box, height, lines) or [
            Text(pens.TEXT, "", ((box[0] + box[2]) / 2, (box[1] + box[3] - height) / 2), height, 0, "centre")
        ]
        own = [name] if lines == 1 else [f"{name}_{line}" for line in range(1, lines + 1)]
        tags += own
        attributes |= dict(zip(own, texts, strict=False))
    return [
        rectangle(pens.FRAME, (paper.left, paper.bottom, paper.right, paper.top)),
        *_binding(design, paper),
        Text(pens.TEXT, design.say("sheets.format", name=paper.name), (paper.right - 25, 1.3), align="centre"),
        Symbol(pens.TITLE_BLOCK, Block(form.name, list(_blank(design, form)), tags), origin, attributes),
    ]


def _blank(design: Design, form: Form) -> Iterator[Path | Text]:
    thick, thin, edges = pens.TITLE_BLOCK, pens.TABLE_LINES, list(accumulate(_CHANGES, initial=0))
    for box in ((0, 0, BLOCK_WIDTH, form.height), *(box for box, *_ in form.cells.values()), *form.headings.values()):
        yield rectangle(thick, box)
    for y in range(5, int(form.height), 5):
        yield Path(thick if y in (form.changes, form.changes + 5) else thin, [(0, y), (65, y)])
    for x in edges[1:]:
        yield Path(thick, [(x, form.changes if x in (10, 30) else 0), (x, form.height)])
    for text, left, right in zip(design.say("sheets.changes").split("|"), edges, edges[1:], strict=False):
        yield from boxed(text, (left, form.changes, right, form.changes + 5), 2.2)
    for role, row in form.people.items():
        yield from boxed(design.say(f"sheets.role_{role}"), (0, row, 20, row + 5), HEIGHT, left=True)
    for index, box in form.headings.items():
        yield from boxed(design.say("sheets.counts").split("|")[index], box, HEIGHT)


def _binding(design: Design, paper: Paper) -> Iterator[Primitive]:
    """The archive's three boxes in the margin."""
    y, left = paper.bottom, paper.left - 12
    for text, height in zip(design.say("sheets.archive").split("|"), (25, 35, 25), strict=True):
        yield rectangle(pens.TITLE_BLOCK, (left, y, paper.left, y + height))
        yield Text(pens.TEXT, text, (left + 3.6, y + height / 2), 2.2, 90, "centre")
        y += height
    yield Path(pens.TITLE_BLOCK, [(left + 5, paper.bottom), (left + 5, y)])
