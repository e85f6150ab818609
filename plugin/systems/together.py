"""Laying several networks on one site.

Gravity networks go first. Each network keeps clear of those that are laid, and keeps its shafts off the lines of the
rest. Where it is the worse for an earlier one, two other ways are tried: laying it before that one, and laying that one
again round it. The way with the fewest faults is taken, and of those the cheapest.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hydro_core.arrays import floats

from ..base.errors import InputError
from ..base.i18n import Message
from ..base.progress import Progress
from ..network.clashes import find_clashes
from ..network.finishing import fitted
from ..network.model import Network
from ..site.ensemble import Drawn
from ..site.survey import Neighbours, Scene
from ..site.topology.shaft_room import WALL_M
from ..site.utilities import Obstacles, Utilities
from .job import Job

_ORDER = ("sewer", "storm", "force-main", "water")
_PIPE_M, _SHAFT_M = 0.4, 1.2  # the room for those that are not designed yet
_BINDS_M = 0.03  # a gap that is within this of the least has set the level


class Done(NamedTuple):
    job: Job
    networks: list[Network]


Laying = dict[int, Done]  # by the number of each network, in the order in which they were laid


class Together:
    def __init__(
        self,
        drawn: Sequence[Drawn],
        scene: Scene,
        run: Callable[[Job], list[Network]],
        progress: Progress,
        command: str,
    ) -> None:
        self.drawn, self.scene, self.run, self.progress, self.command = drawn, scene, run, progress, command
        self.turn = 0

    def laid(self) -> list[Done]:
        """In the user's order."""
        order = sorted(range(len(self.drawn)), key=lambda each: _ORDER.index(self.drawn[each].settings.chosen_system))
        best: Laying = {}
        for self.turn, number in enumerate(order):
            best = self._with(best, [number])
            if self.command == "design" and len(best) > 1:
                best = self._eased(best, number)
        for done in best.values() if len(best) > 1 and self.command == "design" else ():
            said = Message("assumptions.order_laid", marks=[self._mark(each) for each in best])
            done.networks[0] = replace(done.networks[0], assumptions=[*done.networks[0].assumptions, said])
        return [best[number] for number in sorted(best)]

    def _with(self, laid: Laying, numbers: Sequence[int]) -> Laying:
        """With these laid in turn, or laid again."""
        for number in numbers:
            drawn, others = self.drawn[number], {each: done for each, done in laid.items() if each != number}
            job = Job(
                drawn.settings,
                self.progress.part(self.turn, len(self.drawn)),
                self.command,
                given=(drawn.alignment, self.scene, drawn.notes),
                neighbours=self._neighbours(number, others),
            )
            try:
                laid = {**others, number: Done(job, self.run(job))}
            except InputError as error:
                error.message = Message("errors.of_network", mark=self._mark(number), problem=error.message)
                raise
        return laid

    def _eased(self, laid: Laying, number: int) -> Laying:
        """The best way of laying the latest network with the earlier ones."""
        in_level, in_plan = self._hindrances(laid, number)
        if not (in_level or in_plan):
            return laid
        order, best = list(laid), (self._merit(laid), laid)
        if in_level:
            first = min(map(order.index, in_level))
            swapped = self._with({each: laid[each] for each in order[:first]}, [number, *order[first:-1]])
            best = min(best, (self._merit(swapped), swapped), key=lambda each: each[0])
        if best[0][0]:
            moved = self._with(laid, [each for each in order if each in in_level | in_plan])
            merit = self._merit(moved)
            if in_level or merit[0] < best[0][0]:
                again = self._with(moved, [number])
                best = min(best, (self._merit(again), again), (merit, moved), key=lambda each: each[0])
        return best[1]

    def _hindrances(self, laid: Laying, number: int) -> tuple[set[int], set[int]]:
        """The earlier networks whose levels are in its way, and those whose shafts it meets."""
        owners = [each for each, done in laid.items() for _ in done.networks]
        networks = [each for done in laid.values() for each in done.networks]
        in_level, in_plan = set[int](), set[int]()
        for one, other, *_ in find_clashes(networks, None):
            if not isinstance(other, str) and number in (pair := {owners[one.network], owners[other.network]}):
                (in_level if one.kind == other.kind == "reach" else in_plan).update(pair - {number})
        owner_of = {network.mark: owner for network, owner in zip(networks, owners, strict=True)}
        own = laid[number].networks[0]
        works, crossings = own.works, own.works.crossings
        gaps = crossings.passing(works.size, works.invert_up, works.invert_down, works.catalog)[0]
        # A main dips at little cost, but a sewer that has gone down stays down.
        if own.settings.regime == "gravity" or any(each.code in ("min_cover", "frost_cover") for each in own.findings):
            binding = np.flatnonzero(gaps < crossings.gap + _BINDS_M).tolist()
            in_level |= {owner_of[crossings.marks[each]] for each in binding if crossings.marks[each]}
        return in_level, in_plan

    def _merit(self, laid: Laying) -> tuple[int, float]:
        networks = fitted([each for done in laid.values() for each in done.networks], self.scene.utilities)
        faults = sum(each.severity == "violation" for network in networks for each in network.findings)
        return faults, round(sum(each.quantities.cost for each in networks), 2)

    def _neighbours(self, number: int, laid: Laying) -> Neighbours:
        pipes, room = [], Obstacles()
        for done in laid.values():
            for network in done.networks:
                own = network.works.as_utilities(network.settings.conveys, network.mark)
                pipes.append(replace(own, cased=done.job.cased))
                shafts = network.equipment.structures
                room += _discs([each.xy for each in shafts], [each.diameter_mm / 1000 + 2 * WALL_M for each in shafts])
        for drawn in (each for index, each in enumerate(self.drawn) if index != number and index not in laid):
            lines, settings = drawn.alignment.lines, drawn.settings
            xy, first = lines.xyz[:, :2], np.flatnonzero(np.diff(lines.part) == 0)
            strays = 0 if settings.regime == "gravity" else settings.pressure.offset_m
            room += Obstacles(np.stack([xy[first], xy[first + 1]], axis=1), np.full(len(first), _PIPE_M + strays))
            ends = xy[np.append(lines.start[:-1], lines.start[1:] - 1)]
            room += _discs(ends.tolist(), [_SHAFT_M] * len(ends))
        return Neighbours(Utilities.joined(pipes), room)

    def _mark(self, number: int) -> str:
        return self.drawn[number].settings.drawing.mark or ""


def _discs(centres: Sequence[Sequence[float]], diameters: Sequence[float]) -> Obstacles:
    return Obstacles(np.repeat(floats(centres).reshape(-1, 1, 2), 2, axis=1), floats(diameters))
