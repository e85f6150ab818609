"""Designing a sewer on a route: manholes, flows, sizes, levels and lift stations."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hydro_core.arrays import Bools, Floats, Ints, floats, ints
from hydro_core.gravity.falls import allowed_falls
from hydro_core.gravity.flows import Flows, design_flows
from hydro_core.gravity.manholes import size_manholes
from hydro_core.gravity.model import LEVEL_TOLERANCE, Criteria, Design, Hydraulics
from hydro_core.gravity.routing import Routing
from hydro_core.gravity.shallowest import Outcome
from hydro_core.gravity.storm import Storm
from hydro_core.tree import branches

from ...base.errors import InputError
from ...base.notes import Notes
from ...network.equipment import Duty
from ...network.pipework import Pipework
from ...network.quantities import measure
from ...readers.guess import means_pressure
from ...settings.schema import Settings
from ...site.fixed import fix_reaches, fixed_sizes
from ...site.loads import collect_areas, collect_inflows
from ...site.survey import Survey
from ...site.topology.drainage import Drainage
from ...site.topology.layout import Layout, lay_out, reach_counts
from ...site.topology.naming import name_nodes, name_reaches
from ...site.topology.strokes import Run
from .finished_sewer import Sewer
from .runoff import choose_rain
from .task import Task

_ROUNDS = 10
_SHORTEST_STEP_M = 4.0  # between manholes on steep ground
_STATION_SLOPE = 0.008  # as steep as any least slope


class Planner:
    def __init__(
        self, survey: Survey, drainage: Drainage, criteria: Criteria, settings: Settings, notes: Notes
    ) -> None:
        self.survey, self.drainage, self.settings, self.notes = survey, drainage, settings, notes
        alignment, route, table = survey.alignment, survey.route, survey.alignment.line_table
        pumped = {word: means_pressure(word) for word in set(table.texts["regime"])}
        self.by_gravity = ~np.array([pumped[word] for word in table.texts["regime"]], dtype=bool)
        lines = drainage.graph.feature[self.by_gravity[drainage.graph.feature]]
        if not len(lines):
            raise InputError("only_rising_mains")
        catalog, matches = fixed_sizes(table, lines, criteria.catalog, notes)
        self.sizes = ints(np.where(matches.any(axis=1), matches.argmax(axis=1), -1))
        self.criteria = replace(criteria, catalog=catalog)
        self.inflows = collect_inflows(alignment, route, settings, notes)
        if criteria.storm:
            self.areas = collect_areas(alignment, route, settings)
            graph, length = route.graph, route.graph.length
            total = self.areas[0].on_both_ends(graph, ints(np.arange(len(graph.xy))), length / length.sum()).sum()
            self.rain = choose_rain(settings, survey.ground.finished, length, total, notes)

    def design(self, progress: Callable[[float], None]) -> tuple[Sewer, Task]:
        task, outcome = self._spaced(lambda share: progress(0.3 * share))
        layout, table = task.layout, self.survey.alignment.line_table
        node_ids = name_nodes(
            layout.route_node, self.survey.route.node_id, self.settings.network.node_prefix, self.notes
        )
        names = node_ids, name_reaches(layout.graph, table.texts["id"], node_ids, self.notes)
        _remark_on_given_flows(task.whole, self._given(task.whole), task.load, self.notes)
        sewer = self._sewer(task, outcome.design, outcome.shortfall, *names)
        if self.settings.gravity.method == "shallowest":
            return sewer, task
        design = task.least_cost(outcome.design, lambda share: progress(0.3 + 0.7 * share))
        if design.size is outcome.design.size:
            self.notes.remark("warning", "search_too_large")
            return sewer, task
        cheapest = self._sewer(task, design, _shortfall(task, design), *names)
        (faults, cost), (our_faults, our_cost) = (
            (len(task.violations(each.design)), measure(each.works, each.equipment, self.settings).cost)
            for each in (sewer, cheapest)
        )
        # The search prices a trench's sloping sides and an outfall's manhole nearly, not exactly.
        if (faults, cost) <= (our_faults, our_cost):
            return replace(sewer, saving=0.0), task
        return replace(cheapest, saving=cost - our_cost if faults == our_faults else None), task

    def _spaced(self, progress: Callable[[float], None]) -> tuple[Task, Outcome]:
        """Design, then design again while the result calls for other manholes.

        The spacing depends on the sizes, which depend on the reaches. It starts at that of the least size,
        widens once where larger pipes allow, and after that only narrows, so the rounds come to an end.
        """
        drainage, criteria = self.drainage, self.criteria
        spacing, first_size = criteria.by_pipe("max_spacing_m"), self.sizes[drainage.graph.feature]
        allowed = spacing[np.where(first_size >= 0, first_size, criteria.usable[0])]
        counts = reach_counts(drainage, np.where(self.by_gravity[drainage.graph.feature], allowed, np.inf))
        for round_number in range(_ROUNDS):
            task = self._task(counts)
            outcome, layout = task.shallowest(progress), task.layout
            allowed = np.full(len(counts), np.inf)
            np.minimum.at(allowed, layout.span, spacing[outcome.design.size])
            needed = np.maximum(reach_counts(drainage, allowed), _for_steep_ground(layout, outcome, criteria, counts))
            if self.settings.gravity.method == "least_cost" and self.settings.gravity.lift_stations == "auto":
                needed = np.maximum(needed, _for_stations(layout, outcome.design, criteria, counts))
            needed = np.maximum(needed, counts) if round_number else needed
            if (needed == counts).all():
                break
            counts = needed
        return task, outcome

    def _given(self, layout: Layout) -> Floats:
        return self.survey.alignment.line_table.numbers["design_flow_ls"][layout.graph.feature] / 1000

    def _task(self, counts: Ints) -> Task:
        survey, settings, criteria = self.survey, self.settings, self.criteria
        whole = lay_out(self.drainage, survey.ground, counts)
        graph, gravity = whole.graph, self.by_gravity[whole.graph.feature]
        spread = whole.network.length * gravity / whole.network.length[gravity].sum()
        routing, load = Routing.of_tree(graph.a, graph.b), self.inflows.at_heads(graph, whole.route_node, spread)
        duty: Flows | Storm
        if criteria.storm:
            area, sealed = (routing.gathered(each.at_heads(graph, whole.route_node, spread)) for each in self.areas)
            minutes, length = settings.storm.inlet_minutes, whole.network.length
            duty = Storm(routing, self.rain, minutes, length, area, sealed, routing.gathered(load), self._given(whole))
        else:
            duty = design_flows(routing, load, self._given(whole), settings.gravity.peak_factor or criteria.peak)
        layout, nodes = whole.only(gravity)
        fixed = fix_reaches(layout, self.sizes, survey.alignment.line_table, survey.route)
        crossings = survey.utilities.across(
            layout.graph, layout.natural, ~np.isin(nodes, graph.a), criteria.rules, "sewer"
        )
        return Task(whole, gravity, layout, nodes, load, duty, criteria, fixed, crossings, settings)

    def _sewer(self, task: Task, design: Design, shortfall: Floats, node_ids: list[str], reach_ids: list[str]) -> Sewer:
        layout, network, criteria, graph = task.layout, task.network, self.criteria, task.layout.graph
        hydraulics = Hydraulics.of(network, design, criteria)
        manholes = size_manholes(network, design, criteria, layout.ground)
        stations = self._stations(task, design, manholes.invert)
        kinds = np.where(np.isin(task.nodes, task.whole.graph.a), "manhole", "outfall").astype(object)
        kinds[list(stations)] = "lift_station"
        trunks_first = sorted(branches(network.downstream), key=lambda run: network.downstream[run[-1]] >= 0)
        line_ids = self.survey.alignment.line_table.texts["id"]
        works = Pipework(
            graph=graph,
            catalog=criteria.catalog,
            runs=[Run(run, [int(graph.a[run[0]]), *graph.b[run].tolist()]) for run in trunks_first],
            reach_ids=reach_ids,
            line_ids=[line_ids[row] for row in graph.feature.tolist()],
            reach_kinds=["pipe"] * len(graph.a),
            length=network.length,
            size=design.size,
            invert_up=design.invert_up,
            invert_down=design.invert_down,
            flow=design.flow,
            velocity=hydraulics.velocity,
            finished=network.ground,
            natural=layout.natural,
            node_ids=node_ids,
            node_kinds=kinds.tolist(),
            ground=layout.ground,
            natural_ground=layout.natural_ground,
            invert=manholes.invert,
            load=task.load[task.nodes],
            crossings=task.crossings,
        )
        flows = replace(task.flows(design).of(task.gravity), design=design.flow)
        return Sewer(
            works,
            network,
            criteria,
            design,
            flows,
            hydraulics,
            manholes,
            stations,
            shortfall,
            rain=self.rain if criteria.storm else None,
        )

    def _stations(self, task: Task, design: Design, floor: Floats) -> dict[int, Duty]:
        """One that lifts on the spot pumps from its lowest inlet to the crown that leaves. Others get a head later."""
        graph, whole, allowance = task.layout.graph, task.whole, self.settings.gravity.lift_allowance_m
        crown = design.invert_up + self.criteria.catalog.bore[design.size]
        stations = {
            int(graph.a[reach]): Duty(design.flow[reach], round(crown[reach] - floor[graph.a[reach]] + allowance, 2))
            for reach in np.flatnonzero(design.lifted).tolist()
        }
        pumped: Bools = np.isin(task.nodes, whole.graph.a[~task.gravity])
        marked = np.isin(task.layout.route_node, self.survey.route.lift_stations)
        arriving = np.bincount(graph.b, design.flow, len(floor))
        return {node: Duty(arriving[node], np.nan) for node in np.flatnonzero(pumped | marked).tolist()} | stations


def _shortfall(task: Task, design: Design) -> Floats:
    """By reach: how much lower a fixed invert would have to be for the flow to get there."""
    network, fixed, below = task.network, task.fixed, task.network.downstream
    if np.isnan(fixed.invert_up).all() and np.isnan(fixed.invert_down).all():
        return np.zeros(len(below))
    falls = allowed_falls(network.length, design.flow, task.criteria, rounded=True)
    least = np.maximum(falls.least, falls.carrying)[np.arange(len(below)), design.size] / 100
    short = np.where(np.isnan(fixed.invert_down), 0, least - (design.invert_up - design.invert_down))
    bore, joined = task.criteria.catalog.bore[design.size], (below >= 0) & ~design.lifted[below]
    rise = design.invert_up[below] + np.maximum(bore[below] - bore, 0) - design.invert_down
    np.maximum.at(short, below[joined], (rise * ~np.isnan(fixed.invert_up[below]))[joined])
    return floats(np.maximum(np.round(short, 6), 0))


def _for_steep_ground(layout: Layout, outcome: Outcome, criteria: Criteria, counts: Ints) -> Ints:
    """The reaches that each span needs so that its drops stay within the limits of depth and of drop."""
    network, design = layout.network, outcome.design
    depth = network.ground.above(design.invert_up, design.invert_down).highest()[0]
    excess = np.maximum(depth - criteria.max_depth, outcome.sunk - criteria.by_pipe("max_drop_m")[design.size])
    curable = (outcome.sunk > 0) & (excess < outcome.sunk)
    wanted = np.where(curable, counts[layout.span], 0)
    short = curable & (excess > LEVEL_TOLERANCE)
    finer = np.ceil(wanted * outcome.sunk / np.maximum(outcome.sunk - excess, 0.01))
    finest = np.floor(wanted * network.length / _SHORTEST_STEP_M)
    wanted = np.where(short, np.maximum(np.minimum(finer, finest), wanted), wanted)
    needed = ints(np.zeros(len(counts)))
    np.maximum.at(needed, layout.span, ints(wanted))
    return needed


def _for_stations(layout: Layout, design: Design, criteria: Criteria, counts: Ints) -> Ints:
    """The reaches that each span needs so that one which starts at a station can keep the greatest depth."""
    ground, length = layout.network.ground, layout.network.length
    off = ground.above(ground.first, ground.last)
    fall = ground.first - ground.last
    bore, fastest = criteria.catalog.bore[design.size], criteria.by_pipe("max_velocity_ms")[design.size]
    steepest = criteria.law.slope_for_velocity(bore, np.maximum(design.flow, 1e-9), fastest) * length
    climb = (
        np.maximum(np.maximum(_STATION_SLOPE * length - fall, fall - steepest), 0) + off.highest()[0] - off.lowest()[0]
    )
    room = np.maximum(criteria.max_depth - criteria.least_depth[design.size], 0.01)
    finest = np.floor(counts[layout.span] * length / _SHORTEST_STEP_M)
    wanted = np.where(climb > room, np.minimum(np.ceil(counts[layout.span] * climb / room), finest), 0)
    needed = ints(np.zeros(len(counts)))
    np.maximum.at(needed, layout.span, ints(wanted))
    return needed


def _remark_on_given_flows(layout: Layout, given: Floats, load: Floats, notes: Notes) -> None:
    """Given design flows do not add up, so warn where a reach that has none might be expected to add them."""
    network = layout.network
    carries = ~np.isnan(given)
    if not carries.any():
        return
    notes.assume("given_flows", count=int(carries.sum()))
    fed = load[network.from_node] > 0
    inflows, below_given = fed.astype(int), carries.copy()
    for reach, below in enumerate(network.downstream.tolist()):
        if not carries[reach] and below_given[reach] and inflows[reach] > 1:
            notes.remark("warning", "flow_not_added", layout.graph.xy[network.from_node[reach]])
            below_given[reach] = False
        if below >= 0:
            inflows[below] += bool(carries[reach] or inflows[reach])
            below_given[below] |= below_given[reach]
