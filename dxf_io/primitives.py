"""What a drawing is made of, in paper millimetres. Each output format is a back end of these."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

XY = tuple[float, float]
Box = tuple[float, float, float, float]  # left, bottom, right, top
TEXT_WIDTH_FACTOR = 0.8
DASH_MM, DASH_DOT_MM = (3.0, 1.5), (6.0, 1.0, 0.3, 1.0)


@dataclass(frozen=True)
class Layer:
    name: str
    colour: int = 7  # AutoCAD colour index; 7 is black on paper
    weight_mm: float = 0.18
    dashed: bool = False
    rgb: tuple[int, int, int] = (0, 0, 0)  # on paper and on screen
    dotted: bool = False  # between its dashes

    @property
    def dashes(self) -> tuple[float, ...]:
        """Each dash and the gap after it."""
        return DASH_DOT_MM if self.dotted else DASH_MM if self.dashed else ()


@dataclass(frozen=True)
class Path:
    layer: Layer
    points: Sequence[XY]
    closed: bool = False
    filled: bool = False  # for a triangle or a convex quadrilateral


@dataclass(frozen=True)
class Circle:
    layer: Layer
    centre: XY
    radius: float


@dataclass(frozen=True)
class Text:
    """One line, shown exactly as given. `at` is on the baseline, and `height` is that of a capital."""

    layer: Layer
    text: str
    at: XY
    height: float = 2.5
    angle_deg: float = 0.0
    align: Literal["left", "centre", "right"] = "left"


@dataclass(frozen=True)
class Block:
    """A symbol drawn around (0, 0), with the tags of the attributes that it carries."""

    name: str
    parts: Sequence[Path | Circle | Text]
    tags: Sequence[str] = ()


@dataclass(frozen=True)
class Symbol:
    """A block in place. An attribute given as a plain string is stored but not shown."""

    layer: Layer
    block: Block
    at: XY
    attributes: Mapping[str, Text | str] = field(default_factory=dict)


Primitive = Path | Circle | Text | Symbol


@dataclass(frozen=True)
class View:
    """A window on the sheet that shows the model, moved by `shift`. `items` are the model's that it shows."""

    window: Box
    shift: XY
    items: Sequence[Primitive]


@dataclass(frozen=True)
class Sheet:
    number: int  # in its file, whatever its title block says
    title: str
    size: XY
    items: Sequence[Primitive]
    view: View | None = None


def moved(item: Primitive, dx: float, dy: float) -> Primitive:
    if isinstance(item, Path):
        return Path(item.layer, [(x + dx, y + dy) for x, y in item.points], item.closed, item.filled)
    if isinstance(item, Circle):
        return Circle(item.layer, (item.centre[0] + dx, item.centre[1] + dy), item.radius)
    if isinstance(item, Text):
        return _moved_text(item, dx, dy)
    shown = {
        tag: _moved_text(each, dx, dy) if isinstance(each, Text) else each for tag, each in item.attributes.items()
    }
    return replace(item, at=(item.at[0] + dx, item.at[1] + dy), attributes=shown)


def _moved_text(text: Text, dx: float, dy: float) -> Text:
    return Text(text.layer, text.text, (text.at[0] + dx, text.at[1] + dy), text.height, text.angle_deg, text.align)


def rotated(item: Path | Text, angle_deg: float) -> Path | Text:
    """Anticlockwise about the origin."""
    cos, sin = math.cos(math.radians(angle_deg)), math.sin(math.radians(angle_deg))
    if isinstance(item, Path):
        return replace(item, points=[(x * cos - y * sin, x * sin + y * cos) for x, y in item.points])
    x, y = item.at
    return replace(item, at=(x * cos - y * sin, x * sin + y * cos), angle_deg=item.angle_deg + angle_deg)


def exploded(items: Iterable[Primitive]) -> Iterator[Path | Circle | Text]:
    """With each symbol as its parts and its shown attributes."""
    for item in items:
        if isinstance(item, Symbol):
            yield from exploded(moved(part, *item.at) for part in item.block.parts)
            yield from (each for each in item.attributes.values() if isinstance(each, Text))
        else:
            yield item
