"""The schemes of the pressure networks, with their details, as passages to be poured on to sheets."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from dxf_io.primitives import XY, Primitive, Text, moved

from ...network.model import Design, Network
from ..drawing import pens
from ..drawing.lettering import SMALL, text_width, wrapped
from ..schedules.ordering import item_numbers
from ..scheme import block_details, node_details, strips
from ..scheme.likeness import like_blocks, like_joints
from ..scheme.signs import KINDS, sign
from .paper import boxed
from .pouring import Passage, Strip, abreast

_WIDTH_MM = 10 * node_details.HALF_WIDTH_MM  # five details, which A3 holds
_TITLE_MM, _LINE_MM = 6.0, 2.9


def with_schemes(design: Design) -> list[Network]:
    return [x for x in design.networks if x.works.in_trench and (lines := x.description.profile) and lines.runs_through]


def scheme_passages(design: Design) -> list[Passage]:
    networks = with_schemes(design)
    numbers = item_numbers(design) if networks else {}
    return [each for network in networks for each in _passages(network, numbers) if each.strips]


def _passages(network: Network, numbers: Mapping[tuple[str, str], int]) -> Iterator[Passage]:
    say, marks = network.say, network.node_marks
    captions, nodes, blocks = defaultdict[int, list[str]](list), [], []
    for number, alike in enumerate(like_joints(network, numbers), 1):
        title, drawn = say("sheets.detail", number=number), node_details.NodeDetail(network, alike[0]).draw()
        names = ["+".join(marks[node] for node in each.nodes) for each in alike]
        nodes.append(
            _cell(network, title, drawn, (node_details.HALF_WIDTH_MM, node_details.half_height(alike[0])), names)
        )
        for node in (node for each in alike for node in each.nodes):
            captions[node].append(title)
    for number, same in enumerate(like_blocks(network), 1):
        title = say("sheets.block_title", number=number, scale=block_details.scale_of(same[0]), volume=same[0].volume)
        picture, names = block_details.draw_block(network, same[0]), [network.short(each.name) for each in same]
        blocks.append(_cell(network, title, picture, block_details.half_sizes(same[0]), names))
        for each in same:
            captions[each.fitting.node].append(say("sheets.block_type", number=number))
    runs, pitch, half = strips.RunStrips(network, captions), strips.PITCH_MM, strips.HALF_HEIGHT_MM
    pieces = [
        (count * pitch, Strip(2 * half, [moved(item, pitch / 2, 2 - half) for item in drawn]))
        for run in network.works.runs
        for count, drawn in runs.pieces(run, int(_WIDTH_MM / pitch))
    ]
    for key, own in (
        ("scheme_of", pieces),
        ("nodes_of", [*_key(network)] * bool(nodes) + nodes),
        ("blocks_of", blocks),
    ):
        yield Passage(say(f"sheets.{key}", mark=network.mark), _WIDTH_MM, abreast(own, _WIDTH_MM))


def _cell(
    network: Network, title: str, drawn: Iterable[Primitive], halves: XY, names: Sequence[str]
) -> tuple[float, Strip]:
    """A detail under its title, and over the list of the places that it is for."""
    width, half = 2 * halves[0], halves[1]
    listed = network.say("sheets.detail_at", count=len(names), marks=", ".join(names))
    lines, foot = wrapped(listed, width - 6, SMALL), -_TITLE_MM - 2 * half
    items = [
        *boxed(title, (0, -_TITLE_MM, width, 0), 3.0),
        *(moved(each, width / 2, foot + half) for each in drawn),
    ]
    items += [
        Text(pens.TEXT, line, (width / 2, foot - _LINE_MM * row), SMALL, align="centre")
        for row, line in enumerate(lines, 1)
    ]
    return width, Strip(_LINE_MM * len(lines) + 4 - foot, items)


def _key(network: Network) -> Iterator[tuple[float, Strip]]:
    items, x = list[Primitive](), 6.0
    for kind in KINDS:
        meaning = network.say(f"sheets.scheme_{kind}")
        items += [*sign(kind, (x, -3)), Text(pens.TEXT, meaning, (x + 5, -4), 2.2)]
        x += text_width(meaning, 2.2) + 14
    yield _WIDTH_MM, Strip(8.0, items)
