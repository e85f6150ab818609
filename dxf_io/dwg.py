"""A DWG's model space and blocks as a DXF document, through the optional library ezdwg.

Its own export is not used, since that mixes the entities of blocks and layouts into model space.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

import ezdxf
from ezdxf.document import Drawing
from ezdxf.entities import DXFGraphic, Insert
from ezdxf.layouts import BaseLayout
from ezdxf.lldxf.validator import is_valid_layer_name

Values = Mapping[str, Any]

_TEXT = "insert height rotation width oblique halign valign align_point text_generation_flag text extrusion"
_INSERT = "insert xscale yscale zscale rotation extrusion"
# The types whose attributes carry over as they are: their names in both libraries, or "theirs>ours".
_PLAIN = {
    "LINE": "start end",
    "POINT": "location",
    "CIRCLE": "center radius extrusion",
    "ARC": "center radius start_angle end_angle extrusion",
    "ELLIPSE": "center major_axis extrusion axis_ratio>ratio start_angle>start_param end_angle>end_param",
    "TEXT": _TEXT,
    "ATTDEF": _TEXT + " tag",
    "INSERT": _INSERT,
    "MINSERT": _INSERT + " column_count row_count column_spacing row_spacing",
}
_PARTS_OF_OTHERS = ("BLOCK", "ENDBLK", "SEQEND", "VERTEX", "ATTRIB")
_OWNED, _IN_MODEL_SPACE = 0, 2  # the modes of an entity
_FIRST_UNICODE = "AC1021"
_SPLINE_FRAME_VERTEX = 16
_BY_LAYER = 256


@dataclass(frozen=True)
class Opened:
    """A document, and for one that was made from a DWG, what was left out of it."""

    document: Drawing
    # By block name in lower case, or "" for model space: the layer and the type of each entity.
    lost: Mapping[str, list[tuple[str, str]]] = field(default_factory=dict)
    handles: Mapping[str, str] = field(default_factory=dict)  # the DWG's own, by those of the document


def read_dwg(path: Path) -> Opened:
    """Raises `ImportError` without the library, and `ValueError` for a file that it cannot read."""
    ezdwg = import_module("ezdwg")
    try:
        return _Copier(ezdwg, str(path)).copied()
    except BaseException as error:  # its compiled part panics with an exception that is no `Exception`
        if isinstance(error, KeyboardInterrupt | SystemExit | OSError):
            raise
        raise ValueError(str(error) or type(error).__name__) from error
    finally:
        ezdwg.clear_decode_caches()  # they go by name, and the file may be saved again


class _Copier:
    def __init__(self, ezdwg: Any, path: str) -> None:
        self.raw, self.path, self.source = ezdwg.raw, path, ezdwg.read(path)
        self.document = ezdxf.new("R2018" if self.source.version >= _FIRST_UNICODE else "R2004")
        self.document.header["$INSUNITS"] = self.source.insunits or 0
        self.placements = {handle: (mode, owner) for handle, mode, owner in self.raw.decode_entity_placements(path)}
        self.splines = {each["handle"]: each for each in self.raw.decode_write_splines(path)}
        self.polylines = {each["handle"]: each for each in self.raw.decode_write_polylines(path)}
        self.inserted = {row[0]: row[2] for row in self.raw.decode_insert_write_properties(path)}
        self.layers = {each.handle: self._add_layer(each) for each in self.source.layers}
        self.spaces: dict[int, BaseLayout] = {}
        self.block_names: dict[int, str] = {}
        for block in self.raw.decode_write_blocks(path):
            self._add_block(block)
        self.made: dict[int, DXFGraphic] = {}

    def copied(self) -> Opened:
        entities = sorted(self.source.entities().query(), key=lambda each: (each.dxftype == "ATTRIB", each.handle))
        for each in entities:
            if each.dxftype == "ATTRIB":
                self._add_attribute(each.dxf)
            elif (space := self._space(each.handle)) is not None and (made := self._add(space, each)) is not None:
                made.dxf.layer = self.layers.get(each.dxf.get("layer_handle"), "0")
                made.dxf.color = each.dxf.get("color_index") or _BY_LAYER
                made.dxf.invisible = int(bool(each.dxf.get("invisible")))
                self.made[each.handle] = made
        handles = {made.dxf.handle: f"{handle:X}" for handle, made in self.made.items()}
        return Opened(self.document, self._lost({each.handle: each for each in entities}), handles)

    def _add_layer(self, layer: Any) -> str:
        name = layer.name if is_valid_layer_name(layer.name) else re.sub(r"[^\w .-]", "_", layer.name)
        made = self.document.layers.get(name) if name in self.document.layers else self.document.layers.add(name)
        made.color = layer.color if 0 < layer.color < _BY_LAYER else 7
        if not layer.on:
            made.off()
        if layer.frozen:
            made.freeze()
        return name

    def _add_block(self, block: Values) -> None:
        name, handle = block["name"], block["handle"]
        if name.upper().startswith("*MODEL_SPACE"):
            self.spaces[handle], self.block_names[handle] = self.document.modelspace(), ""
        elif not name.upper().startswith(("*PAPER_SPACE", "*D", "*T")):  # dimensions and tables are not read
            if name.startswith("*") or "|" in name or name in self.document.blocks:
                name = f"DWG_{handle:X}"
            self.spaces[handle] = self.document.blocks.new(name, block["base_point"])
            self.block_names[handle] = name

    def _space(self, handle: int) -> BaseLayout | None:
        mode, owner = self.placements.get(handle, (_IN_MODEL_SPACE, 0))
        if mode == _IN_MODEL_SPACE or (mode == _OWNED and not owner):
            return self.document.modelspace()
        return self.spaces.get(owner) if mode == _OWNED else None

    def _add(self, space: BaseLayout, entity: Any) -> DXFGraphic | None:
        kind, given = entity.dxftype, entity.dxf
        if kind in ("INSERT", "MINSERT"):
            name = self.block_names.get(self.inserted.get(entity.handle, 0)) or given.get("name")
            if not name or name not in self.document.blocks:
                return None
            return space.new_entity("INSERT", {**_carried(given, _PLAIN[kind]), "name": name})
        if kind in _PLAIN:
            return space.new_entity(kind, _carried(given, _PLAIN[kind]))
        more = self.splines.get(entity.handle) or self.polylines.get(entity.handle) or {}
        return _MAKERS[kind](space, {**more, **given}) if kind in _MAKERS else None

    def _add_attribute(self, given: Values) -> None:
        if isinstance(owner := self.made.get(given.get("owner_handle", 0)), Insert):
            flags = {"flags": given.get("attribute_flags") or 0, "layer": self.layers.get(given["layer_handle"], "0")}
            owner.add_attrib(given.get("tag") or "?", given["text"], given["insert"], _carried(given, _TEXT) | flags)

    def _lost(self, decoded: Mapping[int, Any]) -> dict[str, list[tuple[str, str]]]:
        """From the file's own list of entities, which has those that the library cannot decode too."""
        lost = defaultdict(list)
        for handle, _, _, _, kind, family in self.raw.list_object_headers_with_type(self.path):
            if family != "E" or kind.startswith(_PARTS_OF_OTHERS) or self._space(handle) is None:
                continue
            if handle in self.made:
                block = self.spaces.get(self.inserted.get(handle, 0))
                if block is None or len(block):
                    continue
                kind = "XREF"  # a reference to another file is an empty block
            if handle in decoded:
                layer = decoded[handle].dxf.get("layer_handle")
            else:
                layer = dict(self.raw.decode_object_entity_layer_handles(self.path, [handle])).get(handle)
            owner = self.block_names.get(self.placements.get(handle, (0, 0))[1], "").casefold()
            lost[owner].append((self.layers.get(layer, "0"), "DIMENSION" if kind.startswith("DIM_") else kind))
        return lost


def _carried(given: Values, names: str) -> dict[str, Any]:
    pairs = ((name.partition(">")[0], name.rpartition(">")[2]) for name in names.split())
    return {ours: given[theirs] for theirs, ours in pairs if given.get(theirs) is not None}


def _light_polyline(space: BaseLayout, given: Values) -> DXFGraphic:
    bulges = [*(given.get("bulges") or ()), *[0.0] * len(given["points"])]
    points = [(point[0], point[1], bulge) for point, bulge in zip(given["points"], bulges, strict=False)]
    placed = _carried(given, "elevation extrusion const_width")
    return space.add_lwpolyline(points, "xyb", close=given["closed"], dxfattribs=placed)


def _flat_polyline(space: BaseLayout, given: Values) -> DXFGraphic:
    placed = _carried(given, "extrusion") | {"elevation": (0, 0, given.get("elevation") or 0)}
    made = space.add_polyline2d([], close=given["closed"], dxfattribs=placed)
    for point, bulge, flags in zip(given["points"], given["bulges"], given["vertex_flags"], strict=True):
        made.append_vertex(point, {"bulge": bulge, "flags": flags & _SPLINE_FRAME_VERTEX})
    return made


def _spatial_polyline(space: BaseLayout, given: Values) -> DXFGraphic:
    points = given["points"]
    repeated = given["closed"] and len(points) > 1 and points[0] == points[-1]
    return space.add_polyline3d(points[:-1] if repeated else points, close=given["closed"])


def _polyface(space: BaseLayout, given: Values) -> DXFGraphic:
    made, corners = space.add_polyface(), given["vertices"]
    faces = ([corners[abs(index) - 1] for index in face if index] for face in given["faces"])
    made.append_faces([face for face in faces if len(face) > 2])
    return made


def _polymesh(space: BaseLayout, given: Values) -> DXFGraphic:
    rows, columns = given["m_vertex_count"], given["n_vertex_count"]
    made = space.add_polymesh((rows, columns))
    for index, point in enumerate(given["points"][: rows * columns]):
        made.set_mesh_vertex(divmod(index, columns), point)
    return made


def _spline(space: BaseLayout, given: Values) -> DXFGraphic:
    tangents = {name: given[name] for name in ("start_tangent", "end_tangent") if any(given.get(name) or ())}
    made = space.add_spline(given["fit_points"] or None, given["degree"], tangents)
    made.control_points, made.knots = given["control_points"], given["knots"]
    made.weights, made.closed = given["weights"] if given["rational"] else [], given["closed"]
    return made


def _double_line(space: BaseLayout, given: Values) -> DXFGraphic:
    """In the standard style, since the library does not give the offsets of the file's own."""
    style = _carried(given, "scale>scale_factor justification extrusion")
    return space.add_mline(given["points"], close=given["closed"], dxfattribs=style)


_MAKERS: dict[str, Callable[[BaseLayout, Values], DXFGraphic]] = {
    "LWPOLYLINE": _light_polyline,
    "POLYLINE_2D": _flat_polyline,
    "POLYLINE_3D": _spatial_polyline,
    "POLYLINE_PFACE": _polyface,
    "POLYLINE_MESH": _polymesh,
    "SPLINE": _spline,
    "MLINE": _double_line,
    "3DFACE": lambda space, given: space.add_3dface(given["points"]),
    "LEADER": lambda space, given: space.add_leader(given["points"], "Standard"),
    "MTEXT": lambda space, given: space.add_mtext(
        given["raw_text"],
        _carried(given, "insert char_height attachment_point text_direction extrusion rect_width>width"),
    ),
}
