"""A connection as a tree of sections: its flows, and the head that it needs."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints, floats, ints, offsets, runs
from ..catalog import Catalog
from ..pressure.laws import PressureLaw
from ..tree import inlets
from .devices import FIXTURES, Device, Loss, Meter, choose_meter, device_loss, meters


@dataclass(frozen=True)
class Use:
    simultaneity: float = 1.0  # the share of dwellings that draw at once
    hours: float = 10.0  # of use a day
    peak: str = "hour"  # how long a peak lasts, for the meter
    tank_share: float = 0.5  # of a day's use


@dataclass(frozen=True)
class Connection:
    """Arrays go by section, each after its `parent`, which is -1 at the main. Loads are at a section's far end."""

    parent: Ints
    length: Floats
    rise: Floats
    draw: Floats  # of the fixture, if it is among those in use together
    free_head: Floats  # that the fixture needs
    daily_m3: Floats
    dwellings: Ints  # how many alike this section and all beyond it stand for; 0 where no dwelling begins
    equivalent: Floats
    extra_loss: Floats
    devices: list[tuple[Device, ...]]
    catalog: Catalog
    law: PressureLaw
    use: Use

    @cached_property
    def children(self) -> list[list[int]]:
        return inlets(self.parent)

    def has(self, kind: str) -> Bools:
        return np.array([any(each.kind == kind for each in own) for own in self.devices], dtype=bool)

    def along(self, values: Floats) -> Floats:
        """Sums from the main to each section's far end."""
        total = values.tolist()
        for section, parent in enumerate(self.parent.tolist()):
            total[section] += total[parent] if parent >= 0 else 0
        return floats(total)

    @cached_property
    def copies(self) -> Ints:
        return ints(np.round(np.exp(self.along(np.log(np.maximum(self.dwellings, 1))))))

    @cached_property
    def daily(self) -> Floats:
        """The volume that passes in a day, m³."""
        total = self.daily_m3.copy()
        for section in np.flatnonzero(self.parent >= 0)[::-1].tolist():
            total[self.parent[section]] += total[section] * max(self.dwellings[section], 1)
        return total

    @cached_property
    def flow(self) -> Floats:
        """Fixtures add up. Of dwellings, the share in use is rounded up and the largest are taken.

        A tank fills evenly through the hours of use.
        """
        direct = np.where(self.has("tank"), np.maximum(self.daily / self.use.hours / 3600, self.draw), self.draw)
        flow, flats = np.zeros(len(direct)), [list[float]() for _ in direct]
        for section in reversed(range(len(direct))):
            at_once = math.ceil(len(flats[section]) * self.use.simultaneity - 1e-9)
            flow[section] = direct[section] + sum(sorted(flats[section], reverse=True)[:at_once])
            if (parent := self.parent[section]) >= 0 and self.dwellings[section]:
                flats[parent] += [flow[section]] * self.dwellings[section]
            elif parent >= 0:
                direct[parent], flats[parent] = direct[parent] + direct[section], flats[parent] + flats[section]
        return flow

    @cached_property
    def peak(self) -> list[str]:
        """How each section's meter is judged: a flow that goes to tanks alone is steady."""
        direct = (self.draw > 0) & ~self.has("tank")
        for section in np.flatnonzero(self.parent >= 0)[::-1].tolist():
            direct[self.parent[section]] |= direct[section]
        return [self.use.peak if each else "steady" for each in direct]

    @cached_property
    def meters(self) -> dict[int, Meter]:
        return {
            section: choose_meter(
                self.flow[section], self.peak[section], self.daily[section], self.use.hours, each.size_mm
            )
            for section, own in enumerate(self.devices)
            for each in own
            if each.kind == "meter" and meters(each.size_mm)
        }

    def losses(self, section: int, size: int) -> list[Loss]:
        pipe, flow = self.catalog.pipes[size], float(self.flow[section])
        return [device_loss(each, pipe, flow, self.meters.get(section)) for each in self.devices[section]]

    @cached_property
    def loss(self) -> Floats:
        """Section by size: all the head lost, but in a booster."""
        gradient = self.law.gradient(self.catalog.bore[None, :], self.flow[:, None])
        total = gradient * (self.length + self.equivalent)[:, None] + (self.extra_loss * (self.flow > 0))[:, None]
        for section, size in np.ndindex(total.shape):
            total[section, size] += np.nansum(
                [x.head for x in self.losses(section, size) if x.device.kind != "booster"]
            )
        return floats(total)

    def with_taps_branched(self, has_fixture: Bools) -> tuple["Connection", Ints]:
        """A tap at a node through which water goes on gets a section of its own, with no length.

        Only its own flow then passes it. Also returns the old number of each section.
        """
        taps = [tuple(each for each in own if each.kind in FIXTURES) for own in self.devices]
        branched = has_fixture & np.array(
            [bool(own and onward) for own, onward in zip(taps, self.children, strict=True)]
        )
        old, is_tap = runs(1 + branched)
        number, on_pipe, at_fixture = offsets(1 + branched), is_tap == 0, is_tap == branched[old]
        devices = [
            taps[each] if tap else tuple(d for d in self.devices[each] if not (branched[each] and d in taps[each]))
            for each, tap in zip(old.tolist(), is_tap.tolist(), strict=True)
        ]
        of_pipe = {
            name: getattr(self, name)[old] * on_pipe
            for name in ("length", "rise", "dwellings", "equivalent", "extra_loss")
        }
        of_fixture = {name: getattr(self, name)[old] * at_fixture for name in ("draw", "free_head", "daily_m3")}
        parent = ints(np.where(on_pipe, np.where(self.parent < 0, -1, number[self.parent])[old], number[old]))
        return replace(self, parent=parent, devices=devices, **of_pipe, **of_fixture), old

    def booster_loss(self, section: int) -> float:
        return sum(each.loss or 0.0 for each in self.devices[section] if each.kind == "booster")


@dataclass(frozen=True)
class Heads:
    """Pressure heads in metres, by section."""

    at_start: Floats  # needed
    at_end: Floats  # needed: the greatest of the branches; at a booster, its discharge pressure P7
    governing: list[int]  # the sections from the main to the fixture that dictates

    @property
    def needed(self) -> float:
        return float(self.at_start[self.governing[0]])


def work_back(connection: Connection, size: Ints, boosted: Bools) -> Heads:
    """From the fixtures to the main, the greatest governing at each branch. A booster needs no more than suction."""
    step = connection.loss[np.arange(len(size)), size] + connection.rise
    at_start, at_end = np.zeros(len(size)), connection.free_head.copy()
    for section in reversed(range(len(size))):
        at_end[section] = max([at_end[section], *at_start[connection.children[section]]])
        at_start[section] = step[section] + (0.0 if boosted[section] else at_end[section])
    path = [max(np.flatnonzero(connection.parent < 0).tolist(), key=at_start.__getitem__)]
    while onward := [each for each in connection.children[path[-1]] if at_start[each] >= at_end[path[-1]]]:
        path.append(onward[0])
    return Heads(at_start, at_end, path)


def pressures(connection: Connection, size: Ints, main: float, raised_to: Floats) -> tuple[Floats, Floats]:
    """The pressure head that reaches each section's far end, and that which leaves it. NaN is for no booster."""
    step = connection.loss[np.arange(len(size)), size] + connection.rise
    arriving, leaving = np.zeros((2, len(size)))
    for section, parent in enumerate(connection.parent.tolist()):
        arriving[section] = (leaving[parent] if parent >= 0 else main) - step[section]
        leaving[section] = np.fmax(arriving[section] - connection.booster_loss(section), raised_to[section])
    return arriving, leaving
