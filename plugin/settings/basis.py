"""The design basis: catalogue, law and rules as the settings choose them."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple, replace
from pathlib import Path

from hydro_core.catalog import PIPE_NUMBERS, Catalog, Pipe, builtin_catalog, parse_catalog
from hydro_core.data_files import DataError, Source, Table, Wording, builtin_names
from hydro_core.gravity.costs import Prices
from hydro_core.gravity.laws import LAW_NAMES as GRAVITY_LAWS
from hydro_core.gravity.laws import GravityLaw, gravity_law
from hydro_core.gravity.model import Criteria
from hydro_core.pressure import laws
from hydro_core.pressure.criteria import Criteria as PressureCriteria
from hydro_core.pressure.strength import Burial
from hydro_core.pressure.thrust import Footing
from hydro_core.rules import RuleSet, builtin_rules, parse_rules

from ..base.errors import InputError, suggestion
from ..base.i18n import Message, say
from ..base.text_files import read_toml
from ..base.units import parse_number
from ..readers.headings import column_key, means, unit_factor
from ..readers.spreadsheets import read_table
from .schema import SYSTEMS, Settings

DEFAULT_MANNING_N = 0.014  # SN RK 4.01-03-2013, 5.8.1, for circular gravity sewers
_LAW_COLUMNS = ("manning_n", "roughness_mm", "hazen_c")
_CSV_NUMBERS = ("bore_mm", "od_mm", "nominal_mm", *PIPE_NUMBERS)


def load_criteria(settings: Settings) -> Criteria:
    catalog, rules = _catalog_and_rules(settings)
    return Criteria(
        catalog=catalog,
        law=choose_law(catalog, settings.law, settings.gravity.manning_n),
        rules=rules,
        frost_depth=settings.ground.frost_depth_m,
        max_depth=settings.gravity.max_depth_m,
        max_depth_source=_setting("gravity.max_depth_m"),
        in_block=settings.gravity.network == "block",
        storm=settings.chosen_system == "storm",
    )


def load_pressure_criteria(settings: Settings) -> PressureCriteria:
    catalog, rules = _catalog_and_rules(settings)
    pressure, force_main = settings.pressure, settings.chosen_system == "force-main"
    # The limits on pressure at the ground are those of water supply.
    unlimited = {"min_pressure_m": 0.0, "max_pressure_m": math.inf} if force_main else {}
    for key in ("min_pressure_m", "max_pressure_m", "max_velocity_ms"):
        if (value := getattr(pressure, key)) is not None:
            rules = rules.overriding(key, value, _setting(f"pressure.{key}"))
        elif key in unlimited:
            rules = rules.overriding(key, unlimited[key], _term("terms.runs_full"))
    return PressureCriteria(
        catalog=catalog,
        rules=rules,
        frost_depth=settings.ground.frost_depth_m,
        celsius=pressure.temperature_c,
        fire_flow=0.0 if force_main else pressure.fire_flow_ls / 1000,
        by_fittings=pressure.local_losses == "fittings" or (pressure.local_losses is None and not settings.from_model),
        force_main=force_main,
        burial=burial_of(settings),
    )


def prices_of(settings: Settings) -> Prices:
    given = settings.prices
    structures = given.manhole_each, given.manhole_per_m, given.drop_each, given.casing_each
    return Prices(given.excavation_per_m3, *structures, given.lift_each, given.lift_per_ls)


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


def _catalog_and_rules(settings: Settings) -> tuple[Catalog, RuleSet]:
    catalog = load_catalog(settings.catalog or SYSTEMS[settings.chosen_system], settings.regime)
    rules = load_rules(settings.rules or catalog.rules)
    if rules.regime != settings.regime:
        raise InputError("rules_regime", name=rules.name, regime=Message(f"terms.for_{rules.regime}"))
    if settings.ground.min_cover_m is not None:
        rules = rules.overriding("min_cover_m", settings.ground.min_cover_m, _setting("ground.min_cover_m"))
    return catalog, rules


def load_catalog(which: str | Path, regime: str = "gravity") -> Catalog:
    if isinstance(which, str):
        catalog = builtin_catalog(which)
    else:
        is_toml = which.suffix.lower() == ".toml"
        with _blaming(which):
            catalog = parse_catalog(read_toml(which) if is_toml else _csv_catalog(which), which.stem, regime)
        catalog = catalog if is_toml else replace(catalog, title=_term("terms.pipe").citation)
    if catalog.regime != regime:
        others = [name for name in builtin_names("catalogs") if builtin_catalog(name).regime == regime]
        raise InputError(
            "catalog_regime", name=catalog.name, regime=Message(f"terms.for_{catalog.regime}"), others=others
        )
    return catalog


def plain_catalog(like: Catalog, pipes: list[Pipe]) -> Catalog:
    """A nameless catalogue, for the pipes of a model, of which only the bores are known."""
    title = _term("terms.pipe").citation
    return replace(
        like, name="", title=title, material="other", fittings=(), source=pipes[0].source, pipes=tuple(pipes)
    )


def load_rules(which: str | Path) -> RuleSet:
    if isinstance(which, str):
        return builtin_rules(which)
    with _blaming(which):
        return parse_rules(read_toml(which), which.stem)


def _setting(key: str) -> Source:
    return _term("terms.setting", key=key)


def _term(text_key: str, **values: object) -> Source:
    return Source(Wording(*(say(lang, text_key, **values) for lang in ("en", "ru"))), "user")


def _csv_catalog(path: Path) -> Table:
    pipes, of_law = [], dict[str, float]()
    for line, row in read_table(path, lambda header: any(means(each, "bore_mm") for each in header), "bore_mm"):
        pipe: dict[str, object] = {}
        if names := [cell for heading, cell in row.items() if means(heading, "name")]:
            pipe["name"] = row.get("name", names[0])
        for ours in _CSV_NUMBERS:
            heading = next((each for each in row if means(each, ours)), ours)
            if heading in row or ours == "bore_mm":
                if (number := parse_number(row.get(heading, ""))) is None:
                    raise InputError("cell", path=path, line=line, column=heading, value=row.get(heading, ""))
                pipe[ours] = round(number * (unit_factor(heading, ours) or 1), 9)
        pipes.append(pipe)
        for heading in row:
            if column_key(heading) in _LAW_COLUMNS:
                own = parse_number(row[heading])
                if own is None or of_law.setdefault(column_key(heading), own) != own:
                    raise InputError("one_roughness", path=path, line=line, column=heading)
            elif re.match("price|цена|стоимость", column_key(heading)) and not means(heading, "price_per_m"):
                raise InputError("price_unit", path=path, column=heading)
    return {"pipes": pipes, "source": path.name, **of_law, **({"law": "hazen-williams"} if "hazen_c" in of_law else {})}


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except DataError as error:
        details = dict(error.details)
        if isinstance(choices := details.pop("choices", None), tuple):
            details["hint"] = suggestion(details.get("value", str(details["key"]).rpartition(".")[2]), choices)
        raise InputError("in_file", path=path, problem=InputError(error.code, **details).message) from error


def burial_texts(settings: Settings) -> list[Message]:
    given = settings.strength
    words = {key: Message(f"terms.{key}_{getattr(given, key)}") for key in ("backfill", "compaction", "control")}
    numbers = {"weight": given.soil_weight_kn_m3, "water": given.groundwater_m, "vacuum": given.vacuum_mpa}
    traffic = "traffic_spread" if given.traffic_mpa is None else "traffic_given"
    return [
        Message("assumptions.burial", **words, **numbers),
        Message(f"assumptions.{traffic}", load=given.traffic_mpa),
    ]
