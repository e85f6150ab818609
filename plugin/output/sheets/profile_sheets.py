"""Cutting profiles into panels, each at one datum, and the panels into sheets."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from dxf_io.primitives import Primitive, Text

from ...base.errors import InputError, suggestion
from ...network.model import Design, Network
from ...site.topology.strokes import Run
from ..drawing import pens
from ..drawing.lettering import SMALL, fitted, text_width
from ..drawing.profile import STAFF_WIDTH, draw_profile
from ..drawing.profile_table import HEADING_WIDTH, TABLE_HEIGHT
from ..drawing.section import Section, Unroller
from .paper import Paper

_HORIZONTAL, _VERTICAL = (1000.0, 2000.0, 5000.0), (100.0, 200.0, 500.0)
_BEYOND = tuple(step * 10.0**power for power in range(2, 7) for step in (1, 2, 5))  # for a reach that fits no other
_USUAL_MOST_SHEETS = 150
_STEP_ALLOWANCE = 1.6  # how many more steps of datum a larger vertical scale may take than the smallest
_SAMPLE_REACHES = 400
_MARGIN_MM, _TITLE_MM = 3.0, 11.0
_ROW_MM = 215.0  # the least height for one row of profiles


@dataclass
class Panel:
    network: Network
    section: Section
    whole: Run
    page: int
    x: float  # of the table's top left corner, on the sheet
    y: float
    headed: bool
    before: "Panel | None" = field(default=None, repr=False)
    after: "Panel | None" = field(default=None, repr=False)

    def title(self, run: Run | Section) -> str:
        first, last = (self.network.works.node_ids[run.nodes[end]] for end in (0, -1))
        return self.network.say("drawing.profile_title", mark=self.network.mark, first=first, last=last)

    def draw(self, first_sheet: int | None, headed: bool) -> list[Primitive]:
        """With the table's top left corner at the origin. Off the sheets, it refers to none."""
        section, say, notes = self.section, self.network.say, []
        for other, key in ((self.before, "sheets.continued_from"), (self.after, "sheets.continued_on")):
            if first_sheet and other and other.page != self.page:
                notes.append(say(key, sheet=first_sheet + other.page))
        if section.lowered_m:
            notes.append(say("drawing.head_line_lowered", lower=section.lowered_m))
        room, middle, note = section.width + STAFF_WIDTH - 3, (section.width - STAFF_WIDTH) / 2, "; ".join(notes)
        title, top = self.title(section), section.top + 1.5
        drawn = draw_profile(self.network, section, headed)
        drawn.append(
            Text(pens.TITLES, title, (middle, top + 4), min(3.5, 3.5 * room / text_width(title, 3.5)), align="centre")
        )
        if note:
            drawn.append(
                Text(pens.TEXT, note, (middle, top), min(SMALL * 1.1, fitted([note], room)[1]), align="centre")
            )
        return drawn


def paginate(design: Design, paper: Paper) -> list[Panel]:
    """The profiles that the user asked for, then every run. Scales left to us are the largest that keep sheets few."""
    given = design.settings.drawing
    unrollers = [Unroller(each, lines) for each in design.networks if (lines := each.description.profile)]
    runs = [
        *(_asked_for(unrollers, *pair) for pair in given.profiles),
        *((each, run) for each in unrollers for run in each.network.works.runs),
    ]
    length, room = sum(network.works.length.sum() for network in design.networks), _Pager(paper, (1, 1)).paper_length
    horizontal = given.profile_scale or next(
        (each for each in _HORIZONTAL if 1300 * length / each < _USUAL_MOST_SHEETS * room), _HORIZONTAL[-1]
    )
    vertical = given.profile_vertical_scale
    if vertical is None:
        every = max(sum(len(run.reaches) for _, run in runs) // _SAMPLE_REACHES, 1)
        sample = [
            (each, Run(run.reaches[:_SAMPLE_REACHES], run.nodes[: _SAMPLE_REACHES + 1])) for each, run in runs[::every]
        ]
        counts = [len(_Pager(paper, (horizontal, each)).panels(sample)) for each in _VERTICAL]
        vertical = next(
            each for each, count in zip(_VERTICAL, counts, strict=True) if count <= _STEP_ALLOWANCE * min(counts) + 1
        )
    return _Pager(paper, (horizontal, vertical)).panels(runs)


def _asked_for(unrollers: list[Unroller], first: str, last: str) -> tuple[Unroller, Run]:
    """The shortest way along the pipes between two nodes."""
    known = [name for each in unrollers for name in each.network.works.node_ids]
    for name in {first, last} - set(known):
        raise InputError("no_node", name=name, hint=suggestion(name, known))
    for unroller in unrollers:
        works = unroller.network.works
        if first == last or not {first, last} <= set(works.node_ids):
            continue
        graph, pipes, nodes = works.graph, works.is_pipe, [works.node_ids.index(first)]
        links = coo_array((works.length[pipes], (graph.a[pipes], graph.b[pipes])), shape=(len(graph.xy),) * 2)
        far, towards = dijkstra(links.tocsr(), False, works.node_ids.index(last), return_predecessors=True)
        if np.isfinite(far[nodes[0]]):
            reaches = []
            while (onward := int(towards[nodes[-1]])) >= 0:
                reaches.append(
                    next(r for r in unroller.meeting[nodes[-1]] if pipes[r] and r in unroller.meeting[onward])
                )
                nodes.append(onward)
            return unroller, Run(reaches, nodes)
    raise InputError("no_way", first=first, last=last)


class _Pager:
    def __init__(self, paper: Paper, scales: tuple[float, float]) -> None:
        left, bottom, right, top = paper.over_block
        self.scales, self.left, self.right, self.top = scales, left + _MARGIN_MM, right - _MARGIN_MM, top
        self.rows = max(int((top - bottom) / _ROW_MM), 1)
        self.pitch = (top - bottom) / self.rows
        self.height = self.pitch - TABLE_HEIGHT - _TITLE_MM - _MARGIN_MM
        self.width = self.right - self.left - HEADING_WIDTH
        self.row, self.x, self.row_scales = 0, self.left, (0.0, 0.0)

    @property
    def paper_length(self) -> float:
        return self.rows * self.width

    def panels(self, runs: list[tuple[Unroller, Run]]) -> list[Panel]:
        panels: list[Panel] = []
        for unroller, run in runs:
            done = 0
            while done < len(run.reaches):
                section = self._next(unroller, run, done)
                headed = section.scales != self.row_scales
                self.x += HEADING_WIDTH if headed else STAFF_WIDTH
                page, row = divmod(self.row, self.rows)
                y = self.top - (row + 1) * self.pitch + _MARGIN_MM + TABLE_HEIGHT
                panels.append(
                    Panel(unroller.network, section, run, page, self.x, y, headed, panels[-1] if done else None)
                )
                if done:
                    panels[-2].after = panels[-1]
                self.x, self.row_scales, done = self.x + section.width, section.scales, done + len(section.reaches)
        return panels

    def _next(self, unroller: Unroller, run: Run, done: int) -> Section:
        """As much of the run as fits in this row, or else in a new one. A short run is not cut just to fill a row."""

        def section(count: int, scales: tuple[float, float] = self.scales) -> Section:
            return unroller.section(Run(run.reaches[done : done + count], run.nodes[done : done + count + 1]), scales)

        def longest(room: float) -> int:
            counts = range(1, min(len(run.reaches) - done, int(room / 12)) + 1)
            if counts and self._fits(section(counts[-1]), room):
                return counts[-1]
            return bisect_left(counts, True, key=lambda count: not self._fits(section(count), room))

        count = longest(self.width)
        found = section(count) if count else self._squeezed(section)
        room = self.right - self.x - (STAFF_WIDTH if found.scales == self.row_scales else HEADING_WIDTH)
        if found.width <= room:
            return found
        is_short = not done and count == len(run.reaches) and room < self.width / 2
        if count and not is_short and room > self.width / 5 and (fewer := longest(room)):
            return section(fewer)
        if self.x > self.left:
            self.row, self.x, self.row_scales = self.row + 1, self.left, (0.0, 0.0)
        return found

    def _fits(self, section: Section, room: float) -> bool:
        return section.width <= room and section.top <= self.height

    def _squeezed(self, section: Callable[[int, tuple[float, float]], Section]) -> Section:
        """One reach that is too long or too steep for the sheet, at smaller scales of its own."""
        horizontal, vertical = self.scales
        for _ in _BEYOND:
            found = section(1, (horizontal, vertical))
            if self._fits(found, self.width):
                break
            if found.width > self.width:
                horizontal = next((each for each in _BEYOND if each > horizontal), horizontal)
            if found.top > self.height:
                vertical = next((each for each in _BEYOND if each > vertical), vertical)
        return found
