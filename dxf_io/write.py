"""Drawing primitives to DXF, in a new drawing or on top of an existing one."""

import pathlib
from collections.abc import Iterable, Sequence

from ezdxf.document import Drawing
from ezdxf.filemanagement import new
from ezdxf.layouts import BaseLayout
from ezdxf.lldxf.const import DXF2000, VSF_LOCK_ZOOM

from .document import open_document
from .primitives import TEXT_WIDTH_FACTOR, XY, Block, Circle, Layer, Path, Primitive, Sheet, Symbol, Text
from .records import Records

PREFIX = "PIPEPLAN_"  # of every layer, block, style and line type that is ours
_STYLE, _DASHED = f"{PREFIX}TEXT", f"{PREFIX}DASHED"
_VIEWPORTS = Layer("VIEWPORTS", colour=8)
_INSUNITS = {"in": 1, "ft": 2, "us-ft": 2, "mm": 4, "cm": 5, "m": 6, "km": 7, "dm": 14}
USUAL_FONT = "arial.ttf", TEXT_WIDTH_FACTOR


def write_dxf(
    primitives: Iterable[Primitive],
    path: pathlib.Path,
    *,
    scale: float = 1.0,
    units: str | None = "mm",
    base: pathlib.Path | None = None,
    sheets: Sequence[Sheet] = (),
    turn_deg: float = 0.0,
    font: tuple[str, float] = USUAL_FONT,
) -> None:
    """Write to model space, with `scale` drawing units to a paper millimetre. Each sheet becomes a layout.

    With `base`, that drawing is kept as it is, except that what we added to it earlier is replaced.
    The primitives were drawn turned by `turn_deg`: they are turned back, and the viewports turn them again.
    `font` is the name of a file, and its width factor.
    """
    document = _reopened(base) if base else new("R2010", units=_INSUNITS.get(units or "", 0))
    style = document.styles.get(_STYLE) if _STYLE in document.styles else document.styles.add(_STYLE, font=font[0])
    style.dxf.font, style.dxf.width = font
    pen = _Pen(document, scale, font[1])
    pen.show(pen.draw(document.modelspace(), primitives, -turn_deg))
    on_paper = _Pen(document, 1.0, font[1], pen.blocks)
    for sheet in sheets:
        on_paper.lay_out(sheet, scale, turn_deg)
    if sheets and not base:
        document.layouts.set_active_layout(_layout_name(sheets[0]))
        document.layouts.delete("Layout1")
    document.saveas(path)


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
    def __init__(self, document: Drawing, scale: float, width: float, defined: set[str] | None = None) -> None:
        """A pen for paper space is given the blocks that are `defined` already."""
        self.dashed = _DASHED if defined is None else f"{_DASHED}_PAPER"
        self.document, self.scale, self.width = document, scale, width
        self.looks: dict[str, str] = {}
        self.blocks = set(defined or ())

    def draw(self, layout: BaseLayout, items: Iterable[Primitive], turn_deg: float = 0.0) -> list[XY]:
        """Returns a point of each item."""
        records, places = Records(layout, _STYLE, self.width, self.scale, turn_deg), []
        for item in items:
            if isinstance(item, Symbol):
                self._insert(records, item)
            else:
                records.add(item, self._on(item.layer))
            places.append(
                item.points[0] if isinstance(item, Path) else item.centre if isinstance(item, Circle) else item.at
            )
        return list(map(records.at, places))

    def lay_out(self, sheet: Sheet, model_scale: float, turn_deg: float) -> None:
        layout = self.document.layouts.new(_layout_name(sheet))
        layout.page_setup(
            size=(round(sheet.size[0]), round(sheet.size[1])), margins=(0, 0, 0, 0), units="mm", scale=(1, 1)
        )
        if sheet.view:
            (left, bottom, right, top), (dx, dy) = sheet.view.window, sheet.view.shift
            x, y = (left + right) / 2, (bottom + top) / 2
            centre, layer = ((x - dx) * model_scale, (y - dy) * model_scale), PREFIX + _VIEWPORTS.name
            self._on(_VIEWPORTS)
            self.document.layers.get(layer).dxf.plot = 0
            viewport = layout.add_viewport(
                (x, y), (right - left, top - bottom), centre, (top - bottom) * model_scale, dxfattribs={"layer": layer}
            )
            viewport.dxf.flags |= VSF_LOCK_ZOOM
            viewport.dxf.view_twist_angle = turn_deg % 360  # its centre is given in the twisted axes
        self.draw(layout, sheet.items)

    def show(self, places: list[XY]) -> None:
        """Open on our work, so that nobody has to hunt for it far from the origin."""
        if places:
            (left, right), (bottom, top) = ((min(each), max(each)) for each in zip(*places, strict=True))
            height = 1.1 * max(top - bottom, (right - left) / 1.5, 100 * self.scale)
            self.document.set_modelspace_vport(height, ((left + right) / 2, (bottom + top) / 2))

    def _on(self, layer: Layer) -> str:
        if layer.name not in self.looks:
            name = PREFIX + layer.name
            self.looks[layer.name] = f"8\n{name}\n"
            if name not in self.document.layers:
                weight = round(layer.weight_mm * 100)
                self.document.layers.add(name, color=layer.colour, lineweight=weight, linetype=self._line_type(layer))
        return self.looks[layer.name]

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

    def _insert(self, records: Records, symbol: Symbol) -> None:
        attributes = []
        for tag, value in symbol.attributes.items():
            text = value if isinstance(value, Text) else Text(symbol.layer, value, symbol.at)
            attributes.append((tag, text, self._on(text.layer), text is not value))
        records.insert(self._define(symbol.block), symbol.at, self._on(symbol.layer), attributes)

    def _define(self, block: Block) -> str:
        name = PREFIX + block.name
        if name not in self.blocks:
            self.blocks.add(name)
            definition = self.document.blocks.get(name)
            if definition is None:
                definition = self.document.blocks.new(name)
            definition.delete_all_entities()
            for row, tag in enumerate(block.tags):
                definition.add_attdef(tag, (3, -3.5 * row), height=2.5, dxfattribs={"style": _STYLE})
            records = Records(definition, _STYLE, self.width)
            for part in block.parts:
                records.add(part, f"8\n0\n370\n{round(part.layer.weight_mm * 100)}\n")
        return name
