"""Which fittings and valves need a thrust block."""

import math
from collections import defaultdict
from dataclasses import replace

from hydro_core.arrays import Floats
from hydro_core.pressure.fittings import Assembly, arms_at_nodes
from hydro_core.pressure.thrust import Anchored, Block, Footing, is_balanced, thrust_blocks

from ...network.pipework import Pipework
from .laid import Laid


def blocks_of(laid: Laid, works: Pipework, made: list[Assembly], pressure: Floats, footing: Footing) -> list[Block]:
    """`pressure` goes by link, in Pa. A valve in a source's or a pump's own structure is held by that."""
    network, catalog = laid.network, laid.criteria.catalog
    if network.away is None:
        return []
    gated = defaultdict(list)
    valves = [
        (int(laid.graph.a[link]), link) for link, each in laid.devices.items() if each.kind in ("prv", "closed_valve")
    ]
    for node, link in valves + [(each.node, each.reach) for each in laid.stops if each.kind == "gate"]:
        if not network.open_ends[node] and not (works.existing[link] and works.existing_node[node]):
            gated[node].append(link)

    at_node = {each.node: each for each in made if each.kind != "curve"}
    arms = arms_at_nodes(network.system, network.away, catalog.column("od_mm")[works.size])
    at_node |= {node: Assembly(node, "valve", arms[node]) for node in gated if node not in at_node}
    fittings = [
        Anchored(each, tuple(works.graph.xy[node]), max(pressure[arm.link] for arm in each.arms), gated.get(node, ()))
        for node, each in sorted(at_node.items())
    ]
    if catalog.joint == "socket":
        return thrust_blocks([each for each in fittings if not is_balanced(each, catalog.deflection_deg)], footing)
    return thrust_blocks([replace(each, gated=()) for each in fittings if _needed_on_welded_pipe(each, laid)], footing)


def _needed_on_welded_pipe(fitting: Anchored, laid: Laid) -> bool:
    """SP 31.13330.2021, 11.60: at a bend in a chamber, and at a sharp crest."""
    made, sharp, stiff = fitting.assembly, laid.criteria.limit("welded_block_deg"), laid.network.stiff
    if "bend" not in made.kind or sharp >= 180:
        return False
    crest_deg = -sum(math.degrees(math.asin(arm.away[2])) for arm in made.arms)
    return crest_deg >= sharp or (stiff is not None and bool(stiff[made.node]))
