"""A drawing's shapes as layers, and its spot heights that are written as text."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from dxf_io.document import BlockError, DwgError, DxfError
from dxf_io.read import DEEPEST_BLOCK, MOST_ENTITIES, Contents, read_dxf
from dxf_io.shapes import Shape
from hydro_core.arrays import floats, ints, offsets

from ..base.errors import InputError
from ..base.i18n import Message
from .layer import Kind, Layer, Parts

_KINDS = {"line": Kind.LINE, "mesh": Kind.FACE}
_LEVEL = re.compile(r"[+−-]?\d{1,4}[.,]\d{1,3}")
_MARK_WITHIN = 6  # heights of its text
_MARKED_SHARE = 0.6


def read_drawing(path: Path) -> Contents:
    try:
        return read_dxf(path)
    except DwgError as error:
        problem = Message("errors.dwg_damaged", reason=str(error)) if str(error) else Message("errors.dwg_no_reader")
        raise InputError("dwg", path=path, problem=problem) from error
    except BlockError as error:
        raise InputError("block", path=path, name=str(error), depth=DEEPEST_BLOCK, count=MOST_ENTITIES) from error
    except (DxfError, OSError) as error:
        raise InputError("bad_dxf", path=path, reason=str(error)) from error


def drawing_layers(contents: Contents) -> tuple[dict[str, Layer], dict[str, Layer]]:
    """By name: each layer's geometry, and for those that have them, its written levels as points."""
    by_layer = defaultdict(list)
    for shape in contents.shapes:
        if shape.kind not in ("text", "leader") or _LEVEL.fullmatch(shape.text.strip()):
            by_layer[shape.layer.casefold()].append(shape)
    marks = [each for each in contents.shapes if each.kind in ("point", "circle", "block")]
    drawn, written = {}, {}
    for shapes in by_layer.values():
        name, texts = shapes[0].layer, [each for each in shapes if each.kind == "text"]
        if len(texts) >= 3:
            written[name] = _layer(name, _on_marks(texts, marks))
        if len(texts) >= 3 or len(shapes) > len(texts):
            drawn[name] = _layer(name, [each for each in shapes if each.kind != "text"])
    return drawn, written


def _on_marks(texts: list[Shape], marks: list[Shape]) -> list[Shape]:
    """A level belongs to the point beside it, if most of them have one. Otherwise it is where it is written."""
    xy = np.nan_to_num(floats([each.xyz[0, :2] for each in texts]), posinf=0, neginf=0)
    if marks:
        at = np.nan_to_num(floats([each.xyz[0, :2] for each in marks]), posinf=0, neginf=0)
        gap, nearest = KDTree(at).query(xy)
        if (beside := gap <= _MARK_WITHIN * floats([each.radius for each in texts])).mean() >= _MARKED_SHARE:
            # Surveys set each text off by the same step, which tells its own point from a nearer one.
            step = np.median(xy[beside] - at[nearest[beside]], axis=0)
            gap, nearest = KDTree(at).query(xy - step)
            beside = gap <= _MARK_WITHIN / 2 * floats([each.radius for each in texts])
            xy -= step
            xy[beside] = at[nearest[beside]]
    return [
        Shape("point", each.layer, each.handle, floats([(x, y, 0)]), attributes={"level": each.text})
        for each, (x, y) in zip(texts, xy.tolist(), strict=True)
    ]


def _layer(name: str, shapes: list[Shape]) -> Layer:
    curved = [[False] * len(s.xyz) if s.curved is None else [*s.curved, False] for s in shapes]
    parts = Parts(
        xyz=np.concatenate([np.empty((0, 3)), *(shape.xyz for shape in shapes)]),
        start=offsets([len(shape.xyz) for shape in shapes]),
        kind=ints([_KINDS.get(shape.kind, Kind.POINT) for shape in shapes]),
        feature=ints(np.arange(len(shapes))),
        curved=np.concatenate([[], *curved]).astype(bool),
    )
    tags = sorted({tag for shape in shapes for tag in shape.attributes})
    fields = {tag: np.array([shape.attributes.get(tag) for shape in shapes], dtype=object) for tag in tags}
    widths = floats([2 * shape.radius if shape.kind == "line" else 0 for shape in shapes])
    return Layer(name, parts, fields, [shape.handle for shape in shapes], None, "entity", widths=widths)
