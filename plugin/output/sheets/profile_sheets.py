"""Cutting profiles into panels, each at one datum, and the panels into sheets."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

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
from .paper import Paper, papers_of

_HORIZONTAL, _VERTICAL = (1000.0, 2000.0, 5000.0), (100.0, 200.0, 500.0)
_BEYOND = tuple(step * 10.0**power for power in range(2, 7) for step in (1, 2, 5))  # for a reach that fits no other
_USUAL_MOST_SHEETS = 150
_STEP_ALLOWANCE = 1.6  # how many more steps of datum a larger vertical scale may take than the smallest
_SAMPLE_REACHES = 400
_MARGIN_MM, _TITLE_MM = 3.0, 11.0
_OPEN_ROWS = 12  # in which a short profile may still fill a gap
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
        first, last = (self.network.node_marks[run.nodes[end]] for end in (0, -1))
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


def paginate(design: Design) -> tuple[list[Panel], list[Paper]]:
    """The profiles that the user asked for, then every run; and the paper of each sheet.

    Scales left to us are the largest that keep sheets few.
    """
    given, papers = design.settings.drawing, papers_of(design)
    unrollers = [Unroller(each, lines) for each in design.networks if (lines := each.description.profile)]
    runs = [
        *(_asked_for(unrollers, *pair) for pair in given.profiles),
        *((each, run) for each in unrollers for run in each.network.works.runs),
    ]
    length = sum(network.works.length.sum() for network in design.networks)
    pagers = {each: _Pager(each, (1, 1)) for each in papers}
    room = pagers[papers[-1]].paper_length
    horizontal = given.profile_scale or next(
        (each for each in _HORIZONTAL if 1300 * length / each < _USUAL_MOST_SHEETS * room), _HORIZONTAL[-1]
    )
    every = max(sum(len(run.reaches) for _, run in runs) // _SAMPLE_REACHES, 1)
    sample = [(x, Run(run.reaches[:_SAMPLE_REACHES], run.nodes[: _SAMPLE_REACHES + 1])) for x, run in runs[::every]]
    verticals = [given.profile_vertical_scale] if given.profile_vertical_scale else _VERTICAL
    tried = {each: _Pager(papers[-1], (horizontal, each)).panels(sample) for each in verticals}
    fewest = min(map(len, tried.values()))
    vertical = next(each for each, panels in tried.items() if len(panels) <= _STEP_ALLOWANCE * fewest + 1)

    sections = [each.section for each in tried[vertical]]
    needed = sum(each.width + STAFF_WIDTH for each in sections) * length / max(sum(x.length for x in sections), 1e-9)
    tallest = min(max(each.top for each in sections), pagers[papers[-1]].height)
    high_enough = (each for each in papers if pagers[each].height >= tallest)
    paper = min(high_enough, key=lambda each: each.cost * math.ceil(needed / pagers[each].paper_length))
    panels = _Pager(paper, (horizontal, vertical)).panels(runs)
    pages: list[list[Panel]] = [[] for _ in range(max(each.page for each in panels) + 1)]
    for each in panels:
        pages[each.page].append(each)
    return panels, [_trimmed(each, papers) for each in pages]


def _trimmed(panels: list[Panel], papers: list[Paper]) -> Paper:
    """The cheapest paper that holds one sheet's panels, which are moved on to it."""
    right = max(each.x + each.section.width for each in panels) + _MARGIN_MM
    foot = min(each.y for each in panels) - TABLE_HEIGHT - _MARGIN_MM
    head = max(each.y + each.section.top for each in panels) + _TITLE_MM

    def lack(paper: Paper) -> float:
        return max(right - paper.right, head - foot - paper.top + paper.over_block[1], 1e-6)

    paper = min(papers, key=lack)
    for each in panels:
        each.y += paper.over_block[1] - foot
    return paper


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


class _End(NamedTuple):
    """Of a row: how far it is filled, and the scales and the network of its last panel."""

    x: float
    scales: tuple[float, float] = (0, 0)
    mark: str = ""

    def start_of(self, section: Section) -> float:
        return self.x + (STAFF_WIDTH if section.scales == self.scales else HEADING_WIDTH)


class _Pager:
    def __init__(self, paper: Paper, scales: tuple[float, float]) -> None:
        left, bottom, right, top = paper.over_block
        self.scales, self.left, self.right, self.top = scales, left + _MARGIN_MM, right - _MARGIN_MM, top
        self.rows = max(int((top - bottom) / _ROW_MM), 1)
        self.pitch = (top - bottom) / self.rows
        self.height = self.pitch - TABLE_HEIGHT - _TITLE_MM - _MARGIN_MM
        self.width = self.right - self.left - HEADING_WIDTH
        self.ends: list[_End] = [_End(self.left)]

    @property
    def paper_length(self) -> float:
        return self.rows * self.width

    def panels(self, runs: list[tuple[Unroller, Run]]) -> list[Panel]:
        """A run that one sheet can hold is not cut between two."""
        panels: list[Panel] = []
        for unroller, run in runs:
            count, last = len(self.ends), self.ends[-1]
            own = self._lay(unroller, run)
            if own[-1].page == own[0].page + 1 and len(self.ends) - count <= self.rows:
                as_laid, self.ends = self.ends, [*self.ends[: count - 1], last]
                self.ends += [_End(self.left)] * (-count % self.rows + 1)
                anew = self._lay(unroller, run)
                own, self.ends = (anew, self.ends) if anew[0].page == anew[-1].page else (own, as_laid)
            panels += own
        numbers = {page: number for number, page in enumerate(sorted({each.page for each in panels}))}
        for each in panels:
            each.page = numbers[each.page]
        return panels

    def _lay(self, unroller: Unroller, run: Run) -> list[Panel]:
        panels, done = list[Panel](), 0
        while done < len(run.reaches):
            section, row = self._next(unroller, run, done)
            end, (page, place) = self.ends[row], divmod(row, self.rows)
            x, y = end.start_of(section), self.top - (place + 1) * self.pitch + _MARGIN_MM + TABLE_HEIGHT
            headed, before = section.scales != end.scales, panels[-1] if done else None
            panels.append(Panel(unroller.network, section, run, page, x, y, headed, before))
            if before:
                before.after = panels[-1]
            self.ends[row] = _End(x + section.width, section.scales, unroller.network.mark)
            done += len(section.reaches)
        return panels

    def _next(self, unroller: Unroller, run: Run, done: int) -> tuple[Section, int]:
        """As much of the run as fits in the last row, or else in a new one; and that row.

        A short run is not cut just to fill a row, and takes the first gap that holds it among its network's.
        """

        def section(count: int, scales: tuple[float, float] = self.scales) -> Section:
            return unroller.section(Run(run.reaches[done : done + count], run.nodes[done : done + count + 1]), scales)

        def longest(room: float) -> int:
            counts = range(1, min(len(run.reaches) - done, int(room / 12)) + 1)
            if counts and self._fits(section(counts[-1]), room):
                return counts[-1]
            return bisect_left(counts, True, key=lambda count: not self._fits(section(count), room))

        count = longest(self.width)
        found = section(count) if count else self._squeezed(section)
        last, is_whole = len(self.ends) - 1, not done and count == len(run.reaches)
        earlier = range(max(last - _OPEN_ROWS, 0), last) if is_whole else ()
        for row in (*(each for each in earlier if self.ends[each].mark in ("", unroller.network.mark)), last):
            if found.width <= (room := self.right - self.ends[row].start_of(found)):
                return found, row
        is_short = is_whole and (room < self.width / 2 or self.rows == 1)
        if count and not is_short and room > self.width / 5 and (fewer := longest(room)):
            return section(fewer), last
        self.ends += [_End(self.left)] * (self.ends[-1].x > self.left)
        return found, len(self.ends) - 1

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
