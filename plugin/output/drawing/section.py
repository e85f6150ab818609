"""A run of reaches, unrolled and placed on paper."""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from hydro_core.arrays import Floats, floats
from hydro_core.present import present

from ...base.i18n import Message
from ...network.description import ProfileLines
from ...network.model import Network
from ...network.notation import metres
from ...site.topology.strokes import Run
from .lettering import SMALL, text_width
from .passing import Passing, Surveyor

_COLUMN_MM = 12.0  # room for two levels, and for a slope over a length
_LEFT_MARGIN_MM = 7.0
_LEAST_WIDTH_MM = 38.0
_FIGURE_MM = 10.5  # an upright depth
_TRUE_UP_TO_MM = 12.0
_SOIL_UNDER_M, _WATER_UNDER_M = 0.7, 2.0  # how far under the pipes they are shown
NOTE_PITCH_MM = 3.0
SLANT_MM = 5.0
LONGEST_NAME_MM, LONGEST_NOTE_MM = 30.0, 36.0  # longer ones are set smaller


@dataclass(frozen=True)
class Connection:
    """A pipe at a node that is not part of the run."""

    invert: float
    bore: float


@dataclass(frozen=True)
class Section:
    """The table's top edge is at y = 0, and it begins at x = 0. Lists go by node."""

    reaches: list[int]
    nodes: list[int]
    scales: tuple[float, float]  # horizontal and vertical
    x: Floats  # true to scale
    column: Floats  # where the figures stand: `x`, spread where nodes crowd
    connections: list[list[Connection]]
    notes: list[list[str]]
    crossings: list[tuple[int, float]]  # each one's number, and its x
    notes_top: float  # ordinates run at `column` up to here, then slant to `x`
    datum: float
    finished: Floats  # the ground, as points on paper
    natural: Floats
    head: Floats | None  # the hydraulic grade line's level
    last_name: float  # the width of the last node's
    lines: ProfileLines  # of the whole network
    passing: Passing
    length: float  # in plan

    @property
    def mm_per_level(self) -> float:
        return 1000 / self.scales[1]

    def y(self, level: float) -> float:
        return (level - self.datum) * self.mm_per_level

    def x_at(self, distance: float) -> float:
        return float(self.x[0] + (self.x[-1] - self.x[0]) * distance / self.length)

    @property
    def width(self) -> float:
        last = max(self.column[-1] + NOTE_PITCH_MM * len(self.notes[-1]), self.x[-1])
        return float(max(last + _LEFT_MARGIN_MM, self.column[-1] + self.last_name / 2 + 1, _LEAST_WIDTH_MM))

    @cached_property
    def depth_base(self) -> Floats:
        """Where the figures of depth stand, clear of the ground."""
        lines = (np.interp(self._windows(5), *line.T).max(axis=1) for line in (self.finished, self.natural))
        return self._clear_of_slants(np.maximum(*lines) + 2 + np.minimum(np.abs(self.x - self.column), 4))

    @cached_property
    def lowered_m(self) -> int:
        """By how much the hydraulic grade line is drawn lower than it is, so as to lie just over the depths."""
        if self.head is None:
            return 0
        spare = ((self.head - self.datum) * self.mm_per_level - self.depth_base - _FIGURE_MM - 3).min()
        return math.floor(spare / self.mm_per_level) if spare > _TRUE_UP_TO_MM else 0

    @cached_property
    def head_y(self) -> Floats:
        return (present(self.head) - self.lowered_m - self.datum) * self.mm_per_level

    @cached_property
    def head_base(self) -> Floats:
        """Where the figures of head stand."""
        over = np.interp(self._windows(4), self.x, self.head_y).max(axis=1) + np.minimum(
            np.abs(self.x - self.column), 4
        )
        return floats(np.maximum(over, self.depth_base + _FIGURE_MM) + 1)

    @property
    def ground_top(self) -> float:
        return float(max(self.finished[:, 1].max(), self.natural[:, 1].max()))

    @property
    def top(self) -> float:
        figures = self.depth_base.max() + _FIGURE_MM if self.head is None else self.head_base.max() + _FIGURE_MM + 4
        return float(max(figures, self.ground_top + 4))

    def _clear_of_slants(self, base: Floats) -> Floats:
        """Each figure raised over the slanting ordinates that pass under it."""
        low, high = np.minimum(self.x, self.column), np.maximum(self.x, self.column)
        passes = (self.column[:, None] + 4 >= low) & (self.column[:, None] - 4 <= high)
        while ((raised := np.where(passes, base, -np.inf).max(axis=1)) > base).any():
            base = raised
        return base

    def _windows(self, margin: float) -> Floats:
        low, high = np.minimum(self.x, self.column) - margin, np.maximum(self.x, self.column) + margin
        return floats(np.linspace(low, high, 25, axis=1))


class Unroller:
    """Makes the sections of one network."""

    def __init__(self, network: Network, lines: ProfileLines) -> None:
        self.network, self.lines, works = network, lines, network.works
        self.meeting: list[list[int]] = [[] for _ in works.node_ids]
        for ends in (works.graph.b, works.graph.a):
            for reach, node in enumerate(ends.tolist()):
                self.meeting[node].append(reach)
        self.crossed: dict[int, list[int]] = {}
        for index, reach in enumerate(works.crossings.reach.tolist()):
            self.crossed.setdefault(reach, []).append(index)
        self.surveyor = Surveyor(network)
        self._notes = cache(self._notes_at)
        self._ground = cache(self._ground_along)

    def section(self, run: Run, scales: tuple[float, float]) -> Section:
        network, works, reaches, nodes = self.network, self.network.works, run.reaches, run.nodes
        others = [
            tuple(r for r in self.meeting[node] if r not in reaches[max(i - 1, 0) : i + 1])
            for i, node in enumerate(nodes)
        ]
        connections = [
            [Connection(works.invert_at(r, node), works.pipe(r).bore_mm / 1000) for r in each]
            for node, each in zip(nodes, others, strict=True)
        ]
        notes = [self._notes(node, each) for node, each in zip(nodes, others, strict=True)]

        x = np.concatenate([[0], np.cumsum(works.length[reaches])]) * 1000 / scales[0]
        names = floats([min(text_width(network.node_marks[node]), LONGEST_NAME_MM) for node in nodes])
        crossed = [(index, each) for index, reach in enumerate(reaches) for each in self.crossed.get(reach, ())]
        note_room = floats([NOTE_PITCH_MM * len(each) + 2 for each in notes])
        np.add.at(note_room, [index for index, _ in crossed], NOTE_PITCH_MM + 3)
        passing, chainage = self.surveyor.along(run, 1000 / scales[0]), np.cumsum(works.graph.length[reaches])
        np.add.at(note_room, np.searchsorted(chainage[:-1], [each.at for each in passing.callouts]), NOTE_PITCH_MM + 1)
        column = _spread(x, np.maximum(np.maximum((names[1:] + names[:-1]) / 2 + 2, note_room[:-1]), _COLUMN_MM))
        shift = max(_LEFT_MARGIN_MM, names[0] / 2 + 1) - min(column[0], 0)
        x, column = x + shift, column + shift

        crossings = []
        for index, each in crossed:
            share = works.crossings.share[each]
            share = share if works.graph.a[reaches[index]] == nodes[index] else 1 - share
            crossings.append((each, float(x[index] + share * (x[index + 1] - x[index]))))
        upright = [
            *(note for at_node in notes for note in at_node),
            *(crossing_note(network, each) for _, each in crossed),
            *(each.text for each in passing.callouts),
        ]
        notes_top = max([4.0, *(min(text_width(note, SMALL), LONGEST_NOTE_MM) + 3 for note in upright)])

        pieces = [self._ground(reach, node) for reach, node in zip(reaches, nodes, strict=False)]
        finished, natural = (
            np.concatenate([piece[which] * (x[i + 1] - x[i], 1) + (x[i], 0) for i, piece in enumerate(pieces)])
            for which in (0, 1)
        )
        inverts = [*works.invert_up[reaches], *works.invert_down[reaches], *works.invert[nodes]]
        inverts += [each.invert for at_node in connections for each in at_node]
        lowest = np.fmin.reduce(
            [
                *inverts,
                *works.crossings.supposed_bottom[[each for _, each in crossed]],
                finished[:, 1].min(),
                natural[:, 1].min(),
            ]
        )
        water = np.interp(passing.water[:, 0] / chainage[-1] * (x[-1] - x[0]) + x[0], *natural.T) - passing.water[:, 1]
        lowest = min(
            lowest - bool(passing.holes) * _SOIL_UNDER_M, water[water > lowest - _WATER_UNDER_M].min(initial=np.inf)
        )
        mm_per_level = 1000 / scales[1]
        datum = math.floor(lowest - 0.3 - (notes_top + SLANT_MM) / mm_per_level)
        finished, natural = ((line - (0, datum)) * (1, mm_per_level) for line in (finished, natural))
        head = None if self.lines.head is None else self.lines.head[nodes]
        head = None if head is None or np.isnan(head).any() else head
        return Section(
            reaches,
            nodes,
            scales,
            x,
            column,
            connections,
            notes,
            crossings,
            notes_top,
            datum,
            finished,
            natural,
            head,
            names[-1],
            self.lines,
            passing,
            float(chainage[-1]),
        )

    def _notes_at(self, node: int, others: tuple[int, ...]) -> list[str]:
        return [_note(self.network, self.lines, reach, node) for reach in others] + self.lines.notes[node]

    def _ground_along(self, reach: int, start: int) -> list[Floats]:
        """The finished and the natural ground as shares and levels, from the node `start`."""
        works, lines = self.network.works, []
        ends = [works.graph.a[reach], works.graph.b[reach]]
        for ground, at_node in ((works.finished, works.ground), (works.natural, works.natural_ground)):
            line = np.column_stack(ground.of(reach))
            line[[0, -1], 1] = at_node[ends]
            lines.append(line if ends[0] == start else line[::-1] * (-1, 1) + (1, 0))
        return lines


def crossing_note(network: Network, index: int) -> str:
    crossings = network.works.crossings
    top, size = crossings.top[index], 1000 * (crossings.top[index] - crossings.bottom[index])
    key = "drawing.crossing_unknown" if np.isnan(top) else "drawing.crossing" if size > 1 else "drawing.crossing_bare"
    name = crossings.marks[index] or Message(f"terms.utility_{crossings.kind[index]}")
    return network.say(key, utility=name, size=size, top=crossings.supposed_top[index])


def staff_step(mm_per_level: float) -> int:
    """Metres to a mark of the level staff, so that marks are at least 10 mm apart."""
    return next((step for step in (1, 2, 5, 10, 20, 50) if step * mm_per_level >= 10), 500)


def _note(network: Network, lines: ProfileLines, reach: int, node: int) -> str:
    works = network.works
    arrives = works.graph.b[reach] == node
    other = network.node_marks[(works.graph.a if arrives else works.graph.b)[reach]]
    if not works.is_pipe[reach]:
        return f"{network.say(f'terms.{works.reach_kinds[reach]}')} {works.reach_ids[reach]}"
    key = lines.side_pipes[0 if arrives else 1]
    invert = metres(works.invert_at(reach, node), network.lang)
    return network.say(key, size=works.pipe(reach).nominal_mm, node=other, invert=invert)


def _spread(wanted: Floats, gaps: Floats) -> Floats:
    """The positions nearest to `wanted` that keep `gaps` between neighbours (pooling adjacent violators)."""
    least = np.concatenate([[0], np.cumsum(gaps)])
    pools: list[tuple[float, int]] = []
    for value in (wanted - least).tolist():
        total, count = value, 1
        while pools and pools[-1][0] / pools[-1][1] > total / count:
            before, more = pools.pop()
            total, count = total + before, count + more
        pools.append((total, count))
    return floats(np.repeat([total / count for total, count in pools], [count for _, count in pools]) + least)
