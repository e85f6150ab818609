"""Sizes of paper, and the room on a sheet."""

from dataclasses import dataclass

from dxf_io.primitives import Box, Layer, Path, Text

from ...network.model import Design
from ...settings.schema import PAPERS
from ..drawing import pens
from ..drawing.lettering import text_width, wrapped

BLOCK_WIDTH, BLOCK_HEIGHT = 185.0, 55.0
_ONE_MORE_SHEET_M2 = 0.25  # the paper that is worth wasting to save a sheet


@dataclass(frozen=True)
class Paper:
    """`left`, `bottom`, `right` and `top` are those of the frame."""

    name: str
    width: float
    height: float
    left, bottom = 20.0, 5.0

    @classmethod
    def named(cls, name: str) -> "Paper":
        return cls(name.capitalize().replace("x", "×"), *PAPERS[name])

    @property
    def cost(self) -> float:
        """By which sizes are compared. An elongated one needs a roll plotter, and must save something."""
        return (self.width * self.height / 1e6 + _ONE_MORE_SHEET_M2) * (1.1 if "×" in self.name else 1)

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


def papers_of(design: Design) -> list[Paper]:
    """Those to choose from, the cheapest first."""
    given = design.settings.drawing.paper
    return sorted(map(Paper.named, [given] if given else PAPERS), key=lambda each: each.cost)


def rectangle(layer: Layer, box: Box) -> Path:
    left, bottom, right, top = box
    return Path(layer, [(left, bottom), (right, bottom), (right, top), (left, top)], closed=True)


def boxed(text: str, box: Box, height: float, most_lines: int = 1, *, left: bool = False) -> list[Text]:
    """In the middle of a box, in letters as tall as fit."""
    room = box[2] - box[0] - (2 if left else 1)
    if most_lines == 1 and text_width(text, height) <= 0.999 * room:  # as in most cells of a table
        at = box[0] + 1 if left else (box[0] + box[2]) / 2, (box[1] + box[3] - height) / 2
        return [Text(pens.TEXT, text, at, height, 0, "left" if left else "centre")] * bool(text)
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
