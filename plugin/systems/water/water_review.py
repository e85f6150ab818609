"""The findings on a pressure network, and the assumptions behind it."""

from collections import Counter

import numpy as np

from hydro_core.arrays import Bools
from hydro_core.findings import Severity
from hydro_core.pressure.check import check_pressure
from hydro_core.pressure.shevelev import ECONOMY

from ...base.i18n import Message
from ...base.notes import Notes
from ...network.review import Findings
from ...settings.basis import burial_texts, law_text
from ...settings.schema import Settings
from ..stating import state_catalog, state_costs, state_defaults
from .finished_mains import Mains
from .water_equipment import fitting_name, underrated


def review_mains(mains: Mains, notes: Notes) -> Findings:
    laid, works = mains.laid, mains.works
    found = Findings(works, laid.graph)
    found.add_checked(check_pressure(laid.network, works.size, mains.operation, laid.criteria))
    _name_dry_parts(mains, found)
    for need in mains.operation.needs:
        code = "head_needed" if need.hydrant < 0 else "head_needed_in_fire"
        names = {"dictating": works.node_ids[need.node], "hydrant": works.node_ids[need.hydrant]}
        found.at_node(
            "note",
            code,
            need.source,
            need.head,
            None,
            Message("terms.input"),
            over=need.head - works.ground[need.source],
            **names,
        )

    catalog = works.catalog
    for each in mains.assemblies if catalog.fittings else ():
        if each.missing:
            severity: Severity = "note" if each.kind == "cap" else "warning"
            parts = [fitting_name(part) for part in each.missing]
            found.at_node(severity, "no_fitting", each.node, source=catalog.source, parts=parts)
    for node, pressure in underrated(mains).items():
        rating = (catalog.fitting_pressure_mpa or 0) * laid.criteria.derating
        found.at_node("warning", "fitting_rating", node, pressure, rating, catalog.source)
    weak = np.flatnonzero(mains.test_pressure < mains.working_pressure)
    if len(weak):
        reach = weak[np.argmax(mains.working_pressure[weak])]
        found.on_reach("warning", "test_pressure_low", reach, mains.test_pressure[reach], mains.working_pressure[reach])
    found.add_crossings()
    found.add_fill()
    found.add_remarks(notes, int(np.argmax(laid.network.is_source)))
    return found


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


def state_mains_basis(mains: Mains, settings: Settings, notes: Notes) -> None:
    """Add the design basis, and every default that shaped the design, to the assumptions."""
    criteria, network, given = mains.laid.criteria, mains.laid.network, settings.pressure
    catalog, rules, law = criteria.catalog, criteria.rules, network.system.law
    if catalog.name:
        state_catalog(mains.works, notes, "no_wall_thrust")
    notes.assumptions.append(law_text(law, criteria.celsius))
    if criteria.by_fittings:
        notes.assume("losses_by_fittings")
    elif given.local_losses is not None:
        notes.assume("losses_by_share", share=100 * (network.system.friction_factor - 1))
    notes.assume("pressure_rules", name=rules.name, title=rules.title)
    notes.assume("peak_demand", factor=given.peak_factor)

    def state(key: str, **values: object) -> None:
        notes.assume(f"limit_{key}", value=criteria.limit(key), source=rules[key].source, **values)

    if criteria.force_main:
        notes.assume("force_main")
        state("force_main_velocity_ms")
    if not criteria.force_main or given.min_pressure_m:
        state("min_pressure_m", step=criteria.limit("pressure_per_floor_m"), floors=given.floors)
    if np.isfinite(criteria.limit("max_pressure_m")):
        state("max_pressure_m")
    state("max_velocity_ms")
    if criteria.fire_flow:
        state("fire_pressure_m", flow=given.fire_flow_ls, count=len(network.fires(criteria)))
    elif not criteria.force_main:
        notes.assume("no_fire")
    if len(network.hydrants):
        state("hydrant_main_mm")
    if max(Counter(network.system.part[network.floating].tolist()).values(), default=0) > 1:
        notes.assume("same_head")
    _state_method(mains, notes)
    if network.surveyed:
        state("below_frost_m", cover=criteria.limit("min_cover_m"), cover_source=rules["min_cover_m"].source)
        state("min_slope", leeway=given.leeway_m)
        state_defaults(settings, notes, ("network", "ground"))
    if catalog.name:
        _state_structure(mains, settings, notes)
    state_costs(mains.works, settings, notes, not network.surveyed)


def _state_method(mains: Mains, notes: Notes) -> None:
    catalog, method = mains.works.catalog, mains.method
    if method is None:
        notes.assume("sizes_kept")
    elif method.economic_factor:
        notes.assume("method_economic", factor=method.economic_factor)
        if catalog.material not in ECONOMY:
            notes.assume("economic_as_plastic")
    else:
        notes.assume("method_least_cost", seed=method.seed)
        if any(pipe.price_per_m is None for pipe in catalog.pipes):
            notes.assume("relative_prices")


def _state_structure(mains: Mains, settings: Settings, notes: Notes) -> None:
    criteria, catalog, thrust = mains.laid.criteria, mains.works.catalog, settings.thrust
    classless = np.isnan(mains.works.column("pressure_mpa")[mains.works.is_pipe])
    if classless.any():
        notes.assume("no_class")
    if not classless.all():
        notes.assume("classes", celsius=criteria.celsius, factor=criteria.derating)
    if thrust.test_pressure_mpa is None:
        notes.assume("test_pressure")
    if mains.laid.network.away is not None:
        notes.assume("fittings" if catalog.fittings else "no_fittings_listed", angle=catalog.deflection_deg)
        key = "thrust" if catalog.joint == "socket" else "no_thrust"
        notes.assume(key, bearing=thrust.soil_bearing_kpa, safety=thrust.safety_factor)
    if mains.strength:
        notes.assumptions += burial_texts(settings)
