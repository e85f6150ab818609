"""The whole set, numbered. Each part is drawn on first use, so an output pays only for what it shows."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

from dxf_io.primitives import XY, Box, Primitive, Sheet, View, moved
from hydro_core.arrays import offsets

from ...base.errors import InputError
from ...network.columns import Schedule
from ...network.description import HeadDiagram
from ...network.model import Design
from ..drawing.head_diagram import draw_head_diagram
from ..schedules.contents import schedules
from .coordinates import Row, coordinates_by_tile, coordinates_table
from .general import general_pages
from .key_plan import KeyPlan
from .paper import Paper, boxed, papers_of
from .plan_sheets import Plan, Tiling, north_arrow, scale_bar
from .pouring import Page, pour_thriftily
from .profile_sheets import Panel, paginate
from .schedule_sheets import printed, specification_pages
from .scheme_sheets import scheme_passages, with_schemes
from .title_block import DRAWING, FOLLOWING, document_code, framed

MOST_SHEETS = 3000
_MOST_REACHES_A_SHEET = 12  # on A3, over all the kinds of sheet that a reach appears on
_APART_MM = 40.0  # between the sheets of profiles in model space
_KEY_PLAN_MM, _COMPASS_MM = 116.0, 62.0  # at the two ends of the foot of a sheet


class Submittal:
    """The main set is the general data, plans, profiles, schemes and tables. The specification follows it."""

    def __init__(self, design: Design, progress: Callable[[float], None] = lambda _: None) -> None:
        self.design, self.progress = design, progress

    @cached_property
    def schedules(self) -> dict[str, Schedule]:
        return schedules(self.design)

    @cached_property
    def schedules_to_print(self) -> dict[str, Schedule]:
        """Coordinates for which the plans have no room make the setting out a part of the set."""
        listed, title = dict(self.schedules), self.design.say("schedules.sheet_setting_out")
        if title in listed and self._coordinates is None:
            listed[title] = listed[title]._replace(document="set")
        return listed

    @cached_property
    def tiling(self) -> Tiling:
        reaches = sum(len(network.works.length) for network in self.design.networks)
        paper = Paper.named(self.design.settings.drawing.paper or "a2")
        self._limit(round(reaches / _MOST_REACHES_A_SHEET * 420 * 297 / (paper.width * paper.height)))
        tiling = Tiling.of(self.design)
        self._limit(len(tiling.tiles))
        return tiling

    @cached_property
    def plan(self) -> Plan:
        return Plan(self.design, self.tiling, self.progress)

    @property
    def panels(self) -> list[Panel]:
        return self._profiles[0]

    @cached_property
    def profile_views(self) -> list[View]:
        """Each sheet's panels, laid out side by side in model space."""
        papers, views = self._profiles[1], []
        if self._diagram:
            left, bottom, right, top = window = papers[0].over_block
            box = left + 5, max(bottom + 5, top - 230), right - 5, top - 2
            return [View(window, (0, 0), list(draw_head_diagram(self.design.leading, self._diagram, box)))]
        in_row = math.ceil(math.sqrt(len(papers)))
        across, down = (max(getattr(each, side) for each in papers) + _APART_MM for side in ("width", "height"))
        for page, (paper, panels) in enumerate(zip(papers, self._panels_by_page, strict=True)):
            corner: XY = page % in_row * across, -(page // in_row) * down
            items = [
                moved(item, panel.x + corner[0], panel.y + corner[1])
                for panel in panels
                for item in panel.draw(self._first_profile, panel.headed)
            ]
            views.append(View(paper.over_block, (-corner[0], -corner[1]), items))
        return views

    @cached_property
    def general_sheets(self) -> list[Sheet]:
        return [self._sheet(number, page.paper, page.items) for number, page in enumerate(self._general, 1)]

    @cached_property
    def closing_sheets(self) -> list[Sheet]:
        """The schemes, the tables and the specification."""
        design, first, pages = self.design, self._first_profile + len(self._profiles[1]), self._specification
        sheets = [self._sheet(number, x.paper, x.items) for number, x in enumerate(self._schemes + self._tables, first)]
        code, title = document_code(design, "specification"), design.say("sheets.specification")
        for number, page in enumerate(pages, 1):
            frame = framed(design, page.paper, FOLLOWING if number > 1 else DRAWING, code, title, number, len(pages))
            sheets.append(
                Sheet(first + len(sheets), title, (page.paper.width, page.paper.height), [*page.items, *frame])
            )
        return sheets

    def plan_sheets(self, with_drawing: bool) -> list[Sheet]:
        """`with_drawing` is for a back end that has no viewports, and no copy of the user's drawing."""
        first, views = len(self._general) + 1, self.plan.views(with_drawing)
        return [
            self._sheet(first + index, self.tiling.paper, [*self.plan.margins(index, first), *self._foot(index)], view)
            for index, view in enumerate(views)
        ]

    @cached_property
    def profile_sheets(self) -> list[Sheet]:
        networks, papers, sheets = self.design.networks, self._profiles[1], []
        if self._diagram:
            return [self._sheet(self._first_profile, papers[0], [], self.profile_views[0])]
        offset = dict(zip(map(id, networks), offsets([len(each.works.length) for each in networks]), strict=False))
        for page, (paper, panels) in enumerate(zip(papers, self._panels_by_page, strict=True)):
            own = self.tiling.lines[[offset[id(x.network)] + reach for x in panels for reach in x.section.reaches]]
            items = [*self._key_plan.draw(_key_box(paper), {}, own_lines=own), *self._key_caption(paper)]
            sheets.append(self._sheet(self._first_profile + page, paper, items, self.profile_views[page]))
        return sheets

    def _foot(self, tile: int) -> Iterator[Primitive]:
        """What stands beside the title block of a plan."""
        design, tiling, first = self.design, self.tiling, len(self._general) + 1
        _, bottom, right, top = tiling.paper.beside_block
        if len(tiling.tiles) > 1:
            numbers = {each: first + each for each in range(len(tiling.tiles))}
            yield from self._key_plan.draw(_key_box(tiling.paper), numbers, own_tile=tile)
            yield from self._key_caption(tiling.paper)
        if not design.to_scale:
            return
        yield from north_arrow(design, (right - _COMPASS_MM / 2 - 1, bottom + 30), tiling.shown.turn_deg)
        yield from scale_bar(design, tiling.shown.scale, right - _COMPASS_MM + 2, bottom + 5)
        if self._coordinates:
            yield from coordinates_table(design, self._coordinates[tile], self._coordinates_box)
        elif sheet := self._setting_out_sheet:
            note = design.say("sheets.coordinates_on", sheet=sheet)
            yield from boxed(note, (right - _COMPASS_MM, top - 6, right - 2, top - 1), 2.5)

    def _key_caption(self, paper: Paper) -> Iterator[Primitive]:
        left, _, right, top = _key_box(paper)
        yield from boxed(self.design.say("sheets.scheme"), (left, top, right, top + 5), 2.5)

    def _sheet(self, number: int, paper: Paper, items: list[Primitive], view: View | None = None) -> Sheet:
        titles = [self.design.say("sheets.general")] * len(self._general) + self._titles
        frame = framed(self.design, paper, DRAWING, document_code(self.design), titles[number - 1], number, len(titles))
        return Sheet(number, titles[number - 1], (paper.width, paper.height), [*items, *frame], view)

    @property
    def _diagram(self) -> HeadDiagram | None:
        """It takes the place of the profiles."""
        return self.design.leading.description.diagram

    @cached_property
    def _profiles(self) -> tuple[list[Panel], list[Paper]]:
        tiles = len(self.tiling.tiles)
        panels, papers = ([], papers_of(self.design)[:1]) if self._diagram else paginate(self.design)
        self._limit(tiles + len(papers))
        return panels, papers

    @cached_property
    def _panels_by_page(self) -> list[list[Panel]]:
        pages: list[list[Panel]] = [[] for _ in self._profiles[1]]
        for each in self.panels:
            pages[each.page].append(each)
        return pages

    @cached_property
    def _key_plan(self) -> KeyPlan:
        return KeyPlan(self.tiling.lines, self.tiling.tiles)

    @property
    def _coordinates_box(self) -> Box:
        left, bottom, right, top = self.tiling.paper.beside_block
        return (
            left + 3 + (_KEY_PLAN_MM + 4) * (len(self.tiling.tiles) > 1),
            bottom + 1,
            right - _COMPASS_MM - 2,
            top - 1,
        )

    @cached_property
    def _coordinates(self) -> list[list[Row]] | None:
        return coordinates_by_tile(self.design, self.tiling, self._coordinates_box) if self.design.to_scale else []

    @cached_property
    def _setting_out_sheet(self) -> int | None:
        first = self._first_profile + len(self._profiles[1]) + len(self._schemes)
        title, pages = self.design.say("schedules.sheet_setting_out"), enumerate(self._tables, first)
        return next((number for number, page in pages if any(each.caption == title for each, *_ in page.pieces)), None)

    @cached_property
    def _schemes(self) -> list[Page]:
        return pour_thriftily(scheme_passages(self.design), papers_of(self.design))

    @cached_property
    def _tables(self) -> list[Page]:
        return pour_thriftily(printed(self.design, self.schedules_to_print, "set"), papers_of(self.design))

    @cached_property
    def _specification(self) -> list[Page]:
        return specification_pages(self.design, self.schedules[self.design.say("schedules.sheet_specification")])

    @cached_property
    def _titles(self) -> list[str]:
        """Of the sheets of the main set after the general data."""
        say, marks = self.design.say, [network.mark for network in self.design.networks]
        plan = "drawing.plan_title" if self.design.to_scale else "service.scheme"
        profiles = "service.diagram" if self._diagram else "sheets.profiles"
        if self.design.has_several:
            plan, profiles = "sheets.plan_of_several", "sheets.profiles_of_several"
        return [
            *[say(plan, mark=marks, scale=self.tiling.shown.scale)] * len(self.tiling.tiles),
            *[say(profiles, mark=marks)] * len(self._profiles[1]),
            *[say("sheets.schemes", marks=[each.mark for each in with_schemes(self.design)])] * len(self._schemes),
            *[say("sheets.tables")] * len(self._tables),
        ]

    @cached_property
    def _general(self) -> list[Page]:
        return general_pages(self.design, self._titles, self._key_plan, len(self._specification))

    @property
    def _first_profile(self) -> int:
        return len(self._general) + len(self.tiling.tiles) + 1

    def _limit(self, sheets: int) -> None:
        if sheets > MOST_SHEETS:
            raise InputError("too_many_sheets", count=sheets, limit=MOST_SHEETS)


def _key_box(paper: Paper) -> Box:
    left, bottom, _, top = paper.beside_block
    return left + 4, bottom + 3, left + 4 + _KEY_PLAN_MM, top - 6
