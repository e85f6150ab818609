"""A drawing's model space as plain shapes in its own units, with its blocks opened."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from pathlib import Path

import numpy as np
from ezdxf.entities import DXFEntity, DXFGraphic, DXFTagStorage, Insert

from .curves import Vertices
from .document import BlockError, DxfError, open_drawing, text_reader
from .dwg import Opened
from .shapes import Shape, shape_of
from .write import PREFIX

DEEPEST_BLOCK, MOST_ENTITIES = 32, 3_000_000
_UNITS = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 7: "km", 14: "dm", 21: "us-ft"}
_SYMBOL_M, _TAGGED_SYMBOL_M = 8.0, 30.0  # the widest block that is a mark, without attributes and with them
_IN_MILLIMETRES_FROM = 500.0  # the median size of what is drawn


@dataclass(frozen=True)
class Contents:
    shapes: list[Shape]
    units: str | None  # as the header declares them
    hidden: frozenset[str]  # layers that are frozen or off, in lower case
    unread: Counter[tuple[str, str]]  # by layer and entity type: all that is not in `shapes`


@dataclass(frozen=True)
class _Placed:
    """An INSERT. `matrices` take the block's rows of x, y, z, 1 to those of its owner, one for each copy."""

    mark: Shape
    block: "_Block"
    matrices: list[Vertices]


@dataclass
class _Block:
    shapes: list[Shape] = field(default_factory=list)
    inserts: list[_Placed] = field(default_factory=list)
    unread: list[tuple[str, str]] = field(default_factory=list)
    count: int = 0  # of entities, once opened
    depth: int = 0

    @cached_property
    def corners(self) -> Vertices:
        """Of its box. Texts are left out, since they stand beside a symbol."""
        points = [each.xyz + side * each.radius for each in self.shapes if each.kind != "text" for side in (-1, 1)]
        points += [_moved(each.block.corners, matrix) for each in self.inserts for matrix in each.matrices]
        if not len(cloud := np.concatenate([np.empty((0, 3)), *points])):
            return cloud
        return np.array(list(product(*zip(cloud.min(axis=0), cloud.max(axis=0), strict=True))))

    @cached_property
    def open_lines(self) -> list[Shape]:
        """All its shapes, if it has no others."""
        lines = [each for each in self.shapes if each.kind == "line" and (each.xyz[0] != each.xyz[-1]).any()]
        return lines if len(lines) == len(self.shapes) else []


def read_dxf(path: Path) -> Contents:
    opened = open_drawing(path)
    document = opened.document
    with np.errstate(all="ignore"):
        reader = _Reader(opened)
        model = reader.gather(document.modelspace(), ())
        sizes = [_width(each.xyz) for each in model.shapes if each.kind == "line"]
        sizes += [_width(_moved(each.block.corners, each.matrices[0])) for each in model.inserts]
        reader.unit = 0.001 if np.median([size for size in sizes if size > 0] or [0]) > _IN_MILLIMETRES_FROM else 1.0
        reader.open(model, None, "0", "")
    return Contents(reader.shapes, _UNITS.get(document.header.get("$INSUNITS", 0)), reader.hidden, reader.unread)


class _Reader:
    def __init__(self, opened: Opened) -> None:
        self.opened, self.read, self.unit = opened, text_reader(opened.document), 1.0
        self.hidden = frozenset(
            self.read(x.dxf.name).casefold() for x in opened.document.layers if x.is_off() or x.is_frozen()
        )
        self.blocks: dict[str, _Block] = {}
        self.shapes: list[Shape] = []
        self.unread: Counter[tuple[str, str]] = Counter()

    def gather(self, entities: Iterable[DXFEntity], within: tuple[str, ...]) -> _Block:
        """`within` names the blocks that are being read, from the outermost."""
        lost = self.opened.lost.get(within[-1] if within else "", ())
        block = _Block(unread=[(self.read(layer), kind) for layer, kind in lost])
        for entity in entities:
            if not isinstance(entity, DXFGraphic):  # an object of some add-on
                block.unread.append((self.read(_layer_of_unknown(entity)), entity.dxftype()))
                continue
            if entity.dxf.get("invisible"):
                continue
            try:
                self._add(block, entity, within)
            except DxfError:
                raise
            except Exception as error:  # a damaged entity can fail anywhere in the library
                raise DxfError(f"{entity.dxftype()} {entity.dxf.handle}: {error}") from error
        return block

    def _add(self, block: _Block, entity: DXFGraphic, within: tuple[str, ...]) -> None:
        if entity.dxf.layer.upper().startswith(PREFIX):
            return
        if (shape := shape_of(entity, self.read)) is None or not len(shape.xyz):
            if entity.dxftype() != "ATTDEF" or not within:  # in a block it is only the form of an attribute
                block.unread.append((self.read(entity.dxf.layer), entity.dxftype()))
            return
        if shape.handle in self.opened.handles:
            shape = replace(shape, handle=self.opened.handles[shape.handle])
        block.count += 1
        if not isinstance(entity, Insert) or (definition := entity.block()) is None:
            block.shapes.append(shape)
            return
        name = definition.name.casefold()
        if name in within or len(within) >= DEEPEST_BLOCK:
            raise BlockError(self.read(definition.name))
        if name not in self.blocks:
            self.blocks[name] = self.gather(definition, (*within, name))
        inner = self.blocks[name]
        block.count, block.depth = block.count + entity.mcount * (inner.count + 1), max(block.depth, inner.depth + 1)
        if block.count > MOST_ENTITIES or block.depth > DEEPEST_BLOCK:
            raise BlockError(self.read(definition.name))
        if definition.block is not None and definition.block.is_xref and not inner.count:
            block.unread.append((shape.layer, "XREF"))
        copies = entity.multi_insert() if entity.mcount > 1 else [entity]
        block.inserts.append(_Placed(shape, inner, [np.array(list(each.matrix44().rows())) for each in copies]))

    def open(self, block: _Block, matrix: Vertices | None, layer: str, handle: str) -> None:
        """What is on layer 0 takes the `layer` of its INSERT. A symbol is not opened: it is a point with a radius."""

        def placed(shape: Shape) -> Shape:
            if matrix is None:
                return shape
            return replace(
                shape,
                xyz=_moved(shape.xyz, matrix),
                layer=layer if shape.layer == "0" else shape.layer,
                handle=f"{handle}/{shape.handle}",
                radius=shape.radius * float(np.linalg.norm(matrix[0, :3])),
            )

        for shape in map(placed, block.shapes):
            if layer.casefold() not in self.hidden or shape.layer == layer or matrix is None:
                self.shapes.append(shape)
            elif shape.kind == "line":
                self.unread[shape.layer, "INSERT"] += 1
        self.unread.update((layer if name == "0" else name, kind) for name, kind in block.unread)
        for insert in block.inserts:
            mark, lines = placed(insert.mark), insert.block.open_lines
            for own in insert.matrices:
                whole = own if matrix is None else own @ matrix
                corners = _moved(insert.block.corners, whole)
                is_small = _width(corners) * self.unit < (_TAGGED_SYMBOL_M if mark.attributes else _SYMBOL_M)
                if is_small and (mark.attributes or len(lines) != 1):
                    radius = float(np.abs(corners - mark.xyz)[:, :2].max(initial=0))
                    self.shapes.append(replace(mark, radius=radius))
                    names = {mark.layer if each.layer == "0" else each.layer for each in lines if not mark.attributes}
                    self.unread.update((name, "INSERT") for name in names)
                else:
                    self.shapes += [mark] * bool(mark.attributes)
                    self.open(insert.block, whole, mark.layer, mark.handle)


def _layer_of_unknown(entity: DXFEntity) -> str:
    return str(entity.graphic_properties().get("layer", "0")) if isinstance(entity, DXFTagStorage) else "0"


def _moved(xyz: Vertices, matrix: Vertices) -> Vertices:
    return np.asarray(xyz @ matrix[:3, :3] + matrix[3, :3])


def _width(xyz: Vertices) -> float:
    return float(np.ptp(xyz[:, :2], axis=0).max()) if len(xyz) else 0.0
