"""Tables and notes, poured into the columns of as many sheets as they need."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from dxf_io.primitives import Path, Primitive, Text, moved

from ..drawing import pens
from ..drawing.lettering import HEIGHT, text_width, wrapped
from .paper import BLOCK_HEIGHT, BLOCK_WIDTH, Paper, boxed, rectangle

_GAP_MM, _CAPTION_MM = 5.0, 8.0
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
    captions: list[str] = field(default_factory=list)
    items: list[Primitive] = field(default_factory=list)


def pour(passages: Sequence[Passage], paper: Paper, *, inset: float = _GAP_MM) -> list[Page]:
    """Down each column, and from left to right. A column that comes over the title block is shorter."""
    pages, left, top = [Page()], paper.left + inset, paper.top - min(inset, 1)
    x, y, used = left, top, 0.0  # `used` is the width of this column
    for passage in passages:
        done = 0
        while done < len(passage.strips):
            lead = _CAPTION_MM * bool(passage.caption) + (passage.head.height if passage.head else 0)
            floor = paper.bottom + 3 + BLOCK_HEIGHT * (x + passage.width > paper.right - BLOCK_WIDTH - 1)
            heights = accumulate(strip.height for strip in passage.strips[done : done + 400])
            count = sum(height <= y - lead - floor for height in heights)
            too_wide = x + passage.width > paper.right + 0.01 - min(inset, 2) and x > left
            if too_wide or (count < min(3, len(passage.strips) - done) and y < top):
                x, y, used = (x + used + _GAP_MM, top, 0.0) if used else (paper.right, top, 0.0)
                if x + passage.width > paper.right - min(inset, 2):
                    pages, x = [*pages, Page()], left
                continue
            strips = passage.strips[done : done + max(count, 1)]
            pages[-1].items += [moved(item, x, y) for item in _piece(passage, strips, done > 0)]
            pages[-1].captions.append(passage.caption)
            y, used, done = (
                y - lead - sum(each.height for each in strips) - 2,
                max(used, passage.width),
                done + len(strips),
            )
    return pages


def _piece(passage: Passage, strips: Sequence[Strip], continued: bool) -> Iterator[Primitive]:
    y = top = -_CAPTION_MM * bool(passage.caption)
    caption = passage.continued if continued and passage.continued else passage.caption
    yield from boxed(caption, (0, -_CAPTION_MM, passage.width, 0), 3.5)
    for strip in [passage.head, *strips] if passage.head else strips:
        yield from (moved(item, 0, y) for item in strip.items)
        y -= strip.height
    if passage.rules:
        yield rectangle(pens.TABLE, (0, y, passage.width, top))
        yield from (Path(pens.TABLE_LINES, [(x, y), (x, top)]) for x in passage.rules[1:-1])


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
) -> Passage:
    """Cells that are `flush_left` wrap. The rest are centred, and shrink if they must."""
    edges = list(accumulate(widths, initial=0.0))
    head = [Path(pens.TABLE, [(0, -head_height), (edges[-1], -head_height)])]
    names = [
        text
        for heading, (a, b) in zip(headings, pairwise(edges), strict=True)
        for text in boxed(heading, (a + 0.3, -head_height, b - 0.3, 0), letters, 6)
    ]
    strips = []
    for row in rows:
        cells = [
            wrapped(cell, width - 2, letters) if left and text_width(cell, letters) > width - 2 else [cell]
            for cell, width, left in zip(row, widths, flush_left, strict=True)
        ]
        height = max(row_height, max(map(len, cells)) * letters * _LINE_PITCH + 1.6)
        items: list[Primitive] = [Path(pens.TABLE_LINES, [(0, -height), (edges[-1], -height)])]
        for lines, (a, b), left in zip(cells, pairwise(edges), flush_left, strict=True):
            for number, line in enumerate(lines):
                middle = -height / 2 + ((len(lines) - 1) / 2 - number) * letters * _LINE_PITCH
                items += boxed(line, (a, middle - 2, b, middle + 2), letters, left=left)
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
