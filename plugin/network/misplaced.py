"""What is amiss between a network and its site, besides the distances in plan."""

from collections.abc import Sequence

import numpy as np
import shapely

from hydro_core.arrays import floats

from ..base.i18n import Message
from ..site.passages import Passage
from ..site.surroundings import TRACK_WIDTH_M
from ..site.topology.shaft_room import WALL_M
from .model import Network
from .review import Findings

_NEAR_M = 25.0
_OFF_THE_GROUND_M, _OFF_PER_M = 1.0, 0.1  # by which a borehole's mouth may differ from the ground at the pipe


def judge_site(network: Network, passed: Sequence[Passage], found: Findings) -> None:
    site, works = network.surroundings, network.works
    shafts = [each for each in network.equipment.structures if not each.existing]
    centres, radii = (
        floats([each.xy for each in shafts]).reshape(-1, 2),
        floats([x.diameter_mm for x in shafts]) / 2000 + WALL_M,
    )
    for kind in ("building", "railway", "tram"):
        tree, beside = (
            shapely.STRtree([each.shape for each in site.of_kind(kind)]),
            TRACK_WIDTH_M / 2 * (kind != "building"),
        )
        for index in np.unique(tree.query(shapely.points(centres), "dwithin", radii + beside - 0.01)[0]).tolist():
            found.at_node("warning", "shaft_in_the_way", shafts[index].node, what=Message(f"terms.site_{kind}"))
    for each in (each for each in passed if each.kind != "road" and each.kind in site.cased and not each.cased):
        reach, share, _ = each.way.pieces(*each.under)[0]
        if not works.existing[reach]:
            length, what = each.under[1] - each.under[0], Message(f"terms.site_{each.kind}")
            found.on_reach("warning", "no_casing", reach, length, None, share, what=what)
    if holes := [each for each in site.soils.holes if np.isfinite(each.ground)]:
        reaches, shares, distances = works.graph.nearest(floats([each.xy for each in holes]))
        for hole, reach, share, off in zip(holes, reaches.tolist(), shares.tolist(), distances.tolist(), strict=True):
            ground = float(np.interp(share, *works.natural.of(reach)))
            if off <= _NEAR_M and abs(hole.ground - ground) > _OFF_THE_GROUND_M + _OFF_PER_M * off:
                found.on_reach("warning", "borehole_level", reach, hole.ground, ground, share, name=hole.name)
