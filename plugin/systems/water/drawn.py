"""A network laid along drawn lines, with its sources, devices and demands."""

from dataclasses import replace

import numpy as np

from hydro_core.arrays import Bools, Floats, Ints, first_in_group, floats, ints
from hydro_core.catalog import Catalog
from hydro_core.pressure.chambers import HYDRANT_CHAMBER_MM, chamber_mm, needed_radius
from hydro_core.pressure.criteria import Criteria
from hydro_core.pressure.model import Network
from hydro_core.pressure.system import System

from ...base.errors import InputError
from ...base.i18n import Message
from ...base.notes import Notes
from ...readers.alignment import Alignment
from ...settings.basis import choose_pressure_law
from ...settings.schema import Settings
from ...site.fixed import fixed_sizes, size_needed
from ...site.loads import Inflows, collect_inflows
from ...site.survey import Survey
from ...site.topology.easing import Easing
from ...site.topology.naming import name_nodes
from ...site.topology.shaft_room import SPARE_M, WALL_M
from ...site.topology.strokes import distances
from ...site.utilities import Obstacles
from .chamber_sites import ChamberSites
from .course import Course, fixed_inverts
from .demands import Need, drawn_off, from_given_flows, need_of, pumped_in
from .devices import bypassed, find_devices, source_heads, with_devices
from .equipping import Equipped, Wanted, equip
from .laid import Laid
from .siting import SectionLimits
from .size_groups import freedom_of
from .trenching import NODES_APART_M, Depths, Trencher

USUAL_HYDRANT_SPACING_M = 150.0
_USUAL_VELOCITY = 1.3  # m/s, for a first guess at the largest pipe
_ROOM_IN_OD = 8  # between two bends


def easing_of(alignment: Alignment, criteria: Criteria, settings: Settings) -> Easing:
    """With room for the fittings of the largest pipe that is likely."""
    catalog, total = criteria.catalog, need_of(alignment, settings, criteria.rules, Notes()).total
    given = np.nan_to_num([alignment.line_table.numbers[name] for name in ("od_mm", "bore_mm")]).max(axis=0) / 1000
    room = _ROOM_IN_OD * max(catalog.od[_likely_size(catalog, total)], given.max())
    radius = (catalog.bend_radius_od or np.inf) * np.maximum(given, catalog.od.min())
    if catalog.joint == "socket" and catalog.pipe_length_m and catalog.deflection_deg:
        radius = np.minimum(radius, catalog.pipe_length_m / np.radians(catalog.deflection_deg))
    return Easing(settings.pressure.offset_m, round(max(float(room), NODES_APART_M), 1), floats(radius))


def _likely_size(catalog: Catalog, flow: float) -> int:
    return min(int(np.searchsorted(catalog.bore, np.sqrt(4 * flow / np.pi / _USUAL_VELOCITY))), len(catalog.bore) - 1)


class Drawn:
    """Lays the network, and lays it again if the sizes turn out to need a deeper trench or wider chambers."""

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
        alignment, route, line = survey.alignment, survey.route, survey.route.graph.feature
        self.survey, self.alignment, self.route = survey, alignment, route
        self.devices = find_devices(survey, notes)
        self.law, self.settings, self.pumped = choose_pressure_law(criteria.catalog, settings), settings, pumped
        catalog, self.matches = fixed_sizes(alignment.line_table, line, criteria.catalog, notes)
        stock = catalog.column("stock") > 0
        if widest is not None:
            stock = stock & (catalog.bore <= np.maximum(widest, catalog.bore[stock].min())[:, None])
        self.permitted = np.where(self.matches.any(axis=1, keepdims=True), self.matches, stock)
        self.existing = alignment.existing[line]
        for row in line[self.existing & ~self.matches[line].any(axis=1)][:1]:
            raise InputError("existing_size", place=alignment.line_table.place(row))

        if pumped:  # the loads of the lines and points are the sewer's
            self.need = Need(1.0, 1.0, 0.0, criteria.fires, float(pumped.at_node.sum()))
        else:
            self.need = need_of(alignment, settings, criteria.rules, notes)
        self.criteria = replace(criteria, catalog=catalog, fire_flow=self.need.fire_flow, fires=self.need.fires)
        self.inflows = pumped or collect_inflows(alignment, route, settings, notes, self.need.people_peak)
        self.fixed = fixed_inverts(alignment, route, notes)
        self.depth = np.where(self.permitted, self.criteria.least_depth, np.inf).min(axis=1)[line]
        likely = _likely_size(catalog, self.need.total)
        nearest = np.where(self.permitted, np.abs(np.arange(len(catalog.pipes)) - likely), np.inf).argmin(axis=1)
        self.size = ints(nearest[line])  # by edge of the route: the largest so far
        ends = np.setdiff1d(survey.surroundings.entries(route.graph), [*self.devices.sources, *route.hydrants])
        self.entries = ints([] if criteria.force_main else ends)  # into buildings, where the pipe goes on
        self.edge = ints([])
        self._passing = ints([])  # the edges that pass another pipe

    def require_sizes(self) -> None:
        for row in np.intersect1d(np.flatnonzero(~self.matches.any(axis=1)), self.route.graph.feature)[:1]:
            raise size_needed(self.alignment.line_table, row)

    def allow_for(self, size: Ints) -> bool:
        """Whether the network must be laid again for these sizes of its reaches."""
        depth, known, radius, catalog = self.depth.copy(), self.size.copy(), self._radius, self.criteria.catalog
        np.maximum.at(self.depth, self.edge, self.criteria.least_depth[size])
        np.maximum.at(self.size, self.edge, size)
        grown = catalog.height[self.size] > catalog.height[known] + 0.005
        return bool((self.depth > depth).any() or grown[self._passing].any() or self._radius > radius)

    @property
    def kind(self) -> str:
        return "sewer" if self.criteria.force_main else "water"

    @property
    def hydrant_spacing(self) -> float | None:
        """The user's hydrants are all that there are, unless a spacing is given too."""
        given = self.settings.pressure.hydrant_spacing_m
        usual = USUAL_HYDRANT_SPACING_M if self.criteria.fire_flow and not len(self.route.hydrants) else None
        return None if self.criteria.force_main else given or usual

    @property
    def _radius(self) -> float:
        """Of the outside of the widest chamber that is likely."""
        arms = [(float(self.criteria.catalog.dn[self.size].max()), not self.criteria.force_main)] * 3
        least = 0 if self.criteria.force_main else HYDRANT_CHAMBER_MM
        return max(chamber_mm(needed_radius(arms, True)), least) / 2000 + WALL_M + SPARE_M

    def _equipped(self) -> Equipped:
        survey, criteria, given, graph = self.survey, self.criteria, self.settings.pressure, self.route.graph
        ends = np.isin(np.arange(len(graph.xy)), [*self.devices.sources, *self.route.outfalls])
        crossings = survey.utilities.across(graph, survey.ground.natural, ends, criteria.rules, self.kind)
        settled = self.existing | ~np.isnan(self.fixed[graph.a] + self.fixed[graph.b])
        trencher = Trencher(
            survey,
            criteria,
            Depths(self.depth, self.size, self.fixed, settled, crossings, self._radius, given.leeway_m),
        )
        self._passing = np.append(crossings.reach, trencher.met.reach)
        walls = Obstacles(np.repeat(graph.xy[self.entries, None], 2, axis=1), np.zeros(len(self.entries)))
        sites = ChamberSites(
            graph, survey.no_shafts + walls, crossings, self._radius, float(criteria.catalog.od[self.size].max())
        )
        limits = SectionLimits(
            given.section_m, max(criteria.limit("feed_section_m"), given.section_m), given.section_hydrants
        )
        drawn_on = (self.inflows.by_line[graph.feature] > 0) | (self.inflows.spread > 0)
        wanted = Wanted(
            None if criteria.force_main else limits, self.hydrant_spacing, drawn_on, self.existing, self.entries
        )
        return equip(survey, self.devices, trencher, sites, wanted)

    def lay(self, notes: Notes) -> Laid:
        route, settings, criteria, equipped = self.route, self.settings, self.criteria, self._equipped()
        course, devices = equipped.course, dict(zip(equipped.device_links, self.devices.links, strict=True))
        graph, self.edge = course.graph, course.edge
        is_source = course.among(self.devices.sources)
        given_head = course.by_node(source_heads(self.survey, self.devices.sources))
        system = System.of_pipes(graph.a, graph.b, course.length, np.where(is_source, 0.0, np.nan), self.law)
        shut = [link for link, each in devices.items() if each.kind == "closed_valve"]
        system = replace(system, closed=np.isin(np.arange(len(graph.a)), shut))
        is_outfall = self._outfalls(course, system, notes) if criteria.force_main else np.zeros(len(is_source), bool)
        demand, draw = self._demands(course, system, is_outfall, notes)
        feeding = self._feeding(course, system, given_head)
        floating = feeding & np.isnan(given_head)
        share = settings.pressure.local_losses
        system = replace(
            system,
            fixed_head=np.where(floating, course.ground.max(), np.where(feeding, given_head, np.nan)),
            friction_factor=1 + share if isinstance(share, float) else 1.0,
            draw=draw,
        )

        def having(*kinds: str) -> Bools:
            return np.isin(np.arange(len(graph.xy)), [each.node for each in equipped.stops if each.kind in kinds])

        hydrants = having("hydrant")
        if criteria.fire_flow and not hydrants.any():
            hydrants = (graph.degree != 2) & ~is_source
            notes.assume("no_hydrants", count=int(hydrants.sum()))
        network = Network(
            system=system,
            is_pipe=course.is_pipe,
            device_bore=criteria.catalog.bore[self.size[course.edge]],
            ground=course.ground,
            invert=course.invert,
            profile=course.finished,
            surveyed=True,
            away=course.away,
            demand=demand,
            floors=self._floors(course),
            back_head=np.where(is_outfall, given_head, np.nan),
            hydrants=ints(np.flatnonzero(hydrants)),
            open_ends=is_source | is_outfall | course.among(self.entries),
            floating=floating,
            stiff=having("gate", "hydrant", "air", "washout"),
            water_depth=self._water_depth(course),
        )
        network = with_devices(network, devices, criteria.limit("max_pressure_m"))
        for link in bypassed(network, devices)[:1]:
            what = Message(f"terms.kind_{devices[link].kind}")
            raise InputError("device_bypassed", what=what, place=self._place(course, graph.a[link]))

        kinds = {"tank": course.among(route.devices["tank"]), "source": is_source, "outfall": is_outfall}
        kinds |= {"pump": course.among(route.devices["pump"]), "prv": course.among(route.devices["prv"])}
        kinds |= {"hydrant": having("hydrant"), "valve": course.among(route.devices["closed_valve"])}
        kinds |= {"entry": course.among(self.entries)}
        marked = is_source | is_outfall | having("hydrant") | (course.by_node(self.inflows.at_node) > 0)
        old_reaches, said = self.existing[course.edge], course.by_node(route.existing)
        has_new = np.bincount(np.append(graph.a, graph.b), np.tile(~old_reaches, 2)) > 0
        return Laid(
            graph=graph,
            network=network,
            criteria=criteria,
            freedom=freedom_of(course, self.permitted, marked),
            runs=course.runs,
            natural=course.natural,
            natural_ground=course.natural_ground,
            node_ids=name_nodes(course.route_node, route.node_id, settings.network.node_prefix, notes),
            node_kinds=np.select(list(kinds.values()), list(kinds), "junction").tolist(),
            line_ids=self.alignment.line_table.texts["id"],
            link_kinds=[
                "pipe" if link not in devices else "pump" if devices[link].kind == "pump" else "valve"
                for link in range(len(graph.a))
            ],
            utilities=self.survey.utilities,
            stops=equipped.stops,
            devices=devices,
            old_reaches=old_reaches,
            old_nodes=np.where(np.isnan(said), ~has_new, said > 0),
            hydrant_spacing=self.hydrant_spacing,
        )

    def _water_depth(self, course: Course) -> Floats:
        """By link, under the finished ground: the least of its ends and its middle."""
        graph, soils, fill = course.graph, self.survey.surroundings.soils, course.ground - course.natural_ground
        middles = soils.water_depth((graph.xy[graph.a] + graph.xy[graph.b]) / 2) + (fill[graph.a] + fill[graph.b]) / 2
        at_node = soils.water_depth(graph.xy) + fill
        return floats(np.maximum(np.min([middles, at_node[graph.a], at_node[graph.b]], axis=0), 0))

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

    def _demands(self, course: Course, system: System, is_outfall: Bools, notes: Notes) -> tuple[Floats, Floats | None]:
        """By node at the peak, and the part of them that is drawn along each reach."""
        given = self.alignment.line_table.numbers["design_flow_ls"][course.graph.feature] / 1000
        if not np.isnan(given).all() and not self.pumped:
            notes.assume("given_flows", count=len(given))
            return from_given_flows(given, course, system, self.alignment), None
        if self.criteria.force_main:
            return self.need.factor * pumped_in(self.inflows, course, system, is_outfall, self.alignment), None
        demand, along = drawn_off(self.inflows, course, system)
        return self.need.factor * demand, self.need.factor * along if along.any() else None

    def _floors(self, course: Course) -> Floats:
        """A house beside the lines counts at the nearer node of the nearest reach, as its load does."""
        graph, given = course.graph, self.alignment.point_table.numbers["floors"]
        floors = np.full(len(graph.xy), np.nan)
        if len(points := np.flatnonzero(given >= 1)):
            reach, along, _ = graph.nearest(self.alignment.points[points])
            np.fmax.at(floors, np.where(along > 0.5, graph.b[reach], graph.a[reach]), given[points])
        return floats(np.nan_to_num(floors, nan=self.settings.pressure.floors))
