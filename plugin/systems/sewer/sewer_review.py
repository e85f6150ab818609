"""The findings on a sewer, and the assumptions behind it."""

import numpy as np

from hydro_core.gravity.check import check_gravity

from ...base.notes import Notes
from ...network.review import Findings
from ...settings.schema import Settings
from ..stating import state_catalog, state_costs, state_defaults
from .finished_sewer import Sewer


def review_sewer(sewer: Sewer, notes: Notes) -> Findings:
    graph = sewer.works.graph
    found = Findings(sewer.works, graph)
    checked = check_gravity(sewer.network, sewer.design, sewer.criteria)
    found.add_checked(
        [each for each in checked if each.code not in sewer.unjudged or not sewer.unjudged[each.code][each.reach]]
    )
    for node, station in sewer.stations.items():
        code = "lift_station" if np.isfinite(station.head) else "last_station"
        found.at_node("note", code, node, station.head, flow=1000 * station.flow)
    lifted, below = sewer.design.lifted, sewer.network.downstream
    chained = lifted & (below >= 0) & lifted[below]
    for reach in np.flatnonzero(chained & ~np.isin(np.arange(len(below)), below[chained])).tolist():
        found.at_node("warning", "stations_in_a_row", int(graph.a[reach]))
    found.add_crossings()
    found.add_fill()
    for reach in np.flatnonzero(sewer.shortfall > 0).tolist():
        found.on_reach("warning", "level_too_high", reach, float(sewer.shortfall[reach]), 0.0)
    found.add_remarks(notes, int(graph.b[-1]))
    return found


def state_sewer_basis(sewer: Sewer, settings: Settings, designed: bool, notes: Notes) -> None:
    """Add the design basis, and every default that shaped the design, to the assumptions."""
    criteria = sewer.criteria
    catalog, rules, law = criteria.catalog, criteria.rules, criteria.law
    if catalog.name:
        state_catalog(sewer.works, notes, "no_wall")
    if isinstance(sewer.design.roughness, float):
        notes.assume(f"law_{law.name}", n=law.manning_n)
    if law.name.startswith("korsis") and not catalog.law.startswith("korsis"):
        notes.remark("warning", "foreign_law", law=law.name, catalog=catalog.name)
    notes.assume("rules", name=rules.name, title=rules.title, decimals=rules.decimals)
    if any(rule.source.status in ("secondary", "unconfirmed") for rule in rules.rules.values()):
        notes.assume("rules_unverified")
    if settings.gravity.peak_factor is None and not criteria.storm:
        notes.assume("peak_table", source=criteria.peak.source)
    smallest = catalog.pipes[sewer.design.size.min()]
    for key in ("min_size_mm", "min_cover_m", "small_flow_ls"):
        rule = criteria.rule(key)
        notes.assume(key, value=rule.at(smallest), slope=rules["small_flow_slope"].at(smallest), source=rule.source)
    if designed:
        given = settings.gravity
        notes.assume(f"method_{given.method}_sewer")
        if given.method == "least_cost" and given.lift_stations == "auto":
            notes.assume("lifts", each=settings.prices.lift_each, per_ls=settings.prices.lift_per_ls)
    if sewer.stations:
        notes.assume("lift_duty", allowance=settings.gravity.lift_allowance_m)
    sections = "gravity." if designed else "gravity.network", "gravity.max_depth_m", "ground"
    state_defaults(settings, notes, sections if settings.from_model and not designed else ("network", *sections))
    state_costs(sewer.works, settings, notes, not designed and settings.from_model)
