"""The sizes and levels among which the least-cost design is sought. Levels are in centimetres.

A row is a reach in one size. A reach has a row for each size that can carry its flow within the greatest depth, less
those that cannot pay. Each of its ends has a top, which is the highest invert that any of its sizes may have there, or
else the level that the user fixed. A state is a row and one of `span` levels, counted down from that top, as far as
it can pay to go (see `useful_depth`).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, floats, ints, offsets, runs
from ..crossings import Crossings
from ..profile import Profiles
from ..tree import running_max
from .falls import allowed_falls
from .model import LEVEL_TOLERANCE, Criteria, Design, Fixed, Network, Role
from .useful_depth import Worst, useful_depth

SLACK_CM = 80 * LEVEL_TOLERANCE  # most of the checker's tolerance, so that noise in the terrain costs no level
_ALL_SIZES_UP_TO = 1_500_000  # states; a larger problem leaves out sizes that are unlikely to pay
_ROUNDING_CM = 2  # that a pipe may lose by having both inverts on whole centimetres
# A greatest depth beyond the first of these is searched only to the second below the reference design.
_USUAL_SPAN_CM, _BELOW_REFERENCE_CM = 1200, 300


class Rows(NamedTuple):
    """The rows of some reaches, as one table."""

    number: Ints  # by row of the table: in the space
    reach: Ints
    owner: Ints  # the position of that reach among those asked for
    local: Ints  # the row's own among those of its reach
    first: Ints  # by reach: its first row in the table

    def least(self, table: Ints) -> Ints:
        """By row: the least value in all rows of its reach."""
        return ints(np.minimum.reduceat(table.min(axis=1), self.first)[self.owner])


@dataclass(frozen=True)
class Space:
    """The rows of reach i are those from `first_row[i]` up to `first_row[i + 1]`, in order of size."""

    first_row: Ints
    reach: Ints  # by row
    size: Ints
    least_fall: Ints
    greatest_fall: Ints
    least_depth: Floats
    top_up: Ints  # by reach
    top_down: Ints
    span: Ints  # how many levels each end has
    depth_limit: Floats  # the greatest depth or, where that cannot be kept, as deep as the reach may need to go
    special: Bools  # has fixed levels or crossings, or cannot keep the greatest depth even on its own
    hollows: Profiles  # in cm: the points of the ground that set the cover
    crests: Profiles  # and those that set the depth

    @cached_property
    def row_count(self) -> Ints:
        return np.diff(self.first_row)

    def rows_of(self, reaches: Ints) -> Rows:
        owner, local = runs(self.row_count[reaches])
        return Rows(self.first_row[reaches][owner] + local, reaches[owner], owner, local, np.flatnonzero(local == 0))


class _Sizes(NamedTuple):
    """Arrays of reach by catalogue pipe."""

    allowed: Bools
    least_fall: Floats
    greatest_fall: Floats
    depth_alone: Floats  # how deep the reach must go with nothing upstream of it


def search_space(
    network: Network,
    flow: Floats,
    criteria: Criteria,
    fixed: Fixed,
    crossings: Crossings,
    reference: Design,
    may_lift: bool,
    additive: bool,
) -> Space:
    """The space holds `reference`, a design with no lift stations of its own, unless stations may replace its depth."""
    ground = network.ground.with_levels(100 * network.ground.level)
    least_depth, max_depth = 100 * criteria.least_depth - SLACK_CM, 100 * criteria.max_depth + SLACK_CM
    sizes = _sizes_that_serve(network, ground, flow, criteria, fixed, least_depth, max_depth)
    # An outlet or a lead is no larger than it must be, even where a larger one would save a step at its manhole.
    needless = (network.role != Role.MAIN)[:, None] & (np.arange(len(least_depth)) > reference.size[:, None])
    allowed = sizes.allowed & ~(needless & (sizes.allowed & ~needless).any(axis=1, keepdims=True))

    # Nothing is known of a cost that is not additive: it may well be less for a larger or a deeper pipe.
    try_all = not additive or float(allowed.sum() * (max_depth - least_depth.min())) <= _ALL_SIZES_UP_TO
    useful_fall = np.minimum(sizes.greatest_fall, (ground.first - ground.last)[:, None] + max_depth)
    burdens = sizes.least_fall, -useful_fall, np.nan_to_num(criteria.catalog.column("price_per_m"))
    allowed = _worth_trying(allowed, burdens, network.downstream, try_all)
    allowed[np.arange(len(flow)), reference.size] |= not may_lift

    needed = np.where(allowed, sizes.depth_alone, np.inf).min(axis=1)
    needed += np.maximum(ground.first - 100 * fixed.highest_up - least_depth.min(), 0)
    special = ~(np.isnan(fixed.invert_up) & np.isnan(fixed.invert_down)) | (needed > max_depth)
    special[list(crossings.by_reach())] = True
    deepest_fixed = np.fmax(ground.first - 100 * fixed.invert_up, ground.last - 100 * fixed.invert_down)
    needed = np.fmax(needed, deepest_fixed + needed - least_depth.min())
    reached = 100 * network.ground.above(reference.invert_up, reference.invert_down).highest()[0]
    usual_limit = np.minimum(max_depth, np.maximum(reached + _BELOW_REFERENCE_CM, _USUAL_SPAN_CM))
    limit = np.maximum(usual_limit, needed * special)
    if not may_lift:
        limit = np.maximum(limit, reached + SLACK_CM)

    reach, size = np.nonzero(allowed)
    first_row = offsets(allowed.sum(axis=1))
    shallowest, hull = np.minimum.reduceat(least_depth[size], first_row[:-1]), network.ground.lower_hull()
    hollows = hull.with_levels(100 * hull.level)
    useful = limit
    if additive:
        bore, falls = (
            100 * criteria.catalog.bore[size],
            (sizes.least_fall[reach, size], sizes.greatest_fall[reach, size]),
        )
        extremes = np.maximum, np.maximum, np.minimum, np.minimum, np.maximum
        by_row = zip(extremes, (least_depth[size], *falls, bore, bore), strict=True)
        worst = Worst(*(extreme.reduceat(values, first_row[:-1]) for extreme, values in by_row))
        useful = useful_depth(network, criteria, ground, hollows, worst, limit, ~special & np.isinf(fixed.highest_up))
    free_top_up = np.minimum(ground.first - shallowest, 100 * fixed.highest_up)
    top_up = np.floor(np.where(np.isnan(fixed.invert_up), free_top_up, 100 * fixed.invert_up) + 1e-6)
    free_top_down, fixed_down = np.floor(ground.last - shallowest + 1e-6), np.ceil(100 * fixed.invert_down - 1e-6)
    upside_down = ground.with_levels(-ground.level).lower_hull()
    return Space(
        first_row=first_row,
        reach=ints(reach),
        size=ints(size),
        least_fall=ints(sizes.least_fall[reach, size]),
        greatest_fall=ints(sizes.greatest_fall[reach, size]),
        least_depth=least_depth[size],
        top_up=ints(top_up),
        top_down=ints(np.where(np.isnan(fixed_down), free_top_down, fixed_down)),
        span=ints(np.maximum(useful - shallowest, 0) + 1),
        depth_limit=floats(limit),
        special=special,
        hollows=hollows,
        crests=upside_down.with_levels(-upside_down.level),
    )


def _sizes_that_serve(
    network: Network,
    ground: Profiles,
    flow: Floats,
    criteria: Criteria,
    fixed: Fixed,
    least_depth: Floats,
    max_depth: float,
) -> _Sizes:
    """Those that can keep the greatest depth. A reach with none has one size: the one that goes least deep."""
    falls, every_size = allowed_falls(network, flow, criteria, rounded=True), np.arange(len(least_depth))
    least, greatest = np.maximum(falls.least, falls.carrying), falls.greatest
    has_a_fall = least <= greatest
    spaced = criteria.by_role("max_spacing_m")[network.role] >= network.length[:, None] - 1e-6
    serves = criteria.usable[network.role] & has_a_fall & spaced
    least = np.where(has_a_fall, least, falls.least)
    greatest = np.maximum(greatest, least)

    off_chord, ground_fall = ground.above(ground.first, ground.last), (ground.first - ground.last)[:, None]
    uneven = (off_chord.highest()[0] - off_chord.lowest()[0])[:, None]
    against_ground = np.maximum(np.maximum(least - ground_fall, ground_fall - greatest), 0)
    alone = least_depth + uneven + against_ground + _ROUNDING_CM
    # Uneven ground may or may not add to the depth, so it bars no size.
    shallow_enough = serves & (alone - uneven - 2 * _ROUNDING_CM <= max_depth)

    largest = np.flatnonzero(criteria.usable.any(axis=0))[-1]
    least_deep = np.where(serves.any(axis=1), np.argmin(np.where(serves, alone, np.inf), axis=1), largest)
    only = np.where(fixed.size >= 0, fixed.size, np.where(shallow_enough.any(axis=1), -1, least_deep))[:, None]
    return _Sizes(np.where(only >= 0, only == every_size, shallow_enough), least, greatest, alone)


def _worth_trying(allowed: Bools, burdens: tuple[Floats, ...], below: Ints, try_all: bool) -> Bools:
    """Sizes from the least that can arrive, up to the last that lessens one of the `burdens` here or upstream.

    The reach above such a pipe may take its size too, since matching the crowns costs depth.
    """
    size = np.arange(allowed.shape[1])
    gains = allowed & (np.cumsum(allowed, axis=1) == 1)  # the least size, to begin with
    for burden in burdens:
        best_so_far = np.minimum.accumulate(np.where(allowed, burden, np.inf), axis=1)
        gains[:, 1:] |= best_so_far[:, 1:] < best_so_far[:, :-1]
    smallest = running_max(below, floats(allowed.argmax(axis=1)))
    largest = running_max(below, floats((gains * size).max(axis=1)))
    largest = np.where(below >= 0, np.minimum(largest[below], largest + 1), largest)
    kept = allowed & (size >= smallest[:, None]) & (try_all | (size <= largest[:, None]))
    last_allowed = size == (allowed * size).max(axis=1, keepdims=True)
    return np.where(kept.any(axis=1, keepdims=True), kept, last_allowed)
