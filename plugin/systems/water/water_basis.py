"""The assumptions behind a pressure network."""

from collections import Counter
from dataclasses import replace

import numpy as np

from hydro_core.pressure.hammer import modulus_of
from hydro_core.pressure.shevelev import ECONOMY
from hydro_core.pressure.size_order import SHORT_STRETCH_M
from hydro_core.pressure.testing import norm_factor

from ...base.i18n import Message
from ...base.notes import Notes
from ...settings.basis import burial_texts, law_text, term_source
from ...settings.schema import Settings
from ...site.surroundings import Surroundings
from ..stating import state_catalog, state_costs, state_defaults
from .finished_mains import Mains

_OF_WATER = ("fixture_", "building_", "hour_", "day_", "dead_end", "outage_", "feed_")


def rule_applies(mains: Mains, key: str) -> bool:
    criteria = mains.laid.criteria
    if key.startswith("test_"):
        rule = norm_factor(criteria)[1]
        return key == rule or (key, rule) == ("test_least_iron_mpa", "test_factor_iron")
    if key == "welded_block_deg":
        return criteria.catalog.joint != "socket"
    return not (criteria.force_main and any(word in key for word in _OF_WATER))


def state_mains_basis(mains: Mains, site: Surroundings, settings: Settings, notes: Notes) -> None:
    """Add the design basis, and every default that shaped the design, to the assumptions."""
    criteria, network, given = mains.laid.criteria, mains.laid.network, settings.pressure
    catalog, rules, law, cases = criteria.catalog, criteria.rules, network.system.law, mains.operation.cases
    if catalog.name:
        state_catalog(mains.works, notes, "no_wall_thrust")
    notes.assumptions.append(law_text(law, criteria.celsius))
    if criteria.by_fittings:
        notes.assume("losses_by_fittings")
    elif given.local_losses is not None:
        notes.assume("losses_by_share", share=100 * (network.system.friction_factor - 1))
    notes.assume("pressure_rules", name=rules.name, title=rules.title)
    if not any(each.key == "assumptions.people_peak" for each in notes.assumptions):
        notes.assume("peak_demand", factor=given.peak_factor or 1)

    def state(key: str, **values: object) -> None:
        notes.assume(f"limit_{key}", value=criteria.limit(key), source=rules[key].source, **values)

    if criteria.force_main:
        notes.assume("force_main")
        state("force_main_velocity_ms")
    if not criteria.force_main or given.min_pressure_m:
        step = criteria.limit("pressure_per_floor_m")
        if criteria.limit("fixture_pressure_m"):
            taller = {
                "fixture": criteria.limit("fixture_pressure_m"),
                "allowance": criteria.limit("building_allowance_m"),
            }
            sources = {"source": rules["min_pressure_m"].source, "fixture_source": rules["fixture_pressure_m"].source}
            notes.assume(
                "pressure_by_floors",
                value=criteria.limit("min_pressure_m"),
                step=step,
                floors=given.floors,
                **taller,
                **sources,
            )
        else:
            state("min_pressure_m", step=step, floors=given.floors)
    if np.isfinite(criteria.limit("max_pressure_m")):
        state("max_pressure_m")
    state("max_velocity_ms")
    if criteria.fire_flow:
        state(
            "fire_pressure_m",
            flow=1000 * criteria.fire_flow,
            fires=min(criteria.fires, len(network.hydrants)),
            count=len(network.hydrants),
            cases=len(cases.fires),
        )
    elif not criteria.force_main:
        notes.assume("no_fire")
    if len(network.hydrants):
        state("hydrant_main_mm")
    if len(cases.outages):
        share, how = 100 * criteria.limit("outage_share"), Message(f"terms.outage_{criteria.outage}")
        state("outage_pressure_m", share=share, count=len(cases.outages), how=how)
    if cases.untried:
        notes.assume("outages_untried", count=cases.untried)
    modulus = modulus_of(catalog)
    notes.assume(
        "hammer_rigid" if np.isinf(modulus) else "hammer" if catalog.modulus_mpa else "hammer_assumed", modulus=modulus
    )
    if max(Counter(network.system.part[network.floating].tolist()).values(), default=0) > 1:
        notes.assume("same_head")
    _state_method(mains, notes)
    if network.surveyed:
        state("below_frost_m", cover=criteria.limit("min_cover_m"), cover_source=rules["min_cover_m"].source)
        state("min_slope", leeway=given.leeway_m)
        state_defaults(settings, notes, ("network", "ground"))
        _state_valves(mains, settings, notes)
    if catalog.name:
        _state_structure(mains, settings, notes)
    state_costs(mains.works, site, settings, notes, not network.surveyed)


def _state_valves(mains: Mains, settings: Settings, notes: Notes) -> None:
    laid, given, rules = mains.laid, settings.pressure, mains.laid.criteria.rules
    if not laid.criteria.force_main:
        feed = rules["feed_section_m"]
        notes.assume(
            "gates", length=given.section_m, hydrants=given.section_hydrants, feed=feed.strictest, source=feed.source
        )
        notes.assume("size_order", short=SHORT_STRETCH_M)
    if laid.hydrant_spacing:
        notes.assume("hydrant_spacing", spacing=laid.hydrant_spacing)
    if laid.stops:
        notes.assume("emptying", hours=rules["emptying_hours"].strictest, source=rules["emptying_hours"].source)
        notes.assume("chambers")
    if any(each.kind == "pump" for each in laid.devices.values()):
        notes.assume("pump_lift")
    if mains.works.existing.any():
        notes.assume("existing_mains", length=mains.works.length[mains.works.existing].sum())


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
        factor, rule = norm_factor(criteria)
        if factor:
            key = "test_pressure_pvc" if catalog.material == "pvc" else "test_pressure_norm"
            least = criteria.limit("test_least_iron_mpa") * (rule == "test_factor_iron")
            notes.assume(key + "_least" * bool(least), factor=factor, least=least, source=criteria.rules[rule].source)
        else:
            notes.assume("test_pressure")
    if mains.laid.network.away is not None:
        notes.assume("fittings" if catalog.fittings else "no_fittings_listed", angle=catalog.deflection_deg)
        if catalog.bend_radius_od:
            status = catalog.bend_radius_status
            source = replace(
                term_source("terms.our_default" if status == "assumed" else "terms.of_catalog"), status=status
            )
            notes.assume("bending", ratio=catalog.bend_radius_od, offset=criteria.offset, source=source)
        welded = criteria.rules["welded_block_deg"]
        if catalog.joint != "socket":
            notes.assume(
                "no_thrust" if welded.strictest >= 180 else "thrust_on_welded",
                angle=welded.strictest,
                source=welded.source,
            )
        if catalog.joint == "socket" or mains.blocks:
            notes.assume("thrust", bearing=thrust.soil_bearing_kpa, safety=thrust.safety_factor)
    if mains.strength:
        notes.assumptions += burial_texts(settings)
        if np.isfinite(mains.laid.network.water_depth).any():
            notes.assume("groundwater_on_pvc")
