"""Which network of a site each point belongs to.

One that its `network` field or its layer's name marks is that network's. Of the rest, the point itself (its kind, id
and levels) goes to the nearest line that can have it. Its people load the nearest water main and the nearest sanitary
sewer alike, and its area drains to the nearest storm sewer.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from hydro_core.arrays import Floats, ints

from ..base.errors import InputError
from ..base.notes import Notes
from ..readers import guess
from ..readers.field_table import Table, table_rows
from ..readers.members import TAKE_PEOPLE
from ..readers.reading import Lines
from ..readers.sources import folded
from ..settings import marks
from ..settings.schema import Settings
from .kinds_of_point import MEANT, point_kinds

_OF_PEOPLE, _OF_RAIN = ("population", "floors"), ("area_ha", "sealed")


class Sharing:
    def __init__(self, networks: Sequence[Lines]) -> None:
        self.networks = networks
        self.settings: list[Settings] = [each.reader.settings for each in networks]
        self.marks = [marks.plain(each.drawing.mark or "") for each in self.settings]
        self.systems = [each.chosen_system for each in self.settings]
        self._trees = [shapely.STRtree(each.parts.paths()) for each in networks]

    def marked(self, mark: str) -> int | None:
        """Rising mains that are no network of their own go with their sewer."""
        spellings = marks.plain(mark), marks.plain(mark).removesuffix("N")
        return next((self.marks.index(each) for each in spellings if each in self.marks), None)

    def distances(self, xy: Floats) -> Floats:
        """Point by network."""
        found = np.empty((len(xy), len(self._trees)))
        for index, tree in enumerate(self._trees):
            (point, _), distance = tree.query_nearest(shapely.points(xy), return_distance=True)
            found[point, index] = distance
        return found

    def having(self, *systems: str) -> list[int]:
        return [index for index, system in enumerate(self.systems) if system in systems]


@dataclass(frozen=True)
class Portion:
    """One network's share."""

    sharing: Sharing
    index: int
    are_all_own: bool  # its points come from files or layers that it alone names

    @cached_property
    def other_lines(self) -> Collection[str]:
        return {folded(name) for each in self.sharing.networks for name in each.table.texts["id"] if name}

    def own(self, points: Floats, table: Table) -> tuple[Floats, Table]:
        if self.are_all_own or not len(points):
            return points, table
        sharing, distances = self.sharing, self.sharing.distances(points)
        kinds = {system: point_kinds(table, system, Notes()) for system in MEANT}
        numbers = {name: column.copy() for name, column in table.numbers.items()}
        texts, kept = {name: [*column] for name, column in table.texts.items()}, []
        for row in range(len(points)):
            among = self._marked(table, row)
            if among == []:
                continue
            able = [system for system in MEANT if kinds[system][row]]
            takers = self._takers(table, row, distances[row], among or list(range(len(sharing.marks))), able)
            for name, column in numbers.items():
                column[row] = column[row] if self.index in takers.get(name, takers[""]) else np.nan
            for words in texts.values() if self.index not in takers[""] else ():
                words[row] = ""
            kept += [row] * any(self.index in each for each in takers.values())
        return points[kept], table_rows(replace(table, numbers=numbers, texts=texts), ints(kept))

    def _marked(self, table: Table, row: int) -> list[int] | None:
        """The networks that a point is marked for; None if it is not marked."""
        sharing, place = self.sharing, table.place(row)
        layer, said = str(place.values["layer"]), re.findall(r"[^\s,;+]+", table.texts["network"][row])
        if not (wanted := said or [each for each in marks.marks_in(layer) if marks.system_of(each)]):
            named = [index for index, system in enumerate(sharing.systems) if guess.named_like_system(layer, system)]
            return named or None
        found = [index for each in wanted if (index := sharing.marked(each)) is not None]
        if not said:  # the layer «К1» may be that of K1.1 and K1.2
            found = found or sharing.having(*filter(None, map(marks.system_of, wanted)))
        given = sharing.settings[self.index].input
        if found or len(sharing.marks) == 1 or not (said or given.nodes or given.node_layers):
            if not found:
                sharing.networks[self.index].reader.notes.pass_over("points_of", mark=wanted, layer=layer)
            return found
        raise InputError("point_marked", place=place, mark=wanted, marks=[x.drawing.mark for x in sharing.settings])

    def _takers(
        self, table: Table, row: int, distance: Floats, among: list[int], able: list[str]
    ) -> dict[str, list[int]]:
        """By each load that a point has, and by "" for the point itself: the networks that take it."""
        sharing = self.sharing
        if len(sharing.marks) == 1:
            return {"": among}

        def nearest(*systems: str) -> list[int]:
            return sorted(
                set(sharing.having(*systems)) & set(among), key=lambda each: (round(float(distance[each]), 3), each)
            )[:1]

        def refuse(what: str) -> InputError:
            names = [sharing.settings[each].drawing.mark for each in among]
            return InputError("point_fits_none", place=table.place(row), what=what, marks=names)

        has = {name for name in (*_OF_PEOPLE, *_OF_RAIN, "load_ls") if table.numbers[name][row] > 0}
        is_outlet = "sewer" in able and point_kinds(table_rows(table, ints([row])), "sewer", Notes()) == ["building"]
        owner = (nearest("sewer") if is_outlet else []) or nearest(*(able or MEANT))
        people = [each for system in TAKE_PEOPLE for each in nearest(system)] or nearest("force-main")
        if not owner and not (is_outlet and has and people):
            raise refuse(table.texts["kind"][row] or "head_m")
        settings = sharing.settings[self.index]
        on_a_line = bool(owner) and distance[owner[0]] <= settings.network.node_snap_m
        as_people = people if settings.loads.people_per_ha else []
        takers = {
            **dict.fromkeys(_OF_PEOPLE, people),
            **dict.fromkeys(_OF_RAIN, nearest("storm") + as_people),
            "load_ls": owner if (on_a_line or able) and not is_outlet else people or owner,
        }
        takers = {name: each for name, each in takers.items() if name in has or (name == "sealed" and "area_ha" in has)}
        if "population" in has and not people:
            raise refuse("population")
        if has & {"area_ha", "population", "load_ls"} == {"area_ha"} and not (
            nearest("storm") or settings.loads.people_per_ha
        ):
            raise refuse("area_ha")
        loaded = [each for own in takers.values() for each in own]
        if loaded and not (able or on_a_line):  # it is a load and no more, and goes by its id in each
            return {"": loaded, **takers}
        return {"": owner, **takers}
