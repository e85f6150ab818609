"""From laid pipes to a finished pressure network: sizes, heads, fittings, blocks and test sections."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from hydro_core.arrays import Bools, Floats, Ints, floats, ints
from hydro_core.crossings import Crossings
from hydro_core.pressure.check import worst_strength
from hydro_core.pressure.design import Method, design_sizes
from hydro_core.pressure.fittings import Assembly
from hydro_core.pressure.hammer import modulus_of, surge_mpa, wave_speed
from hydro_core.pressure.laying import high_and_low_points
from hydro_core.pressure.model import Network, Operation
from hydro_core.pressure.operation import assemblies, operate
from hydro_core.pressure.solver import SolveError
from hydro_core.pressure.strength import Strength
from hydro_core.pressure.testing import Section, pressures_of_test, sections_along
from hydro_core.pressure.thrust import Block

from ...base.errors import InputError
from ...base.i18n import resolve_language, say
from ...base.notes import Notes
from ...network.clashes import find_meetings
from ...network.equipment import Structure
from ...network.pipework import Pipework
from ...settings.basis import footing_of
from ...settings.schema import Settings
from ...site.topology.graph import Graph
from ...site.topology.naming import name_reaches
from .anchoring import blocks_of
from .chambering import chambers_of
from .drawn import Drawn
from .laid import Laid
from .repair import Stop
from .shutting_off import Repairs, repairs_of

_LAYINGS = 3
_EFFORT_ON_LINES = 0.18  # drawn lines have few loops and few sizes to a loop, so their search settles soon


@dataclass(frozen=True)
class Mains:
    """A finished pressure network. `works` has the links of `laid` in the same order, but turned with the flow."""

    works: Pipework
    laid: Laid
    operation: Operation
    method: Method | None  # None where the sizes were given
    air_valve: Bools  # by node: those of summits and low points, and not those that only serve a section's end
    washout: Bools
    assemblies: list[Assembly]  # that are to be built
    blocks: dict[str, Block]  # by id: a prefix and the node's id
    test_pressure: Floats  # by reach, in MPa: before backfilling
    final_test_pressure: Floats
    sections: list[Section]

    @property
    def head(self) -> Floats:
        """At the peak."""
        return floats(self.operation.head[0])

    @cached_property
    def working_pressure(self) -> Floats:
        return self.operation.working_pressure(self.laid.network.invert)

    @cached_property
    def surge(self) -> Floats:
        """By reach, in MPa: the bound on the rise by water hammer, from the fastest flow at the peak or in a fire."""
        catalog, size, run = self.works.catalog, self.works.size, self.operation
        speed = wave_speed(catalog.od[size], catalog.bore[size], modulus_of(catalog))
        return floats(
            np.where(self.works.is_pipe, surge_mpa(speed, run.velocity[[0, *run.cases.fires]].max(axis=0)), np.nan)
        )

    @cached_property
    def repairs(self) -> Repairs:
        return repairs_of(self.laid)

    @cached_property
    def stops_at(self) -> dict[int, list[Stop]]:
        return {node: list(own) for node, own in groupby(self.laid.stops, lambda stop: stop.node)}

    @cached_property
    def chambers(self) -> list[Structure]:
        return chambers_of(self.laid, self.works)

    def worst(self, cases: Ints) -> tuple[int, int, float] | None:
        """Of these cases, the one that leaves the least pressure; the node at which it does, and that pressure."""
        if not len(cases) or self.laid.network.is_source.all():
            return None
        pressure = self.operation.head[cases] - self.works.ground
        pressure = np.where(self.laid.network.is_source | np.isnan(pressure), np.inf, pressure)
        case, node = np.unravel_index(pressure.argmin(), pressure.shape)
        return int(cases[case]), int(node), float(pressure[case, node])

    @cached_property
    def strength(self) -> Strength | None:
        return worst_strength(self.laid.network, self.works.size, self.operation, self.laid.criteria)

    @cached_property
    def supply(self) -> Floats:
        """By node: what a source gives at the peak, in m³/s."""
        graph, flow, count = self.laid.graph, np.nan_to_num(self.operation.flow[0]), len(self.head)
        return floats(
            np.bincount(graph.a, flow, count) - np.bincount(graph.b, flow, count) + np.maximum(self.works.load, 0)
        )

    @cached_property
    def has_chamber(self) -> Bools:
        return np.isin(np.arange(len(self.head)), [each.node for each in self.chambers])

    @cached_property
    def assembly_at(self) -> dict[int, Assembly]:
        return {each.node: each for each in self.assemblies}

    @cached_property
    def block_at(self) -> dict[int, str]:
        return {each.assembly.node: name for name, block in self.blocks.items() for each in block.held}


def choose_method(laid: Laid, settings: Settings) -> Method:
    """With a head still to be chosen, the cheapest pipes would only buy the dearest pumping."""
    given, network = settings.pressure, laid.network
    to_find = network.floating.any() or np.isnan(list(network.boosts.values())).any()
    economic = given.method == "economic" or (given.method is None and bool(to_find))
    effort = given.effort * (_EFFORT_ON_LINES if network.surveyed else 1)
    return Method(given.economic_factor if economic else None, int(given.seed), effort)


def choose_sizes(laid: Laid, method: Method, progress: Callable[[float], None], start: Ints | None = None) -> Ints:
    with _explained(laid):
        return design_sizes(laid.network, laid.freedom, laid.criteria, method, progress, start)


def design_drawn(drawn: Drawn, keep_sizes: bool, notes: Notes, progress: Callable[[float], None]) -> Mains:
    if keep_sizes:
        drawn.require_sizes()
    by_edge = None  # the sizes of the last laying, from which the next starts
    for _ in range(_LAYINGS):
        laid = drawn.lay(latest := Notes())
        method = choose_method(laid, drawn.settings)
        size = choose_sizes(laid, method, progress, None if by_edge is None else by_edge[drawn.edge])
        by_edge = ints(np.full(len(drawn.size), size.max()))
        np.minimum.at(by_edge, drawn.edge, size)
        if not drawn.allow_for(size):
            break
    notes.assumptions += latest.assumptions
    notes.remarks += latest.remarks
    return finish(laid, size, None if keep_sizes else method, drawn.settings, notes)


def finish(laid: Laid, size: Ints, method: Method | None, settings: Settings, notes: Notes) -> Mains:
    network, criteria, graph = laid.network, laid.criteria, laid.graph
    with _explained(laid):
        operation = operate(network, size, criteria)
    has = {kind: laid.having(kind) & ~network.open_ends for kind in ("gate", "air", "washout")}
    high, low = high_and_low_points(graph.a, graph.b, network.invert)
    air_valve, washout = has["air"] & (high | ~has["gate"]), has["washout"] & (low | ~has["gate"])
    works = _pipework(laid, size, operation, {"air_valve": air_valve, "washout": washout, "valve": has["gate"]}, notes)

    working = operation.working_pressure(network.invert)
    test, final_test = pressures_of_test(criteria, size, working, network.zone[graph.a])
    if given := settings.thrust.test_pressure_mpa:
        test, final_test = np.full(len(size), given), np.round(final_test / test * given, 6)

    made = [
        each
        for each in assemblies(network, size, criteria)
        if not works.existing[[arm.link for arm in each.arms]].all()
    ]
    # A block also holds the working pressure, should that be the greater.
    blocks = blocks_of(laid, works, made, 1e6 * np.fmax(test, working), footing_of(settings))
    prefix, leakage = say(resolve_language(settings.lang), "drawing.block_prefix"), works.column("leakage_l_min_km")
    tested = np.where(works.existing, np.nan, test)
    sections = (
        each for run in laid.runs for each in sections_along(run.reaches, run.nodes, works.length, tested, leakage)
    )
    return Mains(
        works=works,
        laid=laid,
        operation=operation,
        method=method,
        air_valve=air_valve,
        washout=washout,
        assemblies=made,
        blocks={prefix + works.node_ids[block.assembly.node]: block for block in blocks},
        test_pressure=floats(np.where(network.is_pipe, tested, np.nan)),
        final_test_pressure=final_test,
        sections=[each for each in sections if not works.existing[each.links[0]]],
    )


def _pipework(laid: Laid, size: Ints, operation: Operation, kinds: dict[str, Bools], notes: Notes) -> Pipework:
    """A node that has no kind yet takes the first of `kinds` that it is."""
    network, flow = laid.network, operation.flow[0]
    back = (flow < -1e-9) & network.is_pipe
    a, b = np.where(back, (laid.graph.b, laid.graph.a), (laid.graph.a, laid.graph.b))
    graph, every = Graph(laid.graph.xy, a, b, laid.graph.feature), ints(np.arange(len(a)))
    finished, natural = (each.cut(every, floats(back), floats(~back)) for each in (network.profile, laid.natural))
    ours = "sewer" if laid.criteria.force_main else "water"
    crossings = (
        laid.utilities.across(graph, natural, network.open_ends, laid.criteria.rules, ours)
        if laid.utilities
        else Crossings()
    )
    if network.surveyed:
        crossings = crossings.including(_own_crossings(graph, size, laid))
    plain = np.array([kind == "junction" for kind in laid.node_kinds])
    return Pipework(
        graph=graph,
        catalog=laid.criteria.catalog,
        runs=laid.runs,
        reach_ids=name_reaches(graph, laid.line_ids, laid.node_ids, notes),
        line_ids=[laid.line_ids[row] for row in graph.feature.tolist()],
        reach_kinds=laid.link_kinds,
        length=network.system.length,
        size=size,
        invert_up=network.invert[a],
        invert_down=network.invert[b],
        flow=floats(np.where(network.is_pipe, network.system.greatest_flow(flow), flow)),
        velocity=floats(np.where([kind == "pump" for kind in laid.link_kinds], np.nan, operation.velocity[0])),
        finished=finished,
        natural=natural,
        node_ids=laid.node_ids,
        node_kinds=np.select([plain & each for each in kinds.values()], list(kinds), laid.node_kinds).tolist(),
        ground=network.ground,
        natural_ground=laid.natural_ground,
        invert=network.invert,
        load=_drawn(network, flow),
        crossings=crossings,
        vertices={link: points[::-1] if back[link] else points for link, points in laid.vertices.items()},
        in_trench=network.surveyed,
        old_reaches=laid.old_reaches,
        old_nodes=laid.old_nodes,
    )


def _drawn(network: Network, flow: Floats) -> Floats:
    """By node, at the peak: its demand or, where a draw goes by the pressure, what the links bring."""
    system, drawn = network.system, network.demand.copy()
    if system.outlets:
        brought = np.bincount(system.b, flow, len(drawn)) - np.bincount(system.a, flow, len(drawn))
        nodes = system.outlets.node[~np.isnan(brought[system.outlets.node])]
        drawn[nodes] = np.round(brought[nodes], 9)
    return drawn


def _own_crossings(graph: Graph, size: Ints, laid: Laid) -> Crossings:
    """Each of two mains that pass one another, as a crossing of the other."""
    catalog, invert, rule = laid.criteria.catalog, laid.network.invert, laid.criteria.rules["gap_pipe_m"]
    od, bore = catalog.od[size], catalog.bore[size]
    met = find_meetings(graph, od)
    met = met.where(met.worst_of_each_pair(met.gaps(invert[graph.a] + bore / 2, invert[graph.b] + bore / 2, od)))
    other, count = met.reach[::-1].ravel(), met.reach.size
    top = met.levels(invert[graph.a], invert[graph.b])[::-1].ravel() + catalog.height[size][other]
    kind = "sewer" if laid.criteria.force_main else "water"
    return Crossings(
        met.reach.ravel(),
        met.share.ravel(),
        top,
        top - od[other],
        np.full(count, rule.strictest),
        0 * other,
        (kind,) * count,
        (rule.source,) * count,
        (True,) * count,
    )


@contextmanager
def _explained(laid: Laid) -> Iterator[None]:
    try:
        yield
    except SolveError as error:
        a, b = (laid.node_ids[end[error.link]] for end in (laid.graph.a, laid.graph.b))
        raise InputError(
            error.code,
            node=laid.node_ids[error.node],
            link=laid.line_ids[laid.graph.feature[error.link]],
            first=a,
            second=b,
        ) from error
