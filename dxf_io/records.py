"""Primitives as the text of DXF entities, which is many times faster to write than ezdxf's objects."""

import math
import re
from typing import Any

from ezdxf.entities import DXFGraphic
from ezdxf.layouts import BaseLayout

from .primitives import XY, Circle, Path, Text

_ALIGN = {"left": 0, "centre": 1, "right": 2}
_CODES = re.compile(r"[\x00-\x1f\\%^]")


def literal(text: str) -> str:
    """`text` escaped so that a CAD program finds no control code in it."""
    if not _CODES.search(text):
        return text
    text = re.sub(r"[\x00-\x1f]", " ", text)
    text = re.sub(r"\\(?=[UM]\+)", r"\\U+005C", text, flags=re.IGNORECASE)
    if re.search(r"%[%<]", text):
        text = text.replace("%", "%%%")
    return text.replace("^", "^ ")


class _Verbatim(DXFGraphic):
    """Stands among the entities of a layout, and is saved as its lines."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[str] = []

    def export_dxf(self, tagwriter: Any) -> None:
        tagwriter.write_str("".join(self.lines))


class Records:
    """Adds entities to one layout or block. Points are turned by `turn_deg` about the origin, and scaled.

    A `look` is the group codes of an entity's layer, and of its line weight if it has its own.
    """

    def __init__(self, layout: BaseLayout, style: str, width: float, scale: float = 1.0, turn_deg: float = 0.0) -> None:
        if layout.doc is None:
            raise ValueError("the layout belongs to no drawing")
        self.handles, self.owner = layout.doc.entitydb.handles, layout.layout_key
        self.space = "67\n1\n" * layout.is_any_paperspace
        self.scale, self.turn_deg, self.lettering = scale, turn_deg, f"41\n{width}\n7\n{style}\n"
        self.cos, self.sin = (scale * each(math.radians(turn_deg)) for each in (math.cos, math.sin))
        layout.entity_space.add(holder := _Verbatim())
        self.lines = holder.lines

    def at(self, point: XY) -> XY:
        x, y = point
        return x * self.cos - y * self.sin, x * self.sin + y * self.cos

    def add(self, item: Path | Circle | Text, look: str) -> None:
        if isinstance(item, Text):
            self._entity("TEXT", look, f"{self._text(item)}100\nAcDbText\n")
        elif isinstance(item, Circle):
            self._entity("CIRCLE", look, f"100\nAcDbCircle\n{self._point(item.centre)}40\n{item.radius * self.scale}\n")
        elif item.filled:
            corners = item.points[0], item.points[1], item.points[-1], item.points[2]  # a SOLID lists them in a Z
            self._entity("SOLID", look, "100\nAcDbTrace\n" + "".join(map(self._point, corners, range(4))))
        elif len(item.points) == 2:
            self._entity("LINE", look, f"100\nAcDbLine\n{self._point(item.points[0])}{self._point(item.points[1], 1)}")
        else:
            vertices = "".join(f"10\n{x:.15g}\n20\n{y:.15g}\n" for x, y in map(self.at, item.points))
            self._entity(
                "LWPOLYLINE", look, f"100\nAcDbPolyline\n90\n{len(item.points)}\n70\n{item.closed:d}\n{vertices}"
            )

    def insert(self, block: str, at: XY, look: str, attributes: list[tuple[str, Text, str, bool]]) -> None:
        """Each attribute is its tag, its text, its look, and whether it is hidden."""
        size = "".join(f"{code}\n{self.scale}\n" for code in (41, 42, 43))
        head = "100\nAcDbBlockReference\n" + "66\n1\n" * bool(attributes)
        handle = self._entity("INSERT", look, f"{head}2\n{block}\n{self._point(at)}{size}50\n{self.turn_deg}\n")
        for tag, text, own_look, hidden in attributes:
            self._entity(
                "ATTRIB", own_look, f"{self._text(text)}100\nAcDbAttribute\n2\n{tag}\n70\n{hidden:d}\n", handle
            )
        if attributes:
            self._entity("SEQEND", look, "", handle)

    def _entity(self, kind: str, look: str, body: str, owner: str = "") -> str:
        handle: str = self.handles.next()
        self.lines.append(
            f"0\n{kind}\n5\n{handle}\n330\n{owner or self.owner}\n100\nAcDbEntity\n{self.space}{look}{body}"
        )
        return handle

    def _point(self, point: XY, number: int = 0) -> str:
        x, y = self.at(point)
        return f"1{number}\n{x:.15g}\n2{number}\n{y:.15g}\n3{number}\n0\n"

    def _text(self, text: Text) -> str:
        angle, at = text.angle_deg + self.turn_deg, self._point(text.at, 1)
        return (
            f"100\nAcDbText\n{self._point(text.at)}40\n{text.height * self.scale:.12g}\n1\n{literal(text.text)}\n"
            f"50\n{angle:.12g}\n{self.lettering}72\n{_ALIGN[text.align]}\n{at}"
        )
