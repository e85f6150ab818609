"""What a run must have for each setting to count, so that one with no effect can be named."""

from collections.abc import Collection, Iterator
from fnmatch import fnmatchcase

from ..base.i18n import Message
from .schema import DECLARED, Settings

# Keys, with the facts that they need: one of each group, where a group is written "this|that". A key needs what every
# pattern that matches it says. Facts are the system, the command, and whatever a stage adds to `Notes.facts`.
_NEEDS = {
    "gravity.*": "sewer|storm",
    "gravity.method gravity.lift_stations": "design",
    "gravity.peak_factor loads.*_percent loads.infiltration loads.rain_mm_day": "sewer",
    "storm.*": "storm",
    "storm.method storm.q20_ls_ha storm.region storm.n storm.rains_a_year storm.gamma storm.beta*": "rain_formula",
    "storm.beta*": "limiting_intensities",
    "loads.people_per_ha": "sewer|water|force-main area",
    "loads.per_person_l_day": "sewer|water|force-main|service population",
    "loads.total_flow_ls network.straight_m crossings.* terrain.* trench.* site.*": "sewer|storm|water|force-main",
    "service.*": "service",
    "model.*": "model",
    "model.time": "steady_model",
    "model.keep": "design",
    "model.flows": "sewer|storm",
    "pressure.catalog": "sewer|storm pumping",
    "pressure.*": "water|force-main|service|pumping",
    "pressure.peak_factor pressure.floors": "water|force-main",
    "thrust.* strength.* pressure.leeway_m pressure.offset_m": "water|force-main|pumping",
    "pressure.method pressure.economic_factor pressure.seed pressure.effort": "water|force-main|pumping design",
    "pressure.fire* pressure.hydrant_* pressure.section_* pressure.outage": "water",
    "input.nodes input.node_layers input.where input.scale": "drawn",
    "network.*snap_m network.straight_m network.pinned_inverts": "drawn",
    "network.pinned_sizes": "drawn|epanet",
    "terrain.* crossings.* pressure.leeway_m pressure.offset_m pressure.hydrant_* pressure.section_*": "drawn",
    "fields.* field_units.* input.layers": "drawn|sections",
    "site.*": "drawn",
    "site.road_width_m": "road_axis",
    "site.cased trench.paving_beyond_m": "roads",
    "site.soil": "no_boreholes",
    "site.groundwater_m": "dry_boreholes",
    "trench.sloped_to_m": "soil",
    "crossings.usual_depth_m": "unknown_depth",
    "shafts.*": "sewer|storm|water|force-main drawn",
    "ifc.[!p]* ifc.pump*": "moge",
    "input.axes": "coordinate_table",
    "input.z": "line_z",
    "input.labels": "drawing",
    "input.units": "plane",
    "input.scale": "no_crs",
    "network.curve_m": "curves",
    "terrain.step_m": "raster",
    "terrain.layers terrain.field": "survey",
    "terrain.finished_layers terrain.finished_field": "finished_survey",
    "terrain.max_gap_m": "triangulated",
}


def first_facts(settings: Settings, command: str) -> set[str]:
    choices = settings.chosen_system, settings.storm.method, settings.ifc.profile
    of_model = ("model", *["steady_model"] * (settings.model.flows == "steady" or settings.regime == "pressure"))
    return {command, *choices, *of_model * settings.from_model, "idf" if settings.storm.idf else "rain_formula"}


def idle_settings(settings: Settings, facts: Collection[str]) -> Iterator[tuple[str, list[Message]]]:
    """Each setting that the user changed to no effect, with the things of which it needs one."""
    for key, declared in DECLARED.items():
        if declared.value_in(settings) in (declared.default, "") or f"named:{key}" in facts:
            continue
        lacking = (group for group in needs_of(key) if not any(fact in facts for fact in group))
        if group := next(lacking, None):
            yield key, [_worded(fact) for fact in group]


def needs_of(key: str) -> list[list[str]]:
    matching = (needs for keys, needs in _NEEDS.items() if any(fnmatchcase(key, each) for each in keys.split()))
    groups = [group.split("|") for needs in matching for group in needs.split()]
    section, _, name = key.partition(".")
    return groups + [[f"field:{name}"]] * (section in ("fields", "field_units"))


def _worded(fact: str) -> Message:
    kind, _, name = fact.partition(":")
    return Message(f"terms.needs_{kind.replace('-', '_')}", name=name)
