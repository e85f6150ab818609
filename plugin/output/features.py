"""The result as tables with geometry: the layers of `network.gpkg`, and the frames of the Python API."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from hydro_core.arrays import floats

from ..base.i18n import word
from ..network.model import Report
from ..network.pipework import Pipework
from ..systems.service.finished_service import Service
from ..systems.sewer.finished_sewer import Sewer
from ..systems.water.finished_mains import Mains


@dataclass(frozen=True)
class Table:
    geometry_type: str
    geometry: NDArray[np.object_]
    columns: dict[str, NDArray[Any]]


Columns = dict[str, NDArray[Any]]


def reach_table(report: Report) -> Table:
    works, network = report.works, report.network
    graph, ids = works.graph, _texts(works.node_ids)
    depth = works.finished.above(works.invert_up, works.invert_down)
    names = _texts([pipe.name for pipe in works.catalog.pipes])[works.size]
    columns = {
        "id": _texts(works.reach_ids),
        "from_node": ids[graph.a],
        "to_node": ids[graph.b],
        "regime": _texts([report.settings.regime] * len(names)),
        "length_m": works.length,
        "pipe": np.where(works.is_pipe, names, _texts(works.reach_kinds)),
        "od_mm": works.column("od_mm"),
        "bore_mm": works.column("bore_mm"),
        "flow_ls": np.round(works.flow * 1000, 9),
        "velocity_ms": works.velocity,
        "slope": works.slope,
        "filling": np.ones(len(names)),
        "invert_up_m": works.invert_up,
        "invert_down_m": works.invert_down,
        "headloss_m": np.round(works.invert_up - works.invert_down, 6),
        "status": _texts(report.reach_status),
        "nominal_mm": works.column("nominal_mm"),
        "min_cover_m": np.round(depth.lowest()[0] - works.catalog.height[works.size], 3),
        "max_depth_m": np.round(depth.highest()[0], 3),
        "excavation_m3": np.round(report.quantities.excavation, 2),
        "ground_line": _ground_lines(works),
        "line_id": _texts(works.line_ids),
        "kind": _texts(works.reach_kinds),
        "system": _texts([report.settings.chosen_system] * len(names)),
        **_own_reaches(network),
    }
    xy = report.frame.to_layers(graph.xy)
    lines = shapely.linestrings(np.stack([xy[graph.a], xy[graph.b]], axis=1))
    for reach in works.vertices:
        lines[reach] = shapely.linestrings(report.frame.to_layers(works.path(reach)))
    return Table("LineString", lines, columns)


def _ground_lines(works: Pipework) -> NDArray[np.object_]:
    """The finished ground along each reach, as WKT of chainage and level."""
    ground = works.finished
    lines = shapely.linestrings(
        ground.share * works.length[ground.reach], np.nan_to_num(ground.level), indices=ground.reach
    )
    return np.asarray(shapely.to_wkt(shapely.simplify(lines, 0.02, preserve_topology=False), rounding_precision=2))


def _own_reaches(network: Sewer | Mains | Service) -> Columns:
    if not isinstance(network, Service):
        return _gravity_reaches(network) if isinstance(network, Sewer) else _pressure_reaches(network)
    own, works = network.connection, network.works
    sections, blank = range(len(works.size)), np.full(len(works.size), np.nan)
    return {
        "headloss_m": network.loss,
        "min_cover_m": blank,
        "max_depth_m": blank,
        "gradient": own.law.gradient(works.catalog.bore[works.size], works.flow),
        "rise_m": own.rise,
        "needed_head_m": network.heads.at_start,
        "governs": np.isin(sections, network.heads.governing),
        "meter": _texts([own.meters[each].name if each in own.meters else "" for each in sections]),
        "copies": own.copies,
    }


def _gravity_reaches(sewer: Sewer) -> Columns:
    return {
        "filling": sewer.hydraulics.filling,
        "mean_flow_ls": np.round(sewer.flows.mean * 1000, 9),
        "capacity_ls": sewer.hydraulics.capacity * 1000,
        **({"area_ha": sewer.flows.area_ha, "rain_minutes": sewer.flows.minutes} if sewer.criteria.storm else {}),
    }


def _pressure_reaches(mains: Mains) -> Columns:
    works, run, wall = mains.works, mains.operation, mains.strength
    blank = np.full(len(works.size), np.nan)
    section = np.zeros(len(blank), dtype=np.int64)
    for number, each in reversed(list(enumerate(mains.sections, 1))):
        section[each.links] = number
    return {
        "headloss_m": np.where(run.shut, 0.0, mains.head[works.graph.a] - mains.head[works.graph.b]),
        "closed": run.shut,
        "gradient": np.where(works.is_pipe, run.system.law.gradient(run.bore, works.flow), np.nan),
        "local_xi": run.system.local,
        "fire_velocity_ms": run.velocity[1:].max(axis=0) if len(run.flow) > 1 else blank,
        "working_pressure_mpa": mains.working_pressure,
        "class_mpa": works.column("pressure_mpa"),
        "test_pressure_mpa": mains.test_pressure,
        "test_section": section,
        "strength_usage": np.where(works.is_pipe, wall.usage, np.nan) if wall else blank,
        "buckling_usage": np.where(works.is_pipe, wall.squeeze / wall.resistance, np.nan) if wall else blank,
    }


def node_table(report: Report) -> Table:
    works, network = report.works, report.network
    blank = np.full(len(works.node_ids), np.nan)
    columns = {
        "id": _texts(works.node_ids),
        "kind": _texts(works.node_kinds),
        "ground_m": works.ground,
        "invert_m": works.invert,
        "depth_m": works.depth,
        "load_ls": works.load * 1000,
        "head_m": blank,
        "pressure_m": blank,
        "natural_ground_m": works.natural_ground,
        "status": _texts(report.node_status),
    }
    if isinstance(network, Sewer):
        manholes, (duty_flow, duty_head) = network.manholes, np.full((2, len(blank)), np.nan)
        for node, station in network.stations.items():
            duty_flow[node], duty_head[node] = 1000 * station.flow, station.head
        columns |= {"duty_flow_ls": duty_flow, "duty_head_m": duty_head}
        columns |= {"drop_m": manholes.drop, "drop_manhole": manholes.has_riser, "diameter_mm": manholes.diameter_mm}
    elif isinstance(network, Service):
        columns |= {"head_m": works.invert + network.pressure, "pressure_m": network.pressure}
        columns |= {"needed_head_m": network.needed}
    else:
        heads = network.operation.head
        columns |= {
            "load_ls": np.abs(works.load * 1000) if network.site.criteria.force_main else works.load * 1000,
            "head_m": network.head,
            "pressure_m": network.head - works.ground,
            "static_pressure_m": network.operation.static_head - works.ground,
            "fire_pressure_m": heads[1:].min(axis=0) - works.ground if len(heads) > 1 else blank,
            "air_valve": network.air_valve,
            "washout": network.washout,
        }
    return Table("Point", shapely.points(report.frame.to_layers(works.graph.xy)), columns)


def thrust_block_table(report: Report) -> Table:
    """A gravity sewer has no thrust blocks; the layer is there, empty, so that scripts need no special case."""
    named = report.network.blocks if isinstance(report.network, Mains) else {}
    blocks = list(named.values())
    nodes = [block.assembly.node for block in blocks]
    columns: Columns = {
        "id": _texts(list(named)),
        "node": _texts([report.works.node_ids[node] for node in nodes]),
        "fitting": _texts([block.assembly.kind for block in blocks]),
        "angle_deg": floats([block.assembly.angle_deg for block in blocks]),
        "force_kn": floats([block.force for block in blocks]) / 1000,
        "azimuth_deg": floats([block.azimuth_deg for block in blocks]),
        "width_m": floats([block.width for block in blocks]),
        "height_m": floats([block.height for block in blocks]),
        "volume_m3": floats([block.volume for block in blocks]),
        "thickness_m": floats([block.thickness for block in blocks]),
        "upward_kn": floats([block.upward for block in blocks]) / 1000,
        "pressure_mpa": floats([block.pressure for block in blocks]) / 1e6,
        "od_mm": floats([max(arm.od_mm for arm in block.assembly.arms) for block in blocks]),
    }
    return Table("Point", shapely.points(report.frame.to_layers(report.works.graph.xy[nodes])), columns)


def finding_table(report: Report) -> Table:
    found, lang = report.findings, report.lang
    columns: dict[str, NDArray[Any]] = {
        "code": _texts([each.code for each in found]),
        "severity": _texts([each.severity for each in found]),
        "element": _texts([each.element or "" for each in found]),
        "message": _texts([each.message.text(lang) for each in found]),
        "value": floats([np.nan if each.value is None else each.value for each in found]),
        "limit": floats([np.nan if each.limit is None else each.limit for each in found]),
        "source": _texts([word(each.source, lang) for each in found]),
        "element_type": _texts([each.element_type for each in found]),
    }
    xy = floats([each.xy for each in found]).reshape(-1, 2)  # type: ignore[arg-type]
    return Table("Point", shapely.points(report.frame.to_layers(xy)), columns)


def _of_all_parts(build: Callable[[Report], Table]) -> Callable[[Report], Table]:
    """A sewer's rows, then those of its rising mains. A node that they share stands once, as the sewer has it."""

    def whole(report: Report) -> Table:
        own = build(report)
        if report.rising is None:
            return own
        other = build(report.rising)
        new = ~np.isin(other.columns["id"], own.columns["id"]) | (build is not node_table)
        columns = {}
        for name, like in (own.columns | other.columns).items():
            blank = np.nan if like.dtype.kind == "f" else "" if like.dtype.kind == "O" else 0
            first, second = (t.columns.get(name, np.full(len(t.geometry), blank, like.dtype)) for t in (own, other))
            columns[name] = np.concatenate([first, second[new]])
        return Table(own.geometry_type, np.concatenate([own.geometry, other.geometry[new]]), columns)

    return whole


TABLES: dict[str, Callable[[Report], Table]] = {
    "reaches": _of_all_parts(reach_table),
    "nodes": _of_all_parts(node_table),
    "thrust_blocks": _of_all_parts(thrust_block_table),
    "findings": finding_table,
}


def _texts(values: list[str]) -> NDArray[np.object_]:
    return np.array(values, dtype=object)
