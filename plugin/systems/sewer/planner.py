"""Designing a sewer on a route: the ways that it drains, its manholes, sizes, levels and lift stations."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from hydro_core.arrays import Floats, floats
from hydro_core.gravity.manholes import size_manholes
from hydro_core.gravity.model import Design, Hydraulics
from hydro_core.gravity.shallowest import Outcome
from hydro_core.tree import branches

from ...base.notes import Notes
from ...network.pipework import Pipework
from ...network.quantities import estimate
from ...site.topology.drainage import Ways
from ...site.topology.layout import Layout
from ...site.topology.naming import name_nodes, name_reaches
from ...site.topology.strokes import Run
from .brief import Brief
from .finished_sewer import Sewer
from .own_crossings import OwnCrossings
from .placing import BETWEEN_SHAFTS_M
from .pumping import ABOVE_FLOOR_M
from .rerouting import reroute
from .roles import node_kinds, roles_of
from .sketch import main_per_metre
from .spacing import short_of_fall, spaced
from .stations import advice, duties
from .task import Task

_THOROUGH_UP_TO = 3000  # reaches; of a larger network only the most promising layout is designed


def plan_sewer(brief: Brief, ways: Ways, notes: Notes, progress: Callable[[float], None]) -> tuple[Sewer, Task]:
    """The cheapest of the trial designs that break the fewest limits."""
    thorough, trials = len(ways.graph.a) <= _THOROUGH_UP_TO, list[_Trial]()
    # With no loop to open and fall enough everywhere, there is no other way to drain.
    plain = [] if ways.lower else _layouts(brief, ways, thorough, lambda share: progress(0.2 * share))
    is_settled = brief.survey.alignment.is_diagram or (plain and not short_of_fall(*plain[0]).any())
    options = [ways] if is_settled else reroute(brief, ways)[0 if thorough else -1 :]

    def progress_of(index: int, share: float) -> None:
        progress(0.2 + 0.8 * (index + share) / len(options))

    for index, each in enumerate(options):
        layouts = plain if plain and each is ways else _layouts(brief, each, thorough, lambda _: progress_of(0, 0))
        trials += _trials(brief, each, layouts[0 if thorough else -1 :], partial(progress_of, index))
    best = min(trials, key=lambda trial: trial.merit)

    task, graph, sewer = best.task, best.task.layout.graph, best.sewer
    roles_of(best.ways.drainage(0.0, brief.pumped_line).graph, brief.survey.route, notes)
    for place in best.ways.openings():
        notes.remark("note", "loop_opened", place)
    _remark_on_given_flows(task.whole, task.duty.given, task.load, notes)
    if best.search_too_large:
        notes.remark("warning", "search_too_large")
    node_ids = name_nodes(task.layout.route_node, brief.survey.route.node_id, brief.settings.network.node_prefix, notes)
    works = replace(
        sewer.works, node_ids=node_ids, reach_ids=name_reaches(graph, brief.table.texts["id"], node_ids, notes)
    )
    return replace(
        sewer,
        works=works,
        shortfall=task.shortfall(best.design),
        advice=advice(task, best.design, best.reference, sewer.manholes.invert, node_ids),
        saving=_saving(brief, best, trials),
    ), task


def _layouts(brief: Brief, ways: Ways, thorough: bool, progress: Callable[[float], None]) -> list[tuple[Task, Outcome]]:
    drainage = ways.drainage(2 * brief.room.usual + BETWEEN_SHAFTS_M, brief.pumped_line)
    return spaced(brief, drainage, roles_of(drainage.graph, brief.survey.route, Notes()), thorough, progress)


def _trials(
    brief: Brief, ways: Ways, layouts: list[tuple[Task, Outcome]], progress: Callable[[float], None]
) -> list["_Trial"]:
    """Manholes leave their equal steps only to spare a station or a fault."""
    found: list[_Trial] = []
    for task, outcome in layouts:
        trials = _by_each_method(brief, ways, task, outcome.design, progress)
        if not found or min(each.burden for each in trials) < min(each.burden for each in found):
            found = trials
        if min(each.burden for each in found) == (0, 0):
            break
    return found


def _by_each_method(
    brief: Brief, ways: Ways, task: Task, shallowest: Design, progress: Callable[[float], None]
) -> list["_Trial"]:
    own = OwnCrossings(task, shallowest, brief.survey.alignment.is_diagram)
    reference = own.kept_apart(shallowest, lambda task: task.shallowest().design)
    classic = _Trial(brief, ways, task, own, reference, reference)
    if brief.settings.gravity.method == "shallowest":
        return [classic]
    method = partial(Task.least_cost, reference=reference, progress=progress)
    if (design := method(task)).size is reference.size:
        return [replace(classic, search_too_large=True)]
    # The search prices a trench's sloping sides and an outfall's manhole nearly, not exactly.
    return [classic, replace(classic, design=own.kept_apart(design, method))]


def _saving(brief: Brief, best: "_Trial", trials: list["_Trial"]) -> float | None:
    if brief.settings.gravity.method == "shallowest" or best.search_too_large:
        return None
    faults, cost = min(trial.merit for trial in trials if trial.design is trial.reference)
    return cost - best.merit[1] if faults == best.merit[0] else None


@dataclass(frozen=True)
class _Trial:
    brief: Brief
    ways: Ways
    task: Task
    own: OwnCrossings
    reference: Design  # the shallowest
    design: Design
    search_too_large: bool = False

    @cached_property
    def burden(self) -> tuple[int, int]:
        """How many limits it breaks, and how many stations it adds on the spot."""
        faults = len(self.task.violations(self.design)) + self.own.too_near(self.design)
        return faults, int((self.design.lifted & ~self.task.fixed.lift).sum())

    @cached_property
    def merit(self) -> tuple[int, float]:
        """How many limits it breaks, and its cost with an estimate for the rising mains that we add."""
        sewer, paths = self.sewer, self.task.mains.values()
        mains = sum(np.hypot(*np.diff(path, axis=0).T).sum() * main_per_metre(self.brief) for path in paths)
        works, manholes = sewer.works, sewer.manholes
        shafts = floats([manholes.depth, manholes.diameter_mm * ~works.existing_node, manholes.risers])
        pump_flows = floats([each.flow for each in sewer.stations.values()])
        settings, site = self.brief.settings, self.brief.survey.surroundings
        cost = estimate(
            works, shafts, pump_flows, len(works.cased_crossings) * settings.prices.casing_each, site, settings
        ).cost
        return self.burden[0], round(cost + float(mains), 2)

    @cached_property
    def sewer(self) -> Sewer:
        """As yet with no names."""
        task, design, criteria = self.task, self.design, self.brief.criteria
        layout, network, graph = task.layout, task.network(design), task.layout.graph
        hydraulics = Hydraulics.of(network, design, criteria)
        manholes = size_manholes(network, design, criteria, layout.ground, task.arrival[task.nodes] - ABOVE_FLOOR_M)
        stations = duties(task, design, manholes.invert, self.brief.survey.route.lift_stations)
        is_station = np.isin(np.arange(len(task.nodes)), list(stations))
        trunks_first = sorted(branches(network.downstream), key=lambda run: network.downstream[run[-1]] >= 0)
        line_ids = self.brief.table.texts["id"]
        works = Pipework(
            graph=graph,
            catalog=criteria.catalog,
            runs=[Run(run, [int(graph.a[run[0]]), *graph.b[run].tolist()]) for run in trunks_first],
            reach_ids=[],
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
            node_ids=[],
            node_kinds=node_kinds(graph, network.role, ~np.isin(task.nodes, task.whole.graph.a), is_station),
            ground=layout.ground,
            natural_ground=layout.natural_ground,
            invert=manholes.invert,
            load=task.load[task.nodes],
            crossings=task.crossings.including(self.own.of(design)),
            old_reaches=task.old_reaches,
            old_nodes=task.old_nodes,
            is_diagram=self.brief.survey.alignment.is_diagram,
        )
        flows = replace(task.flows(design).of(task.gravity), design=design.flow)
        rain = self.brief.runoff.rain if criteria.storm else None
        unjudged = {"max_depth": task.old_reaches}
        return Sewer(
            works, network, criteria, design, flows, hydraulics, manholes, stations, unjudged=unjudged, rain=rain
        )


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
