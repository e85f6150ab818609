"""What a schedule is made of, and the schedules that every system has."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..base.i18n import word
from ..output.features import Table, finding_table
from .model import Report

Item = tuple[str, str, float, float, float]  # its name, the key of its unit, its amount, its mass in kg, its cost


class Column(NamedTuple):
    heading: str  # a key in `texts/schedules.toml`
    values: Sequence[Any] | np.ndarray[Any, Any]
    decimals: int | None = None
    width: float = 11


class Schedule(NamedTuple):
    columns: list[Column]
    statuses: Sequence[str] = ()  # by row
    on_sheets: int = 99  # how many of its columns are printed
    is_specification: bool = False


def terms(report: Report, keys: Iterable[str]) -> list[str]:
    return [report.say(f"terms.{key}") for key in keys]


def coordinates(table: Table) -> list[Column]:
    return [
        Column("easting", shapely.get_x(table.geometry), 2, 14),
        Column("northing", shapely.get_y(table.geometry), 2, 14),
    ]


def quantities(report: Report, structures: list[Item]) -> Schedule:
    works, measured, rows = report.works, report.quantities, []
    for size, length in works.lengths_by_size().items():
        pipe = works.catalog.pipes[size]
        title = word(works.catalog.title, report.lang) if pipe.stock else report.say("terms.pipe")
        cost = math.nan if pipe.price_per_m is None else length * pipe.price_per_m
        rows.append((f"{title}: {pipe.name}", "m", length, length * (pipe.mass_kg_m or math.nan), cost))
    rows += structures
    if works.casings:
        cost = works.casings * report.settings.prices.casing_each
        rows.append((report.say("schedules.item_casing"), "each", works.casings, math.nan, cost))
    if report.rising:
        rows.append(
            (report.say("schedules.item_rising", mark=report.rising.mark), "", math.nan, math.nan, report.rising.cost)
        )
    if volume := measured.excavation.sum():
        cost = volume * report.settings.prices.excavation_per_m3
        rows.append((report.say("schedules.item_excavation"), "m3", volume, math.nan, cost))
    rows.append((report.say("schedules.item_total"), "", math.nan, math.nan, report.cost))
    items, units, amounts, masses, costs = zip(*rows, strict=True)
    return Schedule(
        [
            Column("item", items, width=48),
            Column("unit", [unit and report.say(f"schedules.unit_{unit}") for unit in units], width=8),
            Column("amount", np.round(amounts, 2), width=14),
            Column("cost", costs, 0, 20),
            *([] if np.isnan(masses).all() else [Column("mass", masses, 1)]),
        ],
        on_sheets=0,
    )


def findings(report: Report) -> Schedule:
    found = finding_table(report)
    table = found.columns
    columns = [
        Column("severity", terms(report, table["severity"]), width=16),
        Column("element", table["element"]),
        Column("message", table["message"], width=80),
        Column("value", np.round(table["value"], 5)),
        Column("limit", np.round(table["limit"], 5)),
        Column("source", table["source"], width=40),
        *coordinates(found),
        Column("code", table["code"], width=18),
    ]
    return Schedule(columns, table["severity"].tolist(), on_sheets=3)


def assumptions(report: Report) -> Schedule:
    return Schedule(
        [Column("assumption", [each.text(report.lang) for each in report.assumptions], width=130)], on_sheets=0
    )
