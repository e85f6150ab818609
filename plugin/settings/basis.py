"""The design basis: the law, the limits and the prices, as the settings choose them."""

import math
from dataclasses import astuple, replace

from hydro_core.catalog import Catalog, Pipe
from hydro_core.data_files import Source, Wording
from hydro_core.earthworks import Trench
from hydro_core.gravity.costs import Prices
from hydro_core.gravity.laws import LAW_NAMES as GRAVITY_LAWS
from hydro_core.gravity.laws import GravityLaw, gravity_law
from hydro_core.gravity.model import Criteria
from hydro_core.pressure import laws
from hydro_core.pressure.criteria import Criteria as PressureCriteria
from hydro_core.pressure.strength import Burial
from hydro_core.pressure.thrust import Footing
from hydro_core.rules import RuleSet

from ..base.errors import InputError
from ..base.i18n import Message, say
from .schema import Settings

DEFAULT_MANNING_N = 0.014  # the usual figure for circular gravity sewers


def gravity_criteria(settings: Settings, catalog: Catalog, rules: RuleSet) -> Criteria:
    return Criteria(
        catalog=catalog,
        law=choose_law(catalog, settings.law, settings.gravity.manning_n),
        rules=rules,
        frost_depth=settings.ground.frost_depth_m,
        max_depth=settings.gravity.max_depth_m,
        max_depth_source=setting_source("gravity.max_depth_m"),
        in_block=settings.gravity.network == "block",
        storm=settings.chosen_system == "storm",
        reduced_slopes=settings.gravity.reduced_slopes,
    )


def pressure_criteria(settings: Settings, catalog: Catalog, rules: RuleSet) -> PressureCriteria:
    pressure, force_main = settings.pressure, settings.chosen_system == "force-main"
    # The limits on pressure at the ground are those of water supply.
    unlimited = {"min_pressure_m": 0.0, "max_pressure_m": math.inf} if force_main else {}
    for key in ("min_pressure_m", "max_pressure_m", "max_velocity_ms"):
        if (value := getattr(pressure, key)) is not None:
            rules = rules.overriding(key, value, setting_source(f"pressure.{key}"))
        elif key in unlimited:
            rules = rules.overriding(key, unlimited[key], term_source("terms.runs_full"))
    return PressureCriteria(
        catalog=catalog,
        rules=rules,
        frost_depth=settings.ground.frost_depth_m,
        celsius=pressure.temperature_c,
        fire_flow=0.0 if force_main else (pressure.fire_flow_ls or 0) / 1000,
        by_fittings=pressure.local_losses == "fittings" or (pressure.local_losses is None and not settings.from_model),
        force_main=force_main,
        burial=burial_of(settings),
        fires=round(pressure.fires or 1),
        outage="off" if force_main else pressure.outage,
        offset=pressure.offset_m,
    )


def prices_of(settings: Settings) -> Prices:
    given = settings.prices
    structures = given.manhole_each, given.manhole_per_m, given.drop_each, given.casing_each
    earthworks = given.wet_per_m3, given.shoring_per_m2, given.paving_per_m2, given.sand_per_m3, given.carting_per_m3
    return Prices(given.excavation_per_m3, *structures, given.lift_each, given.lift_per_ls, *earthworks)


def trench_of(settings: Settings) -> Trench:
    given = settings.trench
    return Trench(given.clearance_m, given.bedding_m, given.side_slope, given.surround_m, given.paving_beyond_m)


def burial_of(settings: Settings) -> Burial:
    return Burial(*astuple(settings.strength))


def footing_of(settings: Settings) -> Footing:
    return Footing(1000 * settings.thrust.soil_bearing_kpa, settings.thrust.safety_factor, settings.trench.clearance_m)


def choose_law(catalog: Catalog, name: str | None, manning_n: float | None) -> GravityLaw:
    """The named law, else the catalogue's. A roughness that the law would ignore is refused."""
    name = _law_name(catalog, name, "gravity", GRAVITY_LAWS)
    if manning_n is not None and name != "manning":
        raise InputError("roughness_unused", law=name)
    return gravity_law(name, manning_n or catalog.manning_n or DEFAULT_MANNING_N)


def choose_pressure_law(catalog: Catalog, settings: Settings) -> laws.PressureLaw:
    name, given = _law_name(catalog, settings.law, "pressure", laws.LAW_NAMES), settings.pressure
    for key, takers in (("roughness_mm", laws.ROUGHNESS_LAWS), ("hazen_c", laws.HAZEN_LAWS)):
        if getattr(given, key) is not None and name not in takers:
            raise InputError("parameter_unused", key=f"pressure.{key}", law=name, laws=takers)
    roughness_mm = given.roughness_mm or (catalog.roughness_mm if name == catalog.law else None)
    if name == "shevelev-concrete" and roughness_mm and not 0.03 <= roughness_mm <= 0.15:
        raise InputError("range", key="pressure.roughness_mm", value=roughness_mm, low=0.03, high=0.15)
    return laws.pressure_law(
        name,
        roughness=roughness_mm and roughness_mm / 1000,
        hazen_c=given.hazen_c or catalog.hazen_c,
        celsius=given.temperature_c,
    )


def law_text(law: laws.PressureLaw, celsius: float) -> Message:
    roughness = law.roughness if isinstance(law.roughness, float) else math.nan
    return Message(f"assumptions.law_{law.name}", k=1000 * roughness, c=roughness, celsius=celsius)


def _law_name(catalog: Catalog, name: str | None, regime: str, known: tuple[str, ...]) -> str:
    if (name := name or catalog.law) not in known:
        raise InputError("law_regime", law=name, regime=Message(f"terms.for_{regime}"), laws=known)
    return name


def plain_catalog(like: Catalog, pipes: list[Pipe]) -> Catalog:
    """A nameless catalogue, for the pipes of a model, of which only the bores are known."""
    title = term_source("terms.pipe").citation
    return replace(
        like, name="", title=title, material="other", fittings=(), source=pipes[0].source, pipes=tuple(pipes)
    )


def setting_source(key: str) -> Source:
    return term_source("terms.setting", key=key)


def term_source(text_key: str, **values: object) -> Source:
    return Source(Wording(*(say(lang, text_key, **values) for lang in ("en", "ru"))), "user")


def burial_texts(settings: Settings) -> list[Message]:
    given = settings.strength
    words = {key: Message(f"terms.{key}_{getattr(given, key)}") for key in ("backfill", "compaction", "control")}
    numbers = {"weight": given.soil_weight_kn_m3, "water": given.groundwater_m, "vacuum": given.vacuum_mpa}
    traffic = "traffic_spread" if given.traffic_mpa is None else "traffic_given"
    return [
        Message("assumptions.burial", **words, **numbers),
        Message(f"assumptions.{traffic}", load=given.traffic_mpa),
    ]
