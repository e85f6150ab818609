"""The annotated plan."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np
import shapely

from dxf_io.primitives import XY, Circle, Layer, Path, Primitive, Symbol, Text

from ...network.description import NodeLabel
from ...network.equipment import Casing
from ...network.model import Design, Network
from ...network.notation import casing_size, metres
from . import pens
from .lettering import HEIGHT, SMALL, heading, text_width, turned
from .placement import Board, Label, shelves
from .projection import Projection
from .symbols import RADIUS, SYMBOLS, block_of, radius_of, thrust_blocks

Figures = tuple[str, str, str]  # a reach's mark and size, its length, and its slope

_ABOVE, _BELOW = 1.6, -1.3 - HEIGHT  # baselines beside a pipe
_STUB_MM = 8.0
_MARK_MM, _MARKS_APART_MM = 1.8, 60.0
_OVER_SHELF, _UNDER_SHELF = 1.1, -0.9 - HEIGHT


def draw_plan(design: Design, shown: Projection, board: Board, progress: Callable[[float], None]) -> list[Primitive]:
    drawn, marked = list[Primitive](), set[str]()
    parts = []
    for network in design.networks:
        parts.append(_Plan(network, shown, board, drawn, marked))
        marked |= set(network.works.node_ids)
    for each in parts:
        each.draw_pipes()
    for finding in design.findings:
        if finding.severity == "violation":
            drawn.append(Circle(pens.VIOLATIONS, parts[0].paper(np.array([finding.xy]))[0], 3.0))
    # Labels that lie along their pipe have the least freedom, so they choose first.
    steps = [_Plan.label_along_pipes, _Plan.label_stubs, _Plan.tag_bends, _Plan.flag_nodes]
    steps += [_Plan.label_casings, _Plan.label_the_rest]
    for number, step in enumerate(steps):
        for each in parts:
            first = len(drawn)
            step(each)
            drawn[first:] = [each.in_its_colour(item) for item in drawn[first:]]
        progress((number + 1) / len(steps))

    return drawn


class _Plan:
    """One network's lines and labels. Nodes that are `marked` already belong to another."""

    def __init__(
        self, network: Network, shown: Projection, board: Board, drawn: list[Primitive], marked: set[str]
    ) -> None:
        self.network, self.board, self.drawn, works = network, board, drawn, network.works
        self.paper, self.labels = shown.points, network.description.labels
        at = self.at = self.paper(works.graph.xy)
        paths = [[at[a], at[b]] for a, b in zip(works.graph.a, works.graph.b, strict=True)]
        for reach in works.vertices:
            paths[reach] = self.paper(works.path(reach))
        self.ends = [max(pairwise(path), key=lambda segment: math.dist(*segment)) for path in paths]
        self.marks = {node: self.labels.nodes[node] for node, name in enumerate(works.node_ids) if name not in marked}
        self.across = {}
        for path, a, b in zip(paths, works.graph.a.tolist(), works.graph.b.tolist(), strict=True):
            self.across[a], self.across[b] = _heading(*path[:2])[0] + 90, _heading(*path[-2:])[0] + 90
        self.unlabelled: set[int] = set()
        self.untagged: list[int] = []

        blocks = thrust_blocks(network.equipment.blocks, at, shown)
        board.keep_clear(shapely.linestrings(segment) for path in paths for segment in pairwise(path))
        board.keep_clear(shapely.Point(at[node]).buffer(radius_of(mark.symbol), 2) for node, mark in self.marks.items())
        board.keep_clear(shapely.polygons(block.points) for block in blocks if block.filled)
        self.paths, self.casings = paths, [self._casing(each, shown.scale) for each in network.equipment.casings]
        board.keep_clear(shapely.polygons(each.points) for each in self.casings)
        self.on_pipes = [*blocks, *self.casings]

    def draw_pipes(self) -> None:
        """Among several networks, a line is broken for its mark wherever there is room."""
        network, works, crossings = self.network, self.network.works, self.network.works.crossings
        for path, segment, has_arrow, old in zip(
            self.paths, self.ends, self.labels.arrows, works.existing, strict=True
        ):
            pen = pens.EXISTING if old else pens.of(network, pens.PIPES)
            self.drawn += self._marked(pen, *path) if network.has_several and len(path) == 2 else [Path(pen, path)]
            self.drawn += map(self.in_its_colour, _arrow(*segment) if has_arrow else [])
        self.drawn += self.on_pipes
        foreign = np.array([not mark for mark in crossings.marks], dtype=bool)
        for x, y in self.paper(works.graph.at(crossings.reach[foreign], crossings.share[foreign])):
            self.drawn += [Path(pens.CROSSINGS, [(x - 0.9, y - slant), (x + 0.9, y + slant)]) for slant in (0.9, -0.9)]

    def in_its_colour(self, item: Primitive) -> Primitive:
        if not self.network.has_several:
            return item
        if isinstance(item, Symbol):
            shown = {
                tag: replace(each, layer=pens.of(self.network, each.layer)) if isinstance(each, Text) else each
                for tag, each in item.attributes.items()
            }
            return replace(item, attributes=shown)
        return replace(item, layer=pens.of(self.network, item.layer))

    def _marked(self, pen: Layer, start: XY, end: XY) -> list[Primitive]:
        (angle, length), mark = _heading(start, end), self.network.mark
        reading, half = (angle + 89.5) % 180 - 89.5, text_width(mark, _MARK_MM) / 2 + 0.6
        drawn, begin = list[Primitive](), start
        count = max(round(length / _MARKS_APART_MM / 2), 1) * 2  # even, to leave the middle to the arrow
        for at in ((number + 0.5) * length / count for number in range(count) if length > 6 * half + 6):
            if length < _MARKS_APART_MM and drawn:
                break
            centre = turned(start, angle, at, 0)
            text = Text(
                pens.of(self.network, pens.PIPE_LABELS),
                mark,
                turned(centre, reading, 0, -_MARK_MM / 2),
                _MARK_MM,
                reading,
                "centre",
            )
            if self.board.fits_in_a_line(text):
                drawn += [Path(pen, [begin, turned(start, angle, at - half, 0)]), text]
                begin = turned(start, angle, at + half, 0)
        return [*drawn, Path(pen, [begin, end])]

    def _casing(self, casing: Casing, scale: float) -> Path:
        start, end = self.paper(np.array([casing.start[:2], casing.end[:2]]))
        (angle, length), half = _heading(start, end), max(casing.od_mm / scale / 2, 0.8)
        corners = ((0, -half), (length, -half), (length, half), (0, half))
        return Path(pens.CASINGS, [turned(start, angle, *corner) for corner in corners], closed=True)

    def label_along_pipes(self) -> None:
        for reach, (start, end) in enumerate(self.ends):
            if label := self.board.place(_along_pipe(self.labels.reaches[reach], start, end)):
                self.drawn += label.texts
            else:
                self.unlabelled.add(reach)

    def label_stubs(self) -> None:
        """The flags at its ends would wall a very short reach in, so its leader goes first, and far."""
        for reach in _needing_leaders(self.network, self.unlabelled) if self.labels.stubs_first else ():
            if math.dist(*self.ends[reach]) < _STUB_MM:
                choices = _on_leader(self.labels.reaches[reach], *self.ends[reach], aslant=0.8)
                if label := self.board.place(each for each in choices if math.dist(*each.leader[:2]) > 20):
                    self.drawn += [*label.texts, Path(pens.PIPE_LABELS, label.leader)]
                    self.unlabelled.remove(reach)

    def tag_bends(self) -> None:
        for node, mark in self.marks.items():
            if mark.tags:
                self.drawn.append(Symbol(pens.MANHOLES, SYMBOLS[mark.symbol], self.at[node], mark.figures))
                self.untagged += [] if self._tag(node, 1) else [node]

    def flag_nodes(self) -> None:
        existing = self.network.works.existing_node
        for node, mark in self.marks.items():
            self.drawn += [] if mark.tags else _flag(mark, self.at[node], self.board, existing[node])

    def label_casings(self) -> None:
        for casing, outline in zip(self.network.equipment.casings, self.casings, strict=True):
            name = self.network.say("drawing.casing", size=casing_size(casing, self.network.lang))
            self._lead(
                (name, f"L={metres(casing.length, self.network.lang)}", ""), outline.points[0], outline.points[2]
            )

    def label_the_rest(self) -> None:
        for node in self.untagged:
            self._tag(node, 8)
        for reach in _needing_leaders(self.network, self.unlabelled):
            self._lead(self.labels.reaches[reach], *self.ends[reach])

    def _lead(self, figures: Figures, start: XY, end: XY) -> None:
        short, board = (figures, start, end), self.board
        label = board.place(_on_leader(*short)) or board.place(_on_leader(*short, aslant=0))
        label = label or board.place(_on_leader(*short, aslant=0), over_texts=True) or next(_on_leader(*short))
        self.drawn += [*label.texts, Path(pens.PIPE_LABELS, label.leader)]

    def _tag(self, node: int, rows: int) -> bool:
        texts = self.marks[node].tags[: 1 if rows == 1 else None]
        places = (label for text in texts for label in _tags(text, self.at[node], self.across[node], rows))
        if label := self.board.place(places):
            self.drawn += [*label.texts, *([Path(pens.MANHOLE_LABELS, label.leader[:2])] if label.leader else [])]
        return label is not None


def _heading(start: XY, end: XY) -> tuple[float, float]:
    return heading(start, end), math.dist(start, end)


def _arrow(start: XY, end: XY) -> list[Path]:
    angle, length = _heading(start, end)
    if length < 8:
        return []
    points = [
        turned(start, angle, length / 2 + along, across) for along, across in ((1.5, 0), (-1.5, 0.7), (-1.5, -0.7))
    ]
    return [Path(pens.FLOW, points, filled=True)]


def _needing_leaders(network: Network, unlabelled: set[int]) -> list[int]:
    works = network.works
    if network.description.labels.every_reach:
        return sorted(reach for reach in unlabelled if works.length[reach] or not works.is_pipe[reach])
    stretches = [list(same) for run in works.runs for _, same in groupby(run.reaches, works.size.__getitem__)]
    bare = [max(each, key=works.length.__getitem__) for each in stretches if unlabelled.issuperset(each)]
    return bare + sorted(reach for reach in unlabelled if not works.is_pipe[reach])


def _along_pipe(figures: Figures, start: XY, end: XY) -> Iterator[Label]:
    angle, length = _heading(start, end)
    if not -89.5 < angle <= 90.5:  # text reads from the bottom or the right of the sheet
        start, angle = end, (angle + 360) % 360 - 180
    two, step = (figures[0], " ".join(figures[1:])), HEIGHT + 1.4
    for lines, baselines in (
        (two, (_ABOVE, _BELOW)),
        (two, (_ABOVE + step, _ABOVE)),
        (two, (_BELOW, _BELOW - step)),
        (figures, (_ABOVE, _BELOW, _BELOW - step)),
        (figures, (_ABOVE + step, _ABOVE, _BELOW)),
    ):
        spare = (length - max(map(text_width, lines))) / 2 - RADIUS - 0.5
        for shift in (0, -0.5, 0.5, -1, 1) if spare > 0 else ():
            places = (turned(start, angle, length / 2 + shift * spare, across) for across in baselines)
            rows = zip(lines, places, strict=True)
            yield Label([Text(pens.PIPE_LABELS, *row, HEIGHT, angle, "centre") for row in rows])


def _on_leader(figures: Figures, start: XY, end: XY, aslant: float = 0.5) -> Iterator[Label]:
    """`aslant` is the least sine of the angle between the leader and the pipe."""
    lines = figures[0], " ".join(figures[1:]).strip()
    width = max(map(text_width, lines)) + 2
    angle, length = _heading(start, end)
    for (x, y), leader in shelves(turned(start, angle, length / 2, 0), width):
        if abs(math.sin(math.radians(_heading(*leader[:2])[0] - angle))) >= aslant:
            places = ((x + width / 2, y + _OVER_SHELF), (x + width / 2, y + _UNDER_SHELF))
            rows = zip(lines, places, strict=True)
            yield Label([Text(pens.PIPE_LABELS, *row, align="centre") for row in rows], leader)


def _tags(text: str, centre: XY, across: float, rows: int) -> Iterator[Label]:
    """Places for a short text that points away from the pipe, which is how crowded bends leave room for it."""
    for gap in (2.2 + 6 * row for row in range(rows)):
        for angle in (across + turn + side for turn in (0, 15, -15, 35, -35) for side in (0, 180)):
            angle, start = (angle + 180) % 360 - 180, turned(centre, angle, gap, 0)
            upright = -89.5 < angle <= 90.5
            reading = angle if upright else (angle + 360) % 360 - 180
            shown = Text(
                pens.MANHOLE_LABELS,
                text,
                turned(start, reading, 0, -SMALL / 2),
                SMALL,
                reading,
                "left" if upright else "right",
            )
            tip = turned(centre, angle, gap - 0.6, 0)
            yield Label([shown], [centre, tip, tip] if gap > 3 else ())


def _flag(mark: NodeLabel, centre: XY, board: Board, existing: bool) -> list[Primitive]:
    """The symbol, and its flag: the name, then the ground level over the invert, under the captions."""
    block = block_of(mark.symbol, existing)
    name, ground, invert, *hidden = (mark.figures[tag] for tag in block.tags)
    name_width = text_width(name, 3.5) + 2.5
    width = max([name_width + max(text_width(ground), text_width(invert)), *map(text_width, mark.captions)]) + 2

    def flags() -> Iterator[Label]:
        for (x, y), leader in shelves(centre, width):
            captions = enumerate(reversed(mark.captions))
            texts = [
                Text(pens.MANHOLE_LABELS, name, (x + 1, y + _OVER_SHELF), 3.5),
                Text(pens.MANHOLE_LABELS, ground, (x + 1 + name_width, y + _OVER_SHELF)),
                Text(pens.MANHOLE_LABELS, invert, (x + 1 + name_width, y + _UNDER_SHELF)),
                *(Text(pens.MANHOLE_LABELS, text, (x + 1, y + 6.2 + 3.9 * row)) for row, text in captions),
            ]
            yield Label(texts, leader)

    label = board.place(flags()) or board.place(flags(), over_texts=True) or next(flags())
    values: list[Text | str] = [*label.texts[:3], *hidden]
    rim = turned(centre, _heading(centre, label.leader[1])[0], radius_of(mark.symbol), 0)
    return [
        Symbol(pens.EXISTING if existing else pens.MANHOLES, block, centre, dict(zip(block.tags, values, strict=True))),
        Path(pens.MANHOLE_LABELS, [rim, *label.leader[1:]]),
        *label.texts[3:],
    ]
