"""The runs of a pressure network as straight lines, with a station for each node that has something at it."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from dxf_io.primitives import Circle, Path, Primitive, Text

from ...network.model import Network
from ...network.notation import degrees, metres, size_text
from ...site.topology.strokes import Run
from ..drawing import pens
from ..drawing.lettering import SMALL, fitted

PITCH_MM, HALF_HEIGHT_MM = 27.0, 15.0
_CHAMBER_MM, _BRANCH_MM = 2.6, 7.0


class RunStrips:
    """`captions` stand under the nodes that they are for."""

    def __init__(self, network: Network, captions: Mapping[int, Sequence[str]]) -> None:
        self.network, self.captions = network, captions
        self.chambers = {each.node for each in network.equipment.structures}
        self.ends = {run.nodes[end] for run in network.works.runs for end in (0, -1)}

    def pieces(self, run: Run, most: int) -> Iterator[tuple[int, list[Primitive]]]:
        """Each with the number of its stations, which is at `most` so many. The first is at the origin."""
        stations = [index for index in range(len(run.nodes)) if self._is_station(run.nodes[index])]
        for first in range(0, len(stations) - 1, most - 1):
            own, drawn = stations[first : first + most], list[Primitive]()
            for place, (start, end) in enumerate(pairwise(own)):
                drawn += self._stretch(run.reaches[start:end], place * PITCH_MM)
            for place, index in enumerate(own):
                drawn += self._station(run, index, place * PITCH_MM)
            yield len(own), drawn

    def _is_station(self, node: int) -> bool:
        works = self.network.works
        pipes = {(works.size[reach], works.existing[reach]) for reach, _ in works.exits[node]}
        is_marked = node in self.ends or node in self.captions or node in self.chambers
        return is_marked or len(pipes) > 1 or len(works.exits[node]) > 2

    def _branch(self, reach: int, node: int) -> str:
        """The next station, at or beyond `node`, of the branch that begins with `reach`."""
        works, kind = self.network.works, self.network.works.reach_kinds[reach]
        while not self._is_station(node):
            reach, node = next(each for each in works.exits[node] if each[0] != reach)
        return self.network.node_marks[node] + ("" if kind == "pipe" else f" ({self.network.say(f'terms.{kind}')})")

    def _stretch(self, reaches: list[int], x: float) -> Iterator[Primitive]:
        works, lang, first = self.network.works, self.network.lang, reaches[0]
        yield Path(pens.EXISTING if works.existing[first] else pens.SCHEME_PIPES, [(x, 0), (x + PITCH_MM, 0)])
        size = (
            size_text(works.pipe(first), lang)
            if works.is_pipe[first]
            else self.network.say(f"terms.{works.reach_kinds[first]}")
        )
        for text, y in ((size, 1.4), (f"L={metres(works.length[reaches].sum(), lang)}", -3.6)):
            height = min(fitted([text], PITCH_MM - 2 * _CHAMBER_MM - 2)[1], 2.2)
            yield Text(pens.TEXT, text, (x + PITCH_MM / 2, y), height, align="centre")

    def _station(self, run: Run, index: int, x: float) -> Iterator[Primitive]:
        network, node, own = self.network, run.nodes[index], run.reaches[max(index - 1, 0) : index + 1]
        if node in self.chambers:
            yield Circle(pens.TABLE_LINES, (x, 0), _CHAMBER_MM)
        yield Path(pens.SCHEME_PARTS, [(x, -1.2), (x, 1.2)])
        above, turn = "", float(network.works.graph.turn_deg[node])
        if others := [self._branch(*each) for each in network.works.exits[node] if each[0] not in own]:
            yield Path(pens.SCHEME_PIPES, [(x, 0), (x, _BRANCH_MM)])
            above = network.say("sheets.to_node", mark=others)
        elif turn >= 1:
            above = degrees(turn)
        lines = [(above, _BRANCH_MM + 1 if others else 4.4, SMALL), (network.node_marks[node], -7.6, 2.8)]
        lines += [(text, -10.8 - 2.8 * row, SMALL) for row, text in enumerate(self.captions.get(node, ()))]
        for text, y, height in (each for each in lines if each[0]):
            yield Text(
                pens.TEXT, text, (x, y), height * fitted([text], (PITCH_MM - 2) * 2.5 / height)[1] / 2.5, align="centre"
            )
