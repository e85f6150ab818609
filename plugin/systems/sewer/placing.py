"""Where our manholes stand on each span: at equal steps, unless something is in the way or the fall is short."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
import shapely
from scipy.spatial import KDTree

from hydro_core.arrays import Bools, Floats, Ints, floats, ints, runs
from hydro_core.gravity.model import Role

from ...site.topology.drainage import Drainage, reach_counts
from ...site.topology.graph import project
from ...site.topology.layout import Manholing
from ...site.topology.shaft_room import SPARE_M
from .brief import Brief

BETWEEN_SHAFTS_M = 0.3  # where we are free to choose
_STEP_M = 0.25  # between the places that are tried
_MOST_ADDED = 2  # manholes on a span, to get past what is in the way
_AFTER_OUTLET_M = 3.0  # the least that is left of a span when its outlet has to end at a manhole of its own


@dataclass(frozen=True)
class Spacing:
    """By span."""

    counts: Ints  # of the reaches that follow any outlet or lead
    longest: Floats
    thrift: Floats  # the least slope of a span that has no centimetre of fall to spare; else 0
    may_add: bool = False  # a manhole on such a span, if that saves fall


class Placer:
    """Distances go along a span, from its upper node."""

    def __init__(self, brief: Brief, drainage: Drainage, roles: Ints) -> None:
        self.drainage, self.graph, self.room, criteria = drainage, drainage.graph, brief.room, brief.criteria
        feature, self.others, self.is_diagram = (
            self.graph.feature,
            brief.survey.no_shafts,
            brief.survey.alignment.is_diagram,
        )
        self.length = length = self.graph.length * brief.survey.alignment.stretch[feature]
        self.casings = len(brief.survey.utilities.cased.width)
        self.free: Bools = brief.by_gravity[feature] & ~brief.survey.alignment.existing[feature]
        self.drawn = np.flatnonzero(feature != brief.pumped_line)
        self.head = np.minimum(self.room.usual + BETWEEN_SHAFTS_M, length / 2) * (drainage.loose_head & self.free)

        spacing, size = criteria.by_role("max_spacing_m"), brief.sizes[feature]
        self.first_longest = np.where(size >= 0, spacing[roles, size], (spacing * criteria.usable).max(axis=1)[roles])
        self.least_longest = spacing[Role.MAIN, np.where(size >= 0, size, criteria.usable[Role.MAIN].argmax())]
        self.has_role = (roles != Role.MAIN) & self.free
        self.is_cut = self.has_role & (np.round(length, 2) > self.first_longest)
        outlet = np.where(self.is_cut, np.minimum(self.first_longest, length - _AFTER_OUTLET_M), length)
        self.start = floats(np.where(self.has_role, outlet, self.head))  # of the reaches at equal steps

    def counts(self, longest: Floats) -> Ints:
        return reach_counts(self.length - self.start, np.where(self.free, longest, np.inf))

    def place(self, spacing: Spacing) -> Manholing:
        length, head = self.length, self.head.copy()
        counts = np.where(self.free & (self.is_cut | ~self.has_role), spacing.counts, 1)
        span, position = runs(counts - 1 + self.is_cut)
        at = self.start[span] + (length - self.start)[span] * (position + ~self.is_cut[span]) / counts[span]

        changed: dict[int, Floats] = {}
        for each in np.flatnonzero(
            (spacing.thrift > 0) & self.free & ~self.has_role & (counts + spacing.may_add > 1)
        ).tolist():
            steps = 2 * float(self.room.usual), float(spacing.longest[each])
            numbers = range(counts[each], counts[each] + 1 + spacing.may_add)
            changed[each] = head[each] + _thrifty(
                float(length[each] - head[each]), numbers, *steps, float(spacing.thrift[each])
            )
        span, at = _replaced(span, at, changed)

        loose = np.flatnonzero(head)
        owner, distance = np.append(span, loose), np.append(at, head[loose])
        changed = self._cleared(ints(owner), floats(distance), spacing.longest)
        for each in set(changed) & set(loose.tolist()):
            head[each], changed[each] = changed[each][0], changed[each][1:]
        span, at = _replaced(span, at, changed)
        return Manholing(span, at / length[span], head / length)

    def _cleared(self, span: Ints, at: Floats, longest: Floats) -> dict[int, Floats]:
        """New places for the shafts of each span on which one of them stands on something."""
        if not len(span) or self.is_diagram:
            return {}
        xy = self.graph.at(span, at / self.length[span])
        radius = self.room.diameters(xy) / 2
        blocked = self._blocked(xy, radius, span)
        one, other = KDTree(xy).query_pairs(2 * radius.max() + SPARE_M, output_type="ndarray").T
        touching = np.hypot(*(xy[one] - xy[other]).T) < radius[one] + radius[other] + SPARE_M
        blocked[one[touching]] = blocked[other[touching]] = True

        changed, spans = {}, np.unique(span[blocked])
        middles = np.round(self.graph.at(spans, np.full(len(spans), 0.5)), 3)
        for each in spans[np.lexsort(middles.T)].tolist():
            own = span == each
            found = self._slid(each, np.sort(at[own]), longest[each], xy[~own], radius[~own])
            if found is not None:
                changed[each], mine = found, np.full(len(found), each)
                places = self.graph.at(mine, found / self.length[each])
                span, at, xy = np.append(span[~own], mine), np.append(at[~own], found), np.vstack([xy[~own], places])
                radius = np.append(radius[~own], self.room.diameters(places) / 2)
        return changed

    def _slid(self, span: int, wanted: Floats, longest: float, others: Floats, their_radius: Floats) -> Floats | None:
        """Clear places as near as may be to those `wanted`, the first of which is the head if that is loose."""
        length, loose = float(self.length[span]), bool(self.head[span])
        at = np.union1d(np.arange(_STEP_M, length, _STEP_M), wanted)
        xy = self.graph.at(np.full(len(at), span), at / length)
        radius = self.room.diameters(xy) / 2
        clear = ~self._blocked(xy, radius, np.full(len(at), span))
        # Where a pipe runs alongside for half a reach or more, it may not be possible to keep off it.
        between_clear = np.concatenate([[0], at[clear], [length]])
        alongside = np.diff(between_clear)[np.searchsorted(between_clear, at) - 1] > longest / 2
        off_shafts = np.ones(len(at), dtype=bool)
        near = np.hypot(*(others - xy.mean(axis=0)).T) < length / 2 + 2 * radius.max() + their_radius
        for centre, theirs in zip(others[near], their_radius[near], strict=True):
            off_shafts &= np.hypot(*(xy - centre).T) >= radius + theirs + SPARE_M
        first = np.inf if loose else self.first_longest[span] if self.is_cut[span] else longest
        shortest, start = 2 * radius.max() + SPARE_M, wanted[0] if loose or self.is_cut[span] else None
        # A shaft within a casing only parts it; one on a pipe cannot be built.
        off_bodies = ~self._blocked(xy, radius, np.full(len(at), span), casings=False)
        for allowed, added in product((clear, off_bodies, off_bodies | alongside), range(_MOST_ADDED + 1)):
            count = len(wanted) + added
            steps = floats(np.linspace(start or length / (count + 1), length, count + 1)[:-1]) if added else wanted
            found = _nearest_chain(floats(at[allowed & off_shafts]), steps, length, shortest, first, longest)
            if found is not None:
                return found
        return None

    def _blocked(self, xy: Floats, radius: Floats, span: Ints, casings: bool = True) -> Bools:
        """Whether each shaft would stand on a utility, on another span than its own, or on the shaft of a node."""
        lines, half, owner, tree = self._bodies
        reach = (radius + half.max() + SPARE_M)[:, None]
        shaft, line = tree.query(shapely.box(*(xy - reach).T, *(xy + reach).T))
        gap = project(xy[shaft], lines[line, 0], lines[line, 1])[1] - radius[shaft] - half[line]
        counted = (owner[line] != span[shaft]) & (casings | (line < len(lines) - self.casings))
        return np.isin(np.arange(len(xy)), shaft[(gap < SPARE_M) & counted])

    @cached_property
    def _bodies(self) -> tuple[Floats, Floats, Ints, shapely.STRtree]:
        """Segments with their half widths and spans. A shaft is a segment of no length."""
        graph, drawn = self.graph, self.drawn
        nodes = np.union1d(graph.a[self.head == 0], graph.b)
        ends = np.vstack([np.column_stack([graph.a, graph.b])[drawn], np.column_stack([nodes, nodes])])
        lines = np.concatenate([graph.xy[ends], self.others.xy])
        widths = np.full(len(drawn), self.room.pipe), self.room.diameters(graph.xy[nodes]), self.others.width
        owner = np.append(drawn, np.full(len(lines) - len(drawn), -1))
        return lines, floats(np.concatenate(widths) / 2), ints(owner), shapely.STRtree(shapely.linestrings(lines))


def _replaced(span: Ints, at: Floats, changed: dict[int, Floats]) -> tuple[Ints, Floats]:
    kept = ~np.isin(span, list(changed))
    spans = np.repeat(list(changed), [len(each) for each in changed.values()])
    return ints(np.append(span[kept], spans)), np.concatenate([at[kept], *changed.values()])


def _thrifty(length: float, counts: range, shortest: float, longest: float, slope: float) -> Floats:
    """The cuts that need the least fall in all, since each reach's is rounded up to a whole centimetre.

    All reaches but the last are of one length. Of equal ways, whole metres are best, and then even steps.

    >>> _thrifty(100, range(3, 4), 2.4, 35, 0.008).tolist()
    [35.0, 70.0]
    """
    options = []
    for count in counts:
        least_step = (length - longest) / (count - 1) if count > 1 else longest
        falls_cm = range(max(int(100 * slope * least_step), 1), int(100 * slope * longest + 1e-6) + 1)
        for step in (length / count, *(math.floor(fall / slope + 1e-6) / 100 for fall in falls_cm), longest):
            last = round(length - (count - 1) * step, 2)
            if step == length / count or (shortest <= min(step, last) and last <= longest):
                falls, uneven = (
                    [math.ceil(100 * slope * round(each, 2) - 1e-7) for each in (step, last)],
                    abs(step - last),
                )
                options.append(
                    ((count - 1) * falls[0] + falls[1], count, uneven > step / 2, step % 1 > 0, uneven, step)
                )
    _, count, *_, step = min(options)
    return floats(step * np.arange(1, count))


def _nearest_chain(
    at: Floats, wanted: Floats, length: float, shortest: float, first: float, longest: float
) -> Floats | None:
    """Of the places `at`, one near each that is `wanted`, with steps from `shortest` to `longest` down to `length`.

    The first place is within `first` of the start.
    """
    reachable = [floats([length])]
    for _ in wanted:
        onward = reachable[-1]
        some = np.searchsorted(onward, at + longest + 0.004, side="right") > np.searchsorted(onward, at + shortest)
        reachable.append(at[some])
    chain, low, high = [], 0.0, first
    for target, places in zip(wanted.tolist(), reachable[:0:-1], strict=True):
        if not len(places := places[(places >= low - 1e-9) & (places <= high + 0.004)]):
            return None
        chain.append(places[np.argmin(np.abs(places - target))])
        low, high = chain[-1] + shortest, chain[-1] + longest
    return floats(chain)
