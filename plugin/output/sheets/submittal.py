"""The whole set, numbered. Each part is drawn on first use, so an output pays only for what it shows."""

from collections.abc import Callable
from functools import cached_property
from itertools import groupby

import numpy as np

from dxf_io.primitives import XY, Primitive, Sheet, View, moved
from hydro_core.arrays import offsets

from ...base.errors import InputError
from ...network.description import HeadDiagram
from ...network.model import Design
from ..drawing.head_diagram import draw_head_diagram
from .general import general_pages
from .key_plan import KeyPlan
from .paper import Paper, boxed, framed
from .plan_sheets import Plan, Tiling, north_arrow, scale_bar
from .pouring import Page
from .profile_sheets import Panel, paginate
from .schedule_sheets import table_pages

MOST_SHEETS = 3000
_MOST_REACHES_A_SHEET = 12  # on A3, over all the kinds of sheet that a reach appears on
_APART_MM = 40.0  # between the sheets of profiles in model space


class Submittal:
    def __init__(self, design: Design, progress: Callable[[float], None] = lambda _: None) -> None:
        self.design, self.progress, self.paper = design, progress, Paper.named(design.settings.drawing.paper)

    @cached_property
    def tiling(self) -> Tiling:
        reaches = sum(len(network.works.length) for network in self.design.networks)
        self._limit(round(reaches / _MOST_REACHES_A_SHEET * (420 / self.paper.width) ** 2))
        tiling = Tiling.of(self.design, self.paper)
        self._limit(len(tiling.tiles))
        return tiling

    @cached_property
    def plan(self) -> Plan:
        return Plan(self.design, self.tiling, self.progress)

    @cached_property
    def panels(self) -> list[Panel]:
        tiles = len(self.tiling.tiles)
        panels = paginate(self.design, self.paper)
        self._limit(tiles + panels[-1].page)
        return panels

    @cached_property
    def profile_views(self) -> list[View]:
        """Each sheet's panels, laid out side by side in model space."""
        pages, paper, views = self._profile_pages, self.paper, []
        if self._diagram:
            left, bottom, right, top = paper.over_block
            box = left + 5, max(bottom + 5, top - 230), right - 5, top - 2
            return [View(paper.over_block, (0, 0), list(draw_head_diagram(self.design.leading, self._diagram, box)))]
        in_row = int(np.ceil(np.sqrt(pages)))
        for page, group in groupby(self.panels, lambda panel: panel.page):
            corner: XY = page % in_row * (paper.width + _APART_MM), -(page // in_row) * (paper.height + _APART_MM)
            items = [
                moved(item, panel.x + corner[0], panel.y + corner[1])
                for panel in group
                for item in panel.draw(self._first_profile, panel.headed)
            ]
            views.append(View(paper.over_block, (-corner[0], -corner[1]), items))
        return views

    def text_sheets(self) -> list[list[Sheet]]:
        """The general data, and the tables."""
        first_table = self._first_profile + self._profile_pages
        return [
            [self._sheet(first + index, page.items) for index, page in enumerate(pages)]
            for first, pages in ((1, self._general), (first_table, self._tables))
        ]

    def plan_sheets(self, with_drawing: bool) -> list[Sheet]:
        """`with_drawing` is for a back end that has no viewports, and no copy of the user's drawing."""
        first, (left, bottom, right, top), sheets = len(self._general) + 1, self.paper.beside_block, []
        numbers = {tile: first + tile for tile in range(len(self.tiling.tiles))}
        for index, view in enumerate(self.plan.views(with_drawing)):
            items = list(self.plan.margins(index, first))
            if self.design.to_scale:
                items += north_arrow(self.design, right - 12, bottom + 12)
                items += scale_bar(self.design, self.tiling.scale, right - 80, bottom + 8)
            if len(numbers) > 1:
                items += self._key_plan.draw((left + 4, bottom + 3, left + 120, top - 6), numbers, own_tile=index)
                items += boxed(self.design.say("sheets.scheme"), (left + 4, top - 6, left + 120, top - 1), 2.5)
            sheets.append(self._sheet(first + index, items, view))
        return sheets

    def profile_sheets(self) -> list[Sheet]:
        if self._diagram:
            return [self._sheet(self._first_profile, [], self.profile_views[0])]
        (left, bottom, _, top), sheets = self.paper.beside_block, []
        networks = self.design.networks
        offset = dict(zip(map(id, networks), offsets([len(each.works.length) for each in networks]), strict=False))
        for (page, panels), view in zip(
            groupby(self.panels, lambda panel: panel.page), self.profile_views, strict=True
        ):
            own = self.tiling.lines[
                [offset[id(panel.network)] + reach for panel in panels for reach in panel.section.reaches]
            ]
            items = list(self._key_plan.draw((left + 4, bottom + 3, left + 120, top - 6), {}, own_lines=own))
            items += boxed(self.design.say("sheets.scheme"), (left + 4, top - 6, left + 120, top - 1), 2.5)
            sheets.append(self._sheet(self._first_profile + page, items, view))
        return sheets

    def _sheet(self, number: int, items: list[Primitive], view: View | None = None) -> Sheet:
        titles = [self.design.say("sheets.general")] * len(self._general) + self._titles
        frame = framed(self.design, self.paper, titles[number - 1], number, len(titles))
        return Sheet(number, titles[number - 1], (self.paper.width, self.paper.height), [*items, *frame], view)

    @property
    def _diagram(self) -> HeadDiagram | None:
        """It takes the place of the profiles."""
        return self.design.leading.description.diagram

    @cached_property
    def _key_plan(self) -> KeyPlan:
        return KeyPlan(self.tiling.lines, self.tiling.tiles)

    @cached_property
    def _tables(self) -> list[Page]:
        return table_pages(self.design, self.paper)

    @cached_property
    def _titles(self) -> list[str]:
        """Of the sheets after the general data."""
        say, marks = self.design.say, [network.mark for network in self.design.networks]
        plan = "drawing.plan_title" if self.design.to_scale else "service.scheme"
        profiles = "service.diagram" if self._diagram else "sheets.profiles"
        if self.design.has_several:
            plan, profiles = "sheets.plan_of_several", "sheets.profiles_of_several"
        titles = [say(plan, mark=marks, scale=self.tiling.scale)] * len(self.tiling.tiles)
        titles += [say(profiles, mark=marks)] * self._profile_pages
        for page in self._tables:
            titles.append(say("sheets.tables" if any(page.captions) else "sheets.specification"))
        return titles

    @cached_property
    def _general(self) -> list[Page]:
        return general_pages(self.design, self.paper, self._titles, self._key_plan)

    @property
    def _profile_pages(self) -> int:
        return 1 if self._diagram else self.panels[-1].page + 1

    @property
    def _first_profile(self) -> int:
        return len(self._general) + len(self.tiling.tiles) + 1

    def _limit(self, sheets: int) -> None:
        if sheets > MOST_SHEETS:
            raise InputError("too_many_sheets", count=sheets, limit=MOST_SHEETS)
