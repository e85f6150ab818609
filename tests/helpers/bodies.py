"""Which bodies meet, found from the output layers alone. Imports nothing of the product."""

import numpy as np
import shapely

WALL_M, GAP_M = 0.1, 0.2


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
            if gap < GAP_M - 0.001:
                found.add(frozenset((one.id, other.id)))
    return found


def _axis(pipe, places):
    share = shapely.line_locate_point(pipe.geometry, places, normalized=True)
    return pipe.invert_up_m + (pipe.invert_down_m - pipe.invert_up_m) * share + pipe.bore_mm / 2000


def unreported(result, utilities=()):
    """The meetings of which neither body carries a finding."""
    named = set(result.findings.element[result.findings.code == "clash"])
    return [sorted(pair) for pair in meetings(result, utilities) if not pair & named]
