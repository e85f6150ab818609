"""An EPANET input file, as its network stands at time zero, in SI units."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from hydro_core.arrays import Floats, floats, ints
from hydro_core.pressure.laws import EPANET_VISCOSITY, epanet_law
from hydro_core.pressure.system import Pump, System, Valves

from ..base.errors import InputError, suggestion
from ..base.notes import Notes
from .inp_file import FLOWS, FOOT, US_FLOWS, InpFile, Row, numbered, pairs

_PSI = FOOT / 0.4333  # m of water, as EPANET rounds it
_PRESSURES = {"PSI": _PSI, "KPA": _PSI / 6.895, "BAR": _PSI / 0.068948, "METERS": 1.0, "FEET": FOOT}
_HORSEPOWER = 8.814 * FOOT**4  # as flow × head, with EPANET's weight of water
_VALVES = ("PRV", "TCV", "FCV")
_PUMP_BORE = 0.3  # a pump has none; the solver only needs a number


@dataclass(frozen=True)
class Model:
    system: System
    bore: Floats
    demand: Floats
    elevation: Floats  # a reservoir's is its head
    node_ids: list[str]
    node_kinds: list[str]  # junction, source or tank
    link_ids: list[str]
    link_kinds: list[str]  # pipe, pump or valve
    xy: Floats  # NaN where the file has none
    vertices: dict[int, Floats]  # by link: its points between the two nodes


def read_model(path: Path, notes: Notes) -> Model:
    file = InpFile(path)
    if file.rows("CONDUITS"):
        raise InputError("model_of_other_system", path=path, program="SWMM", systems=["sewer", "storm"])
    if not file.rows("PIPES"):
        raise InputError("no_epanet_pipes", path=path)
    file.require_epanet_sections()
    return _Reader(file, notes).model()


class _Reader:
    def __init__(self, file: InpFile, notes: Notes) -> None:
        self.file, self.notes = file, notes
        self.units = self._choice("UNITS", tuple(FLOWS), "GPM")
        us = self.units in US_FLOWS
        self.flow, self.length, self.size = FLOWS[self.units], FOOT if us else 1.0, 0.0254 if us else 0.001
        self.power = _HORSEPOWER if us else _HORSEPOWER / 0.7457
        self.formula = self._choice("HEADLOSS", ("H-W", "D-W", "C-M"), "H-W")
        self.node_rows = [row for name in ("JUNCTIONS", "RESERVOIRS", "TANKS") for row in file.rows(name)]
        self.link_rows = [row for name in ("PIPES", "PUMPS", "VALVES") for row in file.rows(name)]
        self.nodes, self.links = numbered(self.node_rows), numbered(self.link_rows)
        self.patterns, self.curves = file.series("PATTERNS"), file.series("CURVES")
        step, start = (file.setting("TIMES", "PATTERN", word) for word in ("TIME", "START"))
        self.period = int((start.seconds(0) if start else 0) // ((step.seconds(0) if step else 0) or 3600))

    def model(self) -> Model:
        self._refuse_unsupported()
        elevation, head = self._levels()
        viscosity = self._number("VISCOSITY", default=1.0)
        viscosity *= EPANET_VISCOSITY if viscosity > 1e-3 else self.length**2  # relative, or else absolute
        system, bore = self._system(elevation, head, viscosity)
        xy = np.full((len(self.nodes), 2), np.nan)
        for row in self.file.rows("COORDINATES"):
            if row[0] in self.nodes:
                xy[self.nodes[row[0]]] = row.number(1), row.number(2)
        vertices = self.file.series("VERTICES")
        self.notes.assume("epanet", units=self.units)
        kinds = {"JUNCTIONS": "junction", "RESERVOIRS": "source", "TANKS": "tank"}
        return Model(
            system=system,
            bore=bore,
            demand=self._demands(),
            elevation=elevation,
            node_ids=list(self.nodes),
            node_kinds=[kinds[row.section] for row in self.node_rows],
            link_ids=list(self.links),
            link_kinds=[row.section.lower().removesuffix("s") for row in self.link_rows],
            xy=xy,
            vertices={self.links[k]: floats(pairs(v)) for k, v in vertices.items() if k in self.links and len(v) > 1},
        )

    def _choice(self, name: str, choices: tuple[str, ...], default: str) -> str:
        rows = [row.after(1) for row in self.file.rows("OPTIONS") if row.word(0) == name and row.word(1) != "EXPONENT"]
        if not rows:
            return default
        row = rows[-1]
        if row.word(0) not in choices:
            raise row.error("choice", key=name, value=row[0], hint=suggestion(row[0], choices))
        return row.word(0)

    def _number(self, *words: str, default: float) -> float:
        row = self.file.setting("OPTIONS", *words)
        return row.number(0, low=0) if row else default

    def _refuse_unsupported(self) -> None:
        if (row := self.file.setting("OPTIONS", "DEMAND", "MODEL")) and row.word(0) != "DDA":
            raise row.error("unsupported", what=f"Demand Model {row[0]}")
        for name in ("EMITTERS", "LEAKAGE"):
            for row in self.file.rows(name):
                if row.number(1) or row.number(2, 0.0):
                    raise row.error("unsupported", what=f"[{name}] {row[0]}")
        if self.file.rows("RULES"):
            self.notes.remark("warning", "rules_ignored")

    def _factor(self, row: Row, index: int, default: float = 1.0) -> float:
        """The multiplier at time zero of the pattern that a row may name."""
        if len(row) <= index:
            return default
        factors = row.find(index, self.patterns, "PATTERNS") or [1.0]
        return factors[self.period % len(factors)]

    def _levels(self) -> tuple[Floats, Floats]:
        elevation, head = np.full((2, len(self.nodes)), np.nan)
        for node, row in enumerate(self.node_rows):
            elevation[node] = row.number(1, 0.0 if row.section == "JUNCTIONS" else None)
            if row.section == "TANKS" and len(row) > 3:
                head[node] = elevation[node] + row.number(2, low=row.number(3), high=row.number(4))
            elif row.section != "JUNCTIONS":
                head[node] = elevation[node] * self._factor(row, 2)
        return elevation * self.length, head * self.length

    def _demands(self) -> Floats:
        named = self.file.setting("OPTIONS", "PATTERN")
        factors = self.patterns.get(named[0] if named and len(named) else "1") or [1.0]
        usual = factors[self.period % len(factors)]
        demand = np.zeros(len(self.nodes))
        for node, row in enumerate(self.file.rows("JUNCTIONS")):
            demand[node] = row.number(2, 0.0) * self._factor(row, 3, usual)
        multiplier = self._number("DEMAND", "MULT", default=1.0)
        listed: set[int] = set()
        for row in self.file.rows("DEMANDS"):
            if row.word(0) == "MULTIPLY" and row[0] not in self.nodes:
                multiplier = row.number(1, low=0)
                continue
            node = row.find(0, self.nodes, "JUNCTIONS")
            demand[node] = demand[node] * (node in listed) + row.number(1) * self._factor(row, 2, usual)
            listed.add(node)
        demand[len(self.file.rows("JUNCTIONS")) :] = 0
        return demand * multiplier * self.flow

    def _system(self, elevation: Floats, head: Floats, viscosity: float) -> tuple[System, Floats]:
        count = len(self.links)
        a, b = (ints([row.find(end, self.nodes, "JUNCTIONS") for row in self.link_rows]) for end in (1, 2))
        length, local, one_way = np.zeros(count), np.zeros(count), ints(np.zeros(count))
        bore, roughness, closed = np.full(count, _PUMP_BORE), np.ones(count), np.zeros(count, dtype=bool)
        pumps, valves = [], []
        pressure = _PRESSURES[self._choice("PRESSURE", tuple(_PRESSURES), "PSI" if self.length < 1 else "METERS")]
        pressure /= 1.0 if pressure in (1.0, FOOT) else self._number("SPECIFIC", "GRAV", default=1.0)
        orders = dict(self._orders(elevation, head))
        for link, row in enumerate(self.link_rows):
            if a[link] == b[link]:
                raise row.error("same_ends", link=row[0])
            order = orders.get(link)
            closed[link] = order is not None and order.word(0) == "CLOSED"
            value = order.number(0, low=0) if order and order.word(0) not in ("OPEN", "CLOSED", "ACTIVE") else None
            if row.section == "PIPES":
                length[link], bore[link] = row.positive(3) * self.length, row.positive(4) * self.size
                roughness[link] = row.positive(5) * (self.length / 1000 if self.formula == "D-W" else 1)
                status = row.word(-1) if len(row) > 7 or row.word(-1) in ("OPEN", "CLOSED", "CV") else "OPEN"
                if status not in ("OPEN", "CLOSED", "CV"):
                    raise row.error(
                        "choice", key=row[0], value=status, hint=suggestion(status, ("OPEN", "CLOSED", "CV"))
                    )
                local[link] = 0.0 if row.word(6) == status else row.number(6, 0.0, low=0)
                one_way[link] = status == "CV"
                closed[link] |= value == 0 or (order is None and status == "CLOSED")
            elif row.section == "PUMPS":
                pump, running = self._pump(link, row, 1.0 if order and order.word(0) == "OPEN" else value)
                closed[link] |= not running
                one_way[link] = 1
                pumps.append(pump)
            else:
                bore[link], local[link], kind = row.positive(3) * self.size, row.number(6, 0.0, low=0), row.word(4)
                if closed[link] or (order and order.word(0) == "OPEN" and kind != "GPV"):
                    continue
                if kind not in _VALVES or (kind == "PRV" and not np.isnan(head[b[link]])):
                    raise row.error("unsupported", what=f"{kind} {row[0]}")
                value = row.number(5) if value is None else value
                if kind == "TCV":
                    local[link] = value
                elif kind == "PRV":
                    valves.append((link, elevation[b[link]] + value * pressure, np.inf))
                else:
                    valves.append((link, np.inf, value * self.flow))
        for node, way in self._tanks_at_their_limits():
            for link in np.flatnonzero((a == node) | (b == node)).tolist():
                allowed = way if a[link] == node else -way
                closed[link] |= one_way[link] == -allowed
                one_way[link] = allowed
        links, heads, flows = floats(valves).reshape(-1, 3).T
        law, regulating = epanet_law(self.formula, roughness, viscosity), Valves(ints(links), heads, flows)
        return System(a, b, length, head, law, local, closed, one_way, 1.0, tuple(pumps), regulating), bore

    def _tanks_at_their_limits(self) -> Iterator[tuple[int, int]]:
        """Tanks that can only give (1), being full, or only take (-1), being empty."""
        for row in self.file.rows("TANKS"):
            if len(row) > 5 and row.number(5) > 0:
                if row.number(2) >= row.number(4) - 5e-4 and row.word(8) != "YES":
                    yield self.nodes[row[0]], 1
                if row.number(2) <= row.number(3) + 5e-4:
                    yield self.nodes[row[0]], -1

    def _orders(self, elevation: Floats, head: Floats) -> Iterator[tuple[int, Row]]:
        """Links with the status or setting that each is given at time zero. Later ones override earlier ones."""
        for row in self.file.rows("STATUS"):
            if len(row) != 2:
                raise row.error("unsupported", what="[STATUS] " + " ".join(row.words))
            yield row.find(0, self.links, "PIPES"), row.after(1)
        for row in self.file.rows("PUMPS"):
            if "PATTERN" in (keywords := [row.word(i) for i in range(3, len(row), 2)]):
                speed = self._factor(row, 4 + 2 * keywords.index("PATTERN"))
                yield self.links[row[0]], row.saying(repr(speed))
        clock = self.file.setting("TIMES", "START", "CLOCK")
        for row in self.file.rows("CONTROLS"):
            link = row.find(1, self.links, "PIPES")
            if row.word(-1) == "DISABLED":
                continue
            if row.word(3) == "AT":
                now = clock.seconds(0) if clock and row.word(4) != "TIME" else 0
                acts = (row.seconds(5) if row.word(4) == "TIME" else row.seconds(5) % 86400) == now
            elif np.isnan(head[node := row.find(5, self.nodes, "TANKS")]):
                raise row.error("unsupported", what="[CONTROLS] " + " ".join(row.words))
            else:
                above = (head[node] - elevation[node]) / self.length - row.number(7)
                acts = above >= -1e-9 if row.word(6) == "ABOVE" else above <= 1e-9
            if acts:
                yield link, row.after(2)

    def _pump(self, link: int, row: Row, speed: float | None) -> tuple[Pump, bool]:
        """The pump at its speed, by the affinity laws, and whether it runs."""
        given = {row.word(index): index + 1 for index in range(3, len(row), 2)}
        if speed is None:
            speed = row.number(given["SPEED"], low=0) if "SPEED" in given else 1.0
        scale = speed or 1.0
        if "POWER" in given:
            if self.units not in US_FLOWS:
                self.notes.assume("pump_kilowatts", pump=row[0])
            return Pump(link, power=row.positive(given["POWER"]) * self.power * scale**3), speed > 0
        points = pairs(row.find(given["HEAD"], self.curves, "CURVES")) if "HEAD" in given else []
        falling = all(q1 < q2 and h1 > h2 for (q1, h1), (q2, h2) in pairwise(points))
        if not points or not falling or points[0][0] < 0 or points[-1][0] <= 0 or points[0][1] <= 0:
            raise row.error("pump_curve", pump=row[0])
        return Pump(link, tuple((q * self.flow * scale, h * self.length * scale**2) for q, h in points)), speed > 0
