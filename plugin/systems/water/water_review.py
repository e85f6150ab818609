"""The findings on a pressure network."""

import numpy as np

from hydro_core.arrays import Bools
from hydro_core.findings import Severity
from hydro_core.graphs import components, dead_ends
from hydro_core.pressure.check import check_pressure

from ...base.i18n import Message
from ...base.notes import Notes
from ...network.notation import ranges
from ...network.review import Findings
from .finished_mains import Mains
from .model_review import review_model
from .water_equipment import duty_of, fitting_name, underrated

_TOLERANCE = 0.0005
_HELD_WITHIN_M = 0.5
_JOUKOWSKY = Message("terms.joukowsky")


def review_mains(mains: Mains, notes: Notes) -> Findings:
    laid, works = mains.laid, mains.works
    found = Findings(works, laid.graph)
    found.add_checked(
        check_pressure(laid.network, works.size, mains.operation, laid.criteria), mains.operation.cases.burning
    )
    for review in (_name_dry_parts, _tell_duties, _judge_fittings, _judge_outages, _judge_hammer, review_model):
        review(mains, found)
    if laid.network.surveyed and not laid.criteria.force_main:
        _judge_layout(mains, found)
    weak = np.flatnonzero(mains.test_pressure < mains.working_pressure)
    if len(weak):
        reach = weak[np.argmax(mains.working_pressure[weak])]
        found.on_reach("warning", "test_pressure_low", reach, mains.test_pressure[reach], mains.working_pressure[reach])
    found.add_crossings()
    found.add_fill()
    found.add_remarks(notes, int(np.argmax(laid.network.is_source)))
    return found


def _tell_duties(mains: Mains, found: Findings) -> None:
    works, cases = mains.works, mains.operation.cases
    for need in mains.operation.needs:
        out, burning = cases.loading.out[need.case], [works.node_ids[each] for each in cases.burning[need.case]]
        code = "head_needed" + ("_in_fire" if burning else "_in_outage" if out >= 0 else "")
        names = {"dictating": works.node_ids[need.node], "hydrant": burning, "reach": works.reach_ids[out]}
        over = need.head - works.ground[need.source]
        pump = next((link for link in mains.laid.devices if mains.laid.graph.b[link] == need.source), None)
        node = need.source if pump is None else int(mains.laid.graph.a[pump])
        what = Message("terms.head_of_source" if pump is None else "terms.head_of_pump", node=works.node_ids[node])
        found.at_node("note", code, node, need.head, None, Message("terms.input"), what=what, over=over, **names)
    for link, device in mains.laid.devices.items():
        inlet, outlet = int(mains.laid.graph.a[link]), int(mains.laid.graph.b[link])
        if device.kind != "closed_valve" and not mains.operation.system.dry[inlet]:
            duty = duty_of(mains, link)
            found.at_node(
                "note",
                f"{device.kind}_duty",
                inlet,
                duty["lift"],
                None,
                Message("terms.input"),
                outlet=works.node_ids[outlet],
                **duty,
            )
    valves = mains.operation.system.valves
    for link, setting in zip(valves.link.tolist(), valves.head.tolist(), strict=True):
        inlet, outlet = int(mains.laid.graph.a[link]), int(mains.laid.graph.b[link])
        if link in mains.laid.devices and mains.head[outlet] > setting + _HELD_WITHIN_M:
            found.at_node("warning", "prv_bypassed", inlet, mains.head[outlet], setting)


def _judge_fittings(mains: Mains, found: Findings) -> None:
    works, catalog = mains.works, mains.works.catalog
    for each in mains.assemblies if catalog.fittings else ():
        if each.missing:
            usual = ("cap", "tee", "cross") if each.node in mains.stops_at else ("cap",)  # flanged, in a chamber
            severity: Severity = "note" if all(part.kind in usual for part in each.missing) else "warning"
            parts = [fitting_name(part) for part in each.missing]
            found.at_node(severity, "no_fitting", each.node, source=catalog.source, parts=parts)
    for node, pressure in underrated(mains).items():
        rating = (catalog.fitting_pressure_mpa or 0) * mains.laid.criteria.derating
        found.at_node("warning", "fitting_rating", node, pressure, rating, catalog.source)
    room = np.zeros(len(works.node_ids))
    room[[each.node for each in mains.assemblies]] = [each.room for each in mains.assemblies]
    needed = room[works.graph.a] + room[works.graph.b]
    for reach in np.flatnonzero(works.is_pipe & (works.length < needed - 0.005)).tolist():
        found.on_reach("warning", "no_room", reach, works.length[reach], needed[reach], 0.5, catalog.source)


def _judge_outages(mains: Mains, found: Findings) -> None:
    """One finding, for the worst. The schedule has them all."""
    criteria, cases, works = mains.laid.criteria, mains.operation.cases, mains.works
    if cases.unfed:
        names = [works.reach_ids[link] for link in cases.unfed]
        found.on_reach("note", "outage_unfed", cases.unfed[0], reaches=names)
    if not (worst := mains.worst(cases.outages)):
        return
    (case, node, pressure), rule = worst, criteria.rules["outage_pressure_m"]
    lowest = np.fmin.reduce(
        (mains.operation.head[cases.outages] - works.ground)[:, ~mains.laid.network.is_source], axis=1
    )
    failing = int((lowest < rule.strictest - _TOLERANCE).sum())
    if failing:
        severity: Severity = "violation" if criteria.outage == "design" else "warning"
        values = {"reach": works.reach_ids[cases.loading.out[case]], "failing": failing, "count": len(lowest)}
        share = 100 * criteria.limit("outage_share")
        found.at_node(severity, "outage_pressure", node, pressure, rule.strictest, rule.source, share=share, **values)


def _judge_hammer(mains: Mains, found: Findings) -> None:
    """One finding for each kind of pipe, where the bound is most over its class."""
    works, rating = mains.works, mains.laid.criteria.rating[mains.works.size]
    bound = mains.working_pressure + mains.surge
    over = (bound > rating) & (mains.working_pressure <= rating)
    for size in np.unique(works.size[over]).tolist():
        own = np.flatnonzero(over & (works.size == size))
        reach = int(own[bound[own].argmax()])
        values = {"pipe": works.pipe(reach).name, "length": works.length[own].sum(), "rise": mains.surge[reach]}
        found.on_reach("warning", "water_hammer", reach, bound[reach], rating[reach], 0.5, _JOUKOWSKY, **values)


def _judge_layout(mains: Mains, found: Findings) -> None:
    laid, works, rules, graph = mains.laid, mains.works, mains.laid.criteria.rules, mains.laid.graph
    if not laid.criteria.fire_flow and (hydrants := np.flatnonzero(laid.having("hydrant"))).size:
        found.at_node("warning", "no_fire_flow", int(hydrants[0]), count=len(hydrants))

    widest = rules["max_dead_end_mm"]
    is_blind = dead_ends(graph.a, graph.b, laid.network.is_source) & ~laid.network.system.dry[graph.a]
    blind = np.flatnonzero(is_blind & (works.catalog.dn[works.size] > widest.strictest) & ~works.existing)
    line = components(graph.a[blind], graph.b[blind], len(graph.xy))[graph.a[blind]]
    for own in (blind[line == each] for each in np.unique(line)):
        if (length := works.length[own].sum()) > rules["long_dead_end_m"].strictest:
            size = works.catalog.column("nominal_mm")[works.size[own]].max()
            found.on_reach("warning", "dead_end", own[0], size, widest.strictest, 0.5, widest.source, length=length)

    for section in (each for each in mains.repairs.sections if each.cuts_off):
        values = {"section": section.number, "others": ranges(section.cuts_off)}
        found.on_reach(
            "note",
            "section_cuts_off",
            section.reaches[0],
            1000 * section.demand_cut_off,
            None,
            0.5,
            Message("terms.input"),
            **values,
        )


def _name_dry_parts(mains: Mains, found: Findings) -> None:
    system, works = mains.operation.system, mains.works
    for part in np.unique(system.part[system.dry]).tolist():
        nodes: Bools = system.part == part
        reaches, demand = nodes[works.graph.a] & nodes[works.graph.b], 1000 * np.abs(works.load[nodes]).sum()
        severity: Severity = "violation" if demand or mains.laid.network.surveyed else "warning"
        names = [works.node_ids[node] for node in np.flatnonzero(nodes)]
        found.at_node(
            severity, "no_source", int(nodes.argmax()), works.length[reaches].sum(), demand=demand, nodes=names
        )
        found.mark(severity, np.flatnonzero(reaches).tolist(), np.flatnonzero(nodes).tolist())
