"""Which bodies meet, found from the output layers alone. Imports nothing of the product."""

import numpy as np
import shapely

WALL_M, GAP_M, WATER_TO_SEWER_M = 0.1, 0.2, 0.4
# Clear metres in plan, from the second-hand tables of SP 42.13330.2016: under pressure, and by gravity.
TO_THE_SITE = {"building": (5, 3), "fence": (3, 1.5), "kerb": (2, 1.5), "pole": (1, 1), "cable": (0.5, 0.5)}


def meetings(result, utilities=()):
    """Pairs of ids whose bodies meet. `utilities` are lines with their outside diameters in m."""
    shafts = result.nodes[result.nodes.diameter_mm > 0]
    radius, pipes = shafts.diameter_mm / 2000 + WALL_M, list(result.reaches.itertuples())
    found = set()
    for shaft, own in zip(shafts.itertuples(), radius, strict=True):
        gaps = shafts.distance(shaft.geometry) - radius - own
        found |= {frozenset((shaft.id, other)) for other in shafts.id[gaps < -0.001] if other != shaft.id}
        gaps = result.reaches.distance(shaft.geometry) - result.reaches.od_mm / 2000 - own
        foreign = (result.reaches.from_node != shaft.id) & (result.reaches.to_node != shaft.id)
        found |= {frozenset((shaft.id, other)) for other in result.reaches.id[(gaps < -0.001) & foreign]}
        if any(line.distance(shaft.geometry) < own + od / 2 - 0.001 for line, od in utilities):
            found.add(frozenset((shaft.id, "utility")))
    tree = shapely.STRtree(result.reaches.geometry.values)
    for one, other in (map(pipes.__getitem__, pair) for pair in tree.query(tree.geometries, "intersects").T):
        if not {one.from_node, one.to_node} & {other.from_node, other.to_node}:
            places = shapely.points(shapely.get_coordinates(one.geometry.intersection(other.geometry)))
            gap = np.abs(_axis(one, places) - _axis(other, places)).min() - (one.od_mm + other.od_mm) / 2000
            if gap < (GAP_M if (one.system == "water") == (other.system == "water") else WATER_TO_SEWER_M) - 0.001:
                found.add(frozenset((one.id, other.id)))
    return found


def _axis(pipe, places):
    share = shapely.line_locate_point(pipe.geometry, places, normalized=True)
    return pipe.invert_up_m + (pipe.invert_down_m - pipe.invert_up_m) * share + pipe.bore_mm / 2000


def unreported(result, utilities=()):
    """The meetings of which neither body carries a finding."""
    named = set(result.findings.element[result.findings.code == "clash"])
    return [sorted(pair) for pair in meetings(result, utilities) if not pair & named]


def too_near_in_plan(result, site=()):
    """Each reach that is nearer than it may be to another network, or to a (kind, shape, width) of the `site`.

    It is walked in short steps. A step is let off near a place where the network crosses the thing or ends at it.
    """
    reaches, found = result.reaches[~result.reaches.existing], set()
    ends = result.nodes[result.nodes.kind.isin(["outfall", "source", "building", "entry", "inlet"])]
    for mark, own in reaches.groupby("network"):
        system, whole = own.system.iloc[0], own.union_all()
        things = [(shape, width, _least(kind, system)) for kind, shape, width in site]
        for (_, kind, od_mm), theirs in reaches[reaches.network.str[:2] != mark[:2]].groupby(
            ["network", "system", "od_mm"]
        ):
            things.append((theirs.union_all(), od_mm / 1000, _least(kind, system)))
        for shape, width, least in things:
            joined = ends[(ends.network == mark) & (ends.distance(shape) <= 1)]
            met = shapely.union_all([whole.intersection(shape) if not shape.area else None, *joined.geometry])
            for pipe in own[own.distance(shape) < least + 1].itertuples():
                steps = shapely.points(shapely.get_coordinates(pipe.geometry.segmentize(0.25)))
                allowed = least + width / 2 + pipe.od_mm / 2000
                at_fault = (shapely.distance(steps, shape) < allowed - 0.02) & ~shapely.dwithin(
                    steps, met, 2 * allowed + 1
                )
                if at_fault.any():
                    found.add((pipe.id, shape))
    return found


def _least(kind, system):
    if kind in TO_THE_SITE:
        return TO_THE_SITE[kind][system in ("sewer", "storm")]
    return {0: 0.4, 1: 1.5, 2: 1.4}[[kind, system].count("water")]


def unreported_in_plan(result, site=()):
    """Those that are not flagged, and have no flagged reach of another network beside them."""
    flagged = result.reaches[result.reaches.status != "ok"]
    told = result.findings[result.findings.code == "clearance"]
    return [
        name
        for name, shape in too_near_in_plan(result, site)
        if not len(told) or (name not in set(flagged.id) and not flagged.geometry.within(shape.buffer(0.01)).any())
    ]
