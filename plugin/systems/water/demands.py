"""What a pressure network has to deliver: the peak of its loads, and its fires."""

from dataclasses import dataclass

import numpy as np

from hydro_core.arrays import Bools, Floats, first_in_group, floats, ints
from hydro_core.pressure.forest import Grower
from hydro_core.pressure.population import fires_for, hourly_beta
from hydro_core.pressure.system import System
from hydro_core.rules import RuleSet

from ...base.errors import InputError
from ...base.notes import Notes
from ...readers.alignment import Alignment
from ...settings.schema import Settings
from ...site.loads import Inflows, mean_flows, people_of
from .course import Course

_USUAL_LITRES = 180.0  # the most that SP 31.13330.2021, table 1, gives a person


@dataclass(frozen=True)
class Need:
    people_peak: float  # on the flows that come from a population
    factor: float  # on all
    fire_flow: float  # m³/s
    fires: int
    total: float  # about all that may be drawn at once


def need_of(alignment: Alignment, settings: Settings, rules: RuleSet, notes: Notes) -> Need:
    given, tables = settings.pressure, (alignment.line_table, alignment.point_table)
    people = float(sum(people_of(table, settings.loads).sum() for table in tables))
    alpha, day = (rules[key].strictest for key in ("hour_factor", "day_factor"))
    is_water, people_peak = settings.chosen_system == "water", 1.0
    if people and is_water and alpha and given.peak_factor is None:
        people_peak = round(day * alpha * hourly_beta(people), 2)
        sources = {"source": rules["hour_factor"].source, "day_source": rules["day_factor"].source}
        notes.assume(
            "people_peak", people=people, factor=people_peak, alpha=alpha, beta=hourly_beta(people), day=day, **sources
        )
    elif people and (given.peak_factor or 1) == 1:
        notes.remark("warning", "no_peak", setting="pressure.peak_factor")
    if people and is_water and alpha and settings.loads.per_person_l_day > _USUAL_LITRES:
        notes.assume("litres_over_table", litres=settings.loads.per_person_l_day)

    fires, flow_ls = round(given.fires or 1), (given.fire_flow_ls or 0.0) * is_water
    floors = float(np.fmax.reduce(alignment.point_table.numbers["floors"], initial=given.floors))
    proposed = fires_for(people, floors) if people and is_water else None
    if is_water and given.fire_flow_ls is None:
        if proposed is None:
            raise InputError("no_fire_table", people=people)
        fires, flow_ls = round(given.fires or proposed[0]), proposed[1]
        notes.assume("fire_by_table", people=people, floors=floors, flow=flow_ls, count=proposed[0])
    elif proposed and alpha and (flow_ls < proposed[1] or fires < proposed[0]):
        notes.remark(
            "warning", "fire_flow_proposed", value=proposed[1], people=people, floors=floors, count=proposed[0]
        )

    loads = (
        sum(mean_flows(table, settings.loads, people_peak).sum() for table in tables)
        + settings.loads.total_flow_ls / 1000
    )
    greatest = np.nan_to_num(alignment.line_table.numbers["design_flow_ls"]).max() / 1000
    total = max((given.peak_factor or 1) * loads, greatest) + fires * flow_ls / 1000
    return Need(people_peak, given.peak_factor or 1.0, flow_ls / 1000, fires, float(total))


def drawn_off(inflows: Inflows, course: Course, system: System) -> tuple[Floats, Floats]:
    """A water network's mean demands by node, and the part of them that is drawn along each reach."""
    served = course.graph.length * ~system.dry[system.a] * course.is_pipe
    shares = served / served.sum()
    along = inflows.along(course.graph, shares) * course.is_pipe
    return inflows.on_both_ends(course.graph, course.route_node, shares), along


def pumped_in(inflows: Inflows, course: Course, system: System, is_outfall: Bools, alignment: Alignment) -> Floats:
    """A force main's demands: its loads enter, and leave at the outfall."""
    load = inflows.on_both_ends(course.graph, course.route_node, 0 * course.length)
    stations = ints(np.flatnonzero(~np.isnan(system.fixed_head)))
    load[stations[first_in_group(system.part[stations])]] += inflows.spread
    demand = np.where(is_outfall, load, -load)
    surplus, outfalls = -np.bincount(system.part, demand), np.bincount(system.part, is_outfall)
    for node in np.flatnonzero(is_outfall & (surplus[system.part] > 1e-12)).tolist():
        if outfalls[system.part[node]] > 1:
            raise InputError("outfall_shares", place=alignment.frame.place(course.graph.xy[node]))
        demand[node] += surplus[system.part[node]]
    return floats(demand)


def from_given_flows(given: Floats, course: Course, system: System, alignment: Alignment) -> Floats:
    """The demands that make a branched network carry these flows away from its source."""
    forest = Grower(system).grow(course.length, course.length)
    link, parent = ints(forest.link), ints(forest.parent)
    unsettled = (np.isnan(given) | ~np.isin(np.arange(len(given)), link)) & ~system.dry[system.a]
    for reach in np.flatnonzero(unsettled)[:1]:
        raise InputError("given_flows", place=alignment.line_table.place(course.graph.feature[reach]))
    arriving = np.where(link >= 0, given[link], 0.0)
    return floats(np.round(arriving - np.bincount(parent + 1, arriving, len(link) + 1)[1:], 12) * (link >= 0))
