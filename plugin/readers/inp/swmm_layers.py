"""A SWMM model as lines and points to design afresh."""

from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely.ops import substring

from hydro_core.arrays import Bools, Floats, floats

from ...base.notes import Notes
from ..layer import Layer, Parts
from .model_map import completed, drawn_lengths, map_unit, path_of
from .swmm_reader import SewerModel

_SET_BACK_M = 2.5  # from the manhole that it left, to the head of a second outlet
# A column of zeros is left out, but for these, in which a zero means something.
_ALWAYS = ("ground_m", "invert_m", "sealed", "design_flow_ls", "invert_up_m", "invert_down_m")


@dataclass(frozen=True)
class Duty:
    """What a design is to carry, in m³/s."""

    load: Floats  # by node, to be peaked
    steady: Floats
    given: Floats | None = None  # by link, in place of those


def swmm_layers(model: SewerModel, duty: Duty, kept: Bools, notes: Notes) -> dict[str, Layer]:
    """Each node keeps its main outlet, which takes all its flow. Another conduit from it starts at a head of its own.

    Other devices are left out. One that is a main outlet is a line like any other.
    """
    a, b, is_pipe = model.a, model.b, model.links_in("CONDUITS")
    xy = _apart(completed(model.xy, a, b, model.nodes_in("OUTFALLS"), notes))
    is_mapped = not np.isnan(model.xy).any()
    unit, _ = map_unit(drawn := drawn_lengths(xy, a, b, model.vertices), model.length)
    paths = [shapely.LineString(path_of(xy, a[link], b[link], model.vertices.get(link))) for link in range(len(a))]
    taken = model.main | (is_pipe & ~model.is_pumped & (np.minimum(drawn * unit, model.length) > 2 * _SET_BACK_M))
    heads = np.flatnonzero(taken & ~model.main)
    for link in heads.tolist():
        paths[link] = substring(paths[link], _SET_BACK_M / unit, paths[link].length)
    if not taken.all():
        notes.remark("warning", "links_left_out", links=[model.link_ids[link] for link in np.flatnonzero(~taken)])
    if len(heads):
        notes.remark("note", "second_outlets", links=[model.link_ids[link] for link in heads])
    if (as_pipes := taken & ~is_pipe & ~model.is_pumped).any():
        notes.remark("warning", "devices_as_pipes", links=[model.link_ids[link] for link in np.flatnonzero(as_pipes)])

    lines = {
        "id": np.array(model.link_ids),
        "regime": np.where(model.is_pumped, "pressure", "gravity"),
        "design_flow_ls": np.full(len(a), np.nan) if duty.given is None else 1000 * duty.given,
        "existing": floats(kept),
        "bore_mm": np.where(kept, np.round(1000 * model.height, 6), np.nan),
        "invert_up_m": np.where(kept, model.invert_up, np.nan),
        "invert_down_m": np.where(kept, model.invert_down, np.nan),
    }
    nodes, nothing = np.union1d(a[taken & model.main], b[taken]), np.zeros(len(heads))
    arrives = np.full(len(xy), np.nan)
    to_outfall = taken & is_pipe & model.nodes_in("OUTFALLS")[b]
    arrives[b[to_outfall]] = model.invert_down[to_outfall]
    notes.assume("outfalls_kept")
    points = {
        "invert_m": np.append(arrives[nodes], np.nan + nothing),
        "id": np.array([*(model.node_ids[node] for node in nodes), *[""] * len(heads)]),
        "kind": np.where(np.append(~np.isin(nodes, a[model.main]), nothing), "outfall", "manhole"),
        "ground_m": model.ground[np.append(nodes, a[heads])],
        "load_ls": np.append(1000 * np.maximum(duty.load[nodes], 0), nothing),
        "steady_ls": np.append(1000 * np.maximum(duty.steady[nodes], 0), nothing),
        "area_ha": np.append(model.area_ha[nodes], nothing),
        "sealed": np.append((model.sealed_ha / np.maximum(model.area_ha, 1e-30))[nodes], nothing),
    }
    places = np.array([*shapely.points(xy[nodes]), *(shapely.get_point(paths[link], 0) for link in heads)])
    links = _layer("links", np.array(paths)[taken], {name: column[taken] for name, column in lines.items()})
    links = replace(links, lengths=model.length[taken], is_mapped=is_mapped)
    return {"links": links, "nodes": _layer("nodes", places, points)}


def _layer(name: str, shapes: np.ndarray, fields: dict[str, np.ndarray]) -> Layer:
    used = {
        key: column
        for key, column in fields.items()
        if column.dtype.kind == "U" or np.nan_to_num(column).any() or key in _ALWAYS
    }
    return Layer(name, Parts.from_geometry(shapes), used, fields["id"].tolist(), None, "feature")


def _apart(xy: Floats) -> Floats:
    """With no two nodes at one place, since lines are joined by their ends."""
    _, first, same = np.unique(xy, axis=0, return_index=True, return_inverse=True)
    again = np.flatnonzero(first[same.ravel()] != np.arange(len(xy)))
    xy = xy.copy()
    xy[again] += max(float(np.ptp(xy, axis=0).max()), 1.0) * 1e-6 * (1 + np.arange(len(again)))[:, None]
    return xy
