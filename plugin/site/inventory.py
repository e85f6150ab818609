"""What a file holds, and what each of its layers looks like."""

from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS, Geod

from hydro_core.arrays import Floats, floats

from ..base.frame import is_world_map, transformed
from ..base.notes import Notes
from ..base.text_files import existing
from ..base.version import FORMAT_VERSION
from ..readers import fields, guess
from ..readers.drawing_units import choose_units
from ..readers.headings import means
from ..readers.inp.epanet_reader import read_model
from ..readers.inp.swmm_file import is_swmm
from ..readers.layer import Kind, Layer, Parts
from ..readers.sources import Source, Sources
from ..settings import marks
from ..settings.schema import SYSTEMS
from .site_layers import feature_kind
from .terrain.raster_file import RasterFile
from .terrain.raster_sampling import footprint
from .terrain.surfaces import open_terrain
from .terrain.survey_levels import level_column, terrain_layer

_OURS = (*fields.SHARED, *fields.LINE_ONLY, *fields.POINT_ONLY)


def inspect_file(path: Path, sources: Sources) -> dict[str, Any]:
    """Extents and lengths are in the file's own units, but lengths in degrees or on a world map are true metres."""
    found: dict[str, Any] = {"format_version": FORMAT_VERSION, "file": str(path), "crs": None, "layers": []}
    found |= {"declared_units": None, "units": None, "unread": [], "networks": []}
    if existing(path).suffix.lower() == ".inp" and not is_swmm(path):
        model = read_model(path, Notes())
        return found | {"kind": "epanet", "nodes": len(model.node_ids), "links": len(model.link_ids)}
    data = open_terrain(path, sources)
    if isinstance(data, RasterFile):
        where = footprint(data)
        found |= {"crs": where.crs and where.crs.name, "extent": [*where.low.tolist(), *where.high.tolist()]}
        return found | {"kind": "raster", "size": [data.width, data.height], "cell": abs(data.transform[1])}
    layers = [_described(data, name) for name in data.names]
    crs = next((each["crs"] for each in layers if each["crs"]), None)
    kind = "drawing" if data.is_drawing else "table" if data.is_table else "vector"
    lines = [each["name"] for each in layers if each["looks_like"] == "pipes"]
    lines = lines or [each["name"] for each in layers if each["lines"]]
    if data.is_drawing and lines:
        lengths = Parts.joined([data.layer(name).parts.of_kind(Kind.LINE) for name in lines]).lengths
        if np.isfinite(lengths).all():
            found["units"] = choose_units(data, lengths, lambda _: False, Notes())
    found["unread"] = [
        {"layer": name, "entity": entity, "count": count} for (name, entity), count in sorted(data.unread.items())
    ]
    return found | {
        "kind": kind,
        "crs": crs,
        "declared_units": data.declared_units,
        "layers": layers,
        "networks": _networks(layers),
    }


def _networks(layers: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Those that the names of the layers tell of, unless they are named as existing."""
    found: dict[str, list[str]] = {}
    for each in layers:
        if (
            each["system"]
            and not each["hidden"]
            and not guess.named_like_existing(each["name"])
            and not guess.named_like_notes(each["name"])
        ):
            own = [mark for mark in marks.marks_in(each["name"]) if marks.system_of(mark)]
            found.setdefault(own[0] if own else marks.usual(each["system"]), []).append(each["name"])
    return [{"mark": mark, "layers": names} for mark, names in sorted(found.items())]


def _described(source: Source, name: str) -> dict[str, Any]:
    layer = source.layer(name)
    parts, ground = layer.parts, terrain_layer(source, name, None)
    xyz = np.concatenate([parts.xyz, ground.parts.xyz])
    xy, z = xyz[np.isfinite(xyz[:, :2]).all(axis=1), :2], xyz[np.isfinite(xyz[:, 2]) & (xyz[:, 2] != 0), 2]
    read_as = {
        column: next((ours for ours in _OURS if means(column, ours, cut=layer.cut_names)), None)
        for column in layer.fields
    }
    system = next((each for each in ("force-main", *SYSTEMS) if guess.named_like_system(name, each)), None)
    looks = _looks_like(layer, ground, set(read_as.values()))
    return {
        "name": name,
        "looks_like": looks,
        "system": system if looks == "pipes" else None,
        "site": _part_of_site(layer, looks),
        "hidden": name in source.hidden,
        "lines": int((parts.kind == Kind.LINE).sum()),
        "points": int((parts.kind == Kind.POINT).sum()),
        "polygons": int((parts.kind >= Kind.FACE).sum()),
        "written_levels": len(source.written[name].labels) if name in source.written else 0,
        "length": round(float(np.nansum(np.nan_to_num(_lengths(layer), posinf=0))), 2),
        "extent": [*xy.min(axis=0).tolist(), *xy.max(axis=0).tolist()] if len(xy) else None,
        "z": [float(z.min()), float(z.max())] if len(z) else None,
        "crs": layer.crs and layer.crs.name,
        "fields": read_as,
    }


def _part_of_site(layer: Layer, looks: str) -> str | None:
    """A kind of the surroundings, or "boreholes" or "utility"."""
    if any(means(column, "soil") for column in layer.fields):
        return "boreholes"
    if layer.has(Kind.LINE) and guess.named_like_utility(layer.name):
        return "utility" if looks != "pipes" or guess.named_like_existing(layer.name) else None
    kind = feature_kind(layer.name) if looks not in ("pipes", "terrain") else None
    return kind if kind == "pole" or layer.has(Kind.LINE, Kind.RING, Kind.FACE) else None


def _lengths(layer: Layer) -> Floats:
    lines, crs = layer.parts.of_kind(Kind.LINE), layer.crs
    if not len(lines) or crs is None or not (crs.is_geographic or is_world_map(crs)):
        return lines.lengths
    lon, lat = transformed(lines.xyz[:, :2], crs, CRS.from_epsg(4326)).T
    return floats(Geod(ellps="WGS84").line_lengths(lon, lat) * (np.diff(lines.part) == 0))


def _looks_like(layer: Layer, ground: Layer, ours: set[str | None]) -> str:
    has_levels = guess.has_levels(ground) or bool(level_column(ground))
    if layer.has(Kind.LINE) and guess.named_like_pipes(layer.name):
        return "pipes"
    if guess.shaped_like_terrain(ground) or (has_levels and (guess.named_like_terrain(layer.name) or bool(layer.axes))):
        return "terrain"
    if layer.has(Kind.LINE):
        return "pipes" if ours & {*fields.LINE_ONLY, *fields.LOADS} else "lines"
    return "nodes" if ours - {None, "id"} or guess.named_like_manholes(layer.name) else "other"
