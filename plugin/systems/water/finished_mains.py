"""From laid pipes to a finished pressure network: sizes, heads, fittings, blocks and test sections."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydro_core.arrays import Bools, Floats, Ints, floats, ints
from hydro_core.crossings import Crossings
from hydro_core.pressure.check import worst_strength
from hydro_core.pressure.design import Method, design_sizes
from hydro_core.pressure.fittings import Assembly
from hydro_core.pressure.laying import high_and_low_points
from hydro_core.pressure.model import Operation
from hydro_core.pressure.operation import assemblies, operate
from hydro_core.pressure.solver import SolveError
from hydro_core.pressure.strength import Strength
from hydro_core.pressure.testing import Section, sections_along
from hydro_core.pressure.thrust import FINAL_TEST_FACTOR, TEST_FACTOR, Block, thrust_block

from ...base.errors import InputError
from ...base.i18n import resolve_language, say
from ...base.notes import Notes
from ...network.pipework import Pipework
from ...settings.basis import footing_of
from ...settings.schema import Settings
from ...site.topology.graph import Graph
from ...site.topology.naming import name_reaches
from .drawn import Drawn
from .laid import Laid

_LAYINGS = 3


@dataclass(frozen=True)
class Mains:
    """A finished pressure network. `works` has the links of `laid` in the same order, but turned with the flow."""

    works: Pipework
    laid: Laid
    operation: Operation
    method: Method | None  # None where the sizes were given
    air_valve: Bools
    washout: Bools
    assemblies: list[Assembly]
    blocks: dict[str, Block]  # by id: a prefix and the node's id
    test_pressure: Floats  # by reach, in MPa: before backfilling
    sections: list[Section]

    @property
    def head(self) -> Floats:
        """At the peak."""
        return floats(self.operation.head[0])

    @cached_property
    def working_pressure(self) -> Floats:
        return self.operation.working_pressure(self.laid.network.invert)

    @cached_property
    def final_test_pressure(self) -> Floats:
        return self.test_pressure * FINAL_TEST_FACTOR / TEST_FACTOR

    @cached_property
    def strength(self) -> Strength | None:
        return worst_strength(self.laid.network, self.works.size, self.operation, self.laid.criteria)

    @cached_property
    def supply(self) -> Floats:
        """By node: what a source gives at the peak, in m³/s."""
        graph, flow, count = self.works.graph, np.nan_to_num(self.works.flow), len(self.head)
        return floats(
            np.bincount(graph.a, flow, count) - np.bincount(graph.b, flow, count) + np.maximum(self.works.load, 0)
        )

    @cached_property
    def has_chamber(self) -> Bools:
        return self.air_valve | self.washout | np.isin(self.works.node_kinds, "hydrant")

    @cached_property
    def assembly_at(self) -> dict[int, Assembly]:
        return {each.node: each for each in self.assemblies}

    @cached_property
    def block_at(self) -> dict[int, str]:
        return {block.assembly.node: name for name, block in self.blocks.items()}


def choose_method(laid: Laid, settings: Settings) -> Method:
    """With a head still to be chosen, the cheapest pipes would only buy the dearest pumping."""
    given = settings.pressure
    economic = given.method == "economic" or (given.method is None and bool(laid.network.floating.any()))
    return Method(given.economic_factor if economic else None, int(given.seed), given.effort)


def choose_sizes(laid: Laid, method: Method, progress: Callable[[float], None]) -> Ints:
    with _explained(laid):
        return design_sizes(laid.network, laid.group, laid.permitted, laid.criteria, method, progress)


def design_drawn(drawn: Drawn, keep_sizes: bool, notes: Notes, progress: Callable[[float], None]) -> Mains:
    if keep_sizes:
        drawn.require_sizes()
    for _ in range(_LAYINGS):
        laid = drawn.lay(latest := Notes())
        method = choose_method(laid, drawn.settings)
        size = choose_sizes(laid, method, progress)
        if not drawn.deepen_for(laid, size):
            break
    notes.assumptions += latest.assumptions
    notes.remarks += latest.remarks
    return finish(laid, size, None if keep_sizes else method, drawn.settings, notes)


def finish(laid: Laid, size: Ints, method: Method | None, settings: Settings, notes: Notes) -> Mains:
    network, criteria, catalog = laid.network, laid.criteria, laid.criteria.catalog
    with _explained(laid):
        operation = operate(network, size, criteria)
    high, low = high_and_low_points(laid.graph.a, laid.graph.b, network.invert)
    in_ground = network.surveyed & ~network.open_ends
    air_valve, washout = high & in_ground, low & in_ground
    works = _pipework(laid, size, operation, air_valve, washout, notes)

    # A pipe with no class is tested for the greatest pressure in its part, and one with no source for any.
    part, working = network.system.part[laid.graph.a], operation.working_pressure(network.invert)
    greatest = np.full(len(network.ground), np.nan)
    np.fmax.at(greatest, part, working)
    greatest = np.ceil(20 * np.maximum(np.nan_to_num(greatest, nan=np.nanmax(greatest, initial=0)), 0.05)) / 20
    rated = works.column("pressure_mpa")
    test = np.round(TEST_FACTOR * np.where(np.isnan(rated), greatest[part], rated), 6)
    if settings.thrust.test_pressure_mpa:
        test[:] = settings.thrust.test_pressure_mpa

    made, blocks = assemblies(network, size, criteria), []
    if catalog.joint == "socket":
        # A block also holds the working pressure, should that be the greater.
        held, footing = 1e6 * np.fmax(test, working), footing_of(settings)
        for each in made:
            blocks.append(thrust_block(each, max(held[arm.link] for arm in each.arms), footing, catalog.deflection_deg))
    prefix, leakage = say(resolve_language(settings.lang), "drawing.block_prefix"), works.column("leakage_l_min_km")
    return Mains(
        works=works,
        laid=laid,
        operation=operation,
        method=method,
        air_valve=air_valve,
        washout=washout,
        assemblies=made,
        blocks={prefix + works.node_ids[block.assembly.node]: block for block in filter(None, blocks)},
        test_pressure=floats(np.where(network.is_pipe, test, np.nan)),
        sections=[
            each for run in laid.runs for each in sections_along(run.reaches, run.nodes, works.length, test, leakage)
        ],
    )


def _pipework(laid: Laid, size: Ints, operation: Operation, air_valve: Bools, washout: Bools, notes: Notes) -> Pipework:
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
        flow=floats(np.where(network.is_pipe, np.abs(flow), flow)),
        velocity=floats(np.where([kind == "pump" for kind in laid.link_kinds], np.nan, operation.velocity[0])),
        finished=finished,
        natural=natural,
        node_ids=laid.node_ids,
        node_kinds=np.select([plain & air_valve, plain & washout], ["air_valve", "washout"], laid.node_kinds).tolist(),
        ground=network.ground,
        natural_ground=laid.natural_ground,
        invert=network.invert,
        load=network.demand,
        crossings=crossings,
        vertices={link: points[::-1] if back[link] else points for link, points in laid.vertices.items()},
        in_trench=network.surveyed,
    )


@contextmanager
def _explained(laid: Laid) -> Iterator[None]:
    try:
        yield
    except SolveError as error:
        a, b = (laid.node_ids[end[error.link]] for end in (laid.graph.a, laid.graph.b))
        raise InputError(error.code, node=laid.node_ids[error.node], first=a, second=b) from error
