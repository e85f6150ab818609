"""Pipe catalogues: the sizes that a design may use."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from .arrays import Floats, floats
from .data_files import (
    STATUSES,
    DataError,
    Source,
    Table,
    Wording,
    builtin_names,
    builtin_table,
    check_keys,
    check_version,
    checked_choice,
    checked_number,
)
from .gravity.laws import LAW_NAMES as GRAVITY_LAWS
from .pressure.laws import LAW_NAMES as PRESSURE_LAWS

BORE_RANGE_MM = (5.0, 6000.0)
MANNING_N_RANGE = (0.005, 0.05)
ROUGHNESS_RANGE_MM = (0.0001, 20.0)
HAZEN_C_RANGE = (20.0, 200.0)
MATERIALS = ("pvc", "plastic", "steel", "cast-iron", "asbestos-cement", "concrete", "other")
FITTING_KINDS = ("bend", "tee", "cross", "reducer", "cap", "flange_adaptor")
_DN_OF_OD = {63: 50, 75: 65, 90: 80, 110: 100, 140: 125, 160: 150, 180: 150, 225: 200, 280: 250, 315: 300, 355: 350}
_DN_OF_OD |= {560: 500, 630: 600, 710: 700}
_LAW_NUMBERS = {"manning_n": MANNING_N_RANGE, "roughness_mm": ROUGHNESS_RANGE_MM, "hazen_c": HAZEN_C_RANGE}
_KEYS = (
    *("format_version", "name", "title", "source", "status", "law", "rules", *_LAW_NUMBERS),
    *("metal", "prices_indicative", "pipes", "material", "joint", "deflection_deg", "fittings", "fitting_pressure_mpa"),
    *("pipe_length_m", "bend_radius_od", "bend_radius_status", "modulus_mpa", "standard"),
)
# The optional numbers of a pipe, with their sane ranges.
PIPE_NUMBERS = {
    "price_per_m": (0, 1e12),
    "pressure_mpa": (0.05, 50),
    "mass_kg_m": (0, 1e5),
    "leakage_l_min_km": (0, 1000),
    "economic_flow_ls": (0, 1e6),
}
_PIPE_KEYS = ("name", "bore_mm", "od_mm", "nominal_mm", *PIPE_NUMBERS, "source", "status")


@dataclass(frozen=True)
class Pipe:
    """One size. `nominal_mm` is the size that drawings show and that rules are looked up by."""

    name: str
    bore_mm: float
    od_mm: float
    nominal_mm: float
    price_per_m: float | None
    source: Source
    stock: bool = True  # False for a size that the user fixed on a line and the catalogue lacks
    pressure_mpa: float | None = None  # the greatest working pressure
    mass_kg_m: float | None = None
    leakage_l_min_km: float | None = None  # allowed in a pressure test
    economic_flow_ls: float | None = None  # the greatest for which it is the economic size, at a factor of 1


@dataclass(frozen=True)
class Fitting:
    """One of `FITTING_KINDS`. `second_od_mm` is that of a branch, or of a reducer's small end."""

    kind: str
    od_mm: float
    second_od_mm: float = 0.0
    angle_deg: float = 0.0
    mass_kg: float | None = None
    length_mm: float | None = None  # that it takes of each pipe, from the point where their axes meet


@dataclass(frozen=True)
class Catalog:
    """Pipes in order of bore, with the law and the rule set that go with them."""

    name: str
    title: Wording
    source: Source
    pipes: tuple[Pipe, ...]
    law: str
    manning_n: float | None
    rules: str
    metal: bool
    prices_indicative: bool
    roughness_mm: float | None = None
    hazen_c: float | None = None
    material: str = "other"
    joint: str = "socket"  # or "fused" or "welded", which carry thrust themselves
    deflection_deg: float = 2.0  # that one socket takes
    fittings: tuple[Fitting, ...] = ()
    fitting_pressure_mpa: float | None = None
    pipe_length_m: float | None = None  # between sockets
    bend_radius_od: float | None = None  # the least to which the pipe itself may be bent, in outside diameters
    bend_radius_status: str = "user"
    modulus_mpa: float | None = None  # of elasticity, under a brief load
    standard: Wording | None = None  # to which the pipes are made

    @property
    def regime(self) -> str:
        return "pressure" if self.law in PRESSURE_LAWS else "gravity"

    @property
    def polymer(self) -> bool:
        return self.material in ("pvc", "plastic")

    def column(self, name: str) -> Floats:
        """One number of every pipe, with NaN where it has none."""
        return floats([math.nan if (value := getattr(pipe, name)) is None else value for pipe in self.pipes])

    @cached_property
    def dn(self) -> Floats:
        """The size of the flanges and valves that go with each pipe."""
        nominal = self.column("nominal_mm").tolist()
        return floats([_DN_OF_OD.get(each, each) if self.polymer else each for each in nominal])

    @cached_property
    def bore(self) -> Floats:
        return floats([pipe.bore_mm for pipe in self.pipes]) / 1000

    @cached_property
    def od(self) -> Floats:
        return floats([pipe.od_mm for pipe in self.pipes]) / 1000

    @cached_property
    def height(self) -> Floats:
        """From the invert to the top of the pipe's outside, in m."""
        return (self.bore + self.od) / 2

    def including(self, pipes: Iterable[Pipe]) -> "Catalog":
        return replace(self, pipes=_by_bore({*self.pipes, *pipes}))


def builtin_catalog(name: str) -> Catalog:
    return parse_catalog(builtin_table("catalogs", name), name)


def parse_catalog(table: Table, name: str, regime: str = "gravity") -> Catalog:
    """A catalogue from the contents of its TOML file. `name` and `regime` serve where it gives no name or law."""
    check_version(table)
    check_keys(table, _KEYS)
    name = str(table.get("name", name))
    source = Source.parse(table, "catalog", name)
    rows = table.get("pipes")
    if not isinstance(rows, list) or not rows or not all(isinstance(row, Mapping) for row in rows):
        raise DataError("no_pipes")
    pipes = [_parse_pipe(row, f"pipes[{number}]", source) for number, row in enumerate(rows, 1)]
    names = [pipe.name for pipe in pipes]
    for pipe_name in names:
        if names.count(pipe_name) > 1:
            raise DataError("same_pipe", name=pipe_name)
    law = table.get("law", "manning" if regime == "gravity" else "dobromyslov")
    law = checked_choice(law, "law", (*GRAVITY_LAWS, *PRESSURE_LAWS))
    rules = checked_choice(
        table.get("rules", "sp31" if law in PRESSURE_LAWS else "sp32"), "rules", builtin_names("rules")
    )
    for flag in ("metal", "prices_indicative"):
        if table.get(flag, False) not in (True, False):
            raise DataError("choice", key=flag, value=table[flag], choices=("true", "false"))
    fittings = table.get("fittings", [])
    fittings = fittings if isinstance(fittings, list) else [fittings]
    return Catalog(
        name=name,
        title=Wording.parse(table.get("title", name), "title"),
        source=source,
        pipes=_by_bore(pipes),
        law=law,
        rules=rules,
        metal=bool(table.get("metal", False)),
        prices_indicative=bool(table.get("prices_indicative", False)),
        material=checked_choice(table.get("material", "other"), "material", MATERIALS),
        joint=checked_choice(table.get("joint", "socket"), "joint", ("socket", "fused", "welded")),
        deflection_deg=checked_number(table.get("deflection_deg", 2), "deflection_deg", 0, 10),
        fittings=tuple(_parse_fitting(row, f"fittings[{number}]") for number, row in enumerate(fittings, 1)),
        fitting_pressure_mpa=_optional(table, "fitting_pressure_mpa", PIPE_NUMBERS["pressure_mpa"]),
        pipe_length_m=_optional(table, "pipe_length_m", (0.5, 1000)),
        bend_radius_od=_optional(table, "bend_radius_od", (5, 1e5)),
        bend_radius_status=checked_choice(table.get("bend_radius_status", "user"), "bend_radius_status", STATUSES),
        modulus_mpa=_optional(table, "modulus_mpa", (50, 1e6)),
        standard=Wording.parse(table["standard"], "standard") if "standard" in table else None,
        manning_n=_optional(table, "manning_n", MANNING_N_RANGE),
        roughness_mm=_optional(table, "roughness_mm", ROUGHNESS_RANGE_MM),
        hazen_c=_optional(table, "hazen_c", HAZEN_C_RANGE),
    )


def _by_bore(pipes: Iterable[Pipe]) -> tuple[Pipe, ...]:
    return tuple(sorted(pipes, key=lambda pipe: (pipe.bore_mm, pipe.od_mm, pipe.name)))


def _parse_pipe(row: Table, key: str, source: Source) -> Pipe:
    check_keys(row, _PIPE_KEYS, key)
    if "bore_mm" not in row:
        raise DataError("missing", key=f"{key}.bore_mm")
    bore = checked_number(row["bore_mm"], f"{key}.bore_mm", *BORE_RANGE_MM)
    od = checked_number(row.get("od_mm", bore), f"{key}.od_mm", bore, 2.5 * bore)
    nominal = checked_number(row.get("nominal_mm", _nominal(bore, od)), f"{key}.nominal_mm", *BORE_RANGE_MM)
    return Pipe(
        name=str(row.get("name", f"DN {nominal:g}")),
        bore_mm=bore,
        od_mm=od,
        nominal_mm=nominal,
        source=Source.parse(row, key, source.citation.en) if "source" in row else source,
        stock=True,
        **{name: _optional(row, name, span, f"{key}.") for name, span in PIPE_NUMBERS.items()},
    )


def _parse_fitting(row: object, key: str) -> Fitting:
    if not isinstance(row, Mapping):
        raise DataError("missing", key=f"{key}.kind")
    check_keys(row, ("kind", "od_mm", "second_od_mm", "angle_deg", "mass_kg", "length_mm"), key)
    kind = checked_choice(row.get("kind"), f"{key}.kind", FITTING_KINDS)
    od = checked_number(row.get("od_mm"), f"{key}.od_mm", *BORE_RANGE_MM)
    second = (
        0.0
        if kind in ("bend", "cap", "flange_adaptor")
        else checked_number(row.get("second_od_mm", od), f"{key}.second_od_mm", 1, od)
    )
    angle = checked_number(row.get("angle_deg"), f"{key}.angle_deg", 1, 180) if kind == "bend" else 0.0
    return Fitting(
        kind, od, second, angle, *(_optional(row, name, (0, 1e5), f"{key}.") for name in ("mass_kg", "length_mm"))
    )


def _optional(table: Table, name: str, span: tuple[float, float], prefix: str = "") -> float | None:
    return checked_number(table[name], prefix + name, *span) if name in table else None


def _nominal(bore_mm: float, od_mm: float) -> float:
    """Concrete and clay pipes go by their bore, a multiple of 50 mm; plastic ones by their outside."""
    return bore_mm if bore_mm % 50 == 0 else od_mm
