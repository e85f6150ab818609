"""The network of a SWMM input file, in SI units."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from hydro_core.arrays import Floats, Ints, floats, ints

from ..base.errors import InputError, suggestion
from .inp_file import FLOWS, FOOT, US_FLOWS, InpFile, Row, numbered, pairs
from .layer import Layer, Parts

_NODES = ("JUNCTIONS", "OUTFALLS", "DIVIDERS", "STORAGE")
_LINKS = {"CONDUITS": "pipe", "PUMPS": "pump", "WEIRS": "weir", "ORIFICES": "orifice", "OUTLETS": "outlet"}
_UNMEASURED = ("IRREGULAR", "STREET", "DUMMY")  # sections whose row gives no height
_ACRE_HA = 0.40468564


@dataclass(frozen=True)
class SewerModel:
    node_ids: list[str]
    is_outfall: list[bool]
    invert: Floats
    rim: Floats  # NaN where the file gives no depth
    xy: Floats
    load: Floats  # the mean dry-weather flow
    steady: Floats  # the baseline of an external inflow
    area_ha: Floats
    sealed_ha: Floats
    varying: list[str]  # nodes whose inflow also has a time series
    link_ids: list[str]
    link_kinds: list[str]
    a: Ints
    b: Ints
    length: Floats
    manning_n: Floats
    invert_up: Floats
    invert_down: Floats
    shape: list[str]
    height: Floats
    barrels: Floats
    vertices: dict[int, Floats]


def is_swmm(path: Path) -> bool:
    return bool(InpFile(path).rows("CONDUITS"))


def read_swmm(path: Path) -> SewerModel:
    file = InpFile(path)
    if not file.rows("CONDUITS"):
        raise InputError("model_of_other_system", path=path, program="EPANET", systems=["water"])
    row = file.setting("OPTIONS", "FLOW_UNITS")
    if (units := row.word(0) if row else "CFS") not in FLOWS and row:
        raise row.error("choice", key="FLOW_UNITS", value=units, hint=suggestion(units, FLOWS))
    metre, hectare = (FOOT, _ACRE_HA) if units in US_FLOWS else (1.0, 1.0)
    node_rows, link_rows = ([row for name in names for row in file.rows(name)] for names in (_NODES, _LINKS))
    nodes, links = numbered(node_rows), numbered(link_rows)
    invert = floats([row.number(1) for row in node_rows]) * metre
    depth = floats([row.number(2, 0.0, low=0) if row.section in ("JUNCTIONS", "STORAGE") else 0 for row in node_rows])
    xy = np.full((len(nodes), 2), np.nan)
    for row in file.rows("COORDINATES"):
        if row[0] in nodes:
            xy[nodes[row[0]]] = row.number(1), row.number(2)

    a, b = (ints([row.find(end, nodes, "JUNCTIONS") for row in link_rows]) for end in (1, 2))
    as_levels = (row := file.setting("OPTIONS", "LINK_OFFSETS")) is not None and row.word(0) == "ELEVATION"
    sections = {row[0]: row for row in file.rows("XSECTIONS")}
    length, manning_n, height, barrels = np.zeros(len(a)), np.ones(len(a)), np.zeros(len(a)), np.ones(len(a))
    ends, shape = np.array([invert[a], invert[b]]), [""] * len(a)
    for link, row in enumerate(file.rows("CONDUITS")):
        if a[link] == b[link]:
            raise row.error("same_ends", link=row[0])
        length[link], manning_n[link] = row.positive(3) * metre, row.positive(4)
        for end in (0, 1):
            if row[5 + end] != "*":  # as in SWMM, a conduit cannot lie under its node
                ends[end, link] = max(row.number(5 + end) * metre + ends[end, link] * (not as_levels), ends[end, link])
        section = row.find(0, sections, "XSECTIONS")
        shape[link] = section.word(1)
        if shape[link] not in _UNMEASURED:
            height[link], barrels[link] = section.positive(2) * metre, section.number(6, 1.0, low=1)
    load, steady, varying = _inflows(file, nodes)
    area, sealed = _areas(file, nodes)
    return SewerModel(
        node_ids=list(nodes),
        is_outfall=[row.section == "OUTFALLS" for row in node_rows],
        invert=invert,
        rim=floats(np.where(depth > 0, invert + depth * metre, np.nan)),
        xy=xy,
        load=load * FLOWS[units],
        steady=steady * FLOWS[units],
        area_ha=area * hectare,
        sealed_ha=sealed * hectare,
        varying=varying,
        link_ids=list(links),
        link_kinds=[_LINKS[row.section] for row in link_rows],
        a=a,
        b=b,
        length=length,
        manning_n=manning_n,
        invert_up=np.round(ends[0], 6),
        invert_down=np.round(ends[1], 6),
        shape=shape,
        height=height,
        barrels=barrels,
        vertices={links[k]: floats(pairs(v)) for k, v in file.series("VERTICES").items() if k in links},
    )


def _inflows(file: InpFile, nodes: dict[str, int]) -> tuple[Floats, Floats, list[str]]:
    load, steady, varying = np.zeros(len(nodes)), np.zeros(len(nodes)), []
    for row in file.rows("DWF"):
        if row.word(1) == "FLOW":
            load[row.find(0, nodes, "JUNCTIONS")] += row.number(2, low=0)
    for row in file.rows("INFLOWS"):
        if row.word(1) == "FLOW":
            steady[row.find(0, nodes, "JUNCTIONS")] += row.number(6, 0.0)
            varying += [row[0]] if row[2] else []
    return load, steady, varying


def _areas(file: InpFile, nodes: dict[str, int]) -> tuple[Floats, Floats]:
    """A subcatchment that drains onto another counts at that one's node."""
    catchments: dict[str, Row] = {row[0]: row for row in file.rows("SUBCATCHMENTS")}
    area, sealed = np.zeros((2, len(nodes)))
    for row in catchments.values():
        last = row
        for _ in catchments:
            if last[2] in nodes or last[2] not in catchments:
                break
            last = catchments[last[2]]
        node = last.find(2, nodes, "JUNCTIONS")
        area[node] += row.number(3, low=0)
        sealed[node] += row.number(3) * row.number(4, low=0, high=100) / 100
    return area, sealed


def swmm_layers(path: Path) -> dict[str, Layer]:
    """A model as lines and points to design afresh. Its pumps and weirs are lines like any other."""
    model = read_swmm(path)
    for node in np.flatnonzero(np.isnan(model.xy[:, 0]))[:1]:
        raise InputError("node_without_place", path=path, node=model.node_ids[node])
    ends = zip(model.a.tolist(), model.b.tolist(), strict=True)
    paths = [
        shapely.LineString([model.xy[a], *model.vertices.get(link, ()), model.xy[b]])
        for link, (a, b) in enumerate(ends)
    ]
    pumped = [
        kind == "pump" or shape == "FORCE_MAIN" for kind, shape in zip(model.link_kinds, model.shape, strict=True)
    ]
    lines = {"id": model.link_ids, "regime": np.where(pumped, "pressure", "gravity")}
    points = {
        "id": model.node_ids,
        "kind": np.where(model.is_outfall, "outfall", "manhole"),
        "ground_m": rims(model),
        "load_ls": 1000 * np.maximum(model.load + model.steady, 0),
        "area_ha": model.area_ha,
        "sealed": model.sealed_ha / np.maximum(model.area_ha, 1e-30),
    }
    return {
        name: Layer(
            name,
            Parts.from_geometry(np.array(shapes)),
            {k: np.array(v) for k, v in table.items()},
            ids,
            None,
            "feature",
        )
        for name, shapes, table, ids in (
            ("links", paths, lines, model.link_ids),
            ("nodes", shapely.points(model.xy), points, model.node_ids),
        )
    }


def rims(model: SewerModel) -> Floats:
    """A node with no depth of its own, such as an outfall, is taken to be as deep as its neighbours."""
    depth, node, far = model.rim - model.invert, np.append(model.a, model.b), np.append(model.b, model.a)
    while (next_to := np.isnan(depth[node]) & ~np.isnan(depth[far])).any():
        np.fmax.at(depth, node[next_to], depth[far[next_to]])
    tallest = np.zeros(len(depth))
    np.maximum.at(
        tallest, node, np.append(model.invert_up, model.invert_down) + np.tile(model.height, 2) - model.invert[node]
    )
    return floats(model.invert + np.where(np.isnan(depth), tallest, depth))
