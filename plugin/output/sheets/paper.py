"""The frame and title block of a sheet: GOST R 21.101-2020, form 3 and appendix И."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

from dxf_io.primitives import Block, Box, Layer, Path, Primitive, Symbol, Text

from ...network.model import Design
from ...settings.schema import PAPERS
from ..drawing import pens
from ..drawing.lettering import HEIGHT, text_width, wrapped

BLOCK_WIDTH, BLOCK_HEIGHT = 185.0, 55.0
_CHANGES = (10, 10, 10, 10, 15, 10)  # the columns at the left of the title block
_PEOPLE = {"designer": 25, "checker": 20, "norm_controller": 5, "approver": 0}  # each one's row, by its lower edge
# The cells that change from sheet to sheet: where each is, its tallest letters, and its most lines.
_CELLS: dict[str, tuple[Box, float, int]] = {
    "CODE": ((65, 45, 185, 55), 5.0, 1),
    "PROJECT": ((65, 30, 185, 45), 3.5, 3),
    "STRUCTURE": ((65, 15, 135, 30), 3.5, 3),
    "TITLE": ((65, 0, 135, 15), 3.5, 3),
    "STAGE": ((135, 15, 150, 25), 3.5, 1),
    "SHEET": ((150, 15, 165, 25), 3.5, 1),
    "SHEETS": ((165, 15, 185, 25), 3.5, 1),
    "COMPANY": ((135, 0, 185, 15), 3.5, 3),
    **{role.upper(): ((20, y, 40, y + 5), HEIGHT, 1) for role, y in _PEOPLE.items()},
    **{f"{role.upper()}_DATE": ((55, y, 65, y + 5), HEIGHT, 1) for role, y in _PEOPLE.items()},
}
_TAGS = [
    name if lines == 1 else f"{name}_{line}" for name, (*_, lines) in _CELLS.items() for line in range(1, lines + 1)
]


@dataclass(frozen=True)
class Paper:
    """`left`, `bottom`, `right` and `top` are those of the frame."""

    name: str
    width: float
    height: float
    left, bottom = 20.0, 5.0

    @classmethod
    def named(cls, name: str) -> "Paper":
        return cls(name.upper(), *PAPERS[name])

    @property
    def right(self) -> float:
        return self.width - 5

    @property
    def top(self) -> float:
        return self.height - 5

    @property
    def over_block(self) -> Box:
        return self.left, self.bottom + BLOCK_HEIGHT, self.right, self.top

    @property
    def beside_block(self) -> Box:
        return self.left, self.bottom, self.right - BLOCK_WIDTH, self.bottom + BLOCK_HEIGHT


def rectangle(layer: Layer, box: Box) -> Path:
    left, bottom, right, top = box
    return Path(layer, [(left, bottom), (right, bottom), (right, top), (left, top)], closed=True)


def boxed(text: str, box: Box, height: float, most_lines: int = 1, *, left: bool = False) -> list[Text]:
    """In the middle of a box, in letters as tall as fit."""
    room = box[2] - box[0] - (2 if left else 1)
    longest = max((text_width(each, height) for each in text.split()), default=0)
    height *= min(max(0.999 * room / max(longest, 1e-9), 0.6), 1)  # rather than break a word
    while len(lines := wrapped(text, room, height) if most_lines > 1 else [text]) > 1 and (
        len(lines) > most_lines or 1.45 * height * len(lines) > box[3] - box[1]
    ):
        height *= 0.92
    height = min(height, height * room / max(*map(text_width, lines, [height] * len(lines)), 1e-9))
    x, middle = box[0] + 1 if left else (box[0] + box[2]) / 2, (box[1] + box[3] - height) / 2
    return [
        Text(
            pens.TEXT,
            line,
            (x, middle + 1.45 * height * ((len(lines) - 1) / 2 - row)),
            height,
            0,
            "left" if left else "centre",
        )
        for row, line in enumerate(lines)
        if line
    ]


def framed(design: Design, paper: Paper, title: str, number: int, count: int) -> list[Primitive]:
    """The number of sheets stands on the first only, as the standard has it."""
    given, origin = design.settings.title, (paper.right - BLOCK_WIDTH, paper.bottom)
    values = {
        "CODE": given.code,
        "PROJECT": given.project,
        "STRUCTURE": given.structure or design.subject,
        "TITLE": title,
        "STAGE": given.stage or design.say("sheets.usual_stage"),
        "SHEET": str(number),
        "SHEETS": str(count) if number == 1 else "",
        "COMPANY": given.company,
        **{role.upper(): getattr(given, role) for role in _PEOPLE},
        **{f"{role.upper()}_DATE": given.date if getattr(given, role) else "" for role in _PEOPLE},
    }
    attributes: dict[str, Text | str] = {}
    for name, ((left, bottom, right, top), height, lines) in _CELLS.items():
        box = left + origin[0], bottom + origin[1], right + origin[0], top + origin[1]
        # An empty cell keeps its attribute, for a drafter to fill in.
        texts = boxed(values[name], box, height, lines) or [
            Text(pens.TEXT, "", ((box[0] + box[2]) / 2, (box[1] + box[3] - height) / 2), height, 0, "centre")
        ]
        attributes |= {name if lines == 1 else f"{name}_{row}": text for row, text in enumerate(texts, 1)}
    return [
        rectangle(pens.FRAME, (paper.left, paper.bottom, paper.right, paper.top)),
        *_binding(design, paper),
        Text(pens.TEXT, design.say("sheets.format", name=paper.name), (paper.right - 25, 1.3), align="centre"),
        Symbol(pens.TITLE_BLOCK, Block("TITLE_BLOCK", list(_form(design)), _TAGS), origin, attributes),
    ]


def _form(design: Design) -> Iterator[Path | Text]:
    thick, thin, edges = pens.TITLE_BLOCK, pens.TABLE_LINES, list(accumulate(_CHANGES, initial=0))
    yield rectangle(thick, (0, 0, BLOCK_WIDTH, BLOCK_HEIGHT))
    for y in range(5, 55, 5):
        yield Path(thick if y in (30, 35) else thin, [(0, y), (65, y)])
    for x in edges[1:]:
        yield Path(thick, [(x, 30 if x in (10, 30) else 0), (x, 55)])
    for y, left in ((45, 65), (30, 65), (15, 65), (25, 135)):
        yield Path(thick, [(left, y), (185, y)])
    for x, bottom in ((135, 0), (150, 15), (165, 15)):
        yield Path(thick, [(x, bottom), (x, 30)])
    for text, left, right in zip(design.say("sheets.changes").split("|"), edges, edges[1:], strict=False):
        yield from boxed(text, (left, 30, right, 35), 2.2)
    for role, y in _PEOPLE.items():
        yield from boxed(design.say(f"sheets.role_{role}"), (0, y, 20, y + 5), HEIGHT, left=True)
    for text, (left, right) in zip(
        design.say("sheets.counts").split("|"), ((135, 150), (150, 165), (165, 185)), strict=True
    ):
        yield from boxed(text, (left, 25, right, 30), HEIGHT)


def _binding(design: Design, paper: Paper) -> Iterator[Primitive]:
    """The archive's three boxes in the margin."""
    y, left = paper.bottom, paper.left - 12
    for text, height in zip(design.say("sheets.archive").split("|"), (25, 35, 25), strict=True):
        yield rectangle(pens.TITLE_BLOCK, (left, y, paper.left, y + height))
        yield Text(pens.TEXT, text, (left + 3.6, y + height / 2), 2.2, 90, "centre")
        y += height
    yield Path(pens.TITLE_BLOCK, [(left + 5, paper.bottom), (left + 5, y)])
