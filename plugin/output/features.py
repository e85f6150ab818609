"""The design as tables with geometry: the layers of `network.gpkg`, and the frames of the Python API."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import shapely
from numpy.typing import NDArray

from hydro_core.arrays import Floats, floats, ints

from ..base.i18n import word
from ..network.attributes import block_fields, node_fields, reach_fields, texts
from ..network.description import Fields
from ..network.model import Design, Network
from .schedules.ordering import item_numbers, piece_name


@dataclass(frozen=True)
class Features:
    geometry_type: str | None  # None for a plain table
    geometry: NDArray[np.object_]
    fields: Fields


def _reaches(design: Design) -> Features:
    return _stacked(
        [_marked(each, Features("LineString", _lines(each), reach_fields(each))) for each in design.networks]
    )


def _nodes(design: Design) -> Features:
    """A node that networks share stands once, as the first of them has it."""
    nodes = _stacked([_points(each, each.works.graph.xy, node_fields(each)) for each in design.networks])
    if len(design.networks) == 1:
        return nodes
    first = np.sort(np.unique(nodes.fields["id"], return_index=True)[1])
    return Features("Point", nodes.geometry[first], {name: each[first] for name, each in nodes.fields.items()})


def _thrust_blocks(design: Design) -> Features:
    """The layer is there even if it is empty, so that scripts need no special case."""
    parts = []
    for network in design.networks:
        nodes = [block.fitting.node for block in network.equipment.blocks]
        parts.append(_points(network, network.works.graph.xy[nodes], block_fields(network)))
    return _stacked(parts)


def _fittings(design: Design) -> Features:
    """A point for each piece."""
    numbers, layers = item_numbers(design), []
    for network in design.networks:
        parts = [(each.node, part) for each in network.equipment.fittings for part in each.parts]
        nodes, names = [node for node, _ in parts], [part.name.text(design.lang) for _, part in parts]
        fields = {
            "node": texts([network.works.node_ids[node] for node in nodes]),
            "kind": texts([part.kind for _, part in parts]),
            "od_mm": floats([part.od_mm for _, part in parts]),
            "angle_deg": floats([part.angle_deg for _, part in parts]),
            "item": ints([numbers[network.mark, name.lower()] for name in names]),
            "name": texts(names),
        }
        layers.append(_points(network, network.works.graph.xy[nodes], fields))
    return _stacked(layers)


def _valves(design: Design) -> Features:
    numbers, layers = item_numbers(design), []
    for network in design.networks:
        valves, works = network.equipment.valves, network.works
        fields = {
            "node": texts([works.node_ids[each.node] for each in valves]),
            "reach": texts([works.reach_ids[each.reach] if each.reach >= 0 else "" for each in valves]),
            "kind": texts([each.kind for each in valves]),
            "od_mm": floats([each.od_mm for each in valves]),
            "item": ints([0 if each.existing else numbers[network.mark, each.name.lower()] for each in valves]),
            "name": texts([each.name for each in valves]),
            "existing": np.array([each.existing for each in valves], dtype=bool),
        }
        layers.append(_points(network, works.graph.xy[[each.node for each in valves]], fields))
    return _stacked(layers)


def _parts(design: Design) -> Features:
    numbers, tables = item_numbers(design), []
    for network in design.networks:
        rows = [(x.node, piece) for x in network.equipment.structures if x.assembly for piece in x.assembly.pieces]
        worded = {key: piece_name(each, design.lang) for key, each in {id(x.name): x for _, x in rows}.items()}
        names = [worded[id(each.name)] for _, each in rows]
        fields = {
            "node": texts([network.works.node_ids[node] for node, _ in rows]),
            "part": texts([each.mark or name for (_, each), name in zip(rows, names, strict=True)]),
            "count": ints([each.copies for _, each in rows]),
            "height_m": floats([each.height for _, each in rows]),
            "volume_m3": floats([each.volume_m3 for _, each in rows]),
            "mass_kg": floats([each.mass_kg for _, each in rows]),
            "kind": texts([each.kind for _, each in rows]),
            "item": ints([numbers[network.mark, name.lower()] for name in names]),
        }
        tables.append(_marked(network, Features(None, np.full(len(rows), None), fields)))
    return _stacked(tables)


def _findings(design: Design) -> Features:
    return Features("Point", shapely.points(design.frame.to_layers(finding_places(design))), finding_fields(design))


def _casings(design: Design) -> Features:
    layers = []
    for network in design.networks:
        casings = network.equipment.casings
        ends = design.frame.to_layers(floats([(each.start[:2], each.end[:2]) for each in casings]).reshape(-1, 2))
        fields = {
            "reach": texts([network.works.reach_ids[each.reach] for each in casings]),
            "bore_mm": floats([each.bore_mm for each in casings]),
            "length_m": floats([each.length for each in casings]),
            "reason": texts([", ".join(each.reasons) for each in casings]),
            "od_mm": floats([each.od_mm for each in casings]),
        }
        lines = np.asarray(shapely.linestrings(ends.reshape(-1, 2, 2)))
        layers.append(_marked(network, Features("LineString", lines, fields)))
    return _stacked(layers)


def _crossings(design: Design) -> Features:
    layers = []
    for network in design.networks:
        works, met = network.works, network.works.crossings
        fields = {
            "reach": texts([works.reach_ids[each] for each in met.reach.tolist()]),
            "chainage_m": np.round(met.share * works.length[met.reach], 3),
            "kind": texts(list(met.kind)),
            "other_network": texts(list(met.marks)),
            "top_m": np.round(met.top, 3),
            "bottom_m": np.round(met.bottom, 3),
            "gap_m": np.round(met.passing(works.size, works.invert_up, works.invert_down, works.catalog)[0], 3),
        }
        layers.append(_points(network, works.graph.at(met.reach, met.share), fields))
    return _stacked(layers)


LAYERS: dict[str, Callable[[Design], Features]] = {
    "reaches": _reaches,
    "nodes": _nodes,
    "thrust_blocks": _thrust_blocks,
    "fittings": _fittings,
    "valves": _valves,
    "casings": _casings,
    "crossings": _crossings,
    "parts": _parts,
    "findings": _findings,
}


def finding_fields(design: Design) -> Fields:
    found, lang = design.findings, design.lang
    return {
        "code": texts([each.code for each in found]),
        "severity": texts([each.severity for each in found]),
        "element": texts([each.element or "" for each in found]),
        "message": texts([each.message.text(lang) for each in found]),
        "value": floats([np.nan if each.value is None else each.value for each in found]),
        "limit": floats([np.nan if each.limit is None else each.limit for each in found]),
        "source": texts([word(each.source, lang) for each in found]),
        "element_type": texts([each.element_type for each in found]),
        "network": texts([each.network for each in found]),
    }


def finding_places(design: Design) -> Floats:
    return floats([each.xy for each in design.findings]).reshape(-1, 2)  # type: ignore[arg-type]


def _lines(network: Network) -> NDArray[np.object_]:
    works, xy = network.works, network.frame.to_layers(network.works.graph.xy)
    lines = np.asarray(shapely.linestrings(np.stack([xy[works.graph.a], xy[works.graph.b]], axis=1)))
    for reach in works.vertices:
        lines[reach] = shapely.linestrings(network.frame.to_layers(works.path(reach)))
    return lines


def _points(network: Network, xy: Floats, fields: Fields) -> Features:
    return _marked(network, Features("Point", shapely.points(network.frame.to_layers(xy)), fields))


def _marked(network: Network, table: Features) -> Features:
    return replace(table, fields={**table.fields, "network": texts([network.mark] * len(table.geometry))})


def _stacked(parts: list[Features]) -> Features:
    """The rows of each part in turn. A field that a part lacks is blank in its rows."""
    if len(parts) == 1:
        return parts[0]
    fields = {}
    for name, like in {name: column for part in parts for name, column in part.fields.items()}.items():
        blank = {"f": np.nan, "O": ""}.get(like.dtype.kind, 0)
        fields[name] = np.concatenate(
            [part.fields.get(name, np.full(len(part.geometry), blank, like.dtype)) for part in parts]
        )
    return Features(parts[0].geometry_type, np.concatenate([part.geometry for part in parts]), fields)
