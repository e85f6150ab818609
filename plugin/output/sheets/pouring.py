"""Tables and notes, poured into the columns of as many sheets as they need."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise

from dxf_io.primitives import Path, Primitive, Text, moved

from ..drawing import pens
from ..drawing.lettering import HEIGHT, text_corners, text_width, wrapped
from .paper import BLOCK_HEIGHT, BLOCK_WIDTH, Paper, boxed, rectangle

_GAP_MM, _CAPTION_MM = 5.0, 8.0
_STUB_MM = 40.0  # less of a passage than this is not left at the foot of a column
_LINE_PITCH = 1.55  # of the letters' height


@dataclass(frozen=True)
class Strip:
    """A piece that is never cut. It hangs from y = 0."""

    height: float
    items: Sequence[Primitive]


@dataclass(frozen=True)
class Passage:
    """Strips of one width under a caption. Where it is cut, its caption and its `head` come again."""

    caption: str
    width: float
    strips: Sequence[Strip]
    head: Strip | None = None
    rules: Sequence[float] = ()  # where its upright lines stand
    continued: str = ""


@dataclass
class Page:
    """Each piece is a passage, the range of its strips that is shown, and its top left corner."""

    paper: Paper
    pieces: list[tuple[Passage, range, float, float]] = field(default_factory=list)

    @cached_property
    def items(self) -> list[Primitive]:
        return [item for piece in self.pieces for item in _piece(*piece)]


def pour_thriftily(passages: Sequence[Passage], papers: Sequence[Paper]) -> list[Page]:
    """On the paper that costs least in all, and the last sheet on the least that holds it. The cheapest comes first."""
    pages = min((pour(passages, paper) for paper in papers), key=lambda pages: sum(each.paper.cost for each in pages))
    if len(pages) > 1:
        rest = [_part_of(passage, shown) for passage, shown, *_ in pages[-1].pieces]
        pages[-1:] = next((each for paper in papers if len(each := pour(rest, paper)) == 1), pages[-1:])
    return pages


def _part_of(passage: Passage, shown: range) -> Passage:
    caption = passage.continued if shown.start and passage.continued else passage.caption
    return replace(passage, caption=caption, strips=passage.strips[shown.start : shown.stop])


def pour(
    passages: Sequence[Passage], paper: Paper, *, inset: float = _GAP_MM, blocks: Sequence[float] = (BLOCK_HEIGHT,)
) -> list[Page]:
    """Down each column, and from left to right. A column that comes over the title block is shorter.

    `blocks` are the heights of the title blocks; the last holds for all further sheets.
    """
    pages, left, top = [Page(paper)], paper.left + inset, paper.top - min(inset, 1)
    x, y, used = left, top, 0.0  # `used` is the width of this column
    for passage in passages:
        done = 0
        while done < len(passage.strips):
            lead = _CAPTION_MM * bool(passage.caption) + (passage.head.height if passage.head else 0)
            block = blocks[min(len(pages), len(blocks)) - 1]
            room = y - lead - paper.bottom - 3 - block * (x + passage.width > paper.right - BLOCK_WIDTH - 1)
            heights = accumulate(strip.height for strip in passage.strips[done : done + 400])
            fitting = [height for height in heights if height <= room]
            is_stub = len(fitting) < min(3, len(passage.strips) - done) and max(fitting, default=0) < _STUB_MM
            too_wide = x + passage.width > paper.right + 0.01 - min(inset, 2) and x > left
            if too_wide or (is_stub and y < top):
                x, y, used = (x + used + _GAP_MM, top, 0.0) if used else (paper.right, top, 0.0)
                if x + passage.width > paper.right - min(inset, 2):
                    pages, x = [*pages, Page(paper)], left
                continue
            shown = range(done, done + max(len(fitting), 1))
            pages[-1].pieces.append((passage, shown, x, y))
            y -= lead + sum(passage.strips[each].height for each in shown) + 2
            used, done = max(used, passage.width), shown.stop
    return [each for each in pages if each.pieces]


def _piece(passage: Passage, shown: range, x: float, top: float) -> Iterator[Primitive]:
    passage = _part_of(passage, shown)
    yield from boxed(passage.caption, (x, top - _CAPTION_MM, x + passage.width, top), 3.5)
    y = top = top - _CAPTION_MM * bool(passage.caption)
    for strip in [*filter(None, [passage.head]), *passage.strips]:
        yield from (moved(item, x, y) for item in strip.items)
        y -= strip.height
    if passage.rules:
        yield rectangle(pens.TABLE, (x, y, x + passage.width, top))
        yield from (Path(pens.TABLE_LINES, [(x + rule, y), (x + rule, top)]) for rule in passage.rules[1:-1])


def abreast(cells: Sequence[tuple[float, Strip]], width: float) -> list[Strip]:
    """Cells, each with its own width, set side by side in as many strips as they need."""
    rows, x = list[list[tuple[float, Strip]]](), math.inf
    for own, cell in cells:
        if x + own > width + 1e-6:
            rows, x = [*rows, []], 0.0
        rows[-1].append((x, cell))
        x += own
    return [
        Strip(max(cell.height for _, cell in row), [moved(item, x, 0) for x, cell in row for item in cell.items])
        for row in rows
    ]


def table(
    caption: str,
    headings: Sequence[str],
    rows: Sequence[Sequence[str]],
    widths: Sequence[float],
    flush_left: Sequence[bool],
    *,
    row_height: float = 8.0,
    head_height: float = 15.0,
    letters: float = HEIGHT,
    continued: str = "",
    underlined: Collection[int] = (),
) -> Passage:
    """Cells that are `flush_left` wrap. The rest are centred, and shrink if they must, as do `underlined` rows."""
    edges = list(accumulate(widths, initial=0.0))
    head = [Path(pens.TABLE, [(0, -head_height), (edges[-1], -head_height)])]
    names = [
        text
        for heading, (a, b) in zip(headings, pairwise(edges), strict=True)
        for text in boxed(heading, (a + 0.3, -head_height, b - 0.3, 0), letters, 6)
    ]
    strips = []
    for index, row in enumerate(rows):
        lefts = [left and index not in underlined for left in flush_left]
        cells = [
            wrapped(cell, width - 2, letters) if left and text_width(cell, letters) > width - 2 else [cell]
            for cell, width, left in zip(row, widths, lefts, strict=True)
        ]
        height = max(row_height, max(map(len, cells)) * letters * _LINE_PITCH + 1.6)
        items: list[Primitive] = [Path(pens.TABLE_LINES, [(0, -height), (edges[-1], -height)])]
        for lines, (a, b), left in zip(cells, pairwise(edges), lefts, strict=True):
            for number, line in enumerate(lines):
                middle = -height / 2 + ((len(lines) - 1) / 2 - number) * letters * _LINE_PITCH
                items += boxed(line, (a, middle - 2, b, middle + 2), letters, left=left)
        if index in underlined:
            items += [Path(pens.TABLE_LINES, text_corners(each, 0.3)[:2]) for each in items if isinstance(each, Text)]
        strips.append(Strip(height, items))
    return Passage(caption, edges[-1], strips, Strip(head_height, [*head, *names]), edges, continued)


def notes(caption: str, paragraphs: Sequence[str], width: float, letters: float) -> Passage:
    """Numbered paragraphs."""
    strips, pitch = [], letters * _LINE_PITCH
    indent = math.ceil(text_width(f"{len(paragraphs)}.", letters)) + 1.5
    for number, paragraph in enumerate(paragraphs, 1):
        lines = wrapped(paragraph, width - indent, letters)
        texts = [
            Text(pens.TEXT, line, (indent, -letters - 0.4 - row * pitch), letters) for row, line in enumerate(lines)
        ]
        label = Text(pens.TEXT, f"{number}.", (indent - 1.5, -letters - 0.4), letters, align="right")
        strips.append(Strip(len(lines) * pitch + 0.3 * letters, [label, *texts]))
    return Passage(caption, width, strips)
