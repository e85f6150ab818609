"""The fields of a network's reaches, nodes and thrust blocks, which layers and schedules both show."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from hydro_core.arrays import Floats, floats

from .columns import Column
from .description import Fields
from .model import Context, Network
from .pipework import Pipework


def reach_fields(network: Network) -> Fields:
    works, settings = network.works, network.settings
    graph, ids = works.graph, texts(works.node_ids)
    depth = works.finished.above(works.invert_up, works.invert_down)
    names = texts([pipe.name for pipe in works.catalog.pipes])[works.size]
    return {
        "id": texts(works.reach_ids),
        "from_node": ids[graph.a],
        "to_node": ids[graph.b],
        "regime": texts([settings.regime] * len(names)),
        "length_m": works.length,
        "pipe": np.where(works.is_pipe, names, texts(works.reach_kinds)),
        "od_mm": works.column("od_mm"),
        "bore_mm": works.column("bore_mm"),
        "flow_ls": np.round(works.flow * 1000, 9),
        "velocity_ms": works.velocity,
        "slope": works.slope,
        "filling": np.ones(len(names)),
        "invert_up_m": works.invert_up,
        "invert_down_m": works.invert_down,
        "headloss_m": np.round(works.invert_up - works.invert_down, 6),
        "status": texts(network.reach_status),
        "nominal_mm": works.column("nominal_mm"),
        "min_cover_m": np.round(depth.lowest()[0] - works.catalog.height[works.size], 3),
        "max_depth_m": np.round(depth.highest()[0], 3),
        "excavation_m3": np.round(network.quantities.excavation, 2),
        "ground_line": _ground_lines(works),
        "line_id": texts(works.line_ids),
        "kind": texts(works.reach_kinds),
        "system": texts([settings.chosen_system] * len(names)),
        "existing": works.existing,
        **network.description.fields.reaches,
    }


def _ground_lines(works: Pipework) -> NDArray[np.object_]:
    """The finished ground along each reach, as WKT of chainage and level."""
    ground = works.finished
    lines = shapely.linestrings(
        ground.share * works.length[ground.reach], np.nan_to_num(ground.level), indices=ground.reach
    )
    return np.asarray(shapely.to_wkt(shapely.simplify(lines, 0.02, preserve_topology=False), rounding_precision=2))


def node_fields(network: Network) -> Fields:
    works = network.works
    blank = np.full(len(works.node_ids), np.nan)
    return {
        "id": texts(works.node_ids),
        "kind": texts(works.node_kinds),
        "ground_m": works.ground,
        "invert_m": works.invert,
        "depth_m": works.depth,
        "load_ls": works.load * 1000,
        "head_m": blank,
        "pressure_m": blank,
        "natural_ground_m": works.natural_ground,
        "status": texts(network.node_status),
        "existing": works.existing_node,
        "mark": texts(network.node_marks),
        **network.description.fields.nodes,
        **_shaft_fields(network),
    }


def _shaft_fields(network: Network) -> Fields:
    """Their covers, and what is known of the site."""
    site, shafts = network.surroundings, {each.node: each for each in network.equipment.structures}
    by_node, found = [shafts.get(node) for node in range(len(network.works.node_ids))], dict[str, NDArray[Any]]()
    if site.elsewhere:
        found["surface"] = texts(site.surfaces(network.works.graph.xy))
    if any(covers := [each.cover if each else None for each in by_node]):
        found["cover_class"] = texts([each.load_class if each else "" for each in covers])
        found["cover_rise_m"] = floats([each.rise if each else np.nan for each in covers])
    if site.soils.has_water:
        found["water_level_m"] = floats([each.water_level if each else np.nan for each in by_node])
        found["waterproof_m"] = floats([each.waterproofed if each else np.nan for each in by_node])
    return found


def block_fields(network: Network) -> Fields:
    blocks, ids = network.equipment.blocks, network.works.node_ids
    return {
        "id": texts([block.name for block in blocks]),
        "node": texts([ids[block.fitting.node] for block in blocks]),
        "fitting": texts([block.fitting.kind for block in blocks]),
        "angle_deg": floats([block.fitting.angle_deg for block in blocks]),
        "force_kn": floats([block.force for block in blocks]) / 1000,
        "azimuth_deg": floats([block.azimuth_deg for block in blocks]),
        "width_m": floats([block.width for block in blocks]),
        "height_m": floats([block.height for block in blocks]),
        "volume_m3": floats([block.volume for block in blocks]),
        "thickness_m": floats([block.thickness for block in blocks]),
        "upward_kn": floats([block.upward for block in blocks]) / 1000,
        "pressure_mpa": floats([block.pressure for block in blocks]) / 1e6,
        "od_mm": floats([block.fitting.od_mm for block in blocks]),
        "nodes": texts([", ".join(ids[node] for node in (each.fitting.node, *each.also_holds)) for each in blocks]),
    }


def texts(values: list[str]) -> NDArray[np.object_]:
    return np.array(values, dtype=object)


def terms(context: Context, keys: Iterable[str]) -> list[str]:
    return [context.say(f"terms.{key}") for key in keys]


def coordinates(context: Context, xy: Floats) -> list[Column]:
    east, north = context.frame.to_layers(xy).T
    return [Column("easting", east, 2, 14), Column("northing", north, 2, 14)]
