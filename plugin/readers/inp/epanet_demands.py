"""What the nodes of an EPANET model draw: by the hour, and by their pressure."""

import math
from collections.abc import Mapping

import numpy as np

from hydro_core.arrays import Floats, floats, ints
from hydro_core.pressure.system import Outlets, System

from .epanet_options import Options
from .inp_file import FOOT, Row

_MOST_PERIODS = 200_000
_MOST_OTHER_HOURS = 24
_NOTABLY = 1.02  # above the peak's demand, for another hour to be tried
_LEAK = 0.6e-6 * math.sqrt(2 * 32.2 * FOOT)  # m³/s through 1 mm² under 1 m, with EPANET's coefficient and gravity


class Demands:
    """`base` is pattern by node, in m³/s. `junctions` are the first nodes."""

    def __init__(self, options: Options, nodes: Mapping[str, int], junctions: list[Row]) -> None:
        self.options, multiplier = options, options.number("DEMAND", 1.0, low=0)
        listed: dict[int, list[Row]] = {}
        for row in options.file.rows("DEMANDS"):
            if row.word(0) == "MULTIPLY" and row[0] not in nodes:
                multiplier = row.number(1, low=0)
            else:
                listed.setdefault(row.find(0, nodes, "JUNCTIONS"), []).append(row)
        base: dict[str, Floats] = {options.usual_pattern: np.zeros(len(nodes))}
        for node, junction in enumerate(junctions):
            own = junction.after(1) if len(junction) > 2 else None  # so that its demand is its second word too
            for row in listed.get(node, [own] if own else []):
                name = row[2] if len(row) > 2 and row.find(2, options.patterns, "PATTERNS") else options.usual_pattern
                if name not in base:
                    base[name] = np.zeros(len(nodes))
                base[name][node] += row.number(1) * multiplier * options.flow
        self.base = floats(list(base.values()))
        self.patterns = [floats(options.patterns.get(name) or [1.0]) for name in base]

    def at(self, seconds: int) -> Floats:
        return floats(self._factors([seconds])[0] @ self.base)

    def times(self, whole_cycle: bool = False) -> list[int]:
        """When each step of the patterns starts, through the model's run; or through a cycle of them if it has none."""
        options = self.options
        cycle = math.lcm(*map(len, self.patterns))
        steps = options.period(options.duration) - options.period(0) + 1
        steps = cycle if whole_cycle or not options.duration else min(steps, cycle)
        late = options.pattern_start % options.pattern_step
        return [max(step * options.pattern_step - late, 0) for step in range(min(steps, _MOST_PERIODS))]

    def peak(self, whole_cycle: bool = False) -> tuple[int, float]:
        """The first time at which the consumers together draw most, and that flow."""
        times = self.times(whole_cycle)
        factors, drawn, given = self._factors(times), self.base.clip(min=0), self.base.clip(max=0)
        total = factors.clip(min=0) @ drawn.sum(axis=1) + factors.clip(max=0) @ given.sum(axis=1)
        step = int(np.argmax(np.round(total, 12)))
        return times[step], float(total[step])

    def mean(self) -> Floats:
        return floats(self._factors(self.times()).mean(axis=0) @ self.base)

    def other_hours(self, peak: int) -> dict[float, Floats]:
        """The demands when a pattern has its own peak, where some node then draws more than at the `peak`."""
        times, at_peak = self.times(), self.at(peak)
        own_peaks = {times[step] for step in self._factors(times).argmax(axis=0).tolist()}
        demands = {each: self.at(each) for each in sorted(own_peaks)}
        more = {each: np.maximum(own - _NOTABLY * at_peak.clip(min=0), 0).sum() for each, own in demands.items()}
        chosen = sorted((each for each in more if more[each] > 0), key=lambda each: -more[each])[:_MOST_OTHER_HOURS]
        return {each / 3600: demands[each] for each in sorted(chosen)}

    def _factors(self, times: list[int]) -> Floats:
        """Time by pattern."""
        periods = ints([self.options.period(each) for each in times])
        return floats([each[periods % len(each)] for each in self.patterns]).T


def required_pressure(options: Options) -> float | None:
    """Under which a consumer gets less than its demand, in m; None if demands are always met."""
    if options.choice("DEMAND MODEL", ("DDA", "PDA"), "DDA") == "DDA":
        return None
    least = options.number("MINIMUM", 0.0, low=0)
    return options.pressure * options.number("REQUIRED", least + 0.1, low=least + 0.1 - 1e-9)


def read_outlets(
    options: Options, system: System, ids: tuple[Mapping[str, int], ...], elevation: Floats, demand: Floats
) -> Outlets | None:
    """Consumers who get what the pressure gives, emitters, and leaks. `ids` are those of the nodes and of the links."""
    (nodes, links), count, is_junction = ids, len(elevation), np.isnan(system.fixed_head)
    kinds: list[tuple[Floats, Floats, float, Floats | float, bool]] = []  # as in `Outlets`, with a value for every node
    if (required := required_pressure(options)) is not None:
        least, exponent = (
            options.pressure * options.number("MINIMUM", 0.0, low=0),
            options.number("PRESSURE EXPONENT", 0.5),
        )
        kinds.append((elevation + least, demand / (required - least) ** exponent, exponent, demand, False))

    nozzles, exponent = np.zeros(count), options.number("EMITTER", 0.5)
    for row in options.file.rows("EMITTERS"):
        nozzles[row.find(0, nodes, "JUNCTIONS")] = (
            row.number(1, low=0) * options.flow / options.emitter_pressure**exponent
        )
    kinds.append((elevation, nozzles, exponent, np.inf, options.choice("BACKFLOW", ("YES", "NO"), "YES") == "YES"))

    holes = np.zeros((2, len(links)))  # mm² in 100 units of length, and how that grows with a unit of head
    for row in options.file.rows("LEAKAGE"):
        holes[:, row.find(0, links, "PIPES")] = row.number(1, low=0), row.number(2, low=0)
    ends = np.maximum(floats(is_junction[system.a]) + is_junction[system.b], 1)
    for area, exponent in zip(holes * system.length / options.length / 100 / ends, (0.5, 1.5), strict=True):
        at_node = np.bincount(np.append(system.a, system.b), np.tile(area, 2), count)
        kinds.append((elevation, floats(_LEAK * at_node), exponent, np.inf, False))

    columns = [np.concatenate([np.broadcast_to(each, count) for each in column]) for column in zip(*kinds, strict=True)]
    there = np.flatnonzero((columns[1] > 0) & np.tile(is_junction, len(kinds)))
    return Outlets(ints(there % count), *(each[there] for each in columns)) if len(there) else None
