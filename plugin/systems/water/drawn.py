"""A network laid along drawn lines: sources, demands, and the stretches that share a size."""

from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from hydro_core.arrays import Bools, Floats, Ints, first_in_group, floats, ints
from hydro_core.pressure.criteria import Criteria
from hydro_core.pressure.forest import Grower
from hydro_core.pressure.model import Network
from hydro_core.pressure.system import System

from ...base.errors import InputError
from ...base.notes import Notes
from ...settings.basis import choose_pressure_law
from ...settings.schema import Settings
from ...site.fixed import fixed_sizes
from ...site.loads import Inflows, collect_inflows
from ...site.survey import Survey
from ...site.topology.naming import name_nodes
from ...site.topology.strokes import distances
from .course import Course, fixed_inverts, lay_course
from .laid import Laid

_SHORTEST_SIZE_M = 12.0  # a shorter line takes the size of the one that it continues


class Drawn:
    """Lays the network, and lays it again if the sizes turn out to need a deeper trench."""

    def __init__(
        self,
        survey: Survey,
        criteria: Criteria,
        settings: Settings,
        notes: Notes,
        pumped: Inflows | None = None,
        widest: Floats | None = None,
    ) -> None:
        """For a sewer's rising mains, `pumped` replaces the input's own loads, and each line has a `widest` bore."""
        alignment, route = survey.alignment, survey.route
        if not len(route.sources):
            raise InputError("no_source")
        self.alignment, self.route, self.ground, self.utilities = alignment, route, survey.ground, survey.utilities
        self.law, self.settings, self.pumped = choose_pressure_law(criteria.catalog, settings), settings, pumped
        catalog, self.matches = fixed_sizes(alignment.line_table, route.graph.feature, criteria.catalog, notes)
        self.criteria = replace(criteria, catalog=catalog)
        stock = catalog.column("stock") > 0
        if widest is not None:
            stock = stock & (catalog.bore <= np.maximum(widest, catalog.bore[stock].min())[:, None])
        self.permitted = np.where(self.matches.any(axis=1, keepdims=True), self.matches, stock)
        self.inflows = pumped or collect_inflows(alignment, route, settings, notes)
        self.fixed = fixed_inverts(alignment, route, notes)
        self.depth = np.where(self.permitted, self.criteria.least_depth, np.inf).min(axis=1)[route.graph.feature]
        self.size = self.permitted.argmax(axis=1)[route.graph.feature]  # by edge of the route: the largest so far
        self.edge = ints([])

    def require_sizes(self) -> None:
        for row in np.intersect1d(np.flatnonzero(~self.matches.any(axis=1)), self.route.graph.feature)[:1]:
            raise InputError("size_needed", place=self.alignment.line_table.place(row))

    def deepen_for(self, laid: Laid, size: Ints) -> bool:
        """Whether the network must be laid again for these sizes."""
        before, known = self.depth.copy(), self.size.copy()
        np.maximum.at(self.depth, self.edge, self.criteria.least_depth[size])
        np.maximum.at(self.size, self.edge, size)
        invert, graph = laid.network.invert, laid.graph
        crossings = self.utilities.across(graph, laid.natural, laid.network.open_ends, self.criteria.rules, self.kind)
        gap = crossings.passing(size, invert[graph.a], invert[graph.b], self.criteria.catalog)[0]
        return bool((self.depth > before).any() or ((gap < crossings.gap).any() and (self.size > known).any()))

    @property
    def kind(self) -> str:
        return "sewer" if self.criteria.force_main else "water"

    def _course(self) -> Course:
        """Frost keeps a main from rising, so it dips under each utility that it would come too near."""
        route, criteria, graph = self.route, self.criteria, self.route.graph
        ends = np.isin(np.arange(len(graph.xy)), [*route.sources, *route.outfalls])
        crossings = self.utilities.across(graph, self.ground.natural, ends, criteria.rules, self.kind)
        under, over = crossings.barred(np.arange(len(crossings.reach)), self.size[crossings.reach], criteria.catalog)
        dipping = np.zeros(len(under), dtype=bool)
        while True:
            dips = crossings.reach[dipping], crossings.share[dipping], under[dipping]
            leeway, slope = self.settings.pressure.leeway_m, criteria.limit("min_slope")
            course = lay_course(route, self.ground, self.fixed, self.depth, leeway, slope, dips)
            invert = course.invert_on_route(crossings.reach, crossings.share)
            if not (clashing := (invert > under) & (invert < over) & ~dipping).any():
                return course
            dipping |= clashing

    def lay(self, notes: Notes) -> Laid:
        route, settings, criteria, course = self.route, self.settings, self.criteria, self._course()
        graph, self.edge = course.graph, course.edge
        is_source, given_head = course.among(route.sources), course.by_node(route.head)
        system = System.of_pipes(graph.a, graph.b, course.length, np.where(is_source, 0.0, np.nan), self.law)
        is_outfall = self._outfalls(course, system, notes) if criteria.force_main else np.zeros(len(is_source), bool)
        demand = self._demands(course, system, is_outfall, notes)
        feeding = self._feeding(course, system, given_head)
        floating = feeding & np.isnan(given_head)
        share = settings.pressure.local_losses
        system = replace(
            system,
            fixed_head=np.where(floating, course.ground.max(), np.where(feeding, given_head, np.nan)),
            friction_factor=1 + share if isinstance(share, float) else 1.0,
        )

        is_hydrant = hydrants = course.among(route.hydrants)
        if criteria.fire_flow and not hydrants.any():
            hydrants = (graph.degree != 2) & ~is_source
            notes.assume("no_hydrants", count=int(hydrants.sum()))
        network = Network(
            system=system,
            is_pipe=np.ones(len(graph.a), dtype=bool),
            device_bore=np.zeros(len(graph.a)),
            ground=course.ground,
            invert=course.invert,
            profile=course.finished,
            surveyed=True,
            away=course.away,
            demand=demand,
            floors=self._floors(course),
            back_head=np.where(is_outfall, given_head, np.nan),
            hydrants=ints(np.flatnonzero(hydrants)),
            open_ends=is_source | is_outfall,
            floating=floating,
        )
        group = self._groups(course, is_source | is_outfall | is_hydrant | (course.by_node(self.inflows.at_node) > 0))
        return Laid(
            graph=graph,
            network=network,
            criteria=criteria,
            group=group,
            permitted=self.permitted[graph.feature[first_in_group(group)]],
            runs=course.runs,
            natural=course.natural,
            natural_ground=course.natural_ground,
            node_ids=name_nodes(course.route_node, route.node_id, settings.network.node_prefix, notes),
            node_kinds=np.select(
                [is_source, is_outfall, is_hydrant], ["source", "outfall", "hydrant"], "junction"
            ).tolist(),
            line_ids=self.alignment.line_table.texts["id"],
            link_kinds=["pipe"] * len(graph.a),
            utilities=self.utilities,
        )

    def _place(self, course: Course, node: int) -> str:
        return self.alignment.frame.place(course.graph.xy[node])

    def _feeding(self, course: Course, system: System, head: Floats) -> Bools:
        """The sources that set a head. On a force main, further stations only add their flow."""
        is_source = ~np.isnan(system.fixed_head)
        known, unknown = np.flatnonzero(is_source & ~np.isnan(head)), np.flatnonzero(is_source & np.isnan(head))
        for node in known[head[known] < course.invert[known]].tolist():
            raise InputError(
                "head_below_pipe", place=self._place(course, node), head=head[node], ground=course.ground[node]
            )
        beside_known = np.isin(system.part[unknown], system.part[known])
        if self.criteria.force_main:
            alone = unknown[~beside_known]
            is_source[np.setdiff1d(unknown, alone[first_in_group(system.part[alone])])] = False
        elif beside_known.any():
            raise InputError("some_heads", place=self._place(course, unknown[beside_known][0]))
        return is_source

    def _outfalls(self, course: Course, system: System, notes: Notes) -> Bools:
        """Those given, and for a main that has none, its end that is farthest from the pumps."""
        is_outfall = course.among(self.route.outfalls)
        far = distances(course.graph, ints(np.flatnonzero(~np.isnan(system.fixed_head))))
        nodes = ints(np.flatnonzero(~system.dry & ~np.isin(system.part, system.part[is_outfall]) & (far > 0)))
        for node in nodes[first_in_group(system.part[nodes], course.graph.degree[nodes] != 1, -far[nodes])].tolist():
            is_outfall[node] = True
            notes.assume("discharge", place=self._place(course, node))
        return is_outfall

    def _demands(self, course: Course, system: System, is_outfall: Bools, notes: Notes) -> Floats:
        graph, factor = course.graph, self.settings.pressure.peak_factor
        given = self.alignment.line_table.numbers["design_flow_ls"][graph.feature] / 1000
        if not np.isnan(given).all() and not self.pumped:
            notes.assume("given_flows", count=len(given))
            return self._from_given_flows(course, system, given)
        if not self.criteria.force_main:
            served = graph.length * ~system.dry[graph.a]
            return factor * self.inflows.on_both_ends(graph, course.route_node, served / served.sum())
        load = self.inflows.on_both_ends(graph, course.route_node, 0 * graph.length)
        stations = ints(np.flatnonzero(~np.isnan(system.fixed_head)))
        load[stations[first_in_group(system.part[stations])]] += self.inflows.spread
        demand = np.where(is_outfall, load, -load)
        surplus, outfalls = -np.bincount(system.part, demand), np.bincount(system.part, is_outfall)
        for node in np.flatnonzero(is_outfall & (surplus[system.part] > 1e-12)).tolist():
            if outfalls[system.part[node]] > 1:
                raise InputError("outfall_shares", place=self._place(course, node))
            demand[node] += surplus[system.part[node]]
        return floats(factor * demand)

    def _from_given_flows(self, course: Course, system: System, given: Floats) -> Floats:
        """The demands that make a branched network carry these flows away from its source."""
        forest = Grower(system).grow(course.length, course.length)
        link, parent = ints(forest.link), ints(forest.parent)
        unsettled = (np.isnan(given) | ~np.isin(np.arange(len(given)), link)) & ~system.dry[system.a]
        for reach in np.flatnonzero(unsettled)[:1]:
            raise InputError("given_flows", place=self.alignment.line_table.place(course.graph.feature[reach]))
        arriving = np.where(link >= 0, given[link], 0.0)
        return floats(np.round(arriving - np.bincount(parent + 1, arriving, len(link) + 1)[1:], 12) * (link >= 0))

    def _floors(self, course: Course) -> Floats:
        """A house beside the lines counts at the nearer node of the nearest reach, as its load does."""
        graph, given = course.graph, self.alignment.point_table.numbers["floors"]
        floors = np.full(len(graph.xy), np.nan)
        if len(points := np.flatnonzero(given >= 1)):
            reach, along, _ = graph.nearest(self.alignment.points[points])
            np.fmax.at(floors, np.where(along > 0.5, graph.b[reach], graph.a[reach]), given[points])
        return floats(np.nan_to_num(floors, nan=self.settings.pressure.floors))

    def _groups(self, course: Course, marked: Bools) -> Ints:
        """A size may change where one input line ends, at a junction, and at the `marked` nodes."""
        graph = course.graph
        node = np.concatenate([graph.a, graph.b])
        plain = np.flatnonzero(((graph.degree == 2) & ~marked)[node])
        one, two = (plain[np.argsort(node[plain], kind="stable")] % len(graph.a)).reshape(-1, 2).T

        def joined(where: Bools) -> Ints:
            pairs = coo_array((np.ones(where.sum()), (one[where], two[where])), shape=(len(graph.a),) * 2)
            return ints(connected_components(pairs, directed=False)[1])

        same_line = graph.feature[one] == graph.feature[two]
        group = joined(same_line)
        short = np.bincount(group, course.length)[group] < _SHORTEST_SIZE_M
        alike = (self.permitted[graph.feature[one]] == self.permitted[graph.feature[two]]).all(axis=1)
        return joined(same_line | (alike & (short[one] | short[two])))
