"""How many manholes each span needs, which depends on the sizes and levels, which depend on the manholes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hydro_core.arrays import Bools, Ints, floats, ints
from hydro_core.gravity.falls import allowed_falls
from hydro_core.gravity.model import LEVEL_TOLERANCE, Criteria, Design
from hydro_core.gravity.shallowest import Outcome

from ...site.topology.drainage import Drainage
from ...site.topology.layout import Layout
from .brief import Brief
from .placing import Placer, Spacing
from .task import Task

_ROUNDS = 10
_SHORTEST_STEP_M = 4.0  # between manholes on steep ground
_USUAL_SPACING_M = 50.0  # no wider is tried for the sake of a flatter pipe
_STATION_SLOPE = 0.008  # as steep as any least slope


def spaced(
    brief: Brief, drainage: Drainage, roles: Ints, thorough: bool, progress: Callable[[float], None]
) -> list[tuple[Task, Outcome]]:
    """Layouts with their shallowest designs: at equal steps and, if the fall runs short, at thrifty ones.

    The spacing starts at that of the least size, widens once where larger pipes allow, and after that only narrows, so
    the rounds come to an end.
    """
    placer, criteria = Placer(brief, drainage, roles), brief.criteria
    spacing = Spacing(placer.counts(placer.least_longest), placer.least_longest, np.zeros(len(roles)))
    for round_number in range(_ROUNDS):
        task = brief.task(drainage, placer.place(spacing), roles)
        outcome, layout, counts = task.shallowest(progress), task.layout, spacing.counts
        longest = np.full(len(counts), np.inf)
        np.minimum.at(longest, layout.span, criteria.by_pipe("max_spacing_m")[outcome.design.size])
        longest = np.where(placer.has_role, placer.least_longest, longest)
        needed = np.maximum(placer.counts(longest), _for_steep_ground(layout, outcome, criteria, counts))
        if brief.may_lift:
            needed = np.maximum(needed, _for_stations(layout, outcome.design, criteria, counts))
        needed = np.where(placer.free, np.maximum(needed, counts) if round_number else needed, 1)
        if (needed == counts).all() and (longest >= spacing.longest).all():
            break
        spacing = replace(
            spacing, counts=needed, longest=np.minimum(longest, spacing.longest) if round_number else longest
        )

    if not (short := short_of_fall(task, outcome)).any():
        return [(task, outcome)]
    spacing = _thrifty(spacing, placer, task, outcome, short)
    tried: list[tuple[int, Task, Outcome]] = []
    for may_add in (False, True) if thorough else (False,):
        thrifty = brief.task(drainage, placer.place(replace(spacing, may_add=may_add)), roles)
        if not np.array_equal(thrifty.layout.network.length, (tried[-1][1] if tried else task).layout.network.length):
            laid = thrifty.shallowest(progress)
            tried.append((int(short_of_fall(thrifty, laid).sum()), thrifty, laid))
            if not tried[-1][0]:
                break
    best = sorted(tried, key=lambda each: each[0])[:1]
    return [(task, outcome), *((task, laid) for count, task, laid in best if thorough or count < short.sum())]


def short_of_fall(task: Task, outcome: Outcome) -> Bools:
    """By reach: whether it is too deep, or comes to a fixed level that is too high."""
    design = outcome.design
    depth = task.layout.network.ground.above(design.invert_up, design.invert_down).highest()[0]
    return np.asarray(
        ((depth > task.criteria.max_depth + LEVEL_TOLERANCE) | (outcome.shortfall > 0)) & ~task.old_reaches
    )


def _thrifty(spacing: Spacing, placer: Placer, task: Task, outcome: Outcome, short: Bools) -> Spacing:
    """The spans that lead, below their cover, to a `short` reach are spaced for the pipe that can lie flattest."""
    design, criteria, network, span = outcome.design, task.criteria, task.layout.network, task.layout.span
    sunk, leads = network.ground.last - design.invert_down > criteria.least_depth[design.size] + 0.01, short.copy()
    for reach, below in reversed(list(enumerate(network.downstream.tolist()))):
        leads[reach] |= below >= 0 and leads[below] and sunk[reach] and not design.lifted[below]
    slope = allowed_falls(task.network(design), design.flow, criteria, rounded=True).least_slope
    size = np.where(criteria.usable[network.role], np.round(slope, 6), np.inf).argmin(axis=1)
    size = np.where(task.fixed.size >= 0, task.fixed.size, size)
    thrift, longest = np.zeros(len(spacing.counts)), np.full(len(spacing.counts), np.inf)
    np.maximum.at(thrift, span[leads], slope[np.arange(len(size)), size][leads])
    np.minimum.at(longest, span, criteria.by_pipe("max_spacing_m")[size])
    # A span that has more manholes than its spacing asks for keeps them.
    widened = (thrift > 0) & (spacing.counts == placer.counts(spacing.longest))
    longest = floats(
        np.where(widened, np.minimum(longest, np.maximum(spacing.longest, _USUAL_SPACING_M)), spacing.longest)
    )
    return Spacing(ints(np.where(widened, placer.counts(longest), spacing.counts)), longest, floats(thrift))


def _for_steep_ground(layout: Layout, outcome: Outcome, criteria: Criteria, counts: Ints) -> Ints:
    """The reaches that each span needs so that its drops stay within the limits of depth and of drop."""
    network, design = layout.network, outcome.design
    depth = network.ground.above(design.invert_up, design.invert_down).highest()[0]
    excess = np.maximum(depth - criteria.max_depth, outcome.sunk - criteria.by_pipe("max_drop_m")[design.size])
    curable = (outcome.sunk > 0) & (excess < outcome.sunk)
    wanted = np.where(curable, counts[layout.span], 0)
    short = curable & (excess > LEVEL_TOLERANCE)
    finer = np.ceil(wanted * outcome.sunk / np.maximum(outcome.sunk - excess, 0.01))
    finest = np.floor(wanted * network.length / _SHORTEST_STEP_M)
    wanted = np.where(short, np.maximum(np.minimum(finer, finest), wanted), wanted)
    needed = ints(np.zeros(len(counts)))
    np.maximum.at(needed, layout.span, ints(wanted))
    return needed


def _for_stations(layout: Layout, design: Design, criteria: Criteria, counts: Ints) -> Ints:
    """The reaches that each span needs so that one which starts at a station can keep the greatest depth."""
    ground, length = layout.network.ground, layout.network.length
    off = ground.above(ground.first, ground.last)
    fall = ground.first - ground.last
    bore, fastest = criteria.catalog.bore[design.size], criteria.by_pipe("max_velocity_ms")[design.size]
    steepest = criteria.law.slope_for_velocity(bore, np.maximum(design.flow, 1e-9), fastest) * length
    climb = (
        np.maximum(np.maximum(_STATION_SLOPE * length - fall, fall - steepest), 0) + off.highest()[0] - off.lowest()[0]
    )
    room = np.maximum(criteria.max_depth - criteria.least_depth[design.size], 0.01)
    finest = np.floor(counts[layout.span] * length / _SHORTEST_STEP_M)
    wanted = np.where(climb > room, np.minimum(np.ceil(counts[layout.span] * climb / room), finest), 0)
    needed = ints(np.zeros(len(counts)))
    np.maximum.at(needed, layout.span, ints(wanted))
    return needed
