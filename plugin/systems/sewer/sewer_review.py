"""The findings on a sewer, and the assumptions behind it."""

import numpy as np

from hydro_core.gravity.check import check_gravity
from hydro_core.gravity.model import Role

from ...base.i18n import Message
from ...base.notes import Notes
from ...network.review import Findings
from ...settings.schema import Settings
from ...site.surroundings import Surroundings
from ...site.topology.shaft_room import WALL_M
from ..stating import state_catalog, state_costs, state_defaults
from .finished_sewer import Sewer

_STEEP_OUTLET = 0.15  # our own figure
_PUMPS = Message("terms.input")


def review_sewer(sewer: Sewer, notes: Notes) -> Findings:
    graph = sewer.works.graph
    found = Findings(sewer.works, graph)
    checked = check_gravity(sewer.network, sewer.design, sewer.criteria)
    found.add_checked(
        [each for each in checked if each.code not in sewer.unjudged or not sewer.unjudged[each.code][each.reach]]
    )
    for node, station in sewer.stations.items():
        code = "lift_station" if np.isfinite(station.head) else "last_station"
        values = {"flow": 1000 * station.flow, "well": station.well_m3, "advice": sewer.advice.get(node, "")}
        found.at_node("warning" if node in sewer.advice else "note", code, node, station.head, None, _PUMPS, **values)
    lifted, below = sewer.design.lifted, sewer.network.downstream
    chained = lifted & (below >= 0) & lifted[below]
    for reach in np.flatnonzero(chained & ~np.isin(np.arange(len(below)), below[chained])).tolist():
        found.at_node("warning", "stations_in_a_row", int(graph.a[reach]))
    area, most = np.nan_to_num(sewer.flows.area_ha), sewer.criteria.rules["storm_max_area_ha"]
    large = area > most.strictest + 1e-9
    for reach in np.flatnonzero(large & ~np.isin(np.arange(len(below)), below[large])).tolist():
        found.at_node(
            "warning", "large_catchment", int(graph.a[reach]), float(area[reach]), most.strictest, most.source
        )
    slope = sewer.works.slope
    for reach in np.flatnonzero((sewer.network.role == Role.OUTLET) & (slope > _STEEP_OUTLET)).tolist():
        found.on_reach("warning", "steep_outlet", reach, float(slope[reach]), _STEEP_OUTLET)
    found.add_crossings()
    found.add_fill()
    for reach in np.flatnonzero(sewer.shortfall > 0).tolist():
        found.on_reach("warning", "level_too_high", reach, float(sewer.shortfall[reach]), 0.0)
    found.add_remarks(notes, int(graph.b[-1]))
    return found


def state_sewer_basis(sewer: Sewer, site: Surroundings, settings: Settings, designed: bool, notes: Notes) -> None:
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
    doubtful = {key for key, rule in rules.rules.items() if rule.source.status in ("secondary", "unconfirmed")}
    doubtful = {key for key in doubtful if not key.startswith("clearance_")}  # their findings say so
    if any(not key.startswith("gap_") for key in doubtful):
        notes.assume("rules_unverified")
    elif doubtful and sewer.works.crossings.kind:
        notes.assume("gaps_unverified")
    if criteria.reduced_slopes:
        notes.assume("reduced_slopes", source=rules["reduced_min_slope"].source)
    if not criteria.storm and sewer.network.surplus is not None:
        notes.assume("infiltration", a=settings.loads.infiltration, rain=min(settings.loads.rain_mm_day, 30))
    if not criteria.storm and not (settings.from_model and not designed):
        loads = settings.loads
        shares = {"trade": loads.trade_percent, "unaccounted": loads.unaccounted_percent}
        notes.assume("added_inflows", **shares, unorganised=loads.unorganised_percent)
    for role in (Role.OUTLET, Role.LEAD):
        if (own := sewer.network.role == role).any():
            pipe = catalog.pipes[sewer.design.size[own].min()]
            size, slope, length = (criteria.rule(key, role) for key in ("min_size_mm", "min_slope", "max_spacing_m"))
            figures = {"size": size.at(pipe), "slope": slope.at(pipe), "length": length.at(pipe)}
            notes.assume(f"role_{role.name.lower()}", **figures, slope_source=slope.source, length_source=length.source)
    if sewer.works.existing.any() or sewer.works.existing_node.any():
        notes.assume(
            "existing", length=sewer.works.length[sewer.works.existing].sum(), count=sewer.works.existing_node.sum()
        )
    if settings.gravity.peak_factor is None and not criteria.storm and "own_peaks" not in notes.facts:
        notes.assume("peak_table", source=criteria.peak.source)
    smallest = catalog.pipes[sewer.design.size.min()]
    for key in ("min_size_mm", "min_cover_m", "small_flow_ls"):
        rule = criteria.rule(key)
        notes.assume(key, value=rule.at(smallest), slope=rules["small_flow_slope"].at(smallest), source=rule.source)
    if designed:
        given = settings.gravity
        notes.assume(f"method_{given.method}_sewer")
        notes.assume("shaft_walls", wall=WALL_M)
        if given.method == "least_cost" and given.lift_stations == "auto":
            notes.assume("lifts", each=settings.prices.lift_each, per_ls=settings.prices.lift_per_ls)
    if sewer.stations:
        velocity, minutes = rules["rising_main_velocity_ms"], rules["wet_well_minutes"]
        figures = {
            "velocity": velocity.strictest,
            "minutes": minutes.strictest,
            "allowance": settings.gravity.lift_allowance_m,
        }
        notes.assume("lift_duty", **figures, velocity_source=velocity.source, well_source=minutes.source)
    sections = "gravity." if designed else "gravity.network", "gravity.max_depth_m", "ground"
    state_defaults(settings, notes, sections if settings.from_model and not designed else ("network", *sections))
    state_costs(sewer.works, site, settings, notes, not designed and settings.from_model)
