"""A route that pressure pipes can follow: few bends, room for each, and no hairpin.

The one move is to merge the two nodes of an edge, at either of them or where the edges beside it would meet. Moves are
made in the order of how little they stray from the drawn vertices, for as long as that is within the offset.
What is left of each tight curve is then fitted afresh with the fewest equal bends.
"""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np

from hydro_core.arrays import Bools, Floats, Ints, floats, ints
from hydro_core.graphs import edges_at
from hydro_core.profile import Profiles

from .equal_bends import equal_bends
from .graph import Graph, project

HAIRPIN_DEG = 135.0
_BY_SOCKETS_DEG, _BY_ONE_SOCKET_DEG, _PIPE_M = 4.0, 2.0, 6.0  # turns that need no bend in a pipe of any size
_SHARPEST_BEND_DEG = 92.0
_LONGEST_CHORD_M = 30.0  # bends farther apart are no one curve
_LEAST_REACH_M = 0.5  # a shorter edge goes, whatever the offset
_BOUNDARY_MOVES_M = 3.0  # the most by which one input line may grow into an unlike one


@dataclass(frozen=True)
class Easing:
    offset: float  # from the drawn line
    room: float  # between two fittings
    radius: Floats  # by input line: of the tightest curve that it may be able to follow with no bends


class Eased(NamedTuple):
    graph: Graph
    drawn_z: Profiles
    became: Ints  # by old node: its new number
    strayed: float  # the farthest from the drawn line, hairpins aside
    trimmed: list[tuple[Floats, float]]  # the tip of each hairpin, and how far it was cut back


def ease(graph: Graph, drawn_z: Profiles, held: Bools, like: Ints, easing: Easing, dropped: Floats) -> Eased:
    """Nodes that are `held` stay. Input lines with the same number in `like` say the same, and count as one.

    `dropped` are drawn vertices that the graph may have lost. The offset holds from them too.
    """
    sketch = _Sketch(graph, held, like, easing, dropped)
    sketch.simplify(range(len(graph.a)))
    sketch.simplify(sketch.trim_hairpins())
    sketch.even_out_curves()
    sketch.stretch_jogs()
    new, edges, became = sketch.finished()
    tips = np.flatnonzero((graph.turn_deg > HAIRPIN_DEG) & (new.turn_deg[became] <= HAIRPIN_DEG + 1e-6))
    trimmed = [(graph.xy[tip], math.dist(graph.xy[tip], new.xy[became[tip]])) for tip in tips.tolist()]
    return Eased(new, _levels(graph, drawn_z, new, edges, sketch), became, sketch.strayed, trimmed)


class _Move(NamedTuple):
    strays: float
    gone: int
    kept: int
    to: complex


class _Sketch:
    """Places are complex numbers. Each edge `covers` the drawn vertices that lie nearest to it."""

    def __init__(self, graph: Graph, held: Bools, like: Ints, easing: Easing, dropped: Floats) -> None:
        self.drawn, self.held, self.like, self.easing = graph, held.tolist(), like.tolist(), easing
        self.at: list[complex] = (graph.xy[:, 0] + 1j * graph.xy[:, 1]).tolist()
        self.ends = dict(enumerate(zip(graph.a.tolist(), graph.b.tolist(), strict=True)))
        self.feature: list[int] = graph.feature.tolist()
        self.exits = [dict(each) for each in edges_at(graph.a, graph.b, len(held))]
        self.covers = {edge: set(ends) for edge, ends in self.ends.items()}
        nearest, _, gap = graph.nearest(dropped)
        self.points = np.concatenate([graph.xy, dropped[gap > 0.001]])
        for vertex, edge in enumerate(nearest[gap > 0.001].tolist(), len(graph.xy)):
            self.covers[edge].add(vertex)
        self.became = list(range(len(held)))
        self.strayed = 0.0

    def simplify(self, edges: range | list[int]) -> None:
        waiting = [(move.strays, edge) for edge in edges if edge in self.ends and (move := self._best_move(edge))]
        heapq.heapify(waiting)
        while waiting:
            expected, edge = heapq.heappop(waiting)
            if edge not in self.ends or not (move := self._best_move(edge)):
                continue
            if move.strays > expected:
                heapq.heappush(waiting, (move.strays, edge))
                continue
            self.strayed = max(self.strayed, self._strays(move.gone, move.kept, move.to))
            self._merge(move.gone, move.kept, move.to)
            for near in sorted({each for other in self.exits[move.kept].values() for each in self.exits[other]}):
                if onward := self._best_move(near):
                    heapq.heappush(waiting, (onward.strays, near))

    def trim_hairpins(self) -> list[int]:
        """Cut each tip off where its two legs are far enough apart for two bends. Returns the edges beside them."""
        touched, waiting = list[int](), list(range(len(self.at)))[::-1]
        while waiting:
            if self.held[tip := waiting.pop()] or (turn := abs(self._turn(tip))) <= HAIRPIN_DEG:
                continue
            (_, near), (long_leg, far) = sorted(self.exits[tip].items(), key=lambda it: self._gap(tip, it[1]))
            back = self.easing.room / 2 / max(math.cos(math.radians(turn / 2)), 1e-9)
            if back + self.easing.room > self._gap(tip, near):
                self._merge(tip, near, self.at[near])
                waiting += [far, near]
                touched += self.exits[near]
            else:
                touched += self._chamfer(tip, near, far, long_leg, back)
        return touched

    def even_out_curves(self) -> None:
        for chain in self._curves():
            edges = [next(e for e, far in self.exits[one].items() if far == other) for one, other in pairwise(chain)]
            vertices = sorted(set().union(*(self.covers[edge] for edge in edges)))
            corners = [self.at[node] for node in chain]
            turned = math.radians(abs(sum(map(self._turn, chain[1:-1]))))
            bends = len(chain) - 2
            radius = sum(self._gap(*pair) for pair in pairwise(chain[1:-1])) * bends / (bends - 1) / turned
            if radius >= self.easing.radius[self.feature[edges[1]]]:
                continue
            points = self.points[vertices].view(np.complex128).ravel()
            for places in equal_bends(corners, points, self.easing.offset, self.easing.room):
                path = floats([(each.real, each.imag) for each in (corners[0], *places, corners[-1])])
                gaps = project(self.points[vertices][:, None], path[:-1], path[1:])[1]
                if (strays := max(gaps.min(axis=1).max(), *map(self._off_drawn, places))) <= self.easing.offset:
                    self._refit(chain, places, vertices, gaps.argmin(axis=1))
                    self.strayed = max(self.strayed, float(strays))
                    break

    def _curves(self) -> Iterator[list[int]]:
        """Two or more free bends in a row that turn one way, with the node before and the node after."""
        free = {
            n for n, exits in enumerate(self.exits) if not self.held[n] and self._needs_a_bend(n) and self._is_alike(n)
        }
        for middle in (each for each in sorted(free) if each in free):
            before, after = self.exits[middle].values()
            chain, way = [before, middle, after], self._turn(middle)
            free.remove(middle)
            for _ in range(2):
                while chain[-1] in free and self._gap(*chain[-2:]) < _LONGEST_CHORD_M:
                    onward = next(each for each in self.exits[chain[-1]].values() if each != chain[-2])
                    if _turn(*(self.at[each] for each in (*chain[-2:], onward))) * way < 0:
                        break
                    free.remove(chain[-1])
                    chain.append(onward)
                chain, way = chain[::-1], -way
            if len(chain) > 3 and len(set(chain)) == len(chain):
                yield chain

    def _refit(self, chain: list[int], places: list[complex], vertices: list[int], nearest: Ints) -> None:
        """Put the first bends of a curve at these places, and merge the rest into the last of them."""
        last = chain[len(places)]
        for node in chain[len(places) + 1 : -1]:
            self._merge(node, last, self.at[last])
        for node, place in zip(chain[1:], places, strict=False):
            self.at[node] = place
        for index, (one, other) in enumerate(pairwise([*chain[: len(places) + 1], chain[-1]])):
            edge = next(each for each, far in self.exits[one].items() if far == other)
            self.covers[edge] = set(compress(vertices, nearest == index))

    def _is_alike(self, node: int) -> bool:
        return len({self.like[self.feature[edge]] for edge in self.exits[node]}) == 1

    def stretch_jogs(self) -> None:
        """Slide the bends at the ends of an edge that is still too short along their other edges."""
        for one, other in list(self.ends.values()):
            if self._gap(one, other) >= self.easing.room:
                continue
            beyond = {
                node: next(each for each in self.exits[node].values() if each not in (one, other))
                for node in (one, other)
                if len(self.exits[node]) == 2 and not self.held[node] and len(set(self.exits[node].values())) == 2
            }
            before, spare = {node: self.at[node] for node in beyond}, self.easing.room
            for slid in np.linspace(0, 2 * spare, 21)[1:].tolist():
                for node, far in beyond.items():
                    way = self.at[far] - before[node]
                    self.at[node] = before[node] + way / abs(way) * min(slid, max(abs(way) - spare, 0))
                if self._gap(one, other) >= spare:
                    break
            middle = (self.at[one] + self.at[other]) / 2
            strays = max(
                self._off_drawn(middle),
                self._strays(one, one, self.at[one]),
                self._strays(other, other, self.at[other]),
            )
            if self._gap(one, other) >= spare and strays <= self.easing.offset:
                self.strayed = max(self.strayed, strays)
            else:
                for node, place in before.items():
                    self.at[node] = place

    def finished(self) -> tuple[Graph, Ints, Ints]:
        """The graph, the old number of each edge, and the new number of each old node."""
        edges = ints(list(self.ends))
        used, numbered = np.unique(ints(list(self.ends.values())), return_inverse=True)
        a, b = ints(numbered).reshape(-1, 2).T
        became = ints(self.became)
        while (became[became] != became).any():
            became = became[became]
        places = np.array(self.at)[used]
        graph = Graph(np.column_stack([places.real, places.imag]), a, b, ints(self.feature)[edges])
        return graph, edges, ints(np.searchsorted(used, became[: len(self.drawn.xy)]))

    def _gap(self, one: int, other: int) -> float:
        return abs(self.at[one] - self.at[other])

    def _turn(self, node: int) -> float:
        """In degrees, with a sign; 0 unless two edges meet."""
        if len(self.exits[node]) != 2:
            return 0.0
        before, after = self.exits[node].values()
        return _turn(self.at[before], self.at[node], self.at[after])

    def _needs_a_bend(self, node: int) -> bool:
        roomy = all(self._gap(node, other) >= _PIPE_M for other in self.exits[node].values())
        return abs(self._turn(node)) > (_BY_SOCKETS_DEG if roomy else _BY_ONE_SOCKET_DEG)

    def _best_move(self, edge: int) -> _Move | None:
        one, other = self.ends[edge]
        limit = math.inf if self._gap(one, other) < _LEAST_REACH_M else self.easing.offset
        moves = []
        for gone, kept, to in self._moves(one, other):
            if (strays := self._strays(gone, kept, to)) <= limit and (limit == math.inf or self._eases(gone, kept, to)):
                # A junction or an end moves only if nothing else will do.
                moves.append(_Move(round(strays + (len(self.exits[gone]) > 2), 6), gone, kept, to))
        return min(moves, key=lambda move: move[:3], default=None)

    def _moves(self, one: int, other: int) -> Iterator[tuple[int, int, complex]]:
        length = self._gap(one, other)
        short, degrees = length < self.easing.room, (len(self.exits[one]), len(self.exits[other]))
        shared = set(self.exits[one].values()) & set(self.exits[other].values())
        if degrees == (1, 1) or (shared and not short):
            return
        free = {}
        for node in (one, other):
            alike = self._is_alike(node)
            free[node] = not self.held[node] and (
                short or (self._needs_a_bend(node) and (alike or length < _BOUNDARY_MOVES_M))
            )
        for gone, kept in ((one, other), (other, one)):
            if free[gone]:
                yield gone, kept, self.at[kept]
        if degrees == (2, 2) and all(free.values()) and not shared:
            start, end = (next(n for n in self.exits[each].values() if n not in (one, other)) for each in (one, other))
            first, second = (_turn(*(self.at[n] for n in each)) for each in ((start, one, other), (one, other, end)))
            if first * second > 0 and 1 < abs(first + second) <= _SHARPEST_BEND_DEG:
                heading = (self.at[one] - self.at[start]) / self._gap(one, start)
                along = length * math.sin(math.radians(second)) / math.sin(math.radians(first + second))
                yield one, other, self.at[one] + heading * along

    def _beside(self, gone: int, kept: int) -> dict[int, int]:
        """The edges that a merged node would have, with their far nodes."""
        return {edge: far for edge, far in (self.exits[gone] | self.exits[kept]).items() if far not in (gone, kept)}

    def _eases(self, gone: int, kept: int, to: complex) -> bool:
        """Whether it makes no new hairpin."""
        fars = list(self._beside(gone, kept).values())
        turns = [(_turn(self.at[fars[0]], to, self.at[fars[1]]), (gone, kept))] if len(fars) == 2 else []
        for far in (each for each in fars if len(self.exits[each]) == 2):
            for beyond in set(self.exits[far].values()) - {gone, kept}:
                turns.append((_turn(to, self.at[far], self.at[beyond]), (far, far)))
        return all(abs(turn) <= max(HAIRPIN_DEG, *(abs(self._turn(n)) for n in nodes)) for turn, nodes in turns)

    def _distances(self, gone: int, kept: int, to: complex) -> tuple[list[int], Floats]:
        """The drawn vertices round a merged node, and the distance from each to each of its edges."""
        vertices = sorted(set().union(*(self.covers[edge] for edge in self.exits[gone] | self.exits[kept])))
        fars = floats([(self.at[far].real, self.at[far].imag) for far in self._beside(gone, kept).values()])
        return vertices, project(self.points[vertices][:, None], floats([to.real, to.imag]), fars)[1]

    def _strays(self, gone: int, kept: int, to: complex) -> float:
        strays = float(self._distances(gone, kept, to)[1].min(axis=1).max(initial=0))
        return strays if to == self.at[kept] else max(strays, self._off_drawn(to))

    def _off_drawn(self, place: complex) -> float:
        return float(self.drawn.nearest(floats([(place.real, place.imag)]))[2][0])

    def _merge(self, gone: int, kept: int, to: complex) -> None:
        beside, (vertices, distance) = self._beside(gone, kept), self._distances(gone, kept, to)
        for edge in self.exits[gone] | self.exits[kept]:
            for node in self.ends.pop(edge):
                self.exits[node].pop(edge)
        by_far: dict[int, int] = {}
        for index, (edge, far) in enumerate(beside.items()):
            if by_far.setdefault(far, edge) == edge:  # two edges to one node become one
                self._join(edge, kept, far)
            nearest = (distance[:, index] <= distance.min(axis=1) + 1e-9) & (distance[:, index] <= self.easing.offset)
            self.covers[by_far[far]] |= {vertices[each] for each in np.flatnonzero(nearest)}
        self.at[kept], self.became[gone] = to, kept

    def _join(self, edge: int, one: int, other: int) -> None:
        self.ends[edge], self.covers[edge] = (one, other), set()
        self.exits[one][edge], self.exits[other][edge] = other, one

    def _chamfer(self, tip: int, near: int, far: int, long_leg: int, back: float) -> list[int]:
        """The tip moves back along one leg, and a new node stands on the other."""
        point, node, edge = self.at[tip], len(self.at), len(self.feature)
        self.at[tip], second = (
            point + (self.at[each] - point) / abs(self.at[each] - point) * back for each in (near, far)
        )
        for leg in self.exits[tip]:
            self.covers[leg] = {v for v in self.covers[leg] if abs(complex(*self.points[v]) - point) > back}
        covered = self.covers[long_leg]
        self.at.append(second)
        self.held.append(False)
        self.became.append(node)
        self.exits.append({})
        self.feature.append(self.feature[long_leg])
        del self.exits[tip][long_leg]
        self._join(long_leg, node, far)
        self._join(edge, tip, node)
        self.covers[long_leg] = covered
        return [*self.exits[near], *self.exits[far]]


def _turn(before: complex, at: complex, after: complex) -> float:
    turned = (after - at) * (at - before).conjugate()
    return math.degrees(math.atan2(turned.imag, turned.real))


def _levels(drawn: Graph, drawn_z: Profiles, graph: Graph, edges: Ints, sketch: _Sketch) -> Profiles:
    """The drawn Z along the new edges. One that has moved takes that of the nearest place on the lines round it."""
    old = np.minimum(edges, len(drawn.a) - 1)
    same = (drawn.xy[drawn.a[old]] == graph.xy[graph.a]).all(axis=1) & (
        drawn.xy[drawn.b[old]] == graph.xy[graph.b]
    ).all(axis=1)
    kept = drawn_z.cut(old, np.zeros(len(old)), np.ones(len(old)))
    if same.all() or not np.nan_to_num(drawn_z.level).any():
        return kept
    stays = same[kept.reach]
    reach, share, level = [kept.reach[stays]], [kept.share[stays]], [kept.level[stays]]
    for edge in np.flatnonzero(~same).tolist():
        ends, vertices = graph.xy[[graph.a[edge], graph.b[edge]]], list(sketch.covers[int(edges[edge])])
        near = np.isin(drawn.a, vertices) | np.isin(drawn.b, vertices)
        near[drawn.nearest(ends)[0]] = True
        lines, own = np.flatnonzero(near), np.linspace(0, 1, math.ceil(graph.length[edge]) + 1)
        places = graph.at(np.full(len(own), edge), own)[:, None]
        along, gap = project(places, drawn.xy[drawn.a[lines]], drawn.xy[drawn.b[lines]])
        key = 2 * lines[gap.argmin(axis=1)] + along[np.arange(len(own)), gap.argmin(axis=1)]
        reach.append(np.full(len(own), edge))
        share.append(own)
        level.append(floats(np.interp(key, 2 * drawn_z.reach + drawn_z.share, drawn_z.level)))
    return Profiles.from_samples(np.concatenate(reach), np.concatenate(share), np.concatenate(level))
