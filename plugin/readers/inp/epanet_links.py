"""The pipes, pumps and valves of an EPANET model, and how its statuses, patterns and controls set them."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from hydro_core.arrays import Floats, Ints, floats, ints
from hydro_core.pressure.laws import epanet_law
from hydro_core.pressure.system import Control, Mode, Pump, Resistor, System

from .epanet_options import Options
from .inp_file import FOOT, Row, keyword, numbered

_HORSEPOWER = 8.814 * FOOT**4  # as flow × head, with EPANET's weight of water
_PUMP_BORE = 0.3  # a pump has none; the solver only needs a number
_VALVES = ("PRV", "PSV", "PBV", "FCV", "TCV", "GPV", "PCV")
_USUAL_ROUGHNESS = {"H-W": 130.0, "D-W": 0.0005, "C-M": 0.01}
_AT_LIMIT = 5e-4  # of a tank's level, in the file's units

Order = str | float  # OPEN, CLOSED, ACTIVE, or a setting
_OFF = ("CLOSED", 0.0)
_FIRST_LEVEL, _LEAST_LEVEL = 2, 3  # their places in a tank's row


class Links:
    """`head` is NaN but at reservoirs and tanks, and `node_rows` are in the order of `nodes`."""

    def __init__(
        self, options: Options, nodes: Mapping[str, int], node_rows: list[Row], elevation: Floats, head: Floats
    ) -> None:
        self.options, self.nodes, self.node_rows, self.elevation, self.head = options, nodes, node_rows, elevation, head
        self.rows = options.file.rows("PIPES", "PUMPS", "VALVES")
        self.ids = numbered(self.rows, {})
        self.a, self.b = (ints([row.find(end, nodes, "JUNCTIONS") for row in self.rows]) for end in (1, 2))
        for link in np.flatnonzero(self.a == self.b)[:1]:
            raise self.rows[link].error("same_ends", link=self.rows[link][0])
        count = len(self.rows)
        self.length, self.local, self.roughness = np.zeros(count), np.zeros(count), np.ones(count)
        self.bore, self.one_way = np.full(count, _PUMP_BORE), ints(np.zeros(count))
        self.first: dict[int, Order] = {}  # of all but the pipes that are simply open
        for link, row in enumerate(self.rows):
            {"PIPES": self._take_pipe, "PUMPS": self._take_pump, "VALVES": self._take_valve}[row.section](link, row)
        if short := [row[0] for row in options.file.rows("PIPES") if len(row) < 6]:
            options.notes.remark("warning", "pipe_defaults", pipes=short)
        self._take_statuses()

    def system_at(self, seconds: int) -> System:
        return self._system(self.first | dict(self._orders(seconds, _FIRST_LEVEL)), *self._by_the_tanks())

    def refilling(self, seconds: int) -> System:
        """As the controls set it for tanks that are low, with every pump on that a timer, a pattern or a rule runs."""
        orders, rules = self.first | dict(self._orders(seconds, _LEAST_LEVEL)), self.options.file.rows("RULES")
        timed = [(row[1], _order(row, 2)) for row in self._controls if _timer(row)]
        timed += [(row[2], 1.0) for row in rules if row.word(0) in ("THEN", "ELSE", "AND") and row.word(5) == "OPEN"]
        for row in self.options.file.rows("PUMPS"):
            if index := _keywords(row).get("PATTERN"):
                timed.append((row[0], max(self.options.patterns[row[index]], default=1.0)))
        for name, order in (each for each in timed if each[0] in self.ids and each[1] not in _OFF):
            if self.rows[link := self.ids[name]].section == "PUMPS" and orders[link] in _OFF:
                orders[link] = order
        return self._system(orders, self.one_way, [])

    @cached_property
    def _controls(self) -> list[Row]:
        return [row for row in self.options.file.rows("CONTROLS") if self._is_on(row)]

    def _system(self, orders: dict[int, Order], one_way: Ints, blocked: list[int]) -> System:
        options, closed = self.options, np.zeros(len(self.a), bool)
        switches = [self._switch(row) for row in self._controls if self._goes_by_pressure(row)]
        controls = tuple(each for each in switches if each.mode.link not in blocked)
        orders = {each.mode.link: "OPEN" for each in controls} | orders | dict.fromkeys(blocked, "CLOSED")
        law = epanet_law(options.formula, self.roughness, options.viscosity)
        bare = System(self.a, self.b, self.length, self.head, law, self.local, closed, one_way, controls=controls)
        # A pump that is off has its curve too.
        running = bare.with_modes(self._mode(link, 1.0) for link, row in enumerate(self.rows) if row.section == "PUMPS")
        return running.with_modes(self._mode(link, order) for link, order in orders.items())

    def usual_length(self, row: Row) -> float:
        """In the file's units. As with the other defaults, it is as the options above the row have it."""
        return 330.0 if self._reads_as_us(row) else 100.0

    def _reads_as_us(self, row: Row) -> bool:
        return self.options.is_us or not self.options.is_given_before("UNITS", row)

    def _take_pipe(self, link: int, row: Row) -> None:
        options = self.options
        self.length[link] = row.positive(3, self.usual_length(row)) * options.length
        self.bore[link] = row.positive(4, 10.0 if self._reads_as_us(row) else 254.0) * options.size
        usual = _USUAL_ROUGHNESS[options.formula if options.is_given_before("HEADLOSS", row) else "H-W"]
        self.roughness[link] = row.positive(5, usual) * (options.length / 1000 if options.formula == "D-W" else 1)
        statuses = ("OPEN", "CLOSED", "CV")
        early = keyword(row.word(6), statuses)
        status = early or row.choice(7, statuses, "OPEN")
        self.local[link], self.one_way[link] = 0.0 if early else row.number(6, 0.0, low=0), status == "CV"
        self.first |= {link: status} if status == "CLOSED" else {}

    def _take_pump(self, link: int, row: Row) -> None:
        given = _keywords(row)
        self.first[link], self.one_way[link] = row.number(given["SPEED"], low=0) if "SPEED" in given else 1.0, 1
        if "HEAD" not in given and "POWER" in given and not self.options.is_us:
            self.options.notes.assume("pump_kilowatts", pump=row[0])

    def _take_valve(self, link: int, row: Row) -> None:
        self.bore[link], self.local[link] = row.positive(3) * self.options.size, row.number(6, 0.0, low=0)
        self.first[link] = "ACTIVE"

    def _take_statuses(self) -> None:
        """A row names one link, or the two ends of a range. A number does nothing to a pipe."""
        for row in self.options.file.rows("STATUS"):
            order = _order(row, max(len(row) - 1, 1))
            links = [row.find(0, self.ids, "PIPES")] if len(row) == 2 else self._range(row[0], row[1])
            for link in links:
                if self.rows[link].section != "PIPES":
                    self.first[link] = order
                elif isinstance(order, float):
                    self.options.notes.remark("warning", "status_unread", pipe=self.rows[link][0], value=order)
                elif len(row) == 2 or not self.one_way[link]:
                    self.first[link] = order

    def _range(self, first: str, last: str) -> list[int]:
        """By the numbers that ids begin with, if both ends have one; else by the alphabet."""
        if (low := _leading_number(first)) > 0 and (high := _leading_number(last)) > 0:
            return [link for name, link in self.ids.items() if low <= _leading_number(name) <= high]
        return [link for name, link in self.ids.items() if first <= name <= last]

    def _by_the_tanks(self) -> tuple[Ints, list[int]]:
        """A full tank can only give, and an empty one only take: each link's one way, and the links left with none."""
        one_way, blocked = self.one_way.copy(), []
        for node, row in ((node, row) for node, row in enumerate(self.node_rows) if is_tank(row)):
            is_full = row.number(2) >= row.number(4) - _AT_LIMIT and not row.word(8).startswith("YES")
            for way in [1] * is_full + [-1] * (row.number(2) <= row.number(3) + _AT_LIMIT):
                for link in np.flatnonzero((self.a == node) | (self.b == node)).tolist():
                    allowed = way if self.a[link] == node else -way
                    blocked += [link] if one_way[link] == -allowed else []
                    one_way[link] = allowed
        return one_way, blocked

    def _is_on(self, row: Row) -> bool:
        row.find(1, self.ids, "PIPES")
        return not row.word(len(row) - 1).startswith("DISABLED")

    def _goes_by_pressure(self, row: Row) -> bool:
        return not _timer(row) and bool(np.isnan(self.head[row.find(5, self.nodes, "JUNCTIONS")]))

    def _switch(self, row: Row) -> Control:
        node = self.nodes[row[5]]
        level, above = self.elevation[node] + row.number(7) * self.options.pressure, _is_above(row)
        return Control(node, float(level), above, self._mode(self.ids[row[1]], _order(row, 2)))

    def _orders(self, seconds: int, level: int) -> Iterator[tuple[int, Order]]:
        """In turn: those of earlier times, the pumps' patterns, and those of this time and of the tanks' levels."""
        ago = {row: self._ago(row, seconds, level) for row in self._controls if not self._goes_by_pressure(row)}
        earlier = sorted((row for row in ago if ago[row] > 0), key=lambda row: -ago[row])
        yield from ((self.ids[row[1]], _order(row, 2)) for row in earlier)
        for row in self.options.file.rows("PUMPS"):
            if index := _keywords(row).get("PATTERN"):
                yield self.ids[row[0]], self.options.factor(row, index, seconds)
        yield from ((self.ids[row[1]], _order(row, 2)) for row in ago if ago[row] == 0)

    def _ago(self, row: Row, seconds: int, level: int) -> int:
        """How long ago a control last acted; below zero if it has not."""
        if _timer(row) == "TIME":
            return seconds - row.seconds(5)
        if _timer(row):
            ago = (seconds + self.options.clock - row.seconds(5)) % 86400
            return ago if ago <= seconds else -1
        node = self.nodes[row[5]]
        if not is_tank(self.node_rows[node]):  # EPANET compares volumes, and a reservoir's is always nothing
            self.options.notes.remark("warning", "reservoir_control", control=" ".join(row.words))
            return 0
        over = self.node_rows[node].number(level) - row.number(7)
        return 0 if (over >= -1e-9 if _is_above(row) else over <= 1e-9) else -1

    def _mode(self, link: int, order: Order) -> Mode:
        row = self.rows[link]
        if order == "CLOSED" or (order == 0 and row.section != "VALVES"):
            return Mode(link, closed=True)
        if row.section == "PUMPS":
            return Mode(link, pump=self._pump(link, row, 1.0 if isinstance(order, str) else order))
        return Mode(link) if row.section == "PIPES" else self._valve(link, row, order)

    def _pump(self, link: int, row: Row, speed: float) -> Pump:
        """By the affinity laws."""
        options, given = self.options, _keywords(row)
        if "HEAD" not in given and "POWER" in given:
            unit = _HORSEPOWER if options.is_us else _HORSEPOWER / 0.7457
            return Pump(link, power=row.positive(given["POWER"]) * unit * speed**3)
        points = row.find(given["HEAD"], options.curves, "CURVES") if "HEAD" in given else []
        falling = all(q1 < q2 and h1 > h2 for (q1, h1), (q2, h2) in pairwise(points))
        if not points or not falling or points[0][0] < 0 or points[-1][0] <= 0 or points[0][1] <= 0:
            raise row.error("pump_curve", pump=row[0])
        return Pump(link, tuple((q * options.flow * speed, h * options.length * speed**2) for q, h in points))

    def _valve(self, link: int, row: Row, order: Order) -> Mode:
        options, kind, mode = self.options, row.choice(4, _VALVES), Mode(link, local=float(self.local[link]))
        if kind == "GPV":
            curve = tuple((q * options.flow, h * options.length) for q, h in _rising(row, 5, options, 2))
            return replace(mode, resistor=Resistor(link, curve))
        if order == "OPEN":
            return mode
        value = order if isinstance(order, float) else row.number(5, 0.0)
        if kind in ("PRV", "PSV"):
            node = (self.b if kind == "PRV" else self.a)[link]
            if not np.isnan(self.head[node]):
                raise row.error("unsupported", valve=row[0], node=self.node_rows[node][0])
            level = float(self.elevation[node] + value * options.pressure)
            return replace(mode, head=level) if kind == "PRV" else replace(mode, sustained=level)
        if kind == "FCV":
            return replace(mode, flow=value * options.flow)
        if kind == "PBV":
            return replace(mode, resistor=Resistor(link, drop=value * options.pressure) if value else None)
        if kind == "TCV":
            return replace(mode, local=max(value, 0.0))
        # A positional valve: its setting and its curve are in per cent, of the opening and of the flow when wide open.
        opening, passed = floats([(0, 0), *(_rising(row, 7, options, 1) if len(row) > 7 else ()), (100, 100)]).T
        share = float(np.clip(np.interp(value, opening, passed) / 100, 1e-6, 1))
        return replace(mode, local=self.local[link] / share**2) if value > 0 else Mode(link, closed=True)


def is_tank(row: Row) -> bool:
    """Whichever of the two sections it is in. One with no diameter is a reservoir."""
    return row.section != "JUNCTIONS" and len(row) > 3 and row.number(5, low=0) > 0


def _keywords(row: Row) -> dict[str, int]:
    """Of a pump, each with the place of its value."""
    return {row.choice(at, ("POWER", "HEAD", "PATTern", "SPEEd")): at + 1 for at in range(3, len(row) - 1, 2)}


def _order(row: Row, index: int) -> Order:
    return keyword(row[index], ("OPEN", "CLOSED", "ACTIVE")) or row.number(index, low=0)


def _timer(row: Row) -> str | None:
    return keyword(row[4], ("TIME", "CLOCKTIME"))


def _is_above(row: Row) -> bool:
    return row.choice(6, ("ABOVE", "BELOW")) == "ABOVE"


def _rising(row: Row, index: int, options: Options, least: int) -> list[tuple[float, float]]:
    points = row.find(index, options.curves, "CURVES")
    if len(points) < least or any(one[0] >= other[0] for one, other in pairwise(points)):
        raise row.error("valve_curve", valve=row[0], least=least)
    return points


def _leading_number(name: str) -> int:
    return int(found[0]) if (found := re.match(r"[+-]?\d{1,18}", name, re.ASCII)) else 0
