"""What every trial design of a sewer starts from: its lines, loads and rules."""

from dataclasses import replace

import numpy as np

from hydro_core.arrays import Bools, Floats, Ints, floats, ints
from hydro_core.gravity.flows import Sewage
from hydro_core.gravity.model import Criteria
from hydro_core.gravity.routing import Routing
from hydro_core.gravity.storm import Storm
from hydro_core.profile import Profiles

from ...base.errors import InputError
from ...base.i18n import Message
from ...base.notes import Notes
from ...readers.field_table import with_blank_rows
from ...settings.schema import Settings
from ...site.fixed import existing_nodes, fix_reaches, fixed_sizes
from ...site.loads import Inflows, collect_areas, collect_inflows, collect_steady
from ...site.survey import Survey
from ...site.topology.drainage import Drainage
from ...site.topology.graph import Graph
from ...site.topology.layout import Layout, Manholing, lay_out
from ...site.topology.shaft_room import Room
from .pumping import ABOVE_FLOOR_M, Pumping
from .roles import street_shares
from .runoff import choose_runoff, sewage, with_added_inflows
from .task import Task

_LAST_STRETCH_M = 10.0


class Brief:
    """The table of input lines gains one more, `pumped_line`, for the rising mains that we add."""

    def __init__(self, survey: Survey, room: Room, criteria: Criteria, settings: Settings, notes: Notes) -> None:
        self.pumped_line = len(survey.alignment.line_table.texts["id"])
        table = with_blank_rows(survey.alignment.line_table, [Message("terms.rising_main")])
        table.texts["regime"][-1] = "pressure"
        alignment, route = replace(survey.alignment, line_table=table), survey.route
        self.survey, self.table, self.room, self.settings = replace(survey, alignment=alignment), table, room, settings
        self.by_gravity: Bools = ~alignment.pumped
        lines = route.graph.feature[self.by_gravity[route.graph.feature]]
        if not len(lines):
            raise InputError("only_rising_mains")
        catalog, matches = fixed_sizes(table, lines, criteria.catalog, notes)
        self.sizes = ints(np.where(matches.any(axis=1), matches.argmax(axis=1), -1))  # by input line
        self.criteria = replace(criteria, catalog=catalog)
        self.pumping = Pumping(alignment, criteria, settings)
        self.old_nodes = existing_nodes(route.graph, alignment.existing[route.graph.feature], route.existing)
        self.inflows = collect_inflows(alignment, route, settings, notes)
        self.steady = collect_steady(alignment, route)
        if criteria.storm:
            self.areas = collect_areas(alignment, route, settings)
            is_simulated = settings.from_model and settings.model.flows == "swmm"  # so that our rain shapes nothing
            area = float(self.anywhere(self.areas[0], route.graph).sum())
            self.runoff = choose_runoff(settings, criteria, area, Notes() if is_simulated else notes)

    @property
    def may_lift(self) -> bool:
        return self.settings.gravity.method == "least_cost" and self.settings.gravity.lift_stations == "auto"

    def anywhere(self, inflows: Inflows, graph: Graph) -> Floats:
        """By node of a graph that starts with the route's nodes, whichever way its edges come to flow."""
        nodes = np.arange(len(graph.xy))
        route_node = ints(np.where(nodes < len(inflows.at_node), nodes, -1))
        return inflows.on_both_ends(graph, route_node, graph.length / graph.length.sum())

    def task(self, drainage: Drainage, manholes: Manholing, roles: Ints) -> Task:
        """`roles` go by span."""
        survey, criteria = self.survey, self.criteria
        whole = lay_out(drainage, survey.ground, manholes, roles, survey.alignment)
        graph, gravity = whole.graph, self.by_gravity[whole.graph.feature]
        load = self._at_heads(self.inflows, whole) * with_added_inflows(self.settings)
        steady = self._at_heads(self.steady, whole)
        layout, nodes = whole.only(gravity)
        marked = np.isin(whole.route_node[graph.a], survey.route.lift_stations)
        task = Task(
            whole=whole,
            gravity=gravity,
            layout=layout,
            nodes=nodes,
            mains={reach: drainage.mains[int(whole.span[reach])] for reach in self._ours(whole).tolist()},
            load=load + steady,
            duty=self._duty(whole, load, steady),
            pumps=self.pumping.pumps(graph, ~gravity, marked),
            criteria=criteria,
            fixed=fix_reaches(layout, self.sizes, self.table, survey.route),
            crossings=survey.utilities.across(
                layout.graph, layout.natural, ~np.isin(nodes, graph.a), criteria.rules, "sewer"
            ),
            old_reaches=survey.alignment.existing[layout.graph.feature],
            old_nodes=self.old_nodes[layout.route_node] & (layout.route_node >= 0),
            arrival=np.full(len(graph.xy), np.inf),
            settings=self.settings,
            site=survey.surroundings,
        )
        return task if gravity.all() else self._under_mains(task)

    def _ours(self, whole: Layout) -> Ints:
        return ints(np.flatnonzero(whole.graph.feature == self.pumped_line))

    def _at_heads(self, inflows: Inflows, whole: Layout) -> Floats:
        graph, drawn = whole.graph, whole.graph.feature != self.pumped_line
        spread = street_shares(whole.network.length * self.by_gravity[graph.feature], whole.network.role)
        graph = Graph(graph.xy, graph.a[drawn], graph.b[drawn], graph.feature[drawn])
        return inflows.at_heads(graph, whole.route_node, spread[drawn])

    def _duty(self, whole: Layout, load: Floats, steady: Floats) -> Sewage | Storm:
        graph, length = whole.graph, whole.network.length
        routing, given = Routing.of_tree(graph.a, graph.b), self.table.numbers["design_flow_ls"][graph.feature] / 1000
        if not self.criteria.storm:
            leaking = length * self.by_gravity[graph.feature]
            return sewage(routing, load, given, leaking, self.criteria, self.settings, steady if steady.any() else None)
        area, sealed = (self._at_heads(each, whole) for each in self.areas)
        beta = self.runoff.beta_by_node(routing, whole.network.ground, length, len(load))
        minutes = self.settings.storm.inlet_minutes
        return Storm(routing, self.runoff.rain, minutes, length, given, area, sealed, load + steady, beta)

    def _under_mains(self, task: Task) -> Task:
        """A main ends at its least depth and the sewer starts under that, unless the user fixed either."""
        whole, graph, arrival = task.whole, task.whole.graph, task.arrival.copy()
        floor = np.where(whole.route_node >= 0, self.survey.route.invert[whole.route_node], np.nan)
        floor[task.nodes[task.layout.graph.a]] = task.fixed.invert_up
        flow, ends = task.flows().design, ~task.gravity & ~np.isin(graph.b, graph.a[~task.gravity])
        for reach in np.flatnonzero(ends).tolist():
            line, node = int(graph.feature[reach]), graph.b[reach]
            ground = whole.ground[node] - _hollow(whole.network.ground, reach, whole.network.length[reach])
            level = np.floor(100 * (ground - self.pumping.arrival_depth(flow[reach], line)) + 1e-6) / 100
            level = np.fmax(level, np.ceil(100 * (floor[node] + ABOVE_FLOOR_M) - 1e-6) / 100)
            given = self.table.numbers["invert_down_m"][line]
            arrival[node] = min(arrival[node], level if np.isnan(given) else given)
        highest_up = np.round(arrival[task.nodes][task.layout.graph.a] - ABOVE_FLOOR_M, 6)
        return replace(task, arrival=arrival, fixed=replace(task.fixed, highest_up=floats(highest_up)))


def _hollow(ground: Profiles, reach: int, length: float) -> float:
    """How far the ground dips under a straight grade just before a reach's end, where a main cannot follow it."""
    last = ground.cut(ints([reach]), floats([max(1 - _LAST_STRETCH_M / length, 0)]), floats([1]))
    dip = float(-last.above(last.first, last.last).lowest()[0][0])
    return dip + 0.01 if dip > 0.001 else 0.0
