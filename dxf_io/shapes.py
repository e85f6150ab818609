"""One entity as plain geometry."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from ezdxf.entities import (
    Circle,
    DXFGraphic,
    Face3d,
    Insert,
    Leader,
    Mesh,
    MText,
    MultiLeader,
    Point,
    Polyface,
    Polymesh,
    Text,
)
from ezdxf.math import Vec3
from ezdxf.render import MeshBuilder
from ezdxf.tools.text import plain_mtext
from numpy.typing import NDArray

from .curves import Vertices, centre_of, curve_of, half_width, vertices
from .text_boxes import callout_outline, mtext_outline, text_outline


@dataclass(frozen=True)
class Shape:
    """A mesh lists its triangles' corners, three rows each. A block or a circle is its base point.

    A text is its base point, its four corners, and perhaps the tip of its own leader. A leader starts at its tip.
    """

    kind: Literal["line", "point", "block", "circle", "mesh", "text", "leader"]
    layer: str
    handle: str
    xyz: Vertices
    curved: NDArray[np.bool_] | None = None  # a line's segments that stand for part of a curve
    attributes: Mapping[str, str] = field(default_factory=dict)
    radius: float = 0.0  # of a circle or a symbol; a text's height; half the width of a double line
    text: str = ""


def shape_of(entity: DXFGraphic, read: Callable[[str], str]) -> Shape | None:
    layer, handle = read(entity.dxf.layer), entity.dxf.handle
    if (curve := curve_of(entity)) is not None:
        return Shape("line", layer, handle, *curve, radius=half_width(entity)) if len(curve[0]) > 1 else None
    if isinstance(entity, Point):
        return Shape("point", layer, handle, vertices([entity.dxf.location]))
    if isinstance(entity, Circle):
        return Shape("circle", layer, handle, centre_of(entity), radius=entity.dxf.radius)
    if isinstance(entity, Insert):
        texts = {read(each.dxf.tag): read(each.plain_text()) for each in entity.attribs}
        return Shape("block", layer, handle, vertices([entity.ocs().to_wcs(entity.dxf.insert)]), None, texts)
    if isinstance(entity, Text) and entity.dxftype() == "TEXT":
        text = read(entity.plain_text())
        return Shape("text", layer, handle, text_outline(entity, text), radius=entity.dxf.height, text=text)
    if isinstance(entity, MText):
        text = read(str(entity.plain_text()))
        return Shape("text", layer, handle, mtext_outline(entity, text), radius=entity.dxf.char_height, text=text)
    if isinstance(entity, MultiLeader) and entity.context.mtext:
        text = read(str(plain_mtext(entity.context.mtext.default_content)))
        return Shape("text", layer, handle, callout_outline(entity, text), radius=entity.context.char_height, text=text)
    if isinstance(entity, Leader) and len(entity.vertices) > 1:
        return Shape("leader", layer, handle, vertices(Vec3.list(entity.vertices)))
    if isinstance(entity, Face3d):
        return Shape("mesh", layer, handle, _triangles(vertices(entity.wcs_vertices())))
    if isinstance(entity, Mesh | Polyface | Polymesh):
        mesh = MeshBuilder.from_mesh(entity) if isinstance(entity, Mesh) else MeshBuilder.from_polyface(entity)
        faces = [_triangles(vertices(face)) for face in mesh.faces_as_vertices() if len(face) > 2]
        return Shape("mesh", layer, handle, np.concatenate(faces)) if faces else None
    return None


def _triangles(face: Vertices) -> Vertices:
    return face[[corner for i in range(1, len(face) - 1) for corner in (0, i, i + 1)]]
