"""One node in plan, not to scale: its pipes, fittings, valves and block, in its chamber if it has one."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import shapely

from dxf_io.primitives import XY, Circle, Path, Primitive, Text

from ...network.model import Network
from ...network.notation import size_text
from ..drawing import pens
from ..drawing.lettering import SMALL, extent, heading, text_width, turned
from ..drawing.placement import Board, Label, shelves
from ..drawing.projection import rotation
from .likeness import Joint
from .signs import KINDS, dimension, sign

HALF_WIDTH_MM = 38.0
_CHAMBER_MM = 20.0  # its radius
_GATE_MM, _FLANGE_MM, _SOCKET_MM = 9.0, 12.6, 5.2  # from the node
_OUTLET_MM, _ITEM_MM = 15.5, 3.0
_BESIDE = ("hydrant", "air", "washout")  # valves that do not stand in the line


def half_height(joint: Joint) -> float:
    return 38.0 if joint.chamber else 27.0


class NodeDetail:
    """Round the origin, with its largest pipe coming from the left."""

    def __init__(self, network: Network, joint: Joint) -> None:
        self.network, self.joint, works, chamber = network, joint, network.works, joint.chamber
        first, xy = joint.nodes[0], works.graph.xy
        _, far = max(works.exits[first], key=lambda each: (each[1] not in joint.nodes, works.size[each[0]]))
        self.turn = 180 - heading(xy[first].tolist(), xy[far].tolist())
        self.mm_per_metre = 2000 * _CHAMBER_MM / chamber.diameter_mm if chamber else 0.0
        places = (xy[joint.nodes] - (chamber.xy if chamber else xy[first])) @ rotation(self.turn) * self.mm_per_metre
        self.at: dict[int, XY] = {node: (x, y) for node, (x, y) in zip(joint.nodes, places.tolist(), strict=True)}
        self.arms = {
            node: {reach: heading(xy[node].tolist(), xy[far].tolist()) + self.turn for reach, far in works.exits[node]}
            for node in joint.nodes
        }
        self.feet: dict[int, XY] = {}  # where each item's leader begins

    def draw(self) -> list[Primitive]:
        drawn = [*self._chamber(), *self._pipes(), *self._parts(), *self._valves()]
        for block in self.joint.blocks:
            angle = 90 - block.azimuth_deg + self.turn if block.fitting.kind != "vertical_bend" else -90
            drawn += sign("block", turned(self.at[block.fitting.node], angle, 1.8, 0), angle)
        board, height = Board(), half_height(self.joint)
        board.fence([shapely.box(1 - HALF_WIDTH_MM, -height, HALF_WIDTH_MM - 1, height).boundary])
        board.fence(shapely.polygons(extent(each)) for each in drawn if isinstance(each, Text))
        board.keep_clear(shapely.linestrings(each.points) for each in drawn if isinstance(each, Path))
        board.keep_clear(shapely.Point(each.centre).buffer(each.radius) for each in drawn if isinstance(each, Circle))
        return [*drawn, *self._sizes(board), *self._numbers(board)]

    def _chamber(self) -> Iterator[Primitive]:
        """With the distances from the axis of the pipe, and from the first node along it, to the walls."""
        if self.joint.chamber:
            (x, y), radius = self.at[self.joint.nodes[0]], _CHAMBER_MM
            yield Circle(pens.TABLE_LINES, (0, 0), radius)
            for low, high in ((-radius, y), (y, radius)):
                yield from dimension((0, low), (0, high), -radius - 5, self._millimetres(high - low))
            for low, high in ((-radius, x), (x, radius)):
                yield from dimension((low, 0), (high, 0), -radius - 5, self._millimetres(high - low))

    def _millimetres(self, on_paper: float) -> float:
        return round(1000 * on_paper / self.mm_per_metre, -1)

    def _pipes(self) -> Iterator[Primitive]:
        """Each is broken for its gate valve."""
        gated = {(each.node, each.reach) for _, each in self.joint.valves if each.kind not in _BESIDE}
        for node, arms in self.arms.items():
            for reach, other in self.network.works.exits[node]:
                end = self._length(node, reach, other)
                cuts = (
                    [0, _GATE_MM - 1.7, _GATE_MM + 1.7, end]
                    if (node, reach) in gated and end > _OUTLET_MM
                    else [0, end]
                )
                for start, stop in zip(cuts[::2], cuts[1::2], strict=True):
                    yield Path(
                        pens.SCHEME_PIPES, [turned(self.at[node], arms[reach], each, 0) for each in (start, stop)]
                    )

    def _length(self, node: int, reach: int, other: int) -> float:
        if other in self.at:
            return float(np.hypot(*np.subtract(self.at[other], self.at[node]))) / 2
        along = turned((0, 0), self.arms[node][reach], 1, 0)
        return half_height(self.joint) - 8 - float(np.dot(self.at[node], along))

    def _on_arm(self, node: int, reach: int, distance: float) -> tuple[XY, float]:
        """Towards another node of the chamber, there is only half the way for the signs."""
        other = dict(self.network.works.exits[node])[reach]
        squeeze = min(self._length(node, reach, other) / (_OUTLET_MM + 0.5), 1)
        return turned(self.at[node], self.arms[node][reach], distance * squeeze, 0), self.arms[node][reach]

    def _parts(self) -> Iterator[Primitive]:
        works, flanged = self.network.works, set[tuple[int, int]]()
        outlets = [each for each in self.joint.valves if each[1].kind in ("air", "washout")]
        for node, number, part in self.joint.parts:
            by_size = sorted(self.arms[node], key=lambda each: works.size[each])
            self.feet.setdefault(number, self.at[node])
            if part.kind == "flange_adaptor":
                reach = min(by_size, key=lambda each: (works.pipe(each).od_mm != part.od_mm, (node, each) in flanged))
                flanged.add((node, reach))
                self.feet[number], angle = self._on_arm(node, reach, _FLANGE_MM)
                yield from sign("flange", self.feet[number], angle)
            elif part.kind == "reducer":
                self.feet[number], angle = self._on_arm(node, by_size[0], _SOCKET_MM - 1.8)
                yield from sign("reducer", self.feet[number], angle)
            elif part.name.key.startswith("terms.part_outlet"):
                served = next(x.reach for _, x in outlets if x.node == node and x.od_mm == part.od_mm)
                self.feet[number] = self._on_arm(node, served, _OUTLET_MM)[0]
            elif part.kind == "cap":
                yield from sign("flange", self.at[node], self.arms[node][by_size[0]])
            else:
                self.feet[number] = self._on_arm(node, by_size[number % len(by_size)], _SOCKET_MM)[0]
                yield from (
                    each for reach in by_size for each in sign("socket", *self._on_arm(node, reach, _SOCKET_MM))
                )

    def _valves(self) -> Iterator[Primitive]:
        """Air valves and washouts stand beside the pipe that they serve."""
        for number, valve in self.joint.valves:
            place, angle = self.at[valve.node], 0.0
            if valve.kind in ("air", "washout"):
                foot, angle = self._on_arm(valve.node, valve.reach, _OUTLET_MM)
                angle += 90 if valve.kind == "air" else -90
                place = turned(foot, angle, 4.3, 0)
                yield Path(pens.SCHEME_PARTS, [foot, turned(foot, angle, 3, 0)])
            elif valve.kind != "hydrant" and valve.reach in self.arms[valve.node]:
                place, angle = self._on_arm(valve.node, valve.reach, _GATE_MM)
            self.feet[number] = place
            yield from sign(valve.kind if valve.kind in KINDS else "device", place, angle)

    def _sizes(self, board: Board) -> Iterator[Text]:
        works = self.network.works
        for node, arms in self.arms.items():
            for reach, other in (
                each for each in works.exits[node] if each[1] not in self.at and works.is_pipe[each[0]]
            ):
                text = size_text(works.pipe(reach), self.network.lang)
                end, half = (
                    turned(self.at[node], arms[reach], self._length(node, reach, other), 0),
                    text_width(text, SMALL) / 2,
                )
                shifts = ((x, y) for y in (1.4, -3.2, 3.5, -5.5) for x in (0, -half - 1.5, half + 1.5))
                places = (Text(pens.TEXT, text, (end[0] + x, end[1] + y), SMALL, align="centre") for x, y in shifts)
                yield from label.texts if (label := board.place(Label([each]) for each in places)) else ()

    def _numbers(self, board: Board) -> Iterator[Primitive]:
        for number, count in sorted(self.joint.items.items()):
            choices = partial(self._on_shelves, number, count)
            label = board.place(choices(), 1) or board.place(choices(), over_texts=True) or next(choices())
            yield from label.texts
            yield Path(pens.DIMENSIONS, label.leader)

    def _on_shelves(self, number: int, count: int) -> Iterator[Label]:
        copies = self.network.say("sheets.copies", count=count) if count > 1 else ""
        width = max(text_width(str(number), _ITEM_MM), text_width(copies, SMALL)) + 2
        for (x, y), leader in shelves(self.feet[number], width):
            is_outside = math.hypot(x + width / 2, y) > (_CHAMBER_MM + 4) * bool(self.joint.chamber)
            if is_outside and abs(x + width / 2) < HALF_WIDTH_MM and abs(y) < half_height(self.joint):
                over = Text(pens.ITEMS, str(number), (x + width / 2, y + 1.2), _ITEM_MM, align="centre")
                under = Text(pens.TEXT, copies, (x + width / 2, y - 0.9 - SMALL), SMALL, align="centre")
                yield Label([over, under] if copies else [over], leader)
