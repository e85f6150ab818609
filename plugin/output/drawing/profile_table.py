"""The table under a profile: GOST 21.704-2011, form 2."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby, pairwise

import numpy as np

from dxf_io.primitives import Path, Primitive, Text

from ...base.i18n import word
from ...network.model import Network
from ...network.notation import metres, per_mille, size_text
from . import pens
from .lettering import HEIGHT, fitted
from .section import LONGEST_NAME_MM, Section

HEADING_WIDTH = 60.0
_ROWS = {
    "invert": 15,
    "finished": 15,
    "natural": 15,
    "pipe": 15,
    "bedding": 10,
    "slope": 10,
    "distance": 10,
    "node": 10,
}
_TOP = dict(zip(_ROWS, (-float(y) for y in accumulate(_ROWS.values(), initial=0)), strict=False))
TABLE_HEIGHT = float(sum(_ROWS.values()))
LEFT_OF_LINE, RIGHT_OF_LINE = -0.9, 0.7 + HEIGHT  # baselines of upright figures beside an ordinate


def draw_table(network: Network, section: Section, lead: float) -> Iterator[Primitive]:
    """`lead` is the width to the left of it: that of the headings, or a blank."""
    yield from _frame(network, section.width, lead)
    yield from _levels(network, section)
    yield from _pipes(network, section)
    yield from _slopes(network, section)
    works, column = network.works, section.column.tolist()
    for reach, (left, right) in zip(section.reaches, pairwise(column), strict=True):
        yield _in_cell("distance", left, right, [metres(works.length[reach], network.lang)])
    for node, x in zip(section.nodes, column, strict=True):
        yield _divider("distance", x)
        name, height = fitted([network.node_marks[node]], LONGEST_NAME_MM)
        yield Text(pens.TEXT, name, (x, _middle("node") - height / 2), height, align="centre")


def inverts_at(network: Network, section: Section, index: int) -> list[float]:
    """The invert at a manhole of the run; or two, before and after it, where they differ."""
    node = section.nodes[index]
    last = index == len(section.reaches)
    leaving = float(network.works.invert[node]) if last else network.works.invert_at(section.reaches[index], node)
    arriving = network.works.invert_at(section.reaches[index - 1], node) if index else leaving
    leaving = min(leaving, arriving) if last else leaving
    return [arriving] if abs(arriving - leaving) < 0.005 else [arriving, leaving]


def _frame(network: Network, width: float, lead: float) -> Iterator[Primitive]:
    left = -lead
    yield Path(pens.TABLE, [(0, 0), (width, 0), (width, -TABLE_HEIGHT), (0, -TABLE_HEIGHT)], closed=True)
    yield Path(pens.TABLE, [(0, 0), (left, 0), (left, -TABLE_HEIGHT), (0, -TABLE_HEIGHT)])
    for row, top in _TOP.items():
        if top:
            yield Path(pens.TABLE, [(left, top), (width, top)])
        lines = network.say(f"drawing.row_{row}").split("\n") if lead == HEADING_WIDTH else []
        for number, line in enumerate(lines):
            y = _middle(row) - HEIGHT / 2 + ((len(lines) - 1) / 2 - number) * 4
            yield Text(pens.TEXT, line, (left + 2, y), fitted([line], HEADING_WIDTH - 3)[1])


def _levels(network: Network, section: Section) -> Iterator[Primitive]:
    works = network.works
    for index, (node, x) in enumerate(zip(section.nodes, section.column.tolist(), strict=True)):
        yield Path(pens.TABLE_LINES, [(x, 0), (x, _TOP["pipe"])])
        for row, levels in (
            ("invert", inverts_at(network, section, index)),
            ("finished", [works.ground[node]]),
            ("natural", [works.natural_ground[node]]),
        ):
            for level, offset in zip(levels, (LEFT_OF_LINE, RIGHT_OF_LINE), strict=False):
                text, height = fitted([metres(level, network.lang)], _ROWS[row] - 1.5)
                yield Text(pens.TEXT, text, (x + offset, _middle(row)), height, 90, "centre")


def _pipes(network: Network, section: Section) -> Iterator[Primitive]:
    """An existing pipe is marked so, and has no bedding of ours."""
    catalog, edges = network.works.catalog, [0, *section.column[1:-1].tolist(), section.width]
    sizes, existing = (each[section.reaches].tolist() for each in (network.works.size, network.works.existing))
    for first, last in _equal_runs(list(zip(sizes, existing, strict=True))):
        pipe = catalog.pipes[sizes[first]]
        short = size_text(pipe, network.lang)
        title = network.pipe_title(pipe)
        full = f"{title} {pipe.name if pipe.source.status == 'user' else short}"
        texts = [full, short if pipe.pressure_mpa else pipe.name, short]
        if catalog.standard and pipe.stock:
            texts.insert(0, f"{full} {word(catalog.standard, network.lang)}")
        if existing[first]:
            texts = [network.say("drawing.of_existing", name=short), short]
        yield _in_cell("pipe", edges[first], edges[last], texts)
        if first:
            yield _divider("pipe", edges[first])
    bedding = network.settings.trench.bedding_m
    keys = ("drawing.bedding", "drawing.bedding_short") if bedding else ("drawing.no_bedding",)
    for first, last in _equal_runs(existing):
        texts = ["—"] if existing[first] else [network.say(key, depth=bedding) for key in keys]
        yield _in_cell("bedding", edges[first], edges[last], texts)
        if first:
            yield _divider("bedding", edges[first])


def _slopes(network: Network, section: Section) -> Iterator[Primitive]:
    """One cell for each straight grade: the slope over a line that leans its way, and the length under it."""
    works, column, reaches = network.works, section.column.tolist(), section.reaches
    slopes = works.slope[reaches] * np.where(works.graph.a[reaches] == section.nodes[:-1], 1, -1)
    steps = np.cumsum([len(inverts_at(network, section, index)) for index in range(len(reaches))]) - np.arange(
        len(reaches)
    )
    top, bottom = _TOP["slope"], _TOP["distance"]
    yield _divider("slope", column[0])
    for first, last in _equal_runs(list(zip(np.round(slopes, 7).tolist(), steps.tolist(), strict=True))):
        left, right, slope = column[first], column[last], float(slopes[first])
        length = float(works.length[reaches[first:last]].sum())
        start, end = (top, bottom) if slope > 0 else (bottom, top) if slope < 0 else ((top + bottom) / 2,) * 2
        yield Path(pens.TABLE_LINES, [(left, start), (right, end)])
        yield _divider("slope", right)
        room = 0.62 * (right - left) - 0.8
        over, over_height = fitted([per_mille(abs(slope), length, network.lang)], room)
        under, under_height = fitted([metres(length, network.lang)], room)
        high, low = top - 0.7 - over_height, bottom + 0.9
        if slope < 0:
            yield Text(pens.TEXT, over, (left + 0.7, high), over_height)
            yield Text(pens.TEXT, under, (right - 0.7, low), under_height, align="right")
        else:
            yield Text(pens.TEXT, over, (right - 0.7, high), over_height, align="right")
            yield Text(pens.TEXT, under, (left + 0.7, low), under_height)


def _equal_runs(values: Sequence[object]) -> Iterator[tuple[int, int]]:
    """The manholes at the ends of each run of reaches with equal values."""
    return pairwise(accumulate((len(list(run)) for _, run in groupby(values)), initial=0))


def _middle(row: str) -> float:
    return _TOP[row] - _ROWS[row] / 2


def _divider(row: str, x: float) -> Path:
    return Path(pens.TABLE_LINES, [(x, _TOP[row]), (x, _TOP[row] - _ROWS[row])])


def _in_cell(row: str, left: float, right: float, choices: Sequence[str]) -> Text:
    text, height = fitted(choices, right - left - 1.5)
    return Text(pens.TEXT, text, ((left + right) / 2, _middle(row) - height / 2), height, align="centre")
