"""Catalogues and rule sets: the built-in ones, and the user's own files."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path

from hydro_core.catalog import PIPE_NUMBERS, Catalog, builtin_catalog, parse_catalog
from hydro_core.data_files import DataError, Table, builtin_names, builtin_table
from hydro_core.precast import PartsCatalog, parse_parts
from hydro_core.rules import RuleSet, builtin_rules, parse_rules

from ..base.errors import InputError, suggestion
from ..base.i18n import Message
from ..base.text_files import read_toml
from ..base.units import parse_number
from ..settings.basis import setting_source, term_source
from ..settings.schema import SYSTEMS, Settings
from .cells import parsed
from .heading_units import column_key, split_heading
from .headings import means, means_in_unknown_unit, unit_factor
from .skipped import Skipped
from .spreadsheets import Rows, read_table

_LAW_COLUMNS = ("manning_n", "roughness_mm", "hazen_c")
_CSV_NUMBERS = ("bore_mm", "od_mm", "nominal_mm", *PIPE_NUMBERS)


def catalog_and_rules(settings: Settings) -> tuple[Catalog, RuleSet]:
    catalog = load_catalog(settings.catalog or SYSTEMS[settings.chosen_system], settings.regime)
    rules = load_rules(settings.rules or catalog.rules)
    if rules.regime != settings.regime:
        raise InputError("rules_regime", name=rules.name, regime=Message(f"terms.for_{rules.regime}"))
    if settings.ground.min_cover_m is not None:
        rules = rules.overriding("min_cover_m", settings.ground.min_cover_m, setting_source("ground.min_cover_m"))
    return catalog, rules


def regime_of_catalog(which: str | Path) -> str:
    return _catalog(which, "gravity").regime


def _catalog(which: str | Path, usual_regime: str) -> Catalog:
    if isinstance(which, str):
        return builtin_catalog(which)
    is_toml = which.suffix.lower() == ".toml"
    with _blaming(which):
        catalog = parse_catalog(read_toml(which) if is_toml else _csv_catalog(which), which.stem, usual_regime)
    return catalog if is_toml else replace(catalog, title=term_source("terms.pipe").citation)


def load_catalog(which: str | Path, regime: str = "gravity") -> Catalog:
    catalog = _catalog(which, regime)
    if catalog.regime != regime:
        others = [name for name in builtin_names("catalogs") if builtin_catalog(name).regime == regime]
        raise InputError(
            "catalog_regime", name=catalog.name, regime=Message(f"terms.for_{catalog.regime}"), others=others
        )
    return catalog


def load_rules(which: str | Path) -> RuleSet:
    if isinstance(which, str):
        return builtin_rules(which)
    with _blaming(which):
        return parse_rules(read_toml(which), which.stem)


def load_parts(which: str | Path) -> PartsCatalog:
    if isinstance(which, str):
        return _builtin_parts(which)
    with _blaming(which):
        return parse_parts(read_toml(which), which.stem)


@cache
def _builtin_parts(name: str) -> PartsCatalog:
    return parse_parts(builtin_table("parts", name), name)


def unread_of_catalog(path: Path, skipped: list[Skipped]) -> list[str]:
    """The columns of a table of pipes that are none of ours."""
    headings = dict.fromkeys(heading for _, row in _catalog_rows(path, skipped) for heading in row)
    ours = ("name", *_CSV_NUMBERS, *_LAW_COLUMNS)
    return [heading for heading in headings if not any(means(heading, each) for each in ours)]


def _catalog_rows(path: Path, skipped: list[Skipped]) -> Rows:
    rows = read_table(path, lambda header: any(_may_mean(each, "bore_mm") for each in header), skipped, "bore_mm")
    for heading, ours in product({heading for _, row in rows for heading in row}, ("bore_mm", "od_mm", "pressure_mpa")):
        if means_in_unknown_unit(heading, ours):
            unit, advice = split_heading(heading, ours).unknown, Message("errors.rename_field", ours=ours)
            raise InputError("catalog_unit", path=path, field=heading, unit=unit, advice=advice)
    return rows


def _may_mean(heading: str, ours: str) -> bool:
    return means(heading, ours) or means_in_unknown_unit(heading, ours)


def _csv_catalog(path: Path) -> Table:
    pipes, of_law = [], dict[str, float]()
    rows = _catalog_rows(path, [])

    def place(index: int) -> Message:
        return Message("terms.place_row", layer=path.name, label=str(rows[index][0]))

    numbers = {
        heading: parsed([row.get(heading, "") for _, row in rows], heading, place, whole=means(heading, "price_per_m"))
        for heading in dict.fromkeys(heading for _, row in rows for heading in row)
        if any(means(heading, ours) for ours in _CSV_NUMBERS)
    }
    for index, (line, row) in enumerate(rows):
        pipe: dict[str, object] = {}
        if names := [cell for heading, cell in row.items() if means(heading, "name")]:
            pipe["name"] = row.get("name", names[0])
        for ours in _CSV_NUMBERS:
            heading = next((each for each in row if means(each, ours)), ours)
            if heading in row or ours == "bore_mm":
                if heading not in row or not math.isfinite(number := float(numbers[heading][index])):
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
