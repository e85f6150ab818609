"""Drawing primitives to DXF, in a new drawing or on top of an existing one."""

import pathlib
import re
from collections.abc import Iterable, Sequence
from typing import Any

from ezdxf.document import Drawing
from ezdxf.entities import Text as DxfText
from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new
from ezdxf.layouts import BaseLayout
from ezdxf.lldxf.const import DXF2000, VSF_LOCK_ZOOM

from .document import open_document
from .primitives import TEXT_WIDTH_FACTOR, XY, Block, Circle, Layer, Path, Primitive, Sheet, Symbol, Text

PREFIX = "PIPEPLAN_"  # of every layer, block, style and line type that is ours
_STYLE, _DASHED = f"{PREFIX}TEXT", f"{PREFIX}DASHED"
_VIEWPORTS = Layer("VIEWPORTS", colour=8)
_INSUNITS = {"in": 1, "ft": 2, "us-ft": 2, "mm": 4, "cm": 5, "m": 6, "km": 7, "dm": 14}
_ALIGN = {"left": TextEntityAlignment.LEFT, "centre": TextEntityAlignment.CENTER, "right": TextEntityAlignment.RIGHT}


def write_dxf(
    primitives: Iterable[Primitive],
    path: pathlib.Path,
    *,
    scale: float = 1.0,
    units: str | None = "mm",
    base: pathlib.Path | None = None,
    sheets: Sequence[Sheet] = (),
) -> None:
    """Write to model space, with `scale` drawing units to a paper millimetre. Each sheet becomes a layout.

    With `base`, that drawing is kept as it is, except that what we added to it earlier is replaced.
    """
    document = _reopened(base) if base else new("R2010", units=_INSUNITS.get(units or "", 0))
    pen = _Pen(document, scale)
    for primitive in primitives:
        pen.draw(document.modelspace(), primitive)
    pen.show_all()
    on_paper = _Pen(document, 1.0, pen.blocks)
    for sheet in sheets:
        on_paper.lay_out(sheet, scale)
    if sheets and not base:
        document.layouts.set_active_layout(_layout_name(sheets[0]))
        document.layouts.delete("Layout1")
    document.saveas(path)


def literal(text: str) -> str:
    """`text` escaped so that a CAD program finds no control code in it."""
    text = re.sub(r"[\x00-\x1f]", " ", text)
    text = re.sub(r"\\(?=[UM]\+)", r"\\U+005C", text, flags=re.IGNORECASE)
    if re.search(r"%[%<]", text):
        text = text.replace("%", "%%%")
    return text.replace("^", "^ ")


def _reopened(path: pathlib.Path) -> Drawing:
    document = open_document(path)
    if document.dxfversion < DXF2000:
        document.dxfversion = DXF2000  # the first version with line weights
    space = document.modelspace()
    for entity in list(space):
        if entity.dxf.is_supported("layer") and entity.dxf.layer.upper().startswith(PREFIX):
            entity.destroy()
    space.purge()
    ours = [name for name in document.layouts.names() if name.upper().startswith(PREFIX)]
    if len(ours) == len(document.layouts) - 1:
        document.layouts.new("Layout1")  # a drawing must keep one
    for name in ours:
        document.layouts.delete(name)
    return document


def _layout_name(sheet: Sheet) -> str:
    return f"{PREFIX}{sheet.number:02}"


class _Pen:
    def __init__(self, document: Drawing, scale: float, defined: set[str] | None = None) -> None:
        """A pen for paper space is given the blocks that are `defined` already."""
        self.dashed = _DASHED if defined is None else f"{_DASHED}_PAPER"
        self.document = document
        self.scale = scale
        self.layers: set[Layer] = set()
        self.blocks = set(defined or ())
        self.xs: list[float] = []
        self.ys: list[float] = []
        if _STYLE not in document.styles:
            document.styles.add(_STYLE, font="arial.ttf").dxf.width = TEXT_WIDTH_FACTOR

    def draw(self, layout: BaseLayout, item: Primitive) -> None:
        layer = self._on(item.layer)
        if isinstance(item, Text):
            self._place(layout.add_text(literal(item.text), dxfattribs=layer), item)
        elif isinstance(item, Symbol):
            self._insert(layout, item)
        else:
            _outline(layout, item, layer, self.scale)
        points = item.points if isinstance(item, Path) else [item.centre if isinstance(item, Circle) else item.at]
        self.xs.extend(x for x, _ in points)
        self.ys.extend(y for _, y in points)

    def lay_out(self, sheet: Sheet, model_scale: float) -> None:
        layout = self.document.layouts.new(_layout_name(sheet))
        layout.page_setup(
            size=(round(sheet.size[0]), round(sheet.size[1])), margins=(0, 0, 0, 0), units="mm", scale=(1, 1)
        )
        for item in sheet.items:
            self.draw(layout, item)
        if sheet.view:
            (left, bottom, right, top), (dx, dy) = sheet.view.window, sheet.view.shift
            x, y = (left + right) / 2, (bottom + top) / 2
            centre, layer = ((x - dx) * model_scale, (y - dy) * model_scale), self._on(_VIEWPORTS)
            self.document.layers.get(layer["layer"]).dxf.plot = 0
            viewport = layout.add_viewport(
                (x, y), (right - left, top - bottom), centre, (top - bottom) * model_scale, dxfattribs=layer
            )
            viewport.dxf.flags |= VSF_LOCK_ZOOM

    def show_all(self) -> None:
        """Open on our work, so that nobody has to hunt for it far from the origin."""
        if self.xs:
            low, high = self._at((min(self.xs), min(self.ys))), self._at((max(self.xs), max(self.ys)))
            height = 1.1 * max(high[1] - low[1], (high[0] - low[0]) / 1.5, 100 * self.scale)
            self.document.set_modelspace_vport(height, ((low[0] + high[0]) / 2, (low[1] + high[1]) / 2))

    def _at(self, point: XY) -> XY:
        return point[0] * self.scale, point[1] * self.scale

    def _on(self, layer: Layer) -> dict[str, Any]:
        name = PREFIX + layer.name
        if layer not in self.layers:
            self.layers.add(layer)
            if name not in self.document.layers:
                self.document.layers.add(
                    name,
                    color=layer.colour,
                    lineweight=round(layer.weight_mm * 100),
                    linetype=self._line_type(layer),
                )
        return {"layer": name}

    def _line_type(self, layer: Layer) -> str:
        if not layer.dashes:
            return "Continuous"
        name = self.dashed + "_DOTTED" * layer.dotted
        if name not in self.document.linetypes:
            steps = [length * self.scale * (-1) ** index for index, length in enumerate(layer.dashes)]
            self.document.linetypes.add(
                name, [sum(map(abs, steps)), *steps], description="- . -" if layer.dotted else "- - -"
            )
        return name

    def _place(self, entity: DxfText, text: Text) -> None:
        entity.dxf.style = _STYLE
        entity.dxf.width = TEXT_WIDTH_FACTOR
        entity.dxf.height = text.height * self.scale
        entity.dxf.rotation = text.angle_deg
        entity.set_placement(self._at(text.at), align=_ALIGN[text.align])

    def _insert(self, layout: BaseLayout, symbol: Symbol) -> None:
        insert = layout.add_blockref(self._define(symbol.block), self._at(symbol.at), self._on(symbol.layer))
        insert.set_scale(self.scale)
        for tag, value in symbol.attributes.items():
            text = value if isinstance(value, Text) else Text(symbol.layer, value, symbol.at)
            attribute = insert.add_attrib(tag, literal(text.text), dxfattribs=self._on(text.layer))
            attribute.is_invisible = not isinstance(value, Text)
            self._place(attribute, text)

    def _define(self, block: Block) -> str:
        name = PREFIX + block.name
        if name not in self.blocks:
            self.blocks.add(name)
            definition = self.document.blocks.get(name)
            if definition is None:
                definition = self.document.blocks.new(name)
            definition.delete_all_entities()
            for part in block.parts:
                look = {"layer": "0", "lineweight": round(part.layer.weight_mm * 100)}
                if isinstance(part, Text):
                    self._place(definition.add_text(literal(part.text), dxfattribs=look), part)
                else:
                    _outline(definition, part, look, 1.0)
            for row, tag in enumerate(block.tags):
                definition.add_attdef(tag, (3, -3.5 * row), height=2.5, dxfattribs={"style": _STYLE})
        return name


def _outline(layout: BaseLayout, item: Path | Circle, layer: dict[str, Any], scale: float) -> None:
    if isinstance(item, Circle):
        layout.add_circle((item.centre[0] * scale, item.centre[1] * scale), item.radius * scale, layer)
        return
    points = [(x * scale, y * scale) for x, y in item.points]
    if item.filled:
        layout.add_solid(points[:2] + points[:1:-1], layer)  # a SOLID lists its corners in a Z
    elif len(points) == 2:
        layout.add_line(points[0], points[1], layer)
    else:
        layout.add_lwpolyline(points, close=item.closed, dxfattribs=layer)
