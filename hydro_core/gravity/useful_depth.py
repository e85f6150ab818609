"""How deep it can ever pay to lay each reach, which bounds the least-cost search. Levels are in centimetres.

A deeper pipe costs more. So an end lies low only because the flow arrives low, to clear a hollow with the other end as
high as it can be, to meet the next reach without a drop, or to keep within the greatest fall. Each of these is taken at
its worst over the sizes that are tried: the first two down the tree, and the others back up.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, floats
from ..profile import Profiles
from .model import Criteria, Network

_ROUNDING_CM = 2


class Worst(NamedTuple):
    """By reach, over the sizes that it may have."""

    least_depth: Floats
    least_fall: Floats
    greatest_fall: Floats
    narrowest: Floats
    widest: Floats


def useful_depth(
    network: Network, criteria: Criteria, ground: Profiles, hollows: Profiles, worst: Worst, limit: Floats, bound: Bools
) -> Floats:
    """No more than `limit`, which stands for the reaches that are not `bound`."""
    below, off_chord = network.downstream, hollows.above(ground.first, ground.last)
    for_up, for_down = (
        np.maximum.reduceat(-off_chord.level / np.maximum(weight, 1e-9) * (weight > 0), hollows.start[:-1])
        for weight in (1 - hollows.share, hollows.share)
    )
    # Down the tree it is the crowns that are followed, since a larger pipe does not lower them.
    to_crown = worst.narrowest - worst.least_depth - _ROUNDING_CM
    floor_up, floor_down = ground.first - limit, ground.last - limit
    up = np.where(bound, ground.first + to_crown - for_up, floor_up).tolist()
    down = np.where(bound, ground.last + to_crown - for_down, floor_down).tolist()
    least_drop = np.maximum(100 * criteria.by_pipe("drop_manhole_from_m").max(), worst.widest[below])
    is_sharp = np.round(network.turn_deg) > criteria.by_pipe("max_turn_deg").min()
    step = (np.maximum(worst.narrowest - worst.narrowest[below], 0) + (least_drop + 1) * is_sharp).tolist()
    columns = below.tolist(), worst.least_fall.tolist(), floor_up.tolist(), floor_down.tolist()
    for reach, (onward, fall, lowest_up, lowest_down) in enumerate(zip(*columns, strict=True)):
        up[reach] = max(up[reach], lowest_up)
        down[reach] = max(min(down[reach], up[reach] - fall), lowest_down)
        if onward >= 0:
            up[onward] = min(up[onward], down[reach] - step[reach])

    # Each change of size may be rounded by a centimetre.
    to_invert = worst.widest + np.searchsorted(100 * criteria.catalog.bore, worst.widest) + 1
    up, down = ((floats(each) - to_invert).tolist() for each in (up, down))
    for reach, (onward, fall) in reversed(list(enumerate(zip(columns[0], worst.greatest_fall.tolist(), strict=True)))):
        if onward >= 0:
            down[reach] = min(down[reach], up[onward])
        up[reach] = min(up[reach], down[reach] + fall)
    return floats(np.minimum(ground.above(floats(up), floats(down)).highest()[0] + _ROUNDING_CM, limit))
