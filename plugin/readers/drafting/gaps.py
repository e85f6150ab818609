"""Lines that are drawn with gaps: broken for a mark, or as dashes."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from hydro_core.arrays import Floats, Ints, ints, offsets

from ..layer import Parts
from .writing import Writing, as_places

_TOUCH_M = 0.01
_WIDEST_FOR_MARK_M, _WIDEST_DASH_GAP_M, _ANY_GAP_M = 40.0, 10.0, 3.0
_IN_LINE_DEG, _ROUND_CORNER_DEG = 12.0, 100.0
_ROOM_FOR_MARK = 1.5, 4.0  # a gap is at most so many widths of its text, and so many heights more
_NEIGHBOURS = 8


class Gap(NamedTuple):
    """Between two of the ends: the first vertices of all lines, and then their last."""

    length: float
    one: int
    other: int
    mark: int = -1  # the text in it


@dataclass(frozen=True)
class Ends:
    lines: Parts
    unit: float  # in metres

    @property
    def vertex(self) -> Ints:
        return np.append(self.lines.start[:-1], self.lines.start[1:] - 1)

    def facing(self) -> list[tuple[Gap, float, float]]:
        """Pairs of loose ends, the nearest first, with the least and the greatest turn that leads over the gap."""
        count, xy = len(self.lines), self.lines.xyz[self.vertex, :2]
        heading = as_places(xy - self.lines.xyz[self.vertex + np.repeat([1, -1], count), :2])
        end, line = shapely.STRtree(self.lines.paths()).query(shapely.points(xy), "dwithin", _TOUCH_M / self.unit)
        loose = np.setdiff1d(np.flatnonzero(heading != 0), end[end % count != line])
        if len(loose) < 2:
            return []
        apart, near = KDTree(xy[loose]).query(
            xy[loose], _NEIGHBOURS + 1, distance_upper_bound=_WIDEST_FOR_MARK_M / self.unit
        )
        own, rank = np.nonzero(np.isfinite(apart) & (apart > 0))
        one, other = np.unique(np.sort([loose[own], loose[near[own, rank]]], axis=0), axis=1)
        across = as_places(xy[other] - xy[one])
        turns = np.abs(np.angle([across / heading[one], -across / heading[other]], deg=True))
        kept = (turns.min(axis=0) < 2 * _IN_LINE_DEG) & (turns.max(axis=0) < _ROUND_CORNER_DEG)
        kept &= one % count != other % count
        rows = zip(np.abs(across)[kept].tolist(), one[kept].tolist(), other[kept].tolist(), turns.T[kept], strict=True)
        return sorted((Gap(*row[:3]), float(row[3].min()), float(row[3].max())) for row in rows)

    def span(self, gap: Gap) -> shapely.LineString:
        return shapely.LineString(self.lines.xyz[self.vertex[[gap.one, gap.other]], :2])


def find_gaps(lines: Parts, writing: Writing, symbols: Floats, unit: float, *, of_utility: bool) -> list[Gap]:
    """Those that hold a text, and those between dashes.

    To miss a utility is worse than to join two, so any short gap between its lines is bridged. Our own lines must be
    dashed evenly, and a gap that holds a symbol is left for that symbol's manhole.
    """
    ends, found, taken = Ends(lines, unit), list[Gap](), set[int]()
    lengths, centres = np.tile(lines.lengths, 2), shapely.STRtree(shapely.points(symbols[:, :2]))
    for gap, least_turn, most_turn in ends.facing():
        if gap.one in taken or gap.other in taken:
            continue
        span, is_straight = ends.span(gap), most_turn < _IN_LINE_DEG
        held = centres.query(span, "dwithin", gap.length / 4)
        if not of_utility and symbols[held, 2].any():
            continue
        mark = _mark_in(span, writing) if most_turn < 2 * _IN_LINE_DEG else -1
        widest = min(
            max(lengths[gap.one], lengths[gap.other], _ANY_GAP_M / unit * of_utility), _WIDEST_DASH_GAP_M / unit
        )
        is_dash = gap.length <= widest and (is_straight or least_turn < _IN_LINE_DEG or most_turn < 3 * _IN_LINE_DEG)
        holds_block = bool(len(held)) and is_straight and gap.length <= _WIDEST_DASH_GAP_M / unit
        if mark >= 0 or holds_block or is_dash:
            found.append(gap._replace(mark=len(writing.texts) if holds_block and mark < 0 else mark))
            taken |= {gap.one, gap.other}
    return found if of_utility else _marked_or_even(found, len(lines))


def bridged(lines: Parts, gaps: list[Gap]) -> Parts:
    """With one line of each gap carried on to the end of the other."""
    one, other = ints([(each.one, each.other) for each in gaps]).reshape(-1, 2).T
    vertex = Ends(lines, 1.0).vertex
    return lines.with_vertices(vertex[one] + (one >= len(lines)), one % max(len(lines), 1), lines.xyz[vertex[other]])


def merged(lines: Parts, gaps: list[Gap]) -> Parts:
    """With the lines on both sides of each gap as one, so that no node is left there. It is the first one's feature."""
    count, across = len(lines), {end: far for gap in gaps for end, far in (gap[1:3], gap[2:0:-1])}
    free = [end for line in range(count) for end in (line, line + count) if end not in across]
    runs, firsts, seen = [], [], set[int]()
    for first in (*free, *across):  # those that are left after the free ends lie on rings
        end, run = first, list[int]()
        while end >= 0 and (line := end % count) not in seen:
            seen.add(line)
            run += range(*lines.start[line : line + 2])[:: 1 if end < count else -1]
            end = across.get((end + count) % (2 * count), -1)
        if run:
            runs.append(run + run[:1] * (end == first))
            firsts.append(first % count)
    order = np.argsort(firsts, kind="stable")
    vertices, own = ints([vertex for each in order for vertex in runs[each]]), ints(firsts)[order]
    curved = (np.abs(np.diff(vertices)) == 1) & lines.curved[np.minimum(vertices[:-1], vertices[1:])]
    start = offsets([len(runs[each]) for each in order])
    curved[start[1:-1] - 1] = False
    return Parts(lines.xyz[vertices], start, lines.kind[own], lines.feature[own], np.append(curved, False))


def _mark_in(span: shapely.LineString, writing: Writing) -> int:
    middle = shapely.LineString(shapely.line_interpolate_point(span, [0.15, 0.85], normalized=True))
    for text in sorted(writing.tree.query(middle, "dwithin", span.length / 8).tolist()):
        if span.length <= _ROOM_FOR_MARK[0] * writing.width[text] + _ROOM_FOR_MARK[1] * writing.height[text]:
            return int(text)
    return -1


def _marked_or_even(gaps: list[Gap], count: int) -> list[Gap]:
    """A gap with no mark must be like one at the far end of either of its lines, or lie between two such."""
    of_line = defaultdict(list)
    for gap in gaps:
        of_line[gap.one % count].append(gap)
        of_line[gap.other % count].append(gap)

    def beside(gap: Gap) -> list[Gap]:
        return [each for end in (gap.one, gap.other) for each in of_line[end % count] if each != gap]

    even = {gap for gap in gaps if any(abs(each.length / gap.length - 1) < 0.1 for each in beside(gap))}
    return [gap for gap in gaps if gap.mark >= 0 or gap in even or len(even.intersection(beside(gap))) == 2]
